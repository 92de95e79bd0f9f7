"""The exact search on a tree: price money, fill up, and branch, best bound first."""

from __future__ import annotations

import heapq
import itertools
import logging
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .branching import cap_unaffordable, choose_split, fill, propagate
from .compiled import clock
from .grid import Grid, ceiling, subdivide
from .orders import subtree_max
from .presolve import Reduced, Tree
from .pricing import bracket, contested, priced_plan, totals
from .problem import BudgetTooSmall, Problem, Result, relative_gap, to_spend

log = logging.getLogger("gridfort")

_SMALLEST_GAP = 1e-9
_KEPT_PLANS = 64
_PRICE_STEP = 1.01
_KEPT_LEVELS = 50_000_000
Limits = tuple[tuple[int, int, int], ...]


class _Branch(NamedTuple):
    """A part of the search that is still open. Each of `limits` is a group with its bottom and top.

    `plan` is the end of the parent's bracket that meets the new limit. It is still the best plan at its price, so
    it is one end of this branch's bracket too: the dearer end if `is_upper`.
    """

    negated_bound: float
    ticket: int
    price: float
    limits: Limits
    is_upper: bool
    plan: np.ndarray | None


@dataclass
class _Stage:
    """The problem on one grid, with the priced plans that earlier budgets left behind."""

    tree: Tree
    grid: Grid
    low: np.ndarray
    high: np.ndarray
    known: list[tuple[float, np.ndarray]] = field(default_factory=list)

    @classmethod
    def of(cls, reduced: Reduced, knots: np.ndarray, values: np.ndarray) -> _Stage:
        tree, grid = reduced.on_grid(knots, values)
        low, high = (np.searchsorted(grid.t, limit).astype(np.int32) for limit in (reduced.low, reduced.high))
        return cls(tree, grid, low, high)

    def __post_init__(self) -> None:
        self.everyone = np.arange(len(self.low), dtype=np.int32)
        self.least_served, self.least_cost = totals(self.tree, self.grid, self.everyone, self.low)
        jumps = self.tree.jump
        self.in_steps = not self.tree.slope.any()
        whole = len(jumps) and self.in_steps and (jumps == np.round(jumps)).all() and jumps.max() < 2**53
        self.coin = float(np.gcd.reduce(jumps.astype(np.int64))) if whole else 0.0

    def spendable(self, budget: float) -> float:
        """The budget, less the change that whole-numbered measures can never use."""
        if self.coin:
            return math.floor(budget / self.coin + 1e-9) * self.coin
        return max(budget, self.least_cost)

    def cheapest_start(self) -> float:
        """The least fixed cost that any rise above `low` must pay."""
        tree, low = self.tree, self.low
        owner = np.repeat(self.everyone, np.diff(tree.first))
        entry = np.bincount(owner, tree.jump * (tree.index == low[owner] + 1), len(low))
        could_lead = (low < self.high) & ((tree.parent < 0) | (low < low[tree.parent]))
        return float(entry[could_lead].min(initial=math.inf))

    def around(self, budget: float) -> tuple[np.ndarray, np.ndarray]:
        """The closest known plans either side of a budget."""
        under = max((k for k in self.known if k[0] <= budget), key=lambda k: k[0], default=(0, self.low))[1]
        over = min((k for k in self.known if k[0] > budget), key=lambda k: k[0], default=(0, self.high))[1]
        return np.minimum(under, over), np.maximum(under, over)

    def remember(self, *plans: np.ndarray) -> None:
        self.known += [(totals(self.tree, self.grid, self.everyone, plan)[1], plan) for plan in plans]
        del self.known[:-_KEPT_PLANS]


class _Search:
    """Branch and bound at one budget. `served` and `bound` are measured under the grid's ceiling."""

    def __init__(self, stage: _Stage, budget: float, before: float, gap: float, noise: float) -> None:
        self.stage, self.budget, self.before, self.gap = stage, stage.spendable(budget), before, gap
        self.noise = noise
        self.plan = stage.grid.t[stage.low]
        self.served = stage.least_served
        self.low, self.high = stage.low, stage.high
        self.settled = -math.inf  # the highest bound among branches that were closed
        self.queue: list[_Branch] = []
        self.ticket = itertools.count(0, -1)
        self.steps = 0

    @property
    def bound(self) -> float:
        return max(self.served, self.settled, -self.queue[0].negated_bound if self.queue else -math.inf)

    @property
    def cutoff(self) -> float:
        """A branch whose bound is under this cannot beat the plan by more than the gap."""
        return self.served + self.gap * max(self.served - self.before, 0.0) + self.noise

    def start(self) -> None:
        low, high = self.stage.around(self.budget)
        bound, self.price, active = self._relax(low, high, 0.0, -math.inf, 0.01 * self.noise)
        self.stage.remember(low, high)
        self.root_bound = bound
        self._split(bound, self.price, active, low, high, ())

    def run(self, deadline: float, most_steps: float = math.inf) -> None:
        shown = clock()
        while self.queue and -self.queue[0].negated_bound > self.cutoff:
            now = clock()
            if now > deadline or self.steps >= most_steps:
                return
            if now - shown > 1:
                shown = now
                log.info(
                    "Proving the plan: within %.3f%% so far", 100 * relative_gap(self.before, self.served, self.bound)
                )
            if self.steps & (self.steps - 1) == 0 and self.steps not in (1, 2, 4):
                self._tighten()
            self.steps += 1
            self._explore(heapq.heappop(self.queue))

    def _explore(self, branch: _Branch) -> None:
        low, high, price = self.low.copy(), self.high.copy(), branch.price
        for g, bottom, top in branch.limits:
            low[g], high[g] = max(low[g], bottom), min(high[g], top)
        if not propagate(self.stage.tree.parent, low, high):
            return
        if branch.plan is not None and (branch.plan <= high).all():
            low, high = (low, branch.plan) if branch.is_upper else (branch.plan, high)
            price = price * _PRICE_STEP if branch.is_upper else price / _PRICE_STEP
        bound, price, active = self._relax(low, high, price, self.cutoff, 0.05 * (self.cutoff - self.served))
        self._split(min(bound, -branch.negated_bound), price, active, low, high, branch.limits)

    def _relax(
        self, low: np.ndarray, high: np.ndarray, price: float, cutoff: float, tolerance: float
    ) -> tuple[float, float, np.ndarray]:
        tree, grid = self.stage.tree, self.stage.grid
        bound, price, served, cost, active = bracket(
            tree, grid, self.stage.everyone, low, high, self.budget * (1 + 1e-13), price, cutoff, tolerance
        )
        if bound > self.served and (bound > cutoff or not len(active)):
            spare = max(to_spend(self.budget, in_steps=self.stage.in_steps) - cost, 0.0)
            added = fill(tree, grid, active, low, high, spare, self.served - served, self.plan)
            self.served = max(self.served, served + added)
        return bound, price, active

    def _split(
        self, bound: float, price: float, active: np.ndarray, low: np.ndarray, high: np.ndarray, limits: Limits
    ) -> None:
        g, down, up = (
            choose_split(self.stage.tree, self.stage.grid, active, low, high) if bound > self.cutoff else (-1, 0, 0)
        )
        if g < 0:
            self.settled = max(self.settled, bound)
            return
        has_room = len(self.queue) * len(low) < _KEPT_LEVELS
        for is_upper, limit, plan in ((False, (g, 0, down), low), (True, (g, up, len(self.stage.grid.t)), high)):
            kept = plan.copy() if has_room else None
            heapq.heappush(self.queue, _Branch(-bound, next(self.ticket), price, (*limits, limit), is_upper, kept))

    def _tighten(self) -> None:
        """Rule out levels that the budget cannot pay for, or that no better plan can hold."""
        stage, high = self.stage, self.high.copy()
        if self.price > 0:
            active = contested(stage.everyone, self.low, high)
            slack = self.root_bound - self.served + self.noise
            scratch = np.empty_like(high), np.empty((len(high), 4))
            priced_plan(stage.tree, stage.grid, active, self.low, high, self.price, slack, *scratch)
        if not self.steps:
            cap_unaffordable(stage.tree, stage.grid, self.low, high, (self.budget - stage.least_cost) * (1 + 1e-9))
        self.high = high


class TreeSolver:
    """Solves one tree at any number of budgets, sharing the presolve, the grid and priced plans."""

    def __init__(self, problem: Problem, parent: np.ndarray, gap: float, ceilings: dict | None = None) -> None:
        self.problem, self.parent, self.gap = problem, parent, max(gap, _SMALLEST_GAP)
        self._reduced = reduced = Reduced.of(problem, parent)
        if (problem.floor > problem.curves.top).any() or (reduced.low > reduced.high).any():
            raise BudgetTooSmall(math.inf)
        self._ceilings = {} if ceilings is None else ceilings
        # What the groups serve differs from what the assets serve by those that no plan changes.
        self.before, has_floors = problem.served(reduced.today), (problem.floor > reduced.today).any()
        least = problem.served(reduced.expand(reduced.low)) if has_floors else self.before
        self._offset = least - self._true(reduced.low)
        self._set_tolerance(0.1 * self.gap)

    @property
    def today(self) -> np.ndarray:
        """The event that each asset's supply stands at no cost."""
        return self._reduced.today

    @property
    def needed(self) -> float:
        """The least budget that meets the floors."""
        return self._stage.least_cost

    def solve(self, budget: float, deadline: float, *, polish: bool = False, most_steps: float = math.inf) -> Result:
        if budget < self.needed * (1 - 1e-9):
            raise BudgetTooSmall(self.needed)
        before = self.before - self._offset
        plan, served, bound, price = self._reduced.low, -math.inf, math.inf, 0.0
        error = math.inf
        for attempt in range(8):
            search = _Search(self._stage, budget, before, 0.6 * self.gap, self.problem.noise)
            search.start()
            price = search.price
            true = self._true(search.plan)
            allowed = 0.35 * self.gap * (search.bound - before) + self.problem.noise
            # Where the chance rises without limit, a finer ceiling comes to fit no closer.
            is_finest = attempt == 7 or self._tolerance < 1e-12 or search.served - true > 0.9 * error
            if search.served - true <= allowed or is_finest:
                search.run(deadline, most_steps)
                true = self._true(search.plan) if search.steps else true
                allowed = 0.35 * self.gap * (search.bound - before) + self.problem.noise
            if true > served:
                plan, served = search.plan, true
            bound = self.problem.firm(served, min(bound, search.bound, self._evident_bound(search.budget)))
            error = search.served - true
            unfinished = search.steps >= most_steps or clock() > deadline
            if relative_gap(before, served, bound) <= self.gap or unfinished or error <= allowed or attempt == 7:
                break
            self._set_tolerance(max(self._tolerance * min(max(0.3 * allowed / error, 1e-4), 0.25), 1e-13))
        if polish and not self.problem.chance.linear and len(plan) and clock() < deadline:
            plan, served = max((plan, served), self._polished(plan, budget), key=lambda pair: pair[1])
        served, bound = served + self._offset, self.problem.firm(served, bound) + self._offset
        t = self._reduced.expand(self._trimmed(plan))
        return Result(t, self.parent, served, self.before, bound, clock() > deadline, price)

    def _true(self, plan: np.ndarray) -> float:
        return float((self._reduced.weight * self.problem.chance.at(plan)).sum())

    def _trimmed(self, plan: np.ndarray) -> np.ndarray:
        """Give back the money that buys nothing: levels on a flat stretch, or above all who rely on them."""
        reduced, (knots, _, exact) = self._reduced, self._ceilings[self._tolerance]
        equal = np.searchsorted(exact, self.problem.chance.at(plan))
        needed = np.where(reduced.weight > 0, np.minimum(plan, np.append(knots, np.inf)[equal]), -np.inf)
        return subtree_max(reduced.feeder, np.arange(len(plan)), np.maximum(needed, reduced.low))

    def _evident_bound(self, budget: float) -> float:
        """With no money, too little to start, or enough for everything, the optimum needs no ceiling."""
        stage = self._stage
        if budget <= 0 or (stage.tree.jump.any() and stage.least_cost + stage.cheapest_start() > budget * (1 + 1e-12)):
            return self._true(self._reduced.low)
        if totals(stage.tree, stage.grid, stage.everyone, stage.high)[1] <= budget:
            return self._true(self._reduced.high)
        return math.inf

    def _set_tolerance(self, tolerance: float) -> None:
        self._tolerance = tolerance
        if tolerance not in self._ceilings:
            self._ceilings[tolerance] = ceiling(self.problem.chance, tolerance)
        self._stage = _Stage.of(self._reduced, *self._ceilings[tolerance][:2])

    def _polished(self, plan: np.ndarray, budget: float) -> tuple[np.ndarray, float]:
        """Price money once more, on a much finer grid close around the plan, to meet the KKT condition."""
        knots = self._ceilings[self._tolerance][0]
        cell = np.searchsorted(knots, plan)
        first, last = np.maximum(cell - 2, 0), np.minimum(cell + 2, len(knots) - 1)
        near = np.cumsum(np.bincount(first, minlength=len(knots)) - np.bincount(last, minlength=len(knots)))
        fine = np.unique(subdivide(knots, np.where(near[:-1] > 0, 8, 1)))
        low, high = np.maximum(self._reduced.low, knots[first]), np.minimum(self._reduced.high, knots[last])
        stage = _Stage.of(replace(self._reduced, low=low, high=high), fine, self.problem.chance.at(fine))
        if stage.least_cost > budget:
            return plan, -math.inf
        search = _Search(stage, budget, self.before - self._offset, self.gap, self.problem.noise)
        search.start()
        return search.plan, self._true(search.plan)
