"""The Network Search Algorithm: local moves between the four sets, from six starts, by three priorities."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ... import trees
from ..compiled import clock
from .instance import Instance
from .kkt import two_group_roots

ZERO, CONVEX, CONCAVE, ONE = range(4)
_PATIENCE = 8
"""How many moves in a row may fail to improve before a procedure gives way to the next."""


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(len(top), np.inf), where=bottom > 0)


def priorities(instance: Instance) -> list[np.ndarray]:
    """The three measures theta: own ratio, subtree over own cost, subtree over path cost."""
    below = trees.subtree_sum(instance.parent, instance.w)
    path_cost = trees.along_path(instance.parent, instance.c, np.add)
    return [_ratio(instance.w, instance.c), _ratio(below, instance.c), _ratio(below, path_cost)]


def starts(instance: Instance, budget: float, envelope: np.ndarray) -> Iterator[np.ndarray]:
    """Those of the six starting solutions that the budget allows."""
    parent, w, c, beta = instance.parent, instance.w, instance.c, instance.curve.beta

    def even(members: np.ndarray, money: float = budget) -> np.ndarray:
        return members * (min(1.0, money / c[members].sum()) if c[members].sum() > 0 else 1.0)

    yield even(np.ones(len(c), bool))
    sources = even(parent < 0)
    yield sources + (even(parent >= 0, max(budget - c @ sources, 0.0)) if sources.max() == 1 else 0.0)
    depth = trees.along_path(parent, (parent >= 0).astype(np.int64), np.add)
    level = _ratio(np.full(depth.max() + 1, budget), np.cumsum(np.bincount(depth, c)))
    if (level >= beta).any():
        yield even(depth <= np.flatnonzero(level >= beta)[-1])
    if (level <= beta).any():
        yield even(depth <= np.flatnonzero(level <= beta)[0])
    phi = _ratio(trees.along_path(parent, w, np.add), trees.along_path(parent, c, np.add))
    yield even(trees.subtree_max(parent, (parent < 0) | (phi > phi[parent])))
    yield envelope


class _Walk:
    """The procedures, for one priority measure. Each takes the sets and returns new ones, or None."""

    def __init__(self, instance: Instance, budget: float, theta: np.ndarray) -> None:
        self.instance, self.budget, self.theta = instance, budget, theta
        self.parent, self.beta = instance.parent, instance.curve.beta

    def sets_of(self, x: np.ndarray) -> np.ndarray:
        return (x > 0).astype(np.int64) + (x > self.beta) + ((x >= 1) * (1 + (x <= self.beta)))

    def _children(self, sets: np.ndarray) -> np.ndarray:
        """How many fortified children each node has."""
        return np.bincount(self.parent[(sets > ZERO) & (self.parent >= 0)], minlength=len(sets))

    def _pick(self, among: np.ndarray, sign: int, degree: np.ndarray | None = None) -> int | None:
        """The node of highest (+1) or lowest (-1) priority; with `degree`, among those of highest degree."""
        nodes = np.flatnonzero(among)
        if not len(nodes):
            return None
        if degree is not None:
            nodes = nodes[degree[nodes] == degree[nodes].max()]
        return int(nodes[np.argmax(sign * self.theta[nodes])])

    def _moved(self, sets: np.ndarray, node: int | None, moves: dict[int, int], path: bool) -> np.ndarray | None:
        """Move a node, or its whole path from the source, from set to set."""
        if node is None:
            return None
        sets = sets.copy()
        while node >= 0:
            sets[node] = moves.get(sets[node], sets[node])
            node = int(self.parent[node]) if path else -1
        return sets

    def _degree(self, sets: np.ndarray) -> np.ndarray:
        return self._children(sets) + (self.parent >= 0)

    def delete(self, sets: np.ndarray) -> np.ndarray | None:
        leaf = self._pick((sets > ZERO) & (self._children(sets) == 0), -1)
        return self._moved(sets, leaf, {CONVEX: ZERO, CONCAVE: ZERO, ONE: ZERO}, False)

    def add(self, sets: np.ndarray) -> np.ndarray | None:
        node = self._pick((sets == ZERO) & ((self.parent < 0) | (sets[self.parent] > ZERO)), 1)
        return self._moved(sets, node, {ZERO: int(sets[sets > ZERO].min(initial=CONCAVE))}, False)

    def max_fortify(self, sets: np.ndarray) -> np.ndarray | None:
        node = self._pick((sets == CONVEX) | (sets == CONCAVE), 1, self._degree(sets))
        return self._moved(sets, node, {CONVEX: ONE, CONCAVE: ONE}, True)

    def assign_1(self, sets: np.ndarray) -> np.ndarray | None:
        return self._moved(sets, self._pick(sets == CONVEX, 1, self._degree(sets)), {CONVEX: CONCAVE}, True)

    def assign_2(self, sets: np.ndarray) -> np.ndarray | None:
        leaf = self._pick((sets == CONCAVE) & (self._children(sets) == 0), -1)
        return self._moved(sets, leaf, {CONCAVE: CONVEX}, False)

    def assign_3(self, sets: np.ndarray) -> np.ndarray | None:
        return self._moved(sets, self._pick(sets == ZERO, 1), {ZERO: CONVEX, CONVEX: CONCAVE}, True)

    def levels(self, sets: np.ndarray, evenly: bool) -> np.ndarray | None:
        """The best solution of the KKT system for these sets; if `evenly`, one shared level competes too."""
        w, c = np.bincount(sets, self.instance.w, 4), np.bincount(sets, self.instance.c, 4)
        money, shared = self.budget - c[ONE], c[CONVEX] + c[CONCAVE]
        if money < 0:
            return None
        curve = self.instance.curve
        roots = two_group_roots(curve, (w[CONVEX], c[CONVEX]), (w[CONCAVE], c[CONCAVE]), money)
        if evenly or not (c[CONVEX] and c[CONCAVE]):
            level = min(1.0, money / shared) if shared > 0 else 1.0
            roots.append((level, level))
        if not roots:
            return None
        low, high = max(roots, key=lambda root: w[CONVEX] * curve(root[0]) + w[CONCAVE] * curve(root[1]))
        return np.array([0.0, low, high, 1.0])[sets]

    def repeat(self, procedure: Callable, evenly: bool, best: np.ndarray) -> np.ndarray:
        """Apply one procedure until it stops paying. Worse solutions are walked through, not kept."""
        x, best_value, misses = best, self.instance.value(best), 0
        while misses < _PATIENCE:
            sets = procedure(self.sets_of(x))
            moved = None if sets is None else self.levels(sets, evenly)
            if moved is None:
                break
            x, misses = moved, misses + 1
            if (value := self.instance.value(x)) > best_value * (1 + 1e-12):
                best, best_value, misses = x, value, 0
        return best

    def improve(self, x: np.ndarray, deadline: float) -> np.ndarray:
        while clock() < deadline:
            start, sets = x, self.sets_of(x)
            convex, concave = (sets == CONVEX).any(), (sets == CONCAVE).any()
            delete, add, fortify = (self.delete, True), (self.add, True), (self.max_fortify, True)
            if convex and not concave:
                procedures = [delete, add, fortify, (self.assign_1, False)]
            elif concave and not convex:
                procedures = [delete, add, (self.assign_2, False), fortify]
            else:
                procedures = [delete, add, fortify, (self.assign_3, False)]
            for procedure, evenly in procedures:
                x = self.repeat(procedure, evenly, x)
            if x is start:
                break
        return x


def solve_nsa(instance: Instance, budget: float, envelope: np.ndarray, deadline: float) -> np.ndarray:
    walks = [_Walk(instance, budget, theta) for theta in priorities(instance)]
    found = (walk.improve(start, deadline) for start in starts(instance, budget, envelope) for walk in walks)
    return max(found, key=instance.value)
