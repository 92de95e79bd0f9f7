"""What an undated table is: levels by their rarity, or yearly maxima if nothing speaks against that."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...options import HazardOptions
from ...phrases import count, listing
from ..fits.fitting import SHORT_RECORD, Record
from . import columns, periods


def by_rarity(label: str, table: pd.DataFrame, options: HazardOptions) -> tuple[pd.DataFrame, str | None]:
    """The table, with a row for each return period if it had a column for each; and its column of rarities."""
    own = values.meant_column(table, options.value) if options.value else table.attrs.get("severity")
    found = periods.in_a_column(table, label, [own], by_name=bool(options.years)) if table.shape[1] > 1 else None
    if (
        not found
        and len(headed := periods.in_headers(list(table.columns), table.attrs.get("preamble", ""))) > 1
        and (own in headed or not own)
    ):
        if len(table) > 1:
            raise InputError(
                f"{label}: its columns {listing(list(headed), 3)} are return periods, so its {len(table):,} rows are "
                f'not years. Choose one row, as in --where "{table.columns[0]}={table.iloc[0, 0]}".'
            )
        turned = pd.DataFrame(
            {"return period": list(headed.values()), options.value or "level": table[list(headed)].iloc[0].array}
        )
        turned.attrs["decimal"] = table.attrs.get("decimal")
        return turned, "return period"
    rate = periods.of_rates(table.drop(columns=own or []))
    return table, found[0] if found else rate if table.shape[1] > 1 else None


def are_for_some_years(label: str, table: pd.DataFrame, when: list[str]) -> bool:
    """Whether the years only tell apart tables of levels, as for 2020 and 2050."""
    found = periods.in_a_column(table, label, [*when], by_name=True) if len(when) == 1 and len(table) < 500 else None
    return bool(found and periods.are_usual(found[1]) and values.ids(table[when[0]]).nunique() <= len(table) / 3)


def periods_of(label: str, table: pd.DataFrame, column: str, levels: np.ndarray, notes: list[str]) -> np.ndarray:
    """Each row's return period. The rates of single events add up, from the worst one down."""
    if found := periods.in_a_column(table[[column]], label, []):
        notes.append(f"{label} was read as a table of levels by return period, not as a record of years.")
        if not np.allclose(
            found[1], pd.to_numeric(values.ids(table[column]), errors="coerce").to_numpy(float, na_value=0)
        ):
            notes.append(
                f"{label}: column '{column}' was read as {listing([f'{one:,.4g}' for one in found[1]], 12)} years."
            )
        return found[1]
    rates = periods.rates_in(table, column, label, None)
    order = np.argsort(-levels)
    if (event := columns.of_events(table)) and values.ids(table[event]).duplicated().any():
        raise InputError(
            f"{label}: an event has several rows, and no column says where each is. Call the column of places node_id "
            "or line_id, or give lon and lat."
        )
    if not columns.of_events(table) and (np.diff(rates[order]) > 0).all():
        notes.append(f"{label} was read as levels, with the yearly rate at which each is exceeded in '{column}'.")
    else:
        notes.append(f"{label} was read as {count(len(rates), 'event')}, each with its own yearly rate in '{column}'.")
        rates[order] = np.cumsum(rates[order])
        rates[order[:-1][np.diff(levels[order]) == 0]] = np.nan
    return -1 / np.expm1(-rates)


def record_of(label: str, years: np.ndarray, levels: np.ndarray) -> Record:
    known = np.flatnonzero(np.isfinite(years + levels))
    order = known[np.argsort(years[known])]
    years, levels = years[order], levels[order]
    if len(order) < 2 or years[0] < 1 or not np.diff(years[years > 1]).all() or (np.diff(levels[years > 1]) < 0).any():
        raise InputError(
            f"{label}: a table of return levels needs two or more return periods, each once and of 1 year or more, "
            "with levels that rise. If it holds several such tables, choose one with --where. If the rows are yearly "
            "maxima, remove the column of return periods."
        )
    return Record(label, levels[years > 1], None, periods=years[years > 1])


def check_rows_are_years(
    label: str, others: pd.DataFrame, series: np.ndarray, options: HazardOptions, notes: list[str]
) -> None:
    """`others` are the columns beside the severity."""
    others = others[
        [name for name in others if not columns.is_bookkeeping(others[name]) or name in columns.of_times(others)]
    ]
    if options.years or options.threshold is not None or others.empty:
        return
    for name in columns.of_figures(others, []) if 5 <= len(series) < SHORT_RECORD and _is_sorted(series) else ():
        if _is_sorted(
            pd.to_numeric(values.ids(others[name]).str.replace(",", "."), errors="coerce").to_numpy(
                float, na_value=np.nan
            )
        ):
            raise InputError(
                f"{label}: its rows rise in step with column '{name}', as a curve does and years do not. If that holds "
                f"return periods or yearly chances, call it return_period or aep. If each row is a year's maximum, "
                f"give --years {len(series)}."
            )
    if len(series) <= 300:  # longer ones get this note in any case
        notes.append(
            f"{label}: it has no dates, so each of its {len(series):,} rows was taken as one year's maximum, whatever "
            f"{listing(list(others.columns), 4)} may say. If not, give --date or --years."
        )


def _is_sorted(series: np.ndarray) -> bool:
    steps = np.diff(series)
    return bool(((steps >= 0).all() or (steps <= 0).all()) and steps.any())
