"""Ladders for projects: each option gives one measure, or one level, to all the assets of a project that it raises.

For the bound, a rung costs what the lowest useful level above the last rung does.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...network.graph import firsts
from ...solver.events.problem import Options
from .fragility import COLUMNS, Strengths
from .ladders import MOST_CELLS, Builder, Ladders, Rungs, cheapest_least, running_best

_FIRST_RUNGS = 24


@dataclass(frozen=True)
class ProjectBuilder(Builder):
    """An asset that is in no project is one of its own."""

    @cached_property
    def _unit(self) -> np.ndarray:
        project = self.offers.properties.project[self.exposed]
        alone = len(self.offers.properties.projects) + np.arange(len(project))
        return np.unique(np.where(project < 0, alone, project), return_inverse=True)[1]

    def _plans(self) -> Iterator[np.ndarray]:
        """Levels for all assets: as they are, and then with each measure wherever it is open."""
        yield self.base
        yield from (np.where(self.frozen, self.base, level) for level in self._with_measures())

    def _with_measures(self) -> Iterator[np.ndarray]:
        groups = self.offers.properties.measures
        for name in dict.fromkeys(name for group in groups for name in group.names):
            level = self.base.copy()
            for group in (group for group in groups if name in group.names):
                reached, cost = (one[:, group.names.tolist().index(name)] for one in self.offers.of(group))
                level[group.assets] = np.maximum(level[group.assets], np.where(np.isfinite(cost), reached, -np.inf))
            yield level

    def _pairs(self, *rungs: Rungs) -> np.ndarray:
        """Those that raise something, as a unit and a level in one sorted number."""
        place, level = (np.concatenate(parts) for parts in zip(*rungs, strict=True))
        is_useful = np.isfinite(level) & (level > self.base[self.exposed[place]]) & self.by_unit[place]
        return np.unique(self._unit[place[is_useful]] + 1j * level[is_useful])

    @cached_property
    def _weakest(self) -> np.ndarray:
        """The place of each unit's lowest asset, of those that are raised by the unit if it has any."""
        first = firsts(self._unit, np.where(self.by_unit, self.base[self.exposed], np.inf))
        return first[np.argsort(self._unit[first])]

    def _as_rungs(self, pairs: np.ndarray) -> Rungs:
        return self._weakest[pairs.real.astype(np.int64)], pairs.imag

    @cached_property
    def _useful(self) -> np.ndarray:
        own, levels = self._sharp
        return np.append(self._pairs((np.repeat(own, levels.shape[1]), levels.ravel())), np.inf)

    def _above(self, unit: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The lowest level above each that could be of more use."""
        found = self._useful[np.searchsorted(self._useful, unit + 1j * level, side="right")]
        is_soft = np.bincount(self._unit, self.by_unit & ~self._is_sharp)[unit] > 0
        return np.where(is_soft, np.nextafter(level, np.inf), np.where(found.real == unit, found.imag, np.inf))

    def _first_rungs(self) -> Rungs:
        """For each unit, levels that are spread evenly among those which its assets would be tried at alone."""
        pairs = self._pairs(super()._first_rungs())
        first = np.searchsorted(pairs.real, np.arange(self._unit.max() + 2))
        size = np.diff(first)[:, None]
        count = int(np.clip(2e7 / len(self.exposed) / len(self.fragility.events.rates), 4, _FIRST_RUNGS))
        at = first[:-1, None] + np.round(np.linspace(0, 1, count) * (size - 1)).astype(int)
        return self._as_rungs(np.append(pairs[at[size[:, 0] > 0]], self._usual_tops))

    @cached_property
    def _usual_tops(self) -> np.ndarray:
        """For the units that have assets with a curve: where fortifying everything ends."""
        pairs = self._pairs((np.flatnonzero(~self._is_sharp), self._tops[0][~self._is_sharp]))
        return pairs[np.diff(pairs.real, append=np.inf) > 0]

    def _lower(self, unit: np.ndarray, level: np.ndarray) -> np.ndarray:
        """For sorted rungs, the one before each."""
        return np.where(np.diff(unit, prepend=-1) > 0, self.base[self.exposed[self._weakest[unit]]], np.roll(level, 1))

    def refined(self, ladders: Ladders, wanted: np.ndarray, copies: int) -> Ladders | None:
        options, (place, high) = ladders.options, ladders.rungs
        unit = self._unit[place]
        steps = np.flatnonzero((wanted | np.append(False, wanted[:-1])) & (options.least_cost < options.cost))
        reached = np.full(len(options.cost), -np.inf)
        is_raised = ladders.level > self.base[ladders.strengths.asset]
        np.maximum.at(reached, ladders.option[is_raised], ladders.level[is_raised])
        own = np.minimum(np.searchsorted(unit + 1j * high, options.asset[steps] + 1j * reached[steps]), len(high) - 1)
        unit, low, high = unit[own], self._lower(unit, high)[own], high[own]
        more = np.array([self._above(unit, low + share * (high - low)) for share in (0, 1 / 3, 2 / 3)])
        is_new = (more > low + 1e-7 * np.abs(high)) & (more < high)
        rows = len(ladders.level) + np.bincount(self._unit)[unit] @ is_new.sum(axis=0)
        if not is_new.any() or rows * options.fail.shape[1] * copies > MOST_CELLS / 3:
            return None
        return self.with_rungs(ladders.rungs, (np.tile(self._weakest[unit], (3, 1))[is_new], more[is_new]))

    def _at_rungs(self, unit: np.ndarray, level: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Levels for all assets with each unit at its first rung, its second, and so on; and those of the bound."""
        own, most = self.exposed[self.by_unit], self.offers.properties.max_level
        nth = np.arange(len(unit)) - np.searchsorted(unit, unit)
        least = np.minimum(self._above(unit, self._lower(unit, level)), level)

        def at(these: np.ndarray, rungs: np.ndarray) -> np.ndarray:
            found, by_unit = self.base.copy(), np.full(len(self._weakest), np.nan)
            by_unit[unit[these]] = rungs[these]
            found[own] = np.fmax(found[own], np.minimum(by_unit[self._unit[self.by_unit]], most[own]))
            return found

        for these in (nth == turn for turn in range(nth.max(initial=-1) + 1)):
            yield at(these, level), at(these, least)

    def with_rungs(self, *rungs: Rungs) -> Ladders:
        unit, exposed, tables, plans, pairs = self._unit, self.exposed, list[pd.DataFrame](), [], self._pairs(*rungs)
        each = itertools.chain(
            ((one, one) for one in self._plans()), self._at_rungs(pairs.real.astype(int), pairs.imag)
        )
        for turn, (level, lowest) in enumerate(each):
            plans.append(self.offers.strengths(exposed, level))
            cost, rise = (np.bincount(unit, one[exposed]) for one in (self.offers.priced(level)[0], level - self.base))
            least = cost if lowest is level else np.bincount(unit, self.offers.priced(lowest)[0][exposed])
            own = pd.DataFrame({"unit": np.arange(len(cost)), "cost": cost, "least": least, "rise": rise, "turn": turn})
            tables.append(own[(rise > 0) & (cost >= tables[0]["cost"])] if turn else own)
        table = pd.concat(tables).drop_duplicates(["unit", "cost", "rise"])
        table = table.take(np.lexsort((table["cost"], table["turn"] > 0, table["unit"])))
        first = np.searchsorted(table["unit"], np.arange(len(tables[0]) + 1))
        cost, least = (table[name].to_numpy(copy=True) for name in ("cost", "least"))
        first_row = np.append(0, np.cumsum(np.diff(first)[unit]))
        shift, place = first_row[:-1] - first[unit], np.repeat(np.arange(len(unit)), np.diff(first_row))
        option = np.arange(len(place)) - shift[place]
        at = table["turn"].to_numpy()[option], place
        columns = (np.array([getattr(one, name) for one in plans])[at] for name in COLUMNS)
        fail = self._failing(strengths := Strengths(exposed[place], *columns))
        least = cost if np.array_equal(cost, least) else least
        options = Options(first, cost, fail, least, running_best(first_row, fail), np.zeros(len(cost), bool))
        risk, top = self._risk(strengths, fail), np.full(len(first) - 1, np.inf)
        top[self._usual_tops.real.astype(int)] = self._usual_tops.imag
        risk[strengths.level > np.maximum(top[unit], self.base[exposed])[place]] = np.inf
        utmost = cheapest_least(options, np.bincount(option, risk))
        return Ladders(options, strengths, self.fragility, utmost, self._as_rungs(pairs), unit, shift)


@dataclass(frozen=True)
class ChoiceBuilder(ProjectBuilder):
    """Each `unit` goes to its levels in `goal`, or stays."""

    goal: np.ndarray
    unit: np.ndarray

    @cached_property
    def _unit(self) -> np.ndarray:
        return np.unique(self.unit[self.exposed], return_inverse=True)[1]

    @cached_property
    def by_unit(self) -> np.ndarray:
        return np.zeros(len(self.exposed), bool)

    def _plans(self) -> Iterator[np.ndarray]:
        yield from (self.base, self.goal)
