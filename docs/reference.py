"""Write reference.md from the code: python docs/reference.py"""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import typer

import gridfort as gf
from gridfort import options as opt
from gridfort.cli.main import PANELS, app
from gridfort.export.layers.styles import ALIASES

_TERMS = {"unit": "", "currency": "", "risk": "Yearly chance of losing service", "per": "a year", "event": ""}
_GROUPS = PANELS | {opt.StressOptions: "Stress", opt.SimulationOptions: "Simulate", opt.Reading: "Files"}


def _table(heading: str, names: tuple[str, ...], rows: Iterable[Iterable[str]]) -> str:
    lines = [names, ["---"] * len(names), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return f"{heading}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _summary(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def _options(group: type) -> Iterator[tuple[str, str, str]]:
    for item in (one for one in fields(group) if group is opt.Reading or not hasattr(opt.Reading, one.name)):
        about, is_stated = item.metadata, item.default or item.metadata["kind"] == "number" and item.default is not None
        default = (
            f" Default: {item.default:g}." if is_stated and about["kind"] == "number" else f" Default: {item.default}."
        )
        yield (
            f"`{opt.flag_of(item)}`",
            about["metavar"] or ", ".join(about["choices"]),
            about["help"] + default * bool(is_stated),
        )


def _call(name: str, thing: Any) -> str:
    """Options are left to the tables above."""
    if not inspect.isfunction(thing):
        return f"`{name}`"
    own = [one for one in inspect.signature(thing).parameters.values() if one.name != "self"]
    plain = [f"{'*' * (one.kind == one.VAR_POSITIONAL)}{one.name}" for one in own if one.kind < one.KEYWORD_ONLY]
    return f"`{name}({', '.join(plain + ['…'] * (len(plain) < len(own)))})`"


def text() -> str:
    commands = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    parts = [
        "# Reference\n\nMade by `python docs/reference.py`. "
        "An option such as `--fixed-cost` is `fixed_cost` in Python and in "
        "study files,\nand `FIXED_COST` in QGIS. Python writes `from_`.\n",
        _table("## Commands", ("Command", "Does"), ((f"`{name}`", one.help) for name, one in commands.items())),
        "## Options\n",
        *(_table(f"### {title}", ("Option", "Takes", "Meaning"), _options(group)) for group, title in _GROUPS.items()),
        _table(
            "## Columns", ("Column", "Meaning"), ((f"`{name}`", one.format(**_TERMS)) for name, one in ALIASES.items())
        ),
    ]
    public = {name: getattr(gf, name) for name in gf.__all__}
    parts.append(
        _table("## Python", ("Name", "Meaning"), ((_call(name, one), _summary(one)) for name, one in public.items()))
    )
    for name, kind in public.items():
        members = vars(kind).items() if inspect.isclass(kind) else ()
        if rows := [
            (_call(key, one), _summary(one))
            for key, one in members
            if not key.startswith("_") and callable(getattr(one, "__get__", None))
        ]:
            parts.append(_table(f"### {name}", ("Member", "Meaning"), rows))
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(text(), encoding="utf-8")
