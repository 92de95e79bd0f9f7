"""Put points that are drawn on top of each other in series."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..graph import Graph, components, distance, firsts, millimetres
from ..layers.features import Features
from ..orient import orient


def in_series(graph: Graph, features: Features, is_source: np.ndarray, snap: float) -> Graph:
    """The graph with each stack as a chain.

    Today's supply enters at the first of a chain, and all other edges leave from the last.
    """
    graph = _with_spurs_stacked(graph, features)
    ties = _within_stacks(graph, features, snap)
    if not len(ties):
        return graph
    nodes = np.unique(graph.ends[ties])
    stack, feature = components(graph.size, graph.ends[ties]), graph.node_feature[nodes]
    is_open, by_content = features.is_open[feature], features.inventory.by_content(feature)
    has_id = (features.ids.take(feature) != "").to_numpy(bool)
    nodes = nodes[np.lexsort((by_content, has_id, is_open, ~is_source[nodes], stack[nodes]))]
    follows = np.diff(stack[nodes]) == 0
    heads, tails = nodes[np.append(True, ~follows)], nodes[np.append(~follows, True)]
    chain = np.cumsum(np.append(False, ~follows))
    stacked = np.column_stack([nodes, heads[chain], tails[chain]])
    graph = replace(graph, stacked=stacked).with_edges(np.delete(np.arange(len(graph.ends)), ties))
    graph = replace(graph, ends=graph.stacks[graph.ends, 1], stacked=stacked[~is_source[stacked[:, 2]]])
    graph = graph.with_connectors(np.column_stack([nodes[:-1], nodes[1:]])[follows])
    entry, ends = orient(graph, features, is_source, backfeed=True).edge[heads], graph.ends.copy()
    entry, heads, tails = entry[entry >= 0], heads[entry >= 0], tails[entry >= 0]
    ends[entry, (graph.ends[entry, 1] == tails).astype(int)] = heads
    return replace(graph, ends=ends)


def _is_point(graph: Graph, features: Features) -> np.ndarray:
    is_point = np.zeros(features.inventory.size + 1, bool)
    is_point[features.sites[~features.site_is_area]] = True
    return is_point[graph.node_feature]


def _within_stacks(graph: Graph, features: Features, snap: float) -> np.ndarray:
    """The connectors between points at one place."""
    connectors = np.flatnonzero(graph.edge_feature < 0)
    a, b = graph.ends[connectors].T
    is_point = _is_point(graph, features)
    return connectors[is_point[a] & is_point[b] & (distance(graph.xy[a], graph.xy[b]) <= snap + 1e-6)]


def _with_spurs_stacked(graph: Graph, features: Features) -> Graph:
    """Points that hang on to one node from the same place beside it hang on to each other instead."""
    connectors = np.flatnonzero(graph.edge_feature < 0)
    is_leaf = _is_point(graph, features) & (np.bincount(graph.ends.ravel(), minlength=graph.size) == 1)
    spurs = connectors[is_leaf[graph.ends[connectors, 1]]]
    if len(spurs) < 2:
        return graph
    hub, leaf = graph.ends[spurs].T
    x, y = millimetres(graph.xy[leaf]).T
    group = pd.DataFrame({"hub": hub, "x": x, "y": y}).groupby(["hub", "x", "y"]).ngroup().to_numpy()
    leader = np.empty(group.max() + 1, np.int64)
    leader[group[firsts(group)]] = leaf[firsts(group)]
    ends = graph.ends.copy()
    ends[spurs, 0] = np.where(leader[group] == leaf, hub, leader[group])
    return replace(graph, ends=ends)
