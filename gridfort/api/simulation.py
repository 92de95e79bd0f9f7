"""A simulation, with its tables, its map and its files."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import options as opt
from ..export import write
from ..export.folder import claimed
from ..export.text import simulation as words
from ..files.json_values import Json
from ..results.simulated import Simulated
from ..results.summary import summary
from .showing import as_text, drawn, output_options, takes

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes


class Simulation:
    """A plan in its model's own simulator, beside connectivity. `Plan.simulate` makes one.

    `totals` has the outage before and after, `runs` each drawn set of failures, and `outages` each link by itself.
    """

    def __init__(self, found: Simulated) -> None:
        self._found = found
        self.totals: pd.DataFrame = found.totals
        self.runs: pd.DataFrame = found.runs
        self.outages: pd.DataFrame = found.outages.drop(columns="is_line")
        self.warnings: list[str] = found.warnings

    @property
    def nodes(self) -> gpd.GeoDataFrame:
        """The plan's, with `sim_before` and `sim_after`; and for the same failures, `conn_before` and `conn_after`."""
        return self._found.layers.nodes()

    @property
    def summary(self) -> Json:
        """The plan's, with `simulation`."""
        return summary(self._found.plan, with_curve=False) | self._found.summary()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw where the simulator and connectivity differ."""
        from ..export.maps import findings, static_map
        from ..export.maps.scene import Scene

        scene = Scene.of(self._found.plan.network.topology)
        return drawn(partial(findings.draw_difference, self._found, scene), ax, static_map.size_for(scene))

    @takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write the plan's files, simulation.html and simulate.toml to the folder `out`, and return the paths."""
        output, plan = output_options(options), self._found.plan
        with claimed(out) as folder:
            return write.write_plan(plan, write.summary_of(plan, output), folder, output, check=self._found)

    def __repr__(self) -> str:
        return as_text(words.overview(self._found))

    def _repr_html_(self) -> str:
        from ..export.pages.report import card

        return card("Simulation", "", words.overview(self._found), self.warnings)
