"""Read a hazard: open what was given, and decide what kind it is."""

from __future__ import annotations

import glob
import logging
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from ..errors import Faults, InputError
from ..files.places import Places
from ..files.rasters.points import PointMap
from ..files.vectors import crs
from ..files.vectors.layer import LINE, TABLE
from ..files.vectors.reading import read_layers
from ..given import LayerInput
from ..options import HazardOptions
from ..paths import split_period
from . import idle, units
from .fits import saved, stated
from .fits.families import family_name
from .fits.fitting import Fit, fit_record
from .forms import Form, Saved, Stated, opened
from .kinds.distribution import Distribution
from .kinds.from_maps import kind_of
from .kinds.kind import Kind
from .maps import mosaic
from .maps.from_tables import maps_in
from .maps.zones import Zones
from .model import Hazard, Item, Origin
from .records.reading import read_records
from .table import Table

log = logging.getLogger("gridfort")
_CALLED = {Table: "records", Stated: "a stated distribution", Saved: "a saved fit"}


def read(given: tuple[Any, ...], options: HazardOptions) -> Hazard:
    log.info("Reading the hazard")
    items, family, notes = _items(given), family_name(options.family), list[str]()
    forms = _forms(items, options, notes)
    kind: Kind
    if len(maps := [(period, one) for period, one in forms if isinstance(one, mosaic.Single)]) == len(forms):
        notes += [note for _, source in maps for note in source.notes]
        kind = kind_of(mosaic.joined(maps, options, notes), options, notes)
        unit = units.common({one.label: one.unit for _, one in maps}, options.unit, notes, is_scaled=options.scale != 1)
        used, what = _used_by([one for _, one in maps]), kind.describe(None).split(";")[0]
    else:
        fit, unit, used = _fit([one for _, one in forms], family, options, notes)
        kind, what = Distribution(fit.in_climate(options.shift, options.scale)), _CALLED[type(forms[0][1])]
    notes += idle.beyond(options, used | kind.uses, what)
    return Hazard(kind, Origin(tuple(items), options), options.unit or unit, tuple(dict.fromkeys(notes)))


def _forms(items: list[Item], options: HazardOptions, notes: list[str]) -> list[tuple[float | None, Form]]:
    faults, forms = Faults(), []
    for number, (period, item) in enumerate(items, 1):
        with faults.gather():
            for form in opened(item, f"record {number}" if len(items) > 1 else "the record", options, notes):
                form = (maps_in(form, notes) if isinstance(form, Table) else None) or form
                if period is not None and type(form) in _CALLED:
                    raise InputError(
                        f"--hazard {period:g}=...: a return period goes with a raster, zones or a table of places, not "
                        f"with {_CALLED[type(form)]}."
                    )
                forms.append((period, form))
    faults.raise_any()
    return forms


def _used_by(maps: list[mosaic.Single]) -> set[str]:
    """The options that reading some maps had a use for."""
    in_rows = [one for one in maps if isinstance(one, Zones) or one.coding is None]
    by_id = [one for one in maps if isinstance(one, PointMap) and one.is_by_id]
    used = idle.OF_FILES | ({"hazard_crs"} if len(by_id) < len(maps) else set())
    used |= {"date"} if in_rows else set()
    used |= {"date_order"} if any(one.bands.dates is not None for one in in_rows) else set()
    return used | ({"nodata"} if len(by_id) + sum(isinstance(one, Zones) for one in maps) < len(maps) else set())


def _fit(forms: list[Form], family: str, options: HazardOptions, notes: list[str]) -> tuple[Fit, str | None, set[str]]:
    """The distribution, its unit, and the options that reading it had a use for."""
    if len(tables := [one for one in forms if isinstance(one, Table)]) == len(forms):
        record, unit = read_records(tables, options, notes)
        return fit_record(record, family), unit, idle.OF_RECORDS
    if len(forms) > 1:
        kinds = " with ".join(sorted({_CALLED.get(type(one), "maps") for one in forms}))
        raise InputError(
            f"--hazard takes several maps or several records, but not {kinds} together. Give one hazard for each study."
        )
    if isinstance(form := forms[0], Saved):
        fit, unit, reminders = saved.load(form.path, options)
        notes += reminders
        return fit, unit, {"regional"} if fit.record and not fit.record.column else set()
    assert isinstance(form, Stated)
    return stated.stated_fit(form.given), None, set()


def _items(given: Any) -> list[Item]:
    """Each hazard with its return period, if one was given. Patterns such as rp*.tif are expanded, as a shell would."""
    items: list[Item] = []
    for one in given:
        if isinstance(one, Mapping):
            for years, item in one.items():
                period = split_period(f"{years}=map")[0]
                if not period:
                    raise InputError(
                        f"A return period must be a number of years or a chance such as '1%', not {years!r}."
                    )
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
