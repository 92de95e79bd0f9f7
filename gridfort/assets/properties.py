"""What each asset stands today, how far it can be raised, and at what cost: the cost options, resolved."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..errors import Faults, InputError
from ..files.places import Places
from ..files.rasters.reading import read_heights
from ..files.tables import values
from ..files.tables.values import positions_in
from ..given import PerAsset
from ..network.layers.inventory import blank_ids
from ..network.topology import Topology
from ..options import CostOptions, NetworkOptions
from ..paths import split_layer
from ..phrases import count, figure, listing, suggest
from . import catalogue
from .catalogue import Measures
from .graph import Assets, closed_tapped, usable_edges
from .option_values import OptionValues, is_single

_RASTERS = (".tif", ".tiff", ".vrt", ".asc", ".img", ".nc")


@dataclass(frozen=True)
class Properties:
    """One value for each asset. Levels include the ground, and costs a line's length."""

    existing: np.ndarray
    existing_years: np.ndarray
    ground: np.ndarray
    max_level: np.ndarray
    unit_cost: np.ndarray
    fixed_cost: np.ndarray
    immune: np.ndarray
    locked: np.ndarray
    measures: list[Measures]
    weight_of_one: np.ndarray
    """How many times one customer at a node counts."""
    weight: np.ndarray
    required_years: np.ndarray


def resolve(
    topology: Topology, network: NetworkOptions, options: CostOptions, lowest: float, unit: str | None, notes: list[str]
) -> tuple[OptionValues, Properties]:
    """`lowest` is what assets stand when nothing else is said."""
    faults = Faults()
    costs = measures = None
    with faults.gather():
        if options.costs is not None:
            costs = catalogue.by_type(
                options.costs, "--costs", network, (), catalogue.COST_COLUMNS, options.asset_type, notes
            )
    with faults.gather():
        if options.measures is not None:
            measures = catalogue.by_type(
                options.measures, "--measures", network, ("name", "level", "cost"), (), options.asset_type, notes
            )
    with faults.gather():
        if options.asset_type:
            topology.features.inventory.require(options.asset_type, "--asset-type")
    faults.raise_any()
    types = pd.concat([topology.features.inventory.ids(options.asset_type or ""), blank_ids(1)])
    for flag, table in (("--costs", costs), ("--measures", measures)):
        notes += (
            catalogue.unmatched(table, types, flag) + catalogue.check_units(table, unit) if table is not None else []
        )
    assets = _assets(topology, network, options, types, [table for table in (costs, measures) if table is not None])
    notes += _on_unlisted_lines(assets, types)
    reader = _Reader(OptionValues(assets, network, notes), options, types.take(assets.feature), costs, faults)
    properties = reader.properties(
        lowest, [] if measures is None else catalogue.measures_for(measures, reader.types, assets.is_line, notes)
    )
    faults.raise_any()
    return reader.source, properties


def _assets(
    topology: Topology, network: NetworkOptions, options: CostOptions, types: pd.Series, tables: list[pd.DataFrame]
) -> Assets:
    usable = usable_edges(topology, radial=network.radial, backfeed=network.backfeed)
    edges = np.union1d(usable, tapped) if len(tapped := closed_tapped(topology)) else usable
    exposed = np.full(len(edges), options.line_cost is not None)
    for table in tables:
        exposed |= (
            catalogue.rows_for(table, types.take(topology.graph.edge_feature[edges]), np.ones(len(edges), bool))[0] >= 0
        )
    exposed &= topology.is_line[edges]
    if options.line_cost is None and not exposed.any():
        asked = {
            "--exposed lines": options.exposed == "lines",
            "--line-existing": options.line_existing is not None,
            "--line-fixed-cost": options.line_fixed_cost is not None,
        }
        if flags := [flag for flag, used in asked.items() if used]:
            raise InputError(f"{flags[0]} needs --line-cost: lines are exposed only when that is given.")
    return Assets(
        topology, np.flatnonzero(topology.backup.reached), edges[exposed], edges[~exposed & np.isin(edges, usable)]
    )


def _on_unlisted_lines(assets: Assets, types: pd.Series) -> list[str]:
    graph, safe = assets.topology.graph, assets.plain[assets.topology.is_line[assets.plain]]
    if not len(assets.lines) or not len(safe):
        return []
    kinds = [kind or "(blank)" for kind in sorted(set(types.take(graph.edge_feature[safe])))]
    return [
        f"No listed type for {count(len(np.unique(graph.edge_feature[safe])), 'line')} of "
        f"{figure(graph.length[safe].sum() / 1000)} km in all, so these never fail: their types are {listing(kinds)}. "
        "If they can, add rows for them to --costs or --measures, or give --line-cost."
    ]


@dataclass
class _Reader:
    """An asset's own value comes first, then its type's, then a number given for all, then the default."""

    source: OptionValues
    options: CostOptions
    types: pd.Series
    costs: pd.DataFrame | None
    faults: Faults

    def properties(self, lowest: float, measures: list[Measures]) -> Properties:
        options, assets = self.options, self.source.assets
        nodes, lines, everyone = ~assets.is_line, assets.is_line, np.ones(len(assets), bool)
        immune = {"all": ~everyone, "features": assets.is_junction, "lines": nodes}[options.exposed].copy()
        locked = ~everyone
        with self.faults.gather():
            immune |= self.source.marked(options.immune, "--immune")
        with self.faults.gather():
            locked |= self.source.marked(options.locked, "--locked")
        by_measure = np.isin(np.arange(len(assets)), np.concatenate([[], *(group.assets for group in measures)]))
        raisable = ~immune & ~locked
        unit = np.where(
            nodes,
            *(
                self._money(given, flag, "cost", part, raisable & ~by_measure)
                for given, flag, part in ((options.cost, "--cost", nodes), (options.line_cost, "--line-cost", lines))
            ),
        )
        fixed = np.where(
            nodes,
            *(
                self._money(given, flag, "fixed_cost", part, raisable)
                for given, flag, part in (
                    (options.fixed_cost, "--fixed-cost", nodes),
                    (options.line_fixed_cost, "--line-fixed-cost", lines),
                )
            ),
        )
        locked |= self._without_cost(np.isnan(unit) & raisable & ~by_measure, unit, bool(measures))
        ground = self._ground(~immune)
        weight = np.nan_to_num(self._not_negative(options.weight, "--weight", nodes), nan=1.0)
        return Properties(
            existing=ground + self._existing(~immune, lowest if options.ground is None else 0.0),
            existing_years=self._not_negative(options.existing_years, "--existing-years", everyone),
            ground=ground,
            max_level=ground
            + np.nan_to_num(self._value(options.max_level, "--max-level", everyone, "max_level"), nan=np.inf),
            unit_cost=np.where(by_measure, 0.0, np.nan_to_num(unit, nan=1.0)) * assets.size,
            fixed_cost=np.nan_to_num(fixed) * assets.share,
            immune=immune,
            locked=locked,
            measures=measures,
            weight_of_one=weight,
            weight=assets.served(
                (assets.topology.customers * assets.topology.supply.reached)[assets.nodes] * weight[nodes]
            ),
            required_years=self._required(),
        )

    def _value(self, given: PerAsset | None, flag: str, wanted: np.ndarray, name: str = "") -> np.ndarray:
        found = np.full(len(wanted), np.nan)
        with self.faults.gather():
            found = self.source.numbers(given, flag, wanted)
        if self.costs is None or name not in self.costs:
            return found
        row = catalogue.rows_for(self.costs, self.types, self.source.assets.is_line)[0]
        typed = np.where(wanted, np.append(self.costs[name].to_numpy(), np.nan)[row], np.nan)
        for_all = is_single(given) and not self.source.column_of(given) and values.amount(given, flag) is not None
        first, second = (typed, found) if for_all else (found, typed)
        return np.where(np.isnan(first), second, first)

    def _not_negative(self, given: PerAsset | None, flag: str, wanted: np.ndarray, name: str = "") -> np.ndarray:
        found = self._value(given, flag, wanted, name)
        if len(bad := np.flatnonzero(found < 0)):
            self.faults.add(f"{self.source.where(given, flag, bad)}: the value cannot be negative. Correct it.")
        return found

    def _money(
        self, given: PerAsset | None, flag: str, name: str, wanted: np.ndarray, needed: np.ndarray
    ) -> np.ndarray:
        """A cost may not be blank. An asset with no row to hold one takes the median."""
        faults = len(self.faults.messages)
        found = self._not_negative(given, flag, wanted, name)
        if given is None or len(self.faults.messages) > faults:
            return found if given is None else np.nan_to_num(found)
        if len(blank := np.flatnonzero(self.source.blank(given, found) & wanted & needed)):
            self.faults.add(
                f"{self.source.where(given, flag, blank)}: the cost is missing. "
                "Fill it in, or mark these assets with --immune or --locked."
            )
            return np.nan_to_num(found)
        missing = np.isnan(found) & wanted & needed
        if missing.any() and not np.isnan(found).all():
            found[missing] = np.nanmedian(found)
            self.source.notes.append(
                f"No {flag} for {self._described(missing)}: the median, {found[missing][0]:,.6g}, was used. "
                "With --exposed features, bare junctions never fail."
            )
        return found

    def _without_cost(self, missing: np.ndarray, unit: np.ndarray, by_measures: bool) -> np.ndarray:
        """Deal with the assets that a table by type leaves out. Returns those that cannot be raised."""
        if not missing.any() or not (by_measures or (self.costs is not None and "cost" in self.costs)):
            return np.zeros(len(missing), bool)
        kinds = sorted(set(self.types[missing].unique()) - {""})
        what = self._described(missing) + (f", of the types {listing(kinds)}" if kinds else "")
        if by_measures:
            self.source.notes.append(
                f"No measure for {what}: these can fail but cannot be raised. "
                "Add a row of type *, give --cost, or use --immune or --exposed features."
            )
            return missing
        if kinds or np.isnan(unit[~self.source.assets.is_line]).all():
            self.faults.add(f"--costs has no cost for {what}. Add their rows, or a row of type *, or give --cost.")
        else:
            unit[missing] = np.nanmedian(unit[~self.source.assets.is_line])
            self.source.notes.append(f"No type for {what}: the median cost, {unit[missing][0]:,.6g}, was used.")
        return np.zeros(len(missing), bool)

    def _described(self, which: np.ndarray) -> str:
        names = self.source.assets.names(np.flatnonzero(which)[:3]).tolist()
        return f"{count(which.sum(), 'asset')} ({'such as ' * bool(which.sum() > 3)}{listing(names)})"

    def _from_neighbours(self, found: np.ndarray, missing: np.ndarray, flag: str) -> np.ndarray:
        """A node takes the nearest node's height, and a line that of its lower end.

        Of equally near nodes, that nearest to a source counts, and then the lowest.
        """
        assets = self.source.assets
        xy, size = np.nan_to_num(assets.topology.graph.xy[assets.nodes]), len(assets.nodes)
        known = np.flatnonzero(~np.isnan(found[:size]))
        if not missing.any() or not len(known):
            return found
        filled = found[:size].copy()
        metres, nearest = cKDTree(xy[known]).query(xy[np.isnan(filled)], range(1, min(len(known), 6) + 1))
        supplied = assets.topology.backup.distance[assets.nodes[known[nearest]]]
        supplied = np.where(metres <= metres[:, :1] + 1e-3, supplied, np.inf)
        is_first = supplied <= supplied.min(axis=1, keepdims=True) + 1e-2
        filled[np.isnan(filled)] = np.where(is_first, found[known[nearest]], np.inf).min(axis=1)
        self.source.notes.append(
            f"No {flag} for {self._described(missing)}: each takes the nearest node's"
            + ", and a line that of its lower end."
            if missing[size:].any()
            else f"No {flag} for {self._described(missing)}: each takes the nearest node's."
        )
        return np.where(missing, np.append(filled, filled[assets.line_ends].min(axis=1)), found)

    def _ground(self, needed: np.ndarray) -> np.ndarray:
        given, assets = self.options.ground, self.source.assets
        if not (isinstance(given, str) and Path(given).suffix.lower() in _RASTERS):
            found = self._value(given, "--ground", np.ones(len(assets), bool))
        else:
            found = np.full(len(assets), np.nan)
            with self.faults.gather():
                heights = read_heights(*split_layer(given)).sample(Places(assets.places.xy, assets.places.crs), False)[
                    0
                ]
                found[: len(heights)] = heights[:, 0]
                if np.isnan(found).all():
                    self.faults.add(
                        f"{given}: it has no height under any node. Check that it is the right file, and its CRS."
                    )
        return np.nan_to_num(self._from_neighbours(found, np.isnan(found) & needed, "--ground"))

    def _existing(self, needed: np.ndarray, default: float) -> np.ndarray:
        options, source, lines = self.options, self.source, self.source.assets.is_line
        own = lines & (options.line_existing is not None)
        found = np.where(
            own,
            self._value(options.line_existing, "--line-existing", own, "existing"),
            self._value(options.existing, "--existing", ~own, "existing"),
        )
        blank = np.zeros(len(found), bool)
        for given, flag, part in (
            (options.existing, "--existing", ~own),
            (options.line_existing, "--line-existing", own),
        ):
            blank |= (here := source.blank(given, found) & part)
            if (here & needed).any():
                source.notes.append(
                    f"{source.where(given, flag, np.flatnonzero(here & needed))}: blank, and taken as {default:g}."
                )
        if options.existing is not None:
            found = self._from_neighbours(
                np.where(blank, default, found), np.isnan(found) & ~blank & needed & ~own, "--existing"
            )
        return np.nan_to_num(found, nan=default)

    def _required(self) -> np.ndarray:
        """Each rule is a column of return periods, ID=YEARS, or a Series or dict of them."""
        assets = self.source.assets
        years = np.zeros(len(assets))
        for rule in self.options.require:
            name, _, wanted = (
                rule.rpartition("=")
                if isinstance(rule, str) and not self.source.inventory.holding(rule)
                else ("", "", "")
            )
            if not name:
                years = np.fmax(years, self._not_negative(rule, "--require", ~assets.is_line))
                continue
            ids = assets.topology.graph.ids
            node, period = positions_in(ids, values.ids(pd.Series([name])))[0], values.amount(wanted, "--require")
            if node < 0 or period is None or period < 1:
                self.faults.add(
                    f"--require {rule}: write it as ID=YEARS, with a node's id. "
                    + (suggest(name, ids.head(50_000)) if node < 0 else "")
                )
            elif not assets.topology.supply.reached[node]:
                self.faults.add(f"--require {rule}: no source reaches this node. Run `gridfort inspect` to see why.")
            else:
                years[assets.of_node[node]] = max(years[assets.of_node[node]], period)
        return years
