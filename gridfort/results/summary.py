"""What a plan's summary.json holds."""

from __future__ import annotations

from typing import Any

from ..files.json_values import Json, plain
from .plan import WORSE, Results

_MOST_EVENTS, _MOST_AREAS = 50, 1000


def summary(results: Results, *, with_curve: bool) -> Json:
    plan, network = results.plan, results.network.summary
    found = {
        "format": 1,
        "budget": plan.budget,
        "spent": plan.spent,
        "customers": network["customers"],
        "outage_before": results.today.outage,
        "outage_after": plan.outage,
        "outage_bound": None if results.loss_name else plan.bound,
        "gap": plan.gap,
        "status": results.status,
        "method": results.method,
        "model": results.model,
        "minimise": results.aim,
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
    if results.has_totals:
        found |= _of_repairs(results)
    if results.has_areas:
        found["areas"] = results.areas().loc[:, :"gain"].head(_MOST_AREAS).to_dict("records")
    if results.hazards:
        found["hazards"] = {name: one.brief() for name, one in results.hazards.items()}
        found["by_hazard"] = results.by_hazard().to_dict("records")
    if years := results.programme:
        found["programme"] = years.table().to_dict("records")
        found["over_horizon"] = {"years": results.money.horizon, "discount_rate": results.money.discount_rate}
        found["over_horizon"] |= {"before": years.today, "after": years.loss, "bound": years.bound, "gap": plan.gap}
        found["over_horizon"] |= {"benefit": years.today - years.loss}
        found["over_horizon"] |= {"benefit_in_rank_order": years.today - years.in_rank_order}
    if results.overruled:
        own = results.overruled()
        found["overrides"] = {"committed": own.committed, "barred": own.barred, "benefit": own.benefit}
        found["overrides"] |= {"benefit_without": own.without, "benefit_lost": own.without - own.benefit}
    if results.is_hedged:
        found["hedged"] = {"before": results.today.loss, "after": plan.loss, "bound": plan.bound}
    elif results.aim != "customers":
        found["aim"] = {"before": results.today.loss, "after": plan.loss, "bound": plan.bound}
    elif results.is_weighted:
        found["weighted"] = {"outage_before": results.today.loss, "outage_after": plan.loss, "outage_bound": plan.bound}
    if results.pays:
        found["money"] = _money(results, with_curve)
    if with_curve:
        found["curve"] = results.curve_table().to_dict("records")
        (before, after), benefit = results.if_worse(), results.today.outage - plan.outage
        found["if_worse"] = {"factor": WORSE, "outage_before": before, "outage_after": after}
        found["if_worse"] |= {"share_of_benefit": (before - after) / benefit if benefit > 0 else None}
    return plain(found)


def _of_repairs(results: Results) -> Json:
    before, after, found = results.today.totals(), results.plan.totals(), dict[str, Any]()
    if results.is_timed:
        found |= {"minutes_before": before["minutes"], "minutes_after": after["minutes"]}
        found["minutes_bound"] = results.plan.bound if results.loss_name == "minutes" else None
    if results.has_repair_costs:
        found |= {"repair_cost_before": before["repairs"], "repair_cost_after": after["repairs"]}
    if results.crews:
        queue = {"before": before, "after": after}.items()
        found["queue"] = {"crews": results.crews} | {f"minutes_{when}": one["queued"] for when, one in queue}
        found["queue"] |= {f"standard_error_{when}": one["error"] for when, one in queue}
    return found | {"totals": results.totals().to_dict("records")}


def _money(results: Results, with_curve: bool) -> Json:
    money, today, plan = results.money, results.today, results.plan
    worth, saved = money.annuity, today.totals()["money"] - plan.totals()["money"]
    present, cost = results.present()
    found = {
        "outage_cost": money.outage_cost,
        "hourly_cost": money.hourly_cost,
        "lost_before": today.totals()["money"],
        "lost_after": plan.totals()["money"],
        "horizon": money.horizon,
        "discount_rate": money.discount_rate,
        "yearly_benefit": saved,
        "present_value": present,
        "net_present_value": present - cost,
        "benefit_cost_ratio": present / cost if cost else None,
    }
    if with_curve:
        best = results.best_paying()
        most = (today.totals()["money"] - best.totals()["money"]) * worth - best.spent
        found |= {"best_budget": best.spent, "best_net_present_value": most}
    return found
