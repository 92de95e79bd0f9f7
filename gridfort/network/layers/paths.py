"""Lines as flat arrays of vertices, in metres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...files.vectors.crs import Plane


def line_parts(shapes: np.ndarray, apart: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Plain lines, each with the index of its shape. Parts that continue each other become one, unless `apart`."""
    types = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    plain, nested = np.flatnonzero((types == 1) | (types == 2)), np.flatnonzero(types > 2)
    if not len(nested):
        return shapes[plain], plain
    merged = shapes[nested]
    several = (shapely.get_num_geometries(merged) > 1) & ~apart[nested]
    merged[several] = shapely.line_merge(merged[several])
    parts, index = shapely.get_parts(merged, return_index=True)
    real = ~shapely.is_empty(parts)
    owner = np.concatenate([plain, nested[index[real]]])
    order = np.argsort(owner, kind="stable")
    return np.concatenate([shapes[plain], parts[real]])[order], owner[order]


@dataclass(frozen=True)
class Paths:
    """Path `i` belongs to `feature[i]` and runs over vertices `first[i]` to `first[i + 1]`."""

    feature: np.ndarray
    original: np.ndarray
    first: np.ndarray
    native: np.ndarray
    xy: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray, features: np.ndarray, plane: Plane, snap: float | None) -> Paths:
        """With `snap`, parts stay apart where they end on another line, or they would only cross it."""
        apart = np.zeros(len(features), bool)
        paths = cls._of(shapes, features, plane, apart)
        several = np.flatnonzero(shapely.get_num_geometries(shapes[features]) > 1)
        if snap is None or not len(several):
            return paths
        parts, owner = shapely.get_parts(shapes[features[several]], return_index=True)
        tips = plane.shapes(np.append(shapely.get_point(parts, 0), shapely.get_point(parts, -1)))
        tip, path = paths.index.query(tips, "dwithin", snap + 1e-6)
        ends = paths.xy[paths.tips[path]] - shapely.get_coordinates(tips[tip])[:, None]
        passing = np.bincount(tip, np.hypot(ends[..., 0], ends[..., 1]).min(axis=1) > snap, len(tips))
        apart[several[np.tile(owner, 2)[passing > 1]]] = True
        return cls._of(shapes, features, plane, apart) if apart.any() else paths

    @classmethod
    def _of(cls, shapes: np.ndarray, features: np.ndarray, plane: Plane, apart: np.ndarray) -> Paths:
        parts, owner = line_parts(shapes[features], apart)
        native, part = shapely.get_coordinates(parts, return_index=True)
        xy = native if plane.native == plane.metric and plane.factor == 1 else plane.metres(native)
        good = np.bincount(part[~np.isfinite(xy).all(axis=1)], minlength=len(parts)) == 0
        sizes = np.bincount(part, minlength=len(parts))[good]
        if not good.all():
            native, xy = native[good[part]], xy[good[part]]
        return cls(features[owner[good]], parts[good], np.append(0, np.cumsum(sizes)), native, xy)

    def __len__(self) -> int:
        return len(self.feature)

    @cached_property
    def owner(self) -> np.ndarray:
        """The path of each vertex."""
        return np.repeat(np.arange(len(self)), np.diff(self.first))

    @cached_property
    def tips(self) -> np.ndarray:
        """The first and last vertex of each path."""
        return np.column_stack([self.first[:-1], self.first[1:] - 1])

    @cached_property
    def _steps(self) -> np.ndarray:
        steps = np.append(0.0, np.hypot(*np.diff(self.xy, axis=0).T))[: len(self.xy)]
        steps[self.first[:-1]] = 0.0
        return steps

    @cached_property
    def length(self) -> np.ndarray:
        return np.bincount(self.owner, self._steps, len(self))

    @cached_property
    def along(self) -> np.ndarray:
        """How far along its path each vertex lies."""
        run = np.cumsum(self._steps)
        return run - run[self.first[:-1]][self.owner]

    @cached_property
    def shapes(self) -> np.ndarray:
        return shapely.linestrings(self.xy, indices=self.owner) if len(self) else np.empty(0, object)

    @cached_property
    def index(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def forget(self) -> None:
        """What only connecting needs is as large as the lines themselves."""
        for name in ("index", "shapes", "along", "_steps", "owner", "tips"):
            vars(self).pop(name, None)

    def piece(self, path: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Stretches of paths, between two distances along each, in the input's own coordinates and heights."""
        run = np.cumsum(self._steps) + self.owner  # a metre between paths keeps the run rising
        start = run[self.first[path]]
        limits = start + begin, start + np.minimum(end, run[self.tips[path, 1]] - start)
        low = np.searchsorted(run, limits[0] + 1e-6, side="right")
        inner = np.maximum(np.searchsorted(run, limits[1] - 1e-6) - low, 0)
        piece = np.repeat(np.arange(len(path)), inner + 2)
        step = np.arange(len(piece)) - np.repeat(np.cumsum(inner + 2) - inner - 2, inner + 2)
        at = run[np.clip(low[piece] + step - 1, 0, len(run) - 1)]
        at = np.where(step == 0, limits[0][piece], np.where(step > inner[piece], limits[1][piece], at))
        raised = shapely.has_z(self.original[path])
        coordinates = shapely.get_coordinates(self.original, include_z=True) if raised.any() else self.native
        pieces = shapely.linestrings(
            np.column_stack([np.interp(at, run, axis) for axis in coordinates.T]), indices=piece
        )
        return np.where(raised, pieces, shapely.force_2d(pieces)) if raised.any() else pieces
