"""The report, the page on a hazard's fit, and the cards that notebooks show."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from .. import __version__
from ..hazard.families import FAMILIES
from ..hazard.fits import Record
from ..hazard.model import Hazard
from ..planning.plan import Plan
from . import figures, static_map, words
from .overview import Rows
from .scene import Overlay, Scene

_WORKS_SHOWN, _VALUES_SHOWN = 20, 500


def _render(template: str, currency: str = "", **context: Any) -> str:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("gridfort.export"), autoescape=True, trim_blocks=True)
    pages.filters |= {"figure": words.figure, "money": partial(words.money, currency=currency)}
    return pages.get_template(template).render(version=__version__, **context)


def _chart(draw: Any, subject: Any, size: tuple[float, float]) -> str:
    return figures.data_uri(figures.rendered(partial(draw, subject), size, "svg"), "svg")


def hazard_pictures(hazard: Hazard) -> list[tuple[str, str]]:
    fit = hazard._fit_if_any
    charts = [(figures.return_levels, "Severity against return period")] * bool(fit)
    charts += [(figures.quantiles, "Observed against fitted severity")] * bool(
        fit and fit.record and fit.record.periods is None
    )
    return [(_chart(draw, hazard, (4.6, 3.6)), text) for draw, text in charts]


def _with_article(description: str, *, has_maps: bool) -> str:
    if description.startswith(("a ", "one ")):
        return description
    return ("taken from " if has_maps else "an " if description[0] == "e" else "a ") + description


def _source(record: Record) -> str:
    dated = f", and date from {record.when.min():.0f} to {record.when.max():.0f}" if record.when is not None else ""
    over = f" The peaks are those over {record.threshold:g}." if record.threshold is not None else ""
    return f"The values come from column '{record.column}' of {Path(record.label).name}{dated}.{over}"


def _ranked(record: Record | None) -> list[dict[str, Any]]:
    """The values that were fitted, largest first, each with the return period that its rank suggests."""
    if record is None or record.periods is not None:
        return []
    order, periods = np.argsort(-record.values, kind="stable")[:_VALUES_SHOWN], record.observed()[0][::-1]
    return [
        {"year": "" if record.when is None else int(record.when[i]), "value": record.values[i], "years": periods[rank]}
        for rank, i in enumerate(order)
    ]


def _hazard(hazard: Hazard) -> dict[str, Any]:
    found, fit = hazard.summary["hazard"], hazard._fit_if_any
    mapped = fit.record.periods if fit and fit.record and fit.record.periods is not None else None
    years = (10, 25, 50, 100, 200, 500) if mapped is None else mapped.tolist()
    return found | {
        "description": _with_article(found["description"], has_maps=hazard._has_maps),
        "source": _source(fit.record) if fit and fit.record and fit.record.column else "",
        "pictures": hazard_pictures(hazard),
        "levels": [(one, hazard.level(one)) for one in years] if fit else [],
        "candidates": [
            row | {"title": FAMILIES[row["family"]].title if row["family"] in FAMILIES else row["family"]}
            for row in found["candidates"]
        ],
    }


def _curve_words(plan: Plan) -> str:
    curve = plan.curve()
    gained = plan.outage_before - curve["outage"]
    if gained.iloc[-1] <= 0:
        return "No budget would keep more customers in service."
    half, last = curve.iloc[int(np.argmax(gained >= gained.iloc[-1] / 2))], curve.iloc[-1]
    most = (
        f"Fortifying as far as the study goes leaves {words.figure(last['outage'])} customers out "
        f"{words.per(plan)}, for "
        f"{words.spend(plan, last['spent'])}."
    )
    return most + (
        f" At least half of that gain comes with the first {words.spend(plan, half['budget'])}."
        if half["budget"] < last["spent"]
        else ""
    )


def plan_report(plan: Plan, scene: Scene, overlay: Overlay | None, title: str | None) -> str:
    summary, works = plan._summary(True), plan.works
    rest, drawing = works.iloc[_WORKS_SHOWN:], partial(static_map.draw_plan, plan, scene, overlay)
    return _render(
        "report.html",
        plan._money.currency,
        title=words.title(plan, title),
        summary=summary,
        network_line=words.network_line(summary),
        headline=words.headline(plan),
        proof=words.proof(plan),
        against_rules=words.against_rules(plan),
        per=words.per(plan),
        map=figures.data_uri(figures.rendered(drawing, static_map.size_for(scene), "png"), "png"),
        curve=_chart(figures.budget_curve, plan, (6.4, 3.4)),
        curve_words=_curve_words(plan),
        events=plan.events.query("covered").to_dict("records") if len(plan.events) else [],
        works=works.head(_WORKS_SHOWN).fillna({"after": 0}).to_dict("records"),
        rest={"works": len(rest), "spend": rest["spend"].sum(), "benefit": rest["benefit"].sum()},
        hazard=_hazard(plan._study.hazard),
        assumptions=words.assumptions(plan),
    )


def fit_report(hazard: Hazard, title: str | None) -> str:
    return _render(
        "fit.html",
        title=title or "Hazard fit",
        hazard=_hazard(hazard),
        ranked=_ranked(hazard._fit.record),
        most_shown=_VALUES_SHOWN,
        warnings=hazard.summary["warnings"],
    )


def card(title: str, lead: str, rows: Rows, warnings: list[str], pictures: list[tuple[str, str]] | None = None) -> str:
    return _render("card.html", title=title, lead=lead, rows=rows, warnings=warnings, pictures=pictures or [])
