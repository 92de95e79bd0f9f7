"""Plans on models, one-way links, and what the simulators say."""

import json

import numpy as np
import pandas as pd
import pytest

import gridfort as gf

from builders import BY_ID, lines, points, storms
from references import brute_force, outage_by_listing, random_forest, tree_links


def one_way_network(seed, size=6):
    rng = np.random.default_rng(seed)
    parent = random_forest(rng, size, roots=0)
    links = tree_links(parent) + [tuple(rng.choice(size, 2, replace=False)) for _ in range(3)]
    is_one_way, people, own = rng.random(len(links)) < 0.6, rng.integers(1, 50, size), rng.uniform(0.1, 0.9, size)
    places, (a, b) = [(100.0 * i, 0.0) for i in range(size)], np.transpose(links)
    pipes = lines(*[[places[a], places[b]] for a, b in links], a=a, b=b, valve=is_one_way)
    nodes = points(*places, name=range(size), plant=parent < 0, homes=people, h=own)
    links = [(*link, True) if one else link for link, one in zip(links, is_one_way, strict=True)]
    return gf.read_network(pipes, nodes, **BY_ID, one_way="valve"), links, np.flatnonzero(parent < 0), people, own


@pytest.mark.parametrize("seed", range(12))
def test_one_way_links_against_brute_force(seed, tmp_path):
    network, links, sources, people, own = one_way_network(seed)
    measures = pd.DataFrame({"name": ["a", "b"], "level": [0.6, 0.95], "cost": [1.0, 2.2]})
    options = [
        [(h, 0), *((max(h, level), cost) for level, cost in measures[["level", "cost"]].to_numpy())] for h in own
    ]
    plan = gf.fortify(network, "uniform(0,1)", 4.5, existing="h", measures=measures)
    assert plan.outage_before == pytest.approx(people.sum() - brute_force(options, links, sources, people, 0))
    assert plan.outage_after == pytest.approx(people.sum() - brute_force(options, links, sources, people, 4.5))
    severity = np.random.default_rng(seed).uniform(0, 0.8, (len(own), 4))
    by_events = gf.fortify(network, storms(tmp_path, severity), 0, years=8, existing="h", model="events")
    listed = outage_by_listing(1.0 * (severity > own[:, None]), np.full(4, 1 / 8), links, sources, people)
    assert by_events.outage_before == pytest.approx(listed)


def test_net3_without_pipe_60(models, tmp_path, command):
    given = ["--hazard", "uniform(0,1)", "--existing", 0.9, "--budget", 2, "--gap", 0.1, "--only", "layers"]
    assert command("plan", models["Net3"], *given, "--out", tmp_path)[0] == 0
    status, said = command("simulate", tmp_path, "--fail", 60, "--runs", 10)
    assert status == 0 and "47.8% of the demand is lost" in " ".join(said.split()), said
    found = json.loads((tmp_path / "summary.json").read_text())["simulation"]
    assert (found["outages"][0]["link"], found["outages"][0]["connectivity"], found["before"]["runs"]) == ("60", 0, 10)
    assert "47.8%" in (tmp_path / "simulation.html").read_text() and command("run", tmp_path / "simulate.toml")[0] == 0


def test_oberrheins_ties_overload(models):
    found = gf.fortify(gf.read_network(models["mv_oberrhein"]), "uniform(0,1)", 0, existing=0.9).simulate(runs=2)
    assert found.summary["simulation"]["ties"] == {"lines": 175, "can_refeed": 138, "overloaded": 47}


@pytest.mark.parametrize("name", ["ieee123", "epri-K1", "cigre_mv"])
def test_on_a_radial_feeder_the_simulator_agrees_with_connectivity(name, models):
    given = {"existing": 3, "dispersion": 0.5, "exposed": "lines", "line_cost": 1, "span": 1000, "gap": 0.05}
    runs = gf.fortify(gf.read_network(models[name]), "uniform(0,2)", "5%", **given).simulate(runs=12).runs
    assert runs["converged"].all() and runs["connectivity"].any()
    assert runs["simulator"].to_numpy() == pytest.approx(runs["connectivity"].to_numpy())


def test_a_backup_that_cannot_carry_the_load_is_not_counted(tmp_path):
    """A has a main from one reservoir, and a pipe from another that is thin or wide."""
    outages = {}
    for width in (20, 300):
        pipes = f"[PIPES]\nmain R A 100 300 100\nspare Q A 900 {width} 100\n[OPTIONS]\nUnits LPS\n"
        (path := tmp_path / f"{width}.inp").write_text(f"[JUNCTIONS]\nA 0 40\n[RESERVOIRS]\nR 50\nQ 50\n{pipes}")
        for check in (False, True):
            network = gf.read_network(path, check_backup=check)
            plan = gf.fortify(network, "uniform(0,1)", 0, existing=0.5, immune=["id=A", "id=Q"])
            outages[width, check] = plan.outage_before
    assert outages == {(20, False): 0, (20, True): pytest.approx(20), (300, False): 0, (300, True): 0}


def test_on_net3_a_checked_plan_does_better_in_epanet(models):
    given = {"exposed": "lines", "line_cost": 1, "existing": 3, "dispersion": 0.4, "span": 1000, "time_limit": 5}
    plans = [
        gf.fortify(gf.read_network(models["Net3"], check_backup=one), "uniform(0,2)", 20, **given) for one in (0, 1)
    ]
    plain, checked = (one.simulate(runs=60).totals["simulator"]["after"] for one in plans)
    assert checked < 0.7 * plain


def test_ieee_8500_against_wind_and_ky10_against_a_quake(models, tmp_path, command):
    (tmp_path / "poles.csv").write_text("type,curve\noverhead,pole-class-5\n")
    (tmp_path / "stronger.csv").write_text("type,name,curve,cost\noverhead,Class 2 poles,pole-class-2,24000\n")
    (tmp_path / "pipes.csv").write_text("type,curve\npipe,pipe-cast-iron\n")
    (tmp_path / "relaid.csv").write_text("type,name,curve,cost\npipe,Ductile iron,pipe-ductile-iron,400000\n")
    wind = ["--hazard", "gumbel_r(28,5)", "--unit", "m/s", "--wind-averaging", "3s"]
    quake = ["--hazard", "expon(0,8)", "--unit", "cm/s", "--crs", "EPSG:3089"]
    for name, hazard, costs, measures in (("ieee8500", wind, "poles", "stronger"), ("ky10", quake, "pipes", "relaid")):
        given = ["--costs", tmp_path / f"{costs}.csv", "--measures", tmp_path / f"{measures}.csv", "--exposed", "lines"]
        given += ["--budget", "10%", "--only", "layers", "--time-limit", 5, "--out", tmp_path / name]
        status, said = command("plan", models[name], *hazard, *given)
        assert status == 0, said
        found = json.loads((tmp_path / name / "summary.json").read_text())
        assert 0 < found["outage_after"] < 0.95 * found["outage_before"]
        assert ("zones" in found["network"]) == (name == "ieee8500")


def test_only_a_model_can_be_simulated(demo):
    with pytest.raises(gf.InputError, match="needs an EPANET, OpenDSS or pandapower model"):
        demo[0].simulate()
