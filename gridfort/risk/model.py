"""What planning asks of a failure model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from ..assets.catalogue import Measures
from ..assets.zoning import Zoning
from .harm import Harm
from .held import Held, Offer
from .ranking import Steps


@dataclass(frozen=True)
class Outcome:
    """Levels, scored. `loss` is the harm to be made least, and no plan within `budget` has less than `bound`.

    `service` says how well each asset is supplied, in the model's own terms. Only the model reads it.
    """

    level: np.ndarray
    service: np.ndarray
    spent: float
    outage: float
    loss: float
    budget: float = math.nan
    bound: float = math.nan
    timed_out: bool = False
    error: float = 0.0
    """The standard error of the outage, where that is found by draws."""


TOTALS = ("customers", "minutes", "service", "repairs", "money")
"""Interruptions, customer-minutes, the cost of lost service, that of repairs, and the sum of those two."""


@dataclass(frozen=True)
class Burden:
    """For each asset, in a mean year: the `hours` that a customer there waits, and the cost of its own `repairs`.

    `queued` is the part of those hours that is spent waiting for a crew, and `error` its standard error in
    customer-minutes.
    """

    hours: np.ndarray
    repairs: np.ndarray
    queued: np.ndarray | None = None
    error: float = 0.0


@dataclass(frozen=True)
class Restoration:
    """In one event: rising `hours`, and the customers who are still `out` after each, on average."""

    event: str
    hours: np.ndarray
    out: np.ndarray


Gains = Callable[[np.ndarray, np.ndarray, int], tuple[np.ndarray, np.ndarray]]
"""From the people at each asset, a label for each asset and the number of labels: the outage that each label's
raised assets avoid when a plan is built in the labels' order, and the people who share in that."""


@dataclass(frozen=True)
class Assumptions:
    """A model in plain words: how assets fail, how lines do, and where the model ends."""

    failure: list[str]
    lines: str
    limits: list[str]


@dataclass(frozen=True)
class Design:
    """Design standards, as the usual rules speak of them: events `t` from `low` to the last of `knots`.

    Each asset's `strength` at some levels, and its `cost` and `levels` for some events, up to its `top`.
    """

    strength: Callable[[np.ndarray], np.ndarray]
    cost: Callable[[np.ndarray], np.ndarray]
    levels: Callable[[np.ndarray], np.ndarray]
    top: np.ndarray
    low: float
    knots: np.ndarray
    horizon: float
    in_steps: bool


@dataclass(frozen=True)
class Spread:
    """Falling numbers of `customers`, and the `chance` that one event cuts off at least so many."""

    customers: np.ndarray
    chance: np.ndarray
    rarest: float = 1e-4
    """The least chance that is worth showing."""

    def at(self, chance: float) -> float:
        return float(np.append(self.customers, 0.0)[np.searchsorted(self.chance, chance * (1 - 1e-9))])

    def beyond(self, customers: np.ndarray) -> np.ndarray:
        """The chance of more than each of some numbers."""
        return np.append(0.0, self.chance)[np.searchsorted(-self.customers, -customers * (1 + 1e-12))]


class FailureModel(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def by_chance(self) -> bool:
        """Whether the same event can end in different ways."""

    @property
    def harm(self) -> Harm: ...

    @property
    def design(self) -> Design: ...

    @property
    def today(self) -> Outcome: ...

    @property
    def needed(self) -> float:
        """The least cost found of meeting the requirements."""

    @property
    def everything(self) -> float:
        """The cost of fortifying every asset as far as the study goes."""

    def priced(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What levels cost, and the name of the measure that reaches each; NaN where no measure does."""

    def offered(self, group: Measures) -> np.ndarray:
        """The level to which each measure brings each of its assets; NaN if it is ruled out."""

    def whole(self, level: np.ndarray) -> np.ndarray:
        """Some levels, with all that their measures do besides."""

    def menu(self) -> list[Offer] | None:
        """Every work that can be of use; None if levels are continuous."""

    def within(self, held: Held) -> FailureModel:
        """The same model, whose plans keep to some limits. Budgets still count what is frozen."""

    def alone(self, start: Outcome) -> Steps:
        """What each step would gain if it were the only one, from the plan that just meets the requirements."""

    def score(self, level: np.ndarray) -> Outcome: ...

    def rough_loss(self, level: np.ndarray) -> float:
        """Good enough to choose among plans that differ much."""

    def solve(self, budget: float, deadline: float, *, quick: bool = False) -> Outcome:
        """The best plan at a budget. `quick` limits the effort, for the many solves of a curve or a search."""

    def utmost(self) -> Outcome:
        """The plan that leaves as few out as any within the study can, at the least cost found for that."""

    def greatest_levels(self) -> np.ndarray:
        """With everything fortified."""

    def tree(self, outcome: Outcome) -> np.ndarray:
        """Each asset's parent on its protected path."""

    def chances(self, outcome: Outcome) -> np.ndarray:
        """The chance that a customer at each asset loses service."""

    def ranks(self, outcome: Outcome, parent: np.ndarray, spend: np.ndarray, last_owed: np.ndarray) -> np.ndarray:
        """The work of each raised asset, from 1, best value first. `last_owed` marks those that end a required path."""

    def spread(self, outcome: Outcome) -> Spread: ...

    def gains(self, outcome: Outcome, parent: np.ndarray) -> Gains: ...

    def gains_in(self, outcome: Outcome, zoning: Zoning, after: float) -> Gains:
        """The same for being cut off in a zoning, by assets whose repair takes longer than `after`."""

    def burden(self, outcome: Outcome) -> Burden: ...

    def bad_year(self, outcome: Outcome) -> np.ndarray:
        """The `TOTALS` that a year passes once in 100, each by itself; NaN if the hazard does not reach so far."""

    def restoration(self, outcome: Outcome) -> Restoration | None:
        """With crews: today's worst event, under some levels."""

    def single_events(self, outcome: Outcome, spreads: Callable[[], tuple[Spread, Spread]]) -> pd.DataFrame:
        """By return period in `years`: customers out `before` and `after`, and whether the hazard has it `covered`.

        `spreads` gives today's and the outcome's.
        """

    def why_nothing_helps(self) -> str | None: ...

    def cautions(self, outcome: Outcome, spend: np.ndarray, *, is_given: bool) -> list[str]:
        """What a reader should know before trusting a plan: the user's own, if `is_given`."""

    def assumptions(self) -> Assumptions: ...


def gap(today: Outcome, outcome: Outcome) -> float:
    """The share of the best possible benefit that a plan might be missing."""
    room = today.loss - outcome.bound
    return min(1.0, (outcome.loss - outcome.bound) / room) if room > 0 and outcome.loss > outcome.bound else 0.0
