"""Put equal branches in a row, so that the search does not try every way of swapping them."""

from __future__ import annotations

import numpy as np

from .first_run import light_kernel
from .problem import Curves


@light_kernel
def _mixed(state: np.uint64, word: np.uint64) -> np.uint64:
    """A 64-bit hash of a hash and one more word, with the constants of SplitMix64."""
    z = (state ^ word) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@light_kernel
def _fingerprints(parent: np.ndarray, own: np.ndarray, owner: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """A hash of each group's parent and of all that lies at or below the group, in whatever order."""
    total = np.zeros(len(parent), np.uint64)
    for k in range(len(owner)):
        if owner[k] >= 0:
            total[owner[k]] += _mixed(_mixed(_mixed(np.uint64(1), bends[0, k]), bends[1, k]), bends[2, k])
    for g in range(len(parent) - 1, -1, -1):
        whole = _mixed(_mixed(_mixed(total[g], own[0, g]), own[1, g]), own[2, g])
        if parent[g] >= 0:
            total[parent[g]] += whole
        total[g] = _mixed(whole, np.uint64(parent[g] + 1))
    return total


def in_rows(parent: np.ndarray, own: np.ndarray, owner: np.ndarray, curves: Curves) -> np.ndarray:
    """`parent`, with each group hung on an earlier sibling that equals it in everything, down to the leaves.

    Equal branches can trade their levels, so some best plan has them in falling order. Parents come first. `own`
    holds three rows: the groups' weights and limits. `owner` is the group of each bend, or -1.
    """
    bends = np.array([curves.start, curves.jump, curves.slope], float)
    prints = _fingerprints(parent, own.view(np.uint64), owner, bends.view(np.uint64))
    if np.diff(np.sort(prints)).all():
        return parent
    order = np.argsort(prints, kind="stable")
    follows = np.flatnonzero(np.diff(prints[order]) == 0)
    chained = parent.copy()
    chained[order[follows + 1]] = order[follows]
    return chained
