"""The graph of assets, and the trees that can be drawn in it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ... import trees
from ..compiled import kernel


@dataclass(frozen=True)
class Mesh:
    """`parent` is today's supply tree, and `spare` holds, one row each, the links that it leaves out."""

    parent: np.ndarray
    spare: np.ndarray

    @classmethod
    def of(cls, parent: np.ndarray, links: np.ndarray) -> Mesh:
        """Keep those of `links` that offer another way: not in the tree, repeated, or between sources."""
        a, b = links.min(axis=1), links.max(axis=1)
        useful = (a != b) & (parent[a] != b) & (parent[b] != a) & ((parent[a] >= 0) | (parent[b] >= 0))
        return cls(parent, np.column_stack(np.divmod(np.unique(a[useful] * len(parent) + b[useful]), len(parent))))

    @cached_property
    def sources(self) -> np.ndarray:
        return np.flatnonzero(self.parent < 0)

    @cached_property
    def links(self) -> np.ndarray:
        fed = np.flatnonzero(self.parent >= 0)
        return np.concatenate([np.column_stack([self.parent[fed], fed]), self.spare])

    def in_tree(self, parent: np.ndarray) -> np.ndarray:
        a, b = self.links.T
        return (parent[a] == b) | (parent[b] == a)

    @cached_property
    def _rooted(self) -> np.ndarray:
        """The links, after one from an added root to each source."""
        return np.concatenate(
            [np.column_stack([np.full(len(self.sources), len(self.parent)), self.sources]), self.links]
        )

    def _graph(self, weights: np.ndarray) -> sparse.csr_matrix:
        size = len(self.parent) + 1
        return sparse.csr_matrix((weights, tuple(self._rooted.T.astype(np.int32))), shape=(size, size))

    def _parents(self, before: np.ndarray) -> np.ndarray:
        return np.where(self.parent < 0, -1, before[:-1]).astype(np.int64)

    def widest(self, strength: np.ndarray, prefer: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The worst event that each asset's supply stands, and a tree of the paths that achieve it.

        A path is as strong as its weakest asset, so the best paths form a maximum spanning tree. Among
        equals the tree `prefer` is kept, and then today's.
        """
        parent = self.parent
        if len(self.spare):
            outside = ~self.in_tree(parent if prefer is None else prefer)
            order = np.lexsort((outside, -strength[self.links].min(axis=1)))
            rank = np.empty(len(order))
            rank[order] = np.arange(2, len(order) + 2)
            tree = csgraph.minimum_spanning_tree(self._graph(np.append(np.ones(len(self.sources)), rank)))
            parent = self._parents(csgraph.breadth_first_order(tree, len(parent), directed=False)[1])
        return trees.along_path(parent, strength, np.minimum), parent

    def cheapest(self, cost: np.ndarray) -> np.ndarray:
        """The tree of the paths on which the assets' `cost` adds up to least."""
        # Half of each end on every link counts each asset on a path once. Sources are never passed through.
        share = np.where(self.parent < 0, 2.0, 1.0) * cost
        tiny = 1e-9 * (cost.mean() or 1.0)
        weights = np.append(np.full(len(self.sources), tiny / 2), share[self.links].sum(axis=1) + tiny)
        before = csgraph.dijkstra(self._graph(weights), directed=False, indices=len(cost), return_predecessors=True)[1]
        return self._parents(before)

    def dominators(self) -> np.ndarray:
        """For each asset, the nearest one that every path from a source must pass; -1 if there is none."""
        graph = self._graph(np.ones(len(self._rooted)))
        graph = (graph + graph.T).tocsr()
        return _dominators(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))


@kernel
def _dominators(first: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
    """Depth-first search from the last node. An asset's parent dominates it if nothing below the asset
    links back above that parent; otherwise the two share a dominator.
    """
    root = len(first) - 2
    found = np.full(root + 1, -1, np.int64)
    above = np.full(root + 1, -1, np.int64)
    back, order, cursor = np.zeros(root + 1, np.int64), np.zeros(root + 1, np.int64), first.copy()
    found[root], seen, i = 0, 1, root
    while i >= 0:
        if cursor[i] < first[i + 1]:
            j = neighbour[cursor[i]]
            cursor[i] += 1
            if found[j] < 0:
                found[j], back[j], order[seen], above[j] = seen, seen, j, i
                seen, i = seen + 1, j
            else:
                back[i] = min(back[i], found[j])
        else:
            if above[i] >= 0:
                back[above[i]] = min(back[above[i]], back[i])
            i = above[i]
    dominator = np.full(root, -1, np.int64)
    for i in order[1:seen]:
        if above[i] != root:
            dominator[i] = above[i] if back[i] >= found[above[i]] else dominator[above[i]]
    return dominator
