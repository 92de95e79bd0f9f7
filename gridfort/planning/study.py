"""A network, a hazard and costs, put together under a failure model."""

from __future__ import annotations

import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..assets.districts import Districts
from ..assets.graph import Assets
from ..assets.option_values import OptionValues
from ..assets.properties import PER_HOUR, Properties
from ..assets.resolving import resolve
from ..assets.stretches import Stretches, at_taps
from ..errors import InputError
from ..given import PerAsset
from ..hazard.model import Hazard, Where
from ..network.model import Network
from ..options import CostOptions, MoneyOptions, PlanOptions
from ..phrases import count
from ..risk.events.model import EventModel
from ..risk.events.replay import Replayer
from ..risk.harm import Harm, with_few_durations
from ..risk.model import FailureModel
from ..risk.rarity.model import RarityModel
from ..risk.standards.standards import Standards
from . import idle

log = logging.getLogger("gridfort")


@dataclass(frozen=True)
class Question:
    """What the user asks. `levels` is a plan of their own, to be scored."""

    costing: CostOptions
    options: PlanOptions
    money: MoneyOptions
    levels: PerAsset | None = None

    @property
    def aim(self) -> str:
        return self.options.minimise or ("minutes" if self.options.crews else "customers")

    @property
    def prices_service(self) -> bool:
        return any(
            one is not None for one in (self.money.outage_cost, self.money.hourly_cost, self.costing.class_costs)
        )


@dataclass(frozen=True)
class Study:
    """`hazard` is placed at the assets. `tables` stand for the Series among the options, under the `id` of each."""

    network: Network
    hazard: Hazard
    question: Question
    standards: Standards
    model: FailureModel
    given_levels: np.ndarray | None
    tables: dict[int, pd.DataFrame]
    notes: tuple[str, ...]
    districts: Districts | None

    @classmethod
    def of(cls, network: Network, hazard: Hazard, question: Question) -> Study:
        notes: list[str] = []
        if network.options.radial and network.options.backfeed:
            raise InputError("--radial rules out the backup that --backfeed allows. Choose one.")
        costing = question.costing
        source, properties, districts = resolve(
            network.topology, network.options, costing, question.money, hazard, notes
        )
        _check_aim(question, properties)
        notes += idle.notes(costing, question.money, hazard, source.assets, properties)
        assets, stretches = source.assets, at_taps(source.assets, properties, network.options)
        given = None if question.levels is None else _levels(question.levels, source, stretches)
        if stretches:
            assets, properties = stretches.assets, stretches.properties
            network = replace(network, topology=assets.topology)
        log.info("Finding the hazard at %s", count(len(assets), "asset"))
        hazard = hazard.at(Where(assets.places, properties.ground)) if hazard.kind.maps else hazard
        properties = with_few_durations(properties, notes)
        harm = Harm.of(question.aim, assets, properties, costing.switching_hours)
        standards = Standards.of(assets, replace(properties, weight=harm.weight), hazard.planned_on, given)
        model = _model(standards, hazard, question, harm, notes)
        return cls(network, hazard, question, standards, model, given, source.tables, tuple(notes), districts)

    @property
    def is_valued(self) -> bool:
        """Whether harm has a price."""
        return self.question.prices_service or self.properties.has_repair_costs

    @property
    def assets(self) -> Assets:
        return self.standards.assets

    @property
    def properties(self) -> Properties:
        return self.standards.properties

    @cached_property
    def replayer(self) -> Replayer | None:
        if isinstance(self.model, EventModel):
            return Replayer(self.model.scorer) if self.hazard.kind.is_yearly else None
        return Replayer.of(self.standards, self.hazard) if self.hazard.has_events else None

    @property
    def time_limit(self) -> float:
        return self.question.options.time_limit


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
        raise InputError(f"{what}. Say what one costs, with --outage-cost, --hourly-cost or --repair-cost.")


def _model(standards: Standards, hazard: Hazard, question: Question, harm: Harm, notes: list[str]) -> FailureModel:
    """The one place that knows which failure models there are."""
    asked, properties = question.options.model, standards.properties
    if asked == "rarity" and properties.by_chance:
        raise InputError(
            "--model rarity has only thresholds, so it takes no dispersion, span, fault factor or curve. "
            "Leave those out, or use --model events."
        )
    beyond_rarity = {
        "--crews": bool(question.options.crews),
        "--projects": bool(properties.projects),
        "a measure that changes repairs": properties.measures_change_repairs,
        f"--minimise {question.aim}, with these repairs,": not harm.is_plain,
    }
    why = next((what for what, is_given in beyond_rarity.items() if is_given), None)
    if why and asked == "rarity":
        raise InputError(
            f"--model rarity cannot plan this: {why} needs --model events. Use that, or leave --model out."
        )
    if why and asked is None and not properties.by_chance:
        notes.append(f"The study goes event by event, as {why} needs --model events.")
    rarity = RarityModel(standards, question.options, hazard.kind.is_yearly, harm)
    if not why and asked != "events" and not properties.by_chance:
        return rarity
    if not why and properties.is_sharp and not hazard.has_events:
        return replace(rarity, name="events")  # the two are then one, and slices would only blur it
    return EventModel.of(standards, hazard, question.options, harm)
