"""Seeded synthetic networks and floods of any size, as layers and rasters."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy import ndimage, sparse
from scipy.sparse import csgraph

CRS, CORNER, SPACING = "EPSG:32632", np.array([450_000.0, 5_300_000.0]), 60.0
PERIODS = (10, 50, 100, 500)
BY_GEOMETRY = {"id": "name", "source": "is_source", "customers": "customers"}
BY_ID = BY_GEOMETRY | {"from": "from_name", "to": "to_name"}


def town(size: int, seed: int = 0) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """About `size` bent lines along a jittered street grid, in shuffled order, with a source for each 5,000."""
    rng, side = np.random.default_rng(seed), round(size**0.5)
    n, index = side * side, np.arange(side * side).reshape(side, side)
    xy = CORNER + SPACING * (np.column_stack(np.divmod(index.ravel(), side)) + rng.uniform(0.3, 0.7, (n, 2)))
    a, b = np.append(index[:-1], index[:, :-1]), np.append(index[1:], index[:, 1:])
    streets = sparse.csr_matrix((rng.exponential(size=len(a)) + 0.01, (a, b)), shape=(n, n))
    sources = rng.choice(n, max(1, n // 5000), replace=False)
    parent = csgraph.dijkstra(streets, directed=False, indices=sources, min_only=True, return_predecessors=True)[1]
    fed = rng.permutation(np.flatnonzero(parent >= 0))
    bend = (xy[fed] + xy[parent[fed]]) / 2 + rng.uniform(-4, 4, (len(fed), 2))
    shapes = shapely.linestrings(np.stack([xy[parent[fed]], bend, xy[fed]], axis=1))
    columns = {
        "name": np.arange(n),
        "is_source": parent < 0,
        "customers": np.where(rng.random(n) < 0.3, rng.integers(1, 60, n), 0),
        "price": np.round(rng.lognormal(0, 0.5, n), 2),
    }
    lines = gpd.GeoDataFrame({"from_name": parent[fed], "to_name": fed}, geometry=shapes, crs=CRS)
    return lines, gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=CRS)


def floods(size: int, folder: Path, seed: int = 0) -> dict[int, Path]:
    """Depths over rolling ground, for a town of this size. The rarest flood covers half of it."""
    side = round(size**0.5) * 2 + 2
    ground = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(side, side)), 12)
    grid = from_origin(CORNER[0], CORNER[1] + side * SPACING / 2, SPACING / 2, SPACING / 2)
    profile = {"width": side, "height": side, "count": 1, "dtype": "float32", "crs": CRS, "transform": grid}
    paths = {years: folder / f"flood_{years}yr.tif" for years in PERIODS}
    for years, path in paths.items():
        with rasterio.open(path, "w", driver="GTiff", tiled=True, **profile) as raster:
            raster.write(np.maximum(0.35 * np.log(years / 500) - ground / ground.std(), 0).astype("float32"), 1)
    return paths


def storms(size: int, count: int, folder: Path, seed: int = 0) -> Path:
    """A stack of gusts in m/s, a band for each storm. Each is a ridge across a town of this size."""
    rng, width, side = np.random.default_rng(seed), (round(size**0.5) + 1) * SPACING, 120
    x, y = np.meshgrid(*[np.linspace(-1, 1, side)] * 2)
    grid = from_origin(CORNER[0], CORNER[1] + width, width / side, width / side)
    profile = {"width": side, "height": side, "count": count, "dtype": "float32", "crs": CRS, "transform": grid}
    with rasterio.open(path := folder / f"storms_{size}_{count}.tif", "w", driver="GTiff", **profile) as raster:
        for band in range(count):
            angle, offset, peak = rng.uniform(0, np.pi), rng.uniform(-1, 1), rng.gumbel(24, 4)
            ridge = np.exp(-(((x * np.cos(angle) + y * np.sin(angle) - offset) / 0.7) ** 2))
            raster.write((peak * (0.6 + 0.4 * ridge)).astype("float32"), band + 1)
    return path
