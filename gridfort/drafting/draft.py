"""A study file with a comment on each key, and a mark on each guess."""

from __future__ import annotations

import os
import re
import textwrap
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from ..options import CONFIRM, STUDY_FORMAT, may_name_file
from ..paths import names_file, split_layer, split_period


@dataclass
class Draft:
    """`given` are the user's own options, which no guess replaces. `tables` are files to write beside the study."""

    given: dict[str, Any]
    values: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)

    @property
    def options(self) -> dict[str, Any]:
        return self.values | self.given

    def read(self, key: str, value: Any, comment: str = "") -> None:
        self.values[key], self.comments[key] = value, comment

    def guess(self, key: str, value: Any, doubt: str) -> None:
        if key not in self.options:
            self.values[key], self.doubts[key] = value, doubt

    def text(self, folder: Path, name: str) -> str:
        start = (
            f"A first reading. Check each line that is marked {CONFIRM}, and delete its mark. Paths start from here."
        )
        parts = [
            _comment(start)
            + _comment(f"Then: gridfort run {name}")
            + f'format = {STUDY_FORMAT}\ncommand = "plan"\nout = "results"\n'
        ]
        parts += [_comment(f"MISSING: {one}") for one in self.missing]
        for key, value in self.options.items():
            comment = f"{CONFIRM}: {self.doubts[key]}" if key in self.doubts else self.comments.get(key, "")
            moved = [self._from(folder, key, one) for one in (value if isinstance(value, (list, tuple)) else [value])]
            parts.append(
                _comment(comment) + tomli_w.dumps({key: moved if isinstance(value, (list, tuple)) else moved[0]})
            )
        text = "\n".join([*parts, "".join(map(_comment, self.remarks))]).rstrip() + "\n"
        return text + _seal(text.encode()).decode()

    def _from(self, folder: Path, key: str, value: Any) -> Any:
        if (
            not isinstance(value, str)
            or value in self.tables
            or not (key in ("layers", "hazard") or may_name_file(key))
        ):
            return value
        period, text = split_period(value) if key == "hazard" else (None, value)
        path, layer = split_layer(text)
        if not names_file(text) and not path.is_dir():
            return value
        try:
            text = Path(os.path.relpath(path, folder)).as_posix()
        except ValueError:  # on another drive
            text = path.absolute().as_posix()
        return f"{period:.12g}={text}" + f":{layer}" * bool(layer) if period else text + f":{layer}" * bool(layer)


def _seal(text: bytes) -> bytes:
    return b"# Draft %08x\n" % zlib.crc32(text)


def is_untouched(path: Path) -> bool:
    """Whether a file is a draft just as it was written."""
    held, size = path.read_bytes() if path.is_file() else b"", len(_seal(b""))
    return held[-size:] == _seal(held[:-size])


def _comment(text: str) -> str:
    lines = textwrap.wrap(re.sub(r"[\x00-\x1f\x7f]", " ", text), 116, break_long_words=False, break_on_hyphens=False)
    return "".join(f"# {line}\n" for line in lines)
