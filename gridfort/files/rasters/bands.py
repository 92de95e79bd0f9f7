"""What a file says about its maps, and what its stored values mean."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...phrases import listing, suggest
from ..tables import values

EVENTS, PERIODS = "events", "periods"


@dataclass(frozen=True)
class Bands:
    """One entry for each map. `numbers` count them in their file, from 1.

    `holds` is EVENTS or PERIODS where the file says so. `facets` are what --where can choose by, such as a height.
    """

    numbers: np.ndarray
    names: np.ndarray
    holds: str = ""
    dates: np.ndarray | None = None
    """As 2024-12-31, or as a year alone."""
    rates: np.ndarray | None = None
    periods: np.ndarray | None = None
    facets: Mapping[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def named(cls, names: Sequence[str] | np.ndarray, holds: str = "") -> Bands:
        return cls(np.arange(1, len(names) + 1), np.array(names, object), holds)

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, keep: np.ndarray) -> Bands:
        arrays = {name: value[keep] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, facets={name: value[keep] for name, value in self.facets.items()}, **arrays)  # type: ignore[arg-type]

    def one(self, part: str, label: str) -> Bands:
        """The band with a number or a name."""
        numbers = self.numbers.astype(str)
        found = numbers == part if part in numbers else values.equals(pd.Series(self.names), part)
        if not found.any():
            hint = suggest(part, [*numbers[:50], *filter(None, self.names[:1000])])
            raise InputError(f"{label}: there is no band '{part}'. {hint}")
        return self.take(found if self.dates is not None else np.flatnonzero(found)[:1])

    def where(self, conditions: Sequence[str], label: str, notes: list[str]) -> Bands:
        bands = self
        for condition in conditions:
            asked = values.Condition.of(condition)
            if (name := values.match_column(bands.facets, asked.column)) is None:
                known = f" It can choose by {listing(list(bands.facets))}." * bool(bands.facets)
                notes.append(f"--where {condition} changes nothing: {label} has no such axis.{known}")
            else:
                bands = bands.take(asked.rows(pd.Series(bands.facets[name], name=name), label))
        return bands


@dataclass(frozen=True)
class Coding:
    """Stored values that are `missing` or not `valid`, and the severity of each class if the values are classes."""

    missing: tuple[float, ...] = ()
    valid: tuple[float, float] = (-math.inf, math.inf)
    classes: Mapping[float, float] = field(default_factory=dict)
    is_whole: bool = False
    """Whether there are surely no other codes."""

    def is_blank(self, raw: np.ndarray, stored: np.dtype) -> np.ndarray:
        with np.errstate(over="ignore"):
            codes = np.array(self.missing, stored if stored.kind == "f" else float)
        return np.isin(raw, codes) | (raw < self.valid[0]) | (raw > self.valid[1]) | (np.abs(raw) > 1e19)

    def severities(self, found: np.ndarray, label: str) -> np.ndarray:
        if not self.classes:
            return found
        table = pd.Series({0.0: 0.0, **self.classes})
        place = table.index.get_indexer(found.ravel()).reshape(found.shape)
        if len(unknown := np.unique(found[(place < 0) & ~np.isnan(found)])):
            raise unlisted_classes(label, [f"{one:g}" for one in unknown])
        return np.append(table.to_numpy(), np.nan)[place]


def unlisted_classes(label: str, classes: list[str]) -> InputError:
    return InputError(
        f"{label}: --classes gives no severity for {listing(classes, 20)}. Add them, or name them with --missing."
    )
