"""Connect and orient lines by geometry, beside the time that geopandas takes to read them."""

from __future__ import annotations

import tempfile
from pathlib import Path

import geopandas as gpd

import gridfort as gf

from measure import apart, peak_gb, show, timed
from synthetic import town


def measured(size: int, folder: Path) -> dict:
    read, lines = timed(gpd.read_file, folder / "lines.gpkg", repeats=2)
    sources = gpd.read_file(folder / "sources.gpkg")
    seconds, network = timed(gf.read_network, lines, source=sources, repeats=2)
    found = network.summary["network"]
    row = {"lines": size, "read s": read, "connect s": seconds, "ratio": seconds / read, "peak GB": peak_gb()}
    return row | {"loops": found["loops"], "unsupplied": found["unsupplied_nodes"]}


def main() -> None:
    rows = []
    for size in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as scratch:
            lines, nodes = town(size)
            lines.to_file(Path(scratch, "lines.gpkg"))
            nodes.query("is_source").to_file(Path(scratch, "sources.gpkg"))
            rows.append(apart(measured, size, Path(scratch)))
    show("By geometry", rows)
    print(f"Ten times the lines take {rows[1]['connect s'] / rows[0]['connect s']:.1f} times as long")


if __name__ == "__main__":
    main()
