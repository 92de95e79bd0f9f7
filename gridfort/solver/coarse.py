"""Very deep trees on which nearly every asset's cost bends at a level of its own.

A priced pass carries each bend up the tree, which takes minutes on such a chain of 100,000. So the bends are first
moved to a few shared levels: down, which gives a plan within the budget, and up, which gives a bound.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import trees
from .compiled import clock
from .exact import TreeSolver
from .problem import BudgetTooSmall, Problem, Result

HEAVY = 2e8
"""Bends carried in one pass, from which the exact search may take over ten seconds."""
_FINER = 6


def carried(problem: Problem, parent: np.ndarray) -> np.ndarray | None:
    """How many bends a pass may carry through each asset; None if that is little in all."""
    curves = problem.curves
    if len(curves.start) * len(parent) < HEAVY or not np.ptp(curves.start):
        return None
    if (levels := len(np.unique(curves.start))) * len(parent) < HEAVY:
        return None
    below = np.minimum(trees.subtree_sum(parent, np.bincount(curves.asset, minlength=len(parent))), levels)
    return below if below.sum() >= HEAVY else None


class CoarseToFine:
    """Solves on ever more shared levels, and at last exactly, for as long as the next try should fit the time."""

    def __init__(self, problem: Problem, parent: np.ndarray, gap: float, load: np.ndarray) -> None:
        self.problem, self.parent, self.gap, self._load = problem, parent, gap, load
        self._exact = TreeSolver(problem, parent, gap)
        self.before, self.needed = self._exact.before, self._exact.needed

    def _moved(self, count: int, *, up: bool) -> TreeSolver:
        """Bends at which a cost flattens stay where they are, so that moving the others changes costs one way."""
        curves = self.problem.curves
        shared = np.quantile(curves.start, np.linspace(0, 1, count), method="nearest")
        levels = np.unique(np.append(shared, curves.start[curves.slope < 0]))
        start = levels[np.searchsorted(levels, curves.start, "left" if up else "right") - (not up)]
        return TreeSolver(replace(self.problem, curves=replace(curves, start=start)), self.parent, self.gap / 3)

    def _on_levels(self, count: int, budget: float, deadline: float, most_steps: float) -> Result:
        now = clock()
        upper = self._moved(count, up=True).solve(budget, (now + deadline) / 2, most_steps=most_steps)
        try:
            t = self._moved(count, up=False).solve(budget, deadline, most_steps=most_steps).t
        except BudgetTooSmall:
            t = trees.subtree_max(self.parent, self.problem.floor)
        t = np.maximum(t, self._exact.today)
        return Result(t, self.parent, self.problem.served(t), self.before, upper.bound, True, upper.price)

    def solve(self, budget: float, deadline: float, *, polish: bool = False, most_steps: float = math.inf) -> Result:
        if budget < self.needed * (1 - 1e-9):
            raise BudgetTooSmall(self.needed)
        count, best = max(32, int(HEAVY / 20 / len(self._load))), None
        while True:
            started, work = clock(), np.minimum(self._load, count).sum()
            best = _joined(best, self._on_levels(count, budget, deadline, min(most_steps, 8)))
            pace = (clock() - started) / work
            if best.gap <= self.gap:
                return best
            if clock() + pace * self._load.sum() / 2 < deadline:
                return _joined(best, self._exact.solve(budget, deadline, polish=polish, most_steps=most_steps))
            count *= _FINER
            if clock() + pace * np.minimum(self._load, count).sum() > deadline:
                return best


def _joined(earlier: Result | None, later: Result) -> Result:
    if earlier is None:
        return later
    best = max(later, earlier, key=lambda result: result.served)
    return replace(best, bound=max(min(earlier.bound, later.bound), best.served), timed_out=later.timed_out)
