"""Rule out options by reduced cost, before and while branching."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..compiled import kernel
from .forest import Forest
from .problem import Options


@dataclass(frozen=True)
class Region:
    """The states from `low` to `high`, and the forest between them."""

    low: np.ndarray
    high: np.ndarray
    forest: Forest

    def within(self, margin: float, price: float, options: Options) -> Region:
        """Without the states that one asset's move would surely improve by more than `margin`, at a price."""
        low, high, forest = self.low.copy(), self.high.copy(), self.forest
        for _ in range(30):
            before = (high - low).sum()
            for way, state in ((-1, high), (1, low)):
                net = (
                    forest.gains(state, low, high, options.least_fail)[: len(options.cost)] - price * options.least_cost
                )
                _step_past_the_beaten(forest.asset, net, margin, way, state, low, high)
            forest = forest.between(low, high, options.least_fail)
            if (high - low).sum() >= 0.98 * before:
                break
        return Region(
            low, high, forest if options.least_fail is options.fail else self.forest.between(low, high, options.fail)
        )


@kernel
def _step_past_the_beaten(
    assets: np.ndarray, net: np.ndarray, margin: float, way: int, state: np.ndarray, low: np.ndarray, high: np.ndarray
) -> None:
    for i in assets:
        best = net[low[i] : high[i] + 1].max()
        while net[state[i]] < best - margin:
            state[i] += way
