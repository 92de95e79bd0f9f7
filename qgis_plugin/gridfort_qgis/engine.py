"""Find the Python that holds gridfort, and run things in it, apart from QGIS's own libraries."""

from __future__ import annotations

import configparser
import os
import queue
import re
import subprocess  # nosec B404
import threading
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsFeedback, QgsProcessingException, QgsSettings

HERE = Path(__file__).resolve().parent
SETTING = "gridfort/python"
SET_UP = "Click Plugins > gridfort > Set up."
_OF_QGIS = re.compile(
    "_*PY(THON|VENV).*|PROJ_(LIB|DATA)|GDAL_(DATA|DRIVER_PATH)|GEOTIFF_CSV|(DY)?LD_LIBRARY_PATH|MPLBACKEND|FORCE_COLOR"
    "|VIRTUAL_ENV|UV_(SYSTEM_)?PYTHON",
    re.IGNORECASE,
)
"""Python obeys PYTHONEXECUTABLE, which OSGeo4W sets, even when it is told to ignore such variables."""


def in_profile() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "gridfort"


def home() -> Path:
    """It outlasts upgrades of the plugin. On Windows the profile roams between computers, so it lies outside that."""
    local = os.environ.get("LOCALAPPDATA")
    return Path(local, "gridfort", in_profile().parent.name) if local else in_profile()


def bundled() -> Path:
    """gridfort's source: the copy in the zip, or else the checkout that holds this plugin."""
    return HERE / "bundled" if (HERE / "bundled").is_dir() else HERE.parents[1]


def run(
    command: list[str],
    heard: Callable[[str], object],
    feedback: QgsFeedback | None = None,
    more: dict[str, str] | None = None,
) -> int:
    """Pass on each line that a program prints, and return its exit status. Cancelling ends the program."""
    process = subprocess.Popen(  # nosec B603
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={name: value for name, value in os.environ.items() if not _OF_QGIS.fullmatch(name)} | (more or {}),
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    lines: queue.Queue[str | None] = queue.Queue()

    def listen() -> None:
        for line in process.stdout or ():
            lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while not (feedback and feedback.isCanceled()):
            try:
                line = lines.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                return process.wait()
            heard(line)
        return 1
    finally:
        _end(process)


def _end(process: subprocess.Popen) -> None:
    process.terminate()
    try:
        process.wait(3)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def answer(command: list[str]) -> str:
    """What a program prints, or nothing if it fails."""
    lines: list[str] = []
    try:
        return "" if run(command, lines.append) else "\n".join(lines)
    except OSError:
        return ""


def gridfort(python: str) -> list[str]:
    return [python, "-I", "-X", "utf8", "-u", "-m", "gridfort"]


def fault(python: str) -> str | None:
    """Why a Python cannot serve. A later gridfort can: it reads the study files of every earlier one."""
    metadata = configparser.ConfigParser()
    metadata.read(HERE / "metadata.txt", encoding="utf-8")
    needed = metadata["general"]["version"]
    found = re.search(r"gridfort (\d+\.\d+\.\d+)", answer([*gridfort(python), "--version"]))
    if not found:
        return f"{python} is not a Python that has gridfort installed."
    if [int(part) for part in found[1].split(".")] < [int(part) for part in needed.split(".")]:
        return f"{python} has gridfort {found[1]}, and this plugin needs {needed}."
    return None


def chosen() -> str:
    return os.environ.get("GRIDFORT_PYTHON") or QgsSettings().value(SETTING, "")


def python() -> str:
    """The chosen Python, checked."""
    if not chosen():
        raise QgsProcessingException(f"gridfort is not set up yet. {SET_UP}")
    if why := fault(chosen()):
        forced = " The variable GRIDFORT_PYTHON names it: correct that, or remove it." * (
            "GRIDFORT_PYTHON" in os.environ
        )
        raise QgsProcessingException(f"{why}{forced} {SET_UP}")
    return chosen()
