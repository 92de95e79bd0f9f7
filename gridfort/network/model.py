"""A connected, oriented network, and its tables."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .. import trees
from ..files.json_values import Json
from ..files.models.model import Model
from ..given import LayerInput
from ..options import NetworkOptions
from .checks import diagnose
from .checks.problems import Problems
from .layers import graphs
from .layers.frames import joined
from .topology import Topology

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Network:
    """`layers` and `options` repeat the reading, with paths that start at `cwd`."""

    topology: Topology
    found: Problems
    options: NetworkOptions
    layers: tuple[LayerInput, ...]
    left_out: int
    """The rows that --exclude and --include took out."""
    model: Model | None = None
    cwd: Path = field(default_factory=Path.cwd)

    @cached_property
    def flow(self) -> pd.DataFrame:
        topology = self.topology
        return topology.flow(topology.supply, trees.subtree_sum(topology.supply.parent, topology.customers))

    @cached_property
    def nodes(self) -> gpd.GeoDataFrame:
        return self.topology.node_frame(self.topology.tree_columns(self.topology.supply))

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        return self.topology.line_frame(self.topology.supply, self.flow, {}, along_flow=True)

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        return self.topology.link_frame(self.topology.supply, self.flow)

    @cached_property
    def problems(self) -> gpd.GeoDataFrame:
        return self.found.table(self.topology.features.plane)

    @property
    def warnings(self) -> list[str]:
        return list(self.found.warnings)

    @property
    def counted(self) -> str | None:
        """What one customer is, where a model's own figure stands for them."""
        is_own = self.model is not None and all(
            isinstance(one, str) and one == self.model.customers for one in self.options.customers
        )
        return self.model.counted if self.model and is_own and self.options.customers else None

    @cached_property
    def summary(self) -> Json:
        topology = self.topology
        reached = topology.supply.reached
        return {
            "format": 1,
            "customers": _tidy(topology.customers[reached].sum()),
            "network": {
                "nodes": topology.graph.size,
                "lines": len(topology.row_feature),
                "sources": int(topology.is_source.sum()),
                "loops": len(diagnose.loops(topology.graph, topology.supply)),
                "unsupplied_nodes": int((~reached).sum()),
                "unsupplied_customers": _tidy(topology.customers[~reached].sum()),
                "open": int(topology.supply.is_open.sum()),
                "left_out": self.left_out,
                "length_km": round(float(topology.graph.length.sum()) / 1000, 3),
                "problems": dict(self.found.counts),
                **self._on_zones(),
                **self._on_the_model(),
            },
            "warnings": self.warnings,
        }

    def _on_the_model(self) -> Json:
        if self.model is None:
            return {}
        found = {"model": self.model.kind, "links": len(self.model.links), "customers_are": self.counted}
        return found | {
            "no_coordinates": int((self.topology.features.of_models("placed").str.lower() == "false").sum())
        }

    def _on_zones(self) -> Json:
        """On a tree, also the customers whom a fault cuts off, as a mean over the length of the lines."""
        topology, flow = self.topology, self.flow.iloc[:-1]
        if topology.zones is None or topology.sections is None:
            return {}
        length = topology.graph.length * topology.is_line * (flow["role"] == 0).to_numpy()
        found: Json = {"zones": len(topology.zones), "sections": len(topology.sections)}
        if length.any() and (self.options.radial or not (flow["role"] == 2).any()):
            cut = {"downstream": flow["downstream"].to_numpy()}
            for name, zones in (("switch", topology.sections), ("protection", topology.zones)):
                cut[name] = zones.customers_cut(topology.supply, topology.customers)[zones.edge]
            found["average_fault"] = {name: float(np.average(own, weights=length)) for name, own in cut.items()}
        return found

    def to_networkx(self) -> nx.MultiDiGraph:
        topology = self.topology
        columns = topology.flow_columns(topology.supply, self.flow.iloc[:-1])
        columns["length_m"] = topology.graph.length
        shapes = np.where(columns["reversed"], shapely.reverse(topology.edge_shapes), topology.edge_shapes)
        edges = joined(columns, topology.features.inventory, topology.graph.edge_feature, shapes, self.nodes.crs)
        return graphs.to_networkx(self.nodes, edges)


def _tidy(customers: float) -> float:
    rounded = round(float(customers), 6)
    return int(rounded) if rounded.is_integer() else rounded
