"""Orient a graph into trees, by the shortest path from any source."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from .. import trees
from .graph import Graph, firsts, millimetres
from .layers.features import Features

_LAST_RESORT = 2.0**36
"""Millimetres added to an open link: longer than any real path, yet small enough that sums stay exact."""


@dataclass(frozen=True)
class Supply:
    """Each node's `parent` and the `edge` to it; both are -1 at a source and where no source reaches."""

    parent: np.ndarray
    edge: np.ndarray
    distance: np.ndarray
    is_open: np.ndarray
    """For each edge: it is normally open, or leads on from an open switch."""

    @cached_property
    def reached(self) -> np.ndarray:
        return np.isfinite(self.distance)

    @cached_property
    def source(self) -> np.ndarray:
        return np.where(self.reached, trees.root_of(self.parent), -1)


def barred(graph: Graph, features: Features) -> np.ndarray:
    """For each edge: whether supply may not pass it from its first end, and whether not from its second."""
    return np.vstack([features.barred, [False, False]])[graph.edge_feature]


def orient(graph: Graph, features: Features, sources: np.ndarray, *, backfeed: bool = False) -> Supply:
    """Supply reaches an open node but does not pass it. With `backfeed`, what is open is used where nothing else is.

    Equal paths are told apart by place, id and content, never by the order of the rows.
    """
    size, edges, is_open = graph.size, len(graph.ends), np.append(features.is_open, False)
    open_edges, open_nodes = is_open[graph.edge_feature], is_open[graph.node_feature]
    tail, head = graph.ends.T.ravel(), graph.ends.T[::-1].ravel()
    edge = np.tile(np.arange(edges), 2)
    is_forward = ~barred(graph, features).T.ravel()
    if len(graph.stacked):
        first, last = graph.stacks.T
        within = first[tail] == first[head]
        tail, head = np.where(within, tail, last[tail]), np.where(within, head, first[head])
        is_forward &= ~within | (np.arange(len(edge)) < edges)
    switch = open_nodes & ~sources
    blocked = open_edges[edge] | (switch[tail] & (graph.edge_feature[edge] >= 0))
    weight = np.maximum(millimetres(graph.length), 1.0)[edge] + _LAST_RESORT * blocked
    usable = (tail != head) & is_forward & (backfeed | ~blocked)
    tail, head, edge, weight = tail[usable], head[usable], edge[usable], weight[usable]

    order = np.argsort(tail, kind="stable")  # built by hand, as scipy would add parallel edges up
    starts = np.append(0, np.cumsum(np.bincount(tail, minlength=size)))
    matrix = sparse.csr_matrix((weight[order], head[order], starts), shape=(size, size))
    distance = csgraph.dijkstra(matrix, indices=np.flatnonzero(sources), min_only=True)

    tight = np.flatnonzero(np.isfinite(distance[tail]) & (distance[tail] + weight == distance[head]))
    tied = np.bincount(head[tight], minlength=size)[head[tight]] > 1
    by_id = np.zeros(len(tight), np.int64)
    by_id[tied] = graph.ids.take(tail[tight[tied]]).factorize(sort=True)[0]
    by_content = np.zeros(len(tight), np.int64)
    parallel = np.flatnonzero(tied)[pd.Series(head[tight[tied]] * size + tail[tight[tied]]).duplicated(keep=False)]
    by_content[parallel] = features.inventory.by_content(graph.edge_feature[edge[tight[parallel]]])
    chosen = tight[firsts(head[tight], *millimetres(graph.xy[tail[tight]]).T, by_id, by_content)]
    parent, feeding = np.full(size, -1), np.full(size, -1)
    parent[head[chosen]], feeding[head[chosen]] = tail[chosen], edge[chosen]
    in_tree = np.bincount(edge[chosen], minlength=edges) > 0
    beyond_switch = switch[graph.ends].any(axis=1) & ~in_tree & (graph.edge_feature >= 0)
    return Supply(parent, feeding, distance / 1000, open_edges | beyond_switch)
