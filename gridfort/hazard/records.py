"""Read records of severity from tables, and pool several stations into one record."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, count, listing, suggest
from ..options import HazardOptions
from ..paths import split_layer
from ..tables import dates, values
from ..tables.files import read_table
from . import columns, lmoments, years
from .fits import FEWEST_VALUES, Record

_CODE = re.compile(r"-?9{2,}\.9*|-8{3,}\.|-7{3,}\.|-?3276[78]\.")
"""How programs mark a missing value, written with a decimal point and no trailing zeros."""


def read_records(items: list[Any], options: HazardOptions) -> tuple[Record, str | None, list[str]]:
    """The record to fit, the unit that its column names, and notes. Each item is a station, or holds several."""
    notes: list[str] = []
    stations, unit = {}, None
    for number, item in enumerate(items, 1):
        label, table = _table(item, options, f"record {number}" if len(items) > 1 else "the record")
        when = columns.of_dates(label, table, options)
        station = columns.of_stations(label, table, options, notes)
        column = columns.of_severity(label, table, [*when, station], options)
        table, unit = _without_remarks(table, column, when), unit or columns.unit_in(column)
        series = _severities(label, table[column], table.attrs.get("decimal"), options, notes)
        names = values.ids(table[station]) if station else None
        for name in [label] if names is None else sorted(set(names) - {""}):
            rows = np.ones(len(table), bool) if names is None else (names == name).to_numpy(bool)
            own = label if names is None else f"{label}, station {name}"
            stations[name if name not in stations else own] = _record(
                own, table[rows], series[rows], when, options, notes
            )
    if not stations:
        raise InputError(f"The column '{options.station}' for --station is blank. Fill it in, or leave --station out.")
    record = _pooled(stations, options, notes) if len(stations) > 1 else next(iter(stations.values()))
    return record, unit, list(dict.fromkeys(notes))


def as_table(item: Any) -> pd.DataFrame:
    """A data frame, a Series or an array as a table. An index of dates or years becomes a column."""
    if not isinstance(item, pd.DataFrame):
        item = pd.Series(item)
        item = item.to_frame("severity" if item.name is None else item.name)
    index, table = item.index, item.rename(columns=str).reset_index(drop=True)
    if isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        table.insert(0, "date" if "date" not in table else "date of row", index.astype(str))
    elif index.name is not None and str(index.name) not in table:
        table.insert(0, str(index.name), index)
    elif index.dtype.kind == "i" and len(index) and 1000 < index.min() <= index.max() < 2200 and "year" not in table:
        table.insert(0, "year", index)
    return table.set_axis(table.index + 1)


def _table(item: Any, options: HazardOptions, label: str) -> tuple[str, pd.DataFrame]:
    if not isinstance(item, str):
        return label, as_table(item)
    names = (options.value, options.date, options.station)
    return item, read_table(*split_layer(item), encoding=options.encoding, names=names)


def _without_remarks(table: pd.DataFrame, column: str, when: list[str]) -> pd.DataFrame:
    """Leave out a row of units under the header, and lines of prose under the table."""

    def is_remark(row: int) -> bool:
        cells = [cell for cell in values.texts(table.iloc[row]) if cell]
        is_prose = len(cells) == 1 < table.shape[1] and len(re.findall(r"[^\W\d]", cells[0])) > 5
        return is_prose or (
            bool(when)
            and not re.search(r"\d", f"{table[when[0]].iloc[row]}{table[column].iloc[row]}".replace("m3", ""))
        )

    start, stop = 0, len(table)
    while start < min(2, stop - 1) and is_remark(start):
        start += 1
    while stop > max(len(table) - 10, start + 1) and is_remark(stop - 1):
        stop -= 1
    return table.iloc[start:stop]


def _severities(
    label: str, column: pd.Series, decimal: str | None, options: HazardOptions, notes: list[str]
) -> np.ndarray:
    """Numbers, with NaN for whatever marks a missing one."""
    coded = np.any(
        [np.zeros(len(column), bool), *(values.equals(column, str(code)) for code in options.missing)], axis=0
    )
    try:
        series = values.numbers(column.mask(coded), values.rows_of(label, column), options.decimal or decimal)
    except InputError as error:
        hint = " If it marks a missing record, name it with --missing." * ("not a number" in str(error))
        raise InputError(str(error) + hint) from None
    named = [number for code in options.missing if (number := values.amount(code, "--missing")) is not None]
    series[np.isin(series, named) | (np.abs(series) >= 1e19)] = np.nan
    large = np.unique(series[np.abs(series) >= 99])
    suspect = np.isin(series, [value for value in large if _CODE.fullmatch(f"{value:f}".rstrip("0"))])
    largest = np.nanmax(series[~suspect], initial=0.0) if (~suspect).any() else np.inf
    series[suspect & ((series < 0) | (series > 4 * largest))] = np.nan
    if (series > 0).mean() > 0.5:
        series[series < -5 * np.nanmax(series)] = np.nan  # some other code, far below a positive series
    if (missing := int(np.isnan(series).sum())) == len(series):
        raise InputError(f"{label}: column '{column.name}' holds no values. Check --value.")
    if missing:
        notes.append(f"{label}: {count(missing, 'missing value')} in column '{column.name}' dropped.")
    return series


def _record(
    label: str, table: pd.DataFrame, series: np.ndarray, when: list[str], options: HazardOptions, notes: list[str]
) -> Record:
    if np.isnan(series).all():
        return years.of_maxima(label, series[:0])
    if not when:
        return years.undated(label, series, options, notes)
    stamps = values.ids(table[when[0]])
    for part in when[1:]:
        stamps = stamps + "-" + values.ids(table[part]).replace("", "0")
    known = ((values.ids(table[when[0]]) != "") & (stamps.str.contains(r"\d") | ~np.isnan(series))).to_numpy(bool)
    if lost := int((~known & ~np.isnan(series)).sum()):
        notes.append(f"{label}: {count(lost, 'value')} with no date dropped.")
    stamps = stamps[known].rename(when[0])
    readings = dates.readings(stamps, values.rows_of(label, stamps), options.date_order)
    heard: list[list[str]] = [[] for _ in readings]
    records = [
        years.dated(label, series[known], reading, options, own) for reading, own in zip(readings, heard, strict=True)
    ]
    if (
        not np.array_equal(np.sort(records[0].values), np.sort(records[-1].values))
        or records[0].years != records[-1].years
    ):
        example = stamps.iloc[int(np.argmax((readings[0] != readings[1]).any(axis=1)))]
        raise InputError(
            f"{label}, column '{when[0]}': in dates such as {example}, the day or the month could come first. "
            "Say which with --date-order day or --date-order month."
        )
    notes += heard[0]
    return records[0]


def _pooled(stations: dict[str, Record], options: HazardOptions, notes: list[str]) -> Record:
    """The index-flood method: each station over its own mean, brought back to one station's scale."""
    if any(record.rate is not None for record in stations.values()):
        raise InputError(
            "Stations are pooled by their yearly maxima. Leave out --threshold and --years, or fit one station."
        )
    usable = {
        name: one for name, one in stations.items() if len(one.values) >= FEWEST_VALUES and np.ptp(one.values) > 0
    }
    if short := [name for name in stations if name not in usable]:
        notes.append(
            f"Stations with under {FEWEST_VALUES} years, or a constant series, are left out: {listing(short)}."
        )
    if len(usable) < 2:
        return next(iter((usable or stations).values()))
    if negative := [name for name, one in usable.items() if one.values.mean() <= 0]:
        raise InputError(
            f"Stations {listing(negative)} have a mean that is not positive, so they cannot be scaled by it. "
            "Fit each alone."
        )
    means = {name: float(one.values.mean()) for name, one in usable.items()}
    index = float(np.mean(list(means.values())))
    if options.at_station:
        wanted = values.column_key(options.at_station)
        named = [
            name for name in means if wanted in (values.column_key(name), values.column_key(split_layer(name)[0].stem))
        ]
        if not named:
            raise InputError(
                f"--at-station: there is no station '{options.at_station}'. {suggest(options.at_station, means)}"
            )
        index = means[named[0]]
    scaled = [one.values * index / means[name] for name, one in usable.items()]
    if (scatter := lmoments.heterogeneity(scaled)) > 2:
        notes.append(
            f"The stations differ in spread by more than chance (H = {scatter:.1f}). "
            "One distribution may not suit them all."
        )
    total = sum(one.years or 0 for one in usable.values())
    pooled = years.of_maxima(count(len(usable), "station"), np.concatenate(scaled), total)
    return replace(pooled, stations=tuple(scaled))
