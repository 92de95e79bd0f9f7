"""A piecewise-linear ceiling over the chance function.

The search maximises under the ceiling, so its bound holds for the true function at every level,
not only at the knots.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .problem import Chance

_PROBES = np.array([0.25, 0.5, 0.75])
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
    knots = np.union1d(chance.knots, np.linspace(chance.low, chance.high, 49))
    for attempt in range(24):
        width = np.diff(knots)
        probes = knots[:-1, None] + width[:, None] * _PROBES
        both = chance.at(np.concatenate([knots, probes.ravel()]))
        values, probed = both[: len(knots)], both[len(knots) :].reshape(probes.shape)
        excess = probed - (values[:-1, None] + np.diff(values)[:, None] * _PROBES)
        span = values[-1] - values[0]
        scale = np.minimum(values[1:] - values[0] + 0.02 * span, values[-1] - values[:-1] + 0.01 * span)
        parts = np.sqrt(np.abs(excess).max(axis=1) / (tolerance * scale + 1e-15))
        parts = np.where(parts > 1, np.minimum(np.ceil(1.15 * parts), 32), 1).astype(np.int64)
        parts[width < 1e-13 * (chance.high - chance.low)] = 1
        if attempt == 23 or parts.max() == 1 or parts.sum() > _MOST_KNOTS:
            break
        knots = subdivide(knots, parts)
    # Between the probes a smooth or once-kinked cell exceeds its chord by at most 4/3 of what they saw.
    lift = 1.5 * np.maximum(excess.max(axis=1), 0.0)
    lift[lift < 1e-15] = 0.0
    lifted = values + np.maximum(np.append(lift, 0.0), np.append(0.0, lift))
    return knots, np.maximum.accumulate(lifted), np.maximum.accumulate(values)


def subdivide(knots: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Cut each cell into its number of equal parts."""
    cell = np.repeat(np.arange(len(parts)), parts)
    step = np.arange(len(cell)) - (np.cumsum(parts) - parts)[cell]
    return np.unique(np.append(knots[cell] + np.diff(knots)[cell] * step / parts[cell], knots[-1]))


def make_grid(knots: np.ndarray, values: np.ndarray, marks: np.ndarray, jumps: np.ndarray) -> Grid:
    """Add to the ceiling's knots every level at which a cost bends or a limit lies."""
    t = np.unique(np.concatenate([knots, marks]))
    if len(jumps):
        t = np.sort(np.concatenate([t, np.unique(jumps)]), kind="stable")
    slopes = np.diff(values) / np.diff(knots)
    cell = np.minimum(np.searchsorted(knots, t, side="right") - 1, len(slopes) - 1)
    # A cell takes the sense of the bend at its far end; a straight joint continues the run.
    bend = np.diff(slopes)
    sense = np.append(np.where(np.abs(bend) <= 1e-11 * slopes[1:], 0.0, np.sign(bend)), 0.0)
    bent = np.flatnonzero(sense)
    if len(bent):
        sense = sense[bent[np.maximum(np.searchsorted(bent, np.arange(len(sense)), side="right") - 1, 0)]]
    concave = sense[cell] <= 0
    ends = np.append(np.flatnonzero(concave[1:] != concave[:-1]), len(t) - 1)
    run_end = np.repeat(ends, np.diff(ends, prepend=-1)).astype(np.int32)
    return Grid(t, np.interp(t, knots, values), slopes[cell], run_end, concave)
