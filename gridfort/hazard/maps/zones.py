"""Polygons with a severity each, as hazard maps."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...errors import InputError
from ...files.places import Places
from ...files.rasters.bands import Bands
from ...files.tables import values
from ...files.vectors import crs as crs_tools
from ...files.vectors.layer import Layer
from ...options import HazardOptions, idle_notes
from ...phrases import listing
from .. import severities
from ..records import columns, periods
from ..table import chosen_rows
from . import grouping
from .screening import OF_CLASSES, severities_of

_BOOKKEEPING = re.compile(r"f?id|objectid|.* (id|no|nr|code)|(shape )?(area|leng(th)?)")
_SEVERITY = re.compile(r"depth|level|height|speed|gust|wind|pga|severity")


@dataclass(frozen=True)
class Zones:
    """Zone `i` belongs to map `band[i]`. Outside every zone, severity is 0."""

    label: str
    stem: str
    bands: Bands
    crs: CRS
    shapes: np.ndarray
    severity: np.ndarray
    band: np.ndarray
    notes: tuple[str, ...]
    unit: str | None = None

    @classmethod
    def of(cls, layer: Layer, options: HazardOptions) -> Zones:
        (layer,), doubts = crs_tools.settled([layer], options.hazard_crs, "--hazard-crs")
        layer = layer.subset(chosen_rows(layer.label, layer.frame, options))
        table = pd.DataFrame(layer.frame[layer.columns]).set_axis(layer.rows)
        rate, own = periods.of_rates(table), values.meant_column(table, options.value or "")
        when = [values.find_column(table, options.date, layer.label, "--date")] if options.date else []
        event = columns.of_events(table) if rate else None
        rarity = periods.in_a_column(table, layer.label, [own], by_name=True)
        if rarity and when in ([], [rarity[0]]) and not event:
            band, bands = grouping.by_period(rarity[1], layer.where(rarity[0]))
        elif when or event:
            band, bands = grouping.by_event(layer.label, table, event, when, options)
        else:
            band, bands = np.zeros(len(table), np.int64), Bands.named([""])
        severity, unit = _severity(layer, [*when, event, event and rate, rarity and rarity[0]], options, doubts)
        if len(blank := np.flatnonzero(np.isnan(severity))):
            doubts.append(
                f"{layer.label}, {layer.word}s {listing(layer.rows[blank].tolist())}: "
                "zones with no severity count as no-data."
            )
        shapes = layer.shapes.copy()
        broken = ~shapely.is_valid(shapes)
        shapes[broken] = shapely.make_valid(shapes[broken])
        return cls(
            layer.label, layer.name, bands, layer.frame.crs, shapes, severity, band, (*layer.notes, *doubts), unit
        )

    def cover(self) -> Places:
        left, bottom, right, top = shapely.total_bounds(self.shapes)
        grid = np.meshgrid(np.linspace(left, right, 60), np.linspace(bottom, top, 60))
        return Places(np.column_stack([axis.ravel() for axis in grid]), self.crs)

    def sample(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """Each map's worst zone at each place. Places count as outside only when the zones are nowhere near any."""
        shapes = shapely.transform(places.shapes, lambda xy: crs_tools.transform(xy, places.crs, self.crs))
        zone, place = shapely.STRtree(shapes).query(self.shapes, "intersects")
        found = np.full((len(places), len(self.bands)), np.nan)
        np.fmax.at(found, (place, self.band[zone]), self.severity[zone])
        here, there = (shapely.box(*shapely.total_bounds(some)) for some in (shapes, self.shapes))
        apart = not len(place) and not shapely.distance(here, there) < (0.5 if self.crs.is_geographic else 50_000)
        is_in_a_zone = np.zeros(found.shape, bool)
        is_in_a_zone[place, self.band[zone]] = True
        return np.where(is_in_a_zone, found, 0.0), np.full(len(places), apart)


def _severity(layer: Layer, skipped: list, options: HazardOptions, notes: list[str]) -> tuple[np.ndarray, str | None]:
    given = options.value
    if (
        given
        and values.match_column(layer.columns, given) is None
        and (level := values.amount(given, "--value")) is not None
    ):
        notes += idle_notes(options, {"missing", "classes"}, "--value gives all zones one severity")
        return np.full(len(layer.frame), level), None
    numeric = [
        name
        for name in layer.columns
        if name not in skipped
        and not _BOOKKEEPING.fullmatch(values.column_key(name))
        and _holds_numbers(layer.frame[name])
    ]
    if options.classes:
        listed = list(severities.classes(options))
        numeric = [
            name
            for name in layer.columns
            if np.mean([values.equals(layer.frame[name], one).any() for one in listed]) > 0.5 and name not in skipped
        ]
    elif all(OF_CLASSES.search(values.column_key(name)) for name in numeric):
        numeric = [name for name in layer.columns if severities.are_bands(layer.frame[name])] or numeric
    if not given and len(numeric) != 1:
        raise InputError(
            f"{layer.label}: say how severe each zone is, with --value COLUMN or --value NUMBER. Its columns are: "
            f"{listing(layer.columns, 25) or 'none'}."
        )
    column = values.find_column(layer.frame, given, layer.label, "--value") if given else numeric[0]
    if not given and not _SEVERITY.search(values.column_key(column)):
        notes.append(f"{layer.label}: column '{column}' was taken as the severity. If it is not, give --value.")
    found, unit = severities_of(layer.frame[column], layer.where(column), layer.label, layer.decimal, options, notes)
    return found, unit or columns.unit_of(layer.frame, column)


def _holds_numbers(column: pd.Series) -> bool:
    text = values.ids(column.head(200))
    return column.dtype.kind in "fiu" or text[text != ""].str.fullmatch(r"-?\d[\d.,]*").sum() > (text != "").sum() / 2
