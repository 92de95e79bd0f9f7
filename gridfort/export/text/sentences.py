"""A plan's findings in plain sentences."""

from __future__ import annotations

import math

import pandas as pd

from ...files.json_values import Json
from ...phrases import about, count, figure, money, percent, rounded
from ...results.plan import BEST_PLAN, THIS_PLAN, TODAY, WORSE, Results

COST_UNITS, _MARGIN = "cost units", ", with the margin"
TOTALS = {
    "customers": "Customer interruptions",
    "minutes": "Customer-minutes",
    "service": "Cost of lost service",
    "repairs": "Cost of repairs",
    "money": "Both costs",
}


def title(results: Results, given: str | None) -> str:
    return given or ("Review of a fortification plan" if results.status == "evaluated" else "Fortification plan")


def per(results: Results) -> str:
    return "a year" if results.is_yearly else "in this event"


def currency(results: Results) -> str:
    """Where no cost was given, spend is not money."""
    return results.money.currency if results.is_priced else COST_UNITS


def spend(results: Results, value: float) -> str:
    return money(value, currency(results))


def loss_label(results: Results) -> str:
    """What a plan makes least, as a heading."""
    label = {"customers": "customers out", "minutes": "customer-minutes", "money": "money lost"}[results.aim]
    label = "weighted " * (results.is_weighted and results.aim != "money") + f"{label} {per(results)}"
    return label.capitalize() + _MARGIN * results.is_hedged


def amount(results: Results, total: str, value: float) -> str:
    """One of the totals, or a plan's loss under the name of its aim."""
    if total == "customers":
        return about(value)
    return money(rounded(value), "" if total == "minutes" else results.money.currency)


def leaves(results: Results, outage: float, loss: float) -> str:
    if results.aim == "customers":
        return f"{about(outage)} customers out {per(results)}"
    noun = "lost" if results.aim == "money" else "weighted " * results.is_weighted + "customer-minutes"
    return f"{amount(results, results.aim, loss)} {noun} {per(results)}{_MARGIN * results.is_hedged}"


def _on_minutes(results: Results) -> str:
    before, after = (one.totals()["minutes"] if results.is_timed else 0 for one in (results.today, results.plan))
    if not before:
        return ""
    customers = results.network.summary["customers"]
    return (
        f" The average customer goes without service for {figure(after / customers)} minutes {per(results)}, "
        f"against {figure(before / customers)} today."
    )


def headline(results: Results) -> str:
    counted = results.network.counted
    return _finding(results) + (f" Each customer here is {counted}." if counted else "")


def _finding(results: Results) -> str:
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
        return f"Nothing is fortified. The number of {who} stays at {about(before)}."
    start = f"Spending {spend(results, results.plan.spent)} on {count(raised, 'asset')}"
    start += f" over {count(len(results.programme.table()), 'year')}" if results.programme else ""
    if after >= before:
        return f"{start} leaves the number of {who} at {about(before)}.{_on_minutes(results)}"
    return (
        f"{start} cuts the number of {who} from {about(before)} to {about(after)}: "
        f"{percent(1 - after / before)} fewer.{_on_minutes(results)}"
    )


def proof(results: Results) -> str:
    if results.best is not None:
        best = results.best
        if best.loss >= results.plan.loss * (1 - 1e-4):
            return "No plan was found that does better with the same money."
        return f"The best plan found for the same money would leave {leaves(results, best.outage, best.loss)}."
    aim = {"customers": "", "minutes": ", in customer-minutes", "money": ", in money saved"}[results.aim]
    aim += ", against the hazard with its margin" * results.is_hedged
    rival, money_given = ("programme", "these budgets") if results.programme else ("plan", "this budget")
    rival += " with the same commitments and bars" * bool(results.overruled)
    if not results.plan.gap:
        return f"It is proven that no {rival} does better on {money_given}{aim}."
    is_queued = results.crews and results.aim != "customers" and results.plan.totals()["queued"]
    if is_queued and results.plan.gap > 1e-3 and not results.programme:
        return (
            f"It leaves {leaves(results, results.plan.outage, results.plan.loss)}, with the queue for crews. It is "
            f"proven that no plan on this budget leaves less than {amount(results, results.aim, results.plan.bound)}, "
            "however many crews there are. That bound does not cover the queue, so the best plan may be much closer."
        )
    steps = 100 if results.plan.gap < 0.01 else 10
    sure = f"{math.floor((1 - results.plan.gap) * 100 * steps + 1e-6) / steps:g}%"
    sentence = f"It is proven to achieve at least {sure} of the most that any {rival} could on {money_given}{aim}."
    return (
        sentence
        + {
            "optimal": "",
            "time_limit": " The search stopped at its time limit.",
            "heuristic": " It may be closer to the best than can be proven.",
        }[results.status]
    )


def gained(results: Results, value: float) -> str:
    """An amount of what a plan makes least."""
    if results.aim == "money":
        return money(rounded(value), results.money.currency)
    noun = "interruptions" if results.aim == "customers" else "customer-minutes"
    return f"{money(rounded(value), '')} {'weighted ' * results.is_weighted}{noun}"


def over_the_horizon(results: Results) -> str:
    if not (found := results.programme) or not found.today:
        return ""
    rate, ranked, own = results.money.discount_rate, found.today - found.in_rank_order, found.today - found.loss
    when = f"Over {figure(results.money.horizon)} years" + f", discounted at {percent(rate)}" * bool(rate)
    when = when if results.is_yearly else f"If the event comes once within {figure(results.money.horizon)} years"
    verb = "saves" if results.aim == "money" else "avoids"
    beside = "does as well" if own <= ranked * (1 + 1e-4) else f"gains {percent(1 - ranked / own)} less"
    amount = gained(results, own) + " on average" * (not results.is_yearly)
    return f"{when}, the programme {verb} {amount}. Building one plan's works in rank order {beside}."


def overruled(results: Results) -> str:
    if not results.overruled:
        return ""
    found = results.overruled()
    choices = [f"committing {count(found.committed, 'asset')}"] * bool(found.committed)
    choices += [f"barring {count(found.barred, 'asset')} for a time"] * bool(found.barred)
    start, lost = " and ".join(choices).capitalize() or "What was decided", found.without - found.benefit
    if lost <= 1e-6 * found.without:
        return f"{start} costs nothing: no better plan was found without that."
    when = "over the horizon" if results.programme else per(results)
    return (
        f"{start} gives up {gained(results, lost)} {when}: {percent(lost / found.without)} of the benefit that the "
        "same money could have had."
    )


def if_worse(results: Results) -> str:
    if (benefit := results.today.outage - results.plan.outage) <= 0:
        return ""
    before, after = results.if_worse()
    start, share = f"If the hazard is {percent(WORSE - 1)} worse", max(before - after, 0.0) / benefit
    return (
        f"{start}, {about(after)} customers are out {per(results)} with the plan, and {about(before)} without it. "
        + (f"That leaves {percent(share)} of its benefit." if share < 0.995 else "It keeps all of its benefit.")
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
        f"Replayed one by one, the {count(len(results.worst_events()), 'event')} cut off {about(replayed[0])} "
        f"customers a year today, and {about(replayed[1])} with the plan. The forecast is "
        f"{about(results.today.outage)} and {about(results.plan.outage)}: it counts only each year's worst event, "
        "strikes every site at once, and allows for an event beyond the record."
    )


def best_rule(results: Results) -> str:
    lost = results.comparison().set_index("rule")[results.loss_name or "outage"]
    return str(lost.drop([TODAY, THIS_PLAN, BEST_PLAN], errors="ignore").idxmin())


def against_rules(results: Results) -> str:
    table = results.comparison().set_index("rule")
    lost = table[results.loss_name or "outage"]
    best = best_rule(results)
    margin, theirs = lost[best] - lost[THIS_PLAN], lost[TODAY] - lost[best]
    rule, left = f"the best usual rule ({best.lower()})", leaves(results, table["outage"][best], lost[best])
    if abs(margin) <= 1e-4 * theirs + 1e-12:
        return f"Here {rule} does as well."
    if margin < 0:
        return f"With the same money{' all at once' * bool(results.programme)}, {rule} does better: {left}."
    if theirs <= 1e-12:
        return "With the same money, none of the usual rules gains anything."
    subject = "Once built, it" if results.programme else "It"
    return f"{subject} gains {percent(margin / theirs)} more than {rule}, which leaves {left}."


def network_line(summary: Json) -> str:
    network = summary["network"]
    parts = [
        count(network[name + "s"], name) for name in ("node", "line", "source", "loop", "zone") if name + "s" in network
    ]
    counted = f", each {network['customers_are']}" if network.get("customers_are") else ""
    left_out = f"; {count(network['left_out'], 'row')} left out" * bool(network["left_out"])
    return f"{', '.join(parts)}; {count(summary['customers'], 'customer')} supplied{counted}{left_out}"


def unpaid(results: Results) -> str:
    """A plan may pay as a whole though its last works do not."""
    works = results.works()
    if "ratio" not in works or not len(poor := works[works["ratio"] < 1]):
        return ""
    cost = spend(results, poor["spend"].sum())
    return f"Below a benefit-cost ratio of 1: {len(poor):,} of {count(len(works), 'work')}, for {cost}."


def work_names(works: pd.DataFrame) -> pd.Series:
    if "project" not in works:
        return works.get("name", works["ids"])
    return works["project"].astype(str) + ((": " + works["measure"]).fillna("") if "measure" in works else "")


def level_unit(results: Results) -> str:
    """Levels against several hazards have one only if those share it."""
    units = {one.unit or "" for one in results.each_hazard.values()}
    return units.pop() if len(units) == 1 else ""
