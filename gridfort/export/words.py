"""Figures and findings in plain words, the same in the terminal, on the map and in the report."""

from __future__ import annotations

import math
from typing import Any

from ..errors import count
from ..planning.plan import BEST_PLAN, THIS_PLAN, TODAY, Plan

COST_UNITS = "cost units"


def figure(value: float | None, digits: int = 3) -> str:
    """A few significant figures, but every digit of a whole number.

    >>> figure(34.849), figure(172375.06), figure(0.000123456), figure(2.0)
    ('34.8', '172,375', '0.000123', '2')
    """
    if value is None or not math.isfinite(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float, currency: str, *, short: bool = True) -> str:
    """
    >>> money(2_500_000, "€"), money(1234.5, "CHF"), money(-30, "$")
    ('€2.5 million', '1,234 CHF', '-$30')
    """
    size, word = next(
        (pair for pair in ((1e9, " billion"), (1e6, " million")) if short and abs(value) >= pair[0] * 0.9995), (1, "")
    )
    text, sign = figure(abs(value) / size) + word, "-" * bool(value < -1e-9)
    return sign + (f"{text} {currency}" if currency[-1:].isalpha() else currency + text)


def percent(share: float) -> str:
    """Rounded to whole points, unless that would give none or all."""
    if 0.995 <= share < 1:
        return f"{math.floor(share * 1000) / 10:g}%"
    return f"{share:.0%}" if share >= 0.095 or not share else f"{figure(100 * share, 2)}%"


def with_unit(value: float, unit: str | None) -> str:
    return f"{figure(value)} {unit}" if unit else figure(value)


def title(plan: Plan, given: str | None) -> str:
    return given or ("Review of a fortification plan" if plan.status == "evaluated" else "Fortification plan")


def per(plan: Plan) -> str:
    return "in this event" if plan._study.exposure.is_scenario else "a year"


def currency(plan: Plan) -> str:
    """Where no cost was given, spend is not money."""
    costing = plan._costing
    priced = any(given is not None for given in (costing.cost, costing.line_cost, costing.costs, costing.measures))
    return plan._money.currency or ("" if priced else COST_UNITS)


def spend(plan: Plan, value: float) -> str:
    return money(value, currency(plan))


def headline(plan: Plan) -> str:
    before, after = plan.outage_before, plan.outage_after
    raised = int((plan._outcome.level > plan._study.terms.existing).sum())
    who = (
        "customers who lose service in this event"
        if plan._study.exposure.is_scenario
        else "customers expected to lose service each year"
    )
    if not before:
        return "No customer's supply is exposed to this hazard, so nothing needs to be spent."
    if not raised:
        return f"Nothing is fortified. The number of {who} stays at {figure(before)}."
    start = f"Spending {spend(plan, plan.spent)} on {count(raised, 'asset')}"
    if after >= before:
        return f"{start} leaves the number of {who} at {figure(before)}."
    return (
        f"{start} cuts the number of {who} from {figure(before)} to {figure(after)}: "
        f"{percent(1 - after / before)} fewer."
    )


def proof(plan: Plan) -> str:
    if plan._best is not None:
        best = plan._best
        if best.loss >= plan._outcome.loss * (1 - 1e-4):
            return "No plan was found that does better with the same money."
        return f"The best plan found for the same money would leave {figure(best.outage)} customers out {per(plan)}."
    if not plan.gap:
        return "It is proven that no plan does better on this budget."
    steps = 100 if plan.gap < 0.01 else 10
    sure = f"{math.floor((1 - plan.gap) * 100 * steps + 1e-6) / steps:g}%"
    sentence = f"It is proven to achieve at least {sure} of the most that any plan could on this budget."
    return (
        sentence
        + {
            "optimal": "",
            "time_limit": " The search stopped at its time limit.",
            "heuristic": " It may be closer to the best than can be proven.",
        }[plan.status]
    )


def against_rules(plan: Plan) -> str:
    table = plan.comparison.set_index("rule")
    lost = table["weighted" if "weighted" in table else "outage"]
    best = lost.drop([TODAY, THIS_PLAN, BEST_PLAN], errors="ignore").idxmin()
    margin, theirs = lost[best] - lost[THIS_PLAN], lost[TODAY] - lost[best]
    rule = f"the best usual rule ({best.lower()})"
    if abs(margin) <= 1e-4 * theirs + 1e-12:
        return f"Here {rule} does as well."
    if margin < 0:
        return f"With the same money, {rule} does better: {figure(table['outage'][best])} customers out {per(plan)}."
    if theirs <= 1e-12:
        return "With the same money, none of the usual rules gains anything."
    return (
        f"It gains {percent(margin / theirs)} more than {rule}, which leaves {figure(table['outage'][best])} "
        f"customers out {per(plan)}."
    )


def network_line(summary: dict[str, Any]) -> str:
    network = summary["network"]
    parts = [count(network[name + "s"], name) for name in ("node", "line", "source", "loop")]
    return f"{', '.join(parts)}; {count(summary['customers'], 'customer')} supplied"


def level_unit(plan: Plan) -> str:
    return plan._study.hazard.unit or ""


def assumptions(plan: Plan) -> list[str]:
    study, options = plan._study, plan._study.network._options
    exposure, hazard, lines = study.exposure, study.hazard, len(study.assets.lines)
    said = [
        "An asset fails when the hazard exceeds its level. Customers keep service while some path from a source stands."
    ]
    if not exposure.is_scenario:
        said.append(
            "One event strikes the whole region with the same rarity. "
            "Only a year's worst event counts, and not how long repairs take."
        )
    if options.radial:
        said.append("Supply follows the shortest path only: loops give no backup.")
    elif len(study.assets.mesh.spare):
        backup = "Loops and normally open links count" if options.backfeed else "Loops count"
        said.append(f"{backup} as backup. This is connectivity only: capacity, pressure and voltage are not checked.")
    if not options.backfeed and study.assets.topology.supply.is_open.any():
        said.append("Normally open links stay open.")
    said.append(
        f"{count(lines, 'line')} can fail, each at the worst point along it."
        if lines
        else "Lines do not fail; only nodes do."
    )
    if immune := int(study.terms.immune.sum()):
        said.append(f"Taken never to fail: {count(immune, 'asset')}.")
    if exposure.periods is not None:
        said.append(
            f"Maps are not extrapolated. Events more frequent than 1 in {figure(exposure.periods[0])} years do no "
            f"harm. An asset that fails in the {figure(exposure.periods[-1])}-year event today can be protected up to "
            "that event and no further."
        )
    shift, scale = hazard._climate
    if (shift, scale) != (0, 1):
        said.append(
            f"For a changed climate, severity is multiplied by {scale:g} and raised by {with_unit(shift, hazard.unit)}."
        )
    if currency(plan) == COST_UNITS:
        said.append("No costs were given: raising any node by one unit of severity costs one unit.")
    if all(
        given is None
        for given in (
            plan._costing.existing,
            plan._costing.existing_years,
            plan._costing.ground,
            plan._costing.costs,
            plan._costing.line_existing,
        )
    ):
        said.append(
            "No existing protection was given: every asset is taken to stand "
            f"{with_unit(float(study.terms.existing[0]), hazard.unit)} today."
        )
    if plan._is_weighted:
        said.append(
            "Some customers count for more than others in choosing the plan. "
            "Figures are plain head counts unless marked as weighted."
        )
    return said
