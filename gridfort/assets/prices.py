"""What lost service costs the customers at each asset: for each interruption, and for each hour."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.tables import values
from ..given import TableInput
from ..options import MoneyOptions, NetworkOptions, idle_notes
from ..phrases import listing, suggest
from . import catalogue, headers
from .graph import Assets

_COLUMNS = ("outage_cost", "hourly_cost")
_PER = {
    "outage_cost": r"(cust\w*|event|interruption|outage)(/\w+)?",
    "hourly_cost": r"cust\w*(/h\w*)?|h(r|our)?(/cust\w*)?",
}


def for_one(
    assets: Assets, given: TableInput | None, money: MoneyOptions, options: NetworkOptions, notes: list[str]
) -> np.ndarray:
    """The mean over a node's customers. A class's own price comes first, then that of class *, then that for all."""
    prices, topology = np.array([money.outage_cost or 0.0, money.hourly_cost or 0.0]), assets.topology
    if given is None:
        notes += idle_notes(options, {"customer_class"}, "there is no table for --class-costs")
        return np.broadcast_to(prices, (len(assets), 2))
    label, table = _table(given, options, notes)
    classes = {name: own for name, own in topology.classes.items() if own.any()} or {"": topology.customers}
    has_default = "*" in table.index or money.outage_cost is not None or money.hourly_cost is not None
    if (missing := [name or "(blank)" for name in classes if name not in table.index]) and not has_default:
        raise InputError(
            f"{label} has no row for the classes {listing(missing)}. Add them, or a row of class *. The classes are "
            "the values of --customer-class, or else the names of the --customers columns and layers."
        )
    if unused := [name for name in table.index if name != "*" and name not in classes]:
        notes.append(f"{label}: no customer is of the class {listing(unused)}. Theirs are {listing(list(classes))}.")
    default = table.reindex(["*"]).iloc[0].fillna(pd.Series(prices, _COLUMNS))
    own = table.reindex(list(classes))
    for name, flag in zip(_COLUMNS, ("--outage-cost", "--hourly-cost"), strict=True):
        lacking = [one or "(blank)" for one in own.index[own[name].isna()]]
        if not lacking:
            notes += idle_notes(money, {name}, "--class-costs gives each class its own")
        elif table[name].notna().any() and not default[name]:
            notes.append(f"{label}: no {name} for the classes {listing(lacking)}, so it is 0. Add it, or give {flag}.")
    total = np.column_stack(list(classes.values())) @ own.fillna(default).to_numpy()
    each = total / np.maximum(topology.customers, 1e-300)[:, None]
    return np.concatenate([each[assets.nodes], np.zeros((len(assets.lines), 2))])


def _table(given: TableInput, options: NetworkOptions, notes: list[str]) -> tuple[str, pd.DataFrame]:
    label, table = catalogue.read(given, "--class-costs", options, ("class", *_COLUMNS))
    found = headers.columns_for(table, ("class", *_COLUMNS), None, label)
    key = found.pop("class", None) or values.match_column(table.columns, options.customer_class or "class")
    if key is None or not found:
        name = "class" if key is None else "hourly_cost"
        raise InputError(f"{label}: there is no column '{name}' for --class-costs. {suggest(name, table.columns)}")
    if len(blank := np.flatnonzero(values.ids(table[key]) == "")):
        raise InputError(
            f"{values.rows_of(label, table[key])(blank)}: the class is blank. Name it, or write * for all."
        )
    prices = pd.DataFrame(np.nan, pd.Index(values.ids(table[key]).str.lower()), _COLUMNS)
    for name, column in found.items():
        where = values.rows_of(label, table[column])
        own = values.numbers(table[column], where, options.decimal or table.attrs.get("decimal"))
        if len(bad := np.flatnonzero(own < 0)):
            raise InputError(f"{where(bad)}: a cost cannot be negative. Correct it.")
        each = headers.per(headers.unit_of(table, column) or column) or "customer"
        if not re.fullmatch(_PER[name], each):
            what = "hour" if name == "hourly_cost" else "interruption"
            raise InputError(f"{label}: column '{column}' is for each {each}. Give it for one customer's {what}.")
        prices[name] = own * headers.multiple(table, column, label, notes)
    if twice := prices.index[prices.index.duplicated()].tolist():
        raise InputError(f"{label}: the classes {listing(twice)} have more than one row. Keep one for each.")
    if unused := [name for name in table.columns if name not in (key, *found.values())]:
        notes.append(f"{label}: --class-costs does not use {listing(unused)}. It reads class, {listing(_COLUMNS)}.")
    return label, prices
