"""A fragility curve, and the same in the hazard's own terms."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from ...errors import InputError
from ...hazard import units

TO_GUST = {"3s": 1.0, "1min": 1.49, "10min": 1.66}
"""Inland, from WMO TD-1555 (Harper, Kepert and Ginger, 2010)."""
WIND, PGV = "3-second gust", "peak ground velocity"
_ONLY_FOR = {"cm/s": PGV, "in/s": PGV, "mph": WIND, "kt": WIND, "km/h": WIND}
_NEVER = 1e6


@dataclass(frozen=True)
class Curve:
    """Lognormal, or straight between points of `severity` and `value`: a chance, or faults for each km of line.

    Points start from nothing at 0. Past the last, a chance stays and faults go on rising.
    """

    name: str
    unit: str | None
    median: float = math.nan
    dispersion: float = math.nan
    severity: np.ndarray = field(default_factory=lambda: np.zeros(0))
    value: np.ndarray = field(default_factory=lambda: np.zeros(0))
    per_km: bool = False
    quantity: str = ""
    title: str = ""
    source: str = ""

    @property
    def is_lognormal(self) -> bool:
        return not len(self.severity)

    @property
    def level(self) -> float:
        """The severity at which half of such assets, or of such kms, fail. It is extrapolated if need be."""
        if self.is_lognormal:
            return self.median
        half = math.log(2) if self.per_km else 0.5
        if self.value[-1] < half:
            return float(self.severity[-1] * half / self.value[-1]) if self.value[-1] else _NEVER
        at = int(np.argmax(self.value >= half))
        return float(np.interp(half, self.value[max(at - 1, 0) : at + 1], self.severity[max(at - 1, 0) : at + 1]))

    def chance(self, severity: np.ndarray) -> np.ndarray:
        """That one asset, or one km, fails."""
        if self.is_lognormal:
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.nan_to_num(ndtr(np.log(severity / self.median) / self.dispersion))
        found = np.interp(severity, self.severity, self.value)
        return -np.expm1(-found * np.maximum(severity / self.severity[-1], 1)) if self.per_km else found

    def for_hazard(self, unit: str | None, averaging: str | None, notes: list[str]) -> Curve:
        if self.unit is None:
            return self
        if unit is None:
            raise InputError(
                f"Curve '{self.name}' is in {self.unit}, and the hazard states no unit. "
                f"Give it, as in --unit {self.unit}."
            )
        factor = 1.0 if units.spelled(unit) == units.spelled(self.unit) else units.factor(self.unit, unit)
        if factor is None or self.quantity not in ("", _ONLY_FOR.get(units.spelled(unit), self.quantity)):
            raise InputError(
                f"Curve '{self.name}' takes {self.quantity or 'a severity'} in {self.unit}, and the hazard is in "
                f"{unit}. Check --value and --unit, or choose another curve: `gridfort curves` lists them."
            )
        if self.quantity == WIND and averaging is None:
            raise InputError(
                f"Curve '{self.name}' takes the 3-second gust. Say what the hazard's wind speeds are, with "
                "--wind-averaging 3s, 1min or 10min: taking a mean wind for a gust hides most failures."
            )
        if factor != 1:
            notes.append(f"Curves in {self.unit} were converted to the hazard's {unit}.")
        if self.quantity == WIND and averaging != "3s":
            factor /= TO_GUST[str(averaging)]
            notes.append(
                f"Gusts are taken as {TO_GUST[str(averaging)]} times the hazard's wind. Levels are in the latter."
            )
        return replace(self, unit=unit, median=self.median * factor, severity=self.severity * factor)
