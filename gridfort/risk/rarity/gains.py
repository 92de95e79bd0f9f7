"""Share a plan's benefit among its raised assets."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...solver.compiled import kernel
from ...solver.orders import nearest_above, preorder
from ..model import Gains


def along(parent: np.ndarray, raised: np.ndarray, old: np.ndarray, before: np.ndarray, after: np.ndarray) -> Gains:
    """`old` is each asset's own chance of standing today. `before` and `after` are its chances of service."""
    order = preorder(parent)
    above = nearest_above(parent, order, raised)
    return partial(_gains, above, _weaker_above(above, order, raised, old), raised, old, before, after)


@kernel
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


@kernel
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
