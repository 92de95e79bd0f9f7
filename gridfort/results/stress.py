"""What a stress test finds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..files.json_values import Json, plain
from .plan import Recipe, Results, spread, with_columns

INPUTS = {
    "scale": "Severity",
    "shift": "Severity",
    "record": "The short record",
    "strength": "Today's strengths",
    "dispersion": "Dispersion",
    "cost": "Costs",
    "repair": "Repair times",
}


@dataclass(frozen=True)
class Observed:
    """`table` has what was `observed`, and what the model gives as it is, as `calibrated`, and with the event
    `left_out` of the fit. Each of `errors` is the sum of the misses, over the sum of what was observed.
    """

    table: pd.DataFrame
    factors: dict[str, float]
    errors: dict[str, float]
    warnings: list[str]

    @property
    def fits(self) -> bool:
        """Whether the model misses by under a fifth, and by less than a guess that takes no notice of the hazard."""
        own = self.errors.get("left_out", self.errors["model"])
        return own < min(0.2, self.errors.get("mean_of_the_others", np.inf))


@dataclass(frozen=True)
class Stressed:
    """`futures` has a row for each, and `ranges` one for each source of doubt. A benefit is one of the plan's aim.

    `chosen` is, for each asset, the share of the futures whose best plan raises it.
    """

    plan: Results
    recipe: Recipe
    benefit: float
    ratio: float
    futures: pd.DataFrame
    ranges: pd.DataFrame
    inputs: pd.DataFrame
    chosen: np.ndarray
    back_test: pd.DataFrame
    observed: Observed | None
    warnings: list[str]

    @property
    def sure_spend(self) -> float:
        """On the assets that every future raises."""
        return float(self.plan.by_asset().spend[self.chosen == 1].sum())

    @cached_property
    def layers(self) -> Results:
        topology = self.plan.network.topology
        share = spread(topology, self.plan.by_asset().place, self.chosen, 0.0)
        lines = np.zeros(len(topology.line_ids) + 1)
        np.maximum.at(lines, topology.edge_row, share[topology.graph.size :])
        return with_columns(self.plan, {"chosen": share}, {"chosen": lines[:-1]})

    def summary(self) -> Json:
        """Its part of summary.json."""
        found: dict[str, Any] = {"futures": self.futures.to_dict("records"), "ranges": self.ranges.to_dict("records")}
        found |= {"inputs": self.inputs.to_dict("records"), "worst_regret": self.futures["regret"].max()}
        found |= {"spent_in_every_future": self.sure_spend, "warnings": [*self.plan.warnings, *self.warnings]}
        if len(self.back_test):
            found["back_test"] = self.back_test.to_dict("records")
        if seen := self.observed:
            found["observed"] = {"rows": seen.table.head(1000).to_dict("records"), "factors": seen.factors}
            found["observed"] |= {"errors": seen.errors, "fits": seen.fits}
        return plain(found)
