"""Join to a station the lines that are drawn short of it, or straight through it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...phrases import count
from ..checks.problems import Problems, metres_text
from ..graph import Graph, components, firsts, millimetres, numbered
from ..layers.features import DISTRICT, Features
from .cutting import cut, feet_of

_SHORT = 5.0
"""Metres. A loose end this near to a station was meant for it."""


def complete(
    graph: Graph, features: Features, is_source: np.ndarray, reach: float, problems: Problems
) -> tuple[Graph, np.ndarray]:
    """The graph and its sources. A station is a polygon, or a source that is drawn beside the lines.

    The sites are the graph's first nodes.
    """
    sites = np.arange(len(features.sites))
    feeds, extent = is_source[sites], features.site_extent
    stations = sites[(extent > 0) & (feeds | ~np.isin(sites, features.districts))]
    beside = sites[feeds & ~features.site_is_area & ~np.isnan(features.site_xy[:, 0])]
    touching = features.paths.index.query(features.site_shapes(beside), "dwithin", 0.5)[0]
    stations = np.union1d(stations, np.delete(beside, touching))
    if not len(stations):
        return graph, is_source
    source_ids = graph.ids[is_source]
    graph = _short_ends(graph, features, stations, is_source, reach, problems)
    is_source = graph.ids.isin(source_ids).to_numpy(bool)
    graph = _passing_lines(graph, features, stations[extent[stations] > 0], is_source, problems)
    _list_wide(graph, features, stations, problems)
    return replace(graph, ids=numbered(graph.ids)), graph.ids.isin(source_ids).to_numpy(bool)


def _parts(graph: Graph, is_source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's part of the network, and whether that has a source."""
    part = components(graph.size, graph.ends)
    return part, (np.bincount(part, is_source, graph.size) > 0)[part]


def _short_ends(
    graph: Graph, features: Features, stations: np.ndarray, is_source: np.ndarray, reach: float, problems: Problems
) -> Graph:
    """Only a part with no source is joined: where it stops just short, or little further off than the nearest line."""
    part, is_fed = _parts(graph, is_source)
    ends = np.flatnonzero((graph.degree == 1) & ~np.isin(np.arange(graph.size), stations) & ~is_fed)
    shapes = features.site_shapes(stations)
    (which, nearest), metres = shapely.STRtree(shapes).query_nearest(
        shapely.points(graph.xy[ends]), reach + 1e-6, return_distance=True
    )
    (own, _), gaps = features.paths.index.query_nearest(shapes, return_distance=True, all_matches=False)
    short = np.maximum(np.bincount(own, 3 * gaps, len(stations)) * features.site_is_area[stations], _SHORT)[nearest]
    end, station = ends[which], stations[nearest]
    is_apart, is_close = part[end] != part[station], metres <= np.where(is_source[station], short, _SHORT)
    is_close &= is_source[station] | (graph.node_feature[end] < 0)
    once = firsts(part[end], ~is_close, millimetres(metres), *millimetres(graph.xy[end]).T)
    found = once[is_apart[once] & (is_close | is_source[station])[once]]
    # A ring may come back to its source. A short line's far end does not, however near it stays.
    is_long = np.bincount(part[graph.ends[:, 0]], graph.length, graph.size)[part[end]] > 10 * short
    found = np.union1d(found, np.flatnonzero(is_apart & is_close & is_source[station] & is_long)).astype(int)
    end, station, metres, is_close = end[found], station[found], metres[found], is_close[found]
    problems.add(
        "short end",
        graph.xy[end],
        lambda i: (
            f"A line ends {metres_text(metres[i])} short of {features.name(features.sites[station[i]])}, "
            + (
                "and was joined to it. If they do not meet, move the end."
                if is_close[i]
                else "and has no source. If they meet, extend it."
            )
        ),
        metres=metres,
        warning=(
            f"Short of a station: {count(len(end), 'line end')} with no source. Joined to it: {is_close.sum():,}"
            + f", across up to {metres_text(metres[is_close].max(initial=0))}." * bool(is_close.any())
            + "." * (not is_close.any())
        ),
    )
    return _joined(graph, end[is_close], station[is_close])


def _joined(graph: Graph, node: np.ndarray, station: np.ndarray) -> Graph:
    """The station takes the place of a bare node, which could otherwise fail. Other nodes hang on to it."""
    is_bare = graph.node_feature[node] < 0
    return graph.with_connectors(np.column_stack([station, node])[~is_bare]).merged(node[is_bare], station[is_bare])


def _passing_lines(
    graph: Graph, features: Features, areas: np.ndarray, is_source: np.ndarray, problems: Problems
) -> Graph:
    """A source feeds a line through it that nothing else does. Any other such line may only pass overhead."""
    part, is_fed = _parts(graph, is_source)
    shapes = features.site_shapes(areas)
    feet = feet_of(graph, features, shapes, *features.paths.index.query(shapes, "intersects"))
    feet = feet[part[graph.ends[feet.edge, 0]] != part[areas[feet.which]]]
    station, own = areas[feet.which], graph.ends[feet.edge, 0]
    is_joined = is_source[station] & ~is_fed[own]
    line = graph.edge_feature[feet.edge]
    problems.add(
        "passes through",
        features.site_xy[station],
        lambda i: (
            f"{features.name(line[i])} runs through {features.name(features.sites[station[i]])}, "
            + (
                "and was joined to it. If it only passes, leave it out with --exclude."
                if is_joined[i]
                else "and is not joined to it. If they meet, split the line inside."
            )
        ),
        warning=(
            f"Through a station with no end in it: {count(len(feet), 'line')}. Joined, as a source feeds them and "
            f"nothing else does: {is_joined.sum():,}."
        ),
    )
    if not is_joined.any():
        return graph
    graph, made, _ = cut(graph, features, feet.edge[is_joined], feet.along[is_joined])
    return _joined(graph, made, station[is_joined])


def _list_wide(graph: Graph, features: Features, stations: np.ndarray, problems: Problems) -> None:
    wide = stations[(features.site_extent[stations] > DISTRICT / 10) & (graph.degree[stations] > 1)]
    problems.add(
        "wide polygon",
        features.site_xy[wide],
        lambda i: (
            f"{features.name(features.sites[wide[i]])} covers {features.site_extent[wide[i]] / 1e6:.3g} km², and joins "
            f"the {graph.degree[wide[i]]} line ends inside it. If it is no station, leave it out with --exclude."
        ),
        warning=(
            f"Taken as one station each, which joins all the lines that end in it: {count(len(wide), 'polygon')} of up "
            f"to {features.site_extent[wide].max(initial=0) / 1e6:.3g} km². If that is wrong, use --exclude."
        ),
    )
