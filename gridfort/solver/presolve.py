"""Shrink a tree problem to the groups of assets that must be decided apart.

Three reductions lose nothing. A branch with no customer and no floor is dropped. An asset that costs
nothing follows its parent. An asset with no customers and one child follows that child.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .first_run import light_kernel
from .grid import Grid, make_grid
from .orders import parents_first, path_min, preorder, sorted_by
from .problem import Problem
from .symmetry import in_rows


class Tree(NamedTuple):
    """Groups in preorder. Group `g` owns bends `first[g]` to `first[g + 1]`, in rising order.

    From grid index `index[k]` on, which is wherever `t > start[k]`, the group's whole cost is
    `constant[k] + slope[k] * t`.
    """

    parent: np.ndarray
    weight: np.ndarray
    first: np.ndarray
    index: np.ndarray  # type: ignore[assignment]  # hides tuple.index, which nothing calls
    start: np.ndarray
    constant: np.ndarray
    slope: np.ndarray
    jump: np.ndarray


@light_kernel
def _group(
    parent: np.ndarray,
    order: np.ndarray,
    weight: np.ndarray,
    free: np.ndarray,
    floor: np.ndarray,
    today: np.ndarray,
    top: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each asset's group (-1 if dropped), and each group's parent, lowest and highest level. Parents come first."""
    n = len(parent)
    low = np.empty(n)
    live = np.empty(n, np.bool_)
    wanted = np.empty(n, np.bool_)
    for i in range(n):
        low[i] = max(floor[i], today[i])
        wanted[i] = live[i] = (weight[i] > 0 and top[i] > today[i]) or floor[i] > today[i]
    children = np.zeros(n, np.int32)
    for position in range(n - 1, -1, -1):
        i = order[position]
        if live[i] and parent[i] >= 0:
            live[parent[i]] = True
            children[parent[i]] += 1
            low[parent[i]] = max(low[parent[i]], low[i])
    group = np.full(n, -1, np.int64)
    above = np.empty(n, np.int64)
    lowest = np.empty(n)
    highest = np.empty(n)
    hollow = np.empty(n, np.bool_)  # the group so far is a bare run that ends in one child
    groups = 0
    for i in order:
        if not live[i]:
            continue
        g = group[parent[i]] if parent[i] >= 0 else -1
        bare = not wanted[i] and children[i] == 1
        if g >= 0 and hollow[g]:
            lowest[g], highest[g], hollow[g] = low[i], top[i], bare
        elif g < 0 or free[i] < highest[g]:
            above[groups], lowest[groups], highest[groups], hollow[groups] = g, low[i], top[i], bare
            g = groups
            groups += 1
        group[i] = g
    return group, above[:groups], lowest[:groups], highest[:groups]


@light_kernel
def _accumulate(
    order: np.ndarray,
    group: np.ndarray,
    index: np.ndarray,
    start: np.ndarray,
    jump: np.ndarray,
    slope: np.ndarray,
    groups: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Running totals of each group's bends, taken in `order`; bends at one level become one."""
    first = np.zeros(groups + 1, np.int64)
    indices = np.empty(len(order), np.int32)
    table = np.zeros((4, len(order)))
    row, previous = -1, -1
    for k in order:
        if group[k] != previous or index[k] != indices[row]:
            row += 1
            first[group[k] + 1] += 1
            indices[row], table[0, row] = index[k], start[k]
            if group[k] == previous:
                table[1, row], table[2, row] = table[1, row - 1], table[2, row - 1]
        previous = group[k]
        table[1, row] += jump[k] - slope[k] * start[k]
        table[2, row] += slope[k]
        table[3, row] += jump[k]
    for g in range(groups):
        first[g + 1] += first[g]
    return first, indices[: row + 1], table


@dataclass(frozen=True)
class Reduced:
    """A problem on a tree, grouped. `low` and `high` limit each group's level.

    `feeder` is the group that supplies each, and `parent` the one that it may not exceed: its feeder, or its equal.
    """

    problem: Problem
    today: np.ndarray
    group: np.ndarray
    feeder: np.ndarray
    parent: np.ndarray
    weight: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, problem: Problem, parent: np.ndarray) -> Reduced:
        order = np.arange(len(parent)) if parents_first(parent) else preorder(parent)
        curves = problem.curves
        today = path_min(parent, order, curves.free)
        top = path_min(parent, order, curves.top)
        group, above, low, high = _group(parent, order, problem.weight, curves.free, problem.floor, today, top)
        counted = (group >= 0) & (top > today)
        own = np.array([np.bincount(group[counted], problem.weight[counted], len(above)), low, high], float)
        chained = in_rows(above, own, group[curves.asset], curves)
        walk = preorder(chained)
        place = np.full(len(walk) + 1, -1)
        place[walk] = np.arange(len(walk))
        feeder, chained = (place[one[walk]].astype(np.int32) for one in (above, chained))
        return cls(problem, today, place[group], feeder, chained, *own.take(walk, axis=1))

    def expand(self, t: np.ndarray) -> np.ndarray:
        """Each asset's level, from its group's."""
        return np.maximum(np.append(t, -np.inf)[self.group], self.today)

    def on_grid(self, knots: np.ndarray, values: np.ndarray) -> tuple[Tree, Grid]:
        curves = self.problem.curves
        group = self.group[curves.asset]
        used = np.flatnonzero(curves.start < np.append(self.high, -np.inf)[group])
        group, start, jump, slope = group[used], curves.start[used], curves.jump[used], curves.slope[used]
        grid = make_grid(knots, values, np.concatenate([start, self.low, self.high]), start[jump > 0])
        index = np.searchsorted(grid.t, start) + 1
        order = sorted_by(group, len(self.parent), sorted_by(index, len(grid.t) + 2, np.arange(len(index))))
        first, indices, table = _accumulate(order, group, index, start, jump, slope, len(self.parent))
        return Tree(self.parent, self.weight, first, indices, *table[:, : len(indices)].copy()), grid
