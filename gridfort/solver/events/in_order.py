"""What each step gains when steps are taken in a given order, at a cost of log n for each.

Along a heavy path, each node maps what is served below it, x, to q (own + x). A balanced tree over the path holds the
composition of those maps, and light branches count among a node's own (a static top tree).
"""

from __future__ import annotations

import numpy as np

from ..compiled import kernel, wide_kernel

_LEFT, _RIGHT, _UP, _IS_TOP, _MADE = range(5)
_CACHED_CELLS = 40_000


@kernel
def balanced(parent: np.ndarray) -> np.ndarray:
    """For a forest in preorder. A missing child is the row after the last, and `_MADE` lists parents first."""
    n = len(parent)
    size, heavy, links = np.ones(n + 1, np.int64), np.full(n, n), np.full((n, 5), n)
    size[n] = 0
    for i in range(n - 1, -1, -1):
        if parent[i] >= 0:
            size[parent[i]] += size[i]
            if size[i] > size[heavy[parent[i]]]:
                heavy[parent[i]] = i
    path, spans, made = np.empty(n + 1, np.int64), np.empty((n + 1, 4), np.int64), 0
    for head in range(n):
        if parent[head] >= 0 and heavy[parent[head]] == head:
            continue
        length, path[0] = 0, head
        while path[length] < n:
            path[length + 1], length = heavy[path[length]], length + 1
        spans[0, 0], spans[0, 1], spans[0, 2], spans[0, 3], waiting = 0, length, parent[head], _UP, 1
        while waiting:
            waiting -= 1
            a, b, above, side = spans[waiting, 0], spans[waiting, 1], spans[waiting, 2], spans[waiting, 3]
            middle = a
            while 2 * size[path[middle + 1]] > size[path[a]] + size[path[b]]:
                middle += 1
            node = path[middle]
            links[node, _UP], links[node, _IS_TOP], links[made, _MADE], made = above, side == _UP, node, made + 1
            if side != _UP:
                links[above, side] = node
            for first, last, child in ((a, middle, _LEFT), (middle + 1, b, _RIGHT)):
                if first < last:
                    spans[waiting, 0], spans[waiting, 1], spans[waiting, 2], spans[waiting, 3] = (
                        first,
                        last,
                        node,
                        child,
                    )
                    waiting += 1
    return links


@kernel
def room_for(nodes: int, events: int) -> np.ndarray:
    """Events are worked through in blocks that keep to the processor's cache."""
    blocks = -(-events // max(_CACHED_CELLS // nodes, 32))
    return np.empty((4, nodes + 1, -(-events // blocks)))


@wide_kernel
def gains_in_order(
    links: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    start: np.ndarray,
    node: np.ndarray,
    option: np.ndarray,
    order: np.ndarray,
    room: np.ndarray,
) -> np.ndarray:
    """From the state `start`, step `e` moves `node[e]` to `option[e]`."""
    n, events, gain = len(links), weight.shape[1], np.zeros(len(node))
    slope, served, own, stands, change = room[0], room[1], room[2], room[3], np.empty(room.shape[2])
    for first in range(0, events, room.shape[2]):
        width = min(room.shape[2], events - first)
        for s in range(width):
            slope[n, s], served[n, s] = 1.0, 0.0
        for i in range(n):
            chances, weights = fail[start[i], first:], weight[i, first:]
            for s in range(width):
                own[i, s], stands[i, s], served[i, s] = weights[s], 1.0 - chances[s], 0.0
        for turn in range(-n, len(order)):  # first every node once, children first; then each step, up to its root
            if turn < 0:
                t = links[-turn - 1, _MADE]
            else:
                t, chances, differs = node[order[turn]], fail[option[order[turn]], first:], 0.0
                for s in range(width):
                    differs += abs(1.0 - chances[s] - stands[t, s])
                    stands[t, s] = 1.0 - chances[s]
                if differs == 0:
                    continue
            while t >= 0:
                left, right, above = links[t, _LEFT], links[t, _RIGHT], links[t, _UP]
                for s in range(width):
                    change[s] = served[left, s] + slope[left, s] * stands[t, s] * (own[t, s] + served[right, s])
                if not links[t, _IS_TOP]:
                    for s in range(width):
                        slope[t, s] = slope[left, s] * stands[t, s] * slope[right, s]
                elif above >= 0:
                    for s in range(width):
                        own[above, s] += change[s] - served[t, s]
                elif turn >= 0:
                    total = 0.0
                    for s in range(width):
                        total += change[s] - served[t, s]
                    gain[order[turn]] += total
                for s in range(width):
                    served[t, s] = change[s]
                t = above if turn >= 0 else -1
    return gain


@kernel
def members(label: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Those with the label `u` are `found[first[u] : first[u + 1]]`, in their order."""
    first, found = np.zeros(size + 2, np.int64), np.empty(len(label), np.int64)
    for u in label:
        first[u + 2] += 1
    for u in range(size):
        first[u + 2] += first[u + 1]
    for i in range(len(label)):
        found[first[label[i] + 1]] = i
        first[label[i] + 1] += 1
    return first[:-1], found


@kernel
def gains_of_units(
    links: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    start: np.ndarray,
    first: np.ndarray,
    nodes: np.ndarray,
    shift: np.ndarray,
    unit: np.ndarray,
    option: np.ndarray,
    order: np.ndarray,
    room: np.ndarray,
) -> np.ndarray:
    """As `gains_in_order`, where step `e` moves all the `members` of `unit[e]`, each to `option[e]` plus its shift."""
    size, at = 0, 0
    for u in unit:
        size += first[u + 1] - first[u]
    step, node, row = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    for e in order:
        for i in nodes[first[unit[e]] : first[unit[e] + 1]]:
            step[at], node[at], row[at], at = e, i, option[e] + shift[i], at + 1
    each, gain = gains_in_order(links, weight, fail, start, node, row, np.arange(size), room), np.zeros(len(unit))
    for at in range(size):
        gain[step[at]] += each[at]
    return gain
