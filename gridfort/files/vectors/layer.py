"""One layer of features, and how messages name its rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...phrases import listing
from ..tables.values import Where, column_key, match_column

LINE, POINT, AREA, TABLE = "line", "point", "area", "table"
NO_SHAPE: Any = None
"""For arrays of shapes, where numpy's type hints allow no None."""
_KINDS = {POINT: (0, 4), LINE: (1, 2, 5), AREA: (3, 6)}


@dataclass(frozen=True)
class Layer:
    """`rows` numbers the features as the user sees them. `kind` is TABLE where there is no geometry.

    A row of `frame` came from row `position` of a table whose index was `given_index`, and is a `share` of that row.
    """

    name: str
    label: str
    frame: gpd.GeoDataFrame
    rows: np.ndarray
    given_index: pd.Index
    position: np.ndarray
    share: np.ndarray
    kind: str = TABLE
    word: str = "row"
    decimal: str | None = None
    notes: tuple[str, ...] = ()
    is_osm: bool = False
    is_model: bool = False

    @classmethod
    def of(cls, name: str, label: str, frame: pd.DataFrame) -> Layer:
        if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
            frame = pd.DataFrame(frame).rename(columns={"geometry": "geometry_in"})
            frame = gpd.GeoDataFrame(frame, geometry=gpd.array.from_shapely(np.full(len(frame), None)))
        position = np.arange(len(frame))
        return cls(name, label, frame, position + 1, frame.index, position, np.broadcast_to(1.0, len(frame)))

    @property
    def shapes(self) -> np.ndarray:
        return np.asarray(self.frame.geometry.values)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.frame.columns if name != self.frame.geometry.name]

    def column(self, name: str) -> str | None:
        """The column that `COLUMN` or `LAYER:COLUMN` means here, if any."""
        if found := match_column(self.columns, name):
            return found
        layer, _, column = name.partition(":")
        return match_column(self.columns, column) if column and column_key(layer) == column_key(self.name) else None

    def where(self, column: str) -> Where:
        def named(positions: np.ndarray) -> str:
            word = self.word + ("s" if len(positions) > 1 else "")
            return f"{self.label}, column '{column}', {word} {listing(self.rows[positions].tolist())}"

        return named

    def subset(self, keep: np.ndarray) -> Layer:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, at: np.ndarray) -> Layer:
        picked = {name: getattr(self, name)[at] for name in ("rows", "position", "share")}
        return replace(self, frame=self.frame.take(at), **picked)

    def in_parts(self, parts: dict[int, np.ndarray]) -> Layer:
        """The layer with a row for each of the shapes that stand in for some rows. They share their row equally."""
        if not parts:
            return self
        sizes = np.ones(len(self.frame), np.int64)
        sizes[list(parts)] = [len(shapes) for shapes in parts.values()]
        layer, starts = self.take(np.repeat(np.arange(len(sizes)), sizes)), np.cumsum(sizes) - sizes
        shapes = layer.shapes.copy()
        for row, own in parts.items():
            shapes[starts[row] : starts[row] + len(own)] = own
        frame = layer.frame.assign(**{self.frame.geometry.name: gpd.array.GeometryArray(shapes, crs=self.frame.crs)})
        return replace(layer, frame=frame, share=layer.share / np.repeat(sizes, sizes))

    def by_kind(self) -> list[Layer]:
        """One layer for each kind of geometry. Features without any stay with the commonest kind."""
        collections = np.flatnonzero((shapely.get_type_id(self.shapes) == 7) & ~shapely.is_empty(self.shapes))
        whole = self.in_parts({row: _by_dimension(self.shapes[row]) for row in collections.tolist()})
        types = np.where(shapely.is_empty(whole.shapes), -1, shapely.get_type_id(whole.shapes))
        masks = {kind: mask for kind, ids in _KINDS.items() if (mask := np.isin(types, ids)).any()}
        if not masks:
            return [self]
        masks[max(masks, key=lambda kind: int(masks[kind].sum()))] |= types < 0
        return [replace(whole.subset(mask), kind=kind) for kind, mask in masks.items()]


def _by_dimension(collection: shapely.Geometry) -> np.ndarray:
    """A collection's points, lines and polygons, as one multi-part shape for each kind that it has."""
    parts = shapely.get_parts(collection)
    while (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    dimension, joined = (
        shapely.get_dimensions(parts),
        (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons),
    )
    return np.array([joined[one](parts[dimension == one]) for one in np.unique(dimension)])
