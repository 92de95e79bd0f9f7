"""Events as they unfold: the faults, the queue for crews, and how long each customer waits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import trees
from ...assets.properties import PER_EVENT, PER_HOUR, WEIGHT
from ...solver.compiled import CORES, on_all_cores
from ...solver.events.forest import Forest, served_below
from ...solver.events.restoring import Paths, paths_of, restored
from ..model import Restoration
from .aim import Aim, Sheet, flat
from .ladders import Ladders
from .scoring import Chances

_WORK, _MOST_DRAWS, _BATCH = 6e6, 40_000, 2_000_000
"""Assets times draws in one simulation; the most draws; and waits that are held at a time."""
_YEARS, _STAGES = 50_000, 6


@dataclass(frozen=True)
class Queue:
    """`crews` is 0 where there are as many as there are faults."""

    aim: Aim
    crews: int

    @cached_property
    def _homes(self) -> np.ndarray:
        return np.flatnonzero(self.aim.harm.assets.residents)

    @cached_property
    def _network(self) -> tuple[Paths, Paths, np.ndarray, float]:
        assets = self.aim.harm.assets
        tails = np.column_stack([assets.zones.tail, assets.sections.tail])[self._homes]
        return paths_of(assets.zones.mesh), paths_of(assets.sections.mesh), tails, self.aim.harm.switching

    @cached_property
    def order(self) -> np.ndarray:
        """The exposed assets, by the customers who wait for each, and then from the source outwards."""
        scorer, sections = self.aim.scorer, self.aim.harm.assets.sections
        below = trees.subtree_sum(sections.mesh.parent, sections.held(scorer.offers.properties.stakes[:, WEIGHT]))
        depth = trees.along_path(sections.mesh.parent, np.ones(len(below)), np.add)
        return np.lexsort((depth[scorer.exposed], -below[scorer.exposed].round(6)))

    def _counts(self, share: float) -> np.ndarray:
        """The draws of each event, by what is at stake in it."""
        scorer = self.aim.scorer
        stakes = scorer.rates * np.sqrt(scorer.today.sum(axis=0, dtype=float))
        total = share * min(_WORK / len(scorer.dominator), _MOST_DRAWS)
        return np.where(scorer.is_sharp, 1, np.maximum(total * stakes / (stakes.sum() or 1), 2)).astype(int)

    def draws(
        self, chances: Chances, event: int, count: int, seed: int, crews: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """In batches: the wait at each asset with customers, and the cost of the repairs."""
        scorer, rows, repairs = self.aim.scorer, chances.state[self.order], chances.repairs
        fail = chances.fail[rows, event]
        more = (repairs.faults()[rows, event], repairs.hours[rows], repairs.cost[rows]) if repairs else [0 * fail] * 3
        figures, queue = np.column_stack([fail, *more]).astype(float)[fail > 0], scorer.exposed[self.order][fail > 0]
        keys = np.random.default_rng([seed, event]).integers(0, 2**64, count, np.uint64)
        for batch in np.array_split(keys, count * len(self._homes) // _BATCH + 1):
            yield restored(*self._network, queue, figures, crews, batch)

    def delay(self, chances: Chances, share: float = 1.0, seed: int = 0) -> tuple[np.ndarray, float]:
        """The hours a year that the queue adds at each asset, and their standard error in customer-minutes."""
        rates, counts, people = self.aim.scorer.rates, self._counts(share), self.aim.harm.assets.residents
        self._prepare(chances)

        def added(events: np.ndarray) -> tuple[np.ndarray, float]:
            hours, variance = np.zeros(len(self._homes)), 0.0
            for event in events:
                each, totals = rates[event] / counts[event], []
                runs = (self.draws(chances, event, counts[event], seed, crews) for crews in (self.crews, 0))
                for (queued, _), (at_once, _) in zip(*runs, strict=True):
                    hours += each * (queued - at_once).sum(axis=0, dtype=float)
                    totals.append(np.einsum("di,i->d", queued - at_once, people[self._homes]))
                variance += each * rates[event] * np.concatenate(totals).var(ddof=counts[event] > 1)
            return hours, variance

        found = on_all_cores(added, [np.arange(core, len(rates), CORES) for core in range(CORES)])
        hours = np.bincount(self._homes, sum(one for one, _ in found), len(people))
        return hours, 60 * sum(one for _, one in found) ** 0.5

    def _prepare(self, chances: Chances) -> None:
        """What threads would else each work out."""
        _ = self._network, self.order, chances.repairs and chances.repairs.faults()

    def bad_year(self, chances: Chances) -> np.ndarray:
        """As `FailureModel.bad_year`. A year of a stack has any number of events, and one of slices just one."""
        scorer, counts, rows = self.aim.scorer, self._counts(1.0), []
        stakes = scorer.offers.properties.stakes[self._homes]
        people = self.aim.harm.assets.residents[self._homes]
        for event, count in enumerate(counts):
            for waits, repairs in self.draws(chances, event, count, 0, self.crews):
                service = (waits > 0) @ stakes[:, PER_EVENT] + waits @ stakes[:, PER_HOUR]
                rows.append(
                    np.column_stack([(waits > 0) @ people, 60 * waits @ people, service, repairs, service + repairs])
                )
        totals, rates = np.concatenate(rows), np.repeat(scorer.rates / counts, counts)
        if scorer.fragility.events.years is None:
            rng = np.random.default_rng(0)
            years = int(np.clip(5e6 / rates.sum(), 2000, _YEARS))
            year = np.repeat(np.arange(years), rng.poisson(rates.sum(), years))
            drawn = totals[rng.choice(len(rates), len(year), p=rates / rates.sum())]
            totals = np.column_stack([np.bincount(year, one, years) for one in drawn.T])
            rates = np.full(years, 1 / years)
        order = np.argsort(-totals, axis=0, kind="stable")
        rank = (np.cumsum(rates[order], axis=0) < 0.01 * (1 - 1e-9)).sum(axis=0)
        ranked = np.vstack([np.take_along_axis(totals, order, 0), 0 * totals[:1]])
        found = ranked[rank, np.arange(totals.shape[1])]
        return found if scorer.is_sharp else np.array([float(f"{one:.3g}") for one in found])  # no more is known

    def restoration(self, chances: Chances) -> Restoration:
        """In today's worst event; or, of slices, that nearest to 100 years."""
        scorer, people = self.aim.scorer, self.aim.harm.assets.residents[self._homes]
        events = scorer.fragility.events
        event = int(
            np.argmax(
                scorer.score(scorer.now).by_event if events.years is None else -np.abs(np.log(events.years / 100))
            )
        )
        count = 1 if scorer.is_sharp else int(np.clip(_BATCH / 2 / len(scorer.dominator), 2, 400))
        waits = np.concatenate([one for one, _ in self.draws(chances, event, count, 0, self.crews)]).ravel()
        hours = np.linspace(0, waits.max(initial=0.0), 241)
        back = np.bincount(np.searchsorted(hours, waits), np.tile(people, count), len(hours) + 1) / count
        return Restoration(events.names[event], hours, np.maximum(people.sum() - np.cumsum(back)[:-1], 0.0))

    def sheets(self, ladders: Ladders, plans: list[Chances]) -> Iterator[Sheet]:
        """The harm as it looks from the mean of some plans, with the queue as a steady flow of work.

        Each fault is mended at its place in the queue, and holds up those who wait for the faults behind it.
        """
        aim, order, scorer = self.aim, self.order, self.aim.scorer.within(self.aim.harm.assets.sections)
        rows, sizes = ladders.chances(ladders.options.lowest), np.diff(ladders.first_row)
        assert rows.repairs is not None
        fail = np.mean([one.fail[one.state] for one in plans], axis=0)
        faults, work = (
            np.mean(
                [
                    (one.repairs.faults() * (one.repairs.hours[:, None] ** power))[one.state]
                    for one in plans
                    if one.repairs
                ],
                axis=0,
            )
            for power in (0, 1)
        )
        start, usual = np.empty(work.shape), work.sum(axis=0) / np.maximum(faults.sum(axis=0), 1e-300)
        start[order] = (
            np.maximum(np.cumsum(work[order], axis=0) - work[order] / 2 - (self.crews - 1) * usual / 2, 0) / self.crews
        )
        done = (rows.repairs.hours[:, None] + np.repeat(start, sizes, axis=0)).astype(np.float32)

        early = aim.harm.switching
        tripped = aim.scorer.zoning.held(aim.harm.per_event + early * aim.harm.per_hour)
        yield aim.scorer.radial.forest(tripped, scorer.rates), rows.fail
        forest = scorer.radial.forest(scorer.zoning.held(aim.harm.per_hour), scorer.rates)
        top = np.maximum(done.max(axis=0), early + 1e-9)
        edges = early + (top - early) * np.linspace(0, 1, _STAGES + 1)[:, None] ** 2
        for low, length in zip(edges, np.diff(edges, axis=0), strict=False):
            staged = Forest(forest.asset, forest.parent, forest.weight * length, 0.0)
            yield staged, (rows.fail * np.clip((done - low) / length, 0, 1)).astype(np.float32)
        last, behind = np.zeros(work.shape), np.empty(work.shape)
        last[forest.asset] = served_below(forest.parent, forest.weight, fail[forest.asset]) * fail[forest.asset]
        behind[order] = np.cumsum(last[order][::-1], axis=0)[::-1] - last[order]
        held_up = np.repeat(behind * np.minimum(start / np.maximum(usual, 1e-9), 1) / self.crews, sizes, axis=0)
        each = held_up * rows.repairs.hours[:, None] + aim.harm.with_repairs * rows.repairs.cost[:, None] * scorer.rates
        yield flat(ladders, rows.repairs.faults() * each, np.ones(len(scorer.rates)))
