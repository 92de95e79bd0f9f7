"""Sort the rows of a table, or the zones of a layer, into maps: by event, by date or by return period."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.rasters.bands import EVENTS, PERIODS, Bands
from ...files.tables import dates, values
from ...options import HazardOptions
from ..records import periods


def by_period(years: np.ndarray, where: values.Where) -> tuple[np.ndarray, Bands]:
    """Each row's map, and the maps."""
    _check(np.isnan(years), where)
    band, found = pd.factorize(years)
    return band, Bands.named([f"rp{one:.6g}" for one in found], PERIODS)


def by_event(
    label: str, table: pd.DataFrame, event: str | None, when: list[str], options: HazardOptions
) -> tuple[np.ndarray, Bands]:
    stamps = values.ids(table[when[0] if when else event])
    for part in when[1:]:
        stamps = stamps + "-" + values.ids(table[part])
    keys = values.ids(table[event]) if event else stamps
    _check((keys == "").to_numpy(bool), values.rows_of(label, table[event or when[0]]))
    band, names = keys.factorize()
    first, bands = np.unique(band, return_index=True)[1], Bands.named(names.to_numpy(object), EVENTS)
    if when and stamps.str.contains(r"\d{4}|\d[-/.]\d").all():
        own = stamps.iloc[first].rename(when[0])
        read = dates.readings(own, values.rows_of(label, own), options.date_order)[0]
        bands = replace(
            bands, dates=np.array([f"{y:04d}" + f"-{m:02d}-{max(d, 1):02d}" * bool(m) for y, m, d in read], object)
        )
    if (rate := periods.of_rates(table)) is not None:
        where = values.rows_of(label, table[rate])
        rates = periods.rates_in(table, rate, label, options.decimal)
        own_rate = pd.Series(rates).groupby(band).first().to_numpy()
    elif found := periods.in_a_column(table, label, [event, *when], by_name=True):
        where, rates = values.rows_of(label, table[found[0]]), found[1]
        own_rate = pd.Series(rates).groupby(band).first().to_numpy()
    else:
        return band, bands
    if len(bad := np.flatnonzero(np.abs(rates - own_rate[band]) > 1e-6 * rates)):
        raise InputError(f"{where(bad)}: an event has different values here. Give each event just one.")
    return band, replace(bands, rates=own_rate) if rate else replace(bands, periods=own_rate, holds=PERIODS)


def _check(blank: np.ndarray, where: values.Where) -> None:
    if blank.any():
        raise InputError(f"{where(np.flatnonzero(blank))}: blank. Say which map each row belongs to.")
