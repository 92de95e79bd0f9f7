"""A bound that counts every way round a loop, where the dominator tree counts only what all ways share.

Cut the axis into bands. At a price of money, each band is a prize-collecting Steiner problem: an asset's customers
are served in that band only if a paid-for path reaches it. `ascent` bounds that from below, by growing moats that every
path must cross. The arcs that it pays in full also make a good tree to plan on.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..compiled import clock, kernel
from ..grid import ceiling
from ..problem import Problem
from .ascent import ascend
from .dominators import adjacency
from .mesh import Mesh

_FEWEST_BANDS, _MOST_BANDS = 4, 96
_MOST_CELLS = 80_000_000
"""Arcs times bands. Each takes up to 40 bytes."""
_WORK_PER_CELL = 400


class _Arcs(NamedTuple):
    """By their heads. `tail` is -1 into a source, and `via` the asset on the way, or -1."""

    first: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    via: np.ndarray


@dataclass
class Moats:
    """`lines` holds (price, height) pairs: at any budget, no plan serves more than height + price * budget."""

    problem: Problem
    mesh: Mesh
    dominator: np.ndarray
    today: np.ndarray
    lines: list[tuple[float, float]] = field(default_factory=list)

    def bound(self, budget: float) -> float:
        return min((height + price * budget for price, height in self.lines), default=math.inf)

    def bands_for(self, cells: float, fewest: int = _FEWEST_BANDS) -> int:
        """0 if the mesh is too large for any."""
        arcs = len(self._arcs.tail)
        most = _MOST_CELLS // arcs - min(len(self.problem.chance.knots), 13)
        return int(min(max(cells / arcs, fewest), _MOST_BANDS, most)) if most >= _FEWEST_BANDS else 0

    def best_price(self, budget: float, price: float, bands: int, trials: int, deadline: float) -> float:
        """Step towards the lower bound while it falls, and then turn round with half the step."""
        least, step = self.add_line(price, bands, deadline)[0] + price * budget, 1 / 1.2
        for trial in range(trials - 1):
            found = self.add_line(price * step, bands, deadline)[0] + price * step * budget
            least, price, step = (
                (found, price * step, step) if found < least else (least, price, step ** (-0.5 if trial else -1))
            )
        return price

    def add_line(self, price: float, bands: int, deadline: float) -> tuple[float, np.ndarray | None]:
        """Its height, and what is unpaid of each arc in each band."""
        if price <= 0 or not bands or clock() > deadline:
            return math.inf, None
        problem, (first, tail, head, via), (t, chance) = self.problem, self._arcs, self._bands(bands)
        cost = _band_costs(*self._bends, t)
        is_short = self.today[:, None] < t[1:]
        is_barred = is_short & (problem.curves.top[:, None] <= t[:-1])
        prizes = np.outer(problem.weight, np.diff(chance)) * is_short
        lost = prizes[is_barred].sum()
        prizes[is_short & (problem.floor[:, None] >= t[1:])] = np.inf
        prizes[is_barred], cost[is_barred] = 0.0, np.inf
        cost = np.vstack([price * cost, np.zeros(len(t) - 1)])
        cost, prizes = cost[head] + cost[via], np.ascontiguousarray(np.vstack([np.zeros(len(t) - 1), prizes]).T)
        lost += ascend(np.append(0, first), tail + 1, cost, prizes, _WORK_PER_CELL * cost.size + 1e6, deadline)
        self.lines.append((price, height := float(problem.weight.sum() * chance[-1] - lost)))
        return height, cost

    def tree(self, unpaid: np.ndarray) -> np.ndarray:
        """Each asset is fed along the path that is paid up to the highest band."""
        _, tail, head, via = self._arcs
        inner, parent = np.flatnonzero(tail >= 0), self.mesh.parent.copy()
        chosen = _paid_paths(*adjacency(len(parent), tail[inner], inner), head, unpaid, self.mesh.sources)
        tail, head, via = (own[chosen[chosen >= 0]] for own in (tail, head, via))
        parent[head], parent[via[via >= 0]] = np.where(via >= 0, via, tail), tail[via >= 0]
        return parent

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
    def _arcs(self) -> _Arcs:
        """Nothing feeds an asset that it must itself pass. A line between two assets is only a part of an arc."""
        mesh, problem, size = self.mesh, self.problem, len(self.today)
        tail, head = mesh.arcs[self.dominator[mesh.arcs[:, 0]] != mesh.arcs[:, 1]].T
        is_bare = (np.bincount(mesh.links.ravel(), minlength=size) == 2) & (problem.weight == 0)
        is_bare &= (problem.floor <= self.today) & (mesh.parent >= 0)
        pairs = mesh.links[is_bare[mesh.links].all(axis=1)]
        is_bare[pairs.min(axis=1)] = False
        onward, is_in = np.full((size, 2), -1), is_bare[head]
        onward[tail[::-1], 0], onward[tail, 1] = head[::-1], head
        beyond = np.where(onward[head, 0] == tail, onward[head, 1], onward[head, 0])
        via, head = np.where(is_in, head, -1), np.where(is_in, beyond, head)
        arcs = np.column_stack([tail, head, via])[~is_bare[tail] & (head >= 0) & (head != tail)]
        arcs = np.concatenate([arcs, np.where([True, False, True], -1, mesh.sources[:, None])])
        tail, head, via = np.ascontiguousarray(arcs[np.argsort(arcs[:, 1], kind="stable")].T)
        return _Arcs(np.searchsorted(head, np.arange(size + 1)), tail, head, via)

    @cached_property
    def _bends(self) -> tuple[np.ndarray, np.ndarray]:
        curves = self.problem.curves
        order = np.lexsort((curves.start, curves.asset))
        first = np.searchsorted(curves.asset[order], np.arange(len(curves.top) + 1))
        return first, np.column_stack([curves.start, curves.jump, curves.slope])[order]


@kernel
def _band_costs(first: np.ndarray, bends: np.ndarray, t: np.ndarray) -> np.ndarray:
    """For each asset and band, the steepest straight rise, from where the last one ended, that stays under its cost."""
    found = np.full((len(first) - 1, len(t) - 1), 0.0)
    for i in range(len(found)):
        constant, slope, paid, k = 0.0, 0.0, 0.0, first[i]
        for band in range(len(t) - 1):
            low, high, rise = t[band], t[band + 1], np.inf
            while k < first[i + 1] and bends[k, 0] < high:
                start = bends[k, 0]
                if start > low:
                    rise = min(rise, (constant + slope * start - paid) * (high - low) / (start - low))
                constant, slope, k = constant + bends[k, 1] - bends[k, 2] * start, slope + bends[k, 2], k + 1
            found[i, band] = max(min(rise, constant + slope * high - paid), 0.0)
            paid += found[i, band]
    return found


@kernel
def _paid_paths(
    first: np.ndarray, arcs: np.ndarray, head: np.ndarray, unpaid: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """The arc into each asset, by Prim's search. Of paths paid equally high, it takes the least unpaid above."""
    chosen, bands = np.full(len(first) - 1, -2), unpaid.shape[1]
    border = [(-bands - 1, 0.0, sources[k], -1) for k in range(len(sources))]
    while border:
        negated, _, v, into = heapq.heappop(border)
        if chosen[v] > -2:
            continue
        chosen[v] = into
        for k in range(first[v], first[v + 1]):
            a, band = arcs[k], 0
            while band < bands and unpaid[a, band] == 0:
                band += 1
            if chosen[head[a]] == -2:
                rest = unpaid[a, band] if band <= -negated and band < bands else -1.0 * band
                heapq.heappush(border, (max(negated, -band), rest, head[a], a))
    return chosen
