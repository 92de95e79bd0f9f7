"""Cut lines wherever a map may change along them, so that an integral along a line is a sum over its pieces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ...files.places import Places
from ...files.rasters.locating import Ids
from ...files.rasters.raster import Raster
from ...files.rasters.sampling import cells_along
from ...files.vectors import crs
from .stack import Stack
from .zones import Zones


@dataclass(frozen=True)
class Pieces:
    """Place `i` has the pieces `first[i]` to `first[i + 1]`. Each is a `share` of it, and has the severity of one of
    `samples`, its `row`. Pieces in one cell share a sample.
    """

    first: np.ndarray
    share: np.ndarray
    row: np.ndarray
    samples: Places
    owner: np.ndarray
    """For each sample, a place that has it."""

    @classmethod
    def whole(cls, places: Places, *, alike: bool) -> Pieces:
        each, size = np.arange(len(places)), len(places)
        return cls(np.arange(size + 1), np.ones(size), each * (not alike), places, each[: 1 if alike else None])


def pieces_of(places: Places, maps: Stack, apart: np.ndarray) -> Pieces:
    """Places that differ in `apart` never share a sample."""
    parts = [part for source in maps.sources for part in source.parts]
    grids = {
        (one.crs, one.grid) if isinstance(one, Raster) else id(one): one for one in parts if not isinstance(one, Zones)
    }
    locators = [one if isinstance(one, Raster) else one.points for one in grids.values()]
    if any(isinstance(one, Ids) for one in locators):
        return Pieces.whole(places, alike=False)
    xy, owner, joined = places.vertices
    cuts = [_in_cells(one.in_cells(places), joined) for one in locators if not isinstance(one, Ids)]
    cuts += [_in_zones(one, places) for one in parts if isinstance(one, Zones)]
    segment, at = (
        np.concatenate([start, *more])
        for start, more in (
            (np.arange(len(joined)), [one[0] for one in cuts]),
            (np.zeros(len(joined)), [one[1] for one in cuts]),
        )
    )
    order = np.lexsort((at, segment))
    segment, at = segment[order].astype(np.int64), at[order]
    stop = np.where(np.diff(segment, append=-1) == 0, np.roll(at, -1), 1.0)
    start, run = xy[joined[segment]], xy[joined[segment] + 1] - xy[joined[segment]]
    middle = start + run * ((at + stop) / 2)[:, None]
    if places.crs.is_geographic:
        run[:, 0] *= np.cos(np.radians(middle[:, 1]))
    length, whose = np.hypot(*run.T) * (stop - at), owner[joined[segment]]
    is_real = length > 1e-6 * np.bincount(whose, length, len(places))[whose]
    bare = np.flatnonzero(np.bincount(whose[is_real], minlength=len(places)) == 0)  # points, and lines of no length
    spot = np.full((len(places), 2), np.nan)
    spot[owner] = xy
    whose = np.append(whose[is_real], bare)
    length = np.append(length[is_real], np.ones(len(bare)))
    order = np.argsort(whose, kind="stable")
    points = Places(np.concatenate([middle[is_real], spot[bare]])[order], places.crs)
    whose, length = whose[order], length[order]

    row: np.ndarray = (
        np.arange(len(whose)) if any(isinstance(one, Zones) for one in parts) else pd.factorize(apart[whose])[0]
    )
    for one in (one for one in locators if not isinstance(one, Ids)):
        cell = pd.factorize(np.ascontiguousarray(np.floor(one.in_cells(points))).view(np.complex128).ravel())[0]
        row = pd.factorize(row * (cell.max() + 1) + cell)[0]
    example = np.empty(row.max() + 1, np.int64)
    example[row] = np.arange(len(row))
    first = np.searchsorted(whose, np.arange(len(places) + 1))
    return Pieces(
        first, length / np.bincount(whose, length)[whose], row, Places(points.xy[example], places.crs), whose[example]
    )


def _in_cells(cells: np.ndarray, joined: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Segments, and how far along each it enters another cell."""
    near = np.flatnonzero(np.abs(cells[joined + 1] - cells[joined]).max(axis=1, initial=0) < 1e6)
    start, stop = cells[joined[near]], cells[joined[near] + 1]
    segment, xy = (np.concatenate(parts) for parts in zip(*cells_along(start, stop), strict=True))
    run = (stop - start)[segment]
    return near[segment], ((xy - start[segment]) * run).sum(axis=1) / (run**2).sum(axis=1)


def _in_zones(zones: Zones, places: Places) -> tuple[np.ndarray, np.ndarray]:
    xy, joined = crs.transform(places.vertices[0], places.crs, zones.crs), places.vertices[2]
    segments = shapely.linestrings(np.stack([xy[joined], xy[joined + 1]], axis=1))
    borders = shapely.boundary(zones.shapes)
    zone, segment = shapely.STRtree(segments).query(borders, "intersects")
    met, pair = shapely.get_coordinates(shapely.intersection(segments[segment], borders[zone]), return_index=True)
    return segment[pair], np.nan_to_num(
        shapely.line_locate_point(segments[segment[pair]], shapely.points(met), normalized=True)
    )
