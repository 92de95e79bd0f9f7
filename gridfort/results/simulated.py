"""What the simulator says of a plan, beside connectivity."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..files.json_values import Json, plain
from .plan import Recipe, Results, with_columns


@dataclass(frozen=True)
class Simulated:
    """`runs` has a row for each drawn set of failures, before the plan and after it, and `outages` one for each link or
    named set of links. `by_node` holds each node's yearly loss by connectivity and in the simulator, before and after.
    """

    plan: Results
    recipe: Recipe
    simulator: str
    runs: pd.DataFrame
    outages: pd.DataFrame
    by_node: dict[str, np.ndarray]
    warnings: list[str]

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Before and after. A run that did not converge counts as connectivity has it, or, `at_worst`, as everyone."""
        runs, everyone, rows = self.runs, self.plan.network.summary["customers"], {}
        for when in ("before", "after"):
            own = runs[runs["when"] == when]
            lost = {name: own[name] for name in ("connectivity", "simulator")}
            lost["at_worst"] = own["simulator"].where(own["converged"], everyone)
            rows[when] = {name: float(own["rate"] @ one) for name, one in lost.items()}
            rows[when] |= {
                "standard_error": float((own["rate"] * own["simulator"]).std() * len(own) ** 0.5),
                "runs": len(own),
            }
            rows[when] |= {
                "not_converged": int((~own["converged"]).sum()),
                "strained": int((own["strain"] != "").sum()),
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    @property
    def ties(self) -> dict[str, int]:
        """Of the lines that were taken out alone: those that a tie can re-feed, and those where every tie overloads."""
        own = self.outages[self.outages["is_line"]]
        return {
            "lines": len(own),
            "can_refeed": int((own["ties"] > 0).sum()),
            "overloaded": int(own["overloaded"].sum()),
        }

    @cached_property
    def layers(self) -> Results:
        return with_columns(self.plan, self.by_node, {})

    def summary(self) -> Json:
        """Its part of summary.json."""
        found = {"simulator": self.simulator, **self.totals.to_dict("index"), "ties": self.ties}
        found["outages"] = self.outages.drop(columns="is_line").to_dict("records")
        return plain({"simulation": found, "warnings": [*self.plan.warnings, *self.warnings]})
