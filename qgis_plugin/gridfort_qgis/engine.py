"""Find the Python that holds gridfort, and run things in it, apart from QGIS's own libraries."""

from __future__ import annotations

import configparser
import os
import queue
import re
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsFeedback, QgsProcessingException, QgsSettings

HERE = Path(__file__).resolve().parent
SETTING = "gridfort/python"
SET_UP = "Click Plugins > gridfort > Set up."
_OF_QGIS = (
    *("PYTHONPATH", "PYTHONHOME", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "GEOTIFF_CSV"),
    *("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "MPLBACKEND", "FORCE_COLOR"),
)


def home() -> Path:
    """The plugin's folder in the profile. It outlasts upgrades of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "gridfort"


def bundled() -> Path:
    """gridfort's source: the copy in the zip, or else the checkout that holds this plugin."""
    return HERE / "bundled" if (HERE / "bundled").is_dir() else HERE.parents[1]


def run(command: list[str], heard: Callable[[str], None], feedback: QgsFeedback | None = None) -> int:
    """Pass on each line that a program prints, and return its exit status. Cancelling ends the program."""
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env={name: value for name, value in os.environ.items() if name.upper() not in _OF_QGIS},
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
