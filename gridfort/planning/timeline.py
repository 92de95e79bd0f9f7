"""The years of a programme: what each brings, what its harm counts for, and its climate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..options import MOST_YEARS, ProgrammeOptions, changed, flag_for
from ..phrases import count
from . import budgets
from .question import Question
from .study import Study

LATER_PERIODS = 4
"""While the climate drifts after the last works, those years are taken in so many runs."""


def check(question: Question) -> None:
    """The faults that show before any file is read."""
    options, size = question.years, _size(question.years)
    if not question.is_programme:
        given = [name for one in question.each for name in changed(one.years)]
        given += [name for name in ("commit_year", "not_before") if getattr(question.costing, name) is not None]
        if given:
            raise InputError(
                f"{flag_for(given[0])} is for a programme over years. Give --yearly-budget, or leave it out."
            )
        return
    for one in options.yearly_budget:
        budgets.parse(one, "--yearly-budget")
    if len(options.yearly_budget) == 1 and options.programme is None:
        raise InputError("--yearly-budget needs the number of years. Give --programme, or a budget for each year.")
    if options.programme not in (None, size):
        raise InputError(f"--programme must be a whole number of years, not {options.programme:g}.")
    if len(options.yearly_budget) not in (1, size) or size > MOST_YEARS:
        raise InputError(
            f"There are {count(len(options.yearly_budget), 'yearly budget')} for {options.programme or size:g} years. "
            f"Give one for all, or one for each of up to {MOST_YEARS} whole years."
        )
    for scale in (one.years.drift_scale for one in question.each if one.years.drift_scale < 0.5):
        raise InputError(f"--drift-scale is a factor, and {scale:g} is under a half. For a rise of 10%, give 1.1.")
    if options.first_year % 1:
        raise InputError(f"--first-year must be a whole number, not {options.first_year:g}.")
    if size > question.money.horizon:
        raise InputError(
            f"The programme has {size} years, and benefits count for {question.money.horizon:g}. Raise --horizon."
        )
    if options.drift_by is not None and not 0 < options.drift_by - options.first_year <= 1000:
        raise InputError(
            f"--drift-by {options.drift_by:g} must be a year after the first, which is {options.first_year:g}. "
            "To count in calendar years, give --first-year."
        )
    if options.drift_by is not None and not any(
        one.years.drift_shift or one.years.drift_scale != 1 for one in question.each
    ):
        raise InputError("--drift-by says when a drift is reached. Give --drift-scale or --drift-shift too.")


def _size(options: ProgrammeOptions) -> int:
    return int(options.programme or len(options.yearly_budget))


@dataclass(frozen=True)
class Period:
    """Some years in one climate, with the works done by a `year`, from 0. Their harm counts `weight` times."""

    year: int
    drift: float
    weight: float


@dataclass(frozen=True)
class Timeline:
    study: Study

    def __len__(self) -> int:
        return _size(self.study.question.years)

    @property
    def names(self) -> np.ndarray:
        return int(self.study.question.years.first_year) + np.arange(len(self))

    @cached_property
    def budgets(self) -> np.ndarray:
        study = self.study
        given = study.question.years.yearly_budget
        return np.resize([budgets.amount(study, one, "--yearly-budget") for one in given], len(self))

    def growth(self, year: np.ndarray | int) -> np.ndarray:
        return (1 + self.study.question.years.growth) ** np.asarray(year)

    def drift(self, year: np.ndarray | int) -> np.ndarray:
        """The share of the drift that has come about. The first year has today's climate."""
        question = self.study.question
        if not any(one.years.drift_shift or one.years.drift_scale != 1 for one in question.each):
            return np.zeros_like(year, float)
        options = question.years
        last = question.money.horizon - 1 if options.drift_by is None else options.drift_by - options.first_year
        return np.minimum(np.asarray(year) / max(last, 1e-9), 1.0)

    def climates(self, drift: float) -> list[tuple[float, float]]:
        """The shift and the scale of each hazard."""
        each = (one.years for one in self.study.question.each)
        return [(drift * one.drift_shift, 1 + drift * (one.drift_scale - 1)) for one in each]

    @cached_property
    def _studies(self) -> dict[float, Study]:
        return {}

    def at(self, drift: float) -> Study:
        if drift not in self._studies:
            self._studies[drift] = self.study.moved(self.climates(drift)).hedged() if drift else self.study
        return self._studies[drift]

    @cached_property
    def weights(self) -> np.ndarray:
        """For each year of the horizon. Harm counts at a year's end. A scenario comes once, in any of them."""
        money = self.study.question.money
        years = np.arange(math.ceil(money.horizon))
        found = np.minimum(money.horizon - years, 1.0) / (1 + money.discount_rate) ** (years + 1)
        return found * self.growth(years) / (1 if self.study.hazard.kind.is_yearly else found.sum())

    @cached_property
    def periods(self) -> list[Period]:
        weights, last = self.weights, len(self) - 1
        drift = self.drift(np.arange(len(weights)))
        found = [Period(year, float(drift[year]), float(weights[year])) for year in range(last)]
        rest = np.arange(last, len(weights))
        is_own, is_over = drift[rest] == drift[last], drift[rest] == 1
        runs = rest[is_own], *np.array_split(rest[~is_own & ~is_over], LATER_PERIODS), rest[~is_own & is_over]
        for run in (run for run in runs if len(run)):
            mean = drift[run[0]] if not np.ptp(drift[run]) else np.average(drift[run], weights=weights[run])
            found.append(Period(last, float(mean), float(weights[run].sum())))
        return found
