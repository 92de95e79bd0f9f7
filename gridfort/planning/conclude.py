"""From a decision to its results. Whatever is costly is left until it is asked for."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..given import Amount
from ..options import changed
from ..results.later import Later
from ..results.plan import (
    BEST_PLAN,
    THIS_PLAN,
    TODAY,
    ByAsset,
    Choice,
    Layout,
    Recipe,
    Results,
    loss_name,
    spread,
    with_loss_named,
)
from ..risk.model import Burden, Outcome, Spread, gap
from . import budgets, cautions, rules, single_events, totals, works
from .columns import PlanLayers
from .decide import Decision
from .study import Study

log = logging.getLogger("gridfort")


def conclude(decision: Decision) -> Results:
    study, outcome, parts = decision.study, decision.outcome, _Parts(decision)
    own = [*study.notes, *decision.notes, *cautions.warnings(study, outcome, parts.priced[0])]
    return Results(
        network=study.network,
        hazard=study.hazard,
        recipe=_recipe(study),
        money=study.question.money,
        today=replace(_choice(study, study.model.today), totals=Later(lambda: parts.means[0])),
        plan=replace(_choice(study, outcome), totals=Later(lambda: parts.means[1])),
        best=_choice(study, decision.best) if decision.best else None,
        status=_status(decision),
        method="given" if decision.best else study.question.options.method,
        model=study.model.name,
        by_chance=study.model.by_chance,
        aim=study.question.aim,
        crews=int(study.question.options.crews or 0),
        is_timed=study.properties.is_timed,
        has_repair_costs=study.properties.has_repair_costs,
        is_valued=study.is_valued,
        has_areas=study.districts is not None,
        is_weighted=cautions.is_weighted(study),
        is_priced=cautions.is_priced(study),
        lines_can_fail=bool(len(study.assets.lines)),
        assets_raised=int((outcome.level > study.properties.existing).sum()),
        everything=study.model.everything,
        reference_years=study.standards.axis.reference_years,
        measures=_measures(study),
        assumptions=cautions.assumptions(study),
        warnings=list(dict.fromkeys([*study.network.warnings, *study.hazard.warnings, *own])),
        by_asset=Later(lambda: parts.by_asset),
        work_count=Later(lambda: len(parts.works.spend)),
        nodes=Later(lambda: parts.layers.nodes()),
        lines=Later(lambda: parts.layers.lines()),
        links=Later(lambda: parts.layers.links()),
        works=Later(parts.table_of_works),
        totals=Later(lambda: totals.table(study, parts.outcomes, parts.means)),
        areas=Later(lambda: totals.by_district(study, parts.outcomes, parts.burdens, parts.priced[0])),
        restoration=Later(lambda: single_events.restoration(study, outcome)),
        comparison=Later(parts.comparison),
        events=Later(partial(study.model.single_events, outcome, lambda: parts.spreads)),
        exceedance=Later(lambda: single_events.exceedance(*parts.spreads)),
        worst_events=Later(lambda: parts.by_event.reset_index(drop=True)),
        replays=Later(lambda: single_events.replays(study, outcome, parts.by_event)),
        curve=Later(lambda: [_choice(study, one) for one in parts.curve]),
        best_paying=Later(lambda: _choice(study, budgets.best_paying(study, parts.curve))),
    )


def curve_at(study: Study, given: Iterable[Amount]) -> list[Choice]:
    return [_choice(study, one) for one in budgets.curve_at(study, given)]


@dataclass(frozen=True)
class _Parts:
    """The steps that several results share."""

    decision: Decision

    @cached_property
    def priced(self) -> tuple[np.ndarray, np.ndarray]:
        return self.decision.study.model.priced(self.decision.outcome.level)

    @cached_property
    def parent(self) -> np.ndarray:
        return self.decision.study.model.tree(self.decision.outcome)

    @cached_property
    def works(self) -> works.Works:
        return works.group(self.decision.study, self.decision.outcome, self.parent, self.priced[0])

    @property
    def outcomes(self) -> tuple[Outcome, Outcome]:
        return self.decision.study.model.today, self.decision.outcome

    @cached_property
    def burdens(self) -> list[Burden]:
        return [totals.burden(self.decision.study, one) for one in self.outcomes]

    @cached_property
    def means(self) -> list[dict[str, float]]:
        return [totals.in_a_year(self.decision.study, *pair) for pair in zip(self.outcomes, self.burdens, strict=True)]

    def table_of_works(self) -> pd.DataFrame:
        study = self.decision.study
        worth = works.worth(study, self.decision.outcome, self.works, self.burdens, self.means)
        return works.table(study, self.works, *self.priced).assign(**worth)

    @cached_property
    def by_asset(self) -> ByAsset:
        study, outcome = self.decision.study, self.decision.outcome
        existing = study.properties.existing
        return ByAsset(
            place=study.assets.place,
            level_now=existing,
            level=outcome.level,
            spend=self.priced[0],
            measure=self.priced[1],
            work=self.works.of_asset,
            p_before=study.model.chances(study.model.today),
            p_after=study.model.chances(outcome),
            minutes=[60 * one.hours for one in self.burdens] if study.properties.is_timed else None,
            greatest_rise=Later(lambda: study.model.greatest_levels() - existing),
        )

    @cached_property
    def layers(self) -> PlanLayers:
        return PlanLayers(self.decision.study, self.by_asset, self.parent)

    @cached_property
    def spreads(self) -> tuple[Spread, Spread]:
        model = self.decision.study.model
        return model.spread(model.today), model.spread(self.decision.outcome)

    @cached_property
    def by_event(self) -> pd.DataFrame:
        return single_events.by_event(self.decision.study, self.decision.outcome)

    @cached_property
    def curve(self) -> list[Outcome]:
        study, own = self.decision.study, self.decision.best or self.decision.outcome
        return budgets.curve(study, budgets.usual_budgets(study, own.budget), own)

    def comparison(self) -> pd.DataFrame:
        log.info("Comparing with the usual rules")
        study, outcome, best = self.decision.study, self.decision.outcome, self.decision.best
        outcomes = {TODAY: study.model.today, **rules.usual_rules(study, (best or outcome).budget), THIS_PLAN: outcome}
        outcomes |= {BEST_PLAN: best} if best else {}
        rows = [(name, one.spent, one.outage, one.loss) for name, one in outcomes.items()]
        table = pd.DataFrame(rows, columns=["rule", "spent", "outage", "loss"])
        table["benefit"] = study.model.today.outage - table["outage"]
        return with_loss_named(table, loss_name(study.question.aim, cautions.is_weighted(study)))


def _measures(study: Study) -> list[str]:
    found = sorted(
        pair
        for group in study.properties.measures
        for pair in zip(np.nan_to_num(group.level), group.names, strict=True)
    )
    return list(dict.fromkeys(name for _, name in found))


def _status(decision: Decision) -> str:
    study, outcome = decision.study, decision.outcome
    if decision.best:
        return "evaluated"
    if gap(study.model.today, outcome) <= max(study.question.options.gap, 1e-9) * (1 + 1e-6):
        return "optimal"
    return "time_limit" if outcome.timed_out else "heuristic"


def _recipe(study: Study) -> Recipe:
    question = study.question
    options = changed(question.costing) | changed(question.options) | changed(question.money)
    return Recipe(options | ({} if question.levels is None else {"levels": question.levels}), study.tables, Path.cwd())


def _choice(study: Study, outcome: Outcome) -> Choice:
    means = Later(lambda: totals.in_a_year(study, outcome, totals.burden(study, outcome)))
    figures = outcome.budget, outcome.spent, outcome.outage, outcome.loss, outcome.bound
    return Choice(*figures, gap(study.model.today, outcome), partial(_layout, study, outcome), outcome.error, means)


def _layout(study: Study, outcome: Outcome) -> Layout:
    assets = study.assets
    everywhere = partial(spread, study.network.topology, assets.place)
    spend, names = study.model.priced(outcome.level)
    supply = assets.supply_along(study.model.tree(outcome))
    return Layout(
        rise=everywhere(outcome.level - study.properties.existing, 0.0),
        spend=everywhere(spend, 0.0),
        measure=everywhere(names, None) if len(names) else names,
        chance=everywhere(study.model.chances(outcome), np.nan)[: len(supply.parent)],
        edge=supply.edge,
    )
