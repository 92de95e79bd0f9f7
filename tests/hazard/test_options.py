"""Every option, with every kind of hazard: it has an effect, is named in a warning, or is refused."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import shapely

import gridfort as gf
from gridfort.options import CostOptions, HazardOptions, MoneyOptions, Reading, flag_of

from builders import BY_ID, CRS, netcdf, placed, points, raster, street

DEPTHS = np.array([[9.0, 4, 9], [1, 2, 3]])
GIVEN = {
    "value": "other",
    "date": "second",
    "date_order": "month",
    "year_start": 10,
    "years": 77,
    "threshold": 3,
    "station": "kind",
    "at_station": "b",
    "where": "kind=a",
    "missing": 4,
    "classes": "1=5,2=6,3=7,4=8,9=2",
    "family": "logistic",
    "regional": True,
    "nodata": "nearest",
    "hazard_crs": 32633,
    "shift": 0.5,
    "scale": 1.5,
    "unit": "yd",
}
PLANNING = {
    "cost": 2,
    "existing": 2.5,
    "ground": 1,
    "existing_years": 50,
    "fixed_cost": 1,
    "line_cost": 1,
    "line_existing": 1,
    "line_fixed_cost": 1,
    "max_level": 1.5,
    "immune": "plant",
    "locked": "plant",
    "exposed": "features",
    "require": "C=90",
    "weight": "homes",
    "asset_type": "name",
    "costs": pd.DataFrame({"cost": [3]}),
    "measures": pd.DataFrame({"name": ["wall"], "level": [5], "cost": [1]}),
    "dispersion": 0.3,
    "span": 80,
    "fault_factor": 2,
    "curves": pd.DataFrame({"name": ["own"], "median": [3], "dispersion": [0.2]}),
    "wind_averaging": "1min",
    "repair_hours": 3,
    "line_repair_hours": 3,
    "repair_cost": 3,
    "line_repair_cost": 3,
    "switching_hours": 2,
    "class_costs": pd.DataFrame({"class": ["homes"], "outage_cost": [3]}),
    "projects": "plant",
    "areas": "nowhere.gpkg",
    "strength_factor": 0.5,
    "label": "nowhere",
    "commit": 3,
    "commit_year": 2,
    "not_before": 2,
    "hourly_cost": 2,
    "outage_cost": 5,
    "horizon": 10,
    "discount_rate": 0.1,
    "currency": "EUR",
}


@pytest.fixture(scope="module")
def hazards(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("hazards"), np.random.default_rng(0)
    days = pd.to_datetime("1990-01-01") + pd.to_timedelta(np.sort(rng.choice(9000, 200, replace=False)), "D")
    record = pd.DataFrame({"date": days.astype(str), "depth": np.append(rng.gumbel(1.5, 0.6, 199).clip(0.1), 4)})
    cells = points(*[(x, y) for y in (100, 0) for x in (0, 100, 200)], depth=DEPTHS.ravel())[:-1]
    events = pd.concat([cells.assign(event=i, rate=0.1 / i, depth=cells["depth"] * i) for i in (1, 2, 3)])
    wet = np.where(DEPTHS == 3, np.nan, DEPTHS)
    axes = {"time": (np.arange(12) * 200.0, {"units": "days since 2001-01-01"}), "y": ([5400100, 5400000], {})}
    stack = netcdf(
        folder / "a.nc",
        axes | {"x": (5e5 + np.arange(3) * 100, {})},
        values=[wet * k for k in (1, *rng.uniform(0.2, 2, 11))],
    )
    gf.read_hazard(record).write(folder / "fit")
    return {
        "dated records": (record, {}),
        "undated records": (record[["depth"]][-40:], {}),
        "levels": (pd.DataFrame({"return_period": [2, 10, 50, 100], "depth": [1, 3, 4, 4.6]}), {}),
        "stated": ("gumbel_r(2, 1)", {}),
        "saved": (folder / "fit", {}),
        "scenario": (raster(folder / "a.tif", wet), {}),
        "period maps": ({10: raster(folder / "b.tif", wet / 2), 100: raster(folder / "c.tif", wet)}, {}),
        "stack": (stack, {"hazard_crs": CRS}),
        "zones": (placed([shapely.box(x, -9, x + 90, 109) for x in (-40, 60)], depth=[1, 4]), {}),
        "points": (cells, {}),
        "event set": (events, {}),
    }


def seen(hazard, options):
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), hazard, 3, **options)
    summary = plan.summary
    return summary.pop("warnings"), summary, plan.nodes.to_csv()


KINDS = ["dated records", "undated records", "levels", "stated", "saved", "scenario", "period maps", "stack", "zones"]
OPTIONS = [one for group in (HazardOptions, CostOptions, MoneyOptions) for one in fields(group)]


@pytest.mark.parametrize("kind", [*KINDS, "points", "event set"])
def test_no_option_is_ignored_in_silence(kind, hazards):
    """--encoding and --decimal are left out: they only settle doubts, in the network's files too."""
    hazard, needed = hazards[kind]
    plain, silent = seen(hazard, needed), []
    for option in (one for one in OPTIONS if not hasattr(Reading, one.name)):
        try:
            warnings, *found = seen(hazard, needed | {option.name: (GIVEN | PLANNING)[option.name]})
        except gf.InputError:
            continue
        if found == list(plain[1:]) and not any(flag_of(option) in one for one in warnings if one not in plain[0]):
            silent.append(option.name)
    assert not silent
