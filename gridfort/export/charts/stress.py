"""Charts of a stress test: which input matters, and the model beside what happened."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ...results.stress import Stressed
from .. import palette
from .rendering import PLAIN

_MOST_BARS = 8
_SERIES = {
    "model": ("The model as it is", palette.LINE),
    "calibrated": ("Calibrated", palette.ACCENT),
    "left_out": ("Calibrated on the other events", palette.RISE[2]),
}


def inputs(found: Stressed, ax: Axes) -> None:
    table = found.inputs[::-1]
    for end, colour in (("low", palette.RISE[2]), ("high", palette.ACCENT)):
        bars = ax.barh(table["input"], table[end] - 1, 0.55, left=1, color=colour)
        ax.bar_label(bars, [f"{one:.0%}" * (abs(one - 1) >= 0.005) for one in table[end]], padding=4)
    ax.axvline(1, color=palette.INK, lw=1)
    ax.use_sticky_edges = False
    ax.margins(x=0.14)
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_xlabel("Benefit for the money, against that planned")


def observed(found: Stressed, ax: Axes) -> None:
    """Side by side for a few rows, and one against the other for more."""
    assert found.observed is not None
    table = found.observed.table
    series = {name: look for name, look in _SERIES.items() if name in table}
    if len(table) <= _MOST_BARS and "area" not in table:
        series, at = {"observed": ("Observed", palette.INK)} | series, np.arange(len(table))
        for place, (name, (label, colour)) in enumerate(series.items()):
            ax.bar(
                at + (place + 0.5) * 0.8 / len(series) - 0.4, table[name], 0.75 / len(series), color=colour, label=label
            )
        ax.set_xticks(at, table["event"], rotation=25 * (table["event"].str.len().sum() > 50))
        ax.set_ylabel("Customers out")
    else:
        for name, (label, colour) in series.items():
            ax.plot(table["observed"], table[name], "o", color=colour, ms=5, alpha=0.8, label=label)
        ax.axline((0, 0), slope=1, color=palette.INK, lw=1)
        ax.set(xlabel="Customers out, observed", ylabel="In the model")
        ax.xaxis.set_major_formatter(PLAIN)
    ax.yaxis.set_major_formatter(PLAIN)
    ax.grid(axis="y")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
