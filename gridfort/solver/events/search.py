"""The best plan on a tree, at a budget: search the price of money, round, and branch on what straddles the budget."""

from __future__ import annotations

import bisect
import heapq
import itertools
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ... import trees
from ..compiled import clock, on_all_cores
from .fixing import Region
from .forest import Forest
from .pricing import best_at, best_if_sharp
from .problem import Found, Options
from .rounding import fitted

_SMALL = 3_000_000
"""Assets times events, up to which rounding may move any asset."""
Limits = tuple[tuple[int, int, int], ...]
"""Assets, each with its lowest and its highest option."""


@dataclass(frozen=True)
class _Point:
    """A state that is best at a price, to within `slack`. What it serves and costs is as bounds count it."""

    state: np.ndarray
    served: float
    cost: float
    price: float
    slack: float = 0.0

    def bound(self, budget: float) -> float:
        return self.served + self.slack + self.price * (budget - self.cost)


@dataclass(frozen=True)
class _Bracket:
    """Two nested states on either side of the budget, the forest between them, and the bound that they give."""

    under: _Point
    over: _Point
    forest: Forest
    bound: float
    price: float


@dataclass
class _Best:
    state: np.ndarray
    served: float
    wanted: np.ndarray


@dataclass
class Search:
    """Solves one forest at any number of budgets. Its effort is counted in steps, so results repeat.

    `today` is the loss that gaps count from.
    """

    options: Options
    forest: Forest
    today: float
    gap: float
    price: float = math.nan
    """A guess at the first price."""
    limits: tuple[np.ndarray, np.ndarray] | None = None
    """The lowest and the highest state, where those are narrower than the options."""
    _chain: list[_Point] = field(default_factory=list)

    def __post_init__(self) -> None:
        options, forest = self.options, self.forest
        self._low, highest = self.limits or (options.lowest, options.highest)
        self._high = self._low.copy()
        self._high[forest.asset] = highest[forest.asset]
        self._total = float(forest.weight.sum()) + forest.settled
        self._open = forest.between(self._low, self._high, options.fail)
        self._merit, self._cells = np.zeros(len(options.cost)), max(self._open.weight.size, 1)
        self._chain = self._ends(self._open, self._low, self._high)

    def solve(self, budget: float, deadline: float, effort: float) -> Found:
        """`effort` is 1 for a plan, less for a point on a curve, and 0 for no more than a search of the price."""
        best = _Best(self._low, self._chain[0].served, np.zeros(len(self._merit), bool))
        guess, self.price = self.price if len(self._chain) == 2 else math.nan, math.nan
        passes = int(np.clip(3e7 / self._cells, 6, 200))
        root = self._bracket(self._open, self._chain, budget, guess, passes, self._merit, deadline, -math.inf)
        self._round(root, budget, best, self._cells < _SMALL)
        bound = root.bound
        while self._is_open(best, bound) and clock() < deadline and passes < 3000 * effort:
            if max(root.under.slack, root.over.slack, bound - self._line(root.under, root.over, budget)) < 0.2 * (
                bound - best.served
            ):
                break
            passes, ends = 4 * passes, [self._chain[0], self._chain[-1]]
            root = self._bracket(
                self._open, ends, budget, root.price, passes, self._merit, deadline, self._enough(best)
            )
            self._round(root, budget, best, self._cells < _SMALL)
            bound = min(bound, root.bound)
        if effort and self._is_open(best, bound):
            bound = self._branch(root, bound, budget, passes, best, deadline, effort)
        if self._cells < _SMALL:
            self._offer(self._open, best.state, self._low, self._high, budget, best, slack=1e-13 * self._total)
        loss, bound = max(self._total - best.served, 0.0), max(self._total - max(bound, best.served), 0.0)
        return Found(best.state, loss, bound, root.price, best.wanted, clock() > deadline)

    def _enough(self, best: _Best) -> float:
        """A bound this low proves the gap."""
        return best.served + 0.9 * self.gap * max(best.served - self._total + self.today, 0) + 1e-13 * self._total

    def _is_open(self, best: _Best, bound: float) -> bool:
        return bound > self._enough(best)

    def _point(self, forest: Forest, state: np.ndarray, price: float, slack: float = 0.0) -> _Point:
        served = forest.served(state, self.options.least_fail)
        return _Point(state.astype(np.int32), served, float(self.options.least_cost[state].sum()), price, slack)

    def _ends(self, forest: Forest, low: np.ndarray, high: np.ndarray) -> list[_Point]:
        return [self._point(forest, low, math.inf), self._point(forest, high, 0.0)]

    @staticmethod
    def _line(under: _Point, over: _Point, budget: float) -> float:
        share = (budget - under.cost) / (over.cost - under.cost) if over.cost > under.cost else 0.0
        return under.served + min(share, 1.0) * (over.served - under.served)

    def _bracket(
        self,
        forest: Forest,
        chain: list[_Point],
        budget: float,
        guess: float,
        passes: int,
        merit: np.ndarray,
        deadline: float,
        enough: float,
    ) -> _Bracket:
        """Add points to a chain of nested ones, each at the price of the line between its neighbours.

        Keeping to the states between two points loses no more than their slack.
        """
        options, stride, bound = self.options, 1.1, chain[-1].served
        at = min(max(bisect.bisect_right(chain, budget, key=lambda point: point.cost), 1), len(chain) - 1)
        under, over, price = chain[at - 1], chain[at], 0.0
        for point in chain[1:-1]:
            bound = min(bound, point.bound(budget))
        for turn in range(60):
            low, high = under.state.astype(np.int64), over.state.astype(np.int64)
            forest, slack = forest.between(low, high, options.least_fail), max(under.slack, over.slack)
            if over.cost <= budget:
                break
            line, chord = self._line(under, over, budget), (over.served - under.served) / (over.cost - under.cost)
            tolerance = (
                0.05 * self.gap * max(line - self._total + self.today, enough - self._total + self.today, 0)
                + 1e-14 * self._total
            )
            if bound <= enough or bound - slack - line <= 2 * tolerance or (turn > 7 and clock() > deadline):
                price = price or max(chord, 1e-300)
                break
            if guess > 0:  # stay near it until both sides are found
                price = guess if not turn else min(max(chord, price / stride), price * stride)
                stride = stride**2 if turn and stride < 1e6 else stride
            else:
                price = chord if len(forest) < 1000 or over.cost - under.cost < 4 * (budget - under.cost) else 2 * chord
            price = min(max(price, over.price, 1e-300), under.price)
            terms = forest, low, high, options.least_fail, options.least_cost, price
            state, own = (best_if_sharp(*terms), 0.0) if options.is_sharp else best_at(*terms, tolerance, passes, merit)
            point = self._point(forest, state, price, slack + own)
            bound = min(bound, point.bound(budget))
            if point.cost in (under.cost, over.cost) and price in (chord, over.price, under.price):
                break
            chain.insert(at, point)
            under, over, at = (point, over, at + 1) if point.cost <= budget else (under, point, at)
        return _Bracket(under, over, forest, bound, price)

    def _round(self, found: _Bracket, budget: float, best: _Best, widely: bool) -> None:
        options, under, over = self.options, found.under.state.astype(np.int64), found.over.state.astype(np.int64)
        best.wanted[under] = best.wanted[over] = True
        is_exact = options.least_fail is options.fail and options.least_cost is options.cost
        if widely or not is_exact:
            forest, low, high = self._open, self._low, self._high
        else:
            forest, low, high = found.forest, under, over
        for start in (under, over)[: 1 + (forest.weight.size < _SMALL)]:
            self._offer(forest, start, low, high, budget, best)

    def _offer(
        self,
        forest: Forest,
        start: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
        budget: float,
        best: _Best,
        slack: float = 0.0,
    ) -> None:
        options = self.options
        state = fitted(forest, start, low, high, options.fail, options.cost, budget)
        if (
            options.cost[state].sum() <= budget * (1 + 1e-14)
            and (served := forest.served(state, options.fail)) > best.served - slack
        ):
            best.state, best.served = state, served

    def _branch(
        self, root: _Bracket, bound: float, budget: float, passes: int, best: _Best, deadline: float, effort: float
    ) -> float:
        """Best bound first. It gives up when the gap has stopped closing."""
        ticket, closed = itertools.count(), best.served
        queue: list[tuple[float, int, float, list[Limits]]] = []
        region, margin, priced = Region(self._low, self._high, self._open), math.inf, self._chain[1:-1]

        def narrowed() -> Region:
            """A plan that is further than the best one from the bound at a price cannot beat it."""
            nonlocal margin
            if not priced or self.options.soft.any():
                return region
            point = min(priced, key=lambda point: point.bound(budget))
            if (own := point.bound(budget) - best.served + 1e-12 * self._total) > margin / 2:
                return region
            return region.within(margin := own, point.price, self.options)

        def keep(found: _Bracket, limit: float, limits: Limits) -> None:
            nonlocal closed
            if self._is_open(best, limit) and (
                children := self._children(found, limits, *_within(region, limits), budget)
            ):
                heapq.heappush(queue, (-limit, next(ticket), found.price, children))
            else:
                closed = max(closed, limit)

        def solved(task: tuple[Limits, float, float]) -> _Bracket | None:
            low, high = _within(region, task[0])
            if (low > high).any() or self.options.least_cost[low].sum() > budget:
                return None
            forest = region.forest.between(low, high, self.options.fail)
            return self._bracket(
                forest, self._ends(forest, low, high), budget, task[1], passes, self._merit.copy(), deadline, task[2]
            )

        keep(root, bound, ())
        region = narrowed()
        mark, since = bound - best.served, 0
        while (
            queue
            and self._is_open(best, -queue[0][0])
            and -queue[0][0] > closed
            and since < effort * min(4e8 / max(region.forest.weight.size, 1), 3000)
            and clock() < deadline
        ):
            (limit, _, price, children), region = heapq.heappop(queue), narrowed()
            tasks = [(limits, price, self._enough(best)) for limits in children]
            results = on_all_cores(solved, tasks) if region.forest.weight.size > 20_000 else list(map(solved, tasks))
            for limits, found in zip(children, results, strict=True):
                if found is not None:
                    if self._is_open(best, found.bound):
                        self._round(
                            found, budget, best, self._cells < _SMALL and next(ticket) % 8 < 2 or self._cells < 2000
                        )
                    keep(found, min(found.bound, -limit), limits)
            gap = max(-queue[0][0] if queue else closed, closed) - best.served
            mark, since = (gap, 0) if gap < 0.7 * mark else (mark, since + len(children))
        return max(closed, -queue[0][0] if queue else closed)

    def _children(
        self, found: _Bracket, limits: Limits, low: np.ndarray, high: np.ndarray, budget: float
    ) -> list[Limits]:
        """Split at the dearest step between the two states, or at an option that the bound overrates."""
        options, under, over = self.options, found.under.state, found.over.state
        if options.least_fail is not options.fail:
            state = over if found.over.cost <= budget else under
            error = self._excess(state) * (low < high)
            if error.any() and (found.over.cost <= budget or self._is_flattered(state, found.bound)):
                i = int(error.argmax())
                spans = ((low[i], state[i] - 1), (state[i], state[i]), (state[i] + 1, high[i]))
                return [(*limits, (i, a, b)) for a, b in spans if a <= b]
        if found.over.cost <= budget:
            return []
        apart = found.forest.asset[under[found.forest.asset] < over[found.forest.asset]]
        can_split = apart[~options.soft[under[apart] + 1] | (over[apart] - under[apart] > 1)]
        if not len(can_split):
            return []
        i = int(can_split[np.argmax(options.least_cost[over[can_split]] - options.least_cost[under[can_split]])])
        steps = np.arange(under[i] + 1, over[i] + 1)
        if len(hard := steps[~options.soft[steps]]):
            k = int(hard[np.argmax(options.least_cost[hard] - options.least_cost[hard - 1])])
            return [(*limits, (i, low[i], k - 1)), (*limits, (i, k, high[i]))]
        middle = (options.least_cost[under[i]] + options.least_cost[over[i]]) / 2
        k = int(steps[np.argmin(np.abs(options.least_cost[steps[:-1]] - middle))])
        return [(*limits, (i, low[i], k)), (*limits, (i, k, high[i]))]

    def _excess(self, state: np.ndarray) -> np.ndarray:
        """For each asset, roughly what the bound overrates its option by."""
        options, (unit, shift) = self.options, self._open.ties()
        rows = state[asset := self._open.asset[unit]] + shift
        excess = np.einsum("ns,ns->n", options.fail[rows] - options.least_fail[rows], self._stakes)
        return np.bincount(asset, excess, len(state))

    @cached_property
    def _stakes(self) -> np.ndarray:
        """What each open node serves at most, shared among the events as all service is."""
        forest = self._open
        by_event = forest.weight.sum(axis=0)
        return np.outer(trees.subtree_sum(forest.parent, forest.weight.sum(axis=1)), by_event / (by_event.sum() or 1))

    def _is_flattered(self, state: np.ndarray, bound: float) -> bool:
        """Whether a state owes most of its distance from the bound to options that are not in order."""
        true, seeming = (
            self._open.served(state.astype(np.int64), one) for one in (self.options.fail, self.options.least_fail)
        )
        return seeming - true > bound - seeming


def _within(region: Region, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    low, high = region.low.copy(), region.high.copy()
    for asset, least, most in limits:
        low[asset], high[asset] = max(least, low[asset]), min(most, high[asset])
    return low, high
