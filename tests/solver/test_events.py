"""The solver for assets that fail by chance, against a listing of every plan."""

import itertools
import math

import numpy as np
import pytest

from gridfort.solver.events.forest import Forest
from gridfort.solver.events.in_order import balanced, gains_in_order
from gridfort.solver.events.pricing import best_at
from gridfort.solver.events.problem import Options
from gridfort.solver.events.search import Search

from references import random_forest


def served(parent, weight, rates, fail, states):
    """For each of some states, by walking from each customer to the source."""
    total = np.zeros(len(states))
    for i, people in enumerate(weight):
        stands = np.ones((len(states), len(rates)))
        while i >= 0:
            stands, i = stands * (1 - fail[states[:, i]].astype(float)), parent[i]
        total += people * stands @ rates
    return total


def instance(rng, n, kind):
    parent, events, sizes = (
        random_forest(rng, n),
        int(rng.integers(1, 6)),
        rng.integers(1, 4, n) + (rng.random(n) < 0.5),
    )
    weight, rates, first = (
        rng.integers(0, 9, n) * (rng.random(n) < 0.7),
        rng.random(events),
        np.append(0, np.cumsum(sizes)),
    )
    cost = np.concatenate([np.append(0, np.cumsum(rng.integers(0, 9, size - 1) + rng.random())) for size in sizes])
    ladders = [rng.random((size, events)) ** rng.uniform(0.3, 3) for size in sizes]
    ladders = ladders if kind == "unordered" else [-np.sort(-one, axis=0) for one in ladders]
    ladders = [(one > 0.4 if kind == "sharp" else one).astype("f4") for one in ladders]
    fail, least = np.concatenate(ladders), np.concatenate([np.minimum.accumulate(one) for one in ladders])
    options = Options(first, cost, fail, cost, least if kind == "unordered" else fail, np.zeros(len(cost), bool))
    return parent, weight.astype(float), rates, options


def every_state(options):
    return np.array(list(itertools.product(*map(range, options.first[:-1], options.first[1:]))))


@pytest.mark.parametrize("seed", range(20))
def test_gains_in_order_are_the_differences_between_plans(seed):
    rng = np.random.default_rng(seed)
    parent, weight, rates, options = instance(rng, 40, "ordered")
    forest = Forest.of(parent, weight + 1, rates)
    node = np.repeat(np.arange(40), (options.highest - options.lowest)[forest.asset])
    turns = rng.permutation(node)
    states = np.tile(options.lowest, (len(node) + 1, 1))
    for step, one in enumerate(turns, 1):
        states[step:, forest.asset[one]] += 1
    option = states[np.arange(1, len(node) + 1), forest.asset[turns]]
    start, room = options.lowest[forest.asset], np.empty((4, 41, 2))
    found = gains_in_order(
        balanced(forest.parent), forest.weight, options.fail, start, turns, option, np.arange(len(node)), room
    )
    assert found == pytest.approx(np.diff(served(parent, weight + 1, rates, options.fail, states)), abs=1e-9)


@pytest.mark.parametrize("kind", ["ordered", "sharp"])
@pytest.mark.parametrize("seed", range(60))
def test_the_best_at_a_price(seed, kind):
    rng = np.random.default_rng(seed)
    parent, weight, rates, options = instance(rng, 9, kind)
    states, price, forest = every_state(options), rng.uniform(0.02, 0.6), Forest.of(parent, weight, rates)
    best = (served(parent, weight, rates, options.fail, states) - price * options.cost[states].sum(axis=1)).max()
    for passes in (1, 500):
        merit = np.zeros(len(options.cost))
        state, slack = best_at(
            forest, options.lowest, options.highest, options.fail, options.cost, price, 0.0, passes, merit
        )
        own = served(parent, weight, rates, options.fail, state[None])[0] - price * options.cost[state].sum()
        assert own + slack >= best - 1e-9
    assert slack < 1e-6


@pytest.mark.parametrize("kind", ["ordered", "sharp", "unordered"])
@pytest.mark.parametrize("seed", range(60))
def test_the_best_at_a_budget(seed, kind):
    rng = np.random.default_rng(seed)
    parent, weight, rates, options = instance(rng, 9, kind)
    states = every_state(options)
    lost, cost = (
        weight.sum() * rates.sum() - served(parent, weight, rates, options.fail, states),
        options.cost[states].sum(axis=1),
    )
    search = Search(options, Forest.of(parent, weight, rates), lost[0], 1e-6)
    for budget, effort in zip(rng.uniform(0, 0.8, 4) * cost.max(), (1, 0, 0, 1), strict=True):
        found, best = search.solve(budget, math.inf, effort), lost[cost <= budget].min()
        own = np.flatnonzero((states == found.state).all(axis=1))[0]
        assert cost[own] <= budget and found.loss == pytest.approx(lost[own], abs=1e-9)
        assert found.bound <= best + 1e-9
        assert not effort or found.loss - found.bound <= 1e-6 * (lost[0] - found.bound) + 1e-9
