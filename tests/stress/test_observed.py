"""The model beside observed outages, and calibration."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import graph_network, said, storms

SIZE, STORMS = 400, 8


@pytest.fixture
def star(tmp_path):
    """Every node hangs on the source, in one of four feeders. Returns the plan, the gusts, and each node's feeder."""
    rng, feeder = np.random.default_rng(0), np.array(list("NESW"))[np.arange(SIZE) % 4]
    gusts = rng.uniform(20, 40, STORMS) * rng.uniform(0.8, 1.2, (SIZE, STORMS))
    gusts[0] = 0
    network = graph_network([(0, i) for i in range(1, SIZE)], [0], [0] + [10] * (SIZE - 1), {"Feeder": feeder})
    hazard = storms(tmp_path, gusts, descriptions=[f"Storm of 200{i}-03-0{i + 1}" for i in range(STORMS)])
    return gf.fortify(network, hazard, 0, years=10, existing=45, dispersion=0.2), gusts, feeder


def happened(gusts, feeder, median, dispersion):
    out = np.random.default_rng(1).random(gusts.shape) < stats.norm.cdf(
        np.log(np.maximum(gusts, 1) / median) / dispersion
    )
    rows = [(f"200{i}-03-0{i + 1}", one, 10 * out[feeder == one, i].sum()) for i in range(STORMS) for one in "NESW"]
    return pd.DataFrame(rows, columns=["Date", "feeder", "Customers out"])


@pytest.mark.parametrize(("fitted", "factors"), [("strength", (0.75,)), ("strength,dispersion", (0.75, 1.6))])
def test_calibration_recovers_known_factors(fitted, factors, star):
    plan, gusts, feeder = star
    table = happened(gusts, feeder, 45 * factors[0], 0.2 * (*factors, 1)[1])
    found = plan.stress("cost=1", observed=table, calibrate=fitted)
    assert found.factors["strength"] == pytest.approx(0.75, rel=0.03)
    assert tuple(found.factors.values()) == pytest.approx(factors, rel=0.12)
    seen = found.summary["observed"]
    assert seen["fits"] and seen["errors"]["calibrated"] <= seen["errors"]["left_out"] < 0.2 < seen["errors"]["model"]
    assert found.futures["vary"].iloc[-1] == found.factors and len(found.observed) == 4 * STORMS


def test_rows_that_cannot_be_used_are_named(star):
    plan, gusts, feeder = star
    table = happened(gusts, feeder, 45, 0.2)
    other = pd.concat([table, table[:1].assign(Date="1999-01-01"), table[:1].assign(feeder="Up")])
    found = plan.stress("cost=1", observed=other)
    assert said(found, "33, 34: left out") and len(found.observed) == len(table)
    for wrong, cause in (
        (table.drop(columns="feeder"), "has a row already"),
        (table.assign(Date="never"), "no column names the hazard's events"),
        (table.assign(**{"Customers out": -1}), "blank, negative"),
        (table.drop(columns="Customers out"), "a column 'customers_out'"),
    ):
        with pytest.raises(gf.InputError, match=cause):
            plan.stress("cost=1", observed=wrong)


def test_puerto_rico_fits_no_curve_of_wind(shared, tmp_path):
    folder = shared / "puerto-rico"
    options = {"id": "id", "from_": "from_id", "to": "to_id", "source": "asset_type=source", "customers": "population"}
    options |= {"radial": True, "years": 22, "exposed": "lines", "line_cost": 1, "existing": 48, "dispersion": 0.2}
    plan = gf.fortify(folder / "grid.gpkg", folder / "max_wind_field.nc", 0, **options)
    found = plan.stress("cost=1", observed=folder / "observed.csv", calibrate="strength")
    table = found.observed.set_index("event")
    assert table["observed"]["Fiona"] > table["observed"]["Irma"] and table["model"]["Fiona"] < table["model"]["Irma"]
    found.write(tmp_path, only="layers")
    assert "The model does not fit what was observed" in (tmp_path / "stress.html").read_text()
    assert "chosen" in gpd.read_file(tmp_path / "plan.gpkg", layer="lines")


def test_a_date_may_be_written_as_a_spreadsheet_saves_it(star):
    plan, gusts, feeder = star
    table = happened(gusts, feeder, 40, 0.2)
    resaved = table.assign(Date=[f"3/{int(day[-2:])}/{day[:4]}" for day in table["Date"]])
    plain, other = (plan.stress("cost=1", observed=own).observed["model"].tolist() for own in (table, resaved))
    assert plain == other and len(plain) == 4 * STORMS
