"""Pool several stations into one record."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...files.tables import values
from ...options import HazardOptions
from ...paths import split_layer
from ...phrases import count, listing, suggest
from ..fits import lmoments
from ..fits.fitting import FEWEST_VALUES, Record
from . import years


def pooled(stations: dict[str, Record], options: HazardOptions, notes: list[str]) -> Record:
    """The index-flood method: each station over its own mean, brought back to one station's scale."""
    if tables := [one.label for one in stations.values() if one.periods is not None]:
        raise InputError(f"{tables[0]}: a table of return levels cannot be pooled with others. Give it alone.")
    if any(one.rate is not None for one in stations.values()):
        raise InputError(
            "Stations are pooled by their yearly maxima. Leave out --threshold and --years, or fit one station."
        )
    usable = {
        name: one for name, one in stations.items() if len(one.values) >= FEWEST_VALUES and np.ptp(one.values) > 0
    }
    if short := [name for name in stations if name not in usable]:
        notes.append(
            f"Stations with under {FEWEST_VALUES} years, or a constant series, are left out: {listing(short)}."
        )
    if len(usable) < 2:
        return next(iter((usable or stations).values()))
    if negative := [name for name, one in usable.items() if one.values.mean() <= 0]:
        raise InputError(
            f"Stations {listing(negative)} have a mean that is not positive, so they cannot be scaled by it. "
            "Fit each alone."
        )
    means = {name: float(one.values.mean()) for name, one in usable.items()}
    index = float(np.mean(list(means.values())))
    if options.at_station:
        wanted = values.column_key(options.at_station)
        named = [
            name for name in means if wanted in (values.column_key(name), values.column_key(split_layer(name)[0].stem))
        ]
        if not named:
            raise InputError(
                f"--at-station: there is no station '{options.at_station}'. {suggest(options.at_station, means)}"
            )
        index = means[named[0]]
    scaled = [one.values * index / means[name] for name, one in usable.items()]
    if (scatter := lmoments.heterogeneity(scaled)) > 2:
        notes.append(
            f"The stations differ in spread by more than chance (H = {scatter:.1f}). "
            "One distribution may not suit them all."
        )
    total = sum(one.years or 0 for one in usable.values())
    record = years.of_maxima(count(len(usable), "station"), np.concatenate(scaled), total)
    return replace(record, stations=tuple(scaled), column=next(iter(usable.values())).column)
