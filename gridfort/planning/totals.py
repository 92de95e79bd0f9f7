"""A plan's harm in each of its measures: interruptions, minutes and money; in all, and by district."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from ..assets.properties import PER_EVENT, PER_HOUR
from ..network.layers.frames import free_names
from ..results.plan import OUTSIDE
from ..risk.model import TOTALS, Burden, Outcome
from .study import Study


def burden(study: Study, outcome: Outcome) -> Burden:
    if study.properties.is_timed or study.properties.has_repair_costs:
        return study.model.burden(outcome)
    return Burden(*np.zeros((2, len(study.assets))))


def in_a_year(study: Study, outcome: Outcome, borne: Burden) -> dict[str, float]:
    """The `TOTALS`; the minutes that are `queued`, and their standard `error`."""
    stakes, people = study.properties.stakes, study.assets.residents
    service = float(study.model.chances(outcome) @ stakes[:, PER_EVENT] + borne.hours @ stakes[:, PER_HOUR])
    minutes, repairs = 60 * float(borne.hours @ people), float(borne.repairs.sum())
    queued = 0.0 if borne.queued is None else 60 * float(borne.queued @ people)
    found = dict(zip(TOTALS, (outcome.outage, minutes, service, repairs, service + repairs), strict=True))
    return found | {"queued": queued, "error": borne.error}


def money_lost(study: Study, outcome: Outcome) -> float:
    if study.question.aim == "money" and not study.question.is_hedged:
        return outcome.loss
    return in_a_year(study, outcome, burden(study, outcome))["money"]


def table(study: Study, outcomes: tuple[Outcome, Outcome], means: list[dict[str, float]]) -> pd.DataFrame:
    """For each measure that the study has: the mean year and the bad one, before and after."""
    properties, is_valued = study.properties, study.question.prices_service
    has = True, properties.is_timed, is_valued, properties.has_repair_costs, is_valued and properties.has_repair_costs
    columns = [*(np.array([one[name] for name in TOTALS]) for one in means), *map(study.model.bad_year, outcomes)]
    found = pd.DataFrame(
        np.transpose(columns), pd.Index(TOTALS, name="total"), ["before", "after", "bad_before", "bad_after"]
    )
    return found[list(has)].reset_index()


def by_district(
    study: Study, outcomes: tuple[Outcome, Outcome], burdens: list[Burden], spend: np.ndarray
) -> gpd.GeoDataFrame:
    """With the user's own columns, and a last row for whatever lies outside."""
    assets, districts = study.real, study.districts
    if districts is None:
        return gpd.GeoDataFrame({"area": []}, geometry=[], crs=assets.places.crs)
    at, size, people = districts.of_assets(assets), len(districts.names) + 1, assets.residents
    own = {"area": [*districts.names, OUTSIDE], "customers": np.bincount(at, people, size)}
    for when, outcome in zip(("before", "after"), outcomes, strict=True):
        own[f"outage_{when}"] = np.bincount(at, people * study.summed(study.model.chances(outcome)), size)
    for when, borne in zip(("before", "after"), burdens, strict=True) if study.properties.is_timed else ():
        own[f"minutes_{when}"] = np.bincount(at, 60 * people * study.summed(borne.hours), size)
    table = pd.DataFrame(own | {"spend": districts.shared(assets, study.summed(spend))})
    table["gain"] = (table["outage_before"] - table["outage_after"]) / table["customers"].where(table["customers"] > 0)
    theirs = pd.DataFrame(districts.layer.frame[districts.layer.columns]).reset_index(drop=True)
    theirs.columns = free_names(theirs.columns, [*table.columns, "fid", "geom", "geometry"])
    shapes = [*districts.layer.shapes, None]
    found = gpd.GeoDataFrame(
        pd.concat([table, theirs.convert_dtypes()], axis=1), geometry=shapes, crs=assets.places.crs
    )
    return found if table[["customers", "spend"]].iloc[-1].any() else found.iloc[:-1]
