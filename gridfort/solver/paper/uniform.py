"""The dual search for a uniform distribution, under which the problem is a linear program."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ..compiled import kernel
from .instance import Instance


@kernel
def _dual(parent: np.ndarray, w: np.ndarray, c: np.ndarray, alpha: float) -> tuple[float, np.ndarray]:
    """lambda_i = max(0, w_i - alpha c_i + the children's lambdas), for nodes in preorder.

    Returns the sum of the sources' lambdas, and the levels that complementary slackness gives: 1 where
    lambda is positive all the way from the source.
    """
    multiplier = w - alpha * c
    total = 0.0
    for i in range(len(parent) - 1, -1, -1):
        if parent[i] >= 0:
            multiplier[parent[i]] += max(multiplier[i], 0.0)
        else:
            total += max(multiplier[i], 0.0)
    x = np.zeros(len(parent))
    for i in range(len(parent)):
        if multiplier[i] > 0:
            x[i] = x[parent[i]] if parent[i] >= 0 else 1.0
    return total, x


def solve_uniform(instance: Instance, budget: float) -> tuple[np.ndarray, float]:
    """The optimal levels, and the dual's value as the bound."""
    if not instance.curve.straight:
        raise InputError(
            "Method 'uniform' needs a severity that is uniform over all the levels in the study, and this one is "
            "not. Use method 'exact', which takes any distribution."
        )
    parent, w, c = instance.parent, instance.w, instance.c
    cheap, dear = 0.0, 2 * w.sum() / c[c > 0].min(initial=np.inf)
    dual, x = _dual(parent, w, c, cheap)
    if c @ x > budget:
        over = x
        while cheap < (alpha := (cheap + dear) / 2) < dear:
            x = _dual(parent, w, c, alpha)[1]
            if c @ x > budget:
                cheap, over = alpha, x
            else:
                dear = alpha
        dual, under = _dual(parent, w, c, dear)
        dual += dear * budget
        x = under + (over - under) * (budget - c @ under) / (c @ (over - under))
    bottom, top = instance.curve.exact[[0, -1]]
    return x, float(bottom * w.sum() + (top - bottom) * dual)
