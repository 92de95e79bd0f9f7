"""The types of what a user may give. They are text here, so that naming them loads no library."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import os
    from collections.abc import Mapping, Sequence

    import geopandas as gpd
    import numpy as np
    import pandas as pd
    from pyproj import CRS

Amount: TypeAlias = "str | float"
"""A number, or text such as 2.5M or 20%."""
CrsInput: TypeAlias = "str | int | CRS"
LayerInput: TypeAlias = "str | os.PathLike | pd.DataFrame | gpd.GeoSeries"
TableInput: TypeAlias = "str | os.PathLike | pd.DataFrame | Mapping | Sequence"
PerAsset: TypeAlias = "str | float | pd.Series | pd.DataFrame | np.ndarray | Mapping"
"""A number for all, a column, or values by id or by row."""
Selection: TypeAlias = "str | pd.Series | pd.DataFrame"
"""COLUMN, COLUMN=VALUE, a file, or their like in memory."""
