"""Projects whose levels are continuous, lines that are split, and prices that are missing or in other units."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, graph_network, lines, placed, points, said, storms, street


@pytest.mark.parametrize("dispersion", [0, 0.3])
@pytest.mark.parametrize("seed", range(5))
def test_no_levels_of_projects_beat_the_bound(seed, dispersion, tmp_path):
    rng, group = np.random.default_rng(seed), np.array([0, 0, 1, 1, 1, 2])
    parent, today, people = [-1, 0, 1, 2, 2, 1], rng.uniform(0.2, 0.6, 6), rng.integers(1, 40, 6)
    severity, budget = rng.uniform(0.1, 1, (6, 60)), rng.uniform(0.3, 1.2)
    columns = {"h": today, "group": group.astype(str)}
    network = graph_network(list(zip(parent[1:], range(1, 6), strict=True)), [0], people, columns)
    options = {"years": 100, "existing": "h", "dispersion": dispersion, "projects": "group", "fixed_cost": 0.05}
    plan = gf.fortify(network, storms(tmp_path, severity), budget, **options)
    level = np.maximum(np.array(list(itertools.product(np.linspace(0.2, 1.5, 40), repeat=3)))[:, group], today)
    raised = np.column_stack([(level > today)[:, group == one].any(axis=1) for one in range(3)])
    ratio = severity / level[(level - today).sum(axis=1) + 0.05 * raised.sum(axis=1) <= budget][:, :, None]
    stands = stats.norm.sf(np.log(ratio) / dispersion) if dispersion else (ratio <= 1) * 1.0
    for i in range(1, 6):
        stands[:, i] *= stands[:, parent[i]]
    least = ((1 - stands).sum(axis=2) @ people).min() / 100
    assert plan.outage_bound <= least and plan.outage_after <= least * 1.001 and plan.gap < 0.02
    assert plan.spent <= budget


@pytest.mark.parametrize("model", ["rarity", "events"])
def test_the_pieces_of_a_line_share_one_repair(model, tmp_path):
    sites = points(
        *((x, 0) for x in range(0, 1001, 250)), name=list("SABCD"), plant=[1, 0, 0, 0, 0], homes=[0] * 4 + [9]
    )
    network = gf.read_network(lines([(0, 0), (1000, 0)]), sites, **BY_GEOMETRY)
    options = {"exposed": "lines", "line_cost": 1, "line_existing": 0.5, "repair_cost": 1000}
    plan = gf.fortify(network, "uniform(0,1)", 0, minimise="money" if model == "events" else None, **options)
    assert plan.model == model and plan.summary["repair_cost_before"] == pytest.approx(500, rel=5e-3)


def test_with_crews_each_project_gains_what_evaluate_says():
    network = gf.read_network(*street(), **BY_ID)
    options = {
        "existing": 0.2,
        "repair_hours": 5,
        "crews": 1,
        "measures": {"name": ["up"], "level": [0.8], "cost": [1]},
    }
    plan = gf.fortify(network, "uniform(0,1)", 4, projects="name", **options)
    nodes = plan.nodes.set_index("node_id")
    each = (nodes["level"].where(nodes["work"].fillna(9) <= work) for work in range(5))
    minutes = [gf.evaluate(network, "uniform(0,1)", own, projects="name", **options).minutes_after for own in each]
    assert plan.works["minutes"].tolist() == pytest.approx(-np.diff(minutes), abs=1e-6)


def priced(table, **options):
    network = gf.read_network(*street(), **BY_ID)
    return gf.fortify(network, "uniform(0,1)", 0, repair_hours=2, class_costs=pd.DataFrame(table), **options)


def test_a_missing_or_idle_price_is_named():
    table = {"class": ["homes", "shops"], "outage_cost": [None, 5], "hourly_cost": [2, 3]}
    plan = priced(table, hourly_cost=7)
    assert said(plan, "no outage_cost for the classes homes") and said(plan, "--hourly-cost changes nothing")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"class": [""], "hourly_cost": [1]}, "the class is blank"),
        ({"class": ["*"], "hourly_cost ($/kWh)": [1]}, "is for each kwh"),
        ({"class": ["*"], "hourly_cost (per minute)": [1]}, "is for each minute"),
    ],
)
def test_prices_that_cannot_be_used_are_refused(table, cause):
    with pytest.raises(gf.InputError, match=cause):
        priced(table)


def test_hours_are_not_money():
    with pytest.raises(gf.InputError, match="plain hours"):
        gf.fortify(gf.read_network(*street(), **BY_ID), "uniform(0,1)", 0, repair_hours="90m")


def test_a_mistyped_device_is_named():
    pipes, nodes = street()
    network = gf.read_network(
        pipes.assign(device=["fuse", "", "recloser"]), nodes, protection="device=fuse,reclosr", **BY_ID
    )
    assert said(network, "no row holds reclosr")


def test_spend_goes_to_the_smallest_of_overlapping_areas():
    areas = placed([shapely.box(-99, -99, 999, 999), shapely.box(-9, -9, 300, 200)], name=["County", "Town"])
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), "uniform(0,1)", 2, line_cost=1, areas=areas)
    assert plan.areas["spend"].tolist() == pytest.approx([0, plan.spent]) and said(plan, "some areas overlap")
