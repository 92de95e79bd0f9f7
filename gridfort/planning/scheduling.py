"""Which works to build in which year.

No year can do better than the best plan for all the money so far, and that is the bound. Such plans are seldom nested,
so the search picks *anchor* years. At each it solves the budget afresh, around what is built, and then shares those
works among the years since the last anchor. One anchor at the end builds for the long run; more gain sooner.
"""

from __future__ import annotations

import hashlib
import heapq
import itertools
import logging
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..risk.held import Held
from ..risk.model import FailureModel, Outcome
from ..solver.compiled import clock
from . import budgets, listing, works
from .overrides import Overrides
from .study import Study
from .timeline import Timeline

log = logging.getLogger("gridfort")
Plans = list[np.ndarray]
"""The levels at the end of each year, or of the first few."""
_WORK, _MOST_SOLVES = 1.5e6, 600
"""Assets times solves, after the first anchors; and the most solves."""


@dataclass(frozen=True)
class Schedule:
    """Each loss is over the horizon, discounted. `at_once` is the best plan for all the money, in today's climate."""

    timeline: Timeline
    plans: Plans
    today: float
    loss: float
    bound: float
    in_rank_order: float
    at_once: Outcome
    timed_out: bool

    @property
    def gap(self) -> float:
        room = self.today - self.bound
        return min(1.0, (self.loss - self.bound) / room) if room > 0 and self.loss > self.bound else 0.0

    @cached_property
    def year(self) -> np.ndarray:
        """Each asset's, from 0; past the last if it is never raised."""
        existing = self.timeline.study.properties.existing
        return np.sum([plan <= existing for plan in self.plans], axis=0)


def schedule(timeline: Timeline, overrides: Overrides) -> Schedule:
    return _Search(timeline, overrides).run()


def _key(level: np.ndarray) -> bytes:
    return hashlib.blake2b(np.ascontiguousarray(level).data, digest_size=16).digest()


@dataclass
class _Search:
    timeline: Timeline
    overrides: Overrides
    _losses: dict[tuple[float, bytes], float] = field(default_factory=dict)
    _solves: int = 0
    _deadline: float = math.inf

    def __post_init__(self) -> None:
        self._study, self._size = self.timeline.study, len(self.timeline)
        self._existing = self._study.properties.existing
        owed = np.array([self._cost(self.overrides.done_by(year)) for year in range(self._size)])
        spare = np.cumsum(self.timeline.budgets) - owed
        self._money = owed + np.maximum(np.minimum.accumulate(spare[::-1])[::-1], 0.0)  # less what later works need

    def _cost(self, level: np.ndarray) -> float:
        return float(self._study.model.priced(level)[0].sum())

    def _loss_in(self, year: int, level: np.ndarray) -> float:
        key, total = _key(level), 0.0
        for period in (one for one in self.timeline.periods if one.year == year):
            if (period.drift, key) not in self._losses:
                self._losses[period.drift, key] = self.timeline.at(period.drift).model.score(level).loss
            total += period.weight * self._losses[period.drift, key]
        return total

    def _loss(self, plans: Plans, start: int = 0) -> float:
        return sum(self._loss_in(year, level) for year, level in enumerate(plans, start))

    def _model(self, drift: float, held: Held) -> FailureModel:
        """A copy for other climates, so that what it works out for a solve is not kept."""
        study = self.timeline.at(drift)
        is_asked = any(one.standards.has_requirements for one in study.each)
        is_free = not drift and not held.frozen.any() and held.unit is None and (held.requires or not is_asked)
        return study.model if is_free else study.model.within(held)

    def _solve(self, model: FailureModel, year: int, share: float = 1 / 8) -> Outcome:
        self._solves, now = self._solves + 1, clock()
        seconds = max(self._deadline - now, self._study.time_limit / 20) * share
        return model.solve(max(self._money[year], model.needed), now + seconds, quick=True)

    def run(self) -> Schedule:
        last = self._size - 1
        whole = replace(self._study, model=self._model(0.0, self.overrides.held(last)))
        at_once = budgets.at_budget(whole, self._money[last])
        self._deadline = clock() + self._study.time_limit
        log.info("Searching for the best year for each work")
        ranks = self._ranks(whole, at_once)
        ranked, passing = (self._in_order([], at_once.level, ranks, last, passes=passes) for passes in (False, True))
        bound, finals = self._bound(at_once)
        today, found = self._loss([self._existing] * self._size), [ranked, passing]
        enough = bound + self._study.question.options.gap * (today - bound)
        if listed := listing.best(self.timeline, self.overrides, self._money, self._loss_in):
            found.append(listed.plans)
            bound = self._loss(listed.plans) if listed.is_proof else bound
        best = min(found, key=self._loss)
        if self._loss(best) > max(enough, bound):
            best = self._improved(best, finals, enough)
        loss = self._loss(best)
        bound = loss if loss - bound <= 1e-9 * today else bound
        return Schedule(self.timeline, best, today, loss, bound, self._loss(ranked), at_once, clock() > self._deadline)

    def _bound(self, at_once: Outcome) -> tuple[float, Plans]:
        """With the best plans for all the money, in each climate of the last works."""
        total, finals, last, models = 0.0, [], self._size - 1, dict[tuple, FailureModel]()
        for period in reversed(self.timeline.periods):
            held = self.overrides.held(period.year, requires=period.year == last and not period.drift)
            if (key := (period.drift, held.requires, _key(held.frozen), _key(held.level))) not in models:
                models = {key: self._model(period.drift, held)}
            is_known = period.year == last and not period.drift
            found = at_once if is_known else self._solve(models[key], period.year, 1 / len(self.timeline.periods) / 2)
            total += period.weight * found.bound
            if period.year == last and not self._study.unmet(found.level).any():
                finals.append(found.level)
        return total, list({_key(one): one for one in (at_once.level, *finals)}.values())

    def _ranks(self, study: Study, outcome: Outcome) -> np.ndarray:
        """Each asset's work, from 1, or 0. A unit goes with the first of its works."""
        rank = works.ranks(study, outcome, study.model.tree(outcome), study.model.priced(outcome.level)[0])
        first = np.full(len(rank) + len(study.properties.projects), len(rank) + 1)
        np.minimum.at(first, study.units[rank > 0], rank[rank > 0])
        return np.where(rank > 0, first[study.units], 0)

    def _start(self, done: Plans, year: int) -> Held:
        """What is built, committed or barred by a year."""
        held, built = self.overrides.held(year), done[-1] if done else self._existing
        is_built = np.isin(self._study.units, self._study.units[built > self._existing])
        return Held(held.frozen | is_built, np.maximum(held.level, built))

    def _in_order(self, done: Plans, goal: np.ndarray, ranks: np.ndarray, last: int, *, passes: bool) -> Plans:
        """Build works as money comes in. One that does not fit holds up the rest, unless it `passes` over that."""
        plans, spend = list(done), self._study.model.priced(goal)[0]
        for year in range(len(done), last):
            held = self._start(plans, year)
            is_open = (ranks > 0) & ~held.frozen
            cost = np.bincount(ranks[is_open], spend[is_open], ranks.max() + 1)
            money = self._money[year] * (1 + 1e-13) - self._cost(held.level)
            is_bought = np.cumsum(cost) <= money
            money -= cost[is_bought].sum()
            for work in np.flatnonzero(~is_bought & (cost <= money)) if passes else ():
                if cost[work] <= money:
                    is_bought[work], money = True, money - cost[work]
            plans.append(np.where(is_open & is_bought[ranks], goal, held.level))
        return [*plans, goal]

    def _part_of(self, done: Plans, goal: np.ndarray, year: int) -> np.ndarray:
        """The best of a plan's works for the money of a year."""
        start = self._start(done, year)
        if self._cost(level := start.over(goal)) <= self._money[year]:
            return level
        held = Held(start.frozen, level, self._study.units, requires=False)
        return self._solve(self._model(float(self.timeline.drift(year)), held), year).level

    def _shared(self, done: Plans, goal: np.ndarray, last: int, *, both_ways: bool) -> Plans:
        """Share a plan's works among the years up to the `last`: from that one backwards, or else forwards."""
        backwards, forwards = [goal], list(done)
        for year in range(last - 1, len(done) - 1, -1):
            backwards.insert(0, self._part_of(done, backwards[0], year))
        if not both_ways or last - len(done) < 2:
            return [*done, *backwards]
        for year in range(len(done), last):
            forwards.append(self._part_of(forwards, goal, year))
        return min([*done, *backwards], [*forwards, goal], key=self._loss)

    def _anchored(self, done: Plans, year: int) -> Plans | None:
        """None if the requirements cannot be met by then."""
        later = [one for one in self.timeline.periods if one.year >= year]
        mean = np.average([one.drift for one in later], weights=[one.weight for one in later])
        is_asked = any(one.standards.has_requirements for one in self._study.each)
        drift = 0.0 if is_asked else min((one.drift for one in later), key=lambda one: abs(one - mean))
        try:
            model = self._model(drift, self._start(done, year))
            if model.needed > self._money[year] * (1 + 1e-12):
                return None
        except InputError:
            return None
        return self._shared(done, self._solve(model, year).level, year, both_ways=True)

    def _improved(self, best: Plans, finals: Plans, enough: float) -> Plans:
        """From the first years of the best programmes so far, try each later year as the next anchor."""
        last, ticket, seen = self._size - 1, itertools.count(), set[tuple[bytes, ...]]()
        study = self._study
        heavy = (10 if len(study.real.sections.mesh.spare) else 1) * (4 if study.model.name == "events" else 1)
        most = self._solves + min(_WORK / len(study.assets) / heavy, _MOST_SOLVES)
        queue: list[tuple[float, int, Plans, int]] = []

        def offer(plans: Plans | None) -> None:
            nonlocal best
            if plans is None:
                return
            best = min(best, plans, key=self._loss)
            for cut in range(last + 1):
                if (key := tuple(map(_key, plans[:cut]))) not in seen:
                    seen.add(key)
                    for year in _spread(cut, last):
                        heapq.heappush(queue, (self._loss(plans), next(ticket), plans[:cut], year))

        def goes_on() -> bool:
            return self._loss(best) > enough and self._solves < most and clock() < self._deadline

        for goal in finals:
            if goal is finals[0] or goes_on():
                offer(self._shared([], goal, last, both_ways=most - self._solves > 6 * last))
        while queue and goes_on():
            _, _, done, year = heapq.heappop(queue)
            plans = self._anchored(done, year)
            offer(plans if plans is None or year == last else self._anchored(plans, last))
        return best


def _spread(first: int, last: int) -> list[int]:
    """The years that are worth a try as the next anchor. Money doubles from one to the next, or nearly."""
    if last - first < 5:
        return list(range(first, last + 1))
    return sorted({round(year) - 1 for year in np.geomspace(first + 1, last + 1, 5)})
