"""Which rows of a table are records: not its remarks, nor what its own flags rule out. Wide tables become long."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...files.tables import dates, values
from ...options import HazardOptions
from ...phrases import count, listing
from . import columns

_BAD = r"bad|reject\w*|invalid|erro\w*|wrong|fail\w*|spike|unusable|do not use"
_USE = re.compile(r"use( flag)?|used?\b.*|.*\buse flag|(is )?valid")


def unfolded(label: str, table: pd.DataFrame, options: HazardOptions, notes: list[str]) -> pd.DataFrame:
    """A table with a column for each month or each day, as one with a row for each."""
    keys = {name: values.column_key(name) for name in table.columns}
    months = [
        next((name for name, key in keys.items() if key.isalpha() and len(key) < 11 and re.match(start, key)), None)
        for start in dates.MONTHS.values()
    ]
    numbered: dict[str, dict[int, str]] = {}
    for name, key in keys.items():
        if found := re.fullmatch(r"(\D*?) ?(\d\d?)", key):
            numbered.setdefault(found[1], {})[int(found[2])] = name
    stems = [stem for stem, names in numbered.items() if set(names) == set(range(1, 32)) and stem != "column"]
    stems = [
        stem for stem in stems if stem == values.column_key(options.value or stem) and not columns.FLAG.search(stem)
    ]
    steps = dict(enumerate(months, 1)) if all(months) else numbered[stems[0]] if len(stems) == 1 else {}
    if not steps or (options.value and values.meant_column(table, options.value)):
        return table
    when = columns.of_dates(label, table.drop(columns=list(steps.values())), options)
    if not when or (all(months) and len(when) > 1):
        return table
    stamps = values.ids(table[when[0]]) + ("-" + values.ids(table[when[1]]) if when[1:] else "")
    table, stamps = table[is_dated := stamps.str.contains(r"\d{4}")], stamps[is_dated].rename(when[0])
    start = dates.readings(stamps, values.rows_of(label, stamps), options.date_order)
    year, month = (
        pd.Series(part, table.index).astype(str) for part in min(start, key=lambda one: one[:, 2].max()).T[:2]
    )
    others = [
        name
        for name in table.columns
        if values.ids(table[name]).nunique() < len(table) / 4 and name not in when and not re.search(r"\d", name)
    ]
    name, kept = options.value or "value", table[[name for name in others if name not in steps.values()]]
    parts = [
        kept.assign(
            **{"date": year + f"-{step:02d}" if all(months) else year + "-" + month + f"-{step}", name: table[one]}
        )
        for step, one in steps.items()
    ]
    notes.append(f"{label} has a column for each {'month' if all(months) else 'day'}. They were read as one series.")
    whole = pd.concat(parts).sort_index(kind="stable")
    whole.attrs = table.attrs | {"severity": name, "order": ()}
    return whole if all(months) else whole[values.texts(whole[name]) != ""]


def without_historic_peaks(label: str, table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The USGS marks with code 7 a flood from outside the gauged years, which is known only because it was large."""
    if "peak_cd" not in table or "peak_dt" not in table:
        return table
    historic = values.ids(table["peak_cd"]).str.contains("7").to_numpy(bool)
    if historic.any():
        notes.append(
            f"{label}: {count(historic.sum(), 'historic peak')} (peak_cd 7) left out, as the years around them were "
            f"not gauged: {listing(values.ids(table['peak_dt'])[historic].str[:4].tolist())}. "
            "Check the fit against them."
        )
    return table[~historic]


def without_remarks(table: pd.DataFrame, column: str, when: list[str]) -> pd.DataFrame:
    """Leave out a row of units under the header, and lines of prose under the table."""

    def is_remark(row: int) -> bool:
        cells = [cell for cell in values.texts(table.iloc[row]) if cell]
        is_prose = len(cells) == 1 < table.shape[1] and len(re.findall(r"[^\W\d]", cells[0])) > 5
        return is_prose or (
            bool(when)
            and not re.search(r"\d", f"{table[when[0]].iloc[row]}{table[column].iloc[row]}".replace("m3", ""))
        )

    start, stop = 0, len(table)
    while start < min(2, stop - 1) and is_remark(start):
        start += 1
    while stop > max(len(table) - 10, start + 1) and is_remark(stop - 1):
        stop -= 1
    return table.iloc[start:stop]


def ruled_out(
    label: str, table: pd.DataFrame, column: str, severities: np.ndarray, options: HazardOptions, notes: list[str]
) -> np.ndarray:
    """The rows that a flag clearly marks as unusable. A flag whose meaning is unknown gets a note if it matters."""
    chosen = {values.meant_column(table, values.Condition.of(one).column) for one in options.where}
    names, own, bad = list(table.columns), values.column_key(values.without_unit(column)[0]), np.zeros(len(table), bool)
    unknown = []
    is_only = (
        len(columns.of_figures(table, [*columns.of_dates(label, table, options)])) <= 1 or "severity" in table.attrs
    )
    for name in (
        name for name in names if name not in (column, *chosen) and columns.FLAG.search(values.column_key(name))
    ):
        key, text = values.column_key(name), values.ids(table[name]).str.lower()
        is_general = not any(values.column_key(other) in key for other in names if len(other) > 1 and other != name)
        if text.nunique() > 30 or not (is_only or own in key or is_general):
            continue
        is_use = _USE.fullmatch(key) and text.isin(["0", "1", "true", "false", "yes", "no", "y", "n"]).all()
        marked = (text.isin(["0", "false", "no", "n"]) if is_use else text.str.fullmatch(_BAD)).to_numpy(bool)
        marked = marked & ~np.isnan(severities)
        if 0 < marked.sum() < np.isfinite(severities).sum():
            notes.append(
                f"{label}: {count(marked.sum(), 'record')} left out, as column '{name}' marks them "
                f"{listing(sorted(set(text[marked])))}. The highest was {severities[marked].max():g}."
            )
            bad |= marked
        else:
            unknown.append(name)
    notes += [
        one for name in unknown for one in _doubts(label, values.ids(table[name]), np.where(bad, np.nan, severities))
    ]
    return bad


def _doubts(label: str, flags: pd.Series, severities: np.ndarray) -> list[str]:
    """If the highest record bears a rare flag, and all that stand out do."""
    known = ~np.isnan(severities)
    if not known.any():
        return []
    flag = flags.iloc[int(np.nanargmax(severities))]
    own = (flags == flag).to_numpy(bool) & known
    if own.sum() > 0.2 * known.sum() or severities[own].max() <= 1.2 * severities[known & ~own].max():
        return []
    return [
        f"{label}: the highest records have '{flag}' in column '{flags.name}', as only {count(own.sum(), 'row')} do. "
        f'If that marks them as wrong, give --where "{flags.name}!={flag}".'
    ]
