"""Sums and minima along forests given as parent arrays, with -1 at the roots.

Each works by pointer doubling: O(n log depth) in numpy, with nothing to compile.
"""

from __future__ import annotations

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
