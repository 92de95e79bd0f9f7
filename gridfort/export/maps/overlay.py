"""The hazard as pictures, to lay under a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...files.places import Places
from ...files.vectors.crs import LONLAT
from ...hazard.model import Hazard
from ...phrases import figure
from ...results.plan import Replay, Results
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
    legends: list[Classes]
    shown: int

    @property
    def classes(self) -> Classes:
        return self.legends[self.shown]


def overlay(
    hazard: Hazard, bounds: np.ndarray, years: float | None, events: Sequence[Replay] = (), *, only_events: bool = False
) -> Overlay | None:
    """The hazard's maps within bounds: first those of some events, and then by rarity.

    The one nearest to `years` is shown, or else the first event.
    """
    if (maps := hazard.kind.maps) is None:
        return None
    extent = np.ptp(bounds, axis=0)
    columns, rows = np.maximum(extent * np.sqrt(min(600_000, 12_000_000 / len(maps)) / extent.prod()), 1).astype(int)
    x, y = (
        np.linspace(low, high, 2 * size + 1)[1::2] for low, high, size in zip(*bounds, (columns, rows), strict=True)
    )
    cells = Places(degrees(np.column_stack([axis.ravel() for axis in np.meshgrid(x, y[::-1])])), LONLAT)
    found, shown = list[tuple[str, np.ndarray]](), 0
    if events := [one for one in events if one.maps is not None]:
        values = maps.in_climate(maps.sample(cells, strict=False).values)
        found = [(one.name, np.fmax.reduce(values[:, one.maps], axis=1)) for one in events]
    if not (found and only_events):
        by_rarity, own = _by_rarity(hazard, cells, years)
        found, shown = found + by_rarity, len(found) + own
    levels = np.nan_to_num([level for _, level in found])
    if not (levels > 0).any():
        return None
    hit = levels[shown] if (levels[shown] > 0).any() and not events else levels
    classes = palette.by_amount(hit[hit > 0], palette.of_hazard(hazard.unit, hit), hazard.unit)
    pictures = [np.where(one > 0, 1 + classes.of(one), 0).astype(np.uint8).reshape(rows, columns) for one in levels]
    return Overlay(bounds, [label for label, _ in found], pictures, [classes] * len(found), shown)


def _by_rarity(hazard: Hazard, cells: Places, years: float | None) -> tuple[list[tuple[str, np.ndarray]], int]:
    sites = hazard.kind.sites(cells, None, strict=False)
    assert sites is not None
    if (periods := sites.periods) is None:
        return [("This event", sites.levels[:, 0])], 0
    wanted = [years or 100, *np.geomspace(periods[0], periods[-1], 4)]
    nearest = np.abs(np.log(periods[:, None] / wanted)).argmin(axis=0).tolist()
    picks = list(range(len(periods))) if len(periods) <= _MOST_PICTURES else sorted(set(nearest))
    return [(f"{figure(periods[k], 2)}-year event", sites.levels[:, k]) for k in picks], picks.index(nearest[0])


def setting(results: Results) -> tuple[Scene, Overlay | None]:
    """The network, and the hazard around it."""
    scene = Scene.of(results.network.topology)
    bounds, events = scene.surroundings, results.replays()
    only_events = results.model == "events"
    each = {
        name: overlay(hazard, bounds, results.reference_years, own, only_events=only_events)
        for name, hazard in results.each_hazard.items()
        for own in [[one for one in events if one.hazard == name]]
    }
    found = {name: one for name, one in each.items() if one}
    if not results.hazards or not found:
        return scene, found.get("")
    labels = [
        label if label.startswith(f"{name}: ") else f"{name}: {label}"
        for name, one in found.items()
        for label in one.labels
    ]
    pictures = [picture for one in found.values() for picture in one.pictures]
    legends = [classes for one in found.values() for classes in one.legends]
    return scene, Overlay(bounds, labels, pictures, legends, next(iter(found.values())).shown)
