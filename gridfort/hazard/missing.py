"""Codes that stand for a missing severity, in records, zones and rasters."""

from __future__ import annotations

import pandas as pd

from ..files.tables import values
from ..options import HazardOptions


def codes(options: HazardOptions) -> tuple[float, ...]:
    """Those of --missing that are numbers."""
    return tuple(code for one in options.missing if (code := values.amount(one, "--missing")) is not None)


def blanked(column: pd.Series, options: HazardOptions) -> pd.Series:
    """The column, with a blank wherever --missing names its cell."""
    cells = column
    for code in options.missing:
        cells = cells.mask(values.equals(column, str(code)))
    return cells
