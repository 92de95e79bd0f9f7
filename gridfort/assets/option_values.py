"""An option's value for each asset, from a number, a column, a Series, or a table by id."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.tables import values
from ..files.tables.values import positions_in
from ..files.vectors.layer import Layer
from ..files.vectors.reading import Wanted, read_layers
from ..given import PerAsset, Selection
from ..network.layers.inventory import Inventory
from ..network.layers.keyed import Keys
from ..options import NetworkOptions
from ..paths import names_file
from ..phrases import listing
from .graph import Assets


def is_single(given: object) -> bool:
    """Whether an option holds one number or text, as against a value for each asset."""
    return isinstance(given, (str, bytes)) or not (isinstance(given, Sized) and getattr(given, "ndim", 1) != 0)


@dataclass
class OptionValues:
    """`tables` keeps each Series or array as a table, under its `id`, so that a study file can repeat the run."""

    assets: Assets
    options: NetworkOptions
    notes: list[str]
    tables: dict[int, pd.DataFrame] = field(default_factory=dict)

    @property
    def inventory(self) -> Inventory:
        return self.assets.topology.features.inventory

    def _features(self, wanted: np.ndarray) -> np.ndarray:
        among = np.zeros(self.inventory.size + 1, bool)
        among[self.assets.feature[wanted]] = True
        return among[:-1]

    def column_of(self, given: PerAsset | None) -> str | None:
        """The name, if the option names a column."""
        if not isinstance(given, str):
            return None
        is_other = not self.inventory.holding(given) and (names_file(given) or values.amount(given, "") is not None)
        return None if is_other else given

    def numbers(self, given: PerAsset | None, flag: str, wanted: np.ndarray) -> np.ndarray:
        """NaN where nothing is given. A column must be in some layer of the `wanted` assets."""
        if given is None or not wanted.any():
            return np.full(len(wanted), np.nan)
        if column := self.column_of(given):
            found = np.append(self.inventory.numbers(column, flag, self._features(wanted)), np.nan)[self.assets.feature]
        elif is_single(given) and (number := values.amount(given, flag, self.options.decimal)) is not None:
            if not np.isfinite(number):
                raise InputError(f"{flag} must be a finite number, not {given}.")
            found = np.full(len(wanted), number)
        else:
            table = self._table(given, flag, wanted)
            ids, place = self._ids(wanted, table.columns)
            found = np.append(self._keys(ids).numbers(table, flag), np.nan)[place]
        return np.where(wanted, found, np.nan)

    def blank(self, given: PerAsset | None, found: np.ndarray) -> np.ndarray:
        """The assets whose own layer has the column, yet holds no value for them."""
        if column := self.column_of(given):
            return (
                np.isnan(found)
                & np.append(self.inventory.has(column), False)[self.assets.feature]
                & ~self.assets.is_junction
            )
        return np.isnan(found) & ~self.assets.is_junction & (given is not None)

    def where(self, given: PerAsset | None, flag: str, assets: np.ndarray) -> str:
        if column := self.column_of(given):
            return self.inventory.where(column, self.assets.feature[assets])
        return (
            flag
            if is_single(given) and not names_file(str(given))
            else f"{flag}, at {listing(self.assets.names(assets).tolist())}"
        )

    def marked(self, rules: tuple[Selection, ...], flag: str) -> np.ndarray:
        columns = [rule for rule in rules if isinstance(rule, str) and not names_file(rule)]
        marked = np.append(self.inventory.marked(columns, flag, self.notes), False)[self.assets.feature]
        everyone = np.ones(len(marked), bool)
        for rule in (rule for rule in rules if not any(rule is column for column in columns)):
            table = self._table(rule, flag, everyone)
            ids, place = self._ids(everyone, table.columns)
            found, key = self._keys(ids).rows(table, flag)
            said = [name for name in table.columns if name != key]
            chosen = values.flags(table.frame[said[0]], table.where(said[0]), flag) if len(said) == 1 else slice(None)
            marked |= np.isin(place, found[chosen]) & (place >= 0)
        return marked

    def _keys(self, ids: pd.Series) -> Keys:
        return Keys(ids, self.options.id, self.assets.topology.features.left_out, self.notes)

    def _ids(self, wanted: np.ndarray, columns: Sequence[str] = ()) -> tuple[pd.Series, np.ndarray]:
        """The ids of nodes, of lines or of both, and where each asset stands among them.

        A node and a line may share an id. It then means the node, unless the table's column is `line_id`.
        """
        assets, topology = self.assets, self.assets.topology
        wanted = wanted & assets.is_line if "line_id" in columns and "node_id" not in columns else wanted
        nodes = topology.graph.ids if (wanted & ~assets.is_line).any() else topology.graph.ids[:0]
        lines = topology.line_ids if (wanted & assets.is_line).any() or "line_id" in columns else nodes[:0]
        place = np.append(assets.nodes, len(nodes) + topology.edge_row[assets.lines])
        return pd.concat([nodes, lines], ignore_index=True), np.where(wanted, place, -1)

    def _table(self, given: PerAsset | None, flag: str, wanted: np.ndarray) -> Layer:
        if isinstance(given, (str, os.PathLike)):
            return read_layers(given, self.options, Wanted(("node_id", *self.options.id)))[0]
        if is_single(given):
            raise InputError(f"{flag} takes a column or a Series, not {given!r}.")
        if not isinstance(given, pd.DataFrame):
            given = self.tables.setdefault(id(given), self._keyed(given, flag, wanted))
        return Layer.of(flag, f"the values for {flag.strip('-').replace('-', '_')}", given.rename(columns=str))

    def _keyed(self, given: PerAsset | None, flag: str, wanted: np.ndarray) -> pd.DataFrame:
        """A Series' index holds ids, or the rows of a layer or of the network's table. It must be clear which."""
        series = pd.Series(given)
        key = series.index.name if series.index.name in ("node_id", "line_id") else "id"
        by_id = pd.DataFrame({key: values.ids(series.index.to_series()).array, "value": series.array})
        if isinstance(given, dict) or series.index.name in {"node_id", "line_id", *self.options.id}:
            return by_id
        readings = self._by_row(series, wanted, pd.Index.equals)
        if not readings and series.index.is_unique:
            readings = self._by_row(series, wanted, lambda rows, index: rows.is_unique and index.isin(rows).all())
            readings += [by_id] * bool((positions_in(self._ids(wanted)[0], by_id[key]) >= 0).all())
        if (
            len(
                {
                    frozenset(zip(one.iloc[:, 0], one["value"].astype(str), strict=True))
                    for one in readings[1:] and readings
                }
            )
            > 1
        ):
            raise InputError(
                f"The Series for {flag} could stand for different assets, as its index fits several layers or their "
                "ids. Add it to its layer as a column, or give a dict by id."
            )
        return readings[0] if readings else by_id

    def _by_row(
        self, series: pd.Series, wanted: np.ndarray, fits: Callable[[pd.Index, pd.Index], bool]
    ) -> list[pd.DataFrame]:
        """The Series by id, once for each layer whose index `fits`, or else for the table of nodes or of lines."""
        topology, is_line = self.assets.topology, self.assets.is_line
        tables = [("node_id", topology.graph.ids, topology.node_feature)] if (wanted & ~is_line).any() else []
        tables += [("line_id", topology.line_ids, topology.row_feature)] if (wanted & is_line).any() else []
        readings: list[pd.DataFrame] = []
        for key, ids, feature in tables:
            whole, count = np.arange(len(ids)), len(readings)
            choices = [
                (
                    layer.given_index,
                    np.flatnonzero((feature >= span.start) & (feature < span.stop)),
                    layer.position[np.clip(feature - span.start, 0, len(layer.position) - 1)],
                )
                for layer, span in self.inventory.spans()
            ]
            for place, (index, rows, row) in enumerate([*choices, (pd.RangeIndex(len(ids)), whole, whole)]):
                if len(rows) and fits(index, series.index) and (place < len(choices) or len(readings) == count):
                    at = (np.arange(len(index)) if index.equals(series.index) else series.index.get_indexer(index))[
                        row[rows]
                    ]
                    readings.append(
                        pd.DataFrame({key: ids.array.take(rows[at >= 0]), "value": series.array.take(at[at >= 0])})
                    )
        return readings
