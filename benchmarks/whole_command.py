"""`gridfort plan`, files in to files out and stage by stage, beside a bare geopandas read and write."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from measure import apart, peak_gb, show, timed
from synthetic import BY_GEOMETRY, BY_ID, floods, town

BARE = """import geopandas
for name in ("lines", "nodes"):
    geopandas.read_file("town.gpkg", layer=name).to_file("copy.gpkg", layer=name)"""
STAGES = {"Reading the network": "read", "Connecting": "connect", "Finding": "hazard", "Searching": "solve"}
STAGES |= {
    "Comparing": "rules",
    "Drawing the budget": "curve",
    "Writing the layers": "write",
    "Writing the list": "pages",
}


def prepare(size: int, folder: Path) -> list[str]:
    for frame, name in zip(town(size), ("lines", "nodes"), strict=True):
        frame.to_file(folder / "town.gpkg", layer=name)
    return [f"--hazard={years}={path.name}" for years, path in floods(size, folder).items()]


def planned(folder: Path, options: dict[str, str], more: list[str]) -> dict[str, float]:
    """Each stage's seconds, and the peak memory by its end, taken from the command's own progress lines."""
    flags = [f"--{name}={value}" for name, value in options.items()]
    command = [
        sys.executable,
        "-m",
        "gridfort",
        "plan",
        "town.gpkg",
        *flags,
        "--cost=price",
        "--budget=10%",
        "--radial",
    ]
    row: dict[str, float] = {}
    stage, started = "start", time.perf_counter()
    since = started
    run = subprocess.Popen(
        [*command, "--out=out", *more], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    for line in run.stderr or ():
        if (new := next((name for words, name in STAGES.items() if line.startswith(words)), stage)) != stage:
            row |= {f"{stage} s": time.perf_counter() - since, f"{stage} GB": peak_gb(run.pid)}
            stage, since = new, time.perf_counter()
    _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit(f"The command failed: {line}")
    row |= {f"{stage} s": time.perf_counter() - since, f"{stage} GB": usage.ru_maxrss * 1024 / 1e9}
    return row | {
        "total s": time.perf_counter() - started,
        "gap": json.loads((folder / "out/summary.json").read_bytes())["gap"],
    }


def drawn(path: Path) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        started = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]", state="attached")
        page.screenshot()
        return time.perf_counter() - started


def main() -> None:
    rows = {}
    for size in map(int, sys.argv[1:] or (10_000, 100_000, 300_000, 1_000_000)):
        with tempfile.TemporaryDirectory() as scratch:
            hazard = apart(prepare, size, folder := Path(scratch))
            bare = timed(subprocess.run, [sys.executable, "-c", BARE], cwd=folder, check=True)[0]
            for name, options in (("ids", BY_ID), ("geometry", BY_GEOMETRY)):
                row = planned(folder, options, [*hazard, "--only=layers"])
                rows[size, name] = row | {"bare s": bare, "ratio": row["total s"] / bare}
            if size == 100_000:
                row, page = planned(folder, BY_ID, hazard), folder / "out" / "map.html"
                show(
                    "100,000 nodes, with the map",
                    [row | {"map MB": page.stat().st_size / 1e6, "draws in s": drawn(page)}],
                )
    show("With --only layers", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
