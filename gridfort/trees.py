"""Forests given as parent arrays, with -1 at the roots.

The sums and minima work by pointer doubling: O(n log depth) in numpy, with nothing to compile.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np


def _ancestors(parent: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The nodes that have an ancestor 1, 2, 4, ... steps up, each time with that ancestor."""
    above = parent.copy()
    nodes = np.flatnonzero(above >= 0)
    for _ in range(64):
        if not len(nodes):
            return
        ancestors = above[nodes]
        yield nodes, ancestors
        further = above[ancestors]
        above[nodes] = further
        nodes = nodes[further >= 0]
    raise ValueError("the parents form a cycle")


def subtree_sum(parent: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each node, the sum over it and everything below it."""
    total = values.astype(float)
    for nodes, ancestors in _ancestors(parent):
        total += np.bincount(ancestors, total[nodes], len(total))
    return total


def subtree_max(parent: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each node, the largest value at or below it."""
    largest = values.copy()
    for nodes, ancestors in _ancestors(parent):
        np.maximum.at(largest, ancestors, largest[nodes])
    return largest


def along_path(parent: np.ndarray, values: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """For each node, `combine` (np.add, np.minimum) over the path from its root to it."""
    result = values.copy()
    for nodes, ancestors in _ancestors(parent):
        result[nodes] = combine(result[nodes], result[ancestors])
    return result


def root_of(parent: np.ndarray) -> np.ndarray:
    """For each node, the root of its tree."""
    return along_path(parent, np.where(parent < 0, np.arange(len(parent)), -1), np.maximum)


def pooled(parent: np.ndarray, worth: np.ndarray, price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pool nodes into blocks, none worth more for its price than its parent's: each node's rank and ratio.

    This is isotonic regression on a tree: the best open block either joins its parent's block or, if
    that one is closed, closes too.
    """
    above, weight, cost = parent.tolist(), worth.tolist(), price.tolist()
    head, closed = list(range(len(above))), [0] * len(above)
    rank = itertools.count(1)

    def find(i: int) -> int:
        while head[i] != i:
            head[i] = head[head[i]]
            i = head[i]
        return i

    def ratio(i: int) -> float:
        return weight[i] / cost[i] if cost[i] > 0 else math.inf

    queue = [(-ratio(i), i) for i in range(len(above))]
    heapq.heapify(queue)
    while queue:
        key, i = heapq.heappop(queue)
        if head[i] != i or closed[i] or -key != ratio(i):
            continue
        if above[i] < 0 or closed[block := find(above[i])]:
            closed[i] = next(rank)
        else:
            head[i] = block
            weight[block] += weight[i]
            cost[block] += cost[i]
            heapq.heappush(queue, (-ratio(block), block))
    blocks = [find(i) for i in range(len(above))]
    return np.array([closed[i] for i in blocks], np.int64), np.array([ratio(i) for i in blocks])
