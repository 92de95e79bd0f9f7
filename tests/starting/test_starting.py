"""A first hour: the demos, a drafted study, and a first run."""

import json
import os
import re
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

import gridfort as gf

from builders import planned, points, raster, said, street


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())


def test_a_demo_can_be_edited_and_edits_are_never_lost(command, tmp_path):
    assert command("demo", "--out", tmp_path)[0] == 0
    (study := tmp_path / "study.toml").write_text(study.read_text("utf-8").replace('"1.5M"', '"1M"\nonly = "layers"'))
    assert command("run", study)[0] == 0 and summary(tmp_path)["budget"] == 1e6
    status, text = command("demo", "--out", tmp_path)
    assert status == 2 and "would be lost" in text and '"1M"' in study.read_text()


def test_help_leads_with_ten_options(command):
    first = command("plan", "--help")[1].partition("Start here")[2].partition("─ Network")[0]
    assert len(re.findall(r"(?m)^\W --\w+", first)) == 10 and "--budget" in first


def test_a_draft_of_seaside_reads_it_as_its_own_options_do(seaside, command, tmp_path):
    layers, options, _ = seaside
    assert command("init", layers[0].parent, "--only", "layers", "--out", tmp_path)[0] == 0
    status, text = command("run", tmp_path)
    assert status == 0 and "nobody has confirmed: customers, source" in text
    assert summary(tmp_path / "results")["network"] == gf.read_network(*layers, **options).summary["network"]
    (tmp_path / "study.toml").write_text((tmp_path / "study.toml").read_text().replace("CONFIRM:", ""))
    assert "confirmed" not in command("run", tmp_path)[1]


@pytest.mark.parametrize(
    ("name", "severity", "key", "value"),
    [
        ("flood", 1, "unit", "m"),
        ("gusts_mph", 110, "unit", "mph"),
        ("pgv", 40, "unit", "cm/s"),
        ("pga", 0.3, "existing", 0.26),
    ],
)
def test_a_draft_runs_unedited_for_each_hazard(name, severity, key, value, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pipes, nodes = street()
    pipes.assign(status=["active", "active", "abandoned"]).to_file("mains.shp")
    nodes.drop(columns="homes").to_file("sites.geojson")
    points((200, 5), (100, 5), households=[7, 5]).to_file("buildings.gpkg")
    raster(f"{name}.tif", np.full((3, 4), severity))
    assert command("init", ".", "--only", "layers", "--budget", "100%")[0] == 0
    study = tomllib.loads(Path("study.toml").read_text())
    assert (study[key], study["exclude"], study["source"]) == (value, ["status=abandoned"], "plant")
    status, text = command("run", "study.toml")
    assert status == 0 and "budget" not in text.partition("confirmed:")[2].splitlines()[0], text
    found = summary("results")
    assert found["customers"] == 12 and found["outage_after"] < found["outage_before"]
    assert command("init", ".")[0] == 0
    Path("study.toml").write_text(Path("study.toml").read_text().replace("10%", "20%"))
    assert "there already" in command("init", ".")[1]


def test_what_is_missing_or_unreadable_is_named(tmp_path):
    street()[0].to_file(tmp_path / "mains.gpkg")
    (tmp_path / "broken.geojson").write_text("{\n[")
    with pytest.warns(gf.GridfortWarning, match="not ready to run"):
        text = gf.init(tmp_path, out=tmp_path / "own.toml").read_text()
    assert "MISSING: Where supply enters" in text and "MISSING: The hazard" in text and "broken.geojson" in text
    assert tomllib.loads(text)["layers"] == ["mains.gpkg"]


def test_a_first_run_gives_the_same_at_once_and_leaves_the_solver_compiled(demo, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    start = [sys.executable, "-m", "gridfort", "demo", "--out", tmp_path]
    done = subprocess.run(start, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Compiling" not in done.stderr
    first, compiled = summary(tmp_path), summary(demo[1])
    assert first["outage_after"] == pytest.approx(compiled["outage_after"])
    for key in ("curve", "comparison"):
        assert [row["outage"] for row in first[key]] == pytest.approx([row["outage"] for row in compiled[key]])
    assert any(time.sleep(1) or list(tmp_path.rglob("ranking._buy*.nbi")) for _ in range(300))


def test_maps_that_cannot_be_depths_or_do_not_differ_are_named(tmp_path):
    maps = {years: raster(tmp_path / f"{years}.tif", np.full((3, 4), 110)) for years in (10, 100)}
    plan = planned(maps)
    assert (
        said(plan, "If those are water levels")
        and said(plan, "the same severity")
        and said(planned(maps[10]), "--ground")
    )
    assert not said(planned(maps, ground=109), "water levels")


def test_draws_of_one_event_at_many_sites_are_no_years(tmp_path):
    for site in range(20):
        (tmp_path / f"site{site}.csv").write_text("PGA\n" + "\n".join(map(str, np.random.default_rng(site).random(30))))
    with pytest.raises(gf.InputError, match="draws of one event"):
        gf.read_hazard(tmp_path / "site*.csv")
