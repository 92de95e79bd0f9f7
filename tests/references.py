"""Slow, plain solvers that share no code with gridfort, to check it against."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def service(levels, links, sources):
    """The level that each node's best path stands, by relaxing links until nothing changes.

    A link with a third entry leads one way only.
    """
    levels = np.asarray(levels, float)
    reached = np.full(levels.shape, -np.inf)
    reached[..., sources] = levels[..., sources]
    for _ in range(levels.shape[-1]):
        for a, b, *one_way in links:
            reached[..., b] = np.maximum(reached[..., b], np.minimum(reached[..., a], levels[..., b]))
            if not one_way:
                reached[..., a] = np.maximum(reached[..., a], np.minimum(reached[..., b], levels[..., a]))
    return reached


def brute_force(options, links, sources, customers, budget, floor=None):
    """The most served by any choice of one (chance, cost) option for each node; -inf if none is allowed."""
    picks = np.array(list(itertools.product(*options)))
    picks = picks[picks[..., 1].sum(axis=1) <= budget * (1 + 1e-12)]
    reached = service(picks[..., 0], links, sources)
    if floor is not None:
        reached = reached[(reached >= np.asarray(floor) - 1e-12).all(axis=1)]
    return (reached @ np.asarray(customers, float)).max(initial=-np.inf)


def highs_on_tree(parent, customers, chances, costs, budget, floor=None):
    """HiGHS's optimum over shared levels: `costs[i, k]` makes node i stand with `chances[k]`; inf if it cannot."""
    n, size = costs.shape
    index = np.arange(n * size).reshape(n, size)
    possible = np.isfinite(costs)
    step = np.diff(np.where(possible, costs, 0.0), axis=1, prepend=0.0) * possible
    fed = np.flatnonzero(np.asarray(parent) >= 0)
    lower = np.concatenate([index[:, 1:].ravel(), index[fed].ravel()])
    upper = np.concatenate([index[:, :-1].ravel(), index[np.asarray(parent)[fed]].ravel()])
    rows = np.arange(len(lower))
    nested = sparse.coo_matrix(
        (np.repeat([1.0, -1.0], len(rows)), (np.tile(rows, 2), np.append(lower, upper))), shape=(len(rows), n * size)
    )
    must = np.zeros((n, size)) if floor is None else np.append(-1, chances[:-1]) < np.asarray(floor)[:, None] - 1e-12
    result = milp(
        -np.outer(customers, np.diff(chances, prepend=0.0)).ravel(),
        constraints=[LinearConstraint(nested, ub=0), LinearConstraint(step.reshape(1, -1), ub=budget)],
        integrality=np.ones(n * size),
        bounds=Bounds(must.ravel() * 1.0, possible.ravel() * 1.0),
        options={"mip_rel_gap": 1e-9},
    )
    return -result.fun if result.status == 0 else -np.inf


def random_forest(rng, n, roots=0.1):
    """Parents of a random forest, in shuffled order."""
    parent = np.array([-1 if i == 0 or rng.random() < roots else rng.integers(max(0, i - 3), i) for i in range(n)])
    place = rng.permutation(n)
    shuffled = np.empty(n, int)
    shuffled[place] = np.where(parent < 0, -1, place[parent])
    return shuffled


def tree_links(parent):
    return [(int(above), i) for i, above in enumerate(parent) if above >= 0]


def outage_by_listing(fail, rates, links, sources, customers):
    """From every state of every node: `fail[..., i, s]` is the chance that node `i` fails in event `s`."""
    stands = np.array(list(itertools.product([0.0, 1.0], repeat=len(customers))))
    out = (service(stands, links, sources) < 1) @ np.asarray(customers, float)
    fail = np.asarray(fail)[..., None, :, :]
    chance = np.where(stands[:, :, None] > 0, 1 - fail, fail).prod(axis=-2)
    return chance @ np.asarray(rates) @ out
