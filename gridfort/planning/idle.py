"""Name each option of a plan that was given, and that changes nothing in this study."""

from __future__ import annotations

from ..assets.graph import Assets
from ..assets.properties import Properties
from ..hazard.model import Hazard
from ..options import CostOptions, MoneyOptions, idle_notes


def notes(
    costing: CostOptions, money: MoneyOptions, hazard: Hazard, assets: Assets, properties: Properties
) -> list[str]:
    has_table, is_priced = costing.costs is not None or costing.measures is not None, ~properties.immune
    for group in properties.measures:
        is_priced[group.assets] = False
    rules = [
        (costing, {"asset_type"}, not has_table, "there is no table for --costs or --measures"),
        (costing, {"cost", "fixed_cost"}, properties.immune[~assets.is_line].all(), "no node can fail"),
        (costing, {"cost"}, not is_priced[~assets.is_line].any(), "no node is raised by the unit"),
        (costing, {"exposed"}, costing.exposed == "features" and not assets.is_junction.any(), "no junction is bare"),
        (money, {"horizon", "discount_rate"}, money.outage_cost is None, "without --outage-cost, no benefit is priced"),
    ]
    said: dict[str, str] = {}
    for options, names, is_idle, why in rules:
        for text in idle_notes(options, names, why) if is_idle else ():
            said.setdefault(text.split()[0], text)
    why = "the plan goes site by site. Only the regional fit, and so --regional, uses it"
    on_fit = {"family", "threshold"} & hazard.kind.uses if hazard.by_site else set()
    return [
        *said.values(),
        *(text.replace("nothing", "no work") for text in idle_notes(hazard.origin.options, on_fit, why)),
    ]
