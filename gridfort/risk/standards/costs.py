"""What it costs each asset to stand an event, and the way back from events to levels, measures and spend."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...assets.catalogue import Measures
from ...assets.properties import Properties
from ...solver.problem import Curves
from ..held import Held
from .axis import Axis


@dataclass(frozen=True)
class Costs:
    properties: Properties
    axis: Axis
    size: np.ndarray
    held: Held | None = None

    @cached_property
    def today(self) -> np.ndarray:
        """The worst event that each asset stands now."""
        axis, properties = self.axis, self.properties
        safe = properties.immune | axis.is_safe(properties.existing)
        return np.where(safe, axis.never, axis.stands(properties.existing))

    def strength(self, level: np.ndarray) -> np.ndarray:
        return np.maximum(self.today, self.axis.stands(level))

    def _offers(self, group: Measures) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each asset and measure: the level reached, the event stood, and the cost, infinite if ruled out."""
        properties, assets = self.properties, group.assets
        level = properties.ground[assets, None] + group.level
        event = np.column_stack([self.axis.stands(column, assets) for column in level.T])
        allowed = (
            (level <= properties.max_level[assets, None])
            & (level > properties.existing[assets, None])
            & ~properties.locked[assets, None]
        )
        return (
            level,
            event,
            np.where(allowed, self.size[assets, None] * group.cost + properties.fixed_cost[assets, None], np.inf),
        )

    def offered(self, group: Measures) -> np.ndarray:
        level, _, cost = self._offers(group)
        return np.where(np.isfinite(cost), level, np.nan)

    @cached_property
    def paid(self) -> np.ndarray:
        """What is spent on frozen assets. The curves leave it out."""
        existing = self.properties.existing
        return self.priced(self.held.over(existing))[0] if self.held else np.zeros(len(existing))

    @cached_property
    def curves(self) -> Curves:
        if (held := self.held) is None:
            return self._free_curves()
        top = self.strength(held.level)
        if held.unit is not None:
            own = np.flatnonzero(~held.frozen & (top > self.today))
            return Curves(own, self.today[own], self.priced(held.level)[0][own], np.zeros(len(own)), top)
        free = self._free_curves()
        own = ~held.frozen[free.asset]
        bends = free.asset[own], free.start[own], free.jump[own], free.slope[own]
        return Curves(*bends, np.where(held.frozen, top, free.top))

    def _free_curves(self) -> Curves:
        properties, axis, today = self.properties, self.axis, self.today
        top = np.where(
            properties.locked, today, np.maximum(today, np.minimum(axis.stands(properties.max_level), axis.furthest))
        )
        by_unit = top > today
        bends = []
        for group in properties.measures:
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
        now, unit = today[assets], properties.unit_cost[assets]
        slopes = unit[:, None] * (np.diff(axis.levels[assets], axis=1) / np.diff(axis.knots))
        k = np.searchsorted(axis.knots, now, side="right") - 1
        step = properties.fixed_cost[assets] + unit * np.maximum(
            axis.levels[assets, 0] - properties.existing[assets], 0.0
        )
        bends.append((assets, now, step, slopes[np.arange(len(assets)), k]))
        inner, change = axis.knots[1:-1], np.diff(slopes, axis=1)
        row, column = np.nonzero((inner > now[:, None]) & (inner < top[assets, None]) & (change != 0))
        bends.append((assets[row], inner[column], np.zeros(len(row)), change[row, column]))
        asset, start, jump, slope = (np.concatenate(parts) for parts in zip(*bends, strict=True))
        return Curves(asset, start, jump, slope, top)

    def levels(self, t: np.ndarray) -> np.ndarray:
        """The cheapest levels that stand the events `t`."""
        properties, raised = self.properties, t > self.today
        if self.held and self.held.unit is not None:
            return np.where(raised | self.held.frozen, self.held.level, properties.existing)
        level = np.where(
            raised,
            np.clip(self.axis.level(t), properties.existing, np.maximum(properties.max_level, properties.existing)),
            properties.existing,
        )
        for group in properties.measures:
            reached, event, cost = self._offers(group)
            chosen = _cheapest(np.where(event >= t[group.assets, None], cost, np.inf))
            level[group.assets] = np.where(
                raised[group.assets], reached[np.arange(len(chosen)), chosen], properties.existing[group.assets]
            )
        return self.held.over(level) if self.held else level

    def priced(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What levels cost, and the name of the measure that reaches each; NaN where no measure does."""
        properties, raised = self.properties, level > self.properties.existing
        spend = np.where(raised, properties.fixed_cost + properties.unit_cost * (level - properties.existing), 0.0)
        names = np.full(len(level) if properties.measures else 0, None)
        for group in properties.measures:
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
