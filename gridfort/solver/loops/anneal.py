"""Path exchanges, priced by the solver's multiplier and accepted by simulated annealing.

On a few shared levels k, each asset holds value(i, k): its own priced value plus its children's
best(child, k). `best` is the running maximum of value, less its last entry, `peak`. The priced optimum
of the tree is then the sum of the peaks, and a change dies out on its way to the source as soon as it
stops altering `best`. Most exchanges are turned down before that, where the old and the new way meet.
"""

from __future__ import annotations

import numpy as np

from ..compiled import kernel, timer
from ..orders import preorder
from ..problem import Problem, Result
from .mesh import Mesh

_MOST_CELLS = 16_000_000


def annealed(
    problem: Problem, mesh: Mesh, start: Result, price: float, moves: int, seed: int, deadline: float = np.inf
) -> np.ndarray:
    """A tree that does better than the plan's own at this price of money, or as well."""
    if not len(mesh.spare):
        return start.parent
    curves, chance = problem.curves, problem.chance
    spend = curves.cost(start.t)
    size = int(np.clip(_MOST_CELLS // len(spend), 8, 30))
    raised = start.t[spend > 0] if spend.any() else start.t
    levels = np.unique(
        np.concatenate(
            [
                np.quantile(raised, np.linspace(0, 1, size // 3), method="nearest"),
                np.quantile(start.t, np.linspace(0, 1, size // 3), method="nearest"),
                np.quantile(np.unique(problem.floor), np.linspace(0, 1, 4), method="nearest"),
                np.linspace(chance.low, chance.high, size // 3),
            ]
        )
    )
    value = np.outer(problem.weight, chance.at(levels))
    barred = 2 * (problem.weight.sum() + price * spend.sum())
    for k, level in enumerate(levels):
        value[:, k] -= price * curves.cost(float(level)) + barred * ((level > curves.top) | (level < problem.floor))
    heat = 0.4 * price * float(np.mean(spend[spend > 0])) if spend.any() else 0.0
    in_tree = mesh.in_tree(start.parent)
    spare = np.column_stack([mesh.links, mesh.one_way])[~in_tree]
    one_way = np.zeros(len(spend), bool)
    one_way[mesh.links[in_tree & mesh.one_way, 1]] = True
    # In depth-first order, and with links drawn from a sliding window, most of what a move needs is in the cache.
    order = preorder(start.parent).astype(np.int64)
    place, found = np.append(np.argsort(order), -1), np.empty_like(start.parent)
    spare[:, :2] = place[spare[:, :2]]
    spare, parent, value = spare[np.argsort(spare[:, 0], kind="stable")], place[start.parent[order]], value[order]
    with timer(deadline) as gone:
        found[order] = np.append(order, -1)[_anneal(parent, one_way[order], spare, value, heat, moves, seed, gone)]
    return found


@kernel
def _settle(i: int, value: np.ndarray, best: np.ndarray, peak: np.ndarray, change: np.ndarray) -> tuple[float, bool]:
    """Add `change` to an asset's value, and leave in it the change to its best. Returns the gain in peak."""
    top = -np.inf
    for k in range(len(change)):
        value[i, k] += change[k]
        top = max(top, value[i, k])
        change[k] = top
    alive = False
    for k in range(len(change)):
        new = change[k] - top
        change[k] = new - best[i, k]
        best[i, k] = new
        alive |= abs(change[k]) > 1e-13
    gain, peak[i] = top - peak[i], top
    return gain, alive


@kernel
def _climb(
    parent: np.ndarray, i: int, stop: int, value: np.ndarray, best: np.ndarray, peak: np.ndarray, change: np.ndarray
) -> float:
    """Pass a change up from `i`, as far as `stop`. What arrives there stays in `change`."""
    total, alive = 0.0, True
    while i != stop and alive:
        gain, alive = _settle(i, value, best, peak, change)
        total, i = total + gain, parent[i]
    return total


@kernel
def _exchange(
    parent: np.ndarray,
    path: np.ndarray,
    feeder: int,
    meeting: int,
    value: np.ndarray,
    best: np.ndarray,
    peak: np.ndarray,
    change: np.ndarray,
    net: np.ndarray,
) -> float:
    """Cut the last of `path` from its parent, turn the path round, and hang its first on `feeder`.

    Returns the gain below the `meeting` of the old and the new way, and leaves in `net` what that asset is owed.
    """
    for k in range(len(net)):
        net[k] = -best[path[-1], k]
    total = _climb(parent, parent[path[-1]], meeting, value, best, peak, net)
    for j in range(len(path) - 1, -1, -1):
        for k in range(len(change)):
            change[k] = best[path[j + 1], k] if j + 1 < len(path) else 0.0
            change[k] -= best[path[j - 1], k] if j > 0 else 0.0
        total += _settle(path[j], value, best, peak, change)[0]
        parent[path[j]] = path[j - 1] if j > 0 else feeder
    for k in range(len(change)):
        change[k] = best[path[0], k]
    total += _climb(parent, feeder, meeting, value, best, peak, change)
    for k in range(len(net)):
        net[k] += change[k]
    return total


@kernel
def _level(i: int, parent: np.ndarray, value: np.ndarray, known: np.ndarray, epoch: int, stack: np.ndarray) -> int:
    """An asset's level in the priced optimum. `known` holds the epoch in which each was last found, and the level."""
    depth = 0
    while i >= 0 and known[i, 0] != epoch:
        stack[depth], i, depth = i, parent[i], depth + 1
    level = known[i, 1] if i >= 0 else value.shape[1] - 1
    for d in range(depth - 1, -1, -1):
        i = stack[d]
        for k in range(level - 1, -1, -1):
            level = k if value[i, k] > value[i, level] else level
        known[i, 0], known[i, 1] = epoch, level
    return level


@kernel
def _anneal(
    parent: np.ndarray,
    one_way: np.ndarray,
    spare: np.ndarray,
    value: np.ndarray,
    heat: float,
    moves: int,
    seed: int,
    gone: np.ndarray,
) -> np.ndarray:
    """`one_way` marks the assets that cannot feed their parent. A `spare` link's third entry says the same of it."""
    np.random.seed(seed)  # noqa: NPY002 (this is numba's own generator, not numpy's global one)
    n, levels = value.shape
    nowhere = n - n - 1  # as a literal, it would have _climb compiled twice
    best, peak, change, net = np.full((n, levels), 0.0), np.full(n, 0.0), np.full(levels, 0.0), np.full(levels, 0.0)
    for i in range(n - 1, -1, -1):
        for k in range(levels):
            change[k] = 0.0
        _settle(i, value, best, peak, change)
        for k in range(levels if parent[i] >= 0 else 0):
            value[parent[i], k] += best[i, k]
    marked, path, back, known = np.full(n + 1, -1), np.full(n, 0), np.full(n, 0), np.full((n, 2), -1)
    walked, most_walked = 0, 100 * moves  # with very long loops the work runs out before the moves do
    for move in range(moves):
        done = max(move / moves, walked / most_walked, 2 * gone[0] - 1)  # short of time, it cools faster
        if done >= 1:
            break
        link = (move // 4 + int(np.random.random() * min(len(spare), 4096))) % len(spare)  # noqa: NPY002
        side = int(np.random.random() * 2)  # noqa: NPY002
        side *= 1 - spare[link, 2]
        feeder, start = spare[link, side], spare[link, 1 - side]
        meeting, other = feeder, start
        while meeting < 0 <= other or (meeting >= 0 and marked[meeting] != move):  # climb both ways in turn
            marked[meeting], walked = move, walked + 1
            meeting, other = other, parent[meeting] if meeting >= 0 else -1
        i, length = start, 0
        while i != meeting and parent[i] >= 0:
            path[length], i = i, parent[i]
            length += 1
            if one_way[path[length - 1]]:
                break
        if not length:
            continue
        length = 1 + int(length * np.random.random() ** 2)  # noqa: NPY002
        cut = path[length - 1]
        old_feeder, level = parent[cut], _level(meeting, parent, value, known, move // (n // 16 + 1), back)
        least = heat * 0.01**done * (done < 0.92) * np.log(np.random.random() + 1e-300) - 1e-12  # noqa: NPY002
        gain = _exchange(parent, path[:length], feeder, meeting, value, best, peak, change, net)
        is_passed_on = gain + net[level] * (meeting >= 0) >= least  # at the meeting's present level
        if is_passed_on and gain + _climb(parent, meeting, nowhere, value, best, peak, net) >= least:
            spare[link, 0], spare[link, 1] = old_feeder, cut
            entering, spare[link, 2], one_way[cut] = spare[link, 2], one_way[cut], False
            one_way[path[0]] = entering
            continue
        for j in range(length):
            back[j] = path[length - 1 - j]
        _exchange(parent, back[:length], old_feeder, meeting, value, best, peak, change, net)
        if is_passed_on:
            _climb(parent, meeting, nowhere, value, best, peak, net)
    return parent
