"""Score levels, and solve budgets, event by event."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from ...assets.catalogue import Measures
from ...assets.properties import Properties
from ...assets.zoning import Zoning
from ...errors import InputError
from ...hazard.model import Hazard
from ...options import DEFAULT_TIME_LIMIT, PlanOptions
from ...solver.compiled import clock
from ...solver.events.sampling import BITS
from ...solver.events.search import Search
from ...solver.problem import to_spend
from ..harm import Harm
from ..held import Held, Offer
from ..model import TOTALS, Assumptions, Burden, Design, Gains, Outcome, Restoration, Spread, gap
from ..ranking import Steps
from ..rarity.model import RarityModel
from ..standards.axis import EVENT_YEARS
from ..standards.standards import Standards
from . import sharing, wording
from .aim import Aim, tied
from .design import design_of
from .ladders import MOST_CELLS, Builder
from .on_mesh import MeshPlanner, steps_of
from .on_tree import Planned, TreePlanner
from .projects import ChoiceBuilder, ProjectBuilder
from .queue import Queue
from .scoring import Scorer
from .slices import fine_enough

_MOST_TO_DRAW = 30_000_000
_QUICK = 0.02


@dataclass(frozen=True)
class EventModel:
    """An outcome's `service` is how often a year each asset loses supply. `base` holds the required levels.

    `coarse` is how much halving the slices of rarity changes the outage.
    """

    standards: Standards
    options: PlanOptions
    is_yearly: bool
    scorer: Scorer
    base: np.ndarray
    coarse: float
    harm: Harm
    held: Held | None = None

    name = "events"

    @property
    def by_chance(self) -> bool:
        return not self.scorer.is_sharp

    @classmethod
    def of(
        cls, standards: Standards, hazard: Hazard, options: PlanOptions, harm: Harm, *, is_part: bool = False
    ) -> EventModel:
        assets, properties = standards.assets, standards.properties
        if options.method != "exact":
            raise InputError(
                f"Method '{options.method}' is for the model by rarity. With --model events, leave it out."
            )
        base = required_levels(standards, options, harm)
        pieces, cutter = hazard.events(assets.places, properties.ground)
        scorer, coarse = fine_enough(standards, pieces, cutter, base > properties.existing, is_part=is_part)
        return cls(standards, options, hazard.kind.is_yearly, scorer, base, coarse, harm)

    def within(self, held: Held) -> Self:
        scorer, existing = self.scorer, self._properties.existing
        base = self.base if held.requires else existing
        if (held.over(base) < base).any():
            base = self._required_within(held)
        base = held.over(base)
        is_needed = (base if held.unit is None else held.level) > existing
        if len(np.setdiff1d(np.flatnonzero(is_needed), scorer.exposed)):
            is_needed[scorer.exposed] = True
            scorer = Scorer.of(scorer.fragility, scorer.offers, is_needed)
        return replace(self, scorer=scorer, base=base, held=held, standards=self._standards_within(held))

    def _standards_within(self, held: Held) -> Standards:
        return self.standards.within(held)

    def _required_within(self, held: Held) -> np.ndarray:
        return required_levels(self.standards.within(held), self.options, self.harm)

    @property
    def _properties(self) -> Properties:
        return self.scorer.offers.properties

    @cached_property
    def _builder(self) -> Builder:
        scorer, held = self.scorer, self.held
        frozen = held.frozen if held else np.zeros(len(self.base), bool)
        terms = scorer.fragility, scorer.offers, scorer.exposed, self.base, frozen
        if not len(scorer.exposed):
            return Builder(*terms)
        if held and held.unit is not None:
            return ChoiceBuilder(*terms, held.level, held.unit)
        return self._of_projects()(*terms) if self._properties.projects else Builder(*terms)

    def _of_projects(self) -> type[ProjectBuilder]:
        return ProjectBuilder

    def offered(self, group: Measures) -> np.ndarray:
        level, cost = self.scorer.offers.of(group)
        return np.where(np.isfinite(cost), level, np.nan)

    def whole(self, level: np.ndarray) -> np.ndarray:
        return level

    def menu(self) -> list[Offer] | None:
        ladders, found = self._builder.first, []
        if not ladders.is_exact:
            return None
        for option in np.setdiff1d(np.arange(len(ladders.options.cost)), ladders.options.lowest):
            rows = ladders.option == option
            found.append((tuple(ladders.strengths.asset[rows].tolist()), tuple(ladders.level[rows].tolist())))
        return found

    @cached_property
    def _aim(self) -> Aim:
        return Aim(self.scorer, self.harm)

    @cached_property
    def _queue(self) -> Queue:
        return Queue(self._aim, int(self.options.crews or 0))

    @property
    def _counts_the_queue(self) -> bool:
        return bool(self.options.crews and self.harm.per_hour.any() and len(self.scorer.exposed))

    @cached_property
    def _planner(self) -> TreePlanner | MeshPlanner:
        scorer, builder, existing = self.scorer, self._builder, self._properties.existing
        if not self._aim.has_loops or not len(scorer.exposed):
            return TreePlanner(self._aim, builder, lambda own: own.certain, self.options.gap)
        least = self.held.over(existing) if self.held else existing
        free = builder if np.array_equal(self.base, least) else replace(builder, base=least)
        return MeshPlanner(self._aim, builder, free, self.options.gap, self._as_thresholds)

    def _as_thresholds(self, budget: float, deadline: float) -> list[np.ndarray]:
        """Where curves are steep, the search by rarity knows best which paths to protect."""
        properties, own = self._properties, self.scorer.exposed
        if (
            properties.shapes
            or properties.projects
            or not self.harm.is_plain
            or np.median(properties.dispersion[own]) > 0.05
        ):
            return []
        rarity = RarityModel(self.standards, self.options, self.is_yearly, self.harm)
        level = rarity.solve(budget, deadline, quick=True).level
        level = np.maximum(level, self.base)
        return [level] if self.priced(level)[0].sum() <= budget * (1 + 1e-12) else []

    @cached_property
    def today(self) -> Outcome:
        return self.score(self._properties.existing)

    @cached_property
    def needed(self) -> float:
        return float(self.priced(self.base)[0].sum())

    @cached_property
    def everything(self) -> float:
        ladders = self._builder.first
        return float(ladders.options.cost[ladders.utmost].sum())

    @cached_property
    def design(self) -> Design:
        return design_of(self._builder)

    def priced(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.scorer.offers.priced(level)

    def score(self, level: np.ndarray) -> Outcome:
        found = self.scorer.score(chances := self.scorer.chances(level))
        outage, loss = (found.often @ self.scorer.people).tolist()
        loss = loss if self.harm.is_plain else self._aim.loss(chances)
        loss += float(self._queue.delay(chances)[0] @ self.harm.per_hour) if self._counts_the_queue else 0.0
        return Outcome(level, found.often, float(self.priced(level)[0].sum()), outage, loss, error=found.error)

    def rough_loss(self, level: np.ndarray) -> float:
        return self._aim.loss(self.scorer.chances(level), (1 / 16, 1))

    def greatest_levels(self) -> np.ndarray:
        return self.utmost().level

    def _outcome(self, planned: Planned, budget: float) -> Outcome:
        outcome, noise = (
            self.score(planned.level),
            1e-12 * float(sum(term.people.sum() for term in self.harm.terms) * self.scorer.rates.sum()),
        )
        bound = outcome.loss if outcome.loss - planned.bound <= noise + 1e-9 * outcome.loss else planned.bound
        return replace(outcome, budget=budget, bound=bound, timed_out=planned.timed_out)

    def solve(self, budget: float, deadline: float, *, quick: bool = False) -> Outcome:
        """A longer time limit also buys more patience."""
        effort = _QUICK if quick else float(np.clip(self.options.time_limit / DEFAULT_TIME_LIMIT, 1, 100))
        money = max(to_spend(budget, in_steps=True), self.needed * (1 + 1e-14))
        planned = self._planner.solve(
            money, deadline if not self._counts_the_queue else (clock() + deadline) / 2, effort
        )
        if self._counts_the_queue and money > self.needed * (1 + 1e-9):
            planned = replace(planned, level=self._with_the_queue(planned.level, money, deadline, 1 if quick else 6))
        outcome = self._outcome(planned, budget)
        if self._counts_the_queue and not budget and not outcome.spent:
            return replace(outcome, bound=outcome.loss)
        if quick or self._aim.has_loops or gap(self.today, outcome) <= 10 * self.options.gap:
            return outcome
        hints = self._as_thresholds(money, clock() + self.options.time_limit / 10)
        return min(
            (outcome, *(self._outcome(replace(planned, level=level), budget) for level in hints)),
            key=lambda one: one.loss,
        )

    def _with_the_queue(self, level: np.ndarray, budget: float, deadline: float, turns: int) -> np.ndarray:
        """Plan against the queue as the plans so far would leave it, and keep the best in draws of their own."""
        ladders, levels, plans = self._builder.first, [level], [self.scorer.chances(level)]
        for _ in range(turns):
            if (len(plans) > 1 or turns == 1) and clock() > deadline or 8 * ladders.options.fail.size > MOST_CELLS:
                break
            options, forest = tied(ladders, self._queue.sheets(ladders, plans[len(plans) // 2 :]))
            search = Search(
                options,
                forest,
                float(forest.weight.sum()) + forest.settled - forest.served(options.lowest, options.fail),
                1e-3,
            )
            levels.append(self._builder.levels(ladders, search.solve(budget, deadline, 0.01 * (turns > 1)).state))
            plans.append(self.scorer.chances(levels[-1]))
        if len(plans) == 1:
            return level
        losses = [self._aim.loss(one) + self._queue.delay(one, 0.5, 1)[0] @ self.harm.per_hour for one in plans]
        return levels[int(np.argmin(losses))]

    @cached_property
    def _utmost(self) -> Outcome:
        outcome = self._outcome(self._planner.utmost, math.nan)
        return replace(outcome, budget=outcome.spent)

    def utmost(self) -> Outcome:
        return self._utmost

    def alone(self, start: Outcome) -> Steps:
        if isinstance(self._planner, MeshPlanner):
            return self._planner.alone
        options, forest = self._planner.posed
        low, high = options.lowest, options.highest if self._builder.first.is_exact else self._builder.first.utmost
        return steps_of(self._builder, forest.gains(low, low, high, options.fail)[: len(options.cost)])

    def tree(self, outcome: Outcome) -> np.ndarray:
        return self.scorer.safest_tree(outcome.level)

    def chances(self, outcome: Outcome) -> np.ndarray:
        return outcome.service[self.scorer.zoning.tail]

    def burden(self, outcome: Outcome) -> Burden:
        scorer, chances, size = self.scorer, self.scorer.chances(outcome.level), len(outcome.level)
        hours = np.zeros(size)
        for span in self.harm.spans:
            hours += span.hours * scorer.within(span.zoning).score(chances.lasting(span.after)).often[span.zoning.tail]
        repairs = np.bincount(scorer.exposed, chances.repair_costs(scorer.rates)[chances.state], size).astype(float)
        if not self.options.crews:
            return Burden(hours, repairs)
        queued, error = self._queue.delay(chances)
        return Burden(hours + queued, repairs, queued, error)

    def bad_year(self, outcome: Outcome) -> np.ndarray:
        years = self.scorer.fragility.events.years
        if not self.is_yearly or (years is not None and years[-1] < 100 * (1 - 1e-9)):
            return np.full(len(TOTALS), np.nan)
        return self._queue.bad_year(self.scorer.chances(outcome.level))

    def restoration(self, outcome: Outcome) -> Restoration | None:
        return self._queue.restoration(self.scorer.chances(outcome.level)) if self.options.crews else None

    def ranks(self, outcome: Outcome, parent: np.ndarray, spend: np.ndarray, last_owed: np.ndarray) -> np.ndarray:
        return sharing.ranks(self.scorer, outcome.level, parent, spend)

    def gains(self, outcome: Outcome, parent: np.ndarray) -> Gains:
        return partial(sharing.gains, self.scorer, self.scorer.chances(outcome.level), parent)

    def gains_in(self, outcome: Outcome, zoning: Zoning, after: float) -> Gains:
        scorer, chances = self.scorer.within(zoning), self.scorer.chances(outcome.level).lasting(after)
        return partial(sharing.gains, scorer, chances, scorer.safest_tree(outcome.level))

    def spread(self, outcome: Outcome) -> Spread:
        """By draws; on a very large network, from each event's mean."""
        scorer = self.scorer
        chances, rates = scorer.chances(outcome.level), scorer.rates
        if scorer.is_sharp or len(outcome.level) * len(rates) > _MOST_TO_DRAW:
            out = scorer.score(chances).by_event
        else:
            sampler = scorer.sampler(1 / 4, 0)
            out = sampler.drawn(chances.fail, scorer.rows(chances.state), scorer.people, each=True).out.ravel()
            rates = np.repeat(sampler.share / BITS, BITS)
        order = np.argsort(-out, kind="stable")
        total = np.cumsum(rates[order])
        if self.is_yearly and (events := scorer.fragility.events).years is None:
            return Spread(out[order], -np.expm1(-total), 1 / (4 * events.span))
        return Spread(out[order], np.minimum(total, 1.0), 1e-4 if self.is_yearly else 1e-3)

    def single_events(self, outcome: Outcome, spreads: Callable[[], tuple[Spread, Spread]]) -> pd.DataFrame:
        events, rows = self.scorer.fragility.events, []
        rarest = events.years[-1] if events.years is not None else events.span + 1
        for years in EVENT_YEARS if self.is_yearly else ():
            is_covered = bool(years <= rarest * (1 + 1e-9))
            before, after = (one.at(1 / years) if is_covered else np.nan for one in spreads())
            rows.append((years, before, after, is_covered))
        return pd.DataFrame(rows, columns=["years", "before", "after", "covered"])

    def why_nothing_helps(self) -> str | None:
        return self.standards.axis.why_nothing_helps() if self.scorer.fragility.events.is_beyond else None

    def cautions(self, outcome: Outcome, spend: np.ndarray, *, is_given: bool) -> list[str]:
        return wording.cautions(self.scorer, self.today.outage, self.coarse, is_yearly=self.is_yearly)

    def assumptions(self) -> Assumptions:
        limits = self.standards.axis.limits() if self.scorer.fragility.events.is_beyond else []
        return wording.assumptions(self._builder, self.scorer, limits, is_yearly=self.is_yearly)


def required_levels(standards: Standards, options: PlanOptions, harm: Harm) -> np.ndarray:
    """The cheapest that are found to meet the requirements, which speak of rarity."""
    properties = standards.properties
    if not standards.has_requirements:
        return properties.existing
    costs = replace(standards.costs, properties=replace(properties, weight=0 * properties.weight))
    only = RarityModel(replace(standards, costs=costs), options, True, harm)
    return only.solve(only.needed * (1 + 1e-9), math.inf, quick=True).level
