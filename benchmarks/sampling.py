"""100,000 assets on a 40,000 by 40,000 tiled raster, beside rasterio's own `sample`."""

from __future__ import annotations

import tempfile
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
XY = (LEFT, TOP) + np.random.default_rng(0).uniform(0, SIDE, (ASSETS, 2)) * (1, -1)


def write(path: Path) -> None:
    profile = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "float32", "crs": "EPSG:32632"}
    storage = {"driver": "GTiff", "tiled": True, "compress": "deflate", "zlevel": 1, "bigtiff": "yes"}
    with rasterio.open(path, "w", transform=from_origin(LEFT, TOP, 1, 1), **profile, **storage) as raster:
        for top in range(0, SIDE, 256):
            rows = np.arange(top, min(top + 256, SIDE), dtype="float32")[:, None]
            depth = np.round(np.sin(rows / 700) + np.cos(np.arange(SIDE, dtype="float32") / 900), 2).clip(0)
            raster.write(depth, 1, window=Window(0, top, SIDE, len(rows)))


def ours(path: Path) -> np.ndarray:
    return Raster.of(path, None, HazardOptions()).sample(Places(XY, CRS(32632)), False)[0]


def theirs(path: Path) -> np.ndarray:
    with rasterio.open(path) as raster:
        return np.array(list(raster.sample(XY)))


def measured(name: str, path: Path) -> tuple[dict, np.ndarray]:
    seconds, values = timed({"gridfort": ours, "rasterio": theirs}[name], path)
    return {"reader": name, "s": seconds, "peak GB": peak_gb()}, values


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write(path := Path(scratch, "flood.tif"))
        (own, values), (peer, expected) = (apart(measured, name, path) for name in ("gridfort", "rasterio"))
    show("Assets spread over the whole raster", [own, peer])
    print(f"{peer['s'] / own['s']:.1f} times as fast; the same values: {np.array_equal(values, expected)}")


if __name__ == "__main__":
    main()
