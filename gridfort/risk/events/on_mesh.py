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
from functools import cached_property

import numpy as np

from ... import trees
from ...solver.compiled import clock
from ...solver.events.forest import Forest
from ...solver.events.problem import Options
from ...solver.events.sampling import Sampler
from ...solver.events.search import Search
from .. import ranking
from .ladders import Builder, Ladders
from .on_tree import Planned, TreePlanner
from .scoring import Chances, Scorer, Tree

log = logging.getLogger("gridfort")
_MOST_TO_LIST = 5000
_DRAW_WORK = 3e6
"""Assets times draws, in one estimate of what each asset adds."""


@dataclass(frozen=True)
class MeshPlanner:
    """`builder` starts from the required levels, along one way to meet them, and `free` from today's.

    `hints` gives more plans to start from, for a budget and a deadline.
    """

    scorer: Scorer
    builder: Builder
    free: Builder
    gap: float
    hints: Callable[[float, float], list[np.ndarray]]
    _found: list[tuple[float, np.ndarray]] = field(default_factory=list)

    @cached_property
    def _relaxed(self) -> TreePlanner:
        return TreePlanner(self.scorer, self.free, self.scorer.certain, max(self.gap, 1e-3))

    @cached_property
    def _radial(self) -> TreePlanner:
        return TreePlanner(self.scorer, self.builder, self.scorer.radial, self.gap)

    def _along(self, parent: np.ndarray) -> TreePlanner:
        return TreePlanner(self.scorer, self.builder, Tree.of(parent, self.scorer.exposed), max(self.gap, 2e-3))

    def _loss(self, chances: Chances, sampler: Sampler | None = None) -> float:
        return float(self.scorer.score(chances, sampler).often @ self.scorer.people[:, 1])

    def safest_tree(self, level: np.ndarray) -> np.ndarray:
        chances, risk = self.scorer.chances(level), np.zeros(len(level))
        risk[self.scorer.exposed] = chances.fail[chances.state] @ self.scorer.rates.astype(np.float32)
        return (
            self.scorer.fragility.assets.mesh.cheapest(risk) if risk.any() else self.scorer.fragility.assets.mesh.parent
        )

    @cached_property
    def utmost(self) -> Planned:
        """Every asset that some path to a customer may use."""
        scorer, ladders = self.scorer, self.builder.first
        mesh, state = scorer.fragility.assets.mesh, ladders.utmost.copy()
        counts = scorer.people[:, 1] > 0
        counts[mesh.spare] = True
        is_idle = ~trees.subtree_max(mesh.parent, counts)[scorer.exposed]
        state[is_idle] = ladders.options.lowest[is_idle]
        options = self.free.first.options
        least = scorer.score(Chances(options.least_fail, options.highest))
        bound = (
            float(least.often @ scorer.people[:, 1]) - 4 * least.error * scorer.offers.properties.weight_of_one.max()
        )
        return Planned(
            self._radial.levels(ladders, state), self._loss(Chances(ladders.options.fail, state)), max(bound, 0.0)
        )

    @cached_property
    def alone(self) -> ranking.Steps:
        ladders = self.builder.first
        options = ladders.options
        worth = self._importance(Chances(options.fail, options.lowest), self.scorer.sampler(1 / 8, 1), 1.0)
        gain = np.einsum("ks,ks->k", worth[options.asset], options.fail[options.lowest[options.asset]] - options.fail)
        return steps_of(ladders, self.scorer.exposed, gain)

    def _importance(self, chances: Chances, sampler: Sampler, effort: float) -> np.ndarray:
        return self.scorer.importance(
            chances, sampler, int(max(effort, 0.2) * min(_DRAW_WORK / len(self.scorer.dominator), 30_000))
        )

    def solve(self, budget: float, deadline: float, effort: float) -> Planned:
        scorer, now = self.scorer, clock()
        if budget >= scorer.offers.priced(self.utmost.level)[0].sum() and not scorer.is_sharp:
            return self.utmost
        early, sampler = now + (deadline - now) / 6, scorer.sampler(max(effort, 0.3) / 4, 1)
        relaxed = self._relaxed.solve(budget, early, effort / 3)
        bound, ladders = max(relaxed.bound, self.utmost.bound), self.builder.first
        if (
            ladders.is_exact
            and math.prod(np.diff(ladders.options.first[:40]).tolist()) <= _MOST_TO_LIST
            and len(scorer.exposed) < 40
        ):
            level, loss = self._best_of_all(ladders, budget)
            is_proven = scorer.is_sharp and self.free is self.builder
            return Planned(level, loss, loss if is_proven else bound)
        rivals = [
            self._radial.solve(budget, clock() + (deadline - now) / 4, effort).level,
            ranking.taken(self.alone, self.builder.base, budget - self._paid),
        ]
        starts = [*rivals, *[relaxed.level] * (self.free is self.builder)]
        starts += self.hints(budget, clock() + (deadline - now) / 6) if effort >= 1 else []
        starts += [level for spent, level in sorted(self._found, key=lambda one: -one[0]) if spent <= budget][:1]
        scored = [(self._loss(scorer.chances(level), sampler), level) for level in starts]
        for parent in self._trees(scored, 1 + int(3 * effort)):
            if clock() < now + (deadline - now) / 2:
                level = self._along(parent).solve(budget, clock() + (deadline - now) / 10, 0).level
                scored.append((self._loss(scorer.chances(level), sampler), level))
        if effort >= 1:
            log.info("Trying the plan in drawn failures")
        level = self._improved(min(scored, key=lambda one: one[0])[1], budget, sampler, deadline, effort)
        loss, level = min(
            ((self._loss(scorer.chances(one)), one) for one in (level, *rivals[: 2 * (effort >= 1)])),
            key=lambda one: one[0],
        )
        self._found.append((float(scorer.offers.priced(level)[0].sum()), level))
        return Planned(level, loss, bound, clock() > deadline)

    @cached_property
    def _paid(self) -> float:
        return float(self.scorer.offers.priced(self.builder.base)[0].sum())

    def _trees(self, scored: list[tuple[float, np.ndarray]], count: int) -> Iterator[np.ndarray]:
        """The safest paths today, the cheapest to fortify, and then the safest under the best plan so far."""
        yield self.safest_tree(self.builder.base)
        yield self.scorer.fragility.assets.mesh.cheapest(self.scorer.offers.priced(self.utmost.level)[0])
        for _ in range(count - 1):
            yield self.safest_tree(min(scored, key=lambda one: one[0])[1])

    def _best_of_all(self, ladders: Ladders, budget: float) -> tuple[np.ndarray, float]:
        options, sampler = ladders.options, self.scorer.sampler(1 / 64, 1)
        states = np.array(list(itertools.product(*map(range, options.first[:-1], options.first[1:]))), np.int64)
        cost = options.cost[states].sum(axis=1)
        states = states[np.argsort(cost, kind="stable")[: max((cost <= budget).sum(), 1)]]
        rough = np.round([self._loss(Chances(options.fail, state), sampler) for state in states], 11)
        finalists = states[np.sort(np.argsort(rough, kind="stable")[:12])]
        losses = np.round([self._loss(Chances(options.fail, state)) for state in finalists], 11)
        state = finalists[losses.argmin()]
        return self._radial.levels(ladders, state), self._loss(Chances(options.fail, state))

    def _improved(
        self, level: np.ndarray, budget: float, sampler: Sampler, deadline: float, effort: float
    ) -> np.ndarray:
        """Were gains to add up, a knapsack would do. They do not, so only a share of the assets moves at a time."""
        scorer, ladders, rng = self.scorer, self.builder.first, np.random.default_rng(0)
        if not ladders.is_exact:
            ladders = self.builder.with_rungs(ladders.rungs, (np.arange(len(scorer.exposed)), level[scorer.exposed]))
        options, state = ladders.options, ladders.nearest(level[scorer.exposed])
        plain = Options(
            options.first, options.cost, options.fail, options.cost, options.least_fail, np.zeros_like(options.soft)
        )
        loss, share, idle = self._loss(Chances(options.fail, state), sampler), 1.0, 0
        for turn in range(3 + int(27 * effort)):
            if clock() > deadline or idle >= 3:
                break
            worth = self._importance(Chances(options.fail, state), scorer.sampler(1 / 8, 2 + turn), effort)
            forest, before = Forest(np.arange(len(state)), np.full(len(state), -1), worth, 0.0), loss
            for _ in range(4):
                moves = rng.random(len(state)) < share
                limits = np.where(moves, options.lowest, state), np.where(moves, options.highest, state)
                trial = Search(plain, forest, float(worth.sum()), 1e-4, limits=limits).solve(budget, deadline, 0).state
                if (own := self._loss(Chances(options.fail, trial), sampler)) < loss or (
                    own == loss and options.cost[trial].sum() < options.cost[state].sum()
                ):
                    state, loss, share = trial, own, min(1.5 * share, 1.0)
                    break
                share = max(share / 2.5, 0.02)
            idle = idle + 1 if before - loss <= 1e-4 * loss else 0
        return self._radial.levels(ladders, state)


def steps_of(ladders: Ladders, exposed: np.ndarray, gain: np.ndarray) -> ranking.Steps:
    options = ladders.options
    return ranking.Steps(
        exposed[options.asset], ladders.level, options.cost - options.cost[options.lowest[options.asset]], gain
    )
