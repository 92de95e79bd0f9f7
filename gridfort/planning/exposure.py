"""The hazard on the solver's axis: for each event `t`, its chance and its severity at each asset.

With one distribution for all, `t` is the severity itself. With maps it is the logarithm of the return period, and
the axis starts with a flat step, on which an asset fails in the most frequent map. A last step, from `rarest` to
`never`, holds the assets that never fail.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..hazard.maps import Sites, is_dry
from ..hazard.severity import Severity
from ..solver.problem import Chance

STUDY_YEARS = 10_000
"""How far a study goes with a distribution that has no upper end. A plan may pass it only on a stated one."""


@dataclass(frozen=True)
class Exposure:
    """`levels[i, k]` is the severity of event `knots[k]` at asset `i`, and is straight between the knots."""

    knots: np.ndarray
    levels: np.ndarray
    chance: Chance
    furthest: float
    """The worst event that an asset may be raised to stand."""
    severity: Severity | None = None
    periods: np.ndarray | None = None
    horizon: float = np.inf
    """Where "fortifying everything" ends, if that is short of `furthest`."""

    @classmethod
    def common(cls, severity: Severity, stated: bool, existing: np.ndarray, reach: float, immune: bool) -> Exposure:
        """`reach` is a level that the study must cover, whatever its rarity."""
        end, rare = float(severity.corners[-1]), float(severity.level(STUDY_YEARS))
        furthest = max(end if np.isnan(rare) or (stated and np.isfinite(end)) else rare, min(reach, end))
        low, horizon = float(existing.min()), furthest
        if stated and not np.isfinite(end):
            bulk = rare - float(severity.level(2))
            furthest = max(furthest, min(float(np.fmin(severity.level(1e10), np.inf)), rare + 100 * bulk))
        high = max(furthest, float(existing.max()), low + 1e-9 * max(abs(low), 1e-9))
        step, rest = high - low, float(severity.chance(high))

        def at(t: np.ndarray) -> np.ndarray:
            return 1 - severity.chance(np.minimum(t, high)) + rest * np.maximum(t - high, 0.0) / step

        # Marks in the bulk keep a narrow distribution from slipping between the solver's first probes.
        marks = np.concatenate([severity.corners, severity.level([1.001, 1.1, 2, 10, 100, 1000, STUDY_YEARS, 1e6])])
        knots = np.unique([low, high, *marks[(marks > low) & (marks < high)], high + step * immune])
        levels = np.broadcast_to([low, high], (len(existing), 2))
        return cls(
            np.array([low, high]), levels, Chance(at, knots), max(furthest, low), severity, horizon=max(horizon, low)
        )

    @classmethod
    def by_site(cls, sites: Sites, existing: np.ndarray, ground: np.ndarray) -> Exposure:
        """Where a map leaves a site dry, severity is at the ground, and rises from there towards the next map."""
        levels = np.where(is_dry(sites.levels, ground), np.minimum(existing, ground)[:, None], sites.levels)
        levels = np.minimum.accumulate(levels[:, ::-1], axis=1)[:, ::-1]
        levels = np.column_stack([levels[:, 0], levels])
        if sites.periods is None:
            knots = np.array([0.0, 1.0])
            return cls(knots, levels, Chance(lambda t: np.asarray(t, float), knots, linear=True), 1.0)
        logs = np.log(sites.periods)

        def at(t: np.ndarray) -> np.ndarray:
            return 1 - np.exp(-np.clip(t, logs[0], logs[-1])) * (1 - np.maximum(t - logs[-1], 0.0))

        knots = np.append(logs[0] - 1, logs)
        return cls(knots, levels, Chance(at, np.append(knots, logs[-1] + 1)), logs[-1], periods=sites.periods)

    @property
    def is_scenario(self) -> bool:
        return self.severity is None and self.periods is None

    @property
    def never(self) -> float:
        return self.chance.high

    def failing(self, t: np.ndarray) -> np.ndarray:
        """The chance of an event worse than `t`."""
        chance = 1 - self.chance.at(t)
        return np.where(chance < 1e-14, 0.0, chance)

    def event(self, years: np.ndarray | float) -> np.ndarray:
        """The event with a return period. For maps it may lie off either end of the axis."""
        if self.severity is not None:
            return np.nan_to_num(self.severity.level(years), nan=np.inf, posinf=np.inf, neginf=-np.inf)
        with np.errstate(divide="ignore"):
            return np.log(years)

    def level(self, t: np.ndarray | float) -> np.ndarray:
        """What each asset must stand in its event `t`."""
        t = np.clip(np.broadcast_to(t, len(self.levels)), self.knots[0], self.knots[-1])
        if self.severity is not None:
            return t
        k, rows = np.searchsorted(self.knots, t, side="right") - 1, np.arange(len(t))
        below, above = self.levels[rows, k], self.levels[rows, np.minimum(k + 1, len(self.knots) - 1)]
        return np.minimum(below + (above - below) * (t - self.knots[k]) / np.append(np.diff(self.knots), 1.0)[k], above)

    def stands(self, level: np.ndarray, assets: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The worst event on the maps, or in the study, that does not exceed each asset's level."""
        if self.severity is not None:
            return np.clip(level, *self.knots)
        levels, rows = self.levels[assets], np.arange(len(level))
        passed = (levels <= level[:, None]).sum(axis=1)
        k = np.clip(passed - 1, 0, len(self.knots) - 2)
        below, above = levels[rows, k], levels[rows, k + 1]
        with np.errstate(all="ignore"):
            between = self.knots[k] + (level - below) / (above - below) * np.diff(self.knots)[k]
        return np.select([passed == 0, passed == len(self.knots)], [self.knots[0], self.knots[-1]], between)
