import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def require():
    """Skip, with a reason, when something outside the project is missing. In CI that is a failure."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        return present

    return check


@pytest.fixture(scope="session")
def shared(require):
    folder = ROOT.parent / "shared" / "data"
    require(folder.is_dir(), "the reference data is not in ../shared/data")
    return folder
