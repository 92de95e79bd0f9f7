"""Orders in which to visit a forest, and compiled sweeps along them."""

from __future__ import annotations

import numpy as np

from .first_run import light_kernel


@light_kernel
def parents_first(parent: np.ndarray) -> bool:
    for i in range(len(parent)):  # noqa: SIM110  numba compiles no generator
        if parent[i] >= i:
            return False
    return True


@light_kernel
def preorder(parent: np.ndarray) -> np.ndarray:
    """Nodes, each before its subtree, and later siblings first. Nodes on a cycle are left out."""
    n = len(parent)
    order = np.empty(n, np.int64)
    if parents_first(parent):  # two sweeps, which unlike a walk do not wait for memory at each step
        end = np.empty(n + 1, np.int64)
        for i in range(n):
            end[i] = 1
        end[n] = 0
        for i in range(n - 1, -1, -1):
            end[parent[i]] += end[i]
        for i in range(n):
            size, end[i] = end[i], end[parent[i]]
            end[parent[i]] -= size
            order[end[i] - size] = i
        return order
    child = np.full(n + 1, -1, np.int64)
    sibling = np.empty(n, np.int64)
    for i in range(n):
        above = parent[i] if parent[i] >= 0 else n
        sibling[i] = child[above]
        child[above] = i
    done = 0
    i = child[n]
    while i >= 0:
        order[done] = i
        done += 1
        if child[i] >= 0:
            i = child[i]
        else:
            while i >= 0 and sibling[i] < 0:
                i = parent[i]
            if i >= 0:
                i = sibling[i]
    return order[:done]


@light_kernel
def path_min(parent: np.ndarray, order: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The least value at or above each node. `order` has parents first."""
    lowest = values.copy()
    for i in order:
        if parent[i] >= 0:
            lowest[i] = min(lowest[i], lowest[parent[i]])
    return lowest


@light_kernel
def subtree_max(parent: np.ndarray, order: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The largest value at or below each node. `order` has parents first."""
    largest = values.copy()
    for position in range(len(order) - 1, -1, -1):
        i = order[position]
        if parent[i] >= 0:
            largest[parent[i]] = max(largest[parent[i]], largest[i])
    return largest


@light_kernel
def nearest_above(parent: np.ndarray, order: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Each node's nearest marked ancestor, or -1. `order` has parents first."""
    above = np.full(len(parent), -1, np.int64)
    for i in order:
        if parent[i] >= 0:
            above[i] = parent[i] if marked[parent[i]] else above[parent[i]]
    return above


@light_kernel
def sorted_by(keys: np.ndarray, count: int, order: np.ndarray) -> np.ndarray:
    """`order`, stably sorted by keys under `count`, in linear time."""
    first = np.zeros(count + 1, np.int64)
    for key in keys:
        first[key + 1] += 1
    for key in range(count):
        first[key + 1] += first[key]
    result = np.empty(len(order), np.int64)
    for i in order:
        result[first[keys[i]]] = i
        first[keys[i]] += 1
    return result
