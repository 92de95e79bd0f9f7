"""An output folder, in which a run's files appear whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import shutil
import signal
import sqlite3
import sys
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

STAGE = ".gridfort-writing"


@dataclass(frozen=True)
class Folder:
    """Files are written to `stage`, and `commit` moves them all into `path`."""

    path: Path

    @property
    def stage(self) -> Path:
        return self.path / STAGE / "new"

    def discard(self) -> None:
        shutil.rmtree(self.path / STAGE, ignore_errors=True)

    def earlier_files(self) -> list[str]:
        """The files of the plan that is in the folder now."""
        try:
            summary = json.loads((self.path / "summary.json").read_bytes())
            return [name for name in summary["files"] if name == Path(name).name] if "outage_after" in summary else []
        except (OSError, ValueError, KeyError, TypeError):
            return []

    def check_free(self, names: Iterable[str], inputs: Iterable[Path]) -> None:
        """Refuse to replace an input, or a file that another program has open."""
        read = [path for path in inputs if path.exists()]
        for target in (self.path / name for name in names if (self.path / name).exists()):
            if target.is_dir():
                raise InputError(f"{target}: a folder is in the way of this output. Move it, or choose another --out.")
            if any(target.samefile(path) for path in read):
                raise InputError(f"{target}: this is an input, and the run would replace it. Choose another --out.")
            if target.suffix == ".gpkg" and _in_use(target):
                raise _held(target)

    def commit(self, inputs: list[Path], outdated: Iterable[str] = ()) -> list[Path]:
        """Move the staged files in, and `outdated` ones out. If any move fails, all are undone."""
        names = [path.relative_to(self.stage).as_posix() for path in sorted(self.stage.rglob("*")) if path.is_file()]
        names.sort(key=lambda name: name == "summary.json")
        kept = {path.resolve().with_suffix("") for path in inputs}
        gone = [
            name
            for name in outdated
            if name not in names
            and (self.path / name).is_file()
            and (self.path / name).resolve().with_suffix("") not in kept
        ]
        self.check_free([*names, *gone], inputs)
        for name in names:
            with (self.stage / name).open("r+b") as file:
                os.fsync(file.fileno())
        undo: list[tuple[Path, Path | None]] = []
        with _uninterrupted():
            try:
                for number, name in enumerate([*gone, *names]):
                    target = self.path / name
                    target.parent.mkdir(parents=True, exist_ok=True)
                    spare = _spare_copy(target, self.path / STAGE / f"old-{number}")
                    target.unlink() if name in gone else os.replace(self.stage / name, target)
                    undo.append((target, spare))
            except OSError as error:
                for moved, spare in reversed(undo):
                    os.replace(spare, moved) if spare else moved.unlink()
                if isinstance(error, PermissionError):
                    raise _held(target) from None
                raise
        return [self.path / name for name in names]


def _spare_copy(target: Path, spare: Path) -> Path | None:
    """A second name for the old file, which stays in place until the new one takes over."""
    if not target.exists():
        return None
    try:
        os.link(target, spare)
    except OSError:
        shutil.copy2(target, spare)
    return spare


def _held(path: Path) -> InputError:
    journal = f" If no program has it open, delete {path.name}-wal." if Path(f"{path}-wal").exists() else ""
    return InputError(
        f"{path}: another program, such as QGIS or Excel, has this file open. "
        f"Close it there, or choose another --out.{journal}"
    )


def _in_use(path: Path) -> bool:
    if Path(f"{path}-wal").exists():
        return True
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database:
            database.execute("BEGIN EXCLUSIVE")
            database.execute("ROLLBACK")
    except sqlite3.Error as error:
        return "locked" in str(error)
    return False


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {
        number: signal.signal(number, signal.SIG_IGN) for number in numbers if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system lifts the lock when its process ends, however that happens."""
    if sys.platform == "win32":
        import msvcrt

        handle = os.open(path / ".gridfort-lock", os.O_RDWR | os.O_CREAT | os.O_TEMPORARY)
    else:
        import fcntl

        handle = os.open(path, os.O_RDONLY)
    try:
        try:
            if sys.platform == "win32":
                msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
            else:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(
                f"{path}: another gridfort run is writing to this folder. Wait for it to end, or choose another --out."
            ) from None
        except OSError:
            pass  # some network drives have no locks
        yield
    finally:
        os.close(handle)


def write_failure(path: Path, error: BaseException) -> InputError:
    code, text = getattr(error, "errno", None), str(getattr(error, "strerror", None) or error).rstrip(". ")
    free = shutil.disk_usage(path).free if path.is_dir() else 1 << 30
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or free < 1 << 20 or "disk is full" in text:
        cause = "the disk is full. Free some space"
    elif code in (errno.EACCES, errno.EROFS, errno.EPERM):
        cause = "you may not write to this folder. Change its permissions"
    elif code in (errno.EEXIST, errno.ENOTDIR):
        cause = "a file is in the way of this folder. Move it"
    else:
        cause = f"writing failed ({text[:200]}). Check that the disk is not full"
    return InputError(f"{path}: {cause}, or choose another --out. Earlier results are unchanged.")


@contextlib.contextmanager
def claimed(out: str | os.PathLike) -> Iterator[Folder]:
    """Hold a folder for one run. If the run fails, nothing of it is left."""
    folder = Folder(Path(out).expanduser())
    made = [path for path in (folder.path, *folder.path.parents) if not os.path.exists(path)]
    with contextlib.ExitStack() as stack:
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
            stack.callback(_remove_empty, made)  # last of all: on Windows the lock is a file in the folder
            stack.enter_context(_locked(folder.path))
            stack.callback(folder.discard)
            folder.discard()  # left by a run that was killed
            folder.stage.mkdir(parents=True)
        except OSError as error:
            raise write_failure(folder.path, error) from None
        yield folder


def _remove_empty(made: list[Path]) -> None:
    with contextlib.suppress(OSError):
        for path in made:
            path.rmdir()
