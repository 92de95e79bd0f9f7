"""The page of a simulation."""

from __future__ import annotations

from functools import partial

import pandas as pd

from ...results.simulated import Simulated
from ..charts import rendering
from ..maps import findings, static_map
from ..maps.scene import Scene
from ..text import sentences
from ..text import simulation as words
from .report import render

_LINKS_SHOWN = 15


def page(found: Simulated, title: str | None) -> str:
    plan, scene, per = found.plan, Scene.of(found.plan.network.topology), sentences.per(found.plan)
    picture = rendering.rendered(partial(findings.draw_difference, found, scene), static_map.size_for(scene), "png")
    headings = {"connectivity": f"Customers out {per}, by connectivity", "simulator": f"In {found.simulator}"}
    headings |= {"standard_error": "Its standard error, at most", "runs": "Runs", "not_converged": "Did not converge"}
    totals = found.totals[list(headings)].rename(columns=headings).set_axis(["Today", "With the plan"])
    shown = found.outages[:_LINKS_SHOWN]
    remarks = (
        shown["strain"].mask(shown["overloaded"], "every tie overloads").where(shown["converged"], "did not converge")
    )
    outages = {"Link": shown["link"], "Lost by connectivity": shown["connectivity"].map("{:.1%}".format)}
    outages |= {f"Lost in {found.simulator}": shown["simulator"].map("{:.1%}".format)} | (
        {"Remark": remarks} if remarks.any() else {}
    )
    return render(
        "simulation.html",
        title=f"{sentences.title(plan, title)}: checked in {found.simulator}",
        plan=sentences.headline(plan),
        said=dict(words.overview(found)),
        totals=totals.rename_axis(" ").reset_index() if len(found.runs) else None,
        forecast=(plan.today.outage, plan.plan.outage),
        outages=pd.DataFrame(outages),
        tried=len(found.outages),
        is_power=found.simulator != "EPANET",
        map=rendering.data_uri(picture, "png"),
        warnings=found.warnings,
        study_file="simulate.toml",
    )
