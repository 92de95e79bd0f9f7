"""Each release's study files still open, and give the figures, files and columns that they gave then."""

import json
from pathlib import Path

import pytest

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
