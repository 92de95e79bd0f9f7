"""What `import gridfort` offers: the results, able to show and write themselves, and the functions that make them."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from . import options as opt
from .assets.curves import reading as curve_reading
from .assets.curves.curve import Curve
from .errors import Faults, GridfortWarning, InputError, named
from .export import write
from .export.folder import claimed
from .export.text import overview, sentences
from .files.json_values import Json
from .files.places import Places
from .given import Amount, PerAsset, TableInput
from .hazard import model as hazard_model
from .hazard import reading
from .network import build
from .network import model as network_model
from .paths import demo_folder
from .phrases import suggest
from .planning import conclude, decide
from .planning.question import Part, Question
from .results.later import Later
from .results.summary import summary

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    import networkx as nx
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

__all__ = [
    "Curves",
    "Hazard",
    "Network",
    "Plan",
    "curves",
    "demo_folder",
    "evaluate",
    "fortify",
    "read_hazard",
    "read_network",
]
Function = TypeVar("Function", bound=Callable[..., Any])
_TABLES: tuple[str, ...] = (
    "nodes",
    "lines",
    "links",
    "problems",
    "works",
    "comparison",
    "events",
    "exceedance",
    "worst_events",
)
_TABLES += ("totals", "areas", "restoration")

# Drawing is imported where it is asked for: matplotlib and folium take a second to load.


def _takes(*groups: type) -> Callable[[Function], Function]:
    """List a function's options in its signature and its help, from their one definition."""

    def described(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        items = {item.name: item for group in groups for item in fields(group) if item.name not in signature.parameters}
        more = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=opt.default_of(item))
            for name, item in items.items()
        ]
        function.__signature__ = signature.replace(parameters=own + more)  # type: ignore[attr-defined]
        listed = "".join(f"\n{name}: {item.metadata['help']}" for name, item in items.items())
        function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n{listed}"
        return function

    return described


def _output(given: dict[str, Any]) -> opt.OutputOptions:
    opt.check_names(given, opt.OutputOptions)
    return opt.build(opt.OutputOptions, given)


def _drawn(draw: Callable[[Axes], object], ax: Axes | None, size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot

    from .export.charts.rendering import STYLE

    # A notebook's first figure turns on its display, which leaving rc_context would turn off again.
    figure: Any = None if ax else pyplot.figure(figsize=size, layout="constrained")
    with pyplot.rc_context(STYLE):
        draw(ax := ax or figure.add_subplot())
    return ax


def _as_text(rows: overview.Rows) -> str:
    return "\n".join(f"{name:<10}{value}" for name, value in rows)


class Network:
    """A network, oriented into trees rooted at its sources. `read_network` makes one."""

    def __init__(self, found: network_model.Network) -> None:
        self._found = found

    @cached_property
    def nodes(self) -> gpd.GeoDataFrame:
        """Points and junctions, with each one's parent, source and customers, and the user's own columns."""
        return self._found.nodes

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """Lines, drawn in the direction of flow. `reversed` marks those that were drawn the other way."""
        return self._found.lines

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """Points that act as links, such as switches and pumps. Often empty."""
        return self._found.links

    @cached_property
    def problems(self) -> gpd.GeoDataFrame:
        """Each snap, near miss, loop, island and doubtful value, with a sentence on what to do."""
        return self._found.problems

    @property
    def warnings(self) -> list[str]:
        return self._found.warnings

    @property
    def summary(self) -> Json:
        """The network's part of summary.json."""
        return self._found.summary

    def to_networkx(self) -> nx.MultiDiGraph:
        """A graph keyed by `node_id`, with every edge pointing downstream and its `role` as an attribute."""
        return results_of(self).to_networkx()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, coloured by source."""
        from .export.maps import static_map
        from .export.maps.scene import Scene

        scene = Scene.of(self._found.topology)
        return _drawn(partial(static_map.draw_network, self._found, scene), ax, static_map.size_for(scene))

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """An interactive map of the network and its problems."""
        from .export.maps.webmap import network_map

        return network_map(results_of(self), title, _output({"basemap": basemap}).basemap)

    @_takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write what `gridfort inspect` writes to the folder `out`, and return the paths."""
        with claimed(out) as folder:
            return write.write_network(results_of(self), folder, _output(options))

    def __repr__(self) -> str:
        return _as_text(overview.of_network(self._found))

    def _repr_html_(self) -> str:
        from .export.pages.report import card

        return card("Network", "", overview.of_network(self._found), self.warnings)


class Hazard:
    """How severe a year's worst event is. `read_hazard` makes one.

    With maps, the distribution describes the mean over a network's assets, or over the whole of the maps
    if no network was given.
    """

    def __init__(self, found: hazard_model.Hazard) -> None:
        self._found = found

    @property
    def unit(self) -> str | None:
        return self._found.unit

    @unit.setter
    def unit(self, unit: str | None) -> None:
        self._found = replace(self._found, unit=unit)

    @property
    def family(self) -> str:
        return self._found.fit.family

    @property
    def parameters(self) -> dict[str, float]:
        """As fitted, before any `shift` or `scale`. A GEV's shape is positive for a heavy tail."""
        return dict(self._found.fit.parameters)

    def level(self, years: ArrayLike) -> Any:
        """The severity with a yearly chance of 1 / years."""
        return self._found.level(years)

    def chance(self, level: ArrayLike) -> Any:
        """The yearly chance that a severity is exceeded."""
        return np.asarray(self._found.fit.severity.chance(level))[()]

    @cached_property
    def return_levels(self) -> pd.DataFrame:
        """The `level` by return period, with the `low` and `high` ends of a 90% bootstrap band, given a record."""
        return self._found.return_levels

    @property
    def candidates(self) -> pd.DataFrame:
        """The families that were tried. `auto` takes the one with the lowest `aicc`."""
        return pd.DataFrame(self._found.fit.candidates, columns=["family", "aicc", "level_100", "chosen"])

    @property
    def goodness(self) -> dict[str, float]:
        """How far the record lies from the fit: `rms_error`, `anderson_darling` and its bootstrap `p_value`."""
        return self._found.fit.goodness()

    @property
    def warnings(self) -> list[str]:
        return self._found.warnings

    @property
    def summary(self) -> Json:
        """What `gridfort fit` writes to summary.json."""
        return self._found.summary

    def plot(self) -> list[Axes]:
        """Draw the return levels and, for a fitted distribution, the Q-Q plot."""
        from .export.charts.hazard import quantiles, return_levels

        charts = [return_levels, quantiles][: 1 + bool(self._found.fit.record)]
        return [_drawn(partial(draw, self._found), None, (5, 3.8)) for draw in charts]

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """An interactive map of the hazard's rasters or zones."""
        from .export.maps.webmap import hazard_map

        return hazard_map(self._found, title, _output({"basemap": basemap}).basemap)

    def write(self, out: str | os.PathLike, *, title: str | None = None) -> list[Path]:
        """Write what `gridfort fit` writes to the folder `out`. `read_hazard` reads the hazard.json back."""
        with claimed(out) as folder:
            return write.write_hazard(self._found, folder, _output({"title": title}))

    def __repr__(self) -> str:
        return _as_text(overview.of_hazard(self._found))

    def _repr_html_(self) -> str:
        from .export.pages.report import card, hazard_pictures

        found = self._found
        return card("Hazard", "", overview.of_hazard(found), found.summary["warnings"], hazard_pictures(found))


class Plan:
    """Which assets to raise, how high, and what that gains. `fortify` and `evaluate` make one.

    Outage is the expected number of customers who lose service in a year, or in the event of a single scenario.
    """

    def __init__(self, decision: decide.Decision) -> None:
        self._study, self._found = decision.study, (found := conclude.conclude(decision))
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
        return self._found.curve_table(None if at is None else conclude.curve_at(self._study, at))

    @property
    def summary(self) -> Json:
        """What summary.json holds. It has the budget curve once that has been drawn, or if money is counted."""
        found = results_of(self)
        return summary(found, with_curve=found.curve.is_ready or found.pays)

    def plot(self, kind: str = "map", ax: Axes | None = None) -> Axes:
        """Draw the `map`, budget `curve`, `comparison`, `exceedance`, `restoration`, `areas` or `programme`."""
        from .export.charts.plan import budget_curve, comparison, exceedance, programme, restoration
        from .export.maps import districts, static_map
        from .export.maps.overlay import setting

        charts = {"curve": budget_curve, "comparison": comparison, "exceedance": exceedance, "restoration": restoration}
        charts["programme"], found = programme, self._found
        needs = {"restoration": ("crews", found.crews), "areas": ("areas", found.has_areas)}
        option, is_given = (needs | {"programme": ("yearly_budget", found.programme)}).get(kind, ("", True))
        if not is_given:
            raise InputError(f"The plot '{kind}' needs a plan that was made with {option}.")
        if kind in charts:
            return _drawn(partial(charts[kind], self._found), ax, (7, 3.6))
        if kind not in ("map", "areas"):
            raise InputError(f"There is no plot '{kind}'. {suggest(str(kind), ['map', 'areas', *charts])}")
        scene, overlay = setting(self._found)
        if kind == "areas":
            return _drawn(partial(districts.draw, self._found, scene), ax, static_map.size_for(scene))
        return _drawn(partial(static_map.draw_plan, self._found, scene, overlay), ax, static_map.size_for(scene))

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """The interactive map, with its slider of budgets, or of a programme's years."""
        from .export.maps.overlay import setting
        from .export.maps.webmap import plan_map

        return plan_map(results_of(self), *setting(self._found), title, _output({"basemap": basemap}).basemap)

    @_takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write the layers, map, report, works, summary and study file to the folder `out`, and return the paths."""
        output, found = _output(options), results_of(self)
        with claimed(out) as folder:
            return write.write_plan(found, write.summary_of(found, output), folder, output)

    def __repr__(self) -> str:
        return _as_text(overview.of_plan(self._found))

    def _repr_html_(self) -> str:
        from .export.pages.report import card

        return card("Plan", sentences.headline(self._found), overview.of_plan(self._found), self.warnings)


class Curves:
    """Fragility curves. `curves` makes one."""

    def __init__(self, found: list[Curve]) -> None:
        self._found = found
        self.table: pd.DataFrame = curve_reading.listed(found)

    def plot(self) -> list[Axes]:
        """Draw the chance of failing against severity: a plot for each kind of asset."""
        from .export.charts.fragility import draw, panels

        return [_drawn(partial(draw, *one), None, (6.5, 3.8)) for one in panels(curve_reading.traced(self._found))]

    def write(self, out: str | os.PathLike) -> list[Path]:
        """Write curves.html, with the list and the plots, to the folder `out`."""
        with claimed(out) as folder:
            return write.write_curves(self.table, curve_reading.traced(self._found), folder)

    def __repr__(self) -> str:
        return self.table.to_string(index=False)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, na_rep="")


def curves(*names: str, curves: TableInput | None = None, **options: Any) -> Curves:
    """The built-in fragility curves, or those in a table of your own. `names` keeps those that start with one."""
    opt.check_names(options, opt.Reading)
    notes: list[str] = []
    found = Curves(curve_reading.chosen(names, curves, opt.build(opt.Reading, options), notes))
    _warn(notes)
    return found


def results_of(shown: Network | Hazard | Plan) -> Any:
    """The frozen results behind a public object, with any table that the user has put in place of its own."""
    own = {name: value for name, value in vars(shown).items() if name in _TABLES}
    if not isinstance(shown, Plan):
        vars(shown._found).update(own)  # where it caches them
        return shown._found
    own = {name: Later(partial(own.get, name)) for name in own}
    return replace(shown._found, warnings=shown.warnings, **own)


def _warn(messages: Iterable[str], known: Iterable[str] = ()) -> None:
    known = set(known)
    for message in messages:
        if message not in known:
            warnings.warn(message, GridfortWarning, stacklevel=3)


def network_of(layers: tuple, options: dict[str, Any], *, inspecting: bool = False) -> Network:
    return Network(build.build(layers, opt.build(opt.NetworkOptions, options), inspecting=inspecting))


@_takes(opt.NetworkOptions)
def read_network(*layers: Any, **options: Any) -> Network:
    """Read layers, connect them, and orient them from their sources.

    A layer is `FILE`, `FILE:LAYERNAME`, a GeoDataFrame or a networkx graph. What no source reaches is kept, and
    counted in the summary. Bad input raises InputError, with every fault that was found.
    """
    opt.check_names(options, opt.NetworkOptions)
    network = network_of(layers, options)
    _warn(network.warnings)
    return network


@_takes(opt.HazardOptions)
def read_hazard(*hazard: Any, network: Any = None, **options: Any) -> Hazard:
    """Read a hazard, and fit its distribution.

    Give maps as `{years: path}`; records as a path, Series or data frame; a stack of events or one scenario as a
    path; a saved hazard.json; or a scipy distribution, frozen or as text. With maps, `network` is the Network or
    the layers over which the regional distribution is fitted.

    >>> round(float(read_hazard("expon(scale=2)").level(100)), 3)
    9.21
    """
    opt.check_names(options, opt.HazardOptions)
    found = reading.read(hazard, opt.build(opt.HazardOptions, options))
    if isinstance(network, Network):
        topology = network._found.topology
        places = Places(topology.graph.native[topology.supply.reached], topology.features.plane.native)
        found = found.at(hazard_model.Where(places, layers=network._found.layers))
    elif network is not None:
        given = network if isinstance(network, (list, tuple)) else [network]
        layers = tuple(os.fspath(one) if isinstance(one, os.PathLike) else one for one in given)
        found = found.at(hazard_model.Where(reading.footprint(layers, found.origin.options), layers=layers))
    _warn(found.warnings)
    return Hazard(found)


def _hazard_of(given: Any, options: dict[str, Any]) -> Hazard:
    """It may still have to be read, or read again with other options."""
    if not isinstance(given, Hazard):
        return read_hazard(given, **options)
    if not options:
        return given
    origin = given._found.origin
    items = [item if period is None else {period: item} for period, item in origin.items]
    return read_hazard(*items, **opt.changed(origin.options) | options)


def _question(options: dict[str, Any]) -> Question:
    levels = options.get("levels")
    costing, choosing, money, years = opt.build_all(options, *opt.PLANNING)
    return Question(costing, choosing, money, years, os.fspath(levels) if isinstance(levels, os.PathLike) else levels)


def are_several(hazard: Any) -> bool:
    return isinstance(hazard, Mapping) and any(isinstance(one, (Mapping, Hazard)) for one in hazard.values())


def _parts(hazards: Mapping[str, Any], options: dict[str, Any]) -> tuple[Part, ...]:
    tables = {name: own if isinstance(own, Mapping) else {"hazard": own} for name, own in hazards.items()}
    opt.check_hazards(tables)
    faults, parts = Faults(), []
    for name, own in tables.items():
        with faults.gather(), named(name), warnings.catch_warnings():
            warnings.simplefilter("ignore", GridfortWarning)  # the plan repeats them, with the hazard's name
            hazard = _hazard_of(own["hazard"], opt.among({**options, **own}, opt.HazardOptions))
            question = _question({**options, **own})
            said = opt.changed(question.costing) | opt.changed(question.years) | {"levels": question.levels}
            kept = {
                key: said.get(key, own[key]) for key in own if key != "hazard" and not hasattr(opt.HazardOptions, key)
            }
            parts.append(
                Part(name, hazard._found, question, {key: one for key, one in kept.items() if one is not None})
            )
    faults.raise_any()
    return tuple(parts)


def _planned(
    way: Callable[..., decide.Decision], network: Any, hazard: Any, options: dict[str, Any]
) -> tuple[Plan, list[str]]:
    """With the warnings that reading its inputs has given."""
    for_network = opt.among(options, opt.NetworkOptions)
    if not isinstance(network, Network):
        network = read_network(network, **for_network)
    elif for_network:
        network = network_of(network._found.layers, opt.changed(network._found.options) | for_network)
    if are_several(hazard):
        parts = _parts(hazard, options)
        return Plan(way(network._found, parts[0].hazard, replace(_question(options), parts=parts))), network.warnings
    hazard = _hazard_of(hazard, opt.among(options, opt.HazardOptions))
    return Plan(way(network._found, hazard._found, _question(options))), [*network.warnings, *hazard.warnings]


@_takes(*opt.PLANNING)
def fortify(network: Any, hazard: Any, budget: Amount | None = None, **options: Any) -> Plan:
    """Find the plan that leaves the fewest customers without service.

    `budget` is an amount, text such as "2.5M" or "20%", or "best". Options of `read_network` and `read_hazard`, such as
    `radial` or `regional`, may be given here too. Where an option takes a column, it also takes a Series.

    For several hazards, `hazard` maps each one's name to a dict of its `hazard` and its own options.
    """
    opt.check_names(options, *opt.PLANNING, opt.NetworkOptions, opt.HazardOptions)
    found, known = _planned(decide.choose, network, hazard, options | {"budget": budget})
    _warn(found.warnings, known)
    return found


@_takes(*opt.PLANNING)
def evaluate(network: Any, hazard: Any, levels: PerAsset | None = None, **options: Any) -> Plan:
    """Score a plan of your own, beside the usual rules and the best plan for the same money.

    `levels` is a column, a Series or a number: the level to which each asset is raised. A blank leaves it as it is.
    """
    opt.check_names(options, *opt.PLANNING, opt.NetworkOptions, opt.HazardOptions)
    found, known = _planned(decide.score, network, hazard, options | {"levels": levels})
    _warn(found.warnings, known)
    return found
