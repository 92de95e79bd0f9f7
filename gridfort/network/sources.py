"""Find the nodes where supply enters."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import shapely

from ..errors import Faults, InputError
from ..files.tables import values
from ..files.tables.values import positions_in
from ..files.vectors.crs import Plane
from ..files.vectors.layer import AREA, LINE, NO_SHAPE, TABLE, Layer
from ..options import NetworkOptions
from ..phrases import listing, suggest
from .checks.problems import Problems, metres_text
from .graph import Graph, firsts
from .layers.features import Features
from .layers.inventory import Inventory
from .layers.keyed import Keys
from .layers.naming import id_column

_SOURCE_WORDS = re.compile(
    r"source|srce|^(is_)?src$|slack|reservoir|substation|feeder|plant|supply|pump|ext.?grid", re.I
)


def likely_sources(inventory: Inventory) -> list[str]:
    """The rules that the layers themselves suggest."""
    rules = []
    for layer, _ in inventory.spans(~inventory.is_line):
        for name in layer.columns:
            seen = values.ids(layer.frame[name].head(100_000)).unique().tolist()
            if layer.is_osm and name not in ("power", "man_made", "pipeline"):
                continue  # its tag `source` says who mapped it
            if layer.frame[name].dtype == bool and not layer.frame[name].any():
                continue
            if len(seen) <= 3 and _SOURCE_WORDS.search(name):
                rules.append(name)
            elif len(seen) <= 20:
                rules += [f"{name}={value}" for value in seen if _SOURCE_WORDS.search(value)]
    return rules


def missing_source(inventory: Inventory) -> str:
    rules = [f"--source {rule}" for rule in likely_sources(inventory)]
    hint = f" These layers suggest {' or '.join(rules[:3])}." if rules else ""
    return (
        "Say where supply enters, with --source FILE, --source COLUMN, --source COLUMN=VALUE or --source-id ID." + hint
    )


def unmatched(markers: Layer, layers: list[Layer], plane: Plane, options: NetworkOptions) -> Layer:
    """The features of a source file that are not already points of the network."""
    if markers.kind in (LINE, TABLE):
        return markers.subset(np.zeros(len(markers.frame), bool))
    new = ~shapely.is_missing(markers.shapes)
    for layer in layers:
        if layer.kind not in (LINE, TABLE):
            shapes, ids = plane.shapes(layer.shapes), Inventory((layer,)).ids_by(lambda one: id_column(one, options))
            new[_by_id(markers, ids, shapes, plane, options) >= 0] = False
            new[shapely.STRtree(shapes).query(plane.shapes(markers.shapes), "dwithin", options.snap)[0]] = False
    return markers.subset(new)


def _by_id(markers: Layer, ids: pd.Series, shapes: np.ndarray, plane: Plane, options: NetworkOptions) -> np.ndarray:
    """A source file may number its features in a way of its own, so an id counts only where the places agree."""
    if (column := id_column(markers, options)) is None:
        return np.full(len(markers.frame), -1)
    found = positions_in(ids, values.ids(markers.frame[column]))
    apart = shapely.distance(plane.shapes(markers.shapes), np.append(shapes, NO_SHAPE)[found])
    return np.where(apart > options.reach, -1, found)


def find_sources(
    features: Features,
    graph: Graph,
    files: list[Layer],
    options: NetworkOptions,
    problems: Problems,
) -> np.ndarray:
    """Which nodes are sources: those of marked features, those with a given id, and those under a source file."""
    faults, marked = Faults(), np.append(features.is_source, False)
    is_source, links = marked[graph.node_feature], np.flatnonzero(marked[graph.edge_feature])
    links = links[firsts(graph.edge_feature[links], np.where(graph.backward, -graph.begin, graph.begin)[links])]
    is_source[graph.ends[links, 0]] = True
    wanted = values.ids(pd.Series(options.source_id, dtype=object))
    for name, node in zip(wanted, positions_in(graph.ids, wanted) if len(wanted) else (), strict=True):
        if node < 0:
            hint = (
                suggest(name, graph.ids.head(50_000))
                if options.id or options.from_
                else "Name the id column with --id."
            )
            faults.add(f"--source-id {name}: no node has this id. {hint}")
        is_source[node] = True
    for markers in files:
        with faults.gather():
            is_source[_under(markers, features, graph, options, problems)] = True
    faults.raise_any()
    linked = np.bincount(graph.ends.ravel(), minlength=graph.size) > 0
    if not options.source and not options.source_id:
        return is_source
    if not is_source.any():
        raise InputError(*(one for one in problems.warnings if "--source" in one), missing_source(features.inventory))
    if not (is_source & linked).any():
        named = listing([features.name(feature) for feature in graph.node_feature[is_source][:9]])
        raise InputError(f"No source touches the network: {named}. Check their CRS and ids, or raise --reach.")
    return is_source


def _under(markers: Layer, features: Features, graph: Graph, options: NetworkOptions, problems: Problems) -> np.ndarray:
    if markers.kind == LINE:
        raise InputError(f"{markers.label}: a source file holds points or polygons, not lines. Name the layer to use.")
    if markers.kind == TABLE:
        node = Keys(graph.ids, options.id, features.left_out, problems.warnings).rows(markers, "--source")[0]
        return node[node >= 0]
    points = np.where(np.isnan(graph.xy[:, 0]), NO_SHAPE, shapely.points(graph.xy))
    areas = np.flatnonzero(np.append(features.inventory.of_kind(AREA), False)[graph.node_feature])
    points[areas] = features.site_shapes(np.searchsorted(features.sites, graph.node_feature[areas]))
    node = _by_id(markers, graph.ids, points, features.plane, options)
    shapes, rest = features.plane.shapes(markers.shapes), np.flatnonzero(node < 0)
    (which, nearest), metres = shapely.STRtree(points).query_nearest(shapes[rest], return_distance=True)
    if markers.kind != AREA:  # of several nodes at one place, the one that carries the flow
        best = firsts(which, -np.bincount(graph.ends.ravel(), minlength=graph.size)[nearest])
        which, nearest, metres = which[best], nearest[best], metres[best]
    far = metres > options.reach
    rows, gaps = markers.rows[rest[which[far]]], metres[far]
    remedy = "Check its CRS, move it, or raise --reach."
    if far.all() and (node < 0).all():
        raise InputError(
            f"{markers.label}: no source in it is within {options.reach:g} m of a node"
            + (f"; the nearest is {metres_text(gaps.min())} away" if len(gaps) else "")
            + f". {remedy}"
        )
    problems.add(
        "detached",
        shapely.get_coordinates(shapely.point_on_surface(shapes[rest[which[far]]])),
        lambda i: (
            f"The source in {markers.name} {markers.word} {rows[i]} is {metres_text(gaps[i])} from the nearest node, "
            f"and supplies nothing. {remedy}"
        ),
        metres=gaps,
        warning=(
            f"{markers.label}: the sources in {markers.word}s {listing(rows.tolist())} are too far from any node, and "
            f"supply nothing. {remedy}"
        ),
    )
    return np.append(node[node >= 0], nearest[~far])
