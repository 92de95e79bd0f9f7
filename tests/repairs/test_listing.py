"""Heads, minutes and money, with protection and switches, against a listing of every state of every asset."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import BY_ID, lines, points, site_maps, storms

SIZE, YEARS, SWITCHING, PER_EVENT, PER_HOUR = 6, 8, 1.5, 20, 3
AIMS = ("customers", "minutes", "money")


class Study:
    """Nodes fail, and lines carry the devices. Node 0 is the source."""

    def __init__(self, seed, folder, *, loops=0, sharp=False, changes=True):
        rng = self.rng = np.random.default_rng(seed)
        self.links = [(int(rng.integers(max(0, i - 3), i)), i) for i in range(1, SIZE)]
        self.links += [tuple(rng.choice(SIZE, 2, replace=False).tolist()) for _ in range(loops)]
        self.device = rng.choice(["", "fuse", "switch"], len(self.links))
        self.device[rng.permutation(SIZE - 1)[:2]] = "fuse", "switch"
        self.customers, self.severity = rng.integers(0, 40, SIZE), rng.uniform(0.5, 4, (SIZE, 3))
        self.dispersion, self.rates = 0.3 * (not sharp), np.full(3, 1 / YEARS)
        self.own = {
            "existing": rng.uniform(1, 2.5, SIZE),
            "repair_hours": rng.choice([1.0, 4, 9], SIZE),
            "repair_cost": rng.uniform(0, 900, SIZE),
            "fixed_cost": rng.uniform(0, 1, SIZE),
        }
        self.group = rng.choice(["east", "west", "north", ""], SIZE)
        self.group[0] = "east"
        self.measures = pd.DataFrame(
            {"name": ["a", "b"], "level": rng.uniform(2, 4.5, 2), "cost": rng.uniform(0.5, 3, 2)}
        )
        if changes and seed % 2:
            self.measures = self.measures.assign(
                repair_hours=[np.nan, rng.choice([0.5, 12])], repair_cost=[100, np.nan]
            )
        changes = self.measures.reindex([0, 1, 2], columns=["level", "repair_hours", "repair_cost"]).to_numpy()
        self.changes = dict(zip(["a", "b", None], changes, strict=True))
        places = [(100.0 * i, 0.0) for i in range(SIZE)]
        a, b = np.transpose(self.links)
        self.network = gf.read_network(
            lines(*[[places[i], places[j]] for i, j in self.links], a=a, b=b, device=self.device),
            points(
                *places,
                name=range(SIZE),
                plant=np.arange(SIZE) == 0,
                homes=self.customers,
                group=self.group,
                **self.own,
            ),
            **BY_ID,
            protection="device=fuse",
            switch="device=switch",
        )
        self.hazard, self.budget = storms(folder, self.severity), rng.uniform(2, 9)
        self.given = {name: name for name in self.own} | {"measures": self.measures, "switching_hours": SWITCHING}
        self.given |= {"outage_cost": PER_EVENT, "hourly_cost": PER_HOUR, "gap": 1e-6}
        self.states = np.array(list(itertools.product([False, True], repeat=SIZE)))
        self.tripped, self.isolated = (self.cut_off(kinds) for kinds in (["fuse"], ["fuse", "switch"]))

    def cut_off(self, kinds):
        """For each set of failed nodes: who has no path from the source that avoids their segments."""
        whole, parts = nx.Graph(self.links), nx.empty_graph(SIZE)
        parts.add_edges_from(link for link, device in zip(self.links, self.device, strict=True) if device not in kinds)
        found = np.ones(self.states.shape, bool)
        for row, failed in zip(found, self.states, strict=True):
            dead = set().union(*(nx.node_connected_component(parts, i) for i in np.flatnonzero(failed)))
            if 0 not in dead:
                row[list(nx.node_connected_component(whole.subgraph(set(whole) - dead), 0))] = False
        return found

    def waits(self, done):
        """Step through time, if each node is mended when it is `done`."""
        times, total = np.unique([0, SWITCHING, *done.ravel()]), np.zeros((len(done), SIZE))
        for start, stop in itertools.pairwise(times):
            state = (done > start) @ 2 ** np.arange(SIZE)[::-1]
            total += (stop - start) * (self.tripped if start < SWITCHING else self.isolated)[state]
        return total

    def traits(self, chosen):
        """From each node's measure, or None."""
        rows = np.array([self.changes[name] for name in chosen])
        today = np.column_stack([self.own[name] for name in ("existing", "repair_hours", "repair_cost")])
        return np.where(np.isnan(rows), today, rows).T

    def chances(self, level):
        ratio = np.log(self.severity / level[:, None])
        fail = stats.norm.cdf(ratio / self.dispersion) if self.dispersion else 1.0 * (ratio > 0)
        return np.where(self.states[:, :, None], fail, 1 - fail).prod(axis=1) @ self.rates

    def harm(self, chosen):
        level, hours, repair = self.traits(chosen)
        chance = self.chances(level)
        heads, waited = (
            chance @ self.tripped @ self.customers,
            chance @ self.waits(self.states * hours) @ self.customers,
        )
        money = PER_EVENT * heads + PER_HOUR * waited + chance @ self.states @ repair
        return {"customers": heads, "minutes": 60 * waited, "money": money}

    def helps(self, i, name):
        return self.changes[name][0] > self.own["existing"][i] or not np.isnan(self.changes[name][1:]).all()

    def plans(self, groups):
        """Each affordable choice of a measure, or none, for each group."""
        cost = dict(zip("ab", self.measures["cost"], strict=True))
        for names in itertools.product([None, "a", "b"], repeat=len(groups)):
            chosen, spent = np.full(SIZE, None), 0.0
            for name, members in zip(names, groups, strict=True):
                raised = [i for i in members if name and self.helps(i, name)]
                chosen[raised] = name
                spent += len(raised) * cost[name] + self.own["fixed_cost"][members].max() if raised else 0
            if spent <= self.budget:
                yield tuple(chosen)

    def best(self, aim, groups=tuple([i] for i in range(SIZE))):
        return min(self.harm(list(chosen))[aim] for chosen in set(self.plans(groups)))

    def plan(self, **more):
        given = {"model": "events", "years": YEARS, "dispersion": self.dispersion} | self.given | more
        return gf.fortify(self.network, self.hazard, self.budget, **given)


def measures_of(plan):
    return plan.nodes["measure"].astype(object).where(plan.nodes["measure"].notna(), None).tolist()


def check(study, plan, aim, best, rel=1e-5):
    before, after, summary = study.harm([None] * SIZE), study.harm(measures_of(plan)), plan.summary
    for when, right in (("before", before), ("after", after)):
        found = summary[f"outage_{when}"], summary[f"minutes_{when}"], summary["money"][f"lost_{when}"]
        assert found == pytest.approx([right[name] for name in AIMS], rel=rel, abs=rel * before["customers"])
    bound = summary["aim"]["bound"] if aim != "customers" else plan.outage_bound
    assert bound <= best * (1 + 1e-6) + 1e-6 and after[aim] <= best + rel * before[aim]
    assert plan.spent == pytest.approx(plan.nodes["spend"].sum()) and plan.comparison["spent"].max() <= study.budget * (
        1 + 1e-9
    )
    avoided = plan.works[["benefit", "minutes", "worth"]].sum().tolist()
    assert avoided == pytest.approx(
        [before[name] - after[name] for name in AIMS], rel=3 * rel, abs=3 * rel * before["minutes"]
    )
    assert plan.nodes["min_after"] @ plan.nodes["customers"] == pytest.approx(plan.minutes_after)
    assert plan.nodes["p_after"] @ plan.nodes["customers"] == pytest.approx(plan.outage_after)


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("seed", range(16))
def test_trees(seed, aim, tmp_path):
    study = Study(seed, tmp_path, sharp=seed % 4 > 1)
    plan = study.plan(minimise=aim)
    check(study, plan, aim, study.best(aim))
    assert plan.status == "optimal" and plan.summary["minimise"] == aim


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("seed", range(6))
def test_valves_on_loops(seed, aim, tmp_path):
    study = Study(seed, tmp_path, loops=2, sharp=seed % 3 == 2)
    check(study, study.plan(minimise=aim), aim, study.best(aim), rel=0.015 if study.dispersion else 1e-5)


@pytest.mark.parametrize("by", ["group", "zones"])
@pytest.mark.parametrize("seed", range(24))
def test_projects(seed, by, tmp_path):
    study, aim = Study(seed, tmp_path, sharp=seed % 4 > 1), AIMS[seed % 3]
    plan = study.plan(minimise=aim, projects=by)
    labels = (
        np.where(study.group == "", np.arange(SIZE), study.group) if by == "group" else plan.nodes["zone"].to_numpy()
    )
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    check(study, plan, aim, study.best(aim, groups))
    assert tuple(measures_of(plan)) in set(study.plans(groups)) and plan.status == "optimal"
    assert len(plan.works) == sum(plan.nodes["spend"][members].any() for members in groups)


@pytest.mark.parametrize("loops", [0, 2])
@pytest.mark.parametrize("seed", range(10))
def test_by_rarity(seed, loops, tmp_path):
    """One distribution at every node: each span between two levels is an event."""
    study = Study(seed, tmp_path, loops=loops, sharp=True, changes=False)
    edges = np.unique([0, 5, *study.own["existing"], *study.measures["level"]])
    study.severity, study.rates = np.tile((edges[1:] + edges[:-1]) / 2, (SIZE, 1)), np.diff(edges) / 5
    plan = gf.fortify(study.network, stats.uniform(0, 5), study.budget, **study.given)
    assert plan.model == "rarity"
    check(study, plan, "customers", study.best("customers"))


@pytest.mark.parametrize("crews", [1, 2, SIZE])
@pytest.mark.parametrize("seed", range(6))
def test_crews(seed, crews, tmp_path):
    study = Study(seed, tmp_path, sharp=seed % 3 == 2, changes=False)
    plan, tree = study.plan(crews=crews), nx.DiGraph(study.links)
    behind = study.isolated[2 ** np.arange(SIZE)[::-1]] @ study.customers
    order = sorted(range(SIZE), key=lambda i: (-behind[i], nx.shortest_path_length(tree, 0, i), i))

    def minutes(chosen):
        level, hours, _ = study.traits(chosen)
        done = np.zeros(study.states.shape)
        for row, failed in zip(done, study.states, strict=True):
            free = np.zeros(crews)
            for i in (i for i in order if failed[i]):
                free[free.argmin()] = row[i] = free.min() + hours[i]
        return 60 * study.chances(level) @ study.waits(done) @ study.customers

    queue, ties = plan.summary["queue"], len(set(behind)) < SIZE and crews < SIZE
    for when, chosen in (("before", [None] * SIZE), ("after", measures_of(plan))):
        room = 5 * queue[f"standard_error_{when}"] + (0.06 if ties else 1e-5) * plan.minutes_before
        assert plan.summary[f"minutes_{when}"] == pytest.approx(minutes(chosen), abs=room)
    best = min(minutes(list(chosen)) for chosen in set(study.plans([[i] for i in range(SIZE)])))
    assert plan.summary["minutes_bound"] <= best * (1 + 1e-6) + 1e-6
    assert minutes(measures_of(plan)) <= best + 0.08 * plan.minutes_before
    assert (queue["minutes_before"] == 0) == (crews == SIZE) or study.dispersion == 0


@pytest.mark.parametrize("loops", [0, 2])
def test_with_a_crew_for_each_fault_the_simulation_itself_gives_the_exact_wait(loops, tmp_path):
    study = Study(1, tmp_path, loops=loops)
    model, total = study.plan(crews=SIZE)._decision.study.model, 0.0
    for event in range(3):
        waits = np.concatenate([one for one, _ in model._queue.draws(model.scorer.now, event, 40_000, 0, SIZE)])
        total += 60 * waits.mean(axis=0, dtype=float) @ study.customers[study.customers > 0] / YEARS
    assert total == pytest.approx(study.harm([None] * SIZE)["minutes"], rel=0.01)


def test_a_bad_year(tmp_path):
    study = Study(2, tmp_path, sharp=True, changes=False)
    maps = site_maps(tmp_path, [10, 100, 1000], np.sort(study.severity))
    study.severity, study.rates = np.sort(study.severity).astype("f4")[:, 1:2], np.ones(1)
    plan = gf.fortify(study.network, maps, study.budget, **study.given)
    found = plan.totals.set_index("total").loc[list(AIMS)]
    assert found["bad_before"].to_dict() == pytest.approx(study.harm([None] * SIZE))
    assert found["bad_after"].to_dict() == pytest.approx(study.harm(measures_of(plan)))

    each = np.full((SIZE, 4), 9.0)  # four events in eight years, each of which cuts off everyone
    plan = gf.fortify(study.network, storms(tmp_path, each), 0, years=YEARS, model="events", **study.given)
    assert plan.totals["bad_before"][0] == stats.poisson.ppf(0.99, 0.5) * study.customers.sum()
