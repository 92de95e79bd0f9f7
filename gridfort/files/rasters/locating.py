"""Which of a map's points stand for each place: by the cells of a grid, by nearness, or by id."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.spatial import cKDTree

from ...errors import InputError
from ...phrases import listing
from ..places import Places
from ..tables.values import positions_in
from ..vectors import crs as crs_tools
from .sampling import NEAREST_CELLS, cells_along

Pairs = tuple[np.ndarray, np.ndarray]
"""Places, and a point for each. A line comes once for each point along it, and a place that is outside not at all."""


def _along(places: Places, at: np.ndarray) -> Pairs:
    """Owners and coordinates: those of the vertices, `at`, and one in each unit square that a segment enters."""
    _, owner, joined = places.vertices
    joined = joined[np.abs(at[joined] - at[joined + 1]).max(axis=1, initial=0) < 1e5]
    more = [(owner[joined][segment], xy) for segment, xy in cells_along(at[joined], at[joined + 1])]
    return np.concatenate([owner, *(one for one, _ in more)]), np.concatenate([at, *(xy for _, xy in more)])


def _in(crs: CRS, places: Places, middle: float) -> np.ndarray:
    xy = crs_tools.transform(places.vertices[0], places.crs, crs)
    return np.nan_to_num(crs_tools.nearest_turn(xy, crs, middle), nan=-1e12, posinf=-1e12, neginf=-1e12)


@dataclass(frozen=True)
class Grid:
    """Cells around rising `x` and `y`. `points` holds, for each cell that is listed, its number row by row."""

    crs: CRS
    x: np.ndarray
    y: np.ndarray
    points: pd.Index | None = None
    flips: tuple[bool, bool] = (False, False)

    @classmethod
    def of_axes(cls, x: np.ndarray, y: np.ndarray, crs: CRS) -> Grid:
        x = np.unwrap(x, period=360) if crs.is_geographic else x
        return cls(crs, np.sort(x), np.sort(y), None, (bool(x[0] > x[-1]), bool(y[0] > y[-1])))

    @classmethod
    def through(cls, xy: np.ndarray, crs: CRS) -> Grid | None:
        """The even grid that some points lie on, if there is one. It may have holes."""
        axes, cells = [], []
        for along in xy.T:
            seen = np.unique(along)
            gaps = np.diff(seen)
            step = np.median(gaps[gaps < 1.5 * gaps.min()]) if len(gaps) else 1.0
            place = np.append(0, np.cumsum(np.round(gaps / step)))
            if place[-1] > 20 * len(seen) or (np.abs(gaps / step - np.diff(place)) > 0.1).any():
                return None
            axes.append(np.interp(np.arange(place[-1] + 1), place, seen))
            cells.append(place[np.searchsorted(seen, along)].astype(np.int64))
        is_filled = len(xy) >= 1.5 * max(len(np.unique(one)) for one in cells) or min(map(len, axes)) == 1
        return cls(crs, axes[0], axes[1], pd.Index(cells[1] * len(axes[0]) + cells[0])) if is_filled else None

    @cached_property
    def _edges(self) -> list[np.ndarray]:
        step = max(np.diff(axis).max(initial=0) for axis in (self.x, self.y))
        wider = [
            np.r_[2 * axis[0] - axis[1], axis, 2 * axis[-1] - axis[-2]] if len(axis) > 1 else axis + [-step, 0, step]
            for axis in (self.x, self.y)
        ]
        return [(axis[1:] + axis[:-1]) / 2 for axis in wider]

    def cover(self) -> Places:
        x, y = (axis[np.unique(np.linspace(0, len(axis) - 1, 60).astype(int))] for axis in (self.x, self.y))
        return Places(np.column_stack([axis.ravel() for axis in np.meshgrid(x, y)]), self.crs)

    def near(self, points: np.ndarray) -> Pairs:
        """The points around some, those too, with their places in cells."""
        if self.points is not None:
            return np.arange(len(self.points)), np.column_stack(np.divmod(self.points.to_numpy(), len(self.x)))
        rows, columns = (
            np.arange(max(at.min() - NEAREST_CELLS, 0), min(at.max() + NEAREST_CELLS + 1, len(axis)))
            for at, axis in zip(np.divmod(points, len(self.x)), (self.y, self.x), strict=True)
        )
        found = (rows[:, None] * len(self.x) + columns).ravel()
        return found, np.column_stack(np.divmod(found, len(self.x)))

    def in_cells(self, places: Places) -> np.ndarray:
        far = 2 * NEAREST_CELLS
        at = [
            np.interp(
                along,
                np.r_[edges[0] - far * (edges[1] - edges[0]), edges, edges[-1] + far * (edges[-1] - edges[-2])],
                np.r_[-far, np.arange(len(edges)), len(edges) - 1 + far],
            )
            for along, edges in zip(_in(self.crs, places, self.x.mean()).T, self._edges, strict=True)
        ]
        return np.column_stack(at)

    def pairs(self, places: Places, nearest: bool) -> Pairs:
        size, (owner, xy) = np.array([len(self.x), len(self.y)]), _along(places, self.in_cells(places))
        margin = NEAREST_CELLS * nearest + 1e-9
        inside = ((xy >= -margin) & (xy <= size + margin)).all(axis=1)
        owner, xy = owner[inside], xy[inside]
        cell = np.clip(xy.astype(np.int64), 0, size - 1)
        point = np.where(self.flips, size - 1 - cell, cell) @ [1, size[0]]
        if self.points is not None:
            point = self.points.get_indexer(point)
            if nearest and (point < 0).any():
                listed = np.column_stack(np.divmod(self.points.to_numpy(), size[0])[::-1]) + 0.5
                point[point < 0] = cKDTree(listed).query(xy[point < 0])[1]
        return owner[point >= 0], point[point >= 0]


@dataclass(frozen=True)
class Scatter:
    """A place takes its nearest point, unless it is further from that than the points around there are apart."""

    crs: CRS
    xy: np.ndarray

    @cached_property
    def _flat(self) -> np.ndarray:
        """What makes both axes equal in length."""
        return np.array([np.cos(np.radians(np.median(self.xy[:, 1]))) if self.crs.is_geographic else 1.0, 1.0])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.xy * self._flat)

    def _spacing(self, points: np.ndarray) -> np.ndarray:
        return self._tree.query(self._tree.data[points], [min(4, len(self.xy))])[0][:, 0]

    @cached_property
    def _usual(self) -> float:
        return float(np.median(self._spacing(np.arange(0, len(self.xy), len(self.xy) // 2000 + 1))))

    def cover(self) -> Places:
        return Places(self.xy[:: len(self.xy) // 3600 + 1], self.crs)

    def near(self, points: np.ndarray) -> Pairs:
        return np.arange(len(self.xy)), self._tree.data / (self._usual or 1.0)

    @property
    def _cell(self) -> float:
        return self._usual / 8 or 1.0

    def in_cells(self, places: Places) -> np.ndarray:
        return _in(self.crs, places, np.median(self.xy[:, 0])) * self._flat / self._cell

    def pairs(self, places: Places, nearest: bool) -> Pairs:
        owner, at = _along(places, self.in_cells(places))
        away, point = self._tree.query(at * self._cell)
        distinct, which = np.unique(point, return_inverse=True)
        reach = NEAREST_CELLS * self._usual if nearest else np.minimum(self._spacing(distinct), 3 * self._usual)[which]
        return owner[away <= reach], point[away <= reach]


@dataclass(frozen=True)
class Ids:
    """The points are nodes or lines of the network. A line that is not listed takes the worse of its ends."""

    label: str
    ids: pd.Series
    of_lines: bool

    def cover(self) -> Places:
        raise InputError(f"{self.label}: it gives severities by id, so it needs the network. Use it in a plan.")

    def pairs(self, places: Places, nearest: bool) -> Pairs:
        if places.names is None:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        names = places.names()
        known = pd.concat([names.every_node[: 0 if self.of_lines else None], names.every_line], ignore_index=True)
        if len(unknown := self.ids[positions_in(known, self.ids) < 0]):
            raise InputError(
                f"{self.label}: it names places that the network lacks, such as {listing(unknown.tolist(), 3)}. Its "
                f"ids look like {listing(known.head(3).tolist())}. Check --id, or give columns lon and lat."
            )
        nodes = np.full(len(names.nodes), -1) if self.of_lines else positions_in(self.ids, names.nodes)
        is_own = self.of_lines | ~names.lines.isin(names.every_node).to_numpy(bool)
        lines = np.where(is_own, positions_in(self.ids, names.lines), -1)
        by_ends = np.where(lines[:, None] < 0, nodes[names.line_ends], lines[:, None])
        owner, point = (
            np.append(np.arange(len(nodes)), np.repeat(len(nodes) + np.arange(len(lines)), 2)),
            np.append(nodes, by_ends),
        )
        return owner[point >= 0], point[point >= 0]


def around(xy: np.ndarray, crs: CRS) -> Grid | Scatter:
    """For distinct points in any order. Longitudes may run over 180°."""
    if crs.is_geographic and np.ptp(xy[:, 0] % 360) < np.ptp(xy[:, 0]) - 180:
        xy = np.column_stack([xy[:, 0] % 360, xy[:, 1]])
    return Grid.through(xy, crs) or Scatter(crs, xy)
