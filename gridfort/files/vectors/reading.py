"""Read `FILE`, `FILE:LAYER` or a data frame as layers."""

from __future__ import annotations

import os
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import ParseError

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ... import limits
from ...errors import InputError
from ...given import LayerInput
from ...options import Reading
from ...paths import existing, split_layer
from ...phrases import listing, suggest
from ..tables.reading import SUFFIXES, read_table
from ..tables.values import column_key, match_column
from . import curves, osm, shapefiles
from .from_tables import with_geometry
from .layer import AREA, LINE, POINT, TABLE, Layer
from .unreadable import explanation

_IN_FOLDERS = (".shp", ".gpkg", ".gdb", ".geojson", ".fgb", ".tab", ".kml", ".gml")
_OWN_LAYERS = {"nodes", "lines", "links", "problems", "works", "hazard"}
_NULLABLE = {
    pa.int16(): pd.Int16Dtype(),
    pa.int32(): pd.Int32Dtype(),
    pa.int64(): pd.Int64Dtype(),
    pa.bool_(): pd.BooleanDtype(),
}
_KEYS = ("fid", "FID", "ogc_fid", "OGC_FID")
_TOO_MANY = "Clip it to the area of the study."


@dataclass(frozen=True)
class _Entry:
    """A layer that has been found but not yet read."""

    path: Path
    name: str
    kind: str | None


@dataclass(frozen=True)
class Wanted:
    """What will be asked of a layer, where that changes how it is best read."""

    names: tuple[str, ...] = ()
    """Columns."""
    tags: tuple[str, ...] = ()
    """Of an OpenStreetMap file, only features with one of these keys are needed."""
    unwanted: Callable[[Layer], np.ndarray] | None = None
    """Picks the rows of a table that will be left out, so that their geometry need not be sound."""


def read_layers(
    given: LayerInput, options: Reading, wanted: Wanted | None = None, *, role: str = "layer"
) -> list[Layer]:
    """One layer for each kind of geometry in `given`."""
    wanted = wanted or Wanted()
    if isinstance(given, (pd.DataFrame, gpd.GeoSeries)):
        layers = [_from_frame(given, role, wanted)]
    elif isinstance(given, (str, os.PathLike)):
        layers = _from_file(*split_layer(os.fspath(given)), options, wanted)
    else:
        raise InputError(f"The {role} must be a path or a GeoDataFrame, not {type(given).__name__}.")
    if not any(len(layer.frame) for layer in layers):
        raise InputError(f"{layers[0].label}: there are no features in it. Check the export, and any filter on it.")
    layers = [replace(layer, decimal=options.decimal or layer.decimal) for layer in layers if len(layer.frame)]
    return [part for layer in layers for part in layer.by_kind()]


def layer_names(path: Path) -> list[str]:
    """Nothing for a file that holds only one."""
    if path.suffix.lower() not in (".gpkg", ".gdb", ".zip", ".sqlite", ".kml", ".gml"):
        return []
    with _explained(path, str(path)), tempfile.TemporaryDirectory(prefix="gridfort-") as scratch:
        names = [entry.name for entry in _entries(existing(path), Path(scratch))]
    return names if len(names) > 1 else []


def _from_frame(frame: pd.DataFrame | gpd.GeoSeries, role: str, wanted: Wanted) -> Layer:
    frame = gpd.GeoDataFrame(geometry=frame) if isinstance(frame, gpd.GeoSeries) else frame.rename(columns=str)
    if frame.columns.has_duplicates:
        raise InputError(
            f"The {role} has several columns named '{frame.columns[frame.columns.duplicated()][0]}'. Rename one."
        )
    for name in frame.index.names:
        if isinstance(name, str) and name not in frame.columns:
            frame = frame.assign(**{name: frame.index.get_level_values(name)})
    layer = Layer.of(role, f"{role} (a data frame)", frame)
    return layer if shapely.is_geometry(layer.shapes).any() or not len(frame) else with_geometry(layer, wanted.unwanted)


def _from_file(path: Path, name: str | None, options: Reading, wanted: Wanted) -> list[Layer]:
    suffix, label = existing(path).suffix.lower(), str(path) + (f":{name}" if name else "")
    if suffix in SUFFIXES:
        table = read_table(path, name, encoding=options.encoding, names=wanted.names)
        layer = Layer.of(name or path.stem, label, table.reset_index(drop=True))
        decimal = options.decimal or table.attrs["decimal"]
        return [
            with_geometry(replace(layer, rows=table.index.to_numpy(), word="line", decimal=decimal), wanted.unwanted)
        ]
    with _explained(path, label), tempfile.TemporaryDirectory(prefix="gridfort-") as scratch:
        if suffix in (".parquet", ".geoparquet", ".gpq"):
            limits.check(pq.read_metadata(path).num_rows, limits.FEATURES, f"{label} has {{}} features", _TOO_MANY)
            frame = gpd.read_parquet(path) if b"geo" in (pq.read_schema(path).metadata or {}) else pd.read_parquet(path)
            return [replace(_from_frame(frame, path.stem, wanted), label=label)]
        if osm.is_osm(path):
            return [_from_osm(path, name, label, wanted, Path(scratch))]
        entries = _entries(path, Path(scratch))
        chosen, notes = _chosen(path, entries, name)
        labels = [label if len(entries) == 1 else f"{path}:{entry.name}" for entry in chosen]
        return [_read(e, text, options, wanted, Path(scratch), notes) for e, text in zip(chosen, labels, strict=True)]


def _from_osm(path: Path, name: str | None, label: str, wanted: Wanted, scratch: Path) -> Layer:
    if name and name not in osm.LAYERS:
        raise InputError(f"{path}: there is no layer '{name}'. {suggest(name, osm.LAYERS)}")
    frame, notes = osm.read(path, wanted.tags, scratch)
    if name:
        frame = frame[np.isin(shapely.get_type_id(frame.geometry.values), osm.LAYERS[name])].reset_index(drop=True)
    layer = Layer.of(name or path.name.split(".")[0], label, frame)
    return replace(layer, rows=frame["osm_id"].to_numpy(), word="object", notes=tuple(notes), is_osm=True)


@contextmanager
def _explained(path: Path, label: str) -> Iterator[None]:
    failures = (DataSourceError, DataLayerError, OSError, ValueError, EOFError, RuntimeError, pa.ArrowException)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on M values, repeated ids and format versions
            yield
    except InputError:
        raise
    except (*failures, zipfile.BadZipFile, zlib.error, ParseError, KeyError, shapely.errors.GEOSException) as error:
        cause = str(error).split(";")[0].rstrip(". ")
        raise InputError(f"{label}: {explanation(path, cause)}") from None


def _entries(path: Path, scratch: Path) -> list[_Entry]:
    if path.suffix.lower() == ".zip":
        folder = scratch / path.stem
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check(size, limits.UNZIPPED_BYTES, f"{path} unpacks to {{}} bytes", "Unpack it, and name the layer.")
            archive.extractall(folder, [name for name in archive.namelist() if "__MACOSX" not in name])
        path = folder
    if path.is_dir() and path.suffix.lower() != ".gdb":
        found = [inner for inner in sorted(path.rglob("*")) if inner.suffix.lower() in _IN_FOLDERS]
        return [entry for inner in found for entry in _entries(inner, scratch)]
    if path.suffix.lower() in (".shp", ".shx", ".dbf", ".prj"):
        with shapefiles.sidecars(path).get(".shp", path).open("rb") as file:
            code = int.from_bytes(file.read(36)[32:], "little") % 10
        return [_Entry(path, path.stem, {1: POINT, 8: POINT, 3: LINE, 5: AREA}.get(code))]
    listed = [(name, str(kind)) for name, kind in pyogrio.list_layers(path) if name != "layer_styles"]
    patterns = {"Point": POINT, "Polygon|Surface": AREA, "Line|Curve": LINE, "None": TABLE}
    return [
        _Entry(path, name, next((k for p, k in patterns.items() if re.search(p, kind)), None)) for name, kind in listed
    ]


def _chosen(path: Path, entries: list[_Entry], name: str | None) -> tuple[list[_Entry], tuple[str, ...]]:
    names = [entry.name for entry in entries]
    if not entries:
        raise InputError(f"{path}: there is no vector layer in it. Name a shapefile, a GeoPackage or the like.")
    if name:
        named = [entry for entry in entries if entry.name == match_column(names, name)]
        if len(named) > 1:
            raise InputError(f"{path}: several layers are named '{name}'. Unpack it, and name the file that you mean.")
        if not named:
            raise InputError(f"{path}: there is no layer '{name}'. {suggest(name, names)}")
        return named, ()
    if {"nodes", "lines"} <= set(names) <= _OWN_LAYERS:
        return [entry for entry in entries if entry.name in ("nodes", "lines", "links")], ()
    spatial = [entry for entry in entries if entry.kind != TABLE] or entries
    kinds = [entry.kind for entry in spatial]
    if len(spatial) == 1:
        return spatial, ()
    if kinds.count(LINE) == 1 and kinds.count(POINT) <= 1 and None not in kinds:
        areas = [entry.name for entry in spatial if entry.kind == AREA]
        notes = (f"{path}: polygon layers are used only when named, as in {path.name}:{areas[0]}.",) if areas else ()
        return [entry for entry in spatial if entry.kind != AREA], notes
    described = listing([f"{entry.name} ({entry.kind or 'mixed'})" for entry in spatial], 30)
    raise InputError(
        f"{path}: this has several layers: {described}. Name each one to use, as in {path}:{spatial[0].name}."
    )


def _read(entry: _Entry, label: str, options: Reading, wanted: Wanted, scratch: Path, notes: tuple[str, ...]) -> Layer:
    path, how = entry.path, {"layer": entry.name}
    if path.suffix.lower() in (".shp", ".shx", ".dbf", ".prj"):
        path, guess, more = shapefiles.prepared(path, label, scratch)
        notes, encoding = (*notes, *more), options.encoding or guess
        how = {"encoding": encoding} if encoding else {}
    asked = {column_key(name.split(":")[-1]) for name in wanted.names}
    if path.suffix.lower() in (".geojson", ".json"):  # asking GDAL about a GeoJSON file would parse it once more
        own_id = "id" if "id" in asked and _has_own_ids(path) else ""
    else:
        info = pyogrio.read_info(path, **how)
        limits.check(info["features"], limits.FEATURES, f"{label} has {{}} features", _TOO_MANY)
        own_id = info.get("fid_column") or "fid"
    frame = _frame(path, how)
    limits.check(len(frame), limits.FEATURES, f"{label} has {{}} features", _TOO_MANY)
    # The format's own key is a column like any other if the user named it, or asks for it.
    if own_id and match_column(frame.columns, own_id) is None and (column_key(own_id) in asked or own_id not in _KEYS):
        frame[own_id] = pyogrio.raw.read(path, columns=[], read_geometry=False, return_fids=True, **how)[1]
    layer = replace(Layer.of(entry.name, label, frame.reset_index(drop=True)), notes=notes)
    return with_geometry(layer, wanted.unwanted) if entry.kind == TABLE and len(frame) else layer


def _has_own_ids(path: Path) -> bool:
    """GDAL numbers the features of a GeoJSON file that has none."""
    with path.open("rb") as file:
        return bool(re.search(rb'"id"\s*:', file.read(1_000_000)))


def _frame(path: Path, how: dict[str, str]) -> pd.DataFrame:
    try:
        return _attributes(path, how, with_geometry=True)
    except (NotImplementedError, shapely.errors.GEOSException):  # curves, or single broken shapes
        meta, table = pyogrio.read_arrow(path, columns=[], **how)
        shapes = curves.from_wkb(table[meta["geometry_name"] or "wkb_geometry"].to_numpy(zero_copy_only=False))
        frame = _attributes(path, how, with_geometry=False) if len(pyogrio.read_info(path, **how)["fields"]) else None
        return gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(shapes), crs=meta["crs"])


def _attributes(path: Path, how: dict[str, str], *, with_geometry: bool) -> pd.DataFrame:
    exact = {"types_mapper": _NULLABLE.get}  # whole numbers with blanks would otherwise lose digits as floats
    try:
        frame = pyogrio.read_dataframe(
            path, read_geometry=with_geometry, use_arrow=True, arrow_to_pandas_kwargs=exact, **how
        )
        for name in frame.columns:
            if isinstance(frame[name].dtype, pd.StringDtype):
                pa.array(frame[name]).validate(full=True)
        return frame
    except (pa.ArrowException, ValueError):  # the slower reader gets past text that is not in its stated encoding
        return pyogrio.read_dataframe(path, read_geometry=with_geometry, use_arrow=False, on_invalid="ignore", **how)
