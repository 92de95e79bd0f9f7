"""Telling files from other text in an option, and finding the files that belong to one."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path

from .errors import InputError
from .phrases import suggest

DEMOS = {"flood": "", "wind": "wind"}
_DATA_SUFFIX = re.compile(
    r"\.(shp|gpkg|geojson|json|zip|gdb|parquet|geoparquet|csv|tsv|txt|xlsx?|kml|kmz|gml|fgb|tab|sqlite|tiff?|nc|vrt|asc|grib2?|h5|gz)$",
    re.IGNORECASE,
)


def split_layer(text: str, folder: Path | None = None) -> tuple[Path, str | None]:
    """`FILE` or `FILE:NAME` as a path and a name. Drive letters and colons in either part are safe."""

    def located(part: str) -> Path:
        return (folder or Path()) / os.path.expanduser(part)

    if os.path.exists(located(text)):
        return located(text), None
    colons = [found.start() for found in re.finditer(":", text)]
    for colon in reversed(colons):
        if colon > 1 and os.path.exists(located(text[:colon])):
            return located(text[:colon]), text[colon + 1 :]
    for colon in colons:
        if _DATA_SUFFIX.search(text[:colon]):
            return located(text[:colon]), text[colon + 1 :]
    return located(text), None


def names_file(text: str, folder: Path | None = None) -> bool:
    """Whether an option that takes a column or a file was given a file."""
    if re.match("https?://", text):
        return False
    path = split_layer(text, folder)[0]
    return bool(path.suffix and os.path.exists(path)) or (bool(_DATA_SUFFIX.search(path.name)) and "=" not in path.name)


def existing(path: Path) -> Path:
    """The path, if there is something to read there."""
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        hint = suggest(path.name, beside)
        raise InputError(f"{path}: there is no such file. " + (hint if hint.startswith("Did") else "Check the path."))
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: you may not read this file. Change its permissions, or copy it.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. Export or download it again.")
    return path


def split_period(text: str) -> tuple[float | None, str]:
    """`YEARS=FILE` or `CHANCE%=FILE` as a return period and the rest.

    >>> split_period("100=a.tif"), split_period("0.2%=a.tif"), split_period("10%in50=a.tif")
    ((100.0, 'a.tif'), (500.0, 'a.tif'), (475.0, 'a.tif'))
    """
    chance = re.fullmatch(r"\s*(\d*[.,]?\d+)\s*%\s*(?:(?:in|/)\s*(\d+)\w*)?\s*=(.+)", text, re.DOTALL)
    if chance and not os.path.exists(text):
        share = float(chance[1].replace(",", ".")) / 100
        if not 0 < share < 1 + 1e-9 * (not chance[2]):
            raise InputError(f"--hazard {text}: a chance must lie above 0% and up to 100%.")
        years = float(f"{-int(chance[2]) / math.log1p(-share):.3g}") if chance[2] else round(1 / share, 6)
        return years, chance[3].strip()
    found = re.fullmatch(r"\s*(\d[\d,_]*(?:\.\d+)?)\s*=(.+)", text, re.DOTALL)
    if not found or os.path.exists(text):
        return None, text
    typed = found[1].replace("_", "")
    typed = typed.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", typed) else typed.replace(",", ".", 1)
    return float(typed.replace(",", "")), found[2].strip()


def demo_folder(name: str = "flood") -> Path:
    """The folder with a demo's network, its synthetic hazard and its study.toml. The demos are flood and wind."""
    if name not in DEMOS:
        raise InputError(f"There is no demo '{name}'. {suggest(name, DEMOS)}")
    package = Path(__file__).resolve().parent
    return (package / "demo" if (package / "demo").is_dir() else package.parent / "data" / "demo") / DEMOS[name]
