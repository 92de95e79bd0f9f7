"""From the cost options and their tables to the assets that can fail, with their properties."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import Faults, InputError
from ..hazard.model import Hazard
from ..network.layers.inventory import blank_ids
from ..network.topology import Topology
from ..options import CostOptions, MoneyOptions, NetworkOptions, idle_notes
from ..phrases import count, figure, listing
from . import catalogue, prices, projects
from .curves import reading as curves
from .curves.curve import WIND, Curve
from .districts import Districts
from .graph import Assets, closed_tapped, usable_edges
from .option_values import OptionValues
from .properties import Properties
from .property_reader import PropertyReader


def resolve(
    topology: Topology,
    network: NetworkOptions,
    options: CostOptions,
    money: MoneyOptions,
    hazard: Hazard,
    notes: list[str],
) -> tuple[OptionValues, Properties, Districts | None]:
    faults, unit = Faults(), hazard.unit
    costs = measures = districts = None
    type_column = options.asset_type or ("type" if topology.features.is_model.any() else "")
    with faults.gather():
        if options.label:
            topology.features.inventory.require(options.label, "--label")
        if options.areas is not None:
            districts = Districts.read(options.areas, topology, network, notes)
    with faults.gather():
        if options.costs is not None:
            costs = catalogue.by_type(
                options.costs,
                "--costs",
                network,
                (),
                catalogue.COST_COLUMNS,
                options.asset_type,
                notes,
                is_typed=bool(type_column),
            )
    with faults.gather():
        if options.measures is not None:
            measures = catalogue.by_type(
                options.measures,
                "--measures",
                network,
                ("name", "cost"),
                catalogue.MEASURE_COLUMNS,
                options.asset_type,
                notes,
                is_typed=bool(type_column),
            )
    with faults.gather():
        if options.asset_type:
            topology.features.inventory.require(options.asset_type, "--asset-type")
    faults.raise_any()
    known, shapes, terms = curves.known(options.curves, network, notes), list[Curve](), (unit, options.wind_averaging)
    costs = None if costs is None else curves.applied(costs, "existing", known, shapes, terms, notes)
    if measures is not None:
        catalogue.check_levels(measures := curves.applied(measures, "level", known, shapes, terms, notes))
    if not {one.name for one in shapes} - {name for name, one in known.items() if one is curves.BUILT_IN.get(name)}:
        notes += idle_notes(options, {"curves"}, "no column 'curve' of --costs or --measures names one of its curves")
    if not any(one.quantity == WIND for one in shapes):
        notes += idle_notes(options, {"wind_averaging"}, "no built-in curve of wind is used")
    types = pd.concat([topology.features.inventory.ids(type_column), blank_ids(1)])
    for flag, table in (("--costs", costs), ("--measures", measures)):
        notes += (
            catalogue.unmatched(table, types, flag) + catalogue.check_units(table, unit) if table is not None else []
        )
    tables = [table for table in (costs, measures) if table is not None]
    if options.exposed == "lines" and options.line_cost is None and all((one["type"] == "*").all() for one in tables):
        types[:-1] = "*"  # otherwise it stands only for nodes
    assets = _assets(topology, network, options, types, tables)
    notes += _on_unlisted_lines(assets, types)
    each = prices.for_one(assets, options.class_costs, money, network, notes)
    reader = PropertyReader(
        OptionValues(assets, network, notes), options, types.take(assets.feature), costs, each, faults
    )
    properties = reader.properties(
        hazard.kind.lowest,
        [] if measures is None else catalogue.measures_for(measures, reader.types, assets.is_line, notes),
        shapes,
        districts,
    )
    faults.raise_any()
    if options.projects:
        properties = projects.grouped(assets, properties, options.projects, notes)
    return reader.source, properties, districts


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
