"""Find, in a table of records, the columns of dates, stations and severities."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...options import HazardOptions
from ...phrases import listing
from ..fits.fitting import FEWEST_VALUES

_DATE = re.compile(r"\b(date|datetime|timestamp|datum|fecha|data|peak dt)\b")
_CLOCK = re.compile(r"\b(time|epoch|unix|unixtime|dt|ts)\b")
_YEAR = re.compile(r"\b(year|yr|wy|jahr|ann[eé]e|a[nñ]o|jaar|season|yyyy)\b")
_MONTH, _DAY = re.compile(r"month|mon?|mm|monat|mes|mois"), re.compile(r"day|dy|dd|tag|d[ií]a|jour")
_STATION = re.compile(
    r"\b(stations?|site|gauge|gage|stn|pegel|mess?stelle|estaci[oó]n|esta[cç][aã]o|stazione)(id|no|nr|name|code)?\b"
)
_WITHIN_A_DATE = re.compile(r"\b(time|hours?|hr|hh|hhmm|min|minute|tm|heure|hora|ora|uur|zeit|uhrzeit|stunde|doy)\b")
PERIOD = re.compile(r"(rp|ari|return ?per(iod)?|ret ?period|recurrence interval|j[aä]e?hrlichkeit)( ?\(?y\w*\)?)?")
_USGS_UNITS = {"peak_va": "ft³/s", "gage_ht": "ft"}


def of_dates(label: str, table: pd.DataFrame, options: HazardOptions) -> list[str]:
    """One column of dates or years, or a year's with those of its month and day; none if the rows are undated."""
    keys = {
        name: values.column_key(name)
        for name in table.columns
        if name != values.match_column(table.columns, options.value or "")
    }
    if options.date:
        found = [values.find_column(table, options.date, label, "--date")]
    else:
        found = [
            name
            for pattern in (_DATE, _YEAR)
            for name, key in keys.items()
            if pattern.search(key) and _looks_dated(table[name], True)
        ]
        found += [name for name, key in keys.items() if _CLOCK.search(key) and _is_long_count(table[name])]
        found += [name for name in keys if len(table.columns) > 1 and _looks_dated(table[name], False)]
    when = found[:1]
    for pattern in (_MONTH, _DAY) if when and _YEAR.search(values.column_key(when[0])) else ():
        if not (more := [name for name, key in keys.items() if pattern.fullmatch(key) and _is_small(table[name])]):
            break
        when.append(more[0])
    return when


def _is_small(column: pd.Series) -> bool:
    """Whether a column could hold months or days: "mm" may also be a depth of rain."""
    return bool(values.ids(column.head(400)).str.fullmatch(r"[0-2]?\d|3[01]|[^\d]*").all())


def _is_long_count(column: pd.Series) -> bool:
    """Whether a column holds times since 1970, or dates without separators, as against times of day."""
    return bool(values.ids(column.iloc[:: len(column) // 200 + 1]).str.fullmatch(r"-?\d{8,13}").mean() > 0.5)


def _looks_dated(column: pd.Series, named: bool) -> bool:
    text = values.ids(column.head(200))
    text = text[text != ""]
    if not len(text):
        return False
    if text.str.match(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}(\D|$)").mean() > 0.9:
        return True
    if named:
        return bool(text.str.contains(r"\d{4}|^\d+[ -]\w+[ -]\d+").mean() > 0.9)
    is_year = text.str.fullmatch(r"(1[5-9]|20)\d\d").all()
    return bool(is_year and len(text) > 2 and np.median(np.abs(np.diff(text.astype(int)))) == 1)


def of_stations(label: str, table: pd.DataFrame, options: HazardOptions, notes: list[str]) -> str | None:
    if options.station:
        return values.find_column(table, options.station, label, "--station")
    for name in (name for name in table.columns if _STATION.search(values.column_key(name)) and name != options.value):
        sizes = values.ids(table[name]).value_counts().drop("", errors="ignore")
        is_whole = not any("." in one for one in sizes.index[:50] if one[0].isdigit())
        if is_whole and len(sizes) > 1 and sizes.median() >= FEWEST_VALUES:
            notes.append(
                f"{label}: column '{name}' names {len(sizes)} stations, which were pooled. --at-station picks "
                f"one's scale."
            )
            return name
    return None


def of_periods(table: pd.DataFrame, options: HazardOptions) -> str | None:
    named = [name for name in table.columns if PERIOD.fullmatch(values.column_key(name))]
    return next((name for name in named if name != values.match_column(table.columns, options.value or "")), None)


def of_repeats(others: pd.DataFrame, stamps: pd.Series) -> str | None:
    """The column that tells apart the rows of one date, unless it is a time: a sign of several series in one."""
    if stamps.duplicated(keep=False).sum() <= len(stamps) / 2:
        return None
    for name in others.columns:
        key, text = values.column_key(name), values.ids(others[name])
        if _WITHIN_A_DATE.search(key) or _MONTH.fullmatch(key) or _DAY.fullmatch(key):
            continue
        kinds = pd.Series(text.unique())
        is_clock = kinds.str.match(r"\d\d?:\d\d").all() or (len(kinds) >= 12 and _is_small(kinds))
        if 1 < len(kinds) <= len(stamps) / FEWEST_VALUES and not is_clock:
            pairs = pd.MultiIndex.from_arrays([stamps.to_numpy(), text.to_numpy()])
            if pairs.duplicated().mean() < 0.01:
                return name
    return None


def of_severity(label: str, table: pd.DataFrame, skipped: list[str | None], options: HazardOptions) -> str:
    if options.value:
        return values.find_column(table, options.value, label, "--value")
    if "peak_va" in table:
        return "peak_va"
    others = [name for name in table.columns if name not in skipped]
    numeric = [
        name
        for name in others
        if values.texts(table[name].head(2000)).str.fullmatch(r"[-+−]?[\d.,' ]+([eE][-+]?\d+)?").any()
    ]
    likely = [name for name in numeric if not _is_bookkeeping(table[name])] or numeric or others
    if len(likely) != 1:
        raise InputError(
            f"{label}: say which column holds the severity, with --value. The choices are: "
            f"{listing(likely or list(table.columns), 25)}."
        )
    return likely[0]


def _is_bookkeeping(column: pd.Series) -> bool:
    """Row numbers, a station's number, or a part of the date."""
    text, key = values.ids(column).tolist(), values.column_key(column.name)
    numbered = any(text == [str(i) for i in range(start, len(text) + start)] for start in (0, 1))
    return (
        numbered
        or len(set(text)) == 1
        or key in ("hour", "time")
        or bool(_MONTH.fullmatch(key) and key != "mm")
        or bool(_DAY.fullmatch(key))
        or bool(_YEAR.fullmatch(key))
    )


def unit_in(column: str) -> str | None:
    found = re.search(r"[\[(]([^\])]{1,20})[\])]\s*$", column)
    suffix = re.search(r"_(mm|cm|m|ft|mph|kt|cfs)$", column)
    return _USGS_UNITS.get(column) or (found[1].strip() if found else suffix[1] if suffix else None)
