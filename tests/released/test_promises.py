"""Each release's study files still open, and give the figures, files and columns that they gave then."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import gridfort as gf

from builders import BY_ID, street
from released.recording import recorded

STUDIES = sorted(Path(__file__).parent.glob("*/*.toml"))


def test_there_are_studies_on_record():
    assert len(STUDIES) >= 7


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_study_gives_what_it_gave(study, command, tmp_path):
    status, said = command("run", study, "--out", tmp_path)
    assert status == 0, said
    then, now = json.loads(study.with_suffix(".json").read_bytes()), recorded(tmp_path)
    for name, value in then.items():
        slack = 2e-4 if name.endswith("gap") else 1e-9
        assert now[name] == (pytest.approx(value, rel=1e-3, abs=slack) if isinstance(value, float) else value), name


def test_tables_that_a_program_replaces_are_the_ones_written(tmp_path):
    network = gf.read_network(*street(), **BY_ID)
    plan = gf.fortify(network, "uniform", 1, cost=range(1, 5))
    for name, result in (("network", network), ("plan", plan)):
        result.nodes = result.nodes.assign(mine=7)
        result.write(tmp_path / name, only="layers")
        assert gpd.read_file(tmp_path / name / f"{name}.gpkg", layer="nodes")["mine"].tolist() == [7] * 4


def test_files_of_one_record_share_their_way_of_writing_dates():
    def months(first, last):
        days = pd.date_range(f"{first}-01-01", f"{last}-12-31", freq="MS") + pd.Timedelta(days=14)
        return pd.DataFrame({"date": days.strftime("%y-%m-%d"), "level": np.sin(np.arange(len(days)) ** 2) + 2})

    assert gf.read_hazard(months(1985, 2000), months(2001, 2012)).summary["hazard"]["years"] == 28
