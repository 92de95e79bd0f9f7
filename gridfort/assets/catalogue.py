"""Tables by asset type: unit costs, and catalogues of measures."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import Faults, InputError
from ..files.tables import values
from ..files.tables.reading import read_table
from ..given import TableInput
from ..options import Reading
from ..paths import split_layer
from ..phrases import listing, suggest

COST_COLUMNS = ("cost", "fixed_cost", "existing", "max_level")
_ANY = "*"


@dataclass(frozen=True)
class Measures:
    """What can be done to some `assets`, lowest level first."""

    assets: np.ndarray
    names: np.ndarray
    level: np.ndarray
    cost: np.ndarray


def by_type(
    given: TableInput,
    flag: str,
    reading: Reading,
    needed: tuple[str, ...],
    optional: tuple[str, ...],
    type_column: str | None,
) -> pd.DataFrame:
    """The table, with numbers read and `type` in lower case. A blank type, or *, stands for all that are not listed."""
    if isinstance(given, (str, os.PathLike)):
        label, table = (
            str(given),
            read_table(*split_layer(os.fspath(given)), encoding=reading.encoding, names=("type", *needed)),
        )
    else:
        label, table = f"the table for {flag}", pd.DataFrame(given).rename(columns=str)
        table = table.reset_index(drop=table.index.name is None).set_axis(np.arange(1, len(table) + 1))
    faults = Faults()
    key = next(
        filter(None, (values.match_column(table.columns, name) for name in ("type", "asset_type", type_column or ""))),
        None,
    )
    if key is None and type_column:
        faults.add(f"{label}: there is no column 'type' for {flag}. {suggest('type', table.columns)}")
    result = pd.DataFrame(
        {"type": values.ids(table[key]).str.lower().replace("", _ANY) if key else _ANY}, index=table.index
    )
    for name in (*needed, *optional):
        if name in optional and values.match_column(table.columns, name) is None:
            continue
        with faults.gather():
            cells = table[values.find_column(table, name, label, flag)]
            where = values.rows_of(label, cells)
            result[name] = (
                values.texts(cells)
                if name == "name"
                else values.numbers(cells, where, reading.decimal or table.attrs.get("decimal"))
            )
            if name != "name" and len(
                bad := np.flatnonzero(
                    (result[name].isna() & (name in needed)) | ((result[name] < 0) & ("cost" in name))
                )
            ):
                faults.add(f"{where(bad)}: the value is missing or negative. Correct it.")
    if not needed and not any(values.match_column(table.columns, name) for name in optional):
        faults.add(
            f"{label}: it has none of the columns {listing(optional)}. Its columns are {listing(list(table.columns))}."
        )
    if not needed and (twice := result["type"][result["type"].duplicated()].tolist()):
        faults.add(f"{label}: the types {listing(twice)} have more than one row. Keep one for each.")
    faults.raise_any()
    if not type_column and (result["type"] != _ANY).any():
        raise InputError(f"{label} goes by type. Name the column that holds each asset's type, with --asset-type.")
    return result


def unmatched(table: pd.DataFrame, types: pd.Series, flag: str) -> list[str]:
    """A note if the table has types that no asset has while some assets go unlisted: they may be spelled apart."""
    listed, seen = set(table["type"]) - {_ANY}, set(types.str.lower().unique()) - {""}
    if not (listed - seen and seen - listed):
        return []
    return [
        f"{flag} lists {listing(sorted(listed - seen))}, which no asset has, and leaves out "
        f"{listing(sorted(seen - listed))}. Check the spelling."
    ]


def rows_for(table: pd.DataFrame, types: pd.Series, is_line: np.ndarray) -> tuple[np.ndarray, pd.Index]:
    """Each asset's place among the table's types, or -1. Lines need a type of their own: their costs are by the km."""
    listed = pd.Index(table["type"].unique())
    found = listed.get_indexer(types.str.lower())
    return np.where((found < 0) & ~is_line, listed.get_indexer([_ANY])[0], found), listed


def measures_for(table: pd.DataFrame, types: pd.Series, is_line: np.ndarray) -> list[Measures]:
    found, listed = rows_for(table, types, is_line)
    groups = [table[table["type"] == name].sort_values(["level", "cost"]) for name in listed]
    return [
        Measures(
            np.flatnonzero(found == i), rows["name"].to_numpy(object), rows["level"].to_numpy(), rows["cost"].to_numpy()
        )
        for i, rows in enumerate(groups)
    ]
