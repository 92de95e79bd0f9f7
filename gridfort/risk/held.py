"""Limits on a plan: what is already built or decided, and what there is to choose from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

Offer = tuple[tuple[int, ...], tuple[float, ...]]
"""Some assets that are raised together, and their levels."""


@dataclass(frozen=True)
class Held:
    """A `frozen` asset stays at its `level`. The others are free, unless there is a `unit` for each asset: then each
    unit is built just as `level` has it, or not at all. Without `requires`, no required level need be met.
    """

    frozen: np.ndarray
    level: np.ndarray
    unit: np.ndarray | None = None
    requires: bool = True

    def over(self, level: np.ndarray) -> np.ndarray:
        return np.where(self.frozen, self.level, level)
