import ast
import json
import shutil
import sys
from dataclasses import fields
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

import gridfort as gf
from gridfort.cli.study import GROUPS, load
from gridfort.options import build_all, key_of

PLUGIN = Path(__file__).parents[2] / "qgis_plugin" / "gridfort_qgis"


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


@pytest.fixture
def network(tmp_path):
    """The demo, under a path with spaces and accents."""
    folder = Path(shutil.copytree(gf.demo_folder(), tmp_path / "Réseau d'eau"))
    layers = {"LINES": f"{folder}/network.gpkg|layername=cables", "NODES": f"{folder}/network.gpkg|layername=stations"}
    ids = {"ID": "name", "FROM": "from_name", "TO": "to_name", "OPEN": "is_open", "CUSTOMERS": "customers"}
    return layers | ids | {"SOURCE": "type=substation", "OUTPUT": folder / "résultats 1"}


def test_seaside_through_qgis_equals_the_command_line(qgis, seaside, seaside_arguments, command, tmp_path):
    (lines, nodes), options, maps = seaside
    given = {name.rstrip("_").upper(): value for name, value in options.items()} | {"LINES": lines, "NODES": nodes}
    given |= {"HAZARD": list(maps.values()), "RETURN_PERIODS": "100, 250, 500, 2500", "BUDGET": 100, "ONLY": "layers"}
    status, said = qgis.run("plan", given | {"OUTPUT": tmp_path / "qgis"})
    assert status == 0, said
    command("plan", *seaside_arguments, "--budget", 100, "--only", "layers", "--out", tmp_path / "cli")
    assert summary(tmp_path / "qgis") == summary(tmp_path / "cli")
    assert gpd.read_file(tmp_path / "qgis/plan.gpkg", layer="nodes").equals(
        gpd.read_file(tmp_path / "cli/plan.gpkg", layer="nodes")
    )


def test_inspect_fit_and_evaluate(qgis, network):
    out = network["OUTPUT"]
    status, said = qgis.run("inspect", network)
    assert status == 0 and "177 nodes" in said and (out / "network.gpkg").exists(), said
    gauge = out.parent / "synthetic_gauge.csv"
    status, said = qgis.run("fit", {"RECORDS": gauge, "FAMILY": "gev", "OUTPUT": out})
    assert status == 0, said
    assert summary(out)["hazard"]["parameters"] == gf.read_hazard(gauge, family="gev").parameters
    status, said = qgis.run(
        "evaluate", network | {"DISTRIBUTION": "uniform(0, 1)", "LEVELS": "plinth_m", "COST_NUMBER": 2}
    )
    assert status == 0, said
    assert summary(out)["spent"] == pytest.approx(2 * gpd.read_file(out / "plan.gpkg", layer="nodes")["plinth_m"].sum())


def test_memory_layers_selections_filters_and_edits(qgis, tmp_path, command):
    found = qgis.scenario("layers_as_qgis_shows_them", tmp_path)
    assert found == {"whole": 181, "memory": 150, "selection": 120, "several": 331, "filter": 170, "edits": 180}
    assert "180 lines" in command("run", tmp_path / "out" / "study.toml")[1]


def test_results_load_styled_in_a_group(qgis, demo, tmp_path):
    found = qgis.scenario("results_in_the_project", tmp_path)
    assert found["OUTAGE_AFTER"] == demo[0].outage_after
    assert Path(found["MAP"]).exists() and Path(found["REPORT"]).exists()
    assert (found["layers"], found["alias"]) == (["Nodes", "Lines"], "Spend (€)")
    assert found["styles"] == {"Risk after": "p_after", "Risk today": "p_before", "What to fortify": "raise_by"}
    assert found["legend"][0] == "Raise over 2 m"
    assert {"#fdc527", "#de5429", "#5c0f4e"} <= set(found["colours"])


def test_a_programme_has_a_style_by_year(qgis, tmp_path):
    found = qgis.scenario("a_programme", tmp_path)
    assert found["layers"] == ["Nodes", "Lines", "Districts"]
    assert found["shown"] == {str(row["year"]): row["assets"] for row in summary(tmp_path / "out")["programme"]}


def test_a_stress_test_of_a_study_file(qgis, tmp_path):
    given = {"STUDY": gf.demo_folder() / "study.toml", "VARY": "scale=0.8,1.3; cost=2", "OUTPUT": tmp_path}
    status, said = qgis.run("stress", given)
    assert status == 0 and "stress.html" in said, said
    assert [one["vary"] for one in summary(tmp_path)["futures"]] == [{"scale": 0.8}, {"scale": 1.3}, {"cost": 2}]


def test_an_engineers_model_is_planned_and_simulated(qgis, shared, tmp_path):
    given = {"MODEL_FILE": shared / "models/epanet/Net3/Net3.inp", "DISTRIBUTION": "uniform(0,1)", "BUDGET": 1}
    status, said = qgis.run("plan", given | {"EXISTING_NUMBER": 0.9, "GAP": 0.2, "ONLY": "layers", "OUTPUT": tmp_path})
    assert status == 0, said
    status, said = qgis.run("simulate", {"STUDY": tmp_path / "study.toml", "RUNS": 2, "FAIL": 60, "OUTPUT": tmp_path})
    assert status == 0 and summary(tmp_path)["simulation"]["outages"][0]["link"] == "60", said


def test_a_model_uses_the_results(qgis, demo, tmp_path):
    assert qgis.scenario("a_model", tmp_path) == demo[0].summary["assets_raised"]


def test_a_wrong_proj_lib_and_pythonhome(qgis, demo, tmp_path):
    assert qgis.scenario("wrong_variables", tmp_path) == demo[0].outage_after


def test_cancelling_ends_the_process(qgis, tmp_path):
    assert qgis.scenario("cancelling", tmp_path) == {"result": {}, "started": 1, "left": [], "files": []}


def test_bad_input_is_explained_in_the_dialogs_words(qgis, network):
    status, said = qgis.run("inspect", network | {"CUSTOMERS": "custmers"})
    assert status and "no column 'custmers' for “Customers at each node”. Did you mean 'customers'?" in said
    assert "Traceback" not in said
    status, said = qgis.run(
        "fit", {"HAZARD": next(gf.demo_folder().glob("*.tif")), "RETURN_PERIODS": "1, 2", "OUTPUT": network["OUTPUT"]}
    )
    assert status and "1 hazard maps and 2 return periods" in said and "Traceback" not in said


def test_a_missing_or_old_engine_says_what_to_click(qgis, network, tmp_path):
    (old := tmp_path / "python").write_text("#!/bin/sh\necho gridfort 0.1.0\n")
    old.chmod(0o755)
    for python, cause in (
        (None, "not set up yet"),
        ("/no/python", "is not a Python"),
        (str(old), "has gridfort 0.1.0"),
    ):
        status, said = qgis.run("inspect", network, GRIDFORT_PYTHON=python)
        assert status and cause in said and "Plugins > gridfort > Set up" in said


def test_every_option_has_a_parameter_and_none_is_lost(qgis, tmp_path):
    found = qgis.scenario("parameters", tmp_path)
    assert {key_of(item).upper() for group in GROUPS["plan"] for item in fields(group)} <= set(found["plan"])
    recorded = Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert {f"{algorithm} {name}" for algorithm, names in found.items() for name in names} == set(recorded)


def test_the_plugin_imports_only_qgis_and_the_standard_library():
    nodes = [node for path in PLUGIN.glob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {"qgis", "processing"}
    assert f"version={gf.__version__}\n" in (PLUGIN / "metadata.txt").read_text("utf-8")


def test_the_short_tasks_give_what_the_study_files_do(qgis, demo, wind, tmp_path):
    flood, storms, spent = qgis.scenario("short_tasks", tmp_path)
    assert [flood, storms] == pytest.approx([demo[0].outage_after, wind[0].outage_after]) and 80_000 < spent <= 90_000


def test_an_opened_study_runs_as_the_file_does(qgis, tmp_path):
    shutil.copytree(gf.demo_folder(), tmp_path / "demo")
    found = qgis.scenario("opened_studies", tmp_path)
    assert [more.partition(" =")[0] for _, more, _ in found.values()] == ["", "hazards", ""]
    assert [task for task, *_ in found.values()] == ["flood", "plan", "wind"]
    for name, (*_, text) in found.items():
        (tmp_path / "again.toml").write_text(text)
        first, again = (load(tmp_path / one)[1] for one in (name, "again.toml"))
        assert {one.partition(":")[0] for one in again.pop("layers")} == set(first.pop("layers"))
        for own in (first, again):
            own["protection"] = ",".join(np.ravel(own.get("protection", ""))).replace("device=", "")
        assert build_all(first, *GROUPS["plan"]) == build_all(again, *GROUPS["plan"])
        assert [first.get(key) for key in ("hazard", "hazards")] == [again.get(key) for key in ("hazard", "hazards")]


def test_no_data_open_options_and_tiles_are_honoured(qgis, demo, tmp_path):
    assert qgis.scenario("what_the_user_set", tmp_path) == [True, "http://127.0.0.1:9/{z}/{x}/{y}.png"]
    masked = gpd.read_file(tmp_path / "out/plan.gpkg", layer="nodes")["severity"]
    assert 0 < masked.max() < 1 < demo[0].nodes["severity"].max()


def test_a_picker_offers_the_layers_own_values(qgis, demo, tmp_path):
    offered, value = qgis.scenario("picking", tmp_path)
    assert offered == {one: one == "substation" for one in demo[0].nodes["type"]}
    assert value == f"substation; {min(set(offered) - {'substation'})}"


def test_a_draft_of_a_folder_runs(qgis, tmp_path):
    assert qgis.run("init", {"FOLDER": gf.demo_folder(), "OUTPUT": tmp_path})[0] == 0
    status, said = qgis.run("run", {"STUDY": tmp_path / "study.toml", "OUTPUT": tmp_path / "out"})
    assert status == 0 and "nobody has confirmed" in said and (tmp_path / "out/report.html").exists(), said


def test_every_dialog_opens_with_its_pickers(qgis, tmp_path):
    found = qgis.scenario("dialogs", tmp_path)
    assert (len(found), found["flood"], found["wind"], found["run"]) == (11, 3, 5, 0)
