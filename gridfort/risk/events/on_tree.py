"""Plan along one tree. Where levels are continuous, the rungs are made finer around the plan until the bound closes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...solver.compiled import clock
from ...solver.events.forest import Forest
from ...solver.events.problem import Found
from ...solver.events.rounding import fitted
from ...solver.events.search import Search
from .ladders import Builder, Ladders
from .scoring import Scorer, Tree


@dataclass(frozen=True)
class Planned:
    """Levels for all assets. Along the tree they lose `loss`, and no plan within the budget less than `bound`."""

    level: np.ndarray
    loss: float
    bound: float
    timed_out: bool = False


@dataclass(frozen=True)
class TreePlanner:
    scorer: Scorer
    builder: Builder
    tree: Tree
    gap: float

    @cached_property
    def forest(self) -> Forest:
        return self.tree.forest(self.scorer.offers.properties.weight, self.scorer.rates)

    def _loss(self, state: np.ndarray, fail: np.ndarray) -> float:
        return max(float(self.forest.weight.sum()) - self.forest.served(state, fail), 0.0)

    @cached_property
    def _today(self) -> float:
        return self._loss(np.arange(len(self.scorer.exposed)), self.scorer.today)

    @cached_property
    def _search(self) -> Search:
        return Search(self.builder.first.options, self.forest, self._today, self.gap)

    def levels(self, ladders: Ladders, state: np.ndarray) -> np.ndarray:
        level = self.builder.base.copy()
        level[self.scorer.exposed] = ladders.level[state]
        return level

    @cached_property
    def utmost(self) -> Planned:
        ladders, forest = self.builder.first, self.forest
        options, state = ladders.options, ladders.options.lowest.copy()
        state[forest.asset] = ladders.utmost[forest.asset]
        if self.scorer.is_sharp:  # beyond an asset that cannot be saved, nothing helps
            state = fitted(
                forest, state, options.lowest, state, options.fail, options.cost, float(options.cost[state].sum())
            )
        return Planned(
            self.levels(ladders, state),
            self._loss(state, options.fail),
            self._loss(options.highest, options.least_fail),
        )

    def solve(self, budget: float, deadline: float, effort: float) -> Planned:
        ladders, search = self.builder.first, self._search
        if ladders.is_exact:
            found = search.solve(budget, deadline, effort)
            return Planned(self.levels(ladders, found.state), found.loss, found.bound, found.timed_out)
        if budget >= self.scorer.offers.priced(self.utmost.level)[0].sum():
            return self.utmost
        best, branchings, is_fine, lasted = Planned(self.builder.base, math.inf, 0.0), 0, False, 0.0
        for _ in range(4 + int(26 * effort)):
            started = clock()
            found = search.solve(budget, deadline, 0.3 * effort * is_fine)
            own = self._with_the_change_spent(ladders, found, budget)
            best = replace(own if own.loss < best.loss else best, bound=max(best.bound, found.bound))
            branchings, lasted, options = branchings + is_fine, clock() - started, ladders.options
            if best.loss - best.bound <= self.gap * (self._today - best.bound) or branchings > 8 * effort:
                break
            if clock() + 2 * lasted > deadline:
                return replace(best, timed_out=True)
            discount = found.price * (options.cost - options.least_cost)[found.wanted].sum()
            finer = self.builder.refined(ladders, found.wanted)
            if finer is None and is_fine:
                break
            is_fine, ladders = is_fine or finer is None or discount < 0.3 * (best.loss - best.bound), finer or ladders
            search = Search(ladders.options, self.forest, self._today, self.gap, found.price)
        return best

    def _with_the_change_spent(self, ladders: Ladders, found: Found, budget: float) -> Planned:
        """What is too little for another rung goes part of the way to the best one."""
        options, state, level = ladders.options, found.state, self.levels(ladders, found.state)
        above = np.minimum(state + 1, options.highest)
        step, change = options.cost[above] - options.cost[state], budget * (1 - 1e-12) - options.cost[state].sum()
        gain = self.forest.gains(state, state, above, options.fail)[above] * (options.soft[above] & (step > 0))
        if change <= 0 or not gain.any():
            return Planned(level, found.loss, found.bound)
        best = int(np.argmax(gain / np.maximum(step, 1e-300)))
        level[self.scorer.exposed[best]] += (ladders.level[above[best]] - ladders.level[state[best]]) * min(
            change / step[best], 1.0
        )
        chances = self.scorer.chances(level)
        return Planned(level, self._loss(chances.state, chances.fail), found.bound)
