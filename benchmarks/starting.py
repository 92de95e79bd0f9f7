"""How long the demo takes, compiled and not: `starting.py [CHECKOUT]` also times another checkout's first run."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import show, timed

ROOT = Path(__file__).resolve().parents[1]


def demo(checkout: Path, scratch: Path, repeats: int = 1) -> float:
    """As installed, with its source compiled to bytecode."""
    own = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "kernels")}
    command = [sys.executable, "-m", "gridfort", "demo", "--out", str(scratch / "out")]
    return timed(subprocess.run, command, repeats=repeats, cwd=checkout, env=own, check=True, capture_output=True)[0]


def main() -> None:
    rows = []
    for checkout in (ROOT, *map(Path, sys.argv[1:])):
        subprocess.run([sys.executable, "-m", "compileall", "-q", str(checkout / "gridfort")], check=True)
        with tempfile.TemporaryDirectory() as scratch:
            first = demo(checkout, Path(scratch))
            time.sleep(30)  # the kernels are compiled in the background
            later = demo(checkout, Path(scratch), 5)
        bare = timed(subprocess.run, [sys.executable, "-c", "import geopandas, rasterio"], repeats=5, check=True)[0]
        rows.append({"checkout": checkout.name, "first s": first, "later s": later, "times the import": later / bare})
    show("The demo", rows)


if __name__ == "__main__":
    main()
