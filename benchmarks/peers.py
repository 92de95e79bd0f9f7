"""General solvers on the same problems, each with a formulation that suits it."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def scip_triangular(
    parent: np.ndarray, w: np.ndarray, c: np.ndarray, budget: float, mode: float, limit: float
) -> tuple[float, bool]:
    """Customers served, and whether 0.01% was proven.

    A level is split at the mode into a convex and a concave part, each a quadratic, with a binary for passing the
    mode. Parts and binaries are all ordered along the tree.
    """
    from pyscipopt import Model, quicksum

    model, nodes = Model(), range(len(parent))
    model.hideOutput()
    model.setParams({"limits/gap": 1e-4, "limits/time": limit})
    low, high, rising, falling = ([model.addVar(ub=top) for _ in nodes] for top in (mode, 1 - mode) * 2)
    passed = [model.addVar(vtype="B") for _ in nodes]
    for i in nodes:
        model.addCons(rising[i] * mode <= low[i] ** 2)
        model.addCons(falling[i] <= 2 * high[i] - high[i] ** 2 / (1 - mode))
        model.addCons(low[i] >= mode * passed[i])
        model.addCons(high[i] <= (1 - mode) * passed[i])
        for part in (low, high, passed) if parent[i] >= 0 else ():
            model.addCons(part[i] <= part[parent[i]])
    model.addCons(quicksum(c[i] * (low[i] + high[i]) for i in nodes) <= budget)
    model.setObjective(quicksum(w[i] * (rising[i] + falling[i]) for i in nodes), "maximize")
    model.optimize()
    return model.getObjVal(), model.getStatus() != "timelimit"


def _at_most(lower: np.ndarray, upper: np.ndarray, size: int, factor: float = 1.0) -> LinearConstraint:
    rows, values = np.tile(np.arange(lower.size), 2), np.repeat([1.0, -factor], lower.size)
    return LinearConstraint(sparse.coo_array((values, (rows, np.append(lower, upper))), (lower.size, size)), ub=0)


def _solved(
    gain: np.ndarray, cost: np.ndarray, budget: float, rules: list, size: int, limit: float
) -> tuple[float, bool]:
    """The first variables are binary: asset i stands level k, which adds `gain[i, k]` and `cost[i, k]`."""
    index, rest = np.arange(cost.size).reshape(cost.shape), (0, size - cost.size)
    steps = np.pad(np.diff(cost, axis=1, prepend=0).ravel(), rest)
    result = milp(
        -np.pad(gain.ravel(), rest),
        constraints=[*rules, _at_most(index[:, 1:], index[:, :-1], size), LinearConstraint(steps[None], ub=budget)],
        integrality=np.arange(size) < cost.size,
        bounds=Bounds(0, np.where(np.arange(size) < cost.size, 1, np.inf)),
        options={"mip_rel_gap": 1e-4, "time_limit": limit},
    )
    return -(result.fun or 0.0), result.status == 0


def highs_tree(
    parent: np.ndarray, gain: np.ndarray, cost: np.ndarray, budget: float, limit: float
) -> tuple[float, bool]:
    """The benefit on a few design levels. Without the budget this is a closure problem, so its relaxation is tight."""
    index, fed = np.arange(cost.size).reshape(cost.shape), np.flatnonzero(parent >= 0)
    return _solved(gain, cost, budget, [_at_most(index[fed], index[parent[fed]], cost.size)], cost.size, limit)


def highs_flow(
    links: np.ndarray, is_source: np.ndarray, gain: np.ndarray, cost: np.ndarray, budget: float, limit: float
) -> tuple[float, bool]:
    """On a mesh: at each level, every node whose supply stands draws one unit of flow through others that do.

    Nodes whose supply stands already count as sources, which keeps the flows small, and each other node needs a
    neighbour that stands.
    """
    (n, levels), arcs = cost.shape, np.concatenate([links, links[:, ::-1]])
    index, beside = np.arange(cost.size).reshape(cost.shape), sparse.csr_array((np.ones(len(arcs)), arcs.T), (n, n))
    safe = is_source[:, None] & (cost == 0)
    for _ in range(n):
        safe |= (beside @ safe > 0) & (cost == 0)
    drawing = ~safe & ~is_source[:, None]
    arc, level = np.nonzero(drawing[arcs[:, 1]])
    tail, head, flow = index[arcs[arc, 0], level], index[arcs[arc, 1], level], cost.size + np.arange(len(arc))
    size, rules = cost.size + len(arc), []
    for inflow, outflow in ((flow, -1.0), (tail, 0.0)):
        rows, columns = np.concatenate([head, tail, index.ravel()]), np.concatenate([inflow, flow, index.ravel()])
        values = np.repeat([1.0, outflow, -1.0], [len(arc), len(arc), cost.size])
        rules.append(
            LinearConstraint(
                sparse.csr_array((values, (rows, columns)), (cost.size, size))[index[drawing]],
                0,
                0 if outflow else np.inf,
            )
        )
    for k in range(levels):
        rules.append(_at_most(flow[level == k], tail[level == k], size, drawing[:, k].sum()))
    return _solved(gain, cost, budget, rules, size, limit)


def highs_chain(
    parent: np.ndarray, weight: np.ndarray, stands: np.ndarray, cost: np.ndarray, budget: float, limit: float
) -> np.ndarray:
    """Each asset's option, by probability chains (King and O'Hanley, 2016).

    `stands[i, k, s]` is the chance under option `k`, where 0 is today, and `weight[i, s]` what node `i` serves. The
    chance of supply past a node is today's share of that past its parent, plus a part for the option that is taken.
    """
    n, options, events = stands.shape
    take = np.arange(n * (options - 1)).reshape(n, options - 1)
    past = take.size + np.arange(n * events).reshape(n, events)
    part = take.size + past.size + np.arange(take.size * events).reshape(n, options - 1, events)
    one = part.size + past.size + take.size
    above, more = np.where(parent[:, None] >= 0, past[parent], one), stands[:, 1:] - stands[:, :1]

    def rows(*terms: tuple[np.ndarray, np.ndarray | float]) -> sparse.coo_array:
        shape = terms[0][0].shape
        columns, values = ([np.broadcast_to(term[side], shape).ravel() for term in terms] for side in (0, 1))
        row = np.tile(np.arange(len(columns[0])), len(terms))
        return sparse.coo_array((np.concatenate(values), (row, np.concatenate(columns))), (len(columns[0]), one + 1))

    rules = [
        LinearConstraint(rows((past, 1), (above, -stands[:, 0]), *((own, -1) for own in part.swapaxes(0, 1))), 0, 0),
        LinearConstraint(rows((part, 1), (above[:, None], -more)), ub=0),
        LinearConstraint(rows((part, 1), (take[..., None], -more)), ub=0),
        LinearConstraint(rows(*((own, 1) for own in take.T)), ub=1),
        LinearConstraint(np.pad(cost[:, 1:].ravel(), (0, one + 1 - take.size))[None], ub=budget),
    ]
    result = milp(
        -np.pad(weight.ravel(), (take.size, part.size + 1)),
        constraints=rules,
        integrality=np.arange(one + 1) < take.size,
        bounds=Bounds(np.arange(one + 1) == one, 1),
        options={"mip_rel_gap": 1e-4, "time_limit": limit},
    )
    return np.zeros(n, int) if result.x is None else (result.x[take].round() @ np.arange(1, options)).astype(int)
