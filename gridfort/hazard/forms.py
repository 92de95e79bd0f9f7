"""Tell in what form the user gave each part of a hazard, and open it."""

from __future__ import annotations

import fnmatch
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files import archives
from ..files.rasters import raster
from ..files.rasters.reading import read_maps
from ..files.tables import reading as tables
from ..files.tables import values
from ..files.vectors import crs
from ..files.vectors.layer import AREA, POINT, TABLE
from ..files.vectors.reading import Wanted, read_layers
from ..given import LayerInput
from ..options import HazardOptions
from ..paths import existing, split_layer
from ..phrases import listing, suggest
from . import severities
from .codes import NONE
from .fits import saved, stated
from .maps.mosaic import Single
from .maps.zones import Zones
from .records import columns
from .table import Table, as_table, cells_in

_VECTORS = (".shp", ".gpkg", ".geojson", ".gdb", ".fgb", ".kml", ".kmz", ".gml", ".tab", ".parquet", ".geoparquet")
_ASIDE = (
    ".prj",
    ".tfw",
    ".hdr",
    ".html",
    ".htm",
    ".pdf",
    ".md",
    ".png",
    ".jpg",
    ".ovr",
    ".qml",
    ".lyr",
    ".doc",
    ".docx",
)


@dataclass(frozen=True)
class Stated:
    given: Any


@dataclass(frozen=True)
class Saved:
    path: Path


Form = Single | Table | Stated | Saved


def opened(item: object, label: str, options: HazardOptions, notes: list[str]) -> list[Form]:
    """`label` names an item that is not a file. An archive may hold several."""
    if stated.is_stated(item):
        return [Stated(item)]
    if isinstance(item, gpd.GeoDataFrame):
        return [_from_layers(item, options)]
    if isinstance(item, (pd.DataFrame, pd.Series, list, tuple)) or (isinstance(item, np.ndarray) and item.ndim == 1):
        return [Table.of(label, label, as_table(item), options)]
    if not isinstance(item, str):
        raise InputError(
            f"The hazard must be a path, a Series, a data frame or a scipy distribution, not {type(item).__name__}."
        )
    path, part = split_layer(item)
    if archives.is_archive(existing(path)):
        return _from_archive(path, part, options, notes)
    return [_from_file(path, part, item, options, notes)]


def _holds(path: Path) -> str:
    """Zones, maps or a table."""
    suffix = path.suffix.lower()
    if suffix in _VECTORS or suffix in raster.SUFFIXES or path.is_dir():
        return "zones" if suffix in _VECTORS else "maps"
    with path.open("rb") as file:
        head = file.read(4000)
    if suffix == ".json":
        return "zones" if b'"Feature' in head or b'"geometryType"' in head else "a table"
    if head[:5].lower() == b"ncols" or head[:4] == b"GRIB":
        return "maps"
    is_text = b"\0" not in head or tables.guess_encoding(head).startswith("utf-16")
    return "a table" if suffix in tables.SUFFIXES or (is_text and not raster.is_raster(path)) else "maps"


def _from_file(path: Path, part: str | None, label: str, options: HazardOptions, notes: list[str]) -> Form:
    if saved.is_saved(path):
        return Saved(path)
    if (holds := _holds(path)) == "zones":
        return _from_layers(f"{path}:{part}" if part else str(path), options)
    if holds == "a table":
        is_a_column = part and path.suffix.lower() not in (".xlsx", ".xlsm", ".xls")
        return Table.read(path, part, label, replace(options, value=part) if is_a_column else options)
    found = read_maps(path, part, label, options.value, options.hazard_crs)
    if isinstance(found, pd.DataFrame):
        return Table.of(label, path.stem, found, replace(options, value=None))
    assert found.coding is not None
    classes = {values.amount(name, "--classes"): one for name, one in severities.classes(options).items()}
    if None in classes or len(severities.codes(options)) < len(set(options.missing) - {NONE}):
        notes.append(f"{label} holds only numbers, so words in --missing and --classes change nothing.")
    missing = (*found.coding.missing, *severities.codes(options))
    coding = replace(
        found.coding,
        is_whole=NONE in options.missing,
        missing=missing,
        classes={key: one for key, one in classes.items() if key is not None},
    )
    return replace(found, bands=found.bands.where(options.where, label, notes), coding=coding)


def _from_layers(item: LayerInput, options: HazardOptions) -> Zones | Table:
    """Polygons are zones. Points, and a layer without geometry, are judged as any table is."""
    layers = read_layers(item, options, Wanted(tuple(filter(None, [options.value]))), role="hazard")
    layer = next((one for kind in (AREA, POINT, TABLE) for one in layers if one.kind == kind), None)
    if layer is None:
        raise InputError(
            f"{layers[0].label}: this holds lines. A hazard is given by polygons, points, rasters or a table."
        )
    if layer.kind == AREA:
        return Zones.of(layer, options)
    cells = pd.DataFrame(layer.frame[layer.columns]).set_axis(layer.rows)
    if layer.kind == POINT:
        layer = crs.settled([layer], options.hazard_crs, "--hazard-crs")[0][0]
        middles = shapely.centroid(layer.shapes)
        cells = cells.drop(columns=[name for name in cells if columns.is_an_axis(name)])
        cells = cells.assign(x=shapely.get_x(middles), y=shapely.get_y(middles))
        cells.attrs["crs"] = layer.frame.crs
    return Table.of(layer.label, layer.name, cells, options)


def _from_archive(path: Path, part: str | None, options: HazardOptions, notes: list[str]) -> list[Form]:
    inside = {name: one for name, one in archives.members(path).items() if one.stat().st_size}
    if len(inside) == 1 and path.suffix.lower() != ".zip":
        return [_from_file(next(iter(inside.values())), part, str(path), options, notes)]
    named = [
        name
        for name in inside
        if part and any(fnmatch.fnmatch(one.lower(), part.lower()) for one in (name, Path(name).name, Path(name).stem))
    ]
    holds = {name: _holds(inside[name]) for name in named or inside if _is_data(name, inside[name])}
    has_layers = "zones" in holds.values() or any(".gdb/" in name.lower() for name in named or inside)
    maps = [name for name in holds if holds[name] == "maps"]
    if has_layers and path.suffix.lower() == ".zip" and not (named and maps):
        notes += [f"{path} also holds rasters. To use those, name them, as in {path.name}:{name}." for name in maps[:1]]
        return [_from_layers(f"{path}:{Path(part).stem if named else part}" if part else str(path), options)]
    if part and not named:
        raise InputError(f"{path}: there is no file '{part}' in it. {suggest(part, holds)}")
    if by_value := [name for name in maps if _names(options.value, name)]:
        maps, options = by_value, replace(options, value=None)
    chosen = maps or (
        list(holds) if named or len(holds) < 2 else _tables(path, {name: inside[name] for name in holds}, options)
    )
    if not chosen:
        raise InputError(f"{path}: there is no map or table in it, only {listing(list(inside)) or 'empty files'}.")
    if len(chosen) < len(holds) and not named:
        notes.append(f"{path}: {listing(chosen, 3)} was read. To read another of its files, give {path.name}:FILE.")
    return [_from_file(inside[name], None, f"{path}:{name}", options, notes) for name in chosen]


def _names(value: str | None, file: str) -> bool:
    """Whether --value is a file's name, as pga is that of pga_mean.flt."""
    return bool(value) and values.column_key(Path(file).stem).removesuffix(" mean") == values.column_key(value)


def _is_data(name: str, path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in _ASIDE or path.stem.lower().startswith(("readme", "licen")) or ".gdb/" in name.lower():
        return False
    known = (*_VECTORS, *raster.SUFFIXES, *tables.SUFFIXES, ".asc", ".am", ".dly", ".json", "")
    return suffix in known or name.lower().endswith("grid.xml")


def _tables(path: Path, files: dict[str, Path], options: HazardOptions) -> list[str]:
    """Of several tables, those with figures under --value, or else the one that dwarfs the rest."""
    if options.value:
        found = [name for name, one in files.items() if _has_figures(one, name, options)]
        if found:
            return found
    largest, second = sorted(files, key=lambda name: -files[name].stat().st_size)[:2]
    if files[largest].stat().st_size > 5 * files[second].stat().st_size:
        return [largest]
    raise InputError(
        f"{path}: it holds several tables: {listing(list(files), 20)}. Name one, as in {path.name}:{largest}."
    )


def _has_figures(path: Path, label: str, options: HazardOptions) -> bool:
    try:
        cells = cells_in(path, None, label, options)
    except InputError:
        return False
    name = values.meant_column(cells, options.value or "")
    return name is not None and len(cells) >= 5 and bool(columns.of_figures(cells[[name]], []))
