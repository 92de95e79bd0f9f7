"""The relaxation in which F gives way to its upper concave envelope, solved exactly."""

from __future__ import annotations

import heapq
import math

import numpy as np

from .instance import Instance


def upper_hull(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least concave polyline over the points. Its straight part starts from F(0)."""
    kept: list[tuple[float, float]] = []
    for px, py in zip(x.tolist(), y.tolist(), strict=True):
        while len(kept) > 1:
            (ax, ay), (bx, by) = kept[-2:]
            if (by - ay) * (px - ax) > (py - ay) * (bx - ax):
                break
            kept.pop()
        kept.append((px, py))
    hull = np.array(kept)
    return hull[:, 0], hull[:, 1]


def pooled_ratios(parent: np.ndarray, w: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Each node's block's customers per cost, after pooling so that no block outranks its parent.

    This is isotonic regression on a tree: the best open block either joins its parent's block or, if
    that one is closed, closes too. One pooling serves every budget.
    """
    above, weight, cost = parent.tolist(), w.tolist(), c.tolist()
    head, closed = list(range(len(above))), [False] * len(above)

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
            closed[i] = True
        else:
            head[i] = block
            weight[block] += weight[i]
            cost[block] += cost[i]
            heapq.heappush(queue, (-ratio(block), block))
    return np.array([ratio(find(i)) for i in range(len(above))])


def solve_envelope(instance: Instance, budget: float) -> tuple[np.ndarray, float]:
    """The relaxation's optimal levels, which are a feasible plan, and its value, which is a bound."""
    x, y = upper_hull(instance.curve.x, instance.curve.above)
    slopes = np.diff(y) / np.diff(x)
    ratios, block = np.unique(pooled_ratios(instance.parent, instance.w, instance.c), return_inverse=True)
    cost = np.bincount(block, instance.c)

    def levels(alpha: float) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(ratios > 0, x[np.searchsorted(-slopes, -alpha / ratios)], 0.0)

    cheap, dear = 0.0, 2 * slopes[0] * ratios[np.isfinite(ratios)].max(initial=0.0) + 1e-300
    plan = levels(cheap)
    if cost @ plan > budget:
        for _ in range(200):
            middle = math.sqrt(cheap * dear) if cheap else dear * 1e-6
            if not cheap < middle < dear:
                break
            cheap, dear = (middle, dear) if cost @ levels(middle) > budget else (cheap, middle)
        under, over = levels(dear), levels(cheap)
        plan = under + (over - under) * (budget - cost @ under) / (cost @ (over - under))
    return plan[block], float(instance.w @ np.interp(plan, x, y)[block])
