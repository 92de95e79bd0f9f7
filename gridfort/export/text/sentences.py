"""A plan's findings in plain sentences."""

from __future__ import annotations

import math

from ...files.json_values import Json
from ...phrases import count, figure, money, percent
from ...results.plan import BEST_PLAN, THIS_PLAN, TODAY, Results

COST_UNITS = "cost units"


def title(results: Results, given: str | None) -> str:
    return given or ("Review of a fortification plan" if results.status == "evaluated" else "Fortification plan")


def per(results: Results) -> str:
    return "a year" if results.is_yearly else "in this event"


def currency(results: Results) -> str:
    """Where no cost was given, spend is not money."""
    return results.money.currency if results.is_priced else COST_UNITS


def spend(results: Results, value: float) -> str:
    return money(value, currency(results))


def headline(results: Results) -> str:
    before, after = results.today.outage, results.plan.outage
    raised = results.assets_raised
    who = (
        "customers expected to lose service each year"
        if results.is_yearly
        else "customers who lose service in this event"
    )
    if not before:
        return "No customer's supply is exposed to this hazard, so nothing needs to be spent."
    if not raised:
        return f"Nothing is fortified. The number of {who} stays at {figure(before)}."
    start = f"Spending {spend(results, results.plan.spent)} on {count(raised, 'asset')}"
    if after >= before:
        return f"{start} leaves the number of {who} at {figure(before)}."
    return (
        f"{start} cuts the number of {who} from {figure(before)} to {figure(after)}: "
        f"{percent(1 - after / before)} fewer."
    )


def proof(results: Results) -> str:
    if results.best is not None:
        best = results.best
        if best.loss >= results.plan.loss * (1 - 1e-4):
            return "No plan was found that does better with the same money."
        return f"The best plan found for the same money would leave {figure(best.outage)} customers out {per(results)}."
    if not results.plan.gap:
        return "It is proven that no plan does better on this budget."
    steps = 100 if results.plan.gap < 0.01 else 10
    sure = f"{math.floor((1 - results.plan.gap) * 100 * steps + 1e-6) / steps:g}%"
    sentence = f"It is proven to achieve at least {sure} of the most that any plan could on this budget."
    return (
        sentence
        + {
            "optimal": "",
            "time_limit": " The search stopped at its time limit.",
            "heuristic": " It may be closer to the best than can be proven.",
        }[results.status]
    )


def sampling(results: Results) -> str:
    if not results.plan.error:
        return ""
    return (
        f"Loops are scored by drawing failures, with a standard error of {figure(results.today.error, 2)} today and "
        f"{figure(results.plan.error, 2)} with the plan."
    )


def replay(results: Results) -> str:
    """What the hazard's own events say of a forecast by rarity."""
    if not (replayed := results.replayed()):
        return ""
    return (
        f"Replayed one by one, the {count(len(results.worst_events()), 'event')} cut off {figure(replayed[0])} "
        f"customers a year today, and {figure(replayed[1])} with the plan. The forecast is "
        f"{figure(results.today.outage)} and {figure(results.plan.outage)}: it counts only each year's worst event, "
        "strikes every site at once, and allows for an event beyond the record."
    )


def against_rules(results: Results) -> str:
    table = results.comparison().set_index("rule")
    lost = table["weighted" if "weighted" in table else "outage"]
    best = lost.drop([TODAY, THIS_PLAN, BEST_PLAN], errors="ignore").idxmin()
    margin, theirs = lost[best] - lost[THIS_PLAN], lost[TODAY] - lost[best]
    rule = f"the best usual rule ({best.lower()})"
    if abs(margin) <= 1e-4 * theirs + 1e-12:
        return f"Here {rule} does as well."
    if margin < 0:
        return f"With the same money, {rule} does better: {figure(table['outage'][best])} customers out {per(results)}."
    if theirs <= 1e-12:
        return "With the same money, none of the usual rules gains anything."
    return (
        f"It gains {percent(margin / theirs)} more than {rule}, which leaves {figure(table['outage'][best])} "
        f"customers out {per(results)}."
    )


def network_line(summary: Json) -> str:
    network = summary["network"]
    parts = [count(network[name + "s"], name) for name in ("node", "line", "source", "loop")]
    left_out = f"; {count(network['left_out'], 'row')} left out" * bool(network["left_out"])
    return f"{', '.join(parts)}; {count(summary['customers'], 'customer')} supplied{left_out}"


def level_unit(results: Results) -> str:
    return results.hazard.unit or ""
