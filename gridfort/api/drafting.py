"""A first study file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from .. import options as opt
from ..drafting import of_hazard, of_network
from ..drafting.draft import Draft, is_untouched
from ..drafting.sorting import sorted_out
from ..errors import InputError
from ..export.folder import claimed
from .showing import warn

_GROUPS = (opt.NetworkOptions, opt.HazardOptions, *opt.PLANNING, opt.OutputOptions)


def drafted(files: tuple, out: str | os.PathLike, options: dict[str, Any]) -> tuple[Path, Draft]:
    opt.check_names(options, *_GROUPS, also=("hazard",))
    given = {key: value for own in opt.build_all(options, *_GROUPS) for key, value in opt.changed(own).items()}
    hazards = options.get("hazard") or ()
    hazards = [f"{years}={one}" for years, one in hazards.items()] if isinstance(hazards, dict) else hazards
    if hazards:
        given["hazard"] = list(map(str, [hazards] if isinstance(hazards, (str, Path)) else hazards))
    flat = [one for value in given.values() for one in (value if isinstance(value, (list, tuple)) else [value])]
    if not files or not all(isinstance(one, (str, os.PathLike, int, float)) for one in (*files, *flat)):
        raise InputError("A study file is drafted from files. Name them, or save what is in memory first.")
    path = Path(out) if Path(out).suffix.lower() == ".toml" else Path(out) / "study.toml"
    _check_new(path)
    draft, found = Draft(given), sorted_out(map(os.fspath, files), opt.build(opt.Reading, options))
    network = of_network.describe(draft, found)
    of_hazard.assets(draft, found, network, of_hazard.describe(draft, found))
    draft.remarks += [f"Not used: {one.address}, as {one.why}" for one in found if not one.role]
    with claimed(path.parent) as folder:
        for name, text in (draft.tables | {path.name: draft.text(path.parent, path.name)}).items():
            if (
                name not in draft.tables
                or not (path.parent / name).is_file()
                or (path.parent / name).read_bytes() != text.encode()
            ):
                _check_new(path.parent / name)
                (folder.stage / name).write_bytes(text.encode())
        folder.commit([])
    return path, draft


def _check_new(path: Path) -> None:
    if path.exists() and not is_untouched(path):
        raise InputError(
            f"{path}: this file is there already, and may hold your work. Move it, or choose another --out."
        )


def init(*files: str | os.PathLike, out: str | os.PathLike = ".", **options: Any) -> Path:
    """Look at layers, models and hazards, or folders of them, and write a commented study file. Returns its path.

    Each guess is marked CONFIRM. Any option of `fortify` or `write` takes the place of a guess.
    """
    path, draft = drafted(files, out, options)
    warn([f"{path} is not ready to run. {one}" for one in draft.missing])
    return path
