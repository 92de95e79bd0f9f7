"""Models as layers: the published ones against their simulators' answers, and small synthetic ones."""

import json
import os

import numpy as np
import pytest

import gridfort as gf

from builders import column, parents, raster, said

FEEDER = """Clear
New Circuit.town basekv=12.47 bus1=S
New Line.trunk bus1=S bus2=A length=2 units=km
New Line.left bus1=A bus2=B length=1000 units=ft
New Line.right bus1=A bus2=C length=0.5 units=mi
New Line.tie bus1=B bus2=C switch=y
New Fuse.f MonitoredObj=Line.left
New Load.b bus1=B kW=100 NumCust=7
New Load.c bus1=C kW=100 NumCust=2
Set VoltageBases=[12.47]
CalcVoltageBases
"""
TOWN = """[JUNCTIONS]
A 0 2 day
B 0 3
[RESERVOIRS]
R 50
[TANKS]
T 20 1 0 2 5 0
[PIPES]
p1 R A 100 200 100
p2 A B 100 200 100 0 CV
p3 B T 100 200 100
[PATTERNS]
day 1 3
[OPTIONS]
Units LPS
[COORDINATES]
R 500000 5400000
B 500200 5400000
T 500300 5400000
"""


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_counts_and_what_the_named_link_cuts_off(answered):
    path, answer = answered
    tanks = {"source": "type=tank"} if "tanks" in answer else {}
    whole, cut = (
        gf.read_network(path, **tanks, **more) for more in ({}, {"open": f"id={answer['link'].split(' (')[0]}"})
    )
    own = whole.summary["network"]
    assert (own["nodes"], own["no_coordinates"]) == (answer.get("nodes") or answer["buses"], answer["no_coords"])
    assert not own["unsupplied_customers"]
    if "tanks" in answer:
        assert (own["lines"], own["links"], own["open"]) == (
            answer["pipes"],
            answer["links"],
            answer["closed_for_good"],
        )
        assert cut.summary["network"]["unsupplied_nodes"] == answer["cut_nodes"]
        return
    assert whole.summary["customers"] == answer.get("numcust", answer["loads"])
    assert own["loops"] == answer.get("loops_parallels_merged", answer.get("loops_as_run"))
    assert cut.summary["network"]["unsupplied_customers"] == answer.get("cut_numcust_dss", answer.get("cut_loads"))
    dead = cut.nodes[cut.nodes["source_id"].isna()]
    power = dead["kw"].sum() if "kw" in dead else dead["p_mw"].sum()
    assert power == pytest.approx(answer.get("cut_kw_dss", answer.get("cut_mw")), rel=1e-3)


def test_lengths_are_those_that_opendss_gives(models):
    import dss

    engine = dss.DSS.NewContext()
    engine.AllowChangeDir = False
    engine.Text.Command = f'redirect "{models["smartds-rural"]}"'
    km = {f"Line.{one.Name}": one.Length for one in engine.ActiveCircuit.Lines if not one.IsSwitch}
    found = gf.read_network(models["smartds-rural"]).lines.set_index("line_id")["stated_m"]
    assert found[list(km)].to_numpy() == pytest.approx(1000 * np.array(list(km.values())))


def test_a_water_model_brings_its_sources_demands_and_places(tmp_path):
    network = gf.read_network(written(tmp_path, "town.inp", TOWN), crs="EPSG:32632")
    assert parents(network) == {"R": None, "A": "R", "B": "A", "T": "B"}
    assert column(network, "customers") == {"R": 0, "A": 4, "B": 3, "T": 0}
    assert column(network, "geometry")["A"].x == pytest.approx(500_100) and said(network, "1 L/s of mean demand")
    for source, reached in (({}, 0), ({"source": "type=tank"}, 3)):  # the check valve keeps the tank from A
        cut = gf.read_network(tmp_path / "town.inp", open="id=p1", **source)
        assert cut.summary["customers"] == reached


@pytest.mark.parametrize(
    "tie",
    [
        "Line.tie.enabled=no",
        "Open Line.tie 2",
        "open line.tie term=1",
        "New SwtControl.s SwitchedObj=Line.tie State=Open",
    ],
)
def test_each_way_to_open_a_tie(tie, tmp_path):
    network = gf.read_network(written(tmp_path, "feeder.dss", FEEDER + tie))
    own = network.summary["network"]
    assert (own["open"], own["loops"], network.summary["customers"]) == (1, 0, 9)
    assert own["length_km"] == pytest.approx(2 + 0.3048 + 0.804672, abs=1e-3)


def test_with_no_crs_only_a_map_is_refused(tmp_path, command):
    path = written(tmp_path, "town.inp", TOWN)
    assert command("plan", path, "--hazard", "uniform(0,1)", "--budget", 1, "--out", tmp_path / "out")[0] == 0
    assert command("run", tmp_path / "out")[0] == 0
    with pytest.raises(gf.InputError, match="--crs"):
        gf.fortify(gf.read_network(path), {100: raster(tmp_path / "flood.tif", np.ones((3, 4)))}, 1)


def test_a_script_that_writes_or_calls_the_shell_does_neither(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [f"DOScmd touch {tmp_path}/ran", "Solve", f"Export voltages {tmp_path}/volts.csv", "Show currents", "Dump"]
    lines += [
        f"Save circuit dir={tmp_path}/saved",
        f"Set datapath={tmp_path} Editor=touch recorder=yes",
        "cd ..",
        "Plot",
    ]
    lines += [
        "New Generator.g bus1=B kW=1 debugtrace=yes usermodel=own.so",
        "Set DemandInterval=true",
        "ex v",
        "CloseDI",
    ]
    lines += ["New LoadShape.s npts=1 mult=(1) action=sngsave", "New EnergyMeter.m Line.trunk action=zonedump"]
    feeder = written(tmp_path, "feeder.dss", FEEDER + "\n".join(lines))
    town = written(tmp_path, "town.inp", f"{TOWN}[OPTIONS]\nHYDRAULICS SAVE saved.hyd\n[REPORT]\nFILE report.txt\n")
    for path in (feeder, town):
        assert gf.fortify(gf.read_network(path), "uniform(0,1)", 1).simulate(runs=3).runs["converged"].all()
    assert sorted(os.listdir(tmp_path)) == ["feeder.dss", "town.inp"] and os.getcwd() == str(tmp_path)


def test_a_module_that_a_network_names_is_never_imported(models, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    written(tmp_path, "named_module.py", f"open({str(tmp_path / 'ran')!r}, 'w')")
    net = json.loads(models["cigre_mv"].read_text())
    net["_object"]["extra"] = {"_module": "named_module", "_class": "Thing", "_object": "{}"}
    network = gf.read_network(written(tmp_path, "net.json", json.dumps(net)))
    assert len(gf.fortify(network, "uniform(0,1)", 1).simulate(runs=1).runs) == 2 and not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.dss", FEEDER + "Redirect Loads.dss", "line 12: there is no file 'Loads.dss'"),
        ("a.dss", FEEDER + "Redirect a.dss", "line 12: a.dss ends up including itself"),
        ("a.dss", FEEDER.replace("length=2", "lenght=2"), "line 3: .*Did you mean 'length'"),
        ("a.dss", FEEDER.replace("length=2", "linecode=none"), "line 3: OpenDSS refuses"),
        ("a.dss", "New Line.a bus1=a bus2=b", "defines no circuit"),
        ("a.inp", TOWN.replace("p1 R A 100", "p1 R A long"), "line 9: 'long' is not a number"),
        ("a.inp", TOWN.replace("p1 R A", "p1 R Z"), "line 9: there is no node 'Z'"),
        ("a.dss", FEEDER.replace("New Load.b", "New Laod.b"), "line 8: .*Did you mean 'load'"),
        ("a.dss", FEEDER.replace("length=2", "length=-2"), "Line.trunk has a negative length"),
        ("a.inp", TOWN.replace("p1 R A 100", "p1 R A -100"), "line 9: this pipe's length is negative"),
        ("a.inp", TOWN.replace("[TANKS]", "[TANK]"), r"line 6: .*Did you mean \[TANKS\]"),
        ("a.inp", TOWN + "[STATUS]\np1 Close", "'Close' is not Open, Closed"),
        ("a.p", "(dp0", "pickle"),
        ("a.json", '{"_class": "pandapowerNet", "_object": {', "not whole JSON"),
    ],
)
def test_a_fault_gets_its_file_and_line(name, text, cause, tmp_path):
    with pytest.raises(gf.InputError, match=f"{name}.*{cause}"):
        gf.read_network(written(tmp_path, name, text))


@pytest.mark.parametrize(
    ("more", "km", "ties"),
    [
        ("New Line.d bus1=C bus2=D length=500 units=ft r1=0.001\0", 0.1524, 0),
        ("Set object=Line.trunk\n~ length=5", 3, 0),
        ("New SwtControl.s SwitchedObj=Line.tie State=Open\nClose Line.tie 1", 0, 0),
        ("cd parts\nRedirect tie.dss", 0, 1),
        ("Set DataPath=parts\nRedirect tie.dss", 0, 1),
    ],
)
def test_a_script_is_followed_to_its_end(more, km, ties, tmp_path):
    (tmp_path / "parts").mkdir()
    written(tmp_path / "parts", "tie.dss", "Disable Line.tie")
    own = gf.read_network(written(tmp_path, "a.dss", f"{FEEDER}{more}\nSolve")).summary["network"]
    assert (own["length_km"], own["open"]) == (pytest.approx(3.1095 + km, abs=1e-3), ties)


def test_a_loop_across_phases_is_named(tmp_path):
    more = "New Line.p1 phases=1 bus1=B.1 bus2=X.1\nNew Line.p2 phases=1 bus1=C.2 bus2=X.2"
    assert said(gf.read_network(written(tmp_path, "a.dss", FEEDER + more)), "Line.p1, Line.p2 form a loop only across")
    assert not said(gf.read_network(written(tmp_path, "b.dss", FEEDER + more.replace(".2", ".1"))), "only across")


def test_unbalanced_loads_are_simulated_and_an_empty_engine_is_refused():
    import dss
    import pandapower

    net = pandapower.create_empty_network()
    pandapower.create_ext_grid(net, pandapower.create_buses(net, 2, 0.4)[0])
    pandapower.create_line(net, 0, 1, 0.1, "NAYY 4x50 SE")
    pandapower.create_asymmetric_load(net, 1, 0.01)
    assert gf.fortify(gf.read_network(net), "uniform(0,1)", 0).simulate(runs=1).outages["simulator"].tolist() == [1]
    with pytest.raises(gf.InputError, match="holds no model"):
        gf.read_network(dss.DSS.NewContext())


def test_includes_are_found_as_on_windows(tmp_path):
    (tmp_path / "Parts").mkdir()
    written(tmp_path / "Parts", "More.DSS", "New Load.a bus1=A kW=1 NumCust=100")
    assert gf.read_network(written(tmp_path, "a.dss", FEEDER + r"Redirect parts\more.dss")).summary["customers"] == 109


def test_models_in_memory_and_their_study_files(models, tmp_path, command):
    import dss
    import epanet_plus
    import pandapower.networks

    engine, water = dss.DSS.NewContext(), epanet_plus.EPyT(str(models["Net3"]), use_project=True)
    engine.Text.Commands((FEEDER + "Open Line.tie 2").splitlines())
    for model, nodes in ((pandapower.networks.create_cigre_network_mv(), 15), (engine, 4), (water, 97)):
        plan = gf.fortify(gf.read_network(model), "uniform(0,1)", 1, gap=0.1)
        plan.write(out := tmp_path / str(nodes), only="layers")
        assert len(plan.nodes) == nodes and command("run", out)[0] == 0
        assert json.loads((out / "summary.json").read_text())["outage_before"] == pytest.approx(plan.outage_before)
