"""Plan a meshed network: solve several trees, and improve the best plan by what each asset adds in seeded draws.

The search has draws of its own, so the figures that are reported are not flattered by it. The bound counts only the
assets that every path must pass, or else what is lost even with everything fortified.
"""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from ... import trees
from ...solver.compiled import clock
from ...solver.events.forest import Forest
from ...solver.events.problem import Options
from ...solver.events.search import Search
from .. import ranking
from .aim import Aim, Draws
from .ladders import Builder, Ladders, running_best
from .on_tree import Planned, TreePlanner
from .scoring import Scorer, Tree

log = logging.getLogger("gridfort")
_MOST_TO_LIST = 5000
_DRAW_WORK = 3e6
"""Assets times draws, in one estimate of what each asset adds."""


@dataclass(frozen=True)
class MeshPlanner:
    """`builder` starts from the required levels, along one way to meet them, and `free` from today's.

    `hints` gives more plans to start from, for a budget and a deadline.
    """

    aim: Aim
    builder: Builder
    free: Builder
    gap: float
    hints: Callable[[float, float], list[np.ndarray]]
    _found: list[tuple[float, np.ndarray]] = field(default_factory=list)

    @cached_property
    def _relaxed(self) -> TreePlanner:
        return TreePlanner(self.aim, self.free, lambda scorer: scorer.certain, max(self.gap, 1e-3))

    @cached_property
    def _radial(self) -> TreePlanner:
        return TreePlanner(self.aim, self.builder, lambda scorer: scorer.radial, self.gap)

    def _along(self, lengths: np.ndarray) -> TreePlanner:
        @cache
        def shortest(scorer: Scorer) -> Tree:
            return Tree.of(scorer.mesh.cheapest(lengths) if lengths.any() else scorer.mesh.parent, scorer.exposed)

        return TreePlanner(self.aim, self.builder, shortest, max(self.gap, 2e-3))

    def _loss(self, level: np.ndarray, draws: Draws = None) -> float:
        return self.aim.loss(self.aim.scorer.chances(level), draws)

    def _spend(self, level: np.ndarray) -> np.ndarray:
        return self.builder.offers.priced(level)[0]

    @cached_property
    def utmost(self) -> Planned:
        """Every asset that some path to a customer may use."""
        ladders, is_used = self.builder.first, np.full(len(self.builder.base), self.aim.harm.with_repairs)
        for scorer, term in self.aim.terms:
            counts = term.people > 0
            counts[scorer.mesh.spare] = True
            is_used |= trees.subtree_max(scorer.mesh.parent, counts)
        is_used = np.bincount(ladders.unit, is_used[self.builder.exposed]) > 0
        state = np.where(is_used, ladders.utmost, ladders.options.lowest)
        loss = self.aim.loss(ladders.chances(state))
        return Planned(self.builder.levels(ladders, state), loss, self.aim.least(self.free.first))

    @cached_property
    def alone(self) -> ranking.Steps:
        ladders = self.builder.first
        return steps_of(self.builder, self.aim.alone(ladders, ladders.options.lowest, 1, self._draws(1.0)))

    def _draws(self, effort: float) -> int:
        return int(max(effort, 0.2) * min(_DRAW_WORK / len(self.builder.base), 30_000))

    def solve(self, budget: float, deadline: float, effort: float) -> Planned:
        scorer, now = self.aim.scorer, clock()
        if budget >= self._spend(self.utmost.level).sum() and not scorer.is_sharp:
            return self.utmost
        early, draws = now + (deadline - now) / 6, (max(effort, 0.3) / 4, 1)
        relaxed = self._relaxed.solve(budget, early, effort / 3)
        bound, ladders = max(relaxed.bound, self.utmost.bound), self.builder.first
        sizes = np.diff(ladders.options.first)
        if ladders.is_exact and len(sizes) < 40 and math.prod(sizes.tolist()) <= _MOST_TO_LIST:
            level, loss = self._best_of_all(ladders, budget)
            return Planned(level, loss, loss if scorer.is_sharp and self.free is self.builder else bound)
        rivals = [
            self._radial.solve(budget, clock() + (deadline - now) / 4, effort).level,
            ranking.taken(self.alone, budget - self._spend(self.builder.base).sum()),
        ]
        starts = [*rivals, *[relaxed.level] * (self.free is self.builder)]
        starts += self.hints(budget, clock() + (deadline - now) / 6) if effort >= 1 else []
        starts += [level for spent, level in sorted(self._found, key=lambda one: -one[0]) if spent <= budget][:1]
        scored = [(self._loss(level, draws), level) for level in starts]
        for lengths in self._lengths(scored, 1 + int(3 * min(effort, 3))):
            if clock() < now + (deadline - now) / 2:
                level = self._along(lengths).solve(budget, clock() + (deadline - now) / 10, 0).level
                scored.append((self._loss(level, draws), level))
        if effort >= 1:
            log.info("Trying the plan in drawn failures")
        level = self._improved(min(scored, key=lambda one: one[0])[1], budget, draws, deadline, effort)
        finalists = ((self._loss(one), one) for one in (level, *rivals[: 2 * (effort >= 1)]))
        loss, level = min(finalists, key=lambda one: one[0])
        self._found.append((float(self._spend(level).sum()), level))
        return Planned(level, loss, bound, clock() > deadline)

    def _lengths(self, scored: list[tuple[float, np.ndarray]], count: int) -> Iterator[np.ndarray]:
        """For the safest paths today, the cheapest to fortify, and then the safest under the best plan so far."""
        yield self.aim.scorer.risks(self.builder.base)
        yield self._spend(self.utmost.level)
        for _ in range(count - 1):
            yield self.aim.scorer.risks(min(scored, key=lambda one: one[0])[1])

    def _best_of_all(self, ladders: Ladders, budget: float) -> tuple[np.ndarray, float]:
        options = ladders.options
        states = np.array(list(itertools.product(*map(range, options.first[:-1], options.first[1:]))), np.int64)
        cost = options.cost[states].sum(axis=1)
        states = states[np.argsort(cost, kind="stable")[: max((cost <= budget).sum(), 1)]]
        rough = np.round([self.aim.loss(ladders.chances(state), (1 / 64, 1)) for state in states], 11)
        finalists = states[np.sort(np.argsort(rough, kind="stable")[:12])]
        losses = np.array([self.aim.loss(ladders.chances(state)) for state in finalists])
        best = int(losses.round(11).argmin())
        return self.builder.levels(ladders, finalists[best]), float(losses[best])

    def _improved(self, level: np.ndarray, budget: float, draws: Draws, deadline: float, effort: float) -> np.ndarray:
        """Were gains to add up, a knapsack would do. They do not, so only a share of the assets moves at a time."""
        exposed, ladders, rng = self.builder.exposed, self.builder.first, np.random.default_rng(0)
        if not ladders.is_exact:
            ladders = self.builder.with_rungs(ladders.rungs, (np.arange(len(exposed)), level[exposed]))
        options, state = ladders.options, ladders.nearest(level[exposed])
        loss, share, idle = self.aim.loss(ladders.chances(state), draws), 1.0, 0
        for turn in range(3 + int(27 * effort)):
            if clock() > deadline or idle >= 3:
                break
            before, (plain, forest) = (
                loss,
                _knapsack(options, self.aim.alone(ladders, state, 2 + turn, self._draws(effort))),
            )
            for _ in range(4):
                moves = rng.random(len(state)) < share
                limits = np.where(moves, options.lowest, state), np.where(moves, options.highest, state)
                search = Search(plain, forest, float(forest.weight.sum()), 1e-4, limits=limits)
                trial = search.solve(budget, deadline, 0).state
                own = self.aim.loss(ladders.chances(trial), draws)
                if (own, options.cost[trial].sum()) < (loss, options.cost[state].sum()):
                    state, loss, share = trial, own, min(1.5 * share, 1.0)
                    break
                share = max(share / 2.5, 0.02)
            idle = idle + 1 if before - loss <= 1e-4 * loss else 0
        return self.builder.levels(ladders, state)


def _knapsack(options: Options, gain: np.ndarray) -> tuple[Options, Forest]:
    """Gains that add up, as trees of one node."""
    most, least = (way.reduceat(gain, options.lowest) for way in (np.maximum, np.minimum))
    fail = ((most[options.asset] - gain) / np.maximum(most - least, 1e-300)[options.asset]).astype(np.float32)[:, None]
    plain = Options(options.first, options.cost, fail, options.cost, running_best(options.first, fail), gain > np.inf)
    return plain, Forest(np.arange(len(most)), np.full(len(most), -1), (most - least)[:, None], 0.0)


def steps_of(builder: Builder, gain: np.ndarray) -> ranking.Steps:
    """Each option of each unit, with what it would gain alone."""
    ladders = builder.first
    options = ladders.options

    def levels(bought: np.ndarray) -> np.ndarray:
        return builder.levels(ladders, np.maximum(bought, options.lowest))

    return ranking.Steps(options.asset, options.cost - options.cost[options.lowest[options.asset]], gain, levels)
