"""Plan which assets of a power, water or gas network to harden, and how high.

network = gridfort.read_network("pipes.shp", "nodes.shp", source="pumps.geojson", customers="buildings")
hazard = gridfort.read_hazard({100: "rp100.tif", 500: "rp500.tif"})
plan = gridfort.fortify(network, hazard, budget="20%", cost="unit_cost")
plan.write("out")
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import GridfortWarning, InputError

if TYPE_CHECKING:
    from .api import (
        Curves,
        Hazard,
        Network,
        Plan,
        Simulation,
        Stress,
        curves,
        demo_folder,
        evaluate,
        fortify,
        init,
        read_hazard,
        read_network,
    )
    from .solver.arrays import Solution, solve

__version__ = "1.1.0"
__all__ = [
    "Curves",
    "GridfortWarning",
    "Hazard",
    "InputError",
    "Network",
    "Plan",
    "Simulation",
    "Solution",
    "Stress",
    "curves",
    "demo_folder",
    "evaluate",
    "fortify",
    "init",
    "read_hazard",
    "read_network",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `gridfort --help` waits for neither geopandas nor numba.
    if name not in __all__:
        raise AttributeError(f"module 'gridfort' has no attribute '{name}'")
    return getattr(import_module(".solver.arrays" if name in ("Solution", "solve") else ".api", __name__), name)


def __dir__() -> list[str]:
    return __all__
