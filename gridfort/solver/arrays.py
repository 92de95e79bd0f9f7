"""The paper's problem on bare arrays."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Faults, InputError
from ..options import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from ..phrases import listing
from .compiled import clock
from .methods import tree_solver
from .orders import parents_first, preorder
from .problem import Chance, Curves, Problem


@dataclass(frozen=True)
class Solution:
    """What `solve` returns.

    `served` is the expected number of customers who keep service at `levels`, and no plan within the
    budget serves more than `bound`. `gap` is the share of the best possible benefit that might be missing.
    `status` is "optimal" only if the bound proves the gap that was asked for; otherwise "time_limit" or
    "heuristic".
    """

    levels: np.ndarray
    served: float
    bound: float
    gap: float
    status: str
    spent: float


def solve(
    parent: ArrayLike,
    customers: ArrayLike,
    unit_cost: ArrayLike,
    budget: float,
    distribution: Any,
    *,
    method: str = "exact",
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Solution:
    """Choose levels in [0, 1] that keep the most customers in service.

    `parent[i]` is the node that feeds node `i`, or -1 for a source; nodes may come in any order. Raising
    node `i` to level `x` costs `unit_cost[i] * x`. `distribution` is a frozen continuous scipy
    distribution of the worst severity in a season. With no nodes, the solution is empty.

    >>> import scipy.stats
    >>> solution = solve([-1, 0], [4, 1], [1, 1], 1.5, scipy.stats.triang(0.25))
    >>> solution.levels.round(2), round(solution.served, 4), solution.status
    (array([0.9, 0.6]), 4.7333, 'optimal')
    """
    parents, weight, cost = _checked(parent, customers, unit_cost, budget, gap, time_limit)
    try:
        ends = np.array(distribution.support(), float).reshape(2) if hasattr(distribution, "support") else np.zeros(2)
    except (TypeError, ValueError):  # not frozen, or several distributions in one
        distribution = None
    if not hasattr(distribution, "cdf") or hasattr(distribution, "pmf") and not hasattr(distribution, "pdf"):
        raise InputError(
            "distribution must be a frozen continuous scipy distribution, such as scipy.stats.triang(0.3)."
        )
    n = len(parents)
    if np.isnan(ends).any():
        raise InputError("The distribution's parameters are not valid: scipy gives no probabilities for them.")
    if not n:
        return Solution(np.zeros(0), 0.0, 0.0, 0.0, "optimal", 0.0)
    chance = Chance(_cdf(distribution), np.unique(np.clip([0.0, 1.0, *ends], 0.0, 1.0)))
    costly = np.flatnonzero(cost)
    curves = Curves(costly, np.zeros(len(costly)), np.zeros(len(costly)), cost[costly], np.ones(n))
    started = clock()
    solver = tree_solver(Problem(weight, curves, np.zeros(n), chance), parents, method, gap)
    result = solver.solve(float(budget), started + (math.inf if time_limit is None else time_limit), polish=n <= 20_000)
    return Solution(
        result.t, result.served, result.bound, result.gap, result.status(max(gap, 1e-9)), float(cost @ result.t)
    )


def _cdf(distribution: Any) -> Callable[[np.ndarray], np.ndarray]:
    """scipy takes longer to evaluate the paper's triangle once than the search takes on 50 nodes."""
    is_plain = len(getattr(distribution, "args", ())) == 1 and not distribution.kwds
    if not (is_plain and getattr(distribution.dist, "name", "") == "triang" and 0 < distribution.args[0] < 1):
        return distribution.cdf
    mode = float(distribution.args[0])
    return lambda x: np.where(x < mode, x * x / mode, 1 - (1 - x) ** 2 / (1 - mode))


def _checked(
    parent: ArrayLike, customers: ArrayLike, unit_cost: ArrayLike, budget: float, gap: float, time_limit: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    faults = Faults()
    try:
        parents, weight, cost = (np.array(values, dtype=float) for values in (parent, customers, unit_cost))
    except (TypeError, ValueError) as error:
        raise InputError(f"parent, customers and unit_cost must hold numbers: {error}.") from None
    if parents.ndim != 1 or any(values.shape not in ((), parents.shape) for values in (weight, cost)):
        raise InputError(
            "parent, customers and unit_cost must have one value for each node, but their shapes are "
            f"{parents.shape}, {weight.shape} and {cost.shape}."
        )
    weight, cost = (np.full(parents.shape, values) for values in (weight, cost))
    for name, values in (("customers", weight), ("unit_cost", cost)):
        if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
            faults.add(f"{name} must be finite and not negative, but is not at nodes {listing(bad.tolist())}.")
    for name, value in (("budget", budget), ("gap", gap), ("time_limit", 0 if time_limit is None else time_limit)):
        if not (isinstance(value, numbers.Real) and float(value) >= 0):
            faults.add(f"{name} must be a number that is not negative, not {value!r}.")
    if len(bad := np.flatnonzero((parents != np.round(parents)) | (parents < -1) | (parents >= len(parents)))):
        faults.add(f"parent must be a node's index, or -1 for a source, but is not at nodes {listing(bad.tolist())}.")
    elif not parents_first(whole := parents.astype(np.int64)) and len(reached := preorder(whole)) < len(whole):
        lost = np.setdiff1d(np.arange(len(parents)), reached).tolist()
        faults.add(f"parent has a cycle: no source feeds nodes {listing(lost)}. Give each source the parent -1.")
    faults.raise_any()
    return whole, weight, cost
