"""A hazard that is the same everywhere: a distribution that was stated, fitted to records, or saved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...files.places import Places
from ...phrases import count
from ..events import Cutter, of_distribution
from ..fits.fitting import Fit
from ..maps.sites import Sites


@dataclass(frozen=True)
class Distribution:
    fit: Fit

    is_yearly = True
    maps = None
    rate = None

    @property
    def uses(self) -> set[str]:
        return set() if self.fit.record is None else {"family"}

    @property
    def name(self) -> str:
        return "stated" if self.fit.record is None else "records"

    @property
    def climate(self) -> tuple[float, float]:
        return self.fit.severity.shift, self.fit.severity.scale

    @property
    def lowest(self) -> float:
        return self.fit.record.lowest if self.fit.record else 0.0

    def moved(self, shift: float, scale: float, memory: dict) -> Distribution:
        return Distribution(self.fit.in_climate(shift, scale))

    def describe(self, regional: Fit | None) -> str:
        title, record = self.fit.title, self.fit.record
        if record is None:
            parameters = ", ".join(f"{name} {value:g}" for name, value in self.fit.parameters.items())
            return f"a stated {title} distribution ({parameters})"
        if record.periods is not None and record.column:
            return f"{title} distribution, through {count(len(record.values), 'return level')}"
        if record.periods is not None:
            return f"a regional {title} distribution through {count(len(record.values), 'map')}"
        peaks = f"{count(len(record.values), 'peak')} in " if record.rate is not None else ""
        stations = f" at {len(record.stations)} stations" if record.stations else ""
        calm = f", {record.calm * (record.years or 0):,.0f} of them with no event" * bool(record.calm)
        return f"{title} distribution, fitted to {peaks}{count(record.years or 0, 'year')} of records{stations}{calm}"

    def sites(self, places: Places | None, ground: np.ndarray | None, *, strict: bool) -> None:
        return None

    def events(self, places: Places, ground: np.ndarray) -> Cutter:
        return partial(of_distribution, self.fit.severity)

    def regional(self, sites: Sites | None) -> Fit:
        return self.fit
