"""Cut a series into yearly maxima, or pick out its peaks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError, count, listing
from ..options import HazardOptions
from ..tables.dates import day_numbers
from .fits import Record

YEAR = 365.25
_LEAST_COVER = 0.8


def of_maxima(label: str, maxima: np.ndarray, years: float | None = None) -> Record:
    """Years beyond the values, and values of exactly zero, are years with no event."""
    if years is not None and years < len(maxima):
        raise InputError(
            f"{label}: this holds {count(len(maxima), 'year')}, more than --years {years:g}. "
            "Correct --years, or leave it out."
        )
    years = years or len(maxima)
    events = maxima[maxima > 0] if (maxima >= 0).all() and maxima.any() else maxima
    calm = 1 - len(events) / years if years else 0.0
    return Record(label, events, years, calm, lowest=0.0 if calm or not len(events) else float(events.min()))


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

    if options.threshold is not None:
        over = values > options.threshold
        storm = np.cumsum(np.diff(day[over], prepend=-(10**9)) > 1) if dates[:, 2].any() else np.arange(over.sum())
        years = options.years or ((len(steps) + 1) * usual / YEAR if regular else span)
        if regular and not options.years:  # a series kept for one season of each year still covers those years
            years = max(
                years,
                len(np.unique(day))
                / np.quantile(np.unique(year[np.diff(day, prepend=-(10**9)) > 0], return_counts=True)[1], 0.75),
            )
        return _over_threshold(label, pd.Series(values[over]).groupby(storm).max().to_numpy(), years, options.threshold)

    # Two peaks of different water years may share a calendar year, but three never fall within twelve months.
    one_a_year = (
        dates[:, 1].any() and len(values) <= span + 1 and (day[2:] - day[:-2] > 360).all() and np.diff(day).all()
    )
    by_year = pd.DataFrame({"value": values, "day": day}).groupby(np.arange(len(values)) if one_a_year else year)
    maxima = by_year["value"].max()
    days = by_year["day"].nunique() if dates[:, 1].any() else by_year.size()
    if not one_a_year and (regular or days.median() >= 30):
        # A series that is kept for one season of each year is whole, unless some years show that it runs all year.
        full = days[days >= 350].median() if (days >= 350).sum() > 2 else days.quantile(0.75, "higher")
        part = days.index[days < _LEAST_COVER * full].tolist()
        maxima = maxima.drop(part)
        if part:
            notes.append(
                f"{label}: {count(len(part), 'part year')} with under {_LEAST_COVER:.0%} of the records dropped: "
                f"{listing(part)}."
            )
    absent = max(span, int(listed[-1] - listed[0] + 1)) - by_year.ngroups
    if absent > one_a_year and not options.years:
        notes.append(
            f"{label}: {count(absent, 'year')} with no record left out, not counted as calm. "
            "If they had no event, give the whole span with --years."
        )
    return of_maxima(label, maxima.to_numpy(), options.years)


def _over_threshold(label: str, peaks: np.ndarray, years: float, threshold: float) -> Record:
    return Record(label, peaks, years, rate=len(peaks) / years, threshold=threshold, lowest=threshold)
