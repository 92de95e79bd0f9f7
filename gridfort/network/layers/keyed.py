"""Tables that speak of nodes or lines by id. Which column holds the id is never guessed from where it stands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...files.tables.values import positions_in
from ...files.vectors.layer import Layer
from ...phrases import count, listing

_OF_A_NODE = re.compile(r"\b(node|bus|junction|knoten|n[oœ]e?ud|nodo|knoop)")
_OF_THE_ROW = re.compile(r"f?id|objectid|index|row|no|nr|number|column \d+|unnamed.*|.*\b(id|no|nr|code)")


def numbers_its_rows(column: pd.Series) -> bool:
    """Whether a column counts 1, 2, 3 and so on, in any order."""
    numbers = np.sort(pd.to_numeric(values.ids(column), errors="coerce").to_numpy(float, na_value=np.nan))
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def is_bookkeeping(column: pd.Series) -> bool:
    return bool(_OF_THE_ROW.fullmatch(values.column_key(column.name)))


@dataclass(frozen=True)
class Keys:
    """What tables can name. `names` are the columns that hold ids in the network's layers.

    `left_out` are the ids of rows that the user took out of the network: a table may still list those.
    """

    ids: pd.Series
    names: Sequence[str]
    left_out: pd.Series
    notes: list[str]

    def rows(
        self, table: Layer, flag: str, key: str | None = None, taken: Sequence[str] = ()
    ) -> tuple[np.ndarray, str]:
        """What each row stands for, or -1 if that was left out; and the column of ids, which is not one of `taken`."""
        key = key or self._key(table, flag, [name for name in table.columns if name not in taken])
        wanted = values.ids(table.frame[key])
        found = positions_in(self.ids, wanted)
        gone = (found < 0) & (positions_in(self.left_out, wanted) >= 0)
        if len(bad := np.flatnonzero((found < 0) & ~gone)):
            raise InputError(
                f"{table.where(key)(bad)}: {flag} names ids that the network lacks, such as '{wanted.iloc[bad[0]]}'. "
                f"Its ids look like {listing(self.ids.head(3).tolist())}. Correct them, or check --id."
            )
        if gone.any():
            self.notes.append(f"{table.label}: {count(gone.sum(), 'row')} left out with the features that they name.")
        return found, key

    def _key(self, table: Layer, flag: str, columns: list[str]) -> str:
        """The column that is named as ids are, or else the only one whose values are ids."""
        if len(columns) == 1:
            return columns[0]
        known = pd.concat([self.ids, self.left_out], ignore_index=True)
        shares = {name: (positions_in(known, values.ids(table.frame[name])) >= 0).mean() for name in columns}
        fitting = [name for name in columns if shares[name] >= 0.9] or [name for name in columns if shares[name] > 0.5]
        named = [
            found for name in (*self.names, "node_id", "line_id", "id") if (found := table.column(name)) in columns
        ]
        for name in named:
            rivals = [one for one in fitting if one != name and not table.frame[one].equals(table.frame[name])]
            is_own_number = values.column_key(name) not in ("node id", "line id") and is_bookkeeping(table.frame[name])
            doubted = any(_OF_A_NODE.search(values.column_key(one)) for one in rivals) or len(columns) > 2
            if not rivals or (name in fitting and not (is_own_number and doubted and not _OF_A_NODE.search(name))):
                return name
        hinted = [name for name in fitting if _OF_A_NODE.search(values.column_key(name))]
        likely = hinted if len(hinted) == 1 else fitting
        remedy = "Name it with --customer-node." if flag == "--customers" else "Call that column node_id or line_id."
        if not likely:
            raise InputError(
                f"{table.label}: none of the columns {listing(columns)} holds the network's ids, which look like "
                f"{listing(self.ids.head(3).tolist())}. Check --id."
            )
        # Where ids are numbers, a column that only counts the rows fits by chance.
        if len(likely) > 1 or (not hinted and len(columns) > 2 and numbers_its_rows(table.frame[likely[0]])):
            choices = listing(likely if len(likely) > 1 else columns)
            raise InputError(f"{table.label}: which column holds the ids for {flag} is not clear: {choices}. {remedy}")
        self.notes.append(
            f"{table.label}: column '{likely[0]}' was taken to hold the ids. If not, {remedy[0].lower()}{remedy[1:]}"
        )
        return likely[0]

    def numbers(self, table: Layer, flag: str) -> np.ndarray:
        """A number for each id, or NaN, from a table of two columns."""
        found, key = self.rows(table, flag)
        if len(others := [name for name in table.columns if name != key]) != 1:
            raise InputError(
                f"{table.label}: the table for {flag} has the columns {listing(table.columns)}. "
                "Give it two: the id and the value."
            )
        if len(bad := np.flatnonzero((np.bincount(found + 1)[found + 1] > 1) & (found >= 0))):
            raise InputError(f"{table.where(key)(bad)}: the same id comes more than once. Keep one row for each.")
        result = np.full(len(self.ids) + 1, np.nan)
        result[found] = values.numbers(table.frame[others[0]], table.where(others[0]), table.decimal)
        return result[:-1]
