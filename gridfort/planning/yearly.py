"""A programme's results, year by year."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..risk.model import Outcome
from . import totals
from .scheduling import Schedule
from .study import Study
from .works import Works


@dataclass(frozen=True)
class Yearly:
    schedule: Schedule

    @cached_property
    def _scored(self) -> dict[tuple[float, int], tuple[Outcome, dict[str, float]]]:
        return {}

    def _at(self, drift: float, year: int) -> tuple[Outcome, dict[str, float]]:
        """The works done by a year, or none for -1, in some climate."""
        if (drift, year) not in self._scored:
            study = self.schedule.timeline.at(drift)
            outcome = study.model.today if year < 0 else study.model.score(self.schedule.plans[year])
            self._scored[drift, year] = outcome, totals.in_a_year(study, outcome, totals.burden(study, outcome))
        return self._scored[drift, year]

    def each(self) -> list[tuple[Study, Outcome, float]]:
        """Each year's study, what stands in it, and its customers as a multiple of today's."""
        timeline = self.schedule.timeline
        drifts = timeline.drift(np.arange(len(timeline))).tolist()
        return [
            (timeline.at(own), self._at(own, year)[0], float(timeline.growth(year))) for year, own in enumerate(drifts)
        ]

    @cached_property
    def spent(self) -> np.ndarray:
        study = self.schedule.timeline.study
        size, spend = len(self.schedule.plans), study.model.priced(self.schedule.plans[-1])[0]
        return np.bincount(self.schedule.year, spend, size + 1)[:size]

    def table(self) -> pd.DataFrame:
        timeline, study = self.schedule.timeline, self.schedule.timeline.study
        years = np.arange(len(timeline))
        raised = np.bincount(study.by_hazard(self.schedule.year).min(axis=0), minlength=len(years) + 1)[:-1]
        found = {"year": timeline.names, "budget": timeline.budgets, "spent": self.spent}
        carried = np.cumsum(timeline.budgets - self.spent)
        found |= {"carried": np.where(carried > 1e-8 * timeline.budgets.sum(), carried, 0.0), "assets": raised}
        names = {"outage": "customers"} | ({"minutes": "minutes"} if study.properties.is_timed else {})
        drifts, growth = timeline.drift(years).tolist(), timeline.growth(years)
        for column, name in (names | ({"money": "money"} if study.is_valued else {})).items():
            found[f"{column}_before"] = growth * [self._at(drift, -1)[1][name] for drift in drifts]
            found[column] = growth * [self._at(drift, year)[1][name] for year, drift in enumerate(drifts)]
        if any(drifts):
            climates = np.array([timeline.climates(drift) for drift in drifts])
            for h, name in enumerate([f"{name}_" for name in study.parts] or [""]):
                found |= {f"{name}shift": climates[:, h, 0], f"{name}scale": climates[:, h, 1]}
        return pd.DataFrame(found | ({"growth": growth} if study.question.years.growth else {}))

    @cached_property
    def _saved(self) -> np.ndarray:
        """The present value of what each year's works save, once those of earlier years are done."""
        found = np.zeros(len(self.schedule.plans))
        for period in self.schedule.timeline.periods:
            lost = [self._at(period.drift, year)[1]["money"] for year in range(-1, period.year + 1)]
            found[: period.year + 1] -= period.weight * np.diff(lost)
        return found

    @property
    def _discount(self) -> np.ndarray:
        """Works are paid for at the start of their year."""
        return (1 + self.schedule.timeline.study.question.money.discount_rate) ** -np.arange(float(len(self.spent)))

    def present(self) -> tuple[float, float]:
        periods = self.schedule.timeline.periods
        saved = (self._at(one.drift, -1)[1]["money"] - self._at(one.drift, one.year)[1]["money"] for one in periods)
        return float(np.dot([one.weight for one in periods], list(saved))), float(self.spent @ self._discount)

    def dated(self, table: pd.DataFrame, works: Works) -> pd.DataFrame:
        """The table of works with their years. Each year's add up to what that year gains, in today's climate."""
        year, size = np.zeros(len(table) + 1, int), len(self.spent)
        year[works.of_asset] = self.schedule.year
        year, spend = year[1:], table["spend"].to_numpy()

        def shared(own: pd.Series, gains: np.ndarray) -> np.ndarray:
            has_own = np.abs(np.bincount(year, own, size)) > 1e-9 * np.abs(gains)
            share = np.where(has_own[year], own, spend + 1e-300)
            return share * gains[year] / np.bincount(year, share, size)[year]

        for column, name in (("benefit", "customers"), ("minutes", "minutes"), ("worth", "money")):
            if column in table:
                table[column] = shared(
                    table[column], -np.diff([self._at(0.0, one)[1][name] for one in range(-1, size)])
                )
        table["value"] = table["benefit"] / np.where(spend > 0, spend, np.nan)
        if "ratio" in table:
            table["present"], table["present_cost"] = shared(table["worth"], self._saved), spend * self._discount[year]
            table["ratio"] = table["present"] / table["present_cost"].where(spend > 0)
        table.insert(1, "year", self.schedule.timeline.names[year])
        return table
