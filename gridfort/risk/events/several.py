"""One model for several hazards: their events side by side, each striking its own copy of the assets."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ... import limits
from ...assets.copies import Copies
from ...assets.properties import Properties
from ...errors import InputError
from ...hazard.events import Events
from ...phrases import listing
from ..harm import Harm
from ..held import Held
from ..model import TOTALS, Assumptions, Outcome
from ..standards.standards import Standards
from .fragility import COLUMNS, Fragility, Strengths
from .ladders import check_size
from .model import EventModel, required_levels
from .offers import Offers
from .projects import ProjectBuilder
from .scoring import Scorer

_MOST_COMBINATIONS = 2000


@dataclass(frozen=True)
class _SideBySide(Fragility):
    parts: list[Fragility]

    @cached_property
    def worst(self) -> np.ndarray:
        return np.concatenate([one.worst for one in self.parts])

    @property
    def usual(self) -> np.ndarray:
        return np.concatenate([one.usual for one in self.parts])

    def _blocks(self, assets: np.ndarray) -> Iterator[tuple[Fragility, np.ndarray, slice]]:
        """Each part, with its rows among some assets and its columns among the events."""
        size, start = len(self.parts[0].assets), 0
        for copy, part in enumerate(self.parts):
            yield part, np.flatnonzero(assets // size == copy), slice(start, start := start + len(part.events.rates))

    def severities(self, assets: np.ndarray) -> np.ndarray:
        found = np.full((len(assets), len(self.events.rates)), np.nan)
        for part, rows, columns in self._blocks(assets):
            found[rows, columns] = part.severities(assets[rows] % len(part.assets))
        return found

    def failing(self, strengths: Strengths, out: np.ndarray | None = None, *, counted: bool = False) -> np.ndarray:
        check_size(len(strengths.asset) * len(self.events.rates))
        found = np.empty((len(strengths.asset), len(self.events.rates)), np.float32) if out is None else out
        found[:], shapes = 0.0, 0
        for part, rows, columns in self._blocks(strengths.asset):
            own = Strengths(strengths.asset[rows] % len(part.assets), *(getattr(strengths, c)[rows] for c in COLUMNS))
            own = replace(own, shape=own.shape - shapes * (own.shape >= 0))
            found[rows, columns] = part.failing(own, counted=counted)
            shapes += len(part.properties.shapes)
        return found


def _by_name(offers: Offers, count: int) -> dict[str, np.ndarray]:
    """For each measure, hazard and asset: the level reached; NaN if it is not listed, and -inf if it is ruled out."""
    found: dict[str, np.ndarray] = {}
    for group in offers.properties.measures:
        level, cost = offers.of(group)
        for name, own in zip(group.names, np.where(np.isfinite(cost), level, -np.inf).T, strict=True):
            found.setdefault(name, np.full(len(offers.size), np.nan))[group.assets] = own
    return {name: own.reshape(count, -1) for name, own in found.items()}


@dataclass(frozen=True)
class _JointBuilder(ProjectBuilder):
    def _with_measures(self) -> Iterator[np.ndarray]:
        """A measure, or none, against each hazard. One that is shared is taken against all that list it, or none."""
        assert isinstance(self.fragility, _SideBySide)
        reached = _by_name(self.offers, count := len(self.fragility.parts))
        choices = [[None, *(name for name, own in reached.items() if np.isfinite(own[h]).any())] for h in range(count)]
        what = "The hazards' measures can be combined in {} ways"
        limits.check(math.prod(map(len, choices)), _MOST_COMBINATIONS, what, "List fewer measures.")
        for names in itertools.product(*choices):
            level = self.base.reshape(count, -1).copy()
            for h, name in ((h, name) for h, name in enumerate(names) if name is not None):
                own, is_taken = reached[name], np.array([other == name for other in names])[:, None]
                is_whole = (np.isnan(own) | (is_taken & np.isfinite(own))).all(axis=0)
                level[h] = np.fmax(level[h], np.where(is_whole, own[h], np.nan))
            yield level.ravel()


def made_whole(offers: Offers, count: int, level: np.ndarray) -> np.ndarray:
    """A shared measure that is taken against one hazard acts on the others too."""
    taken, level = offers.priced(level)[1], level.reshape(count, -1).copy()
    for name, own in _by_name(offers, count).items():
        is_shared = np.isfinite(own) & (np.isfinite(own).sum(axis=0) > 1)
        level = np.where((taken == name).reshape(count, -1).any(axis=0) & is_shared, own, level)
    return level.ravel()


@dataclass(frozen=True)
class SeveralModel(EventModel):
    """`standards` are only the first hazard's."""

    parts: Mapping[str, EventModel] = field(default_factory=dict)

    @classmethod
    def joining(
        cls, parts: Mapping[str, EventModel], assets: Copies, properties: Properties, harm: Harm
    ) -> SeveralModel:
        each, first = [one.scorer.fragility for one in parts.values()], next(iter(parts.values()))
        names = [f"{name}: {event}" for name, one in zip(parts, each, strict=True) for event in one.events.names]
        rates = np.concatenate([one.events.rates for one in each])
        span = min(one.events.span if one.events.years is None else min(one.events.years[-1], 1e4) for one in each)
        events = Events(names, rates, np.empty((0, len(rates))), known_to=span)
        offers = Offers(properties, assets.size)
        base = made_whole(offers, len(parts), np.concatenate([one.base for one in parts.values()]))
        fragility = _SideBySide(assets, properties, each[0].pieces, events, each)
        scorer = Scorer.of(fragility, offers, base > properties.existing)
        return cls(first.standards, first.options, True, scorer, base, 0.0, harm, None, parts)

    def whole(self, level: np.ndarray) -> np.ndarray:
        found, names = made_whole(self.scorer.offers, len(self.parts), level), self.priced(level)[1]
        bad = np.flatnonzero(self.priced(found)[1] != names)
        if len(bad := bad[level[bad] > self._properties.existing[bad]]):
            raise InputError(
                f"'{self.priced(found)[1][bad[0]]}' acts on several hazards, so it cannot go with '{names[bad[0]]}', "
                f"as at {listing(self.scorer.fragility.assets.names(bad).tolist(), 4)}. Keep one of the two."
            )
        return found

    def _standards_within(self, held: Held) -> Standards:
        return self.standards

    def _required_within(self, held: Held) -> np.ndarray:
        frozen, levels = (np.split(one, len(self.parts)) for one in (held.frozen, held.level))
        own = (part.standards.within(Held(frozen[h], levels[h])) for h, part in enumerate(self.parts.values()))
        level = np.concatenate([required_levels(one, self.options, self.harm) for one in own])
        return made_whole(self.scorer.offers, len(self.parts), level)

    def _of_projects(self) -> type[ProjectBuilder]:
        return _JointBuilder

    def _as_thresholds(self, budget: float, deadline: float) -> list[np.ndarray]:
        return []

    def bad_year(self, outcome: Outcome) -> np.ndarray:
        slices = (one.scorer.fragility.events.years for one in self.parts.values())
        is_short = any(years is not None and years[-1] < 100 * (1 - 1e-9) for years in slices)
        return np.full(len(TOTALS), np.nan) if is_short else super().bad_year(outcome)

    def why_nothing_helps(self) -> str | None:
        return None

    def cautions(self, outcome: Outcome, spend: np.ndarray, *, is_given: bool) -> list[str]:
        return [
            f"{name}: {text}"
            for name, part in self.parts.items()
            for text in (part.why_nothing_helps(), *part.cautions(part.today, spend, is_given=is_given))
            if text
        ]

    def assumptions(self) -> Assumptions:
        each = {name: part.assumptions() for name, part in self.parts.items()}

        def merged(lists: dict[str, list[str]]) -> list[str]:
            common = [text for text in next(iter(lists.values())) if all(text in own for own in lists.values())]
            return common + [f"{name}: {text}" for name, own in lists.items() for text in own if text not in common]

        failure = ["The hazards strike apart from each other, so their harms add up."]
        ends = merged({name: one.limits for name, one in each.items()})
        lines = " ".join(f"{name}: {one.lines}" for name, one in each.items())
        return Assumptions(failure + merged({name: one.failure for name, one in each.items()}), lines, ends)
