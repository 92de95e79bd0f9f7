"""The distribution of the worst severity in a year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats.distributions import rv_frozen


class Law(Protocol):
    """What is needed of a distribution. scipy's frozen ones have it."""

    def sf(self, x: ArrayLike, /) -> np.ndarray: ...

    def isf(self, chance: ArrayLike, /) -> np.ndarray: ...

    def support(self) -> tuple[float, float]: ...


@dataclass(frozen=True)
class Severity:
    """`event` describes a year's worst event or, with a `rate` of events a year, any one event.

    `calm` is the share of years with no event. The climate's `scale` and `shift` apply to events, in that order.
    """

    event: Law
    rate: float | None = None
    calm: float = 0.0
    shift: float = 0.0
    scale: float = 1.0

    def chance(self, level: ArrayLike) -> np.ndarray:
        """The yearly chance that a level is exceeded."""
        with np.errstate(all="ignore"):
            each = self.event.sf((np.asarray(level, float) - self.shift) / self.scale)
        return (1 - self.calm) * (each if self.rate is None else -np.expm1(-self.rate * each))

    def level(self, years: ArrayLike) -> np.ndarray:
        """The level with a yearly chance of 1 / years; 0 where most years bring no event, NaN where unknown."""
        with np.errstate(all="ignore"):
            each = 1 / np.asarray(years, float) / (1 - self.calm)
            each = each if self.rate is None else -np.log1p(-np.minimum(each, 1)) / self.rate
            level = self.shift + self.scale * self.event.isf(np.minimum(each, 1))
        return np.where((each >= 1) & bool(self.calm), 0.0, level)

    @property
    def corners(self) -> np.ndarray:
        """The ends of the range, which may be infinite, and any kinks between them."""
        return self.shift + self.scale * np.asarray(getattr(self.event, "knots", self.event.support()), float)


@dataclass(frozen=True)
class Logarithmic:
    """A quantity whose base-10 logarithm follows `logs`."""

    logs: rv_frozen

    def sf(self, x: ArrayLike) -> np.ndarray:
        return self.logs.sf(np.log10(np.maximum(x, 1e-300)))

    def isf(self, chance: ArrayLike) -> np.ndarray:
        return 10 ** self.logs.isf(chance)

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.logs.logpdf(np.log10(x)) - np.log(x * np.log(10))

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf


@dataclass(frozen=True)
class Empirical:
    """Straight lines between the ranked values. The chance of passing the largest stays, as nothing is extrapolated."""

    knots: np.ndarray
    above: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> Empirical:
        levels, counts = np.unique(values, return_counts=True)
        start = levels[0] - np.ptp(levels) / len(values)
        return cls(np.append(start, levels), 1 - np.append(0, np.cumsum(counts)) / (len(values) + 1))

    def sf(self, x: ArrayLike) -> np.ndarray:
        return np.asarray(np.interp(np.asarray(x), self.knots, self.above))

    def isf(self, chance: ArrayLike) -> np.ndarray:
        return np.asarray(np.interp(np.asarray(chance), self.above[::-1], self.knots[::-1], left=np.nan))

    def support(self) -> tuple[float, float]:
        return self.knots[0], self.knots[-1]
