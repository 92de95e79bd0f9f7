"""The variables and dates of a GRIB file, from what GDAL says of each band."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import rasterio

from ...errors import InputError
from ...phrases import listing
from ..tables.values import column_key
from .bands import EVENTS, Bands

_SHORT_NAMES = {"10fg": "gust", "i10fg": "gust", "fg10": "gust", "2t": "tmp", "t2m": "2t", "tp": "apcp", "swh": "htsgw"}
"""ecCodes's names for what GDAL calls otherwise."""


def bands_of(raster: rasterio.DatasetReader, label: str, variable: str | None) -> tuple[Bands, str | None]:
    """The bands of one variable, and its unit."""
    tags = pd.DataFrame([raster.tags(band) for band in raster.indexes]).fillna("")
    titles = dict(zip(tags["GRIB_ELEMENT"], tags["GRIB_COMMENT"], strict=True))
    key = column_key(variable or "")
    found = [name for name in titles if column_key(name) == key] or [
        name for name in titles if column_key(name) == _SHORT_NAMES.get(key) or key in column_key(titles[name])
    ]
    if len(found) != 1:
        choices = listing([f"{name} ({title})" for name, title in titles.items()], 25)
        raise InputError(f"{label}: say which variable holds the severity, with --value. It has: {choices}.")
    seconds = np.array([int(re.findall(r"-?\d+", time)[0]) for time in tags["GRIB_VALID_TIME"]])
    dates = seconds.astype("datetime64[s]").astype("datetime64[D]").astype(str).astype(object)
    facets = {"level": tags["GRIB_SHORT_NAME"].to_numpy(object), "date": dates}
    own = (tags["GRIB_ELEMENT"] == found[0]).to_numpy(bool)
    unit = tags["GRIB_UNIT"][own].iloc[0].strip("[]-")
    return replace(Bands.named(dates, EVENTS), dates=dates, facets=facets).take(own), unit or None
