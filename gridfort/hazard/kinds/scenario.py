"""One event that is sure to happen: a single map, or the steps of one storm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...files.places import Places
from ..events import Cutter, Events, worst_of
from ..fits.fitting import Fit
from ..maps.sites import Sites
from .kind import Mapped


@dataclass(frozen=True)
class Scenario(Mapped):
    name = "scenario"
    is_yearly = False

    @property
    def uses(self) -> set[str]:
        return {"regional"}  # which is refused

    def describe(self, regional: Fit | None) -> str:
        return f"one scenario, from {self.maps.sources[0].stem}"

    def events(self, places: Places, ground: np.ndarray) -> Cutter:
        maps = [np.arange(len(self.maps))]
        found = Events([self.maps.sources[0].stem], np.ones(1), worst_of(self._values(places), maps), maps)
        return lambda _: found

    def sites(self, places: Places | None, ground: np.ndarray | None, *, strict: bool) -> Sites:
        found = self._sampled(places, strict=strict)
        return self.maps.sites(None, np.fmax.reduce(found.values, axis=1, keepdims=True), found, None)

    def regional(self, sites: Sites | None) -> Fit:
        raise InputError(
            f"{self.maps.label} is a single scenario, so it has no distribution. Give maps for several return periods."
        )
