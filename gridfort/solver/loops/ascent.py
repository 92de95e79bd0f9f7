"""Dual ascent (Wong, 1984) for nested prize-collecting Steiner problems, on graphs that shrink as it goes.

A graph holds each node's feeders: `tail[first[v] : first[v + 1]]`. Node 0 is all that supply reaches. Nodes that reach
each other over paid arcs have the same moats, so they are merged, with their prizes. That keeps the work near linear,
where each customer of a large paid district would otherwise search all of it.

An arc is used in a band only if it is used in those below, so a band may also pay what those have left. All bands grow
their small moats before any grows a large one: a large moat uses up many arcs for the same gain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..compiled import clock, kernel

_FIRST_SIZE = 4.0


class Graph(NamedTuple):
    first: np.ndarray
    tail: np.ndarray
    arc: np.ndarray
    """Each arc's place in the graph that was given."""
    left: np.ndarray
    """What is left of each arc's cost, up to this band."""
    prize: np.ndarray


def ascend(
    first: np.ndarray, tail: np.ndarray, cost: np.ndarray, prizes: np.ndarray, most_work: float, deadline: float
) -> float:
    """A lower bound on prizes lost + costs paid. `cost[arc, band]` is what a band adds, and becomes what is unpaid."""
    whole = first, tail, np.arange(len(tail)), np.empty(len(tail))
    graphs = {band: Graph(*whole, prize) for band, prize in enumerate(prizes) if prize.any()}
    gained, size = 0.0, _FIRST_SIZE
    while graphs and most_work > 0 and clock() < deadline:
        for band, graph in list(graphs.items()):
            _gather(cost, band, graph.arc, graph.left)
            graphs[band] = graph = Graph(*_merged(*graph, *_paid_parts(graph)))
            more, work = _grow(graph.first, graph.tail, graph.left, graph.prize, size, most_work)
            _scatter(cost, band, graph.arc, graph.left)
            gained, most_work = gained + more, most_work - work
            if not graph.prize.any():
                del graphs[band]
        size *= 2
    return gained


@kernel
def _gather(cost: np.ndarray, band: int, arcs: np.ndarray, left: np.ndarray) -> None:
    for a in range(len(arcs)):
        total = 0.0
        for k in range(band + 1):
            total += cost[arcs[a], k]
        left[a] = total


@kernel
def _scatter(cost: np.ndarray, band: int, arcs: np.ndarray, left: np.ndarray) -> None:
    """What was paid comes off the highest bands first, as the lower ones cannot use those."""
    for a in range(len(arcs)):
        rest = left[a]
        for k in range(band + 1):
            cost[arcs[a], k] = min(cost[arcs[a], k], rest)
            rest -= cost[arcs[a], k]


def _paid_parts(graph: Graph) -> tuple[np.ndarray, int]:
    """Each node's strong component over the paid arcs. scipy numbers them so that feeders come first."""
    is_paid, size = graph.left == 0, len(graph.prize)
    first = np.append(0, np.cumsum(is_paid))[graph.first]
    paid = sparse.csr_matrix((np.ones(first[-1]), graph.tail[is_paid], first), (size, size))
    paid.sum_duplicates()
    count, part = csgraph.connected_components(paid, connection="strong")
    return part.astype(np.int64), count


@kernel
def _merged(
    first: np.ndarray,
    tail: np.ndarray,
    arc: np.ndarray,
    left: np.ndarray,
    prize: np.ndarray,
    part: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A node for each part. Those that a paid arc feeds from node 0 join it."""
    head, following = np.full(count, -1), np.empty(len(prize), np.int64)
    for v in range(len(prize)):
        head[part[v]], following[v] = v, head[part[v]]
    place, size = np.full(count, -1), 1
    for p in range(count):
        v, is_fed = head[p], p == part[0]
        while v >= 0 and not is_fed:
            for a in range(first[v], first[v + 1]):
                is_fed |= left[a] == 0 and place[part[tail[a]]] == 0
            v = following[v]
        place[p], size = 0 if is_fed else size, size + (not is_fed)
    new_first, new_prize, kept = np.full(size + 1, 0), np.full(size, 0.0), 0
    new_tail, new_arc, new_left = np.full(len(tail), 0), np.full(len(tail), 0), np.full(len(tail), 0.0)
    for p in range(count):
        v, own = head[p], place[p]
        while v >= 0 and own:
            new_prize[own] += prize[v]
            for a in range(first[v], first[v + 1]):
                if place[part[tail[a]]] != own and left[a] < np.inf:
                    new_tail[kept], new_arc[kept], new_left[kept] = place[part[tail[a]]], arc[a], left[a]
                    kept += 1
            v, new_first[own + 1] = following[v], kept
    return new_first, new_tail[:kept], new_arc[:kept], new_left[:kept], new_prize


@kernel
def _grow(
    first: np.ndarray, tail: np.ndarray, left: np.ndarray, prize: np.ndarray, most_arcs: float, most_work: float
) -> tuple[float, float]:
    """Widen each moat until its prize is spent, it meets supply, or it has more than `most_arcs`.

    Widening is Dijkstra's search backwards over what is `left`. With radius r, an arc from u to v then loses
    min(distance(u), r) - distance(v), and the bound gains r.
    """
    n = len(prize)
    distance, towards, inside, is_fed = np.full(n, np.inf), np.full(n, 0), np.full(n, 0), np.full(n, 0)
    keys, nodes = np.full(len(tail) + 2, 0.0), np.full(len(tail) + 2, 0)
    is_fed[0], gained, work = 1, 0.0, 0.0
    for i in range(n):
        if prize[i] <= 0 or work > most_work:
            continue
        distance[i], towards[i], inside[0] = 0.0, -1, i
        done, size, waiting, arcs, radius = 0, 1, 0, 0, 0.0
        while True:
            if done == size:  # nothing more lies at this distance
                v = -1
                while waiting and v < 0:
                    v = nodes[1] if keys[1] == distance[nodes[1]] else -1
                    waiting, at, child = waiting - 1, 1, 2
                    while child <= waiting:
                        child += child < waiting and keys[child + 1] < keys[child]
                        if keys[child] >= keys[waiting + 1]:
                            break
                        keys[at], nodes[at], at, child = keys[child], nodes[child], child, 2 * child
                    keys[at], nodes[at] = keys[waiting + 1], nodes[waiting + 1]
                if v < 0 or distance[v] >= prize[i]:
                    radius = prize[i]
                    break
                radius, inside[size], size = distance[v], v, size + 1
            v = inside[done]
            if is_fed[v]:
                while v >= 0:
                    is_fed[v], prize[v], v = 1, 0.0, towards[v]
                break
            arcs += first[v + 1] - first[v]
            if arcs > most_arcs and done:
                break
            done += 1
            for a in range(first[v], first[v + 1]):
                u, away = tail[a], radius + left[a]
                if away < distance[u] and away < prize[i]:
                    distance[u], towards[u] = away, v
                    if away == radius:
                        inside[size], size = u, size + 1
                        continue
                    waiting += 1
                    at = waiting
                    while at > 1 and keys[at // 2] > away:
                        keys[at], nodes[at], at = keys[at // 2], nodes[at // 2], at // 2
                    keys[at], nodes[at] = away, u
        if radius == np.inf:  # a floor that nothing can meet: the search for a plan reports that
            radius = prize[i] = 0.0
        for k in range(done if radius else 0):
            v = inside[k]
            for a in range(first[v], first[v + 1]):
                own = left[a] - max(min(distance[tail[a]], radius) - distance[v], 0.0)
                left[a] = own if own > 1e-13 * radius else 0.0
        for k in range(done):
            for a in range(first[inside[k]], first[inside[k] + 1]):
                distance[tail[a]] = np.inf
        distance[i], prize[i], gained, work = np.inf, max(prize[i] - radius, 0.0), gained + radius, work + arcs
    return gained, work
