"""What it costs to plan for minutes in place of heads, and what planning for the queue of crews gains."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from events import FRAGILE

import gridfort as gf
from gridfort.cli.study import load

from measure import show, timed
from synthetic import BY_ID, storms, town


def minutes_beside_heads(size: int, folder: Path, *, devices: bool) -> dict:
    (lines, points), rng = town(size), np.random.default_rng(0)
    device = rng.choice(["", "fuse", "switch"], len(lines), p=[0.9, 0.05, 0.05])
    lines = lines.assign(kind="line", hours=rng.choice([3, 8, 24], len(lines)), device=device)
    marks = {"protection": "device=fuse", "switch": "device=switch"} if devices else {}
    inputs = gf.read_network(lines, points, **BY_ID, **marks), gf.read_hazard(storms(size, 100, folder), years=50)
    heads, _ = timed(gf.fortify, *inputs, "5%", repeats=2, **FRAGILE)
    minutes, plan = timed(
        gf.fortify, *inputs, "5%", repeats=2, line_repair_hours="hours", minimise="minutes", **FRAGILE
    )
    return {
        "lines": size,
        "devices": devices,
        "heads s": heads,
        "minutes s": minutes,
        "ratio": minutes / heads,
        "gap": plan.gap,
    }


def with_crews(crews: int, projects: str | None) -> dict:
    given = load(gf.demo_folder("wind") / "study.toml")[1]
    given.update(minimise="minutes", projects=projects)
    inputs, _ = (given.pop("layers"), given.pop("hazard")), given.pop("title")
    blind = gf.fortify(*inputs, **given)
    seconds, plan = timed(gf.fortify, *inputs, crews=crews, **given)
    scored = gf.evaluate(*inputs, blind.lines.set_index("line_id")["level"], crews=crews, **given | {"time_limit": 0})
    is_moved = plan.lines["measure"].fillna("") != blind.lines["measure"].fillna("")
    minutes = {"today": plan.minutes_before, "blind": scored.minutes_after, "aware": plan.minutes_after}
    row = {"crews": crews, "projects": projects} | {name: round(own) for name, own in minutes.items()}
    return row | {"spend moved": plan.lines["spend"][is_moved].sum() / plan.spent, "gap": plan.gap, "s": seconds}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            minutes_beside_heads(size, Path(scratch), devices=own)
            for size in (10_000, 100_000)
            for own in (False, True)
        ]
    show("Three repair times, 100 storms", rows)
    show("Customer-minutes in the wind demo", [with_crews(n, by) for by in ("zones", None) for n in (3, 10)])


if __name__ == "__main__":
    main()
