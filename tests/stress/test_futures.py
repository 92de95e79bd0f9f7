"""Other futures, against separate runs; and plans that hold."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf
from gridfort.hazard.fits import fitting

from builders import BY_ID, graph_network, said, site_maps, storms, street

SIZE = 9
MEASURES = pd.DataFrame({"name": ["low", "high"], "level": [1.4, 2.5], "cost": [1.0, 2.2]})


def small(seed, kind, folder):
    rng = np.random.default_rng(seed)
    today, links = rng.uniform(0.4, 1.2, SIZE), [(int(rng.integers(i)), i) for i in range(1, SIZE)]
    network = graph_network(links, [0], rng.integers(1, 40, SIZE), {"h": today, "weak": 0.8 * today})
    hazards = {
        "maps": lambda: {"hazard": site_maps(folder, (5, 50, 500), np.sort(rng.uniform(0, 2.5, (SIZE, 3))))},
        "stated": lambda: {"hazard": "gumbel_r(0.6,0.3)"},
        "storms": lambda: {"hazard": storms(folder, rng.uniform(0, 2, (SIZE, 12))), "years": 20, "dispersion": 0.3},
        "scenario": lambda: {"hazard": storms(folder, rng.uniform(0, 2, (SIZE, 1)))},
    }
    return network, hazards[kind]() | {"existing": "h"}


def levels_of(plan):
    nodes = plan.nodes.set_index("node_id")
    return nodes["level"].where(nodes["raise_by"] > 0)


@pytest.mark.parametrize("has_measures", [False, True])
@pytest.mark.parametrize("kind", ["maps", "stated", "storms", "scenario"])
@pytest.mark.parametrize("seed", range(2))
def test_each_future_equals_separate_runs(seed, kind, has_measures, tmp_path):
    network, options = small(seed, kind, tmp_path)
    options |= {"measures": MEASURES} if has_measures else {"cost": 1, "fixed_cost": 0.2}
    plan = gf.fortify(network, budget=4, **options)
    dearer = (
        {"measures": MEASURES.assign(cost=1.5 * MEASURES["cost"])} if has_measures else {"cost": 1.5, "fixed_cost": 0.3}
    )
    others = [{"scale": 0.8}, {"scale": 1.3}, {"shift": 0.2}, {"existing": "weak"}, dearer]
    found = plan.stress({"scale": [0.8, 1.3], "shift": 0.2, "strength": 0.8, "cost": 1.5})
    for row, other in zip(found.summary["futures"], others, strict=True):
        scored = gf.evaluate(network, levels=levels_of(plan), time_limit=0, **options | other)
        best = gf.fortify(network, budget=max(4, scored.spent), **options | other)
        assert (row["outage_before"], row["outage_after"]) == pytest.approx((scored.outage_before, scored.outage_after))
        assert row["outage_best"] == pytest.approx(best.outage_after, abs=3e-4 * best.outage_before)
        missed = (scored.outage_after - best.outage_after) / (best.outage_before - best.outage_after + 1e-12)
        assert row["regret"] == pytest.approx(missed, abs=1e-3)
    assert found.nodes["chosen"].between(0, 1).all() and found.nodes["chosen"].any()


@pytest.mark.parametrize("kind", ["stated", "storms"])
@pytest.mark.parametrize("seed", range(3))
def test_a_plan_across_an_uncertainty_is_the_best_on_average(seed, kind, tmp_path):
    network, options = small(seed, kind, tmp_path)
    options |= {"measures": MEASURES}
    plan, scales = gf.fortify(network, budget=5, uncertainty="15%", **options), np.linspace(1, 1.3, 7)

    def mean(levels):
        return np.mean(
            [gf.evaluate(network, levels=levels, scale=one, time_limit=0, **options).outage_after for one in scales]
        )

    hedged = plan.summary["hedged"]
    assert hedged["after"] == pytest.approx(mean(levels_of(plan)), rel=1e-5) and plan.status == "optimal"
    for scale in (1, 1.3):
        assert hedged["bound"] <= mean(levels_of(gf.fortify(network, budget=5, scale=scale, **options))) * (1 + 1e-6)
    assert plan.outage_after == pytest.approx(gf.evaluate(network, levels=levels_of(plan), **options).outage_after)


@pytest.mark.parametrize("margin", [{"freeboard": 0.3}, {"uncertainty": 0.2}])
@pytest.mark.parametrize("kind", ["maps", "scenario", "stated"])
def test_requirements_hold_with_a_margin(kind, margin, tmp_path):
    network, options = small(1, kind, tmp_path)
    plan = gf.fortify(network, budget=20, require="8=50", **margin, **options)
    assert plan.nodes["p_after"].iloc[8] <= 1 / 50 * (1 + 1e-9)


def test_freeboard_stands_above_the_flood(tmp_path):
    network = graph_network([(0, 1)], [0], [0, 10])
    plan = gf.fortify(network, storms(tmp_path, [[1.0], [0.0]]), 5, freeboard=0.3)
    assert plan.nodes["level"].tolist() == pytest.approx([1.3, 0]) and plan.outage_after == 0


@pytest.mark.parametrize("radial", [True, False])
def test_on_seaside_it_halves_the_worst_regret(radial, seaside):
    layers, options, maps = seaside
    inputs, vary = (gf.read_network(*layers, radial=radial, **options), gf.read_hazard(maps), 100), "scale=0.8,1.3"
    plain, hedged = (gf.fortify(*inputs, fixed_cost=0.5, uncertainty=one).stress(vary).futures for one in (0, 0.2))
    assert plain["regret"].max() == pytest.approx(0.51 if radial else 0.23, abs=0.015 if radial else 0.04)
    assert hedged["regret"].max() < plain["regret"].max() / 2


def test_plausible_fits_hold_the_true_level_nine_times_in_ten(monkeypatch):
    monkeypatch.setattr(fitting, "_DRAWS", 40)
    truth, held = stats.gumbel_r(3, 0.5), []
    for seed in range(60):
        hazard = gf.api.results_of(gf.read_hazard(truth.rvs(20, seed), family="gumbel"))
        held.append(np.mean([hazard.resampled(one).level(100) < truth.isf(0.01) for one in range(40)]))
    assert stats.kstest(held, "uniform").pvalue > 0.05


def test_a_back_test_scores_each_plan_on_the_storm_that_it_lacks(tmp_path):
    """Each storm hits another branch, and only the last is worth the money."""
    network = graph_network([(0, 1), (0, 2), (0, 3)], [0], [0, 10, 20, 40])
    hazard = storms(tmp_path, [[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]])
    table = gf.fortify(network, hazard, 1, years=10, model="events").stress("record=3").back_test.set_index("rule")
    assert table["outage"][["Do nothing", "This plan"]].tolist() == pytest.approx([11, 3])


def test_the_command_adds_to_a_plans_folder_and_repeats(street_files, command, tmp_path):
    command("plan", *street_files, "--budget", 1, "--outage-cost", 3, "--out", "out")
    study, worse = (
        (tmp_path / "out" / "study.toml").read_text(),
        json.loads((tmp_path / "out/summary.json").read_text()),
    )
    status, text = command("stress", "out/study.toml", "--vary", "scale=1.1", "--vary", "repair=2")
    assert status == 0 and "--vary repair changes nothing" in text
    found = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert found["futures"][0]["outage_after"] == worse["if_worse"]["outage_after"]
    assert found["ranges"][0]["ratio_low"] <= found["ranges"][0]["ratio_high"]
    assert (tmp_path / "out" / "study.toml").read_text() == study
    assert command("run", "out/stress.toml", "--out", "again")[0] == 0
    assert json.loads((tmp_path / "again" / "summary.json").read_text())["futures"] == found["futures"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": "scael=1.1"}, "Did you mean 'scale'"),
        ({"vary": "scale=0"}, "factors from"),
        ({"vary": "cost"}, "with commas"),
        ({"vary": "record=0.5"}, "how many times"),
        ({"calibrate": "strength"}, "with --observed"),
        ({"observed": pd.DataFrame({"event": ["a"], "customers_out": [1]})}, "name no events"),
    ],
)
def test_faults_name_their_remedy(options, cause):
    with pytest.raises(gf.InputError, match=cause):
        gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 1).stress(**options)


def test_several_hazards_and_commitments_are_kept():
    pipes, nodes = street()
    network = gf.read_network(pipes, nodes.assign(decided=[0, 0, 0.9, 0]), **BY_ID)
    hazards = {
        "river": {"hazard": "uniform", "commit": "decided", "measures": {"name": ["Wall"], "level": [0.9], "cost": [1]}}
    }
    hazards["sea"] = {"hazard": "uniform(0,2)", "measures": {"name": ["Dike"], "level": [1.5], "cost": [1]}}
    plan = gf.fortify(network, hazards, yearly_budget=[2, 2])
    found = plan.stress("scale=1")
    assert found.futures["outage_after"][0] == pytest.approx(plan.outage_after) and found.nodes["chosen"][2] == 1
    assert said(found, "tested as one plan")
