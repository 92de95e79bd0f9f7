"""Where a hazard is sampled: points, and then lines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from .vectors.crs import transform
from .vectors.layer import NO_SHAPE


@dataclass(frozen=True)
class Names:
    """The ids of some places, the two nodes at the ends of each line, and all the ids that the network has."""

    nodes: pd.Series
    lines: pd.Series
    line_ends: np.ndarray
    every_node: pd.Series
    every_line: pd.Series


@dataclass(frozen=True)
class Places:
    """`xy` is NaN for a point with no place, and `lines` is None for a line with none."""

    xy: np.ndarray
    crs: CRS
    lines: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    names: Callable[[], Names] | None = None

    def __len__(self) -> int:
        return len(self.xy) + len(self.lines)

    @cached_property
    def vertices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All coordinates, the place that each belongs to, and those that a segment joins to the next."""
        parts, line = self.lines, np.arange(len(self.lines))
        if (shapely.get_type_id(parts) > 2).any():
            parts, line = shapely.get_parts(parts, return_index=True)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        owner = np.append(np.arange(len(self.xy)), len(self.xy) + line[part])
        return np.concatenate([self.xy, xy]), owner, len(self.xy) + np.flatnonzero(np.diff(part) == 0)

    def vertices_in(self, crs: CRS) -> np.ndarray:
        """The last answer is kept, as the maps of a hazard mostly share their CRS."""
        if (known := vars(self).get("_moved")) is None or known[0] != crs:
            known = vars(self)["_moved"] = crs, transform(self.vertices[0], self.crs, crs)
        return known[1]

    @property
    def shapes(self) -> np.ndarray:
        return np.append(np.where(np.isnan(self.xy[:, 0]), NO_SHAPE, shapely.points(self.xy)), self.lines)
