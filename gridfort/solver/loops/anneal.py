"""Path exchanges, priced by the solver's multiplier and accepted by simulated annealing.

On a few shared levels k, each asset holds value(i, k): its own priced value plus its children's
best(child, k). `best` is the running maximum of value, less its last entry, `peak`. The priced optimum
of the tree is then the sum of the peaks, and a change dies out on its way to the source as soon as it
stops altering `best`.
"""

from __future__ import annotations

import numpy as np

from ..compiled import kernel
from ..orders import preorder
from ..problem import Problem, Result
from .mesh import Mesh

_MOST_CELLS = 16_000_000


def annealed(problem: Problem, mesh: Mesh, start: Result, price: float, moves: int, seed: int) -> np.ndarray:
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
    heat = 0.25 * price * float(np.mean(spend[spend > 0])) if spend.any() else 0.0
    in_tree = mesh.in_tree(start.parent)
    spare = np.column_stack([mesh.links, mesh.one_way])[~in_tree]
    one_way = np.zeros(len(spend), bool)
    one_way[mesh.links[in_tree & mesh.one_way, 1]] = True
    return _anneal(start.parent.copy(), preorder(start.parent), one_way, spare, value, heat, moves, seed)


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
def _exchange(
    parent: np.ndarray,
    path: np.ndarray,
    feeder: int,
    value: np.ndarray,
    best: np.ndarray,
    peak: np.ndarray,
    change: np.ndarray,
) -> float:
    """Cut the last of `path` from its parent, turn the path round, and hang its first on `feeder`."""
    total = 0.0
    for sign, end, i in ((-1.0, path[-1], parent[path[-1]]), (1.0, path[0], feeder)):
        if sign > 0:
            for j in range(len(path) - 1, -1, -1):
                for k in range(len(change)):
                    change[k] = best[path[j + 1], k] if j + 1 < len(path) else 0.0
                    change[k] -= best[path[j - 1], k] if j > 0 else 0.0
                total += _settle(path[j], value, best, peak, change)[0]
                parent[path[j]] = path[j - 1] if j > 0 else feeder
        for k in range(len(change)):
            change[k] = sign * best[end, k]
        alive = True
        while i >= 0 and alive:
            gain, alive = _settle(i, value, best, peak, change)
            total += gain
            i = parent[i]
    return total


@kernel
def _anneal(
    parent: np.ndarray,
    order: np.ndarray,
    one_way: np.ndarray,
    spare: np.ndarray,
    value: np.ndarray,
    heat: float,
    moves: int,
    seed: int,
) -> np.ndarray:
    """`one_way` marks the assets that cannot feed their parent. A `spare` link's third entry says the same of it."""
    np.random.seed(seed)  # noqa: NPY002 (this is numba's own generator, not numpy's global one)
    n, levels = value.shape
    best, peak, change = np.zeros((n, levels)), np.zeros(n), np.zeros(levels)
    for position in range(n - 1, -1, -1):
        i = order[position]
        change[:] = 0.0
        _settle(i, value, best, peak, change)
        if parent[i] >= 0:
            for k in range(levels):
                value[parent[i], k] += best[i, k]
    marked, path, back = np.full(n, -1, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    walked, most_walked = 0, 150 * moves  # on very deep trees the work runs out before the moves do
    for move in range(moves):
        done = max(move / moves, walked / most_walked)
        if done >= 1:
            break
        link, side = int(np.random.random() * len(spare)), int(np.random.random() * 2)  # noqa: NPY002
        side *= 1 - spare[link, 2]
        feeder, i = spare[link, side], spare[link, 1 - side]
        j = feeder
        while j >= 0:
            marked[j], j = move, parent[j]
            walked += 1
        length = 0
        while marked[i] != move and parent[i] >= 0:
            path[length], i = i, parent[i]
            length += 1
            if one_way[path[length - 1]]:
                break
        if not length:
            continue
        length = 1 + int(length * np.random.random() ** 2)  # noqa: NPY002
        cut = path[length - 1]
        old_feeder = parent[cut]
        gain = _exchange(parent, path[:length], feeder, value, best, peak, change)
        if gain >= heat * 0.01**done * (done < 0.92) * np.log(np.random.random() + 1e-300) - 1e-12:  # noqa: NPY002
            spare[link, 0], spare[link, 1] = old_feeder, cut
            entering, spare[link, 2], one_way[cut] = spare[link, 2], one_way[cut], False
            one_way[path[0]] = entering
        else:
            for j in range(length):
                back[j] = path[length - 1 - j]
            _exchange(parent, back[:length], old_feeder, value, best, peak, change)
    return parent
