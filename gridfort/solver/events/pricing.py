"""The best state at a price of money: the most served, less the price times the cost.

A step gains more the more else is done (service is supermodular). So what pays with the least else done is in a best
state, and what does not with the most is not. For the rest, the gains of the steps along any order bound every state
from above, and so does any mean of such vectors. The shortest mean is exact (Fujishige, 1980); a fully corrective
Frank-Wolfe search looks for it, and hands back to the cheaper rules whenever it has decided a good share.
"""

from __future__ import annotations

import numpy as np

from ..compiled import kernel, on_all_cores, wide_kernel
from .closure import best_closure
from .forest import DOWN, UP, Forest, hand_up, parents_among, sweep
from .in_order import balanced, gains_of_units, members, room_for
from .tied import Tied, linked_sets, narrow

_ATOMS = 24


def best_at(
    forest: Forest,
    low: np.ndarray,
    high: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    price: float,
    tolerance: float,
    passes: int,
    merit: np.ndarray,
) -> tuple[np.ndarray, float]:
    """A state from `low` to `high`, and how much better one could be: within `tolerance`, if the passes allow.

    `merit` holds each step's gain for its cost, as last seen. It is used to start with, and updated.
    """
    state, high, parts = low.copy(), high.copy(), forest.parts()
    if (
        not isinstance(forest, Tied) and len(forest) > 20_000 and max(map(len, parts)) > len(forest) / 2
    ):  # the first cut splits it for the cores
        bottom, top = state[forest.asset], high[forest.asset]
        _narrow(forest.parent, forest.weight, fail, cost, bottom, top, price)
        state[forest.asset], high[forest.asset] = bottom, top
        parts = forest.between(state, high, fail).parts()
    each = tolerance / max(int((high - state).sum()), 1)

    def solve(part: Forest) -> float:
        bottom, top = state[part.asset], high[part.asset]
        terms = part.parent, part.weight, fail, cost, bottom, top, price, each, passes, merit
        state[part.asset], slack = (
            _solved_tied(*terms, *part.ties(), part.is_joint) if isinstance(part, Tied) else _solved(*terms)
        )
        return slack

    return state, sum(on_all_cores(solve, parts))


def best_if_sharp(
    forest: Forest, low: np.ndarray, high: np.ndarray, fail: np.ndarray, cost: np.ndarray, price: float
) -> np.ndarray:
    """The same, exactly, where every chance is 0 or 1."""
    state, high = low.copy(), high.copy()

    def solve(part: Forest) -> None:
        bottom, top = state[part.asset], high[part.asset]
        if isinstance(part, Tied):
            narrow(part.parent, part.weight, fail, cost, *part.ties(), part.is_joint, bottom, top, price)
        else:
            _narrow(part.parent, part.weight, fail, cost, bottom, top, price)
        state[part.asset], high[part.asset] = bottom, top
        for run in part.between(state, high, fail).runs(len(part) // 500 + 1):
            state[run.asset] = best_closure(run, fail, cost, state[run.asset], high[run.asset], price)

    on_all_cores(solve, forest.parts())
    return state


@kernel
def _solved(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    price: float,
    tolerance: float,
    passes: int,
    merit: np.ndarray,
) -> tuple[np.ndarray, float]:
    state, node, allowance, slack, is_stuck = (
        low.copy(),
        np.arange(len(low)),
        tolerance * (high - low).sum(),
        0.0,
        False,
    )
    while len(node):
        steps = (high - low).sum()
        if is_stuck:
            start, each = 0, max(allowance - slack, 0.3 * allowance) / steps
            while start < len(node):
                stop = _end_of_tree(parent, start)
                own = np.maximum(parent[start:stop] - start, -1)
                slack += _shorten(
                    own,
                    weight[start:stop],
                    fail,
                    cost,
                    low[start:stop],
                    high[start:stop],
                    price,
                    each,
                    passes,
                    merit,
                    np.arange(stop - start),
                    np.zeros(stop - start, np.int64),
                )
                start = stop
        else:
            _narrow(parent, weight, fail, cost, low, high, price)
        is_stuck = not is_stuck and (high - low).sum() > 0.9 * steps
        is_open, size = low < high, 0
        if is_open.all():
            continue
        kept = np.zeros((is_open.sum(), weight.shape[1]))
        hand_up(parent, weight, fail, low, high, kept)
        for i in range(len(node)):
            state[node[i]] = low[i]
            node[size], low[size], high[size], size = node[i], low[i], high[i], size + is_open[i]
        parent, weight, node, low, high = parents_among(parent, is_open), kept, node[:size], low[:size], high[:size]
    return state, slack


@kernel
def _solved_tied(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    price: float,
    tolerance: float,
    passes: int,
    merit: np.ndarray,
    unit: np.ndarray,
    shift: np.ndarray,
    is_joint: bool,
) -> tuple[np.ndarray, float]:
    """As `_solved`, with each set of trees that units tie together in place of one tree."""
    state, left, allowance = low.copy(), np.arange(len(low)), tolerance * (high - low).sum()
    slack, is_stuck = 0.0, False
    while len(left):
        steps = (high - low).sum()
        if is_stuck:
            label, each = linked_sets(parent, unit, len(left)), max(allowance - slack, 0.3 * allowance) / steps
            (first_unit, units), (first_node, nodes) = members(label, len(left)), members(label[unit], len(left))
            own_unit, own_node = np.empty(len(left), np.int64), np.full(len(parent) + 1, -1)
            for one in range(len(left)):
                a, b = units[first_unit[one] : first_unit[one + 1]], nodes[first_node[one] : first_node[one + 1]]
                if len(b):
                    own_unit[a], own_node[b], bottom, top = np.arange(len(a)), np.arange(len(b)), low[a], high[a]
                    above, tied = own_node[parent[b]], own_unit[unit[b]]
                    slack += _shorten(
                        above, weight[b], fail, cost, bottom, top, price, each, passes, merit, tied, shift[b]
                    )
                    low[a], high[a] = bottom, top
        else:
            narrow(parent, weight, fail, cost, unit, shift, is_joint, low, high, price)
        is_stuck, is_open = not is_stuck and (high - low).sum() > 0.9 * steps, low < high
        if is_open.all():
            continue
        state[left], stays = low, is_open[unit]
        kept = np.zeros((stays.sum(), weight.shape[1]))
        hand_up(parent, weight, fail, low[unit] + shift, high[unit] + shift, kept)
        parent, weight, unit, shift = (
            parents_among(parent, stays),
            kept,
            np.cumsum(is_open)[unit[stays]] - 1,
            shift[stays],
        )
        left, low, high = left[is_open], low[is_open], high[is_open]
    return state, slack


@kernel
def _end_of_tree(parent: np.ndarray, start: int) -> int:
    stop = start + 1
    while stop < len(parent) and parent[stop] >= 0:
        stop += 1
    return stop


@kernel
def _narrow(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    price: float,
) -> None:
    """One sweep down from `high` and one up from `low`, tree by tree."""
    start, room = 0, np.empty((0, weight.shape[1]))
    while start < len(parent):
        stop = _end_of_tree(parent, start)
        if stop - start > len(room):
            room = np.empty((stop - start, weight.shape[1]))
        for way in (DOWN, UP):
            sweep(
                parent, weight, fail, cost, high if way == DOWN else low, low, high, start, stop, price, way, room, cost
            )
        start = stop


@wide_kernel
def _shorten(
    parent: np.ndarray,
    weight: np.ndarray,
    fail: np.ndarray,
    cost: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    price: float,
    tolerance: float,
    passes: int,
    merit: np.ndarray,
    unit: np.ndarray,
    shift: np.ndarray,
) -> float:
    """Narrow some units' `low` and `high` by a good share, or close them on the best state found. Returns the slack."""
    n, size, start, (tied, nodes) = len(low), (high - low).sum(), low[unit] + shift, members(unit, len(low))
    first, node, option = np.zeros(n + 1, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    paid, net, ratio = np.empty(size), np.empty(size), np.empty(size)
    for i in range(n):
        first[i + 1] = first[i] + high[i] - low[i]
        for e in range(first[i], first[i + 1]):
            k = low[i] + 1 + e - first[i]
            node[e], option[e], paid[e] = i, k, cost[k] - cost[k - 1]
            net[e] = (merit[k] - price) * paid[e]
    scale = np.maximum(paid, 1e-6 * paid.sum() / size + 1e-200)
    links, room, atoms = (
        balanced(parent),
        room_for(len(parent), weight.shape[1]),
        np.empty((min(_ATOMS, 4 + 20_000_000 // size), size)),
    )
    products, shares, used = np.zeros((len(atoms), len(atoms))), np.zeros(len(atoms)), 0
    best, reached, bound = low.copy(), 0.0, np.inf
    pool(net, scale, first, ratio, ratio[:0])
    for turn in range(passes):
        order = np.argsort(-ratio, kind="mergesort")
        vertex = (
            gains_of_units(links, weight, fail, start, tied, nodes, shift, node, option, order, room) - price * paid
        )
        total, taken = 0.0, 0
        for place in range(size):
            total += vertex[order[place]]
            if total > reached:
                reached, taken = total, place + 1
        if taken:
            for i in range(n):
                best[i] = low[i]
            for e in order[:taken]:
                best[node[e]] = option[e]
        pool(vertex, scale, first, np.empty(size), ratio if turn else ratio[:0])
        if turn and size > n:  # pooling has moved the mean, which so becomes an atom itself
            used = _add(atoms, products, shares, used, net, scale, 1.0)
        used = _add(atoms, products, shares, used, vertex, scale, 0.0 if turn else 1.0)
        _mix(atoms, products, shares, used, net)
        pool(net, scale, first, ratio, ratio[:0])
        bound = 0.0
        for e in range(size):
            bound += max(net[e], 0.0)
            merit[option[e]] = price + ratio[e]
        if bound - reached <= tolerance * size + 1e-13 * bound:
            break
        gap = bound - reached + 1e-10 * (bound + price * paid.sum())  # the best state found lies at the very edge
        if _decide(net, first, gap, low, high, False) > 0.25 * size:
            _decide(net, first, gap, low, high, True)
            return 0.0
    for i in range(n):
        low[i] = high[i] = best[i]
    return max(bound - reached, 0.0)


@kernel
def pool(net: np.ndarray, scale: np.ndarray, first: np.ndarray, ratio: np.ndarray, ties: np.ndarray) -> None:
    """Move gain down each ladder until `ratio` never rises along it, which keeps a bound valid. With `ties`, only
    among steps that are equal in those.
    """
    starts, sums, scales = np.empty(len(net) + 1, np.int64), np.empty(len(net)), np.empty(len(net))
    for i in range(len(first) - 1):
        top = 0
        for e in range(first[i], first[i + 1]):
            starts[top], sums[top], scales[top], top = e, net[e], scale[e], top + 1
            while top > 1 and sums[top - 1] / scales[top - 1] >= sums[top - 2] / scales[top - 2]:
                if len(ties) and ties[starts[top - 2]] != ties[e]:
                    break
                top -= 1
                sums[top - 1] += sums[top]
                scales[top - 1] += scales[top]
        starts[top] = first[i + 1]
        for block in range(top):
            for e in range(starts[block], starts[block + 1]):
                ratio[e] = sums[block] / scales[block]
                net[e] = ratio[e] * scale[e]


@wide_kernel
def _add(
    atoms: np.ndarray,
    products: np.ndarray,
    shares: np.ndarray,
    used: int,
    atom: np.ndarray,
    scale: np.ndarray,
    share: float,
) -> int:
    """Put an atom among the others, in place of the least used if need be. With a `share` of 1 it is the mean."""
    at = used
    if used == len(atoms):
        at = 0
        for j in range(used):
            if shares[j] < shares[at] or (shares[j] == shares[at] and products[j, j] > products[at, at]):
                at = j
    used, scaled = max(used, at + 1), atom / scale
    for e in range(len(atom)):
        atoms[at, e] = atom[e]
    for j in range(used):
        total = 0.0
        for e in range(len(atom)):
            total += atoms[j, e] * scaled[e]
        products[at, j] = products[j, at] = total
        shares[j] *= 1 - share
    shares[at] = share
    total = shares[:used].sum()
    for j in range(used):
        shares[j] /= total
    return used


@wide_kernel
def _mix(atoms: np.ndarray, products: np.ndarray, shares: np.ndarray, used: int, mean: np.ndarray) -> None:
    """The shortest mean of the atoms, by moving share from the worst to the best."""
    slope = np.zeros(used)
    for a in range(used):
        for b in range(used):
            slope[a] += products[a, b] * shares[b]
    for _ in range(8 * used):
        worst, best, most, step = -1, -1, 0.0, 0.0
        for j in range(used):
            if shares[j] > 0 and (worst < 0 or slope[j] > slope[worst]):
                worst = j
        for j in range(used):
            fall, bend = slope[worst] - slope[j], products[j, j] + products[worst, worst] - 2 * products[j, worst]
            if fall > 0 and bend > 0 and fall * fall > most * bend:
                best, most, step = j, fall * fall / bend, min(fall / bend, shares[worst])
        if best < 0:
            break
        shares[worst] -= step
        shares[best] += step
        for j in range(used):
            slope[j] += step * (products[best, j] - products[worst, j])
    for e in range(len(mean)):
        mean[e] = 0.0
    for j in range(used):
        if shares[j] > 0:
            for e in range(len(mean)):
                mean[e] += shares[j] * atoms[j, e]


@kernel
def _decide(net: np.ndarray, first: np.ndarray, gap: float, low: np.ndarray, high: np.ndarray, act: bool) -> int:
    """How many steps a best state must take or leave, since the bound would else fall by more than the gap."""
    decided = 0
    for i in range(len(low)):
        a, b, lost = first[i], first[i], 0.0
        while a < first[i + 1] and net[a] > 0:
            a = b = a + 1
        while a > first[i] and lost + net[a - 1] <= gap:
            a, lost = a - 1, lost + net[a - 1]
        lost = 0.0
        while b < first[i + 1] and lost - net[b] <= gap:
            b, lost = b + 1, lost - net[b]
        decided += first[i + 1] - first[i] - (b - a)
        if act:
            low[i], high[i] = low[i] + a - first[i], low[i] + b - first[i]
    return decided
