"""Events that each have a yearly rate of their own, as a catastrophe model gives them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...files.places import Places
from ...phrases import count, figure
from ..events import Cutter, Events
from ..fits.fitting import Fit, Record
from ..maps.sites import Sites, regional_means
from .kind import Mapped, how_used

_MOST_STEPS = 32


@dataclass(frozen=True)
class EventSet(Mapped):
    rates: np.ndarray

    name = "events"

    @property
    def uses(self) -> set[str]:
        return {"family", "regional"}

    @property
    def rate(self) -> float:
        return float(self.rates.sum())

    def describe(self, regional: Fit | None) -> str:
        total = figure(self.rate, 6)
        return f"{count(len(self.rates), 'event')} with their own rates, {total} a year in all; {how_used(regional)}"

    def events(self, places: Places, ground: np.ndarray) -> Cutter:
        found = Events(self.maps.names, self.rates, self._values(places), list(np.arange(len(self.rates))[:, None]))
        return lambda _: found

    def sites(self, places: Places | None, ground: np.ndarray | None, *, strict: bool) -> Sites:
        """A level is exceeded at the sum of the rates of the events that pass it, with a chance of 1 - e^-sum."""
        found = self._sampled(places, strict=strict, patchy=True)
        means = regional_means(found.values, found.flag, ground)
        worst = np.argsort(-means, kind="stable")
        worst = worst[self.rates[worst] > 0]
        reached = np.cumsum(self.rates[worst])
        knots = self._knots(reached)
        levels = np.empty((len(found.values), len(knots)))
        for rows in np.array_split(np.arange(len(levels)), found.values.size // 4_000_000 + 1):
            order = np.argsort(-found.values[rows], axis=1)
            total = np.cumsum(self.rates[order], axis=1)
            rank = np.column_stack([(total < knot * (1 - 1e-10)).sum(axis=1) for knot in knots])
            levels[rows] = np.take_along_axis(found.values[rows], np.take_along_axis(order, rank, 1), 1)
        periods, hit = -1 / np.expm1(-reached), (means[worst] > 0) & (reached < 5)
        record = Record(self.maps.label, means[worst][hit][::-1], None, rate=None, periods=periods[hit][::-1])
        return self.maps.sites(-1 / np.expm1(-knots), levels, found, record, float(f"{1 / knots[-1]:.4g}"))

    def _knots(self, reached: np.ndarray) -> np.ndarray:
        """Falling rates at which to take each site's level. Of few events, each has both ends of its step."""
        least, most = self.rates[self.rates > 0].min(), min(reached[-1], 5.0)
        least = min(max(least, min(reached[0], 1e-6)), most)
        if len(reached) <= _MOST_STEPS:
            knots = np.concatenate([reached, reached * (1 + 1e-6), self.rates, self.rates * (1 + 1e-6)])
        else:
            knots = np.geomspace(1, most / least, 2 * _MOST_STEPS).round() * least
        return np.unique([float(f"{knot:.11g}") for knot in np.clip(np.append(knots, most), least, most)])[::-1]
