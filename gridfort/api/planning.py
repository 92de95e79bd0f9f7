"""Making a plan, and scoring one."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .. import options as opt
from ..errors import Faults, GridfortWarning, named
from ..given import Amount, PerAsset
from ..planning import decide
from ..planning.question import Part, Question
from .hazard import Hazard, read_hazard
from .network import Network, network_of, read_network
from .plan import Plan
from .showing import takes, warn

if TYPE_CHECKING:
    pass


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
            said = (
                opt.changed(question.costing)
                | opt.changed(question.options)
                | opt.changed(question.years)
                | {"levels": question.levels}
            )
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


@takes(*opt.PLANNING)
def fortify(network: Any, hazard: Any, budget: Amount | None = None, **options: Any) -> Plan:
    """Find the plan that leaves the fewest customers without service.

    `budget` is an amount, text such as "2.5M" or "20%", or "best". Options of `read_network` and `read_hazard`, such as
    `radial` or `regional`, may be given here too. Where an option takes a column, it also takes a Series.

    For several hazards, `hazard` maps each one's name to a dict of its `hazard` and its own options.
    """
    opt.check_names(options, *opt.PLANNING, opt.NetworkOptions, opt.HazardOptions)
    found, known = _planned(decide.choose, network, hazard, options | {"budget": budget})
    warn(found.warnings, known)
    return found


@takes(*opt.PLANNING)
def evaluate(network: Any, hazard: Any, levels: PerAsset | None = None, **options: Any) -> Plan:
    """Score a plan of your own, beside the usual rules and the best plan for the same money.

    `levels` is a column, a Series or a number: the level to which each asset is raised. A blank leaves it as it is.
    """
    opt.check_names(options, *opt.PLANNING, opt.NetworkOptions, opt.HazardOptions)
    found, known = _planned(decide.score, network, hazard, options | {"levels": levels})
    warn(found.warnings, known)
    return found
