"""The one problem that every feature reduces to.

Events are ordered along a common axis `t`. `chance(t)` is the chance that the year brings nothing
worse than event `t`, and each asset has a non-decreasing curve of what it costs to stand that event:

    maximise  sum_i weight_i * chance(t_i)
    with      sum_i cost_i(t_i) <= budget,   floor_i <= t_i <= top_i,   t_i <= t_parent(i)
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Chance:
    """A continuous, non-decreasing function on the axis.

    `knots` holds the two ends of the axis and any known kinks. `linear` promises that the function
    is straight between them.
    """

    at: Callable[[np.ndarray], np.ndarray]
    knots: np.ndarray
    linear: bool = False

    @property
    def low(self) -> float:
        return float(self.knots[0])

    @property
    def high(self) -> float:
        return float(self.knots[-1])


@dataclass(frozen=True)
class Curves:
    """Cost curves, as a list of bends.

    Bend `k` adds `jump[k] + slope[k] * (t - start[k])` to the cost of `asset[k]` wherever
    `t > start[k]`. An asset with no bend costs nothing, up to its `top`.
    """

    asset: np.ndarray
    start: np.ndarray
    jump: np.ndarray
    slope: np.ndarray
    top: np.ndarray

    def cost(self, t: np.ndarray | float) -> np.ndarray:
        """What it costs each asset to stand its event `t`."""
        beyond = (t[self.asset] if isinstance(t, np.ndarray) else t) - self.start
        parts = np.where(beyond > 0, self.jump + self.slope * beyond, 0.0)
        return np.maximum(np.bincount(self.asset, parts, len(self.top)), 0.0)

    @cached_property
    def free(self) -> np.ndarray:
        """The worst event that each asset stands at no cost."""
        free = self.top.copy()
        costly = (self.jump > 0) | (self.slope > 0)
        np.minimum.at(free, self.asset[costly], self.start[costly])
        return free


@dataclass(frozen=True)
class Problem:
    """Everything but the shape of the network and the budget."""

    weight: np.ndarray
    curves: Curves
    floor: np.ndarray
    chance: Chance

    @cached_property
    def noise(self) -> float:
        """A difference in `served` too small to resolve: a ten-thousandth of a customer in a million."""
        return 1e-10 * float(self.weight.sum())

    def firm(self, served: float, bound: float) -> float:
        """The bound, or what is served if only noise lies between them."""
        return served if bound - served <= 3 * self.noise else bound

    def relied_on(self, t: np.ndarray, today: np.ndarray) -> np.ndarray:
        """Of the service `t`, what customers gain over `today`'s, and what the floors ask beyond that."""
        counted = np.flatnonzero(self.weight > 0)
        gaining = counted[self.chance.at(t[counted]) > self.chance.at(today[counted])]
        needed = np.where(self.floor > today, self.floor, self.chance.low)
        needed[gaining] = np.maximum(needed[gaining], t[gaining])
        return needed

    def served(self, t: np.ndarray) -> float:
        counted = np.flatnonzero(self.weight)
        return float((self.weight[counted] * self.chance.at(t[counted])).sum())


@dataclass(frozen=True)
class Result:
    """A plan: each asset's supply stands event `t` along the tree `parent`."""

    t: np.ndarray
    parent: np.ndarray
    served: float
    before: float
    bound: float
    timed_out: bool = False
    price: float = 0.0
    """What one more unit of money would add to `served`, roughly: the paper's alpha."""

    @property
    def gap(self) -> float:
        return relative_gap(self.before, self.served, self.bound)

    def status(self, gap: float) -> str:
        if self.gap <= gap:
            return "optimal"
        return "time_limit" if self.timed_out else "heuristic"


class BudgetTooSmall(Exception):
    """The floors cost more than the budget."""

    def __init__(self, needed: float) -> None:
        super().__init__(needed)
        self.needed = needed


def to_spend(budget: float, *, in_steps: bool) -> float:
    """Allow for rounding: a step that fits the budget exactly is bought, and a slope stops just short of it."""
    return budget * (1 + 1e-13 if in_steps else 1 - 1e-12)


def relative_gap(before: float, served: float, bound: float) -> float:
    """The share of the best possible benefit that a plan might be missing; 0 if there is none."""
    return min(1.0, (bound - served) / max(bound - before, 1e-300)) if bound > served else 0.0
