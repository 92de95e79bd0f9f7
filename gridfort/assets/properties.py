"""What each asset stands today, how far it can be raised, and at what cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .catalogue import Measures
from .curves.curve import Curve


@dataclass(frozen=True)
class Properties:
    """One value for each asset. Levels include the ground, and costs a line's length."""

    existing: np.ndarray
    existing_years: np.ndarray
    ground: np.ndarray
    max_level: np.ndarray
    unit_cost: np.ndarray
    fixed_cost: np.ndarray
    immune: np.ndarray
    locked: np.ndarray
    measures: list[Measures]
    weight_of_one: np.ndarray
    """How many times one customer at a node counts."""
    weight: np.ndarray
    required_years: np.ndarray
    dispersion: np.ndarray
    shape: np.ndarray
    """The place in `shapes` of an asset's curve, or -1 if that is lognormal."""
    shapes: list[Curve]
    span: np.ndarray
    fault_factor: np.ndarray
    by_chance: bool
    """Whether anything was said of fragility."""

    @property
    def is_sharp(self) -> bool:
        """Whether nothing is left to chance, under any plan."""
        curves = [
            (self.dispersion[~self.immune], self.shape[~self.immune]),
            *((one.dispersion, one.shape) for one in self.measures if len(one.assets)),
        ]
        return not any((dispersion > 0).any() or (shape >= 0).any() for dispersion, shape in curves)
