"""Find where lines come close, or cross, without being joined."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ... import trees
from ...phrases import count
from ..connect import vertices
from ..connect.by_geometry import near_paths
from ..connect.cutting import edge_at
from ..graph import Graph, components, distance, firsts, millimetres
from ..layers.features import Features
from ..orient import Supply
from .problems import Problems, metres_text

WIDEST_GAP = 20.0
"""Metres. Further than this, a line is missing: no tolerance should bridge it."""
_MOST_TO_CROSS = 50_000


def list_crossings(features: Features, graph: Graph, supply: Supply, problems: Problems) -> tuple[np.ndarray, bool]:
    """List where a part with no source crosses another. Returns those pairs of paths, and if any share a vertex."""
    paths, part = features.paths, components(graph.size, graph.ends)
    lost = np.unique(graph.path[~supply.reached[graph.ends].any(axis=1) & (graph.path >= 0)])[:_MOST_TO_CROSS]
    which, other = paths.index.query(paths.shapes[lost], "crosses")
    own = lost[which]
    once = (own < other) | ~np.isin(other, lost)
    own, other = own[once], other[once]
    xy, pair = shapely.get_coordinates(shapely.intersection(paths.shapes[own], paths.shapes[other]), return_index=True)
    own, other, places = own[pair], other[pair], shapely.points(xy)
    nodes = [
        graph.ends[edge_at(graph, one, shapely.line_locate_point(paths.shapes[one], places)), 0] for one in (own, other)
    ]
    # A line that overshoots another by a little is a near miss.
    from_tips = distance(paths.xy[paths.tips[[own, other]]], xy[None, :, None]).min(axis=(0, 2), initial=np.inf)
    real = (part[nodes[0]] != part[nodes[1]]) & (from_tips > 2.0)
    own, other, xy, from_tips = own[real], other[real], xy[real], from_tips[real]
    vertex = vertices.shared(paths, np.isin(np.arange(len(paths)), [own, other]))[0] if len(own) else own
    at_vertex = np.isin(millimetres(xy) @ [1, 1j], millimetres(paths.xy[vertex]) @ [1, 1j])
    problems.add(
        "crossing",
        xy,
        lambda i: (
            f"{features.name(paths.feature[own[i]])} has no source, and crosses "
            f"{features.name(paths.feature[other[i]])} "
            + (
                "at a vertex of both. If they meet there, give --shared-vertices."
                if at_vertex[i]
                else "with no junction. If they meet there, split them, or add a point."
            )
        ),
        warning=f"Not joined: {count(len(xy), 'crossing')} of a line that has no source with another.",
    )
    no_gap = at_vertex | (from_tips > WIDEST_GAP)
    return np.column_stack([own, other])[no_gap], bool(at_vertex.any())


def list_near_misses(
    features: Features,
    graph: Graph,
    supply: Supply,
    customers: np.ndarray,
    snap: float,
    crossing: np.ndarray,
    problems: Problems,
) -> list[tuple[float, float]]:
    """List the loose ends that nearly touch a line. Returns wider tolerances, with the customers that each may add.

    Pairs of paths that are `crossing` have no gap between them, and nor have circuits that were kept apart.
    """
    paths = features.paths
    on_path = np.flatnonzero(graph.path >= 0)
    step = np.diff(graph.path[on_path], prepend=-1, append=-1) != 0
    first, last = on_path[step[:-1]], on_path[step[1:]]
    path_ends = np.column_stack([graph.ends[first, 0], graph.ends[last, 1]])
    degree = np.bincount(graph.ends[on_path].ravel(), minlength=graph.size)
    loose = np.flatnonzero((degree[path_ends] == 1) | ~supply.reached[path_ends])
    loose = loose[firsts(path_ends.ravel()[loose])]
    node, xy = path_ends.ravel()[loose], paths.xy[paths.tips.ravel()[loose]]
    close = max(1.0, 10 * snap)
    wide = close if supply.reached.all() else max(100.0 if len(loose) < 20_000 else 10.0, 3 * snap)
    end, path, metres = near_paths(paths, xy, wide, node, path_ends)

    part, tied = (components(graph.size, ends) for ends in (graph.ends[~supply.is_open], graph.ends))
    part[supply.reached] = -1
    # A part behind an open link may be off on purpose, so only a close miss of it is worth a look.
    near = (tied[node[end]] != tied[path_ends[path, 0]]) | (metres <= 5 * close)
    near &= ~np.isin((loose[end] // 2) + 1j * path, np.concatenate([crossing, crossing[:, ::-1]]) @ [1, 1j])
    near &= ~np.isin(node[end], graph.twins) & (
        (metres <= close) | (degree[node[end]] == 1) | (metres <= WIDEST_GAP / 2)
    )
    end, path, metres = end[near], path[near], metres[near]
    here, there = part[node[end]] + 1, part[path_ends[path, 0]] + 1
    neighbour = np.column_stack([graph.ends[first, 1], graph.ends[last, 0]]).ravel()[loose[end]]
    keep = (here != there) | (
        (metres <= close) & (path_ends[path] != neighbour[:, None]).all(axis=1) & (degree[node[end]] == 1)
    )
    end, path, metres, here, there = (array[keep & (metres > snap)] for array in (end, path, metres, here, there))
    needed, bridges = _bottlenecks(here, there, metres, part.max() + 2)
    shown = np.union1d(bridges, [i for i in firsts(end, metres) if metres[i] <= close]).astype(int)
    problems.add(
        "near miss",
        xy[end[shown]],
        lambda i: (
            f"An end of {features.name(paths.feature[loose[end[shown[i]]] // 2])} misses "
            f"{features.name(paths.feature[path[shown[i]]])} by {metres_text(metres[shown[i]])}. "
            + (
                f"If they meet, move the end or use --snap {_rounded_up(metres[shown[i]]):g}."
                if metres[shown[i]] <= WIDEST_GAP
                else "If they meet, a line is missing: draw it."
            )
        ),
        metres=metres[shown],
        warning=(
            f"Not joined: {count(len(shown), 'line end')} close to another line, the nearest by "
            f"{metres_text(metres[shown].min(initial=np.inf))}."
        ),
    )
    served = np.bincount(part + 1, customers, len(needed))
    waiting = np.flatnonzero((needed <= WIDEST_GAP) & (served > 0))
    waiting = waiting[waiting > 0]
    if not len(waiting):
        return []
    waiting = waiting[np.argsort(needed[waiting])]
    gained = np.cumsum(served[waiting])
    steps = sorted(
        {_rounded_up(needed[waiting[np.searchsorted(gained, share * gained[-1])]]) for share in (0.5, 0.95, 1.0)}
    )
    return [(step, float(served[waiting[needed[waiting] <= step]].sum())) for step in steps]


def _bottlenecks(here: np.ndarray, there: np.ndarray, metres: np.ndarray, parts: int) -> tuple[np.ndarray, np.ndarray]:
    """For each part, the widest gap on its best way to part 0; and the gaps that those ways cross."""
    across = np.flatnonzero(here != there)
    a, b = np.minimum(here, there)[across], np.maximum(here, there)[across]
    least = firsts(pd.factorize(a * parts + b)[0], metres[across])
    least = least[np.argsort(metres[across[least]], kind="stable")]
    ranks = sparse.csr_matrix((np.arange(1.0, len(least) + 1), (a[least], b[least])), shape=(parts, parts))
    tree = csgraph.minimum_spanning_tree(ranks).tocoo()
    bridges = across[least[tree.data.astype(int) - 1]]
    above = np.maximum(csgraph.breadth_first_order(tree, 0, directed=False)[1], -1).astype(np.int64)
    gap = np.where(np.arange(parts) == 0, 0.0, np.inf)
    for child, parent in ((tree.row, tree.col), (tree.col, tree.row)):
        gap[child[above[child] == parent]] = metres[bridges[above[child] == parent]]
    return trees.along_path(above, gap, np.maximum), bridges


def _rounded_up(metres: float) -> float:
    """To two figures."""
    unit = 10 ** (math.floor(math.log10(metres)) - 1)
    return float(f"{math.ceil(metres / unit + 1e-3) * unit:.2g}")
