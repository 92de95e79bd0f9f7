"""The page of a stress test."""

from __future__ import annotations

from functools import partial

import pandas as pd

from ...phrases import percent
from ...results.stress import Stressed
from ..charts import rendering
from ..charts import stress as charts
from ..maps import findings, static_map
from ..maps.scene import Scene
from ..text import sentences
from ..text import stress as words
from .report import chart, render

_FUTURES_SHOWN, _OBSERVED_SHOWN = 30, 30


def _futures(found: Stressed) -> pd.DataFrame:
    """Of many, those with the most regret."""
    table, per = found.futures.nlargest(_FUTURES_SHOWN, "regret").sort_index(), sentences.per(found.plan)
    columns = {"Future": [words.future(found, one) for one in table["vary"]]}
    headings = {"outage_before": f"Customers out {per}, with no works", "outage_after": "With the plan"}
    headings |= {"outage_best": "With the best plan for that future", "ratio": "Benefit-cost ratio"}
    columns |= {heading: table[name].tolist() for name, heading in headings.items() if name in table}
    return pd.DataFrame(columns | {"Benefit missed": [percent(round(one, 3)) for one in table["regret"]]})


def _ranges(found: Stressed) -> pd.DataFrame:
    headings = {"benefit_low": f"Benefit {sentences.per(found.plan)}, from", "benefit_high": "to"}
    headings |= {"ratio_low": "Benefit-cost ratio, from", "ratio_high": "to "}
    ends = words.rounded(found.ranges)[[name for name in headings if name in found.ranges]]
    return pd.concat([found.ranges["source"].map(words.SOURCES).rename("Doubt"), ends.rename(columns=headings)], axis=1)


def page(found: Stressed, title: str | None) -> str:
    plan, scene, seen = found.plan, Scene.of(found.plan.network.topology), found.observed
    picture = rendering.rendered(partial(findings.draw_chosen, found, scene), static_map.size_for(scene), "png")
    headings = {
        "event": "Event",
        "area": "Area",
        "customers": "Customers",
        "observed": "Observed",
        "model": "The model",
    }
    headings |= {"calibrated": "Calibrated", "left_out": "Calibrated on the other events"}
    tests = {"rule": "Approach", "outage": "Customers out a year", "benefit": "Fewer than with no works"}
    return render(
        "stress.html",
        title=f"{sentences.title(plan, title)}: how far it can be trusted",
        plan=sentences.headline(plan),
        said=dict(words.overview(found)),
        ranges=_ranges(found),
        draws=found.ranges["draws"].max(),
        inputs=chart(charts.inputs, found, (6.4, 0.9 + 0.42 * len(found.inputs))) if len(found.inputs) else None,
        futures=_futures(found),
        more=len(found.futures) - _FUTURES_SHOWN,
        map=rendering.data_uri(picture, "png"),
        back_test=found.back_test.rename(columns=tests),
        observed=seen and seen.table.nlargest(_OBSERVED_SHOWN, "observed").round().rename(columns=headings),
        observed_chart=seen and chart(charts.observed, found, (6.4, 3.8)),
        warnings=found.warnings,
        study_file="stress.toml",
    )
