"""A network, a hazard and costs, put together under a failure model."""

from __future__ import annotations

import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..assets.graph import Assets
from ..assets.option_values import OptionValues
from ..assets.properties import Properties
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

    @classmethod
    def of(cls, network: Network, hazard: Hazard, question: Question) -> Study:
        notes: list[str] = []
        if network.options.radial and network.options.backfeed:
            raise InputError("--radial rules out the backup that --backfeed allows. Choose one.")
        source, properties = resolve(
            network.topology, network.options, question.costing, hazard.kind.lowest, hazard.unit, notes
        )
        notes += idle.notes(question.costing, question.money, hazard, source.assets, properties)
        assets, stretches = source.assets, at_taps(source.assets, properties, network.options)
        given = None if question.levels is None else _levels(question.levels, source, stretches)
        if stretches:
            assets, properties = stretches.assets, stretches.properties
            network = replace(network, topology=assets.topology)
        log.info("Finding the hazard at %s", count(len(assets), "asset"))
        hazard = hazard.at(Where(assets.places, properties.ground)) if hazard.kind.maps else hazard
        standards = Standards.of(assets, properties, hazard.planned_on, given)
        model = _model(standards, hazard, question)
        return cls(network, hazard, question, standards, model, given, source.tables, tuple(notes))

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


def _model(standards: Standards, hazard: Hazard, question: Question) -> FailureModel:
    """The one place that knows which failure models there are."""
    asked, by_chance = question.options.model, standards.properties.by_chance
    if asked == "rarity" and by_chance:
        raise InputError(
            "--model rarity has only thresholds, so it takes no dispersion, span, fault factor or curve. "
            "Leave those out, or use --model events."
        )
    rarity = RarityModel(standards, question.options, hazard.kind.is_yearly)
    if asked != "events" and not by_chance:
        return rarity
    if standards.properties.is_sharp and not hazard.has_events:
        return replace(rarity, name="events")  # the two are then one, and slices would only blur it
    return EventModel.of(standards, hazard, question.options)
