"""An option's value for each asset, from a number, a column, a Series, or a table by id."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, listing
from ..network.attributes import keyed_numbers, keyed_rows
from ..network.inventory import Inventory
from ..options import NetworkOptions
from ..paths import names_file
from ..tables import values
from ..vectors.layer import Layer
from ..vectors.reading import read_layers
from .assets import Assets


@dataclass
class Lookup:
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

    def column_of(self, given: Any) -> str | None:
        """The name, if the option names a column."""
        if not isinstance(given, str):
            return None
        is_other = not self.inventory.holding(given) and (names_file(given) or values.amount(given, "") is not None)
        return None if is_other else given

    def numbers(self, given: Any, flag: str, wanted: np.ndarray) -> np.ndarray:
        """NaN where nothing is given. A column must be in some layer of the `wanted` assets."""
        if given is None or not wanted.any():
            return np.full(len(wanted), np.nan)
        if column := self.column_of(given):
            found = np.append(self.inventory.numbers(column, flag, self._features(wanted)), np.nan)[self.assets.feature]
        elif np.ndim(given) == 0 and (number := values.amount(given, flag)) is not None:
            if not np.isfinite(number):
                raise InputError(f"{flag} must be a finite number, not {given}.")
            found = np.full(len(wanted), number)
        else:
            ids, place = self._ids(wanted)
            found = np.append(keyed_numbers(self._table(given, flag, wanted), ids, flag, self.options.id), np.nan)[
                place
            ]
        return np.where(wanted, found, np.nan)

    def blank(self, given: Any, found: np.ndarray) -> np.ndarray:
        """The assets whose own layer has the column, yet holds no value for them."""
        if column := self.column_of(given):
            return np.isnan(found) & np.append(self.inventory.has(column), False)[self.assets.feature]
        return np.isnan(found) & (self.assets.feature >= 0) & (given is not None)

    def where(self, given: Any, flag: str, assets: np.ndarray) -> str:
        if column := self.column_of(given):
            return self.inventory.where(column, self.assets.feature[assets])
        return (
            flag
            if np.ndim(given) == 0 and not names_file(str(given))
            else f"{flag}, at {listing(self.assets.names(assets).tolist())}"
        )

    def marked(self, rules: tuple[Any, ...], flag: str) -> np.ndarray:
        columns = [rule for rule in rules if isinstance(rule, str) and not names_file(rule)]
        marked = np.append(self.inventory.marked(columns, flag, self.notes), False)[self.assets.feature]
        everyone = np.ones(len(marked), bool)
        for rule in (rule for rule in rules if not any(rule is column for column in columns)):
            table = self._table(rule, flag, everyone)
            ids, place = self._ids(everyone)
            found, key = keyed_rows(table, ids, flag, self.options.id)
            said = [name for name in table.columns if name != key]
            chosen = values.flags(table.frame[said[0]], table.where(said[0]), flag) if len(said) == 1 else slice(None)
            marked |= np.isin(place, found[chosen])
        return marked

    def _ids(self, wanted: np.ndarray) -> tuple[pd.Series, np.ndarray]:
        """The ids of nodes, of lines or of both, and where each asset stands among them."""
        assets, topology = self.assets, self.assets.topology
        nodes = topology.graph.ids if (wanted & ~assets.is_line).any() else topology.graph.ids[:0]
        lines = topology.line_ids if (wanted & assets.is_line).any() else nodes[:0]
        place = np.append(assets.nodes, len(nodes) + topology.edge_row[assets.lines])
        return pd.concat([nodes, lines], ignore_index=True), np.where(wanted, place, -1)

    def _table(self, given: Any, flag: str, wanted: np.ndarray) -> Layer:
        if isinstance(given, (str, os.PathLike)):
            return read_layers(given, self.options, ["node_id", self.options.id])[0]
        if not isinstance(given, pd.DataFrame):
            given = self.tables.setdefault(
                id(given), self._keyed(pd.Series(given), wanted, by_row=not isinstance(given, dict))
            )
        return Layer.of(flag, f"the values for {flag.strip('-').replace('-', '_')}", given.rename(columns=str))

    def _keyed(self, series: pd.Series, wanted: np.ndarray, *, by_row: bool) -> pd.DataFrame:
        """A Series goes by row if it has the index of the network's table or of a layer, and otherwise by id."""
        topology = self.assets.topology
        tables = [(topology.graph.ids, topology.node_feature)] if (wanted & ~self.assets.is_line).any() else []
        tables += [(topology.line_ids, topology.row_feature)] if (wanted & self.assets.is_line).any() else []
        by_row = by_row and series.index.name not in {"node_id", "line_id", self.options.id} - {None}
        for ids, feature in tables if by_row else ():
            for layer, span in self.inventory.spans():
                rows = np.flatnonzero((feature >= span.start) & (feature < span.stop))
                if len(rows) and layer.frame.index.equals(series.index):
                    return pd.DataFrame(
                        {"id": ids.array.take(rows), "value": series.array.take(feature[rows] - span.start)}
                    )
            if series.index.equals(pd.RangeIndex(len(ids))):
                return pd.DataFrame({"id": ids.array, "value": series.array})
        return pd.DataFrame({"id": values.ids(series.index.to_series()).array, "value": series.array})
