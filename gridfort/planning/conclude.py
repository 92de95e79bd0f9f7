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
    WORSE,
    ByAsset,
    Choice,
    Layout,
    Overruled,
    Programme,
    Recipe,
    Results,
    loss_name,
    spread,
    with_loss_named,
)
from ..risk.model import Burden, Outcome, Spread, gap
from . import budgets, by_hazard, cautions, rules, single_events, totals, works
from .columns import PlanLayers
from .decide import Decision
from .overrides import Overrides
from .scheduling import schedule
from .study import Study
from .yearly import Yearly

log = logging.getLogger("gridfort")


def conclude(decision: Decision) -> Results:
    study, outcome, parts = decision.study, decision.outcome, _Parts(decision)
    own = [*study.notes, *decision.notes, *cautions.warnings(study, outcome, parts.priced[0])]
    plan, years = _choice(study, outcome), decision.schedule
    hazards = {name: one.hazard for name, one in study.parts.items()}
    of_hazards = [f"{name}: {text}" for name, one in hazards.items() for text in one.warnings]
    return Results(
        network=study.network,
        hazard=study.hazard,
        recipe=_recipe(study),
        money=study.question.money,
        today=replace(_choice(study, study.model.today), totals=Later(lambda: parts.means[0])),
        plan=replace(plan, totals=Later(lambda: parts.means[1]), gap=years.gap if years else plan.gap),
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
        is_hedged=study.question.is_hedged,
        is_priced=cautions.is_priced(study),
        lines_can_fail=bool(len(study.assets.lines)),
        assets_raised=int(study.by_hazard(outcome.level > study.properties.existing).any(axis=0).sum()),
        everything=decision.free.model.everything,
        reference_years=study.standards.axis.reference_years,
        measures=_measures(study),
        assumptions=cautions.assumptions(study) + (cautions.on_years(years.timeline) if years else []),
        warnings=list(
            dict.fromkeys([*study.network.warnings, *(of_hazards if hazards else study.hazard.warnings), *own])
        ),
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
        programme=_programme(parts.yearly) if parts.yearly else None,
        overruled=Later(lambda: _overruled(decision)) if decision.overrides else None,
        hazards=hazards,
        by_hazard=Later(lambda: by_hazard.table(study, parts.outcomes, parts.burdens)),
        if_worse=Later(lambda: _if_worse(study, outcome)),
    )


def _if_worse(study: Study, outcome: Outcome) -> tuple[float, float]:
    model = study.moved([one.worse_by(WORSE) for one in study.each], outcome.level).model
    return model.today.outage, model.score(outcome.level).outage


def _programme(yearly: Yearly) -> Programme:
    def stops() -> list[tuple[Choice, Choice]]:
        return [
            (_grown(_choice(study, study.model.today), growth), _grown(_choice(study, outcome), growth))
            for study, outcome, growth in yearly.each()
        ]

    found = yearly.schedule
    figures = found.today, found.loss, found.bound, found.in_rank_order
    return Programme(*figures, Later(yearly.table), Later(stops), Later(yearly.present))


def _grown(choice: Choice, growth: float) -> Choice:
    return replace(choice, outage=choice.outage * growth, loss=choice.loss * growth)


def _overruled(decision: Decision) -> Overruled:
    log.info("Planning again without what is committed or barred")
    free, own, overrides = decision.free, decision.best or decision.outcome, decision.overrides
    if found := decision.schedule:
        today, loss, least = found.today, found.loss, schedule(found.timeline, Overrides.none(free)).loss
    else:
        today, loss, least = free.model.today.loss, own.loss, budgets.at_budget(free, own.budget).loss
    marks = overrides.level > overrides.existing, (overrides.first > 0) & ~free.properties.immune
    committed, barred = (int(free.by_hazard(one).any(axis=0).sum()) for one in marks)
    return Overruled(committed, barred, today - loss, today - min(loss, least))


def curve_at(study: Study, given: Iterable[Amount]) -> list[Choice]:
    return [_choice(study, one) for one in budgets.curve_at(study, given)]


@dataclass(frozen=True)
class _Parts:
    """The steps that several results share."""

    decision: Decision

    @cached_property
    def priced(self) -> tuple[np.ndarray, np.ndarray]:
        return _priced(self.decision.study, self.decision.outcome)

    @cached_property
    def yearly(self) -> Yearly | None:
        return Yearly(self.decision.schedule) if self.decision.schedule else None

    @cached_property
    def parent(self) -> np.ndarray:
        return self.decision.study.model.tree(self.decision.outcome)

    @cached_property
    def works(self) -> works.Works:
        year = self.decision.schedule.year if self.decision.schedule else None
        return works.group(self.decision.study, self.decision.outcome, self.parent, self.priced[0], year)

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
        table = works.table(study, self.works, *self.priced).assign(**worth)
        return self.yearly.dated(table, self.works) if self.yearly else table

    @cached_property
    def by_asset(self) -> ByAsset:
        study, outcome = self.decision.study, self.decision.outcome
        existing, years = study.properties.existing, self.decision.schedule
        found = ByAsset(
            place=study.real.place,
            level_now=existing,
            level=outcome.level,
            spend=self.priced[0],
            measure=self.priced[1],
            work=self.works.of_asset,
            p_before=study.model.chances(study.model.today),
            p_after=study.model.chances(outcome),
            minutes=[60 * one.hours for one in self.burdens] if study.properties.is_timed else None,
            greatest_rise=Later(lambda: study.model.greatest_levels() - existing),
            year=np.append(years.timeline.names, 0)[years.year] if years else None,
        )
        return by_hazard.folded(study, found)

    @cached_property
    def layers(self) -> PlanLayers:
        study = self.decision.study
        return PlanLayers(study, self.by_asset, self.parent[: len(study.real)] if study.parts else self.parent)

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
        return with_loss_named(
            table, loss_name(study.question.aim, cautions.is_weighted(study), study.question.is_hedged)
        )


def _measures(study: Study) -> list[str]:
    names = [
        name
        for one in study.each
        for _, name in sorted(
            pair for own in one.properties.measures for pair in zip(np.nan_to_num(own.level), own.names, strict=True)
        )
    ]
    for name, one in study.parts.items():
        is_by_unit = ~one.properties.immune & ~one.properties.locked
        for group in one.properties.measures:
            is_by_unit[group.assets] = False
        names += [by_hazard.by_the_unit(name)] * bool(is_by_unit.any())
    return list(dict.fromkeys(names))


def _status(decision: Decision) -> str:
    study, outcome = decision.study, decision.outcome
    if decision.best:
        return "evaluated"
    found = decision.schedule
    if (found.gap if found else gap(study.model.today, outcome)) <= max(study.question.options.gap, 1e-9) * (1 + 1e-6):
        return "optimal"
    return "time_limit" if (found or outcome).timed_out else "heuristic"


def _recipe(study: Study) -> Recipe:
    question = study.question
    options = changed(question.costing) | changed(question.options) | changed(question.money) | changed(question.years)
    options |= {} if question.levels is None else {"levels": question.levels}
    return Recipe(options, study.tables, Path.cwd(), {part.name: part.own for part in question.parts})


def _choice(study: Study, outcome: Outcome) -> Choice:
    means = Later(lambda: totals.in_a_year(study, outcome, totals.burden(study, outcome)))
    figures = outcome.budget, outcome.spent, outcome.outage, outcome.loss, outcome.bound
    return Choice(*figures, gap(study.model.today, outcome), partial(_layout, study, outcome), outcome.error, means)


def _priced(study: Study, outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    spend, names = study.model.priced(outcome.level)
    return spend, by_hazard.measures(study, outcome.level, names)


def _layout(study: Study, outcome: Outcome) -> Layout:
    assets, (spend, names) = study.real, _priced(study, outcome)
    everywhere, lead = (
        partial(spread, study.network.topology, assets.place),
        by_hazard.leading(study, outcome.level, spend),
    )
    parent = study.model.tree(outcome)
    supply = assets.supply_along(parent[: len(assets)] if study.parts else parent)
    return Layout(
        rise=everywhere((outcome.level - study.properties.existing)[lead], 0.0),
        spend=everywhere(study.summed(spend), 0.0),
        measure=everywhere(names[lead], None) if len(names) else names,
        chance=everywhere(study.summed(study.model.chances(outcome)), np.nan)[: len(supply.parent)],
        edge=supply.edge,
    )
