"""What a plan is to make least, as a sum of terms that each count who is cut off.

A customer waits for the longest repair that cuts them off. So the wait is a sum over the durations: each span between
two counts those who are cut off by assets that take longer than its start.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..assets.graph import Assets
from ..assets.properties import PER_EVENT, PER_HOUR, WEIGHT, Properties
from ..assets.zoning import Zoning
from ..phrases import count

ANY = -1.0
"""Every repair takes longer than this."""


@dataclass(frozen=True)
class Span:
    """For these `hours`, those are out who are cut off in `zoning` by assets whose repair takes longer than `after`."""

    zoning: Zoning
    after: float
    hours: float


@dataclass(frozen=True)
class Term:
    """The `people` who depend on each asset count while they are cut off as in a `Span`."""

    zoning: Zoning
    after: float
    people: np.ndarray


@dataclass(frozen=True)
class Harm:
    """What counts at each asset for an interruption and for an hour, and whether repair costs are added."""

    assets: Assets
    spans: list[Span]
    switching: float
    per_event: np.ndarray
    per_hour: np.ndarray
    with_repairs: bool = False

    @classmethod
    def of(cls, aim: str, assets: Assets, properties: Properties, switching: float) -> Harm:
        stakes, none, hours = properties.stakes, np.zeros(len(assets)), _durations(properties)
        switching = switching if assets.sections is not assets.zones else 0.0
        ends = np.unique([0.0, *hours, min(switching, hours.max(initial=0.0))]).tolist()
        spans = [
            Span(assets.zones if start < switching else assets.sections, start, stop - start)
            for start, stop in itertools.pairwise(ends)
        ]
        if spans and hours.min() > 0:
            spans[0] = replace(spans[0], after=ANY)
        if aim == "money":
            return cls(assets, spans, switching, stakes[:, PER_EVENT], stakes[:, PER_HOUR], properties.has_repair_costs)
        own = (none, 60 * stakes[:, WEIGHT]) if aim == "minutes" else (stakes[:, WEIGHT], none)
        return cls(assets, spans, switching, *own)

    @cached_property
    def terms(self) -> list[Term]:
        people = {(self.assets.zones, ANY): self.per_event}
        for span in self.spans if self.per_hour.any() else ():
            people[span.zoning, span.after] = people.get((span.zoning, span.after), 0) + span.hours * self.per_hour
        found = [Term(zoning, after, zoning.held(own)) for (zoning, after), own in people.items()]
        return [term for term in found if term.people.any()] or found[:1]

    @property
    def weight(self) -> np.ndarray:
        """What an interruption counts at each asset: exactly, if it is plain, and else for a middling repair."""
        if self.is_plain:
            return self.terms[0].people
        return self.assets.zones.held(self.per_event + self.per_hour * sum(span.hours for span in self.spans) / 2)

    @property
    def is_plain(self) -> bool:
        """Whether it is no more than the outage, with weights."""
        first = self.terms[0]
        return (
            len(self.terms) == 1 and first.after == ANY and first.zoning is self.assets.zones and not self.with_repairs
        )


def _durations(properties: Properties) -> np.ndarray:
    found = np.concatenate(
        [properties.repair_hours[~properties.immune], *(one.repair_hours for one in properties.measures)]
    )
    return np.unique(found[~np.isnan(found)])


def with_few_durations(properties: Properties, notes: list[str]) -> Properties:
    """Each duration is one more copy of the network. Where there are many, like ones take their mean."""
    most, own = int(np.clip(3e5 / len(properties.immune), 6, 24)), ~properties.immune
    hours = properties.repair_hours.copy()
    if (size := len(np.unique(hours[own]))) <= most:
        return properties
    low = np.quantile(hours[own & (hours > 0)], 0.01)
    group = np.searchsorted(np.geomspace(low, hours[own].max(), most + 1)[1:-1], hours[own])
    hours[own] = (np.bincount(group, hours[own]) / np.maximum(np.bincount(group), 1))[group]
    notes.append(
        f"The {size:,} different repair times were put in {count(len(np.unique(group)), 'group')}, "
        "each with the mean of its own."
    )
    return replace(properties, repair_hours=hours)
