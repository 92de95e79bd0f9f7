"""The search on general cost curves, on trees and meshes, against brute force and HiGHS."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from gridfort.solver.coarse import CoarseToFine
from gridfort.solver.exact import TreeSolver
from gridfort.solver.loops.mesh import Mesh
from gridfort.solver.loops.moats import Moats
from gridfort.solver.loops.search import MeshSolver
from gridfort.solver.problem import BudgetTooSmall, Chance, Curves, Problem

from references import brute_force, highs_on_tree, random_forest, service, tree_links

CHANCES = [
    Chance(lambda t: -np.expm1(-1 - 3 * t), np.array([0.0, 1.0])),
    Chance(lambda t: t * t * (3 - 2 * t), np.array([0.0, 1.0])),
    Chance(lambda t: t + np.sin(14 * t) / 15, np.array([0.0, 1.0])),
]


def random_problem(rng, n, marks, *, steps_only=False, floors=False):
    """Costs bend only at `marks`, so a search over those levels is exact when they are staircases."""
    bends = []
    for asset in range(n):
        for start in np.sort(rng.choice(marks[:-1], rng.integers(0, 3), replace=False)):
            jump = rng.uniform(0.2, 2) if steps_only or rng.random() < 0.4 else 0.0
            bends.append((asset, start, jump, 0.0 if steps_only else rng.uniform(0, 4) * (rng.random() < 0.8)))
    asset, start, jump, slope = np.array(bends).reshape(-1, 4).T.copy()
    top = np.where(rng.random(n) < 0.15, rng.choice(marks, n), 1.0)
    floor = np.where(rng.random(n) < 0.15 * floors, rng.choice(marks, n), 0.0)
    weight = rng.uniform(0, 10, n) * (rng.random(n) < 0.7)
    return Problem(weight, Curves(asset.astype(np.int64), start, jump, slope, top), floor, CHANCES[rng.integers(3)])


def cost_table(problem, levels):
    curves = problem.curves
    table = np.zeros((len(curves.top), len(levels)))
    for asset, start, jump, slope in zip(curves.asset, curves.start, curves.jump, curves.slope, strict=True):
        table[asset] += (levels > start) * (jump + slope * (levels - start))
    return np.where(levels <= curves.top[:, None], table, np.inf)


def check(result, problem, links, sources, budget, reference, gap):
    spent = sum(cost_table(problem, result.t).diagonal())
    assert spent <= budget * (1 + 1e-9) + 1e-12
    assert (service(result.t, links, sources) >= np.maximum(result.t, problem.floor)).all()
    assert result.served == pytest.approx(problem.weight @ problem.chance.at(result.t))
    assert result.bound >= reference - 1e-6
    assert result.served >= reference - gap * (reference - result.before) - 1e-6


@pytest.mark.parametrize("seed", range(120))
def test_tree_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    n, levels = int(rng.integers(1, 14)), np.linspace(0, 1, 13)
    steps_only = seed % 3 == 0
    problem = random_problem(rng, n, levels[::2], steps_only=steps_only, floors=seed % 2 == 0)
    parent = random_forest(rng, n)
    budget = rng.uniform(0, 0.7) * problem.curves.cost(1.0).sum()
    chances = problem.chance.at(levels)
    floor = problem.chance.at(problem.floor)
    reference = highs_on_tree(parent, problem.weight, chances, cost_table(problem, levels), budget, floor)
    if reference == -np.inf:
        with pytest.raises(BudgetTooSmall):
            TreeSolver(problem, parent, 1e-4).solve(budget, math.inf)
        return
    result = TreeSolver(problem, parent, 1e-4).solve(budget, math.inf, polish=True)
    check(result, problem, tree_links(parent), np.flatnonzero(parent < 0), budget, reference, 1e-4)
    assert result.gap <= 1e-4
    if steps_only:
        assert result.served <= reference + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_budgets_that_share_work_match_fresh_solves(seed):
    rng = np.random.default_rng(seed)
    problem, parent = random_problem(rng, 60, np.linspace(0, 1, 40)), random_forest(rng, 60)
    shared = TreeSolver(problem, parent, 1e-4)
    for budget in rng.uniform(0, 0.8, 6) * problem.curves.cost(1.0).sum():
        one, fresh = shared.solve(budget, math.inf), TreeSolver(problem, parent, 1e-4).solve(budget, math.inf)
        assert one.gap <= 1e-4
        assert one.bound >= fresh.served - 1e-9
        assert fresh.bound >= one.served - 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_equal_branches_agree_with_highs(seed):
    """A root with four copies of one small forest. In some, one copy differs in one thing."""
    rng = np.random.default_rng(seed)
    size, levels = int(rng.integers(1, 4)), np.linspace(0, 1, 13)
    one, forest = random_problem(rng, size, levels[::2], steps_only=seed % 2 == 0), random_forest(rng, size)
    firsts, curves = 1 + size * np.arange(4)[:, None], one.curves
    parent = np.append(-1, np.where(forest < 0, 0, forest + firsts))
    weight, top = np.append(0, np.tile(one.weight, 4)), np.append(1.0, np.tile(curves.top, 4))
    start, jump, slope = (np.tile(part, 4) for part in (curves.start, curves.jump, curves.slope))
    (weight, jump, top, np.zeros(1))[seed // 2 % 4][rng.choice([-1, -size]) :][:1] *= 0.5
    top = levels[np.searchsorted(levels, top - 1e-9)]
    many = Curves((curves.asset + firsts).ravel(), start, jump, slope, top)
    problem, budget = (
        Problem(weight, many, np.zeros(len(parent)), one.chance),
        rng.uniform(0, 0.7) * many.cost(1.0).sum(),
    )
    reference = highs_on_tree(parent, weight, one.chance.at(levels), cost_table(problem, levels), budget)
    result = TreeSolver(problem, parent, 1e-4).solve(budget, math.inf)
    check(result, problem, tree_links(parent), [0], budget, reference, 1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_shared_levels_give_a_true_plan_and_a_true_bound(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, 80, np.sort([0, 1, *rng.random(300)]), floors=seed % 4 == 0)
    problem, parent = replace(problem, curves=replace(problem.curves, top=np.ones(80))), random_forest(rng, 80)
    solver = CoarseToFine(problem, parent, 1e-4, np.ones(80))
    budget = solver.needed + rng.uniform(0, 0.4) * problem.curves.cost(1.0).sum()
    best = TreeSolver(problem, parent, 1e-6).solve(budget, math.inf).served
    links, sources = tree_links(parent), np.flatnonzero(parent < 0)
    check(solver._on_levels(12, budget, math.inf, math.inf), problem, links, sources, budget, best, 1)
    check(solver.solve(budget, math.inf), problem, links, sources, budget, best, 1e-4)


def meshed(parent, links, rng, one_way):
    """The mesh, and its links as the references take them."""
    links, is_arc = np.array(links), rng.random(len(links)) < 0.4 if one_way else np.zeros(len(links), bool)
    is_arc &= links[:, 0] != links[:, 1]
    return Mesh.of(parent, links[~is_arc], links[is_arc]), [*links[~is_arc], *((a, b, True) for a, b in links[is_arc])]


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("seed", range(80))
def test_mesh_agrees_with_brute_force(seed, one_way):
    rng = np.random.default_rng(seed)
    n, levels = int(rng.integers(4, 9)), np.linspace(0, 1, 4)
    problem = random_problem(rng, n, levels, steps_only=seed % 2 == 0, floors=seed % 5 == 0)
    parent = random_forest(rng, n)
    links = tree_links(parent) + [tuple(pair) for pair in rng.integers(0, n, (rng.integers(2, 7), 2))]
    (mesh, links), sources = meshed(parent, links, rng, one_way), np.flatnonzero(parent < 0)
    budget = rng.uniform(0, 0.6) * problem.curves.cost(1.0).sum()
    chances = problem.chance.at(levels)
    options = [
        [pair for pair in zip(chances, row, strict=True) if pair[1] < np.inf] for row in cost_table(problem, levels)
    ]
    reference = brute_force(options, links, sources, problem.weight, budget, problem.chance.at(problem.floor))
    if reference == -np.inf:
        with pytest.raises(BudgetTooSmall):
            MeshSolver(problem, mesh, 1e-4).solve(budget, math.inf, polish=True)
        return
    result = MeshSolver(problem, mesh, 1e-4).solve(budget, math.inf, polish=True)
    check(result, problem, links, sources, budget, reference, 1e-3)
    assert result.gap <= 1e-4


@pytest.mark.parametrize("one_way", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_widest_paths_and_dominators_match_their_definitions(seed, one_way):
    rng = np.random.default_rng(seed)
    parent = random_forest(rng, 25)
    links = tree_links(parent) + [tuple(pair) for pair in rng.integers(0, 25, (5 + seed // 2, 2))]
    (mesh, links), sources = meshed(parent, links, rng, one_way), np.flatnonzero(parent < 0)
    strength = rng.integers(0, 6, 25).astype(float)
    assert (mesh.widest(strength)[0] == service(strength, links, sources)).all()
    cut_off = service(1 - np.eye(25), links, sources) == 0
    above = mesh.dominators()
    for node in range(25):
        chain = [node]
        while above[chain[-1]] >= 0:
            chain.append(above[chain[-1]])
        assert set(chain) == set(np.flatnonzero(cut_off[:, node]))


@pytest.mark.parametrize("seed", range(150))
def test_moats_bound_every_plan_at_every_price(seed):
    """Costs bend off the bands' knots here, and the search's own plan plays no part."""
    rng = np.random.default_rng(seed)
    n, marks = 6, np.sort([0, 1, *rng.random(3)])
    problem = random_problem(rng, n, marks, steps_only=seed % 2 == 0, floors=seed % 4 == 0)
    problem.weight[rng.random(n) < 0.5 * (seed % 3 == 0)] = 0  # as on lines
    parent = random_forest(rng, n)
    links = tree_links(parent) + [tuple(pair) for pair in rng.integers(0, n, (4 - 2 * (seed % 3 == 0), 2))]
    mesh, sources = Mesh.of(parent, np.array(links)), np.flatnonzero(parent < 0)
    moats = Moats(problem, mesh, mesh.dominators(), mesh.widest(problem.curves.free)[0])
    levels = np.sort([*marks, rng.random()])
    picks = np.array(list(itertools.product(range(len(levels)), repeat=n)))
    reached, cost = service(levels[picks], links, sources), cost_table(problem, levels)[range(n), picks].sum(axis=1)
    allowed = (reached >= problem.floor).all(axis=1)
    for price in rng.lognormal(0, 1, 3):
        tree = moats.tree(moats.add_line(price, int(rng.integers(4, 30)), math.inf)[1])
        assert all(above < 0 or {(above, i), (i, above)} & set(links) for i, above in enumerate(tree))
        assert (service(np.ones(n), tree_links(tree), sources) == 1).all()
    served = problem.chance.at(reached[allowed]) @ problem.weight
    assert moats.lines
    for price, height in moats.lines:
        assert (served - price * cost[allowed] <= height + 1e-9).all()
