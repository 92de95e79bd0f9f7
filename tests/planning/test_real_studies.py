import json

import pytest

import gridfort as gf

WIND = {"line_cost": 2000, "exposed": "lines", "existing": 30}


@pytest.mark.parametrize(("budget", "outage"), [(30, 17.37), (100, 13.20), (300, 8.92)])
def test_seaside_as_a_tree(budget, outage, seaside_arguments, command, tmp_path):
    status, _ = command(
        "plan", *seaside_arguments, "--radial", "--budget", budget, "--out", tmp_path, "--only", "layers"
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (status, summary["status"]) == (0, "optimal")
    assert summary["outage_before"] == pytest.approx(34.849, abs=5e-4)
    assert summary["outage_after"] == pytest.approx(outage, abs=0.02)
    assert summary["cost_of_everything"] == pytest.approx(1851.1, abs=0.05)


@pytest.mark.parametrize(
    ("budget", "highs", "dominators"), [(30, 15.843, 15.00), (100, 12.827, 11.92), (300, 8.437, 7.94)]
)
def test_seaside_with_its_loops(budget, highs, dominators, seaside):
    layers, options, maps = seaside
    plan = gf.fortify(layers, maps, budget, **options)
    assert plan.outage_before == pytest.approx(21.035, abs=5e-4)
    assert plan.outage_before - plan.outage_after >= 0.99 * (21.035 - highs)
    assert dominators - 0.02 <= plan.outage_bound <= plan.outage_after
    assert plan.gap < 0.01
    assert (plan.status == "optimal") == (plan.gap <= 1e-4)
    assert plan.nodes.equals(gf.fortify(layers, maps, budget, **options).nodes)


def test_oberrhein_matches_scip(oberrhein):
    plan = gf.fortify(oberrhein("mv_oberrhein.gpkg"), "triang(0.3)", 35.4)
    assert plan.outage_after == pytest.approx(106.1606, abs=1e-4)


def test_oberrhein_from_the_port_pirie_record(oberrhein, shared):
    plan = gf.fortify(oberrhein("mv_oberrhein.gpkg"), shared / "records" / "portpirie.csv", "30%")
    assert (plan.status, plan.nodes["level_now"].min()) == ("optimal", 3.57)
    assert plan.outage_after < 0.5 * plan.outage_before


@pytest.mark.parametrize(("files", "regional"), [("STORM*.tif", False), ("STORM*.tif", True), ("*.nc", False)])
def test_puerto_rico_plans_its_lines_against_wind(files, regional, puerto_rico, shared):
    plan = gf.fortify(puerto_rico, shared / "puerto-rico" / files, "10%", regional=regional, **WIND)
    assert plan.status != "time_limit"
    assert plan.lines["spend"].sum() == pytest.approx(plan.spent)
    assert plan.outage_bound <= plan.outage_after < plan.comparison["outage"][:-1].min()
    assert 30 < plan.summary["hazard"]["return_levels"]["100"] < 70


def test_ky4_and_mux_plan_with_their_loops(ky4, mux):
    for network, options in ((ky4(), {}), (mux, {"backfeed": True})):
        plan = gf.fortify(network, "triang(0.3)", "10%", **options)
        assert plan.status != "time_limit"
        assert plan.outage_after <= gf.fortify(network, "triang(0.3)", plan.budget, radial=True).outage_after + 1e-6
