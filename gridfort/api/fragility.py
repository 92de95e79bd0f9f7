"""Fragility curves, listed and drawn."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import options as opt
from ..assets.curves import reading as curve_reading
from ..assets.curves.curve import Curve
from ..export import write
from ..export.folder import claimed
from ..given import TableInput
from .showing import drawn, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Curves:
    """Fragility curves. `curves` makes one."""

    def __init__(self, found: list[Curve]) -> None:
        self._found = found
        self.table: pd.DataFrame = curve_reading.listed(found)

    def plot(self) -> list[Axes]:
        """Draw the chance of failing against severity: a plot for each kind of asset."""
        from ..export.charts.fragility import draw, panels

        return [drawn(partial(draw, *one), None, (6.5, 3.8)) for one in panels(curve_reading.traced(self._found))]

    def write(self, out: str | os.PathLike) -> list[Path]:
        """Write curves.html, with the list and the plots, to the folder `out`."""
        with claimed(out) as folder:
            return write.write_curves(self.table, curve_reading.traced(self._found), folder)

    def __repr__(self) -> str:
        return self.table.to_string(index=False)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, na_rep="")


def curves(*names: str, curves: TableInput | None = None, **options: Any) -> Curves:
    """The built-in fragility curves, or those in a table of your own. `names` keeps those that start with one."""
    opt.check_names(options, opt.Reading)
    notes: list[str] = []
    found = Curves(curve_reading.chosen(names, curves, opt.build(opt.Reading, options), notes))
    warn(notes)
    return found
