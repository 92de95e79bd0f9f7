"""A result in a few labelled lines, for the terminal and for notebooks."""

from __future__ import annotations

from ..errors import count
from ..hazard.model import Hazard
from ..network.model import Network
from ..planning.plan import Plan
from . import words

Rows = list[tuple[str, str]]


def of_network(network: Network) -> Rows:
    summary = network.summary
    found, rows = summary["network"], [("Network", words.network_line(summary))]
    if found["unsupplied_nodes"]:
        rows.append(
            (
                "No source",
                f"{count(found['unsupplied_nodes'], 'node')}, {count(found['unsupplied_customers'], 'customer')}",
            )
        )
    return [*rows, ("Problems", ", ".join(f"{kind} {size:,}" for kind, size in found["problems"].items()) or "none")]


def of_hazard(hazard: Hazard) -> Rows:
    found, rows = hazard.summary["hazard"], [("Hazard", hazard._describe())]
    if found["family"] is None:
        return rows
    if found["method"] != "stated":
        parameters = ", ".join(f"{name} {words.figure(value, 5)}" for name, value in found["parameters"].items())
        rows.append(("Fit", f"{hazard._fit.title}, by {found['method']}" + f": {parameters}" * bool(parameters)))
        rows.append(
            (
                "Tried",
                ", ".join(f"{row['family']} (AICc {words.figure(row['aicc'], 4)})" for row in found["candidates"]),
            )
        )
    if "p_value" in found["goodness"]:
        rows.append(
            (
                "Goodness",
                f"Anderson-Darling {words.figure(found['goodness']['anderson_darling'])}, p = "
                f"{words.figure(found['goodness']['p_value'], 2)}",
            )
        )
    for years in ("10", "50", "100", "500"):
        if (level := found["return_levels"][years]) is not None:
            band = (
                " (90% band: {} to {})".format(*(words.figure(end, 4) for end in found["band"][years]))
                if years in found["band"]
                else ""
            )
            rows.append((f"{years}-year", f"{words.figure(level, 4)} {hazard.unit or ''}".strip() + band))
    return rows


def of_plan(plan: Plan) -> Rows:
    study, summary = plan._study, plan._summary(False)
    cut = (
        f" ({words.percent(1 - plan.outage_after / plan.outage_before)} fewer)"
        if plan.outage_after < plan.outage_before
        else ""
    )
    of_budget = f" of {words.spend(plan, plan.budget)}" if plan.status != "evaluated" else ""
    rows = [
        ("Network", words.network_line(summary)),
        ("Hazard", study.hazard._describe()),
        (
            "Spent",
            f"{words.money(plan.spent, plan._money.currency)}{of_budget}, on "
            f"{count(summary['assets_raised'], 'asset')} in {count(summary['works'], 'work')}",
        ),
        (
            "Outage",
            f"{words.figure(plan.outage_before, 5)} customers {words.per(plan)} before, "
            f"{words.figure(plan.outage_after, 5)} after{cut}",
        ),
        ("Gap", f"{words.figure(100 * plan.gap, 2)}% ({plan.status.replace('_', ' ')}). {words.proof(plan)}"),
    ]
    if plan.outage_before:
        rows.append(("Rules", words.against_rules(plan)))
    if (money := summary.get("money")) and money["benefit_cost_ratio"] is not None:
        worth = words.money(money["present_value"], plan._money.currency)
        rows.append(
            ("Money", f"benefits worth {worth}, or {words.figure(money['benefit_cost_ratio'], 2)} times the cost")
        )
    return rows
