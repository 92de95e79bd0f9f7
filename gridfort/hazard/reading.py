"""Tell what kind of hazard the user gave, and read it."""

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
from ..options import HazardOptions
from ..paths import existing, split_layer, split_period
from ..tables.files import SUFFIXES
from ..vectors import crs
from ..vectors.layer import LINE, TABLE
from ..vectors.reading import read_layers
from . import saved, stated, units
from .families import family_name
from .fits import Fit, fit_record
from .maps import Maps
from .places import Places
from .rasters import Raster
from .records import read_records
from .zones import Zones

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
Item = tuple[float | None, Any]


def read(
    given: tuple[Any, ...], options: HazardOptions
) -> tuple[tuple[Item, ...], HazardOptions, Fit | Maps, str | None, list[str]]:
    log.info("Reading the hazard")
    items, family, faults = _items(given), family_name(options.family), Faults()
    kinds = set()
    for period, item in items:
        with faults.gather():
            kinds.add(kind := _kind(item))
            if period is not None and kind not in ("raster", "zones"):
                faults.add(
                    f"--hazard {period:g}=...: a return period goes with a raster or a layer of zones, not with {kind}."
                )
    faults.raise_any()
    if kinds <= {"raster", "zones"}:
        sources = []
        for period, item in items:
            with faults.gather():
                sources.append(
                    (
                        period,
                        Raster.of(*split_layer(item), options) if _kind(item) == "raster" else Zones.of(item, options),
                    )
                )
        faults.raise_any()
        maps = Maps.of(sources, options)
        unit = units.common({source.label: source.unit for source in maps.sources}, options.unit, maps.notes)
        return tuple(items), options, maps, unit, maps.notes
    notes: list[str] = []
    if kinds == {"records"}:
        record, unit, notes = read_records([item for _, item in items], options)
        fit = fit_record(record, family)
    elif len(items) > 1:
        raise InputError(
            f"--hazard takes several maps or several records, but not {' with '.join(sorted(kinds))} together. "
            "Give one hazard for each study."
        )
    elif kinds == {"a saved fit"}:
        fit, unit, notes = saved.load(split_layer(items[0][1])[0], options)
    else:
        fit, unit = stated.stated_fit(items[0][1]), None
    return tuple(items), options, fit.in_climate(options.shift, options.scale), unit, notes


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


def _kind(item: Any) -> str:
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


def footprint(layers: tuple[Any, ...], options: HazardOptions) -> Places:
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
