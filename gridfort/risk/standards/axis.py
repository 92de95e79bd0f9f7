"""The hazard on an axis of rarity: for each event `t`, its chance and its severity at each asset."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...assets.properties import Properties
from ...solver.problem import Chance

EVENT_YEARS = (10, 100, 500)


@dataclass(frozen=True)
class Axis(ABC):
    """`levels[i, k]` is the severity of event `knots[k]` at asset `i`, and is straight between the knots.

    The axis of `chance` may go one step further, to `never`, which holds the assets that never fail.
    """

    knots: np.ndarray
    levels: np.ndarray
    chance: Chance
    furthest: float
    """The worst event that an asset may be raised to stand."""
    horizon: float
    """Where "fortifying everything" ends, if that is short of `furthest`."""

    @property
    def never(self) -> float:
        return self.chance.high

    @property
    def slack(self) -> float:
        """A difference between events that is only rounding."""
        return 1e-9 * float(np.ptp(self.knots))

    def failing(self, t: np.ndarray) -> np.ndarray:
        """The chance of an event worse than `t`."""
        chance = 1 - self.chance.at(t)
        return np.where(chance < 1e-14, 0.0, chance)

    @abstractmethod
    def level(self, t: np.ndarray | float) -> np.ndarray:
        """What each asset must stand in its event `t`."""

    @abstractmethod
    def stands(self, level: np.ndarray, assets: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The worst event on the axis that does not exceed each asset's level."""

    @abstractmethod
    def is_safe(self, level: np.ndarray) -> np.ndarray:
        """Which assets the hazard never reaches at these levels."""

    @abstractmethod
    def required(self, years: np.ndarray) -> np.ndarray:
        """The events that some return periods ask supply to stand. They may lie beyond the last knot."""

    @property
    @abstractmethod
    def reference_years(self) -> float | None:
        """The return period that layers and maps show."""

    @abstractmethod
    def reference_levels(self) -> np.ndarray:
        """Its severity at each asset."""

    @abstractmethod
    def reported(self) -> Iterator[tuple[float, float]]:
        """Return periods to report on, each with its event: -inf if that counts as harmless, and NaN if unknown."""

    # What a reader should know about the axis, in words.

    @property
    @abstractmethod
    def scope(self) -> str:
        """Ends the sentence "No customer's supply is exposed"."""

    @property
    def end(self) -> str:
        """What the last knot is."""
        return "the record"

    def why_nothing_helps(self) -> str | None:
        return None

    def limits(self) -> list[str]:
        return []

    def doubts_today(self, properties: Properties, stands: np.ndarray, *, always_out: bool) -> list[str]:
        """`stands` is the worst event that each asset stands today."""
        return []

    def doubts_on(self, raised_to: np.ndarray, *, is_given: bool) -> list[str]:
        """`raised_to` are the levels that a plan pays for: the user's own, if `is_given`."""
        return []
