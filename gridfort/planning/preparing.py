"""From a question to the assets, with their properties under each hazard."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..assets import commitments
from ..assets.copies import on_the_same_assets, with_shared_measures
from ..assets.districts import Districts
from ..assets.graph import Assets
from ..assets.option_values import OptionValues
from ..assets.properties import PER_HOUR, Properties
from ..assets.resolving import resolve
from ..assets.stretches import Stretches, at_taps
from ..errors import InputError, named
from ..given import PerAsset
from ..hazard.model import Hazard
from ..network.model import Network
from ..phrases import listing
from ..risk.harm import with_few_durations
from . import idle
from .question import Part, Question


@dataclass(frozen=True)
class Prepared:
    """`properties` and the `given` levels are those of each of the `parts`. A lone hazard is a part with no name."""

    network: Network
    assets: Assets
    parts: tuple[Part, ...]
    properties: list[Properties]
    given: list[np.ndarray | None]
    tables: dict[int, pd.DataFrame]
    districts: Districts | None
    notes: list[str]


def prepared(network: Network, hazard: Hazard, question: Question) -> Prepared:
    if network.options.radial and network.options.backfeed:
        raise InputError("--radial rules out the backup that --backfeed allows. Choose one.")
    parts, sources, each = question.parts or (Part("", hazard, question, {}),), [], []
    said: dict[str, list[str]] = {part.name: [] for part in parts}
    for part in parts:
        with named(part.name):
            costing, own = part.question.costing, said[part.name]
            source, properties, districts = resolve(
                network.topology, network.options, costing, question.money, part.hazard, own
            )
            _check_aim(question, properties)
        own += idle.notes(part.question, part.hazard, source.assets, properties)
        sources.append(source)
        each.append(properties)
    assets, notes = sources[0].assets, list[str]()
    if question.parts:
        _check_parts(question, each)
        assets, each = on_the_same_assets([(one.assets, own) for one, own in zip(sources, each, strict=True)])
        each = with_shared_measures(dict(zip(said, each, strict=True)), notes)
    decided = [part.own.get("commit") for part in parts]
    each = commitments.added(replace(sources[0], assets=assets, notes=notes), question.costing, decided, each)
    immune, given = np.all([one.immune for one in each], axis=0), list[np.ndarray | None]()
    cut = [at_taps(assets, one, network.options, immune) for one in each]
    for part, source, stretches in zip(parts, sources, cut, strict=True):
        with named(part.name):
            levels = part.question.levels
            given.append(None if levels is None else _levels(levels, replace(source, assets=assets), stretches))
    if cut[0]:
        assets, each = cut[0].assets, [one.properties for one in cut if one]
        network = replace(network, topology=assets.topology)
    each = [with_few_durations(one, own) for one, own in zip(each, said.values(), strict=True)]
    tables = {key: table for source in sources for key, table in source.tables.items()}
    return Prepared(network, assets, parts, each, given, tables, districts, _merged(said) + notes)


def _merged(said: dict[str, list[str]]) -> list[str]:
    """What is said of only some hazards is put under their names."""
    return [
        text if all(text in other for other in said.values()) else f"{name}: {text}"
        for name, own in said.items()
        for text in own
    ]


def _levels(given: PerAsset, source: OptionValues, stretches: Stretches | None) -> np.ndarray:
    """Where lines are cut at taps, a plan may speak of the stretches, as gridfort's own does, or of the whole lines."""
    if stretches is not None:
        with suppress(InputError):
            return replace(source, assets=stretches.assets).numbers(
                given, "--levels", np.ones(len(stretches.assets), bool)
            )
    found = source.numbers(given, "--levels", np.ones(len(source.assets), bool))
    return found if stretches is None else np.append(found, np.nan)[stretches.whole]


def _check_aim(question: Question, properties: Properties) -> None:
    needs_hours = {
        "--crews": bool(question.options.crews),
        "--minimise minutes": question.aim == "minutes",
        "A cost by the hour": bool(properties.each[:, PER_HOUR].any()),
    }
    for what in (what for what, needs in needs_hours.items() if needs and not properties.is_timed):
        raise InputError(f"{what} needs to know how long repairs take. Give --repair-hours.")
    if question.options.crews and question.options.crews % 1:
        raise InputError(f"--crews must be a whole number, not {question.options.crews:g}.")
    wants_best = str(question.options.budget).lower() == "best"
    if (wants_best or question.aim == "money") and not (question.prices_service or properties.has_repair_costs):
        what = "--budget best weighs spend against interruptions" if wants_best else "--minimise money needs prices"
        raise InputError(
            f"{what}. Say what lost service or a repair costs, with --outage-cost, --hourly-cost or --repair-cost."
        )


def _check_parts(question: Question, each: list[Properties]) -> None:
    if question.options.model == "rarity":
        raise InputError("--model rarity knows one hazard. Several are planned event by event: leave --model out.")
    if once := [part.name for part in question.parts if not part.hazard.kind.is_yearly]:
        raise InputError(
            f"{listing(once)}: a single scenario has no yearly chance, so it cannot be weighed against another "
            "hazard. Give maps by return period, or a stack of events with its years."
        )
    for what, flag, has in (
        ("how long repairs take", "repair_hours", [one.is_timed for one in each]),
        ("what repairs cost", "repair_cost", [one.has_repair_costs for one in each]),
    ):
        if any(has) and (lacking := [part.name for part, own in zip(question.parts, has, strict=True) if not own]):
            raise InputError(f"{listing(lacking)}: nothing says {what}, as it does for the others. Give '{flag}'.")
