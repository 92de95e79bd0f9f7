"""What a plan's legends show, the same in QGIS, on the map and in the report."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..network.zones import Zones
from ..results.plan import Results, spread
from ..results.simulated import Simulated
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
    return palette.by_name(results.measures, any_number=bool(results.hazards))


def year_classes(results: Results) -> Classes | None:
    return palette.by_year(results.programme.table()["year"].tolist()) if results.programme else None


def years(results: Results) -> np.ndarray:
    """Of each node and then each edge; or 0."""
    found = results.by_asset()
    assert found.year is not None
    return spread(results.network.topology, found.place, found.year, 0)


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


def gain_classes(results: Results) -> Classes:
    """Of districts, by the interruptions that 100 of their customers are spared."""
    gain = 100 * results.areas()["gain"].dropna().to_numpy()
    found = palette.by_amount(gain if len(gain) else np.zeros(1), palette.GAIN, None)
    return Classes([one / 100 for one in found.breaks], found.colours, found.labels)


def gain_heading(results: Results) -> str:
    return f"Fewer interruptions{' a year' * results.is_yearly} for each 100 customers"


def difference_classes(found: Simulated) -> Classes:
    """Of a node's loss in the simulator less that by connectivity, beside the mean customer's loss today."""
    usual = found.totals["connectivity"]["before"] or found.totals["simulator"]["before"] or 1.0
    usual = float(usual / (found.plan.network.summary["customers"] or 1))
    labels = ["less service", "about the same", "more service", "much more service"]
    return Classes(
        [-0.05 * usual, 0.05 * usual, 0.3 * usual],
        [palette.ACCENT, palette.UNSUPPLIED, palette.RISE[1], palette.RISE[3]],
        labels,
    )


def zone_shades(zones: Zones) -> np.ndarray:
    """For each edge, a place in `palette.SOURCES`, such that neighbouring zones differ where they can."""
    pairs = np.column_stack([np.repeat(zones.edge, 2), zones.node[zones.ends].ravel()])
    pairs = np.unique(np.sort(pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs >= 0).all(axis=1)])[:, ::-1], axis=0)
    size, first = len(palette.SOURCES), np.searchsorted(pairs[:, 0], np.arange(len(zones) + 1)).tolist()
    shade, earlier = list(range(len(zones) + 1)), pairs[:, 1].tolist()
    for zone in range(len(zones)):
        taken = {shade[other] for other in earlier[first[zone] : first[zone + 1]]}
        shade[zone] = next((own for step in range(size) if (own := (zone + step) % size) not in taken), 0)
    return np.array(shade)[zones.edge] % size
