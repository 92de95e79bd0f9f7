"""Run one of the paper's methods on a problem given as cost curves."""

from __future__ import annotations

import math

import numpy as np

from ... import trees
from ...errors import InputError
from ..compiled import clock
from ..exact import TreeSolver
from ..problem import Problem, Result
from .envelope import solve_envelope
from .instance import Instance
from .nsa import solve_nsa
from .series import solve_series
from .uniform import solve_uniform


class PaperSolver:
    """Solves one tree at any number of budgets with `nsa`, `series`, `uniform` or `envelope`."""

    needed = 0.0

    def __init__(self, problem: Problem, parent: np.ndarray, gap: float, method: str) -> None:
        self.problem, self.parent, self.gap, self.method = problem, parent, gap, method
        self.instance = Instance.of(problem, parent, method)
        if method in ("nsa", "series") and not self.instance.curve.s_shaped:
            raise InputError(
                f"Method '{method}' needs a distribution with a single peak, and this one has several. "
                "Use method 'exact', which takes any distribution."
            )
        self._today = trees.along_path(parent, problem.curves.free, np.minimum)
        self.before = problem.served(self._today)

    def solve(self, budget: float, deadline: float, *, polish: bool = False, most_steps: float = math.inf) -> Result:
        instance, chance = self.instance, self.problem.chance
        money = budget * (1 + 1e-12 if instance.c.sum() <= budget else 1 - 1e-12)
        if self.method == "uniform":
            x, bound = solve_uniform(instance, money)
        else:
            x, bound = solve_envelope(instance, money)
        if self.method == "nsa":
            x = solve_nsa(instance, money, x, deadline)
        elif self.method == "series":
            x = solve_series(instance, money, deadline)
            # The enumeration finds the optimum but yields no bound, so the exact search certifies it.
            bound = min(bound, TreeSolver(self.problem, self.parent, self.gap / 2).solve(budget, deadline).bound)
        useful = (instance.w > 0) & (instance.curve(x) > instance.curve.exact[0])
        x = np.minimum(x, instance.curve.x[np.argmax(instance.curve.exact)])
        t = np.empty(len(x))
        t[instance.order] = chance.low + (chance.high - chance.low) * trees.subtree_max(instance.parent, x * useful)
        t = np.maximum(np.minimum(t, chance.high), self._today)
        served = self.problem.served(t)
        bound = served if budget == 0 else self.problem.firm(served, bound)
        return Result(t, self.parent, served, self.before, bound, clock() > deadline)
