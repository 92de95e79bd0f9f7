"""A result in a few labelled lines, for the terminal and for notebooks."""

from __future__ import annotations

from ...hazard.model import Hazard
from ...network.model import Network
from ...phrases import about, count, figure, money, percent
from ...results.plan import Results
from ...results.summary import summary as summary_of
from . import sentences

Rows = list[tuple[str, str]]


def of_network(network: Network) -> Rows:
    summary = network.summary
    found, rows = summary["network"], [("Network", sentences.network_line(summary))]
    if found["unsupplied_nodes"]:
        rows.append(
            (
                "No source",
                f"{count(found['unsupplied_nodes'], 'node')}, {count(found['unsupplied_customers'], 'customer')}",
            )
        )
    if fault := found.get("average_fault"):
        cut = (figure(fault[name]) for name in ("downstream", "switch", "protection"))
        rows.append(
            ("A fault", "cuts off {} customers downstream, {} below a switch, {} below protection".format(*cut))
        )
    return [*rows, ("Problems", ", ".join(f"{kind} {size:,}" for kind, size in found["problems"].items()) or "none")]


def of_hazard(hazard: Hazard) -> Rows:
    found, rows = hazard.summary["hazard"], [("Hazard", hazard.description)]
    if found["family"] is None:
        return rows
    if found["method"] != "stated":
        parameters = ", ".join(f"{name} {figure(value, 5)}" for name, value in found["parameters"].items())
        rows.append(("Fit", f"{hazard.fit.title}, by {found['method']}" + f": {parameters}" * bool(parameters)))
        rows.append(
            (
                "Tried",
                ", ".join(f"{row['family']} (AICc {figure(row['aicc'], 4)})" for row in found["candidates"]),
            )
        )
    if "p_value" in found["goodness"]:
        rows.append(
            (
                "Goodness",
                f"Anderson-Darling {figure(found['goodness']['anderson_darling'])}, p = "
                f"{figure(found['goodness']['p_value'], 2)}",
            )
        )
    for years in ("10", "50", "100", "500"):
        if (level := found["return_levels"][years]) is not None:
            band = (
                " (90% band: {} to {})".format(*(figure(end, 4) for end in found["band"][years]))
                if years in found["band"]
                else ""
            )
            rows.append((f"{years}-year", f"{figure(level, 4)} {hazard.unit or ''}".strip() + band))
    return rows


def of_plan(results: Results) -> Rows:
    summary = summary_of(results, with_curve=False)
    cut = (
        f" ({percent(1 - results.plan.outage / results.today.outage)} fewer)"
        if results.plan.outage < results.today.outage
        else ""
    )
    of_budget = f" of {sentences.spend(results, results.plan.budget)}" if results.status != "evaluated" else ""
    rows = [
        ("Network", sentences.network_line(summary)),
        *(("Hazard", f"{name}: " * bool(name) + one.description) for name, one in results.each_hazard.items()),
        (
            "Spent",
            f"{money(results.plan.spent, results.money.currency)}{of_budget}, on "
            f"{count(summary['assets_raised'], 'asset')} in {count(summary['works'], 'work')}",
        ),
        (
            "Outage",
            f"{about(results.today.outage)} customers {sentences.per(results)} before, "
            f"{about(results.plan.outage)} after{cut}",
        ),
        (
            "Gap",
            f"{figure(100 * results.plan.gap, 2)}% ({results.status.replace('_', ' ')}). {sentences.proof(results)}",
        ),
    ]
    for label, name, is_known in (
        ("Minutes", "minutes", results.is_timed),
        ("Repairs", "repairs", results.has_repair_costs),
    ):
        if is_known:
            before, after = (
                sentences.amount(results, name, one.totals()[name]) for one in (results.today, results.plan)
            )
            rows.insert(-1, (label, f"{before} {sentences.per(results)} before, {after} after"))
    if results.hazards:
        each = results.by_hazard()[["hazard", "outage_before", "outage_after"]].to_numpy()
        rows.insert(-1, ("Of that", "; ".join(f"{name} {figure(a)} before, {figure(b)} after" for name, a, b in each)))
    more = {"Years": sentences.over_the_horizon, "Decided": sentences.overruled}
    more |= {"Error": sentences.sampling, "Replay": sentences.replay}
    rows += [(label, text) for label, words in more.items() if (text := words(results))]
    if results.today.outage:
        rows.append(("Rules", sentences.against_rules(results)))
    if (paid := summary.get("money")) and paid["benefit_cost_ratio"] is not None:
        worth = money(paid["present_value"], results.money.currency)
        rows.append(("Money", f"benefits worth {worth}, or {figure(paid['benefit_cost_ratio'], 2)} times the cost"))
    return rows
