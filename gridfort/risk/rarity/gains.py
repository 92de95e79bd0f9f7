"""Share a plan's benefit among its raised assets, and find what each asset would gain alone."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...solver.first_run import light_kernel
from ...solver.orders import nearest_above, preorder
from ..model import Gains
from ..ranking import Steps
from ..standards.standards import Standards


def along(parent: np.ndarray, raised: np.ndarray, old: np.ndarray, before: np.ndarray, after: np.ndarray) -> Gains:
    """`old` is each asset's own chance of standing today. `before` and `after` are its chances of service."""
    order = preorder(parent)
    above = nearest_above(parent, order, raised)
    return partial(_gains, above, _weaker_above(above, order, raised, old), raised, old, before, after)


@light_kernel
def _weaker_above(above: np.ndarray, order: np.ndarray, raised: np.ndarray, old: np.ndarray) -> np.ndarray:
    """Each raised asset's nearest raised ancestor that is weaker today; -1 if none."""
    weaker = np.full(len(above), -1, np.int64)
    for i in order:
        if raised[i]:
            j = above[i]
            while j >= 0 and old[j] >= old[i]:
                j = weaker[j]
            weaker[i] = j
    return weaker


@light_kernel
def _gains(
    above: np.ndarray,
    weaker: np.ndarray,
    raised: np.ndarray,
    old: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    people: np.ndarray,
    label: np.ndarray,
    size: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The benefit that each label's assets add, and the people who share in it.

    Walk from a customer to the source. The chance of service is held down by the weakest asset not yet raised, so
    an asset adds held - old(asset) whenever it is weaker than all beyond it, down to today's chance.
    """
    benefit, served = np.zeros(size), np.zeros(size)
    for customer in range(len(people)):
        held, last = after[customer], -1
        i = customer if raised[customer] else above[customer]
        while people[customer] > 0 and i >= 0 and held > before[customer]:
            if old[i] < held:
                lower = max(old[i], before[customer])
                benefit[label[i]] += people[customer] * (held - lower)
                if label[i] != last:
                    served[label[i]] += people[customer]
                held, last = lower, label[i]
            i = weaker[i]
    return benefit, served


def alone(standards: Standards, level: np.ndarray, parent: np.ndarray) -> Steps:
    """Only the one weakest asset on a customer's path can help alone, and only as far as the second weakest.

    Each is tried at a few standards.
    """
    costs, weight, chance = standards.costs, standards.properties.weight, standards.axis.chance.at
    strength = costs.strength(level)
    weakest, second = _two_weakest(parent, preorder(parent), strength)
    helped = np.flatnonzero((weight > 0) & (second > strength[weakest]))
    weakest, second, weight = weakest[helped], second[helped], weight[helped]
    assets, useful = np.unique(weakest), np.full(len(level), -np.inf)
    np.maximum.at(useful, weakest, second)
    useful, paid, steps = np.minimum(useful, standards.horizon), costs.priced(level)[0], []
    for share in np.linspace(0, 1, 9 if len(level) < 50_000 else 4)[1:]:
        t = strength.copy()
        t[assets] = np.maximum(t[assets], useful[assets] - (1 - share) * (useful[assets] - t[assets]))
        own = np.maximum(costs.levels(t), level)
        reached = np.minimum(costs.strength(own)[weakest], second)
        gain = np.bincount(weakest, weight * (chance(reached) - chance(strength[weakest])), len(level))
        steps.append((assets, own[assets], (costs.priced(own)[0] - paid)[assets], gain[assets]))
    asset, raised_to, cost, gain = (np.concatenate(parts) for parts in zip(*steps, strict=True))

    def levels(bought: np.ndarray) -> np.ndarray:
        own = level.copy()
        own[asset[bought[bought >= 0]]] = raised_to[bought[bought >= 0]]
        return own

    return Steps(asset, cost, gain, levels)


@light_kernel
def _two_weakest(parent: np.ndarray, order: np.ndarray, strength: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weakest asset on each path, and the least strength among the others on it."""
    weakest, second = np.arange(len(parent)), np.full(len(parent), np.inf)
    for i in order:
        above = parent[i]
        if above >= 0 and strength[i] < strength[weakest[above]]:
            second[i] = strength[weakest[above]]
        elif above >= 0:
            weakest[i], second[i] = weakest[above], min(second[above], strength[i])
    return weakest, second
