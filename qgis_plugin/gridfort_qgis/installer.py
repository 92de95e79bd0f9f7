"""Build gridfort's own Python environment in the profile folder."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

from . import engine

_SIMULATORS = "[epanet,opendss,pandapower]"
_NO_PYTHON = (
    "No Python 3.11 or later was found that can make an environment. "
    "Install one (on Debian or Ubuntu, the package python3-venv), or install uv, and try again."
)


def install(feedback: QgsProcessingFeedback, with_simulators: bool = False) -> str:
    """Returns the new Python. An environment that was there stays in use until the new one works."""
    engine.home().mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="python-", dir=engine.home()))
    python = str(folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    try:
        installer = _environment(folder, python, feedback)
        feedback.setProgress(15)
        _step(
            "Downloading and installing", [*installer, str(engine.bundled()) + _SIMULATORS * with_simulators], feedback
        )
        feedback.setProgress(75)
        with tempfile.TemporaryDirectory() as out:
            _step("Compiling the solver, and trying it", [*engine.gridfort(python), "demo", "--out", out], feedback)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    QgsSettings().setValue(engine.SETTING, python)
    for earlier in set(engine.home().glob("python-*")) - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    return python


def _step(title: str, command: list[str], feedback: QgsProcessingFeedback) -> None:
    feedback.setProgressText(title)
    lines: list[str] = []
    if engine.run(command, lines.append, feedback):
        advice = f"{title} failed. Check the internet connection and the free disk space, and try again."
        raise QgsProcessingException("\n".join([advice, *lines[-6:]]))


def _pythons() -> list[str]:
    """On Windows and macOS `sys.executable` is QGIS itself, so its Python is looked for beside it."""
    beside = [Path(sys.base_prefix, "python.exe"), Path(sys.base_prefix, "bin", "python3")]
    beside += [Path(sys.executable).parent / name for name in ("python3", "bin/python3")]
    names = [*map(str, beside), "python3.13", "python3.12", "python3.11", "python3", "python", "py"]
    search = os.pathsep.join([os.environ.get("PATH", ""), "/opt/homebrew/bin", "/usr/local/bin"])
    return list(dict.fromkeys(filter(None, (shutil.which(name, path=search) for name in names))))


def _environment(folder: Path, python: str, feedback: QgsProcessingFeedback) -> list[str]:
    """Make the environment, and return the command that installs into it."""
    feedback.setProgressText("Making the environment")
    for base in _pythons():
        if engine.answer([base, "-I", "-c", "import sys; print(sys.version_info >= (3, 11))"]) != "True":
            continue
        engine.answer([base, "-I", "-m", "venv", "--clear", str(folder)])
        if engine.answer([python, "-I", "-m", "pip", "--version"]):
            return [python, "-I", "-m", "pip", "install", "--prefer-binary", "--disable-pip-version-check"]
    uv = _uv()
    shutil.rmtree(folder, ignore_errors=True)
    _step("Fetching Python", [uv, "venv", "--python", ">=3.11", str(folder)], feedback)
    return [uv, "pip", "install", "--python", python]


def _uv() -> str:
    """uv can fetch a Python. Any pip, however old its own Python, can fetch uv into the profile folder."""
    target = engine.home() / "uv"
    search = os.pathsep.join([os.environ.get("PATH", ""), str(target / "bin"), str(target / "Scripts")])
    for base in _pythons():
        if not shutil.which("uv", path=search):
            engine.answer([base, "-I", "-m", "pip", "install", "--target", str(target), "uv"])
    if not (uv := shutil.which("uv", path=search)):
        raise QgsProcessingException(_NO_PYTHON)
    return uv
