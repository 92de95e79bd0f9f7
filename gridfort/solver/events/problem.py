"""The problem for assets that fail by chance.

Each asset takes one of its options, and then fails in event `s` with that option's chance, whatever the others do:

    maximise  sum_s rate_s * sum_i weight_i * prod_{j on the path to i} (1 - fail[option_j, s])
    with      sum_j cost[option_j] <= budget

A *state* holds the number of each asset's option.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Options:
    """Those of asset `i` run from `first[i]` to `first[i + 1]`, cheapest first.

    Bounds rest on `least_cost` and `least_fail`, which rise and fall along each asset's options, and which also
    stand for any level between two of them. A step up to an option that is `soft` can be taken in part.
    For a `Tied` forest the assets are its units, and the rows of chances are its nodes' own.
    """

    first: np.ndarray
    cost: np.ndarray
    fail: np.ndarray
    least_cost: np.ndarray
    least_fail: np.ndarray
    soft: np.ndarray

    @property
    def lowest(self) -> np.ndarray:
        return self.first[:-1]

    @cached_property
    def highest(self) -> np.ndarray:
        return self.first[1:] - 1

    @cached_property
    def is_sharp(self) -> bool:
        """Whether every chance is 0 or 1."""
        return not any((one * (1 - one)).any() for one in np.array_split(self.fail, self.fail.size // 10**6 + 1))

    @cached_property
    def asset(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.lowest)), np.diff(self.first))


@dataclass(frozen=True)
class Found:
    """A plan that loses `loss`, where none within its budget loses less than `bound`.

    `wanted` marks the options that the bound's own plans took: finer levels around those would tighten it.
    """

    state: np.ndarray
    loss: float
    bound: float
    price: float
    wanted: np.ndarray
    timed_out: bool = False
