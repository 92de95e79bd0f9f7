"""From gathered layers to a topology. Advice runs this again, to try other options."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import Faults, InputError
from ..files.tables import values
from ..files.vectors.layer import LINE, TABLE
from ..options import NetworkOptions
from ..phrases import count
from . import customers, sources, zones
from .checks.problems import Problems
from .classes import by_class
from .connect import circuits, stacks, stations
from .connect.by_geometry import connect_by_geometry
from .connect.by_id import connect_by_id, link_tips
from .connect.cutting import cut
from .connect.ids import named
from .graph import Graph, numbered
from .layers.features import Features
from .layers.inputs import Inputs, is_layer
from .layers.inventory import Inventory, blank_ids
from .layers.keyed import Keys
from .layers.naming import end_columns, id_column
from .orient import Supply, orient
from .topology import Topology, edge_shapes

Counts = dict[str, np.ndarray]
"""Customers for each feature, by the column that they come from."""


def described(inputs: Inputs, problems: Problems, faults: Faults) -> tuple[Features, Counts]:
    """What the user's columns say about each feature."""
    options, own = inputs.options, Inventory(tuple(inputs.layers))
    added = [
        sources.unmatched(one, inputs.layers, inputs.plane, options) for one in inputs.sources if not options.from_
    ]
    inventory = Inventory((*inputs.layers, *(layer for layer in added if len(layer.frame))))
    ids, ends = _ids(inventory, inputs, problems, faults)
    is_link = inventory.is_line | (np.all([(one != "").to_numpy(bool) for one in ends], axis=0) if ends else False)
    is_source, is_open = np.arange(inventory.size) >= own.size, np.zeros(inventory.size, bool)
    for rule in (str(one) for one in options.source if not is_layer(one)):
        on_points = bool(inventory.holding(rule.partition("=")[0], ~inventory.is_line)) or not options.from_
        with faults.gather():
            is_source |= inventory.marked(
                [rule], "--source", problems.warnings, ~inventory.is_line if on_points else None
            )
    with faults.gather():
        is_open = inventory.marked(options.open, "--open", problems.warnings)
    gone = Inventory(tuple(inputs.left_out))
    for rule in (str(one) for one in options.source if gone.layers and not is_layer(one)):
        if gone.holding(rule.partition("=")[0]) and (lost := gone.marked([rule], "--source", [])).any():
            problems.warnings.append(
                f"--exclude or --include leaves out {count(lost.sum(), 'source')} of --source {rule}."
            )
    left_out = gone.ids_by(lambda layer: id_column(layer, options)) if gone.layers else blank_ids(0)
    snap = None if options.from_ else options.snap
    barred = np.zeros((inventory.size, 2), bool)
    with faults.gather():
        barred[:, 1] = inventory.marked(options.one_way, "--one-way", problems.warnings)
    if len(points := np.flatnonzero(barred[:, 1] & ~is_link)):
        faults.add(
            f"--one-way marks {count(len(points), 'point')} with no direction, such as {inventory.name(points[0])}. "
            "Mark the line that leaves each, or give it ids for --from and --to."
        )
    features = Features(inventory, inputs.plane, ids, ends, is_link, is_source, is_open, left_out, snap, barred)
    return features, _counts(inventory, inputs, problems, faults)


def _ids(
    inventory: Inventory, inputs: Inputs, problems: Problems, faults: Faults
) -> tuple[pd.Series, tuple[pd.Series, ...]]:
    """Each feature's id, and the ids of its two ends if the network is connected by those."""
    options, everything = inputs.options, Inventory((*inventory.layers, *inputs.left_out))
    before = len(faults.messages)
    for flag, names in (
        ("--id", options.id),
        ("--from", options.from_),
        ("--to", options.to),
        ("--circuit", options.circuit),
    ):
        for name in names:
            with faults.gather():
                everything.require(name, flag, everything.is_line if flag == "--circuit" else None)
    if len(faults.messages) == before:
        with faults.gather():
            pairs = {id(layer): end_columns(layer, options) or (None, None) for layer in inventory.layers}
            ends = [inventory.ids_by(lambda layer, i=i: pairs[id(layer)][i]) for i in (0, 1) if options.from_]  # type: ignore[misc]
            problems.warnings += [
                f"{layer.label} has none of the columns for --from and --to, so its lines were joined by position. "
                "If it has its own, give another --from and --to."
                for layer in inventory.layers
                if options.from_ and layer.kind == LINE and not pairs[id(layer)][0]
            ]
            return inventory.ids_by(lambda layer: id_column(layer, options)), tuple(ends)
    return blank_ids(inventory.size), ()


def _counts(inventory: Inventory, inputs: Inputs, problems: Problems, faults: Faults) -> Counts:
    counts = {}
    for column in {values.column_key(one): str(one) for one in inputs.options.customers if not is_layer(one)}.values():
        with faults.gather():
            if not inventory.holding(column) and values.amount(column, "--customers") is not None:
                raise InputError(
                    "--customers takes a column or a file. Leave it out to count one customer at each node."
                )
            counts[column] = customers.counts_in(inventory, column, "--customers")
    with faults.gather():
        customers.check_columns(inputs.customers, inputs.options, problems.warnings)
    return counts


def assembled(inputs: Inputs, features: Features, counts: Counts, problems: Problems) -> Topology:
    options = inputs.options
    features, graph = _connected(features, options, problems)
    is_source = sources.find_sources(features, graph, inputs.sources, options, problems)
    if not options.from_:
        graph, is_source = stations.complete(graph, features, is_source, options.reach, problems)
    if options.circuit:
        joins = circuits.joining(features, options, problems.warnings)
        graph = circuits.apart(graph, features, options.circuit, joins, is_source, problems)
        is_source = np.append(is_source, np.zeros(len(graph.twins), bool))
    if any(is_layer(one) for one in options.customers) or any(
        (one[features.inventory.is_line] > 0).any() for one in counts.values()
    ):
        graph = _with_dead_stretches(graph, features, is_source)
        is_source = np.append(is_source, np.zeros(graph.size - len(is_source), bool))
    graph = stacks.in_series(graph, features, is_source, options.snap)
    supply = orient(graph, features, is_source)
    backup = orient(graph, features, is_source, backfeed=True) if options.backfeed else supply
    people, taps, classes = _customers(inputs, features, graph, supply, counts, problems)
    if devices := zones.Devices.of(features, options, problems.warnings):
        problems.warnings += zones.idle_devices(graph, features, supply, devices, people)
    return Topology(features, graph, is_source, supply, backup, people, taps, devices=devices, classes=classes)


def _with_dead_stretches(graph: Graph, features: Features, is_source: np.ndarray) -> Graph:
    """A line between two open switches gets a node in its middle, to hold the customers that nothing supplies."""
    is_switch = np.append(features.is_open, False)[graph.node_feature] & ~is_source
    dead = np.flatnonzero(is_switch[graph.ends].all(axis=1) & (graph.path >= 0))
    if not len(dead):
        return graph
    graph = cut(graph, features, dead, graph.begin[dead] + graph.length[dead] / 2)[0]
    return replace(graph, ids=numbered(graph.ids))


def _connected(features: Features, options: NetworkOptions, problems: Problems) -> tuple[Features, Graph]:
    found = named(features, link_tips(features)[0] if options.from_ else np.zeros((0, 2, 2)), options, problems)
    if options.from_:
        return found.features, _as_stated(found.features, connect_by_id(found, options, problems))
    return found.features, connect_by_geometry(found.features, options, problems)


def _as_stated(features: Features, graph: Graph) -> Graph:
    """A model's lines are as long as it says, however they are drawn, and are never cut."""
    own = np.append(features.is_model, False)[graph.edge_feature]
    if not own.any():
        return graph
    stated = (
        np.nan_to_num(features.inventory.numbers("stated_m", "", features.is_model))
        if features.inventory.holding("stated_m")
        else np.zeros(features.inventory.size)
    )
    feature, weight = graph.edge_feature[own], graph.length[own] + 1e-9
    length = graph.length.copy()
    length[own] = stated[feature] * weight / np.bincount(feature, weight)[feature]
    return replace(graph, length=length, path=np.where(own, -1, graph.path))


def _customers(
    inputs: Inputs, features: Features, graph: Graph, supply: Supply, counts: Counts, problems: Problems
) -> tuple[np.ndarray, customers.Taps, dict[str, np.ndarray]]:
    options, taps = inputs.options, []
    found = [customers.from_column(features, graph, supply, one, column, problems) for column, one in counts.items()]
    keys = Keys(graph.ids, options.id, features.left_out, problems.warnings)
    found += [customers.from_table(one, keys, options) for one in inputs.customers if one.kind == TABLE]
    drawn = [one for one in inputs.customers if one.kind != TABLE]
    lines = edge_shapes(features, graph) if drawn else np.empty(0, object)
    for layer in drawn:
        at_nodes, beside = customers.from_layer(layer, features, graph, supply, lines, options, problems)
        found.append(at_nodes)
        taps.append(beside)
    names = [*counts, *(one.name for one in inputs.customers if one.kind == TABLE), *(one.name for one in drawn)]
    classes = {name.lower(): own for name, own in zip(names, found, strict=True)}
    if options.customer_class:
        classes = by_class(inputs, features, graph, supply, counts, lines)
    if not options.customers:
        problems.warnings.append("No --customers was given, so each node counts as one customer.")
        found.append(1.0 - np.isin(np.arange(graph.size), graph.twins[:, 0]))
    return np.sum([np.zeros(graph.size), *found], axis=0), customers.Taps.joined(taps), classes
