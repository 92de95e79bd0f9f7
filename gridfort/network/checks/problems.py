"""What an analyst should look at, each with a place and a sentence on what to do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...files.vectors.crs import Plane, is_unplaced
from ...files.vectors.layer import NO_SHAPE

MOST_OF_A_KIND = 10_000
NOTES = ("snap", "junction", "attached", "loop", "no point", "circuits apart")
"""Kinds that record what was done. All others are warnings."""


@dataclass
class Problems:
    """Sentences are written only when the table is asked for: a large network may have a million snaps."""

    warnings: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    _found: list[tuple] = field(default_factory=list)

    def add(
        self,
        kind: str,
        xy: np.ndarray,
        sentence: Callable[[int], str],
        *,
        metres: np.ndarray | None = None,
        customers: np.ndarray | None = None,
        warning: str | None = None,
    ) -> None:
        """`sentence(i)` describes the problem at `xy[i]`. `warning` sums them all up for the terminal."""
        if len(xy):
            blank = np.full(len(xy), np.nan)
            self.counts[kind] += len(xy)
            self._found.append(
                (kind, xy, sentence, blank if metres is None else metres, blank if customers is None else customers)
            )
            self.warnings += [warning] if warning else []

    def table(self, plane: Plane) -> gpd.GeoDataFrame:
        """Warnings first; within a kind, the most customers and the longest distance first."""
        rows = []
        for kind, xy, sentence, metres, customers in sorted(self._found, key=lambda found: found[0] in NOTES):
            shown = np.lexsort((-np.nan_to_num(metres), -np.nan_to_num(customers)))[:MOST_OF_A_KIND]
            grade = "note" if kind in NOTES else "warning"
            rows += [(kind, grade, sentence(i), round(metres[i], 4), customers[i], *xy[i]) for i in shown]
        table = pd.DataFrame(rows, columns=["kind", "grade", "message", "distance_m", "customers", "x", "y"])
        table = table.astype(dict.fromkeys(table.columns[:3], "string") | dict.fromkeys(table.columns[3:], float))
        xy = plane.back(table[["x", "y"]].to_numpy())
        points = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), NO_SHAPE)
        return gpd.GeoDataFrame(
            table.drop(columns=["x", "y"]),
            geometry=gpd.array.from_shapely(points),
            crs=None if is_unplaced(plane.native) else plane.native,
        )


def metres_text(metres: float) -> str:
    return f"{metres:,.0f} m" if metres >= 100 else f"{metres:.3g} m"
