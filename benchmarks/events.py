"""The model by events: on Puerto Rico's storms, beside HiGHS, and at scale. Name any of: storms, highs, scale."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

import gridfort as gf

from measure import apart, peak_gb, reference_data, show, timed
from peers import highs_chain
from synthetic import BY_ID, storms, town

HIGHS_SECONDS, BUDGETS = 100, (1.5e6, 6e6, 30e6)


def catalogue(today: float, *levels: float, **more: Any) -> dict:
    measures = pd.DataFrame({"type": "line", "name": list("abc"), "level": levels, "cost": [2e4, 5e4, 9e4]})
    return {"exposed": "lines", "asset_type": "kind", "measures": measures, "existing": today} | more


SHARP, FRAGILE = catalogue(25, 35, 50, 70, model="events"), catalogue(48, 58, 70, 90, dispersion=0.2, span=50)


def puerto_rico() -> tuple[gf.Network, gf.Hazard]:
    folder = reference_data() / "puerto-rico"
    layers = gpd.read_file(folder / "grid.gpkg", layer="edges").assign(kind="line"), f"{folder}/grid.gpkg:nodes"
    options = {"id": "id", "from_": "from_id", "to": "to_id", "source": "asset_type=source", "customers": "population"}
    return gf.read_network(*layers, radial=True, **options), gf.read_hazard(folder / "max_wind_field.nc", years=22)


def on_storms(inputs: tuple, name: str, budget: float) -> dict:
    seconds, plan = timed(gf.fortify, *inputs, budget, **(SHARP if name == "sharp" else FRAGILE))
    row = {"study": name, "budget": budget, "before": round(plan.outage_before), "after": round(plan.outage_after)}
    return row | {"gap": plan.gap, "s": seconds, "best rule": round(plan.comparison["outage"][:-1].min())}


def beside_highs(inputs: tuple, budget: float) -> dict:
    """HiGHS is handed the chances, for the assets that serve someone. gridfort's time includes finding them."""
    seconds, plan = timed(gf.fortify, *inputs, budget, repeats=3, **FRAGILE)
    planner = plan._decision.study.model._planner
    options, forest = planner.posed
    own = np.minimum(options.lowest[forest.asset, None] + np.arange(4), options.highest[forest.asset, None])
    given = forest.parent, forest.weight, 1.0 - options.fail[own], options.cost[own], budget
    theirs, chosen = timed(highs_chain, *given, HIGHS_SECONDS)
    state = options.lowest.copy()
    state[forest.asset] = own[np.arange(len(own)), chosen]
    outage = forest.weight.sum() - forest.served(state, options.fail)
    row = {"budget": budget, "gridfort": round(plan.outage_after), "s": seconds, "HiGHS": round(outage)}
    return row | {"HiGHS s": theirs, "ratio": theirs / seconds}


def synthetic(size: int, events: int, folder: Path) -> tuple[gf.Network, gf.Hazard]:
    lines, points = town(size)
    network = gf.read_network(lines.assign(kind="line"), points, **BY_ID)
    return network, gf.read_hazard(storms(size, events, folder), years=events / 2)


def at_scale(size: int, events: int, gap: float) -> dict:
    with tempfile.TemporaryDirectory() as scratch:
        gf.fortify(*synthetic(2000, 10, Path(scratch)), "5%", **FRAGILE)  # loads the compiled code
        seconds, plan = timed(gf.fortify, *synthetic(size, events, Path(scratch)), "5%", gap=gap, **FRAGILE)
    row = {"lines": size, "events": events, "asked": gap, "gap": plan.gap, "s": seconds, "peak GB": peak_gb()}
    return row | {"cut": 1 - plan.outage_after / plan.outage_before}


def main() -> None:
    parts = sys.argv[1:] or ["storms", "highs", "scale"]
    if "storms" in parts:
        gf.fortify(*(inputs := puerto_rico()), BUDGETS[0], **FRAGILE)
        show("Puerto Rico", [on_storms(inputs, name, budget) for name in ("fragile", "sharp") for budget in BUDGETS])
    if "highs" in parts:
        show("Puerto Rico, fragile", [beside_highs(puerto_rico(), budget) for budget in BUDGETS])
    if "scale" in parts:
        sizes = [(10_000, 100), (10_000, 1000), (100_000, 100), (1_000_000, 100)]
        rows = [apart(at_scale, *size, 1e-3) for size in sizes]
        show("Synthetic feeders", [*rows, apart(at_scale, 100_000, 100, 1e-4), apart(at_scale, 1_000_000, 100, 1e-2)])


if __name__ == "__main__":
    main()
