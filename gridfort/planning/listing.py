"""The best programme of a very small study, by listing every state that its assets can be in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..risk.held import Offer
from .overrides import Overrides
from .timeline import Timeline

_MOST_ASSETS, _MOST_STATES, _MOST_SCORED = 400, 70_000, 8000


@dataclass(frozen=True)
class Listed:
    """It `is_proof` unless losses come from draws, or required levels may lie between those that were listed."""

    plans: list[np.ndarray]
    is_proof: bool


def _choices(timeline: Timeline, overrides: Overrides) -> list[list[Offer]] | None:
    """For each unit that is not committed: nothing, and then each thing that can be done to it at one time."""
    units, parts = timeline.study.units, dict[int, dict[tuple[int, ...], set[Offer]]]()
    for drift in {period.drift for period in timeline.periods}:
        free = Overrides.none(timeline.study).held(0, requires=False)
        if (menu := timeline.at(drift).model.within(free).menu()) is None:
            return None
        for offer in (offer for offer in menu if overrides.year[offer[0][0]] < 0):
            parts.setdefault(units[offer[0][0]], {}).setdefault(offer[0], {((), ())}).add(offer)
    if math.prod(len(part) for own in parts.values() for part in own.values()) > _MOST_STATES:
        return None
    return [
        [
            (sum((one[0] for one in offers), ()), sum((one[1] for one in offers), ()))
            for offers in itertools.product(*map(sorted, own.values()))
        ]
        for _, own in sorted(parts.items())
    ]


def best(
    timeline: Timeline, overrides: Overrides, money: np.ndarray, loss_in: Callable[[int, np.ndarray], float]
) -> Listed | None:
    """None if there are too many states. A state follows from any that has some of its units still untouched."""
    study, last = timeline.study, len(timeline) - 1
    if len(study.assets) > _MOST_ASSETS or not (choices := _choices(timeline, overrides)) or len(choices) > 30:
        return None

    def levels(state: tuple[int, ...], year: int) -> np.ndarray:
        level = overrides.done_by(year)
        for own, pick in zip(choices, state, strict=True):
            level[list(own[pick][0])] = own[pick][1]
        return level

    def cost(state: tuple[int, ...], year: int) -> float:
        return float(study.model.priced(levels(state, year))[0].sum())

    none, axes = (0,) * len(choices), np.ix_(*(range(len(own)) for own in choices))
    spend, ready = np.zeros([len(own) for own in choices]), np.zeros([len(own) for own in choices], int)
    for unit, (own, axis) in enumerate(zip(choices, axes, strict=True)):
        each = np.array([cost((*none[:unit], pick, *none[unit + 1 :]), 0) for pick in range(len(own))])
        spend, ready = spend + (each - each[0])[axis], np.maximum(ready, overrides.first[own[1][0][0]] * (axis > 0))
    allowed = [(spend + cost(none, year) <= money[year] * (1 + 1e-13)) & (ready <= year) for year in range(last + 1)]
    scored = {(one.drift, cost(none, one.year)): allowed[one.year].sum() for one in timeline.periods}
    is_drawn = bool(study.model.today.error or study.question.options.crews)
    if sum(scored.values()) > _MOST_SCORED / (50 if is_drawn else 1):
        return None
    is_asked = any(one.standards.has_requirements for one in study.each)
    totals, before = [], np.zeros(spend.shape)
    for year in range(last + 1):
        totals.append(total := np.full(spend.shape, np.inf))
        for state in map(tuple, np.argwhere(allowed[year])):
            level = levels(state, year)
            if not (is_asked and year == last and study.unmet(level).any()):
                total[state] = before[state] + loss_in(year, level)
        before = total
        for unit in range(len(choices)):
            before = np.minimum(before, before.take([0], unit))
    if np.isinf(totals[last].min()):
        return None
    plans, follows = list[np.ndarray](), np.ones(spend.shape, bool)
    for year in range(last, -1, -1):
        total = np.where(follows, totals[year], np.inf)
        state = np.unravel_index(np.argmin(np.where(total <= total.min() * (1 + 1e-12), spend, np.inf)), spend.shape)
        plans.insert(0, levels(tuple(map(int, state)), year))
        for axis, pick in zip(axes, state, strict=True):
            follows = follows & ((axis == 0) | (axis == pick))
    return Listed(plans, not is_drawn and not is_asked)
