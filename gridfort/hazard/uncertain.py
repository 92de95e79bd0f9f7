"""A hazard whose severity is known only roughly, as several versions of it that are equally likely.

Event by event, each version brings its own events. By rarity, each level at each place is given the mean of its chances
in the versions, as flood engineers do for "expected probability".
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..files.places import Places
from .events import Cutter, Events
from .fits.fitting import Fit
from .fits.severity import Severity
from .maps.pieces import Pieces
from .maps.sites import Sites, is_dry
from .model import Hazard

VERSIONS = 7
_RAREST = 1000.0
"""For a scenario, the return period that stands for its worst version."""


def factors(uncertainty: float) -> np.ndarray:
    """From as given to worse by twice the uncertainty. Milder versions are left out, as a plan loses little in them.

    >>> factors(0.15).round(2).tolist()
    [1.0, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3]
    """
    return 1 + np.linspace(0, 2 * uncertainty, VERSIONS)


@dataclass(frozen=True)
class Uncertain(Hazard):
    versions: tuple[Hazard, ...] = ()

    @classmethod
    def of(cls, versions: list[Hazard]) -> Uncertain:
        first = versions[0]
        return cls(first.kind, first.origin, first.unit, first.notes, first.where, tuple(versions))

    @cached_property
    def _mixed(self) -> Sites | Fit:
        each = [one.planned_on for one in self.versions]
        if isinstance(first := each[0], Fit):
            return replace(first, severity=Severity(_Mixture([one.severity for one in each if isinstance(one, Fit)])))
        ground = np.zeros(len(first.levels)) if self.where.ground is None else self.where.ground
        levels = np.array([one.levels for one in each if isinstance(one, Sites)])
        periods, mixed = _mixed_sites(first.periods, np.where(is_dry(levels, ground), ground[:, None], levels))
        mixed[np.isnan(first.levels).all(axis=1)] = np.nan
        return replace(first, periods=periods, levels=mixed, today=mixed)

    @property
    def planned_on(self) -> Sites | Fit:
        return self._mixed

    def events(self, places: Places, ground: np.ndarray) -> tuple[Pieces, Cutter]:
        found = [one.events(places, ground) for one in self.versions]
        return found[0][0], lambda fineness: _side_by_side([cutter(fineness) for _, cutter in found])


def _side_by_side(each: list[Events]) -> Events:
    """What lies beyond the rarest map stays one last event."""
    first = each[0]
    kept = len(first.rates) - first.is_beyond
    order = np.append(np.tile(np.arange(kept), len(each)), np.arange(kept, len(first.rates)))
    severity = np.hstack([*(one.severity[:, :kept] for one in each), each[len(each) // 2].severity[:, kept:]])
    rates, years = first.rates[order] / np.where(order < kept, len(each), 1), first.years
    names = [first.names[at] for at in order]
    return Events(names, rates, severity, [], None if years is None else years[order], first.is_beyond, first.span)


@dataclass(frozen=True)
class _Mixture:
    parts: list[Severity]

    def sf(self, x: ArrayLike) -> np.ndarray:
        return np.mean([one.chance(x) for one in self.parts], axis=0)

    def isf(self, chance: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore"):
            each = [one.level(1 / np.asarray(chance, float)) for one in self.parts]
        low, high = np.min(each, axis=0), np.max(each, axis=0)
        for _ in range(50):
            middle = (low + high) / 2
            is_short = self.sf(middle) > chance
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return high

    @property
    def knots(self) -> np.ndarray:
        return np.unique(np.concatenate([one.corners for one in self.parts]))

    def support(self) -> tuple[float, float]:
        return self.knots[0], self.knots[-1]


def _mixed_sites(periods: np.ndarray | None, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From levels by version, place and period. Chances end at those of the first and the last map."""
    if periods is None:
        chances = np.clip(np.linspace(1, 0, len(levels) + 1), 1 / _RAREST, 1 - 1 / _RAREST)
        return 1 / chances, levels[[0, *range(len(levels))], :, 0].T
    if len(periods) == 1:
        return periods, levels[0]
    logs, ends = np.log(periods), np.array([0.01, 0.03, 0.07])
    knots = logs[0] + np.ptp(logs) * np.array([*ends, *np.linspace(0, 1, 9)[1:-1], *(1 - ends)])
    knots = np.union1d(logs, knots[np.abs(knots[:, None] - logs).min(axis=1) > 1e-3])
    found = np.empty((levels.shape[1], len(knots)))
    for rows in np.array_split(np.arange(len(found)), levels.size * levels.shape[2] // 2_000_000 + 1):
        own = np.minimum.accumulate(levels[:, rows, ::-1], axis=2)[:, :, ::-1]
        tried = np.sort(np.hstack(list(own)), axis=1)
        stood = -np.log(np.mean([np.exp(-_along(one, logs, tried)) for one in own], axis=0))
        found[rows] = _along(stood, tried, knots * (1 - 1e-12))
        found[rows] = np.maximum(found[rows], _along(logs, own[0], knots))
    at = np.searchsorted(logs, knots)
    return np.where(logs[at] == knots, periods[at], np.exp(knots)), found


def _along(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """`np.interp` for each row. Of equal `x`, the last counts."""
    size = max(len(one) if one.ndim > 1 else 1 for one in (x, y, at))
    x, y, at = (np.broadcast_to(one, (size, one.shape[-1])) for one in (x, y, at))
    passed = (x[:, None, :] <= at[:, :, None]).sum(axis=2)
    ends = np.maximum(passed - 1, 0), np.minimum(passed, x.shape[1] - 1)
    (x0, x1), (y0, y1) = ([np.take_along_axis(one, end, 1) for end in ends] for one in (x, y))
    return y0 + (y1 - y0) * np.divide(at - x0, x1 - x0, out=np.zeros(at.shape), where=x1 > x0)
