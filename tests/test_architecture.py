import ast
from pathlib import Path

import gridfort

PACKAGE = Path(gridfort.__file__).parent
LAYERS = [
    {"errors", "trees"},
    {"limits", "options", "paths"},
    {"tables"},
    {"vectors"},
    {"network", "hazard", "solver"},
    {"planning"},
    {"export"},
    {"api"},
    {"cli"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def imports(path):
    """The top-level parts of gridfort, and the outside packages, that a module imports."""
    folder = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = folder[: len(folder) + 1 - node.level] if node.level else ()
            for alias in node.names:
                yield [*start, *(node.module or alias.name).split(".")][0]


def test_imports_run_one_way():
    modules = [path for path in PACKAGE.rglob("*.py") if path.parent != PACKAGE or not path.name.startswith("__")]
    pairs = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), name) for path in modules for name in imports(path)
    }
    assert ("planning", "solver") in pairs
    assert not [(own, other) for own, other in pairs if other != own and RANK.get(other, -1) >= RANK[own]]
    assert not {other for own, other in pairs if own == "solver"} & {
        "geopandas",
        "shapely",
        "rasterio",
        "vectors",
        "tables",
    }
