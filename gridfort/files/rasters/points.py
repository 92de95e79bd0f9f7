"""Maps that come as values at points: of a table, of a model's mesh, or of a grid that GDAL cannot place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError
from scipy.spatial import cKDTree

from ... import limits
from ...errors import InputError
from ...given import CrsInput
from ..places import Places
from ..vectors import crs as crs_tools
from .bands import Bands, Coding
from .locating import Grid, Ids, Scatter, around
from .netcdf import Variable
from .sampling import NEAREST_CELLS


@dataclass(frozen=True)
class PointMap:
    """`read` gives, for some points and the numbers of some bands, their values."""

    label: str
    stem: str
    bands: Bands
    points: Grid | Scatter | Ids
    read: Callable[[np.ndarray, np.ndarray], np.ndarray]
    unit: str | None = None
    notes: tuple[str, ...] = ()
    coding: Coding | None = None
    """None if the values have been checked for codes already."""

    @property
    def is_by_id(self) -> bool:
        return isinstance(self.points, Ids)

    def cover(self) -> Places:
        return self.points.cover()

    def _values(self, points: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        found, coding = self.read(points, numbers), self.coding or Coding()
        return coding.severities(np.where(coding.is_blank(found, found.dtype), np.nan, found), self.label)

    def _nearest_known(self, points: np.ndarray) -> np.ndarray:
        """For each, the nearest point that the first map has a value for, or itself if none is close."""
        if isinstance(self.points, Ids):
            return points
        near, cells = self.points.near(points)
        known = ~np.isnan(self._values(near, self.bands.numbers[:1])[:, 0])
        away, found = cKDTree(cells[known]).query(cells[np.searchsorted(near, points)])
        return np.where(away <= NEAREST_CELLS, np.append(near[known], -1)[found], points)

    def sample(self, places: Places, nearest: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each band's worst value at each place, NaN if it has none, and which places lie outside."""
        size = len(places) * len(self.bands)
        limits.check(size, limits.SAMPLES, f"{self.label} would give {{}} samples", "Use fewer events.")
        owner, point = self.points.pairs(places, nearest)
        values = np.full((len(places), len(self.bands)), np.nan)
        if len(point):
            points, which = np.unique(point, return_inverse=True)
            found = self._values(points, self.bands.numbers)
            if nearest and (blank := np.isnan(found).all(axis=1)).any():
                found[blank] = self._values(self._nearest_known(points[blank]), self.bands.numbers)
            whose, which = np.divmod(np.unique(owner * len(points) + which), len(points))
            turn = np.arange(len(whose)) - np.searchsorted(whose, whose)
            order = np.argsort(turn, kind="stable")
            for some in np.split(order, np.flatnonzero(np.diff(turn[order])) + 1):  # in each, a place comes once
                values[whose[some]] = np.fmax(values[whose[some]], found[which[some]])
        return values, np.bincount(owner, minlength=len(places)) == 0


def crs_of(own: CRS | None, given: CrsInput | None, xy: np.ndarray, label: str, notes: list[str]) -> CRS:
    """The file's own CRS, unless that is missing or implausible and another is `given`."""
    if given is not None:
        asked = crs_tools.parse(given, "--hazard-crs")
        if own is None or crs_tools.impossible(own, xy * 0.99) or crs_tools.doubtful(own, xy):
            own = asked
        elif not asked.equals(own, ignore_axis_order=True):
            notes.append(f"--hazard-crs changes nothing for {label}: it states a plausible CRS of its own.")
    if why := crs_tools.impossible(own, xy * 0.99):
        raise InputError(
            f"{label}: {why.split(' (')[0]}. Name the right CRS with --hazard-crs, as in --hazard-crs EPSG:32610."
        )
    assert own is not None
    return own


def from_netcdf(variable: Variable, stem: str, given: CrsInput | None) -> PointMap:
    x, y, notes = variable.x, variable.y, list[str]()
    assert x is not None and y is not None
    try:
        own = crs_tools.LONLAT if variable.in_degrees else CRS.from_cf(variable.mapping)
    except (CRSError, KeyError):
        own = None
    crs = crs_of(own, given, np.array([[np.nanmedian(x), np.nanmedian(y)]]), variable.label, notes)
    known = np.flatnonzero(np.isfinite(x + y)) if x.ndim == len(variable.space) else None
    if known is not None:
        known = known[np.unique(x.ravel()[known] + 1j * y.ravel()[known], return_index=True)[1]]
    points = Grid.of_axes(x, y, crs) if known is None else around(np.column_stack([x.ravel(), y.ravel()])[known], crs)

    def read(some: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        return variable.at(some if known is None else known[some], numbers)

    return PointMap(variable.label, stem, variable.bands, points, read, variable.unit, tuple(notes), Coding())
