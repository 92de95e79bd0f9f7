"""Find, in a table of records, the columns of dates, stations and severities."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import dates, values
from ...options import HazardOptions
from ...phrases import listing
from ..fits.fitting import FEWEST_VALUES

_DATE = re.compile(r"\b(date|datetime|timestamp|datum|fecha|data|peak dt)\b")
_CLOCK = re.compile(r"\b(time|epoch|unix|unixtime|dt|ts)\b")
_YEAR = re.compile(r"\b(year|yr|wy|jahr|ann[eé]e|a[nñ]o|jaar|season|yyyy|yy|anno|[aå]r)\b")
_DAY_OF_YEAR = re.compile(r"doy|day of year|julian day|jday|yday")
_MONTH, _DAY = re.compile(r"month|mon?|mm|monat|mes|mois"), re.compile(r"day|dy|dd|tag|d[ií]a|jour")
_STATION = re.compile(
    r"\b(stations?|site|gauge|gage|stn|pegel|mess?stelle|estaci[oó]n|esta[cç][aã]o|stazione)(id|no|nr|name|code)?\b"
)
_WITHIN_A_DATE = re.compile(r"\b(time|hours?|hr|hh|hhmm|min|minute|tm|heure|hora|ora|uur|zeit|uhrzeit|stunde|doy)\b")
_OF_A_SERIES = re.compile(
    r"(param(eter)?|element|variable|var|datatype|data type|measure|units?|quantity)( (name|code|cd|id))?"
)
EVENT = re.compile(
    r"(\w+ )?(event|storm|scenario|quake|earthquake|rupture|rup|cyclone|flood|hurricane|sim(ulation)?)s?"
    r"( ?(id|name|no|nr|number))?|sid|eid"
)
FLAG = re.compile(r"flag|qual|\bq[cafn]?\b|status|valid|grade|symbol|attributes|\bcd$|\bused?\b")
_ASIDE = re.compile(r"lat(itude)?|lon(g(itude)?)?|rank|rang|(station|site|gauge|stn)s? ?(id|no|nr|number|code)?|hh|hr")
AXES = (
    (r"(\w+ )?(lon|long|lng|longitude)( (dd|deg\w*))?", r"(\w+ )?(lat|latitude)( (dd|deg\w*))?"),
    (r"(point |coord ?)?x( ?coord\w*)?|easting|east", r"(point |coord ?)?y( ?coord\w*)?|northing|north"),
)
_USGS_UNITS = {"peak_va": "ft³/s", "gage_ht": "ft"}


def of_dates(label: str, table: pd.DataFrame, options: HazardOptions) -> list[str]:
    """One column of dates or years, or a year's with those of its month and day; none if the rows are undated."""
    own = values.meant_column(table, options.value) if options.value else table.attrs.get("severity")
    keys = {name: values.column_key(name) for name in table.columns if name != own}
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
        found += [
            name for name, key in keys.items() if _YEAR.fullmatch(key) and len(_with_parts(table, name, keys)) > 1
        ]
        found += [name for name in keys if len(_unnamed_parts(table, name, keys)) > 1]
    if not found:
        return []
    if _YEAR.search(values.column_key(found[0])) and values.ids(table[found[0]].head(200)).str.len().median() < 5:
        return max(_with_parts(table, found[0], keys), _unnamed_parts(table, found[0], keys), key=len)
    return _unnamed_parts(table, found[0], keys)


def _with_parts(table: pd.DataFrame, year: str, keys: dict[str, str]) -> list[str]:
    month, day, of_year = (
        next((name for name, key in keys.items() if pattern.fullmatch(key) and fits(table[name])), None)
        for pattern, fits in ((_MONTH, _is_small), (_DAY, _is_small), (_DAY_OF_YEAR, len))
    )
    return [year, *filter(None, [month, day] if month else [of_year])]


def is_day_of_year(name: str) -> bool:
    return bool(_DAY_OF_YEAR.fullmatch(values.column_key(name)))


def _unnamed_parts(table: pd.DataFrame, year: str, keys: dict[str, str]) -> list[str]:
    """A column of years, with the next two if they count months and days: together they only ever rise, or fall."""
    after = [name for name in list(table.columns)[list(table.columns).index(year) + 1 :][:2] if name in keys]
    parts = table[[year, *after]].head(5000).apply(lambda cells: pd.to_numeric(values.ids(cells), errors="coerce"))
    found, stamp = [year], parts[year].to_numpy(float, na_value=np.nan)
    if not (len(stamp) and ((stamp >= 1500) & (stamp <= 2100)).all()):
        return found
    for name, most in zip(after, (12, 31), strict=False):
        part = parts[name].to_numpy(float, na_value=np.nan)
        steps = np.diff(finer := stamp * 100 + part)
        if (
            not np.isin(part, np.arange(1, most + 1)).all()
            or np.diff(stamp).all()
            or min((steps < 0).mean(), (steps > 0).mean()) > 0.01
            or not np.ptp(part)
        ):
            break
        found, stamp = [*found, name], finer
    return found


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
    if text.str.match(r"\d{1,4}[-/.](\d\d?|[^\W\d]{3,9})[-/.]\d{1,4}(\D|$)").mean() > 0.9:
        return True
    steps = np.diff(pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(float, na_value=np.nan))
    is_ordered = len(text) > 3 and steps.any() and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9
    if is_ordered and text.str.fullmatch(rf"{dates.COMPACT}(\d\d){{0,3}}|(1[5-9]|20)\d\d(0[1-9]|1[0-2])").all():
        return True
    if is_ordered and text.str.fullmatch(dates.DECIMAL_YEAR).all() and np.median(np.abs(steps)) <= 1.01:
        return True
    if text.str.match(r"\d{4}-\d\d-\d\dT|\d{4}[-/](0[1-9]|1[0-2])$|\d\d? [^\W\d]{3,9} \d{4}|\d{8}[ T:]\d").mean() > 0.9:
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


def is_an_axis(name: str) -> bool:
    return any(re.fullmatch(one, values.column_key(values.without_unit(name)[0])) for pair in AXES for one in pair)


def of_series(table: pd.DataFrame) -> list[str]:
    """Columns that are named as those are which say what each row measures."""
    return [name for name in table.columns if _OF_A_SERIES.fullmatch(values.column_key(name))]


def of_events(table: pd.DataFrame) -> str | None:
    return next((name for name in table.columns if EVENT.fullmatch(values.column_key(name))), None)


def of_times(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if _WITHIN_A_DATE.search(values.column_key(name))]


def of_figures(table: pd.DataFrame, skipped: list[str | None]) -> list[str]:
    """The columns that hold numbers, and are more than bookkeeping if any is."""
    numeric = [
        name
        for name in table.columns
        if name not in skipped
        and values.texts(table[name].iloc[:: len(table) // 2000 + 1])
        .str.fullmatch(r"[-+−]?[\d.,' ]+([eE][-+]?\d+)?")
        .any()
    ]
    return [name for name in numeric if not is_bookkeeping(table[name])] or numeric


def of_severity(label: str, table: pd.DataFrame, skipped: list[str | None], options: HazardOptions) -> str:
    if options.value:
        return values.find_column(table, options.value, label, "--value")
    if (usual := table.attrs.get("severity", "peak_va")) in table:
        return usual
    likely = of_figures(table, skipped) or [name for name in table.columns if name not in skipped]
    if len(likely) != 1:
        raise InputError(
            f"{label}: say which column holds the severity, with --value. The choices are: "
            f"{listing(likely or list(table.columns), 25)}."
        )
    return likely[0]


def is_bookkeeping(column: pd.Series) -> bool:
    """Row numbers, a station's number or place, a flag, or a part of the date."""
    text, key = values.ids(column).tolist(), values.column_key(column.name)
    numbered = any(text == [str(i) for i in range(start, len(text) + start)] for start in (0, 1))
    return (
        numbered
        or len(set(text)) == 1
        or key in ("hour", "time")
        or bool(_ASIDE.fullmatch(key) or (FLAG.search(key) and len(set(text)) < min(12, len(text) / 2)))
        or bool(_MONTH.fullmatch(key) and key != "mm")
        or bool(_DAY.fullmatch(key))
        or bool(_YEAR.fullmatch(key))
    )


def unit_of(table: pd.DataFrame, column: str) -> str | None:
    suffix = re.search(r"_(mm|cm|m|ft|mph|kt|cfs)$", column)
    said = table.attrs.get("units", {}).get(column) or _USGS_UNITS.get(column) or values.without_unit(column)[1]
    return said or (suffix[1] if suffix else None)
