"""Bring a state to its budget: give up the steps that are worth least, and spend the change on the best."""

from __future__ import annotations

import numpy as np

from ..compiled import kernel
from .forest import LOOK, Forest, sweep
from .tied import Tied, marginals


def fitted(
    forest: Forest,
    state: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    budget: float,
) -> np.ndarray:
    """Only the forest's assets move, from `low` to `high`. The result is over budget only if `low` is."""
    state, own = state.copy(), forest.asset
    spare, sweeps = budget - float(cost[state].sum()), 40 if forest.weight.size < 3_000_000 else 6
    now, low, high, gain = state[own], low[own], high[own], np.empty(len(cost))
    room = forest.weight if isinstance(forest, Tied) else np.empty_like(forest.weight)
    for turn in range(sweeps + 1000):  # each settles half of what is over or under, as moves change each other's worth
        if turn >= sweeps and spare >= 0:
            break
        if isinstance(forest, Tied):
            marginals(forest.parent, forest.weight, fail, *forest.ties(), forest.is_joint, now, low, high, gain)
        else:
            sweep(forest.parent, forest.weight, fail, cost, now, low, high, 0, len(own), 0.0, LOOK, room, gain)
        spare, has_moved = _moved(cost, gain, now, low, high, spare, 0.0 if turn >= sweeps // 2 else 0.5 * abs(spare))
        if not has_moved:
            break
    state[own] = now
    return state


@kernel
def _moved(
    cost: np.ndarray, gain: np.ndarray, state: np.ndarray, low: np.ndarray, high: np.ndarray, spare: float, goal: float
) -> tuple[float, bool]:
    """Make the best moves until no more than `goal` is over or under. Returns what is spare, and if any was to make."""
    n, size, before = len(state), 0, spare
    node, target, key = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64), np.empty(n + 1)
    for i in range(n):
        node[size], target[size], key[size] = i, -1, np.inf
        for k in range(low[i], high[i] + 1 if low[i] < high[i] else 0):
            more = cost[k] - cost[state[i]]
            if more < 0 and gain[k] >= 0:
                own = -1e300  # the step was of no use
            elif spare < 0:
                own = gain[k] / max(more, 4 * spare) if more < 0 else np.inf
            else:
                own = -gain[k] / max(more, 1e-200) if gain[k] > 0 and more <= spare else np.inf
            if own < key[size]:
                target[size], key[size] = k, own
        size += target[size] >= 0
    for at in np.argsort(key[:size], kind="mergesort"):
        more = cost[target[at]] - cost[state[node[at]]]
        if key[at] > -1e300 and (spare >= -goal if before < 0 else spare < goal) and spare != before:
            break
        if more <= max(spare, 0.0):
            state[node[at]], spare = target[at], spare - more
    return spare, size > 0
