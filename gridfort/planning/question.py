"""What the user asks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..given import PerAsset
from ..hazard.model import Hazard
from ..options import CostOptions, MoneyOptions, PlanOptions, ProgrammeOptions


@dataclass(frozen=True)
class Part:
    """One of several hazards. Its `question` is the study's, with its `own` options put over that."""

    name: str
    hazard: Hazard
    question: Question
    own: dict[str, Any]


@dataclass(frozen=True)
class Question:
    """`levels` is a plan of the user's own, to be scored."""

    costing: CostOptions
    options: PlanOptions
    money: MoneyOptions
    years: ProgrammeOptions
    levels: PerAsset | None = None
    parts: tuple[Part, ...] = ()

    @property
    def aim(self) -> str:
        return self.options.minimise or ("minutes" if self.options.crews else "customers")

    @property
    def prices_service(self) -> bool:
        return any(
            one is not None for one in (self.money.outage_cost, self.money.hourly_cost, self.costing.class_costs)
        )

    @property
    def is_programme(self) -> bool:
        return bool(self.years.yearly_budget)

    @property
    def is_hedged(self) -> bool:
        return any(one.options.freeboard or one.options.uncertainty for one in self.each)

    @property
    def each(self) -> list[Question]:
        """That of each hazard."""
        return [part.question for part in self.parts] or [self]

    @property
    def scores(self) -> bool:
        return any(one.levels is not None for one in self.each)
