import json
import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


class Qgis:
    """Real QGIS, with the built zip in a fresh profile."""

    def __init__(self, folder):
        self.folder = folder
        self.zip = runpy.run_path(str(HERE.parents[1] / "qgis_plugin" / "build.py"))["build"](folder)
        self.profile = folder / "profiles" / "default"
        zipfile.ZipFile(self.zip).extractall(self.profile / "python" / "plugins")
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL"))
        }
        self.environment |= {
            "PATH": "/usr/bin:/bin",  # another Python ahead of the system's would disable QGIS's
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "GRIDFORT_PYTHON": sys.executable,
            "LC_ALL": "C.UTF-8",
        }
        self.process("plugins", "enable", "gridfort_qgis")

    def call(self, command, **environment):
        env = {name: value for name, value in (self.environment | environment).items() if value is not None}
        done = subprocess.run(
            command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=900
        )
        return done.returncode, done.stdout

    def process(self, *arguments, **environment):
        return self.call([shutil.which("qgis_process.bin") or "qgis_process", *arguments], **environment)

    def run(self, algorithm, parameters, **environment):
        lists = {name: value if isinstance(value, list) else [value] for name, value in parameters.items()}
        pairs = [f"{name}={one}" for name, values in lists.items() for one in values]
        return self.process("run", f"gridfort:{algorithm}", "--", *pairs, **environment)

    def scenario(self, name, folder, **environment):
        """What a function of scenarios.py returns, when run in QGIS's own Python."""
        status, said = self.call(["/usr/bin/python3", HERE / "scenarios.py", name, self.profile, folder], **environment)
        assert status == 0, said
        return json.loads((folder / "answer.json").read_text())


@pytest.fixture(scope="session")
def qgis(require, tmp_path_factory):
    require(shutil.which("qgis_process") and sys.platform == "linux", "QGIS for Linux is not installed")
    return Qgis(tmp_path_factory.mktemp("qgis"))
