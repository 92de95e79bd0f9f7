"""Turn tables of records into the one record that is fitted."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import dates
from ...given import TableInput
from ...options import HazardOptions
from ...phrases import count
from .. import units
from ..fits.fitting import Record
from . import columns, years
from .pooling import pooled
from .series import Series, read_series


def read_records(items: list[TableInput], options: HazardOptions) -> tuple[Record, str | None, list[str]]:
    """The record to fit, the unit that its column names, and notes. Each item is a station, or holds several."""
    notes: list[str] = []
    found = [
        series
        for number, item in enumerate(items, 1)
        for series in read_series(item, f"record {number}" if len(items) > 1 else "the record", options, notes)
    ]
    if not found:
        raise InputError(f"The column '{options.station}' for --station is blank. Fill it in, or leave --station out.")
    unit = units.common({one.label: columns.unit_in(one.column) for one in found}, options.unit, notes)
    stations: dict[str, Record] = {}
    for one in _joined(found, options, notes):
        name = one.station if one.station and one.station not in stations else one.label
        stations[name] = replace(_record(one, options, notes), column=one.column)
    record = pooled(stations, options, notes) if len(stations) > 1 else next(iter(stations.values()))
    return record, unit, list(dict.fromkeys(notes))


def _joined(found: list[Series], options: HazardOptions, notes: list[str]) -> list[Series]:
    """Files of one station that follow each other in time, as agencies hand out long records, become one."""
    kept = []
    for station, group in itertools.groupby(sorted(found, key=lambda one: one.station or ""), lambda one: one.station):
        parts = list(group)
        if len(parts) > 1 and (station or not options.at_station) and (whole := _as_one(parts)):
            parts = [whole]
            notes.append(
                f"{parts[0].label} follow each other in time, and were joined as one station's record. If they are "
                "different stations, name one with --at-station."
            )
        kept += parts
    return kept


def _as_one(parts: list[Series]) -> Series | None:
    """The parts as one series, if none overlaps another. Each then helps to show how the dates are written."""
    stamps = [one.stamps for one in parts if one.stamps is not None and len(one.stamps)]
    if len(stamps) < len(parts):
        return None
    label = f"{parts[0].label} and {count(len(parts) - 1, 'more file')}"
    whole = replace(
        parts[0], label=label, values=np.concatenate([one.values for one in parts]), stamps=pd.concat(stamps)
    )
    try:
        days = np.split(dates.day_numbers(whole.readings[0]), np.cumsum([len(one) for one in stamps])[:-1])
    except InputError:  # each has a way of its own to write dates
        days = [dates.day_numbers(one.readings[0]) for one in parts]
    spans = np.array(sorted((day.min(), day.max()) for day in days))
    return whole if (spans[1:, 0] >= spans[:-1, 1]).all() else None


def _record(series: Series, options: HazardOptions, notes: list[str]) -> Record:
    label, stamps = series.label, series.stamps
    if np.isnan(series.values).all():
        return years.of_maxima(label, series.values[:0])
    if series.periods is not None:
        return _of_return_levels(label, series.periods, series.values, notes)
    if stamps is None:
        return years.undated(label, series.values, options, notes)
    readings = series.readings
    heard: list[list[str]] = [[] for _ in readings]
    records = [
        years.dated(label, series.values, reading, options, own) for reading, own in zip(readings, heard, strict=True)
    ]
    if (
        not np.array_equal(np.sort(records[0].values), np.sort(records[-1].values))
        or records[0].years != records[-1].years
    ):
        example = stamps.iloc[int(np.argmax((readings[0] != readings[1]).any(axis=1)))]
        raise InputError(
            f"{label}, column '{stamps.name}': in dates such as {example}, the day or the month could come first. "
            "Say which with --date-order day or --date-order month."
        )
    notes += heard[0]
    return records[0]


def _of_return_levels(label: str, periods: np.ndarray, levels: np.ndarray, notes: list[str]) -> Record:
    known = np.flatnonzero(np.isfinite(periods + levels))
    order = known[np.argsort(periods[known])]
    periods, levels = periods[order], levels[order]
    if len(order) < 2 or periods[0] < 1 or not np.diff(periods).all() or (np.diff(levels) < 0).any():
        raise InputError(
            f"{label}: a table of return levels needs two or more return periods, each once and of 1 year or more, "
            "with levels that rise. If the rows are yearly maxima, remove the column of return periods."
        )
    notes.append(f"{label} was read as a table of levels by return period, not as a record of years.")
    return Record(label, levels[periods > 1], None, periods=periods[periods > 1])
