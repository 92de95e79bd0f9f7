"""Decide which kind of hazard some maps are, from what the user said and from their names."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...files.rasters.bands import EVENTS, PERIODS
from ...options import HazardOptions
from ...phrases import listing
from ..maps.mosaic import Mosaic
from ..maps.names import is_one_spell, period_in, year_in, year_of
from ..maps.stack import Stack
from .event_set import EventSet
from .kind import Kind
from .past_events import PastEvents
from .period_maps import PeriodMaps
from .scenario import Scenario


@dataclass(frozen=True)
class _Band:
    title: str
    stated: float | None
    """The return period that the user gave, or the file states beyond doubt."""
    holds: str
    date: str | None

    @property
    def period(self) -> float | None:
        return self.stated or (None if self.holds == EVENTS else period_in(self.title))


def kind_of(given: list[tuple[float | None, Mosaic]], options: HazardOptions, notes: list[str]) -> Kind:
    maps = Stack([source for _, source in given], options)
    bands = [band for period, source in given for band in _bands(period, source)]
    if any(source.bands.rates is not None and period is None for period, source in given):
        if len(bands) > 1 and all(re.search(r"(?i)\d ?-?(yr|year)|rp\d", band.title) for band in bands):
            notes.append(
                f"{maps.label}: its events are named as return periods are. Their rates were added up, as those of "
                "separate events, which overstates the hazard if each is the rate of exceeding that map."
            )
        return _by_rate(maps)
    if len(bands) == 1 and not bands[0].stated and not options.years:
        if named := bands[0].period:
            notes.append(
                f"{bands[0].title} looks like a {named:g}-year map. One map alone is planned as a scenario that is "
                f"sure to happen."
            )
        return Scenario(maps)
    by_name = all(band.period for band in bands) and (not options.years or len(bands) > 1 and bands[0].holds == PERIODS)
    if any(band.stated for band in bands) or by_name:
        return _by_period(maps, bands, notes)
    _check_axes(maps, notes)
    return _by_event(maps, bands, notes)


def _bands(period: float | None, source: Mosaic) -> list[_Band]:
    bands, several = source.bands, len(source.bands) > 1
    if period is not None and several:
        raise InputError(
            f"{source.label}: it holds {len(bands)} maps, but has one return period. Give it without YEARS=, or choose "
            f"one: a raster's band as in {period:g}={source.label}:1, and otherwise with --value or --where."
        )
    return [
        _Band(
            name if several else f"{source.stem} {name}".strip(),
            period or (None if bands.periods is None else float(bands.periods[at])),
            bands.holds if several or bands.holds == PERIODS else "",
            None if bands.dates is None else bands.dates[at],
        )
        for at, name in enumerate(bands.names)
    ]


def _check_axes(maps: Stack, notes: list[str]) -> None:
    for source in maps.sources:
        varying = {name: one for name, one in source.bands.facets.items() if len(set(one)) > 1}
        for name in sorted(varying, key=lambda name: len(set(varying[name])))[:-1]:
            notes.append(
                f"{source.label} has several maps for each event, by '{name}', and all were used. To choose, give "
                f"--where {name}={varying[name][0]}."
            )


def _by_rate(maps: Stack) -> EventSet:
    for source in maps.sources:
        if (rates := source.bands.rates) is None:
            raise InputError(f"{source.label}: it has no rates, and other events have. Give one kind for each study.")
        if len(bad := np.flatnonzero(~(rates >= 0) | np.isinf(rates))) or not rates.any():
            raise InputError(
                f"{source.label}: the yearly rates of events must be 0 or more, and not all 0. Correct those of "
                f"{listing(source.bands.names[bad if len(bad) else slice(None)].tolist())}."
            )
        if len(set(names := source.bands.names)) < len(names) and len(source.bands.facets) == 2:
            raise InputError(
                f"{source.label}: it has several maps for each event. Choose with --where, by "
                f"{listing(list(source.bands.facets))}."
            )
    return EventSet(maps, np.concatenate([source.bands.rates for source in maps.sources]))


def _by_period(maps: Stack, bands: list[_Band], notes: list[str]) -> PeriodMaps:
    if unknown := [band.title for band in bands if not band.period]:
        raise InputError(f"There is no return period for {listing(unknown)}. Give it as --hazard YEARS=FILE.")
    periods = np.array([band.period for band in bands], float)
    if len(set(periods)) < len(periods) or periods.min() < 1:
        raise InputError(
            f"The maps' return periods are {listing([f'{period:g}' for period in periods], 20)}. "
            "Each must be its own, and 1 year or more. Give them as --hazard YEARS=FILE. "
            "Files with one return period are joined only if they lie side by side."
        )
    guessed = [f"{band.period:g} years for {band.title}" for band in bands if not band.stated and not band.holds]
    notes += [f"Return periods were read from names: {listing(guessed, 12)}."] * bool(guessed)
    return PeriodMaps(maps, periods)


def _by_event(maps: Stack, bands: list[_Band], notes: list[str]) -> PastEvents | Scenario:
    titles, start, span = [band.date or band.title for band in bands], int(maps.options.year_start), maps.options.years
    found = [year_of(band.date, start) if band.date else year_in(band.title, start) for band in bands]
    year = None if None in found else np.array(found)
    if span:
        are_years = year is not None and len(np.unique(year)) <= span
        return PastEvents(maps, span, year if are_years else None, titles)
    if year is None:
        raise InputError(
            f"{listing([source.label for source in maps.sources], 3)}: nothing says what these {len(titles)} maps are. "
            "For past events, give the span that they cover with --years. "
            "For return periods, give each as --hazard YEARS=FILE or YEARS=FILE:BAND."
        )
    if is_one_spell(titles, year):
        notes.append(
            f"The {len(titles)} maps cover a year or less, so the worst value at each site is planned as one "
            "scenario. If they are the events of a longer span, give --years."
        )
        return Scenario(maps)
    notes.append(
        f"The events were taken to cover {year.min()} to {year.max()}, from their dates or names. If not, give --years."
    )
    return PastEvents(maps, float(np.ptp(year) + 1), year, titles)
