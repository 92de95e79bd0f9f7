"""gridfort.solve on the paper's problem, by every method."""

import itertools
import json

import numpy as np
import pytest
from scipy import stats

import gridfort as gf
from gridfort.solver.paper.envelope import upper_hull
from gridfort.solver.paper.instance import Curve
from gridfort.solver.paper.kkt import two_group_roots
from gridfort.solver.problem import Chance

from references import random_forest, service, tree_links

S_SHAPED = [
    stats.triang(0.25),
    stats.triang(0.9),
    stats.triang(0),
    stats.triang(1),
    stats.norm(0.5, 0.15),
    stats.expon(0, 0.2),
    stats.beta(5, 2),
    stats.cauchy(0.4, 0.05),
    stats.gamma(4, 0, 0.08),
    stats.weibull_min(0.6, 0, 0.3),
    stats.uniform(0.2, 0.5),
]
AWKWARD = [stats.beta(0.5, 0.5), stats.dweibull(3, 0.5, 0.25), stats.norm(0.5, 1e-4), stats.norm(5, 0.1)]


def instances(shared):
    for line in (shared / "optima.jsonl").read_text().splitlines():
        case = json.loads(line)
        distribution = getattr(stats, case["distribution"])(*case["args"])
        yield case, (case["parent"], case["customers"], case["unit_cost"], case["budget"], distribution)


def assert_feasible(solution, parent, w, c, budget, distribution):
    x, parent = solution.levels, np.asarray(parent)
    assert ((x >= 0) & (x <= 1)).all()
    assert (x[parent >= 0] <= x[parent[parent >= 0]]).all()
    assert np.dot(c, x) <= budget * (1 + 1e-12)
    assert solution.served == pytest.approx(np.dot(w, distribution.cdf(x)), rel=1e-9, abs=1e-9)
    assert solution.bound >= solution.served


@pytest.mark.parametrize("method", ["exact", "series", "uniform", "envelope", "nsa"])
def test_published_optima(shared, method):
    only = {"series": "chain", "uniform": "uniform"}.get(method, "")
    cases = [pair for pair in instances(shared) if only in pair[0]["name"]]
    assert len(cases) == {"series": 6, "uniform": 1}.get(method, 54)
    shortfalls = []
    for case, problem in cases:
        solution = gf.solve(*problem, method=method)
        assert_feasible(solution, *problem)
        assert solution.bound >= case["best_known"] * (1 - 1e-6)
        assert solution.served <= (case["upper_bound"] or np.inf) * (1 + 1e-6)
        if method in ("exact", "series", "uniform"):
            assert solution.status == "optimal"
            assert solution.served >= case["best_known"] * (1 - 1e-4)
        elif case["name"].startswith("tree50"):
            shortfalls.append(1 - solution.served / case["best_known"])
    if method == "nsa":
        assert np.mean(shortfalls) < 0.01


@pytest.mark.parametrize("seed", range(90))
def test_small_trees_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 5))
    parent = random_forest(rng, n, roots=0.25)
    w, c = (rng.uniform(1, 10, n) * (rng.random(n) < 0.75) for _ in range(2))
    budget = c.sum() * [0, 2, rng.random(), rng.random(), rng.random() / 10][seed % 5]
    distribution = (S_SHAPED + AWKWARD)[rng.integers(15)]
    plans = np.array(list(itertools.product(np.linspace(0, 1, 15), repeat=n)))
    plans = service(plans[plans @ c <= budget], tree_links(parent), np.flatnonzero(parent < 0))
    best = (distribution.cdf(plans) @ w).max()
    solution = gf.solve(parent, w, c, budget, distribution)
    assert_feasible(solution, parent, w, c, budget, distribution)
    assert solution.status == "optimal"
    assert solution.bound >= best - 1e-8
    assert solution.served >= best * (1 - 1e-4) - 1e-8


@pytest.mark.parametrize("seed", range(66))
def test_paper_methods_against_exact(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 16))
    w, c = (rng.uniform(1, 10, n) * (rng.random(n) < 0.85) for _ in range(2))
    budget, distribution = c.sum() * rng.uniform(0, 1.1), S_SHAPED[seed % len(S_SHAPED)]
    tree = random_forest(rng, n)
    for method, parent, severity in [
        ("series", np.arange(n) - 1, distribution),
        ("uniform", tree, stats.uniform(0, 1 + seed % 2)),
        ("nsa", tree, distribution),
        ("envelope", tree, distribution),
    ]:
        exact = gf.solve(parent, w, c, budget, severity, gap=1e-6)
        solution = gf.solve(parent, w, c, budget, severity, method=method)
        assert_feasible(solution, parent, w, c, budget, severity)
        assert solution.bound >= exact.served - 1e-7
        if method in ("series", "uniform"):
            assert solution.served >= exact.served * (1 - 1e-6)
            assert solution.status == "optimal"
        else:
            assert solution.status == ("optimal" if solution.gap <= 1e-4 else "heuristic")


@pytest.mark.parametrize("method", ["exact", "series"])
def test_counter_example_to_lemma_2(method):
    solution = gf.solve([-1, 0], [4, 1], [1, 1], 1.5, stats.triang(0.25), method=method)
    assert solution.levels == pytest.approx([0.9, 0.6], abs=1e-3)
    assert solution.served == pytest.approx(71 / 15, abs=1e-6)


@pytest.mark.parametrize(
    ("distribution", "convex", "concave", "money", "roots"),
    [(stats.triang(0.4), (3, 2), (4, 3), 2.9, 1), (stats.norm(0.5, 0.15), (3.64, 2), (1, 1), 1.2, 2)],
)
def test_kkt_system_gives_every_root(distribution, convex, concave, money, roots):
    curve = Curve.of(Chance(distribution.cdf, np.array([0.0, 1.0])))
    assert (curve.triangle_mode is not None) == (distribution.dist.name == "triang")
    found = two_group_roots(curve, convex, concave, money)
    assert len(found) == roots
    for low, high in found:
        assert convex[1] * low + concave[1] * high == pytest.approx(money)
        left, right = convex[0] / convex[1] * distribution.pdf(low), concave[0] / concave[1] * distribution.pdf(high)
        assert left == pytest.approx(right, rel=1e-3)


def test_envelope_of_the_triangle_touches_at_the_root_of_its_mode():
    x = np.linspace(0, 1, 10_001)
    assert upper_hull(x, stats.triang(0.5).cdf(x))[0][1] == pytest.approx(0.5**0.5, abs=1e-4)


def test_a_chain_100_000_deep():
    rng = np.random.default_rng(0)
    w, c = rng.uniform(1, 10, (2, 100_000))
    problem = (np.arange(100_000) - 1, w, c, 0.3 * c.sum(), stats.triang(0.3))
    solution = gf.solve(*problem)
    assert_feasible(solution, *problem)
    assert solution.status == "optimal"


def test_money_that_buys_nothing_is_not_spent():
    solution = gf.solve([-1, 0, 0], [1, 1, 0], [1, 1, 1], 10, stats.uniform(0, 0.5))
    assert list(solution.levels) == [0.5, 0.5, 0]
    assert gf.solve([-1], [1], [1], 0.1, stats.uniform(0.2, 0.5)).spent == 0


def test_time_limit_returns_the_best_plan_so_far():
    problem = (np.arange(12) - 1, np.arange(12.0), np.ones(12), 2.0, stats.triang(0.9))
    solution = gf.solve(*problem, time_limit=0)
    assert_feasible(solution, *problem)
    assert solution.status == "time_limit"
    assert solution.bound >= gf.solve(*problem).served


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parent": [1, 0, -1]}, "cycle: no source feeds nodes 0, 1"),
        ({"parent": [-1, 0, 7]}, "parent must be a node's index"),
        ({"customers": [1, -1, np.nan]}, "customers must be finite.*1, 2"),
        ({"unit_cost": [1, 1]}, "one value for each node"),
        ({"budget": -1}, "budget must be"),
        ({"distribution": stats.poisson(2)}, "continuous"),
        ({"distribution": stats.triang(3)}, "not valid"),
        ({"method": "exakt"}, "Did you mean 'exact'"),
        ({"method": "series"}, "branches. Use method 'exact'"),
        ({"method": "uniform"}, "is not. Use method 'exact'"),
        ({"method": "nsa", "distribution": stats.beta(0.5, 0.5)}, "several. Use method 'exact'"),
    ],
)
def test_bad_input_is_named(change, message):
    given = {"parent": [-1, 0, 0], "customers": 1, "unit_cost": 1, "budget": 1, "distribution": stats.triang(0.3)}
    with pytest.raises(gf.InputError, match=message):
        gf.solve(**given | change)


@pytest.mark.parametrize("method", ["exact", "envelope", "nsa", "series"])
def test_extremes_of_money(method):
    chain, customers, costs = [-1, 0, 1, 2], [4, 1, 3, 2], np.array([1.0, 1, 2, 3])
    usual, huge = (gf.solve(chain, customers, costs * k, 2 * k, stats.triang(0.3), method=method) for k in (1, 1e200))
    assert (huge.served, huge.bound) == pytest.approx((usual.served, usual.bound), rel=1e-4)
    assert gf.solve(chain, customers, costs, 7, stats.beta(1, 0.1), method=method).served == pytest.approx(10)
