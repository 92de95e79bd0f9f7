"""100,000 assets on a 40,000 by 40,000 tiled raster, beside rasterio's own `sample`."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.transform import from_origin
from rasterio.windows import Window

from gridfort.hazard.places import Places
from gridfort.hazard.rasters import Raster
from gridfort.options import HazardOptions

from measure import apart, peak_gb, show, timed

SIDE, ASSETS, LEFT, TOP = 40_000, 100_000, 480_000, 5_400_000
LAYOUTS = {"a region's network": 0.2, "over the whole raster": 1.0}
"""The share of each side that the assets cover."""


def write(path: Path) -> None:
    profile = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "float32", "crs": "EPSG:32632"}
    storage = {"driver": "GTiff", "tiled": True, "compress": "deflate", "zlevel": 1, "bigtiff": "yes"}
    with rasterio.open(path, "w", transform=from_origin(LEFT, TOP, 1, 1), **profile, **storage) as raster:
        for top in range(0, SIDE, 256):
            rows = np.arange(top, min(top + 256, SIDE), dtype="float32")[:, None]
            depth = np.round(np.sin(rows / 700) + np.cos(np.arange(SIDE, dtype="float32") / 900), 2).clip(0)
            raster.write(depth, 1, window=Window(0, top, SIDE, len(rows)))


def ours(path: Path, xy: np.ndarray) -> np.ndarray:
    return Raster.of(path, None, HazardOptions()).sample(Places(xy, CRS(32632)), False)[0]


def theirs(path: Path, xy: np.ndarray) -> np.ndarray:
    with rasterio.open(path) as raster:
        return np.array(list(raster.sample(xy)))


def measured(reader: Callable, path: Path, share: float) -> tuple[float, float, np.ndarray]:
    xy = (LEFT, TOP) + np.random.default_rng(0).uniform(0, share * SIDE, (ASSETS, 2)) * (1, -1)
    seconds, values = timed(reader, path, xy)
    return seconds, peak_gb(), values


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        write(path := Path(scratch, "flood.tif"))
        for name, share in LAYOUTS.items():
            own, peer = (apart(measured, reader, path, share) for reader in (ours, theirs))
            row = {"assets": name, "gridfort s": own[0], "GB": own[1], "rasterio s": peer[0], "its GB": peer[1]}
            rows.append(row | {"ratio": peer[0] / own[0], "same": np.array_equal(own[2], peer[2])})
    show("A compressed raster, with the assets in random order", rows)


if __name__ == "__main__":
    main()
