"""A network, a hazard and costs, put together: ready to score any levels, or to be solved at any budget."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import trees
from ..errors import InputError, count, listing
from ..hazard.model import Hazard
from ..network.model import Network
from ..options import CostOptions, PlanOptions
from ..solver.loops.search import MeshSolver
from ..solver.methods import Solver, tree_solver
from ..solver.orders import path_min, preorder
from ..solver.problem import BudgetTooSmall, Problem
from .assets import Assets
from .costs import Costs
from .exposure import Exposure
from .lookup import Lookup
from .terms import Terms, resolve

log = logging.getLogger("gridfort")
_MOST_TO_POLISH = 20_000


@dataclass(frozen=True)
class Outcome:
    """Levels, scored. `service` is the worst event that each asset's supply stands.

    `loss` is the outage with customers weighted, and no plan within `budget` has less than `bound`.
    """

    level: np.ndarray
    service: np.ndarray
    spent: float
    outage: float
    loss: float
    budget: float = math.nan
    bound: float = math.nan
    timed_out: bool = False


@dataclass(frozen=True)
class Study:
    network: Network
    hazard: Hazard
    lookup: Lookup
    costs: Costs
    floor: np.ndarray
    options: PlanOptions
    notes: list[str]
    levels_option: Any
    given_levels: np.ndarray | None

    @classmethod
    def of(
        cls, network: Network, hazard: Hazard, costing: CostOptions, options: PlanOptions, levels: Any = None
    ) -> Study:
        """`levels` is a plan of the user's own, which the study must be able to score."""
        notes: list[str] = []
        if network._options.radial and network._options.backfeed:
            raise InputError("--radial rules out the backup that --backfeed allows. Choose one.")
        record = None if hazard._has_maps else hazard._fit.record
        lookup, terms = resolve(network._topology, network._options, costing, record.lowest if record else 0.0, notes)
        given = None if levels is None else lookup.numbers(levels, "--levels", np.ones(len(lookup.assets), bool))
        log.info("Finding the hazard at %s", count(len(lookup.assets), "asset"))
        hazard = hazard._over(lookup.assets.places, ground=terms.ground) if hazard._has_maps else hazard
        terms = _with_design_events(terms, hazard)
        exposure = _exposure(hazard, terms, given)
        return cls(
            network,
            hazard,
            lookup,
            Costs(terms, exposure, lookup.assets.size),
            _floor(terms, exposure, lookup.assets),
            options,
            notes,
            levels,
            given,
        )

    @property
    def assets(self) -> Assets:
        return self.lookup.assets

    @property
    def terms(self) -> Terms:
        return self.costs.terms

    @property
    def exposure(self) -> Exposure:
        return self.costs.exposure

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.terms.weight, self.costs.curves, self.floor, self.exposure.chance)

    @cached_property
    def horizon(self) -> np.ndarray:
        """The event that each asset stands once everything is fortified."""
        return np.maximum(self.costs.today, np.minimum(self.costs.curves.top, self.exposure.horizon))

    @cached_property
    def everything(self) -> float:
        """The cost of fortifying every asset as far as the study goes."""
        return float(self.costs.curves.cost(self.horizon).sum())

    @cached_property
    def solver(self) -> Solver:
        mesh, options = self.assets.mesh, self.options
        if len(mesh.spare) and options.method != "exact":
            raise InputError(
                f"Method '{options.method}' works on trees, and this network has loops. "
                "Add --radial, or use method 'exact', which counts them."
            )
        try:
            solver = (
                MeshSolver(self.problem, mesh, options.gap)
                if len(mesh.spare)
                else tree_solver(self.problem, mesh.parent, options.method, options.gap)
            )
            if math.isfinite(solver.needed):
                return solver
        except BudgetTooSmall:
            pass
        stuck = np.flatnonzero(self.service(self.costs.curves.top) < self.floor)
        raise InputError(
            f"--require cannot be met at any cost for {listing(self.assets.names(stuck).tolist())}: an asset on the "
            "way is locked, or cannot be raised high enough. Lower the requirement, or lift that limit."
        )

    @cached_property
    def _order(self) -> np.ndarray:
        return preorder(self.assets.mesh.parent)

    def service(self, strength: np.ndarray) -> np.ndarray:
        mesh = self.assets.mesh
        return mesh.widest(strength)[0] if len(mesh.spare) else path_min(mesh.parent, self._order, strength)

    def tree(self, outcome: Outcome) -> np.ndarray:
        """Each asset's parent on its protected path."""
        mesh = self.assets.mesh
        return mesh.widest(self.costs.strength(outcome.level))[1] if len(mesh.spare) else mesh.parent

    @cached_property
    def _served(self) -> np.ndarray:
        return np.flatnonzero(self.assets.customers)

    def score(self, level: np.ndarray) -> Outcome:
        service = self.service(self.costs.strength(level))
        failing = self.exposure.failing(service[self._served])
        outage, loss = (
            float((people[self._served] * failing).sum()) for people in (self.assets.customers, self.terms.weight)
        )
        return Outcome(level, service, float(self.costs.priced(level)[0].sum()), outage, loss)

    @cached_property
    def today(self) -> Outcome:
        return self.score(self.terms.existing)

    def needed_for(self, t: np.ndarray, parent: np.ndarray) -> np.ndarray:
        """Of the events `t` that supply stands along a tree, the part that some customer or requirement relies on."""
        gains = (self.terms.weight > 0) & (self.exposure.chance.at(t) > self._chance_today)
        return trees.subtree_max(
            parent,
            np.maximum(np.where(gains, t, -np.inf), np.where(self.floor > self.today.service, self.floor, -np.inf)),
        )

    @cached_property
    def _chance_today(self) -> np.ndarray:
        return self.exposure.chance.at(self.today.service)

    def solve(self, budget: float, deadline: float, *, quick: bool = False) -> Outcome:
        """The best plan at a budget. `quick` limits the effort, for the many solves of a curve or a search."""
        size, curves = len(self.assets), self.costs.curves
        polish = not quick and (size <= _MOST_TO_POLISH or bool(len(self.assets.mesh.spare)))
        result = self.solver.solve(
            budget, deadline, polish=polish, most_steps=max(20, 400_000 // size) if quick else math.inf
        )
        # On a tree the solver spends nothing in vain, but it raises what is free. On a mesh it may leave a path unused.
        exact = not len(self.assets.mesh.spare) and np.array_equal(curves.free, self.costs.today)
        outcome = self.score(self.costs.levels(result.t if exact else self.needed_for(result.t, result.parent)))
        bound = min(max(float(self.terms.weight.sum()) - result.bound, 0.0), outcome.loss)
        bound = outcome.loss if outcome.loss - bound <= 4 * self.problem.noise else bound
        return replace(outcome, budget=budget, bound=bound, timed_out=result.timed_out)

    def gap(self, outcome: Outcome) -> float:
        room = self.today.loss - outcome.bound
        return min(1.0, (outcome.loss - outcome.bound) / room) if room > 0 and outcome.loss > outcome.bound else 0.0


def _with_design_events(terms: Terms, hazard: Hazard) -> Terms:
    """An asset built for a return period stands that event of today's climate, whatever --shift and --scale foresee."""
    known = terms.existing_years >= 1
    if not known.any():
        return terms
    if hazard._is_scenario:
        raise InputError("--existing-years needs return periods, and the hazard is a single scenario. Use --existing.")
    years, sites = np.where(known, terms.existing_years, 2.0), hazard._by_site
    if sites is None:
        severity = replace(hazard._fit.severity, shift=0.0, scale=1.0)
        level = np.nan_to_num(severity.level(np.maximum(years, 1 + 1e-9)), nan=severity.corners[-1])
    else:
        exposure = Exposure.by_site(replace(sites, levels=sites.today), terms.existing, terms.ground)
        known &= np.log(years) >= exposure.knots[1]
        level = exposure.level(np.log(years))
    return replace(terms, existing=np.where(known, np.maximum(terms.existing, level), terms.existing))


def _exposure(hazard: Hazard, terms: Terms, given: np.ndarray | None) -> Exposure:
    if (sites := hazard._by_site) is not None:
        return Exposure.by_site(sites, terms.existing, terms.ground)
    fit = hazard._fit
    reach = [
        -np.inf,
        float(fit.severity.level(max(terms.required_years.max(), 2.0))),
        np.nan if given is None else np.nanmax(given, initial=-np.inf),
    ]
    reach += [terms.ground[group.assets].max() + group.level[-1] for group in terms.measures if len(group.assets)]
    exposed = terms.existing if terms.immune.all() else terms.existing[~terms.immune]
    return Exposure.common(
        fit.severity,
        fit.record is None,
        np.clip(terms.existing, exposed.min(), exposed.max()),
        float(np.nanmax(reach)),
        bool(terms.immune.any()),
    )


def _floor(terms: Terms, exposure: Exposure, assets: Assets) -> np.ndarray:
    floor = np.full(len(assets), exposure.chance.low)
    asked = np.flatnonzero(terms.required_years > 0)
    events = (
        np.ones(len(asked))
        if exposure.is_scenario
        else exposure.event(np.maximum(terms.required_years[asked], 1 + 1e-9))
    )
    if (beyond := events > exposure.knots[-1]).any():
        known = (
            f"the rarest map, of {round(exposure.periods[-1], 1):,g} years"
            if exposure.periods is not None
            else "the record"
        )
        raise InputError(
            f"--require asks for the {terms.required_years[asked][beyond].max():,.0f}-year event at "
            f"{listing(assets.names(asked[beyond]).tolist())}, which lies beyond {known}. "
            "Ask for less, or use a fitted distribution (--regional, --family)."
        )
    floor[asked] = np.where(
        events < exposure.knots[1] if exposure.periods is not None else False, floor[0], np.maximum(events, floor[0])
    )
    return floor
