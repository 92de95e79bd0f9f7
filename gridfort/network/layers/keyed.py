"""Values for nodes or lines that come in a table of their own, by id."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...files.vectors.layer import Layer
from ...phrases import listing
from ..connect.by_id import positions_in


def keyed_rows(table: Layer, ids: pd.Series, flag: str, id_column: str | None) -> tuple[np.ndarray, str]:
    """What each row of a table stands for, and its column of ids: the one named as ids are, or else the first."""
    names = (values.match_column(table.columns, name) for name in (id_column or "", "node_id", "line_id", "id"))
    key = next(filter(None, names), table.columns[0])
    wanted = values.ids(table.frame[key])
    found = positions_in(ids, wanted)
    if len(bad := np.flatnonzero(found < 0)):
        raise InputError(
            f"{table.where(key)(bad)}: {flag} names ids that the network lacks, such as '{wanted.iloc[bad[0]]}'. "
            f"Its ids look like {listing(ids.head(3).tolist())}. Correct them, or check --id."
        )
    return found, key


def keyed_numbers(
    table: Layer, ids: pd.Series, flag: str, id_column: str | None, column: str | None = None, *, add: bool = False
) -> np.ndarray:
    """A number for each id, or NaN. With `add` they are counts, and rows that share an id are summed."""
    found, key = keyed_rows(table, ids, flag, id_column)
    others = [name for name in table.columns if name != key]
    if column:
        others = [values.find_column(table.frame, column, table.label, flag)]
    if len(others) > 1 or not (others or add):
        remedy = "Name the count with --customer-count." if add else "Give it two: the id and the value."
        raise InputError(f"{table.label}: the table for {flag} has the columns {listing(table.columns)}. {remedy}")
    numbers = np.ones(len(found))
    if others:
        numbers = values.numbers(table.frame[others[0]], table.where(others[0]), table.decimal, whole=add)
    if add and len(bad := np.flatnonzero(numbers < 0)):
        raise InputError(f"{table.where(others[0])(bad)}: a count cannot be negative. Correct it, or leave it blank.")
    if add:
        return np.bincount(found, np.nan_to_num(numbers), len(ids))
    if len(bad := np.flatnonzero(np.bincount(found)[found] > 1)):
        raise InputError(f"{table.where(key)(bad)}: the same id comes more than once. Keep one row for each.")
    result = np.full(len(ids), np.nan)
    result[found] = numbers
    return result
