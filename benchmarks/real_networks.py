"""Real networks: what loops gain, the gaps, the usual rules, HiGHS's flow model on Seaside, and snapping on ky4."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from site_hazards import design_levels

import gridfort as gf

from measure import reference_data, show, timed
from peers import highs_flow

HIGHS_SECONDS = 100


def seaside(data: Path) -> tuple[gf.Network, dict]:
    folder = data / "seaside"
    options = {"id": "node_id", "from_": "node1", "to": "node2", "source": folder / "pumps.geojson"}
    network = gf.read_network(folder / "pipes.shp", folder / "nodes.shp", customers="buildings", **options)
    return network, {years: folder / f"Tsu_{years}yr_Hmax.tif" for years in (100, 250, 500, 2500)}


def studies(data: Path) -> list[tuple[str, gf.Network, Any, Any, dict]]:
    options = {"id": "id", "from_": "from_id", "to": "to_id", "source": "asset_type=source", "customers": "population"}
    island, storms = gf.read_network(data / "puerto-rico" / "grid.gpkg", **options), data / "puerto-rico" / "STORM*.tif"
    ky4 = [data / "ky4" / f"ky4_{name}.geojson" for name in ("pipes", "junctions", "pumps", "reservoirs", "tanks")]
    water = gf.read_network(*ky4, source=ky4[3:], id="name", from_="start_node_name", to="end_node_name")
    layers = [f"{data}/mux/mux.gpkg:{name}" for name in ("SSDMT", "UNSEMT", "UNREMT", "UNTRMT")]
    options = {"from_": "PAC_1", "to": "PAC_2", "open": "P_N_OPE=A", "customers": "n_customers"}
    mux = gf.read_network(*layers, source_id=["1_TAP2_1", "2_TAP2_1"], backfeed=True, **options)
    lines = {"line_cost": 2000, "exposed": "lines"}
    return [
        *((f"Seaside {budget}", *seaside(data), budget, {}) for budget in (30, 100, 300)),
        *((f"Puerto Rico {budget}", island, storms, budget, lines | {"existing": 30}) for budget in ("1%", "10%")),
        ("ky4 nodes 10%", water, "triang(0.3)", "10%", {}),
        ("ky4 pipes 10%", water, "triang(0.3)", "10%", lines),
        ("Mux nodes 10%", mux, "triang(0.3)", "10%", {}),
        ("Mux lines 10%", mux, "triang(0.3)", "10%", lines),
    ]


def with_loops(name: str, network: gf.Network, hazard: Any, budget: Any, costs: dict) -> dict:
    seconds, plan = timed(gf.fortify, network, hazard, budget, **costs)
    radial = gf.fortify(network, hazard, plan.budget, radial=True, backfeed=False, **costs)
    rule = plan.comparison.iloc[1:-1].nsmallest(1, "outage").iloc[0]
    row = {
        "study": name,
        "s": seconds,
        "before": plan.outage_before,
        "after": plan.outage_after,
        "gap %": 100 * plan.gap,
    }
    row |= {"radial before": radial.outage_before, "radial after": radial.outage_after, "best rule": rule["outage"]}
    return row | {"gain over it %": 100 * ((plan.outage_before - plan.outage_after) / rule["benefit"] - 1)}


def beside_highs(data: Path, budget: float) -> dict:
    network, maps = seaside(data)
    seconds, plan = timed(gf.fortify, network, maps, budget, repeats=2)
    ids = pd.Index(plan.nodes["node_id"])
    links = np.column_stack([ids.get_indexer(plan.lines[end]) for end in ("up_id", "down_id")])
    is_source = plan.nodes["parent_id"].isna().to_numpy()
    theirs, (benefit, finished) = timed(
        highs_flow, links, is_source, *design_levels(plan, maps, 2), budget, HIGHS_SECONDS
    )
    row = {
        "budget": budget,
        "gridfort s": seconds,
        "outage": plan.outage_after,
        "HiGHS s": theirs,
        "finished": finished,
    }
    return row | {"HiGHS outage": plan.outage_before - benefit, "ratio": theirs / seconds}


def snapping(data: Path, snap: float) -> dict:
    """A join is a pair of pipes that share a node. The file's own node names say which are true."""

    def joins(ends: pd.DataFrame) -> set[tuple[str, ...]]:
        at_nodes = ends.melt("name").groupby("value")["name"].unique()
        return {pair for names in at_nodes for pair in itertools.combinations(sorted(names), 2)}

    network = gf.read_network(data / "ky4" / "ky4_disconnected_pipes.geojson", source_id=1, snap=snap)
    true, made = (
        joins(network.lines[["name", *ends]]) for ends in (("start_node_name", "end_node_name"), ("up_id", "down_id"))
    )
    return {
        "snap m": snap,
        "true joins": len(true),
        "recovered %": 100 * len(true & made) / len(true),
        "false joins": len(made - true),
    }


def main() -> None:
    data = reference_data()
    gf.fortify(*seaside(data), 30)
    show("ky4 with no two ends meeting", [snapping(data, snap) for snap in (0.1, 1, 3, 5, 10, 15, 20, 30)])
    show("With loops", [with_loops(*study) for study in studies(data)])
    show("Seaside: HiGHS's flow model on six levels", [beside_highs(data, budget) for budget in (30, 100, 300)])


if __name__ == "__main__":
    main()
