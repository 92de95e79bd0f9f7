"""Score levels, and solve budgets, event by event."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...assets.zoning import Zoning
from ...errors import InputError
from ...hazard.events import Cutter
from ...hazard.maps.pieces import Pieces
from ...hazard.model import Hazard
from ...options import DEFAULT_TIME_LIMIT, PlanOptions
from ...solver.compiled import clock
from ...solver.events.sampling import BITS
from ...solver.events.search import Search
from ...solver.problem import to_spend
from ..harm import Harm
from ..model import TOTALS, Assumptions, Burden, Design, Gains, Outcome, Restoration, Spread, gap
from ..ranking import Steps
from ..rarity.model import RarityModel
from ..standards.axis import EVENT_YEARS
from ..standards.standards import Standards
from . import sharing, wording
from .aim import Aim, tied
from .design import design_of
from .fragility import Fragility
from .ladders import MOST_CELLS, Builder
from .offers import Offers
from .on_mesh import MeshPlanner, steps_of
from .on_tree import Planned, TreePlanner
from .projects import ProjectBuilder
from .queue import Queue
from .scoring import Chances, Scorer

_FINE_ENOUGH = 5e-4
_MOST_SLICES, _MOST_CELLS = 2000, 40_000_000
_CELLS_FOR_SMOOTHNESS = 500_000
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

    name = "events"

    @property
    def by_chance(self) -> bool:
        return not self.scorer.is_sharp

    @classmethod
    def of(cls, standards: Standards, hazard: Hazard, options: PlanOptions, harm: Harm) -> EventModel:
        assets, properties = standards.assets, standards.properties
        if options.method != "exact":
            raise InputError(
                f"Method '{options.method}' is for the model by rarity. With --model events, leave it out."
            )
        base = properties.existing
        if (standards.floor > standards.axis.chance.low).any():
            required = RarityModel(standards, options, hazard.kind.is_yearly, harm)
            only = replace(
                standards, costs=replace(standards.costs, properties=replace(properties, weight=0 * properties.weight))
            )
            base = replace(required, standards=only).solve(required.needed * (1 + 1e-9), math.inf, quick=True).level
        pieces, cutter = hazard.events(assets.places, properties.ground)
        scorer, coarse = _fine_enough(standards, pieces, cutter, base > properties.existing)
        return cls(standards, options, hazard.kind.is_yearly, scorer, base, coarse, harm)

    @cached_property
    def _builder(self) -> Builder:
        kind = ProjectBuilder if self.standards.properties.projects and len(self.scorer.exposed) else Builder
        return kind(self.scorer.fragility, self.scorer.offers, self.scorer.exposed, self.base)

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
        scorer, builder, existing = self.scorer, self._builder, self.standards.properties.existing
        if not self._aim.has_loops or not len(scorer.exposed):
            return TreePlanner(self._aim, builder, lambda own: own.certain, self.options.gap)
        free = builder if self.base is existing else replace(builder, base=existing)
        return MeshPlanner(self._aim, builder, free, self.options.gap, self._as_thresholds)

    def _as_thresholds(self, budget: float, deadline: float) -> list[np.ndarray]:
        """Where curves are steep, the search by rarity knows best which paths to protect."""
        properties, own = self.standards.properties, self.scorer.exposed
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
        return self.score(self.standards.properties.existing)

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
            if len(plans) > 1 and clock() > deadline or 8 * ladders.options.fail.size > MOST_CELLS:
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


def _fine_enough(standards: Standards, pieces: Pieces, cutter: Cutter, required: np.ndarray) -> tuple[Scorer, float]:
    """Halve the slices until that no longer changes the outage, of today's assets or of stronger ones."""
    assets, properties = standards.assets, standards.properties
    offers, fineness, last = Offers(properties, assets.size), 2, None
    while True:
        scorer = Scorer.of(Fragility(assets, properties, pieces, cutter(fineness)), offers, required)
        fragility, own = scorer.fragility, scorer.exposed
        if fragility.events.years is None:
            return scorer, 0.0
        stronger = fragility.failing(
            fragility.own(own, properties.existing[own] + 0.25 * (properties.existing - properties.ground)[own])
        )
        outages = np.array(
            [
                scorer.radial.losses(Chances(one, np.arange(len(own))), scorer.rates, assets.customers)[1]
                @ scorer.rates
                for one in (scorer.today, stronger)
            ]
        )
        change = (
            math.inf
            if last is None
            else float((np.abs(outages - last) / np.maximum(outages, 1e-3 * outages[0] + 1e-300)).max())
        )
        is_full = 2 * len(scorer.rates) > _MOST_SLICES or 2 * scorer.today.size > _MOST_CELLS
        slip = _lumpiness(scorer) / (2 * fineness)
        is_smooth = slip <= 2 * _FINE_ENOUGH or 2 * scorer.today.size > _CELLS_FOR_SMOOTHNESS
        if last is not None and (is_full or (change <= 2 * _FINE_ENOUGH and is_smooth)):
            return scorer, max(change / 2, slip)
        fineness, last = 2 * fineness, outages


def _lumpiness(scorer: Scorer) -> float:
    """A curve that is narrower than a slice lets a plan hide half of one, by standing just above its middle.

    This is 1 for a threshold, and falls to 0 as the curves come to span their slices.
    """
    fragility, properties = scorer.fragility, scorer.offers.properties
    own = scorer.exposed[(properties.shape < 0)[scorer.exposed]]
    own = own[:: len(own) // 200 + 1]
    height = fragility.severities(own) - properties.ground[own, None]
    step = pd.DataFrame(np.abs(np.diff(np.log(np.where(height > 0, height, np.nan))))).median(axis=1).to_numpy()
    spans = (properties.dispersion[own] / np.maximum(step, 1e-9))[step > 0]
    return float(np.exp(-2 * (np.pi * spans) ** 2).mean()) if len(spans) else 0.0
