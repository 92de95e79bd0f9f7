"""Decide which kind of hazard some maps are, from what the user said and from their names."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...options import HazardOptions
from ...phrases import listing
from ..maps.names import is_one_spell, period_in, year_in
from ..maps.stack import Source, Stack
from ..maps.zones import Zones
from .kind import Kind
from .past_events import PastEvents
from .period_maps import PeriodMaps
from .scenario import Scenario


@dataclass(frozen=True)
class _Band:
    title: str
    stated: float | None
    """The return period that the user gave."""
    in_a_column: bool
    """Whether its name is a value of the data, so that reading a period from it is no guess."""

    @property
    def period(self) -> float | None:
        return self.stated or period_in(self.title)


def kind_of(given: list[tuple[float | None, Source]], options: HazardOptions, notes: list[str]) -> Kind:
    maps = Stack([source for _, source in given], options)
    bands = [band for period, source in given for band in _bands(period, source)]
    if len(bands) == 1 and not bands[0].stated and not options.years:
        if named := bands[0].period:
            notes.append(
                f"{bands[0].title} looks like a {named:g}-year map. One map alone is planned as a scenario that is "
                f"sure to happen."
            )
        return Scenario(maps)
    if any(band.stated for band in bands) or (all(band.period for band in bands) and not options.years):
        return _by_period(maps, bands, notes)
    return _by_event(maps, [band.title for band in bands], notes)


def _bands(period: float | None, source: Source) -> list[_Band]:
    several, is_zones = len(source.names) > 1, isinstance(source, Zones)
    if period is not None and several:
        raise InputError(
            f"{source.label}: a column divides it into {len(source.names)} maps. Give it without YEARS=."
            if is_zones
            else f"{source.label}: it has {len(source.names)} bands, but one return period. "
            f"Name the band, as in {period:g}={source.label}:1."
        )
    return [
        _Band(name if several else f"{source.stem} {name}".strip(), period, is_zones and bool(name))
        for name in source.names
    ]


def _by_period(maps: Stack, bands: list[_Band], notes: list[str]) -> PeriodMaps:
    if unknown := [band.title for band in bands if not band.period]:
        raise InputError(f"There is no return period for {listing(unknown)}. Give it as --hazard YEARS=FILE.")
    periods = np.array([band.period for band in bands], float)
    if len(set(periods)) < len(periods) or periods.min() < 1:
        raise InputError(
            f"The maps' return periods are {listing([f'{period:g}' for period in periods], 20)}. "
            "Each must be its own, and 1 year or more. Give them as --hazard YEARS=FILE. "
            "If one map comes in tiles, join them first, with Build Virtual Raster in QGIS or gdalbuildvrt."
        )
    guessed = [f"{band.period:g} years for {band.title}" for band in bands if not band.stated and not band.in_a_column]
    notes += [f"Return periods were read from names: {listing(guessed, 12)}."] * bool(guessed)
    return PeriodMaps(maps, periods)


def _by_event(maps: Stack, titles: list[str], notes: list[str]) -> PastEvents | Scenario:
    found, span = [year_in(title, int(maps.options.year_start)) for title in titles], maps.options.years
    year = np.array(found) if all(found) else None
    if span:
        are_years = year is not None and len(np.unique(year)) <= span
        return PastEvents(maps, span, year if are_years else None)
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
        f"The events were taken to cover {year.min()} to {year.max()}, from their names. If not, give --years."
    )
    return PastEvents(maps, float(np.ptp(year) + 1), year)
