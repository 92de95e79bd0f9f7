"""What a reader should know before trusting a plan, and what the study takes for granted."""

from __future__ import annotations

import numpy as np

from ..assets.properties import WEIGHT
from ..hazard.uncertain import VERSIONS, factors
from ..phrases import count, figure, percent, with_unit
from ..risk.model import Outcome
from . import totals
from .study import Study
from .timeline import LATER_PERIODS, Timeline


def warnings(study: Study, outcome: Outcome, spend: np.ndarray) -> list[str]:
    own = study.model.cautions(outcome, spend, is_given=study.given_levels is not None)
    return [text for text in (_nothing_done(study, outcome), *own, _made_worse(study, outcome)) if text]


def _made_worse(study: Study, outcome: Outcome) -> str | None:
    if not study.properties.measures_change_repairs or study.question.options.crews:
        return None
    before, after = (totals.in_a_year(study, one, totals.burden(study, one)) for one in (study.model.today, outcome))
    worse = [name for name in ("minutes", "money") if after[name] > before[name] * (1 + 1e-6)]
    said = f"In {' and in '.join(worse)}, the plan does worse than today, as its measures change repairs."
    return f"{said} Try --minimise {worse[-1]}." if worse else None


def _nothing_done(study: Study, outcome: Outcome) -> str | None:
    today, budget = study.model.today, outcome.budget
    if not study.assets.customers.any():
        return "Nothing is spent: no source reaches any customer. Check --source and --customers."
    if not today.outage and not today.loss:
        return (
            f"Nothing needs to be spent: no customer's supply is exposed {study.standards.axis.scope}. "
            "If that surprises you, check the hazard's unit and --existing."
        )
    if why := study.model.why_nothing_helps():
        return why
    if study.given_levels is not None:
        return None
    if budget > 0 and not outcome.spent:
        is_futile = outcome.loss >= today.loss
        return "Nothing is spent: the budget buys no work that would keep anyone in service." if is_futile else None
    if outcome.spent > study.model.needed and study.model.by_chance and outcome.loss > 0.9999 * today.loss:
        return "The plan gains next to nothing: no work within reach matters against this hazard. Check its unit."
    if outcome.spent < 0.95 * budget:
        return f"{1 - outcome.spent / budget:.0%} of the budget is left over: it would buy nothing more in this study."
    return None


def is_priced(study: Study) -> bool:
    """Where no cost was given, spend is not money."""
    each = (one.costing for one in study.question.each)
    return bool(study.question.money.currency) or any(
        given is not None for one in each for given in (one.cost, one.line_cost, one.costs, one.measures)
    )


def is_weighted(study: Study) -> bool:
    return not np.array_equal(study.properties.stakes[:, WEIGHT], study.assets.residents)


def assumptions(study: Study) -> list[str]:
    model, immune = study.model.assumptions(), int(study.by_hazard(study.properties.immune).all(axis=0).sum())
    return [
        *model.failure,
        *_on_backup(study),
        *_on_repairs(study),
        model.lines if len(study.assets.lines) else "Lines do not fail; only nodes do.",
        *[f"Taken never to fail: {count(immune, 'asset')}."] * bool(immune),
        *model.limits,
        *_on_inputs(study),
    ]


def _on_backup(study: Study) -> list[str]:
    options, said = study.network.options, []
    if options.radial:
        said.append("Supply follows the shortest path only: loops give no backup.")
    elif len(study.assets.sections.mesh.spare):
        backup = "Loops and normally open links count" if options.backfeed else "Loops count"
        said.append(f"{backup} as backup. This is connectivity only: capacity, pressure and voltage are not checked.")
    if not options.backfeed and study.network.topology.supply.is_open.any():
        said.append("Normally open links stay open.")
    return said


def _on_repairs(study: Study) -> list[str]:
    zones, properties, question, said = study.assets.topology.zones, study.properties, study.question, []
    if zones is not None:
        said.append(
            f"A fault cuts off all of its zone, and all that depends on that. There are {count(len(zones), 'zone')}."
        )
    if properties.is_timed:
        said.append("A customer waits for the longest repair that cuts them off.")
        if study.assets.sections is not study.assets.zones:
            hours = question.costing.switching_hours
            said.append(f"Those whom switches can separate from the fault are back after {figure(hours)} h.")
        said.append(
            f"Repairs queue for {count(crews, 'crew')}. Each takes next the fault behind which most customers wait, "
            "from the source outwards. Travel and rest are not counted."
            if (crews := question.options.crews)
            else "All repairs start at once. In a large event, the wait for crews would add to the minutes."
        )
    if properties.projects:
        said.append(
            f"Each of {count(len(properties.projects), 'possible project')} gets one measure as a whole, or none."
        )
    return said


def _on_inputs(study: Study) -> list[str]:
    said = []
    if study.assets.topology.is_tapped:
        said.append("Customers beside a line that can fail depend on it as far as the place where they are.")
    said += [f"{name}: {text}" for name, one in study.parts.items() for text in _on_one_hazard(one)]
    said += [] if study.parts else _on_one_hazard(study)
    if is_weighted(study):
        said.append(
            "Some customers count for more than others in choosing the plan. "
            "Figures are plain head counts unless marked as weighted."
            + " Lost service is valued with those weights."
            * study.question.prices_service
            * study.properties.is_timed
        )
    return said


def _on_one_hazard(study: Study) -> list[str]:
    costing, unit, said = study.question.costing, study.hazard.unit, []
    shift, scale = study.hazard.kind.climate
    if (shift, scale) != (0, 1):
        said.append(
            f"For a changed climate, severity is multiplied by {scale:g} and raised by {with_unit(shift, unit)}."
        )
    if freeboard := study.question.options.freeboard:
        said.append(f"The plan is made against severities that are {with_unit(freeboard, unit)} higher, as freeboard.")
    if uncertainty := study.question.options.uncertainty:
        said.append(
            f"The plan is made across {VERSIONS} equally likely versions of the hazard, from as given to "
            f"{percent(factors(uncertainty)[-1] - 1)} worse. Outage and totals are for the hazard as given."
        )
    if not is_priced(study):
        said.append("No costs were given: raising any node by one unit of severity costs one unit.")
    protection = (costing.existing, costing.existing_years, costing.ground, costing.costs, costing.line_existing)
    if all(given is None for given in protection):
        said.append(
            "No existing protection was given: every asset is taken to stand "
            f"{with_unit(float(study.properties.existing[0]), unit)} today."
        )
    return said


def on_years(timeline: Timeline) -> list[str]:
    question, money = timeline.study.question, timeline.study.question.money
    said = [
        "Each asset is worked on once, and protects from the start of its year. Money left over carries forward, "
        "without interest.",
        f"Harm counts for {figure(money.horizon)} years, discounted at {percent(money.discount_rate)}. "
        "Figures that are not by year are for all the works together, with today's climate and customers.",
    ]
    for name, one in zip([f"{name}: " for name in timeline.study.parts] or [""], timeline.study.each, strict=True):
        shift, scale = one.question.years.drift_shift, one.question.years.drift_scale
        changes = [f"{scale:g} times today's"] * (scale != 1) + [f"{with_unit(shift, one.hazard.unit)} more"] * bool(
            shift
        )
        by = question.years.drift_by or question.years.first_year + question.money.horizon - 1
        said += [f"{name}Severity drifts steadily to {' and '.join(changes)}, by year {by:g}."] * bool(changes)
    if len(timeline.periods) >= len(timeline) + LATER_PERIODS:
        said.append(f"The years of drift after the last works are taken in {LATER_PERIODS} runs, each at its mean.")
    if growth := question.years.growth:
        said.append(f"Customers, and so all harm, change by {growth:+.2%} a year, alike everywhere.")
    if any(one.standards.has_requirements for one in timeline.study.each):
        said.append("Required levels are those of today's climate, and are met by the last year.")
    return said
