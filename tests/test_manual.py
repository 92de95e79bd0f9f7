import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"


def test_the_reference_is_up_to_date():
    assert runpy.run_path(str(DOCS / "reference.py"))["text"]() == (DOCS / "reference.md").read_text("utf-8")


def test_every_link_leads_somewhere():
    for page in (DOCS.parent / "README.md", *DOCS.rglob("*.md")):
        for name, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            assert (target := page.parent / name if name else page).exists(), (page, name)
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (page, anchor)


@pytest.mark.parametrize("name", ["flood", "wind", "quake"])
def test_a_guide_runs_as_it_is_written(name, command, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / "guides" / f"{name}.md").read_text("utf-8")
    if name == "quake":
        shutil.copy(request.getfixturevalue("shared") / "models/epanet/ky10/ky10.inp", tmp_path)
    for file, rows in re.findall(r"`(\S+)`:\s+```csv\n(.*?)```", text, re.S):
        Path(file).write_text(rows)
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line)
        arguments += ["--only", "layers"] * (arguments[0] == "plan")
        status, said = (os.chdir(*arguments), "") if program == "cd" else command(*arguments)
        assert not status, said
    assert Path("plan/plan.gpkg").exists()
