"""Connect features by the ids that links give for their two ends."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...errors import InputError
from ...options import NetworkOptions
from ...phrases import count, listing
from ..checks.problems import Problems, metres_text
from ..graph import Graph, distance, firsts, numbered
from ..layers.features import Features, centres
from ..layers.inventory import blank_ids
from .snapping import join_ends


def positions_in(known: pd.Series, wanted: pd.Series) -> np.ndarray:
    """Where each wanted id stands among the known ones, or -1.

    Spreadsheets drop leading zeros and people change case, so an id with no exact match may take a loose one,
    if there is just one.
    """
    codes = pd.factorize(pd.concat([known, wanted], ignore_index=True))[0]
    place = np.full(codes.max(initial=0) + 1, -1)
    place[codes[: len(known)][::-1]] = np.arange(len(known))[::-1]
    found = np.where((wanted == "").to_numpy(bool), -1, place[codes[len(known) :]])
    missing = np.flatnonzero((found < 0) & (wanted != "").to_numpy(bool))
    if len(missing) and len(known):
        loose, asked = (
            text.str.lower().str.replace(r"^0+(\d+)$", r"\1", regex=True) for text in (known, wanted.take(missing))
        )
        single = np.flatnonzero(~loose.duplicated(keep=False).to_numpy())
        found[missing] = np.append(single, -1)[pd.Index(loose.take(single)).get_indexer(asked)]
    return found


def connect_by_id(features: Features, options: NetworkOptions, problems: Problems) -> Graph:
    inventory, sites, links = features.inventory, features.sites, np.flatnonzero(features.is_link)
    site_ids = features.ids_of(sites)
    end_ids = pd.concat(
        [inventory.ids(str(name)).take(links) for name in (options.from_, options.to)], ignore_index=True
    )
    node = positions_in(site_ids, end_ids)
    unknown = (node < 0) & (end_ids != "").to_numpy(bool)
    if (site_ids != "").any() and unknown.any() and (node < 0).all():
        raise InputError(
            f"No id in --from {options.from_} or --to {options.to} (such as "
            f"{listing(end_ids[unknown].head(3).tolist())}) is among the points' --id {options.id} (such as "
            f"{listing(site_ids[site_ids != ''].head(3).tolist())}). Name the column of the points that holds the "
            "same ids."
        )
    codes, new_ids = pd.factorize(end_ids[unknown])
    node[unknown] = len(sites) + codes
    ends = node.reshape(2, -1).T.copy()
    ids = pd.concat([site_ids, pd.Series(new_ids, dtype=site_ids.dtype)], ignore_index=True)

    tips, native_tips, length = _tips(features, links)
    xy, native = (
        np.concatenate([at, np.full((len(new_ids), 2), np.nan)]) for at in (features.site_xy, features.site_native)
    )
    backward = _place_nodes(ends, tips, native_tips, xy, native)
    tips[backward], native_tips[backward] = tips[backward, ::-1], native_tips[backward, ::-1]
    xy, native = _join_blank_ends(features, links, ends, tips, native_tips, xy, native, options.snap, problems)
    graph = Graph(
        ids=pd.concat([ids, blank_ids(len(xy) - len(ids))], ignore_index=True),
        node_feature=np.append(sites, np.full(len(xy) - len(sites), -1)),
        xy=xy,
        native=native,
        ends=ends,
        edge_feature=links,
        length=np.where(np.isnan(length), np.nan_to_num(distance(*xy[ends.T])), length),
        path=np.full(len(links), -1),
        begin=np.zeros(len(links)),
        backward=backward,
    )
    _list_mismatches(features, graph, tips, new_ids if (site_ids != "").any() else new_ids[:0], options.reach, problems)
    graph = _attach_by_place(features, graph, options.reach, problems)
    return replace(graph, ids=numbered(graph.ids))


def _tips(features: Features, links: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each link is drawn to start and end, in metres and in its own CRS, and its length; NaN if not drawn."""
    paths, size = features.paths, features.inventory.size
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


def _attach_by_place(features: Features, graph: Graph, reach: float, problems: Problems) -> Graph:
    """A site without an id takes over the nearest node if that is bare, and otherwise hangs on to it."""
    linked = np.bincount(graph.ends.ravel(), minlength=graph.size) > 0
    drawn = ~np.isnan(graph.xy[:, 0])
    loose = np.flatnonzero((graph.node_feature >= 0) & (graph.ids == "").to_numpy(bool) & ~linked & drawn)
    targets = np.flatnonzero(linked & drawn)
    if not len(loose) or not len(targets):
        return graph
    metres, nearest = cKDTree(graph.xy[targets]).query(graph.xy[loose])
    near = metres <= reach
    problems.warnings.append(
        f"No id: {count(len(loose), 'point')}, attached to the nearest node instead. "
        "To match them by id, name their column with --id."
    )
    features.list_attached(loose[near], metres[near], loose[~near], reach, problems)
    site, target, metres = loose[near], targets[nearest[near]], metres[near]
    winners = firsts(target, -features.rank[graph.node_feature[site]], metres)
    winners = winners[graph.node_feature[target[winners]] < 0]
    node, name_from = np.arange(graph.size), np.arange(graph.size)
    node[target[winners]], name_from[site[winners]] = site[winners], target[winners]
    kept = node == np.arange(graph.size)
    ties = np.delete(np.column_stack([target, site]), winners, axis=0)
    none, zero = np.full(len(ties), -1), np.zeros(len(ties))
    return Graph(
        ids=graph.ids.take(name_from[kept]).reset_index(drop=True),
        node_feature=graph.node_feature[kept],
        xy=graph.xy[kept],
        native=graph.native[kept],
        ends=(np.cumsum(kept) - 1)[node[np.concatenate([graph.ends, ties])]],
        edge_feature=np.append(graph.edge_feature, none),
        length=np.append(graph.length, zero),
        path=np.append(graph.path, none),
        begin=np.append(graph.begin, zero),
        backward=np.append(graph.backward, zero > 0),
    )
