"""The best state at a price where nothing is left to chance: a maximum closure, found exactly by a minimum cut.

Service at a node in an event needs the same at its parent, and one step of its own asset. A step needs the one before.
Worth flows along those needs to pay for the steps, and what it can pay for in full is taken (Picard, 1976).
"""

from __future__ import annotations

import numpy as np

from ..compiled import kernel
from .forest import Forest

_SURE, _LOST = -1, -2
_LOOK_BACK = 24


def best_closure(
    forest: Forest, fail: np.ndarray, cost: np.ndarray, low: np.ndarray, high: np.ndarray, price: float
) -> np.ndarray:
    """A state from `low` to `high` for each of the forest's assets."""
    unit, shift = forest.ties()
    sizes = high - low
    first, node = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(low)), sizes)
    option = low[node] + 1 + np.arange(len(node)) - first[node]
    needs, worth = _needs(
        forest.parent, forest.weight, fail, low[unit] + shift, high[unit] + shift, first[unit], len(node)
    )
    needs[: len(node), 0] = np.where(option > low[node] + 1, np.arange(len(node)) - 1, -1)
    worth[: len(node)] = -price * (cost[option] - cost[option - 1])
    arcs = np.argsort(needs.ravel(), kind="stable")
    taken = _paid_for(needs, worth, np.searchsorted(needs.ravel()[arcs], np.arange(len(worth) + 1)), arcs)
    return low + np.bincount(node, taken[: len(node)], len(low)).astype(np.int64)


@kernel
def _needs(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    first: np.ndarray,
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """After the steps, an item for each service that has needs of its own. Events with the same needs share one."""
    (n, events), most = weight.shape, size + weight.size
    needs, worth, item = np.empty((most, 2), np.int32), np.empty(most), np.empty((n, events), np.int32)
    for step in range(size):
        needs[step, 1] = -1
    for i in range(n):
        start = size
        for s in range(events):
            own, k = item[parent[i], s] if parent[i] >= 0 else _SURE, low[i]
            while k <= high[i] and fail[k, s] > 0:
                k += 1
            if k > high[i] or own == _LOST:
                own = _LOST
            elif k > low[i]:
                above, step, own = own, first[i] + k - low[i] - 1, size - 1
                oldest = max(start, size - _LOOK_BACK)
                while own >= oldest and (needs[own, 0] != above or needs[own, 1] != step):
                    own -= 1
                if own < oldest:
                    needs[size, 0], needs[size, 1], worth[size], own, size = above, step, 0.0, size, size + 1
            if own >= 0:
                worth[own] += weight[i, s]
            item[i, s] = own
    return needs[:size], worth[:size]


@kernel
def _paid_for(needs: np.ndarray, left: np.ndarray, first: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Push and relabel, in waves from the furthest item. `arcs` lists who needs each; `left` is what it has over."""
    n = len(left)
    flow, distance, queue = np.zeros((n, 2)), np.empty(n, np.int64), np.empty(n, np.int64)
    while True:
        size = 0
        for i in range(n):
            distance[i], queue[size] = -1 if left[i] >= 0 else 0, i
            size += left[i] < 0
        unpaid, at, is_done = size, 0, True
        while at < size:
            i, at = queue[at], at + 1
            is_done &= left[i] <= 0
            for k in range(first[i] - 2, first[i + 1]):
                side = first[i] - 1 - k
                j = arcs[k] // 2 if side < 0 else needs[i, side] if flow[i, side] > 0 else -1
                if j >= 0 and distance[j] < 0:
                    distance[j], queue[size], size = distance[i] + 1, j, size + 1
        if is_done:
            return distance < 0
        for at in range(size - 1, unpaid - 1, -1):
            i = queue[at]
            for side in (1, 0):
                j = needs[i, side]
                if left[i] > 0 and j >= 0 and distance[j] == distance[i] - 1:
                    flow[i, side], left[j], left[i] = flow[i, side] + left[i], left[j] + left[i], 0.0
            for k in range(first[i], first[i + 1] if left[i] > 0 else 0):
                j, side = arcs[k] // 2, arcs[k] % 2
                if distance[j] == distance[i] - 1:
                    back = min(left[i], flow[j, side])
                    flow[j, side], left[j], left[i] = flow[j, side] - back, left[j] + back, left[i] - back
