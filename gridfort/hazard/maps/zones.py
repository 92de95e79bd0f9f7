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
from ...files.rasters.sampling import UNDECLARED
from ...files.tables import values
from ...files.vectors import crs as crs_tools
from ...files.vectors.layer import AREA, Layer
from ...files.vectors.reading import Wanted, read_layers
from ...given import LayerInput
from ...options import HazardOptions
from ...phrases import listing
from ..missing import blanked
from ..records.columns import PERIOD

_BOOKKEEPING = re.compile(r"f?id|objectid|.* (id|no|nr|code)|(shape )?(area|leng(th)?)")
_SEVERITY = re.compile(r"depth|level|height|speed|gust|wind|pga|severity")


@dataclass(frozen=True)
class Zones:
    """Zone `i` belongs to map `band[i]`. Outside every zone, severity is 0."""

    label: str
    stem: str
    names: list[str]
    crs: CRS
    shapes: np.ndarray
    severity: np.ndarray
    band: np.ndarray
    notes: tuple[str, ...]
    unit: str | None = None

    @classmethod
    def of(cls, item: LayerInput, options: HazardOptions) -> Zones:
        layers = read_layers(item, options, Wanted(tuple(filter(None, [options.value]))), role="hazard")
        if not any(layer.kind == AREA for layer in layers):
            raise InputError(
                f"{layers[0].label}: hazard zones are polygons, and this has none. For records, use a table."
            )
        (layer, *_), doubts = crs_tools.settled(
            [one for one in layers if one.kind == AREA], options.hazard_crs, "--hazard-crs"
        )
        period = next((name for name in layer.columns if PERIOD.fullmatch(values.column_key(name))), None)
        group = values.find_column(layer.frame, options.date, layer.label, "--date") if options.date else period
        band, names = np.zeros(len(layer.frame), np.int64), [""]
        if group:
            labels = values.ids(layer.frame[group])
            if len(blank := np.flatnonzero(labels == "")):
                raise InputError(f"{layer.where(group)(blank)}: blank. Say which map each zone belongs to.")
            band, found = labels.factorize()
            names = [f"rp{name}" if group == period else name for name in found]
        severity = _severity(layer, group, options, doubts)
        if len(blank := np.flatnonzero(np.isnan(severity))):
            doubts.append(
                f"{layer.label}, {layer.word}s {listing(layer.rows[blank].tolist())}: "
                "zones with no severity count as no-data."
            )
        shapes = layer.shapes.copy()
        broken = ~shapely.is_valid(shapes)
        shapes[broken] = shapely.make_valid(shapes[broken])
        return cls(layer.label, layer.name, names, layer.frame.crs, shapes, severity, band, (*layer.notes, *doubts))

    def cover(self) -> Places:
        left, bottom, right, top = shapely.total_bounds(self.shapes)
        grid = np.meshgrid(np.linspace(left, right, 60), np.linspace(bottom, top, 60))
        return Places(np.column_stack([axis.ravel() for axis in grid]), self.crs)

    def sample(self, places: Places, nearest: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each map's worst zone at each place. Places count as outside only when the zones are nowhere near any."""
        shapes = shapely.transform(places.shapes, lambda xy: crs_tools.transform(xy, places.crs, self.crs))
        zone, place = shapely.STRtree(shapes).query(self.shapes, "intersects")
        found = np.full((len(places), len(self.names)), np.nan)
        np.fmax.at(found, (place, self.band[zone]), self.severity[zone])
        here, there = (shapely.box(*shapely.total_bounds(some)) for some in (shapes, self.shapes))
        apart = not len(place) and not shapely.distance(here, there) < (0.5 if self.crs.is_geographic else 50_000)
        is_in_a_zone = np.zeros(found.shape, bool)
        is_in_a_zone[place, self.band[zone]] = True
        return np.where(is_in_a_zone, found, 0.0), np.full(len(places), apart)


def _severity(layer: Layer, group: str | None, options: HazardOptions, notes: list[str]) -> np.ndarray:
    given = options.value
    if (
        given
        and values.match_column(layer.columns, given) is None
        and (level := values.amount(given, "--value")) is not None
    ):
        return np.full(len(layer.frame), level)
    numeric = [
        name
        for name in layer.columns
        if name != group and not _BOOKKEEPING.fullmatch(values.column_key(name)) and _holds_numbers(layer.frame[name])
    ]
    if not given and len(numeric) != 1:
        raise InputError(
            f"{layer.label}: say how severe each zone is, with --value COLUMN or --value NUMBER. Its columns are: "
            f"{listing(layer.columns, 25) or 'none'}."
        )
    column = values.find_column(layer.frame, given, layer.label, "--value") if given else numeric[0]
    if not given and not _SEVERITY.search(values.column_key(column)):
        notes.append(f"{layer.label}: column '{column}' was taken as the severity. If it is not, give --value.")
    severity = values.numbers(blanked(layer.frame[column], options), layer.where(column), layer.decimal)
    return np.where(np.isin(severity, UNDECLARED), np.nan, severity)


def _holds_numbers(column: pd.Series) -> bool:
    text = values.ids(column.head(200))
    return column.dtype.kind in "fiu" or text[text != ""].str.fullmatch(r"-?\d[\d.,]*").sum() > (text != "").sum() / 2
