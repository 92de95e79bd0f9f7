"""Budgets, priorities, money and comparisons."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import BY_ID, column, graph_network, street
from references import random_forest, tree_links

HAZARD = stats.gumbel_r(1, 0.4)


@pytest.fixture(scope="module", params=[0, 5], ids=["tree", "mesh"])
def network(request):
    rng = np.random.default_rng(8)
    parent = random_forest(rng, 40, roots=0)
    links = tree_links(parent) + [tuple(rng.choice(40, 2, replace=False)) for _ in range(request.param)]
    columns = {"price": rng.uniform(1, 5, 40), "wall": rng.uniform(0.8, 2.2, 40)}
    return graph_network(links, np.flatnonzero(parent < 0), rng.integers(0, 90, 40), columns)


def planned(network, budget="20%", **options):
    return gf.fortify(network, HAZARD, budget, cost="price", existing="wall", fixed_cost=0.5, **options)


def scored(network, levels):
    return gf.evaluate(network, HAZARD, levels, cost="price", existing="wall", fixed_cost=0.5)


def test_the_curve_never_rises_and_matches_single_plans(network):
    plan = planned(network)
    curve = plan.curve()
    assert len(curve) == 21
    assert (np.diff(curve["outage"]) <= 0).all()
    assert curve.eval("bound <= outage and spent <= budget * (1 + 1e-9)").all()
    point = curve.iloc[12]
    assert planned(network, point["budget"]).outage_after == pytest.approx(
        point["outage"], abs=0.002 * plan.outage_before
    )


def test_a_target_gives_the_least_budget(network):
    plan = planned(network, None, target="60%")
    assert plan.outage_after <= 0.4 * plan.outage_before * (1 + 1e-8)
    assert planned(network, 0.99 * plan.spent).outage_after > 0.4 * plan.outage_before
    with pytest.raises(gf.InputError, match="cannot be reached: the furthest that the study goes"):
        planned(network, None, target=0)


def test_works_are_ranked_and_each_brings_its_stated_benefit(network):
    plan = planned(network, radial=True)
    works, nodes = plan.works, plan.nodes
    assert (np.diff(works["value"]) <= 1e-9).all()
    assert works["spend"].sum() == pytest.approx(plan.spent)
    for done in (1, 2, len(works)):
        levels = nodes["level"].where(nodes["work"].fillna(999) <= done)
        outage = gf.evaluate(network, HAZARD, levels, existing="wall", radial=True).outage_after
        assert plan.outage_before - outage == pytest.approx(works["benefit"][:done].sum())


def test_a_chain_to_one_customer_is_one_work():
    plan = gf.fortify(graph_network([(0, 1), (1, 2)], [0], [0, 0, 9]), "uniform", 1.5)
    assert plan.works[["assets", "customers"]].to_numpy().tolist() == [[3, 9]]


def test_money(network):
    plan = planned(network, outage_cost=0.02, horizon=20, discount_rate="5%")
    money, annuity = plan.summary["money"], sum(1.05**-year for year in range(1, 21))
    assert money["present_value"] == pytest.approx(0.02 * annuity * (plan.outage_before - plan.outage_after))
    assert money["benefit_cost_ratio"] == pytest.approx(money["present_value"] / plan.spent)
    curve = plan.curve(np.linspace(0, 200, 41))
    best = (0.02 * annuity * (plan.outage_before - curve["outage"]) - curve["spent"]).max()
    assert money["best_net_present_value"] >= best * (1 - 2e-3) > 0
    paying = planned(network, "best", outage_cost=0.02, horizon=20, discount_rate=0.05)
    assert paying.summary["money"]["net_present_value"] >= best * (1 - 2e-3)


def test_scoring_a_plan_gives_it_back(network):
    plan = planned(network)
    again = scored(network, plan.nodes["level"])
    assert (again.spent, again.outage_after) == pytest.approx((plan.spent, plan.outage_after))
    assert again.status == "evaluated"


def test_the_usual_rules_gain_within_the_budget_and_never_win(network):
    plan = planned(network)
    rules = plan.comparison.iloc[1:-1]
    assert len(rules) == 4
    assert rules["spent"].between(0, plan.budget, "right").all() and (rules["spent"][:3] > 0.8 * plan.budget).all()
    assert rules["outage"].between(plan.outage_after, plan.outage_before, "left").all()
    assert (rules["outage"][:3] < 0.9 * plan.outage_before).all()  # the ranking sees no gain behind a weak feeder


def test_customers_out_in_single_events(network):
    plan = planned(network)
    for row in plan.events.itertuples():
        out = [
            plan.nodes.loc[plan.nodes[name] > 1.000001 / row.years, "customers"].sum()
            for name in ("p_before", "p_after")
        ]
        assert [row.before, row.after] == out
    assert plan.events["years"].tolist() == [10, 100, 500]


def test_a_requirement_beyond_the_budget_says_what_it_takes():
    network, level = gf.read_network(*street(), **BY_ID), HAZARD.isf(1 / 500)
    with pytest.raises(gf.InputError, match=f"Raise --budget to {np.ceil(300 * level) / 100}"):
        gf.fortify(network, HAZARD, 2, require="B=500")
    plan = gf.fortify(network, HAZARD, np.ceil(300 * level) / 100, require="B=500")
    assert column(plan, "p_after")["B"] == pytest.approx(1 / 500, rel=0.01)


def test_costs_and_measures_by_type(tmp_path):
    pipes, nodes = street()
    network = gf.read_network(pipes, nodes.assign(kind=["Plant", "kiosk", "kiosk", "pole"]), **BY_ID)
    (tmp_path / "costs.csv").write_text("type;cost;fixed_cost\nplant;10,5;100\n*;2;0\n")
    plan = gf.fortify(network, "uniform", 1e6, asset_type="kind", costs=tmp_path / "costs.csv")
    assert column(plan, "spend") == pytest.approx({"S": 110.5, "A": 2, "B": 2, "C": 2})
    rows = [("plant", "Wall", 0.9, 50), ("kiosk", "Plinth", 0.5, 1), ("kiosk", "Stilts", 0.9, 8)]
    measures = pd.DataFrame(rows, columns=["type", "name", "level", "cost"])
    plan = gf.fortify(network, "uniform", 59, asset_type="kind", measures=measures)
    assert plan.nodes["measure"].fillna("").tolist() == ["Wall", "Stilts", "Plinth", ""]
    assert any("No measure for 1 asset (C)" in text for text in plan.warnings)


def test_weights_steer_the_plan_and_heads_are_still_counted():
    network = gf.read_network(*street(), **BY_ID)
    plan = gf.fortify(network, "uniform", 3, weight={"B": 100})
    assert column(plan, "level") == pytest.approx({"S": 1, "A": 1, "B": 1, "C": 0})
    assert (plan.outage_before, plan.outage_after) == pytest.approx((70, 40))


def test_a_stated_distribution_is_planned_past_the_studys_horizon_and_a_fitted_one_says_where_it_ends():
    network = graph_network([(0, 1)], [0], [1e6, 1])
    plan = gf.fortify(network, "expon()", 15)
    assert plan.outage_bound <= gf.evaluate(network, "expon()", [15, 0]).outage_after
    assert plan.summary["cost_of_everything"] == pytest.approx(2 * np.log(1e4))
    with pytest.warns(gf.GridfortWarning, match="The study ends at the 10,000-year event"):
        gf.fortify(network, HAZARD.rvs(50, random_state=0), 15, family="gumbel")


def test_backfeed_counts_open_links():
    pipes, nodes = street()
    ring = pd.concat([pipes.assign(shut=0), pipes[:1].assign(a="S", b="C", shut=1)], ignore_index=True)
    network = gf.read_network(ring, nodes.assign(wall=[1, 0.2, 1, 1]), **BY_ID, open="shut")
    outages = [gf.fortify(network, "uniform", 0, existing="wall", backfeed=one).outage_before for one in (False, True)]
    assert outages == pytest.approx([56, 24])


@pytest.mark.parametrize(("typed", "amount"), [("2.5M", 2.5e6), ("1,500,000", 1.5e6), ("25%", 1), ("€ 3k", 3000)])
def test_budgets_as_typed(typed, amount):
    assert gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", typed).budget == pytest.approx(amount)


@pytest.mark.parametrize("question", [{"budget": 5000}, {"budget": "100%"}, {"target": "100%"}])
def test_spare_money_does_not_go_on_a_dear_way_round_a_ring(question):
    ring = graph_network([(0, 1), (0, 2), (1, 3), (2, 3)], [0], [0, 0, 5, 5], {"price": [10, 1000, 10, 10]})
    plan = gf.fortify(ring, stats.triang(0.3), cost="price", **question)
    assert plan.spent == pytest.approx(30, rel=1e-3)


@pytest.mark.parametrize("budget", [492_000, 492_400])
def test_the_last_measure_that_fits_is_bought_among_equal_assets(budget):
    star = graph_network([(0, i) for i in range(1, 60)], [0], [1] * 60)
    measures = pd.DataFrame({"name": list("abc"), "level": [0.6, 1.2, 2], "cost": [12_000, 23_500, 41_000]})
    plan = gf.fortify(star, stats.gumbel_r(0.5, 0.25), budget, measures=measures)
    assert (plan.status, plan.spent, plan.comparison["spent"].iloc[1]) == ("optimal", 492_000, 492_000)


def test_doing_nothing_is_proven_when_no_fixed_cost_can_be_paid():
    plan = gf.fortify(graph_network([(0, 1)], [0], [3, 9]), stats.weibull_min(0.5), 1, fixed_cost=5)
    assert (plan.status, plan.gap, plan.spent) == ("optimal", 0, 0)
