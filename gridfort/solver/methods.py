"""Choosing the solver for a method."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..options import METHODS
from ..phrases import suggest
from .coarse import CoarseToFine, carried
from .exact import TreeSolver
from .paper.methods import PaperSolver
from .problem import Problem, Result


class Solver(Protocol):
    """A problem on a network, ready to be solved at any budget. `deadline` is on `compiled.clock`."""

    before: float

    @property
    def needed(self) -> float: ...

    def solve(self, budget: float, deadline: float, *, polish: bool = False, most_steps: float = math.inf) -> Result:
        """`polish` asks for the full effort. `most_steps` ends a tree's proof early, in a way that repeats."""


def tree_solver(problem: Problem, parent: np.ndarray, method: str, gap: float) -> Solver:
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. {suggest(str(method), METHODS)}")
    if method != "exact":
        return PaperSolver(problem, parent, gap, method)
    load = carried(problem, parent)
    return TreeSolver(problem, parent, gap) if load is None else CoarseToFine(problem, parent, gap, load)
