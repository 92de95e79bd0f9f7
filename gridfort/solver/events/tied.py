"""A forest in which several nodes take one option together: an asset in several trees, or the assets of a project.

Service is still a sum of products of rising terms, so all that holds for single nodes holds for these units.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ... import trees
from ..compiled import kernel, on_all_cores
from .forest import LOOK, Forest, sweep
from .in_order import balanced, gains_of_units, members, room_for


@dataclass(frozen=True)
class Tied(Forest):
    """Node `i` follows the unit `asset[unit[i]]`, and has the chances in the row of its option plus `shift[i]`.

    Units and nodes are sorted by `group`, and no two groups bear on each other. `is_joint` says whether a unit may
    have two nodes in one tree.
    """

    unit: np.ndarray
    shift: np.ndarray
    group: np.ndarray
    is_joint: bool

    @classmethod
    def joined(cls, forests: list[Forest], units: list[np.ndarray], shifts: list[np.ndarray]) -> Tied:
        """For each forest, the unit and the shift of each of its nodes."""
        starts = np.cumsum([0, *map(len, forests)])
        parent = np.concatenate([one.parent + at * (one.parent >= 0) for one, at in zip(forests, starts, strict=False)])
        (asset, unit), root = np.unique(np.concatenate(units), return_inverse=True), trees.root_of(parent)
        size = len(asset) + len(parent)
        ties = sparse.csr_matrix((np.ones(len(unit)), (unit, len(asset) + root)), (size, size))
        group = csgraph.connected_components(ties, directed=False)[1][: len(asset)]
        by_group, order = np.argsort(group, kind="stable"), np.argsort(group[unit], kind="stable")
        place, weight = np.append(np.argsort(order), -1), np.empty((len(order), forests[0].weight.shape[1]))
        for one, at in zip(forests, starts, strict=False):
            weight[place[at : at + len(one)]] = one.weight
        own = np.argsort(by_group)[unit[order]], np.concatenate(shifts)[order], group[by_group]
        settled = sum(one.settled for one in forests)
        return cls(asset[by_group], place[parent[order]], weight, settled, *own, ties.nnz < len(unit))

    def ties(self) -> tuple[np.ndarray, np.ndarray]:
        return self.unit, self.shift

    def runs(self, count: int) -> list[Forest]:
        starts = np.flatnonzero(np.diff(self.group, prepend=-1, append=-1))
        cuts = np.unique(starts[np.searchsorted(starts, np.linspace(0, len(self), count + 1))]) if len(self) else starts
        nodes = np.searchsorted(self.group[self.unit], np.append(self.group, np.inf)[cuts]).tolist()
        return [
            Tied(
                self.asset[a:b],
                np.maximum(self.parent[c:d] - c, -1),
                self.weight[c:d],
                self.settled * (a == 0),
                self.unit[c:d] - a,
                self.shift[c:d],
                self.group[a:b],
                self.is_joint,
            )
            for (a, b), (c, d) in zip(itertools.pairwise(cuts.tolist()), itertools.pairwise(nodes), strict=True)
        ]

    def between(self, low: np.ndarray, high: np.ndarray, fail: np.ndarray) -> Tied:
        low, high = low[self.asset], high[self.asset]
        if (is_open := low < high).all():
            return self
        nodes = Forest(np.arange(len(self.unit)), self.parent, self.weight, self.settled)
        left = nodes.between(low[self.unit] + self.shift, high[self.unit] + self.shift, fail)
        own = (np.cumsum(is_open) - 1)[self.unit[left.asset]], self.shift[left.asset], self.group[is_open]
        return Tied(self.asset[is_open], left.parent, left.weight, left.settled, *own, self.is_joint)

    def gains(self, state: np.ndarray, low: np.ndarray, high: np.ndarray, fail: np.ndarray) -> np.ndarray:
        gain = np.zeros(len(fail))

        def look(part: Tied) -> None:
            own = state[part.asset], low[part.asset], high[part.asset]
            marginals(part.parent, part.weight, fail, part.unit, part.shift, self.is_joint, *own, gain)

        on_all_cores(look, self.parts())
        return gain


@kernel
def marginals(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    unit: np.ndarray,
    shift: np.ndarray,
    is_joint: bool,
    state: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    gain: np.ndarray,
) -> None:
    """Write what each option from `low` to `high` would `gain`, if only its own unit left `state`."""
    n, rows = len(parent), state[unit] + shift
    if is_joint and n:  # take each option in turn, and then go back
        size = (high - low + 1).sum()
        mover, option, at = np.empty(size, np.int64), np.empty(size, np.int64), 0
        for u in range(len(low)):
            for turn in range(1, high[u] - low[u] + 2):
                mover[at], option[at], at = u, low[u] + (state[u] - low[u] + turn) % (high[u] - low[u] + 1), at + 1
        first, nodes = members(unit, len(low))
        room, total = room_for(n, weight.shape[1]), 0.0
        steps = gains_of_units(
            balanced(parent), weight, fail, rows, first, nodes, shift, mover, option, np.arange(size), room
        )
        for e in range(size):
            total = 0.0 if option[e] == state[mover[e]] else total + steps[e]
            gain[option[e]] = total
        return
    own = np.empty(len(fail))
    sweep(parent, weight, fail, own, rows, low[unit] + shift, high[unit] + shift, 0, n, 0.0, LOOK, weight.copy(), own)
    for u in range(len(low)):
        gain[low[u] : high[u] + 1] = 0.0
    for i in range(n):
        for k in range(low[unit[i]], high[unit[i]] + 1 if low[unit[i]] < high[unit[i]] else 0):
            gain[k] += own[k + shift[i]]


@kernel
def narrow(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    unit: np.ndarray,
    shift: np.ndarray,
    is_joint: bool,
    low: np.ndarray,
    high: np.ndarray,
    price: float,
) -> None:
    """Lower `high` to each unit's best with all the others there, and then raise `low` in the same way."""
    gain = np.empty(len(cost))
    for way in (-1, 1):
        state = high if way < 0 else low
        marginals(parent, weight, fail, unit, shift, is_joint, state, low, high, gain)
        for u in range(len(low)):
            best, now = 0.0, state[u]
            for k in range(now + way, now + way * (high[u] - low[u] + 1), way):
                if gain[k] - price * (cost[k] - cost[now]) >= best:
                    best, state[u] = gain[k] - price * (cost[k] - cost[now]), k


@kernel
def linked_sets(parent: np.ndarray, unit: np.ndarray, size: int) -> np.ndarray:
    """For each unit, the first of those with which it shares a tree, directly or through others."""
    head = np.arange(size)
    for i in range(len(parent)):
        a, b = unit[i], unit[parent[i] if parent[i] >= 0 else i]
        while head[a] != head[b]:
            a, b = (b, a) if head[a] < head[b] else (a, b)
            head[a], a = head[b], head[a]
    for u in range(size):
        head[u] = head[head[u]]
    return head
