"""The bands of some rasters and zones, as one stack of maps to sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import Faults
from ...files.places import Places
from ...files.rasters.locating import Ids
from ...options import HazardOptions
from ...phrases import count, listing
from ..fits.fitting import Record
from .mosaic import Mosaic
from .sites import NO_DATA, OUTSIDE, Sites
from .zones import Zones


@dataclass(frozen=True)
class Sample:
    """`values[i, k]` is map `k` at place `i`, or NaN. `flag` is as in `Sites`."""

    values: np.ndarray
    flag: np.ndarray
    notes: list[str]


@dataclass(frozen=True)
class Stack:
    sources: list[Mosaic]
    options: HazardOptions
    memory: dict[tuple, tuple[Places, Any]] | None = None
    """What was found at places, where the same maps serve in several climates."""

    def moved(self, shift: float, scale: float, memory: dict) -> Stack:
        now = self.options
        return Stack(self.sources, replace(now, shift=now.shift * scale + shift, scale=now.scale * scale), memory)

    def remembered(self, places: Places, what: tuple, find: Callable[[], Any]) -> Any:
        if self.memory is None:
            return find()
        if (key := (id(places), *what)) not in self.memory:
            self.memory[key] = places, find()
        return self.memory[key][1]

    def __len__(self) -> int:
        return sum(len(source.bands) for source in self.sources)

    @property
    def names(self) -> list[str]:
        return [
            name or (source.stem if len(source.bands) == 1 else f"{source.stem} {number}")
            for source in self.sources
            for number, name in zip(source.bands.numbers, source.bands.names, strict=True)
        ]

    @property
    def label(self) -> str:
        return listing([source.label for source in self.sources], 2)

    @property
    def goes_by_id(self) -> bool:
        return all(isinstance(getattr(part, "points", None), Ids) for source in self.sources for part in source.parts)

    def cover(self) -> Places:
        """An even grid of places over the first map."""
        return self.sources[0].cover()

    def sample(self, places: Places, *, strict: bool, patchy: bool = False) -> Sample:
        """Each map's value at each place.

        `strict` makes a map that covers none of the places an error. `patchy` maps, such as the footprints of
        storms, need cover a place only between them.
        """
        return self.remembered(places, (strict, patchy), lambda: self._sample(places, strict, patchy))

    def _sample(self, places: Places, strict: bool, patchy: bool) -> Sample:
        faults, parts, missed, notes = Faults(), [], [], list[str]()
        for source in self.sources:
            with faults.gather():
                values, beyond = source.sample(places, self.options.nodata == "nearest", notes)
                if strict and beyond.all() and (not patchy or len(self.sources) == 1):
                    faults.add(
                        f"{source.label}: it does not overlap the network at all. Check that it is the right file, "
                        "and the CRS of both."
                    )
                parts.append(values)
                missed.append(beyond)
        faults.raise_any()
        outside = np.all(missed, axis=0) if patchy else np.any(missed, axis=0)
        if strict and patchy and outside.all():
            faults.add(f"{self.label}: none of these overlaps the network. Check the CRS of both.")
        faults.raise_any()
        values = np.hstack(parts) if len(parts) > 1 else parts[0]
        flag = np.select([outside, np.isnan(values).all(axis=1)], [OUTSIDE, NO_DATA], 0).astype(np.int8)
        return Sample(values, flag, list(dict.fromkeys(notes))[:8])

    def sites(
        self,
        periods: np.ndarray | None,
        levels: np.ndarray,
        sample: Sample,
        record: Record | None,
        span: float | None = None,
    ) -> Sites:
        return Sites(
            periods,
            self.in_climate(levels),
            levels,
            sample.flag,
            record,
            sample.notes + self._remarks(sample.flag),
            span,
        )

    def in_climate(self, levels: np.ndarray) -> np.ndarray:
        """A site that a map leaves dry stays dry: how far above the water it lies is not known."""
        if (self.options.shift, self.options.scale) == (0, 1):
            return levels
        moved = levels * self.options.scale + self.options.shift
        return np.where(levels == 0, 0.0, np.where(levels > 0, np.maximum(moved, 0.0), moved))

    def _remarks(self, flag: np.ndarray) -> list[str]:
        outside, blank, raised = np.bincount(flag, minlength=4)[1:]
        taken = "take the nearest cell, if one is close" if self.options.nodata == "nearest" else "count as not exposed"
        could_look = self.options.nodata != "nearest" and not all(
            isinstance(one.parts[0], Zones) for one in self.sources
        )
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
