"""The compiled sweeps, against networkx and numpy."""

import networkx as nx
import numpy as np
import pytest

from gridfort import trees
from gridfort.solver import orders


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_sweeps_on_random_forests(seed, shuffled):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 80))
    name = rng.permutation(size) if shuffled else np.arange(size)
    parent = np.empty(size, np.int64)
    parent[name] = np.append(name, -1)[rng.integers(-1, np.arange(size))]
    graph = nx.DiGraph(zip(parent.tolist(), range(size), strict=True))
    order, values = orders.preorder(parent), rng.random(size)
    walk = nx.dfs_preorder_nodes(graph, -1, sort_neighbors=lambda nodes: sorted(nodes, reverse=True))
    assert order.tolist() == list(walk)[1:]
    assert (orders.subtree_max(parent, order, values) == trees.subtree_max(parent, values)).all()
    assert (orders.path_min(parent, order, values) == trees.along_path(parent, values, np.minimum)).all()
    keys = rng.integers(0, 5, size)
    assert (orders.sorted_by(keys, 5, order) == order[np.argsort(keys[order], kind="stable")]).all()
