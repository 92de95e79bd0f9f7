"""Lines, curves and their units."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import BY_GEOMETRY, CRS, lines, netcdf, points, raster, said

WINDS = np.array([30.0, 42, 36, 50])
ENDS = points((0, 0), (300, 0), name=["S", "A"], plant=[1, 0], homes=[0, 100])
SHARES = np.array([50, 100, 100, 50])
"""The metres of the line in each cell."""


def line(cuts=(), **columns):
    stops = [0, *cuts, 300]
    parts = [[(a, 0), (b, 0)] for a, b in zip(stops, stops[1:], strict=False)]
    columns = {name: [value] * len(parts) for name, value in (columns | {"kind": "pole"}).items()}
    return gf.read_network(lines(*parts, **columns), ENDS, **BY_GEOMETRY)


@pytest.fixture
def wind(tmp_path):
    return lambda values=WINDS, unit="m/s": raster(tmp_path / "wind.tif", [values], corner=(-50, 50), units=(unit,))


def outage(hazard, network=None, **options):
    return gf.fortify(network or line(), hazard, 0, exposed="lines", **options).outage_before


def named(curve, **more):
    return {"asset_type": "kind", "costs": pd.DataFrame({"type": ["pole"], "curve": [curve], "cost": [1]})} | more


def lost(chance, span=50):
    return 100 * (1 - np.prod((1 - chance) ** (SHARES / span)))


@pytest.mark.parametrize("cuts", [(), (150,), (7, 49.5, 50, 260.3), range(10, 300, 10)])
def test_splitting_a_line_changes_nothing(cuts, wind):
    given = {"line_cost": 1, "existing": 55, "dispersion": 0.2, "span": 80, "exposed": "lines"}
    plan = gf.evaluate(line(cuts), wind(), 70, **given)
    for found, median in ((plan.outage_before, 55), (plan.outage_after, 70)):
        assert found == pytest.approx(lost(stats.norm.cdf(np.log(WINDS / median) / 0.2), 80), rel=1e-4)
    assert plan.spent == pytest.approx(0.3 * 15, rel=1e-3)


def test_with_no_dispersion_a_line_takes_its_worst_cell(wind):
    assert [outage(wind(), line_cost=1, existing=level, model="events") for level in (49, 50)] == [100, 0]


def test_a_column_scales_the_faults(wind):
    given = {"line_cost": 1, "existing": 60, "dispersion": 0.2}
    assert outage(wind(), line(trees=3), fault_factor="trees", **given) == pytest.approx(
        outage(wind(), span=50 / 3, **given)
    )


@pytest.mark.parametrize(
    ("unit", "size", "averaging", "gust"),
    [("m/s", 1, "3s", 1), ("kt", 0.514444, "1min", 1.49), ("mph", 0.44704, "10min", 1.66)],
)
def test_a_built_in_curve_is_converted_to_the_hazards_terms(unit, size, averaging, gust, wind):
    found = outage(wind(WINDS / size / gust, unit), **named("Pole-Class-5", wind_averaging=averaging))
    assert found == pytest.approx(lost(stats.norm.cdf(np.log(WINDS / 62.1) / 0.221)), rel=1e-3)


def test_pipes_break_by_the_km(wind):
    breaks = 0.2 * 0.5 * 0.002416 * WINDS @ SHARES / 1000
    assert outage(wind(WINDS / 2.54, "in/s"), **named("pipe-pvc")) == pytest.approx(-100 * np.expm1(-breaks), rel=1e-3)


def test_curves_of_your_own(wind, tmp_path):
    (path := tmp_path / "curves.csv").write_text(
        "name;median;dispersion;severity;chance (%);faults_per_km\n"
        "a;60;0,25;;;\nb;;;20;0;\nb;;;60;10;\nc;;;10;;0\nc;;;40;;1,5\n"
    )
    faults = np.where(WINDS < 40, (WINDS - 10) / 20, 1.5 * WINDS / 40) @ SHARES / 1000
    right = [lost(stats.norm.cdf(np.log(WINDS / 60) / 0.25)), lost((WINDS - 20) / 400), -100 * np.expm1(-faults)]
    assert [outage(wind(), **named(name, curves=path)) for name in "abc"] == pytest.approx(right, rel=1e-3)
    assert gf.curves(curves=path).table["name"].tolist() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("unit", "options", "message"),
    [
        ("m/s", named("pole-class-5"), "--wind-averaging 3s, 1min or 10min"),
        ("", named("pole-class-5", wind_averaging="3s"), "states no unit"),
        ("m", named("pole-class-5", wind_averaging="3s"), "the hazard is in m"),
        ("cm/s", named("pole-class-5", wind_averaging="3s"), "takes 3-second gust"),
        ("m/s", named("pole-clas-5"), "line 1: there is no curve 'pole-clas-5'. Did you mean"),
        ("m/s", {"line_cost": 1, "dispersion": -1}, "cannot be negative"),
        ("m/s", {"line_cost": 1, "dispersion": 0.2, "span": 0}, "a span cannot be 0"),
        ("m/s", {"line_cost": 1, "dispersion": 0.2, "model": "rarity"}, "has only thresholds"),
        ("m/s", named("a", curves=pd.DataFrame({"name": "a", "severity": [1, 2], "chance": [0.5, 0.2]})), "never fall"),
        ("m/s", named("a", curves=pd.DataFrame({"name": "a", "severity": [1, 2], "chance": [5, 20]})), "cannot pass 1"),
    ],
)
def test_what_cannot_be_known_is_asked_for(unit, options, message, wind):
    with pytest.raises(gf.InputError, match=message):
        outage(wind(unit=unit), **options)


def test_a_span_that_is_not_given_is_stated(wind):
    assert said(gf.fortify(line(), wind(), 0, line_cost=1, existing=55, dispersion=0.2), "in every 50 m")


def test_the_steps_of_one_storm_are_one_event(tmp_path):
    axes = {"time": ([0, 0.25, 1, 400, 400.5], {"units": "days since 2001-01-01"}), "y": ([5400100, 5400000], {})}
    axes["x"] = (5e5 + np.arange(4) * 100, {})
    stack = netcdf(tmp_path / "a.nc", axes, values=np.ones((5, 2, 4)) * np.reshape([20, 40, 30, 35, 10], (5, 1, 1)))
    given = {"line_cost": 1, "existing": 55, "dispersion": 0.2, "years": 4, "hazard_crs": CRS}
    right = sum(lost(stats.norm.cdf(np.log(peak / 55) / 0.2)) for peak in (40, 35)) / 4
    assert outage(stack, **given) == pytest.approx(right, rel=1e-3)


def test_the_built_in_curves_for_quakes_are_those_of_hazus(shared):
    published = pd.read_csv(shared / "curves" / "simcenter_hazus_power_fragility.csv", index_col="ID")
    table = gf.curves().table.query("source.str.contains('SimCenter')")
    assert len(table) == 12
    for row in table.itertuples():
        own = published.loc[row.source.split()[-1] + (".A" if "anchored" in row.name else ".U")]
        assert (row.median, row.dispersion) == (own["LS2-Theta_0"], own["LS2-Theta_1"])


def test_the_command_lists_and_plots_them(command, tmp_path):
    status, printed = command("curves", "pole-class", "pipe", "--out", tmp_path)
    assert status == 0 and "median 62.1 m/s" in printed and "ALA 2001" in printed and "circuit" not in printed
    assert (
        (tmp_path / "curves.html").read_text("utf-8").count("<img") == len(gf.curves("pole-class", "pipe").plot()) == 2
    )
    assert command("curves", "nothing")[0] == 2


def test_a_measure_with_a_lower_median_and_a_narrower_curve_is_bought(wind):
    measures = pd.DataFrame({"type": "pole", "name": ["Steel"], "level": 69, "dispersion": 0.1, "cost": 1})
    given = {"asset_type": "kind", "measures": measures, "existing": 70, "dispersion": 0.6, "exposed": "lines"}
    plan = gf.fortify(line(), wind(), 1, **given)
    assert plan.outage_after == pytest.approx(lost(stats.norm.cdf(np.log(WINDS / 69) / 0.1)), rel=1e-3)
    assert gf.evaluate(line(), wind(), plan.lines["level"], **given).outage_after == plan.outage_after


def test_a_number_that_every_curve_overrules_is_named(wind):
    plan = gf.fortify(line(), wind(), 0, exposed="lines", **named("pole-class-5", wind_averaging="3s", dispersion=0.6))
    assert said(plan, "--dispersion 0.6 changes nothing")
