"""A network, a hazard and costs, put together under a failure model."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..assets.graph import Assets
from ..assets.properties import Properties, resolve
from ..errors import InputError
from ..given import PerAsset
from ..hazard.model import Hazard, Where
from ..network.model import Network
from ..options import CostOptions, MoneyOptions, PlanOptions
from ..phrases import count
from ..risk.model import FailureModel
from ..risk.rarity.model import RarityModel
from ..risk.standards.standards import Standards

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
        source, properties = resolve(network.topology, network.options, question.costing, hazard.kind.lowest, notes)
        assets, levels = source.assets, question.levels
        given = None if levels is None else source.numbers(levels, "--levels", np.ones(len(assets), bool))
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

    @property
    def time_limit(self) -> float:
        return self.question.options.time_limit


def _model(standards: Standards, hazard: Hazard, question: Question) -> FailureModel:
    """The one place that knows which failure models there are."""
    return RarityModel(standards, question.options, hazard.kind.is_yearly)
