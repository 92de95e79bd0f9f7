import ast
import dataclasses
import subprocess
import sys
from pathlib import Path

import pytest

import gridfort as gf
from gridfort.api import results_of

from builders import BY_ID, street

PACKAGE = Path(gf.__file__).parent
MODULES = [path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or not path.name.startswith("__")]
LAYERS = [
    {"errors", "memory", "given", "phrases", "trees"},
    {"limits", "paths"},
    {"options"},
    {"files"},
    {"network", "hazard", "solver"},
    {"assets", "results"},
    {"risk", "export"},
    {"planning", "drafting"},
    {"api"},
    {"cli"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
STUDY_AND_SOLVER = {"assets", "risk", "planning", "solver"}
LIBRARIES_OWN = {"_children", "_parent", "_exit", "_err"}
"""What folium, os and rasterio offer only under these names."""


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports(path):
    """The dotted names that a module imports; gridfort's own without the package's name."""
    folder = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.removeprefix("gridfort.").split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = folder[: len(folder) + 1 - node.level] if node.level else ()
            module = node.module.removeprefix("gridfort.").split(".") if node.module else []
            yield from ([*start, *module, alias.name] for alias in node.names)


PAIRS = {(part_of(path), name[0]) for path in MODULES for name in imports(path)}


def test_imports_run_one_way():
    assert ("risk", "solver") in PAIRS
    assert not [(own, other) for own, other in PAIRS if other != own and RANK.get(other, -1) >= RANK[own]]
    assert not {other for own, other in PAIRS if own == "solver"} & {"geopandas", "shapely", "rasterio", "files"}


def test_export_imports_no_study_or_solver():
    assert ("export", "results") in PAIRS
    assert not {other for own, other in PAIRS if own in ("export", "results")} & STUDY_AND_SOLVER
    names = [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in MODULES]
    program = f"import sys, {', '.join(name for name in names if '.export.' in name)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {name.split(".")[1] for name in loaded if name.startswith("gridfort.")} & STUDY_AND_SOLVER


def test_only_the_study_knows_which_failure_models_there_are():
    models = {path.name for path in (PACKAGE / "risk").iterdir() if (path / "model.py").exists()}
    knowing = {
        path.relative_to(PACKAGE).as_posix()
        for path in MODULES
        for name in imports(path)
        if name[0] == "risk" and name[1] in models and part_of(path) != "risk"
    }
    assert knowing == {"planning/study.py"}


def private_reads(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls", "super()"):
            names = [node.attr]
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "hasattr"):
            names = [str(getattr(node.args[1], "value", ""))]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.ImportFrom) else []
        yield from (name for name in names if name.startswith("_") and not name.endswith("__"))


def test_outside_the_api_no_module_reads_private_attributes():
    assert sorted(private_reads("from a import _b\nplan._c.d, self._e, self.f._g, getattr(x, '_h')")) == [
        "_b",
        "_c",
        "_g",
        "_h",
    ]
    found = {
        (path.relative_to(PACKAGE).as_posix(), name)
        for path in MODULES
        for name in private_reads(path.read_text("utf-8"))
        if name not in LIBRARIES_OWN and part_of(path) != "api"
    }
    assert not found


def test_results_are_frozen_and_costly_parts_wait():
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 1)
    results = results_of(plan)
    for frozen, name in ((results, "status"), (results.plan, "spent"), (results.hazard, "unit")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(frozen, name, None)
    assert not any(part.is_ready for part in (results.nodes, results.works, results.comparison, results.curve))
    assert len(plan.nodes) == 4 and results.nodes.is_ready
    assert not results.comparison.is_ready and not results.curve.is_ready
