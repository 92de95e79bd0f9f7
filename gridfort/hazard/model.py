"""A hazard: one distribution for the region and, with maps, a curve for each site."""

from __future__ import annotations

import copy
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, count
from ..options import HazardOptions
from .families import family_name
from .fits import Fit, fit_record
from .maps import Maps, Sites
from .places import Places
from .stated import plain

RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)


class Hazard:
    """How severe a year's worst event is. `read_hazard` makes one.

    With maps, the distribution describes the mean over a network's assets, or over the whole of the maps
    if no network was given.
    """

    def __init__(
        self, given: tuple[Any, ...], options: HazardOptions, model: Fit | Maps, unit: str | None, notes: list[str]
    ) -> None:
        self._given, self._options, self._model, self._notes = given, options, model, notes
        self._places: Places | None = None
        self._ground: np.ndarray | None = None
        self._footprint: tuple[Any, ...] = ()
        self._cwd = Path.cwd()
        self.unit = options.unit or unit

    def _over(self, places: Places, layers: tuple[Any, ...] = (), ground: np.ndarray | None = None) -> Self:
        """The same hazard at some places, which lie on `layers`."""
        if not isinstance(self._model, Maps):
            return self
        local = copy.copy(self)
        for name in ("_sites", "_regional", "return_levels", "summary"):
            vars(local).pop(name, None)
        local._places, local._footprint, local._ground = places, layers, ground
        return local

    @cached_property
    def _sites(self) -> Sites | None:
        if not isinstance(self._model, Maps):
            return None
        places = self._places
        return self._model.sample(
            self._model.sources[0].cover() if places is None else places, self._ground, strict=places is not None
        )

    @cached_property
    def _regional(self) -> Fit | InputError:
        if isinstance(self._model, Fit):
            return self._model
        record = self._sites.record if self._sites else None
        if record is None:
            return InputError(
                f"{self._model.label} is a single scenario, so it has no distribution. "
                "Give maps for several return periods."
            )
        try:
            return fit_record(record, family_name(self._options.family)).in_climate(
                self._options.shift, self._options.scale
            )
        except InputError as error:
            return error

    @property
    def _fit(self) -> Fit:
        if isinstance(self._regional, InputError):
            raise self._regional
        return self._regional

    @property
    def _fit_if_any(self) -> Fit | None:
        return self._regional if isinstance(self._regional, Fit) else None

    @property
    def _has_maps(self) -> bool:
        return isinstance(self._model, Maps)

    @property
    def _by_site(self) -> Sites | None:
        """The sites' own curves, if the plan is to use them."""
        return None if self._options.regional else self._sites

    @property
    def _is_stack(self) -> bool:
        return isinstance(self._model, Maps) and self._model.span is not None

    @property
    def _is_scenario(self) -> bool:
        return isinstance(self._model, Maps) and self._model.is_scenario

    @property
    def family(self) -> str:
        return self._fit.family

    @property
    def parameters(self) -> dict[str, float]:
        """As fitted, before any `shift` or `scale`. A GEV's shape is positive for a heavy tail."""
        return dict(self._fit.parameters)

    def level(self, years: ArrayLike) -> Any:
        """The severity with a yearly chance of 1 / years."""
        record, level = self._fit.record, self._fit.severity.level(years)
        never_negative = record is not None and record.periods is not None and record.values.min() >= 0
        return (np.maximum(level, 0.0) if never_negative else level)[()]

    def chance(self, level: ArrayLike) -> Any:
        """The yearly chance that a severity is exceeded."""
        return np.asarray(self._fit.severity.chance(level))[()]

    @cached_property
    def return_levels(self) -> pd.DataFrame:
        """The `level` by return period, with the `low` and `high` ends of a 90% bootstrap band, given a record."""
        years = np.array(RETURN_PERIODS)
        low, high = self._fit.band(years)
        return pd.DataFrame({"level": self.level(years), "low": low, "high": high}, index=pd.Index(years, name="years"))

    @property
    def candidates(self) -> pd.DataFrame:
        """The families that were tried. `auto` takes the one with the lowest `aicc`."""
        return pd.DataFrame(self._fit.candidates, columns=["family", "aicc", "level_100", "chosen"])

    @property
    def goodness(self) -> dict[str, float]:
        """How far the record lies from the fit: `rms_error`, `anderson_darling` and its bootstrap `p_value`."""
        return self._fit.goodness()

    @property
    def warnings(self) -> list[str]:
        sites = self._sites if self._places is not None else None
        fit = self._fit_if_any if not self._has_maps or (sites and self._options.regional) else None
        return [*self._notes, *(sites.warnings if sites else ()), *(fit.warnings if fit else ())]

    @property
    def _climate(self) -> tuple[float, float]:
        """The shift and the scale in all, with those that a saved fit brought."""
        changed = self._model.severity if isinstance(self._model, Fit) else self._options
        return changed.shift, changed.scale

    def _describe(self) -> str:
        """One line on where the hazard comes from."""
        shift, scale = self._climate
        changes = [f"multiplied by {scale:g}"] * (scale != 1)
        changes += [f"{'raised' if shift > 0 else 'lowered'} by {abs(shift):g} {self.unit or ''}".strip()] * bool(shift)
        return self._origin() + f"; {' and '.join(changes)} for a changed climate" * bool(changes)

    def _origin(self) -> str:
        model, fit = self._model, self._fit_if_any
        if isinstance(model, Maps):
            if model.is_scenario:
                return f"one scenario, from {model.sources[0].stem}"
            how = f"one regional {fit.title} distribution" if self._options.regional and fit else "site by site"
            if model.periods is not None:
                listed = (f"{years:,.0f}" if years % 1 == 0 else f"{years:g}" for years in sorted(model.periods))
                return f"maps for {', '.join(listed)} years; {how}"
            return (
                f"{count(sum(len(source.names) for source in model.sources), 'map')} of past events over "
                f"{model.span:g} years; {how}"
            )
        record = model.record
        if record is None:
            return (
                f"a stated {model.title} distribution "
                f"({', '.join(f'{name} {value:g}' for name, value in model.parameters.items())})"
            )
        if record.periods is not None and record.column:
            return f"{model.title} distribution, through {count(len(record.values), 'return level')}"
        if record.periods is not None:
            return f"a regional {model.title} distribution through {count(len(record.values), 'map')}"
        peaks = f"{count(len(record.values), 'peak')} in " if record.rate is not None else ""
        stations = f" at {len(record.stations)} stations" if record.stations else ""
        calm = f", {record.calm * (record.years or 0):,.0f} of them with no event" * bool(record.calm)
        span = count(record.years or 0, "year")
        return f"{model.title} distribution, fitted to {peaks}{span} of records{stations}{calm}"

    def _brief(self) -> dict[str, Any]:
        """The hazard's part of summary.json, less the bootstrap."""
        fit, sites = self._fit_if_any, self._sites
        record = fit.record if fit else sites.record if sites else None
        kind = "stated" if record is None else "records"
        if isinstance(self._model, Maps):
            kind = "scenario" if self._is_scenario else "events" if self._model.span else "return periods"
        levels = dict(zip(RETURN_PERIODS, self.level(RETURN_PERIODS), strict=True)) if fit else {}
        years = record.years if record else None
        return plain(
            {
                "family": fit.family if fit else None,
                "parameters": fit.parameters if fit else {},
                "years": int(years) if years and years % 1 == 0 else years,
                "return_levels": levels,
                "kind": kind,
                "description": self._describe(),
                "unit": self.unit,
                "method": fit.method if fit else None,
                "by_site": sites is not None and not self._options.regional,
                "events_per_year": record.rate if record else None,
                "calm_years": record.calm if record else 0.0,
                "shift": self._climate[0],
                "scale": self._climate[1],
                "candidates": fit.candidates if fit else [],
            }
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `gridfort fit` writes to summary.json."""
        hazard, warnings = self._brief(), self.warnings
        if self._fit_if_any:
            band = self.return_levels[["low", "high"]].dropna()
            hazard |= plain({"goodness": self.goodness, "band": dict(zip(band.index, band.to_numpy(), strict=True))})
            warnings += [text for text in self._fit.warnings if text not in warnings]
            if self.goodness.get("p_value", 1) < 0.05:
                warnings.append(
                    "The record departs from this family by more than chance would explain. "
                    "Look at the plots, and try another --family."
                )
        return {"format": 1, "hazard": hazard, "warnings": warnings}
