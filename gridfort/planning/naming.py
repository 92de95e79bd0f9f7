"""Name works so that a reader can tell where they are."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .. import trees
from ..network.layers.inventory import blank_ids
from ..phrases import count, figure, listing
from .study import Study

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
_WORD = r"[^\W\d_]{2}"


def _values(study: Study, column: str, assets: np.ndarray) -> np.ndarray:
    """A node with none of its own takes that of the line that feeds it, and a line that of the node that it feeds."""
    real, topology = study.real, study.network.topology
    cells = pd.concat([topology.features.inventory.ids(column), blank_ids(1)]).to_numpy(object)
    feeding = np.append(topology.graph.edge_feature, -1)[topology.supply.edge[real.nodes]]
    own, beside = cells[real.feature[assets]], cells[np.append(feeding, real.feature[real.line_ends[:, 1]])[assets]]
    return np.where(own == "", beside, own)


def _located(study: Study, leads: np.ndarray) -> list[str]:
    real, graph = study.real, study.network.topology.graph
    sources = trees.root_of(real.wires.parent)[leads]
    nodes = np.append(real.nodes, real.nodes[real.line_ends[:, 1]])
    x, y = (graph.xy[nodes[leads]] - graph.xy[nodes[sources]]).T
    ways = np.nan_to_num(np.round(np.arctan2(y, x) * 4 / np.pi)).astype(int)
    return [
        f"{figure(km, 2)} km {_COMPASS[way]} of source {name}"
        if km >= 0.1
        else f"{'at' if km >= 0 else 'fed by'} source {name}"
        for km, way, name in zip(np.hypot(x, y) / 1000, ways, real.names(sources), strict=True)
    ]


def names(study: Study, listed: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> list[str]:
    """`listed` holds each work's assets, dearest first. They go by `--label`; or else by their ids, or a column of
    names, if those are words; or else by what and where they are.
    """
    real, listed, label = study.real, listed % len(study.real), study.question.costing.label
    texts = _values(study, label, listed) if label else real.names(listed).to_numpy(object)
    if not label and not pd.Series(texts, dtype=object).str.contains(_WORD).any():
        texts = _values(study, "name", listed)
        texts = np.where(pd.Series(texts, dtype=object).str.contains(_WORD).to_numpy(bool), texts, "")
    leads, lines = listed[starts], np.append(0, np.cumsum(real.is_line[listed]))
    places, areas = _located(study, leads), [""] * len(leads)
    if study.districts is not None:
        areas = pd.concat([study.districts.names, blank_ids(1)]).take(study.districts.of_assets(real)[leads]).tolist()
    found = []
    for start, size, place, area in zip(starts.tolist(), sizes.tolist(), places, areas, strict=True):
        own, on_lines = (
            list(dict.fromkeys(filter(None, texts[start : start + size]))),
            lines[start + size] - lines[start],
        )
        what = count(size, "line" if on_lines == size else "asset" if on_lines else "node")
        name = f"{listing(own, 3)} ({what})" if own and len(own) < size else listing(own, 4) or f"{what}, {place}"
        found.append(name + f", in {area}" * bool(area))
    is_shared = pd.Series(found, dtype=object).duplicated(keep=False)
    return [
        name + f", {place}" * (shared and place not in name)
        for name, place, shared in zip(found, places, is_shared, strict=True)
    ]
