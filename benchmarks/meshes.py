"""Gaps and times on meshed networks: a real city's mains, and a synthetic mesh of 200,000 nodes."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy import ndimage, sparse
from scipy.sparse import csgraph

import gridfort as gf

from measure import reference_data, show, timed

COSTS: dict[str, dict[str, Any]] = {"nodes": {"fixed_cost": 1}, "lines": {"line_cost": 10, "exposed": "lines"}}
DEPTHS = {10: -0.4, 50: 0.2, 100: 0.5, 500: 1.1}
IDS = {"id": "tag", "from_": "a", "to": "b", "source": "src", "customers": "n"}


def city() -> tuple[gf.Network, gf.Hazard]:
    folder = reference_data() / "bwsn2"
    maps = {years: folder / f"synthetic_{years}yr.tif" for years in DEPTHS}
    return gf.read_network(folder / "network.gpkg", **IDS), gf.read_hazard(maps)


def streets(side: int, folder: Path, seed: int = 0) -> tuple[gf.Network, gf.Hazard]:
    """A grid of 100 m blocks. It keeps a random spanning tree and a quarter of the other streets."""
    rng, at = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    a, b = np.append(at[:, :-1], at[:-1]), np.append(at[:, 1:], at[1:])
    tree = csgraph.minimum_spanning_tree(sparse.coo_matrix((1 + rng.random(len(a)), (a, b)), (at.size,) * 2)).tocsr()
    kept = (np.asarray(tree[a, b]).ravel() > 0) | (rng.random(len(a)) < 0.25)
    xy = 100 * np.column_stack(np.divmod(at.ravel(), side)) + rng.uniform(-30, 30, (at.size, 2)) + (5e5, 5e6)
    own: dict = {"tag": at.ravel(), "n": rng.poisson(4, at.size) * (rng.random(at.size) < 0.8)}
    own["src"] = np.isin(own["tag"], rng.choice(at.size, 6))
    nodes = gpd.GeoDataFrame(own, geometry=shapely.points(xy), crs=32632)
    drawn = shapely.linestrings(np.stack([xy[a[kept]], xy[b[kept]]], axis=1))
    pipes = gpd.GeoDataFrame({"a": a[kept], "b": b[kept]}, geometry=drawn, crs=32632)
    ground = sum(ndimage.gaussian_filter(rng.normal(size=(side + 2,) * 2), width) * width for width in (3, 12, 40))
    frame = {
        "width": side + 2,
        "height": side + 2,
        "transform": from_origin(5e5 - 100, 5e6 + 100 * side + 100, 100, 100),
    }
    for years, depth in DEPTHS.items():
        with rasterio.open(folder / f"{years}.tif", "w", count=1, dtype="float32", crs="EPSG:32632", **frame) as file:
            file.write(np.maximum(depth - ground / np.std(ground), 0).astype("float32"), 1)
    return gf.read_network(pipes, nodes, **IDS), gf.read_hazard({years: folder / f"{years}.tif" for years in DEPTHS})


def rows(network: gf.Network, hazard: gf.Hazard) -> list[dict]:
    found = []
    for name, costs in COSTS.items():
        for budget in ("2%", "15%"):
            seconds, plan = timed(gf.fortify, network, hazard, budget, **costs)
            own = {"before": plan.outage_before, "after": f"{plan.outage_after:.2f}", "gap %": 100 * plan.gap}
            found.append({"exposed": name, "budget": budget, **own, "seconds": seconds})
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows(*streets(12, Path(folder)))  # compiles
        show("BWSN network 2", rows(*city()))
        show("200,000 nodes", rows(*streets(448, Path(folder))))


if __name__ == "__main__":
    main()
