"""100,000 assets on a 40,000 by 40,000 tiled raster, beside rasterio's own `sample`. Needs 7 GB of disk."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.transform import from_origin
from rasterio.windows import Window

from gridfort.files.places import Places
from gridfort.files.rasters.raster import Raster

from measure import apart, peak_gb, show, timed

SIDE, ASSETS, LEFT, TOP = 40_000, 100_000, 480_000, 5_400_000
DEFLATE = {"compress": "deflate", "zlevel": 1}
RASTERS = {
    "Not compressed": ({}, True),
    "Compressed, half dry": (DEFLATE, True),
    "Compressed, wet all over": (DEFLATE, False),
}


def layouts() -> dict[str, np.ndarray]:
    """Metres from the raster's corner, in random order."""
    rng = np.random.default_rng(0)
    heading = rng.uniform(0, 2 * np.pi, (100, 1)) + np.cumsum(rng.normal(0, 0.05, (100, ASSETS // 100)), axis=1)
    feeders = rng.uniform(0, SIDE, (100, 1, 2)) + 10 * np.cumsum(np.dstack([np.cos(heading), np.sin(heading)]), axis=1)
    return {
        "a town 8 km wide": rng.uniform(0, 8000, (ASSETS, 2)),
        "100 feeders of 10 km, all over": rng.permutation(feeders.reshape(-1, 2) % SIDE),
        "scattered over every tile": rng.uniform(0, SIDE, (ASSETS, 2)),
    }


def write(path: Path, packing: dict, dry: bool) -> None:
    """Synthetic depths to the centimetre. If `dry`, half of the land is."""
    profile = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "float32", "crs": "EPSG:32632"}
    storage = {"driver": "GTiff", "tiled": True, "bigtiff": "yes", **packing}
    with rasterio.open(path, "w", transform=from_origin(LEFT, TOP, 1, 1), **profile, **storage) as raster:
        for top in range(0, SIDE, 256):
            rows = np.arange(top, min(top + 256, SIDE), dtype="float32")[:, None]
            depth = np.round(np.sin(rows / 700) + np.cos(np.arange(SIDE, dtype="float32") / 900) + 2 * (not dry), 2)
            raster.write(depth.clip(0), 1, window=Window(0, top, SIDE, len(rows)))


def ours(path: Path, xy: np.ndarray) -> np.ndarray:
    return Raster.of(path, path.name).sample(Places(xy, CRS(32632)), False)[0]


def theirs(path: Path, xy: np.ndarray) -> np.ndarray:
    with rasterio.open(path) as raster:
        return np.array(list(raster.sample(xy)))


def measured(reader: Callable, path: Path, metres: np.ndarray) -> tuple[float, float, np.ndarray]:
    xy = (LEFT, TOP) + metres * (1, -1)
    seconds, values = timed(reader, path, xy, repeats=2)
    return seconds, peak_gb(), values


def main() -> None:
    for title, (packing, dry) in RASTERS.items():
        rows = []
        with tempfile.TemporaryDirectory() as scratch:
            write(path := Path(scratch, "flood.tif"), packing, dry)
            os.sync()
            for name, metres in layouts().items():
                own, peer = (apart(measured, reader, path, metres) for reader in (ours, theirs))
                row = {"assets": name, "gridfort s": own[0], "GB": own[1], "rasterio s": peer[0], "its GB": peer[1]}
                rows.append(row | {"ratio": peer[0] / own[0], "same": np.array_equal(own[2], peer[2])})
        show(f"{title}, with the assets in random order", rows)


if __name__ == "__main__":
    main()
