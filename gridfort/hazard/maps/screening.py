"""Take the severities of a map, and look among them for codes and classes."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...files.places import Places
from ...files.rasters.points import PointMap
from ...files.rasters.raster import Raster
from ...files.rasters.sampling import UNDECLARED
from ...files.tables import values
from ...options import HazardOptions
from .. import codes, severities

OF_CLASSES = re.compile(r"class|klass|categ|\bcat\b|\bband|gridcode|\bdn\b|\brank\b|\bzone\b")
_MOST_CLASSES = 25


def severities_of(
    cells: pd.Series, where: values.Where, label: str, decimal: str | None, options: HazardOptions, notes: list[str]
) -> tuple[np.ndarray, str | None]:
    """A column of zones or points, and the unit that its cells state."""
    found, unit = severities.of_column(cells, where, label, decimal, options, notes)
    if options.classes:
        return found, unit
    found[np.isin(found, [code for code in UNDECLARED if code < 0])] = np.nan
    sure, doubtful = codes.judged(found, options)
    sure += [code for code in doubtful if code in UNDECLARED]
    notes += [codes.dropped_note(label, sure)] * bool(sure)
    notes += [codes.doubt_note(label, one) for one in doubtful if one not in sure]
    found[np.isin(found, sure)] = np.nan
    if OF_CLASSES.search(values.column_key(cells.name)) and _are_few(found) and not severities.are_bands(cells):
        notes.append(_of_classes(f"{label}, column '{cells.name}'"))
    return found, unit


def _are_few(found: np.ndarray) -> bool:
    return bool((found > 0).any() and np.isin(found[found > 0], np.arange(_MOST_CLASSES)).all())


def _of_classes(label: str) -> str:
    return (
        f"{label} holds small whole numbers, which were taken as the severity. If they are classes, give each its "
        "own, as in --classes 1=0.15,2=0.3."
    )


def sampled(
    source: Raster | PointMap, places: Places, nearest: bool, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """As its `sample`. A value that stands out at the places is set against the whole map before it is judged."""
    found, outside = source.sample(places, nearest)
    if source.coding is None or source.coding.classes or source.coding.is_whole:
        return found, outside
    top = float(np.fmax.reduce(found, axis=None, initial=0.0))
    if codes.looks_like_one(top) or (top >= 50 and not top % 1 and codes.far_above(np.append(found, top))[1]):
        sure, doubtful = codes.far_above(np.append(found, source.sample(source.cover(), False)[0]))
        if isinstance(source, Raster) and source.nodata is not None and top in UNDECLARED:
            sure, doubtful = [], sure + doubtful  # the file has named another code
        notes += [codes.doubt_note(source.label, one) for one in doubtful if one <= top]
        if sure:
            notes.append(codes.dropped_note(source.label, sure))
            source = replace(source, coding=replace(source.coding, missing=(*source.coding.missing, *sure)))
            found, outside = source.sample(places, nearest)
    if (
        isinstance(source, Raster)
        and (source.may_be_classes or OF_CLASSES.search(values.column_key(source.stem)))
        and _are_few(found)
    ):
        notes.append(_of_classes(source.label))
    return found, outside
