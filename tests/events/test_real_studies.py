"""Real networks and hazards, with synthetic costs."""

import json

import geopandas as gpd
import pandas as pd
import pytest

import gridfort as gf

SHARP, FRAGILE = {"existing": 25, "model": "events"}, {"existing": 48, "dispersion": 0.2, "span": 50}


@pytest.fixture(scope="module")
def storms(shared):
    folder = shared / "puerto-rico"
    layers = gpd.read_file(folder / "grid.gpkg", layer="edges").assign(kind="line"), f"{folder}/grid.gpkg:nodes"
    options = {"id": "id", "from_": "from_id", "to": "to_id", "source": "asset_type=source", "customers": "population"}
    return gf.read_network(*layers, radial=True, **options), gf.read_hazard(folder / "max_wind_field.nc", years=22)


@pytest.mark.parametrize(
    ("study", "budget", "known", "least", "ranking"),
    [
        (SHARP, 1.5e6, 170_756, 168_200, 263_135),
        (SHARP, 6e6, 95_694, 95_694, None),
        (SHARP, 30e6, 29_382, 29_382, None),
        (FRAGILE, 1.5e6, 149_385, 149_265, 164_662),
        (FRAGILE, 6e6, 114_390, 114_206, 142_002),
        (FRAGILE, 30e6, 68_304, 68_280, 96_460),
    ],
)
def test_puerto_rico_storm_by_storm(study, budget, known, least, ranking, storms):
    levels, today = ([35, 50, 70], 264_941) if study is SHARP else ([58, 70, 90], 196_034)
    measures = pd.DataFrame({"type": "line", "name": list("abc"), "level": levels, "cost": [2e4, 5e4, 9e4]})
    plan = gf.fortify(*storms, budget, exposed="lines", asset_type="kind", measures=measures, **study)
    assert plan.outage_before == pytest.approx(today, rel=1e-4)
    assert 0.9999 * least <= plan.outage_after <= 1.005 * known and plan.outage_bound <= 1.0001 * known
    assert plan.gap <= 1e-4
    found = plan.comparison.set_index("rule")["outage"]["Rank by benefit for the money"]
    assert found == pytest.approx(ranking, rel=5e-3) if ranking else found > plan.outage_after


def test_the_bay_area_against_loma_prieta(shared):
    folder = shared / "bay-area"
    layers = [folder / f"{name}.csv" for name in ("line_sections", "transformers", "buses")]
    ends = {"source": folder / "substation.csv", "customers": folder / "loads.csv"}
    network = gf.read_network(*layers, id="name", from_="source", to="target", **ends)
    types = pd.DataFrame({"type": ["overhead"], "curve": ["circuit"]})
    measures = pd.DataFrame({"type": "overhead", "name": ["Anchor"], "curve": ["circuit-anchored"], "cost": [3e4]})
    given = {"asset_type": "geom_type", "costs": types, "measures": measures, "exposed": "lines", "span": 1000}
    plan = gf.fortify(network, folder / "loma_prieta_grid.xml", "20%", value="PGA", **given)
    assert plan.status == "optimal" and 0 < plan.outage_after < plan.comparison["outage"][:-1].min()
    assert plan.summary["per"] == "event" and any("converted" in one for one in plan.warnings)


def test_ky4_with_its_loops_beats_the_radial_plan_and_the_ranking(ky4):
    given = {"line_cost": 1, "exposed": "lines", "existing": 60, "dispersion": 0.5, "span": 1000, "time_limit": 20}
    network, hazard = ky4(), "gumbel_r(10, 6)"
    plan = gf.fortify(network, hazard, 2000, **given)
    radial = gf.fortify(network, hazard, 2000, radial=True, **given).lines.set_index("line_id")["level"].dropna()
    own = gf.evaluate(network, hazard, radial, **given | {"time_limit": 0})
    margin = 3 * plan.standard_error
    assert plan.outage_bound <= plan.outage_after < min(own.outage_after, *plan.comparison["outage"][:-1]) - margin
    assert plan.standard_error > 0 and plan.status != "optimal"


def test_the_wind_demo_runs_again_from_its_study_file(command, tmp_path):
    status, said = command("demo", "wind", "--out", tmp_path / "a")
    assert status == 0 and "(optimal)" in said, said
    assert command("run", tmp_path / "a" / "study.toml", "--out", tmp_path / "b")[0] == 0
    first, second = (json.loads((tmp_path / name / "summary.json").read_bytes()) for name in "ab")
    assert first["model"] == "events" and first["curve"] == second["curve"]
