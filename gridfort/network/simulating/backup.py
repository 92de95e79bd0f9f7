"""Take each link out in turn, and stop counting the backups that the simulator shows to fall short."""

from __future__ import annotations

import logging
from dataclasses import replace

import numpy as np

from ... import trees
from ...phrases import count
from ..orient import orient
from ..topology import Topology
from .bench import HOURS, Bench, Trial

log = logging.getLogger("gridfort")
_WORK, _FEWEST, _MOST = 3e5, 25, 400
"""Nodes times links that are tried; and the limits of the latter."""
_SHORT, _MATTERS = 0.25, 0.01
"""A backup falls short if this share of what it should save is lost, and that is this share of the whole."""


def each_alone(bench: Bench) -> dict[int, Trial]:
    """On a large network, the links that carry most, of those that something else could stand in for."""
    topology, supply = bench.topology, bench.topology.supply
    carried, edges = (
        np.zeros(len(bench.ids) + 1),
        np.flatnonzero(~supply.is_open & supply.reached[topology.graph.ends].all(axis=1)),
    )
    carried[supply.edge] = trees.subtree_sum(supply.parent, bench.intact(HOURS).served)
    most, found = int(np.clip(_WORK / topology.graph.size, _FEWEST, _MOST)), dict[int, Trial]()
    for edge in edges[np.argsort(-carried[edges], kind="stable")][: 50 * most].tolist():
        out = np.arange(len(bench.ids)) == edge
        if len(edges) <= most or not bench.cut_off(out, with_ties=True)[topology.graph.ends[edge]].any():
            log.info("Simulating each link's outage: %d of %d", len(found) + 1, min(most, len(edges)))
            found[edge] = bench.tried(out, with_ties=bench.model.is_power or bench.options.backfeed)
        if len(found) == most:
            break
    return found


def checked(bench: Bench, notes: list[str]) -> Topology:
    """A tie feeds back only as far as it could carry. No loop leads into a part that starved without its own link."""
    topology, supply, ends = bench.topology, bench.topology.supply, bench.topology.graph.ends
    ways, demand, trials = topology.barred.copy(), bench.intact(HOURS).served, each_alone(bench)
    is_spare, unmended = ~np.isin(np.arange(len(ends)), supply.edge), 0
    for edge, trial in trials.items():
        out = np.arange(len(ends)) == edge
        below = trees.along_path(supply.parent, 1.0 * (supply.edge == edge), np.maximum) > 0
        saved = ~bench.cut_off(out, with_ties=bench.options.backfeed)
        short = (
            float(demand @ (trial.lost * saved)) if trial.converged and not trial.strain else demand @ (below & saved)
        )
        if opened := [own for _, own in trial.restored if own >= 0 and bench.options.backfeed]:
            ways[opened, 1 * (supply.edge[ends[opened, 1]] == opened)] = True
        elif short > max(_SHORT * demand @ (below & saved), _MATTERS * demand.sum()):
            ways |= is_spare[:, None] & ~below[ends] & below[ends[:, ::-1]]
            unmended += not below.any()
    stuck = sum(not trial.converged for trial in trials.values())
    barred, graph = topology.features.barred.copy(), topology.graph
    barred[graph.edge_feature[graph.edge_feature >= 0]] = ways[graph.edge_feature >= 0]
    notes.append(
        f"--check-backup took {count(len(trials), 'link')} out in turn, in {bench.simulator.name}. "
        f"{count((ways != topology.barred).any(axis=1).sum(), 'link')} no longer count as backup, in one direction or "
        "both."
        + f" Service also suffers without {count(unmended, 'link')} off the shortest paths, which the plan cannot see."
        * bool(unmended)
        + f" {count(stuck, 'run')} did not converge, and counted as a backup that fails." * bool(stuck)
    )
    features = replace(topology.features, barred=barred)
    backup = supply if topology.backup is supply else orient(graph, features, topology.is_source, backfeed=True)
    return replace(topology, features=features, backup=backup)
