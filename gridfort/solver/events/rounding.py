"""Bring a state to its budget: give up the steps that are worth least, and spend the change on the best."""

from __future__ import annotations

import numpy as np

from ..compiled import kernel
from .forest import LOOK, Forest, sweep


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
    state[own] = _fitted(forest.parent, forest.weight, fail, cost, state[own], low[own], high[own], spare, sweeps)
    return state


@kernel
def _fitted(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    state: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    spare: float,
    sweeps: int,
) -> np.ndarray:
    """Each sweep settles half of what is over or under, as the moves change each other's worth."""
    n, room, gain = len(parent), np.empty_like(weight), np.empty(len(cost))
    node, target, key = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n)
    for turn in range(sweeps + 1000):
        if turn >= sweeps and spare >= 0:
            break
        sweep(parent, weight, fail, cost, state, low, high, 0, n, 0.0, LOOK, room, gain)
        size = 0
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
        if not size:
            break
        before, goal = spare, 0.0 if turn >= sweeps // 2 else 0.5 * abs(spare)
        for at in np.argsort(key[:size], kind="mergesort"):
            more = cost[target[at]] - cost[state[node[at]]]
            if key[at] > -1e300 and (spare >= -goal if before < 0 else spare < goal) and spare != before:
                break
            if more <= max(spare, 0.0):
                state[node[at]], spare = target[at], spare - more
    return state
