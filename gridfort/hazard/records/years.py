"""Cut a series into yearly maxima, or pick out its peaks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables.dates import day_numbers
from ...options import HazardOptions
from ...phrases import count, listing
from ..fits.fitting import Record

YEAR = 365.25
_LEAST_COVER = 0.8


def of_maxima(label: str, maxima: np.ndarray, years: float | None = None, when: np.ndarray | None = None) -> Record:
    """Years beyond the values, and values of exactly zero, are years with no event."""
    if years is not None and years < len(maxima):
        raise InputError(
            f"{label}: this holds {count(len(maxima), 'year')}, more than --years {years:g}. "
            "Correct --years, or leave it out."
        )
    years = years or len(maxima)
    is_event = (maxima > 0) | (not ((maxima >= 0).all() and maxima.any()))
    events, when = maxima[is_event], None if when is None else when[is_event]
    calm = 1 - len(events) / years if years else 0.0
    return Record(label, events, years, calm, lowest=0.0 if calm or not len(events) else float(events.min()), when=when)


def undated(label: str, values: np.ndarray, options: HazardOptions, notes: list[str]) -> Record:
    """`values` holds NaN where a row is missing."""
    known = values[~np.isnan(values)]
    years, size = options.years, len(known)
    if options.threshold is not None:
        if years is None:
            daily = size > 2 * YEAR
            years = size / YEAR if daily else size
            notes.append(
                f"{label} has no dates, so each row was taken as a {'day' if daily else 'year'}: {years:.0f} years. "
                "If not, give --years."
            )
        return _over_threshold(label, known[known > options.threshold], years, options.threshold)
    if years is None:
        if size > 10_000 or (size > 2 * YEAR and np.ptp(known) and np.corrcoef(known[1:], known[:-1])[0, 1] > 0.15):
            raise InputError(
                f"{label}: its {size:,} rows look like a daily or hourly series, but have no dates. "
                "Name them with --date, give the span with --years, or fit the peaks over a --threshold."
            )
        if size > 300:
            notes.append(
                f"{label}: each of its {size:,} rows was taken as one year's maximum. If not, give --date or --years."
            )
        return of_maxima(label, known)
    if size <= years:
        return of_maxima(label, known, years - (len(values) - size))
    if size < 11 * years:
        return Record(label, known, years, rate=size / years, lowest=float(known.min()))
    blocks = pd.Series(values).groupby(np.floor(np.arange(len(values)) * round(years) / len(values)))
    return of_maxima(label, blocks.max()[blocks.count() >= _LEAST_COVER * blocks.size()].to_numpy())


def dated(label: str, values: np.ndarray, dates: np.ndarray, options: HazardOptions, notes: list[str]) -> Record:
    """`dates` has a year, a month and a day for each value; the last two may be 0."""
    listed = np.unique(dates[:, 0])
    values, dates = values[~np.isnan(values)], dates[~np.isnan(values)]
    order = np.argsort(day := day_numbers(dates), kind="stable")
    values, dates, day = values[order], dates[order], day[order]
    year = dates[:, 0] + ((dates[:, 1] >= options.year_start) & (options.year_start > 1))
    steps = np.diff(np.unique(day))
    usual = np.median(steps) if len(steps) else YEAR
    regular = usual <= 31 and np.mean(np.abs(steps - usual) <= 0.1 * usual) > 0.6
    span = int(year.max() - year.min() + 1)

    # Blank years, and gaps in a series that runs day by day, are missing: never calm, whatever span is given.
    stated = options.years and max(options.years - len(np.setdiff1d(listed, dates[:, 0])), 1)
    if stated and (steps == 1).sum() >= 300 * len(np.unique(year)) / 2:
        stated = None
        notes.append(f"{label}: --years is not used, as the dates of a continuous series show what it covers.")

    if options.threshold is not None:
        over = values > options.threshold
        storm = np.cumsum(np.diff(day[over], prepend=-(10**9)) > 1) if dates[:, 2].any() else np.arange(over.sum())
        years = stated or ((len(steps) + 1) * usual / YEAR if regular else span)
        if regular and not stated:  # a series kept for one season of each year still covers those years
            years = max(
                years,
                len(np.unique(day))
                / np.quantile(np.unique(year[np.diff(day, prepend=-(10**9)) > 0], return_counts=True)[1], 0.75),
            )
        peaks = pd.Series(values[over]).groupby(storm).idxmax().to_numpy(int)
        return replace(_over_threshold(label, values[over][peaks], years, options.threshold), when=year[over][peaks])

    # Two peaks of different water years may share a calendar year, but three never fall within twelve months.
    one_a_year = (
        dates[:, 1].any() and len(values) <= span + 1 and (day[2:] - day[:-2] > 360).all() and np.diff(day).all()
    )
    by_year = pd.DataFrame({"value": values, "day": day}).groupby(np.arange(len(values)) if one_a_year else year)
    maxima = by_year["value"].max()
    days = by_year["day"].nunique() if dates[:, 1].any() else by_year.size()
    is_series = not one_a_year and (regular or days.median() >= 30)
    if is_series:
        maxima = _whole_years(label, maxima, days, notes)
    absent = max(span, int(listed[-1] - listed[0] + 1)) - by_year.ngroups
    if absent > one_a_year and not stated:
        notes.append(
            f"{label}: {count(absent, 'year')} with no record left out, not counted as calm."
            + " If they had no event, give the whole span with --years."
            * (not is_series and len(listed) <= by_year.ngroups)
        )
    if stated and options.years and options.years >= len(maxima):
        stated = max(stated - (by_year.ngroups - len(maxima)), len(maxima))
    return of_maxima(label, maxima.to_numpy(), stated, year if one_a_year else maxima.index.to_numpy())


def _whole_years(label: str, maxima: pd.Series, days: pd.Series, notes: list[str]) -> pd.Series:
    """A part year is dropped, unless it holds the highest value on record: a gauge often fails in its worst flood."""
    # A series that is kept for one season of each year is whole, unless some years show that it runs all year.
    full = days[days >= 350].median() if (days >= 350).sum() > 2 else days.quantile(0.75, "higher")
    is_part = days < _LEAST_COVER * full
    is_highest = is_part & (maxima > maxima[~is_part].max())
    if len(dropped := maxima[is_part & ~is_highest]):
        notes.append(
            f"{label}: {count(len(dropped), 'part year')} with under {_LEAST_COVER:.0%} of the records dropped: "
            f"{listing(dropped.index.tolist())}. The highest value lost is {dropped.max():g}."
        )
    if len(kept := maxima[is_highest]):
        notes.append(
            f"{label}: {count(len(kept), 'part year')} kept, for a peak above that of every whole year: "
            f"{listing([f'{peak:g} in {year}' for year, peak in kept.items()])}."
        )
    return maxima[~is_part | is_highest]


def _over_threshold(label: str, peaks: np.ndarray, years: float, threshold: float) -> Record:
    return Record(label, peaks, years, rate=len(peaks) / years, threshold=threshold, lowest=threshold)
