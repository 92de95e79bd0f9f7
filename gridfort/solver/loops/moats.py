"""A bound that counts every way round a loop, where the dominator tree counts only what all ways share.

Cut the axis into bands. At a price of money, each band is a prize-collecting Steiner problem: an asset's customers
are served in that band only if a paid-for path reaches it. Dual ascent (Wong, 1984) bounds that from below, by
growing moats that every path must cross. A link is used in a band only if it is used in those below, so what one
band leaves of a link's cost is carried up to the next.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..compiled import clock, kernel
from ..grid import ceiling
from ..problem import Problem
from .mesh import Mesh

_FEWEST_BANDS, _MOST_BANDS = 16, 400
_MOST_ASSETS = 300_000


@dataclass
class Moats:
    """`lines` holds (price, height) pairs: at any budget, no plan serves more than height + price * budget."""

    problem: Problem
    mesh: Mesh
    dominator: np.ndarray
    today: np.ndarray
    lines: list[tuple[float, float]] = field(default_factory=list)
    _work_per_band: float = 0.0

    def bound(self, budget: float) -> float:
        return min((height + price * budget for price, height in self.lines), default=math.inf)

    def tighten(self, budget: float, price: float, work: float, deadline: float, *, search: bool) -> None:
        """Add a line near `price`, on as many bands as `work` pays for. `search` first looks for the best price."""
        if price <= 0 or len(self.today) > _MOST_ASSETS or clock() > deadline:
            return
        if search or not self._work_per_band:
            price = self._best_price(budget, price, work, deadline, 6 if search else 1)
        bands = int(min(work / self._work_per_band, _MOST_BANDS))
        if (bands > 1.5 * _FEWEST_BANDS or (bands >= _FEWEST_BANDS / 2 and not search)) and clock() < deadline:
            self._add_line(price, bands, 4 * work)

    def _best_price(self, budget: float, price: float, work: float, deadline: float, trials: int) -> float:
        """Step towards the lower bound while it falls, and then turn round with half the step."""
        least, step = self._add_line(price, _FEWEST_BANDS, work) + price * budget, 1 / 1.3
        for trial in range(trials - 1):
            if clock() > deadline or (trial + 1) * _FEWEST_BANDS * self._work_per_band > 2 * work:
                break
            found = self._add_line(price * step, _FEWEST_BANDS, work) + price * step * budget
            least, price, step = (
                (found, price * step, step) if found < least else (least, price, step ** (-0.5 if trial else -1))
            )
        return price

    def _add_line(self, price: float, bands: int, most_work: float) -> float:
        problem, curves, (t, chance) = self.problem, self.problem.curves, self._bands(bands)
        limits = np.column_stack([self.today, curves.top, problem.floor])
        lost, work = _ascend(*self._arcs, *self._bends, problem.weight, limits, t, chance, price, most_work)
        self._work_per_band = max(work / len(t), 1.0)
        self.lines.append((price, height := float(problem.weight.sum() * chance[-1] - lost)))
        return height

    def _bands(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Knots, close together where most is at stake, and the values of a polyline on or above the chance."""
        (knots, above, exact), chance = self._ceiling, self.problem.chance
        today = np.sort(chance.at(self.today[self.problem.weight > 0]))
        # Each unit of chance matters to those who lack it today.
        stake = np.append(0, np.cumsum(np.diff(exact) * np.sqrt(np.searchsorted(today, exact[1:]))))
        stake = 0.85 * stake / (stake[-1] or 1.0) + 0.15 * (knots - knots[0]) / np.ptp(knots)
        t = np.union1d(
            np.interp(np.linspace(0, stake[-1], size + 1), stake, knots), chance.knots[:: len(chance.knots) // 12 + 1]
        )
        values, lift = np.interp(t, knots, above), np.zeros(len(t) + 1)
        np.maximum.at(lift, np.searchsorted(t, knots), above - np.interp(knots, t, values))
        return t, np.maximum.accumulate(values + np.maximum(lift[:-1], lift[1:]))

    @cached_property
    def _ceiling(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return ceiling(self.problem.chance, 1e-5)

    @cached_property
    def _arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each asset's possible feeders; -1 for a source. Nothing feeds an asset that it must itself pass."""
        mesh = self.mesh
        tail, head = mesh.arcs.T
        useful = self.dominator[tail] != head
        tail, head = np.append(tail[useful], np.full(len(mesh.sources), -1)), np.append(head[useful], mesh.sources)
        order = np.argsort(head, kind="stable")
        return np.searchsorted(head[order], np.arange(len(mesh.parent) + 1)), tail[order]

    @cached_property
    def _bends(self) -> tuple[np.ndarray, np.ndarray]:
        curves = self.problem.curves
        order = np.lexsort((curves.start, curves.asset))
        first = np.searchsorted(curves.asset[order], np.arange(len(curves.top) + 1))
        return first, np.column_stack([curves.start, curves.jump, curves.slope])[order]


@kernel
def _band_cost(bends: np.ndarray, paid: float, low: float, high: float) -> float:
    """The steepest straight rise, from `paid` at `low` up to `high`, that stays under an asset's cost curve."""
    constant, slope, rise = 0.0, 0.0, np.inf
    for k in range(len(bends)):
        start = bends[k, 0]
        if start >= high:
            break
        if start > low:
            rise = min(rise, (constant + slope * start - paid) * (high - low) / (start - low))
        constant, slope = constant + bends[k, 1] - bends[k, 2] * start, slope + bends[k, 2]
    return max(min(rise, constant + slope * high - paid), 0.0)


@kernel
def _ascend(
    first: np.ndarray,
    tail: np.ndarray,
    first_bend: np.ndarray,
    bends: np.ndarray,
    weight: np.ndarray,
    limits: np.ndarray,
    t: np.ndarray,
    chance: np.ndarray,
    price: float,
    most_work: float,
) -> tuple[float, float]:
    """A lower bound on customers lost + price * cost, and the work that it took. `limits` is today, top and floor."""
    n = len(weight)
    left, paid, prize, state = np.zeros(len(tail)), np.zeros(n), np.zeros(n), np.zeros(n + 1, np.int8)
    lost, work = 0.0, 0.0
    for k in range(len(t) - 1):
        for i in range(n):
            cost = _band_cost(bends[first_bend[i] : first_bend[i + 1]], paid[i], t[k], t[k + 1])
            paid[i] += cost
            for arc in range(first[i], first[i + 1]):
                left[arc] += price * cost
            prize[i] = weight[i] * (chance[k + 1] - chance[k])
            state[i] = 1 if limits[i, 0] >= t[k + 1] else -1 if limits[i, 1] <= t[k] else 0
            if state[i] < 0:
                lost += prize[i]
            elif limits[i, 2] >= t[k + 1]:
                prize[i] = np.inf
        state[n] = 1
        gained, done = _grow(first, tail, left, prize, state, (most_work - work) * 3 / max(len(t) - 1 - k, 3))
        lost, work = lost + gained, work + done + n / 4
    return lost, work


@kernel
def _grow(
    first: np.ndarray, tail: np.ndarray, left: np.ndarray, prize: np.ndarray, state: np.ndarray, most_work: float
) -> tuple[float, float]:
    """Widen each asset's moat until its prize is spent or it meets supply (`state` 1), the smallest moat first.

    Widening is Dijkstra's search backwards over what is `left` of the arcs' costs. With radius r, an arc from u to v
    then loses min(distance(u), r) - distance(v), and the bound gains r.
    """
    n = len(prize)
    distance, towards, inside = np.full(n + 1, np.inf), np.empty(n + 1, np.int64), np.empty(n, np.int64)
    waiting, border = [(0.0, 0)], [(0.0, 0)]
    waiting.pop()
    for i in range(n):
        if prize[i] > 0 and state[i] == 0:
            heapq.heappush(waiting, (1.0, i))
    gained, work = 0.0, 0.0
    while waiting and work < most_work:
        key, i = heapq.heappop(waiting)
        if state[i] > 0:
            continue
        border.clear()
        border.append((0.0, i))
        distance[i], towards[i], size, radius, paused = 0.0, -1, 0, prize[i], False
        while border:
            away, v = heapq.heappop(border)
            if away > distance[v]:
                continue
            if away >= prize[i]:
                break
            if state[v] > 0:
                radius = away
                while v >= 0:
                    state[v], v = 1, towards[v]
                break
            if size >= 2 * key and len(border) and waiting:
                radius, paused = away, True
                break
            inside[size], size = v, size + 1
            for arc in range(first[v], first[v + 1]):
                u = tail[arc] if tail[arc] >= 0 else n
                if state[u] >= 0 and away + left[arc] < distance[u]:
                    distance[u], towards[u] = away + left[arc], v
                    heapq.heappush(border, (distance[u], u))
        radius = radius if radius < np.inf else 0.0
        for v in inside[:size]:
            for arc in range(first[v], first[v + 1]):
                left[arc] = max(left[arc] - max(min(distance[tail[arc]], radius) - distance[v], 0.0), 0.0)
        for v in inside[:size]:
            distance[v] = np.inf
            for arc in range(first[v], first[v + 1]):
                distance[tail[arc]] = np.inf
        distance[i], gained, work = np.inf, gained + radius, work + size + 1
        if paused:
            prize[i] -= radius
            heapq.heappush(waiting, (float(size), i))
    return gained, work
