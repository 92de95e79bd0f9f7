"""A piecewise-linear ceiling over the chance function.

The search maximises under the ceiling, so its bound holds for the true function at every level,
not only at the knots.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .first_run import light_kernel
from .problem import Chance

_START = np.arange(1, 48) / 48
_MOST_KNOTS = 400_000


class Grid(NamedTuple):
    """The candidate levels. A level at which a cost jumps is listed twice: before and after."""

    t: np.ndarray
    chance: np.ndarray
    slope: np.ndarray
    run_end: np.ndarray
    """The last index of the stretch, from this one on, over which the curve bends one way."""
    concave: np.ndarray


def ceiling(chance: Chance, tolerance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Knots and values of a polyline on or above `chance`, and the true values at those knots.

    Its error is about `tolerance` times the chance left to gain or to lose at that level, so the
    tail where rare events lie is resolved as finely as the bulk.
    """
    if chance.linear:
        values = chance.at(chance.knots)
        return chance.knots, values, values
    knots = np.union1d(chance.knots, chance.low + (chance.high - chance.low) * _START)
    for attempt in range(24):
        probed = chance.at(subdivide(knots, np.full(len(knots) - 1, 4)))
        parts, above, exact = _examined(knots, probed, tolerance)
        if attempt == 23 or not len(parts) < parts.sum() <= _MOST_KNOTS:
            break
        knots = subdivide(knots, parts)
    return knots, above, exact


@light_kernel
def _examined(knots: np.ndarray, probed: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the chance at each cell's quarters: the parts to cut it into, and the knots' lifted and true values."""
    cells, first, last = len(knots) - 1, probed[0], probed[-1]
    parts, above, exact = np.empty(cells, np.int64), np.empty(cells + 1), np.empty(cells + 1)
    above[0] = exact[0] = first
    for k in range(cells):
        low, high, over, under = probed[4 * k], probed[4 * k + 4], 0.0, 0.0
        for quarter in range(1, 4):
            excess = probed[4 * k + quarter] - (low + (high - low) * quarter / 4)
            over, under = max(over, excess), max(under, -excess)
        scale = min(high - first + 0.02 * (last - first), last - low + 0.01 * (last - first))
        wanted = math.sqrt(max(over, under) / (tolerance * max(scale, 0.0) + 1e-15))
        is_wide = knots[k + 1] - knots[k] > 1e-12 * max(knots[-1] - knots[0], abs(knots[k]))
        parts[k] = math.ceil(min(1.15 * wanted, 32.0)) if wanted > 1 and is_wide else 1
        # Between the probes a smooth or once-kinked cell exceeds its chord by at most 4/3 of what they saw.
        lift = 1.5 * over if 1.5 * over >= 1e-15 else 0.0
        above[k] = max(above[k], low + lift)
        above[k + 1], exact[k + 1] = max(above[k], high + lift), max(exact[k], high)
    return parts, above, exact


@light_kernel
def subdivide(knots: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Cut each cell into its number of equal parts."""
    size = 1
    for k in range(len(parts)):
        size += parts[k]
    result, done = np.empty(size), 0
    for k in range(len(parts)):
        for step in range(parts[k]):
            result[done], done = knots[k] + (knots[k + 1] - knots[k]) * step / parts[k], done + 1
    result[done] = knots[-1]
    return result


def make_grid(knots: np.ndarray, values: np.ndarray, marks: np.ndarray, jumps: np.ndarray) -> Grid:
    """Add to the ceiling's knots every level at which a cost bends or a limit lies."""
    t = np.unique(np.concatenate([knots, marks]))
    if len(jumps):
        t = np.sort(np.concatenate([t, np.unique(jumps)]), kind="stable")
    return Grid(t, np.interp(t, knots, values), *_runs(t, knots, values))


@light_kernel
def _runs(t: np.ndarray, knots: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A cell takes the sense of the bend at its far end; a straight joint continues the run."""
    slope, run_end, concave = np.empty(len(t)), np.empty(len(t), np.int32), np.empty(len(t), np.bool_)
    i, sense = 0, 0.0
    for k in range(len(knots) - 1):
        own, is_last = (values[k + 1] - values[k]) / (knots[k + 1] - knots[k]), k == len(knots) - 2
        following = own if is_last else (values[k + 2] - values[k + 1]) / (knots[k + 2] - knots[k + 1])
        if abs(following - own) > 1e-11 * following:
            for earlier in range(0 if sense else i):
                concave[earlier] = following < own
            sense = following - own
        while i < len(t) and (is_last or t[i] < knots[k + 1]):
            slope[i], concave[i], i = own, sense <= 0, i + 1
    for i in range(len(t) - 1, -1, -1):
        run_end[i] = run_end[i + 1] if i + 1 < len(t) and concave[i] == concave[i + 1] else i
    return slope, run_end, concave
