"""The four-set enumeration for a chain, repaired.

From the source outwards an optimal plan has nodes at 1, nodes on the concave part of F, one group on
the convex part, and nodes at 0. The paper's Lemma 2 would give the concave stretch a single level, but
it can hold several: its nodes pool by customers per cost, and share one price of money. The nodes at 1
fall out of that pooling, so two cut points are enumerated, not three.
"""

from __future__ import annotations

import numpy as np

from ... import trees
from ...errors import InputError
from ..compiled import clock
from .envelope import upper_hull
from .instance import Instance
from .kkt import two_group_roots


class _Stretch:
    """The best use of any sum of money on the first `size` nodes, all held between beta and 1."""

    def __init__(self, instance: Instance, size: int, hull: tuple[np.ndarray, np.ndarray]) -> None:
        (x, y), w, c = hull, instance.w[:size], instance.c[:size]
        ratios, self.block = np.unique(trees.pooled(instance.parent[:size], w, c)[1], return_inverse=True)
        self.x, self.cost = x, np.bincount(self.block, c, len(ratios))
        # Raising one block along one segment of F is an item; items are bought best first.
        costs = np.outer(self.cost, np.diff(x)).ravel()
        gains = np.outer(np.bincount(self.block, w, len(ratios)), np.diff(y)).ravel()
        rates = np.divide(gains, costs, out=np.full(len(costs), np.inf), where=costs > 0)
        self.items = np.argsort(-rates, kind="stable")
        self.money = c.sum() * x[0] + np.append(0.0, np.cumsum(costs[self.items]))
        self.value = w.sum() * y[0] + np.append(0.0, np.cumsum(gains[self.items]))

    def levels(self, money: float) -> np.ndarray:
        bought = max(int(np.searchsorted(self.money, money, side="right")) - 1, 0)
        segments = max(len(self.x) - 1, 1)
        x = self.x[np.bincount(self.items[:bought] // segments, minlength=len(self.cost))]
        if bought < len(self.items) and money > self.money[bought]:
            block = self.items[bought] // segments
            x[block] += (money - self.money[bought]) / self.cost[block]
        return np.minimum.accumulate(x[self.block])


def solve_series(instance: Instance, budget: float, deadline: float) -> np.ndarray:
    n, curve = len(instance.w), instance.curve
    if (instance.parent != np.arange(n) - 1).any():
        raise InputError(
            "Method 'series' needs one chain of nodes from one source, but this network branches. "
            "Use method 'exact', which takes any network."
        )
    hull = upper_hull(curve.x[curve.turn :], curve.exact[curve.turn :])
    w_before, c_before = np.append(0.0, np.cumsum(instance.w)), np.append(0.0, np.cumsum(instance.c))
    best, best_value = np.zeros(n), -np.inf
    for size in range(n + 1):
        stretch = _Stretch(instance, size, hull)
        if stretch.money[0] > budget or (size and clock() > deadline):
            break
        # Row k puts the next k nodes in the convex group. Each row's level is scanned, then zoomed in on.
        w, c = (w_before[size:] - w_before[size])[:, None], (c_before[size:] - c_before[size])[:, None]
        first = np.zeros_like(c)
        last = np.minimum(curve.beta, np.divide(budget - stretch.money[0], c, out=np.ones_like(c), where=c > 0))
        for points in (129, 17, 17, 17, 17, 17, 17, 17):
            x = first + (last - first) * np.linspace(0, 1, points)
            value = np.interp(budget - c * x, stretch.money, stretch.value) + w * curve(x)
            at = value.argmax(axis=1)[:, None]
            first = np.take_along_axis(x, np.maximum(at - 1, 0), 1)
            last = np.take_along_axis(x, np.minimum(at + 1, points - 1), 1)
        total = value.max(axis=1) + (w_before[-1] - w_before[size:]) * curve.exact[0]
        k = int(total.argmax())
        if total[k] > best_value:
            level = x[k, at[k, 0]]
            best_value, best = total[k], np.zeros(n)
            best[:size], best[size : size + k] = stretch.levels(budget - c[k, 0] * level), level
    return _on_kkt_point(instance, best, budget)


def _on_kkt_point(instance: Instance, x: np.ndarray, budget: float) -> np.ndarray:
    """Where the plan has just the paper's two groups, put them exactly on the nearest root."""
    inside = np.unique(x[(x > 0) & (x < 1)])
    if len(inside) != 2:
        return x
    low, high = x == inside[0], x == inside[1]
    groups = [(instance.w[group].sum(), instance.c[group].sum()) for group in (low, high)]
    for root in two_group_roots(instance.curve, groups[0], groups[1], budget - instance.c[x == 1].sum()):
        exact = np.where(low, root[0], np.where(high, root[1], x))
        if instance.value(exact) >= instance.value(x) - 1e-7 * instance.w.sum() and abs(root[0] - inside[0]) < 1e-2:
            return exact
    return x
