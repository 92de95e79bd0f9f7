"""The outage of any levels: exact on a tree, and by seeded draws for what loops add."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...assets.zoning import Zoning
from ...results.later import Later
from ...solver.events.forest import Forest, among, losses
from ...solver.events.sampling import Sampler
from ...solver.loops.mesh import Mesh
from ...solver.orders import preorder
from .fragility import Fragility, Strengths
from .offers import Offers

_WORK, _MOST_WORDS = 8e6, 4096
"""Assets times words in one scoring, and the most words."""


@dataclass(frozen=True)
class Repairs:
    """For each row of some chances: the `hours` and the `cost` of one repair, and the mean `faults` in each event."""

    hours: np.ndarray
    cost: np.ndarray
    faults: Later[np.ndarray]

    @classmethod
    def of(cls, fragility: Fragility, strengths: Strengths, fail: np.ndarray) -> Repairs | None:
        properties = fragility.properties
        if not properties.is_timed and not properties.has_repair_costs:
            return None
        are_single = properties.is_sharp or not len(fragility.assets.lines)
        faults = Later(lambda: fail if are_single else fragility.failing(strengths, counted=True))
        is_sharp = (strengths.shape < 0) & (strengths.dispersion == 0)
        share = np.where(is_sharp, fragility.assets.share[strengths.asset], 1.0)  # a line's pieces share one repair
        return cls(strengths.repair_hours, strengths.repair_cost * share, faults)


@dataclass(frozen=True)
class Chances:
    """Exposed asset `i` fails with the chances in row `state[i]`."""

    fail: np.ndarray
    state: np.ndarray
    repairs: Repairs | None = None

    def lasting(self, hours: float) -> Chances:
        """Of failures whose repair takes longer than this."""
        if self.repairs is None or (lasts := self.repairs.hours > hours).all():
            return self
        return Chances(self.fail * lasts[:, None], self.state)

    def repair_costs(self, rates: np.ndarray) -> np.ndarray:
        """For each row, in a year."""
        if self.repairs is None or not self.repairs.cost.any():
            return np.zeros(len(self.fail))
        return np.einsum("ks,s->k", self.repairs.faults(), rates) * self.repairs.cost


@dataclass(frozen=True)
class Tree:
    """The exposed assets along one tree. Every asset has the `nearest` of them at or above it, or -1."""

    parent: np.ndarray
    nearest: np.ndarray

    @classmethod
    def of(cls, parent: np.ndarray, exposed: np.ndarray) -> Tree:
        is_exposed = np.zeros(len(parent), bool)
        is_exposed[exposed] = True
        return cls(*among(parent, is_exposed))

    def held(self, people: np.ndarray) -> np.ndarray:
        return np.bincount(self.nearest + 1, people, len(self.parent) + 1)[1:]

    def forest(self, people: np.ndarray, rates: np.ndarray) -> Forest:
        return Forest.of(self.parent, self.held(people), rates)

    @cached_property
    def in_preorder(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The order, each asset's place in it, and the parents there."""
        order, place = preorder(self.parent), np.full(len(self.parent) + 1, -1)
        place[order] = np.arange(len(order))
        return order, place, place[self.parent[order]]

    def losses(self, chances: Chances, rates: np.ndarray, people: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How often every asset loses supply, and the people who do in each event."""
        order, place, parent = self.in_preorder
        often, by_event = losses(parent, chances.fail, chances.state[order], rates, self.held(people)[order])
        return np.append(often, 0.0)[place[self.nearest]], by_event


@dataclass(frozen=True)
class Score:
    often: np.ndarray
    by_event: np.ndarray
    error: float


@dataclass(frozen=True, eq=False)
class Scorer:
    """`exposed` are the assets that can fail in some event, or are to be raised in any case."""

    fragility: Fragility
    offers: Offers
    exposed: np.ndarray
    today: np.ndarray
    """Their chances."""
    zoning: Zoning

    @classmethod
    def of(cls, fragility: Fragility, offers: Offers, required: np.ndarray) -> Scorer:
        properties = offers.properties
        mortal = np.flatnonzero(
            ~properties.immune & (fragility.worst > np.minimum(properties.ground, properties.existing)) | required
        )
        today = fragility.failing(fragility.own(mortal, properties.existing[mortal]))
        is_exposed = today.any(axis=1) | required[mortal]
        for group in properties.measures:  # a measure with a wider curve may fail where today's asset does not
            is_exposed |= np.isin(mortal, group.assets) & bool((group.dispersion > 0).any() or (group.shape >= 0).any())
        today = today if is_exposed.all() else today[is_exposed]
        scorer = cls(fragility, offers, mortal[is_exposed], today, fragility.assets.zones)
        touched = np.isin(properties.project, np.setdiff1d(properties.project[scorer.exposed], -1))
        return (
            cls.of(fragility, offers, required | touched)
            if len(np.setdiff1d(np.flatnonzero(touched), scorer.exposed))
            else scorer
        )

    def within(self, zoning: Zoning) -> Scorer:
        return self if zoning is self.zoning else self._in_sections

    @cached_property
    def _in_sections(self) -> Scorer:
        return replace(self, zoning=self.fragility.assets.sections)

    @property
    def mesh(self) -> Mesh:
        return self.zoning.mesh

    @property
    def rates(self) -> np.ndarray:
        return self.fragility.events.rates

    @property
    def has_loops(self) -> bool:
        return bool(len(self.mesh.spare))

    @cached_property
    def dominator(self) -> np.ndarray:
        return self.mesh.dominators() if self.has_loops else self.mesh.parent

    @cached_property
    def certain(self) -> Tree:
        """What every path to a customer must pass."""
        return Tree.of(self.dominator, self.exposed)

    @cached_property
    def radial(self) -> Tree:
        return Tree.of(self.mesh.parent, self.exposed) if self.has_loops else self.certain

    @cached_property
    def is_sharp(self) -> bool:
        return self.offers.properties.is_sharp

    def chances(self, level: np.ndarray) -> Chances:
        """Each asset's own row holds today's. Those of the raised ones follow."""
        state, size = np.arange(len(self.exposed)), len(self.exposed)
        raised = np.flatnonzero(level[self.exposed] > self.offers.properties.existing[self.exposed])
        if not len(raised):
            return self.now
        fail = np.empty((size + len(raised), len(self.rates)), np.float32)
        fail[:size], state[raised] = self.today, size + np.arange(len(raised))
        self.fragility.failing(strengths := self.offers.strengths(self.exposed[raised], level), fail[size:])
        if (old := self.now.repairs) is None or (new := Repairs.of(self.fragility, strengths, fail[size:])) is None:
            return Chances(fail, state)
        faults = Later(lambda: np.concatenate([old.faults(), new.faults()]))
        return Chances(fail, state, Repairs(np.append(old.hours, new.hours), np.append(old.cost, new.cost), faults))

    @cached_property
    def now(self) -> Chances:
        strengths = self.fragility.own(self.exposed, self.offers.properties.existing[self.exposed])
        return Chances(self.today, np.arange(len(self.exposed)), Repairs.of(self.fragility, strengths, self.today))

    def risks(self, level: np.ndarray) -> np.ndarray:
        """How often each asset fails."""
        chances, risk = self.chances(level), np.zeros(len(level))
        risk[self.exposed] = chances.fail[chances.state] @ self.rates.astype(np.float32)
        return risk

    def safest_tree(self, level: np.ndarray) -> np.ndarray:
        return self.mesh.cheapest(risk) if self.has_loops and (risk := self.risks(level)).any() else self.mesh.parent

    def rows(self, state: np.ndarray) -> np.ndarray:
        row = np.full(len(self.dominator), -1)
        row[self.exposed] = state
        return row

    @cached_property
    def people(self) -> np.ndarray:
        """Heads, and heads with their weights."""
        assets, properties = self.fragility.assets, self.offers.properties
        if self.zoning is assets.zones:
            return np.column_stack([assets.customers, properties.weight])
        return np.column_stack([self.zoning.held(one) for one in (assets.residents, properties.stakes.sum(axis=1))])

    @cached_property
    def _stakes(self) -> np.ndarray:
        today = Chances(self.today, np.arange(len(self.exposed)))
        return self.rates * np.sqrt(self.radial.losses(today, self.rates, self.people.sum(axis=1) + 1e-9)[1])

    def sampler(self, share: float, seed: int) -> Sampler:
        """With a share of the usual work, spread over the events by what is at stake in each."""
        stakes, total = self._stakes, share * min(_WORK / len(self.dominator), _MOST_WORDS)
        words = (
            stakes > 0
            if self.is_sharp
            else (stakes > 0) * np.maximum(np.ceil(total * stakes / (stakes.sum() or 1)), 1 + (share >= 1))
        )
        event = np.repeat(np.arange(len(stakes)), words.astype(np.int64))
        return Sampler(self.mesh, self.dominator, self.rates, event, seed)

    @cached_property
    def reporting(self) -> Sampler:
        return self.sampler(1, 0)

    def score(self, chances: Chances, sampler: Sampler | None = None, people: np.ndarray | None = None) -> Score:
        """`by_event` and the error count heads, or else some `people`."""
        people = self.people if people is None else np.column_stack([people, people])
        often, by_event = self.certain.losses(chances, self.rates, people[:, 0])
        if not self.has_loops:
            return Score(often, by_event, 0.0)
        sampler = sampler or self.reporting
        drawn = sampler.drawn(chances.fail, self.rows(chances.state), people)
        more = np.bincount(sampler.event, drawn.people[:, 0], len(self.rates)) / np.maximum(sampler.words, 1)
        return Score(often + drawn.often, by_event + more, sampler.error(drawn.people[:, 0]))

    def importance(self, chances: Chances, sampler: Sampler, draws: int, people: np.ndarray) -> np.ndarray:
        bits = 1 if self.is_sharp else int(np.clip(draws / max(len(sampler.event), 1), 1, 64))
        place = self.rows(np.arange(len(self.exposed)))
        return sampler.importance(chances.fail, self.rows(chances.state), people.copy(), place, bits)
