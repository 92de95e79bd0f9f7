"""Each asset's options, as the solver takes them: its measures, or rungs cut from a cost for each unit.

A bound must also cover the levels between two rungs, so it gets each rung at a discount:

- With a threshold, the only useful levels are the asset's own severities. A rung costs what the lowest of those
  above the last rung does.
- With a lognormal curve, the logarithm of standing is concave in the level. A rung costs what it would if that went
  on rising as fast as it can at the last rung. The discount then shrinks with the square of the step.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ... import limits
from ...solver.compiled import kernel
from ...solver.events.problem import Options
from .fragility import COLUMNS, Fragility, Strengths
from .offers import Offers
from .scoring import Chances, Repairs

MOST_CELLS = 450_000_000
"""Options times events."""
_SURE_Z = 6.0
"""Beyond this many dispersions a span fails less than once in a billion events, which bounds do not resolve."""
_ENOUGH = 1e-4
"""Fortifying everything ends at this chance of failing in the worst event."""
MOST_TIMES = 10
"""A curve that is not lognormal is stretched to at most this many times its level."""
Rungs = tuple[np.ndarray, np.ndarray]
"""Places among the exposed assets, and a level for each."""


@dataclass(frozen=True)
class Ladders:
    """`options` are those of the `exposed` assets. `utmost` is the state at which fortifying everything ends.

    With projects they are those of units. Exposed asset `i` then follows `unit[i]`, and its row of `strengths` and of
    chances is that one's option plus `shift[i]`.
    """

    options: Options
    strengths: Strengths
    fragility: Fragility
    utmost: np.ndarray
    rungs: Rungs
    unit: np.ndarray
    shift: np.ndarray

    @property
    def level(self) -> np.ndarray:
        return self.strengths.level

    def rows(self, state: np.ndarray) -> np.ndarray:
        return state[self.unit] + self.shift

    @cached_property
    def first_row(self) -> np.ndarray:
        return np.append(self.rows(self.options.lowest), len(self.level))

    @cached_property
    def option(self) -> np.ndarray:
        """Each row's."""
        return np.arange(len(self.level)) - np.repeat(self.shift, np.diff(self.first_row))

    @cached_property
    def _repairs(self) -> Repairs | None:
        return Repairs.of(self.fragility, self.strengths, self.options.fail)

    def chances(self, state: np.ndarray) -> Chances:
        return Chances(self.options.fail, self.rows(state), self._repairs)

    @property
    def is_exact(self) -> bool:
        return self.options.least_cost is self.options.cost

    def nearest(self, level: np.ndarray) -> np.ndarray:
        """The state with the highest levels that pass none of those given, or else the lowest."""
        passes = self.level > np.repeat(level, np.diff(self.first_row))
        state, fits = self.options.lowest.copy(), np.flatnonzero(np.bincount(self.option, passes) == 0)
        fits = fits[np.argsort(np.bincount(self.option, self.level)[fits], kind="stable")]
        state[self.options.asset[fits]] = fits
        return state


@dataclass(frozen=True)
class Builder:
    """No asset goes below its level in `base`, and no `frozen` one above it."""

    fragility: Fragility
    offers: Offers
    exposed: np.ndarray
    base: np.ndarray
    frozen: np.ndarray

    @cached_property
    def by_unit(self) -> np.ndarray:
        properties = self.offers.properties
        by_unit = ~properties.locked & ~self.frozen & (properties.max_level > self.base)
        for group in properties.measures:
            by_unit[group.assets] = False
        return by_unit[self.exposed]

    @cached_property
    def _is_sharp(self) -> np.ndarray:
        properties = self.offers.properties
        return ((properties.shape < 0) & (properties.dispersion == 0))[self.exposed]

    @cached_property
    def _sharp(self) -> tuple[np.ndarray, np.ndarray]:
        """The sharp assets that are raised by the unit, and the levels that are of use to each, rising, then inf."""
        own = np.flatnonzero(self.by_unit & self._is_sharp)
        assets, events = self.exposed[own], self.fragility.events
        found = self.fragility.severities(assets)[:, : -1 if events.is_beyond else None]
        is_useful = (found > self.base[assets, None]) & (found <= self.offers.properties.max_level[assets, None])
        return own, np.column_stack([np.sort(np.where(is_useful, found, np.inf), axis=1), np.full(len(own), np.inf)])

    def _next_useful(self, place: np.ndarray, level: np.ndarray) -> np.ndarray:
        """For sharp assets, the lowest useful level above each."""
        own, levels = self._sharp
        return _first_above(levels, np.searchsorted(own, place), level)

    @cached_property
    def _tops(self) -> tuple[np.ndarray, np.ndarray]:
        """For assets with a curve: where fortifying everything ends, and where no higher level could help."""
        properties, fragility, own = self.offers.properties, self.fragility, self.exposed
        ground, usual = properties.ground[own], fragility.usual
        spans = (
            np.where(fragility.assets.is_line, fragility.assets.size * 1000 / properties.span, 1.0)
            * properties.fault_factor
        )
        tops = []
        for severity, z in ((usual, -ndtri(_ENOUGH / np.maximum(spans[own], 1))), (fragility.worst, _SURE_Z)):
            height = np.maximum(severity[own] - ground, 0) * np.exp(np.minimum(z * properties.dispersion[own], 30))
            height = np.where(properties.shape[own] < 0, height, MOST_TIMES * (properties.existing[own] - ground))
            tops.append(np.clip(ground + height, self.base[own], np.maximum(properties.max_level[own], self.base[own])))
        return tops[0], np.maximum(*tops)

    @cached_property
    def first(self) -> Ladders:
        return self.with_rungs(self._first_rungs())

    def _first_rungs(self) -> Rungs:
        """As many rungs as are quick to solve."""
        cells = max(int(self.by_unit.sum()) * len(self.fragility.events.rates), 1)
        count, (sharp, levels) = int(np.clip(4e6 / cells, 3, 24)), self._sharp
        soft = np.flatnonzero(self.by_unit & ~self._is_sharp)
        ground, (usual, top) = self.offers.properties.ground[self.exposed[soft]], (one[soft] for one in self._tops)
        high = np.maximum(usual - ground, 1e-12)
        low = np.clip(self.base[self.exposed[soft]] - ground, high / 100, high)
        spread = np.column_stack([ground[:, None] + np.geomspace(low, high, count).T[:, 1:-1], usual, top])
        useful = np.isfinite(levels).sum(axis=1)
        count = levels.shape[1] if len(sharp) * levels.shape[1] ** 2 < 1e7 else count
        rank = np.round(np.linspace(0, 1, count) * np.maximum(useful - 1, 0)[:, None]).astype(int)
        place = np.append(np.repeat(soft, spread.shape[1]), np.repeat(sharp, count))
        return place, np.append(spread, np.take_along_axis(levels, rank, 1))

    def refined(self, ladders: Ladders, wanted: np.ndarray, copies: int) -> Ladders | None:
        """With more rungs on each side of those `wanted`; None if there are none, or no room for the copies."""
        options, level = ladders.options, ladders.level
        asset = options.asset
        wanted = wanted | np.append(False, wanted[:-1])
        steps = np.flatnonzero(wanted & (options.least_cost < options.cost))
        place, low, high = asset[steps], level[steps - 1], level[steps]
        ground = self.offers.properties.ground[self.exposed[place]]
        ratio = np.clip((low - ground) / np.maximum(high - ground, 1e-300), 1 / 27, 1)
        more = ground + (high - ground) * ratio ** np.array([[2 / 3], [1 / 3]])
        sharp = self._is_sharp[place]
        more[:, sharp] = [self._next_useful(place[sharp], one[sharp]) for one in (low, (low + high) / 2)]
        is_new = (more > low + 1e-7 * (high - ground)) & (more < high)
        if not is_new.any() or (len(level) + is_new.sum()) * options.fail.shape[1] * copies > MOST_CELLS / 3:
            return None
        return self.with_rungs(ladders.rungs, (np.tile(place, (2, 1))[is_new], more[is_new]))

    def levels(self, ladders: Ladders, state: np.ndarray) -> np.ndarray:
        level = self.base.copy()
        level[self.exposed] = ladders.level[ladders.rows(state)]
        return level

    def with_rungs(self, *rungs: Rungs) -> Ladders:
        place, level = (np.concatenate(parts) for parts in zip(*rungs, strict=True))
        is_useful = np.isfinite(level) & (level > self.base[self.exposed[place]]) & self.by_unit[place]
        pairs = np.unique(place[is_useful] + 1j * level[is_useful])
        place, level = kept = pairs.real.astype(np.int64), pairs.imag
        table = pd.concat([self._bases(), self._measures(), self._by_the_unit(place, level)], ignore_index=True)
        table = table.take(np.lexsort((table["turn"], table["cost"], table["turn"] > 0, table["place"])))
        place, cost, least, level = (table[name].to_numpy(copy=True) for name in ("place", "cost", "least", "level"))
        first, each = np.searchsorted(place, np.arange(len(self.exposed) + 1)), np.arange(len(self.exposed))
        strengths = Strengths(self.exposed[place], *(table[name].to_numpy(copy=True) for name in COLUMNS))
        fail = self._failing(strengths)
        least = cost if np.array_equal(cost, least) else least
        options = Options(first, cost, fail, least, running_best(first, fail), table["soft"].to_numpy(bool, copy=True))
        risk = self._risk(strengths, fail)
        risk[self.by_unit[place] & ~self._is_sharp[place] & (level > self._tops[0][place])] = np.inf
        return Ladders(options, strengths, self.fragility, cheapest_least(options, risk), kept, each, 0 * each)

    def _failing(self, strengths: Strengths) -> np.ndarray:
        check_size(len(strengths.asset) * len(self.fragility.events.rates))
        return self.fragility.failing(strengths)

    def _risk(self, strengths: Strengths, fail: np.ndarray) -> np.ndarray:
        """Of options that fail alike, one that is mended sooner or for less is better."""
        rate = np.einsum("ks,s->k", fail, self.fragility.events.rates)
        return rate * (1 + 1e-3 * np.log1p(strengths.repair_hours) + 1e-3 * np.log1p(strengths.repair_cost))

    def _table(
        self, place: np.ndarray, strengths: Strengths, cost: np.ndarray, turn: np.ndarray | float, **more: np.ndarray
    ) -> pd.DataFrame:
        """`turn` orders options of equal cost."""
        columns = {name: getattr(strengths, name) for name in COLUMNS}
        return pd.DataFrame(
            {"place": place, **columns, "cost": cost, "least": cost, "soft": False, "turn": turn} | more
        )

    def _bases(self) -> pd.DataFrame:
        cost = self.offers.priced(self.base)[0][self.exposed]
        return self._table(np.arange(len(self.exposed)), self.offers.strengths(self.exposed, self.base), cost, 0.0)

    def _measures(self) -> pd.DataFrame | None:
        """Not those that a cheaper one with the same curve passes."""
        tables, place, paid = [], pd.Index(self.exposed), self.offers.priced(self.base)[0]
        for group in self.offers.properties.measures:
            level, cost = self.offers.of(group)
            alike = (one := group.kind)[:, None] == one
            for measure in range(len(one)):
                better = alike[measure] & (
                    (group.level > group.level[measure])
                    | ((group.level == group.level[measure]) & (np.arange(len(one)) < measure))
                )
                cost[(cost[:, better] <= cost[:, [measure]]).any(axis=1), measure] = np.inf
            own = place.get_indexer(group.assets)
            is_offered = (
                np.isfinite(cost) & (level > self.base[group.assets, None]) & (cost >= paid[group.assets, None])
            )
            row, which = np.nonzero(is_offered & ((own >= 0) & ~self.frozen[group.assets])[:, None])
            strengths = self.offers.after(group, group.assets[row], which, level[row, which])
            tables.append(self._table(own[row], strengths, cost[row, which], 1.0 + which))
        return pd.concat(tables) if tables else None

    def _by_the_unit(self, place: np.ndarray, level: np.ndarray) -> pd.DataFrame:
        properties, is_first = self.offers.properties, np.diff(place, prepend=-1) > 0
        assets = self.exposed[place]
        last = np.where(is_first, self.base[assets], np.roll(level, 1))
        sharp, ground = self._is_sharp[place], properties.ground[assets]
        is_straight = np.array([*(one.per_km and len(one.severity) == 2 for one in properties.shapes), False])[
            properties.shape[assets]
        ]
        with np.errstate(divide="ignore", invalid="ignore"):
            decay = np.where(
                properties.shape[assets] < 0,
                _SURE_Z / properties.dispersion[assets],
                np.where(is_straight, 1.0, np.inf),
            )
            low = np.maximum(last - ground, 0)
            reached = np.minimum(
                last + np.nan_to_num(low * -np.expm1(decay * np.log(low / (level - ground))) / decay), level
            )
        reached[sharp] = np.minimum(self._next_useful(place[sharp], last[sharp]), level[sharp])

        def cost(at: np.ndarray) -> np.ndarray:
            return properties.fixed_cost[assets] + properties.unit_cost[assets] * (at - properties.existing[assets])

        rungs = self._table(
            place,
            self.fragility.own(assets, level),
            cost(level),
            2.0 + np.arange(len(place)),
            least=cost(reached),
            soft=~sharp,
        )
        starts = is_first & ~sharp & (properties.fixed_cost[assets] > 0) & (last == properties.existing[assets])
        begun = self._table(place[starts], self.fragility.own(assets[starts], last[starts]), cost(last)[starts], 1.0)
        return pd.concat([begun, rungs])


def check_size(cells: int) -> None:
    what = "Assets, times their measures, the events and any repair times, come to {}"
    limits.check(cells, MOST_CELLS, what, "Use fewer events, or plan a part of the network.")


def cheapest_least(options: Options, risk: np.ndarray) -> np.ndarray:
    """The state with the least of a value for each option."""
    if not len(risk):
        return options.lowest
    best = np.flatnonzero(risk == np.minimum.reduceat(risk, options.lowest)[options.asset])
    return best[np.diff(options.asset[best], prepend=-1) > 0]


def running_best(first: np.ndarray, fail: np.ndarray) -> np.ndarray:
    """Each row with the best of those up to it on its ladder: `fail` itself, if none is ever worse than the last."""
    if not _rises(first, fail, False):
        return fail
    _rises(first, least := fail.copy(), True)
    return least


@kernel
def _first_above(levels: np.ndarray, row: np.ndarray, level: np.ndarray) -> np.ndarray:
    found = np.empty(len(row))
    for i in range(len(row)):
        k = 0
        while levels[row[i], k] <= level[i]:
            k += 1
        found[i] = levels[row[i], k]
    return found


@kernel
def _rises(first: np.ndarray, fail: np.ndarray, mend: bool) -> bool:
    """Whether a dearer option ever fails more often. To `mend` that, each takes the best of those up to it."""
    rises = False
    for i in range(len(first) - 1):
        for k in range(first[i] + 1, first[i + 1]):
            for s in range(fail.shape[1]):
                if fail[k, s] > fail[k - 1, s]:
                    rises = True
                    if mend:
                        fail[k, s] = fail[k - 1, s]
    return rises
