"""A table of records as series of severities: one for each station, without the rows that are not records."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import dates, values
from ...files.tables.reading import read_table
from ...given import TableInput
from ...options import HazardOptions
from ...paths import split_layer
from ...phrases import count, listing, suggest
from ..missing import blanked, codes
from . import columns

_CODE = re.compile(r"-?9{2,}\.9*|-8{3,}\.|-7{3,}\.|-?3276[78]\.")
"""How programs mark a missing value, written with a decimal point and no trailing zeros."""


@dataclass(frozen=True)
class Series:
    """`values` holds NaN where a record is missing. `stamps` are dates as text, by line number."""

    label: str
    station: str | None
    column: str
    values: np.ndarray
    stamps: pd.Series | None = None
    date_order: str | None = None
    periods: np.ndarray | None = None
    """For a table of return levels, in place of dates."""

    @cached_property
    def readings(self) -> list[np.ndarray]:
        """The stamps as dates: in one way, or in two if the day or the month could come first."""
        assert self.stamps is not None
        return dates.readings(self.stamps, values.rows_of(self.label, self.stamps), self.date_order)


def read_series(item: TableInput, label: str, options: HazardOptions, notes: list[str]) -> list[Series]:
    """`label` names an item that is not a file."""
    label, table = _table(item, options, label)
    table = _without_historic_peaks(label, _chosen_rows(label, table, options), notes)
    when = columns.of_dates(label, table, options)
    station = columns.of_stations(label, table, options, notes)
    period = None if when else columns.of_periods(table, options)
    column = columns.of_severity(label, table, [*when, station, period], options)
    table = _without_remarks(table, column, when)
    severities = _severities(label, table[column], table.attrs.get("decimal"), options, notes)
    names = values.ids(table[station]) if station else None
    found = []
    for name in [None] if names is None else sorted(set(names) - {""}):
        rows = np.ones(len(table), bool) if names is None else (names == name).to_numpy(bool)
        own, part, known = label if name is None else f"{label}, station {name}", table[rows], severities[rows]
        if period:
            periods = values.numbers(part[period], values.rows_of(own, part[period]), table.attrs.get("decimal"))
            found.append(Series(own, name, column, known, periods=periods))
        elif when:
            stamps, is_dated = _stamps(own, part, known, when, notes)
            _check_for_a_mix(own, part[is_dated].drop(columns=[*when, column]), stamps, notes)
            found.append(Series(own, name, column, known[is_dated], stamps, options.date_order))
        else:
            found.append(Series(own, name, column, known))
    return found


def as_table(item: TableInput) -> pd.DataFrame:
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


def _table(item: TableInput, options: HazardOptions, label: str) -> tuple[str, pd.DataFrame]:
    if not isinstance(item, str):
        return label, as_table(item)
    names = (options.value, options.date, options.station, *(str(one).partition("=")[0] for one in options.where))
    return item, read_table(*split_layer(item), encoding=options.encoding, names=names)


def _chosen_rows(label: str, table: pd.DataFrame, options: HazardOptions) -> pd.DataFrame:
    for condition in map(str, options.where):
        name, is_pair, wanted = condition.partition("=")
        if not is_pair:
            raise InputError(f"--where {condition}: give a column and its value, as in --where station=9001.")
        column = table[values.find_column(table, name, label, "--where")]
        if not (rows := values.equals(column, wanted)).any():
            choices = values.ids(column).unique().tolist()
            raise InputError(f"{label}: no row has {column.name} = {wanted}. {suggest(wanted, choices)}")
        table = table[rows]
    return table


def _without_historic_peaks(label: str, table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The USGS marks with code 7 a flood from outside the gauged years, which is known only because it was large."""
    if "peak_cd" not in table or "peak_dt" not in table:
        return table
    historic = values.ids(table["peak_cd"]).str.contains("7").to_numpy(bool)
    if historic.any():
        notes.append(
            f"{label}: {count(historic.sum(), 'historic peak')} (peak_cd 7) left out, as the years around them were "
            f"not gauged: {listing(values.ids(table['peak_dt'])[historic].str[:4].tolist())}. "
            "Check the fit against them."
        )
    return table[~historic]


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
    try:
        series = values.numbers(blanked(column, options), values.rows_of(label, column), options.decimal or decimal)
    except InputError as error:
        hint = " If it marks a missing record, name it with --missing." * ("not a number" in str(error))
        if re.search(r"'[-+]?[\d.,]+ ?[A-Za-z*]{1,2}' is not a number", str(error)):
            hint = " If the letter is a flag, such as for an estimate, remove it and keep the number."
        raise InputError(str(error) + hint) from None
    series[np.isin(series, codes(options)) | (np.abs(series) >= 1e19)] = np.nan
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


def _stamps(
    label: str, table: pd.DataFrame, series: np.ndarray, when: list[str], notes: list[str]
) -> tuple[pd.Series, np.ndarray]:
    """The dates of the rows that have one, and which rows those are."""
    stamps = values.ids(table[when[0]])
    for part in when[1:]:
        stamps = stamps + "-" + values.ids(table[part]).replace("", "0")
    known = ((values.ids(table[when[0]]) != "") & (stamps.str.contains(r"\d") | ~np.isnan(series))).to_numpy(bool)
    if lost := int((~known & ~np.isnan(series)).sum()):
        notes.append(f"{label}: {count(lost, 'value')} with no date dropped.")
    return stamps[known].rename(when[0]), known


def _check_for_a_mix(label: str, others: pd.DataFrame, stamps: pd.Series, notes: list[str]) -> None:
    if (name := columns.of_repeats(others, stamps)) is not None:
        kinds = values.ids(others[name]).unique().tolist()
        notes.append(
            f"{label}: most dates come more than once, with different '{name}' ({listing(kinds, 4)}). All were taken "
            f'as one series. For just one, give --where "{name}={kinds[0]}"; to pool stations, --station "{name}".'
        )
