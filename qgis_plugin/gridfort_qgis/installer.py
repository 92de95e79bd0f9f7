"""Build gridfort's own Python environment. This needs nothing but QGIS."""

from __future__ import annotations

import os
import platform
import re
import shutil
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings

from . import engine, uv

PYTHON = "3.12"
"""The newest for which every library has wheels on Intel Macs too."""
_SIMULATORS = "[epanet,opendss,pandapower]"
_CAUSES = {
    "no space left|not enough space|quota": "The disk is full. Free 2 GB, and try again.",
    "certificate|unknownissuer": "A certificate was not trusted. Have your network's own installed here.",
    "407|proxy auth|tunnel": "The proxy refused. Check it under Settings > Options > Network.",
    "wheels|no solution": "A library has no build for this computer. If you ticked the simulators, try without.",
    "dns error|connect|timed out": "A server could not be reached. Check the connection, and QGIS's proxy.",
    "permission denied|access is denied|blocked": "This computer forbids writing or running programs in {home}.",
}
_WHERE = "import sys, sysconfig; print(sys.prefix, *map(sysconfig.get_path, ('purelib', 'platlib')), sep=chr(10))"


def install(feedback: QgsProcessingFeedback, with_simulators: bool = False) -> str:
    """Returns the new Python. An environment that was there stays in use until the new one works."""
    engine.home().mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="python-", dir=engine.home()))
    python = str(folder / "own" / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    own = {"UV_PYTHON_INSTALL_DIR": str(folder / "base"), "UV_CACHE_DIR": str(folder / "cache"), "UV_NATIVE_TLS": "1"}
    own |= uv.proxy() | {"UV_DEFAULT_INDEX": uv.index(), "UV_NO_CONFIG": "1", "NO_COLOR": "1"}
    try:
        feedback.setProgressText("Fetching uv")
        program = uv.fetch(folder, feedback)
        _environment(program, folder / "own", own, feedback)
        check_target(python, folder)
        feedback.setProgress(15)
        command = [program, "pip", "install", "--python", python, "--compile-bytecode"]
        command += ["--only-binary", ":all:", "--no-binary", "gridfort"]
        command.append(f"gridfort{_SIMULATORS * with_simulators} @ {engine.bundled().as_uri()}")
        _step("Downloading and installing", command, own, feedback)
        shutil.rmtree(folder / "cache", ignore_errors=True)
        feedback.setProgress(75)
        with tempfile.TemporaryDirectory() as out:
            _step("Trying the demo", [*engine.gridfort(python), "demo", "--out", out], {}, feedback)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    QgsSettings().setValue(engine.SETTING, python)
    for earlier in {*engine.home().glob("python-*"), *engine.in_profile().glob("python-*")} - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    return python


def check_target(python: str, folder: Path) -> None:
    """Ask the new Python where libraries would go, before any do."""
    places = engine.answer([python, "-I", "-X", "utf8", "-c", _WHERE]).splitlines()[-3:]
    if not places:
        raise QgsProcessingException(f"The new Python does not start. Have programs allowed in {engine.home()}.")
    for place in (one for one in places if not Path(one).resolve().is_relative_to(folder.resolve())):
        raise QgsProcessingException(
            f"The new Python would install into {place}, which is not its own. Nothing was installed."
        )


def _environment(program: str, folder: Path, own: dict[str, str], feedback: QgsProcessingFeedback) -> None:
    """Where its own Python cannot be fetched, one that the computer has will serve."""
    is_emulated = sys.platform == "win32" and platform.machine().lower() == "arm64"
    wanted = f"cpython-{PYTHON}-windows-x86_64-none" if is_emulated else PYTHON
    command = [program, "venv", "--no-project", "--allow-existing", str(folder)]
    try:
        _step("Fetching Python", [*command, "--managed-python", "--python", wanted], own, feedback)
    except QgsProcessingException:
        if feedback.isCanceled() or engine.run(
            [*command, "--no-python-downloads", "--python", ">=3.11"], str, feedback, own
        ):
            raise
        feedback.pushWarning("Python could not be fetched, so the environment rests on one that this computer has.")


def _step(title: str, command: list[str], own: dict[str, str], feedback: QgsProcessingFeedback) -> None:
    feedback.setProgressText(title)
    lines: list[str] = []
    if engine.run(command, lines.append, feedback, own):
        said = re.sub(r"://[^/@\s]*@", "://", "\n".join(lines[-12:]))
        cause = next((text for pattern, text in _CAUSES.items() if re.search(rf"\b({pattern})", said, re.I)), "")
        raise QgsProcessingException(f"{title} failed. {cause.replace('{home}', str(engine.home()))}\n\n{said}")
