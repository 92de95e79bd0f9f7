"""Find islands, near misses, loops and duplicates in an oriented network."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ... import trees
from ...phrases import count
from ..connect.by_geometry import near_paths
from ..graph import Graph, components, firsts, millimetres
from ..layers.features import Features
from ..orient import Supply
from .problems import Problems, metres_text


def loops(graph: Graph, supply: Supply) -> np.ndarray:
    """The closed edges, in supplied parts, that the tree leaves out."""
    left_out = ~supply.is_open & supply.reached[graph.ends].all(axis=1)
    left_out[supply.edge[supply.edge >= 0]] = False
    return np.flatnonzero(left_out)


def list_loops(features: Features, graph: Graph, supply: Supply, problems: Problems) -> None:
    edges = loops(graph, supply)
    ends = graph.ends[edges]

    def sentence(i: int) -> str:
        feature, (a, b) = graph.edge_feature[edges[i]], graph.ids.take(supply.source[ends[i]])
        what = features.name(feature) if feature >= 0 else f"Node {graph.ids.iloc[ends[i, 1]]}"
        does = "closes a loop" if a == b else f"ties source {a} to source {b}"
        return f"{what} {does}, and counts as backup. If it is normally open, mark it with --open."

    problems.add("loop", graph.xy[ends].mean(axis=1), sentence)


def list_oddities(features: Features, graph: Graph, problems: Problems) -> None:
    """Features with no geometry, and lines that are drawn twice."""
    inventory = features.inventory
    drawn_layers = np.repeat(
        [shapely.is_geometry(layer.shapes).any() for layer in inventory.layers], np.diff(inventory.starts)
    )
    blank = np.flatnonzero(drawn_layers & (shapely.is_missing(inventory.shapes) | shapely.is_empty(inventory.shapes)))
    problems.add(
        "no geometry",
        np.full((len(blank), 2), np.nan),
        lambda i: f"{features.name(blank[i])} has no geometry, so only ids can connect it. Draw it, or delete the row.",
        warning=f"No geometry: {count(len(blank), 'feature')}, such as {features.name(blank[0] if len(blank) else 0)}.",
    )
    pair = graph.ends.min(axis=1) * graph.size + graph.ends.max(axis=1)
    parallel = np.flatnonzero(
        pd.Series(pair).duplicated(keep=False) & np.append(inventory.is_line, False)[graph.edge_feature]
    )
    shapes = shapely.to_wkb(shapely.normalize(inventory.shapes[graph.edge_feature[parallel]]), output_dimension=2)
    table = pd.DataFrame({"pair": pair[parallel], "length": millimetres(graph.length[parallel]), "shape": shapes})
    twice = parallel[table.duplicated() & table["shape"].notna()]
    problems.add(
        "duplicate",
        graph.xy[graph.ends[twice]].mean(axis=1),
        lambda i: (
            f"{features.name(graph.edge_feature[twice[i]])} repeats another line exactly. "
            "Delete it, unless there really are two."
        ),
        warning=f"Drawn twice: {count(len(twice), 'line')}. Each copy counts as a loop, with its own customers.",
    )


def list_islands(graph: Graph, supply: Supply, customers: np.ndarray, problems: Problems) -> None:
    lost = np.flatnonzero(~supply.reached)
    if not len(lost):
        return
    part = pd.factorize(components(graph.size, graph.ends[~supply.is_open])[lost])[0]
    sizes, served = np.bincount(part), np.bincount(part, customers[lost])
    switched = np.bincount(part, np.isin(lost, graph.ends[supply.is_open & supply.reached[graph.ends].any(axis=1)])) > 0
    shown = lost[firsts(part, -customers[lost], *millimetres(graph.xy[lost]).T)]
    shown = shown[np.argsort(part[np.searchsorted(lost, shown)])]

    def sentence(i: int) -> str:
        remedy = "It lies behind an open link: check --open." if switched[i] else "Connect it, or name its source."
        return (
            f"No source reaches this part, with {count(sizes[i], 'node')} and {count(served[i], 'customer')}, around "
            f"node {graph.ids.iloc[shown[i]]}. {remedy}"
        )

    problems.add("island", graph.xy[shown], sentence, customers=served)
    problems.warnings.insert(
        0,
        f"No source reaches {count(len(lost), 'node')} with {count(served.sum(), 'customer')} "
        f"({served.sum() / (customers.sum() or 1):.1%} of all), in {count(len(sizes), 'part')}. "
        "They are left out of any plan.",
    )


def list_near_misses(
    features: Features, graph: Graph, supply: Supply, customers: np.ndarray, snap: float, problems: Problems
) -> list[tuple[float, float]]:
    """List the loose ends that nearly touch a line. Returns wider tolerances, with the customers that each may add."""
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
            f"If they meet, move the end or use --snap {_rounded_up(metres[shown[i]]):g}."
        ),
        metres=metres[shown],
        warning=(
            f"Not joined: {count(len(shown), 'line end')} close to another line, the nearest by "
            f"{metres_text(metres[shown].min(initial=np.inf))}."
        ),
    )
    served = np.bincount(part + 1, customers, len(needed))
    waiting = np.flatnonzero(np.isfinite(needed) & (served > 0))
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
