"""From layers to an oriented network."""

from __future__ import annotations

import logging

import numpy as np

from ..errors import Faults, InputError
from ..files.vectors import crs
from ..given import LayerInput
from ..memory import give_back
from ..options import NetworkOptions
from ..phrases import count
from . import advice, sources
from .assemble import assembled, described
from .checks import diagnose, gaps
from .checks.problems import Problems
from .connect import circuits
from .layers import selection
from .layers.inputs import Inputs, gather
from .layers.inventory import Inventory
from .model import Network
from .simulating import backup
from .simulating.bench import Bench
from .topology import Topology

log = logging.getLogger("gridfort")


def build(given: tuple[LayerInput, ...], options: NetworkOptions, *, inspecting: bool = False) -> Network:
    """When `inspecting`, a network may have no source yet."""
    log.info("Reading the network")
    faults = Faults()
    inputs = gather(given, options, faults)
    give_back()
    options, problems = inputs.options, Problems(list(inputs.warnings))
    if not options.source and not options.source_id:
        (problems.warnings.append if inspecting else faults.add)(
            sources.missing_source(Inventory(tuple(inputs.layers)))
        )
    try:
        features, counts = described(inputs, problems, faults)
        faults.raise_any()
        log.info("Connecting %s", count(features.is_link.sum(), "line"))
        topology = assembled(inputs, features, counts, problems)
    except InputError as error:  # a wrong CRS may well be the cause
        raise InputError(*error.messages, *inputs.doubts) from None
    if options.check_backup:
        topology = backup.checked(Bench.of(topology, inputs.model, options, "--check-backup"), problems.warnings)
    log.info("Checking the network")
    _check(inputs, topology, problems)
    problems.warnings += selection.advice(inputs.layers, options, inspecting=inspecting)
    left_out = sum(len(np.unique(layer.position)) for layer in inputs.left_out)
    topology.features.paths.forget()
    give_back()
    return Network(topology, problems, options, inputs.given, left_out, inputs.model)


def _check(inputs: Inputs, topology: Topology, problems: Problems) -> None:
    options, features, graph, supply = inputs.options, topology.features, topology.graph, topology.supply
    diagnose.list_islands(graph, supply, topology.customers, problems)
    diagnose.list_oddities(features, graph, problems)
    diagnose.list_loops(features, graph, supply, problems)
    diagnose.list_switches(features, graph, problems)
    problems.warnings[1:1] = _remedies(inputs, topology, problems)
    if not options.circuit:
        problems.warnings += circuits.advice(graph, features, topology.is_source, options)
    if not options.circuit and not options.from_ and not options.shared_vertices:
        diagnose.list_crossroads(features, graph, topology.is_source, problems)
    problems.warnings += advice.on_idle_options(options, topology, problems.counts["loop"])
    centre = features.plane.metres(crs.sample_of(features.inventory.shapes)[:1])
    for doubt in inputs.doubts:
        problems.add("crs", centre, lambda _, doubt=doubt: doubt)  # type: ignore[misc]
    problems.warnings[:0] = inputs.doubts


def _remedies(inputs: Inputs, topology: Topology, problems: Problems) -> list[str]:
    """List where the network nearly meets, and say what would supply more of it."""
    features, graph, supply = topology.features, topology.graph, topology.supply
    is_short = topology.is_source.any() and topology.customers[~supply.reached].any()
    if inputs.options.from_:
        return advice.on_geometry(inputs, topology) if is_short else []
    crossing, at_vertices = np.zeros((0, 2), np.int64), False
    if topology.is_source.any() and not supply.reached.all():
        crossing, at_vertices = gaps.list_crossings(features, graph, supply, problems)
    wider = gaps.list_near_misses(features, graph, supply, topology.customers, inputs.options.snap, crossing, problems)
    return [
        *(advice.on_shared_vertices(inputs, topology) if at_vertices else ()),
        *(advice.on_ids(inputs, topology) if is_short else ()),
        *advice.on_snapping(inputs, topology, wider),
    ]
