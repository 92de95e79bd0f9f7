"""Which layers a run writes, each with its styles."""

from __future__ import annotations

import geopandas as gpd

from ...network.model import Network
from ...phrases import figure
from ...results.plan import Results
from ...results.simulated import Simulated
from ...results.stress import Stressed
from .. import legend
from ..text import sentences
from . import formats, styles
from .formats import Styled


def _styled(name: str, frame: gpd.GeoDataFrame, rules: dict[str, list[styles.Rule]], terms: dict[str, str]) -> Styled:
    return Styled(name, frame, {title: styles.qml(found, frame.columns, terms) for title, found in rules.items()})


def of_plan(results: Results, check: Stressed | Simulated | None = None) -> list[Styled]:
    results = check.layers if check else results
    kinds = styles.work_kinds(legend.rise_classes(results), legend.measure_classes(results))
    risk, per = legend.risk_classes(results), "in a year" if results.is_yearly else "in this event"
    unit, currency = (f" ({text})" if text else "" for text in (sentences.level_unit(results), results.money.currency))
    event = f" in the {figure(results.reference_years)}-year event" if results.reference_years else ""
    terms = {
        "unit": unit,
        "currency": currency,
        "risk": f"{'Losses of' if results.counts_each_event else 'Chance of losing'} service {per}",
        "event": event,
        "per": sentences.per(results),
    }
    nodes, areas = formats.points_and_areas(results.nodes())

    def with_risks(frame: gpd.GeoDataFrame, lines: bool) -> dict[str, list[styles.Rule]]:
        rules, years = styles.plan_lines if lines else styles.plan_nodes, legend.year_classes(results)
        return {
            "What to fortify": rules(frame, kinds),
            **({"By year": rules(frame, styles.work_years(years))} if years else {}),
            **({"In other futures": styles.chosen(lines=lines)} if isinstance(check, Stressed) else {}),
            **(
                {"In the simulator": styles.difference(legend.difference_classes(check))}
                if isinstance(check, Simulated) and not lines
                else {}
            ),
            "Risk today": styles.risk("p_before", risk, lines=lines),
            "Risk after": styles.risk("p_after", risk, lines=lines),
        }

    districts = []
    if results.has_areas:
        shades = {legend.gain_heading(results): styles.districts(legend.gain_classes(results))}
        districts.append(_styled("districts", results.areas(), shades, terms))
    return [
        _styled("nodes", nodes, with_risks(nodes, False), terms),
        _styled("lines", results.lines(), with_risks(results.lines(), True), terms),
        _styled("links", results.links(), {"Links": styles.links()}, terms),
        _styled("areas", areas, {"Areas": styles.areas()}, terms),
        *districts,
    ]


def of_network(network: Network) -> list[Styled]:
    nodes, areas = formats.points_and_areas(network.nodes)
    found = [
        ("nodes", nodes, styles.network_nodes()),
        ("lines", network.lines, styles.network_lines(network.lines)),
        ("problems", network.problems, styles.problems(network.problems)),
        ("links", network.links, styles.links()),
        ("areas", areas, styles.areas()),
    ]
    zones = {} if network.topology.zones is None else {"Zones": styles.zones()}
    return [
        _styled(name, frame, (zones if name == "lines" else {}) | {"Network": rules}, {})
        for name, frame, rules in found
    ]
