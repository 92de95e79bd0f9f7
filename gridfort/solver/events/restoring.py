"""Draw an event's faults, send crews to them in a fixed order, and see how long each customer waits."""

from __future__ import annotations

import heapq
import math

import numpy as np

from ..compiled import kernel
from ..loops.dominators import adjacency
from ..loops.mesh import Mesh
from ..orders import preorder

MOMENT = 1e-9
"""Hours. The least wait, so that an interruption always shows."""
Paths = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def paths_of(mesh: Mesh) -> Paths:
    """The tree in preorder, where every arc leads, and the assets from which an arc leaves the tree."""
    tail, head = mesh.arcs.T if len(mesh.spare) else np.zeros((2, 0), np.int64)
    first, heads = adjacency(len(mesh.parent), tail, head)
    return preorder(mesh.parent), mesh.parent, first, heads, np.unique(tail[mesh.parent[head] != tail])


@kernel
def _uniform(key: np.uint64, asset: int) -> float:
    state = key + np.uint64(asset + 1) * np.uint64(0x9E3779B97F4A7C15)  # SplitMix64
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((state ^ (state >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def _further(mean: float, share: float) -> int:
    """The Poisson count at a share of its distribution, from the top. Of many, the mean will do."""
    if mean > 200:
        return int(mean + share)
    count, term = 0, math.exp(-mean)
    left = 1 - term
    while left > share and term > 0:
        count += 1
        term *= mean / count
        left -= term
    return count


@kernel
def _waits(paths: Paths, own: np.ndarray, wait: np.ndarray) -> None:
    """When each asset has supply again, if each is mended at its `own` time."""
    order, parent, first, heads, starts = paths
    for i in order:
        wait[i] = max(own[i], wait[parent[i]]) if parent[i] >= 0 else own[i]
    border = [(wait[i], i) for i in starts]
    heapq.heapify(border)
    while border:
        time, i = heapq.heappop(border)
        for j in heads[first[i] : first[i + 1] if time == wait[i] else 0]:
            if max(time, own[j]) < wait[j]:
                wait[j] = max(time, own[j])
                heapq.heappush(border, (wait[j], j))


@kernel
def restored(
    zones: Paths,
    sections: Paths,
    tails: np.ndarray,
    switching: float,
    queue: np.ndarray,
    figures: np.ndarray,
    crews: int,
    keys: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """For each key, a draw: the wait at each pair of `tails`, in zones and in sections; and the cost of the repairs.

    For each asset of the `queue`, `figures` has its chance of failing, its mean number of faults, and the hours and
    the cost of one repair. A crew takes the next fault as soon as it is free.
    """
    size = len(zones[0])
    waits, costs = np.empty((len(keys), len(tails)), np.float32), np.zeros(len(keys))
    own, tripped, isolated = np.zeros(size), np.empty(size), np.empty(size)
    for draw in range(len(keys)):
        busy = [0.0 for _ in range(0)]
        for at in range(len(queue)):
            chance, faults, hours, cost = figures[at, 0], figures[at, 1], figures[at, 2], figures[at, 3]
            share, done = _uniform(keys[draw], queue[at]), 0.0
            for _ in range(1 + _further(max(faults / chance - 1, 0.0), share / chance) if share < chance else 0):
                done = hours + (heapq.heappop(busy) if 0 < crews <= len(busy) else 0.0)
                if crews:
                    heapq.heappush(busy, done)
                done, costs[draw] = max(done, MOMENT), costs[draw] + cost
            own[queue[at]] = done
        _waits(zones, own, tripped)
        _waits(sections, own, isolated)
        for at in range(len(tails)):
            waits[draw, at] = max(isolated[tails[at, 1]], min(tripped[tails[at, 0]], max(switching, MOMENT)))
    return waits, costs
