import numpy as np
import pytest
from scipy import stats

import gridfort as gf
from gridfort.hazard.fits.families import FAMILIES

from builders import BY_ID, street

SAMPLE = stats.genextreme(-0.2, 3, 0.5).rvs(60, random_state=4)


@pytest.mark.parametrize(
    ("name", "options", "expected", "within"),
    [
        ("portpirie.csv", {}, {"location": 3.8747, "scale": 0.1980, "shape": -0.0501, 100: 4.688}, 5e-4),
        ("venice.csv", {"value": "r1"}, {"location": 111.099, "scale": 17.175, "shape": -0.077}, 3e-3),
        ("rain.csv", {"family": "gpd", "threshold": 30}, {"scale": 7.442, "shape": 0.184}, 3e-3),
        ("battery_annual_maxima.csv", {}, {10: 1.8035, 100: 2.6713}, 2e-3),
        ("mt_carmel.txt", {"family": "lp3", "value": "peak_va"}, {50: 298_000, "years": 141}, 500),
    ],
)
def test_published_fits(name, options, expected, within, shared):
    hazard = gf.read_hazard(shared / "records" / name, **{"family": "gev"} | options)
    found = hazard.parameters | {years: hazard.level(years) for years in (10, 50, 100)}
    assert hazard.summary["hazard"]["years"] == expected.get("years", hazard.summary["hazard"]["years"])
    for key in expected.keys() - {"years"}:
        assert found[key] == pytest.approx(expected[key], abs=within)


def test_gainesvilles_early_years_are_missing_not_calm(shared):
    found = gf.read_hazard(shared / "records" / "Gainesville_weather_1960-2020.csv", value="WSF5").summary["hazard"]
    assert 20 <= found["years"] <= 23
    assert found["calm_years"] == 0


@pytest.mark.parametrize("family", ["auto", *FAMILIES, "empirical"])
@pytest.mark.parametrize("seed", range(4))
def test_no_fit_depends_on_the_unit(family, seed):
    rng = np.random.default_rng(seed)
    metres = stats.genextreme(rng.uniform(-0.3, 0.3), 4, 0.5).rvs(45, random_state=rng)
    expected = gf.read_hazard(metres, family=family).level([2, 10, 40])
    for factor in (1000, 1 / 0.3048, 1e-3):
        assert gf.read_hazard(metres * factor, family=family).level([2, 10, 40]) == pytest.approx(expected * factor)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("gev", stats.genextreme(-0.2, 10, 2)),
        ("gumbel", stats.gumbel_r(10, 2)),
        ("gpd", stats.genpareto(0.1, 10, 2)),
        ("lp3", stats.lognorm(0.3, 0, 10)),
        ("triangular", stats.triang(0.3, 5, 10)),
        ("normal", stats.norm(10, 2)),
        ("lognormal", stats.lognorm(0.3, 0, 10)),
        ("gamma", stats.gamma(4, 0, 2)),
        ("weibull", stats.weibull_min(2, 0, 10)),
        ("logistic", stats.logistic(10, 1)),
        ("beta", stats.beta(3, 4, 5, 10)),
        ("cauchy", stats.cauchy(100, 1)),
        ("exponential", stats.expon(5, 2)),
        ("uniform", stats.uniform(5, 10)),
        ("empirical", stats.norm(10, 2)),
    ],
)
def test_each_family_recovers_its_distribution(family, truth):
    hazard = gf.read_hazard(truth.rvs(4000, random_state=0), family=family)
    assert hazard.level([2, 10, 50]) == pytest.approx(truth.isf([1 / 2, 1 / 10, 1 / 50]), rel=0.04)


def test_a_heavy_tail_has_a_positive_shape():
    assert gf.read_hazard(SAMPLE, family="gev").parameters["shape"] > 0.05
    assert gf.read_hazard("genextreme(-0.2)").parameters["shape"] == 0.2


def test_auto_takes_the_lowest_score_and_the_band_is_seeded():
    hazard = gf.read_hazard(SAMPLE)
    assert hazard.family == hazard.candidates.sort_values("aicc")["family"].iloc[0]
    assert hazard.return_levels.eval("low < level < high").all()
    assert hazard.return_levels.equals(gf.read_hazard(SAMPLE).return_levels)


def test_a_family_that_does_not_fit_is_called_out():
    assert gf.read_hazard(SAMPLE, family="uniform").goodness["p_value"] < 0.05
    assert gf.read_hazard(SAMPLE, family="gev").goodness["p_value"] > 0.05


@pytest.mark.parametrize("family", ["gev", "lp3", "empirical"])
def test_a_saved_fit_plans_the_same(family, tmp_path):
    hazard, network = gf.read_hazard(SAMPLE, family=family, unit="ft", shift=0.3), gf.read_network(*street(), **BY_ID)
    hazard.write(tmp_path)
    first, again = (gf.fortify(network, one, budget=4) for one in (hazard, tmp_path / "hazard.json"))
    assert (again.outage_after, again.summary["hazard"]["unit"]) == (first.outage_after, "ft")
    assert first.nodes["level_now"].tolist() == [SAMPLE.min()] * 4


def test_climate_shifts_and_scales():
    assert gf.read_hazard(SAMPLE, scale=1.1, shift=0.4).level(50) == 1.1 * gf.read_hazard(SAMPLE).level(50) + 0.4


def test_a_plan_far_beyond_the_record_is_warned_of():
    with pytest.warns(gf.GridfortWarning, match="far beyond the record of 60 years"):
        gf.fortify(gf.read_network(*street(), **BY_ID), SAMPLE, budget="90%")


@pytest.mark.parametrize(
    ("text", "message"),
    [("trang(0.3)", "Did you mean 'triang'"), ("triang(3)", "not valid"), ("norm(open('x'))", "give plain numbers")],
)
def test_bad_stated_distributions(text, message):
    with pytest.raises(gf.InputError, match=message):
        gf.read_hazard(text)
