"""Cut lines that can fail where customers are fed from them, so that each depends only on the stretch before it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .connect.cutting import cut
from .customers import Taps
from .graph import numbered
from .orient import orient
from .topology import Topology

_STEP = 1.0
"""Metres. Customers this near to each other along a line share a tap."""


@dataclass(frozen=True)
class Tapped:
    """The taps are the last nodes of `topology`. Each of its edges is part of the old `edge`.

    Old node `came_from[i]` has given `customers[i]` to the node `went_to[i]`.
    """

    topology: Topology
    edge: np.ndarray
    came_from: np.ndarray
    went_to: np.ndarray
    customers: np.ndarray


def tapped(topology: Topology, exposed: np.ndarray) -> Tapped | None:
    """None if no customer is beside one of the `exposed` edges. An open line feeds only from its ends."""
    taps, old, features = topology.taps, topology.graph, topology.features
    own = np.isin(taps.edge, exposed) & ~np.append(features.is_open, False)[old.edge_feature[taps.edge]]
    if not own.any():
        return None
    edge, people, came_from = taps.edge[own], taps.customers[own], taps.node[own]
    along = np.clip(np.round(taps.along[own] / _STEP) * _STEP, old.begin[edge], old.begin[edge] + old.length[edge])
    along = np.where(
        np.abs(along - old.begin[edge] - old.length[edge] / 2) < old.length[edge] / 2 - 0.01, along, taps.along[own]
    )
    graph, went_to, part_of = cut(old, features, edge, along)
    graph, added = replace(graph, ids=numbered(graph.ids, "T")), graph.size - old.size
    is_source = np.append(topology.is_source, np.zeros(added, bool))
    supply = orient(graph, features, is_source)
    backup = supply if topology.backup is topology.supply else orient(graph, features, is_source, backfeed=True)
    customers = np.append(topology.customers, np.zeros(added))
    customers += np.bincount(went_to, people, graph.size) - np.bincount(came_from, people, graph.size)
    customers, none = customers.round(9) + 0.0, Taps.joined([])
    grown = Topology(
        features, graph, is_source, supply, backup, customers, none, is_tapped=True, devices=topology.devices
    )
    return Tapped(grown, part_of, came_from, went_to, people)
