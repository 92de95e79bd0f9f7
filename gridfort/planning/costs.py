"""Cost curves for the solver, and the way back from its events to levels, measures and spend."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..solver.problem import Curves
from .catalogue import Measures
from .exposure import Exposure
from .terms import Terms


@dataclass(frozen=True)
class Costs:
    terms: Terms
    exposure: Exposure
    size: np.ndarray

    @cached_property
    def today(self) -> np.ndarray:
        """The worst event that each asset stands now."""
        exposure, terms = self.exposure, self.terms
        safe = terms.immune | ((terms.existing >= exposure.levels[:, -1]) & (exposure.severity is None))
        return np.where(safe, exposure.never, exposure.stands(terms.existing))

    def strength(self, level: np.ndarray) -> np.ndarray:
        return np.maximum(self.today, self.exposure.stands(level))

    def _offers(self, group: Measures) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each asset and measure: the level reached, the event stood, and the cost, infinite if ruled out."""
        terms, assets = self.terms, group.assets
        level = terms.ground[assets, None] + group.level
        event = np.column_stack([self.exposure.stands(column, assets) for column in level.T])
        allowed = (
            (level <= terms.max_level[assets, None])
            & (level > terms.existing[assets, None])
            & ~terms.locked[assets, None]
        )
        return (
            level,
            event,
            np.where(allowed, self.size[assets, None] * group.cost + terms.fixed_cost[assets, None], np.inf),
        )

    @cached_property
    def curves(self) -> Curves:
        terms, exposure, today = self.terms, self.exposure, self.today
        top = np.where(
            terms.locked, today, np.maximum(today, np.minimum(exposure.stands(terms.max_level), exposure.furthest))
        )
        by_unit = top > today
        bends = []
        for group in terms.measures:
            by_unit[group.assets] = False
            _, event, cost = self._offers(group)
            now = today[group.assets, None]
            cost = np.minimum.accumulate(np.where(event > now, cost, np.inf)[:, ::-1], axis=1)[:, ::-1]
            possible = np.isfinite(cost)
            top[group.assets] = np.where(possible, np.maximum(event, now), now).max(axis=1)
            start = np.maximum(now, np.column_stack([now, event[:, :-1]]))
            jump = np.diff(np.where(possible, cost, 0.0), axis=1, prepend=0.0)
            row, column = np.nonzero(possible & (jump > 0))
            bends.append((group.assets[row], start[row, column], jump[row, column], np.zeros(len(row))))

        assets = np.flatnonzero(by_unit)
        now, unit = today[assets], terms.unit_cost[assets]
        slopes = unit[:, None] * (np.diff(exposure.levels[assets], axis=1) / np.diff(exposure.knots))
        k = np.searchsorted(exposure.knots, now, side="right") - 1
        step = terms.fixed_cost[assets] + unit * np.maximum(exposure.levels[assets, 0] - terms.existing[assets], 0.0)
        bends.append((assets, now, step, slopes[np.arange(len(assets)), k]))
        inner, change = exposure.knots[1:-1], np.diff(slopes, axis=1)
        row, column = np.nonzero((inner > now[:, None]) & (inner < top[assets, None]) & (change != 0))
        bends.append((assets[row], inner[column], np.zeros(len(row)), change[row, column]))
        asset, start, jump, slope = (np.concatenate(parts) for parts in zip(*bends, strict=True))
        return Curves(asset, start, jump, slope, top)

    def levels(self, t: np.ndarray) -> np.ndarray:
        """The cheapest levels that stand the events `t`."""
        terms, raised = self.terms, t > self.today
        level = np.where(
            raised,
            np.clip(self.exposure.level(t), terms.existing, np.maximum(terms.max_level, terms.existing)),
            terms.existing,
        )
        for group in terms.measures:
            reached, event, cost = self._offers(group)
            chosen = _cheapest(np.where(event >= t[group.assets, None], cost, np.inf))
            level[group.assets] = np.where(
                raised[group.assets], reached[np.arange(len(chosen)), chosen], terms.existing[group.assets]
            )
        return level

    def priced(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What levels cost, and the name of the measure that reaches each; NaN where no measure does."""
        terms, raised = self.terms, level > self.terms.existing
        spend = np.where(raised, terms.fixed_cost + terms.unit_cost * (level - terms.existing), 0.0)
        names = np.full(len(level) if terms.measures else 0, None)
        for group in terms.measures:
            reached, _, cost = self._offers(group)
            cost = np.where(reached >= level[group.assets, None] - 1e-9, cost, np.inf)
            chosen, done = _cheapest(cost), raised[group.assets]
            paid = cost[np.arange(len(chosen)), chosen]
            spend[group.assets] = np.where(done, np.where(np.isfinite(paid), paid, np.nan), 0.0)
            names[group.assets[done]] = group.names[chosen[done]]
        return spend, names


def _cheapest(cost: np.ndarray) -> np.ndarray:
    """Of equally cheap measures, the highest."""
    return cost.shape[1] - 1 - cost[:, ::-1].argmin(axis=1)
