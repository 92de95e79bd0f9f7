"""Ladders for projects: each option gives one measure, or one level, to all the assets of a project that it raises."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...solver.events.problem import Options
from .fragility import COLUMNS, Strengths
from .ladders import Builder, Ladders, cheapest_least, running_best

RUNGS = 24
"""The most levels that a project is tried at, where its assets are raised by the unit."""


@dataclass(frozen=True)
class ProjectBuilder(Builder):
    """An asset that is in no project is one of its own."""

    @cached_property
    def _unit(self) -> np.ndarray:
        project = self.offers.properties.project[self.exposed]
        alone = len(self.offers.properties.projects) + np.arange(len(project))
        return np.unique(np.where(project < 0, alone, project), return_inverse=True)[1]

    def _plans(self) -> Iterator[np.ndarray]:
        """Levels for all assets: as they are, then with each measure wherever it is open, then at each rung."""
        yield self.base
        yield from (np.where(self.frozen, self.base, level) for level in self._with_measures())
        own, most = self.exposed[self.by_unit], self.offers.properties.max_level
        for rung in self._rungs().T if len(own) else ():
            level = self.base.copy()
            level[own] = np.fmax(level[own], np.minimum(rung[self._unit[self.by_unit]], most[own]))
            yield level

    def _with_measures(self) -> Iterator[np.ndarray]:
        groups = self.offers.properties.measures
        for name in dict.fromkeys(name for group in groups for name in group.names):
            level = self.base.copy()
            for group in (group for group in groups if name in group.names):
                reached, cost = (one[:, group.names.tolist().index(name)] for one in self.offers.of(group))
                level[group.assets] = np.maximum(level[group.assets], np.where(np.isfinite(cost), reached, -np.inf))
            yield level

    def _rungs(self) -> np.ndarray:
        """For each unit, levels that are spread evenly among those which its assets would be tried at alone."""
        place, level = self._first_rungs()
        is_useful = np.isfinite(level) & (level > self.base[self.exposed[place]])
        is_useful &= self._is_sharp[place] | (level <= self._tops[0][place])
        pairs = np.unique(self._unit[place[is_useful]] + 1j * level[is_useful])
        first = np.searchsorted(pairs.real, np.arange(self._unit.max() + 2))
        size = np.diff(first)[:, None]
        count = int(np.clip(2e7 / len(self.exposed) / len(self.fragility.events.rates), 4, RUNGS))
        at = first[:-1, None] + np.round(np.linspace(0, 1, count) * (size - 1)).astype(int)
        return np.append(pairs.imag, np.nan)[np.where(size > 0, at, -1)]

    @cached_property
    def first(self) -> Ladders:
        unit, exposed, tables, plans = self._unit, self.exposed, list[pd.DataFrame](), []
        for turn, level in enumerate(self._plans()):
            plans.append(self.offers.strengths(exposed, level))
            cost, rise = (np.bincount(unit, one[exposed]) for one in (self.offers.priced(level)[0], level - self.base))
            own = pd.DataFrame({"unit": np.arange(len(cost)), "cost": cost, "rise": rise, "turn": turn})
            tables.append(own[(rise > 0) & (cost >= tables[0]["cost"])] if turn else own)
        table = pd.concat(tables).drop_duplicates(["unit", "cost", "rise"])
        table = table.take(np.lexsort((table["cost"], table["turn"] > 0, table["unit"])))
        first, cost = np.searchsorted(table["unit"], np.arange(len(tables[0]) + 1)), table["cost"].to_numpy(copy=True)
        first_row = np.append(0, np.cumsum(np.diff(first)[unit]))
        shift, place = first_row[:-1] - first[unit], np.repeat(np.arange(len(unit)), np.diff(first_row))
        option = np.arange(len(place)) - shift[place]
        at = table["turn"].to_numpy()[option], place
        columns = (np.array([getattr(one, name) for one in plans])[at] for name in COLUMNS)
        fail = self._failing(strengths := Strengths(exposed[place], *columns))
        options = Options(first, cost, fail, cost, running_best(first_row, fail), np.zeros(len(cost), bool))
        utmost = cheapest_least(options, np.bincount(option, self._risk(strengths, fail)))
        return Ladders(options, strengths, self.fragility, utmost, (place[:0], cost[:0]), unit, shift)


@dataclass(frozen=True)
class ChoiceBuilder(ProjectBuilder):
    """Each `unit` goes to its levels in `goal`, or stays."""

    goal: np.ndarray
    unit: np.ndarray

    @cached_property
    def _unit(self) -> np.ndarray:
        return np.unique(self.unit[self.exposed], return_inverse=True)[1]

    def _plans(self) -> Iterator[np.ndarray]:
        yield from (self.base, self.goal)
