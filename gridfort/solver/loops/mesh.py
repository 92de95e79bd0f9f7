"""The graph of assets, and the trees that can be drawn in it."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ... import trees
from ..compiled import kernel
from ..orders import preorder
from .dominators import adjacency, dominators


@dataclass(frozen=True)
class Mesh:
    """`parent` is today's supply tree, and `spare` holds, one row each, the links that it leaves out.

    `one_way` marks those of `links` that lead only from their first asset to their second.
    """

    parent: np.ndarray
    spare: np.ndarray
    one_way: np.ndarray

    @classmethod
    def of(cls, parent: np.ndarray, links: np.ndarray, arcs: np.ndarray | None = None) -> Mesh:
        """Keep those of `links` that offer another way: not in the tree, repeated, or between sources.

        `arcs` are further links, which lead one way only.
        """
        size, fed = len(parent), np.flatnonzero(parent >= 0)
        if arcs is None or not len(arcs):
            a, b = links.min(axis=1), links.max(axis=1)
            useful = (a != b) & (parent[a] != b) & (parent[b] != a) & ((parent[a] >= 0) | (parent[b] >= 0))
            spare = np.column_stack(np.divmod(np.unique(a[useful] * size + b[useful]), size))
            return cls(parent, spare, np.zeros(len(fed) + len(spare), bool))
        keys = np.unique(np.concatenate([links, links[:, ::-1], arcs]) @ [size, 1])
        a, b = np.divmod(keys, size)
        above = dominators(size, np.column_stack([a, b]), np.flatnonzero(parent < 0))
        order = np.argsort(preorder(above))
        passes_head = (order[b] <= order[a]) & (order[a] < order[b] + trees.subtree_sum(above, np.ones(size))[b])
        a, b = (end[~passes_head & (parent[b] >= 0) & (parent[a] != b) & (parent[b] != a)] for end in (a, b))
        returns = np.isin(b * size + a, a * size + b)
        once = ~returns | (a < b)
        one_way = np.append(~np.isin(fed * size + parent[fed], keys), ~returns[once])
        return cls(parent, np.column_stack([a, b])[once], one_way)

    @cached_property
    def sources(self) -> np.ndarray:
        return np.flatnonzero(self.parent < 0)

    @cached_property
    def links(self) -> np.ndarray:
        fed = np.flatnonzero(self.parent >= 0)
        return np.concatenate([np.column_stack([self.parent[fed], fed]), self.spare])

    @cached_property
    def arcs(self) -> np.ndarray:
        """Each link in each direction in which it may carry supply."""
        arcs = np.concatenate([self.links, self.links[~self.one_way, ::-1]])
        return arcs[self.parent[arcs[:, 1]] >= 0]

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

    def _shortest(self, tail: np.ndarray, head: np.ndarray, weights: np.ndarray) -> np.ndarray:
        graph = sparse.csr_matrix((weights, (tail, head)), shape=(len(self.parent),) * 2)
        before = csgraph.dijkstra(graph, indices=self.sources, return_predecessors=True, min_only=True)[1]
        return np.maximum(before, -1).astype(np.int64)

    def widest(self, strength: np.ndarray, prefer: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The worst event that each asset's supply stands, and a tree of the paths that achieve it.

        A path is as strong as its weakest asset, so the best paths form a maximum spanning tree. Among
        equals the tree `prefer` is kept, and then today's.
        """
        parent = self.parent
        if len(self.spare) and self.one_way.any():
            best = _bottlenecks(*adjacency(len(parent), *self.arcs.T), self.sources, strength.astype(float))
            tail, head = self.arcs[best[self.arcs[:, 0]] >= best[self.arcs[:, 1]]].T
            is_kept = (parent if prefer is None else prefer)[head] == tail
            parent = self._shortest(tail, head, np.where(is_kept, 1e-9, 1.0 + (parent[head] != tail)))
        elif len(self.spare):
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
        if self.one_way.any():
            return self._shortest(self.arcs[:, 0], self.arcs[:, 1], share[self.arcs].sum(axis=1) + tiny)
        weights = np.append(np.full(len(self.sources), tiny / 2), share[self.links].sum(axis=1) + tiny)
        before = csgraph.dijkstra(self._graph(weights), directed=False, indices=len(cost), return_predecessors=True)[1]
        return self._parents(before)

    def dominators(self) -> np.ndarray:
        """For each asset, the nearest one that every path from a source must pass; -1 if there is none."""
        return dominators(len(self.parent), self.arcs, self.sources)


@kernel
def _bottlenecks(first: np.ndarray, head: np.ndarray, sources: np.ndarray, strength: np.ndarray) -> np.ndarray:
    best, done = np.full(len(strength), -np.inf), np.zeros(len(strength), np.bool_)
    border = [(-strength[i], i) for i in sources]
    heapq.heapify(border)
    while border:
        key, i = heapq.heappop(border)
        if not done[i]:
            best[i], done[i] = -key, True
            for j in head[first[i] : first[i + 1]]:
                if not done[j]:
                    heapq.heappush(border, (max(key, -strength[j]), j))
    return best
