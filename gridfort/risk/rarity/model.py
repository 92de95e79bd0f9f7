"""Score levels, and solve budgets, by the worst event that each customer's supply stands."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ... import trees
from ...assets.catalogue import Measures
from ...assets.properties import PER_EVENT, PER_HOUR
from ...assets.zoning import Zoning
from ...errors import InputError
from ...options import PlanOptions
from ...phrases import count
from ...solver.loops.search import MeshSolver
from ...solver.methods import Solver, tree_solver
from ...solver.orders import nearest_above, preorder
from ...solver.problem import BudgetTooSmall, Problem
from ..harm import Harm
from ..held import Held, Offer
from ..model import TOTALS, Assumptions, Burden, Design, Gains, Outcome, Spread
from ..ranking import Steps
from ..standards.standards import Standards
from . import gains

_MOST_TO_POLISH = 20_000


@dataclass(frozen=True)
class RarityModel:
    """An outcome's `service` is the worst event that each asset's supply stands."""

    standards: Standards
    options: PlanOptions
    is_yearly: bool
    harm: Harm
    name: str = "rarity"
    """With thresholds on maps or a distribution, the model by events is this one too."""
    by_chance = False

    @cached_property
    def _problem(self) -> Problem:
        standards = self.standards
        return Problem(standards.properties.weight, standards.costs.curves, standards.floor, standards.axis.chance)

    @cached_property
    def _solver(self) -> Solver:
        mesh, options = self.standards.assets.mesh, self.options
        if len(mesh.spare) and options.method != "exact":
            raise InputError(
                f"Method '{options.method}' works on trees, and this network has loops. "
                "Add --radial, or use method 'exact', which counts them."
            )
        try:
            solver = (
                MeshSolver(self._problem, mesh, options.gap)
                if len(mesh.spare)
                else tree_solver(self._problem, mesh.parent, options.method, options.gap)
            )
            if math.isfinite(solver.needed):
                return solver
        except BudgetTooSmall:
            pass
        raise self.standards.cannot_be_met()

    @cached_property
    def today(self) -> Outcome:
        return self._scored(self.standards.properties.existing, self.standards.service_today)

    @property
    def needed(self) -> float:
        return self._solver.needed + self._paid

    @cached_property
    def _paid(self) -> float:
        return float(self.standards.costs.paid.sum())

    @cached_property
    def everything(self) -> float:
        return float(self.standards.costs.curves.cost(self.standards.horizon).sum())

    @cached_property
    def _served(self) -> np.ndarray:
        return np.flatnonzero(self.standards.assets.customers)

    @cached_property
    def design(self) -> Design:
        costs, axis = self.standards.costs, self.standards.axis
        curves, in_steps = costs.curves, not costs.curves.slope.any()

        def cost(t: np.ndarray) -> np.ndarray:
            return curves.cost(t) + costs.paid

        return Design(
            costs.strength, cost, costs.levels, curves.top, axis.chance.low, axis.knots, axis.horizon, in_steps
        )

    def within(self, held: Held) -> RarityModel:
        return replace(self, standards=self.standards.within(held))

    def offered(self, group: Measures) -> np.ndarray:
        return self.standards.costs.offered(group)

    def whole(self, level: np.ndarray) -> np.ndarray:
        return level

    def menu(self) -> list[Offer] | None:
        costs, found = self.standards.costs, set[Offer]()
        if costs.curves.slope.any():
            return None
        for t in (costs.curves.top, *np.unique(costs.curves.start)):
            level = costs.levels(np.minimum(t, costs.curves.top))
            found |= {((int(i),), (float(level[i]),)) for i in np.flatnonzero(level > costs.properties.existing)}
        return sorted(found)

    def priced(self, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.standards.costs.priced(level)

    def alone(self, start: Outcome) -> Steps:
        return gains.alone(self.standards, start.level, self.tree(start))

    def score(self, level: np.ndarray) -> Outcome:
        return self._scored(level, self.standards.service(self.standards.costs.strength(level)))

    def rough_loss(self, level: np.ndarray) -> float:
        return self.score(level).loss

    def _scored(self, level: np.ndarray, service: np.ndarray) -> Outcome:
        standards, served = self.standards, self._served
        failing = standards.axis.failing(service[served])
        outage = float((standards.assets.customers[served] * failing).sum())
        loss = float((standards.properties.weight[served] * failing).sum())
        return Outcome(level, service, float(standards.costs.priced(level)[0].sum()), outage, loss)

    def _needed_for(self, t: np.ndarray, parent: np.ndarray) -> np.ndarray:
        """Of the events `t` that supply stands along a tree, the part that some customer or requirement relies on."""
        return trees.subtree_max(parent, self._problem.relied_on(t, self.today.service))

    def solve(self, budget: float, deadline: float, *, quick: bool = False) -> Outcome:
        assets, costs = self.standards.assets, self.standards.costs
        has_loops = bool(len(assets.mesh.spare))
        polish = not quick and (len(assets) <= _MOST_TO_POLISH or has_loops)
        steps = max(20, 400_000 // len(assets)) if quick else math.inf
        money = max(budget * (1 + 1e-14) - self._paid, self._solver.needed) if self._paid else budget
        result = self._solver.solve(money, deadline, polish=polish, most_steps=steps)
        # On a tree the solver spends nothing in vain, but it raises what is free. On a mesh it may leave a path unused.
        exact = not has_loops and np.array_equal(costs.curves.free, costs.today)
        outcome = self.score(costs.levels(result.t if exact else self._needed_for(result.t, result.parent)))
        bound = min(max(float(self._problem.weight.sum()) - result.bound, 0.0), outcome.loss)
        bound = outcome.loss if outcome.loss - bound <= 4 * self._problem.noise else bound
        return replace(outcome, budget=budget, bound=bound, timed_out=result.timed_out)

    def utmost(self) -> Outcome:
        service, parent = self.standards.assets.mesh.widest(self.standards.horizon, self.tree(self.today))
        if isinstance(self._solver, MeshSolver):
            parent = self._solver.cheapest_tree(service, parent)
        outcome = self.score(self.standards.costs.levels(self._needed_for(service, parent)))
        return replace(outcome, budget=outcome.spent, bound=outcome.loss)

    def greatest_levels(self) -> np.ndarray:
        return self.standards.costs.levels(self.standards.horizon)

    def tree(self, outcome: Outcome) -> np.ndarray:
        return self.standards.strongest_tree(outcome.level)

    def chances(self, outcome: Outcome) -> np.ndarray:
        return self.standards.axis.failing(outcome.service)[self.standards.assets.zones.tail]

    def _lasting(self, level: np.ndarray, zoning: Zoning, after: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of repairs that take longer than `after`: what each asset stands, what its supply does, and the tree."""
        standards = self.standards
        own = np.where(standards.properties.repair_hours > after, standards.costs.strength(level), standards.axis.never)
        return own, *zoning.mesh.widest(own)

    def _burden(self, level: np.ndarray, failing: Callable[[np.ndarray], np.ndarray]) -> Burden:
        hours = np.zeros(len(level))
        for span in self.harm.spans:
            hours += span.hours * failing(self._lasting(level, span.zoning, span.after)[1])[span.zoning.tail]
        properties = self.standards.properties
        cost = properties.repair_cost * ~properties.immune * self.standards.assets.share
        return Burden(hours, cost * failing(self.standards.costs.strength(level)))

    def burden(self, outcome: Outcome) -> Burden:
        return self._burden(outcome.level, self.standards.axis.failing)

    def bad_year(self, outcome: Outcome) -> np.ndarray:
        axis, assets, stakes = self.standards.axis, self.standards.assets, self.standards.properties.stakes
        if np.isnan(event := dict(axis.reported()).get(100, np.nan)):
            return np.full(len(TOTALS), np.nan)
        burden = self._burden(outcome.level, lambda stands: stands < event - axis.slack)
        is_out, repairs = outcome.service[assets.zones.tail] < event - axis.slack, burden.repairs.sum()
        service = is_out @ stakes[:, PER_EVENT] + burden.hours @ stakes[:, PER_HOUR]
        return np.array(
            [is_out @ assets.residents, 60 * burden.hours @ assets.residents, service, repairs, service + repairs]
        )

    def restoration(self, outcome: Outcome) -> None:
        return None

    def gains_in(self, outcome: Outcome, zoning: Zoning, after: float) -> Gains:
        chance, existing = self.standards.axis.chance.at, self.standards.properties.existing
        (old, before, _), (_, service, parent) = (
            self._lasting(one, zoning, after) for one in (existing, outcome.level)
        )
        return gains.along(parent, outcome.level > existing, chance(old), chance(before), chance(service))

    def ranks(self, outcome: Outcome, parent: np.ndarray, spend: np.ndarray, last_owed: np.ndarray) -> np.ndarray:
        """Done from the source outwards, each raised asset adds a benefit of its own. Pooling then joins an asset that
        adds little to those beyond it that add much.
        """
        is_raised = outcome.level > self.standards.properties.existing
        place, above = np.append(np.cumsum(is_raised) - 1, -1), nearest_above(parent, preorder(parent), is_raised)
        worth = self.gains(outcome, parent)(self.standards.properties.weight, place, len(last_owed))[0]
        return trees.pooled(place[above[is_raised]], worth + 1e-200 * last_owed, spend[is_raised])[0]

    def spread(self, outcome: Outcome) -> Spread:
        order = self._served[np.argsort(outcome.service[self._served], kind="stable")]
        out = np.cumsum(self.standards.assets.customers[order])
        return Spread(out[::-1], self.standards.axis.failing(outcome.service[order])[::-1])

    def gains(self, outcome: Outcome, parent: np.ndarray) -> Gains:
        standards, chance = self.standards, self.standards.axis.chance.at
        raised = outcome.level > standards.properties.existing
        old, before, after = chance(standards.costs.today), chance(self.today.service), chance(outcome.service)
        return gains.along(parent, raised, old, before, after)

    def single_events(self, outcome: Outcome, spreads: Callable[[], tuple[Spread, Spread]]) -> pd.DataFrame:
        axis, customers, rows = self.standards.axis, self.standards.assets.customers, []
        for years, event in axis.reported():
            out = [customers[one.service < event - axis.slack].sum() for one in (self.today, outcome)]
            rows.append((years, *([np.nan] * 2 if np.isnan(event) else out), bool(np.isfinite(event))))
        return pd.DataFrame(rows, columns=["years", "before", "after", "covered"])

    def why_nothing_helps(self) -> str | None:
        return self.standards.axis.why_nothing_helps()

    def cautions(self, outcome: Outcome, spend: np.ndarray, *, is_given: bool) -> list[str]:
        standards, properties = self.standards, self.standards.properties
        always_out = bool(properties.weight.any() and self.today.outage > 0.999 * standards.assets.customers.sum())
        return [
            *standards.axis.doubts_on(outcome.level[spend > 0], is_given=is_given),
            *standards.axis.doubts_today(properties, standards.costs.today, always_out=always_out),
        ]

    def assumptions(self) -> Assumptions:
        failure = [
            "An asset fails when the hazard exceeds its level. "
            "Customers keep service while some path from a source stands."
        ]
        if self.is_yearly:
            failure.append(
                "One event strikes the whole region with the same rarity. "
                f"Only a year's worst event counts{', and not how long repairs take' * (not self.harm.spans)}."
            )
        lines = f"{count(len(self.standards.assets.lines), 'line')} can fail, each at the worst point along it."
        return Assumptions(failure, lines, self.standards.axis.limits())
