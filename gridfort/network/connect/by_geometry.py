"""Connect features by where they touch."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from ...options import NetworkOptions
from ...phrases import count
from ..checks.problems import Problems, metres_text
from ..graph import Graph, components, distance, firsts, millimetres, numbered
from ..layers.features import Features
from ..layers.paths import Paths
from . import vertices
from .snapping import join_ends

_NOISE = 1e-4
"""Metres. A miss this small comes from rounding, and is not worth listing."""


@dataclass(frozen=True)
class _Cuts:
    """Junctions in the middle of paths."""

    path: np.ndarray
    along: np.ndarray
    junction: np.ndarray

    def __add__(self, more: _Cuts) -> _Cuts:
        """Both, with each junction once on each stretch of a path."""
        if not len(more.path):
            return self
        path, along, junction = (np.append(*pair) for pair in zip(astuple(self), astuple(more), strict=True))
        order = np.lexsort((along, junction, path))
        again = np.zeros(len(path), bool)
        again[order[1:]] = (np.diff(path[order]) == 0) & (np.diff(junction[order]) == 0) & (np.diff(along[order]) < 0.5)
        return _Cuts(path[~again], along[~again], junction[~again])


def connect_by_geometry(features: Features, options: NetworkOptions, problems: Problems) -> Graph:
    paths, snap = features.paths, options.snap
    tips = paths.tips.ravel()
    junction, leader = join_ends(paths.xy[tips], np.arange(len(tips)).reshape(-1, 2)[paths.length <= 10 * snap], snap)
    ends, xy, native = junction.reshape(-1, 2), paths.xy[tips[leader]], paths.native[tips[leader]]
    _list_snaps(features, distance(paths.xy[paths.tips], xy[ends]), problems)
    cuts = _tees(features, ends, xy, snap, problems) + _own_middles(features, ends, xy, snap, problems)
    shared, new = _shared_vertices(features, ends, len(xy), options.shared_vertices)
    cuts, xy, native = cuts + shared, np.concatenate([xy, paths.xy[new]]), np.concatenate([native, paths.native[new]])
    regions = _regions(features, problems)
    site, held, cuts, feet = _attach(features, ends, xy, cuts, regions, options, problems)
    xy, native = np.concatenate([xy, feet]), np.concatenate([native, features.plane.back(feet)])
    graph = _assembled(features, _cut(paths, ends, cuts), xy, native, site, held)
    return _with_regions(graph, features, regions)


def _own_middles(features: Features, ends: np.ndarray, xy: np.ndarray, snap: float, problems: Problems) -> _Cuts:
    path, side, along, metres = vertices.onto_themselves(features.paths, snap)
    problems.add(
        "junction",
        xy[ends[path, side]],
        lambda i: (
            f"{features.name(features.paths.feature[path[i]])} ends on itself, and was joined there into a loop. "
            "If it does not meet itself, move the end."
        ),
        metres=metres,
    )
    return _Cuts(path, along, ends[path, side])


def _shared_vertices(features: Features, ends: np.ndarray, size: int, asked: bool | None) -> tuple[_Cuts, np.ndarray]:
    """The cuts, and a vertex for each new junction. Those are numbered from `size`."""
    paths, layers = features.paths, features.inventory.layers
    by_layer = np.array([layer.is_osm if asked is None else asked for layer in layers])
    if not by_layer.any():
        return _Cuts(*np.zeros((3, 0), np.int64)), np.zeros(0, np.int64)
    vertex, place = vertices.shared(paths, by_layer[features.inventory.layer_of(paths.feature)])
    path, along = paths.owner[vertex], paths.along[vertex]
    inner = (along > 1e-3) & (along < paths.length[path] - 1e-3)
    junction = np.full(place.max(initial=-1) + 1, -1)
    junction[place[~inner]] = ends[path[~inner], (along[~inner] > 1e-3).astype(int)]
    new = np.flatnonzero(junction < 0)
    junction[new] = size + np.arange(len(new))
    return _Cuts(path[inner], along[inner], junction[place[inner]]), vertex[np.unique(place, return_index=True)[1]][new]


def _regions(features: Features, problems: Problems) -> np.ndarray:
    regions = features.districts
    if not len(regions):
        return regions
    problems.add(
        "wide polygon",
        features.site_xy[regions],
        lambda i: (
            f"{features.name(features.sites[regions[i]])} covers {features.site_extent[regions[i]] / 1e6:.3g} km², so "
            "it was taken for a district, not a station: it joins no lines. If it does, draw it as a point."
        ),
        warning=(
            f"Too wide for a station: {count(len(regions), 'polygon')}, such as "
            f"{features.name(features.sites[regions[0]])}. These join no lines. "
            "To leave them out, use --exclude."
        ),
    )
    return regions


def _with_regions(graph: Graph, features: Features, regions: np.ndarray) -> Graph:
    """A district hangs on to the node nearest to its middle, so that its customers count."""
    linked = np.flatnonzero(graph.degree > 0)
    if not len(regions) or not len(linked):
        return graph
    linked = linked[np.lexsort(millimetres(graph.xy[linked]).T)]
    nearest = linked[cKDTree(graph.xy[linked]).query(features.site_xy[regions])[1]]
    return graph.with_connectors(np.column_stack([nearest, regions]))


def _list_snaps(features: Features, moved: np.ndarray, problems: Problems) -> None:
    path, side = np.nonzero(moved > _NOISE)
    paths, metres = features.paths, moved[path, side]
    problems.add(
        "snap",
        paths.xy[paths.tips[path, side]],
        lambda i: (
            f"An end of {features.name(paths.feature[path[i]])} was joined across {metres_text(metres[i])}. "
            "If these lines do not meet, lower --snap."
        ),
        metres=metres,
    )


def near_paths(
    paths: Paths, xy: np.ndarray, radius: float, own: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Places, the paths within `radius` of them, and how far; but for paths whose `ends` hold the place's `own`."""
    found = [np.zeros((2, 0), np.int64)]
    for start in range(0, len(xy), 200_000):  # in batches: long diagonal lines have boxes that hold many places
        batch = xy[start : start + 200_000]
        place, path = paths.index.query(shapely.linestrings(np.stack([batch - radius, batch + radius], axis=1)))
        place += start
        other = (ends[path, 0] != own[place]) & (ends[path, 1] != own[place])
        place, path = place[other], path[other]
        # No point of a path is further from its two ends together than the path is long.
        tips = paths.xy[paths.tips[path]]
        reachable = (
            distance(tips[:, 0], xy[place]) + distance(tips[:, 1], xy[place]) <= paths.length[path] + 2 * radius + 1e-5
        )
        found.append(np.array([place[reachable], path[reachable]]))
    place, path = np.concatenate(found, axis=1)
    metres = shapely.distance(shapely.points(xy[place]), paths.shapes[path])
    near = metres <= radius + 1e-6
    return place[near], path[near], metres[near]


def _nearest_only(group: np.ndarray, metres: np.ndarray) -> np.ndarray:
    """Which candidates are the nearest of their group, ties included."""
    least = np.full(group.max(initial=0) + 1, np.inf)
    np.minimum.at(least, group, metres)
    return metres <= least[group] + _NOISE


def _tees(features: Features, ends: np.ndarray, xy: np.ndarray, snap: float, problems: Problems) -> _Cuts:
    """Where a line ends on the middle of another."""
    paths = features.paths
    found = near_paths(paths, xy, snap, np.arange(len(xy)), ends), _on_long_spans(features, ends, xy, snap)
    junction, path, metres = (np.concatenate(parts) for parts in zip(*found, strict=True))
    along = shapely.line_locate_point(paths.shapes[path], shapely.points(xy[junction]))
    keep = (along > _NOISE) & (along < paths.length[path] - _NOISE)
    if keep.any():
        # Junctions that very short lines connect count as one, or joining them would invent a loop.
        knot = components(len(xy), ends[paths.length <= 2 * snap])
        keep &= (knot[ends[path]] != knot[junction][:, None]).all(axis=1) & ~_alongside(
            paths, ends, junction, path, snap
        )
        kept = np.flatnonzero(keep)
        pair = pd.factorize(knot[junction[kept]] * len(paths) + path[kept])[0]
        kept = kept[firsts(pair, millimetres(metres[kept]), *millimetres(xy[junction[kept]]).T)]
        keep = kept[_nearest_only(junction[kept], metres[kept])]
    junction, path, metres, along = junction[keep], path[keep], metres[keep], along[keep]
    problems.add(
        "junction",
        xy[junction],
        lambda i: (
            f"A line ends on {features.name(paths.feature[path[i]])}, which was split and joined to it. "
            "If they do not meet, move the end or connect by ids."
        ),
        metres=metres,
    )
    return _Cuts(path, along, junction)


def _on_long_spans(features: Features, ends: np.ndarray, xy: np.ndarray, snap: float) -> tuple[np.ndarray, ...]:
    """As `near_paths`. A span that is straight in the input's CRS bows in the plane, by 0.3 m over 4 km of degrees."""
    paths, plane = features.paths, features.plane
    long = np.flatnonzero((paths.length > 300 * np.diff(paths.first) / 2) & (plane.native != plane.metric))
    drawn = paths.original[long]
    bowed = plane.shapes(shapely.segmentize(drawn, shapely.length(drawn) * np.maximum(150 / paths.length[long], 1e-3)))
    places = shapely.points(xy if len(long) else xy[:0])
    which, junction = shapely.STRtree(places).query(bowed, "dwithin", snap + 1e-6)
    other = (ends[long[which]] != junction[:, None]).all(axis=1)
    return junction[other], long[which[other]], shapely.distance(places[junction[other]], bowed[which[other]])


def _alongside(paths: Paths, ends: np.ndarray, junction: np.ndarray, path: np.ndarray, snap: float) -> np.ndarray:
    """Which junctions touch a path only because their own line shares its route, as on a double circuit."""
    tips = pd.DataFrame({"junction": ends.ravel(), "tip": np.arange(ends.size)})
    pairs = tips[np.isin(ends.ravel(), junction)].merge(pd.DataFrame({"junction": junction}).reset_index())
    candidate, (own, side) = pairs["index"].to_numpy(), np.divmod(pairs["tip"].to_numpy(), 2)
    inward = np.minimum(paths.length[own], max(2.0, 10 * snap))
    probe = shapely.line_interpolate_point(paths.shapes[own], np.where(side == 0, inward, paths.length[own] - inward))
    follows = (shapely.distance(probe, paths.shapes[path[candidate]]) <= snap + 1e-6) & (inward > 2 * snap)
    starts_on_it = (ends[path[candidate]] == ends[own, 1 - side][:, None]).any(axis=1)
    passing, doubling = (np.bincount(candidate, ends_, len(junction)) for ends_ in (follows, follows & starts_on_it))
    return (passing > 1) | (doubling > 0)


def _attach(
    features: Features,
    ends: np.ndarray,
    xy: np.ndarray,
    tees: _Cuts,
    regions: np.ndarray,
    options: NetworkOptions,
    problems: Problems,
) -> tuple[np.ndarray, np.ndarray, _Cuts, np.ndarray]:
    """Pairs of a site (a point or polygon) and a junction that it holds; all cuts; and the new junctions' places."""
    paths, snap, reach = features.paths, options.snap, options.reach
    placed = np.setdiff1d(np.flatnonzero(np.isfinite(features.site_xy).all(axis=1)), regions, assume_unique=True)
    site, held = _touching(features, placed, ends, xy, snap)
    ways = np.bincount(ends.ravel(), minlength=len(xy)) + 2 * np.bincount(tees.junction, minlength=len(xy))
    on_one = _on_one_branch(features, site[ways[held] > 2], snap)
    site, held = site[~np.isin(site, on_one)], held[~np.isin(site, on_one)]
    loose = np.setdiff1d(placed, site)
    (which, path), metres = paths.index.query_nearest(
        features.site_shapes(loose), reach + snap + 1e-6, return_distance=True
    )
    which, path, metres = _overhead(features, loose, which, path, metres, problems)
    beside, shapes = loose[which], features.site_shapes(loose[which])
    foot = shapely.get_point(shapely.shortest_line(paths.shapes[path], shapes), 0)
    along = shapely.line_locate_point(paths.shapes[path], foot)
    nearer_end = ends[path, (along > paths.length[path] / 2).astype(int)]
    at_end = shapely.distance(shapes, shapely.points(xy[nearer_end])) <= 1.05 * metres + snap
    at_end |= np.minimum(along, paths.length[path] - along) <= snap + _NOISE
    at_end &= ~np.isin(beside, on_one)
    feet = shapely.get_coordinates(foot[~at_end])
    new, leader = join_ends(feet, np.zeros((0, 2), np.int64), _NOISE)
    nearer_end[~at_end] = len(xy) + new
    once = firsts(pd.factorize(new * len(paths) + path[~at_end])[0])
    cuts = _Cuts(
        *(
            np.append(old, more[~at_end][once])
            for old, more in ((tees.path, path), (tees.along, along), (tees.junction, nearer_end))
        )
    )
    features.list_attached(beside[once := firsts(beside)], metres[once], np.setdiff1d(loose, beside), reach, problems)
    return np.append(site, beside), np.append(held, nearer_end), cuts, feet[leader]


def _overhead(
    features: Features, loose: np.ndarray, which: np.ndarray, path: np.ndarray, metres: np.ndarray, problems: Problems
) -> tuple[np.ndarray, ...]:
    """A polygon joins the lines that pass over it, with a warning. In OpenStreetMap, only a source does."""
    feature, inventory = features.sites[loose[which]], features.inventory
    several = features.site_is_area[loose[which]] & (np.bincount(which, minlength=1)[which] > 1) & (metres == 0)
    in_osm = np.array([layer.is_osm for layer in inventory.layers])[inventory.layer_of(feature)]
    by_content = np.zeros(len(which), np.int64)
    by_content[several] = inventory.by_content(features.paths.feature[path[several]])
    is_first = np.isin(np.arange(len(which)), firsts(which, by_content))
    is_apart = several & in_osm & ~features.is_source[feature]
    listed = np.flatnonzero(several & is_first & ~is_apart)
    problems.add(
        "passes through",
        features.site_xy[loose[which[listed]]],
        lambda i: (
            f"{features.name(feature[listed[i]])} joins lines that run through it with no end inside. If they only "
            "pass overhead, leave it out with --exclude."
        ),
        warning=f"Joined by a polygon that they only run through: lines at {count(len(listed), 'place')}.",
    )
    return tuple(one[is_first | ~is_apart] for one in (which, path, metres))


def _on_one_branch(features: Features, sites: np.ndarray, snap: float) -> np.ndarray:
    """Of some sites at forks, the open switches that are drawn on one branch and clear of the others."""
    paths = features.paths
    sites = np.unique(sites[features.is_open[features.sites[sites]] & ~features.site_is_area[sites]])
    shapes = shapely.points(features.site_xy[sites])
    which, path = paths.index.query(shapes, "dwithin", 3 * snap + 1e-6)
    metres = shapely.distance(shapes[which], paths.shapes[path])
    least = np.full(len(sites), np.inf)
    np.minimum.at(least, which, metres)
    return sites[np.bincount(which, metres <= 3 * least[which] + 2e-3, len(sites)) == 1]


def _touching(
    features: Features, placed: np.ndarray, ends: np.ndarray, xy: np.ndarray, snap: float
) -> tuple[np.ndarray, np.ndarray]:
    """Sites and the junctions at or inside them: one junction of each group that lines inside the site connect."""
    points, areas = placed[~features.site_is_area[placed]], placed[features.site_is_area[placed]]
    site, held = np.zeros((2, 0), np.int64)
    if len(points) and len(xy):
        one, other = (cKDTree(at, balanced_tree=False, compact_nodes=False) for at in (features.site_xy[points], xy))
        near = one.sparse_distance_matrix(other, snap + 1e-6, output_type="ndarray")
        # A junction goes to its nearest points. Any other point takes only its own nearest junction.
        near = near[_nearest_only(near["j"], near["v"]) | _nearest_only(near["i"], near["v"])]
        site, held = points[near["i"]], near["j"]
    if len(areas) and len(xy):
        which, inside = shapely.STRtree(shapely.points(xy)).query(features.site_shapes(areas), "dwithin", snap + 1e-6)
        site, held = np.append(site, areas[which]), np.append(held, inside)
    if np.bincount(site, minlength=1).max() <= 1:
        return site, held
    pairs = pd.DataFrame({"site": site, "a": held}).reset_index()
    within = pairs.merge(pd.DataFrame(ends, columns=["a", "b"])).merge(
        pairs.rename(columns={"a": "b"}), on=["site", "b"]
    )
    group = components(len(site), within[["index_x", "index_y"]].to_numpy())
    keep = firsts(group, millimetres(distance(features.site_xy[site], xy[held])), *millimetres(xy[held]).T)
    return site[keep], held[keep]


def _cut(paths: Paths, ends: np.ndarray, cuts: _Cuts) -> tuple[np.ndarray, ...]:
    """The edges that are left once the paths are cut: their ends, paths, starts and lengths."""
    path = np.append(np.arange(len(paths)), cuts.path)
    begin, start = np.append(np.zeros(len(paths)), cuts.along), np.append(ends[:, 0], cuts.junction)
    order = np.lexsort((begin, path))
    path, begin, start = path[order], begin[order], start[order]
    last = np.diff(path, append=len(paths)) != 0
    stop = np.where(last, ends[path, 1], np.roll(start, -1))
    return np.column_stack([start, stop]), path, begin, np.where(last, paths.length[path], np.roll(begin, -1)) - begin


def _assembled(
    features: Features,
    edges: tuple[np.ndarray, ...],
    xy: np.ndarray,
    native: np.ndarray,
    site: np.ndarray,
    held: np.ndarray,
) -> Graph:
    """Each junction becomes the site that holds it, or a bare node. Other sites there hang on by connectors."""
    ends, path, begin, length = edges
    sites = features.sites
    shared = np.bincount(held, minlength=1)[held] > 1
    by_id, by_content = np.zeros((2, len(site)), np.int64)
    by_id[shared] = pd.factorize(features.ids.take(sites[site[shared]]), sort=True)[0]
    by_content[shared] = features.inventory.by_content(sites[site[shared]])
    away = millimetres(distance(features.site_xy[site], xy[held]))
    winners = firsts(held, -features.rank[sites[site]], away, by_id, *millimetres(features.site_xy[site]).T, by_content)
    node = np.full(len(xy), -1)
    node[held[winners]] = site[winners]
    bare = np.flatnonzero(node < 0)
    node[bare] = len(sites) + np.arange(len(bare))
    ties = np.column_stack([node[held], site])[node[held] != site]
    ties = ties[firsts(pd.factorize(ties[:, 0] * len(sites) + ties[:, 1])[0])]
    none = np.full(len(ties), -1)
    node_feature = np.append(sites, np.full(len(bare), -1))
    return Graph(
        ids=numbered(features.ids_of(node_feature)),
        node_feature=node_feature,
        xy=np.concatenate([features.site_xy, xy[bare]]),
        native=np.concatenate([features.site_native, native[bare]]),
        ends=np.concatenate([node[ends], ties]),
        edge_feature=np.append(features.paths.feature[path], none),
        length=np.append(length, np.zeros(len(ties))),
        path=np.append(path, none),
        begin=np.append(begin, np.zeros(len(ties))),
        backward=np.zeros(len(ends) + len(ties), bool),
    )
