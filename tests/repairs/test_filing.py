"""Zones on real networks, prices by class, districts, and the tables of a filing."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, CORNER, CRS, lines, points, raster, said, street

MUX = {"from_": "PAC_1", "to": "PAC_2", "open": "P_N_OPE=A", "customers": "n_customers"}
MUX |= {"source_id": ["1_TAP2_1", "2_TAP2_1"], "protection": "TIP_UNID=22,29,32", "switch": "P_N_OPE=F"}


def test_an_average_fault_on_mux(shared):
    layers = [f"{shared}/mux/mux.gpkg:{name}" for name in ("SSDMT", "UNSEMT", "UNREMT", "UNTRMT")]
    network = gf.read_network(*layers, **MUX)
    found, km = network.summary["network"], network.lines.query("role == 'supply'")["length_m"].sum() / 1000
    assert found["zones"] == 92 == network.nodes["zone"].nunique()
    assert found["average_fault"] == pytest.approx({"downstream": 1493, "switch": 1689, "protection": 2838}, abs=0.6)
    rare = {"exposed": "lines", "line_cost": 1, "existing": 1, "dispersion": 1, "span": 1e10, "repair_hours": 1}
    plan = gf.fortify(network, stats.uniform(1, 1e-9), 0, switching_hours=0, **rare)
    faults = np.log(2) * km * 1e3 / 1e10
    assert (plan.outage_before / faults, plan.minutes_before / 60 / faults) == pytest.approx((2838, 1689), rel=1e-3)


def feeder(**options):
    """S - A - B - C in a row, with a fuse at A's far side, and an open tie from C to a second source."""
    places = [(100 * i, 0) for i in range(5)]
    links = lines(*[places[i : i + 2] for i in range(4)], device=["", "fuse", "switch", ""], tie=[0, 0, 0, 1])
    nodes = points(*places, name=list("SABCT"), plant=[1, 0, 0, 0, 1], homes=[0, 1, 10, 100, 0], weak=[1, 1, 0, 1, 1])
    return gf.read_network(links, nodes, **BY_GEOMETRY, open="tie", **options)


@pytest.mark.parametrize(
    ("options", "heads", "hours"),
    [
        ({}, 110, 550),
        ({"backfeed": True}, 10, 50),
        ({"backfeed": True, "protection": "device=fuse"}, 110, 550),
        ({"backfeed": True, "protection": "device=fuse", "switch": "device=switch"}, 110, 50 + 200),
        ({"protection": "device=switch"}, 111, 555),
    ],
)
def test_a_tie_that_crews_must_close_shortens_the_wait(options, heads, hours, tmp_path):
    flood, more = raster(tmp_path / "a.tif", [[0, 0, 1, 0, 0]], corner=(-50, 50)), {"switching_hours": 2}
    plan = gf.fortify(feeder(**options), flood, 0, repair_hours=5, **more)
    assert (plan.outage_before, plan.minutes_before) == (heads, 60 * hours)


@pytest.mark.parametrize("cuts", [(), (20, 130)])
def test_a_long_line_has_many_faults_to_repair(cuts, tmp_path):
    stops = [0, *cuts, 300]
    ends = points((0, 0), (300, 0), name=["S", "A"], plant=[1, 0], homes=[0, 1])
    network = gf.read_network(
        lines(*[[(a, 0), (b, 0)] for a, b in zip(stops, stops[1:], strict=False)]), ends, **BY_GEOMETRY
    )
    given = {"exposed": "lines", "line_cost": 1, "existing": 40, "dispersion": 0.2, "span": 10, "line_repair_cost": 7}
    plan = gf.fortify(network, raster(tmp_path / "a.tif", [[40] * 4], corner=(-50, 50)), 0, **given)
    assert plan.summary["repair_cost_before"] == pytest.approx(7 * 30 / 2, rel=1e-3)


def test_a_measure_may_only_shorten_the_repair():
    measures = [{"name": "Spare", "cost": 1, "Repair time (days)": 0.5}]
    given = {"repair_hours": 48, "measures": measures, "existing": 0.5, "minimise": "minutes"}
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 4, **given)
    assert plan.outage_after == pytest.approx(plan.outage_before) and set(plan.nodes["measure"]) == {"Spare"}
    assert plan.minutes_after == pytest.approx(plan.minutes_before / 4)


@pytest.mark.parametrize("form", ["columns", "layer", "table"])
def test_prices_by_class(form, tmp_path):
    pipes, nodes = street()
    nodes = nodes.assign(homes=[0, 3, 5, 0], shops=[0, 0, 2, 1])
    rows = {"kind": ["Homes", "homes", "shops", "shops"], "count": [3, 5, 2, 1]}
    given = {"customer_class": "kind", "customer_count": "count"} | {
        "columns": {"customers": ["homes", "shops"], "customer_class": None, "customer_count": None},
        "layer": {"customers": gpd.GeoDataFrame(rows, geometry=nodes.geometry[[1, 2, 2, 3]].values)},
        "table": {"customers": pd.DataFrame(rows | {"name": list("ABBC")})},
    }[form]
    prices = pd.DataFrame({"Class": ["homes", "shops"], "Per event": [5, 100], "Cost per hour": [None, 50]})
    network = gf.read_network(pipes, nodes, **BY_ID | given)
    plan = gf.fortify(network, "uniform", 0, existing=0.9, repair_hours=2, class_costs=prices, hourly_cost=1)
    assert plan.summary["money"]["lost_before"] == pytest.approx(0.1 * (8 * (5 + 2) + 3 * (100 + 100)))
    with pytest.raises(gf.InputError, match="no row for the classes shops"):
        gf.fortify(network, "uniform", 0, repair_hours=2, class_costs=prices[:1])


def wards(*edges, **columns):
    boxes = [shapely.box(*CORNER + (a, -50), *CORNER + (b, 150)) for a, b in zip(edges, edges[1:], strict=False)]
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=CRS).to_crs(4326)


def test_districts_share_a_lines_spend_by_length_and_can_weight_customers(tmp_path):
    areas = wards(-10, 25, 150, ward=["=West", "East"], need=[1, 9])
    given = {"areas": areas, "line_cost": 10, "exposed": "lines", "existing": 0.5}
    plan = gf.evaluate(gf.read_network(*street(), **BY_ID), "uniform", 0.7, weight="need", **given)
    homes, found = plan.nodes.set_index("node_id")["customers"], plan.areas.set_index("area")
    assert found.index.tolist() == ["=West", "East", "Outside these areas"] and said(plan, "listed apart")
    assert found["spend"].tolist() == pytest.approx([0.05, 0.45, 0.1], rel=1e-2)
    assert found["customers"].tolist() == [homes["S"], homes["A"] + homes["C"], homes["B"]]
    assert found["outage_after"].sum() == pytest.approx(plan.outage_after)
    assert plan.summary["weighted"]["outage_after"] == pytest.approx(0.3 * (9 * (homes["A"] + homes["C"]) + homes["B"]))
    plan.write(tmp_path, export=["shp", "geojson"])
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="districts")["need"][:2].tolist() == [1, 9]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimise": "minutes"}, "Give --repair-hours"),
        ({"crews": 3}, "--crews needs to know"),
        ({"hourly_cost": 3}, "by the hour needs"),
        ({"minimise": "money"}, "needs prices"),
        ({"crews": 2.5, "repair_hours": 1}, "whole number"),
        ({"crews": 2, "repair_hours": 1, "model": "rarity"}, "--crews needs --model events"),
        ({"repair_hours": -1}, "cannot be negative"),
        ({"projects": "zones"}, "needs --protection"),
        ({"projects": "feeder"}, "no column 'feeder'"),
        ({"areas": wards(9000, 9900)}, "no node lies in any"),
        ({"areas": street()[0]}, "one layer of polygons"),
        ({"measures": [{"name": "a", "cost": 1, "repair_hours": 1}]}, "today's assets have none"),
    ],
)
def test_what_is_missing_is_asked_for(options, message):
    with pytest.raises(gf.InputError, match=message):
        gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 1, **options)


def test_the_wind_demos_workbook_adds_up(wind):
    plan, folder = wind
    book, summary = pd.read_excel(folder / "works.xlsx", None), json.loads((folder / "summary.json").read_bytes())
    projects, totals = book["Projects"], book["Totals"].set_index("Total")["Avoided"]
    figures, total = book["Figures"].set_index("Figure")["Value"], book["Projects"].iloc[-1]
    for sheet in (projects.drop(columns=["Rank", "Customers served", "Benefit-cost ratio"]), book["Areas"]):
        numbers = sheet.select_dtypes("number")
        assert numbers[:-1].sum().tolist() == pytest.approx(numbers.iloc[-1].tolist())
    assert total.filter(regex="avoided|Benefit a year").tolist() == pytest.approx(
        totals.drop("Cost of lost service (€)").tolist()
    )
    assert [total["Cost (€)"], book["Assets"]["Spend (€)"].sum(), book["Areas"]["Spend (€)"].iloc[-1]] == pytest.approx(
        [plan.spent] * 3
    )
    assert [total["Benefit-cost ratio"], figures["Benefit-cost ratio"]] == pytest.approx(
        [summary["money"]["benefit_cost_ratio"]] * 2
    )
    assert (
        plan.status == "optimal"
        and (plan.lines.dropna(subset="measure").groupby("zone")["measure"].nunique() == 1).all()
    )
