"""The few layouts that no general rule reads, each known by how its file starts."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from .reading import decode

_SHAKEMAP_UNITS = {"pctg": "%g", "cms": "cm/s", "intensity": "MMI", "dd": "°"}


def _nrfa(text: str, label: str) -> pd.DataFrame:
    """The UK's annual maxima. A rejected water year is named by the year in which it starts."""
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip().startswith("["):
            rows = sections.setdefault(line.strip().lower(), [])
        elif line.strip():
            rows.append((number, [cell.strip() for cell in line.split(",")]))
    numbers, cells = zip(*sections["[am values]"], strict=True)
    table = pd.DataFrame([[*row, ""][:3] for row in cells], list(numbers), ["date", "flow", "stage"], object)
    days = pd.to_datetime(table["date"], format="mixed", utc=True)
    starts = days.dt.year - ((days - pd.Timedelta(hours=9 * int(days.dt.hour.any()))).dt.month < 10)
    spans = [range(int(row[0]), int(row[-1]) + 1) for _, row in sections.get("[am rejected]", ())]
    table["quality"] = np.where(starts.isin([year for span in spans for year in span]), "rejected", "good")
    table.attrs |= {"decimal": ".", "units": {"flow": "m³/s", "stage": "m"}, "severity": "flow"}
    return table


def _shakemap(text: str, label: str) -> pd.DataFrame:
    tags = [dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in re.findall(r"<grid_field\s[^>]*>", text)]
    fields = sorted(tags, key=lambda tag: int(tag["index"]))
    data = text[text.index("<grid_data>") + 11 : text.index("</grid_data>")]
    table = pd.read_csv(io.StringIO(data), sep=r"\s+", names=[one["name"] for one in fields], dtype=float)
    units = {one["name"]: one.get("units", "") for one in fields}
    table.attrs["units"] = {name: _SHAKEMAP_UNITS.get(unit, unit) for name, unit in units.items()}
    return table.set_axis(table.index + 1)


def _ghcn(text: str, label: str) -> pd.DataFrame:
    """NOAA's daily files: a month of one element in each line of fixed widths."""
    rows = [
        (number, line[:11], f"{line[11:15]}-{line[15:17]}-{day + 1:02d}", line[17:21], cell[:5], cell[6:7].strip())
        for number, line in enumerate(text.splitlines(), 1)
        for day in range(31)
        if (cell := line[21 + 8 * day : 29 + 8 * day])[:5] not in ("-9999", "")
    ]
    table = pd.DataFrame(rows, columns=["line", "station", "date", "element", "value", "quality"], dtype=object)
    return table.assign(quality=np.where(table["quality"] == "", "good", "failed")).set_index("line").rename_axis(None)


def _json(text: str, label: str) -> pd.DataFrame:
    """The longest list of objects, or object of lists, at any depth."""
    found, waiting = pd.DataFrame(), [json.loads(text)]
    while waiting:
        one: Any = waiting.pop()
        lists = {key: value for key, value in one.items() if isinstance(value, list)} if isinstance(one, dict) else {}
        if isinstance(one, list) and len(one) > len(found) and all(isinstance(row, dict) for row in one):
            found = pd.json_normalize(one)
        elif len(lists) > 1 and len(sizes := set(map(len, lists.values()))) == 1 and sizes.pop() > len(found):
            found = pd.DataFrame(lists)
        inner = one.values() if isinstance(one, dict) else one[:50]
        waiting += [value for value in inner if isinstance(value, (dict, list))]
    found = found.loc[:, [not found[name].map(lambda cell: isinstance(cell, (dict, list))).any() for name in found]]
    if found.empty:
        raise InputError(f"{label}: this is JSON with no list of records in it. Download the data as CSV.")
    found.attrs["decimal"] = "."
    return found.set_axis(found.index + 1)


def _best_track(text: str, label: str) -> pd.DataFrame:
    raise not_a_map(label, "holds the tracks of storms")


def not_a_map(label: str, what: str) -> InputError:
    return InputError(
        f"{label}: this {what}, not the severity at your assets. Turn it into maps first, with a model such as "
        "CLIMADA or OpenQuake, and give those."
    )


_LAYOUTS: tuple[tuple[bytes, str, Callable[[str, str], pd.DataFrame]], ...] = (
    (rb"(?is)\A\W*STATION NUMBER\].*\[AM ", "the NRFA's annual maxima", _nrfa),
    (rb"<shakemap_grid", "a ShakeMap grid", _shakemap),
    (rb"\A\w{11}\d{6}[A-Z\d]{4}[ \d-]{5}", "GHCN daily records", _ghcn),
    (rb"\A\W*(AL|EP|CP)\d{6}, +[\w-]+, +\d+,", "a best track", _best_track),
    (rb'\A(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', "JSON", _json),
)


def known_layout(path: Path, label: str, encoding: str | None) -> pd.DataFrame | None:
    with path.open("rb") as file:
        head = file.read(4000).replace(b"\0", b"")
    for pattern, name, read in _LAYOUTS:
        if re.search(pattern, head):
            limits.check(path.stat().st_size, limits.TABLE_BYTES, f"{label} has {{}} bytes", "Ask for a smaller part.")
            try:
                return read(decode(path.read_bytes(), encoding, label), label)
            except InputError:
                raise
            except (ValueError, KeyError, IndexError, RecursionError):
                raise InputError(
                    f"{label}: this starts as {name}, but is cut off or damaged. Download it again."
                ) from None
    return None
