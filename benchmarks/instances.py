"""Seeded synthetic trees for the benchmarks and the notebook on the paper."""

from __future__ import annotations

import numpy as np

Arrays = tuple[np.ndarray, np.ndarray, np.ndarray]


def paper_tree(nodes: int, depth: int, rng: np.random.Generator) -> Arrays:
    """Parents, customers and unit costs in the paper's design: a random tree of exactly this depth."""
    parent, level = list(range(-1, depth)), list(range(depth + 1))
    while len(parent) < nodes:
        above = int(rng.choice(np.flatnonzero(np.array(level) < depth)))
        parent.append(above)
        level.append(level[above] + 1)
    return np.array(parent), rng.uniform(1, 10, nodes), rng.uniform(1, 10, nodes)


def feeder(nodes: int, rng: np.random.Generator, shape: str = "feeders") -> Arrays:
    """A dear source and long runs without customers.

    Most nodes continue a run. The rest branch off a recent node ("trunk": one very deep feeder), off a
    recent node or now and then the source ("feeders"), or off any earlier node ("bushy").
    """
    index = np.arange(nodes)
    reach = index if shape == "bushy" else np.minimum(index, 50)
    parent = np.where(rng.random(nodes) < 0.85, index - 1, index - 1 - (rng.random(nodes) * reach).astype(int))
    if shape == "feeders":
        parent[rng.random(nodes) < 0.002] = 0
    parent[0] = -1
    customers = np.where(rng.random(nodes) < 0.2, rng.integers(1, 121, nodes), 0).astype(float)
    cost = rng.lognormal(0, 0.5, nodes)
    cost[0] = max(20.0, 0.01 * cost.sum())
    return parent, customers, cost
