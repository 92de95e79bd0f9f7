"""Take parts of a network out of service, by connectivity and in the simulator."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from ...errors import InputError
from ...files.models.model import Model, Run, Simulator
from ...options import NetworkOptions
from ..topology import Topology

HOURS = 24.0
_MOST_TIES = 8
"""In one outage, the most that are tried at a time, and the most that are closed."""


@dataclass(frozen=True)
class Trial:
    """The share of its service that each node has `lost`. `strain` is what remains beyond its limit.

    Where ties could re-feed some, `tried` holds the strain with each of the first ones, and `restored` those that were
    closed in the end, each with the edge that was opened so that it could carry the rest, or -1.
    """

    lost: np.ndarray
    converged: bool
    strain: str = ""
    tried: dict[int, str] = field(default_factory=dict)
    restored: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Bench:
    """An outage is a mask of the edges that are out."""

    topology: Topology
    model: Model
    options: NetworkOptions
    simulator: Simulator

    @classmethod
    def of(cls, topology: Topology, model: Model | None, options: NetworkOptions, what: str) -> Bench:
        if model is None or not topology.features.is_model.all():
            raise InputError(
                f"{what} needs an EPANET, OpenDSS or pandapower model as the whole network. Give its file."
            )
        found = cls(topology, model, options, model.simulator())
        if not (intact := found.intact(HOURS)).converged or not intact.served.any():
            raise InputError(
                f"{model.label}: with nothing out of service, {model.kind} serves nothing or does not converge. "
                "Correct it there."
            )
        return found

    @cached_property
    def ids(self) -> np.ndarray:
        """Each edge's link in the model."""
        return self.topology.features.ids_of(self.topology.graph.edge_feature).to_numpy(object)

    @cached_property
    def _place(self) -> np.ndarray:
        return pd.Index(self.model.nodes["id"]).get_indexer(self.topology.graph.ids)

    @cached_property
    def _parts(self) -> dict[str, list[str]]:
        links = self.model.links
        return {
            name: (parts or name).split("; ")
            for name, parts in zip(links["id"], links.get("parts", links["id"]), strict=True)
        }

    @cached_property
    def _always_open(self) -> tuple[set[str], set[str]]:
        """The model's own ties; and what only the user has opened or left out."""
        links = self.model.links
        own = set(links["id"][links["is_open"]])
        return own, set(links["id"]) - set(self.ids[~self.topology.supply.is_open]) - own

    @cached_property
    def _intact(self) -> dict[float, Run]:
        return {}

    @cached_property
    def _recent(self) -> Callable[..., Run]:
        """The run that settles an outage has mostly been made already, in choosing its ties."""
        return lru_cache(32)(self.simulator.run)

    def intact(self, hours: float) -> Run:
        if hours not in self._intact:
            self._intact[hours] = self._run(np.zeros(len(self.ids), bool), [], hours)
        return self._intact[hours]

    def _run(self, out: np.ndarray, ties: list[int], hours: float) -> Run:
        own, more = self._always_open
        closed = set(self.ids[ties])
        links = (set(self.ids[out]) | more - closed) - own, closed & own
        opened, closed = ({part for name in names for part in self._parts.get(name, ())} for names in links)
        found = self._recent(frozenset(opened), frozenset(closed), hours)
        return Run(np.append(found.served, 0.0)[self._place], found.converged, found.strain)

    def search(self, usable: np.ndarray, starts: np.ndarray, ways: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which nodes some `starts` reach, and from which node. `ways` marks the directions that are barred."""
        ends = self.topology.graph.ends
        arcs = np.concatenate([ends[usable & ~ways[:, 0]], ends[usable & ~ways[:, 1], ::-1]])
        matrix = sparse.csr_matrix((np.ones(len(arcs)), tuple(arcs.T)), (self.topology.graph.size,) * 2)
        steps, before = csgraph.dijkstra(
            matrix, indices=starts, unweighted=True, min_only=True, return_predecessors=True
        )[:2]
        return np.isfinite(steps), before

    def _live(self, usable: np.ndarray, *, freely: bool = False) -> np.ndarray:
        return self.search(usable, np.flatnonzero(self.topology.is_source), self.topology.barred & (not freely))[0]

    def cut_off(self, out: np.ndarray, *, with_ties: bool) -> np.ndarray:
        """The nodes that lose supply, as the plan's model has it."""
        topology, supply = self.topology, self.topology.supply
        usable = np.isin(np.arange(len(out)), supply.edge) if self.options.radial else with_ties | ~supply.is_open
        return topology.supply.reached & ~self._live(usable & ~out)

    def tried(self, out: np.ndarray, hours: float = HOURS, *, with_ties: bool) -> Trial:
        """Where a run does not converge, connectivity's answer stands in."""
        is_open, ties, steps, first = self.topology.supply.is_open, list[int](), [], dict[int, str]()
        if with_ties and not self.model.is_power:
            ties = np.flatnonzero(is_open & ~out).tolist()
        out, cut = out.copy(), self.cut_off(out, with_ties=with_ties)
        while with_ties and self.model.is_power and len(ties) < _MOST_TIES:
            strains, step = self._next_tie(out, ties)
            first = first if ties else strains
            if step is None:
                break
            steps.append(step)
            ties.append(step[0])
            out[step[1]] |= step[1] >= 0
        run, usual = self._run(out, ties, hours), self.intact(hours).served
        if not run.converged:
            return Trial(1.0 * cut, False, "", first, tuple(steps))
        is_dead = ~self._live(self._closed(out, ties), freely=True) & self.topology.supply.reached
        lost = np.where(usual > 0, np.clip(1 - run.served / np.where(usual > 0, usual, 1), 0, 1), cut)
        return Trial(np.maximum(lost, is_dead) if self.model.is_power else lost, True, run.strain, first, tuple(steps))

    def _closed(self, out: np.ndarray, ties: list[int]) -> np.ndarray:
        return (~self.topology.supply.is_open | np.isin(np.arange(len(out)), ties)) & ~out

    def _next_tie(self, out: np.ndarray, ties: list[int]) -> tuple[dict[int, str], tuple[int, int] | None]:
        """The strain with each tie that reaches a dead part. If all are strained, the most that one can carry."""
        topology, closed = self.topology, self._closed(out, ties)
        ends, live, demand = topology.graph.ends, self._live(closed, freely=True), self.intact(HOURS).served
        strains, best = dict[int, str](), list[tuple[float, int, int]]()

        def strain(tie: int, opened: int = -1) -> str:
            run = self._run(out | (np.arange(len(out)) == opened), [*ties, tie], HOURS)
            return run.strain if run.converged else "no convergence"

        def is_strained(tie: int, opened: int) -> bool:
            return bool(strain(tie, opened))

        islands: dict[int, tuple[int, np.ndarray]] = {}
        for tie in np.flatnonzero(topology.supply.is_open & ~out & (live[ends].sum(axis=1) == 1)).tolist():
            start = ends[tie][~live[ends[tie]]]
            if (
                demand[island := self.search(closed, start, topology.barred & False)[0]].any()
                and len(islands) < _MOST_TIES
            ):
                islands[tie], strains[tie] = (int(start[0]), island), strain(tie)
                if not strains[tie]:
                    return strains, (tie, -1)
        for tie, (node, island) in islands.items():
            path = []  # up from the tie, as far as the dead part goes
            while (above := topology.supply.parent[node]) >= 0 and island[above]:
                path.append(int(topology.supply.edge[node]))
                node = above
            if most := bisect_left(path, True, key=partial(is_strained, tie)):
                fed = self._live(self._closed(out | (np.arange(len(out)) == path[most - 1]), [*ties, tie]), freely=True)
                best += [(float(demand[fed & ~live].sum()), tie, path[most - 1])] * bool(demand[fed & ~live].any())
        return strains, max(best)[1:] if best else None
