"""Name each option of a plan that was given, and that changes nothing in this study."""

from __future__ import annotations

from ..assets.graph import Assets
from ..assets.properties import PER_EVENT, Properties
from ..hazard.model import Hazard
from ..options import idle_notes
from .question import Question


def notes(question: Question, hazard: Hazard, assets: Assets, properties: Properties) -> list[str]:
    costing, money, once = question.costing, question.money, not question.is_programme
    has_table, is_priced = costing.costs is not None or costing.measures is not None, ~properties.immune
    for group in properties.measures:
        is_priced[group.assets] = False
    is_valued = properties.each[:, PER_EVENT:].any() or properties.has_repair_costs
    rules = [
        (costing, {"asset_type"}, not has_table, "there is no table for --costs or --measures"),
        (costing, {"cost", "fixed_cost"}, properties.immune[~assets.is_line].all(), "no node can fail"),
        (costing, {"cost"}, not is_priced[~assets.is_line].any(), "no node is raised by the unit"),
        (costing, {"exposed"}, costing.exposed == "features" and not assets.is_junction.any(), "no junction is bare"),
        (money, {"horizon", "discount_rate"}, once and not is_valued, "without --outage-cost, no benefit is priced"),
        (money, {"horizon", "discount_rate"}, once and not hazard.kind.is_yearly, "the hazard is a single scenario"),
        (costing, {"switching_hours"}, not properties.is_timed, "without --repair-hours, no minutes are counted"),
        (costing, {"switching_hours"}, assets.sections is assets.zones, "it needs a --switch that is no --protection"),
        (costing, {"line_repair_hours", "line_repair_cost"}, not len(assets.lines), "no line can fail"),
    ]
    said: dict[str, str] = {}
    for options, names, is_idle, why in rules:
        for text in idle_notes(options, names, why) if is_idle else ():
            said.setdefault(text.split()[0], text)
    if assets.sections is not assets.zones and not properties.is_timed and not assets.topology.supply.is_open.any():
        said["--switch"] = "--switch changes nothing: without --repair-hours, no minutes are counted."
    why = "the plan goes site by site. Only the regional fit, and so --regional, uses it"
    on_fit = {"family", "threshold"} & hazard.kind.uses if hazard.by_site else set()
    return [
        *said.values(),
        *(text.replace("nothing", "no work") for text in idle_notes(hazard.origin.options, on_fit, why)),
    ]
