"""What every kind of hazard offers, and what the kinds that come as maps share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from ...files.places import Places
from ..events import Cutter
from ..fits.families import family_name
from ..fits.fitting import Fit, fit_record
from ..maps.sites import Sites
from ..maps.stack import Sample, Stack


class Kind(Protocol):
    @property
    def name(self) -> str:
        """As summary.json calls it."""

    @property
    def is_yearly(self) -> bool:
        """Whether it gives yearly chances, as against one event that is sure to happen."""

    @property
    def maps(self) -> Stack | None: ...

    @property
    def climate(self) -> tuple[float, float]:
        """The shift and the scale in all, with those that a saved fit brought."""

    @property
    def lowest(self) -> float:
        """What assets are taken to stand when nothing else is said."""

    @property
    def rate(self) -> float | None:
        """How many events a year it has, if it states that."""

    @property
    def uses(self) -> set[str]:
        """The options that bear on it, beyond those for reading its files."""

    def moved(self, shift: float, scale: float, memory: dict) -> Kind:
        """With every severity scaled and then shifted. Maps that share a `memory` are read once."""

    def describe(self, regional: Fit | None) -> str:
        """Where it comes from, in a line. `regional` is the fit that a plan would use, if any."""

    def sites(self, places: Places | None, ground: np.ndarray | None, *, strict: bool) -> Sites | None:
        """Its severity at places, or all over its maps; None if it is the same everywhere.

        Water levels come with their `ground`. `strict` makes it an error to miss all the places.
        """

    def events(self, places: Places, ground: np.ndarray) -> Cutter:
        """Its events at some places. One without maps has just one row of severities."""

    def regional(self, sites: Sites | None) -> Fit:
        """One distribution for the whole region. Raises InputError if it has none."""


@dataclass(frozen=True)
class Mapped:
    maps: Stack

    is_yearly = True
    lowest = 0.0

    @property
    def rate(self) -> float | None:
        return None

    @property
    def climate(self) -> tuple[float, float]:
        return self.maps.options.shift, self.maps.options.scale

    def moved(self, shift: float, scale: float, memory: dict) -> Self:
        return replace(self, maps=self.maps.moved(shift, scale, memory))

    def regional(self, sites: Sites | None) -> Fit:
        assert sites is not None and sites.record is not None
        return fit_record(sites.record, family_name(self.maps.options.family)).in_climate(*self.climate)

    def _values(self, places: Places) -> np.ndarray:
        return self.maps.in_climate(self._sampled(places, strict=False).values)

    def _sampled(self, places: Places | None, *, strict: bool, patchy: bool = False) -> Sample:
        return self.maps.sample(self.maps.cover() if places is None else places, strict=strict, patchy=patchy)


def how_used(regional: Fit | None) -> str:
    return f"one regional {regional.title} distribution" if regional else "site by site"
