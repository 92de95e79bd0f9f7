"""Rank by benefit for the money: score each step alone against today's network, and buy from the top."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..solver.first_run import light_kernel


@dataclass(frozen=True)
class Steps:
    """A step of an `asset`, and nothing else, has a `cost` and a `gain`.

    `levels` gives the plan in which each asset has taken one step, or none for -1.
    """

    asset: np.ndarray
    cost: np.ndarray
    gain: np.ndarray
    levels: Callable[[np.ndarray], np.ndarray]


def taken(steps: Steps, money: float) -> np.ndarray:
    """The levels, once each asset's next step is bought in the order of what it adds for what it adds in cost."""
    order = np.flatnonzero(steps.gain > 0)
    order = order[np.lexsort((-steps.gain[order], steps.cost[order], steps.asset[order]))]
    asset, cost, gain = steps.asset[order], steps.cost[order], steps.gain[order]
    ratio = _added(asset, cost, gain)
    queue = np.argsort(-ratio, kind="stable")[: int((ratio > 0).sum())]
    bought = _buy(queue, asset, cost, int(steps.asset.max(initial=-1)) + 1, money * (1 + 1e-13))
    return steps.levels(np.append(order, -1)[bought])


@light_kernel
def _added(asset: np.ndarray, cost: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """The slope of each asset's upper hull where it reaches a step, or 0 for a step under the hull."""
    ratio, hull, size = np.zeros(len(asset)), np.empty(len(asset), np.int64), 0
    for k in range(len(asset)):
        size *= k > 0 and asset[k] == asset[k - 1]
        while True:
            more, dearer = (
                (gain[k] - gain[hull[size - 1]], cost[k] - cost[hull[size - 1]]) if size else (gain[k], cost[k])
            )
            slope = max(more, 0.0) / max(dearer, 1e-300)
            if not size or slope <= ratio[hull[size - 1]]:
                break
            size -= 1
            ratio[hull[size]] = 0.0
        if slope > 0:
            ratio[k], hull[size], size = slope, k, size + 1
    return ratio


@light_kernel
def _buy(queue: np.ndarray, asset: np.ndarray, cost: np.ndarray, size: int, money: float) -> np.ndarray:
    bought = np.full(size, -1)
    for k in queue:
        more = cost[k] - (cost[bought[asset[k]]] if bought[asset[k]] >= 0 else 0.0)
        if more <= money:
            bought[asset[k]], money = k, money - more
    return bought
