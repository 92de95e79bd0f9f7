"""What a plan's legends show, the same in QGIS, on the map and in the report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..results.plan import Results, spread
from . import palette
from .palette import Classes


def rise_classes(results: Results) -> Classes:
    found = results.by_asset()
    rise = found.rise if found.rise.any() else found.greatest_rise()
    return palette.by_amount(rise[rise > 0], palette.RISE, results.hazard.unit)


def measure_classes(results: Results) -> Classes | None:
    """A stronger pole is known by its name, not by the rise in its median. None where the rise is shown."""
    found = results.by_asset()
    if results.model != "events" or not results.measures or pd.isna(found.measure[found.rise > 0]).any():
        return None
    return palette.by_name(results.measures)


def risk_classes(results: Results) -> Classes:
    found = results.by_asset()
    if not results.is_yearly:
        return palette.in_one_event(by_chance=results.by_chance)
    return palette.by_years(np.append(found.p_before, found.p_after))


def leaders(results: Results, most: int) -> np.ndarray:
    """For each of the first works, the node or edge on which it spends most."""
    found, topology = results.by_asset(), results.network.topology
    rank, spend = spread(topology, found.place, found.work, 0), spread(topology, found.place, found.spend, 0.0)
    firsts = range(1, min(most, rank.max()) + 1)
    return np.array([np.argmax(np.where(rank == work, spend, -1.0)) for work in firsts], int)
