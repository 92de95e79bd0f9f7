"""Works that are already decided, as a column of levels or of the names of measures."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError
from ..given import PerAsset
from ..network.layers.inventory import blank_ids
from ..phrases import listing
from .catalogue import Measures
from .option_values import OptionValues


def read(source: OptionValues, given: PerAsset | None, measures: list[Measures]) -> tuple[np.ndarray, np.ndarray]:
    """For each asset, a level or NaN, and a place among its measures or -1."""
    size, column = len(source.assets), source.column_of(given)
    measure = np.full(size, -1)
    if not (column and measures and source.inventory.holding(column)):
        return source.numbers(given, "--commit", np.ones(size, bool)), measure
    cells = pd.concat([source.inventory.ids(column), blank_ids(1)]).take(source.assets.feature).str.casefold()
    for group in measures:
        for place, name in enumerate(group.names):
            measure[group.assets[cells.take(group.assets).eq(name.casefold()).to_numpy(bool)]] = place
    level = pd.to_numeric(cells.astype(object), errors="coerce").to_numpy(float, copy=True)
    level[measure >= 0] = np.nan
    if len(bad := np.flatnonzero(np.isnan(level) & (measure < 0) & (cells != "").to_numpy(bool))):
        own = [name for group in measures if bad[0] in group.assets for name in group.names]
        raise InputError(
            f"{source.where(given, '--commit', bad)}: this is neither a level nor a measure for that asset. "
            + (f"Its measures are {listing(own)}." if own else "It has no measures: give a level.")
        )
    return level, measure
