"""A stress test, with its tables, pictures and files."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import options as opt
from ..errors import InputError
from ..export import write
from ..export.folder import claimed
from ..export.text import stress as words
from ..files.json_values import Json
from ..phrases import suggest
from ..results.stress import Stressed
from ..results.summary import summary
from .showing import as_text, drawn, output_options, takes

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes


class Stress:
    """How a plan does in other futures. `Plan.stress` makes one.

    `futures` has each one's `vary`, its `outage_before`, `outage_after` and `outage_best`, and its `regret`: the
    share of the best benefit that it misses. `ranges` holds 90% of the benefit, and `inputs` says which moves it most.
    """

    def __init__(self, found: Stressed) -> None:
        self._found = found
        self.futures: pd.DataFrame = found.futures
        self.ranges: pd.DataFrame = found.ranges
        self.inputs: pd.DataFrame = found.inputs
        self.back_test: pd.DataFrame = found.back_test
        self.observed: pd.DataFrame = found.observed.table if found.observed else pd.DataFrame()
        self.factors: dict[str, float] = found.observed.factors if found.observed else {}
        self.warnings: list[str] = found.warnings

    @property
    def nodes(self) -> gpd.GeoDataFrame:
        """The plan's, with `chosen`: the share of the futures whose best plan raises each."""
        return self._found.layers.nodes()

    @property
    def lines(self) -> gpd.GeoDataFrame:
        return self._found.layers.lines()

    @property
    def summary(self) -> Json:
        """The plan's, with `futures` and the rest."""
        return summary(self._found.plan, with_curve=False) | self._found.summary()

    def plot(self, kind: str = "inputs", ax: Axes | None = None) -> Axes:
        """Draw which `inputs` matter, the `map` of what the futures choose, or the model beside what was `observed`."""
        from ..export.charts import stress as charts
        from ..export.maps import findings, static_map
        from ..export.maps.scene import Scene

        if kind == "map":
            scene = Scene.of(self._found.plan.network.topology)
            return drawn(partial(findings.draw_chosen, self._found, scene), ax, static_map.size_for(scene))
        known = {"inputs": charts.inputs} | ({"observed": charts.observed} if self._found.observed else {})
        if kind not in known:
            raise InputError(f"This stress test has no plot '{kind}'. {suggest(str(kind), ['map', *known])}")
        return drawn(partial(known[kind], self._found), ax, (7, 3.6))

    @takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write the plan's files, stress.html and stress.toml to the folder `out`, and return the paths."""
        output, plan = output_options(options), self._found.plan
        with claimed(out) as folder:
            return write.write_plan(plan, write.summary_of(plan, output), folder, output, check=self._found)

    def __repr__(self) -> str:
        return as_text(words.overview(self._found))

    def _repr_html_(self) -> str:
        from ..export.pages.report import card

        return card("Stress test", "", words.overview(self._found), self.warnings)
