"""Make the layers, the storms and the floods of data/demo/wind. All of it is synthetic."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay, cKDTree

FOLDER = Path(__file__).parent / "demo" / "wind"
CRS, CORNER, EXTENT = "EPSG:25832", np.array([403_000.0, 5_352_000.0]), np.array([24_000.0, 20_000.0])
SUBSTATIONS = np.array([[0.24, 0.3], [0.45, 0.76], [0.78, 0.36]]) * EXTENT
STORMS, YEARS, CELL, MARGIN = 40, 30, 400.0, 16_000.0


def places(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The substations, and then the transformers of villages and farms; and their customers."""
    centres, sizes = rng.uniform(0.06, 0.94, (34, 2)) * EXTENT, np.minimum(rng.pareto(1.6, 34) * 9 + 4, 45).astype(int)
    village = (
        np.repeat(centres, sizes, axis=0)
        + rng.normal(size=(sizes.sum(), 2)) * np.repeat(sizes, sizes)[:, None] ** 0.5 * 95
    )
    farms = rng.uniform(0, 1, (900, 2))
    farms = farms[(np.abs(2 * farms - 1) ** 3).sum(axis=1) < 1] * EXTENT
    xy = np.concatenate([SUBSTATIONS, village, farms])
    customers = np.concatenate(
        [[0] * len(SUBSTATIONS), rng.integers(15, 90, len(village)), rng.poisson(1.5, len(farms))]
    )
    is_apart = ~np.isin(np.arange(len(xy)), cKDTree(xy).query_pairs(90, output_type="ndarray")[:, 1])
    return xy[is_apart], customers[is_apart]


def feeders(xy: np.ndarray, customers: np.ndarray) -> np.ndarray:
    """Each place's parent. Routes that carry many customers attract more, as along roads."""
    a, b = np.unique(np.sort(Delaunay(xy).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)), axis=0).T
    length, used = np.hypot(*(xy[a] - xy[b]).T) ** 1.5, np.zeros(len(a))
    for _ in range(6):
        roads = sparse.csr_matrix((length / (1 + used) ** 0.25, (a, b)), shape=(len(xy), len(xy)))
        sources = np.arange(len(SUBSTATIONS))
        parent = csgraph.dijkstra(roads, False, sources, min_only=True, return_predecessors=True)[1].clip(-1)
        below = downstream(parent, customers)
        used = np.where(parent[a] == b, below[a], 0) + np.where(parent[b] == a, below[b], 0)
    return parent


def downstream(parent: np.ndarray, customers: np.ndarray) -> np.ndarray:
    total, at, people = np.zeros(len(parent)), np.arange(len(parent)), customers
    while len(at):
        total += np.bincount(at, people, len(parent))
        at, people = parent[at][parent[at] >= 0], people[parent[at] >= 0]
    return total


def smooth(rng: np.random.Generator, shape: tuple[int, ...], cells: float) -> np.ndarray:
    field = ndimage.gaussian_filter(rng.normal(size=shape), cells)
    return field / field.std()


def write_network(rng: np.random.Generator) -> None:
    xy, customers = places(rng)
    parent = feeders(xy, customers)
    fed, below = np.flatnonzero(parent >= 0), downstream(parent, customers)
    names = np.array([f"{'Substation ' if above < 0 else 'T'}{i + 1}" for i, above in enumerate(parent)])
    kind = np.where(parent < 0, "substation", "transformer")
    kinds = np.select([customers < 10, customers <= 18], ["farm", "business"], "home")
    columns = {"name": names, "type": kind, "customers": customers, "class": kinds}
    gpd.GeoDataFrame(columns, geometry=shapely.points((CORNER + xy).round()), crs=CRS).to_file(
        FOLDER / "network.gpkg", layer="stations", VERSION="1.3", SPATIAL_INDEX="NO"
    )
    cell = tuple((((xy[fed] + xy[parent[fed]]) / 2).clip(0, EXTENT) // 250).astype(int).T)
    woods, age = (smooth(rng, (100, 100), cells)[cell] for cells in (4, 9))
    is_trunk, starts = below >= 500, parent[parent[fed]] < 0
    on_trunk = np.where(is_trunk[fed], rng.random(len(fed)), 1.0)
    branches = (below[fed] < 0.45 * below[parent[fed]]) & (downstream(parent, np.ones(len(xy)))[fed] >= 4)
    columns = {
        "name": np.array([f"L{i + 1}" for i in fed]),
        "type": np.select([is_trunk[fed], age > 0.3], ["trunk", "old lateral"], "lateral"),
        "trees": np.select([woods > 0.9, woods > 0.2], [6.0, 2.5], 1.0),
        "device": np.select(
            [starts, ~is_trunk[fed] & (is_trunk[parent[fed]] | branches), on_trunk < 0.1, on_trunk < 0.3],
            ["breaker", "fuse", "recloser", "switch"],
            "",
        ),
    }
    shapes = shapely.linestrings((CORNER + np.stack([xy[parent[fed]], xy[fed]], axis=1)).round())
    gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_file(
        FOLDER / "network.gpkg", layer="lines", SPATIAL_INDEX="NO"
    )


def write_districts() -> None:
    middles = {"North": (0.5, 0.85), "Centre": (0.5, 0.5), "South": (0.5, 0.13), "North-west": (0.16, 0.72)}
    middles |= {"North-east": (0.85, 0.7), "South-west": (0.2, 0.27), "South-east": (0.82, 0.3)}
    seats, region = shapely.points(CORNER + EXTENT * list(middles.values())), shapely.box(*CORNER, *CORNER + EXTENT)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=region.buffer(9000)))
    shapes = cells[shapely.STRtree(cells).query(seats, "within")[1]] & region.buffer(600, quad_segs=2)
    gpd.GeoDataFrame({"name": list(middles)}, geometry=shapes, crs=CRS).to_file(
        FOLDER / "districts.geojson", COORDINATE_PRECISION=0
    )


def write_storms(rng: np.random.Generator) -> None:
    """Each storm is a straight swath of gusts, over ground that is more exposed in some places."""
    x, y = np.meshgrid(*(np.arange(-MARGIN, size + MARGIN, CELL) for size in EXTENT))
    exposure, gusts = 1 + 0.045 * smooth(rng, x.shape, 5), []
    for peak in rng.gumbel(29, 3.6, STORMS):
        angle, (east, north) = rng.normal(0.4, 0.6), rng.uniform(-0.1, 1.1, 2) * EXTENT
        across = (y - north) * np.cos(angle) - (x - east) * np.sin(angle)
        swath = 0.66 + 0.34 * np.exp(-((across / rng.uniform(4000, 12_000)) ** 2))
        gusts.append(peak * swath * exposure * (1 + 0.02 * smooth(rng, x.shape, 6)))
    days = np.datetime64("1996-01-01") + np.sort(rng.choice(YEARS * 12, STORMS, replace=False)) * 30 + 12
    grid = from_origin(CORNER[0] - MARGIN, CORNER[1] - MARGIN + len(x) * CELL, CELL, CELL)
    profile = {"width": x.shape[1], "height": len(x), "count": STORMS, "dtype": "uint8", "crs": CRS, "transform": grid}
    packing = {"compress": "deflate", "predictor": 2, "interleave": "band"}
    with rasterio.open(FOLDER / "synthetic_storms.tif", "w", driver="GTiff", **packing, **profile) as raster:
        raster.scales, raster.units = (0.5,) * STORMS, ("m/s",) * STORMS
        raster.descriptions = tuple(f"Storm of {day}" for day in days)
        raster.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic gusts. These storms never happened.")
        raster.write(np.round(2 * np.array(gusts)[:, ::-1]).astype("uint8"))


def write_floods(rng: np.random.Generator) -> None:
    """A river that winds past the third substation, in a shallow valley."""
    cell = CELL / 4
    x, y = np.meshgrid(*(np.arange(-MARGIN, size + MARGIN, cell) for size in EXTENT))
    river = SUBSTATIONS[2, 1] + 500 - 0.33 * (x - SUBSTATIONS[2, 0]) + 1300 * np.sin((x - SUBSTATIONS[2, 0]) / 2100)
    ground = np.abs(y - river) / 750 + 0.28 * smooth(rng, x.shape, 5)
    grid = from_origin(CORNER[0] - MARGIN, CORNER[1] - MARGIN + len(x) * cell, cell, cell)
    profile = {"width": x.shape[1], "height": len(x), "count": 1, "dtype": "uint8", "crs": CRS, "transform": grid}
    for years, water in ((2, 0.1), (10, 1.1), (100, 2.1), (500, 2.8)):
        path = FOLDER / f"synthetic_flood_{years}yr.tif"
        with rasterio.open(path, "w", driver="GTiff", compress="deflate", predictor=2, **profile) as raster:
            raster.scales, raster.units = (0.05,), ("m",)
            raster.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic flood depths. There is no such river.")
            raster.write(np.round(20 * np.maximum(water - ground, 0)[::-1]).astype("uint8"), 1)


if __name__ == "__main__":
    (FOLDER / "network.gpkg").unlink(missing_ok=True)
    write_network(np.random.default_rng(3))
    write_districts()
    write_storms(np.random.default_rng(5))
    write_floods(np.random.default_rng(7))
