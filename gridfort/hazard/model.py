"""A hazard as it was read, and as it is at some places."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError
from ..files.json_values import Json, plain
from ..files.places import Places
from ..files.vectors.crs import need_place
from ..given import LayerInput
from ..options import HazardOptions
from .events import Cutter
from .fits.fitting import Fit
from .fits.saved import saved_form
from .kinds.distribution import Distribution
from .kinds.kind import Kind
from .kinds.past_events import PastEvents
from .maps.pieces import Pieces, pieces_of
from .maps.sites import Sites

RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
Item = tuple[float | None, Any]
"""A path, a table or a distribution, with the return period that the user gave it."""


@dataclass(frozen=True)
class Origin:
    """What repeats the reading, with paths that start at `cwd`."""

    items: tuple[Item, ...]
    options: HazardOptions
    cwd: Path = field(default_factory=Path.cwd)


@dataclass(frozen=True)
class Where:
    """The places that a hazard is wanted at, their ground, and the layers that they came from."""

    places: Places | None = None
    ground: np.ndarray | None = None
    layers: tuple[LayerInput, ...] = ()


@dataclass(frozen=True)
class Hazard:
    """Whatever differs between kinds of hazard is asked of `kind`."""

    kind: Kind
    origin: Origin
    unit: str | None
    notes: tuple[str, ...]
    where: Where = Where()

    def at(self, where: Where) -> Hazard:
        """The same hazard at some places. One without maps is the same everywhere."""
        if self.kind.maps is not None and where.places is not None and not self.kind.maps.goes_by_id:
            need_place(where.places.crs, "A hazard map")
        return self if self.kind.maps is None else Hazard(self.kind, self.origin, self.unit, self.notes, where)

    def moved(self, shift: float, scale: float) -> Hazard:
        """With every severity scaled and then shifted."""
        return replace(self, kind=self.kind.moved(shift, scale, self._memory))

    @property
    def can_be_resampled(self) -> bool:
        return self.past is not None if self.by_site else self.fit.can_be_drawn

    def resampled(self, number: int) -> Hazard:
        """As it might truly be, for all that its record says."""
        if not self.can_be_resampled:
            return self
        past = self.past
        return replace(self, kind=past.resampled(number) if past else Distribution(self.fit.plausible(number)))

    @property
    def past(self) -> PastEvents | None:
        """Its stack, if it is planned on one, with a memory of what its maps show."""
        kind = self.moved(0, 1).kind
        return kind if isinstance(kind, PastEvents) and self.by_site else None

    @cached_property
    def _memory(self) -> dict:
        return {} if self.kind.maps is None or self.kind.maps.memory is None else self.kind.maps.memory

    @cached_property
    def sites(self) -> Sites | None:
        return self.kind.sites(self.where.places, self.where.ground, strict=self.where.places is not None)

    @cached_property
    def _regional(self) -> Fit | InputError:
        sites = self.sites
        try:
            return self.kind.regional(sites)
        except InputError as error:
            return error

    @property
    def fit(self) -> Fit:
        if isinstance(self._regional, InputError):
            raise self._regional
        return self._regional

    @property
    def fit_if_any(self) -> Fit | None:
        return self._regional if isinstance(self._regional, Fit) else None

    @property
    def by_site(self) -> bool:
        return self.kind.maps is not None and not self.origin.options.regional

    @property
    def has_events(self) -> bool:
        """Whether it is planned on as events of their own, as against one order of rarity."""
        return self.by_site and self.kind.name == "events"

    @property
    def planned_on(self) -> Sites | Fit:
        """Each site's own curve, or one distribution for all."""
        return self.sites if self.by_site and self.sites else self.fit

    def events(self, places: Places, ground: np.ndarray) -> tuple[Pieces, Cutter]:
        """The pieces of some places, and the events at their samples."""
        if self.kind.maps is None or not self.by_site:
            return Pieces.whole(places, alike=True), Distribution(self.fit).events(places, ground)
        pieces = self.kind.maps.remembered(places, ("pieces",), partial(pieces_of, places, self.kind.maps, ground))
        return pieces, self.kind.events(pieces.samples, ground[pieces.owner])

    def level(self, years: ArrayLike) -> np.ndarray:
        record, level = self.fit.record, self.fit.severity.level(years)
        never_negative = record is not None and record.periods is not None and record.values.min() >= 0
        return (np.maximum(level, 0.0) if never_negative else level)[()]

    @cached_property
    def return_levels(self) -> pd.DataFrame:
        years = np.array(RETURN_PERIODS)
        low, high = self.fit.band(years)
        return pd.DataFrame({"level": self.level(years), "low": low, "high": high}, index=pd.Index(years, name="years"))

    def spread(self, shares: ArrayLike) -> tuple[np.ndarray, np.ndarray] | None:
        """Return periods, and quantiles of severity among the places that are hit; None without such curves."""
        sites = self.sites if self.where.places is not None else None
        if sites is None or sites.periods is None or not (hit := ~np.isnan(sites.levels[:, -1])).any():
            return None
        return sites.periods, np.quantile(np.nan_to_num(sites.levels[hit]), np.asarray(shares), axis=0)

    @property
    def extent(self) -> Places:
        """The places that a map of it should show."""
        if self.kind.maps is None:
            raise InputError("This hazard is the same everywhere, so it has no map. Use plot().")
        return self.kind.maps.cover() if self.where.places is None else self.where.places

    @property
    def warnings(self) -> list[str]:
        if self.kind.maps is not None and self.where.places is None:
            return list(self.notes)  # what the maps show is not known until the places are
        sites, fit = self.sites, None if self.by_site else self.fit_if_any
        return [*self.notes, *(sites.warnings if sites else ()), *(fit.warnings if fit else ())]

    @property
    def description(self) -> str:
        """One line on where the hazard comes from."""
        shift, scale = self.kind.climate
        changes = [f"multiplied by {scale:g}"] * (scale != 1)
        changes += [f"{'raised' if shift > 0 else 'lowered'} by {abs(shift):g} {self.unit or ''}".strip()] * bool(shift)
        origin = self.kind.describe(None if self.by_site else self.fit_if_any)
        return origin + f"; {' and '.join(changes)} for a changed climate" * bool(changes)

    @property
    def in_a_sentence(self) -> str:
        """The description, to follow "The hazard is"."""
        text = self.description
        if text.startswith(("a ", "one ")):
            return text
        return ("taken from " if self.kind.maps is not None else "an " if text[0] == "e" else "a ") + text

    def saved(self) -> Json | None:
        """The contents of hazard.json, if the fit can be saved."""
        return saved_form(self.fit, self.unit, list(self.notes), from_maps=self.kind.maps is not None)

    def brief(self) -> Json:
        """The hazard's part of summary.json, less the bootstrap."""
        fit, sites = self.fit_if_any, self.sites
        record = fit.record if fit else sites.record if sites else None
        years, (shift, scale) = record.years if record else None, self.kind.climate
        return plain(
            {
                "family": fit.family if fit else None,
                "parameters": fit.parameters if fit else {},
                "years": int(years) if years and years % 1 == 0 else years,
                "return_levels": dict(zip(RETURN_PERIODS, self.level(RETURN_PERIODS), strict=True)) if fit else {},
                "kind": self.kind.name,
                "description": self.description,
                "unit": self.unit,
                "method": fit.method if fit else None,
                "by_site": self.by_site,
                "events_per_year": self.kind.rate or (record.rate if record else None),
                "calm_years": record.calm if record else 0.0,
                "shift": shift,
                "scale": scale,
                "candidates": fit.candidates if fit else [],
            }
        )

    @cached_property
    def summary(self) -> Json:
        hazard, warnings = self.brief(), self.warnings
        if fit := self.fit_if_any:
            band, goodness = self.return_levels[["low", "high"]].dropna(), fit.goodness()
            hazard |= plain({"goodness": goodness, "band": dict(zip(band.index, band.to_numpy(), strict=True))})
            warnings += [text for text in fit.warnings if text not in warnings]
            if goodness.get("p_value", 1) < 0.05:
                warnings.append(
                    "The record departs from this family by more than chance would explain. "
                    "Look at the plots, and try another --family."
                )
        return {"format": 1, "hazard": hazard, "warnings": warnings}
