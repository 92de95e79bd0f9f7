"""A network, a hazard and costs, put together under a failure model."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ..assets.copies import Copies, stacked
from ..assets.districts import Districts
from ..assets.graph import Assets
from ..assets.properties import Properties
from ..errors import InputError, named
from ..hazard.model import Hazard, Where
from ..hazard.uncertain import VERSIONS, Uncertain, factors
from ..network.graph import components
from ..network.model import Network
from ..phrases import count
from ..risk.events.model import EventModel
from ..risk.events.replay import Replayer
from ..risk.events.several import SeveralModel
from ..risk.harm import Harm
from ..risk.hedged import Hedged
from ..risk.model import FailureModel
from ..risk.rarity.model import RarityModel
from ..risk.standards.standards import Standards
from .preparing import prepared
from .question import Question

log = logging.getLogger("gridfort")


@dataclass(frozen=True)
class Study:
    """`hazard` is placed at the assets. `tables` stand for the Series among the options, under the `id` of each.

    Against several hazards, `assets` has a copy for each of the `parts`. `hazard` and `standards` are the first's.
    """

    network: Network
    hazard: Hazard
    question: Question
    standards: Standards
    model: FailureModel
    assets: Assets
    properties: Properties
    given_levels: np.ndarray | None
    tables: dict[int, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    districts: Districts | None = None
    parts: dict[str, Study] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network, hazard: Hazard, question: Question) -> Study:
        ready, notes = prepared(network, hazard, question), list[str]()
        log.info("Finding the hazard at %s", count(len(ready.assets), "asset"))
        each = {}
        for part, properties, given in zip(ready.parts, ready.properties, ready.given, strict=True):
            with named(part.name):
                placed = part.hazard.at(Where(ready.assets.places, properties.ground))
                terms = ready.network, placed, part.question, ready.assets, properties, given
                each[part.name] = _against_one(*terms, notes, is_part=bool(question.parts))
        found = _against_several(each, question) if question.parts else each[""]
        return replace(found, tables=ready.tables, notes=(*ready.notes, *notes), districts=ready.districts).hedged()

    def changed(
        self, edit: Callable[[int, Study], tuple[Hazard, Properties]], reach: np.ndarray | None = None
    ) -> Study:
        """With another hazard and other properties for each part, and no margin. Standards `reach` some levels."""
        each = []
        for h, one in enumerate(self.each):
            hazard, properties = edit(h, one)
            properties = replace(properties, existing_years=np.full(len(one.assets), np.nan))  # now among the levels
            given = one.given_levels if reach is None else self.by_hazard(reach)[h]
            terms = one.network, hazard, one.question, one.assets, properties, given
            each.append(_against_one(*terms, [], is_part=bool(self.parts)))
        found = _against_several(dict(zip(self.parts, each, strict=True)), self.question) if self.parts else each[0]
        return replace(found, tables=self.tables, notes=self.notes, districts=self.districts)

    def moved(self, climates: Sequence[tuple[float, float]], reach: np.ndarray | None = None) -> Study:
        """With the severities of each hazard scaled and shifted, by a shift and a scale for each."""
        return self.changed(lambda h, one: (one.hazard.moved(*climates[h]), one.properties), reach)

    def worse_by(self, factor: float) -> tuple[float, float]:
        """The shift and the scale that make one hazard so many times as severe. Water levels rise by a usual depth."""
        if not (ground := self.properties.ground).any():
            return 0.0, factor
        depth = (self.standards.axis.reference_levels() - ground)[~self.properties.immune]
        return (factor - 1) * float(np.median(depth[depth > 0]) if (depth > 0).any() else 0.0), 1.0

    def hedged(self) -> Study:
        """With the freeboard and the uncertainty that the question asks for."""

        def edit(_: int, one: Study) -> tuple[Hazard, Properties]:
            options = one.question.options
            climates = (one.worse_by(factor) for factor in factors(options.uncertainty))
            if not options.uncertainty:
                return one.hazard.moved(options.freeboard, 1.0), one.properties
            versions = [one.hazard.moved(shift + options.freeboard, scale) for shift, scale in climates]
            years = one.properties.required_years  # of a scenario, that is to stand its first version
            years = years if one.hazard.kind.is_yearly else (years > 0) * VERSIONS / (VERSIONS - 1)
            return Uncertain.of(versions), replace(one.properties, required_years=years)

        if not self.question.is_hedged:
            return self
        return replace(self, model=Hedged.of(self.model, self.changed(edit).model))

    @property
    def plain(self) -> Study:
        """With no margin."""
        return replace(self, model=model.plain) if isinstance(model := cast(object, self.model), Hedged) else self

    @property
    def each(self) -> list[Study]:
        """The study of each hazard by itself."""
        return list(self.parts.values()) or [self]

    @property
    def real(self) -> Assets:
        """The assets, each once."""
        return self.standards.assets

    def by_hazard(self, values: np.ndarray) -> np.ndarray:
        """From a value for each asset, to a row for each hazard."""
        return values.reshape(len(self.each), -1)

    def summed(self, values: np.ndarray) -> np.ndarray:
        return self.by_hazard(values).sum(axis=0) if self.parts else values

    def unmet(self, level: np.ndarray) -> np.ndarray:
        """The assets whose supply some levels leave short of what is required."""
        pairs = zip(self.each, self.by_hazard(level), strict=True)
        return np.concatenate([one.standards.unmet(own) for one, own in pairs])

    @cached_property
    def units(self) -> np.ndarray:
        """Equal for what is worked on at one time: a project, and an asset's copies."""
        size, project = len(self.real), self.properties.project
        own = np.flatnonzero(project >= 0)
        if not len(own):
            return np.arange(len(project)) % size
        links = np.column_stack([own % size, size + project[own]])
        return np.tile(components(size + len(self.properties.projects), links)[:size], len(self.each))

    @property
    def is_valued(self) -> bool:
        """Whether harm has a price."""
        return self.question.prices_service or self.properties.has_repair_costs

    @cached_property
    def replayer(self) -> Replayer | None:
        if isinstance(model := self.plain.model, EventModel):
            return Replayer(model.scorer) if self.hazard.kind.is_yearly else None
        return Replayer.of(self.standards, self.hazard) if self.hazard.has_events else None

    def own_events(self) -> Replayer:
        """Those of a stack, the one of a scenario, or slices of rarity."""
        return self.replayer or Replayer.of(self.standards, self.hazard, 32)

    @property
    def time_limit(self) -> float:
        return self.question.options.time_limit


def _against_one(
    network: Network,
    hazard: Hazard,
    question: Question,
    assets: Assets,
    properties: Properties,
    given: np.ndarray | None,
    notes: list[str],
    *,
    is_part: bool,
) -> Study:
    harm = Harm.of(question.aim, assets, properties, question.costing.switching_hours)
    reach = properties.commit if given is None else np.fmax(given, properties.commit)
    standards = Standards.of(assets, replace(properties, weight=harm.weight), hazard.planned_on, reach)
    model = (
        EventModel.of(standards, hazard, question.options, harm, is_part=True)
        if is_part
        else _model(standards, hazard, question, harm, notes)
    )
    return Study(network, hazard, question, standards, model, assets, standards.properties, given)


def _against_several(parts: dict[str, Study], question: Question) -> Study:
    first = next(iter(parts.values()))
    assets = Copies.of(first.assets, len(parts))
    properties = stacked({name: one.properties for name, one in parts.items()}, first.assets)
    harm = Harm.of(question.aim, assets, properties, question.costing.switching_hours)
    properties = replace(properties, weight=harm.weight)
    models = {name: one.model for name, one in parts.items() if isinstance(one.model, EventModel)}
    blank = np.full(len(first.assets), np.nan)
    given = np.concatenate([blank if one.given_levels is None else one.given_levels for one in parts.values()])
    model = SeveralModel.joining(models, assets, properties, harm)
    terms = model, assets, properties, given if question.scores else None
    return Study(first.network, first.hazard, question, first.standards, *terms, parts=parts)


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
