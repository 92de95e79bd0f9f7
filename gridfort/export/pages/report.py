"""The report, the pages on a hazard's fit and on curves, and the cards that notebooks show."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from ... import __version__
from ...files.json_values import Json
from ...hazard.fits.families import FAMILIES
from ...hazard.fits.fitting import Record
from ...hazard.model import Hazard
from ...phrases import about, figure, money, rounded
from ...results.plan import Results
from ...results.summary import summary as summary_of
from .. import filing
from ..charts import fragility, rendering
from ..charts import hazard as hazard_charts
from ..charts import plan as plan_charts
from ..maps import districts, static_map
from ..maps.overlay import Overlay
from ..maps.scene import Scene
from ..text import sentences
from ..text.overview import Rows

_WORKS_SHOWN, _EVENTS_SHOWN, _PANELS_SHOWN, _VALUES_SHOWN = 20, 8, 30, 500
_AREAS_SHOWN = 30


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if pd.isna(value) else figure(float(value))


def render(template: str, currency: str = "", **context: object) -> str:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("gridfort.export.pages"), autoescape=True, trim_blocks=True)
    pages.filters |= {
        "figure": figure,
        "about": about,
        "rounded": rounded,
        "money": partial(money, currency=currency),
        "cell": _cell,
    }
    return pages.get_template(template).render(version=__version__, **context)


def chart(draw: Callable[..., None], subject: object, size: tuple[float, float]) -> str:
    return rendering.data_uri(rendering.rendered(partial(draw, subject), size, "svg"), "svg")


def hazard_pictures(hazard: Hazard) -> list[tuple[str, str]]:
    fit = hazard.fit_if_any
    charts = [(hazard_charts.return_levels, "Severity against return period")] * bool(fit)
    charts += [(hazard_charts.quantiles, "Observed against fitted severity")] * bool(
        fit and fit.record and fit.record.periods is None
    )
    return [(chart(draw, hazard, (4.6, 3.6)), text) for draw, text in charts]


def _source(record: Record) -> str:
    dated = f", and date from {record.when.min():.0f} to {record.when.max():.0f}" if record.when is not None else ""
    over = f" The peaks are those over {record.threshold:g}." if record.threshold is not None else ""
    return f"The values come from column '{record.column}' of {Path(record.label).name}{dated}.{over}"


def _ranked(record: Record | None) -> list[Json]:
    """The values that were fitted, largest first, each with the return period that its rank suggests."""
    if record is None or record.periods is not None:
        return []
    order, periods = np.argsort(-record.values, kind="stable")[:_VALUES_SHOWN], record.observed()[0][::-1]
    return [
        {"year": "" if record.when is None else int(record.when[i]), "value": record.values[i], "years": periods[rank]}
        for rank, i in enumerate(order)
    ]


def _hazard(hazard: Hazard) -> Json:
    found, fit = hazard.summary["hazard"], hazard.fit_if_any
    mapped = fit.record.periods if fit and fit.record and fit.record.periods is not None else None
    years = (10, 25, 50, 100, 200, 500) if mapped is None else mapped.tolist()
    return found | {
        "description": hazard.in_a_sentence,
        "source": _source(fit.record) if fit and fit.record and fit.record.column else "",
        "pictures": hazard_pictures(hazard),
        "levels": [(one, hazard.level(one)) for one in years] if fit else [],
        "candidates": [
            row | {"title": FAMILIES[row["family"]].title if row["family"] in FAMILIES else row["family"]}
            for row in found["candidates"]
        ],
    }


def _curve_words(results: Results) -> str:
    curve = results.curve_table()
    lost = "outage" if results.aim == "customers" else results.loss_name
    gained = (results.today.outage if lost == "outage" else results.today.loss) - curve[lost]
    if gained.iloc[-1] <= 0:
        return "No budget would keep more customers in service."
    half, last = curve.iloc[int(np.argmax(gained >= gained.iloc[-1] / 2))], curve.iloc[-1]
    left = sentences.leaves(results, last["outage"], last[lost])
    left = (
        f"next to no customers out {sentences.per(results)}"
        if 1e-9 < last["outage"] < 1e-4 * results.today.outage
        else left
    )
    most = f"Fortifying as far as the study goes leaves {left}, for {sentences.spend(results, last['spent'])}."
    return most + (
        f" At least half of that gain comes with the first {sentences.spend(results, half['budget'])}."
        if half["budget"] < last["spent"]
        else ""
    )


def plan_report(results: Results, scene: Scene, overlay: Overlay | None, title: str | None) -> str:
    summary, works = summary_of(results, with_curve=True), results.works()
    rest, drawing = works.iloc[_WORKS_SHOWN:], partial(static_map.draw_plan, results, scene, overlay)
    worst, is_uncertain = results.worst_events(), results.today.outage and (results.is_yearly or results.by_chance)
    return render(
        "report.html",
        results.money.currency,
        title=sentences.title(results, title),
        summary=summary,
        network_line=sentences.network_line(summary),
        headline=sentences.headline(results),
        proof=sentences.proof(results),
        against_rules=sentences.against_rules(results),
        per=sentences.per(results),
        map=rendering.data_uri(rendering.rendered(drawing, static_map.size_for(scene), "png"), "png"),
        curve=chart(plan_charts.budget_curve, results, (6.4, 3.4)),
        curve_words=_curve_words(results),
        events=results.events().query("covered").to_dict("records") if len(results.events()) else [],
        exceedance=chart(plan_charts.exceedance, results, (6.4, 3.3)) if is_uncertain else None,
        worst=worst[worst["before"] >= 0.5].head(_EVENTS_SHOWN).to_dict("records"),
        unpaid=sentences.unpaid(results),
        replay=sentences.replay(results),
        sampling=sentences.sampling(results),
        works=works.head(_WORKS_SHOWN).fillna({"after": 0}).to_dict("records"),
        rest={"works": len(rest), "spend": rest["spend"].sum(), "benefit": rest["benefit"].sum()},
        hazards={name: _hazard(one) for name, one in results.each_hazard.items()},
        if_worse=sentences.if_worse(results),
        overruled=sentences.overruled(results),
        assumptions=results.assumptions,
        loss_name=results.loss_name,
        loss_label="Weighted"
        if results.loss_name == "weighted" and results.aim == "customers"
        else sentences.loss_label(results),
        **_filing(results, scene),
    )


def _shown(table: pd.DataFrame, most: int, label: str) -> pd.DataFrame:
    """The first rows, one for all the others, and the totals."""
    if len(table) <= most + 2:
        return table
    summed = table.iloc[-1].dropna().index.difference([label, "Benefit-cost ratio"])
    rest = table.iloc[most:-1][summed].sum().to_dict() | {label: f"{len(table) - most - 1:,} more, in works.xlsx"}
    return pd.DataFrame([*table[:most].to_dict("records"), rest, table.iloc[-1].to_dict()], columns=table.columns)


def _filing(results: Results, scene: Scene) -> Json:
    found: Json = {}
    if results.programme:
        picture = rendering.rendered(partial(static_map.draw_years, results, scene), static_map.size_for(scene), "png")
        table = filing.years(results)
        hidden = [
            name for name in table if name.startswith("Customer-minutes" if results.aim != "minutes" else "Money")
        ]
        hidden += [name for name in table if name.lower().endswith(("shift", "scale", "growth"))]
        found |= {"years": table.drop(columns=hidden), "years_map": rendering.data_uri(picture, "png")}
        found |= {"years_chart": chart(plan_charts.programme, results, (6.4, 3.2))}
        found |= {"over_the_horizon": sentences.over_the_horizon(results)}
    if results.hazards:
        found |= {"by_hazard": filing.hazards(results)}
    if results.has_totals or "project" in results.works() or results.hazards:
        projects = filing.projects(results)
        projects = projects.assign(Year=projects["Year"].astype("string")) if results.programme else projects
        hidden = [name for name in projects if name.startswith(("Present ", "Benefit ")[: 1 + results.pays])]
        found |= {
            "totals": filing.totals(results),
            "projects": _shown(projects.drop(columns=hidden), _WORKS_SHOWN, "Project"),
        }
    if results.has_areas:
        picture = rendering.rendered(partial(districts.draw, results, scene), static_map.size_for(scene), "png")
        found |= {
            "areas": _shown(filing.areas(results), _AREAS_SHOWN, "Area"),
            "areas_map": rendering.data_uri(picture, "png"),
        }
    if len(restored := results.restoration()) and restored["before"].any():
        found |= {
            "restoration": chart(plan_charts.restoration, results, (6.4, 3.3)),
            "restored": restored.attrs.get("event", ""),
        }
    return found


def fit_report(hazard: Hazard, title: str | None) -> str:
    return render(
        "fit.html",
        title=title or "Hazard fit",
        hazard=_hazard(hazard),
        ranked=_ranked(hazard.fit.record),
        most_shown=_VALUES_SHOWN,
        warnings=hazard.summary["warnings"],
    )


def curves_page(table: pd.DataFrame, points: pd.DataFrame) -> str:
    charts = [(partial(fragility.draw, label), own) for label, own in fragility.panels(points)[:_PANELS_SHOWN]]
    pictures = [chart(draw, own, (4.6, 3.4)) for draw, own in charts]
    rows = table.fillna({"unit": ""}).to_dict("records")
    return render("curves.html", title="Fragility curves", rows=rows, pictures=pictures, is_a_run=False)


def card(title: str, lead: str, rows: Rows, warnings: list[str], pictures: list[tuple[str, str]] | None = None) -> str:
    return render("card.html", title=title, lead=lead, rows=rows, warnings=warnings, pictures=pictures or [])
