"""The best plan when money has a price: one pass from the leaves, and one back."""

from __future__ import annotations

import numpy as np

from .first_run import light_kernel
from .grid import Grid
from .presolve import Tree


@light_kernel
def cost_at(tree: Tree, g: int, index: int, t: float) -> float:
    """What group `g` costs at a grid index, whose level is `t`."""
    low, high = tree.first[g], tree.first[g + 1]
    while low < high:
        middle = (low + high) >> 1
        if tree.index[middle] <= index:
            low = middle + 1
        else:
            high = middle
    return 0.0 if low == tree.first[g] else max(tree.constant[low - 1] + tree.slope[low - 1] * t, 0.0)


@light_kernel
def _sort_rows(rows: np.ndarray, spare: np.ndarray, begin: int, end: int) -> None:
    """Sort rows by their first column. They come as a few sorted runs, which are merged in pairs."""
    merges = 2
    while merges > 1:
        merges, left = 0, begin
        while left < end:
            merges += 1
            middle = left + 1
            while middle < end and rows[middle - 1, 0] <= rows[middle, 0]:
                middle += 1
            if middle == end:
                break
            right = middle + 1
            while right < end and rows[right - 1, 0] <= rows[right, 0]:
                right += 1
            for r in range(middle, right):
                for column in range(4):
                    spare[r - middle, column] = rows[r, column]
            a, b, out = middle - 1, right - middle - 1, right - 1
            while b >= 0:
                if a >= left and rows[a, 0] > spare[b, 0]:
                    for column in range(4):
                        rows[out, column] = rows[a, column]
                    a -= 1
                else:
                    for column in range(4):
                        rows[out, column] = spare[b, column]
                    b -= 1
                out -= 1
            left = right


@light_kernel
def _doubled(rows: np.ndarray, needed: int) -> np.ndarray:
    larger = np.empty((2 * needed, rows.shape[1]), rows.dtype)
    for r in range(len(rows)):
        for column in range(rows.shape[1]):
            larger[r, column] = rows[r, column]
    return larger


@light_kernel
def priced_plan(
    tree: Tree,
    grid: Grid,
    active: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    price: float,
    slack: float,
    pick: np.ndarray,
    base: np.ndarray,
) -> None:
    """Write to `pick` the levels of the `active` groups that maximise served - price * cost.

    With k a grid index between a group's `low` and `high`:

        value(g, k) = weight(g) * chance(k) - price * cost(g, k) + sum of best(child, k)
        best(g, k)  = max of value(g, j) over j <= k

    Both are runs of the form a * chance(k) - b * t(k) + c. A row (k, da, db, dc) on a stack marks where
    one run gives way to the next, and `base` holds the first run. So the work follows the number of runs,
    not of levels, and no table of groups by levels exists. The stretches on which `best` rises are kept
    for the way back: a group takes the last such index that its parent allows.

    With `slack` >= 0, `high` is lowered by reduced cost: a level at which value falls more than
    `slack` below best is in no plan that comes within `slack` of the optimum.
    """
    t, chance, slope, run_end, concave = grid
    runs, k = 1, 0
    while run_end[k] < len(t) - 1:
        runs, k = runs + 1, run_end[k] + 1
    stack = np.empty((256, 4))
    out = np.empty((256, 4))
    rising = np.empty((2 * len(active) + 64, 2), np.int32)
    rising_end = np.zeros(len(active) + 1, np.int64)
    for g in active:
        base[g, 0], base[g, 1], base[g, 2], base[g, 3] = tree.weight[g], 0.0, 0.0, 0.0
    height, found = 0, 0
    for position in range(len(active) - 1, -1, -1):
        g = active[position]
        first, last = low[g], high[g]
        a, b, c = base[g, 0], base[g, 1], base[g, 2]
        row = height - int(base[g, 3])
        bends = tree.first[g + 1] - tree.first[g]
        room = 3 * (height - row + bends + runs + 1)
        if height + bends + room > len(stack):
            stack = _doubled(stack, height + bends + room)
        if room > len(out):
            out = np.empty((2 * room, 4))
        if found + room > len(rising):
            rising = _doubled(rising, found + room)

        old_slope, old_constant = 0.0, 0.0
        for bend in range(tree.first[g], tree.first[g + 1]):
            if tree.index[bend] > last:
                break
            db, dc = price * (tree.slope[bend] - old_slope), price * (old_constant - tree.constant[bend])
            old_slope, old_constant = tree.slope[bend], tree.constant[bend]
            if tree.index[bend] <= first:
                b, c = b + db, c + dc
            else:
                stack[height, 0], stack[height, 1] = tree.index[bend], 0.0
                stack[height, 2], stack[height, 3] = db, dc
                height += 1
        bottom = row
        if height - row > 1:
            _sort_rows(stack, out, row, height)

        best, flat, made, mine, worth = -np.inf, False, 0, found, first
        k, dipping = first, False
        while k <= last:
            while row < height and stack[row, 0] <= k:
                a, b, c = a + stack[row, 1], b + stack[row, 2], c + stack[row, 3]
                row += 1
            end = min(last, run_end[k])
            if row < height:
                end = min(end, int(stack[row, 0]) - 1)
            # The run rises from k to `peak` if it is concave; if convex it may dip first.
            peak = end
            if concave[k]:
                if a * slope[k] <= b:
                    peak = k
                elif end > k and a * slope[end - 1] <= b:
                    left = k
                    while peak - left > 1:
                        middle = (left + peak) >> 1
                        if a * slope[middle] <= b:
                            peak = middle
                        else:
                            left = middle
            at_start = a * chance[k] - b * t[k] + c
            if dipping:
                at_start, dipping = min(at_start, best), False
            elif not concave[k] and at_start > best and a * slope[k] <= b:
                dipping = end > k
                peak = end = k
            at_peak = a * chance[peak] - b * t[peak] + c
            if at_peak > best:
                begin = k
                if at_start <= best:
                    left, begin = k, peak
                    while begin - left > 1:
                        middle = (left + begin) >> 1
                        if a * chance[middle] - b * t[middle] + c > best:
                            begin = middle
                        else:
                            left = middle
                    if not flat:
                        out[made, 0], out[made, 1], out[made, 2], out[made, 3] = k, 0.0, 0.0, best
                        made += 1
                out[made, 0], out[made, 1], out[made, 2], out[made, 3] = begin, a, b, c
                made += 1
                if found > mine and rising[found - 1, 1] == begin - 1:
                    rising[found - 1, 1] = peak
                else:
                    rising[found, 0], rising[found, 1] = begin, peak
                    found += 1
                best, flat, k = at_peak, False, peak + 1
            if k <= end and not flat:
                out[made, 0], out[made, 1], out[made, 2], out[made, 3] = k, 0.0, 0.0, best
                made += 1
                flat = True
            if slack >= 0 and max(at_start, at_peak) >= best - slack:
                left, worth = peak if concave[end] else min(k, end), end
                if a * chance[end] - b * t[end] + c < best - slack:
                    while worth - left > 1:
                        middle = (left + worth) >> 1
                        if a * chance[middle] - b * t[middle] + c < best - slack:
                            worth = middle
                        else:
                            left = middle
            k = end + 1
        rising_end[position] = found
        height = bottom
        if slack >= 0:
            pick[g] = min(worth + 1, last)

        above = tree.parent[g]
        if above >= 0 and low[above] < high[above]:
            if not flat:
                out[made, 0], out[made, 1], out[made, 2], out[made, 3] = last + 1, 0.0, 0.0, best
                made += 1
            r = 0
            while r + 1 < made and out[r + 1, 0] <= low[above]:
                r += 1
            for column in range(3):
                base[above, column] += out[r, column + 1]
            for r in range(r + 1, made):  # noqa: B020
                if out[r, 0] <= high[above]:
                    stack[height, 0] = out[r, 0]
                    for column in range(1, 4):
                        stack[height, column] = out[r, column] - out[r - 1, column]
                    height += 1
            base[above, 3] += height - bottom

    if slack >= 0:
        for g in active:
            above = tree.parent[g]
            high[g] = pick[g] if above < 0 else min(pick[g], high[above])
        return
    for position in range(len(active)):
        g = active[position]
        above = tree.parent[g]
        allowed = pick[above] if above >= 0 and low[above] < high[above] else high[g]
        r = rising_end[position] - 1
        while rising[r, 0] > allowed:
            r -= 1
        pick[g] = min(rising[r, 1], allowed)


@light_kernel
def totals(tree: Tree, grid: Grid, groups: np.ndarray, plan: np.ndarray) -> tuple[float, float]:
    """What `groups` serve, under the ceiling, and what they cost."""
    served, cost = 0.0, 0.0
    for g in groups:
        served += tree.weight[g] * grid.chance[plan[g]]
        cost += cost_at(tree, g, plan[g], grid.t[plan[g]])
    return served, cost


@light_kernel
def contested(groups: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Those of `groups` on which two plans differ."""
    kept = np.empty(len(groups), np.int32)
    size = 0
    for g in groups:
        if low[g] < high[g]:
            kept[size] = g
            size += 1
    return kept[:size]


@light_kernel
def bracket(
    tree: Tree,
    grid: Grid,
    everyone: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    budget: float,
    price: float,
    cutoff: float,
    tolerance: float,
) -> tuple[float, float, float, float, np.ndarray]:
    """Search the price of money, closing `low` and `high` in on two plans either side of the budget.

    A dearer price never raises a level, so each pass needs only what lies between the last two plans.
    Returns the bound, the price that gave it, what `low` serves and costs, and the groups still
    contested. The search stops early once the bound is at or under `cutoff`.
    """
    served_low, cost_low = totals(tree, grid, everyone, low)
    served_high, cost_high = totals(tree, grid, everyone, high)
    if cost_low > budget:
        return -np.inf, price, served_low, cost_low, everyone[:0]
    if cost_high <= budget:
        for g in everyone:
            low[g] = high[g]
        return served_high, 0.0, served_high, cost_high, everyone[:0]
    active = contested(everyone, low, high)
    pick = np.empty(len(low), np.int32)
    base = np.empty((len(low), 4))
    bound, best_price, step = served_high, 0.0, 0.03
    if price <= 0:
        price, step = (served_high - served_low) / (cost_high - cost_low), 2.0
    seen_under, seen_over = False, False
    for _ in range(200):
        priced_plan(tree, grid, active, low, high, price, -1.0, pick, base)
        served, cost = totals(tree, grid, active, pick)
        served_here, cost_here = totals(tree, grid, active, low)
        served, cost = served_low + (served - served_here), cost_low + (cost - cost_here)
        if served + price * (budget - cost) <= bound:
            bound, best_price = served + price * (budget - cost), price
        if cost <= budget:
            served_low, cost_low, seen_under, moved = served, cost, True, low
        else:
            served_high, cost_high, seen_over, moved = served, cost, True, high
        for g in active:
            moved[g] = pick[g]
        active = contested(active, low, high)
        secant = (served_high - served_low) / (cost_high - cost_low)
        if bound <= cutoff or bound - (served_low + secant * (budget - cost_low)) <= tolerance:
            break
        if not seen_under:
            price = min(secant, price * (1 + step))
        elif not seen_over:
            price = max(secant, price / (1 + step))
        elif secant == price:
            break
        else:
            price = secant
        step *= 3
    return bound, best_price, served_low, cost_low, active
