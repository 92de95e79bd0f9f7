"""The user's own curves, and the curves that tables of costs and measures name."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...given import TableInput
from ...options import Reading
from ...phrases import listing, suggest
from .. import catalogue, headers
from .curve import WIND, Curve
from .library import BUILT_IN

_FIGURES = ("median", "dispersion", "severity", "chance", "faults_per_km")
MOST_POINTS = 100_000


def known(given: TableInput | None, reading: Reading, notes: list[str]) -> dict[str, Curve]:
    """The built-in curves and the user's, by their names in lower case."""
    if given is None:
        return BUILT_IN
    label, table = catalogue.read(given, "--curves", reading, ("name", "curve", *_FIGURES))
    if len(table) > MOST_POINTS:
        raise InputError(f"{label} has {len(table):,} rows, and the limit is {MOST_POINTS:,}. Give fewer points.")
    found = headers.columns_for(table, ("name", "curve", "unit", *_FIGURES), None, label)
    if (key := found.get("curve") or found.get("name")) is None:
        raise InputError(f"{label}: there is no column 'name' for --curves. {suggest('name', table.columns)}")
    figures = pd.DataFrame(np.nan, table.index, _FIGURES)
    for name in (name for name in _FIGURES if name in found):
        cells, unit = table[found[name]], headers.unit_of(table, found[name])
        figures[name] = values.numbers(
            cells, values.rows_of(label, cells), reading.decimal or table.attrs.get("decimal")
        )
        figures[name] /= 100 if name == "chance" and unit == "%" else 1
    in_header = next(
        filter(None, (headers.unit_of(table, found[name]) for name in ("median", "severity") if name in found)), ""
    )
    figures["unit"] = values.texts(table[found["unit"]]) if "unit" in found else in_header
    names = values.texts(table[key]).str.lower().replace("", None).ffill().fillna("")
    own = {name: _curve(label, name, rows) for name, rows in figures.groupby(names, sort=False)}
    if unused := [name for name in table.columns if name not in found.values()]:
        notes.append(f"{label}: --curves does not use {listing(unused)}. It reads name, unit, {listing(_FIGURES)}.")
    notes += [f"{label}: its '{name}' is used in place of the built-in curve." for name in own if name in BUILT_IN]
    return BUILT_IN | own


def _curve(label: str, name: str, rows: pd.DataFrame) -> Curve:
    where, unit = f"{label}, curve '{name}' (line {rows.index[0]})", next(filter(None, rows["unit"]), None)
    given = {column for column in _FIGURES if rows[column].notna().any()}
    if given == {"median", "dispersion"} and len(rows) == 1:
        if not (rows["median"].iloc[0] > 0 and rows["dispersion"].iloc[0] >= 0):
            raise InputError(f"{where}: the median must be above 0, and the dispersion not negative. Correct them.")
        return Curve(name, unit, rows["median"].iloc[0], rows["dispersion"].iloc[0], source=label)
    if given not in ({"severity", "chance"}, {"severity", "faults_per_km"}) or rows[list(given)].isna().any(axis=None):
        raise InputError(
            f"{where}: give one row with a median and a dispersion, or rows that each have a severity and either a "
            "chance or faults_per_km."
        )
    per_km, rows = "faults_per_km" in given, rows.sort_values("severity")
    severity, value = rows["severity"].to_numpy(), rows["faults_per_km" if per_km else "chance"].to_numpy()
    if severity[0] < 0 or severity[-1] <= 0 or not np.diff(severity).all() or (np.diff(value, prepend=0) < 0).any():
        raise InputError(f"{where}: each severity must come once, none below 0, and the values must never fall.")
    if not per_km and value[-1] > 1:
        raise InputError(f"{where}: a chance cannot pass 1. For percentages, call the column 'chance (%)'.")
    start = [0.0] * bool(severity[0])
    return Curve(
        name, unit, severity=np.append(start, severity), value=np.append(start, value), per_km=per_km, source=label
    )


def applied(
    table: pd.DataFrame,
    level: str,
    curves: dict[str, Curve],
    shapes: list[Curve],
    terms: tuple[str | None, str | None],
    notes: list[str],
) -> pd.DataFrame:
    """A table of costs or measures, with what its curves say in the columns `level`, `dispersion` and `shape`.

    `shape` is a place in `shapes`, or -1 for a lognormal curve. `terms` are the hazard's unit and wind averaging.
    """
    table = table.assign(**{name: np.nan for name in (level, "dispersion", "shape") if name not in table})
    table.loc[table["dispersion"].notna(), "shape"] = -1
    for line, name in table["curve"].items() if "curve" in table else ():
        if not name:
            continue
        if name.lower() not in curves:
            raise InputError(
                f"{table.attrs['label']}, line {line}: there is no curve '{name}'. {suggest(name, curves)}"
            )
        if not np.isnan(table.loc[line, "dispersion"]) and not curves[name.lower()].is_lognormal:
            raise InputError(
                f"{table.attrs['label']}, line {line}: curve '{name}' has no dispersion. Leave that blank."
            )
        shapes.append(curve := curves[name.lower()].for_hazard(*terms, notes))
        own = {
            level: curve.level,
            "dispersion": np.nan_to_num(curve.dispersion),
            "shape": -1 if curve.is_lognormal else len(shapes) - 1,
        }
        for column, value in own.items():
            table.loc[line, column] = value if np.isnan(table.loc[line, column]) else table.loc[line, column]
    return table


def chosen(starts: Iterable[str], given: TableInput | None, reading: Reading, notes: list[str]) -> list[Curve]:
    """The user's curves, or else the built-in ones; of all of them, those whose names have one of some `starts`."""
    curves, starts = known(given, reading, notes), tuple(one.lower() for one in starts)
    for start in (one for one in starts if not any(name.startswith(one) for name in curves)):
        raise InputError(f"There is no curve '{start}'. {suggest(start, curves)}")
    if starts:
        return [curve for name, curve in curves.items() if name.startswith(starts)]
    return [curve for name, curve in curves.items() if given is None or curve is not BUILT_IN.get(name)]


def listed(curves: list[Curve]) -> pd.DataFrame:
    rows = [
        (one.name, one.title, one.quantity, one.unit, one.level, one.dispersion, one.per_km, one.source)
        for one in curves
    ]
    table = pd.DataFrame(
        rows, columns=["name", "asset", "severity", "unit", "median", "dispersion", "per_km", "source"]
    )
    return table.assign(median=table["median"].mask(table["per_km"]))


def traced(curves: list[Curve]) -> pd.DataFrame:
    """Points to draw, each with the `panel` that it belongs on. Those of one panel share a unit and a range."""
    panels: dict[tuple[str, str, bool], list[Curve]] = {}
    for one in curves:
        own = one.for_hazard("m/s", "3s", []) if one.quantity == WIND else one
        label = (own.quantity or "severity").capitalize() + f" ({own.unit})" * bool(own.unit)
        family = "-".join(own.name.split("-")[: 1 + own.name.startswith(("pole-class", "pole-age"))])
        panels.setdefault((family if own.title else "", label, own.per_km), []).append(own)
    parts = []
    for panel, ((_, label, per_km), own_curves) in enumerate(panels.items()):
        ends = [
            one.level * np.exp(2 * one.dispersion + 0.1) if one.is_lognormal else one.severity[-1] for one in own_curves
        ]
        severity = np.linspace(0, max(ends), 200)
        fixed = {"panel": panel, "label": label, "per_km": per_km, "severity": severity}
        parts += [pd.DataFrame(fixed | {"name": one.name, "chance": one.chance(severity)}) for one in own_curves]
    return pd.concat(parts, ignore_index=True)
