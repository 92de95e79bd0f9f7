"""A programme and several hazards as users meet them: on Seaside, in files, and with faults in the options."""

import json

import numpy as np
import pandas as pd
import pytest

import gridfort as gf

from builders import BY_ID, said, street

YEARS = {"yearly_budget": 0.5, "programme": 3}


def on_the_street(hazard="uniform(0,1)", columns=None, **options):
    pipes, nodes = street()
    return gf.fortify(gf.read_network(pipes, nodes.assign(**columns or {}), **BY_ID), hazard, **options)


def test_seaside_beats_rank_order(seaside):
    layers, options, maps = seaside
    network, hazard = gf.read_network(*layers, radial=True, **options), gf.read_hazard(maps)
    plan = gf.fortify(
        network, hazard, fixed_cost=0.5, yearly_budget=30, programme=5, horizon=5, discount_rate=0, gap=0.02
    )
    found, nodes = plan.summary["over_horizon"], plan.nodes.set_index("node_id")
    assert found["benefit_in_rank_order"] == pytest.approx(85.0, abs=0.05) and found["benefit"] > 93
    assert found["before"] - found["bound"] == pytest.approx(95.2, rel=0.02)
    outages = [plan.outage_before]
    for row in plan.summary["programme"]:
        levels = nodes["level"].where(nodes["year"].fillna(9) <= row["year"])
        scored = gf.evaluate(network, hazard, levels, fixed_cost=0.5, time_limit=0)
        assert scored.outage_after == pytest.approx(row["outage"]) and scored.spent <= 30 * row["year"]
        outages.append(scored.outage_after)
    assert plan.works.groupby("year")["benefit"].sum().tolist() == pytest.approx(-np.diff(outages))


@pytest.mark.parametrize("more", [{}, {"dispersion": 0.3, "existing": 0.2}])
def test_money_is_carried_forward_and_requirements_are_met_in_the_end(more):
    columns = {"years": [0, 0, 10, 0]}
    plan = on_the_street(columns=columns, require="years", yearly_budget=[0.2, 0, 3], first_year=2030, **more)
    assert plan.programme["year"].tolist() == [2030, 2031, 2032] and plan.spent <= 3.2
    assert (plan.programme["spent"].cumsum() <= np.array([0.2, 0.2, 3.2])).all()
    assert (plan.nodes.set_index("node_id")["level"][["S", "A", "B"]] >= 0.9 - 1e-9).all()


def test_benefits_and_costs_are_discounted_from_their_years():
    plan = on_the_street(outage_cost=100, horizon=3, discount_rate=0.1, **YEARS)
    table, money = plan.programme, plan.summary["money"]
    benefit = 100 * (table["outage_before"] - table["outage"]) @ 1.1 ** -np.arange(1.0, 4)
    assert money["present_value"] == pytest.approx(benefit) == plan.works["present"].sum()
    assert money["benefit_cost_ratio"] == pytest.approx(benefit / (table["spent"] @ 1.1 ** -np.arange(3.0)))


def test_a_commitment_in_one_budget_has_a_price():
    plan = on_the_street(columns={"fixed": [0, 0, 0.9, 0]}, commit="fixed", budget=1.5)
    found = plan.summary["overrides"]
    assert plan.nodes["level"][2] == 0.9 and plan.comparison["spent"].max() <= 1.5
    assert (found["benefit"], found["benefit_without"]) == pytest.approx((70 * 0.2, 70 * 1.5 / 4), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"yearly_budget": 1}, "needs the number of years"),
        ({"yearly_budget": [1, 2], "programme": 3}, "2 yearly budgets for 3 years"),
        ({"budget": 1, "growth": 0.01}, "--growth is for a programme"),
        (YEARS | {"budget": 1}, "Give either"),
        (YEARS | {"horizon": 2}, "Raise --horizon"),
        (YEARS | {"drift_by": 2050, "drift_scale": 1.1}, "give --first-year"),
        (YEARS | {"drift_by": 5}, "Give --drift-scale"),
        (YEARS | {"not_before": "late"}, "--not-before is 2030"),
        (YEARS | {"commit": "fixed", "commit_year": 1}, "By year 1, the committed works cost 0.9"),
        (YEARS | {"commit": "fixed", "commit_year": 4}, "1, 2 and so on to 3"),
        (YEARS | {"commit": "fixed", "commit_year": 2, "not_before": 3}, "sooner than --not-before"),
        (YEARS | {"commit": "fixed", "max_level": 0.5}, "cannot be carried out"),
        ({"budget": 0.5, "commit": "fixed"}, "committed or required costs 0.9"),
    ],
)
def test_faults_name_their_remedy(options, cause):
    with pytest.raises(gf.InputError, match=cause):
        on_the_street(columns={"fixed": [0, 0, 0.9, 0], "late": [0, 2030, 0, 0]}, **options)


def catalogue(cost):
    return pd.DataFrame({"name": ["Wall"], "level": [0.8], "cost": [cost]})


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({}, "has no files"),
        ({"hazard": "expon", "budget": 1}, "once, for the whole study"),
        ({"hazard": "expon", "existing": "nowhere"}, "^sea: .*nowhere"),
        ({"hazard": "expon", "measures": catalogue(2)}, "its costs differ"),
        ({"hazard": "expon", "repair_hours": 3}, "river: nothing says how long"),
    ],
)
def test_faults_name_their_hazard(second, cause):
    with pytest.raises(gf.InputError, match=cause):
        on_the_street({"river": {"hazard": "uniform", "measures": catalogue(1)}, "sea": second}, budget=1)


def test_a_study_of_several_hazards_repeats_from_its_file(tmp_path, command):
    records = pd.Series(np.random.default_rng(0).gumbel(0.4, 0.1, 40))
    hazards = {
        "river": {
            "hazard": records,
            "unit": "m",
            "measures": catalogue(1),
            "existing": {"S": 0.7, "A": 0.5, "B": 0.4, "C": 0.3},
        },
        "wind": {"hazard": "gumbel_r(20,3)", "line_cost": 1, "exposed": "lines", "existing": 25, "dispersion": 0.2},
    }
    plan = on_the_street(hazards, yearly_budget=[1, 2], gap=0.05)
    plan.write(tmp_path / "first")
    assert command("run", tmp_path / "first", "--out", tmp_path / "again")[0] == 0
    again = json.loads((tmp_path / "again" / "summary.json").read_text())
    assert (again["programme"], again["by_hazard"]) == (plan.summary["programme"], plan.summary["by_hazard"])
    assert (plan.by_hazard["spent"] > 0).all() and said(plan, "wind: No --span")
    assert plan.nodes["p_after"].tolist() == pytest.approx(plan.nodes["river_p_after"] + plan.nodes["wind_p_after"])
    sheets = pd.read_excel(tmp_path / "first" / "works.xlsx", None)
    assert sheets["Years"]["Spent"].iloc[-1] == pytest.approx(plan.spent) == sheets["Assets"]["Spend"].sum()
    assert sheets["Hazards"]["Interruptions a year, with the plan"].iloc[-1] == pytest.approx(plan.outage_after)


def two_catalogues():
    river = pd.DataFrame({"name": ["Low", "Bury"], "level": [0.8, 0.9], "cost": [1, 9]})
    sea = pd.DataFrame({"name": ["Wall", "Bury"], "level": [0.9, 0.1], "cost": [0.5, 9]})
    return {
        name: {"hazard": "uniform", "existing": 0.41, "measures": own} for name, own in (("river", river), ("sea", sea))
    }


def test_an_asset_with_two_works_lists_both(tmp_path):
    plan = on_the_street(two_catalogues(), budget=6)
    assert plan.by_hazard["outage_before"].tolist() == pytest.approx([70 * 0.59] * 2, rel=3e-3)
    assert set(plan.works["measure"]) == {"Low and Wall"} and plan.works["customers"].max() == 70
    plan.write(tmp_path, only="layers", export="xlsx")
    listed = pd.read_excel(tmp_path / "works.xlsx", "Assets")
    assert listed.groupby("Measure")["Spend"].sum().to_dict() == {"Low": 4, "Wall": 2}


def test_one_column_commits_against_any_hazard_and_conflicts_are_refused():
    columns, hazards = {"one": ["", "", "Wall", "Bury"], "two": ["", "", "", "Wall"]}, two_catalogues()
    assert on_the_street(hazards, columns, budget=9.5, commit="one").nodes["sea_measure"].tolist()[2:] == [
        "Wall",
        "Bury",
    ]
    hazards["sea"]["commit"] = "two"
    with pytest.raises(gf.InputError, match="'Bury' acts on several hazards, so it cannot go with 'Wall'"):
        on_the_street(hazards, columns | {"one": ["", "", "", "Bury"]}, budget=20, commit="one")


def test_lines_can_be_barred_where_one_hazard_hits_only_nodes():
    pipes, nodes = street()
    hazards = two_catalogues() | {"sea": {"hazard": "uniform", "exposed": "lines", "line_cost": 1}}
    plan = gf.fortify(gf.read_network(pipes.assign(wait=2), nodes, **BY_ID), hazards, not_before="wait", **YEARS)
    assert plan.lines["year"].min() == 2
