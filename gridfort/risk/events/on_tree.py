"""Plan along one tree. Where levels are continuous, the rungs are made finer around the plan until the bound closes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...solver.compiled import clock
from ...solver.events.forest import Forest
from ...solver.events.problem import Found, Options
from ...solver.events.rounding import fitted
from ...solver.events.search import Search
from .aim import Aim, Along
from .ladders import Builder, Ladders


@dataclass(frozen=True)
class Planned:
    """Levels for all assets. Along the tree they lose `loss`, and no plan within the budget less than `bound`."""

    level: np.ndarray
    loss: float
    bound: float
    timed_out: bool = False


@dataclass(frozen=True)
class TreePlanner:
    aim: Aim
    builder: Builder
    along: Along
    gap: float

    @cached_property
    def posed(self) -> tuple[Options, Forest]:
        return self.aim.posed(self.builder.first, self.along)

    @cached_property
    def _today(self) -> float:
        return self.aim.loss_along(self.along, self.aim.scorer.now)

    @cached_property
    def _search(self) -> Search:
        return Search(*self.posed, self._today, self.gap)

    @cached_property
    def utmost(self) -> Planned:
        ladders, (options, forest) = self.builder.first, self.posed
        state, total = options.lowest.copy(), float(forest.weight.sum()) + forest.settled
        state[forest.asset] = ladders.utmost[forest.asset]
        if self.aim.scorer.is_sharp:  # beyond an asset that cannot be saved, nothing helps
            state = fitted(
                forest, state, options.lowest, state, options.fail, options.cost, float(options.cost[state].sum())
            )
        own, most = forest.served(state, options.fail), forest.served(options.highest, options.least_fail)
        return Planned(self.builder.levels(ladders, state), max(total - own, 0.0), max(total - most, 0.0))

    def solve(self, budget: float, deadline: float, effort: float) -> Planned:
        ladders, search = self.builder.first, self._search
        if ladders.is_exact:
            found = search.solve(budget, deadline, effort)
            return Planned(self.builder.levels(ladders, found.state), found.loss, found.bound, found.timed_out)
        if budget >= self.builder.offers.priced(self.utmost.level)[0].sum():
            return self.utmost
        best, branchings, is_fine, lasted = Planned(self.builder.base, math.inf, 0.0), 0, False, 0.0
        for _ in range(4 + int(26 * effort)):
            started = clock()
            found = search.solve(budget, deadline, 0.3 * effort * is_fine)
            own = self._with_the_change_spent(ladders, search, found, budget)
            best = replace(own if own.loss < best.loss else best, bound=max(best.bound, found.bound))
            branchings, lasted, options = branchings + is_fine, clock() - started, ladders.options
            if best.loss - best.bound <= self.gap * (self._today - best.bound) or branchings > 8 * effort:
                break
            if clock() + 2 * lasted > deadline:
                return replace(best, timed_out=True)
            discount = found.price * (options.cost - options.least_cost)[found.wanted].sum()
            finer = self.builder.refined(ladders, found.wanted, len(search.options.fail) // len(options.fail))
            if finer is None and is_fine:
                break
            is_fine, ladders = is_fine or finer is None or discount < 0.3 * (best.loss - best.bound), finer or ladders
            search = Search(*self.aim.posed(ladders, self.along), self._today, self.gap, found.price)
        return best

    def _with_the_change_spent(self, ladders: Ladders, search: Search, found: Found, budget: float) -> Planned:
        """What is too little for another rung goes part of the way to the best one."""
        options, state, level = search.options, found.state, self.builder.levels(ladders, found.state)
        above = np.minimum(state + 1, options.highest)
        step, change = options.cost[above] - options.cost[state], budget * (1 - 1e-12) - options.cost[state].sum()
        gain = search.forest.gains(state, state, above, options.fail)[above] * (options.soft[above] & (step > 0))
        if change <= 0 or not gain.any():
            return Planned(level, found.loss, found.bound)
        best = int(np.argmax(gain / np.maximum(step, 1e-300)))
        rise = ladders.level[above[best]] - ladders.level[state[best]]
        level[self.builder.exposed[best]] += rise * min(change / step[best], 1.0)
        return Planned(level, self.aim.loss_along(self.along, self.aim.scorer.chances(level)), found.bound)
