"""The things that can fail, as one graph: supplied nodes, and then exposed lines between their two nodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .. import trees
from ..files.places import Names, Places
from ..network.orient import Supply
from ..network.topology import Topology
from ..network.zones import Zones
from ..solver.loops.mesh import Mesh
from .zoning import Zoning


def usable_edges(topology: Topology, *, radial: bool, backfeed: bool) -> np.ndarray:
    """The edges that can carry supply after a failure."""
    supply, ends = topology.backup, topology.graph.ends
    if radial:
        return np.sort(supply.edge[supply.edge >= 0])
    is_free = (backfeed | ~supply.is_open) & ~topology.barred.all(axis=1)
    return np.flatnonzero(supply.reached[ends].all(axis=1) & is_free & (ends[:, 0] != ends[:, 1]))


def closed_tapped(topology: Topology) -> np.ndarray:
    """The live edges that customers are fed from, though they may lead nowhere: a ring, or the last line of a loop."""
    edges = np.unique(topology.taps.edge)
    return edges[topology.supply.reached[topology.graph.ends[edges]].all(axis=1) & ~topology.supply.is_open[edges]]


@dataclass(frozen=True)
class Assets:
    """`nodes` and `lines` index the network's nodes and edges. `plain` are the usable edges that never fail."""

    topology: Topology
    nodes: np.ndarray
    lines: np.ndarray
    plain: np.ndarray

    def __len__(self) -> int:
        return len(self.nodes) + len(self.lines)

    @cached_property
    def is_line(self) -> np.ndarray:
        return np.arange(len(self)) >= len(self.nodes)

    @cached_property
    def feature(self) -> np.ndarray:
        """Whose columns describe each asset; -1 for a bare junction."""
        return np.append(self.topology.node_feature[self.nodes], self.topology.graph.edge_feature[self.lines])

    @cached_property
    def is_junction(self) -> np.ndarray:
        return np.append(self.topology.is_junction[self.nodes], np.zeros(len(self.lines), bool))

    @cached_property
    def share(self) -> np.ndarray:
        """How much of its feature each asset is: the pieces of a line share its fixed cost by length."""
        feature, length = self.feature[self.is_line], self.size[self.is_line] + 1e-12
        return np.append(np.ones(len(self.nodes)), length / np.bincount(feature, length)[feature])

    @cached_property
    def of_node(self) -> np.ndarray:
        """Each node's asset, or -1. One more entry maps -1 to itself."""
        index = np.full(self.topology.graph.size + 1, -1)
        index[self.nodes] = np.arange(len(self.nodes))
        return index

    @cached_property
    def place(self) -> np.ndarray:
        """Where each asset stands among the network's nodes and then its edges."""
        return np.append(self.nodes, self.topology.graph.size + self.lines)

    @cached_property
    def line_ends(self) -> np.ndarray:
        return self.of_node[self.topology.graph.ends[self.lines]]

    @cached_property
    def size(self) -> np.ndarray:
        """What a unit cost is multiplied by: 1 for a node, and a line's length in km."""
        return np.append(np.ones(len(self.nodes)), self.topology.graph.length[self.lines] / 1000)

    @cached_property
    def customers(self) -> np.ndarray:
        """Those who depend on each asset directly: at the end of a zone, all of its own."""
        return self.zones.held(self.residents)

    @cached_property
    def residents(self) -> np.ndarray:
        """Those who are supplied today. A part behind open links may carry backfeed, but has no service to lose."""
        topology = self.topology
        return self.served((topology.customers * topology.supply.reached)[self.nodes])

    def served(self, people: np.ndarray) -> np.ndarray:
        """People at each node, as people at each asset. Those of a stack are at its last."""
        asset = self.of_node[self.topology.graph.stacks[self.nodes, 1]]
        return np.bincount(np.where(asset < 0, np.arange(len(asset)), asset), people, len(self))

    @cached_property
    def places(self) -> Places:
        topology = self.topology
        lines = topology.edge_shapes[self.lines] if len(self.lines) else np.empty(0, object)
        return Places(topology.graph.native[self.nodes], topology.features.plane.native, lines, self._names)

    def _names(self) -> Names:
        names, size = self.names(np.arange(len(self))), len(self.nodes)
        return Names(names[:size], names[size:], self.line_ends, self.topology.graph.ids, self.topology.line_ids)

    @property
    def mesh(self) -> Mesh:
        return self.zones.mesh

    @cached_property
    def zones(self) -> Zoning:
        """Who is interrupted. Where crews must switch, that holds for open links too, so these come too late."""
        topology = self.topology
        return self._zoning(topology.zones, with_open=topology.sections is topology.zones)

    @cached_property
    def sections(self) -> Zoning:
        """Who waits for the repair."""
        topology = self.topology
        return self.zones if topology.sections is topology.zones else self._zoning(topology.sections, with_open=True)

    def _zoning(self, zones: Zones | None, *, with_open: bool) -> Zoning:
        if zones is None:
            return Zoning(self.wires, np.arange(len(self)))
        supply, (links, one_way) = self.topology.backup, self._joints(zones.ends)
        up, down = zones.ends[self.lines].T
        distance = np.where(supply.edge[down] == self.lines, supply.distance[up] + 5e-4, np.inf)
        distance, parent = np.append(supply.distance[self.nodes], distance), self.wires.parent
        if not with_open:
            is_closed = ~supply.is_open[np.concatenate([self.plain, self.lines, self.lines])]
            links, one_way = links[is_closed], one_way[is_closed]
            parent = np.where(self.topology.supply.reached[np.append(self.nodes, down)], parent, -1)
        zone = np.append(zones.node[self.nodes], zones.edge[self.lines])
        return Zoning.of(zone, distance, parent, links[~one_way], links[one_way])

    def _joints(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of assets that touch, and which are one-way. The `ends` of one-way edges are in the order of flow."""
        line, (start, stop) = np.flatnonzero(self.is_line), self.of_node[ends[self.lines]].T
        links = [self.of_node[ends[self.plain]], np.column_stack([start, line]), np.column_stack([line, stop])]
        ways = self.topology.barred[np.concatenate([self.plain, self.lines, self.lines])]
        return np.concatenate(links), ways[:, 0] | ways[:, 1]

    @cached_property
    def wires(self) -> Mesh:
        """As the assets are joined, whatever trips."""
        graph, supply = self.topology.graph, self.topology.backup
        line = len(self.nodes) + np.arange(len(self.lines))
        of_edge = np.full(len(graph.ends) + 1, -1)
        of_edge[self.lines] = line
        feeding = of_edge[supply.edge[self.nodes]]
        a, b = graph.ends[self.lines].T
        turned = (supply.edge[a] == self.lines) | (
            (supply.edge[b] != self.lines) & (supply.distance[a] > supply.distance[b])
        )
        ways = self.topology.barred
        turned = np.where(ways[self.lines].any(axis=1), ways[self.lines, 0], turned)
        parent = np.append(
            np.where(feeding >= 0, feeding, self.of_node[supply.parent[self.nodes]]),
            self.of_node[np.where(turned, b, a)],
        )
        links, one_way = self._joints(np.where(ways[:, :1], graph.ends[:, ::-1], graph.ends))
        mesh = Mesh.of(parent, links)
        return Mesh.of(parent, *self._through_stacks(parent, links, one_way)) if len(mesh.spare) else mesh

    def _through_stacks(
        self, parent: np.ndarray, links: np.ndarray, one_way: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Links and one-way links, such that supply from any side passes the whole of a stack."""
        own = np.repeat(np.arange(len(self)), 2).reshape(-1, 2)
        stacks = np.append(self.of_node[self.topology.graph.stacks[self.nodes]], own[self.is_line], axis=0)
        first, last = np.where(stacks < 0, own, stacks).T
        is_stacked = (first != last)[links].any(axis=1) | one_way
        a, b = links[is_stacked].T
        across = first[a] != first[b]
        within = np.column_stack([a, b])[~across & (parent[b] == a)]
        a, b, both = a[across], b[across], ~one_way[is_stacked][across]
        arcs = np.column_stack([last[np.append(a, b[both])], first[np.append(b, a[both])]])
        return links[~is_stacked], np.concatenate([within, arcs])

    def supply_along(self, parent: np.ndarray) -> Supply:
        """A tree of assets, as a tree of the network's nodes and edges. With zones, today's."""
        graph, today = self.topology.graph, self.topology.supply
        if self.topology.zones is not None or (parent is self.mesh.parent and today is self.topology.backup):
            return today
        above = parent[: len(self.nodes)].copy()
        edge = np.full(len(self.nodes), -1)
        by_line = above >= len(self.nodes)
        edge[by_line], above[by_line] = self.lines[above[by_line] - len(self.nodes)], parent[above[by_line]]
        above = np.append(self.nodes, -1)[above]
        plain = self.plain[np.lexsort((graph.length[self.plain], today.is_open[self.plain]))]
        direct = ~by_line & (above >= 0)
        pairs, wanted = (
            pd.Series(plain, self._pairs(graph.ends[plain])),
            self._pairs(np.column_stack([above, self.nodes])),
        )
        edge[direct] = pairs[~pairs.index.duplicated()].loc[wanted[direct]]
        parents, edges = np.full(graph.size, -1), np.full(graph.size, -1)
        parents[self.nodes], edges[self.nodes] = above, edge
        live = trees.subtree_max(parents, today.reached)
        return Supply(
            np.where(live, parents, -1),
            np.where(live, edges, -1),
            np.where(live, self.topology.backup.distance, np.inf),
            today.is_open,
        )

    def _pairs(self, ends: np.ndarray) -> np.ndarray:
        """A number for each pair of nodes. From outside, all the nodes of a stack are one."""
        first = self.topology.graph.stacks[ends, 0]
        return np.sort(np.where((first[:, 0] != first[:, 1])[:, None], first, ends)) @ [self.topology.graph.size, 1]

    def names(self, assets: np.ndarray) -> pd.Series:
        """The `node_id` or `line_id` of some assets."""
        topology, on_line = self.topology, assets >= len(self.nodes)
        names = topology.graph.ids.take(self.nodes[np.where(on_line, 0, assets)]).reset_index(drop=True)
        if on_line.any():
            names[on_line] = topology.line_ids.array.take(
                topology.edge_row[self.lines[assets[on_line] - len(self.nodes)]]
            )
        return names
