"""Connect features by the ids that links give for their two ends."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from ...errors import InputError
from ...options import NetworkOptions
from ...phrases import count, listing
from ..checks.problems import Problems, metres_text
from ..graph import Graph, distance, firsts, millimetres, numbered
from ..layers.features import Features, centres
from ..layers.inventory import blank_ids
from .cutting import cut, feet_of, nearest_feet
from .ids import Named
from .snapping import join_ends


def connect_by_id(named: Named, options: NetworkOptions, problems: Problems) -> Graph:
    features, end_ids, node = named.features, named.end_ids, named.node.copy()
    sites, links = features.sites, np.flatnonzero(features.is_link)
    site_ids, (tips, native_tips, length) = features.ids_of(sites), link_tips(features)
    unknown = (node < 0) & (end_ids != "").to_numpy(bool)
    if (
        (site_ids != "").any()
        and unknown.any()
        and (node < 0).all()
        and not features.is_open[sites[site_ids != ""]].all()
    ):
        raise InputError(
            f"No id in --from {listing(options.from_)} or --to {listing(options.to)} (such as "
            f"{listing(end_ids[unknown].head(3).tolist())}) is among the points' --id {listing(options.id)} (such as "
            f"{listing(site_ids[site_ids != ''].head(3).tolist())}). Name the column of the points that holds the "
            "same ids."
        )
    end_ids = _in_own_ranges(features, end_ids, unknown, tips, options.reach, problems)
    codes, new_ids = pd.factorize(end_ids[unknown])
    node[unknown] = len(sites) + codes
    ends = node.reshape(2, -1).T.copy()
    ids = pd.concat([site_ids, pd.Series(new_ids, dtype=site_ids.dtype)], ignore_index=True)

    xy, native = (
        np.concatenate([at, np.full((len(new_ids), 2), np.nan)]) for at in (features.site_xy, features.site_native)
    )
    backward = _place_nodes(ends, tips, native_tips, xy, native)
    tips[backward], native_tips[backward] = tips[backward, ::-1], native_tips[backward, ::-1]
    blank = ends < 0
    xy, native = _join_blank_ends(features, links, ends, tips, native_tips, xy, native, options.snap, problems)
    graph = Graph(
        ids=pd.concat([ids, blank_ids(len(xy) - len(ids))], ignore_index=True),
        node_feature=np.append(sites, np.full(len(xy) - len(sites), -1)),
        xy=xy,
        native=native,
        ends=ends,
        edge_feature=links,
        length=np.where(np.isnan(length), np.nan_to_num(distance(*xy[ends.T])), length),
        path=_whole_paths(features)[links],
        begin=np.zeros(len(links)),
        backward=backward,
    )
    _list_mismatches(features, graph, tips, new_ids if (site_ids != "").any() else new_ids[:0], options.reach, problems)
    graph = _onto_lines(features, graph, np.unique(ends[blank & (ends >= len(ids))]), options.snap)
    graph = _attach_by_place(features, graph.with_connectors(named.twins), named.namesakes, options, problems)
    return replace(graph, ids=numbered(graph.ids))


def _whole_paths(features: Features) -> np.ndarray:
    """Each feature's path, if it is drawn as just one."""
    feature, path = features.paths.feature, np.full(features.inventory.size, -1)
    single = np.flatnonzero(np.bincount(feature, minlength=1)[feature] == 1)
    path[feature[single]] = single
    return path


def _in_own_ranges(
    features: Features, end_ids: pd.Series, unknown: np.ndarray, tips: np.ndarray, reach: float, problems: Problems
) -> pd.Series:
    """Ids with no point are a layer's own if most of those that it shares with a larger layer are drawn far apart."""
    inventory, ends = features.inventory, np.flatnonzero(unknown)
    layer = inventory.layer_of(np.flatnonzero(features.is_link))[ends % max(len(tips), 1)]
    sizes = np.bincount(layer, minlength=1)
    if np.count_nonzero(sizes) < 2:
        return end_ids
    code, end_ids = pd.factorize(end_ids.take(ends))[0], end_ids.copy()
    known = np.full((code.max() + 1, 2, 2), np.nan)
    for one in sorted(np.flatnonzero(sizes), key=lambda one: (-sizes[one], inventory.layers[one].name)):
        own = np.flatnonzero(layer == one)
        drawn = tips[ends[own] % len(tips)]
        apart = distance(drawn[:, :, None], known[code[own], None]).min(axis=(1, 2))
        far = apart > reach
        if far.sum() > max(np.isfinite(apart).sum() / 2, 1):
            name = inventory.layers[one].name
            end_ids.iloc[ends[own[far]]] = (name + ":" + end_ids.iloc[ends[own[far]]]).array
            problems.warnings.append(
                f"{inventory.layers[one].label} repeats ids of other layers at other places, so they were taken as "
                f"its own, as in {end_ids.iloc[ends[own[far][0]]]}."
            )
        known[code[own[np.isnan(apart)]]] = drawn[np.isnan(apart)]
    return end_ids


def _onto_lines(features: Features, graph: Graph, nodes: np.ndarray, snap: float) -> Graph:
    """Join line ends that have no id to the middle of any line that they lie on."""
    nodes = nodes[~np.isnan(graph.xy[nodes, 0])]
    if not len(nodes):
        return graph
    shapes = shapely.points(graph.xy[nodes])
    feet = feet_of(graph, features, shapes, *features.paths.index.query(shapes, "dwithin", snap + 1e-6))
    feet = feet[(graph.ends[feet.edge] != nodes[feet.which, None]).all(axis=1) & (feet.from_ends(graph) > snap)]
    graph, made, _ = cut(graph, features, feet.edge, feet.along)
    return graph.merged(made, nodes[feet.which])


def link_tips(features: Features) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each link is drawn to start and end, in metres and in its own CRS, and its length; NaN if not drawn."""
    paths, size, links = features.paths, features.inventory.size, np.flatnonzero(features.is_link)
    tips, native, length = np.full((size, 2, 2), np.nan), np.full((size, 2, 2), np.nan), np.full(size, np.nan)
    for side, order in enumerate((slice(None, None, -1), slice(None))):  # a first path's start, a last one's end
        vertices = paths.tips[order, side]
        tips[paths.feature[order], side], native[paths.feature[order], side] = (
            paths.xy[vertices],
            paths.native[vertices],
        )
    length[paths.feature] = np.bincount(paths.feature, paths.length, size)[paths.feature]
    points = links[~features.inventory.is_line[links]]
    native[points] = centres(features.inventory.shapes[points])[:, None]
    tips[points] = features.plane.metres(native[points, 0])[:, None]
    return tips[links], native[links], length[links]


def _place_nodes(
    ends: np.ndarray, tips: np.ndarray, native_tips: np.ndarray, xy: np.ndarray, native: np.ndarray
) -> np.ndarray:
    """Give each node without a point the place where its links meet. Returns the links that are drawn backward."""

    def unplaced() -> tuple[np.ndarray, ...]:
        return np.nonzero((ends >= 0) & np.isnan(xy[ends, 0]) & ~np.isnan(tips[..., 0]))

    def backward() -> np.ndarray:
        at = np.where(ends[..., None] >= 0, xy[ends], np.nan)
        return np.nansum(distance(at, tips[:, ::-1]), axis=1) < np.nansum(distance(at, tips), axis=1)

    link, side = unplaced()
    is_point = (tips[:, 0] == tips[:, 1]).all(axis=1)
    other = ends[link, 1 - side]
    order = np.lexsort((other, is_point[link], ends[link, side]))
    link, side, other = link[order], side[order], other[order]
    node = ends[link, side]
    first, last = np.flatnonzero(np.diff(node, prepend=-1)), np.flatnonzero(np.diff(node, append=-1))
    first, last = first[other[first] != other[last]], last[other[first] != other[last]]
    apart = distance(tips[link[first], :, None], tips[link[last], None, :]).min(axis=2)
    tip = np.where(apart[:, 0] == apart[:, 1], side[first], apart.argmin(axis=1))
    xy[node[first]], native[node[first]] = tips[link[first], tip], native_tips[link[first], tip]

    link, side = unplaced()
    tip = side ^ backward()[link]
    xy[ends[link, side]], native[ends[link, side]] = tips[link, tip], native_tips[link, tip]
    return backward()


def _join_blank_ends(
    features: Features,
    links: np.ndarray,
    ends: np.ndarray,
    tips: np.ndarray,
    native_tips: np.ndarray,
    xy: np.ndarray,
    native: np.ndarray,
    snap: float,
    problems: Problems,
) -> tuple[np.ndarray, np.ndarray]:
    """Fill in the ends that have no id, by where they lie. Returns the places of all nodes, new ones included."""
    link, side = np.nonzero(ends < 0)
    if not len(link):
        return xy, native
    at, placed = tips[link, side], np.flatnonzero(~np.isnan(xy[:, 0]))
    drawn = ~np.isnan(at[:, 0])
    node = np.full(len(link), -1)
    node[drawn] = np.append(placed, -1)[cKDTree(xy[placed]).query(at[drawn], distance_upper_bound=snap + 1e-6)[1]]
    loose, lost = np.flatnonzero(drawn & (node < 0)), np.flatnonzero(~drawn)
    same_link = np.flatnonzero(np.diff(link[loose]) == 0)
    junction, leader = join_ends(at[loose], np.column_stack([same_link, same_link + 1]), snap)
    node[loose], node[lost] = len(xy) + junction, len(xy) + len(leader) + np.arange(len(lost))
    ends[link, side] = node
    problems.add(
        "blank id",
        at,
        lambda i: (
            f"An end of {features.name(links[link[i]])} has no id, so it was joined to whatever it touches. "
            "Fill in the id."
        ),
        warning=(
            f"No id: {count(len(link), 'line end')}, joined by position instead, as in {features.name(links[link[0]])}."
        ),
    )
    new = np.append(loose[leader], lost)
    return np.concatenate([xy, at[new]]), np.concatenate([native, native_tips[link, side][new]])


def _list_mismatches(
    features: Features, graph: Graph, tips: np.ndarray, pointless: pd.Index, reach: float, problems: Problems
) -> None:
    start = len(features.sites)
    problems.add(
        "no point",
        graph.xy[start : start + len(pointless)],
        lambda i: (
            f"Lines name node {pointless[i]}, which has no point, so it was placed at their end. "
            "Add the point, or correct the id."
        ),
        warning=(
            f"No point for {count(len(pointless), 'id')} that lines name ({listing(pointless.tolist())}): "
            "placed at the lines' ends."
        ),
    )
    if len(gone := pointless[pointless.isin(features.left_out)]):
        problems.warnings.append(
            f"Lines still meet at {count(len(gone), 'point')} that --exclude or --include took out, such as {gone[0]}. "
            "To cut the supply there, leave out the lines too, or mark the points with --open."
        )
    apart = distance(graph.xy[graph.ends], tips)
    link, side = np.nonzero((apart > reach) & features.inventory.is_line[graph.edge_feature][:, None])
    problems.add(
        "far end",
        tips[link, side],
        lambda i: (
            f"{features.name(graph.edge_feature[link[i]])} ends {metres_text(apart[link[i], side[i]])} from its node "
            f"{graph.ids.iloc[graph.ends[link[i], side[i]]]}. The id was followed; check that it is right."
        ),
        metres=apart[link, side],
        warning=(
            f"Far from the node that it names: {count(len(link), 'line end')}, by up to "
            f"{metres_text(apart[link, side].max(initial=0))}. The ids were followed."
        ),
    )


def _attach_by_place(
    features: Features, graph: Graph, namesakes: np.ndarray, options: NetworkOptions, problems: Problems
) -> Graph:
    """Place the sites that no link names: those with no id, open switches, and those that only share another's id.

    Each takes over a bare node, or hangs on to one that has a site already.
    """
    linked, drawn = graph.degree > 0, ~np.isnan(graph.xy[:, 0])
    tied = np.bincount(graph.ends[graph.edge_feature < 0, 1], minlength=graph.size) > 0
    unnamed = np.flatnonzero((graph.node_feature >= 0) & ~linked & ~tied & drawn)
    ids, feature = graph.ids.take(unnamed), graph.node_feature[unnamed]
    is_blank = (ids == "").to_numpy(bool)
    is_namesake = np.isin(unnamed, namesakes)
    loose, targets = unnamed[is_blank | is_namesake | features.is_open[feature]], np.flatnonzero(linked & drawn)
    if not len(loose) or not len(targets):
        return graph
    problems.warnings.append(
        f"No link names {count(len(loose), 'point')}, such as {features.name(graph.node_feature[loose[0]])}: attached "
        "by position instead." + " To match points by id, name their column with --id." * bool(is_blank.any())
    )
    graph, target, metres = _nearest_places(features, graph, loose, targets, options)
    near = metres <= options.reach
    features.list_attached(loose[near], metres[near], loose[~near], options.reach, problems)
    site, target, metres = loose[near], target[near], metres[near]
    feature, shared = graph.node_feature[site], np.bincount(target, minlength=1)[target] > 1
    by_content = np.zeros(len(site), np.int64)
    by_content[shared] = features.inventory.by_content(feature[shared])
    winners = firsts(target, -features.rank[feature], millimetres(metres), by_content)
    winners = winners[graph.node_feature[target[winners]] < 0]
    ids, inherited = graph.ids.copy(), graph.ids.take(target[winners])
    ids.iloc[site[winners]] = inherited.where(inherited != "", graph.ids.take(site[winners]).array).array
    graph = replace(graph, ids=ids).with_connectors(np.delete(np.column_stack([target, site]), winners, axis=0))
    return graph.merged(target[winners], site[winners])


def _nearest_places(
    features: Features, graph: Graph, loose: np.ndarray, targets: np.ndarray, options: NetworkOptions
) -> tuple[Graph, np.ndarray, np.ndarray]:
    """Each site's node and how far that is. A line is cut for a site that is on it, is open, or has no node near."""
    targets = targets[np.lexsort(millimetres(graph.xy[targets]).T)]
    metres, nearest = cKDTree(graph.xy[targets]).query(graph.xy[loose])
    target, feet = targets[nearest], nearest_feet(graph, features, graph.xy[loose], options.reach)
    to_node, is_open = metres[feet.which], features.is_open[graph.node_feature[loose[feet.which]]]
    is_clear = to_node > np.where(is_open, 2e-3, options.snap) + 1.05 * feet.metres
    feet = feet[is_clear & ((feet.metres <= options.snap) | is_open | (to_node > options.reach))]
    graph, made, _ = cut(graph, features, feet.edge, feet.along)
    target[feet.which], metres[feet.which] = made, feet.metres
    return graph, target, metres
