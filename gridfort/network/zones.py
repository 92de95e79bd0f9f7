"""Zones: the parts of a network that lie between its devices, and so lose service as one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import trees
from ..options import NetworkOptions
from ..phrases import count, listing
from .graph import Graph, components, firsts, millimetres
from .layers.features import Features
from .orient import Supply, barred


@dataclass(frozen=True)
class Devices:
    """The features that trip, and those that isolate, which include the former. With `radial`, loops count as open."""

    trips: np.ndarray
    isolates: np.ndarray
    radial: bool

    @classmethod
    def of(cls, features: Features, options: NetworkOptions, notes: list[str]) -> Devices | None:
        if not options.protection and not options.switch:
            return None
        trips = features.inventory.marked(options.protection, "--protection", notes)
        isolates = trips | features.inventory.marked(options.switch, "--switch", notes)
        if not options.protection:
            notes.append("Nothing is marked as --protection, so each switch is taken to trip by itself.")
        return cls(trips if options.protection else isolates, isolates, options.radial)


@dataclass(frozen=True)
class Zones:
    """The zone of each `node` and `edge`, from 0, or -1 where no source reaches. `ends` are in the order of flow."""

    node: np.ndarray
    edge: np.ndarray
    ends: np.ndarray

    def __len__(self) -> int:
        return int(max(self.node.max(initial=-1), self.edge.max(initial=-1))) + 1

    @classmethod
    def of(cls, graph: Graph, features: Features, supply: Supply, marked: np.ndarray, *, radial: bool) -> Zones:
        """A device stands at the upstream end of its line, and is itself in the zone that it starts."""
        size, edge, fed = graph.size, np.arange(len(graph.ends)), np.flatnonzero(supply.edge >= 0)
        ends = graph.stacks[graph.ends, 1]
        turned = supply.distance[ends[:, 0]] > supply.distance[ends[:, 1]]
        ways = barred(graph, features)
        turned = np.where(ways[:, 0] != ways[:, 1], ways[:, 0], turned)
        ends = np.where(turned[:, None], ends[:, ::-1], ends)
        ends[supply.edge[fed]] = np.column_stack([supply.parent[fed], fed])
        feeds, marked = supply.edge[ends] == edge[:, None], np.append(marked, False)

        is_cut = feeds & marked[graph.node_feature][ends]
        pieces = np.flatnonzero(marked[graph.edge_feature] & ~supply.is_open)
        whole = np.where(graph.path[pieces] >= 0, graph.path[pieces], graph.path.max(initial=0) + 1 + pieces)
        is_cut[pieces[firsts(whole, supply.distance[ends[pieces, 0]])], 0] = True
        if features.is_model.any():  # a model says at which end
            at = np.append(features.of_models("device_at").to_numpy(object), "")[graph.edge_feature[pieces]]
            is_first = ends[pieces, 0] == graph.stacks[graph.ends[pieces, 0], 1]
            is_far = np.where(is_first, at == "to", at == "from")
            is_cut[pieces[is_far], 0], is_cut[pieces[is_far | (at == "both")], 1] = False, True
        is_switch = np.append(features.is_open, False)[graph.node_feature][ends]
        behind = is_switch[:, 0] & (graph.edge_feature >= 0)
        is_cut[:, 0] |= supply.is_open & behind
        is_cut[:, 1] |= (supply.is_open & ~behind) | (radial & ~feeds[:, 1])

        row, side = np.nonzero(~is_cut)
        label = components(size + len(edge), np.column_stack([ends[row, side], size + row]))
        at = np.append(np.arange(size), ends[:, 0])
        live = np.flatnonzero(supply.reached[at])
        keys = supply.distance[at], *millimetres(graph.xy[at]).T, np.append(np.zeros(size), graph.length)
        heads = live[firsts(label[live], *(key[live] for key in keys))]
        number = np.full(label.max() + 1, -1)
        number[label[heads[np.lexsort([key[heads] for key in keys[::-1]])]]] = np.arange(len(heads))
        return cls(number[label[:size]], number[label[size:]], ends)

    def customers_cut(self, supply: Supply, customers: np.ndarray) -> np.ndarray:
        """For each zone, those in it and below it, along the tree of supply."""
        cut = np.zeros(len(self) + 1)
        np.maximum.at(cut, self.node, trees.subtree_sum(supply.parent, customers))
        return cut[:-1]


def idle_devices(
    graph: Graph, features: Features, supply: Supply, devices: Devices, customers: np.ndarray
) -> list[str]:
    """Points that were attached beside a line, and so stand in the way of nothing."""
    on_stub = np.append(graph.edge_feature, 0)[supply.edge] < 0
    is_leaf = np.bincount(graph.ends.ravel(), minlength=graph.size) == 1
    idle = np.flatnonzero(np.append(devices.isolates, False)[graph.node_feature] & on_stub & is_leaf & (customers == 0))
    if not len(idle):
        return []
    return [
        f"Beside a line, not on it, and so parting nothing: {count(len(idle), 'device')} of --protection or --switch "
        f"({listing(graph.ids.take(idle).tolist(), 4)}). Move them onto their lines, or raise --snap."
    ]
