"""Set gridfort's columns beside the user's own, which come through unchanged."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pyproj import CRS

from ...files.vectors.crs import is_unplaced
from .inventory import Inventory

_RESERVED = ("fid", "geom", "geometry")
"""Names that GeoPackage or geopandas claim."""
_OF_SOME_PLANS = ("measure", "haz_flag", "level_now", "level", "raise_by", "spend", "work", "severity")
"""Read from an earlier plan, these must not pass for part of a later one that lacks them."""


def joined(
    own: Mapping[str, ArrayLike], inventory: Inventory, features: np.ndarray, shapes: np.ndarray, crs: CRS
) -> gpd.GeoDataFrame:
    """One row for each of `features`; -1 stands for none."""
    table = pd.DataFrame({name: getattr(column, "array", column) for name, column in own.items()})
    used = np.zeros(inventory.size + 1, bool)
    used[features] = True
    spans = inventory.spans(used[:-1])
    parts = []
    for layer, span in spans:
        rows = np.flatnonzero((features >= span.start) & (features < span.stop))
        part = pd.DataFrame(layer.frame[layer.columns]).take(features[rows] - span.start).set_axis(rows)
        parts.append(part if len(rows) == len(features) else _nullable(part))
    if len(spans) > 1:
        names = np.array([layer.name for layer, _ in inventory.spans()] + [None], object)
        table["layer"] = pd.array(names[np.searchsorted(inventory.starts, features, side="right") - 1], dtype="string")
    if parts:
        theirs = (pd.concat(parts) if len(parts) > 1 else parts[0]).reindex(table.index)
        stale = _OF_SOME_PLANS if "p_after" in theirs else ()
        theirs.columns = free_names(theirs.columns, [*table.columns, *_RESERVED, *stale])
        table = pd.concat([table, theirs], axis=1)
    return gpd.GeoDataFrame(table, geometry=gpd.array.GeometryArray(shapes, crs=None if is_unplaced(crs) else crs))


def _nullable(table: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers and flags that stay what they are beside blanks."""
    kinds = {name: dtype.kind for name, dtype in table.dtypes.items() if isinstance(dtype, np.dtype)}
    return table.astype(
        {name: {"i": "Int64", "u": "UInt64", "b": "boolean"}[kind] for name, kind in kinds.items() if kind in "iub"}
    )


def free_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """The names, with a suffix on any that is taken. Most formats ignore case."""
    names, used = list(names), {name.casefold() for name in taken}
    wanted, result = {name.casefold() for name in names}, []
    for name in names:
        new, number = name, 0
        while new.casefold() in used or (new != name and new.casefold() in wanted):
            number += 1
            new = f"{name}_in{number if number > 1 else ''}"
        used.add(new.casefold())
        result.append(new)
    return result
