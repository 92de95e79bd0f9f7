"""Codes that stand for a missing severity, in records, zones and rasters."""

from __future__ import annotations

import pandas as pd

from ..options import HazardOptions
from ..tables import values

UNDECLARED = (-999.0, -9999.0, -99999.0, -999999.0, -32767.0, -32768.0, 9999.0, 99999.0, 65535.0, -2147483648.0)
"""What maps use for no-data without saying so."""


def codes(options: HazardOptions) -> tuple[float, ...]:
    """Those of --missing that are numbers."""
    return tuple(code for one in options.missing if (code := values.amount(one, "--missing")) is not None)


def blanked(column: pd.Series, options: HazardOptions) -> pd.Series:
    """The column, with a blank wherever --missing names its cell."""
    cells = column
    for code in options.missing:
        cells = cells.mask(values.equals(column, str(code)))
    return cells
