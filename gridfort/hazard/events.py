"""A hazard as separate events, each with a yearly rate and a severity at each place."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..files.tables.dates import day_numbers
from ..phrases import figure
from .fits.severity import Severity

_LONGEST_STORM, _AROUND_A_PEAK = 14, 3
"""Days."""


@dataclass(frozen=True)
class Events:
    """`severity[i, s]` is NaN where event `s` does not reach place `i`. Each is made of some `maps` of a stack.

    Slices of rarity have no maps, but the return period of their middle in `years`; a year has just one of them.
    `is_beyond` marks what lies past the rarest map, against which nothing is known to help.
    """

    names: list[str]
    rates: np.ndarray
    severity: np.ndarray
    maps: list[np.ndarray] = field(default_factory=list)
    years: np.ndarray | None = None
    is_beyond: bool = False
    known_to: float | None = None
    """For the events of several hazards: the least of their spans."""

    @property
    def span(self) -> float:
        """The years in which the rarest comes once."""
        return self.known_to or float(1 / self.rates[self.rates > 0].min())

    @classmethod
    def of_slices(cls, chances: np.ndarray, years: np.ndarray, severity: np.ndarray) -> Events:
        return cls([f"{figure(one, 2)}-year event" for one in years], chances, severity, years=years)


Cutter = Callable[[int], Events]
"""From a fineness, the slices in each e-fold of rarity, to the events. Real events take no notice of it."""


def of_distribution(severity: Severity, fineness: int) -> Events:
    reduced = np.append(np.linspace(-2, 10, 12 * fineness + 1), np.linspace(10, 18, 2 * fineness + 1)[1:])
    edges = np.concatenate([[1.0], -np.expm1(-np.exp(-reduced)), [0.0]])
    years = 2 / (edges[1:] + edges[:-1])
    levels = np.nan_to_num(severity.level(years), nan=severity.corners[-1])  # a ranked record is not extrapolated
    return Events.of_slices(-np.diff(edges), years, levels[None])


def of_periods(periods: np.ndarray, levels: np.ndarray, fineness: int) -> Events:
    """Severity is straight in the logarithm of the return period. `levels` has a column for each period, rising."""
    logs = np.log(periods)
    steps = [
        np.linspace(a, b, int(np.ceil(b - a)) * fineness, endpoint=False) for a, b in zip(logs, logs[1:], strict=False)
    ]
    edges = np.exp(-np.concatenate([*steps, logs[-1:]]))
    chances = -np.diff(edges)
    middle = np.append(1 - np.diff(edges * -np.log(edges)) / chances, logs[-1])  # the mean of each, by chance
    place = np.interp(middle, logs, np.arange(len(logs)))
    below = place.astype(int)
    severity = levels[:, below] + (levels[:, np.minimum(below + 1, len(logs) - 1)] - levels[:, below]) * (place - below)
    return replace(Events.of_slices(np.append(chances, edges[-1]), np.exp(middle), severity), is_beyond=True)


def storms(dates: list[str], strength: np.ndarray) -> list[np.ndarray]:
    """The maps of each event: those on one day, or on days in a row. A longer run is cut up around its peaks."""
    found = [re.search(r"(\d{4})-?(0[1-9]|1[0-2])-?([0-3]\d)(?!\d{1}\D|\d$)", one) for one in dates]
    if not all(found):
        return list(np.arange(len(dates))[:, None])
    day = day_numbers(np.array([one.groups() for one in found if one], int))
    order = np.argsort(day, kind="stable")
    groups = []
    for run in np.split(order, np.flatnonzero(np.diff(day[order]) > 1) + 1):
        if np.ptp(day[run]) < _LONGEST_STORM:
            groups.append(run)
            continue
        is_free = np.ones(len(run), bool)
        for peak in (at for at in np.argsort(-strength[run], kind="stable") if is_free[at]):
            own = np.arange(
                *np.searchsorted(day[run], day[run[peak]] + np.array([-_AROUND_A_PEAK, _AROUND_A_PEAK + 1]))
            )
            groups.append(run[own[is_free[own]]])
            is_free[own] = False
    return sorted(groups, key=lambda group: day[group[0]])


def worst_of(values: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    order = np.concatenate(groups)
    if len(groups) == len(order) and np.array_equal(order, np.arange(values.shape[1])):
        return values
    return np.fmax.reduceat(values[:, order], np.cumsum([0, *map(len, groups[:-1])]), axis=1)
