"""Join line ends that touch, without swallowing a short line or chaining many ends into one."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ...errors import InputError
from ..graph import components, distance, firsts, millimetres

_MOST_NEIGHBOURS = 30_000_000


def join_ends(xy: np.ndarray, lines: np.ndarray, snap: float) -> tuple[np.ndarray, np.ndarray]:
    """The junction of each end, and for each junction the end whose place it takes.

    `lines` holds pairs of ends that belong to one line.
    """
    if not len(xy):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    place, unique = pd.factorize(np.ascontiguousarray(xy + 0.0).view(np.complex128).ravel())
    places = np.column_stack([unique.real, unique.imag])
    tree = cKDTree(places, balanced_tree=False, compact_nodes=False)
    crowd = tree.query_ball_point(places[:: len(places) // 500 + 1], snap, return_length=True).mean() - 1
    if crowd * len(places) > _MOST_NEIGHBOURS:
        raise InputError(
            f"With --snap {snap:g}, each line end touches about {crowd:,.0f} others. "
            "Lower --snap, or check that the layers' CRS is right."
        )
    pairs = tree.query_pairs(snap + 1e-6, output_type="ndarray")
    cluster = components(len(places), pairs)
    spans = place[lines]
    inner = spans[(cluster[spans[:, 0]] == cluster[spans[:, 1]]) & (spans[:, 0] != spans[:, 1])]
    troubled = _too_wide(places, cluster, 2 * snap + 1e-5)
    troubled[cluster[inner[:, 0]]] = True
    doubtful = troubled[cluster[pairs[:, 0]]]
    if doubtful.any():
        kept = _careful_joins(places, pairs[doubtful], inner, 2 * snap + 1e-5)
        cluster = components(len(places), np.concatenate([pairs[~doubtful], kept]))
    leaders = firsts(cluster, -np.bincount(place), *millimetres(places).T)
    an_end = np.empty(len(places), np.int64)
    an_end[place] = np.arange(len(place))
    leader = np.empty(len(leaders), np.int64)
    leader[cluster[leaders]] = an_end[leaders]
    return cluster[place], leader


def _too_wide(places: np.ndarray, cluster: np.ndarray, widest: float) -> np.ndarray:
    wide = np.zeros(cluster.max() + 1, bool)
    for axis in places.T:
        low, high = np.full(len(wide), np.inf), np.full(len(wide), -np.inf)
        np.minimum.at(low, cluster, axis)
        np.maximum.at(high, cluster, axis)
        wide |= high - low > widest
    return wide


def _careful_joins(places: np.ndarray, pairs: np.ndarray, lines: np.ndarray, widest: float) -> np.ndarray:
    """Take the nearest pairs first. Leave out any that short lines already connect, or that would span too far."""
    middle = millimetres(places[pairs].mean(axis=1))
    pairs = pairs[np.lexsort((*middle.T, millimetres(distance(*places[pairs.T]))))]
    linked = components(len(places), lines).tolist()
    connected: dict[int, int] = {}
    joined: dict[int, int] = {}
    box = {i: (*places[i].tolist(), *places[i].tolist()) for i in np.unique(pairs).tolist()}
    kept = []
    for a, b in pairs.tolist():
        part_a, part_b = _root(connected, linked[a]), _root(connected, linked[b])
        if part_a == part_b:
            continue
        a, b = _root(joined, a), _root(joined, b)
        both = (*map(min, box[a][:2], box[b][:2]), *map(max, box[a][2:], box[b][2:]))
        if max(both[2] - both[0], both[3] - both[1]) <= widest:
            connected[part_a], joined[a], box[b] = part_b, b, both
            kept.append((a, b))
    return np.array(kept, np.int64).reshape(-1, 2)


def _root(above: dict[int, int], item: int) -> int:
    while item in above:
        above[item] = above.get(above[item], above[item])
        item = above[item]
    return item
