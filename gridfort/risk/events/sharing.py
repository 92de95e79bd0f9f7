"""Rank a plan's raised assets, and share its benefit among them."""

from __future__ import annotations

import numpy as np

from ...solver.events import sequence
from ...solver.events.forest import Forest
from ...solver.events.pricing import pool
from .scoring import Chances, Scorer, Tree

_MOST_SCORED = 12


def _raised(scorer: Scorer, chances: Chances, parent: np.ndarray, people: np.ndarray) -> Forest:
    tree = Tree.of(parent, scorer.exposed) if scorer.has_loops else scorer.certain
    return tree.forest(people, scorer.rates).between(np.arange(len(chances.state)), chances.state, chances.fail)


def _worth(scorer: Scorer, chances: Chances, people: np.ndarray) -> np.ndarray:
    """On a mesh: what each exposed asset adds, as the mean of that before the plan and after it."""
    today, sampler = Chances(chances.fail, np.arange(len(scorer.today))), scorer.sampler(1 / 8, 1)
    importance = sum(
        scorer.importance(one, sampler, min(3_000_000 // len(scorer.dominator), 20_000), people)
        for one in (today, chances)
    )
    return np.maximum((importance * (chances.fail[today.state] - chances.fail[chances.state])).sum(axis=1) / 2, 0.0)


def ranks(scorer: Scorer, level: np.ndarray, parent: np.ndarray, spend: np.ndarray) -> np.ndarray:
    """The work of each raised asset, from 1. Those that gain nothing come last."""
    chances, exposed, key = scorer.chances(level), scorer.exposed, np.full(len(level), np.inf)
    raised = level > scorer.offers.properties.existing
    if scorer.has_loops and not scorer.is_sharp and raised.any():
        order = np.argsort(
            -_worth(scorer, chances, scorer.people[:, 1]) / np.maximum(spend[exposed], 1e-300), kind="stable"
        )
        key[exposed[order]] = np.arange(len(order))
    else:
        forest = _raised(scorer, chances, parent, scorer.people[:, 1])
        own = exposed[forest.asset]
        key[own] = sequence.ranks(forest, np.arange(len(exposed)), chances.state, chances.fail, spend[own])
    return 1 + np.unique(key[raised], return_inverse=True)[1]


def gains(
    scorer: Scorer, chances: Chances, parent: np.ndarray, people: np.ndarray, label: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `Gains`, with the labels built in their order."""
    exposed = scorer.exposed
    forest, tree = (
        _raised(scorer, chances, parent, people),
        Tree.of(parent, exposed) if scorer.has_loops else scorer.certain,
    )
    own, (order, _, above) = label[exposed[forest.asset]], tree.in_preorder
    served = sequence.people_below(above, tree.held(people)[order], label[exposed[order]], size)
    gain = sequence.gains_along(
        forest, np.arange(len(exposed)), chances.state, chances.fail, np.argsort(own, kind="stable")
    )
    benefit = np.bincount(own, gain, size)
    if not scorer.has_loops or size < 2:
        return benefit, served
    # Runs of works are scored on the mesh, and each run's gain is shared within it.
    share = (
        benefit if scorer.is_sharp else np.bincount(label[exposed], _worth(scorer, chances, people), size)
    ) + 1e-300
    ends = (
        np.unique(np.geomspace(1, size - 1, _MOST_SCORED).round().astype(int))
        if size > _MOST_SCORED
        else np.arange(1, size)
    )
    states = (np.where(label[exposed] <= end, chances.state, np.arange(len(exposed))) for end in (0, *ends))
    outages = np.array([scorer.score(Chances(chances.fail, state)).often @ people for state in states])
    run = np.searchsorted(ends, np.arange(1, size))
    factor = np.empty(len(ends))  # the draws cannot tell small runs apart, so those out of order are pooled
    pool(-np.diff(outages), np.bincount(run, share[1:]), np.array([0, len(ends)]), factor, factor[:0])
    return np.append(0.0, factor[run] * share[1:]), served
