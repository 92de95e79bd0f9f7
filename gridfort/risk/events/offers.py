"""What a level means when assets have curves: which measure it is, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...assets.catalogue import Measures
from ...assets.properties import Properties
from .fragility import TRAITS, Strengths


@dataclass(frozen=True)
class Offers:
    properties: Properties
    size: np.ndarray

    def of(self, group: Measures) -> tuple[np.ndarray, np.ndarray]:
        """For each asset and measure: the level reached, and the cost, infinite if it is ruled out."""
        properties, own = self.properties, group.assets[:, None]
        level, today = properties.ground[own] + group.level, properties.existing[own]
        if (differs := self._differs(group, level)).any():  # it may help without a higher level, and is known by one
            hair = 1e-7 * np.maximum(np.abs(today), 1e-3) * np.arange(1, len(group.level) + 1)
            level = np.where(differs & ~(level > today + hair), today + hair, level)
        allowed = (
            (level <= properties.max_level[own] * (1 + 1e-6))
            & (level > properties.existing[own])
            & ~properties.locked[own]
        )
        return level, np.where(allowed, self.size[own] * group.cost + properties.fixed_cost[own], np.inf)

    def _differs(self, group: Measures, level: np.ndarray) -> np.ndarray:
        """Whether a measure changes repairs, is shared, or has a curve that may cross today's within six β."""
        properties, own = self.properties, group.assets[:, None]
        if np.isnan(group.shape).all():
            return group.changes_repairs | group.is_shared
        with np.errstate(divide="ignore", invalid="ignore"):
            lower = np.log((properties.existing - properties.ground)[own] / (level - properties.ground[own]))
        crosses = (lower < 6 * np.abs(group.dispersion - properties.dispersion[own])) | (group.shape >= 0)
        crosses |= group.changes_repairs | group.is_shared
        return crosses | ((properties.shape[own] >= 0) & ~np.isnan(group.shape))

    def after(self, group: Measures, assets: np.ndarray, measure: np.ndarray, level: np.ndarray) -> Strengths:
        """Some assets, as some measures leave them."""
        today, traits = Strengths.today(self.properties, assets, level), {}
        for name in TRAITS:
            own, old = getattr(group, name)[measure], getattr(today, name)
            traits[name] = np.where(np.isnan(own), old, own).astype(old.dtype)
        own = self.properties.ground[assets] + group.level[measure]
        return replace(today, strength=np.where(np.isnan(own), self.properties.existing[assets], own), **traits)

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
        if properties.projects:
            own = np.flatnonzero((rise > 0) & (properties.project >= 0))
            project, size = properties.project[own], self.size[own] + 1e-12
            spend[own] += properties.project_cost[project] * size / np.bincount(project, size)[project]
        return spend, names

    def strengths(self, assets: np.ndarray, level: np.ndarray) -> Strengths:
        properties = self.properties
        columns = {"level": level.copy(), "strength": level.copy()} | {
            name: getattr(properties, name).copy() for name in TRAITS
        }
        for group in properties.measures:
            raised, measure, reached, _ = self._chosen(group, level)
            changed = self.after(group, raised, measure, reached)
            for name, column in columns.items():
                column[raised] = getattr(changed, name)
        return Strengths(assets, **{name: column[assets] for name, column in columns.items()})
