"""One layer of features, and how messages name its rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...phrases import listing
from ..tables.values import Where

LINE, POINT, AREA, TABLE = "line", "point", "area", "table"
NO_SHAPE: Any = None
"""For arrays of shapes, where numpy's type hints allow no None."""
_KINDS = {POINT: (0, 4), LINE: (1, 2, 5), AREA: (3, 6)}


@dataclass(frozen=True)
class Layer:
    """`rows` numbers the features as the user sees them. `kind` is TABLE where there is no geometry."""

    name: str
    label: str
    frame: gpd.GeoDataFrame
    rows: np.ndarray
    kind: str = TABLE
    word: str = "row"
    decimal: str | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, label: str, frame: pd.DataFrame) -> Layer:
        if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
            frame = pd.DataFrame(frame).rename(columns={"geometry": "geometry_in"})
            frame = gpd.GeoDataFrame(frame, geometry=gpd.array.from_shapely(np.full(len(frame), None)))
        return cls(name, label, frame, np.arange(1, len(frame) + 1))

    @property
    def shapes(self) -> np.ndarray:
        return np.asarray(self.frame.geometry.values)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if name != self.frame.geometry.name]

    def where(self, column: str) -> Where:
        def named(positions: np.ndarray) -> str:
            word = self.word + ("s" if len(positions) > 1 else "")
            return f"{self.label}, column '{column}', {word} {listing(self.rows[positions].tolist())}"

        return named

    def subset(self, keep: np.ndarray) -> Layer:
        return self if keep.all() else replace(self, frame=self.frame[keep], rows=self.rows[keep])

    def by_kind(self) -> list[Layer]:
        """One layer for each kind of geometry. Features without any stay with the commonest kind."""
        shapes = self.shapes
        types = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
        collections = np.flatnonzero(types == 7)
        for i in collections:
            dimensions = shapely.get_dimensions(shapely.get_parts(shapes[i]))
            types[i] = 1 if 1 in dimensions else 3 if 2 in dimensions else 0
        masks = {kind: mask for kind, ids in _KINDS.items() if (mask := np.isin(types, ids)).any()}
        if not masks:
            return [self]
        masks[max(masks, key=lambda kind: int(masks[kind].sum()))] |= types < 0
        return [replace(self.subset(mask), kind=kind) for kind, mask in masks.items()]
