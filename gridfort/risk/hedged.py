"""Plan against a hazard with a margin, and report against the hazard as it was given."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from .held import Held
from .model import FailureModel, Outcome

_OF_THE_MARGIN = ("needed", "menu", "rough_loss")


@dataclass(frozen=True)
class Hedged:
    """A `FailureModel` whose plans, losses and bounds are those of `margin`. All else is `plain`'s."""

    plain: FailureModel
    margin: FailureModel

    @classmethod
    def of(cls, plain: FailureModel, margin: FailureModel) -> FailureModel:
        return cast(FailureModel, cls(plain, margin))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("plain", "margin"):
            raise AttributeError(name)
        return getattr(self.margin if name in _OF_THE_MARGIN else self.plain, name)

    def _reported(self, found: Outcome) -> Outcome:
        own = self.plain.score(found.level)
        return replace(found, service=own.service, outage=own.outage, error=own.error)

    @cached_property
    def today(self) -> Outcome:
        return replace(self.plain.today, loss=self.margin.today.loss)

    def within(self, held: Held) -> FailureModel:
        return Hedged.of(self.plain.within(held), self.margin.within(held))

    def score(self, level: np.ndarray) -> Outcome:
        return self._reported(self.margin.score(level))

    def solve(self, budget: float, deadline: float, *, quick: bool = False) -> Outcome:
        return self._reported(self.margin.solve(budget, deadline, quick=quick))

    def utmost(self) -> Outcome:
        return self._reported(self.margin.utmost())
