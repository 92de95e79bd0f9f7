"""What planning asks of a failure model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Outcome:
    """Levels, scored. `loss` is the outage with customers weighted, and no plan within `budget` has less than `bound`.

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


Gains = Callable[[np.ndarray, np.ndarray, int], tuple[np.ndarray, np.ndarray]]
"""From the people at each asset, a label for each asset and the number of labels: the outage that each label's
raised assets avoid when a plan is built from the sources outwards, and the people who share in that."""


@dataclass(frozen=True)
class Assumptions:
    """A model in plain words: how assets fail, how lines do, and where the model ends."""

    failure: list[str]
    lines: str
    limits: list[str]


class FailureModel(Protocol):
    @property
    def today(self) -> Outcome: ...

    @property
    def needed(self) -> float:
        """The least cost found of meeting the requirements."""

    @property
    def everything(self) -> float:
        """The cost of fortifying every asset as far as the study goes."""

    def score(self, level: np.ndarray) -> Outcome: ...

    def solve(self, budget: float, deadline: float, *, quick: bool = False) -> Outcome:
        """The best plan at a budget. `quick` limits the effort, for the many solves of a curve or a search."""

    def utmost(self) -> Outcome:
        """The plan that leaves as few out as any within the study can, at the least cost found for that."""

    def tree(self, outcome: Outcome) -> np.ndarray:
        """Each asset's parent on its protected path."""

    def chances(self, outcome: Outcome) -> np.ndarray:
        """Each asset's chance of losing service."""

    def gains(self, outcome: Outcome, parent: np.ndarray) -> Gains: ...

    def single_events(self, outcome: Outcome) -> pd.DataFrame:
        """By return period in `years`: customers out `before` and `after`, and whether the hazard has it `covered`."""

    def why_nothing_helps(self) -> str | None: ...

    def cautions(self, outcome: Outcome, spend: np.ndarray, *, is_given: bool) -> list[str]:
        """What a reader should know before trusting a plan: the user's own, if `is_given`."""

    def assumptions(self) -> Assumptions: ...


def gap(today: Outcome, outcome: Outcome) -> float:
    """The share of the best possible benefit that a plan might be missing."""
    room = today.loss - outcome.bound
    return min(1.0, (outcome.loss - outcome.bound) / room) if room > 0 and outcome.loss > outcome.bound else 0.0
