"""The relaxation in which F gives way to its upper concave envelope, solved exactly."""

from __future__ import annotations

import math

import numpy as np

from ... import trees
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


def solve_envelope(instance: Instance, budget: float) -> tuple[np.ndarray, float]:
    """The relaxation's optimal levels, which are a feasible plan, and its value, which is a bound."""
    x, y = upper_hull(instance.curve.x, instance.curve.above)
    slopes = np.diff(y) / np.diff(x)
    ratios, block = np.unique(trees.pooled(instance.parent, instance.w, instance.c)[1], return_inverse=True)
    cost = np.bincount(block, instance.c)

    def levels(alpha: float) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(ratios > 0, x[np.searchsorted(-slopes, -alpha / ratios)], 0.0)

    cheap, dear = 0.0, 2 * slopes[0] * ratios[np.isfinite(ratios)].max(initial=0.0) + 1e-300
    plan = levels(cheap)
    if cost @ plan > budget:
        for _ in range(200):
            middle = math.sqrt(cheap) * math.sqrt(dear) if cheap else dear * 1e-6
            if not cheap < middle < dear:
                break
            cheap, dear = (middle, dear) if cost @ levels(middle) > budget else (cheap, middle)
        under, over = levels(dear), levels(cheap)
        plan = under + (over - under) * (budget - cost @ under) / (cost @ (over - under))
    return plan[block], float(instance.w @ np.interp(plan, x, y)[block])
