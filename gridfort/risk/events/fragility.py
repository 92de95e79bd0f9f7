"""The chance that each asset fails in each event, at any level and with any curve."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import log_ndtr

from ...assets.graph import Assets
from ...assets.properties import Properties
from ...hazard.events import Events
from ...hazard.maps.pieces import Pieces
from ...solver.compiled import kernel, on_all_cores

_LOW_Z, _HIGH_Z, _STEPS = -10.0, 8.0, 2**16
TRAITS = ("dispersion", "shape", "repair_hours", "repair_cost")
"""What a measure may change, besides the level."""
COLUMNS = ("level", "strength", *TRAITS)


@dataclass(frozen=True)
class Strengths:
    """Some assets, in rising order, each with a level and a curve as `Properties` has them. One may come often.

    A plan is known by its levels, each above today's. The curve's own is `strength`, which a measure may put lower.
    """

    asset: np.ndarray
    level: np.ndarray
    strength: np.ndarray
    dispersion: np.ndarray
    shape: np.ndarray
    repair_hours: np.ndarray
    repair_cost: np.ndarray

    @classmethod
    def today(cls, properties: Properties, assets: np.ndarray, level: np.ndarray) -> Strengths:
        """At some levels, but otherwise as they are."""
        return cls(assets, level, level, *(getattr(properties, name)[assets] for name in TRAITS))


@dataclass(frozen=True)
class Fragility:
    assets: Assets
    properties: Properties
    pieces: Pieces
    events: Events

    def own(self, assets: np.ndarray, level: np.ndarray) -> Strengths:
        return Strengths.today(self.properties, assets, level)

    @cached_property
    def worst(self) -> np.ndarray:
        """The highest severity at each asset in any event, or -inf."""
        return self.highest(np.ones(len(self.events.rates), bool))

    @property
    def usual(self) -> np.ndarray:
        """The same, short of the slices beyond 10,000 years."""
        years = self.events.years
        return self.worst if years is None else self.highest(years <= max(10_000, years[0]))

    def highest(self, events: np.ndarray) -> np.ndarray:
        by_row = np.fmax.reduce(self.events.severity, axis=1, initial=-np.inf, where=events)
        return np.maximum.reduceat(by_row[self.pieces.row], self.pieces.first[:-1])

    def severities(self, assets: np.ndarray) -> np.ndarray:
        """The worst along each, in each event."""
        first, sizes = self.pieces.first[assets], np.diff(self.pieces.first)[assets]
        starts = np.cumsum(sizes) - sizes
        rows = self.pieces.row[np.repeat(first - starts, sizes) + np.arange(sizes.sum())]
        return np.fmax.reduceat(self.events.severity[rows], starts) if len(assets) else self.events.severity[:0]

    def failing(self, strengths: Strengths, out: np.ndarray | None = None, *, counted: bool = False) -> np.ndarray:
        """A row of chances for each; or, `counted`, of the mean number of faults, which a long line has many of."""
        found = np.empty((len(strengths.asset), len(self.events.rates)), np.float32) if out is None else out
        self._fill(strengths, self.events.severity, found, counted)
        if self.events.is_beyond:
            today, last = (
                self.own(strengths.asset, self.properties.existing[strengths.asset]),
                np.empty_like(found[:, :1]),
            )
            self._fill(today, np.ascontiguousarray(self.events.severity[:, -1:]), last, counted)
            found[:, -1:] = np.maximum(last, found[:, -1:])
        return found

    @cached_property
    def _curves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each shape's points start; the points, in shares of the level; and which shapes are by the km."""
        shapes = self.properties.shapes
        points = [np.zeros((2, 0)), *(np.array([one.severity / one.level, one.value]) for one in shapes)]
        return (
            np.cumsum([one.shape[1] for one in points]),
            np.hstack(points),
            np.array([one.per_km for one in shapes], bool),
        )

    def _fill(self, strengths: Strengths, severity: np.ndarray, out: np.ndarray, counted: bool) -> None:
        own, pieces, properties, (starts, points, per_km) = strengths.asset, self.pieces, self.properties, self._curves
        each = np.where(np.append(per_km, False)[strengths.shape], 1000.0, properties.span[own])
        times = (
            np.where(self.assets.is_line[own], self.assets.size[own] * 1000 / each, 1.0) * properties.fault_factor[own]
        )
        times = np.where((strengths.shape < 0) & (strengths.dispersion == 0), properties.fault_factor[own], times)
        counts = counted & self.assets.is_line[own] & ((strengths.shape >= 0) | (strengths.dispersion > 0))
        severity, table = np.ascontiguousarray(severity, float), _log_stands()

        def fill(rows: slice) -> None:
            _failing(
                own[rows],
                strengths.strength[rows],
                strengths.dispersion[rows],
                strengths.shape[rows],
                times[rows],
                counts[rows],
                properties.ground,
                pieces.first,
                pieces.row,
                pieces.share,
                severity,
                table,
                starts,
                points,
                per_km,
                out[rows],
            )

        size = max(200_000 // severity.shape[1], len(own) // 16, 1)
        on_all_cores(fill, [slice(start, start + size) for start in range(0, len(own), size)])


@cache
def _log_stands() -> np.ndarray:
    return np.append(log_ndtr(np.linspace(_LOW_Z, _HIGH_Z, _STEPS + 1)), 0.0)


@kernel
def _failing(
    asset: np.ndarray,
    level: np.ndarray,
    dispersion: np.ndarray,
    shape: np.ndarray,
    times: np.ndarray,
    counts: np.ndarray,
    ground: np.ndarray,
    first: np.ndarray,
    row: np.ndarray,
    share: np.ndarray,
    severity: np.ndarray,
    table: np.ndarray,
    starts: np.ndarray,
    points: np.ndarray,
    per_km: np.ndarray,
    out: np.ndarray,
) -> None:
    """An asset has its curve's chance `times` over, spread along its pieces. The logarithms of standing add up.

    Where it `counts` faults, their chances do.
    """
    events, start = severity.shape[1], 0
    logs, once, stands = np.empty(events), np.empty(events), np.empty((1, events))
    while start < len(asset):
        i, stop = asset[start], start + 1
        while stop < len(asset) and asset[stop] == i:
            stop += 1
        stands = np.empty((stop - start, events)) if stop - start > len(stands) else stands
        stands[: stop - start] = 0.0
        for piece in range(first[i], first[i + 1]):
            at = row[piece]
            if piece == first[i] or at != row[piece - 1]:
                for s in range(events):
                    logs[s] = math.log(severity[at, s] - ground[i]) if severity[at, s] > ground[i] else -np.inf
            for k in range(start, stop):
                own, height, amount = k - start, level[k] - ground[i], times[k] * share[piece]
                if amount == 0:
                    continue
                if height <= 0 or (shape[k] < 0 and dispersion[k] == 0):
                    for s in range(events):
                        once[s] = -np.inf if severity[at, s] > level[k] else 0.0
                elif shape[k] < 0:
                    median, scale = math.log(height), 1 / dispersion[k]
                    for s in range(events):
                        z, once[s] = (median - logs[s]) * scale, 0.0
                        if z < _LOW_Z:
                            once[s] = -(z * z / 2 + math.log(-z * math.sqrt(2 * math.pi)) + 1 / (z * z))
                        elif z < _HIGH_Z:
                            place = (z - _LOW_Z) * (_STEPS / (_HIGH_Z - _LOW_Z))
                            below = int(place)
                            once[s] = table[below] + (place - below) * (table[below + 1] - table[below])
                else:
                    x, y = points[0, starts[shape[k]] : starts[shape[k] + 1]], points[1, starts[shape[k]] :]
                    for s in range(events):
                        above = (severity[at, s] - ground[i]) / height
                        once[s] = _on_points(x, y[: len(x)], above, per_km[shape[k]]) if logs[s] > -np.inf else 0.0
                if counts[k] and (shape[k] < 0 or height <= 0 or not per_km[shape[k]]):
                    for s in range(events):
                        once[s] = math.expm1(once[s])
                for s in range(events):
                    stands[own, s] += amount * once[s]
        for k in range(start, stop):
            for s in range(events):
                total = stands[k - start, s]
                out[k, s] = 0.0 if total >= 0 else -total if counts[k] else -math.expm1(total)
        start = stop


@kernel
def _on_points(x: np.ndarray, y: np.ndarray, at: float, per_km: bool) -> float:
    if at >= x[-1]:
        return -y[-1] * at / x[-1] if per_km else math.log1p(-y[-1]) if y[-1] < 1 else -np.inf
    low, high = 0, len(x) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if x[middle] <= at else (low, middle)
    value = y[low] + (y[high] - y[low]) * (at - x[low]) / (x[high] - x[low])
    return -value if per_km else math.log1p(-value) if value < 1 else -np.inf
