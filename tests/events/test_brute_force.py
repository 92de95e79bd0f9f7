"""Whole studies by events, against a listing of every plan and every state of every asset."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import graph_network, site_maps, storms
from references import outage_by_listing, random_forest, tree_links

YEARS = 12


def failing(severity, level, dispersion, ground=0.0):
    if not dispersion:
        return 1.0 * (severity > level)
    return stats.norm.cdf(np.log(np.maximum(severity - ground, 1e-300) / (level - ground)) / dispersion)


class Study:
    def __init__(self, seed, folder, *, loops=0, catalogue=True, size=5):
        rng = self.rng = np.random.default_rng(seed)
        parent = random_forest(rng, size, roots=0.1 * (not loops))
        parent[parent.argmax()] = max(parent.max(), 0)
        self.links = tree_links(parent) + [tuple(rng.choice(size, 2, replace=False)) for _ in range(loops)]
        self.sources, self.customers = np.flatnonzero(parent < 0), rng.integers(0, 50, size)
        self.customers[np.setdiff1d(self.sources, self.links)] = 0
        self.severity = rng.uniform(0.5, 4, (size, 4)) * rng.uniform(0.4, 1, 4)
        self.own = {
            "existing": rng.uniform(1, 2.5, size),
            "dispersion": rng.choice([0, 0.15, 0.5], size) * (seed % 5 > 0),
            "ground": rng.uniform(0, 0.4, size) * (seed % 2),
            "fixed_cost": rng.uniform(0, 1, size) * (seed % 3 == 0),
            "max_level": rng.uniform(3, 6, size),
            "weight": rng.choice([1.0, 1.0, 6.0], size) if seed % 4 == 0 else np.ones(size),
            "locked": rng.random(size) < 0.1,
        } | ({} if catalogue else {"cost": rng.uniform(0.5, 3, size)})
        self.given = {name: name for name in self.own} | {"model": "events", "years": YEARS, "gap": 1e-5}
        if catalogue:
            table = {"name": list("abc"), "level": rng.uniform(2, 5, 3), "cost": rng.uniform(0.5, 4, 3)}
            table["dispersion"] = rng.choice([np.nan, 0.05, 0.7], 3) if seed % 5 > 2 else np.nan
            self.given["measures"] = pd.DataFrame(table)
        self.network = graph_network(self.links, self.sources, self.customers, self.own)
        self.hazard, self.budget = storms(folder, self.severity), rng.uniform(1, 9)

    def offers(self, i):
        """Each level, dispersion and cost that is open to a node: its measures, or a grid of levels."""
        own = {name: values[i] for name, values in self.own.items()}
        if "measures" in self.given:
            rows = self.given["measures"].fillna(own["dispersion"])[["level", "dispersion", "cost"]].to_numpy()
        else:
            levels = np.linspace(own["existing"], own["max_level"], 6)
            levels = levels if own["dispersion"] else self.severity[i] - own["ground"] + 1e-12
            rows = [(level, own["dispersion"], own["cost"] * (level - own["existing"])) for level in levels]
        rows = [row for row in rows if own["existing"] < row[0] <= own["max_level"] and not own["locked"]]
        return [(own["existing"], own["dispersion"], 0), *((a, b, cost + own["fixed_cost"]) for a, b, cost in rows)]

    def chances(self, i, level, dispersion):
        ground = self.own["ground"][i]
        return failing(self.severity[i], ground + level, dispersion, ground)

    def outage(self, fail, people):
        return outage_by_listing(fail, np.full(4, 1 / YEARS), self.links, self.sources, people)

    def best(self, budget):
        each = [[(*self.chances(i, a, b), cost) for a, b, cost in self.offers(i)] for i in range(len(self.customers))]
        plans = np.array(list(itertools.product(*each)))
        plans = plans[plans[..., -1].sum(axis=1) <= budget]
        return self.outage(plans[..., :-1], self.customers * self.own["weight"]).min()

    def score(self, plan):
        """The outage, and the same with weights, from the levels and measures in the plan's layer."""
        nodes, dispersion = plan.nodes, pd.Series(self.own["dispersion"])
        if "measure" in nodes:
            dispersion = nodes["measure"].map(self.given["measures"].set_index("name")["dispersion"]).fillna(dispersion)
        level = nodes["level"].fillna(1).to_numpy() - self.own["ground"]
        fail = [self.chances(i, level[i] + 1e-13, dispersion[i]) for i in range(len(nodes))]
        return [self.outage(fail, self.customers * each) for each in (1, self.own["weight"])]

    def plan(self, budget=None, **more):
        return gf.fortify(self.network, self.hazard, budget, **self.given | more)


@pytest.mark.parametrize("catalogue", [True, False])
@pytest.mark.parametrize("seed", range(40))
def test_trees(seed, catalogue, tmp_path):
    study = Study(seed, tmp_path, catalogue=catalogue)
    plan, best = study.plan(study.budget), study.best(study.budget)
    found, (outage, loss) = plan.summary.get("weighted", plan.summary), study.score(plan)
    assert (plan.outage_after, found["outage_after"]) == pytest.approx((outage, loss), rel=1e-5, abs=1e-6)
    assert found["outage_bound"] <= best * (1 + 1e-6) + 1e-9
    assert loss <= best + 2e-5 * found["outage_before"] + 1e-9
    assert plan.gap <= 1e-3 and plan.spent <= study.budget * (1 + 1e-9)
    assert plan.spent == pytest.approx(plan.nodes["spend"].sum())
    assert plan.works["benefit"].sum() == pytest.approx(plan.outage_before - outage, rel=1e-4, abs=1e-5)
    assert (plan.nodes["p_after"] * plan.nodes["customers"]).sum() == pytest.approx(plan.outage_after)
    assert plan.comparison["spent"].max() <= study.budget * (1 + 1e-9)


@pytest.mark.parametrize("catalogue", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_meshes(seed, catalogue, tmp_path):
    study = Study(seed, tmp_path, catalogue=catalogue, loops=3)
    plan, best = study.plan(study.budget), study.best(study.budget)
    found, (outage, loss) = plan.summary.get("weighted", plan.summary), study.score(plan)
    assert plan.outage_after == pytest.approx(outage, abs=4.5 * plan.standard_error + 1e-4 * outage + 1e-4)
    assert plan.standard_error <= 0.005 * plan.outage_before
    assert found["outage_bound"] <= best * (1 + 1e-6) + 1e-9
    assert loss <= best + (0.01 if catalogue else 0.03) * (found["outage_before"] - best) + 1e-3 * best + 1e-9
    assert plan.spent <= study.budget * (1 + 1e-9)
    assert plan.works["benefit"].sum() == pytest.approx(plan.outage_before - plan.outage_after, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("seed", [1, 2, 3, 7, 9, 11])
def test_the_curve_a_target_and_evaluate(seed, tmp_path):
    study = Study(seed, tmp_path)
    plan = study.plan(study.budget)
    for row in plan.curve([1, 3, 6, 12]).itertuples():
        best = study.best(row.budget)
        assert row.bound - 1e-5 <= best <= row.outage + 1e-5 <= best + 0.02 * plan.outage_before
    reached = study.plan(target=plan.outage_after * (1 + 1e-6))
    assert reached.outage_after <= plan.outage_after * (1 + 2e-6) and reached.spent <= plan.spent * (1 + 2e-4)
    own = gf.evaluate(study.network, study.hazard, plan.nodes["level"], **study.given)
    assert (own.spent, own.outage_after) == pytest.approx((plan.spent, plan.outage_after))
    assert own.nodes["measure"].equals(plan.nodes["measure"])


def test_a_required_level_holds_along_the_whole_path(tmp_path):
    network = graph_network([(0, 1), (1, 2), (0, 3)], [0], [0, 0, 1, 500])
    maps = site_maps(tmp_path, [10, 100], np.array([[1.0, 2], [1, 3], [2, 4], [2, 5]]))
    given = {"dispersion": 0.3, "existing": 1}
    assert gf.fortify(network, maps, 7, **given).nodes["level"][2] < 1.1
    plan = gf.fortify(network, maps, 7, require="2=100", **given)
    assert (plan.nodes["level"][:3] >= [2, 3, 4]).all() and plan.works["required"].any()
    with pytest.raises(gf.InputError, match="required levels cost 6"):
        gf.fortify(network, maps, 5, require="2=100", **given)


@pytest.mark.parametrize("loops", [0, 3])
@pytest.mark.parametrize("kind", ["maps", "distribution"])
@pytest.mark.parametrize("dispersion", [None, 1e-4])
def test_with_next_to_no_dispersion_the_models_agree(dispersion, kind, loops, tmp_path):
    rng, size = np.random.default_rng(3), 30
    parent = random_forest(rng, size, roots=0)
    links = tree_links(parent) + [tuple(rng.choice(size, 2, replace=False)) for _ in range(loops)]
    network = graph_network(
        links, np.flatnonzero(parent < 0), rng.integers(0, 50, size), {"h": rng.uniform(0.5, 2, size)}
    )
    depths = np.cumsum(rng.uniform(0, 1.2, (size, 3)), axis=1)
    hazard = site_maps(tmp_path, [10, 50, 400], depths) if kind == "maps" else stats.gumbel_r(0.5, 0.4)
    rarity = gf.fortify(network, hazard, 12, existing="h")
    events = gf.fortify(
        network, hazard, 12, existing="h", model="events", dispersion=dispersion, gap=1e-3, time_limit=5
    )
    assert (rarity.model, events.model) == ("rarity", "events")
    assert events.outage_before == pytest.approx(rarity.outage_before, rel=5e-3)
    assert events.outage_after == pytest.approx(rarity.outage_after, rel=0.01 if dispersion else 5e-3)


def test_slices_of_rarity_match_an_integral():
    hazard, network = stats.gumbel_r(25, 5), graph_network([(0, 1), (1, 2)], [0], [0, 3, 7])
    stands = lambda wind: 1 - failing(wind, 45, 0.2)  # noqa: E731
    exact = hazard.expect(lambda wind: 10 - 3 * stands(wind) ** 2 - 7 * stands(wind) ** 3, lb=0, ub=300)
    assert gf.fortify(network, hazard, 0, existing=45, dispersion=0.2).outage_before == pytest.approx(exact, rel=1e-3)


def test_the_chance_of_exceeding_matches_a_listing(tmp_path):
    severity, customers = np.array([[1.0, 2.0], [2.5, 1.5], [2.0, 3.0]]), np.array([0, 10, 30])
    network = graph_network([(0, 1), (0, 2)], [0], customers)
    plan = gf.fortify(network, storms(tmp_path, severity), 0, years=10, existing=2.5, dispersion=0.3)
    source, small, large = failing(severity, 2.5, 0.3)
    more = {5: 1 - (1 - source) * (1 - small) * (1 - large), 20: 1 - (1 - source) * (1 - large)}
    more[35] = 1 - (1 - source) * (1 - small * large)
    for number, chance in more.items():
        found = plan.exceedance.set_index("customers")["before"][number]
        assert found == pytest.approx(-np.expm1(-chance.sum() / 10), rel=0.03)
    by_event = 10 * (1 - (1 - source) * (1 - small)) + 30 * more[20]
    assert plan.worst_events["before"].tolist() == pytest.approx(sorted(by_event, reverse=True), rel=1e-5)


def test_a_forecast_by_rarity_comes_with_the_replay_of_its_stack(tmp_path):
    severity = np.array([[0.0, 0, 0], [3, 0, 1.5], [0, 4, 2.5]])
    network, hazard = graph_network([(0, 1), (1, 2)], [0], [0, 10, 30]), storms(tmp_path, severity)
    plan = gf.fortify(network, hazard, 2, years=20, existing=1, locked="plant")
    level = plan.nodes["level"].to_numpy()[:, None]
    after = outage_by_listing(1.0 * (severity > level), np.full(3, 0.05), [(0, 1), (1, 2)], [0], [0, 10, 30])
    assert plan.model == "rarity" and after < 5.5
    assert plan.summary["replay"] == pytest.approx({"events": 3, "outage_before": 5.5, "outage_after": after})
    assert "Replayed one by one" in repr(plan)
