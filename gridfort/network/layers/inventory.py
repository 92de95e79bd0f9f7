"""All features of all layers, numbered in one sequence, with their columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from ...errors import Faults, InputError
from ...files.tables import values
from ...files.vectors.layer import LINE, Layer
from ...phrases import listing, suggest


@dataclass(frozen=True)
class Inventory:
    """The layers are all in one CRS. A method's `among` keeps it to the layers that hold any of those features."""

    layers: tuple[Layer, ...]

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum([0, *(len(layer.frame) for layer in self.layers)])

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def shapes(self) -> np.ndarray:
        return np.concatenate([layer.shapes for layer in self.layers])

    def of_kind(self, kind: str) -> np.ndarray:
        return np.repeat([layer.kind == kind for layer in self.layers], np.diff(self.starts))

    @cached_property
    def is_line(self) -> np.ndarray:
        return self.of_kind(LINE)

    def spans(self, among: np.ndarray | None = None) -> list[tuple[Layer, slice]]:
        spans = [(layer, slice(*self.starts[i : i + 2])) for i, layer in enumerate(self.layers)]
        return [(layer, span) for layer, span in spans if among is None or among[span].any()]

    def holding(self, column: str, among: np.ndarray | None = None) -> list[tuple[Layer, slice, str]]:
        """The layers that have a column, each with its own spelling of the name."""
        found = [(layer, span, layer.column(column)) for layer, span in self.spans(among)]
        return [(layer, span, name) for layer, span, name in found if name is not None]

    def has(self, column: str) -> np.ndarray:
        """Which features are in a layer that has the column."""
        present = np.zeros(self.size, bool)
        for _, span, _ in self.holding(column):
            present[span] = True
        return present

    def require(self, column: str, flag: str, among: np.ndarray | None = None) -> None:
        if self.holding(column, among):
            return
        layers = [layer for layer, _ in self.spans(among)]
        if elsewhere := self.holding(column):
            hint = f"It is a column of {elsewhere[0][0].label}, to which {flag} does not apply."
        else:
            hint = (
                suggest(column, [name for layer in layers for name in layer.columns]) or "There are no columns at all."
            )
        labels = listing(list(dict.fromkeys(layer.label for layer in layers or self.layers)))
        raise InputError(f"{labels}: there is no column '{column}' for {flag}. {hint}")

    def _gather(self, column: str, flag: str, among: np.ndarray | None, blank: float, convert: Callable) -> np.ndarray:
        self.require(column, flag, among)
        result, faults = np.full(self.size, blank), Faults()
        for layer, span, name in self.holding(column, among):
            with faults.gather():
                result[span] = convert(layer.frame[name], layer.where(name), layer)
        faults.raise_any()
        return result

    def numbers(self, column: str, flag: str, among: np.ndarray | None = None, *, whole: bool = False) -> np.ndarray:
        """NaN where a value is blank, or the layer has no such column."""
        return self._gather(
            column,
            flag,
            among,
            np.nan,
            lambda cells, where, layer: values.numbers(cells, where, layer.decimal, whole=whole),
        )

    def ids(self, column: str) -> pd.Series:
        """Text, with "" where a value is blank, or the layer has no such column."""
        return self.ids_by(lambda layer: layer.column(column))

    def ids_by(self, column_of: Callable[[Layer], str | None]) -> pd.Series:
        """As `ids`, from a column that may differ by layer."""
        parts = [
            values.ids(layer.frame[name]) if (name := column_of(layer)) else blank_ids(len(layer.frame))
            for layer in self.layers
        ]
        return pd.concat(parts, ignore_index=True)

    def layer_of(self, features: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.starts, features, side="right") - 1

    @cached_property
    def share(self) -> np.ndarray:
        """How much of its row each feature is. It is less than 1 for the parts of a multi-part one."""
        return np.concatenate([layer.share for layer in self.layers])

    def by_content(self, features: np.ndarray) -> np.ndarray:
        """Ranks that settle a tie between features by what they hold and where they lie, never by their rows."""
        if len(features) < 2:
            return np.zeros(len(features), np.int64)
        keys = np.full(len(features), "", object)
        for layer, span in self.spans():
            own = np.flatnonzero((features >= span.start) & (features < span.stop))
            rows = layer.frame.take(features[own] - span.start)
            cells = [values.ids(rows[name].astype(object).map(str, na_action="ignore")) for name in layer.columns]
            middles = shapely.to_wkt(shapely.centroid(np.asarray(rows.geometry.values)), rounding_precision=7)
            keys[own] = ["\t".join(map(str, row)) for row in zip(*cells, middles, strict=True)]
        return pd.factorize(keys, sort=True)[0]

    def marked(self, rules: Iterable[str], flag: str, notes: list[str], among: np.ndarray | None = None) -> np.ndarray:
        """The features that any `COLUMN` or `COLUMN=VALUE` picks out. A rule that picks none leaves a note."""
        marked, faults = np.zeros(self.size, bool), Faults()
        for rule in map(str, rules):
            column, _, wanted = (rule, "", "") if self.holding(rule) else rule.partition("=")

            def picks(cells: pd.Series, where: values.Where, _: Layer, wanted: str = wanted) -> np.ndarray:
                choices = (one.strip().strip("'\"") for one in (wanted, *wanted.split(",")))
                if not wanted:
                    return values.flags(cells, where, flag)
                whole, *singles = (values.equals(cells, one) for one in choices)
                return whole if whole.any() else np.any(singles, axis=0)

            with faults.gather():
                found = self._gather(column.strip(), flag, among, False, picks)
                marked |= found
                if not found.any():
                    seen = [text for text in self.ids(column.strip()).unique().tolist() if text]
                    notes.append(f"{flag} {rule} picks out nothing: the column holds {listing(seen) or 'only blanks'}.")
                elif "," in wanted and not values.equals(cells := self.ids(column.strip()), wanted).any():
                    named = (one.strip().strip("'\"") for one in wanted.split(","))
                    lacking = [one for one in named if one and not values.equals(cells, one).any()]
                    notes += [f"{flag} {rule}: no row holds {listing(lacking)}. Check the spelling."] * bool(lacking)
        faults.raise_any()
        return marked

    def name(self, feature: int) -> str:
        """Such as 'pipes row 12'."""
        index = int(np.searchsorted(self.starts, feature, side="right")) - 1
        layer = self.layers[index]
        return f"{layer.name} {layer.word} {layer.rows[feature - self.starts[index]]}"

    def where(self, column: str, features: np.ndarray) -> str:
        """The files and rows of some features, for a message."""
        places = []
        for layer, span in self.spans():
            inside = features[(features >= span.start) & (features < span.stop)] - span.start
            if len(inside):
                places.append(layer.where(layer.column(column) or column)(np.unique(inside)))
        return "; ".join(places)


def blank_ids(size: int) -> pd.Series:
    return pd.Series([""], dtype="string[pyarrow]").take(np.zeros(size, int)).reset_index(drop=True)
