"""The network as arrays, and the tables that show it along any tree of supply."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from .. import trees
from ..files.tables import values
from ..files.vectors.layer import NO_SHAPE
from .customers import Taps
from .graph import Graph, firsts, numbered
from .layers.features import Features
from .layers.frames import joined
from .orient import Supply, barred
from .zones import Devices, Zones

Columns = Mapping[str, ArrayLike]


@dataclass(frozen=True)
class Topology:
    """The network as arrays: what planning and the exports work from."""

    features: Features
    graph: Graph
    is_source: np.ndarray
    supply: Supply
    backup: Supply
    """As `supply`, but with --backfeed it also reaches the parts that lie behind open links."""
    customers: np.ndarray
    taps: Taps
    is_tapped: bool = False
    """Whether lines were cut at the taps, which are then nodes."""
    devices: Devices | None = None
    classes: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The customers of each class, under its name in lower case."""

    @cached_property
    def zones(self) -> Zones | None:
        """What trips as one."""
        return self._behind(self.devices.trips, self.devices) if self.devices else None

    @cached_property
    def sections(self) -> Zones | None:
        """What stays out once a fault is isolated. The same object as `zones`, if there are no further switches."""
        if self.devices is None or np.array_equal(self.devices.trips, self.devices.isolates):
            return self.zones
        return self._behind(self.devices.isolates, self.devices)

    def _behind(self, marked: np.ndarray, devices: Devices) -> Zones:
        return Zones.of(self.graph, self.features, self.backup, marked, radial=devices.radial)

    def zone_columns(self, edges: np.ndarray | None = None) -> Columns:
        """For all nodes, or for some edges. Zones count from 1."""
        columns = {}
        for name, zones in (("zone", self.zones), ("section", None if self.sections is self.zones else self.sections)):
            if zones is not None:
                number = 1 + (zones.node if edges is None else np.append(zones.edge, -1)[edges])
                columns[name] = pd.arrays.IntegerArray(number, number == 0)
        return columns

    @cached_property
    def is_line(self) -> np.ndarray:
        """Which edges are lines, rather than points or connectors."""
        return np.append(self.features.inventory.is_line, False)[self.graph.edge_feature]

    @cached_property
    def barred(self) -> np.ndarray:
        return barred(self.graph, self.features)

    @cached_property
    def edge_shapes(self) -> np.ndarray:
        return edge_shapes(self.features, self.graph)

    @cached_property
    def node_feature(self) -> np.ndarray:
        """Whose columns describe each node. A transformer that acts as a link describes the bare node that it feeds."""
        feature = self.graph.node_feature.copy()
        is_point_link = (self.graph.edge_feature >= 0) & ~self.is_line
        fed = np.flatnonzero((feature < 0) & np.append(is_point_link, False)[self.supply.edge])
        feature[fed] = self.graph.edge_feature[self.supply.edge[fed]]
        return feature

    @cached_property
    def is_junction(self) -> np.ndarray:
        """Nodes that the user did not draw. In gridfort's own output they have rows, and are marked."""
        inventory = self.features.inventory
        marked = np.append(np.zeros(inventory.size, bool), True)
        for layer, span, name in inventory.holding("junction"):
            if "parent_id" in layer.columns:
                marked[span] = values.equals(layer.frame[name], "true")
        return marked[self.node_feature]

    @cached_property
    def edge_row(self) -> np.ndarray:
        """Each edge's row among the lines, or -1. A line that was split has a row for each piece."""
        graph, lines = self.graph, np.flatnonzero(self.is_line)
        feature, size = graph.edge_feature[lines], self.features.inventory.size
        split = np.bincount(feature, graph.begin[lines] > 0, size) > 0
        rows = self.features.inventory.is_line * np.where(split, np.bincount(feature, minlength=size), 1)
        row = np.full(len(graph.ends), -1)
        row[lines] = (np.cumsum(rows) - rows)[feature] + split[feature] * (
            np.arange(len(lines)) - np.searchsorted(feature, feature)
        )
        return row

    @cached_property
    def row_feature(self) -> np.ndarray:
        lines, is_line = np.flatnonzero(self.is_line), self.features.inventory.is_line
        distinct = lines[np.diff(self.edge_row[lines], prepend=-1) != 0]
        rows = np.bincount(self.graph.edge_feature[distinct], minlength=len(is_line))
        return np.repeat(np.arange(len(is_line)), np.maximum(rows, is_line))

    @cached_property
    def line_ids(self) -> pd.Series:
        feature = self.row_feature
        ids = self.features.ids_of(feature)
        piece = np.arange(len(feature)) - np.searchsorted(feature, feature)
        split = (np.bincount(feature)[feature] > 1) & (ids != "").to_numpy(bool)
        if split.any():
            ids[split] = ids[split] + "." + (piece[split] + 1).astype(str).astype(object)
        return numbered(ids.where(~ids.duplicated(keep=False), ""), "L")

    def tree_columns(self, supply: Supply) -> dict[str, pd.Series]:
        ids = self.graph.ids.array
        return {
            "node_id": ids,
            "parent_id": ids.take(supply.parent, allow_fill=True),
            "source_id": ids.take(supply.source, allow_fill=True),
            "customers": self.customers,
            "downstream": trees.subtree_sum(supply.parent, self.customers),
        }

    def node_frame(self, columns: Columns) -> gpd.GeoDataFrame:
        graph, inventory = self.graph, self.features.inventory
        shapes = np.append(inventory.shapes, NO_SHAPE)[graph.node_feature]
        bare = ~shapely.is_geometry(shapes) & ~np.isnan(graph.native[:, 0])
        shapes[bare] = shapely.points(graph.native[bare])
        columns = {**columns, "junction": self.is_junction, **self.zone_columns()}
        return joined(columns, inventory, self.node_feature, shapes, self.features.plane.native)

    def flow(self, supply: Supply, downstream: np.ndarray) -> pd.DataFrame:
        """For each edge, and then for no edge: its nodes in the order of flow, its role, and what it carries."""
        graph, edge = self.graph, np.arange(len(self.graph.ends))
        entered = graph.stacks[graph.ends, 0]
        a, b = np.where((supply.edge[entered] == edge[:, None]), entered, graph.ends).T
        feeds_a, feeds_b = supply.edge[a] == edge, supply.edge[b] == edge
        turned = feeds_a | (~feeds_b & (supply.distance[a] > supply.distance[b]))
        turned = np.where(self.barred[:, 0] != self.barred[:, 1], self.barred[:, 0], turned)
        up, down = np.where(turned, b, a), np.where(turned, a, b)
        feeds = feeds_a | feeds_b
        role = np.select([feeds & supply.is_open, feeds, supply.is_open, supply.reached[up]], [4, 0, 1, 2], 3)
        table = {
            "up": up,
            "down": down,
            "role": role,
            "downstream": downstream[down] * feeds,
            "reversed": turned ^ graph.backward,
        }
        blank = {"up": -1, "down": -1, "role": 3, "downstream": 0.0, "reversed": False}
        return pd.DataFrame({name: np.append(column, blank[name]) for name, column in table.items()})

    def main_edges(self, flow: pd.DataFrame) -> np.ndarray:
        """The edge that stands for each row of lines, or -1. Of a line's separate parts, the one that carries most."""
        lines = np.flatnonzero(self.is_line)
        lines = lines[firsts(self.edge_row[lines], -flow["downstream"].to_numpy()[lines])]
        main = np.full(len(self.row_feature), -1)
        main[self.edge_row[lines]] = lines
        return main

    def row_sums(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.edge_row[self.is_line], amounts[self.is_line], len(self.row_feature))

    def flow_columns(self, supply: Supply, flow: pd.DataFrame) -> dict[str, pd.Series]:
        ids, up = self.graph.ids.array, flow["up"].to_numpy()
        return {
            "up_id": ids.take(up, allow_fill=True),
            "down_id": ids.take(flow["down"].to_numpy(), allow_fill=True),
            "source_id": ids.take(np.append(supply.source, -1)[up], allow_fill=True),
            "role": pd.array(ROLES, dtype=ids.dtype).take(flow["role"].to_numpy()),
            "downstream": flow["downstream"].to_numpy(),
            "reversed": flow["reversed"].to_numpy(),
        }

    def line_frame(
        self, supply: Supply, flow: pd.DataFrame, more: Columns, *, along_flow: bool = False
    ) -> gpd.GeoDataFrame:
        inventory, feature, main = self.features.inventory, self.row_feature, self.main_edges(flow)
        columns = {"line_id": self.line_ids, **self.flow_columns(supply, flow.take(main))}
        columns |= {"length_m": self.row_sums(self.graph.length).round(3), **more, **self.zone_columns(main)}
        undrawn = np.repeat(
            [not shapely.is_geometry(one.shapes).any() for one in inventory.layers], np.diff(inventory.starts)
        )
        shapes, own = inventory.shapes[feature], (np.bincount(feature)[feature] > 1) | undrawn[feature]
        if own.any():
            shapes[own] = self.edge_shapes[main[own]]
        if along_flow:
            shapes[columns["reversed"]] = shapely.reverse(shapes[columns["reversed"]])
        return joined(columns, inventory, feature, shapes, self.features.plane.native)

    def link_frame(self, supply: Supply, flow: pd.DataFrame) -> gpd.GeoDataFrame:
        edges = np.flatnonzero((self.graph.edge_feature >= 0) & ~self.is_line)
        inventory, feature = self.features.inventory, self.graph.edge_feature[edges]
        columns = self.flow_columns(supply, flow.take(edges))
        del columns["reversed"]
        columns |= self.zone_columns(edges)
        return joined(columns, inventory, feature, inventory.shapes[feature], self.features.plane.native)


ROLES = ["supply", "open", "loop", "unsupplied", "backfeed"]


def edge_shapes(features: Features, graph: Graph) -> np.ndarray:
    """Each edge as a line in the input's CRS; straight where it is not drawn, and None if its nodes have no place."""
    inventory, paths = features.inventory, features.paths
    shapes = np.append(np.where(inventory.is_line, inventory.shapes, NO_SHAPE), NO_SHAPE)[graph.edge_feature]
    on_path = np.flatnonzero(graph.path >= 0)
    shapes[on_path] = paths.original[graph.path[on_path]]
    cut = on_path[np.bincount(graph.path[on_path], minlength=1)[graph.path[on_path]] > 1]
    if len(cut):
        shapes[cut] = paths.piece(graph.path[cut], graph.begin[cut], graph.begin[cut] + graph.length[cut])
    blank = np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    tips = graph.native[graph.ends[blank]]
    shapes[blank] = None
    placed = ~np.isnan(tips).any(axis=(1, 2))
    shapes[blank[placed]] = shapely.linestrings(tips[placed])
    return shapes
