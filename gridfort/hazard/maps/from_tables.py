"""Tables whose rows are places: the points of a map, or events by place. A storm's track is neither."""

from __future__ import annotations

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ...errors import InputError
from ...files.rasters.bands import PERIODS, Bands
from ...files.rasters.locating import Grid, Ids, Scatter, around
from ...files.rasters.points import PointMap, crs_of
from ...files.tables import values
from ...files.tables.layouts import not_a_map
from ...files.vectors.crs import LONLAT
from ...phrases import count, listing
from ..records import columns, periods
from ..table import Table
from . import grouping
from .names import year_in
from .screening import severities_of

_ASSET = re.compile(r"(node|asset|bus|line|junction|pole|substation|transformer|pipe|pump)( ?(id|name))?")
_PLACE = re.compile(r"(place|location|site)( ?(id|name))?|id")
_CURVE_YEARS = np.array(
    [2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100, 150, 225, 325, 475, 700, 975, 1500, 2475, 5000, 1e4]
)


def maps_in(given: Table, notes: list[str]) -> PointMap | None:
    """None if the table is a record."""
    label, table, options = given.label, given.cells, given.options
    event = columns.of_events(table) or periods.of_rates(table)
    event = None if event == options.value else event
    if options.station or not (
        place := _place_columns(table, options.value, bool(event and table[event].duplicated().any()))
    ):
        return None
    rest = table.drop(columns=place)
    when = columns.of_dates(label, rest, options) if rest.shape[1] > 1 or options.date else []
    keys = values.ids(table[place[0]]) if len(place) == 1 else _coordinates(given, place, strict=not when)
    point, distinct = pd.factorize(keys.mask(keys == "") if len(place) == 1 else keys)
    rarity = None if when or event else periods.in_a_column(rest, label, [options.value], by_name=True)
    if not _is_a_map(given, point, keys, event, when, bool(rarity), notes):
        return None
    if (point < 0).any():
        raise InputError(
            f"{values.rows_of(label, table[place[0]])(np.flatnonzero(point < 0))}: blank. Give each row its place."
        )
    own: list[str] = []
    skipped = [*when, event, periods.of_rates(rest), rarity and rarity[0]]
    if rarity:
        band, bands = grouping.by_period(rarity[1], values.rows_of(label, table[rarity[0]]))
    elif event or when:
        band, bands = grouping.by_event(label, rest, event, when, options)
        if bands.periods is not None and (said := periods.in_a_column(rest, label, [event, *when], by_name=True)):
            skipped.append(said[0])
            own.append(
                f"{label}: '{said[0]}' was taken to say how rarely each map is exceeded. "
                "If they are separate events, call it rate."
            )
    if rarity or event or when:
        name = columns.of_severity(label, rest, skipped, options)
        found, unit = severities_of(
            table[name], values.rows_of(label, table[name]), label, table.attrs.get("decimal"), options, own
        )
    else:
        bands, found, name, unit = _by_column(given, rest, own)
        point, band = np.repeat(point, len(bands)), np.tile(np.arange(len(bands)), len(point))
    if blank := int(np.isnan(found).sum()):
        own.append(f"{label}: {count(blank, 'value')} with no severity, taken as no-data.")
    if twice := int(pd.Series(point * len(bands) + band).duplicated().sum()):
        own.append(f"{label}: {count(twice, 'row')} at a place that its map has already. The worst value counts.")
    worst = pd.Series(found.ravel()).groupby(point * len(bands) + band).max()
    matrix = sparse.csr_array(
        (worst.to_numpy(), np.divmod(worst.index.to_numpy(), len(bands))), (len(distinct), len(bands))
    )
    what = count(len(bands), "event" if event or when else "map") if len(bands) > 1 else "a map"
    own.insert(0, f"{label} was read as {what} of '{name}' at {count(len(distinct), 'place')}.")
    points = _points(given, place, distinct, own)

    def read(some: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        return matrix[some][:, numbers - 1].toarray()

    return PointMap(label, given.stem, bands, points, read, unit or columns.unit_of(table, name), tuple(own))


def _place_columns(table: pd.DataFrame, value: str | None, has_events: bool) -> list[str]:
    keys = {values.column_key(values.without_unit(name)[0]): name for name in table.columns if name != value}
    for patterns in columns.AXES:
        found = [next((name for key, name in keys.items() if re.fullmatch(one, key)), "") for one in patterns]
        if all(found) and table.shape[1] > 2:
            return found
    named = [
        name for pattern in (_ASSET, _PLACE)[: 1 + has_events] for key, name in keys.items() if pattern.fullmatch(key)
    ]
    return named[:1]


def _coordinates(given: Table, place: list[str], *, strict: bool) -> pd.Series:
    table, decimal = given.cells, given.options.decimal or given.cells.attrs.get("decimal")
    parts = []
    for name in place:
        cells, sign = table[name], np.ones(1)
        if cells.dtype.kind == "O" and (text := values.texts(cells)).str.fullmatch(r"[\d.,]+°? ?[NSEW]").all():
            cells, sign = text.str.rstrip("NSEW° "), np.where(text.str.contains("[SW]"), -1.0, 1.0)
        try:
            parts.append(sign * values.numbers(cells, values.rows_of(given.label, cells), decimal))
        except InputError:
            if strict:
                raise
            parts.append(np.full(len(cells), np.nan))  # a gauge's own place, in whatever notation
    return pd.Series(parts[0] + 1j * parts[1])


def _is_a_map(
    given: Table,
    point: np.ndarray,
    keys: pd.Series,
    event: str | None,
    when: list[str],
    by_period: bool,
    notes: list[str],
) -> bool:
    label, table, size = given.label, given.cells, point.max() + 1
    times = list(dict.fromkeys([*when, *columns.of_times(table)]))
    moments = len(table[[*times, *filter(None, [event])]].astype(str).drop_duplicates()) if times else 1
    if size < (1 if event and keys.dtype.kind != "c" else 2 if event or keys.dtype.kind != "c" else 3):
        return False
    if keys.dtype.kind == "c" and size > len(table) / 2 and moments > len(table) / 1.5:
        at = keys.to_numpy()
        sizes = [name for name in table.columns if re.fullmatch(r"mag|magnitude|mw", values.column_key(name))]
        if sizes and pd.to_numeric(values.ids(table[sizes[0]]), errors="coerce").max() < 10:
            raise not_a_map(label, "lists earthquakes")
        if np.nanmedian(np.abs(np.diff(at))) < 0.6 * np.nanmedian(np.abs(at - np.roll(at, len(at) // 2))):
            raise not_a_map(
                label, "moves from place to place in time, as a storm's track does. It gives the storm's own strength"
            )
        if periods.of_rates(table):
            return True
        notes.append(
            f"{label}: each row lies at another place. They were taken as one record, whose yearly maxima are those of "
            "the whole area, and so overstate the hazard at any one asset."
        )
        return False
    if event or by_period:
        return True
    if when:
        is_gauged = columns.of_stations(label, table, given.options, []) is not None
        return not is_gauged and len(table) > 1.5 * moments and (size > 3 or keys.dtype.kind != "c")
    return size > len(table) / 4


def _by_column(given: Table, rest: pd.DataFrame, notes: list[str]) -> tuple[Bands, np.ndarray, str, str | None]:
    """The maps among the columns, their values row by row, what they show, and in what unit."""
    label, options, preamble = given.label, given.options, rest.attrs.get("preamble", "")
    headed, own = periods.in_headers(list(rest.columns), preamble), values.meant_column(rest, options.value or "")
    span, curve = (
        re.search(r"investigation_time\W+(\d+\.?\d*)", preamble),
        [name for name in rest if name.startswith("poe-")],
    )
    if span and curve:
        return _from_curves(label, rest[curve], float(span[1]), notes)
    names = [name for name in headed if values.column_key(name).startswith(values.column_key(options.value or ""))]
    dated = (
        [name for name in rest.columns if 0 < (year_in(name, 1) or 0) <= datetime.date.today().year]
        if not options.value
        else []
    )
    if own or len(names) < 2 - bool(options.value) or len({headed[name] for name in names}) < len(names):
        names = dated if len(dated) > 1 else [columns.of_severity(label, rest, [], options)]
    found = [
        severities_of(rest[name], values.rows_of(label, rest[name]), label, rest.attrs.get("decimal"), options, notes)
        for name in names
    ]
    bands = Bands.named(names)
    if span and set(names) <= set(headed):
        bands = replace(bands, holds=PERIODS, periods=np.array([headed[name] for name in names]))
    unit = found[0][1] or columns.unit_of(rest, names[0]) or ("g" if span and re.match(r"PGA|SA\(", names[0]) else None)
    return bands, np.column_stack([one for one, _ in found]), listing(names, 3), unit


def _from_curves(
    label: str, chances: pd.DataFrame, span: float, notes: list[str]
) -> tuple[Bands, np.ndarray, str, None]:
    """OpenQuake's hazard curves, as maps. Level and rate are straight between the points, in logarithms."""
    levels = np.log([float(name[4:]) for name in chances.columns])
    table = np.column_stack([values.numbers(cells, values.rows_of(label, cells), ".") for _, cells in chances.items()])
    rarity = -np.log(-np.log1p(-np.clip(table, 1e-30, 1 - 1e-12)) / span)
    found = np.exp([np.interp(-np.log(-np.log1p(-1 / _CURVE_YEARS)), row, levels, left=-np.inf) for row in rarity])
    if (found >= np.exp(levels[-1]) * (1 - 1e-9)).any():
        notes.append(f"{label}: its curves end at {np.exp(levels[-1]):g}, so nothing worse than that is counted.")
    bands = replace(Bands.named([f"rp{years:g}" for years in _CURVE_YEARS], PERIODS), periods=_CURVE_YEARS)
    return bands, found, "hazard curves", None


def _points(given: Table, place: list[str], distinct: pd.Index, notes: list[str]) -> Grid | Scatter | Ids:
    if len(place) == 1:
        return Ids(given.label, pd.Series(distinct), values.column_key(place[0]).startswith("line"))
    xy = np.column_stack([distinct.to_numpy().real, distinct.to_numpy().imag])
    own = given.cells.attrs.get("crs") or (LONLAT if re.search("l(on|ng)", place[0].lower()) else None)
    return around(xy, crs_of(own, given.options.hazard_crs, xy, given.label, notes))
