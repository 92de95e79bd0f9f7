"""Telling files from other text in an option, and finding the files that belong to one."""

from __future__ import annotations

import os
import re
from pathlib import Path

from .errors import InputError
from .phrases import suggest

_DATA_SUFFIX = re.compile(
    r"\.(shp|gpkg|geojson|json|zip|gdb|parquet|geoparquet|csv|tsv|txt|xlsx?|kml|kmz|gml|fgb|tab|sqlite|tiff?|nc|vrt|asc)$",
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
    """`YEARS=FILE` as a return period and the rest."""
    found = re.fullmatch(r"\s*(\d[\d,_]*(?:\.\d+)?)\s*=(.+)", text, re.DOTALL)
    if not found or os.path.exists(text):
        return None, text
    years = found[1].replace("_", "")
    years = years.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", years) else years.replace(",", ".", 1)
    return float(years.replace(",", "")), found[2].strip()


def demo_folder() -> Path:
    """The folder with the demo's network, its synthetic flood maps and its study.toml."""
    package = Path(__file__).resolve().parent
    return package / "demo" if (package / "demo").is_dir() else package.parent / "data" / "demo"
