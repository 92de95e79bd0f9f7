import json
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import BY_ID, points, street

SAVED = Path(__file__).parent / "format1"


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())


def test_demo(command, tmp_path):
    status, said = command("demo", "--out", tmp_path)
    assert status == 0 and summary(tmp_path)["status"] == "optimal"
    assert all(word in said for word in ("177 nodes", "Spent", "Outage", "Gap", str(tmp_path)))


def test_help_loads_neither_geopandas_nor_numba():
    for arguments in (["--help"], ["plan", "--help"]):
        run = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "gridfort", *arguments], capture_output=True, text=True
        )
        assert run.returncode == 0 and "typer" in run.stderr
        assert not any(name in run.stderr for name in ("geopandas", "numba", "numpy"))


def test_only_layers_also_clears_the_pages_of_an_earlier_plan(street_files, command):
    command("plan", *street_files, "--budget", 1, "--out", "out")
    Path("out/notes.txt").write_text("mine")
    command("plan", *street_files, "--budget", 2, "--out", "out", "--only", "layers")
    assert {path.name for path in Path("out").iterdir()} == {"plan.gpkg", "summary.json", "study.toml", "notes.txt"}


@pytest.mark.parametrize("method", ["nsa", "envelope", "uniform"])
def test_the_papers_methods(method, street_files, command):
    arguments = [*street_files[:-1], "uniform", "--budget", 2.5, "--only", "layers"]
    assert command("plan", *arguments, "--method", method, "--out", "out")[0] == 0
    assert (summary("out")["method"], summary("out")["outage_after"]) == (method, pytest.approx(70 - 70 * 2.5 / 4))


def test_a_method_that_does_not_fit_names_one_that_does(street_files, command):
    status, said = command("plan", *street_files, "--budget", 1, "--method", "series")
    assert status == 2 and "exact" in said


def test_inspecting_into_a_plans_folder_keeps_its_study(street_files, command):
    command("plan", *street_files, "--budget", 1, "--out", "out", "--only", "layers")
    study = Path("out/study.toml").read_bytes()
    assert "plan-study.toml" in command("inspect", *street_files[:-2], "--out", "out", "--only", "layers")[1]
    assert Path("out/plan-study.toml").read_bytes() == study


def test_inspect_needs_no_source(street_files, command):
    status, said = command("inspect", *street_files[:2], "--out", "out")
    assert status == 0 and "These layers suggest --source plant" in said
    assert summary("out")["network"]["unsupplied_nodes"] == 4


def test_evaluate(street_files, command):
    street()[1].assign(mine=[1, 1, None, 1]).to_file("nodes.gpkg")
    assert command("evaluate", *street_files, "--levels", "mine", "--out", "out")[0] == 0
    assert (summary("out")["spent"], summary("out")["outage_after"]) == (3, 20)


@pytest.mark.parametrize("name", ["plan", "inspect", "fit"])
def test_a_study_repeats_its_run_after_a_move(name, street_files, command, tmp_path, monkeypatch):
    shutil.copy(gf.demo_folder() / "synthetic_gauge.csv", "gauge.csv")
    plan = [*street_files[:-1], "gauge.csv", "--budget", "30%", "--fixed-cost", 0.1, "--shift", -0.2]
    arguments = {"plan": plan, "inspect": street_files[:-2], "fit": ["gauge.csv", "--family", "gev"]}[name]
    assert command(name, *arguments, "--out", "out")[0] == 0
    moved = Path(shutil.copytree(tmp_path, tmp_path.with_name(f"{tmp_path.name} dé placé")))
    for path in tmp_path.glob("*.*"):
        path.unlink()
    assert command("run", moved / "out" / "study.toml", "--out", moved / "again")[0] == 0
    assert summary(moved / "again") == summary("out")


def test_a_study_made_in_memory_repeats(command, tmp_path):
    pipes, nodes = street()
    network = gf.read_network(pipes, nodes, **BY_ID | {"source": points((0, 0)), "customers": nodes["homes"] * 2})
    measures = pd.DataFrame({"name": ["low", "high"], "level": [1.2, 2], "cost": [1, 3]})
    for hazard, options in (
        (stats.gumbel_r(1, 0.3), {"cost": pd.Series([1.0, 2, 3, 4]), "locked": {"B": True}, "weight": np.arange(4)}),
        (pd.Series(np.linspace(0.5, 2, 30), range(1990, 2020)), {"measures": measures, "require": {"A": 2}}),
    ):
        plan = gf.fortify(network, hazard, 7, **options)
        plan.write(tmp_path / "out", only="layers")
        assert command("run", tmp_path / "out" / "study.toml", "--out", tmp_path / "again")[0] == 0
        assert summary(tmp_path / "again")["outage_after"] == plan.outage_after


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("budgit = 3", "There is no option 'budgit'. Did you mean 'budget'?"),
        ("format = 99", "Upgrade gridfort"),
        ("budget = 20%", "not valid TOML"),
        ("snap = 'wide'", "must be a number"),
    ],
)
def test_faults_in_a_study_file(line, message, command, tmp_path):
    (tmp_path / "study.toml").write_text(line)
    status, said = command("run", tmp_path / "study.toml")
    assert status == 2 and message in said


def test_files_saved_in_format_1_still_open(command, tmp_path):
    assert command("run", SAVED / "study.toml", "--out", tmp_path)[0] == 0
    saved, now = summary(SAVED), summary(tmp_path)
    assert saved.keys() <= now.keys()
    assert now["outage_after"] == pytest.approx(saved["outage_after"], rel=1e-4)
    assert now["hazard"]["parameters"] == saved["hazard"]["parameters"]
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="nodes")["node_id"].tolist() == list("SABC")
