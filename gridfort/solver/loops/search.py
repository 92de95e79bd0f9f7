"""Plan a meshed network: try trees, improve the best by exchanges, and bound what any plan can do."""

from __future__ import annotations

import heapq
import itertools
import logging
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ... import trees
from ..compiled import clock, on_all_cores
from ..exact import TreeSolver
from ..problem import BudgetTooSmall, Problem, Result, relative_gap
from .anneal import annealed
from .dominators import UNREACHED, dominators
from .mesh import Mesh
from .moats import Moats

log = logging.getLogger("gridfort")

_PRICE_FACTORS = ((1.0, 1.0), (0.85, 1.15), (1.05, 0.95), (1.0, 1.0))
"""For each round of exchanges, the two that run side by side."""
_MOST_LOOPS_TO_BRANCH = 24
_CELLS = {True: 1.2e6, False: 1e5}
"""Arcs times bands in a bound, with the full effort and without."""
_LARGE = 100_000


class MeshSolver:
    """Solves one mesh at any number of budgets. Its effort is counted in steps, so results repeat.

    `polish` asks for the full effort; without it the search leans on the trees of earlier budgets.
    """

    def __init__(self, problem: Problem, mesh: Mesh, gap: float) -> None:
        # No asset's supply can stand more than its widest path allows. Saying so tightens every bound.
        problem = replace(problem, curves=replace(problem.curves, top=mesh.widest(problem.curves.top)[0]))
        self.problem, self.mesh, self.gap = problem, mesh, gap
        self._ceilings: dict = {}
        self._today, self._today_tree = mesh.widest(problem.curves.free)
        self.before = problem.served(self._today)
        self._found: list[tuple[float, np.ndarray]] = []
        self._moats = Moats(problem, mesh, mesh.dominators(), self._today)
        self._relaxed = self._solver(self._moats.dominator, gap / 4)

    def _solver(self, parent: np.ndarray, gap: float) -> TreeSolver:
        return TreeSolver(self.problem, parent, gap, self._ceilings)

    @cached_property
    def _floor_tree(self) -> tuple[float, np.ndarray]:
        """The cheapest way found to meet the floors: its cost and its tree."""
        if not (self.problem.floor > self._today).any():
            return 0.0, self._today_tree
        return self._cheapest_for(self.problem.floor, self._today_tree, [self._moves(True)] * 3)

    def _cheapest_for(self, floor: np.ndarray, known: np.ndarray, rounds: list[int]) -> tuple[float, np.ndarray]:
        """The cost and the tree of the cheapest way found to give each asset some service. `known` wins a tie."""
        problem, mesh = replace(self.problem, floor=floor), self.mesh

        def priced(parent: np.ndarray) -> tuple[float, np.ndarray]:
            t = trees.subtree_max(parent, problem.floor)
            return (math.inf if (t > problem.curves.top).any() else float(problem.curves.cost(t).sum())), parent

        candidates = [known, mesh.parent, self._today_tree, mesh.widest(problem.curves.top)[1]]
        candidates += [self._cheapest_at(level) for level in np.unique(problem.floor)[-4:]]
        best = min(map(priced, candidates), key=lambda pair: pair[0])
        floors_only = replace(problem, weight=np.zeros_like(problem.weight))
        for seed, moves in enumerate(rounds):
            start = Result(trees.subtree_max(best[1], problem.floor), best[1], 0.0, 0.0, 0.0)
            parent = annealed(floors_only, mesh, start, 1.0, moves, seed)
            best = min(best, priced(parent), key=lambda pair: pair[0])
        return best

    @property
    def needed(self) -> float:
        return self._floor_tree[0]

    def _cheapest_at(self, level: float) -> np.ndarray:
        cost = self.problem.curves.cost(float(level))
        return self.mesh.cheapest(np.where(self.problem.curves.top < level, 10 * cost.sum() + 1, cost))

    def _moves(self, polish: bool) -> int:
        loops = len(self.mesh.spare)
        return int(np.clip(400 * loops, 2_000, np.clip(40 * loops, 200_000, 4_000_000))) // (1 if polish else 3)

    def _scored(self, result: Result) -> Result:
        """The same works, with every asset supplied along its best path."""
        t, parent = self.mesh.widest(np.maximum(result.t, self.problem.curves.free), result.parent)
        return replace(result, t=t, parent=parent, served=self.problem.served(t), before=self.before)

    def _on_tree(self, parent: np.ndarray, budget: float, deadline: float, *, thorough: bool = False) -> Result:
        """The best plan along one tree, scored on the mesh."""
        try:
            solver = self._solver(parent, self.gap if thorough else max(self.gap, 1e-3))
            steps = max(200, 2_000_000 // len(parent)) if thorough else 12
            return self._scored(solver.solve(budget, deadline, polish=thorough, most_steps=steps))
        except BudgetTooSmall:
            return Result(self._today, parent, -math.inf, self.before, self.before)

    def solve(self, budget: float, deadline: float, *, polish: bool = False, most_steps: float = math.inf) -> Result:
        if budget < self.needed * (1 - 1e-9):
            raise BudgetTooSmall(self.needed)
        now = clock()
        early = now + (deadline - now) / 4
        relaxed = self._relaxed.solve(
            budget, early, most_steps=max(50, (1_000_000 if polish else 50_000) // len(self._today))
        )
        late = now + 0.9 * (deadline - now)
        best = self._best_start(budget, relaxed, late, polish)
        bound = relaxed.bound if budget > 0 else best.served
        if not self._proven(best, bound):
            bands = self._moats.bands_for(0 if polish else _CELLS[False], 4 if polish else 10)
            if (unpaid := self._moats.add_line(best.price, bands, late)[1]) is not None:
                best = _better(best, self._on_tree(self._moats.tree(unpaid), budget, late))
            bound, unpaid = min(bound, self._moats.bound(budget)), None
        with ThreadPoolExecutor(1) as pool:
            is_open = polish and not self._proven(best, bound)
            proving = pool.submit(self._prove, budget, best.price, deadline) if is_open else None
            best, hurried = self._exchanged(best, bound, budget, late, polish)
            if polish and len(best.t) >= _LARGE and clock() < late:
                best = _better(best, self._on_tree(best.parent, budget, late, thorough=True))
            hurried |= clock() > late
            if proving:
                log.info("Proving the plan")
                proving.result()
        bound = min(bound, self._moats.bound(budget))
        if len(self.mesh.spare) <= _MOST_LOOPS_TO_BRANCH and not self._proven(best, bound):
            best, bound = self._branch(best, bound, budget, deadline, (60_000 if polish else 2_000) // len(best.t))
        best = self._thrifty(best, budget, deadline, polish)
        self._found.append((budget, best.parent))
        return replace(best, bound=self.problem.firm(best.served, bound), timed_out=hurried or clock() > deadline)

    def _prove(self, budget: float, price: float, deadline: float) -> None:
        """Where lines are cheap, first look for the price at which they are lowest."""
        moats = self._moats
        if (bands := moats.bands_for(_CELLS[True], 12)) > 64:
            price = moats.best_price(budget, price, 16, 7, deadline)
        moats.add_line(price, bands, deadline)

    def _floor_for(self, t: np.ndarray) -> np.ndarray:
        return np.maximum(self.problem.floor, self.problem.relied_on(t, self._today))

    def cheapest_tree(self, t: np.ndarray, parent: np.ndarray) -> np.ndarray:
        """The cheapest tree found that gives customers the service `t`, which `parent` can."""
        return self._cheapest_for(self._floor_for(t), parent, [self._moves(False)])[1]

    def _thrifty(self, best: Result, budget: float, deadline: float, polish: bool) -> Result:
        """With money left over, nothing has pressed for the cheapest paths: look for the same service at less cost."""
        problem, floor = self.problem, self._floor_for(best.t)
        spent = float(problem.curves.cost(trees.subtree_max(best.parent, floor)).sum())
        if not spent or (best.price and spent >= budget * (1 - 1e-6)):
            return best
        rounds = [self._moves(polish)] * (clock() < deadline and (polish or not best.price))
        cost, parent = self._cheapest_for(floor, best.parent, rounds)
        if cost >= spent * (1 - 1e-9):
            return best
        t = np.maximum(trees.subtree_max(parent, floor), trees.along_path(parent, problem.curves.free, np.minimum))
        cheaper = self._scored(replace(best, t=t, parent=parent))
        return _better(cheaper, self._on_tree(parent, budget, deadline)) if best.price else cheaper

    def _exchanged(
        self, best: Result, bound: float, budget: float, deadline: float, polish: bool
    ) -> tuple[Result, bool]:
        """Rounds of path exchanges, and whether time cut them short. A round that would overrun is not begun."""
        lasted = 0.0
        for number, factors in enumerate(_PRICE_FACTORS if polish else [(1.0,)]):
            if self._proven(best, bound):
                break
            if (started := clock()) + lasted > deadline:
                return best, True
            if polish:
                log.info("Trying other supply paths, round %d of %d", number + 1, len(_PRICE_FACTORS))
            attempts = [(factor * best.price, 2 * number + side) for side, factor in enumerate(factors)]
            for parent in on_all_cores(partial(self._annealed, best, polish, deadline), attempts):
                found = self._settled(self._on_tree(parent, budget, deadline), budget, deadline)
                if polish and len(parent) < _LARGE:  # trees now differ by less than a quick search can tell
                    found = _better(found, self._on_tree(found.parent, budget, deadline, thorough=True))
                best = _better(best, found)
            lasted = clock() - started
        return best, False

    def _annealed(self, start: Result, polish: bool, deadline: float, attempt: tuple[float, int]) -> np.ndarray:
        return annealed(self.problem, self.mesh, start, attempt[0], self._moves(polish), attempt[1], deadline)

    def _proven(self, best: Result, bound: float) -> bool:
        return relative_gap(self.before, best.served, self.problem.firm(best.served, bound)) <= self.gap

    def _best_start(self, budget: float, relaxed: Result, deadline: float, polish: bool) -> Result:
        starts = [self._floor_tree[1], self._scored(replace(relaxed, parent=self.mesh.parent)).parent]
        starts += [parent for _, parent in sorted(self._found, key=lambda found: abs(found[0] - budget))[:2]]
        raised, is_small = relaxed.t[relaxed.t > self._today], polish and len(relaxed.t) < _LARGE
        if len(raised):
            levels = np.unique(np.quantile(raised, [0.5, 0.1, 0.9] if is_small else [0.5], method="nearest"))
            starts += [self._cheapest_at(level) for level in levels]
        now = clock()
        best = self._on_tree(self.mesh.parent, budget, now + (deadline - now) / 3, thorough=is_small)
        for parent in starts:
            if best.served == -math.inf or (clock() < deadline and not self._proven(best, relaxed.bound)):
                best = _better(best, self._on_tree(parent, budget, deadline))
        return self._settled(best, budget, deadline)

    def _settled(self, result: Result, budget: float, deadline: float) -> Result:
        """Re-orient and re-solve in turn, while that pays."""
        for _ in range(4):
            if clock() > deadline or result.served == -math.inf:
                break
            again = self._on_tree(result.parent, budget, deadline)
            gain, result = again.served - result.served, _better(result, again)
            if gain <= 1e-4 * (result.served - self.before):
                break
        return result

    def _branch(self, best: Result, bound: float, budget: float, deadline: float, steps: int) -> tuple[Result, float]:
        """Branch on which neighbour feeds an asset. Each branch is bounded on its own dominator tree."""
        arcs, size = self.mesh.arcs, len(best.t)
        ticket = itertools.count(0, -1)
        queue: list[tuple[float, int, dict[int, int]]] = [(-bound, next(ticket), {})]
        closed = best.served
        while queue and steps > 0 and not self._proven(best, -queue[0][0]) and clock() < deadline:
            inherited, _, feeder = heapq.heappop(queue)
            steps -= 1
            chosen = np.full(size, -1)
            chosen[list(feeder)] = list(feeder.values())
            tail, head = arcs.T
            left = arcs[((chosen[head] < 0) | (chosen[head] == tail)) & (chosen[tail] != head)]
            dominator = dominators(size, left, self.mesh.sources)
            if (dominator == UNREACHED).any():
                continue  # the choices so far cut some asset off
            try:
                relaxed = self._solver(dominator, self.gap / 4).solve(budget, deadline, most_steps=200)
            except BudgetTooSmall:
                continue
            limit, scored = min(relaxed.bound, -inherited), self._scored(replace(relaxed, parent=best.parent))
            if (scored.t >= self.problem.floor).all():
                best = _better(best, scored)
            short = scored.t < relaxed.t
            first_short = short & ((dominator < 0) | ~short[dominator])
            if self._proven(best, limit) or not first_short.any():
                closed = max(closed, limit)
                continue
            lost = self.problem.weight * (self.problem.chance.at(relaxed.t) - self.problem.chance.at(scored.t))
            lost[scored.t < self.problem.floor] += self.problem.weight.sum() + 1
            asset = int(np.argmax(np.where(first_short, trees.subtree_sum(dominator, lost), -1.0)))
            for neighbour in left[left[:, 1] == asset, 0].tolist():
                heapq.heappush(queue, (-limit, next(ticket), {**feeder, asset: neighbour}))
        return best, max(closed, -queue[0][0] if queue else closed)


def _better(one: Result, other: Result) -> Result:
    return other if other.served > one.served else one
