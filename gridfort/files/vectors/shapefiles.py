"""What GDAL lets pass in a shapefile: cut-off parts, a lost index, and text in an unstated encoding."""

from __future__ import annotations

import re
import shutil
import struct
from pathlib import Path

import pyogrio

from ...errors import InputError
from ..tables.reading import guess_encoding

_UNSTATED_CODE_PAGES = (0, 87)


def sidecars(path: Path) -> dict[str, Path]:
    """The files of one dataset, by lower-case suffix."""
    alike = [other for other in path.parent.iterdir() if other.stem.casefold() == path.stem.casefold()]
    return {other.suffix.lower(): other for other in sorted(alike, key=lambda other: other.stem == path.stem)}


def prepared(path: Path, label: str, scratch: Path) -> tuple[Path, str | None, list[str]]:
    """The path to read, the encoding to read it in, and notes for the user."""
    parts, notes = sidecars(path), []
    if ".shp" not in parts:
        raise InputError(f"{label}: the .shp file that goes with it is missing. Copy all of the shapefile's parts.")
    for suffix in (".shp", ".shx", ".dbf"):
        if suffix in parts and _cut_off(parts[suffix]):
            raise InputError(f"{label}: its {suffix} file is cut off. Copy or export the shapefile again.")
    path = parts[".shp"]
    if ".shx" not in parts or any(
        part.name not in (path.stem + suffix, path.stem + suffix.upper()) for suffix, part in parts.items()
    ):
        # GDAL writes the index that it rebuilds, and an input is never changed: work on a copy.
        for suffix in parts.keys() & {".shp", ".shx", ".dbf", ".prj", ".cpg"}:
            shutil.copyfile(parts[suffix], scratch / (path.stem + suffix))
        path = scratch / (path.stem + ".shp")
    if ".shx" not in parts:
        notes.append(f"{label}: its .shx file is missing, so the index was rebuilt from the .shp file.")
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
        try:
            pyogrio.read_info(path)
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})
    if ".dbf" not in parts:
        return path, None, [*notes, f"{label}: its .dbf file is missing, so it has no columns."]
    data = parts[".dbf"].read_bytes()
    records, header = struct.unpack("<IH", data[4:10])
    shapes = (sidecars(path)[".shx"].stat().st_size - 100) // 8
    if records != shapes:
        raise InputError(f"{label}: it has {shapes:,} shapes but its .dbf file has {records:,} rows. Export it again.")
    names = b" ".join(data[start : start + 11].split(b"\0")[0] for start in range(32, header - 31, 32))
    text = names + b" " + data[header:].replace(b"\0", b" ")
    stated = parts[".cpg"].read_bytes().strip().upper() if ".cpg" in parts else b""
    if (page := re.fullmatch(rb"(?:OEM|ANSI|DOS|WINDOWS|CP)[ _-]*(\d{3,4})", stated)) and not text.isascii():
        return path, f"CP{int(page[1])}", notes
    if text.isascii() or (stated and b"UTF" not in stated):
        return path, None, notes
    guess = guess_encoding(text)
    if guess != "utf-8" and stated and sum(map(_is_utf8, words := _accented(text))) > len(words) / 2:
        return path, None, notes  # UTF-8 after all, with letters cut in half at the end of a field
    return path, guess if guess == "utf-8" or stated or data[29] in _UNSTATED_CODE_PAGES else None, notes


def _accented(text: bytes) -> list[bytes]:
    return [word for word in text.split() if not word.isascii()]


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")


def _cut_off(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(32)
    if len(head) < 32:
        return True
    if path.suffix.lower() == ".dbf":
        records, header, width = struct.unpack("<IHH", head[4:12])
        return path.stat().st_size < header + records * width
    return path.stat().st_size < 2 * struct.unpack(">I", head[24:28])[0]
