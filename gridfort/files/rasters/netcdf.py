"""What GDAL leaves undone in a NetCDF file: naming its steps, ordering its axes, and seeing that it is whole."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from ...errors import InputError


def band_name(raster: rasterio.DatasetReader, band: int) -> str:
    """Its date, return period or label along the stacked axis; in other formats, its description."""
    for key, value in raster.tags(band).items():
        if key.startswith("NETCDF_DIM_"):
            axis = key.removeprefix("NETCDF_DIM_")
            if re.fullmatch(r"rp|return.?periods?|rperiod", axis, re.I):
                return f"rp{value}"
            units = raster.tags().get(f"{axis}#units", "").lower()
            since = re.match(r"(year|month|day|hour|minute|second)s? since (\d{1,4})-(\d+)-(\d+)", units)
            if since and since[1] in ("year", "month"):
                months = int(since[3]) - 1 + int(float(value) * (12 if since[1] == "year" else 1))
                return f"{int(since[2]) + months // 12}-{months % 12 + 1:02d}-01"
            if since:
                calendar = re.search(r"36[05]|noleap", raster.tags().get(f"{axis}#calendar", ""))
                days = float(value) / {"day": 1, "hour": 24, "minute": 1440, "second": 86400}[since[1]]
                if calendar:
                    return str(
                        int(int(since[2]) + (int(since[3]) - 1) / 12 + days / (360 if calendar[0] == "360" else 365))
                    )
                return str(np.datetime64(f"{int(since[2]):04d}-{int(since[3]):02d}-{int(since[4]):02d}") + int(days))
            listed = raster.tags().get(f"{key}_VALUES", "").strip("{}").split(",")
            return listed[band - 1].strip() if len(listed) == raster.count else str(value)
    return raster.descriptions[band - 1] or ""


def latitudes(raster: rasterio.DatasetReader) -> list[str]:
    """The names of NetCDF variables in degrees north."""
    return [
        key[:-6]
        for key, unit in raster.tags().items()
        if key.endswith("#units") and re.match(r"degrees?_?n", unit.lower())
    ]


def grid_of(path: Path, raster: rasterio.DatasetReader) -> rasterio.Affine:
    """GDAL takes a NetCDF variable's last axis as x, even if it is latitude."""
    grid = raster.transform
    for name in latitudes(raster)[:1] if raster.driver == "netCDF" else ():
        with suppress(RasterioError), rasterio.open(f'NETCDF:"{path}":{name}') as axis:
            ends = np.sort(axis.read(1).ravel())[[0, -1]]
            x, y = (
                grid.c + grid.a * np.array([0.5, raster.width - 0.5]),
                grid.f + grid.e * np.array([0.5, raster.height - 0.5]),
            )
            if np.allclose(np.sort(x), ends, atol=1e-3) and not np.allclose(np.sort(y), ends, atol=1e-3):
                return rasterio.Affine(grid.d, grid.e, grid.f, grid.a, grid.b, grid.c)
    return grid


def check_whole(path: Path, raster: rasterio.DatasetReader, label: str) -> None:
    """A classic NetCDF file that is cut off reads as zeros, with no error."""
    if raster.driver == "netCDF":
        with path.open("rb") as file:
            classic = file.read(3) == b"CDF"
        if (
            classic
            and path.stat().st_size < raster.count * raster.width * raster.height * np.dtype(raster.dtypes[0]).itemsize
        ):
            raise InputError(f"{label}: the file is cut off. Download or export it again.")
