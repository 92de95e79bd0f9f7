"""What a ten-year programme costs beside the budget curve, and what it gains on Seaside over building in rank order."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from events import FRAGILE

import gridfort as gf

from measure import reference_data, show, timed
from synthetic import BY_ID, floods, storms, town


def beside_the_curve(name: str, network: gf.Network, hazard: gf.Hazard, **options: Any) -> dict:
    """Both times include setting up the study."""
    curve, _ = timed(lambda: gf.fortify(network, hazard, "5%", **options).curve())
    seconds, plan = timed(gf.fortify, network, hazard, yearly_budget="0.5%", programme=10, **options)
    return {"model": name, "curve s": curve, "programme s": seconds, "ratio": seconds / curve} | gains(plan)


def gains(plan: gf.Plan) -> dict:
    found = plan.summary["over_horizon"]
    return {"benefit": found["benefit"], "in rank order": found["benefit_in_rank_order"], "gap": plan.gap}


def seaside(*, radial: bool) -> tuple[gf.Network, gf.Hazard]:
    folder = reference_data() / "seaside"
    options = {"id": "node_id", "from_": "node1", "to": "node2", "customers": "buildings", "radial": radial}
    network = gf.read_network(folder / "pipes.shp", folder / "nodes.shp", source=folder / "pumps.geojson", **options)
    return network, gf.read_hazard({years: folder / f"Tsu_{years}yr_Hmax.tif" for years in (100, 250, 500, 2500)})


def main() -> None:
    rows = []
    options: dict[str, Any] = {"fixed_cost": 0.5, "yearly_budget": 30, "programme": 5, "horizon": 5, "discount_rate": 0}
    for radial in (True, False):
        seconds, plan = timed(gf.fortify, *seaside(radial=radial), **options)
        rows.append({"radial": radial, "s": seconds} | gains(plan))
    show("Seaside, 30 a year for five years", rows)
    with tempfile.TemporaryDirectory() as scratch:
        lines, points = town(100_000)
        network = gf.read_network(lines.assign(kind="line"), points, **BY_ID)
        maps, events = floods(100_000, Path(scratch)), storms(100_000, 100, Path(scratch))
        rows = [beside_the_curve("rarity", network, gf.read_hazard(maps), fixed_cost=0.5)]
        rows += [beside_the_curve("events", network, gf.read_hazard(events, years=50), **FRAGILE)]
    show("Ten years on 100,000 lines", rows)


if __name__ == "__main__":
    main()
