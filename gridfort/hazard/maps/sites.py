"""What maps show at places: a curve of severity against return period for each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..fits.fitting import Record

OUTSIDE, NO_DATA, RAISED = 1, 2, 3
FLAGS = ("", "outside", "no data", "raised")


@dataclass(frozen=True)
class Sites:
    """`levels[i, k]` is the severity at place `i` with return period `periods[k]`; NaN where it is not exposed.

    `today` holds the same before any change of climate. A scenario has one column and no periods. `record`
    describes the region as a whole.
    """

    periods: np.ndarray | None
    levels: np.ndarray
    today: np.ndarray
    flag: np.ndarray
    record: Record | None
    warnings: list[str]
    span: float | None = None
    """Where the periods come from ranking past events and no map states them: the years that those cover."""


def is_dry(levels: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Where maps show nothing: no value, or a water level of 0 on ground that lies higher."""
    return np.isnan(levels) | ((levels == 0) & (ground > 0)[:, None])


def regional_means(values: np.ndarray, flag: np.ndarray, ground: np.ndarray | None) -> np.ndarray:
    """Each map's mean over the places that the maps cover. A dry place counts with its ground, or as 0."""
    if ground is not None and ground.any():
        values = np.where(is_dry(values, ground), ground[:, None], values)
    covered = (flag != OUTSIDE) & (flag != NO_DATA)
    return np.sum(values, axis=0, where=covered[:, None] & ~np.isnan(values)) / max(covered.sum(), 1)
