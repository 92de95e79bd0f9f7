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
"""A node starves if it loses this share; and that matters if those who starve have this share of the demand."""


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
    """A tie feeds back only as far as it could carry. What starves without a link has no way round that link."""
    topology, supply, ends = bench.topology, bench.topology.supply, bench.topology.graph.ends
    ways, demand, trials, unmended = topology.barred.copy(), bench.intact(HOURS).served, each_alone(bench), 0
    for edge, trial in sorted(trials.items(), key=lambda pair: -float(demand @ pair[1].lost)):
        saved = ~bench.cut_off(np.arange(len(ends)) == edge, with_ties=bench.options.backfeed) & (demand > 0)
        starved = saved & (trial.lost > _SHORT)
        if not trial.converged or trial.strain:
            starved = saved & (trees.along_path(supply.parent, 1.0 * (supply.edge == edge), np.maximum) > 0)
        if opened := [own for _, own in trial.restored if own >= 0 and bench.options.backfeed]:
            ways[opened, 1 * (supply.edge[ends[opened, 1]] == opened)] = True
        elif demand @ starved > _MATTERS * demand.sum():
            unmended += not _bar_the_ways_round(bench, ways, edge, starved)
    stuck = sum(not trial.converged for trial in trials.values())
    barred, graph = topology.features.barred.copy(), topology.graph
    barred[graph.edge_feature[graph.edge_feature >= 0]] = ways[graph.edge_feature >= 0]
    notes.append(
        f"--check-backup took {count(len(trials), 'link')} out in turn, in {bench.simulator.name}. "
        "No longer counted as backup, in one direction or both: "
        f"{count((ways != topology.barred).any(axis=1).sum(), 'link')}."
        + f" Service also suffers without {count(unmended, 'link')} whose part the plan cannot see." * bool(unmended)
        + f" {count(stuck, 'run')} did not converge, and counted as a backup that fails." * bool(stuck)
    )
    features = replace(topology.features, barred=barred)
    supply = orient(graph, features, topology.is_source, backfeed=False)
    backup = (
        supply if topology.backup is topology.supply else orient(graph, features, topology.is_source, backfeed=True)
    )
    return replace(topology, features=features, supply=supply, backup=backup)


def _bar_the_ways_round(bench: Bench, ways: np.ndarray, edge: int, starved: np.ndarray) -> bool:
    """Close every other way into the starved nodes and the paths from the edge to them, unless that cuts some off."""
    topology, ends, sources = bench.topology, bench.topology.graph.ends, np.flatnonzero(bench.topology.is_source)
    is_closed, is_other = ~topology.supply.is_open, np.arange(len(ends)) != edge
    usable = (is_closed | bench.options.backfeed) & is_other
    if not starved[bench.search(usable, sources, ways)[0]].any():
        return True
    for tail, head in sorted((ends[edge], ends[edge, ::-1]), key=lambda pair: topology.supply.distance[pair[0]]):
        reached, before = bench.search(is_closed & (ends != tail).all(axis=1), np.array([head]), ways)
        inside = trees.subtree_max(np.maximum(before, -1).astype(np.int64), 1.0 * (starved & reached)) > 0
        outside = bench.search(usable & ~inside[ends].any(axis=1), sources, ways)[0] & ~inside
        tried = ways | (usable[:, None] & outside[ends] & inside[ends[:, ::-1]])
        if inside.any() and bench.search(is_closed, sources, tried)[0][topology.supply.reached].all():
            ways[:] = tried
            return True
    return False
