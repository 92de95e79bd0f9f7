"""Maps by return period."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...files.places import Places
from ..fits.fitting import Fit, Record
from ..maps.sites import RAISED, Sites, regional_means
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
