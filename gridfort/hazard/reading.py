"""Tell in what form the user gave a hazard, and read it."""

from __future__ import annotations

import glob
import logging
import numbers
import os
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import Faults, InputError
from ..files.places import Places
from ..files.rasters.raster import Raster
from ..files.tables.reading import SUFFIXES
from ..files.vectors import crs
from ..files.vectors.layer import LINE, TABLE
from ..files.vectors.reading import read_layers
from ..given import LayerInput
from ..options import HazardOptions
from ..paths import existing, split_layer, split_period
from . import units
from .fits import saved, stated
from .fits.families import family_name
from .fits.fitting import Fit, fit_record
from .kinds.distribution import Distribution
from .kinds.from_maps import kind_of
from .kinds.kind import Kind
from .maps.stack import Source
from .maps.zones import Zones
from .missing import codes
from .model import Hazard, Item, Origin
from .records.reading import read_records

log = logging.getLogger("gridfort")
_VECTORS = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".gdb",
    ".fgb",
    ".kml",
    ".kmz",
    ".gml",
    ".tab",
    ".zip",
    ".parquet",
    ".geoparquet",
)


def read(given: tuple[Any, ...], options: HazardOptions) -> Hazard:
    log.info("Reading the hazard")
    items, family = _items(given), family_name(options.family)
    forms = _forms(items)
    notes: list[str] = []
    kind: Kind
    if forms <= {"raster", "zones"}:
        sources = _sources(items, options)
        notes += dict.fromkeys(note for _, source in sources for note in source.notes)
        kind = kind_of(sources, options, notes)
        unit = units.common({source.label: source.unit for _, source in sources}, options.unit, notes)
    else:
        fit, unit, notes = _fit([item for _, item in items], forms, family, options)
        kind = Distribution(fit.in_climate(options.shift, options.scale))
    return Hazard(kind, Origin(tuple(items), options), options.unit or unit, tuple(notes))


def _forms(items: list[Item]) -> set[str]:
    faults, forms = Faults(), set()
    for period, item in items:
        with faults.gather():
            forms.add(form := _form(item))
            if period is not None and form not in ("raster", "zones"):
                faults.add(
                    f"--hazard {period:g}=...: a return period goes with a raster or a layer of zones, not with {form}."
                )
    faults.raise_any()
    return forms


def _sources(items: list[Item], options: HazardOptions) -> list[tuple[float | None, Source]]:
    faults, sources = Faults(), []
    for period, item in items:
        with faults.gather():
            sources.append((period, _source(item, options)))
    faults.raise_any()
    return sources


def _source(item: Any, options: HazardOptions) -> Source:
    if _form(item) == "zones":
        return Zones.of(item, options)
    return Raster.of(*split_layer(item), variable=options.value, crs=options.hazard_crs, missing=codes(options))


def _fit(items: list[Any], forms: set[str], family: str, options: HazardOptions) -> tuple[Fit, str | None, list[str]]:
    """The distribution, its unit, and notes."""
    if forms == {"records"}:
        record, unit, notes = read_records(items, options)
        return fit_record(record, family), unit, notes
    if len(items) > 1:
        raise InputError(
            f"--hazard takes several maps or several records, but not {' with '.join(sorted(forms))} together. "
            "Give one hazard for each study."
        )
    if forms == {"a saved fit"}:
        return saved.load(split_layer(items[0])[0], options)
    return stated.stated_fit(items[0]), None, []


def _items(given: Any) -> list[Item]:
    """Each hazard with its return period, if one was given. Patterns such as rp*.tif are expanded, as a shell would."""
    items: list[Item] = []
    for one in given:
        if isinstance(one, Mapping):
            for years, item in one.items():
                period = split_period(f"{years}=map")[0]
                if not period:
                    raise InputError(f"A return period must be a number of years, not {years!r}.")
                items.append((period, os.fspath(item) if isinstance(item, os.PathLike) else item))
        elif isinstance(one, (list, tuple)) and not (one and all(isinstance(value, numbers.Real) for value in one)):
            items += _items(one)
        elif isinstance(one, (str, os.PathLike)):
            period, text = split_period(os.fspath(one))
            if period == 0:
                raise InputError(f"--hazard {one}: a return period must be 1 year or more.")
            matches = sorted(glob.glob(text)) if "*" in text and not os.path.exists(text) else []
            items += [(period, match) for match in matches or [text]]
        else:
            items.append((None, one))
    if not items:
        raise InputError(
            "Name the hazard: maps as --hazard 100=rp100.tif, a table of records, or a distribution such as "
            '"triang(0.3)".'
        )
    return items


def _form(item: object) -> str:
    if stated.is_stated(item):
        return "a stated distribution"
    if isinstance(item, gpd.GeoDataFrame):
        return "zones"
    if isinstance(item, (pd.DataFrame, pd.Series, list, tuple)) or (isinstance(item, np.ndarray) and item.ndim == 1):
        return "records"
    if not isinstance(item, str):
        raise InputError(
            f"The hazard must be a path, a Series, a data frame or a scipy distribution, not {type(item).__name__}."
        )
    path = existing(split_layer(item)[0])
    if saved.is_saved(path):
        return "a saved fit"
    suffix = path.suffix.lower()
    if suffix == ".txt":
        with path.open("rb") as file:
            return "raster" if file.read(5).lower() == b"ncols" else "records"
    return "records" if suffix in (*SUFFIXES, "") and path.is_file() else "zones" if suffix in _VECTORS else "raster"


def footprint(layers: tuple[LayerInput, ...], options: HazardOptions) -> Places:
    """The places that stand for a network: its points if it has any, or else the ends of its lines."""
    found = [layer for one in layers for layer in read_layers(one, options, role="network") if layer.kind != TABLE]
    if not found:
        raise InputError("--network names no layer with geometry.")
    if missing := [layer.label for layer in found if crs.impossible(layer.frame.crs, crs.sample_of(layer.shapes))]:
        raise InputError(
            f"{missing[0]}: its CRS is missing or wrong. Run `gridfort inspect` with --crs, and give its network.gpkg "
            "here."
        )
    sites = [layer for layer in found if layer.kind != LINE]
    shapes = [layer.frame.to_crs(found[0].frame.crs).geometry for layer in sites or found]
    xy = np.concatenate(
        [shapely.get_coordinates((one.representative_point() if sites else one.boundary).values) for one in shapes]
    )
    return Places(xy if sites else np.unique(xy, axis=0), found[0].frame.crs)
