"""A stack of past events, over a known span of years."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...files.places import Places
from ...phrases import count
from ..events import Cutter, Events, storms, worst_of
from ..fits.fitting import Fit, Record
from ..maps.sites import Sites, regional_means
from ..records.years import of_maxima
from .kind import Mapped, how_used

_MOST_RANKS = 24


@dataclass(frozen=True)
class PastEvents(Mapped):
    span: float
    year: np.ndarray | None
    """Each map's year, if known."""
    dates: list[str]
    """Each map's date or name."""
    times: np.ndarray | None = None
    """How often each map counts, where years are resampled or left out. Those `left_out` shorten the span."""
    left_out: float = 0.0

    name = "events"

    @property
    def uses(self) -> set[str]:
        has_months = self.year is not None and any(re.search(r"\d{4}-\d\d-", one) for one in self.dates)
        return {"family", "regional", "years", "threshold", *["year_start"] * has_months}

    @property
    def groups(self) -> np.ndarray:
        """Equal for the maps of one year, from 0. Where that is not known, each stands alone."""
        return np.arange(len(self.maps)) if self.year is None else np.unique(self.year, return_inverse=True)[1]

    def resampled(self, number: int) -> PastEvents:
        """As many years, drawn from these and from those that had no event."""
        rng, size = np.random.default_rng([2, number]), self.groups.max() + 1
        if self.year is None and size != round(self.span):
            times = rng.poisson(1.0, size)
        else:
            times = np.bincount(rng.integers(0, years := max(round(self.span), size), years), minlength=size)[:size]
        return replace(self, times=(times if times.any() else times + 1)[self.groups])

    def describe(self, regional: Fit | None) -> str:
        return f"{count(len(self.maps), 'map')} of past events over {self.span:g} years; {how_used(regional)}"

    def events(self, places: Places, ground: np.ndarray) -> Cutter:
        """Maps are steps of one storm only if they have no names but their dates."""
        values, names = self._values(places), self.maps.names
        are_steps = all(
            date.startswith(name) or name.startswith(date) for name, date in zip(names, self.dates, strict=True)
        )
        groups = storms(self.dates if are_steps else [""] * len(names), np.nansum(values, axis=0))
        rates = np.full(len(groups), 1 / (self.span - self.left_out))
        rates *= 1 if self.times is None else self.times[[group[0] for group in groups]]
        found = Events([names[group[0]] for group in groups], rates, worst_of(values, groups), groups)
        return lambda _: found

    def sites(self, places: Places | None, ground: np.ndarray | None, *, strict: bool) -> Sites:
        """Rank each site's years, or events: the k-th worst of N years has a yearly chance of k / (N + 1)."""
        found = self._sampled(places, strict=strict, patchy=True)
        values, means = found.values, regional_means(found.values, found.flag, ground)
        if self.year is not None:
            groups = [self.year == one for one in np.unique(self.year)]
            values = np.column_stack([np.fmax.reduce(values[:, group], axis=1) for group in groups])
            means = np.array([means[group].max() for group in groups])
        by_year = self.year is not None or values.shape[1] == round(self.span)
        record, span = self._record(means, by_year), self.span - self.left_out
        if self.times is not None:
            values = np.repeat(values, self.times[np.unique(self.groups, return_index=True)[1]], axis=1)
        ranks = _ranks(min(values.shape[1], int(5 * span)))
        chances = ranks / (span + 1) if by_year else -np.expm1(-ranks / (span + 1))
        blocks = np.array_split(values, values.size // 200_000 + 1)
        levels = np.concatenate([-np.sort(-block, axis=1)[:, ranks[::-1] - 1] for block in blocks])
        return self.maps.sites(1 / chances[::-1], levels, found, record, record.years)

    def _record(self, means: np.ndarray, by_year: bool) -> Record:
        label, span = self.maps.label, self.span
        if (threshold := self.maps.options.threshold) is not None:
            peaks = means[means > threshold]
            return Record(label, peaks, span, rate=len(peaks) / span, threshold=threshold, lowest=threshold)
        if by_year:
            return of_maxima(label, means, max(span, len(means)), None if self.year is None else np.unique(self.year))
        return Record(label, means[means > 0], span, rate=float((means > 0).sum() / span))


def _ranks(last: int) -> np.ndarray:
    """Every rank from the worst to `last` or, of many, some that are evenly spread in rarity."""
    if last <= 2 * _MOST_RANKS:
        return np.arange(1, last + 1)
    return np.unique(np.geomspace(1, last, _MOST_RANKS).round()).astype(int)
