"""Find places along a graph's lines, and cut the lines there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from ..graph import Graph, firsts, millimetres
from ..layers.features import Features

_TINY = 1e-3
"""Metres. A cut this near to a node is that node."""


@dataclass(frozen=True)
class Feet:
    """Shape `which[i]` lies `metres[i]` from `edge[i]`, nearest to the place `along[i]` metres along its path."""

    which: np.ndarray
    edge: np.ndarray
    along: np.ndarray
    metres: np.ndarray

    def __len__(self) -> int:
        return len(self.which)

    def __getitem__(self, rows: np.ndarray) -> Feet:
        return Feet(self.which[rows], self.edge[rows], self.along[rows], self.metres[rows])

    def from_ends(self, graph: Graph) -> np.ndarray:
        """How far each foot lies from the nearer end of its edge."""
        past = self.along - graph.begin[self.edge]
        return np.minimum(past, graph.length[self.edge] - past)


def edge_at(graph: Graph, path: np.ndarray, along: np.ndarray) -> np.ndarray:
    """The edge that covers each place on a path, or -1 if the path has no edges of its own."""
    edges = np.flatnonzero(graph.path >= 0)
    edges = edges[np.lexsort((graph.begin[edges], graph.path[edges]))]
    found = np.append(edges, -1)[
        np.searchsorted(graph.path[edges] + 1j * graph.begin[edges], path + 1j * along, "right") - 1
    ]
    return np.where((found >= 0) & (graph.path[found] == path), found, -1)


def feet_of(graph: Graph, features: Features, shapes: np.ndarray, which: np.ndarray, path: np.ndarray) -> Feet:
    """Where the shapes `which` come nearest to their `path`."""
    lines = features.paths.shapes[path]
    along = shapely.line_locate_point(lines, shapely.get_point(shapely.shortest_line(lines, shapes[which]), 0))
    feet = Feet(which, edge_at(graph, path, along), along, shapely.distance(lines, shapes[which]))
    return feet[feet.edge >= 0]


def nearest_feet(graph: Graph, features: Features, xy: np.ndarray, within: float) -> Feet:
    """The nearest place on a line for each of some places, if there is one near enough."""
    shapes = shapely.points(xy)
    which, path = features.paths.index.query_nearest(shapes, within + 1e-6)
    feet = feet_of(graph, features, shapes, which, path)
    tied = np.flatnonzero(np.bincount(feet.which, minlength=1)[feet.which] > 1)
    by_content = np.zeros(len(feet), np.int64)
    by_content[tied] = features.inventory.by_content(graph.edge_feature[feet.edge[tied]])
    return feet[firsts(feet.which, by_content)]


def cut(graph: Graph, features: Features, edge: np.ndarray, along: np.ndarray) -> tuple[Graph, np.ndarray, np.ndarray]:
    """The graph with a node at each place; those nodes; and for each of its edges, the old one that it is part of."""
    drawn = np.where(graph.backward[:, None], graph.ends[:, ::-1], graph.ends)
    past = along - graph.begin[edge]
    inner = (past > _TINY) & (past < graph.length[edge] - _TINY)
    node = drawn[edge, (past > graph.length[edge] / 2).astype(int)]
    number, _ = pd.factorize(edge[inner] + 1j * millimetres(along[inner]), sort=False)
    node[inner] = graph.size + number
    once = np.flatnonzero(inner)[np.unique(number, return_index=True)[1]]
    xy = shapely.get_coordinates(
        shapely.line_interpolate_point(features.paths.shapes[graph.path[edge[once]]], along[once])
    )

    old = np.append(np.arange(len(graph.ends)), edge[once])
    begin, start = np.append(graph.begin, along[once]), np.append(drawn[:, 0], node[once])
    order = np.lexsort((begin, old))
    old, begin, start = old[order], begin[order], start[order]
    last = np.diff(old, append=len(graph.ends)) != 0
    ends = np.column_stack([start, np.where(last, drawn[old, 1], np.roll(start, -1))])
    length = np.where(last, graph.length[old] - (begin - graph.begin[old]), np.roll(begin, -1) - begin)
    grown = graph.with_nodes(xy, features.plane.back(xy)).with_edges(old)
    return (
        replace(grown, ends=np.where(grown.backward[:, None], ends[:, ::-1], ends), begin=begin, length=length),
        node,
        old,
    )
