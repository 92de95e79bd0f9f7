"""Group a plan into works that pay off only together, and rank them by benefit for the money."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import trees
from ..solver.compiled import kernel
from ..solver.orders import preorder
from .study import Outcome, Study


@dataclass(frozen=True)
class Works:
    """`of_asset` holds each asset's rank, from 1, or 0 if it is not raised. The rest have one entry for each work.

    `benefit` is the outage that a work avoids once those before it are done. `after` is the work that it builds on.
    """

    of_asset: np.ndarray
    spend: np.ndarray
    benefit: np.ndarray
    customers: np.ndarray
    after: np.ndarray
    required: np.ndarray


def group(study: Study, outcome: Outcome, parent: np.ndarray, spend: np.ndarray) -> Works:
    """Done from the source outwards, each raised asset adds a benefit of its own. Pooling then joins an asset that
    adds little to those beyond it that add much.
    """
    chance, is_raised = study.exposure.chance.at, outcome.level > study.terms.existing
    raised = np.flatnonzero(is_raised)
    old = chance(study.costs.today)
    above, weaker = _raised_above(parent, preorder(parent), is_raised, old)
    before, after = chance(study.today.service), chance(outcome.service)

    def gains(people: np.ndarray, label: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        return _gains(above, weaker, is_raised, old, before, after, people, label, size)

    place = np.append(np.cumsum(is_raised) - 1, -1)
    worth = gains(study.terms.weight, place, len(raised))[0]
    owed = (
        trees.subtree_max(parent, np.where(study.floor > study.today.service, study.floor, -np.inf))[raised]
        > study.costs.today[raised]
    )
    last_owed = owed & (np.bincount(place[above[raised[owed]]] + 1, minlength=len(raised) + 1)[1:] == 0)
    rank = trees.pooled(place[above[raised]], worth + 1e-200 * last_owed, spend[raised])[0]
    of_asset = np.zeros(len(parent) + 1, np.int64)
    of_asset[raised] = rank
    size = int(rank.max(initial=0)) + 1
    benefit, customers = gains(study.assets.customers, of_asset, size)
    builds_on = np.zeros(size, np.int64)
    crossing = of_asset[above[raised]] != rank
    builds_on[rank[crossing]] = of_asset[above[raised]][crossing]
    return Works(
        of_asset[:-1],
        np.bincount(rank, spend[raised], size)[1:],
        benefit[1:],
        customers[1:],
        builds_on[1:],
        np.bincount(rank, owed, size)[1:] > 0,
    )


@kernel
def _raised_above(
    parent: np.ndarray, order: np.ndarray, raised: np.ndarray, old: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each asset's nearest raised ancestor, and each raised one's nearest that is also weaker today; -1 if none."""
    above, weaker = np.full(len(parent), -1, np.int64), np.full(len(parent), -1, np.int64)
    for i in order:
        if parent[i] >= 0:
            above[i] = parent[i] if raised[parent[i]] else above[parent[i]]
        if raised[i]:
            j = above[i]
            while j >= 0 and old[j] >= old[i]:
                j = weaker[j]
            weaker[i] = j
    return above, weaker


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
