"""Unpack zip, gzip and bzip2 files. Rasters are read late, so what is unpacked stays until the program ends."""

from __future__ import annotations

import atexit
import bz2
import gzip
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from functools import cache
from pathlib import Path, PurePosixPath
from typing import IO

from .. import limits
from ..errors import InputError

_STREAMS = {".gz": gzip.open, ".tgz": gzip.open, ".bz2": bz2.open}


def is_archive(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in (".zip", ".tar", *_STREAMS)


def members(path: Path) -> dict[str, Path]:
    """The files inside, by their names there."""
    return _unpacked(str(path), path.resolve(), path.stat().st_mtime_ns)


@cache
def _unpacked(label: str, path: Path, changed: int) -> dict[str, Path]:
    folder = Path(tempfile.mkdtemp(prefix="gridfort-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    found: dict[str, Path] = {}
    size = 0

    def save(name: str, content: IO[bytes]) -> None:
        nonlocal size
        parts = [part for part in PurePosixPath(name.replace("\\", "/")).parts if part not in ("/", "..")]
        if not parts or parts[0] == "__MACOSX" or parts[-1].startswith("."):
            return
        found["/".join(parts)] = target = folder.joinpath(*(part.replace(":", "_") for part in parts))
        target.parent.mkdir(parents=True, exist_ok=True)
        with content, target.open("wb") as file:
            while chunk := content.read(1 << 24):
                size += len(chunk)
                limits.check(size, limits.UNZIPPED_BYTES, f"{label} unpacks to over {{}} bytes", "Unpack it yourself.")
                file.write(chunk)

    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                for member in (one for one in archive.infolist() if not one.is_dir()):
                    save(member.filename, archive.open(member))
        elif ".tar" in path.name.lower() or path.suffix.lower() == ".tgz":
            with tarfile.open(path) as tape:
                for entry in tape:
                    if entry.isfile() and (content := tape.extractfile(entry)):
                        save(entry.name, content)
        else:
            save(path.stem, _STREAMS[path.suffix.lower()](path, "rb"))  # type: ignore[operator]
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, tarfile.TarError, zlib.error) as error:
        raise InputError(f"{label}: this cannot be unpacked ({error}). If it is cut off, download it again.") from None
    return dict(sorted(found.items()))
