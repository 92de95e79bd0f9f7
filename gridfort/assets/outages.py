"""A table of the customers who lost service in past events, in all or by area or feeder."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import limits, trees
from ..errors import InputError
from ..files.tables import dates, values
from ..given import TableInput
from ..network.layers.inventory import blank_ids
from ..options import Reading
from ..phrases import count, listing
from . import catalogue, headers
from .districts import Districts
from .graph import Assets

MOST_ROWS = 100_000


@dataclass(frozen=True)
class Outages:
    """Each row of `table` is about the hazard's event `event` and the assets whose `place` is its `group`."""

    table: pd.DataFrame
    event: np.ndarray
    group: np.ndarray
    place: np.ndarray


def read(
    given: TableInput,
    events: list[list[str]],
    assets: Assets,
    districts: Districts | None,
    reading: Reading,
    notes: list[str],
) -> Outages:
    """`events` holds the names of each one's maps. With `customers_served`, shares count and not heads."""
    label, table = catalogue.read(given, "--observed", reading, ("event", "customers_out"))
    limits.check(len(table), MOST_ROWS, f"{label} has {{}} rows", "Add them up by event and area.")
    found = headers.columns_for(table, ("customers_out", "customers_served"), None, label)
    if "customers_out" not in found or not len(table):
        raise InputError(
            f"{label}: --observed needs rows with a column 'customers_out'. It has {listing(list(table))}."
        )
    rest = [name for name in table.columns if name not in found.values()]
    column, event = _events(table[rest], events, label)
    rest = [name for name in rest if name != column]
    by, group, place = _groups(table[rest], assets, districts, label, notes)
    decimal, where = reading.decimal or table.attrs.get("decimal"), values.rows_of(label, table[found["customers_out"]])
    out, served = (
        values.numbers(table[found[name]], values.rows_of(label, table[found[name]]), decimal, whole=True)
        if name in found
        else None
        for name in ("customers_out", "customers_served")
    )
    assert out is not None
    if len(bad := np.flatnonzero(~((out >= 0) & (True if served is None else (out <= served) & (served > 0))))):
        raise InputError(f"{where(bad)}: this is blank, negative or more than the customers served. Correct it.")
    if len(
        twice := np.flatnonzero(pd.MultiIndex.from_arrays([event, group]).duplicated() & (event >= 0) & (group >= 0))
    ):
        raise InputError(
            f"{where(twice)}: that event has a row already. Keep one for each event, or name each row's area or feeder "
            "in a column that --areas or the network also has."
        )
    people = np.bincount(place + 1, assets.residents, group.max() + 2)[group + 1]
    is_known = (event >= 0) & (group >= 0) & (people > 0)
    if not is_known.any():
        raise InputError(f"{label}: no row is about customers of this network. Check its column '{by}'.")
    if not is_known.all():
        notes.append(
            f"{where(np.flatnonzero(~is_known))}: left out, as the study has no such event, or no customers there."
        )
    if served is None and (over := int((out > people)[is_known].sum())):
        notes.append(f"{label}: more are out than the network serves in {count(over, 'row')}. Add 'customers_served'.")
    named = values.match_column(rest, "name")
    if unused := [name for name in rest if name not in (by, named)]:
        notes.append(f"{label}: --observed does not use {listing(unused)}.")
    shown = {"event": values.ids(table[named if named and named != by else column or table.columns[0]]).array}
    shown |= {"event": [events[0][0]] * len(table)} if column is None else {}
    shown |= {} if by is None else {"area": values.ids(table[by]).array}
    frame = pd.DataFrame(shown | {"customers": people, "observed": out if served is None else out / served * people})
    return Outages(frame[is_known].reset_index(drop=True), event[is_known], group[is_known], place)


def _events(table: pd.DataFrame, events: list[list[str]], label: str) -> tuple[str | None, np.ndarray]:
    """The column that names most of them: by a map's whole name, or by words or a date that only one of them has."""
    names = [(number, name.casefold()) for number, own in enumerate(events) for name in own]

    def matched(text: str) -> int:
        exact = {number for number, name in names if name == text}
        pattern = re.compile(rf"(?<![^\W_]){re.escape(text)}(?![^\W_])")
        own = exact or {number for number, name in names if len(text) > 3 and pattern.search(name)}
        return own.pop() if len(own) == 1 else -1

    found = {}
    for column in table.columns:
        cells = values.ids(table[column].astype(object).map(str, na_action="ignore")).str.casefold()
        cells = cells.str.replace(r"[ t]00:00(:00)?$", "", regex=True)
        spellings = [cells]
        with contextlib.suppress(InputError):  # a date may be written otherwise than in the map's name
            days = dates.readings(table[column], values.rows_of(label, table[column]))
            spellings += [pd.Series(["{}-{:02}-{:02}".format(*day) for day in own]) for own in days]
        each = [own.map({one: matched(one) for one in own.unique()[:5000]}).fillna(-1) for own in spellings]
        found[column] = max(each, key=lambda own: (own >= 0).sum()).to_numpy(int)
    best = max(found, key=lambda name: (found[name] >= 0).sum(), default=None)
    if best is not None and (found[best] >= 0).any():
        return best, found[best]
    if len(events) == 1:
        return None, np.zeros(len(table), int)
    raise InputError(f"{label}: no column names the hazard's events. They are {listing([own[0] for own in events])}.")


def _groups(
    table: pd.DataFrame, assets: Assets, districts: Districts | None, label: str, notes: list[str]
) -> tuple[str | None, np.ndarray, np.ndarray]:
    """The column that names districts, the values of a column of the network that has its name, or sources."""
    inventory, found = assets.topology.features.inventory, []
    for column in table.columns:
        cells, ways = values.ids(table[column].astype(object).map(str, na_action="ignore")).str.casefold(), {}
        if districts is not None:
            ways["the areas"] = pd.concat([districts.names, blank_ids(1)]).take(districts.of_assets(assets))
        if inventory.holding(column):
            ways["the network's column"] = _inherited(assets, pd.concat([inventory.ids(column), blank_ids(1)]))
        if re.search("source|substation|feeder", values.column_key(column)):
            ways["the sources"] = assets.names(trees.root_of(assets.wires.parent))
        for way, names in ways.items():
            place, known = names.str.casefold().replace("", None).factorize()
            found.append(((group := known.get_indexer(cells)), column, place, way))
    group, column, place, way = max(
        found, key=lambda one: (one[0] >= 0).sum(), default=(np.array([-1]), None, None, "")
    )
    if place is None or (group < 0).all():
        return None, np.zeros(len(table), int), np.zeros(len(assets), int)
    notes.append(f"{label}: its column '{column}' was matched with {way}.")
    return column, group, place


def _inherited(assets: Assets, by_feature: pd.Series) -> pd.Series:
    """A node with no value of its own takes that of the line that feeds it."""
    topology = assets.topology
    feeding = np.append(topology.graph.edge_feature, -1)[topology.supply.edge[assets.nodes]]
    own, lines = (
        by_feature.take(one).reset_index(drop=True)
        for one in (assets.feature, np.append(feeding, assets.feature[assets.is_line]))
    )
    return own.where(own != "", lines)
