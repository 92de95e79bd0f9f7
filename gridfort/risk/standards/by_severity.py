"""The axis for one distribution over the whole region: an event `t` is the severity itself."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...assets.properties import Properties
from ...hazard.fits.fitting import Fit, Record
from ...hazard.fits.severity import Severity
from ...phrases import count
from ...solver.problem import Chance
from .axis import EVENT_YEARS, Axis

STUDY_YEARS = 10_000
"""How far a study goes with a distribution that has no upper end. A plan may pass it only on a stated one."""
_TRUSTED_SPANS = 3
"""A fit is trusted for return periods up to this many times the length of its record."""


def design_levels(fit: Fit, years: np.ndarray) -> np.ndarray:
    """The severity with some return periods, in today's climate."""
    severity = replace(fit.severity, shift=0.0, scale=1.0)
    return np.nan_to_num(severity.level(np.maximum(years, 1 + 1e-9)), nan=severity.corners[-1])


@dataclass(frozen=True)
class SeverityAxis(Axis):
    severity: Severity
    record: Record | None

    @classmethod
    def of(cls, fit: Fit, properties: Properties, given: np.ndarray | None) -> SeverityAxis:
        """The axis reaches every level that is required, on offer or `given`, whatever its rarity."""
        severity, immune = fit.severity, properties.immune
        exposed = properties.existing if immune.all() else properties.existing[~immune]
        furthest, horizon = _ends(severity, fit.record is None, _reach(severity, properties, given))
        low = float(exposed.min())
        high = max(furthest, float(exposed.max()), low + 1e-9 * max(abs(low), 1e-9))
        step, rest = high - low, float(severity.chance(high))

        def at(t: np.ndarray) -> np.ndarray:
            return 1 - severity.chance(np.minimum(t, high)) + rest * np.maximum(t - high, 0.0) / step

        # Marks in the bulk keep a narrow distribution from slipping between the solver's first probes.
        marks = np.concatenate([severity.corners, severity.level([1.001, 1.1, 2, 10, 100, 1000, STUDY_YEARS, 1e6])])
        knots = np.unique([low, high, *marks[(marks > low) & (marks < high)], high + step * immune.any()])
        ends = np.array([low, high])
        levels = np.broadcast_to(ends, (len(immune), 2))
        return cls(ends, levels, Chance(at, knots), max(furthest, low), max(horizon, low), severity, fit.record)

    def _event(self, years: np.ndarray | float) -> np.ndarray:
        return np.nan_to_num(self.severity.level(years), nan=np.inf, posinf=np.inf, neginf=-np.inf)

    def level(self, t: np.ndarray | float) -> np.ndarray:
        return np.clip(np.broadcast_to(t, len(self.levels)), *self.knots)

    def stands(self, level: np.ndarray, assets: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.clip(level, *self.knots)

    def is_safe(self, level: np.ndarray) -> np.ndarray:
        return np.zeros(len(level), bool)

    def required(self, years: np.ndarray) -> np.ndarray:
        return np.maximum(self._event(years), self.chance.low)

    @property
    def reference_years(self) -> float:
        return 100.0

    def reference_levels(self) -> np.ndarray:
        event = float(self._event(self.reference_years))
        return np.full(len(self.levels), event if np.isfinite(event) else np.nan)

    def reported(self) -> Iterator[tuple[float, float]]:
        for years in EVENT_YEARS:
            event = float(self._event(years))
            yield years, np.nan if np.isposinf(event) else max(event, -1e300)

    @property
    def scope(self) -> str:
        return "to this hazard"

    def doubts_today(self, properties: Properties, stands: np.ndarray, *, always_out: bool) -> list[str]:
        """Heights above sea level, set against assets that stand at zero, fail everything every year."""
        if self.record is None or not always_out:
            return []
        return [
            "As given, nearly every customer loses service every year. "
            "Check that --existing is in the hazard's unit and datum."
        ]

    def doubts_on(self, raised_to: np.ndarray, *, is_given: bool) -> list[str]:
        return [*self._beyond_the_record(raised_to), *([] if is_given else self._at_the_end(raised_to))]

    def _beyond_the_record(self, raised_to: np.ndarray) -> list[str]:
        record = self.record
        if record is None:
            return []
        if record.periods is not None:
            trusted, basis = record.periods[-1], f"the rarest map, of {record.periods[-1]:,.0f} years"
        else:
            trusted, basis = _TRUSTED_SPANS * (record.years or 0), f"the record of {record.years:,.0f} years"
        beyond = raised_to[self.severity.chance(raised_to) * trusted < 1 - 1e-9]
        if not len(beyond):
            return []
        rarest = 1 / max(float(self.severity.chance(beyond.max())), 1e-6)
        return [
            f"The plan raises {count(len(beyond), 'asset')} for return periods of up to {float(f'{rarest:.2g}'):,.0f} "
            f"years, far beyond {basis}. Those levels rest on extrapolation."
        ]

    def _at_the_end(self, raised_to: np.ndarray) -> list[str]:
        chance = float(self.severity.chance(self.furthest))
        stopped = int((raised_to >= self.furthest - 1e-9 * abs(self.furthest)).sum())
        if chance < 1e-8 or not stopped:
            return []
        return [
            f"The study ends at the {float(f'{1 / chance:.2g}'):,.0f}-year event, and the plan raises "
            f"{count(stopped, 'asset')} that far. Its proof covers plans that go no further."
        ]


def _reach(severity: Severity, properties: Properties, given: np.ndarray | None) -> float:
    levels = [-np.inf, float(severity.level(max(properties.required_years.max(), 2.0)))]
    levels += [] if given is None else [np.nanmax(given, initial=-np.inf)]
    levels += [properties.ground[one.assets].max() + one.level[-1] for one in properties.measures if len(one.assets)]
    return float(np.nanmax(levels))


def _ends(severity: Severity, stated: bool, reach: float) -> tuple[float, float]:
    """How far an asset may be raised, and where "fortifying everything" ends."""
    end, rare = float(severity.corners[-1]), float(severity.level(STUDY_YEARS))
    horizon = max(end if np.isnan(rare) or (stated and np.isfinite(end)) else rare, min(reach, end))
    if not stated or np.isfinite(end):
        return horizon, horizon
    bulk = rare - float(severity.level(2))
    return max(horizon, min(float(np.fmin(severity.level(1e10), np.inf)), rare + 100 * bulk)), horizon
