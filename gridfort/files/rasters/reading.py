"""Open a file of maps in any format, and choose among its variables and bands."""

from __future__ import annotations

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...given import CrsInput
from ...paths import existing
from ..tables.values import match_column
from . import climada, netcdf
from .points import PointMap, from_netcdf
from .raster import Raster, Unplaced


def read_maps(
    path: Path, part: str | None, label: str, value: str | None = None, crs: CrsInput | None = None
) -> Raster | PointMap | pd.DataFrame:
    """`part` and `value` each name a variable or a band. A series at a single place comes as a table."""
    found: Raster | PointMap
    asked = [one for one in (part, value) if one]
    if not netcdf.is_netcdf(existing(path)):
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            is_grib = b"GRIB" in file.read(200)
        used = next((one for one in asked if is_grib and not one.isdigit()), None)
        found = Raster.of(path, label, used, crs)
    elif events := climada.read(path, label, crs):
        found, used = events, value if value == "intensity" else None
    else:
        variable, used = netcdf.variable_of(path, label, asked)
        if variable.places == 1 and len(variable.bands) > 1:
            return variable.as_table()
        found = _from_variable(variable, crs)
    if part and part != used:
        found = replace(found, bands=found.bands.one(part, label))
    if not value or value == used:
        return found
    if len(found.bands) > 1 and (match_column(found.bands.names, value) or value.isdigit()):
        return replace(found, bands=found.bands.one(value, label))
    if match_column(found.bands.names, value):
        return found
    return replace(
        found, notes=(*found.notes, f"--value {value} changes nothing: {label} has no such variable or band.")
    )


def _from_variable(variable: netcdf.Variable, crs: CrsInput | None) -> Raster | PointMap:
    try:
        if variable.suits_gdal:
            return Raster.of(variable.path, variable.label, variable, crs)
    except Unplaced:
        if variable.x is None:
            raise
    return from_netcdf(variable, variable.path.stem, crs)


def read_heights(path: Path, part: str | None) -> Raster | PointMap:
    if isinstance(found := read_maps(path, part, str(path)), pd.DataFrame):
        raise InputError(f"{path}: this is a series at one place, not a map of heights. Give a raster.")
    return found
