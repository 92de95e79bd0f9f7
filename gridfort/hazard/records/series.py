"""A table of records as series of severities: one for each station, without the rows that are not records."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import dates, values
from ...options import HazardOptions
from ...phrases import count, listing
from .. import codes, severities
from ..table import Table
from . import columns, levels, rows


@dataclass(frozen=True)
class Series:
    """`values` holds NaN where a record is missing. `stamps` are dates as text, by line number."""

    label: str
    station: str | None
    column: str
    unit: str | None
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


def read_series(given: Table, notes: list[str]) -> list[Series]:
    label, options = given.label, given.options
    table = rows.unfolded(label, rows.without_historic_peaks(label, given.cells, notes), options, notes)
    when = columns.of_dates(label, table, options)
    if levels.are_for_some_years(label, table, when):
        table, when = table.drop(columns=when), []
    station = columns.of_stations(label, table, options, notes)
    table, rarity = (table, None) if when else levels.by_rarity(label, table, options)
    column = columns.of_severity(label, table, [*when, station, rarity], options)
    table = rows.without_remarks(table, column, when)
    where, decimal = values.rows_of(label, table[column]), table.attrs.get("decimal")
    found, unit = severities.of_column(table[column], where, label, decimal, options, notes)
    found = _without_codes(label, column, found, table.attrs.get("missing", ()), options, notes)
    found[rows.ruled_out(label, table, column, found, options, notes)] = np.nan
    names, unit = values.ids(table[station]) if station else None, unit or columns.unit_of(table, column)
    series = []
    for name in [None] if names is None else sorted(set(names) - {""}):
        own = np.ones(len(table), bool) if names is None else (names == name).to_numpy(bool)
        title, part, known = label if name is None else f"{label}, station {name}", table[own], found[own]
        if rarity:
            series.append(
                Series(title, name, column, unit, known, periods=levels.periods_of(title, part, rarity, known, notes))
            )
        elif when:
            stamps, is_dated = _stamps(title, part, known, when, notes)
            _check_for_a_mix(title, part[is_dated].drop(columns=[*when, column]), stamps, notes)
            series.append(Series(title, name, column, unit, known[is_dated], stamps, options.date_order))
        else:
            _check_for_a_mix(title, part.drop(columns=column), None, notes)
            levels.check_rows_are_years(
                title, part.drop(columns=list(filter(None, [column, station]))), known, options, notes
            )
            series.append(Series(title, name, column, unit, known))
    return series


def _without_codes(
    label: str, column: str, series: np.ndarray, declared: tuple[float, ...], options: HazardOptions, notes: list[str]
) -> np.ndarray:
    series[
        np.isin(series, [*declared, *(one for one in np.unique(series[series <= -99]) if codes.looks_like_one(one))])
    ] = np.nan
    if (series > 0).mean() > 0.5:
        series[series < -5 * np.nanmax(series)] = np.nan  # some other code, far below a positive series
    sure, doubtful = codes.judged(series, options)
    series[np.isin(series, sure)] = np.nan
    if (missing := int(np.isnan(series).sum())) == len(series):
        raise InputError(f"{label}: column '{column}' holds no values. Check --value.")
    notes += [f"{label}: {count(missing, 'missing value')} in column '{column}' dropped."] * bool(missing)
    notes += [codes.dropped_note(label, sure)] * bool(sure)
    notes += [codes.doubt_note(label, one) for one in dict.fromkeys([*doubtful, *codes.too_common(series)])]
    return series


def _stamps(
    label: str, table: pd.DataFrame, series: np.ndarray, when: list[str], notes: list[str]
) -> tuple[pd.Series, np.ndarray]:
    """The dates of the rows that have one, and which rows those are."""
    stamps = values.ids(table[when[0]])
    stamps = stamps.str.replace(r"^\d\d$", lambda year: dates.with_century(year[0]), regex=True) if when[1:] else stamps
    for part in when[1:]:
        stamps = stamps + "-" + values.ids(table[part]).replace("", "0").str.zfill(3 * columns.is_day_of_year(part))
    known = ((values.ids(table[when[0]]) != "") & (stamps.str.contains(r"\d") | ~np.isnan(series))).to_numpy(bool)
    if lost := int((~known & ~np.isnan(series)).sum()):
        notes.append(f"{label}: {count(lost, 'value')} with no date dropped.")
    return stamps[known].rename(when[0]), known


def _check_for_a_mix(label: str, others: pd.DataFrame, stamps: pd.Series | None, notes: list[str]) -> None:
    repeats = None if stamps is None else columns.of_repeats(others, stamps)
    if name := repeats or next(
        (one for one in columns.of_series(others) if values.ids(others[one]).nunique() > 1), None
    ):
        kinds = values.ids(others[name]).unique().tolist()
        notes.append(
            f"{label}: {'most dates come more than once' if repeats else 'it holds several series'}, with different "
            f"'{name}' "
            f'({listing(kinds, 4)}). All were taken as one series. For just one, give --where "{name}={kinds[0]}"; to '
            f'pool stations, --station "{name}".'
        )
