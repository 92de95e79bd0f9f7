"""The assets that are still undecided, as a forest, and the sweeps over it.

A decided asset only scales, event by event, the customers below it. So it can be taken out, and those customers handed
to the nearest undecided asset above. What is left falls into trees that do not bear on each other.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from ... import trees
from ..compiled import CORES, kernel, on_all_cores, wide_kernel
from ..orders import nearest_above, preorder

LOOK, UP, DOWN = 0, 1, -1
_CELLS_FOR_THREADS = 300_000


@dataclass(frozen=True)
class Forest:
    """Nodes in preorder, each an `asset`. `weight[i, s]` is served if node `i` has supply in event `s`, and
    `settled` is served in any case.
    """

    asset: np.ndarray
    parent: np.ndarray
    weight: np.ndarray
    settled: float

    @classmethod
    def of(cls, parent: np.ndarray, weight: np.ndarray, rates: np.ndarray) -> Forest:
        """Without the assets that serve nobody."""
        order = preorder(parent)
        order = order[trees.subtree_sum(parent, weight)[order] > 0]
        place = np.full(len(parent) + 1, -1)
        place[order] = np.arange(len(order))
        return cls(order, place[parent[order]], np.outer(weight[order], rates), 0.0)

    def __len__(self) -> int:
        return len(self.asset)

    def ties(self) -> tuple[np.ndarray, np.ndarray]:
        """For each node, its place in `asset`, and how far its row of chances lies from that one's option."""
        return np.arange(len(self)), np.zeros(len(self), np.int64)

    def parts(self) -> list[Forest]:
        """Runs of whole trees, to work on side by side."""
        if self.weight.size < _CELLS_FOR_THREADS:
            return [self]
        return self.runs(max(4 * CORES, self.weight.size // 4_000_000))

    def runs(self, count: int) -> list[Forest]:
        roots = np.append(np.flatnonzero(self.parent < 0), len(self))
        cuts = np.unique(roots[np.searchsorted(roots, np.linspace(0, len(self), count + 1))]).tolist()
        return [
            Forest(self.asset[a:b], np.maximum(self.parent[a:b] - a, -1), self.weight[a:b], self.settled * (a == 0))
            for a, b in itertools.pairwise(cuts)
        ]

    def between(self, low: np.ndarray, high: np.ndarray, fail: np.ndarray) -> Forest:
        """Without the assets on which two states agree."""
        is_open = low[self.asset] < high[self.asset]
        if is_open.all():
            return self
        parts, weight = self.parts(), np.zeros((int(is_open.sum()), self.weight.shape[1]))
        starts = np.cumsum([0, *(int((low[part.asset] < high[part.asset]).sum()) for part in parts)])

        def fold(at: int) -> float:
            part, own = parts[at], weight[starts[at] : starts[at + 1]]
            return hand_up(part.parent, part.weight, fail, low[part.asset], high[part.asset], own)

        settled = self.settled + sum(on_all_cores(fold, range(len(parts))))
        return Forest(self.asset[is_open], parents_among(self.parent, is_open), weight, settled)

    def served(self, state: np.ndarray, fail: np.ndarray) -> float:
        return self.between(state, state, fail).settled if len(self) else self.settled

    def gains(self, state: np.ndarray, low: np.ndarray, high: np.ndarray, fail: np.ndarray) -> np.ndarray:
        """What each option from `low` to `high` would add, if only its own asset left `state`."""
        gain = np.zeros(len(fail))

        def look(part: Forest) -> None:
            own, room = part.asset, np.empty_like(part.weight)
            sweep(
                part.parent,
                part.weight,
                fail,
                gain,
                state[own],
                low[own],
                high[own],
                0,
                len(part),
                0.0,
                LOOK,
                room,
                gain,
            )

        on_all_cores(look, self.parts())
        return gain


def among(parent: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parents among some assets of a forest; and for every asset, the nearest of those at or above it, or -1."""
    above, place = nearest_above(parent, preorder(parent), chosen), np.append(np.cumsum(chosen) - 1, -1)
    return place[above[chosen]], place[np.where(chosen, np.arange(len(parent)), above)]


@kernel
def parents_among(parent: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For a forest in preorder."""
    nearest, found, size = np.empty(len(parent), np.int64), np.empty(len(parent), np.int64), 0
    for i in range(len(parent)):
        nearest[i] = nearest[parent[i]] if parent[i] >= 0 else -1
        if kept[i]:
            found[size], nearest[i], size = nearest[i], size, size + 1
    return found[:size]


@kernel
def depths(parent: np.ndarray) -> tuple[np.ndarray, int]:
    """From 1 at the roots; and the greatest."""
    depth, deepest = np.empty(len(parent), np.int64), 0
    for i in range(len(parent)):
        depth[i] = depth[parent[i]] + 1 if parent[i] >= 0 else 1
        deepest = max(deepest, depth[i])
    return depth, deepest


@wide_kernel
def hand_up(
    parent: np.ndarray, weight: np.ndarray, fail: np.ndarray, low: np.ndarray, high: np.ndarray, kept: np.ndarray
) -> float:
    """Add each node's weight to the row in `kept` of its nearest undecided node. Returns what has none."""
    (depth, deepest), events = depths(parent), weight.shape[1]
    passes, nearest = np.ones((deepest + 1, events)), np.full(deepest + 1, -1)
    settled, size = 0.0, 0
    for i in range(len(parent)):
        d, k = depth[i], low[i]
        nearest[d] = size if k < high[i] else nearest[d - 1]
        size, fails = size + (k < high[i]), 1.0 * (k == high[i])
        for s in range(events):
            passes[d, s] = passes[d - 1, s] * (1.0 - fails * fail[k, s])
        to = nearest[d]
        if to >= 0:
            for s in range(events):
                kept[to, s] += passes[d, s] * weight[i, s]
        else:
            for s in range(events):
                settled += passes[d, s] * weight[i, s]
    return settled


@wide_kernel
def sweep(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    state: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    start: int,
    stop: int,
    price: float,
    way: int,
    room: np.ndarray,
    gain: np.ndarray,
) -> int:
    """Weigh each node's options, over some whole trees, with all other nodes as they are.

    LOOK writes what each would `gain`. UP and DOWN move each node in `state` to its best at the price, the highest or
    the lowest of equals, and return the number of steps. `room` first holds what is served below each node, and then
    the chance that supply gets past it.
    """
    events, moved = weight.shape[1], 0
    for i in range(start, stop):
        for s in range(events):
            room[i - start, s] = weight[i, s]
    for i in range(stop - 1, start, -1):
        above, k = parent[i] - start, state[i]
        if above >= 0:
            for s in range(events):
                room[above, s] += room[i - start, s] * (1.0 - fail[k, s])
    for i in range(start, stop):
        at, above, now = i - start, parent[i] - start, state[i]
        if low[i] < high[i]:
            if above >= 0:
                for s in range(events):
                    room[at, s] *= room[above, s]
            best, chosen = 0.0, now
            for k in range(low[i], high[i] + 1):
                total = 0.0
                if k != now:
                    for s in range(events):
                        total += room[at, s] * (np.float64(fail[now, s]) - fail[k, s])
                if way == LOOK:
                    gain[k] = total
                    continue
                total -= price * (cost[k] - cost[now])
                if total > best or (total == best and (k - chosen) * way > 0):
                    best, chosen = total, k
            state[i], moved, now = chosen, moved + abs(chosen - now), chosen
        if above >= 0:
            for s in range(events):
                room[at, s] = room[above, s] * (1.0 - fail[now, s])
        else:
            for s in range(events):
                room[at, s] = 1.0 - fail[now, s]
    return moved


@wide_kernel
def losses(
    parent: np.ndarray, fail: np.ndarray, state: np.ndarray, rates: np.ndarray, people: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For a forest in preorder: how often each node loses supply, and the people who do in each event."""
    (depth, deepest), events = depths(parent), len(rates)
    out, often, by_event = np.zeros((deepest + 1, events)), np.empty(len(parent)), np.zeros(events)
    for i in range(len(parent)):
        d, k, total = depth[i], state[i], 0.0
        for s in range(events):
            out[d, s] = out[d - 1, s] + (1.0 - out[d - 1, s]) * fail[k, s]
        for s in range(events):
            total += rates[s] * out[d, s]
            by_event[s] += people[i] * out[d, s]
        often[i] = total
    return often, by_event


@kernel
def served_below(parent: np.ndarray, weight: np.ndarray, fail: np.ndarray) -> np.ndarray:
    """For a forest in preorder, with a row of chances for each node: what is served if supply gets past it."""
    below = weight.copy()
    for i in range(len(parent) - 1, -1, -1):
        for s in range(weight.shape[1] if parent[i] >= 0 else 0):
            below[parent[i], s] += below[i, s] * (1.0 - fail[i, s])
    return below
