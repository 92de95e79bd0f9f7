"""Geometry out of a plain table: a column of WKT, WKB or GeoJSON, or columns of coordinates."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ...phrases import listing
from ..tables.values import BLANKS, column_key, numbers, texts
from . import curves
from .layer import NO_SHAPE, Layer

_SHAPES = "POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|CURVE|SURFACE"
_WKT = re.compile(rf"(SRID=\d+;)?\s*(MULTI)?({_SHAPES})\s*Z?M?\s*(\(\s*[-+\d(.CL]|EMPTY)", re.I)
_GEOMETRY = ("geometry", "geom", "the geom", "wkt", "wkb geometry", "shape", "geo shape")
_PAIRS = {r"geo ?point|lat\w*\W*(lon|lng)": [1, 0], r"(lon|lng)\w*\W*lat": [0, 1]}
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


Found = tuple[np.ndarray, str | None, list[str]]
"""Shapes, their CRS if the table shows it, and the columns that they use up."""


def with_geometry(layer: Layer, unwanted: Callable[[Layer], np.ndarray] | None = None) -> Layer:
    """The layer with the geometry that its columns describe, if they describe any. `unwanted` rows get none."""
    table, notes = pd.DataFrame(layer.frame[layer.columns]), list(layer.notes)
    skipped = unwanted(layer) if unwanted else np.zeros(len(table), bool)
    cells = table.astype(object).mask(np.broadcast_to(skipped[:, None], table.shape), None) if skipped.any() else table
    found = _from_cells(layer, cells, notes) or _from_coordinates(layer, cells) or _from_pairs(layer, cells)
    shapes, crs, used = found or (layer.shapes, None, [])
    table = table.drop(columns=used).apply(_typed) if len(used) < table.shape[1] else table[[]]
    frame = gpd.GeoDataFrame(
        table.rename(columns={"geometry": "geometry_in"}), geometry=gpd.array.from_shapely(shapes), crs=crs
    )
    return replace(layer, frame=frame, notes=tuple(notes))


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


def _from_cells(layer: Layer, table: pd.DataFrame, notes: list[str]) -> Found | None:
    """Of several columns of shapes, lines and polygons come before their centres, and then a name must decide."""
    found = {name: one for name in table.columns if (one := _shapes_in(layer, table[name])) is not None}
    dimensions = {name: shapely.get_dimensions(one[0]).max() for name, one in found.items()}
    best = [name for name in found if dimensions[name] == max(dimensions.values())]
    named = [name for name in best if column_key(name) in _GEOMETRY]
    if len(best) > 1 and len(named) != 1:
        raise InputError(
            f"{layer.label}: the columns {listing(best)} all hold shapes. Rename the one to use as 'geometry'."
        )
    if not best:
        return None
    name = (named or best)[0]
    notes += [f"{layer.label}: the shapes were taken from column '{name}'."] * (len(best) > 1)
    return *found[name], [name]


def _shapes_in(layer: Layer, column: pd.Series) -> tuple[np.ndarray, str | None] | None:
    """A column's shapes and their CRS, if it holds WKB, WKT or GeoJSON."""
    if column.dtype.kind != "O":
        return None
    head = [cell for cell in column.dropna().head(1000) if not isinstance(cell, str) or cell.strip()][:100]
    if head and all(isinstance(cell, bytes) for cell in head):
        shapes = curves.from_wkb(column.to_numpy(object, na_value=None))
        return (shapes, None) if shapely.is_geometry(shapes).any() else None
    if head and all(isinstance(cell, shapely.Geometry) for cell in head):
        return column.to_numpy(object, na_value=None), None
    head = [json.dumps(cell, default=list) if isinstance(cell, dict) else str(cell).strip() for cell in head]
    for form, (pattern, parse) in _FORMS.items():
        if any(pattern.match(cell) for cell in head):
            text = texts(column.map(lambda cell: json.dumps(cell, default=list) if isinstance(cell, dict) else cell))
            text = text.where(~text.str.lower().isin(BLANKS), "")
            shapes, crs = parse(text)
            if len(bad := np.flatnonzero(shapely.is_missing(shapes) & (text != "").to_numpy())):
                raise InputError(
                    f"{layer.where(column.name)(bad)}: this is not valid {form}, or it is cut off. Export it again."
                )
            return shapes, crs
    return None


def _or_none(text: pd.Series) -> np.ndarray:
    return text.where(text != "").to_numpy(object, na_value=None)


def _from_wkt(text: pd.Series) -> tuple[np.ndarray, str | None]:
    codes = text.str.extract(r"^SRID=(\d+);")[0].dropna().unique()
    bare = _or_none(text.str.replace(r"^SRID=\d+;", "", regex=True))
    curved = text.str.contains("CURVE|CIRCULAR|SURFACE", case=False).to_numpy(bool)
    shapes = shapely.from_wkt(np.where(curved, NO_SHAPE, bare), on_invalid="ignore")
    if curved.any():
        shapes[curved] = curves.from_wkt(bare[curved])
    return shapes, f"EPSG:{codes[0]}" if len(codes) == 1 else None


def _from_hex(text: pd.Series) -> tuple[np.ndarray, str | None]:
    whole = text.str.fullmatch(r"([0-9A-Fa-f]{2})+").to_numpy(bool)
    shapes = curves.from_wkb(
        np.array([bytes.fromhex(one) if ok else None for one, ok in zip(text, whole, strict=True)], object)
    )
    codes = np.unique(shapely.get_srid(shapes[shapely.is_geometry(shapes)]))
    return shapes, f"EPSG:{codes[0]}" if len(codes) == 1 and codes[0] else None


def _from_geojson(text: pd.Series) -> tuple[np.ndarray, str | None]:
    return shapely.from_geojson(_or_none(text.str.replace("'", '"')), on_invalid="ignore"), "EPSG:4326"


_FORMS = {
    "WKT": (_WKT, _from_wkt),
    "WKB": (re.compile(r"01(0[1-9A-Ca-c]00|[EDB][0-9A-F]0[37B])00[02468AaCcEe]0[0-9A-Fa-f]{32,}$"), _from_hex),
    "GeoJSON": (re.compile(r"""\{.*["']coordinates["']\s*:""", re.DOTALL), _from_geojson),
}


def _from_pairs(layer: Layer, table: pd.DataFrame) -> Found | None:
    """Two degrees in one cell, under a header that tells their order."""
    for name in table.columns:
        key = column_key(name)
        order = next((order for pattern, order in _PAIRS.items() if re.search(pattern, key)), None)
        if order is None:
            continue
        text = texts(table[name])
        xy = (
            text.str.extract(r"^[(\[]?\s*(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)\s*[)\]]?$")
            .astype(float)
            .to_numpy()
        )
        known = ~np.isnan(xy[:, 0])
        if known.any() and len(bad := np.flatnonzero(~known & (text != "").to_numpy())):
            raise InputError(f"{layer.where(name)(bad)}: this is not a pair of degrees. Write it as 50.1, 3.2.")
        if known.any():
            return np.where(known, shapely.points(xy[:, order]), NO_SHAPE), "EPSG:4326", []
    return None


def _from_coordinates(layer: Layer, table: pd.DataFrame) -> Found | None:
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
