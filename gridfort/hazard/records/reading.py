"""Turn tables of records into the one record that is fitted."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import dates
from ...options import HazardOptions
from ...phrases import count
from .. import idle, units
from ..fits.fitting import Record
from ..table import Table
from . import levels, years
from .pooling import pooled
from .series import Series, read_series

_MOST_UNDATED = 12


def read_records(tables: list[Table], options: HazardOptions, notes: list[str]) -> tuple[Record, str | None]:
    """The record to fit, and its unit. Each table is a station, or holds several."""
    found = [series for table in tables for series in read_series(table, notes)]
    if not found:
        raise InputError(f"The column '{options.station}' for --station is blank. Fill it in, or leave --station out.")
    undated = [one for one in found if one.stamps is None and one.periods is None]
    if min(len(undated), len(tables)) > _MOST_UNDATED and not (options.years or options.at_station):
        raise InputError(
            f"{undated[0].label} and {len(undated) - 1:,} more files have no dates. If they are draws of one event at "
            "many sites, give one table with x, y and a severity instead. If each is a station's yearly maxima, "
            "name the one that sets the scale, with --at-station."
        )
    unit = units.common({one.label: one.unit for one in found}, options.unit, notes, is_scaled=options.scale != 1)
    stations: dict[str, Record] = {}
    for one in _joined(found, options, notes):
        name = one.station if one.station and one.station not in stations else one.label
        stations[name] = replace(_record(one, options, notes), column=one.column)
    record = pooled(stations, options, notes) if len(stations) > 1 else next(iter(stations.values()))
    notes += idle.on_records(found, len(stations), options)
    return record, unit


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
        return levels.record_of(label, series.periods, series.values)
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
    if (when := records[0].when) is not None and stamps.str.fullmatch(r"\d{1,3}").all():
        return replace(records[0], when=when - dates.NUMBERED_FROM)
    return records[0]
