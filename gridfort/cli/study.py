"""Read a study file."""

from __future__ import annotations

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from .. import limits
from .. import options as opt
from ..errors import InputError, named
from ..paths import existing, names_file, split_layer, split_period
from ..phrases import listing, suggest

_PLANNING = (
    opt.NetworkOptions,
    opt.HazardOptions,
    opt.PlanOptions,
    opt.ProgrammeOptions,
    opt.CostOptions,
    opt.MoneyOptions,
    opt.OutputOptions,
)
GROUPS: dict[str, tuple[type, ...]] = {
    "inspect": (opt.NetworkOptions, opt.OutputOptions),
    "fit": (opt.HazardOptions,),
    "plan": _PLANNING,
    "evaluate": _PLANNING,
    "stress": (*_PLANNING, opt.StressOptions),
    "simulate": (*_PLANNING, opt.SimulationOptions),
}
_OWN_KEYS = {
    "inspect": ("layers",),
    "fit": ("hazard", "network", "title"),
    "plan": ("layers", "hazard", "hazards"),
    "evaluate": ("layers", "hazard", "hazards", "levels"),
    "stress": ("layers", "hazard", "hazards", "levels"),
    "simulate": ("layers", "hazard", "hazards", "levels"),
}


def load(path: Path) -> tuple[str, dict[str, Any], Path]:
    """The command, its options with paths that hold from here, and the folder for its results."""
    path = existing(path / "study.toml" if path.is_dir() else path)
    try:
        limits.check(path.stat().st_size, limits.STUDY_BYTES, f"{path} has {{}} bytes", "Name a study file.")
        data = path.read_bytes()
        entries = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it again as UTF-8.") from None
    except RecursionError:
        raise InputError(
            f"{path}: its lists or tables are nested too deeply. Give each option a plain value."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: this is not valid TOML ({error}). Put text in quotation marks, and write paths with /."
        ) from None
    for key in (key for key, value in entries.items() if _depth(value) > 3 + 2 * (key == "hazards")):
        raise InputError(f"{path}: '{key}' is nested too deeply. Give it a value, or a plain list of values.")
    version, command, out = (
        entries.pop("format", opt.STUDY_FORMAT),
        entries.pop("command", "plan"),
        entries.pop("out", "."),
    )
    if str(version) not in map(str, range(1, opt.STUDY_FORMAT + 1)):
        raise InputError(
            f"{path}: this gridfort reads study files up to format {opt.STUDY_FORMAT}, not format {version}. "
            "Upgrade gridfort."
        )
    if not isinstance(command, str) or command not in GROUPS:
        raise InputError(f"{path}: there is no command '{command}'. {suggest(str(command), GROUPS)}")
    given = _with_plain_keys(entries, path)
    try:
        opt.check_names(given, *GROUPS[command], also=(*_OWN_KEYS[command], "command", "out", "format"))
    except InputError as error:
        raise InputError(*(f"{path}: {message}" for message in error.messages)) from None
    if "hazards" in given:
        given["hazards"] = _hazards(given, path)
    return command, _with_paths(given, path.parent), path.parent / str(out)


def unconfirmed(path: Path) -> list[str]:
    """A warning, while a drafted study file still has its marks."""
    keys = re.findall(rf"(?m)^# {opt.CONFIRM}:.*\n(?:#.*\n)*([\w-]+) *=", path.read_text("utf-8", "replace"))
    return [f"{path.name} still holds guesses that nobody has confirmed: {listing(keys, 20)}."] * bool(keys)


def _with_plain_keys(entries: dict[str, Any], path: Path) -> dict[str, Any]:
    given = {key.replace("-", "_"): value for key, value in entries.items()}
    if len(given) < len(entries):
        twice = next(key for key in entries if "-" in key and key.replace("-", "_") in entries)
        raise InputError(f"{path}: '{twice}' is given twice, once with - and once with _. Keep one.")
    return given


def _hazards(given: dict[str, Any], path: Path) -> dict[str, Any]:
    tables = given["hazards"]
    if "hazard" in given or not isinstance(tables, dict) or not all(isinstance(one, dict) for one in tables.values()):
        raise InputError(f"{path}: give either one 'hazard', or a table such as [hazards.wind] for each of several.")
    tables = {name: _with_plain_keys(own, path) for name, own in tables.items()}
    with named(str(path)):
        opt.check_hazards(tables)
    return {name: _with_paths(own, path.parent) for name, own in tables.items()}


def _with_paths(given: dict[str, Any], folder: Path) -> dict[str, Any]:
    if isinstance(given.get("hazard"), dict):
        if any(isinstance(one, dict) for one in given["hazard"].values()):
            raise InputError("The tables of several hazards are called [hazards.NAME], with an s. Rename them.")
        given["hazard"] = [f"{years}={file}" for years, file in given["hazard"].items()]
    for key, value in given.items():
        if key in ("layers", "hazard", "network"):
            given[key] = [_located(str(one), folder, key) for one in (value if isinstance(value, list) else [value])]
        elif opt.may_name_file(key):
            items = [
                _located(one, folder, key) if isinstance(one, str) and names_file(one, folder) else one
                for one in (value if isinstance(value, list) else [value])
            ]
            given[key] = items if isinstance(value, list) else items[0]
    return given


def _depth(value: Any) -> int:
    level, depth = [value], 0
    while level := [
        one
        for held in level
        if isinstance(held, (dict, list))
        for one in (held.values() if isinstance(held, dict) else held)
    ]:
        depth += 1
    return depth


def _located(text: str, folder: Path, key: str) -> str:
    period, rest = split_period(text) if key == "hazard" else (None, text)
    path, layer = split_layer(rest, folder)
    if key == "hazard" and re.fullmatch(r"\s*[\w.]+\s*\(.*\)\s*|\w+", rest) and not os.path.exists(path):
        return text
    tidy = os.path.normpath(path)
    file = tidy if os.path.realpath(tidy) == os.path.realpath(path) else str(path)
    return f"{f'{period:.12g}=' if period is not None else ''}{file}{f':{layer}' if layer else ''}"
