"""A plan, with its tables and its summary."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import trees
from ..errors import InputError, listing
from ..hazard.maps import FLAGS
from ..hazard.stated import plain
from ..network.orient import Supply
from ..options import CostOptions, MoneyOptions
from . import budgets, cautions, rules, works
from .study import Outcome, Study

log = logging.getLogger("gridfort")
EVENT_YEARS = (10, 100, 500)
TODAY, THIS_PLAN, BEST_PLAN = "Do nothing", "This plan", "Best plan for the same money"


class Plan:
    """Which assets to raise, how high, and what that gains. `fortify` and `evaluate` make one.

    Outage is the expected number of customers who lose service in a year, or in the event of a single scenario.
    """

    def __init__(
        self, study: Study, outcome: Outcome, costing: CostOptions, money: MoneyOptions, best: Outcome | None = None
    ) -> None:
        """`best` is the solver's plan, where `outcome` is the user's own."""
        self._study, self._outcome, self._costing, self._money, self._best = study, outcome, costing, money, best
        self._cwd = Path.cwd()
        self.budget: float = outcome.budget
        self.spent: float = outcome.spent
        self.outage_before: float = study.today.outage
        self.outage_after: float = outcome.outage
        self.outage_bound: float | None = None if self._is_weighted else outcome.bound
        self.gap: float = study.gap(outcome)
        proven = self.gap <= max(study.options.gap, 1e-9) * (1 + 1e-6)
        self.status: str = (
            "evaluated" if best else "optimal" if proven else "time_limit" if outcome.timed_out else "heuristic"
        )

    @property
    def _is_weighted(self) -> bool:
        return not np.array_equal(self._study.terms.weight, self._study.assets.customers)

    @cached_property
    def _parent(self) -> np.ndarray:
        return self._study.tree(self._outcome)

    @cached_property
    def _supply(self) -> Supply:
        return self._study.assets.supply_along(self._parent)

    @cached_property
    def _flow(self) -> pd.DataFrame:
        topology = self._study.assets.topology
        return topology.flow(self._supply, trees.subtree_sum(self._supply.parent, topology.customers))

    @cached_property
    def _priced(self) -> tuple[np.ndarray, np.ndarray]:
        return self._study.costs.priced(self._outcome.level)

    @cached_property
    def _works(self) -> works.Works:
        return works.group(self._study, self._outcome, self._parent, self._priced[0])

    @cached_property
    def _reference_years(self) -> float | None:
        """The return period of the `severity` column and of the map's overlay: a mapped one near 500 years, or 100."""
        exposure = self._study.exposure
        if exposure.periods is None:
            return None if exposure.is_scenario else 100.0
        return float(exposure.periods[np.argmin(np.abs(np.log(exposure.periods / 500)))])

    def _columns(self, assets: np.ndarray) -> dict[str, Any]:
        """The plan's columns for some assets; blank, or zero spend, for -1."""
        study, outcome, exposure = self._study, self._outcome, self._study.exposure

        def picked(column: np.ndarray, blank: float = np.nan) -> np.ndarray:
            return np.append(column, blank)[assets]

        work, event = (
            picked(self._works.of_asset, 0),
            float(exposure.event(self._reference_years)) if self._reference_years else 1.0,
        )
        columns = {
            "level_now": picked(study.terms.existing),
            "level": picked(outcome.level),
            "spend": picked(self._priced[0], 0.0),
            "p_before": picked(exposure.failing(study.today.service)),
            "p_after": picked(exposure.failing(outcome.service)),
            "raise_by": picked(outcome.level - study.terms.existing, 0.0),
            "work": pd.arrays.IntegerArray(work, work == 0),
            "severity": picked(
                exposure.level(event)
                if exposure.severity is None
                else np.full(len(study.assets), event if np.isfinite(event) else np.nan)
            ),
        }
        if study.terms.measures:
            columns["measure"] = pd.array(self._priced[1], dtype="string").take(assets, allow_fill=True)
        if (sites := study.hazard._sites) is not None:
            columns["haz_flag"] = pd.array([None, *FLAGS[1:]], dtype="string[pyarrow]").take(picked(sites.flag, 0))
        return columns

    @cached_property
    def nodes(self) -> gpd.GeoDataFrame:
        """Each node with its protected path, level, spend and chance of losing service, and the user's columns."""
        assets = self._study.assets
        return assets.topology.node_frame(
            assets.topology.tree_columns(self._supply) | self._columns(assets.of_node[:-1])
        )

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """Each line as it was drawn, with its role in the plan and, if lines are exposed, its level and spend."""
        assets, topology = self._study.assets, self._study.assets.topology
        main = topology.main_edges(self._flow)
        beyond = assets.of_node[self._flow["down"].to_numpy()[main]]
        failing = {"p_before": self._study.today.service, "p_after": self._outcome.service}
        columns = {
            name: np.append(self._study.exposure.failing(service), np.nan)[beyond] for name, service in failing.items()
        }
        if len(assets.lines):
            row, line = topology.edge_row[assets.lines], np.flatnonzero(assets.is_line)
            order = np.argsort((self._outcome.level - self._study.terms.existing)[line], kind="stable")
            shown = np.full(len(main), -1)
            shown[row[order]] = line[order]  # of a line's separate parts, the one that is raised most
            columns = self._columns(shown) | columns | {"spend": np.bincount(row, self._priced[0][line], len(main))}
        return topology.line_frame(self._supply, self._flow, columns)

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """Points that act as links, such as switches and pumps. Often empty."""
        return self._study.assets.topology.link_frame(self._supply, self._flow)

    @cached_property
    def works(self) -> pd.DataFrame:
        """Groups of assets that pay off only together, best value first. `benefit` is the outage that each avoids."""
        found = self._works
        raised = np.flatnonzero(found.of_asset)
        raised = raised[np.lexsort((-self._priced[0][raised], found.of_asset[raised]))]
        sizes = np.bincount(found.of_asset, minlength=len(found.spend) + 1)[1:]
        names, starts = self._study.assets.names(raised).tolist(), np.cumsum(sizes) - sizes
        with np.errstate(divide="ignore", invalid="ignore"):
            value = np.where(found.spend > 0, found.benefit / found.spend, np.nan)
        columns = {
            "work": np.arange(1, len(sizes) + 1),
            "assets": sizes,
            "ids": [listing(names[start : start + size], 4) for start, size in zip(starts, sizes, strict=True)],
            "spend": found.spend,
            "benefit": found.benefit,
            "value": value,
            "customers": found.customers,
            "after": pd.arrays.IntegerArray(found.after, found.after == 0),
            "required": found.required,
        }
        return pd.DataFrame(columns)

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """The plan beside doing nothing and the usual rules, at the same budget."""
        log.info("Comparing with the usual rules")
        study, budget = self._study, self._best.budget if self._best else self.budget
        outcomes = {TODAY: study.today, **rules.usual_rules(study, budget), THIS_PLAN: self._outcome}
        outcomes |= {BEST_PLAN: self._best} if self._best else {}
        table = pd.DataFrame(
            [(name, one.spent, one.outage, one.loss) for name, one in outcomes.items()],
            columns=["rule", "spent", "outage", "weighted"],
        )
        table["benefit"] = self.outage_before - table["outage"]
        return table if self._is_weighted else table.drop(columns="weighted")

    @cached_property
    def events(self) -> pd.DataFrame:
        """Customers out in the 10-, 100- and 500-year event, and in each mapped one. Blank beyond what is known."""
        exposure, customers = self._study.exposure, self._study.assets.customers
        mapped: Any = (
            ()
            if exposure.periods is None
            else exposure.periods[-1:].round()
            if self._study.hazard._is_stack
            else exposure.periods
        )
        rows = []
        for years in () if exposure.is_scenario else sorted({*EVENT_YEARS, *map(float, mapped)}):
            event = float(exposure.event(years))
            event = float(exposure.knots[-1]) if len(mapped) and years == mapped[-1] else event
            unknown = event > exposure.knots[-1] if exposure.periods is not None else np.isposinf(event)
            harmless = exposure.periods is not None and event < exposure.knots[1]
            slack = 1e-9 * np.ptp(exposure.knots)
            out = [
                0.0 if harmless else customers[one.service < event - slack].sum()
                for one in (self._study.today, self._outcome)
            ]
            rows.append((years, *([np.nan] * 2 if unknown else out), not harmless and not unknown))
        return pd.DataFrame(rows, columns=["years", "before", "after", "covered"])

    @cached_property
    def _curve(self) -> list[Outcome]:
        own = self._best or self._outcome
        return budgets.curve(self._study, budgets.usual_budgets(self._study, own.budget), own)

    def curve(self, at: Iterable[Any] | None = None) -> pd.DataFrame:
        """Outage against budget, with the bound: at 21 budgets up to the most that helps, or at those given."""
        outcomes, study = None, self._study
        if at is not None:
            parsed = [budgets.parse(one, "A budget") for one in at]
            amounts = sorted({number * study.everything if share else number for number, share in parsed})
            if amounts and amounts[0] < study.solver.needed * (1 - 1e-9):
                raise InputError(f"The required levels cost {study.solver.needed:,.6g}. Give budgets of at least that.")
            outcomes = budgets.curve(study, amounts)
        rows = [
            (one.budget, one.spent, one.outage, one.loss, one.bound, study.gap(one))
            for one in (self._curve if outcomes is None else outcomes)
        ]
        table = pd.DataFrame(rows, columns=["budget", "spent", "outage", "weighted", "bound", "gap"])
        return table if self._is_weighted else table.drop(columns="weighted")

    @cached_property
    def _best_paying(self) -> Outcome:
        return budgets.best_paying(self._study, self._money, self._curve)

    def _money_summary(self, with_curve: bool) -> dict[str, Any]:
        money, study = self._money, self._study
        worth, saved = budgets.worth_of_outage(money), study.today.loss - self._outcome.loss
        summary = {
            "outage_cost": money.outage_cost,
            "horizon": money.horizon,
            "discount_rate": money.discount_rate,
            "yearly_benefit": saved * (money.outage_cost or 0),
            "present_value": saved * worth,
            "net_present_value": saved * worth - self.spent,
            "benefit_cost_ratio": saved * worth / self.spent if self.spent else None,
        }
        if with_curve:
            best = self._best_paying
            summary |= {
                "best_budget": best.spent,
                "best_net_present_value": (study.today.loss - best.loss) * worth - best.spent,
            }
        return summary

    @cached_property
    def warnings(self) -> list[str]:
        study = self._study
        own = [*study.notes, *cautions.about(study, self._outcome, self._priced[0])]
        return list(dict.fromkeys([*study.network.warnings, *study.hazard.warnings, *own]))

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. It has the budget curve once that has been drawn, or if money is counted."""
        return self._summary("_curve" in vars(self) or self._money.outage_cost is not None)

    def _summary(self, with_curve: bool) -> dict[str, Any]:
        study, network = self._study, self._study.network.summary
        names = ("budget", "spent", "customers", "outage_before", "outage_after", "outage_bound", "gap", "status")
        summary = {"format": 1} | {
            name: network[name] if name == "customers" else getattr(self, name) for name in names
        }
        summary |= {
            "method": "given" if self._best else study.options.method,
            "per": "event" if study.exposure.is_scenario else "year",
            "assets_raised": int((self._outcome.level > study.terms.existing).sum()),
            "works": len(self._works.spend),
            "cost_of_everything": study.everything,
            "currency": self._money.currency,
            "warnings": self.warnings,
            "network": network["network"],
            "hazard": study.hazard._brief() | {"severity_years": self._reference_years},
            "events": {
                f"{row.years:g}": {"before": row.before, "after": row.after} for row in self.events.itertuples()
            },
            "comparison": self.comparison.to_dict("records"),
        }
        if self._is_weighted:
            summary["weighted"] = {
                "outage_before": study.today.loss,
                "outage_after": self._outcome.loss,
                "outage_bound": self._outcome.bound,
            }
        if self._money.outage_cost is not None:
            summary["money"] = self._money_summary(with_curve)
        if with_curve:
            summary["curve"] = self.curve().to_dict("records")
        return plain(summary)
