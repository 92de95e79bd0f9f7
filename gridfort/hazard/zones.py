"""Polygons with a severity each, as hazard maps."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from ..errors import InputError, listing
from ..options import HazardOptions
from ..tables import values
from ..vectors import crs as crs_tools
from ..vectors.layer import AREA, Layer
from ..vectors.reading import read_layers
from .places import Places

_PERIOD = re.compile(r"rp|return ?per(iod)?|ret ?period")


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
    def of(cls, item: Any, options: HazardOptions) -> Zones:
        layers = read_layers(item, options, [options.value], role="hazard")
        if not any(layer.kind == AREA for layer in layers):
            raise InputError(
                f"{layers[0].label}: hazard zones are polygons, and this has none. For records, use a table."
            )
        (layer, *_), doubts = crs_tools.settled(
            [one for one in layers if one.kind == AREA], options.hazard_crs, "--hazard-crs"
        )
        period = next((name for name in layer.columns if _PERIOD.fullmatch(values.column_key(name))), None)
        group = values.find_column(layer.frame, options.date, layer.label, "--date") if options.date else period
        band, names = np.zeros(len(layer.frame), np.int64), [""]
        if group:
            labels = values.ids(layer.frame[group])
            if len(blank := np.flatnonzero(labels == "")):
                raise InputError(f"{layer.where(group)(blank)}: blank. Say which map each zone belongs to.")
            band, found = labels.factorize()
            names = [f"rp{name}" if group == period else name for name in found]
        severity = _severity(layer, group, options)
        if len(blank := np.flatnonzero(np.isnan(severity))):
            doubts.append(
                f"{layer.label}, {layer.word}s {listing(layer.rows[blank].tolist())}: "
                "zones with no severity are left out."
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
        return np.nan_to_num(found), np.full(len(places), apart)


def _severity(layer: Layer, group: str | None, options: HazardOptions) -> np.ndarray:
    given = options.value
    if (
        given
        and values.match_column(layer.columns, given) is None
        and (level := values.amount(given, "--value")) is not None
    ):
        return np.full(len(layer.frame), level)
    numeric = [name for name in layer.columns if name != group and layer.frame[name].dtype.kind in "fiu"]
    numeric = [
        name
        for name in numeric
        if not re.fullmatch(r"f?id|objectid|(shape )?(area|leng(th)?)", values.column_key(name))
    ]
    if not given and len(numeric) != 1:
        raise InputError(
            f"{layer.label}: say how severe each zone is, with --value COLUMN or --value NUMBER. Its columns are: "
            f"{listing(layer.columns, 25) or 'none'}."
        )
    column = values.find_column(layer.frame, given, layer.label, "--value") if given else numeric[0]
    return values.numbers(layer.frame[column], layer.where(column), layer.decimal)
