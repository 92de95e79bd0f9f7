"""The axes for maps, on which each asset has a severity of its own.

Both start with a flat step, on which an asset fails in the first map.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...assets.properties import Properties
from ...hazard.maps.sites import Sites, is_dry
from ...phrases import count, figure
from ...solver.problem import Chance
from .axis import EVENT_YEARS, Axis


def _levels(sites: Sites, properties: Properties) -> np.ndarray:
    """Where a map leaves a site dry, severity is at the ground, and rises from there towards the next map."""
    floor = np.minimum(properties.existing, properties.ground)
    levels = np.where(is_dry(sites.levels, properties.ground), floor[:, None], sites.levels)
    levels = np.minimum.accumulate(levels[:, ::-1], axis=1)[:, ::-1]
    return np.column_stack([levels[:, 0], levels])


def _from_nothing(levels: np.ndarray, properties: Properties) -> list[str]:
    """Maps that are high wherever they have a value are no depths."""
    wet = levels[levels > 0]
    if properties.ground.any() or properties.existing.any() or not len(wet) or wet.min() < max(10, np.ptp(wet)):
        return []
    return [
        f"Every asset stands 0 today, and the maps start at {figure(wet.min())}. If those are water levels, give "
        "--ground. Otherwise say what the assets stand, with --existing."
    ]


@dataclass(frozen=True)
class _SiteAxis(Axis):
    def level(self, t: np.ndarray | float) -> np.ndarray:
        t = np.clip(np.broadcast_to(t, len(self.levels)), self.knots[0], self.knots[-1])
        k, rows = np.searchsorted(self.knots, t, side="right") - 1, np.arange(len(t))
        below, above = self.levels[rows, k], self.levels[rows, np.minimum(k + 1, len(self.knots) - 1)]
        return np.minimum(below + (above - below) * (t - self.knots[k]) / np.append(np.diff(self.knots), 1.0)[k], above)

    def stands(self, level: np.ndarray, assets: np.ndarray | slice = slice(None)) -> np.ndarray:
        levels, rows = self.levels[assets], np.arange(len(level))
        passed = (levels <= level[:, None]).sum(axis=1)
        k = np.clip(passed - 1, 0, len(self.knots) - 2)
        below, above = levels[rows, k], levels[rows, k + 1]
        with np.errstate(all="ignore"):
            between = self.knots[k] + (level - below) / (above - below) * np.diff(self.knots)[k]
        return np.select([passed == 0, passed == len(self.knots)], [self.knots[0], self.knots[-1]], between)

    def is_safe(self, level: np.ndarray) -> np.ndarray:
        return level >= self.levels[:, -1]


@dataclass(frozen=True)
class ScenarioAxis(_SiteAxis):
    """An asset stands the one event, at 1, or does not, at 0."""

    @classmethod
    def of(cls, sites: Sites, properties: Properties) -> ScenarioAxis:
        knots = np.array([0.0, 1.0])
        chance = Chance(lambda t: np.asarray(t, float), knots, linear=True)
        return cls(knots, _levels(sites, properties), chance, 1.0, np.inf)

    def required(self, years: np.ndarray) -> np.ndarray:
        return np.ones(len(years))

    @property
    def reference_years(self) -> None:
        return None

    def reference_levels(self) -> np.ndarray:
        return self.level(1.0)

    def reported(self) -> Iterator[tuple[float, float]]:
        yield from ()

    @property
    def scope(self) -> str:
        return "in this event"

    def doubts_today(self, properties: Properties, stands: np.ndarray, *, always_out: bool) -> list[str]:
        return [
            *super().doubts_today(properties, stands, always_out=always_out),
            *_from_nothing(self.levels, properties),
        ]


@dataclass(frozen=True)
class PeriodAxis(_SiteAxis):
    """An event `t` is the logarithm of its return period."""

    periods: np.ndarray
    sites: Sites

    @classmethod
    def of(cls, sites: Sites, properties: Properties) -> PeriodAxis:
        assert sites.periods is not None
        logs = np.log(sites.periods)

        def at(t: np.ndarray) -> np.ndarray:
            return 1 - np.exp(-np.clip(t, logs[0], logs[-1])) * (1 - np.maximum(t - logs[-1], 0.0))

        knots = np.append(logs[0] - 1, logs)
        chance = Chance(at, np.append(knots, logs[-1] + 1))
        return cls(knots, _levels(sites, properties), chance, logs[-1], np.inf, sites.periods, sites)

    def required(self, years: np.ndarray) -> np.ndarray:
        return np.where(np.log(years) < self.knots[1], self.chance.low, np.log(years))

    @property
    def reference_years(self) -> float:
        """The map nearest to 500 years."""
        return float(self.periods[np.argmin(np.abs(np.log(self.periods / 500)))])

    def reference_levels(self) -> np.ndarray:
        return self.level(float(np.log(self.reference_years)))

    def reported(self) -> Iterator[tuple[float, float]]:
        mapped = self.periods if self.sites.span is None else self.periods[-1:].round()
        for years in sorted({*EVENT_YEARS, *map(float, mapped)}):
            with np.errstate(divide="ignore"):
                event = float(self.knots[-1] if years == mapped[-1] else np.log(years))
            yield years, np.nan if event > self.knots[-1] else -np.inf if event < self.knots[1] else event

    @property
    def scope(self) -> str:
        return "in any map"

    @property
    def end(self) -> str:
        return f"the rarest map, of {round(self.periods[-1], 1):,g} years"

    def why_nothing_helps(self) -> str | None:
        if len(self.periods) > 1:
            return None
        return (
            "With one return-period map, nothing can be gained: maps are never extrapolated. "
            "Add rarer maps, or give this one without YEARS= to plan for it as a scenario."
        )

    def limits(self) -> list[str]:
        return [
            f"Maps are not extrapolated. Events more frequent than 1 in {figure(self.periods[0])} years do no "
            f"harm. An asset that fails in the {figure(self.periods[-1])}-year event today can be protected up to "
            "that event and no further."
        ]

    def doubts_today(self, properties: Properties, stands: np.ndarray, *, always_out: bool) -> list[str]:
        levels = self.sites.levels
        is_flat = (
            self.sites.span is None and levels.shape[1] > 1 and (levels > 0).any() and (levels == levels[:, :1]).all()
        )
        same = "Every map gives the same severity at every asset, whatever its return period. Check that they differ."
        return [
            *self._unmapped(stands),
            *self._water_levels(properties),
            *_from_nothing(levels, properties),
            *[same] * bool(is_flat),
        ]

    def _unmapped(self, stands: np.ndarray) -> list[str]:
        if self.sites.span is not None:
            return [
                f"Site by site, the plan sees nothing rarer than the worst of {self.sites.span:,g} years. "
                "--regional extends the record with a fitted distribution."
            ]
        if self.periods[0] < 1.5 or not (failing := int((stands < self.knots[1]).sum())):
            return []
        return [
            f"Already failing in the most frequent map ({round(self.periods[0], 1):,g} years): "
            f"{count(failing, 'asset')}. More frequent events count as harmless, so the risk is understated. "
            "Add more frequent maps if you have them."
        ]

    def _water_levels(self, properties: Properties) -> list[str]:
        """A depth grows from nothing at the edge of a flood. A height above sea level leaps."""
        if properties.ground.any() or properties.existing.min() <= 0:
            return []
        levels, wet = self.sites.levels, self.sites.levels > 0
        leaps = levels[:, 1:][wet[:, 1:] & ~wet[:, :-1]]
        if not len(leaps) or leaps.min() <= max(3 * np.ptp(levels[wet]), 5):
            return []
        return [
            "The maps look like water levels, not depths, and some sites are dry in the more frequent ones. "
            "Give --ground, with --existing above it, or the risk at those sites is understated."
        ]


def design_levels(sites: Sites, properties: Properties, years: np.ndarray) -> np.ndarray:
    """The severity with some return periods, in today's climate; NaN for those more frequent than any map."""
    axis = PeriodAxis.of(replace(sites, levels=sites.today), properties)
    return np.where(np.log(years) >= axis.knots[1], axis.level(np.log(years)), np.nan)
