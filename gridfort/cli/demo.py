"""Copy a demo's inputs to where they can be edited."""

from __future__ import annotations

import shutil
from pathlib import Path

from ..errors import InputError
from ..export.folder import claimed
from ..paths import DEMOS, demo_folder


def copied(name: str, out: Path) -> Path:
    """Returns the study file. A file that is no demo's own is never replaced; nor is a study that was edited."""
    files = [
        one
        for one in sorted(demo_folder(name).iterdir())
        if one.is_file() and not one.name.endswith((".aux.xml", ".md"))
    ]
    for there in (out / one.name for one in files if (out / one.name).is_file()):
        shipped = [own.read_bytes() for other in DEMOS if (own := demo_folder(other) / there.name).is_file()]
        if (held := there.read_bytes()) not in shipped and not held.startswith(b"# Repeat this run"):
            raise InputError(
                f"{there}: this is not the demo's own file, and would be lost. To run a study that you have edited: "
                f"gridfort run {out / 'study.toml'}. For a new demo, choose another --out."
            )
    with claimed(out) as folder:
        for one in files:
            shutil.copyfile(one, folder.stage / one.name)
        folder.commit([])
    return out / "study.toml"
