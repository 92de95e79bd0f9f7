"""Build the zip for QGIS's "Install from ZIP": python qgis_plugin/build.py [FOLDER]"""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "qgis_plugin" / "gridfort_qgis"
ENGINE = ("pyproject.toml", "README.md", "LICENSE", "gridfort", "data/demo")
"""What pip needs to install gridfort. The plugin's set-up does that from the copy in the zip."""


def files(path: Path) -> list[Path]:
    found = [path] if path.is_file() else sorted(path.rglob("*"))
    return [one for one in found if one.is_file() and "__pycache__" not in one.parts]


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target := folder / "gridfort_qgis.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(ROOT / "LICENSE", "gridfort_qgis/LICENSE")
        for path in files(PLUGIN):
            archive.write(path, path.relative_to(PLUGIN.parent))
        for path in (one for name in ENGINE for one in files(ROOT / name)):
            archive.write(path, "gridfort_qgis/bundled" / path.relative_to(ROOT))
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
