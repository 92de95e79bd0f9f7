"""What each asset stands today, how far it can be raised, and at what cost."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from .catalogue import Measures
from .curves.curve import Curve

WEIGHT, PER_EVENT, PER_HOUR = range(3)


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
    each: np.ndarray
    """For one customer at a node: their weight, and with that, what an interruption and an hour cost them."""
    stakes: np.ndarray
    """The same for all those at an asset."""
    weight: np.ndarray
    """What a plan counts when an asset loses supply."""
    required_years: np.ndarray
    dispersion: np.ndarray
    shape: np.ndarray
    """The place in `shapes` of an asset's curve, or -1 if that is lognormal."""
    shapes: list[Curve]
    span: np.ndarray
    fault_factor: np.ndarray
    repair_hours: np.ndarray
    repair_cost: np.ndarray
    project: np.ndarray
    """The place in `projects` of an asset's group, or -1. Its fixed cost is then paid once, as `project_cost`."""
    projects: list[str]
    project_cost: np.ndarray
    commit: np.ndarray
    commit_measure: np.ndarray
    """What is already decided: a level, or NaN; a place among the asset's measures, or -1."""
    commit_year: np.ndarray
    not_before: np.ndarray
    """Years as the user numbers them, or 0."""
    by_chance: bool
    """Whether anything was said of fragility; and below, of how long repairs take, and of what they cost."""
    is_timed: bool
    has_repair_costs: bool

    @property
    def by_asset(self) -> dict[str, np.ndarray]:
        """The fields that have a row for each asset."""
        own = (item.name for item in fields(self) if item.type == "np.ndarray" and item.name != "project_cost")
        return {name: getattr(self, name) for name in own}

    def taken(self, like: np.ndarray, whole: np.ndarray) -> Properties:
        """For other assets, each `like` one of these. Those that are not part of a `whole` one, with -1, never fail."""
        own, is_new = {name: values[like] for name, values in self.by_asset.items()}, whole < 0
        blanks = {"immune": True, "project": -1, "required_years": 0.0, "commit": np.nan, "commit_measure": -1}
        for name, blank in (blanks | {"commit_year": 0.0, "not_before": 0.0}).items():
            own[name][is_new] = blank
        measures = [replace(one, assets=np.flatnonzero(np.isin(whole, one.assets))) for one in self.measures]
        return replace(self, measures=measures, **own)  # type: ignore[arg-type]

    @property
    def measures_change_repairs(self) -> bool:
        return any(len(one.assets) and one.changes_repairs.any() for one in self.measures)

    @property
    def is_sharp(self) -> bool:
        """Whether nothing is left to chance, under any plan."""
        curves = [
            (self.dispersion[~self.immune], self.shape[~self.immune]),
            *((one.dispersion, one.shape) for one in self.measures if len(one.assets)),
        ]
        return not any((dispersion > 0).any() or (shape >= 0).any() for dispersion, shape in curves)
