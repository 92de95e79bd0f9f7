"""What an undated table is: levels by their rarity, or yearly maxima if nothing speaks against that."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...options import HazardOptions
from ...phrases import count, listing
from ..fits.fitting import Record
from . import columns, periods


def by_rarity(label: str, table: pd.DataFrame, options: HazardOptions) -> tuple[pd.DataFrame, str | None]:
    """The table, with a row for each return period if it had a column for each; and its column of rarities."""
    own = values.meant_column(table, options.value) if options.value else table.attrs.get("severity")
    if len(headed := periods.in_headers(list(table.columns), table.attrs.get("preamble", ""))) > 1 and (
        own in headed or not own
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
    found = periods.in_a_column(table, label, [own]) if table.shape[1] > 1 else None
    rate = periods.of_rates(table.drop(columns=own or []))
    return table, found[0] if found else rate if table.shape[1] > 1 else None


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
    rates = values.numbers(table[column], values.rows_of(label, table[column]), table.attrs.get("decimal"))
    order = np.argsort(-levels)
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
    for name in columns.of_figures(others, []) if len(series) >= 5 and _is_sorted(series) else ():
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
