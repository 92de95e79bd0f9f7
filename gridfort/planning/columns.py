"""The columns of a plan's layers. A new output column starts here."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import trees
from ..hazard.maps.sites import FLAGS
from ..network.orient import Supply
from ..network.topology import Columns
from ..results.plan import ByAsset
from .study import Study


@dataclass(frozen=True)
class PlanLayers:
    """`parent` is each asset's parent on its protected path."""

    study: Study
    by_asset: ByAsset
    parent: np.ndarray

    def _columns(self, assets: np.ndarray) -> dict[str, pd.Series]:
        """The plan's columns for some assets; blank, or zero spend, for -1."""
        found, each = self.by_asset, self.study.each

        def picked(column: np.ndarray, blank: float = np.nan) -> np.ndarray:
            return np.append(column, blank)[assets]

        work, size = picked(found.work, 0), len(found.level)
        lead = np.arange(size) + (0 if found.hazard is None else size * found.hazard)
        columns = {
            "level_now": picked(found.level_now),
            "level": picked(found.level),
            "spend": picked(found.spend, 0.0),
            "p_before": picked(found.p_before),
            "p_after": picked(found.p_after),
            "raise_by": picked(found.rise, 0.0),
            "work": pd.arrays.IntegerArray(work, work == 0),
            "severity": picked(np.concatenate([one.standards.axis.reference_levels() for one in each])[lead]),
        }
        if found.minutes is not None:
            columns |= {"min_before": picked(found.minutes[0]), "min_after": picked(found.minutes[1])}
        if (properties := self.study.properties).projects:
            columns["project"] = pd.array(properties.projects, dtype="string").take(
                picked(properties.project[lead], -1), allow_fill=True
            )
        if len(found.measure):
            columns["measure"] = pd.array(found.measure, dtype="string").take(assets, allow_fill=True)
        if any(sites := [one.hazard.sites for one in each]):
            flag = np.concatenate([one.flag if one else np.zeros(size, np.int8) for one in sites])[lead]
            columns["haz_flag"] = pd.array([None, *FLAGS[1:]], dtype="string[pyarrow]").take(picked(flag, 0))
        if found.year is not None:
            columns["year"] = pd.arrays.IntegerArray(year := picked(found.year, 0), year == 0)
        if found.hazard is not None:
            columns["hazard"] = pd.array(list(found.parts), dtype="string").take(
                picked(found.hazard, -1), allow_fill=True
            )
        for name, own in found.parts.items():
            figures = ("level_now", "level", "spend", "p_before", "p_after")
            columns |= {f"{name}_{what}": picked(getattr(own, what)) for what in figures}
            columns[f"{name}_work"] = pd.arrays.IntegerArray(work := picked(own.work, 0), work == 0)
            columns[f"{name}_measure"] = pd.array(own.measure, dtype="string").take(assets, allow_fill=True)
        return columns

    @cached_property
    def _supply(self) -> Supply:
        return self.study.real.supply_along(self.parent)

    @cached_property
    def _flow(self) -> pd.DataFrame:
        topology = self.study.network.topology
        return topology.flow(self._supply, trees.subtree_sum(self._supply.parent, topology.customers))

    def nodes(self) -> gpd.GeoDataFrame:
        topology = self.study.network.topology
        return topology.node_frame(topology.tree_columns(self._supply) | self._columns(self.study.real.of_node[:-1]))

    def lines(self) -> gpd.GeoDataFrame:
        return self.study.network.topology.line_frame(self._supply, self._flow, self._line_columns())

    def _line_columns(self) -> Columns:
        """A line's chances are those of the node beyond it."""
        assets, topology, found = self.study.real, self.study.network.topology, self.by_asset
        main = topology.main_edges(self._flow)
        beyond = assets.of_node[self._flow["down"].to_numpy()[main]]
        chances = {name: np.append(getattr(found, name), np.nan)[beyond] for name in ("p_before", "p_after")}
        for (hazard, part), name in itertools.product(found.parts.items(), ("p_before", "p_after")):
            chances[f"{hazard}_{name}"] = np.append(getattr(part, name), np.nan)[beyond]
        for name, own in zip(("min_before", "min_after"), found.minutes or (), strict=False):
            chances[name] = np.append(own, np.nan)[beyond]
        if not len(assets.lines):
            return chances
        row, line = topology.edge_row[assets.lines], np.flatnonzero(assets.is_line)
        order = np.argsort(found.rise[line], kind="stable")
        shown = np.full(len(main), -1)
        shown[row[order]] = line[order]  # of a line's separate parts, the one that is raised most
        return self._columns(shown) | chances | {"spend": np.bincount(row, found.spend[line], len(main))}

    def links(self) -> gpd.GeoDataFrame:
        return self.study.network.topology.link_frame(self._supply, self._flow)
