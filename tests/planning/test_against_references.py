"""Whole studies, from layers and rasters to plans, against code that shares nothing with gridfort."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import graph_network, site_maps
from references import brute_force, random_forest, service, tree_links

PERIODS = np.array([10.0, 50.0, 400.0])
FEATURES = ["existing", "ground", "existing_years", "fixed_cost", "max_level", "immune", "locked", "require", "weight"]


def failing(severities, level, today):
    """The yearly chance that one asset fails, straight from the conventions in docs/method.md."""
    if today >= severities[-1]:
        return 0.0
    if level < severities[0]:
        return 1 / PERIODS[0]
    return float(np.exp(-np.interp(level, severities, np.log(PERIODS))))


def random_study(seed, features, loops):
    rng, size = np.random.default_rng(seed), 5
    parent = random_forest(rng, size, roots=0)
    links = tree_links(parent) + [tuple(rng.choice(size, 2, replace=False)) for _ in range(loops)]
    depths = np.cumsum(rng.uniform(0.1, 1.5, (size, 3)), axis=1)
    drawn = {
        "existing": rng.uniform(0, 2, size),
        "ground": rng.uniform(0, 0.7, size),
        "existing_years": rng.choice([np.nan, 20, 100], size),
        "fixed_cost": rng.uniform(0, 3, size),
        "max_level": rng.uniform(1.5, 4, size),
        "immune": rng.random(size) < 0.25,
        "locked": rng.random(size) < 0.2,
        "require": np.where(rng.random(size) < 0.2, 50.0, np.nan),
        "weight": rng.choice([1.0, 1.0, 9.0], size),
    }
    columns = {name: drawn[name] for name in features} | {"cost": rng.uniform(0.5, 3, size)}
    return rng, links, np.flatnonzero(parent < 0), rng.integers(1, 50, size), depths, columns


def choices(i, depths, columns, measures):
    """Each (chance of standing, cost) open to node `i`: its measures, or a grid of levels."""
    own = {name: values[i] for name, values in columns.items()}
    ground = own.get("ground", 0)
    today = ground + own.get("existing", 0)
    if own.get("existing_years", 0) > 0:
        today = max(today, np.interp(np.log(own["existing_years"]), np.log(PERIODS), depths[i]))
    if own.get("immune"):
        return [(1.0, 0.0)]
    top = ground + own.get("max_level", 99)
    grid = np.interp(np.linspace(0, 2, 9), [0, 1, 2], depths[i])
    offers = [(level, own["cost"] * (level - today)) for level in np.minimum(grid, top)]
    offers = offers if measures is None else zip(ground + measures["level"], measures["cost"], strict=True)
    offers = [(level, cost + own.get("fixed_cost", 0)) for level, cost in offers if today < level <= top]
    return [
        (1 - failing(depths[i], level, today), cost) for level, cost in [(today, 0), *offers * (not own.get("locked"))]
    ]


def check(seed, features, folder, *, catalogue, loops=0):
    rng, links, sources, customers, depths, columns = random_study(seed, features, loops)
    measures = pd.DataFrame({"name": list("abcd"), "level": rng.uniform(0.5, 4, 4), "cost": rng.uniform(0.5, 5, 4)})
    measures = measures if catalogue else None
    options = [choices(i, depths, columns, measures) for i in range(len(customers))]
    people, budget = customers * columns.get("weight", 1), rng.uniform(2, 14)
    floor = np.nan_to_num(1 - 1 / columns.get("require", np.full(len(people), np.nan)))
    best = people.sum() - brute_force(options, links, sources, people, budget, floor)

    network, maps = graph_network(links, sources, customers, columns), site_maps(folder, PERIODS, depths)
    given = {name: name for name in columns} | {"measures": measures, "gap": 1e-6}
    try:
        plan = gf.fortify(network, maps, budget, **given)
    except gf.InputError as error:
        assert best == np.inf and "requir" in str(error)
        return None
    found = plan.summary.get("weighted", plan.summary)
    slack = (1e-3 if loops else 2e-6) * (found["outage_before"] - best) + 1e-9
    assert found["outage_bound"] <= best + 1e-9
    assert found["outage_after"] <= best + slack
    assert found["outage_after"] >= (best if catalogue else found["outage_bound"]) - 1e-9
    assert plan.spent == pytest.approx(plan.nodes["spend"].sum())
    assert plan.spent <= budget * (1 + 1e-9)

    levels = plan.nodes[["level", "level_now"]].to_numpy()
    stands = np.array([1 - failing(depths[i], *levels[i]) for i in range(len(people))])
    reached = service(np.where(columns.get("immune", False), 1, stands), links, sources)
    assert plan.outage_after == pytest.approx(customers @ (1 - reached))
    assert (reached >= floor - 1e-9).all()
    return plan, network, maps, given


@pytest.mark.parametrize("catalogue", [False, True])
@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("seed", range(2))
def test_each_cost_feature(seed, feature, catalogue, tmp_path):
    check(seed, [feature], tmp_path, catalogue=catalogue)


@pytest.mark.parametrize("seed", range(40))
def test_random_mixes(seed, tmp_path):
    features = np.random.default_rng(seed).choice(FEATURES, 4, replace=False)
    check(seed, features, tmp_path, catalogue=seed % 2)


@pytest.mark.parametrize("seed", range(30))
def test_small_meshes_match_brute_force_and_beat_the_radial_plan(seed, tmp_path):
    plan, network, maps, given = check(seed, ["existing", "fixed_cost"], tmp_path, catalogue=seed % 2, loops=3)
    radial = gf.fortify(network, maps, plan.budget, radial=True, **given)
    assert plan.outage_after <= gf.evaluate(network, maps, radial.nodes["level"], **given).outage_after + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_exposed_lines_are_assets_costed_by_length(seed):
    rng, hazard = np.random.default_rng(seed), stats.triang(0.4, 0, 10)
    links = [(0, 1), (1, 2), (1, 3), (3, 2)][: 3 + seed % 2]
    customers, budget = rng.integers(1, 50, 4), rng.uniform(1, 4)
    plan = gf.fortify(graph_network(links, [0], customers), hazard, budget, line_cost=2, existing=2, exposed="lines")
    offers = [[(hazard.cdf(x), 0.2 * abs(a - b) * (x - 2)) for x in np.linspace(2, 10, 17)] for a, b in links]
    halves = [(end, 4 + i) for i, link in enumerate(links) for end in link]
    best = customers.sum() - brute_force([[(1, 0)]] * 4 + offers, halves, [0], [*customers, *[0] * len(links)], budget)
    assert plan.outage_bound <= plan.outage_after <= best + 1e-3 * (plan.outage_before - best)
    assert plan.lines["spend"].to_numpy() == pytest.approx(plan.lines.eval("raise_by * length_m * 0.002").to_numpy())


@pytest.mark.parametrize("kind", ["maps", "distribution"])
@pytest.mark.parametrize("loops", [0, 6])
def test_simulated_seasons_agree_with_the_reported_outage(kind, loops, tmp_path):
    rng, size, seasons = np.random.default_rng(5), 25, 200_000
    parent = random_forest(rng, size, roots=0)
    links = tree_links(parent) + [tuple(rng.choice(size, 2, replace=False)) for _ in range(loops)]
    customers, depths = rng.integers(0, 50, size), np.cumsum(rng.uniform(0, 1, (size, 3)), axis=1)
    network = graph_network(links, np.flatnonzero(parent < 0), customers, {"wall": rng.uniform(0.3, 2, size)})
    hazard = site_maps(tmp_path, PERIODS, depths) if kind == "maps" else stats.gumbel_r(0.5, 0.4)
    plan = gf.fortify(network, hazard, "30%", existing="wall", fixed_cost=0.2)

    rarity = 1 / rng.random(seasons)
    if kind == "maps":
        severity = np.array([np.interp(np.log(rarity), np.log(PERIODS), site, left=0) for site in depths])
        beyond = (rarity > PERIODS[-1]) & (plan.nodes["level_now"].to_numpy() < depths[:, -1])[:, None]
        severity[beyond] = np.inf
    else:
        severity = hazard.isf(1 / rarity)[None]
    for name, reported in (("level_now", plan.outage_before), ("level", plan.outage_after)):
        standing = severity <= plan.nodes[name].to_numpy()[:, None]
        live = standing & (parent < 0)[:, None]
        for _ in range(size):
            for a, b in links:
                live[a], live[b] = live[a] | (live[b] & standing[a]), live[b] | (live[a] & standing[b])
        out = customers @ ~live
        assert out.mean() == pytest.approx(reported, abs=4 * out.std() / np.sqrt(seasons))
