"""What the search does with two plans either side of the budget: fill up between them, and split."""

from __future__ import annotations

import numpy as np

from .first_run import light_kernel
from .grid import Grid
from .presolve import Tree
from .pricing import cost_at


@light_kernel
def _cost(tree: Tree, g: int, t: float) -> float:
    """What group `g` costs at a level that need not be on the grid."""
    low, high = tree.first[g], tree.first[g + 1]
    while low < high:
        middle = (low + high) >> 1
        if tree.start[middle] < t:
            low = middle + 1
        else:
            high = middle
    return 0.0 if low == tree.first[g] else max(tree.constant[low - 1] + tree.slope[low - 1] * t, 0.0)


@light_kernel
def _chance(grid: Grid, low: int, high: int, t: float) -> float:
    """The ceiling at a level between two grid indices."""
    if t >= grid.t[high]:
        return grid.chance[high]
    while high - low > 1:
        middle = (low + high) >> 1
        if grid.t[middle] <= t:
            low = middle
        else:
            high = middle
    return grid.chance[low] + grid.slope[low] * (t - grid.t[low])


@light_kernel
def _jumps(tree: Tree, g: int, low: int, high: int) -> float:
    """The fixed costs that group `g` meets between two grid indices."""
    total = 0.0
    for bend in range(tree.first[g], tree.first[g + 1]):
        if low < tree.index[bend] <= high:
            total += tree.jump[bend]
    return total


@light_kernel
def _stretch(
    tree: Tree, groups: np.ndarray, start: np.ndarray, goal: np.ndarray, capped: bool, money: float, t: np.ndarray
) -> None:
    """Move `groups` from `start` towards `goal` until their cost is `money`, writing levels to `t`.

    They move in proportion, or, if `capped`, up to a common cap.
    """
    bottom, summit = np.inf, -np.inf
    for j in range(len(groups)):
        bottom, summit = min(bottom, start[j]), max(summit, goal[j])
    left, right, cost_left, cost_right = 0.0, 1.0, 0.0, np.inf
    for attempt in range(45):
        last = attempt == 44 or (attempt > 1 and (money - cost_left <= 1e-12 * money or right - left < 1e-9))
        if last:
            share = left
        elif attempt < 2:
            share = float(attempt)
        elif attempt % 3 == 1:
            share = (left + right) / 2
        else:
            share = left + (right - left) * (money * (1 - 3e-13) - cost_left) / (cost_right - cost_left)
        cost = 0.0
        for j in range(len(groups)):
            level = bottom + share * (summit - bottom) if capped else (1 - share) * start[j] + share * goal[j]
            t[j] = min(max(level, start[j]), goal[j])
            cost += _cost(tree, groups[j], t[j])
        if last or (attempt == 1 and cost <= money):
            return
        if cost <= money or attempt == 0:
            left, cost_left = share, cost
        else:
            right, cost_right = share, cost


@light_kernel
def fill(
    tree: Tree,
    grid: Grid,
    active: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    spare: float,
    to_beat: float,
    plan: np.ndarray,
) -> float:
    """Spend `spare` between `low` and `high` in four ways, and return the most that it adds.

    The ways are in proportion; up to a common cap; only on groups that lose nothing by stopping part of the
    way; and whole groups from the source outwards. A way that adds more than `to_beat` is written to `plan`.
    """
    size = len(active)
    start, goal, t = np.empty(size), np.empty(size), np.empty(size)
    money, served = spare, 0.0
    for j in range(size):
        g = active[j]
        start[j], goal[j] = grid.t[low[g]], grid.t[high[g]]
        money += cost_at(tree, g, low[g], start[j])
        served += tree.weight[g] * grid.chance[low[g]]
    reached = np.empty(len(low))
    for way in range(4):
        if way < 2:
            _stretch(tree, active, start, goal, way == 1, money, t)
        elif way == 2:
            smooth, some, every = np.empty(size), False, True
            for j in range(size):
                g, above = active[j], tree.parent[active[j]]
                bends_down = grid.concave[low[g]] and high[g] - 1 <= grid.run_end[low[g]]
                wanted = goal[j] if bends_down and not _jumps(tree, g, low[g], high[g]) else start[j]
                smooth[j] = min(wanted, reached[above]) if above >= 0 and low[above] < high[above] else wanted
                reached[g], some, every = smooth[j], some or smooth[j] > start[j], every and smooth[j] == goal[j]
            if every or not some:
                continue
            _stretch(tree, active, start, smooth, False, money, t)
        else:
            for j in range(size):
                g, above = active[j], tree.parent[active[j]]
                t[j] = min(goal[j], reached[above]) if above >= 0 and low[above] < high[above] else goal[j]
                extra = _cost(tree, g, t[j]) - _cost(tree, g, start[j])
                if extra > spare:
                    t[j] = start[j]
                else:
                    spare -= extra
                reached[g] = t[j]
            _stretch(tree, active, t.copy(), goal, False, money, t)
        added = -served
        for j in range(size):
            added += tree.weight[active[j]] * _chance(grid, low[active[j]], high[active[j]], t[j])
        if added > to_beat:
            to_beat = added
            for g in range(len(low)):
                plan[g] = grid.t[low[g]]
            for j in range(size):
                plan[active[j]] = t[j]
    return to_beat


@light_kernel
def choose_split(tree: Tree, grid: Grid, active: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[int, int, int]:
    """A group, the top of its lower branch and the bottom of its upper one; -1 if none can be split.

    The best group has much contested cost both on its path and below it, so that either branch moves
    a lot of money. It is split at a jump in its own cost if it has one, and otherwise in the middle.
    """
    on_path, below = np.empty(len(low)), np.empty(len(low))
    total, in_jumps = 0.0, 0.0
    for g in active:
        own = cost_at(tree, g, high[g], grid.t[high[g]]) - cost_at(tree, g, low[g], grid.t[low[g]])
        above = tree.parent[g]
        on_path[g] = own + (on_path[above] if above >= 0 and low[above] < high[above] else 0.0)
        below[g] = own
        total += own
        in_jumps += _jumps(tree, g, low[g], high[g])
    best, chosen, down, up = -1.0, -1, 0, 0
    for position in range(len(active) - 1, -1, -1):
        g = active[position]
        above = tree.parent[g]
        if above >= 0 and low[above] < high[above]:
            below[above] += below[g]
        score = float(on_path[g] * below[g])
        if score <= best:
            continue
        middle, at = (grid.t[low[g]] + grid.t[high[g]]) / 2, -1
        for bend in range(tree.first[g], tree.first[g + 1]):
            index = tree.index[bend]
            inside = low[g] < index <= high[g] and tree.jump[bend] > 0
            if inside and (at < 0 or abs(grid.t[index] - middle) < abs(grid.t[at] - middle)):
                at = index
        if at >= 0:
            best, chosen, down, up = score, g, at - 1, at
        elif high[g] - low[g] > 1:
            score *= 1e-3 if in_jumps > 0.02 * total else 1.0
            if score > best:
                at, right = low[g] + 1, high[g] - 1
                while at < right:
                    probe = (at + right) >> 1
                    if grid.t[probe] < middle:
                        at = probe + 1
                    else:
                        right = probe
                best, chosen, down, up = score, g, at, at
    return chosen, down, up


@light_kernel
def propagate(parent: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    """Push floors towards the source and ceilings away from it. False if they cross."""
    for g in range(len(parent) - 1, -1, -1):
        if parent[g] >= 0:
            low[parent[g]] = max(low[parent[g]], low[g])
    for g in range(len(parent)):
        if parent[g] >= 0:
            high[g] = min(high[g], high[parent[g]])
        if low[g] > high[g]:
            return False
    return True


@light_kernel
def cap_unaffordable(tree: Tree, grid: Grid, low: np.ndarray, high: np.ndarray, spare: float) -> None:
    """Lower `high` where raising just the path to a group would cost more than `spare`."""
    on_path = np.empty(len(low))
    for sample in range(24, 0, -1):
        index = (len(grid.t) - 1) * sample // 25
        for g in range(len(low)):
            on_path[g] = on_path[tree.parent[g]] if tree.parent[g] >= 0 else 0.0
            if index > low[g]:
                on_path[g] += cost_at(tree, g, index, grid.t[index]) - cost_at(tree, g, low[g], grid.t[low[g]])
                if on_path[g] > spare:
                    high[g] = min(high[g], index)
