"""Find islands, loops, duplicates and doubtful switches in an oriented network."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ...files.vectors.layer import AREA
from ...phrases import count
from ..graph import Graph, components, firsts, millimetres
from ..layers.features import Features
from ..orient import Supply
from .problems import Problems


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
        pd.Series(pair).duplicated(keep=False)
        & np.append(inventory.is_line & ~features.is_model, False)[graph.edge_feature]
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


def list_switches(features: Features, graph: Graph, problems: Problems) -> None:
    """Open switches that cut nothing, or more than one line."""
    nodes = np.flatnonzero(np.append(features.is_open & ~features.inventory.of_kind(AREA), False)[graph.node_feature])
    stack = components(graph.size, graph.ends[graph.edge_feature < 0]) if len(nodes) else nodes
    ways = np.bincount(stack, graph.degree)[stack[nodes]] if len(nodes) else nodes
    ways = np.where(graph.degree[nodes] > 0, ways, 0)
    idle, forks = nodes[ways < 2], nodes[ways > 2]
    example = [features.name(graph.node_feature[some[0]]) if len(some) else "" for some in (idle, forks)]
    problems.add(
        "idle switch",
        graph.xy[idle],
        lambda i: (
            f"{features.name(graph.node_feature[idle[i]])} is open, but cuts nothing: it does not lie between two "
            "lines. Move it onto the line that it shuts."
        ),
        warning=f"--open cuts nothing at {count(len(idle), 'point')} with no line on one side, such as {example[0]}.",
    )
    problems.add(
        "switch at a fork",
        graph.xy[forks],
        lambda i: (
            f"{features.name(graph.node_feature[forks[i]])} is open where three or more lines meet, and shuts them "
            "all. If it shuts just one, move it onto that line."
        ),
        warning=f"--open shuts three or more lines at once at {count(len(forks), 'point')}, such as {example[1]}.",
    )


def list_crossroads(features: Features, graph: Graph, is_source: np.ndarray, problems: Problems) -> None:
    """Points that join lines none of which ends there."""
    inner = graph.ends[(graph.path >= 0) & (graph.begin > 0), 0]
    passing = np.bincount(inner, minlength=graph.size)
    is_point = np.append(~features.inventory.of_kind(AREA), False)[graph.node_feature]
    in_osm = np.array([layer.is_osm for layer in features.inventory.layers])[
        features.inventory.layer_of(graph.node_feature)
    ]
    nodes = np.flatnonzero((passing > 1) & (graph.degree == 2 * passing) & is_point & ~is_source & ~in_osm)
    problems.add(
        "crossroads",
        graph.xy[nodes],
        lambda i: (
            f"{features.name(graph.node_feature[nodes[i]])} joins lines that all pass through it. If they are "
            "different circuits that only share it, give --circuit."
        ),
        warning=(
            f"Joined by a point, though none of them ends there: lines at {count(len(nodes), 'place')}. If they are "
            "different circuits, name the column that tells them apart with --circuit."
        ),
    )
