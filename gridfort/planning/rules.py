"""The usual rules of thumb, given every fair chance.

Each rule meets the required levels first. Each but the ranking then raises a customer's whole supply path and nothing
that serves nobody, passes over what it cannot afford, and works to whichever design standard serves it best.
"""

from __future__ import annotations

import math

import numpy as np

from .. import trees
from ..risk import ranking
from ..risk.model import Outcome
from ..solver.first_run import light_kernel
from ..solver.orders import path_min, preorder, subtree_max
from ..solver.problem import to_spend
from .study import Study

ONE_STANDARD, MOST_EXPOSED, MOST_CUSTOMERS = (
    "One standard for all",
    "Most exposed first",
    "Most customers downstream first",
)
RANKING = "Rank by benefit for the money"


class _Rules:
    def __init__(self, study: Study, budget: float) -> None:
        self.study, self.budget, self.design = study, budget, study.model.design
        model = study.model
        self.start = start = model.solve(model.needed, math.inf, quick=True) if model.needed else model.today
        self.parent = model.tree(start)
        self.order = preorder(self.parent)
        self.base = self.design.strength(start.level)
        self.limit = path_min(self.parent, self.order, self.design.top)
        self.service, self.counted = path_min(self.parent, self.order, self.base), study.properties.weight > 0

    def standard(self, t: float) -> np.ndarray:
        """What each asset must stand for every customer to have the standard `t`, or as much of it as can be had."""
        goal = np.minimum(t, self.limit)
        return np.maximum(
            self.base,
            subtree_max(self.parent, self.order, np.where(self.counted & (goal > self.service), goal, -np.inf)),
        )

    def highest_standard(self) -> float:
        low, high = self.design.low, float(self.design.knots[-1])
        if self.design.cost(self.standard(high)).sum() <= self.budget:
            return high
        for _ in range(30 if len(self.parent) < 50_000 else 12):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if self.design.cost(self.standard(middle)).sum() <= self.budget else (low, middle)
            )
        return low

    def in_turn(self, queue: np.ndarray, start: np.ndarray, goal: np.ndarray) -> np.ndarray:
        paid = self.design.cost(start)
        money = to_spend(self.budget, in_steps=self.design.in_steps) - paid.sum()
        done = _take(queue, self.parent, self.design.cost(goal) - paid, money)
        return self.design.levels(np.where(done, goal, start))

    def queue(self, priority: np.ndarray) -> np.ndarray:
        """Highest first, each asset after those that feed it."""
        inherited = subtree_max(self.parent, self.order, priority)
        return self.order[np.argsort(-inherited[self.order], kind="stable")]


def usual_rules(study: Study, budget: float) -> dict[str, Outcome]:
    rules, design = _Rules(study, max(budget, study.model.needed)), study.model.design
    common, rarest = rules.highest_standard(), float(design.knots[-1])
    rarest = max(common, min(rarest, design.horizon))
    by_customers = rules.queue(trees.subtree_sum(rules.parent, study.properties.weight))
    by_exposure = rules.queue(np.where(rules.counted, -np.maximum(rules.base, rules.service), -np.inf))
    steps = np.linspace(common, rarest, 13 if len(rules.parent) < 50_000 else 5)[1:]
    standards = np.unique([*steps, *design.knots[design.knots > common][-8:]])
    goals = [rules.standard(standard) for standard in standards]

    def best(queue: np.ndarray) -> Outcome:
        return study.model.score(
            min((rules.in_turn(queue, rules.base, goal) for goal in goals), key=study.model.rough_loss)
        )

    # Costs that jump can leave the common standard far under budget. The rest then starts on the next standard.
    common_first = rules.standard(common)
    spare = to_spend(rules.budget, in_steps=design.in_steps) - rules.start.spent
    return {
        ONE_STANDARD: study.model.score(rules.in_turn(by_customers, common_first, np.maximum(common_first, goals[0]))),
        MOST_EXPOSED: best(by_exposure),
        MOST_CUSTOMERS: best(by_customers),
        RANKING: study.model.score(ranking.taken(study.model.alone(rules.start), spare)),
    }


@light_kernel
def _take(queue: np.ndarray, parent: np.ndarray, cost: np.ndarray, money: float) -> np.ndarray:
    """done(i) = done(parent) and cost(i) fits the money that those before it have left."""
    done = np.zeros(len(parent), np.bool_)
    for i in queue:
        if (parent[i] < 0 or done[parent[i]]) and (cost[i] <= money or cost[i] <= 0):
            done[i], money = True, money - cost[i]
    return done
