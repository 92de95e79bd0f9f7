"""Programmes and several hazards, against a listing of every schedule with arithmetic of its own."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf
from gridfort.planning import listing

from builders import graph_network, storms

SIZE, YEARS, HORIZON, RATE = 5, 3, 6, 0.1
TODAY = {"wind": 30.0, "flood": 1.0}
MEASURES = {
    "wind": {"brace": (38.0, 1.0), "bury": (90.0, 2.5)},
    "flood": {"plinth": (2.0, 1.5), "bury": (0.6, 2.5)},
}
BETA = {"wind": 0.2, "flood": 0.0}


class Small:
    def __init__(self, seed, folder, names):
        rng = np.random.default_rng(seed)
        self.names, self.parent = names, [-1, *(int(rng.integers(i)) for i in range(1, SIZE))]
        self.people, self.budgets = rng.integers(1, 30, SIZE), rng.choice([0.5, 1, 2, 3], YEARS).tolist()
        self.severity = {"wind": rng.uniform(15, 40, (SIZE, 3)), "flood": rng.uniform(0.1, 1.7, (SIZE, 2))}
        self.drift, self.growth = [(1.0, 0.0), (1.2, 0.05)][seed % 2]
        self.barred = np.where(np.arange(SIZE) == seed % SIZE, 1 + seed % 3, 0)
        links = [(above, i) for i, above in enumerate(self.parent) if above >= 0]
        self.network = graph_network(links, [0], self.people, {"wait": self.barred})
        self.hazards = {}
        for name in names:
            (folder / name).mkdir()
            rows = [(measure, *figures) for measure, figures in MEASURES[name].items()]
            self.hazards[name] = {
                "hazard": storms(folder / name, self.severity[name]),
                "years": 10,
                "existing": TODAY[name],
                "dispersion": BETA[name],
                "measures": pd.DataFrame(rows, columns=["name", "level", "cost"]),
            }

    def works(self):
        """Each is a measure against each hazard."""
        each = itertools.product(*([None, *MEASURES[name]] for name in self.names))
        return [one for one in each if "bury" not in one or len(set(one)) == 1]

    def cost(self, work):
        return sum({one: MEASURES[name][one][1] for name, one in zip(self.names, work, strict=True) if one}.values())

    def outage(self, state, year):
        total, scale = 0.0, 1 + (self.drift - 1) * min(year / 2, 1)
        for h, name in enumerate(self.names):
            level = np.array([MEASURES[name][work[h]][0] if work[h] else TODAY[name] for work in state])[:, None]
            ratio = scale * self.severity[name] / level
            stands = stats.norm.sf(np.log(ratio) / BETA[name]) if BETA[name] else (ratio <= 1) * 1.0
            for i in range(1, SIZE):
                stands[i] *= stands[self.parent[i]]
            total += self.people @ (1 - stands).sum(axis=1) / 10
        return total * (1 + self.growth) ** year

    def least(self):
        none, money = (None,) * len(self.names), np.cumsum(self.budgets)
        states = [one for one in itertools.product(self.works(), repeat=SIZE) if sum(map(self.cost, one)) <= money[-1]]
        harm = {one: [self.outage(one, year) / (1 + RATE) ** (year + 1) for year in range(HORIZON)] for one in states}
        best = np.inf
        for last in states:
            ranges = (range(max(self.barred[i] - 1, 0), YEARS) if last[i] != none else [0] for i in range(SIZE))
            for years in itertools.product(*ranges):
                built = [tuple(last[i] if years[i] <= year else none for i in range(SIZE)) for year in range(HORIZON)]
                if all(sum(map(self.cost, built[year])) <= money[year] for year in range(YEARS)):
                    best = min(best, sum(harm[state][year] for year, state in enumerate(built)))
        return best

    def planned(self):
        options = {"yearly_budget": self.budgets, "horizon": HORIZON, "discount_rate": RATE, "growth": self.growth}
        options |= {"not_before": "wait"} | ({"drift_scale": self.drift, "drift_by": 3} if self.drift != 1 else {})
        if len(self.names) > 1:
            return gf.fortify(self.network, self.hazards, **options)
        return gf.fortify(self.network, **self.hazards[self.names[0]], **options)


@pytest.mark.parametrize("lists", [True, False])
@pytest.mark.parametrize("names", [("wind",), ("wind", "flood")], ids="+".join)
@pytest.mark.parametrize("seed", range(6))
def test_a_programme_agrees_with_every_schedule(seed, names, lists, tmp_path, monkeypatch):
    if not lists:
        monkeypatch.setattr(listing, "best", lambda *_: None)
    small = Small(seed, tmp_path, names)
    plan, least = small.planned(), small.least()
    found, table, nodes = plan.summary["over_horizon"], plan.programme, plan.nodes.sort_values("node_id")
    assert found["bound"] <= least * (1 + 1e-5) and least * (1 - 1e-5) <= found["after"]
    assert found["benefit"] >= max(found["benefit_in_rank_order"], 0.97 * (found["before"] - least))
    assert not lists or (plan.status == "optimal" and found["after"] == pytest.approx(least, rel=1e-5))
    assert (table["spent"].cumsum() <= np.cumsum(small.budgets) + 1e-9).all()
    assert (nodes["year"].fillna(YEARS) >= small.barred).all()
    assert plan.works.groupby("year")["spend"].sum().to_dict() == pytest.approx(
        table.set_index("year").query("spent > 0")["spent"].to_dict()
    )
    for year in range(YEARS):
        done, scale = nodes["year"].fillna(99) <= year + 1, 1 + (small.drift - 1) * year / 2
        own = {name: nodes[f"{name}_level" if len(names) > 1 else "level"].where(done).to_numpy() for name in names}
        levels = {name: dict(zip(nodes["node_id"], own[name], strict=True)) for name in names}
        hazards = {name: small.hazards[name] | {"levels": levels[name]} for name in names}
        scored = gf.evaluate(small.network, hazards, scale=scale, time_limit=0)
        assert table["outage"][year] == pytest.approx(scored.outage_after * (1 + small.growth) ** year, rel=1e-6)
        assert table["spent"][: year + 1].sum() == pytest.approx(scored.spent)


@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_one_budget_against_two_hazards_agrees_with_every_plan(seed, tmp_path):
    small = Small(seed, tmp_path, ("wind", "flood"))
    budget, states = 2.5 + seed / 2, itertools.product(small.works(), repeat=SIZE)
    plan = gf.fortify(small.network, small.hazards, budget)
    least = min(small.outage(one, 0) for one in states if sum(map(small.cost, one)) <= budget)
    assert plan.outage_after == pytest.approx(least, rel=2e-4) and plan.outage_bound <= least * (1 + 1e-6)
    table = plan.by_hazard
    assert table[["outage_before", "outage_after"]].sum().tolist() == pytest.approx([plan.outage_before, least], 2e-4)
    assert table["spent"].sum() + table["shared"][0] == pytest.approx(plan.spent) == plan.nodes["spend"].sum()
    alone = gf.fortify(small.network, budget=0, **small.hazards["wind"])
    assert table["outage_before"][0] == pytest.approx(alone.outage_before)


@pytest.mark.parametrize("loops", [0, 2])
@pytest.mark.parametrize("seed", range(8))
def test_by_rarity_with_commitments(seed, loops, monkeypatch):
    """The hazard is uniform, so an asset fails with a chance of 1 less its level."""
    rng, levels, costs = np.random.default_rng(seed), [0.6, 0.9], [1.0, 2.0]
    links = [(int(rng.integers(i)), i) for i in range(1, SIZE)] + [(0, 4), (2, 3)][:loops]
    people, today, decided = rng.integers(1, 30, SIZE), rng.uniform(0.1, 0.5, SIZE), int(rng.integers(SIZE))
    columns = {"h": today, "promised": np.where(np.arange(SIZE) == decided, "Low", "")}
    network = graph_network(links, [0], people, columns)
    options = {"existing": "h", "measures": pd.DataFrame({"name": ["low", "high"], "level": levels, "cost": costs})}
    options |= {"yearly_budget": 1.5, "programme": YEARS, "horizon": YEARS, "discount_rate": 0}

    def outage(level):
        service = np.append(level[0], np.zeros(SIZE - 1))
        for _, (a, b) in itertools.product(range(SIZE), [*links, *(link[::-1] for link in links)]):
            service[b] = max(service[b], min(service[a], level[b]))
        return people @ (1 - service)

    works, harm, least = [None, *itertools.product(range(2), range(YEARS))], {}, {False: np.inf, True: np.inf}
    for each in itertools.product(works, repeat=SIZE):
        built = [tuple(work[0] if work and work[1] <= year else None for work in each) for year in range(YEARS)]
        if all(sum(costs[k] for k in state if k is not None) <= 1.5 * (y + 1) for y, state in enumerate(built)):
            for state in (state for state in built if state not in harm):
                harm[state] = outage([today[i] if k is None else levels[k] for i, k in enumerate(state)])
            for kept in {False, each[decided] == (0, 1)}:
                least[kept] = min(least[kept], sum(map(harm.get, built)))
    plan = gf.fortify(network, "uniform(0,1)", commit="promised", commit_year=2, **options)
    assert plan.summary["over_horizon"]["after"] == pytest.approx(least[True]) and plan.status == "optimal"
    assert plan.summary["overrides"]["benefit_lost"] == pytest.approx(least[True] - least[False], abs=1e-9)
    monkeypatch.setattr(listing, "best", lambda *_: None)
    searched = gf.fortify(network, "uniform(0,1)", commit="promised", commit_year=2, **options)
    found, node = searched.summary["over_horizon"], searched.nodes.set_index("node_id").loc[str(decided)]
    assert found["bound"] - 1e-9 <= least[True] <= found["after"] + 1e-9
    assert (node["measure"], node["year"]) == ("low", 2) and (searched.programme["carried"] >= 0).all()
