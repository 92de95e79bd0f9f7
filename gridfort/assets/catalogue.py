"""Tables by asset type: unit costs, and catalogues of measures."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import Faults, InputError
from ..files.tables import values
from ..files.tables.reading import read_table
from ..given import TableInput
from ..hazard import units
from ..options import Reading
from ..paths import split_layer
from ..phrases import listing, suggest
from . import headers

COST_COLUMNS = ("cost", "fixed_cost", "existing", "max_level", "dispersion", "curve", "repair_hours", "repair_cost")
MEASURE_COLUMNS = ("level", "dispersion", "curve", "repair_hours", "repair_cost")
_OF_REPAIRS = ["repair_hours", "repair_cost"]
_ANY, _TEXTS = "*", ("name", "curve")


@dataclass(frozen=True)
class Measures:
    """What can be done to some `assets`, lowest level first."""

    assets: np.ndarray
    names: np.ndarray
    level: np.ndarray
    cost: np.ndarray
    dispersion: np.ndarray
    shape: np.ndarray
    repair_hours: np.ndarray
    repair_cost: np.ndarray
    """As in `Properties`. These four, and `level`, are NaN where the asset keeps its own."""
    is_shared: np.ndarray
    """Whether a measure also acts on another hazard, and so may be taken though it is no help against this one."""

    @property
    def changes_repairs(self) -> np.ndarray:
        return ~np.isnan(self.repair_hours) | ~np.isnan(self.repair_cost)

    @property
    def kind(self) -> np.ndarray:
        """Equal for measures that differ only in their level and their cost."""
        others = np.column_stack([self.dispersion, self.shape, self.repair_hours, self.repair_cost, self.is_shared])
        return np.unique(np.nan_to_num(others, nan=-99), axis=0, return_inverse=True)[1].ravel()


def by_type(
    given: TableInput,
    flag: str,
    reading: Reading,
    needed: tuple[str, ...],
    optional: tuple[str, ...],
    type_column: str | None,
    notes: list[str],
    *,
    is_typed: bool,
) -> pd.DataFrame:
    """The table, with numbers read and `type` in lower case. A blank type, or *, stands for all that are not listed.

    `attrs["units"]` holds the units that its headers state, and `attrs["label"]` names it.
    """
    label, table = read(given, flag, reading, (*needed, *optional))
    found = headers.columns_for(table, ("type", *needed, *optional), type_column, label)
    faults = Faults()
    for name in (name for name in (*["type"] * bool(type_column), *needed) if name not in found):
        faults.add(f"{label}: there is no column '{name}' for {flag}. {suggest(name, table.columns)}")
    if not needed and not found.keys() - {"type"}:
        faults.add(
            f"{label}: it has none of the columns {listing(optional)}. Its columns are {listing(list(table.columns))}."
        )
    types = values.ids(table[found["type"]]).str.lower().replace("", _ANY) if "type" in found else _ANY
    result, stated = pd.DataFrame({"type": types}, index=table.index), {}
    for name, column in ((name, column) for name, column in found.items() if name != "type"):
        with faults.gather():
            stated[name], where = (
                headers.unit_of(table, column) or (column if headers.per(column) else None),
                values.rows_of(label, table[column]),
            )
            if name in _TEXTS:
                result[name] = values.texts(table[column])
                continue
            result[name] = values.numbers(table[column], where, reading.decimal or table.attrs.get("decimal"))
            if "cost" in name:
                result[name] *= headers.multiple(table, column, label, notes)
            if name == "repair_hours" and (hours := headers.to_hours(stated.pop(name))) != 1:
                result[name] *= hours
                notes.append(f"{label}: column '{column}' was converted to hours.")
            if len(
                bad := np.flatnonzero(
                    (result[name].isna() & (name in needed))
                    | ((result[name] < 0) & ("cost" in name or name in ("dispersion", "repair_hours")))
                )
            ):
                faults.add(f"{where(bad)}: the value is missing or negative. Correct it.")
    if not needed and "type" in found and (twice := result["type"][result["type"].duplicated()].tolist()):
        faults.add(f"{label}: the types {listing(twice)} have more than one row. Keep one for each.")
    faults.raise_any()
    if not is_typed and (result["type"] != _ANY).any():
        raise InputError(f"{label} goes by type. Name the column that holds each asset's type, with --asset-type.")
    if unused := [name for name in table.columns if name not in found.values()]:
        notes.append(
            f"{label}: {flag} does not use the column{'s' * (len(unused) > 1)} {listing(unused)}. "
            f"It reads {listing(['type', *needed, *optional], 12)}."
        )
    result.attrs = {"units": stated, "label": label}
    return result


def read(given: TableInput, flag: str, reading: Reading, names: tuple[str, ...]) -> tuple[str, pd.DataFrame]:
    if isinstance(given, (str, os.PathLike)):
        return str(given), read_table(*split_layer(os.fspath(given)), encoding=reading.encoding, names=("type", *names))
    table = pd.DataFrame(given).rename(columns=str)
    return f"the table for {flag}", table.reset_index(drop=table.index.name is None).set_axis(
        np.arange(1, len(table) + 1)
    )


def check_units(table: pd.DataFrame, unit: str | None) -> list[str]:
    """Levels are never converted: the hazard's own unit may be only a label."""
    stated = {
        name: own for name, own in table.attrs["units"].items() if own and units.is_known(own) and "cost" not in name
    }
    if "name" not in table and units.is_known(each := headers.per(table.attrs["units"].get("cost")) or ""):
        stated["cost for each unit"] = each
    seen = {units.spelled(own) for own in (*stated.values(), unit) if own and units.is_known(own)}
    if len(seen) < 2:
        return []
    said = listing([f"{name} in {own}" for name, own in stated.items()] + [f"the hazard is in {unit}"] * bool(unit))
    return [f"{table.attrs['label']}: units differ ({said}). Nothing was converted: give levels in the hazard's unit."]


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


def measures_for(table: pd.DataFrame, types: pd.Series, is_line: np.ndarray, notes: list[str]) -> list[Measures]:
    found, listed = rows_for(table, types, is_line)
    to_km, measures = headers.to_km(table.attrs["units"].get("cost")), []
    for number, name in enumerate(listed):
        rows, assets = table[table["type"] == name].sort_values(["level", "cost"]), np.flatnonzero(found == number)
        factor = to_km if len(assets) and is_line[assets].all() else 1.0
        notes += [f"{table.attrs['label']}: the lines' costs were multiplied by {factor:,.7g}, to be by the km."] * (
            factor != 1
        )
        figures = rows.reindex(columns=["level", "cost", "dispersion", "shape", *_OF_REPAIRS]).to_numpy(float).T
        level, cost, dispersion, shape, hours, repair = figures
        names, is_shared = rows["name"].to_numpy(object), np.zeros(len(rows), bool)
        group = Measures(assets, names, level, cost, dispersion, shape, hours, repair, is_shared)
        # A plan is known by its levels, so measures of one level and of different kinds are set a hair apart.
        place = pd.Series(group.kind).groupby(group.level, dropna=False).transform(lambda own: pd.factorize(own)[0])
        measures.append(replace(group, level=group.level * (1 + 1e-7 * place.to_numpy()), cost=factor * group.cost))
    return measures


def check_levels(measures: pd.DataFrame) -> None:
    if len(bad := measures.index[measures.reindex(columns=["level", *_OF_REPAIRS]).isna().all(axis=1)]):
        raise InputError(
            f"{measures.attrs['label']}, line {listing(bad.tolist())}: the measure has no 'level' and no 'curve'. "
            "Give one, or its 'repair_hours' or 'repair_cost'."
        )
