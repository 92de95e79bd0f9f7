"""Maps by return period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...files.places import Places
from ..events import Cutter, of_periods
from ..fits.fitting import Fit, Record
from ..maps.sites import RAISED, Sites, is_dry, regional_means
from .kind import Mapped, how_used


@dataclass(frozen=True)
class PeriodMaps(Mapped):
    periods: np.ndarray
    """One for each map, in the maps' order."""

    name = "return periods"

    @property
    def uses(self) -> set[str]:
        return {"family", "regional"}

    def describe(self, regional: Fit | None) -> str:
        listed = (f"{years:,.0f}" if years % 1 == 0 else f"{years:g}" for years in sorted(self.periods))
        return f"maps for {', '.join(listed)} years; {how_used(regional)}"

    def events(self, places: Places, ground: np.ndarray) -> Cutter:
        """Where a map leaves a site dry, severity is at the ground."""
        levels = self.sites(places, ground, strict=False).levels
        levels = np.where(is_dry(levels, ground), ground[:, None], levels)
        return partial(of_periods, np.sort(self.periods), np.minimum.accumulate(levels[:, ::-1], axis=1)[:, ::-1])

    def sites(self, places: Places | None, ground: np.ndarray | None, *, strict: bool) -> Sites:
        """Where a rarer map is lower than a more frequent one, it is raised to match."""
        found = self._sampled(places, strict=strict)
        values, flag = found.values, found.flag
        order = np.argsort(self.periods)
        periods, values = self.periods[order], values[:, order]
        levels = np.fmax.accumulate(values, axis=1)
        flag[(flag == 0) & (np.nan_to_num(levels) > np.nan_to_num(values) + 1e-9).any(axis=1)] = RAISED
        record = Record(self.maps.label, regional_means(levels, flag, ground), None, periods=periods)
        return self.maps.sites(periods, levels, found, record)
