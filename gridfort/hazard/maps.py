"""Maps by return period, stacks of past events, or one scenario; and the curve that they give each site."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..errors import Faults, InputError, count, listing
from ..options import HazardOptions
from . import years as yearly
from .fits import Record
from .places import Places
from .rasters import Raster
from .zones import Zones

OUTSIDE, NO_DATA, RAISED = 1, 2, 3
FLAGS = ("", "outside", "no data", "raised")
_MOST_RANKS = 24
_PERIOD_IN_NAME = (
    r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(?:y|yrs?|years?|jahre?|ans|a[nñ]os)(?![a-z])",
    r"(?<![a-z])(?:rp|hq|ari|tr|t|return[ _-]?period|1[ _-]?in)[ _=-]?(\d+(?:\.\d+)?)(?!\d)",
)


@dataclass(frozen=True)
class Sites:
    """`levels[i, k]` is the severity at place `i` with return period `periods[k]`; NaN where it is not exposed.

    `today` holds the same before any change of climate. A scenario has one column and no periods. `record`
    describes the region as a whole.
    """

    periods: np.ndarray | None
    levels: np.ndarray
    today: np.ndarray
    flag: np.ndarray
    record: Record | None
    warnings: list[str]


@dataclass(frozen=True)
class Maps:
    """The sources' bands, in order, are one of: maps with `periods`; events over `span` years; a scenario."""

    sources: list[Raster | Zones]
    options: HazardOptions
    notes: list[str]
    periods: np.ndarray | None = None
    span: float | None = None
    year: np.ndarray | None = None

    @property
    def label(self) -> str:
        return listing([source.label for source in self.sources], 2)

    @property
    def is_scenario(self) -> bool:
        return self.periods is None and self.span is None

    @classmethod
    def of(cls, given: list[tuple[float | None, Raster | Zones]], options: HazardOptions) -> Maps:
        sources = [source for _, source in given]
        notes = list(dict.fromkeys(note for source in sources for note in source.notes))
        for period, source in given:
            if period is not None and len(source.names) > 1 and isinstance(source, Zones):
                raise InputError(
                    f"{source.label}: a column divides it into {len(source.names)} maps. Give it without YEARS=."
                )
            if period is not None and len(source.names) > 1:
                raise InputError(
                    f"{source.label}: it has {len(source.names)} bands, but one return period. "
                    f"Name the band, as in {period:g}={source.label}:1."
                )
        bands = [(period, source, name) for period, source in given for name in source.names]
        titles = [name if len(source.names) > 1 else f"{source.stem} {name}".strip() for _, source, name in bands]
        stated = [period for period, _, _ in bands]
        if stated == [None] and not options.years:
            if named := period_in(titles[0]):
                notes.append(
                    f"{titles[0]} looks like a {named:g}-year map. One map alone is planned as a scenario that is "
                    f"sure to happen."
                )
            return cls(sources, options, notes)
        periods = [period or period_in(title) for period, title in zip(stated, titles, strict=True)]
        if any(stated) or (all(periods) and not options.years):
            if unknown := [title for title, period in zip(titles, periods, strict=True) if not period]:
                raise InputError(f"There is no return period for {listing(unknown)}. Give it as --hazard YEARS=FILE.")
            if len(set(periods)) < len(periods) or min(map(float, filter(None, periods))) < 1:
                raise InputError(
                    f"The maps' return periods are {listing([f'{period:g}' for period in periods], 20)}. "
                    "Each must be its own, and 1 year or more. Give them as --hazard YEARS=FILE. "
                    "If one map comes in tiles, join them first, with Build Virtual Raster in QGIS or gdalbuildvrt."
                )
            guessed = [
                f"{period:g} years for {title}"
                for period, title, (said, source, name) in zip(periods, titles, bands, strict=True)
                if not said and not (name and isinstance(source, Zones))
            ]
            notes += [f"Return periods were read from names: {listing(guessed, 12)}."] * bool(guessed)
            return cls(sources, options, notes, np.array(periods, float))
        found = [_year_in(title, int(options.year_start)) for title in titles]
        year = np.array(found) if all(found) else None
        if year is None and not options.years:
            raise InputError(
                f"{listing([source.label for source in sources], 3)}: nothing says what these {len(bands)} maps are. "
                "For past events, give the span that they cover with --years. "
                "For return periods, give each as --hazard YEARS=FILE or YEARS=FILE:BAND."
            )
        if year is not None and not options.years and _is_one_spell(titles, year):
            notes.append(
                f"The {len(bands)} maps cover a year or less, so the worst value at each site is planned as one "
                "scenario. If they are the events of a longer span, give --years."
            )
            return cls(sources, options, notes)
        if year is not None and not options.years:
            notes.append(
                f"The events were taken to cover {year.min()} to {year.max()}, from their names. If not, give --years."
            )
        elif year is not None and options.years and len(np.unique(year)) > options.years:
            year = None  # so the numbers in the names are not years
        return cls(sources, options, notes, span=options.years or float(np.ptp(np.array(found)) + 1), year=year)

    def sample(self, places: Places, ground: np.ndarray | None = None, *, strict: bool = True) -> Sites:
        """`strict` makes a map that covers none of the places an error. Water levels come with their `ground`."""
        faults, parts, outside = Faults(), [], np.zeros(len(places), bool)
        for source in self.sources:
            with faults.gather():
                values, beyond = source.sample(places, self.options.nodata == "nearest")
                if strict and beyond.all() and (self.span is None or len(self.sources) == 1):
                    faults.add(
                        f"{source.label}: it does not overlap the network at all. Check that it is the right file, "
                        "and the CRS of both."
                    )
                parts.append(values)
                outside = outside | beyond if self.span is None else beyond & (outside | (len(parts) == 1))
        if strict and not faults.messages and outside.all() and self.span is not None:
            faults.add(f"{self.label}: none of these overlaps the network. Check the CRS of both.")
        faults.raise_any()
        values = np.hstack(parts) if len(parts) > 1 else parts[0]
        blank = np.isnan(values).all(axis=1)
        flag = np.select([outside, blank], [OUTSIDE, NO_DATA], 0).astype(np.int8)
        if self.span is not None:
            return self._ranked(values, flag, _regional(values, flag, ground))
        if self.periods is None:
            periods, values = None, np.fmax.reduce(values, axis=1, keepdims=True)
        else:
            order = np.argsort(self.periods)
            periods, values = self.periods[order], values[:, order]
        levels = np.fmax.accumulate(values, axis=1)
        flag[(flag == 0) & (np.nan_to_num(levels) > np.nan_to_num(values) + 1e-9).any(axis=1)] = RAISED
        record = None if periods is None else Record(self.label, _regional(levels, flag, ground), None, periods=periods)
        return Sites(periods, self._in_climate(levels), levels, flag, record, self._remarks(flag))

    def _ranked(self, values: np.ndarray, flag: np.ndarray, regional: np.ndarray) -> Sites:
        """Rank each site's years, or events: the k-th worst of N years has a yearly chance of k / (N + 1)."""
        span = float(self.span or 0)
        if self.year is not None:
            groups = [self.year == one for one in np.unique(self.year)]
            values = np.column_stack([np.fmax.reduce(values[:, group], axis=1) for group in groups])
            regional = np.array([regional[group].max() for group in groups])
        by_year = self.year is not None or values.shape[1] == round(span)
        if by_year:
            record = yearly.of_maxima(
                self.label, regional, max(span, len(regional)), None if self.year is None else np.unique(self.year)
            )
        else:
            record = Record(self.label, regional[regional > 0], span, rate=float((regional > 0).sum() / span))
        if (threshold := self.options.threshold) is not None:
            peaks = regional[regional > threshold]
            record = Record(self.label, peaks, span, rate=len(peaks) / span, threshold=threshold, lowest=threshold)
        last = min(values.shape[1], int(5 * span))
        ranks = (
            np.arange(1, last + 1)
            if last <= 2 * _MOST_RANKS
            else np.unique(np.geomspace(1, last, _MOST_RANKS).round()).astype(int)
        )
        chances = ranks / (span + 1) if by_year else -np.expm1(-ranks / (span + 1))
        levels = -np.sort(-values, axis=1)[:, ranks[::-1] - 1]
        return Sites(1 / chances[::-1], self._in_climate(levels), levels, flag, record, self._remarks(flag))

    def _in_climate(self, levels: np.ndarray) -> np.ndarray:
        """A site that a map leaves dry stays dry: how far above the water it lies is not known."""
        if (self.options.shift, self.options.scale) == (0, 1):
            return levels
        moved = levels * self.options.scale + self.options.shift
        return np.where(levels == 0, 0.0, np.where(levels > 0, np.maximum(moved, 0.0), moved))

    def _remarks(self, flag: np.ndarray) -> list[str]:
        outside, blank, raised = np.bincount(flag, minlength=4)[1:]
        taken = "take the nearest cell, if one is close" if self.options.nodata == "nearest" else "count as not exposed"
        could_look = self.options.nodata != "nearest" and any(isinstance(one, Raster) for one in self.sources)
        remedy = " --nodata nearest takes the nearest cell instead." * could_look
        remarks = [
            f"Outside a hazard map: {count(outside, 'asset')}. There they {taken}.{remedy}" * bool(outside),
            f"On no-data in every hazard map: {count(blank, 'asset')}, taken as not exposed.{remedy}" * bool(blank),
            f"At {count(raised, 'asset')} a rarer map is lower than a more frequent one, and was raised to match."
            * bool(raised),
            "--shift moves only the cells that a map already shows as hit: it does not widen the area."
            * bool(self.options.shift),
        ]
        return [remark for remark in remarks if remark]


def is_dry(levels: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Where maps show nothing: no value, or a water level of 0 on ground that lies higher."""
    return np.isnan(levels) | ((levels == 0) & (ground > 0)[:, None])


def _regional(values: np.ndarray, flag: np.ndarray, ground: np.ndarray | None) -> np.ndarray:
    """Each map's mean over the places that the maps cover. A dry place counts with its ground, or as 0."""
    if ground is not None and ground.any():
        values = np.where(is_dry(values, ground), ground[:, None], values)
    covered = (flag != OUTSIDE) & (flag != NO_DATA)
    return np.nansum(values, axis=0, where=covered[:, None]) / max(covered.sum(), 1)


def period_in(name: str) -> float | None:
    """The return period that a name states, if it states just one. A calendar year such as 2050 is none.

    >>> period_in("Tsu_100yr_Hmax"), period_in("flood_2050_RP0500"), period_in("depth_100"), period_in("rp10_50yr")
    (100.0, 500.0, None, None)
    >>> period_in("2,500yr"), period_in("rp5k"), period_in("rp2_500"), period_in("pga_2pct_50yr")
    (2500.0, 5000.0, None, None)
    """
    name = re.sub(r"(?<=\d)[,'](?=\d{3}(?!\d))", "", name.lower())
    name = re.sub(r"(?<![\d.])(\d+(?:\.\d+)?)k(?![a-xz])", lambda found: f"{float(found[1]) * 1000:.0f}", name)
    if re.search(r"pct|%|percent|(?<![\d.])\d\d?[_ ](000|500)(?!\d)", name):
        return None  # a chance within some years, or digits that may be one number or two
    found = {float(number) for pattern in _PERIOD_IN_NAME for number in re.findall(pattern, name)}
    found = {number for number in found if number == 2000 or not 1900 <= number <= 2100}
    return found.pop() if len(found) == 1 else None


def _is_one_spell(titles: list[str], year: np.ndarray) -> bool:
    """Whether the maps are the steps of one storm or season, which may run over New Year."""
    months = [int(found[1]) * 12 + int(found[2]) for one in titles if (found := re.search(r"(\d{4})-(\d\d)-", one))]
    return not np.ptp(year) or (len(months) == len(titles) and max(months) - min(months) <= 1)


def _year_in(name: str, year_start: int) -> int | None:
    found = re.findall(r"(?<![\d.])(1[89]\d\d|20\d\d|2100)(?:-(\d\d)-\d\d|\d{3,4}(?!\d)|(?!\d))", name)
    if len(found) > 1 and len({year for year, _ in found}) > 1 or not found:
        return None
    return int(found[0][0]) + (year_start > 1 and int(found[0][1] or 0) >= year_start)
