"""What `import gridfort` offers: the results, able to show and write themselves, and the functions that make them."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from . import options as opt
from .errors import GridfortWarning, InputError, suggest
from .export import overview, words, write
from .export.folder import claimed
from .hazard import model as hazard_model
from .hazard import reading
from .hazard.places import Places
from .network import build
from .network import model as network_model
from .paths import demo_folder
from .planning import decide, plan

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

__all__ = ["Hazard", "Network", "Plan", "demo_folder", "evaluate", "fortify", "read_hazard", "read_network"]
Function = TypeVar("Function", bound=Callable[..., Any])
_PLANNING = (opt.CostOptions, opt.PlanOptions, opt.MoneyOptions)

# Drawing is imported where it is asked for: matplotlib and folium take a second to load.


def _takes(*groups: type) -> Callable[[Function], Function]:
    """List a function's options in its signature and its help, from their one definition."""

    def described(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        items = {item.name: item for group in groups for item in fields(group) if item.name not in signature.parameters}
        more = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=item.default)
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


def _drawn(draw: Callable[[Axes], Any], ax: Axes | None, size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot

    from .export.figures import STYLE

    # A notebook's first figure turns on its display, which leaving rc_context would turn off again.
    figure: Any = None if ax else pyplot.figure(figsize=size, layout="constrained")
    with pyplot.rc_context(STYLE):
        draw(ax := ax or figure.add_subplot())
    return ax


def _as_text(rows: overview.Rows) -> str:
    return "\n".join(f"{name:<10}{value}" for name, value in rows)


class Network(network_model.Network):
    __doc__ = network_model.Network.__doc__

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, coloured by source."""
        from .export import scene, static_map

        found = scene.Scene.of(self._topology)
        return _drawn(lambda ax: static_map.draw_network(self, found, ax), ax, static_map.size_for(found))

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """An interactive map of the network and its problems."""
        from .export.webmap import network_map

        return network_map(self, title, _output({"basemap": basemap}).basemap)

    @_takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write what `gridfort inspect` writes to the folder `out`, and return the paths."""
        with claimed(out) as folder:
            return write.write_network(self, folder, _output(options))

    def __repr__(self) -> str:
        return _as_text(overview.of_network(self))

    def _repr_html_(self) -> str:
        from .export.report import card

        return card("Network", "", overview.of_network(self), self.warnings)


class Hazard(hazard_model.Hazard):
    __doc__ = hazard_model.Hazard.__doc__

    def plot(self) -> list[Axes]:
        """Draw the return levels and, for a fitted distribution, the Q-Q plot."""
        from .export import figures

        charts = [figures.return_levels, figures.quantiles][: 1 + bool(self._fit.record)]
        return [_drawn(partial(draw, self), None, (5, 3.8)) for draw in charts]

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """An interactive map of the hazard's rasters or zones."""
        from .export.webmap import hazard_map

        return hazard_map(self, title, _output({"basemap": basemap}).basemap)

    def write(self, out: str | os.PathLike, *, title: str | None = None) -> list[Path]:
        """Write what `gridfort fit` writes to the folder `out`. `read_hazard` reads the hazard.json back."""
        with claimed(out) as folder:
            return write.write_hazard(self, folder, _output({"title": title}))

    def __repr__(self) -> str:
        return _as_text(overview.of_hazard(self))

    def _repr_html_(self) -> str:
        from .export.report import card, hazard_pictures

        return card("Hazard", "", overview.of_hazard(self), self.summary["warnings"], hazard_pictures(self))


class Plan(plan.Plan):
    __doc__ = plan.Plan.__doc__

    def plot(self, kind: str = "map", ax: Axes | None = None) -> Axes:
        """Draw the `map`, the budget `curve`, or the `comparison` with the usual rules."""
        from .export import figures, looks, static_map

        charts = {"curve": figures.budget_curve, "comparison": figures.comparison}
        if kind in charts:
            return _drawn(lambda ax: charts[kind](self, ax), ax, (7, 3.6))
        if kind != "map":
            raise InputError(f"There is no plot '{kind}'. {suggest(str(kind), ['map', *charts])}")
        scene, overlay = looks.setting(self)
        return _drawn(lambda ax: static_map.draw_plan(self, scene, overlay, ax), ax, static_map.size_for(scene))

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """The interactive map, with its budget slider."""
        from .export import looks, webmap

        return webmap.plan_map(self, *looks.setting(self), title, _output({"basemap": basemap}).basemap)

    @_takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write the layers, map, report, works, summary and study file to the folder `out`, and return the paths."""
        output = _output(options)
        with claimed(out) as folder:
            return write.write_plan(self, write.summary_of(self, output), folder, output)

    def __repr__(self) -> str:
        return _as_text(overview.of_plan(self))

    def _repr_html_(self) -> str:
        from .export.report import card

        return card("Plan", words.headline(self), overview.of_plan(self), self.warnings)


def _warn(messages: Iterable[str], known: Iterable[str] = ()) -> None:
    known = set(known)
    for message in messages:
        if message not in known:
            warnings.warn(message, GridfortWarning, stacklevel=3)


def network_of(layers: tuple, options: dict[str, Any], *, need_source: bool = True) -> Network:
    return Network(*build.build(layers, opt.build(opt.NetworkOptions, options), need_source=need_source))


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
    found = Hazard(*reading.read(hazard, opt.build(opt.HazardOptions, options)))
    if isinstance(network, Network):
        topology = network._topology
        found = found._over(
            Places(topology.graph.native[topology.supply.reached], topology.features.plane.native), network._layers
        )
    elif network is not None:
        layers = tuple(
            os.fspath(one) if isinstance(one, os.PathLike) else one
            for one in (network if isinstance(network, (list, tuple)) else [network])
        )
        found = found._over(reading.footprint(layers, found._options), layers)
    _warn(found.warnings)
    return found


def _inputs(network: Any, hazard: Any, options: dict[str, Any]) -> tuple[Network, Hazard]:
    """Either may still have to be read, or read again with other options."""
    opt.check_names(options, *_PLANNING, opt.NetworkOptions, opt.HazardOptions)
    for_network, for_hazard = (opt.among(options, group) for group in (opt.NetworkOptions, opt.HazardOptions))
    if not isinstance(network, Network):
        network = read_network(network, **for_network)
    elif for_network:
        network = network_of(network._layers, opt.changed(network._options) | for_network)
    if not isinstance(hazard, Hazard):
        hazard = read_hazard(hazard, **for_hazard)
    elif for_hazard:
        items = [item if period is None else {period: item} for period, item in hazard._given]
        hazard = read_hazard(*items, **opt.changed(hazard._options) | for_hazard)
    return network, hazard


@_takes(*_PLANNING)
def fortify(network: Any, hazard: Any, budget: Any = None, **options: Any) -> Plan:
    """Find the plan that leaves the fewest customers without service.

    `budget` is an amount, text such as "2.5M" or "20%", or "best". Options of `read_network` and `read_hazard`, such as
    `radial` or `regional`, may be given here too. Where an option takes a column, it also takes a Series.
    """
    network, hazard = _inputs(network, hazard, options)
    costing, choosing, money = opt.build_all(options | {"budget": budget}, *_PLANNING)
    found = Plan(*decide.choose(network, hazard, costing, choosing, money), costing, money)
    _warn(found.warnings, [*network.warnings, *hazard.warnings])
    return found


@_takes(*_PLANNING)
def evaluate(network: Any, hazard: Any, levels: Any = None, **options: Any) -> Plan:
    """Score a plan of your own, beside the usual rules and the best plan for the same money.

    `levels` is a column, a Series or a number: the level to which each asset is raised. A blank leaves it as it is.
    """
    network, hazard = _inputs(network, hazard, options)
    costing, choosing, money = opt.build_all(options, *_PLANNING)
    levels = os.fspath(levels) if isinstance(levels, os.PathLike) else levels
    study, own, best = decide.score(network, hazard, levels, costing, choosing, money)
    found = Plan(study, own, costing, money, best)
    _warn(found.warnings, [*network.warnings, *hazard.warnings])
    return found
