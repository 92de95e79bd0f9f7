"""Write layers as GeoPackage, shapefile, GeoJSON or GeoParquet."""

from __future__ import annotations

import contextlib
import json
import sqlite3
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from ...network.layers.features import centres

_STYLE_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME)"""
_BATCH = 100_000
_TYPES = {
    0: "Point",
    1: "LineString",
    2: "LineString",
    3: "Polygon",
    4: "MultiPoint",
    5: "MultiLineString",
    6: "MultiPolygon",
}


@dataclass(frozen=True)
class Styled:
    """A layer with its QGIS styles by name. The first is the default."""

    name: str
    frame: gpd.GeoDataFrame
    styles: dict[str, str]


def points_and_areas(nodes: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """A GIS layer holds one kind of geometry, so a polygon leaves a point among the nodes and is kept apart."""
    shapes = np.asarray(nodes.geometry.values)
    is_area = np.isin(shapely.get_type_id(shapes), (3, 6, 7))
    if not is_area.any():
        return nodes, nodes.iloc[:0]
    points = shapes.copy()
    points[is_area] = shapely.points(centres(shapes[is_area]))
    return nodes.set_geometry(gpd.array.GeometryArray(points, crs=nodes.crs)), nodes[is_area]


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns that no file format has a type for, such as lists or mixed values, become text."""
    changed = {}
    for name, dtype in frame.dtypes.items():
        if dtype.name in ("category", "float16"):
            changed[name] = frame[name].astype("string" if dtype.name == "category" else float)
        elif (
            (dtype.name == "geometry" and name != getattr(frame, "active_geometry_name", None))
            or dtype.kind in "mc"
            or dtype.name.startswith(("period", "interval"))
        ):
            changed[name] = frame[name].astype(object).map(str, na_action="ignore").astype("string")
        elif dtype.name == "object" and not _is_plain(frame[name]):
            changed[name] = frame[name].map(_as_text, na_action="ignore").astype("string")
        elif dtype.name.lower() == "uint64":
            changed[name] = frame[name].astype("Int64" if frame[name].max() < 2**63 else "string")
    return frame.assign(**changed) if changed else frame


def _is_plain(column: pd.Series) -> bool:
    try:
        kind = pa.array(column, from_pandas=True).type
    except (pa.ArrowException, OverflowError):
        return False
    return not (
        pa.types.is_nested(kind) or pa.types.is_null(kind) or pa.types.is_time(kind) or pa.types.is_duration(kind)
    )


def _as_text(value: Any) -> str:
    if isinstance(value, (dict, list, tuple, np.ndarray)):
        return json.dumps(
            value, ensure_ascii=False, default=lambda one: one.tolist() if hasattr(one, "tolist") else str(one)
        )
    return str(value)


def _write(frame: gpd.GeoDataFrame, path: Path, empty_type: str, **options: Any) -> None:
    """Geometry goes out as ISO WKB, which keeps M values. Single lines among multi-part ones become multi-part."""
    shapes = np.asarray(frame.geometry.values)
    ids = shapely.get_type_id(shapes)
    kinds = {_TYPES.get(int(kind), "Unknown") for kind in np.flatnonzero(np.bincount(ids + 1)[1:])} or {empty_type}
    kind = max(kinds, key=len) if len({name.removeprefix("Multi") for name in kinds}) == 1 else "Unknown"
    if kind.startswith("Multi") and len(kinds) > 1:
        single, shapes = np.flatnonzero((ids >= 0) & (ids < 4)), shapes.copy()
        collect = {
            "MultiPoint": shapely.multipoints,
            "MultiLineString": shapely.multilinestrings,
            "MultiPolygon": shapely.multipolygons,
        }
        shapes[single] = collect[kind](shapes[single], indices=np.arange(len(single)))
    kind += " Z" * bool(kind != "Unknown" and shapely.has_z(shapes).any())
    table = pa.Table.from_pandas(frame, columns=frame.columns.drop(frame.geometry.name), preserve_index=False)
    schema = table.schema.append(pa.field("geometry", pa.binary()))

    def batches() -> Iterator[pa.RecordBatch]:
        for start in range(0, len(shapes), _BATCH):
            own = pa.array(shapely.to_wkb(shapes[start : start + _BATCH], flavor="iso"), pa.binary())
            columns = [one.combine_chunks() for one in table.slice(start, _BATCH).columns]
            yield pa.record_batch([*columns, own], schema=schema)

    code = frame.crs and frame.crs.to_epsg(100)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on what a format cannot hold
        pyogrio.write_arrow(
            pa.RecordBatchReader.from_batches(schema, batches())
            if len(shapes) > _BATCH
            else pa.Table.from_batches(batches(), schema),
            path,
            geometry_name="geometry",
            geometry_type=kind,
            crs=f"EPSG:{code}" if code else frame.crs and frame.crs.to_wkt(),
            **options,
        )


def _empty_type(layer: Styled) -> str:
    return "LineString" if layer.name == "lines" else "Point"


def write_geopackage(layers: list[Styled], path: Path) -> None:
    for layer in layers:
        version = {} if path.exists() else {"VERSION": "1.3"}
        _write(
            storable(layer.frame),
            path,
            _empty_type(layer),
            layer=layer.name,
            driver="GPKG",
            dataset_options=version,
            layer_options={"GEOMETRY_NAME": "geom"},
        )
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(_STYLE_TABLE)
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES ('layer_styles', "
            "'attributes', 'layer_styles', 0)"
        )
        database.executemany(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
            "styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, 'geom', ?, ?, '', ?, ?, '')",
            [
                (layer.name, name, qml, not i, name)
                for layer in layers
                for i, (name, qml) in enumerate(layer.styles.items())
            ],
        )
        for layer in layers:  # GDAL reports some failures, such as a full disk, only as warnings
            last = database.execute(f"SELECT max(fid) FROM {layer.name}").fetchone()[0]  # nosec B608 # our own names
            if last != (len(layer.frame) or None):
                raise OSError(f"layer {layer.name} came out short")


def write_other(layer: Styled, stem: Path, suffix: str) -> list[str]:
    """One layer as `shp`, `geojson` or `parquet`, with its style beside it. Returns notes on what the format loses."""
    frame, path, notes = storable(layer.frame), stem.with_name(f"{stem.name}_{layer.name}.{suffix}"), []
    if suffix == "parquet":
        frame.to_parquet(path, index=False)
    elif suffix == "geojson":
        if frame.crs is None:
            return ["No GeoJSON was written: that is in longitude and latitude, and the model has no CRS. Give --crs."]
        _write(
            frame.to_crs(4326),
            path,
            _empty_type(layer),
            driver="GeoJSON",
            layer_options={"RFC7946": "YES", "COORDINATE_PRECISION": "9"},
        )
    else:
        texts = [
            name
            for name, dtype in frame.dtypes.items()
            if isinstance(dtype, pd.StringDtype) or dtype.name == "object" or dtype.kind == "M"
        ]
        frame = frame.astype(dict.fromkeys(texts, "string"))
        if long := [name for name in texts if (frame[name].dropna().str.encode("utf-8").map(len) > 254).any()]:
            notes.append(
                f"{path.name}: a shapefile cuts text at 254 bytes, as in column '{long[0]}'. "
                "The GeoPackage has all of it."
            )
        frame = frame.rename(columns=_short_names([name for name in frame.columns if name != frame.geometry.name]))
        _write(frame, path, _empty_type(layer), driver="ESRI Shapefile", encoding="UTF-8")
    path.with_suffix(".qml").write_text(next(iter(layer.styles.values())), encoding="utf-8")
    return notes


def _short_names(names: list[str]) -> dict[str, str]:
    """At most ten bytes each, and all different. Names that already fit stay."""
    used, short = {name.casefold() for name in names if len(name.encode()) <= 10}, {}
    for name in (name for name in names if len(name.encode()) > 10):
        for number in range(len(names) + 1):
            tail = f"_{number}" if number else ""
            short[name] = name.encode()[: 10 - len(tail)].decode(errors="ignore") + tail
            if short[name].casefold() not in used:
                break
        used.add(short[name].casefold())
    return short
