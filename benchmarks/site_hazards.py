"""Site hazards with fixed costs: beside HiGHS, and the budget curve beside single solves."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

import gridfort as gf

from measure import show, timed
from peers import highs_tree
from synthetic import BY_ID, PERIODS, floods, town

COSTS: dict = {"cost": "price", "fixed_cost": 0.5}
HIGHS_SECONDS = 120


def design_levels(plan: gf.Plan, maps: dict, between: int) -> tuple[np.ndarray, np.ndarray]:
    """What each node gains at each design level, and the height that it needs: the maps, and levels between them."""
    depths = []
    for path in maps.values():
        with rasterio.open(path) as raster:
            xy = plan.nodes.to_crs(raster.crs).get_coordinates().to_numpy()
            depths.append(np.ma.vstack(list(raster.sample(xy, masked=True))).filled(0)[:, 0].clip(0))
    logs = np.log(list(maps))
    levels = np.interp(np.linspace(0, len(maps) - 1, between * (len(maps) - 1) + 1), range(len(maps)), logs)[1:]
    needed = np.array([np.interp(levels, logs, site) for site in np.maximum.accumulate(depths).T])
    held = np.minimum(plan.nodes["p_before"].to_numpy()[:, None], np.exp(-np.append(logs[0], levels)))
    return -np.diff(held, axis=1) * plan.nodes["customers"].to_numpy()[:, None], needed


def beside_highs(size: int, folder: Path) -> dict:
    network, maps = gf.read_network(*town(size), **BY_ID), floods(size, folder)
    seconds, plan = timed(gf.fortify, network, maps, "10%", repeats=2, **COSTS)
    gain, needed = design_levels(plan, maps, 3)
    cost = np.where(needed > 0, COSTS["fixed_cost"] + plan.nodes["price"].to_numpy()[:, None] * needed, 0)
    parent = plan.nodes["parent_id"].fillna("-1").astype(int).to_numpy()
    theirs, (benefit, finished) = timed(highs_tree, parent, gain, cost, plan.budget, HIGHS_SECONDS)
    row = {"nodes": len(parent), "gridfort s": seconds, "gap": plan.gap, "HiGHS s": theirs, "finished": finished}
    return row | {
        "ratio": theirs / seconds,
        "HiGHS's share of the benefit": benefit / (plan.outage_before - plan.outage_after),
    }


def curve_cost(hazard: object, name: str, **costs: Any) -> dict:
    network = gf.read_network(*town(20_000), **BY_ID)
    curve_seconds, curve = timed(gf.fortify(network, hazard, "20%", **costs).curve)
    single = np.mean([timed(gf.fortify, network, hazard, budget, **costs)[0] for budget in curve["budget"]])
    row = {"hazard": name, "points": len(curve), "curve s": curve_seconds, "single s": single}
    return row | {
        "single solves": curve_seconds / single,
        "worst gap": curve["gap"].max(),
        "rises": (np.diff(curve["outage"]) > 0).any(),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [beside_highs(size, Path(scratch)) for size in (500, 2000, 5000)]
        show(f"HiGHS on {3 * (len(PERIODS) - 1)} design levels; gridfort on all", rows)
        maps = floods(20_000, Path(scratch))
        rows = [curve_cost("triang(0.3)", "one distribution", cost="price"), curve_cost(maps, "maps", cost="price")]
        show("The budget curve on 20,000 nodes", [*rows, curve_cost(maps, "maps, fixed costs", **COSTS)])


if __name__ == "__main__":
    main()
