"""What every path to a node must pass."""

from __future__ import annotations

import numpy as np

from ..compiled import kernel

UNREACHED = -2


def dominators(size: int, arcs: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """For each node, the nearest one that every path from a source passes: -1 if there is none, or UNREACHED."""
    tail, head = np.append(arcs[:, 0], np.full(len(sources), size)), np.append(arcs[:, 1], sources)
    (first_out, out), (first_in, into) = adjacency(size + 1, tail, head), adjacency(size + 1, head, tail)
    return semi_nca(first_out, out, first_in, into, np.ones(size, bool))[0]


def adjacency(size: int, tail: np.ndarray, head: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Node `i` leads to `heads[first[i] : first[i + 1]]`."""
    return np.append(0, np.cumsum(np.bincount(tail, minlength=size))), head[np.argsort(tail, kind="stable")]


@kernel
def semi_nca(
    first_out: np.ndarray, out: np.ndarray, first_in: np.ndarray, into: np.ndarray, stands: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Georgiadis's algorithm, from the last node and through those that stand. Also returns those that it reached,
    each after its dominator: it works on their numbers in a depth-first search.
    """
    root = len(first_out) - 2
    number, node, above = np.full(root + 1, -1), np.full(root + 1, root), np.zeros(root + 1, np.int64)
    cursor, seen, at = first_out.copy(), 1, 0
    number[root] = 0
    while at or cursor[root] < first_out[root + 1]:
        i = node[at]
        if cursor[i] == first_out[i + 1]:
            at = above[at]
            continue
        j = out[cursor[i]]
        cursor[i] += 1
        if number[j] < 0 and stands[j]:
            number[j], node[seen], above[seen], at, seen = seen, j, at, seen, seen + 1
    semi, least, linked, stack = np.arange(seen), np.arange(seen), above.copy(), np.empty(seen, np.int64)
    for w in range(seen - 1, 0, -1):
        for k in range(first_in[node[w]], first_in[node[w] + 1]):
            v, depth = number[into[k]], 0
            if v < 0:
                continue
            u = v
            while u > w and linked[u] > w:
                stack[depth], u, depth = u, linked[u], depth + 1
            for d in range(depth - 1, -1, -1):
                u = stack[d]
                least[u], linked[u] = min(least[u], least[linked[u]]), linked[linked[u]]
            semi[w] = min(semi[w], least[v])
        least[w] = semi[w]
    found = np.full(root, UNREACHED)
    for w in range(1, seen):
        while above[w] > semi[w]:
            above[w] = above[above[w]]
        found[node[w]] = node[above[w]] if above[w] else -1
    return found, node[1:seen]
