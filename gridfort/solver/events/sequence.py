"""Put the steps of a plan in the order of their worth, in blocks that pay off only together."""

from __future__ import annotations

import numpy as np

from ... import trees
from ..compiled import kernel
from .forest import Forest
from .in_order import balanced, gains_in_order, room_for
from .pricing import pool


def gains_along(
    forest: Forest, before: np.ndarray, after: np.ndarray, fail: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """What each node gains, as they go in some order from one state to another."""
    if not len(forest):
        return np.zeros(0)
    room, nodes = room_for(len(forest), fail.shape[1]), np.arange(len(forest))
    return gains_in_order(
        balanced(forest.parent), forest.weight, fail, before[forest.asset], nodes, after[forest.asset], order, room
    )


def ranks(forest: Forest, before: np.ndarray, after: np.ndarray, fail: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Each node's block, from 0. No block gains more for its cost than one before it."""
    size, tree = len(forest), trees.root_of(forest.parent)
    if not size:
        return np.zeros(0, np.int64)
    cost, merit = np.maximum(cost, 1e-9 * cost.mean() + 1e-200), np.zeros(size)
    first = np.append(np.flatnonzero(forest.parent < 0), size)
    turns = int(np.clip(2e7 / forest.weight.size, 4, 300))
    for turn in range(turns + 4):
        order = np.lexsort((-merit, tree))
        gain = gains_along(forest, before, after, fail, order)
        if turn < turns:  # Frank-Wolfe, towards the shortest mean of the gains
            merit += (gain / cost - merit) * 2 / (turn + 2)
            continue
        pooled = np.empty(size)
        pool(gain[order], cost[order], first, pooled, pooled[:0])
        block = np.empty(size, np.int64)
        block[order] = np.cumsum((np.diff(pooled, prepend=np.inf) != 0) | (np.diff(tree[order], prepend=-1) != 0))
        if turn < turns + 3:  # what does not bear on the rest of its block stands alone
            block = _topmost(forest.parent, block)
        merit = np.bincount(block, gain)[block] / np.bincount(block, cost)[block]
    return np.unique(np.column_stack([-merit, block]), axis=0, return_inverse=True)[1].ravel()


@kernel
def _topmost(parent: np.ndarray, label: np.ndarray) -> np.ndarray:
    """For a forest in preorder: each node's highest ancestor with its label, or itself."""
    last, top, end = np.full(label.max() + 1, -1), np.empty(len(parent), np.int64), np.arange(len(parent))
    for i in range(len(parent) - 1, -1, -1):
        if parent[i] >= 0:
            end[parent[i]] = max(end[parent[i]], end[i])
    for i in range(len(parent)):
        if last[label[i]] < 0 or end[last[label[i]]] < i:
            last[label[i]] = i
        top[i] = last[label[i]]
    return top


def people_below(parent: np.ndarray, people: np.ndarray, label: np.ndarray, size: int) -> np.ndarray:
    """For a forest in preorder: those at or below the nodes of each label, each counted once."""
    tops = np.flatnonzero(_topmost(parent, label) == np.arange(len(parent))) if len(parent) else parent
    return np.bincount(label[tops], trees.subtree_sum(parent, people)[tops], size)
