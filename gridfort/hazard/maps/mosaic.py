"""One map that comes in several files."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

import numpy as np
import shapely

from ...files.places import Places
from ...files.rasters.bands import Bands
from ...files.rasters.points import PointMap
from ...files.rasters.raster import Raster
from ...files.vectors import crs
from ...options import HazardOptions
from .names import period_in, year_in
from .screening import sampled
from .zones import Zones

Single = Raster | PointMap | Zones


@dataclass(frozen=True)
class Mosaic:
    """Where its `parts` overlap, the worst counts."""

    parts: list[Single]

    @property
    def label(self) -> str:
        return self.parts[0].label + f" and {len(self.parts) - 1:,} more" * (len(self.parts) > 1)

    @property
    def stem(self) -> str:
        return self.parts[0].stem

    @property
    def bands(self) -> Bands:
        return self.parts[0].bands

    def cover(self) -> Places:
        covers = [part.cover() for part in self.parts]
        xy = np.concatenate([crs.transform(one.xy, one.crs, covers[0].crs) for one in covers])
        return Places(xy[:: len(covers) // 7 * 7 or 1], covers[0].crs)

    def sample(self, places: Places, nearest: bool, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Each band's worst value at each place, NaN if it has none, and which places lie outside."""
        found, outside = self._sample(places, nearest and len(self.parts) == 1, notes)
        if nearest and len(self.parts) > 1 and np.isnan(found).any():
            found = np.where(np.isnan(found), self._sample(places, True, notes)[0], found)
        return found, outside

    def _sample(self, places: Places, nearest: bool, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
        each = (
            one.sample(places) if isinstance(one, Zones) else sampled(one, places, nearest, notes) for one in self.parts
        )
        found, outside = next(each)
        for more, beyond in each:
            found, outside = np.fmax(found, more), outside & beyond
        return found, outside


def joined(
    given: list[tuple[float | None, Single]], options: HazardOptions, notes: list[str]
) -> list[tuple[float | None, Mosaic]]:
    """Files are tiles of one map if nothing tells them apart but where they lie."""

    def key(at: int) -> tuple:
        period, source = given[at]
        dated = year_in(source.stem, 1) and re.findall(r"(?:1[89]|2[01])\d\d(?:-?\d\d){0,2}", source.stem)[0]
        said = period or period_in(source.stem) or dated
        return str(said or (at if options.years else "")), tuple(source.bands.names), type(source).__name__

    found = []
    for _, group in itertools.groupby(sorted(range(len(given)), key=key), key):
        places = list(group)
        parts = [given[at][1] for at in places]
        if len(parts) > 1 and _lie_apart(parts):
            found.append((places[0], given[places[0]][0], Mosaic(parts)))
            notes.append(f"{found[-1][2].label} lie side by side, and were joined as tiles of one map.")
        else:
            found += [(at, given[at][0], Mosaic([given[at][1]])) for at in places]
    return [(period, mosaic) for _, period, mosaic in sorted(found, key=lambda one: one[0])]


def _lie_apart(parts: list[Single]) -> bool:
    if any(isinstance(one, PointMap) and one.is_by_id for one in parts):
        return False
    shapes = [
        (one.outline, one.crs)
        if isinstance(one, Raster)
        else (shapely.multipoints((cover := one.cover()).xy).envelope, cover.crs)
        for one in parts
    ]
    outlines = np.array(
        [shapely.transform(shape, lambda xy, own=own: crs.transform(xy, own, shapes[0][1])) for shape, own in shapes]
    )
    if not np.isfinite(shapely.bounds(outlines)).all():
        return False
    a, b = shapely.STRtree(outlines).query(outlines)
    a, b = outlines[a[a < b]], outlines[b[a < b]]
    return bool((shapely.area(shapely.intersection(a, b)) <= 0.51 * np.minimum(shapely.area(a), shapely.area(b))).all())
