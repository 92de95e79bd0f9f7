"""A table that the user gave as a hazard, from a file or from memory, with only the rows that were asked for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.tables import values
from ..files.tables.layouts import known_layout
from ..files.tables.reading import read_table
from ..given import TableInput
from ..options import HazardOptions
from .records import columns


@dataclass(frozen=True)
class Table:
    """`options` are the user's, less a --value that named a series among the rows."""

    label: str
    stem: str
    cells: pd.DataFrame
    options: HazardOptions

    @classmethod
    def of(cls, label: str, stem: str, cells: pd.DataFrame, options: HazardOptions) -> Table:
        cells = cells[chosen_rows(label, cells, options)] if options.where else cells
        if options.value and not values.meant_column(cells, options.value):
            for name in (name for name in cells.columns if cells[name].dtype.kind == "O"):
                if (rows := values.equals(cells[name], options.value)).sum() >= 5 and (
                    name in columns.of_series(cells) or not options.value[0].isdigit()
                ):
                    cells = cells[rows].drop(columns=name)
                    return cls(label, stem, cells, replace(options, value=values.meant_column(cells, "value")))
        return cls(label, stem, cells, options)

    @classmethod
    def read(cls, path: Path, sheet: str | None, label: str, options: HazardOptions) -> Table:
        return cls.of(label, path.stem, cells_in(path, sheet, label, options), options)


def cells_in(path: Path, sheet: str | None, label: str, options: HazardOptions) -> pd.DataFrame:
    if (known := known_layout(path, label, options.encoding)) is not None:
        return known
    names = (options.value, options.date, options.station, *(values.Condition.of(one).column for one in options.where))
    return read_table(path, sheet, encoding=options.encoding, names=names, published=True, label=label)


def chosen_rows(label: str, cells: pd.DataFrame, options: HazardOptions) -> np.ndarray:
    """Values of one column add up, and a row must pass every column."""
    passed: dict[tuple[str, str], np.ndarray] = {}
    for asked in map(values.Condition.of, options.where):
        name = values.find_column(cells, asked.column, label, "--where")
        key = name, asked.wanted if asked.negated else ""
        passed[key] = passed.get(key, False) | asked.rows(cells[name], label)
    if not (rows := np.all([np.ones(len(cells), bool), *passed.values()], axis=0)).any():
        raise InputError(f"{label}: no row passes all of --where {' and '.join(options.where)}. Leave one out.")
    return rows


def as_table(item: TableInput) -> pd.DataFrame:
    """A data frame, a Series or an array as a table. An index of dates or years becomes a column."""
    if not isinstance(item, pd.DataFrame):
        item = pd.Series(item)
        item = item.to_frame("severity" if item.name is None else item.name)
    index, table = item.index, item.rename(columns=str).reset_index(drop=True)
    if isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        table.insert(0, "date" if "date" not in table else "date of row", index.astype(str))
    elif index.name is not None and str(index.name) not in table:
        table.insert(0, str(index.name), index)
    elif index.dtype.kind == "i" and len(index) and 1000 < index.min() <= index.max() < 2200 and "year" not in table:
        table.insert(0, "year", index)
    return table.set_axis(table.index + 1)
