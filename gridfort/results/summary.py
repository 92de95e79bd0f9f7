"""What a plan's summary.json holds."""

from __future__ import annotations

from ..files.json_values import Json, plain
from .plan import Results

_MOST_EVENTS = 50


def summary(results: Results, *, with_curve: bool) -> Json:
    plan, network = results.plan, results.network.summary
    found = {
        "format": 1,
        "budget": plan.budget,
        "spent": plan.spent,
        "customers": network["customers"],
        "outage_before": results.today.outage,
        "outage_after": plan.outage,
        "outage_bound": None if results.is_weighted else plan.bound,
        "gap": plan.gap,
        "status": results.status,
        "method": results.method,
        "model": results.model,
        "standard_error": {"before": results.today.error, "after": plan.error},
        "per": "year" if results.is_yearly else "event",
        "assets_raised": results.assets_raised,
        "works": results.work_count(),
        "cost_of_everything": results.everything,
        "currency": results.money.currency,
        "warnings": results.warnings,
        "network": network["network"],
        "hazard": results.hazard.brief() | {"severity_years": results.reference_years},
        "events": {
            f"{row.years:g}": {"before": row.before, "after": row.after} for row in results.events().itertuples()
        },
        "comparison": results.comparison().to_dict("records"),
        "exceedance": results.exceedance()[:: len(results.exceedance()) // 20 or 1].to_dict("records"),
    }
    if len(worst := results.worst_events()):
        found["worst_events"] = worst.head(_MOST_EVENTS).to_dict("records")
    if replayed := results.replayed():
        found["replay"] = {"events": len(worst), "outage_before": replayed[0], "outage_after": replayed[1]}
    if results.is_weighted:
        found["weighted"] = {"outage_before": results.today.loss, "outage_after": plan.loss, "outage_bound": plan.bound}
    if results.money.outage_cost is not None:
        found["money"] = _money(results, with_curve)
    if with_curve:
        found["curve"] = results.curve_table().to_dict("records")
    return plain(found)


def _money(results: Results, with_curve: bool) -> Json:
    money, today, plan = results.money, results.today, results.plan
    worth, saved = money.worth_of_outage, today.loss - plan.loss
    found = {
        "outage_cost": money.outage_cost,
        "horizon": money.horizon,
        "discount_rate": money.discount_rate,
        "yearly_benefit": saved * (money.outage_cost or 0),
        "present_value": saved * worth,
        "net_present_value": saved * worth - plan.spent,
        "benefit_cost_ratio": saved * worth / plan.spent if plan.spent else None,
    }
    if with_curve:
        best = results.best_paying()
        found |= {"best_budget": best.spent, "best_net_present_value": (today.loss - best.loss) * worth - best.spent}
    return found
