"""A plan, with its tables, pictures and files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .. import options as opt
from ..errors import InputError
from ..export import write
from ..export.folder import claimed
from ..export.text import overview, sentences
from ..files.json_values import Json
from ..given import Amount
from ..phrases import suggest
from ..planning import conclude, decide
from ..planning.simulation import simulate
from ..planning.stress.trials import stress
from ..results.summary import summary
from .showing import as_text, drawn, output_options, takes, warn, with_own_tables
from .simulation import Simulation
from .stress import Stress

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    from matplotlib.axes import Axes


class Plan:
    """Which assets to raise, how high, and what that gains. `fortify` and `evaluate` make one.

    Outage is the expected number of customers who lose service in a year, or in the event of a single scenario.
    """

    def __init__(self, decision: decide.Decision) -> None:
        self._decision, self._found = decision, (found := conclude.conclude(decision))
        self.budget: float = found.plan.budget
        self.spent: float = found.plan.spent
        self.outage_before: float = found.today.outage
        self.outage_after: float = found.plan.outage
        self.outage_bound: float | None = None if found.loss_name else found.plan.bound
        self.gap: float = found.plan.gap
        self.status: str = found.status
        self.model: str = found.model
        self.standard_error: float = found.plan.error
        self.warnings: list[str] = found.warnings

    @cached_property
    def nodes(self) -> gpd.GeoDataFrame:
        """Each node with its protected path, level, spend and chance of losing service, and the user's columns."""
        return self._found.nodes()

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """Each line as it was drawn, with its role in the plan and, if lines are exposed, its level and spend."""
        return self._found.lines()

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """Points that act as links, such as switches and pumps. Often empty."""
        return self._found.links()

    @cached_property
    def works(self) -> pd.DataFrame:
        """Groups of assets that pay off only together, best value first. `benefit` is the outage that each avoids."""
        return self._found.works()

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """The plan beside doing nothing and the usual rules, at the same budget."""
        return self._found.comparison()

    @cached_property
    def events(self) -> pd.DataFrame:
        """Customers out in the 10-, 100- and 500-year event, and in each mapped one. Blank beyond what is known."""
        return self._found.events()

    @cached_property
    def exceedance(self) -> pd.DataFrame:
        """The chance of an event that cuts off more than each number of `customers`, `before` and `after`."""
        return self._found.exceedance()

    @cached_property
    def worst_events(self) -> pd.DataFrame:
        """Customers out `before` and `after` in each event of a stack, worst first. Empty for other hazards."""
        return self._found.worst_events()

    @property
    def minutes_before(self) -> float | None:
        """Customer-minutes without service, today. None if no repair times were given."""
        return self._found.today.totals()["minutes"] if self._found.is_timed else None

    @property
    def minutes_after(self) -> float | None:
        return self._found.plan.totals()["minutes"] if self._found.is_timed else None

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Interruptions, minutes and money, `before` and `after`; `bad_before` and `bad_after` in a 1-in-100 year."""
        return self._found.totals()

    @cached_property
    def areas(self) -> gpd.GeoDataFrame:
        """Customers, outage and spend in each of the `areas`. Empty if none were given."""
        return self._found.areas()

    @cached_property
    def restoration(self) -> pd.DataFrame:
        """With `crews`: the customers still out after some `hours` of the worst event, `before` and `after`."""
        return self._found.restoration()

    @property
    def programme(self) -> pd.DataFrame:
        """With `yearly_budget`: for each `year`, what it has `spent`, and its `outage` with the works done by then."""
        found = self._found.programme
        return found.table() if found else pd.DataFrame(columns=["year", "spent", "outage"])

    @property
    def by_hazard(self) -> pd.DataFrame:
        """Against several hazards: what is spent on each, and its harm before and after. Else empty."""
        return self._found.by_hazard()

    def curve(self, at: Iterable[Amount] | None = None) -> pd.DataFrame:
        """Outage against budget, with the bound: at 21 budgets up to the most that helps, or at those given."""
        return self._found.curve_table(None if at is None else conclude.curve_at(self._decision.study, at))

    @property
    def summary(self) -> Json:
        """What summary.json holds. It has the budget curve once that has been drawn, or if money is counted."""
        found = with_own_tables(self)
        return summary(found, with_curve=found.curve.is_ready or found.pays)

    @takes(opt.StressOptions)
    def stress(self, vary: Any = None, **options: Any) -> Stress:
        """Score the plan, and solve again, in other futures. `vary` is such as `{"scale": [0.8, 1.3]}`."""
        opt.check_names(options, opt.StressOptions)
        found = stress(self._decision, with_own_tables(self), opt.build(opt.StressOptions, options | {"vary": vary}))
        warn(found.warnings)
        return Stress(found)

    @takes(opt.SimulationOptions)
    def simulate(self, **options: Any) -> Simulation:
        """Run drawn failures, before the plan and after it, in the simulator of the model that it was made on."""
        opt.check_names(options, opt.SimulationOptions)
        found = simulate(self._decision, with_own_tables(self), opt.build(opt.SimulationOptions, options))
        warn(found.warnings)
        return Simulation(found)

    def plot(self, kind: str = "map", ax: Axes | None = None) -> Axes:
        """Draw the `map`, budget `curve`, `comparison`, `exceedance`, `restoration`, `areas` or `programme`."""
        from ..export.charts.plan import budget_curve, comparison, exceedance, programme, restoration
        from ..export.maps import districts, static_map
        from ..export.maps.overlay import setting

        charts = {"curve": budget_curve, "comparison": comparison, "exceedance": exceedance, "restoration": restoration}
        charts["programme"], found = programme, self._found
        needs = {"restoration": ("crews", found.crews), "areas": ("areas", found.has_areas)}
        option, is_given = (needs | {"programme": ("yearly_budget", found.programme)}).get(kind, ("", True))
        if not is_given:
            raise InputError(f"The plot '{kind}' needs a plan that was made with {option}.")
        if kind in charts:
            return drawn(partial(charts[kind], self._found), ax, (7, 3.6))
        if kind not in ("map", "areas"):
            raise InputError(f"There is no plot '{kind}'. {suggest(str(kind), ['map', 'areas', *charts])}")
        scene, overlay = setting(self._found)
        if kind == "areas":
            return drawn(partial(districts.draw, self._found, scene), ax, static_map.size_for(scene))
        return drawn(partial(static_map.draw_plan, self._found, scene, overlay), ax, static_map.size_for(scene))

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """The interactive map, with its slider of budgets, or of a programme's years."""
        from ..export.maps.overlay import setting
        from ..export.maps.webmap import basemap_for, plan_map

        scene, overlay = setting(self._found)
        under = basemap_for(self._found.network.topology, scene, output_options({"basemap": basemap}).basemap)
        return plan_map(with_own_tables(self), scene, overlay, title, under)

    @takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write the layers, map, report, works, summary and study file to the folder `out`, and return the paths."""
        output, found = output_options(options), with_own_tables(self)
        with claimed(out) as folder:
            return write.write_plan(found, write.summary_of(found, output), folder, output)

    def __repr__(self) -> str:
        return as_text(overview.of_plan(self._found))

    def _repr_html_(self) -> str:
        from ..export.pages.report import card

        return card("Plan", sentences.headline(self._found), overview.of_plan(self._found), self.warnings)
