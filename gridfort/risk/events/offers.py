"""What a level means when assets have curves: which measure it is, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...assets.catalogue import Measures
from ...assets.properties import Properties
from .fragility import Strengths


@dataclass(frozen=True)
class Offers:
    properties: Properties
    size: np.ndarray

    def of(self, group: Measures) -> tuple[np.ndarray, np.ndarray]:
        """For each asset and measure: the level reached, and the cost, infinite if it is ruled out."""
        properties, own = self.properties, group.assets[:, None]
        level = properties.ground[own] + group.level
        allowed = (
            (level <= properties.max_level[own] * (1 + 1e-6))
            & (level > properties.existing[own])
            & ~properties.locked[own]
        )
        return level, np.where(allowed, self.size[own] * group.cost + properties.fixed_cost[own], np.inf)

    def curves(self, group: Measures, assets: np.ndarray, measure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The dispersion and the shape that some measures leave some assets with."""
        keeps, properties = np.isnan(group.shape[measure]), self.properties
        shape = np.where(keeps, properties.shape[assets], np.nan_to_num(group.shape[measure])).astype(np.int64)
        return np.where(keeps, properties.dispersion[assets], group.dispersion[measure]), shape

    def _chosen(self, group: Measures, level: np.ndarray) -> tuple[np.ndarray, ...]:
        """The raised assets; the measure with just that level, or else the cheapest above it; its level and cost."""
        raised = level[group.assets] > self.properties.existing[group.assets]
        reached, cost = (one[raised] for one in self.of(group))
        off = (reached - level[group.assets[raised], None]) / np.maximum(np.abs(reached), 1e-9)
        is_exact = (np.abs(off) <= 2e-8) & np.isfinite(cost)
        cost = np.where(is_exact | ((off > 0) & ~is_exact.any(axis=1, keepdims=True)), cost, np.inf)
        measure, rows = cost.argmin(axis=1), np.arange(len(cost))
        return group.assets[raised], measure, reached[rows, measure], cost[rows, measure]

    def priced(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What levels cost, and the name of the measure that reaches each; NaN where no measure does."""
        properties = self.properties
        rise = level - properties.existing
        spend = np.where(rise > 0, properties.fixed_cost + properties.unit_cost * rise, 0.0)
        names = np.full(len(level) if properties.measures else 0, None)
        for group in properties.measures:
            assets, measure, _, cost = self._chosen(group, level)
            spend[assets], names[assets] = np.where(np.isfinite(cost), cost, np.nan), group.names[measure]
        return spend, names

    def strengths(self, assets: np.ndarray, level: np.ndarray) -> Strengths:
        properties = self.properties
        reached, dispersion, shape = level.copy(), properties.dispersion.copy(), properties.shape.copy()
        for group in properties.measures:
            raised, measure, own, _ = self._chosen(group, level)
            reached[raised] = own
            dispersion[raised], shape[raised] = self.curves(group, raised, measure)
        return Strengths(assets, reached[assets], dispersion[assets], shape[assets])
