"""The hazard as pictures, to lay under a map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...files.places import Places
from ...files.vectors.crs import LONLAT
from ...hazard.model import Hazard
from ...phrases import figure
from ...results.plan import Results
from .. import palette
from ..palette import Classes
from .scene import Scene, degrees

_MOST_PICTURES = 8


@dataclass(frozen=True)
class Overlay:
    """Each picture holds class numbers, from the top row down: 0 where there is no hazard, else 1 + its class."""

    bounds: np.ndarray
    labels: list[str]
    pictures: list[np.ndarray]
    classes: Classes
    shown: int


def overlay(hazard: Hazard, bounds: np.ndarray, years: float | None) -> Overlay | None:
    """The hazard's maps within bounds. The one nearest to `years` is shown first."""
    if hazard.kind.maps is None:
        return None
    bands, extent = len(hazard.kind.maps), np.ptp(bounds, axis=0)
    columns, rows = np.maximum(extent * np.sqrt(min(600_000, 12_000_000 / bands) / extent.prod()), 1).astype(int)
    x, y = (
        np.linspace(low, high, 2 * size + 1)[1::2] for low, high, size in zip(*bounds, (columns, rows), strict=True)
    )
    cells = Places(degrees(np.column_stack([axis.ravel() for axis in np.meshgrid(x, y[::-1])])), LONLAT)
    sites = hazard.kind.sites(cells, None, strict=False)
    assert sites is not None
    periods = np.ones(1) if sites.periods is None else sites.periods
    own = int(np.argmin(np.abs(np.log(periods / (years or 100)))))
    picks = sorted(
        {own, *(int(np.argmin(np.abs(np.log(periods / one)))) for one in np.geomspace(periods[0], periods[-1], 4))}
    )
    picks = list(range(len(periods))) if len(periods) <= _MOST_PICTURES else picks
    levels = np.nan_to_num(sites.levels[:, picks])
    if not (levels > 0).any():
        return None
    shown = levels[:, picks.index(own)]
    classes = palette.by_amount(
        shown[shown > 0] if (shown > 0).any() else levels[levels > 0], palette.HAZARD, hazard.unit
    )
    pictures = [
        np.where(level > 0, 1 + classes.of(level), 0).astype(np.uint8).reshape(rows, columns) for level in levels.T
    ]
    labels = ["This event" if sites.periods is None else f"{figure(periods[k], 2)}-year event" for k in picks]
    return Overlay(bounds, labels, pictures, classes, picks.index(own))


def setting(results: Results) -> tuple[Scene, Overlay | None]:
    """The network, and the hazard over an area wide enough to fill a screen around it."""
    scene = Scene.of(results.network.topology)
    bounds = scene.bounds(0.12)
    half = np.maximum(np.ptp(bounds, axis=0), np.ptp(bounds, axis=0)[::-1] * (1.3, 0.8)) / 2
    return scene, overlay(results.hazard, bounds.mean(axis=0) + np.array([-half, half]), results.reference_years)
