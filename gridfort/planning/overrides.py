"""What planners have decided for themselves: works that are committed, and assets that are barred for some years."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..phrases import count, figure, listing
from ..risk.held import Held
from .study import Study


@dataclass(frozen=True)
class Overrides:
    """A committed asset goes to its `level` in its `year`, which is -1 for the others. Those may be worked on from
    their `first` year. Years count from 0.
    """

    existing: np.ndarray
    level: np.ndarray
    year: np.ndarray
    first: np.ndarray

    @classmethod
    def none(cls, study: Study) -> Overrides:
        existing = study.properties.existing
        return cls(existing, existing, np.full(len(existing), -1), np.zeros(len(existing), int))

    @classmethod
    def of(cls, study: Study, budgets: np.ndarray, notes: list[str]) -> Overrides:
        """`budgets` are those of each year. What holds for an asset holds for its whole unit."""
        properties, units = study.properties, study.units
        level = _levels(study, notes)
        is_committed, size = level > properties.existing, units.max() + 1
        first, due = np.zeros(size, int), np.full(size, -1)
        np.maximum.at(first, units, _years(study, properties.not_before, "--not-before", 0))
        stated = _years(study, properties.commit_year, "--commit-year", -1, is_committed, len(budgets))
        is_dated = np.isin(units, units[is_committed]) | (properties.commit_year == 0)
        if not is_dated.all() and not (np.ptp(properties.commit_year) == 0 and is_committed.any()):
            notes.append(f"--commit-year changes nothing for {named(study, ~is_dated)}: --commit gives them no work.")
        np.maximum.at(due, units, stated)
        if (split := (stated >= 0) & (stated != due[units])).any():
            raise InputError(f"--commit-year differs within the project of {named(study, split)}. Give it one year.")
        if (early := is_committed & (first[units] > np.where(due < 0, len(budgets) - 1, due)[units])).any():
            raise InputError(f"--commit builds {named(study, early)} sooner than --not-before allows. Change one.")
        if len(committed := np.unique(units[is_committed])) and len(budgets) == 1:
            due[committed] = 0
        elif len(committed):
            cost = np.bincount(units, study.model.priced(level)[0], size)
            _date(committed[due[committed] < 0], due, first, cost, budgets, notes)
            _check_money(study, np.bincount(due[committed], cost[committed], len(budgets)), budgets)
        return cls(properties.existing, level, due[units], first[units])

    def __bool__(self) -> bool:
        return bool((self.year >= 0).any() or self.first.any())

    def done_by(self, year: int) -> np.ndarray:
        return np.where((self.year >= 0) & (self.year <= year), self.level, self.existing)

    def held(self, year: int, *, requires: bool = True) -> Held:
        return Held((self.year >= 0) | (self.first > year), self.done_by(year), None, requires)


def named(study: Study, which: np.ndarray) -> str:
    own = np.flatnonzero(study.by_hazard(which).any(axis=0))
    return f"{count(len(own), 'asset')} ({listing(study.real.names(own).tolist(), 4)})"


def _levels(study: Study, notes: list[str]) -> np.ndarray:
    """A level that is given for an asset with measures becomes that of the cheapest measure that reaches it."""
    properties, model = study.properties, study.model
    existing, given, measure = properties.existing, properties.commit, properties.commit_measure
    is_asked = (given > existing + 1e-9 * np.abs(existing)) | (measure >= 0)
    if (lower := ~is_asked & (given < existing) & (given != 0)).any():
        notes.append(
            f"--commit is below today's level at {named(study, lower)}, and commits nothing there. "
            "Give the level to reach, not the rise."
        )
    if not is_asked.any():
        is_given = any(one.costing.commit is not None for one in study.question.each)
        notes += ["--commit changes nothing: it raises no asset."] * is_given
        return existing
    level = np.where(is_asked & (measure < 0), given, existing)
    is_barred, names = properties.immune | properties.locked | (level > properties.max_level), model.priced(level)[1]
    for group in properties.measures:
        own, is_named = group.assets, names[group.assets, None] == group.names
        place = np.where(measure[own] >= 0, measure[own], is_named.argmax(axis=1))
        level[own] = np.where(is_asked[own], model.offered(group)[np.arange(len(own)), place], existing[own])
    is_barred |= np.isnan(level) | np.isnan(model.priced(np.where(is_asked & (measure < 0), given, existing))[0])
    if (is_barred := is_barred & is_asked).any():
        raise InputError(
            f"--commit cannot be carried out at {named(study, is_barred)}: these never fail, are locked, or have no "
            "measure or --max-level that allows it. Clear their values, or lift that limit."
        )
    return model.whole(level)


def _years(
    study: Study, given: np.ndarray, flag: str, blank: int, wanted: np.ndarray | bool = True, size: int | None = None
) -> np.ndarray:
    """A year must be one of `size`. With none, it may lie before the programme or after it."""
    first, is_given = int(study.question.years.first_year), (given > 0) & wanted
    low, high = (-200, 200) if size is None else (0, size - 1)
    if (bad := is_given & ((given - first < low) | (given - first > high) | (given % 1 > 0))).any():
        raise InputError(
            f"{flag} is {given[bad][0]:g} at {named(study, bad & (given == given[bad][0]))}, and the programme's "
            f"years are {first}, {first + 1} and so on{f' to {first + high}' * bool(size)}. "
            "Correct it, or give --first-year."
        )
    return np.where(is_given, np.maximum(given - first, 0), blank).astype(int)


def _date(
    undated: np.ndarray, due: np.ndarray, first: np.ndarray, cost: np.ndarray, budgets: np.ndarray, notes: list[str]
) -> None:
    """Cheapest first, each takes the first year that leaves every later one enough."""
    room = np.cumsum(budgets * (1 + 1e-12) - np.bincount(due[due >= 0], cost[due >= 0], len(budgets)))
    for unit in undated[np.argsort(cost[undated], kind="stable")]:
        due[unit] = min(max(np.flatnonzero(room < cost[unit]).max(initial=-1) + 1, first[unit]), len(budgets) - 1)
        room[due[unit] :] -= cost[unit]
    if len(undated):
        notes.append(
            f"No --commit-year for {count(len(undated), 'committed work')}: each comes as soon as money allows."
        )


def _check_money(study: Study, spent: np.ndarray, budgets: np.ndarray) -> None:
    spent, money = np.cumsum(spent), np.cumsum(budgets)
    for year in np.flatnonzero(spent > money * (1 + 1e-9))[:1]:
        raise InputError(
            f"By year {int(study.question.years.first_year) + year}, the committed works cost {figure(spent[year], 6)}"
            f", and the budgets come to {figure(money[year], 6)}. Raise --yearly-budget, or commit less or later."
        )
