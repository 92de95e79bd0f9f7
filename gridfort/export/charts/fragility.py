"""Charts of fragility curves."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .. import palette


def panels(points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each with the label of its axis, and no more curves than there are colours."""
    order = points.groupby("panel")["name"].transform(lambda names: pd.factorize(names)[0]) // len(palette.SOURCES)
    return [(own["label"].iloc[0], own) for _, own in points.groupby(["panel", order])]


def draw(label: str, points: pd.DataFrame, ax: Axes) -> None:
    for colour, (name, own) in zip(palette.SOURCES, points.groupby("name", sort=False), strict=False):
        ax.plot(own["severity"], own["chance"], color=colour, lw=1.8, label=f" {name}")
    ax.set(xlabel=label, ylabel="Chance that one km fails" if points["per_km"].any() else "Chance of failing")
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="y")
    ax.legend(fontsize=8.5)
