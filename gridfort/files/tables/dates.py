"""Dates in any usual spelling."""

from __future__ import annotations

import calendar
import datetime
import re
import warnings

import numpy as np
import pandas as pd

from ...errors import InputError
from .values import Where, ids

_NUMERIC = r"^(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})(?:[T ,].*)?$"
NUMBERED_FROM = 1000
"""Added to years that are only numbered."""
DECIMAL_YEAR = r"(?:1[5-9]|2[01])\d\d(?:[.,]\d+)?"
COMPACT = r"(?:1[5-9]|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
MONTHS = {
    "Jan": "j[aä]n|ene|gen",
    "Feb": "f[eé][bv]",
    "Mar": "m[aä]r|mrz|maa|mrt",
    "Apr": "a[pbv]r",
    "May": "ma[yig]|mei",
    "Jun": "jun|juin|giu",
    "Jul": "jul|juil|lug",
    "Aug": "aug|ago|ao[uû]",
    "Sep": "se[pt]",
    "Oct": "o[ckut]t",
    "Nov": "nov",
    "Dec": "d[eéi][cz]",
}
"""How each month's name starts in the languages of western Europe."""


def readings(values: pd.Series, where: Where, order: str | None = None) -> list[np.ndarray]:
    """The ways to read a column: one, or two if day and month could be either.

    Each has a row of (year, month, day) for each value. An unknown month or day is 0.
    """
    text = _from_clock_counts(ids(values))
    text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)(?:[T :_-]?\d[\d:]{1,7}Z?)?$", r"\1-\2-\3", regex=True)
    codes, unique = pd.factorize(text.str.replace(r"^(\d{4})-(\d\d)-(\d\d)[T ].*$", r"\1-\2-\3", regex=True))
    text = _respelled(pd.Series(np.asarray(unique, object), dtype=object))
    parts = np.zeros((len(text), 3), np.int64)

    year = text.str.extract(r"^(\d{4})(?:[-/](\d\d?|\d{4}))?$").astype(float)
    serial = text.str.fullmatch(r"\d{3,5}([.,]\d+)?").to_numpy(bool) & text.str.match(r"\d{5}([.,]|$)").any()
    has_year = year[0].notna().to_numpy() & ~serial
    parts[has_year, 0] = year[0][has_year]
    if (year[1].dropna() <= 12).all():  # 1998-07, as against the season 1998/99
        parts[has_year, 1] = year[1][has_year].fillna(0)

    three = text.str.extract(_NUMERIC)
    has_three = three[0].notna().to_numpy()
    year_first = has_three & (three[0].fillna("").str.len() > 2).to_numpy()
    year_last = has_three & ~year_first
    parts[year_first] = three[year_first].astype(int)
    parts[year_last] = three[year_last].astype(int).to_numpy()[:, ::-1]
    parts[year_last & (parts[:, 0] < 100), 0] += 2000

    rest = ~has_year & ~has_three
    if rest.any():
        parts[rest] = _spelled_out(text[rest], serial[rest])
    short_year = (year_last | rest) & ~serial & ~text.str.contains(r"\d{4}").to_numpy(bool)
    parts[short_year & (parts[:, 0] > datetime.date.today().year), 0] -= 100

    swapped = np.where(year_last[:, None], parts[:, [0, 2, 1]], parts)
    candidates = {"day": parts, "month": swapped} if (swapped != parts).any() else {order or "day": parts}
    candidates = {name: found for name, found in candidates.items() if order in (None, name)}
    wrong = {name: (found[:, 0] < 1) | (found[:, 1] > 12) | (found[:, 2] > 31) for name, found in candidates.items()}
    valid = [found[codes] for name, found in candidates.items() if not wrong[name].any()]
    if not valid:
        rows = np.flatnonzero(min(wrong.values(), key=np.sum)[codes])
        raise InputError(
            f"{where(rows)}: '{values.iloc[rows[0]]}' is not a date like the others. Write it as 2024-12-31."
        )
    return valid


def _from_clock_counts(text: pd.Series) -> pd.Series:
    """Seconds or milliseconds since 1970, as loggers and ArcGIS services write them, as days in UTC."""
    sample = text.iloc[:: len(text) // 1000 + 1]
    if not sample.str.fullmatch(r"-?\d{1,13}").all() or sample.str.match(COMPACT).mean() > 0.5:
        return text
    counts = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
    typical = np.nanmedian(np.abs(counts)) if len(text) else 0
    if typical < 1e8:
        return text
    days = np.floor(counts / (86_400_000 if typical > 1e10 else 86_400))
    known = np.abs(days) < 150_000
    spelled = np.where(known, days, 0).astype(np.int64).astype("datetime64[D]").astype(str)
    return text.where(~known, spelled)


def _respelled(text: pd.Series) -> pd.Series:
    """Rarer spellings, as the usual ones."""
    if text.str.fullmatch(r"\d{1,3}").all():  # years that are only numbered
        return (text.astype(int) + NUMBERED_FROM).astype(str)
    if text.str.match(r"(3[2-9]|[4-9]\d)[-/.]\d\d?[-/.]\d\d?$").any():  # a short year comes first
        text = text.str.replace(r"^\d\d(?=[-/.])", lambda found: with_century(found[0]), regex=True)
    if text.str.fullmatch(DECIMAL_YEAR).all() and not text.str.fullmatch(r"\d{4}").all():
        is_month = text.str.fullmatch(r"\d{4}[.,](0[1-9]|1[0-2]?)").all()
        return text.map(lambda one: f"{one[:4]}-{one[5:]:0<2}" if is_month else _from_decimal(one))
    text = text.str.replace(r"^(?:WY|CY|FY) ?(\d{4})$", r"\1", regex=True, case=False)
    text = text.str.replace(r"^(1[5-9]\d\d|20\d\d)(0[1-9]|1[0-2])$", r"\1-\2", regex=True)
    text = text.str.replace(r"^(\d\d?)[-/.](\d{4})$", r"\2-\1", regex=True)
    text = text.str.replace(r"^(\d{4})-(\d{3})$", lambda found: _day_of_year(found[1], int(found[2]) - 1), regex=True)
    text = text.str.replace(r"[^\W\d]{3,}\.?", _in_english, regex=True).str.replace(" de ", " ")
    return text.str.replace(
        r"^([A-Z][a-z]{2})[- ](\d\d)$", lambda found: f"{found[1]} {with_century(found[2])}", regex=True
    )


def _day_of_year(year: str, days: int) -> str:
    return str(np.datetime64(year, "D") + np.timedelta64(days, "D"))


def _from_decimal(year: str) -> str:
    return _day_of_year(year[:4], int(float(f"0.{year[5:]}0") * (365 + calendar.isleap(int(year[:4]))) + 0.02))


def with_century(year: str) -> str:
    return str(2000 + int(year) - 100 * (2000 + int(year) > datetime.date.today().year))


def _in_english(word: re.Match) -> str:
    return next((month for month, starts in MONTHS.items() if re.match(starts, word[0].lower())), word[0])


def _spelled_out(text: pd.Series, serial: np.ndarray) -> np.ndarray:
    """Month names, and the day counts that spreadsheets store. Year 0 marks what is neither."""
    named = text.str.contains(r"[A-Za-z]{3}").to_numpy(bool)
    days = pd.to_timedelta(text.where(serial, "0").str.replace(",", ".").astype(float), unit="D") + pd.Timestamp(
        "1899-12-30"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about time zone names, which do not change the day as written
        parsed = pd.to_datetime(text.where(named, ""), format="mixed", errors="coerce", utc=True).dt.tz_localize(None)
    stamps = parsed.where(~serial, days)
    return np.column_stack([part.fillna(0) for part in (stamps.dt.year, stamps.dt.month, stamps.dt.day)]).astype(
        np.int64
    )


def day_numbers(dates: np.ndarray) -> np.ndarray:
    """Days since 1970. An unknown month or day counts as the first."""
    months = ((dates[:, 0] - 1970) * 12 + np.maximum(dates[:, 1], 1) - 1).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(np.int64) + np.maximum(dates[:, 2], 1) - 1
