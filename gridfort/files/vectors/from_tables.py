"""Geometry out of a plain table: a column of WKT, or columns of coordinates."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ..tables.values import column_key, numbers, texts
from .layer import Layer

_WKT = re.compile(r"(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*Z?M?\s*(\(|EMPTY)", re.I)
_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"))
_AXES = (
    *_DEGREES,
    ("x", "y"),
    ("easting", "northing"),
    ("xcoord", "ycoord"),
    ("pointx", "pointy"),
    ("coordx", "coordy"),
)
_ENDS = (("{}1", "{}2"), ("from{}", "to{}"), ("{}from", "{}to"), ("start{}", "end{}"), ("{}start", "{}end"))


def with_geometry(layer: Layer) -> Layer:
    """The layer with the geometry that its columns describe, if they describe any."""
    table = pd.DataFrame(layer.frame[layer.columns])
    shapes, crs, used = _from_wkt(layer, table) or _from_coordinates(layer, table) or (layer.shapes, None, [])
    table = table.drop(columns=used).apply(_typed) if len(used) < table.shape[1] else table[[]]
    return replace(layer, frame=gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(shapes), crs=crs))


def _typed(column: pd.Series) -> pd.Series:
    """Numbers where that loses nothing, such as a leading zero; otherwise as typed."""
    if column.dtype != object:
        return column
    text = texts(column)
    filled = text[text != ""]
    if filled.str.fullmatch(r"-?(0|[1-9]\d{0,17})").all():
        return text.where(text != "").astype("Int64")
    if all(isinstance(value, (int, float)) for value in column[text != ""]):
        return column.where(text != "").astype(float)
    plain = filled.str.fullmatch(r"-?(0|[1-9]\d{0,14})(\.(\d*[1-9]|0))?").all()
    doubtful = filled.str.fullmatch(r"-?[1-9]\d{0,2}(\.\d{3})?").all()
    return text.where(text != "", "nan").astype(object).astype(float) if plain and not doubtful else column


def _from_wkt(layer: Layer, table: pd.DataFrame) -> tuple[np.ndarray, str | None, list[str]] | None:
    for name in table.columns:
        head = table[name].head(100).dropna()
        if len(head) and all(isinstance(value, bytes) for value in head):
            shapes = shapely.from_wkb(table[name].to_numpy(object, na_value=None), on_invalid="ignore")
            if shapely.is_geometry(shapes).any():
                return shapes, None, [name]
        if len(head) and all(isinstance(value, shapely.Geometry) for value in head):
            return table[name].to_numpy(object, na_value=None), None, [name]
        if not any(isinstance(value, str) and _WKT.match(value.strip()) for value in head):
            continue
        text = texts(table[name])
        codes = text.str.extract(r"^SRID=(\d+);")[0].dropna().unique()
        bare = text.str.replace(r"^SRID=\d+;", "", regex=True).where(text != "").to_numpy(object, na_value=None)
        shapes = shapely.from_wkt(bare, on_invalid="ignore")
        if len(bad := np.flatnonzero(shapely.is_missing(shapes) & (text != "").to_numpy())):
            raise InputError(f"{layer.where(name)(bad)}: this is not valid WKT, or it is cut off. Export it again.")
        return shapes, f"EPSG:{codes[0]}" if len(codes) == 1 else None, [name]
    return None


def _from_coordinates(layer: Layer, table: pd.DataFrame) -> tuple[np.ndarray, str | None, list[str]] | None:
    names = {re.sub(r"\(.*\)|\[.*\]|\W", "", column_key(name)): name for name in table.columns}
    for patterns in (*_ENDS, ("{}",)):
        for axes in _AXES:
            columns: list[Any] = [names.get(pattern.format(axis)) for pattern in patterns for axis in axes]
            if None in columns:
                continue
            values = [numbers(table[name], layer.where(name), layer.decimal) for name in columns]
            xy = np.column_stack(values).reshape(len(table), len(patterns), 2)
            known = ~np.isnan(xy).any(axis=(1, 2))
            shapes = np.full(len(table), None)
            shapes[known] = shapely.linestrings(xy[known]) if len(patterns) == 2 else shapely.points(xy[known, 0])
            return shapes, "EPSG:4326" if axes in _DEGREES else None, []
    return None
