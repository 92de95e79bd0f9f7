"""From layers to an oriented network."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import Faults, InputError
from ..files.tables.values import amount
from ..files.vectors import crs
from ..given import LayerInput
from ..options import NetworkOptions
from ..phrases import count, listing
from . import customers, sources
from .checks import diagnose
from .checks.problems import Problems
from .connect.by_geometry import connect_by_geometry
from .connect.by_id import connect_by_id
from .graph import Graph, distance
from .layers.features import Features
from .layers.inputs import Inputs, gather, is_layer
from .layers.inventory import Inventory
from .model import Network
from .orient import Supply, orient
from .topology import Topology, edge_shapes

log = logging.getLogger("gridfort")
_MOST_LINES_TO_RETRY = 20_000


@dataclass(frozen=True)
class _Columns:
    """What the user's columns say about each feature."""

    is_source: np.ndarray
    is_open: np.ndarray
    counts: np.ndarray | None


def build(given: tuple[LayerInput, ...], options: NetworkOptions, *, need_source: bool = True) -> Network:
    log.info("Reading the network")
    faults = Faults()
    inputs = gather(given, options, faults)
    options, problems = inputs.options, Problems(list(inputs.warnings))
    if not options.source and not options.source_id:
        (faults.add if need_source else problems.warnings.append)(
            sources.missing_source(Inventory(tuple(inputs.layers)))
        )
    try:
        features, columns = _features(inputs, problems, faults)
        faults.raise_any()
        log.info("Connecting %s", count(features.is_link.sum(), "line"))
        topology = _oriented(inputs, features, columns, problems)
    except InputError as error:  # a wrong CRS may well be the cause
        raise InputError(*error.messages, *inputs.doubts) from None
    log.info("Checking the network")
    graph, supply = topology.graph, topology.supply
    diagnose.list_islands(graph, supply, topology.customers, problems)
    diagnose.list_oddities(features, graph, problems)
    diagnose.list_loops(features, graph, supply, problems)
    if not options.from_:
        wider = diagnose.list_near_misses(features, graph, supply, topology.customers, options.snap, problems)
        _advise_snap(wider, inputs, topology, columns, problems)
    centre = features.plane.metres(crs.sample_of(features.inventory.shapes)[:1])
    for doubt in inputs.doubts:
        problems.add("crs", centre, lambda _, doubt=doubt: doubt)  # type: ignore[misc]
    problems.warnings[:0] = inputs.doubts
    return Network(topology, problems, options, inputs.given)


def _features(inputs: Inputs, problems: Problems, faults: Faults) -> tuple[Features, _Columns]:
    options, own = inputs.options, Inventory(tuple(inputs.layers))
    added = (
        []
        if options.from_
        else [sources.unmatched(one, inputs.layers, inputs.plane, options) for one in inputs.sources]
    )
    inventory = Inventory((*inputs.layers, *(layer for layer in added if len(layer.frame))))
    is_link, is_added = inventory.is_line.copy(), np.arange(inventory.size) >= own.size
    for flag, column in (("--id", options.id), ("--from", options.from_), ("--to", options.to)):
        if column:
            with faults.gather():
                inventory.require(column, flag)
    if options.from_ and options.to:
        is_link |= ((inventory.ids(options.from_) != "") & (inventory.ids(options.to) != "")).to_numpy(bool)
    is_source, is_open, counts = is_added.copy(), np.zeros(inventory.size, bool), None
    for rule in (one for one in options.source if not is_layer(one)):
        on_points = bool(inventory.holding(str(rule).partition("=")[0], ~inventory.is_line)) or not options.from_
        with faults.gather():
            is_source |= inventory.marked(
                [rule], "--source", problems.warnings, ~inventory.is_line if on_points else None
            )
    with faults.gather():
        is_open = inventory.marked(options.open, "--open", problems.warnings)
    if options.customers is not None and not inputs.customers:
        with faults.gather():
            each = None if inventory.holding(str(options.customers)) else amount(options.customers, "--customers")
            if each is not None:
                raise InputError(
                    "--customers takes a column or a file. Leave it out to count one customer at each node."
                )
            counts = customers.counts_in(inventory, str(options.customers), "--customers")
    features = Features(inventory, inputs.plane, inventory.ids(options.id or ""), is_link, 2 * is_open + is_source)
    with faults.gather():
        features = _with_unique_ids(features, is_added, options, problems)
    return features, _Columns(is_source, is_open, counts)


def _with_unique_ids(features: Features, is_added: np.ndarray, options: NetworkOptions, problems: Problems) -> Features:
    """Sites that repeat an id lose it. That is an error where ids connect the network and the places differ."""
    ids = features.ids.take(features.sites)
    codes = pd.factorize(ids)[0]
    first = np.unique(codes, return_index=True)[1][codes]
    again = np.flatnonzero((first != np.arange(len(codes))) & (ids != "").to_numpy(bool))
    if not len(again):
        return features
    sites, xy = features.sites, features.site_xy
    apart = again[distance(xy[again], xy[first[again]]) > options.snap]
    if options.from_ and len(apart):
        where = features.inventory.where(str(options.id), sites[np.append(first[apart], apart)])
        raise InputError(
            f"{where}: points in different places share the ids {listing(ids.iloc[apart].unique().tolist())}. "
            "Give each an id of its own."
        )
    listed = again[~is_added[sites[again]]]
    problems.add(
        "duplicate id",
        xy[listed],
        lambda i: (
            f"{features.name(sites[listed[i]])} repeats the id of {features.inventory.name(sites[first[listed[i]]])}, "
            "and was given a new one. Delete it if it is a copy: its customers count too."
        ),
        warning=(
            f"Several points share the ids {listing(ids.iloc[listed].unique().tolist())}. "
            "Each is kept, with its customers, under an id of its own."
        ),
    )
    unique = features.ids.copy()
    unique.iloc[sites[again]] = ""
    return replace(features, ids=unique)


def _oriented(inputs: Inputs, features: Features, columns: _Columns, problems: Problems) -> Topology:
    options = inputs.options
    if options.from_:
        graph = connect_by_id(features, options, problems)
    else:
        graph = connect_by_geometry(features, options.snap, options.reach, problems)
    is_source = sources.find_sources(features, graph, columns.is_source, inputs.sources, options, problems)
    is_open = np.append(columns.is_open, False)
    switches = is_open[graph.edge_feature], is_open[graph.node_feature]
    supply = orient(graph, is_source, *switches)
    backup = orient(graph, is_source, *switches, backfeed=True) if options.backfeed else supply
    return Topology(
        features, graph, is_source, supply, backup, _customers(inputs, features, graph, supply, columns, problems)
    )


def _customers(
    inputs: Inputs, features: Features, graph: Graph, supply: Supply, columns: _Columns, problems: Problems
) -> np.ndarray:
    options = inputs.options
    if columns.counts is not None:
        return customers.from_column(features, graph, supply, columns.counts, str(options.customers), problems)
    if inputs.customers:
        lines = edge_shapes(features, graph)
        return np.sum(
            [customers.from_layer(one, features, graph, lines, options, problems) for one in inputs.customers], axis=0
        )
    problems.warnings.append("No --customers was given, so each node counts as one customer.")
    return np.ones(graph.size)


def _advise_snap(
    wider: list[tuple[float, float]], inputs: Inputs, now: Topology, columns: _Columns, problems: Problems
) -> None:
    """Say what a larger --snap would supply. On a small network that is tried; on a large one, estimated."""
    tried = len(now.graph.ends) <= _MOST_LINES_TO_RETRY
    if tried and inputs.options.customers is not None:
        before = now.customers[now.supply.reached].sum()
        trials = [replace(inputs, options=replace(inputs.options, snap=snap)) for snap, _ in wider]
        then = [_oriented(trial, now.features, columns, Problems()) for trial in trials]
        wider = [
            (snap, one.customers[one.supply.reached].sum() - before) for (snap, _), one in zip(wider, then, strict=True)
        ]
    about = "" if tried and inputs.options.customers is not None else "about "
    offers, most = [], 0.0
    for snap, gained in wider:
        if gained > most + 1e-6:
            offers.append(
                f"--snap {snap:g} would supply {about}{gained:,.0f} more customer{'s' * (round(gained) != 1)}"
            )
            most = gained
    if offers:
        problems.warnings.insert(
            1, "; ".join(offers) + ". Check the near misses first: a wide --snap can join what does not meet."
        )
