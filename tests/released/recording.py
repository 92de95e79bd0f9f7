"""What a run wrote, in a form small enough to keep: its figures, files, columns and each column's sum.

To record a release, run this file in the release's folder here, with that release installed.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import openpyxl
import pyogrio

PROSE = ("warnings", "version", "description")


def figures(value, key=""):
    """Nested values under dotted keys. A row of a list goes by its name, so that later releases may add rows."""
    if isinstance(value, list):
        value = {_name(one, place): one for place, one in enumerate(value)}
    if not isinstance(value, dict):
        return {key: value}
    parts = (figures(one, f"{key}.{name}".strip(".")) for name, one in value.items() if name not in PROSE)
    return {name: one for part in parts for name, one in part.items()}


def _name(row, place):
    return (
        row.get("rule", row.get("family", place)) if isinstance(row, dict) else row if isinstance(row, str) else place
    )


def recorded(folder):
    summary = json.loads((folder / "summary.json").read_bytes())
    summary["curve"] = summary.get("curve", [])[::5]
    found = figures(summary)
    for path in folder.glob("*.gpkg"):
        for layer in (name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"):
            for name, column in gpd.read_file(path, layer=layer).items():
                is_number = column.dtype.kind in "fiub"
                found[f"{layer}.{name}"] = float(column.sum()) if is_number else int(column.notna().sum())
    for path in folder.glob("*.xlsx"):
        for sheet in openpyxl.load_workbook(path):
            found |= {f"{sheet.title}.{cell.value}": True for cell in sheet[1]}
    return found


if __name__ == "__main__":
    for study in sorted(Path().glob("*.toml")):
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([sys.executable, "-m", "gridfort", "run", study, "--out", out], check=True)
            study.with_suffix(".json").write_text(json.dumps(recorded(Path(out)), ensure_ascii=False) + "\n", "utf-8")
