"""The harm of any chances, and the same as a forest for the solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...solver.events.forest import Forest
from ...solver.events.problem import Options
from ...solver.events.tied import Tied
from ..harm import Harm, Term
from .ladders import Ladders, check_size, running_best
from .scoring import Chances, Scorer, Tree

Along = Callable[[Scorer], Tree]
"""Picks a tree in each zoning."""
Sheet = tuple[Forest, np.ndarray]
"""One term of a sum: a forest of exposed assets, and its own chances for each row of some ladders."""
Draws = tuple[float, int] | None
"""A share of the usual work and a seed; or None for the draws that are reported."""


@dataclass(frozen=True)
class Aim:
    scorer: Scorer
    harm: Harm

    @cached_property
    def terms(self) -> list[tuple[Scorer, Term]]:
        return [(self.scorer.within(term.zoning), term) for term in self.harm.terms]

    @property
    def has_loops(self) -> bool:
        return any(scorer.has_loops for scorer, _ in self.terms)

    def _repairs(self, chances: Chances) -> float:
        return float(chances.repair_costs(self.scorer.rates)[chances.state].sum()) if self.harm.with_repairs else 0.0

    def loss(self, chances: Chances, draws: Draws = None) -> float:
        return self._repairs(chances) + sum(
            float(scorer.score(chances.lasting(term.after), draws and scorer.sampler(*draws)).often @ term.people)
            for scorer, term in self.terms
        )

    def loss_along(self, along: Along, chances: Chances) -> float:
        return self._repairs(chances) + sum(
            float(along(scorer).losses(chances.lasting(term.after), scorer.rates, term.people)[0] @ term.people)
            for scorer, term in self.terms
        )

    def least(self, ladders: Ladders) -> float:
        """What no plan can go under: each asset at its best in each term, less four standard errors."""
        chances, starts = ladders.chances(ladders.options.lowest), ladders.first_row[:-1]
        total = np.minimum.reduceat(chances.repair_costs(self.scorer.rates), starts).sum() * self.harm.with_repairs
        for scorer, term in self.terms:
            best = Chances(np.minimum.reduceat(chances.lasting(term.after).fail, starts), np.arange(len(starts)))
            found = scorer.score(best, None, term.people)
            total += max(found.often @ term.people - 4 * found.error, 0.0)
        return float(total)

    def alone(self, ladders: Ladders, state: np.ndarray, seed: int, draws: int) -> np.ndarray:
        """On a mesh: what each option would gain if only its own unit left a state, were its assets' gains to add."""
        chances, sizes = ladders.chances(state), np.diff(ladders.first_row)
        loss = chances.repair_costs(self.scorer.rates) * self.harm.with_repairs
        for scorer, term in self.terms:
            own = chances.lasting(term.after)
            worth = scorer.importance(own, scorer.sampler(1 / 8, seed), draws // len(self.terms), term.people)
            loss += np.einsum("ks,ks->k", np.repeat(worth, sizes, axis=0), own.fail)
        return np.bincount(ladders.option, np.repeat(loss[chances.state], sizes) - loss)

    def posed(self, ladders: Ladders, along: Along) -> tuple[Options, Forest]:
        if self.harm.is_plain and np.array_equal(ladders.unit, np.arange(len(ladders.unit))):
            return ladders.options, along(self.scorer).forest(self.terms[0][1].people, self.scorer.rates)
        check_size(ladders.options.fail.size * (len(self.terms) + self.harm.with_repairs))
        return tied(ladders, self.sheets(ladders, along))

    def sheets(self, ladders: Ladders, along: Along) -> Iterator[Sheet]:
        chances = ladders.chances(ladders.options.lowest)
        for scorer, term in self.terms:
            yield along(scorer).forest(term.people, scorer.rates), chances.lasting(term.after).fail
        if self.harm.with_repairs and chances.repairs:
            yield flat(ladders, chances.repairs.faults() * chances.repairs.cost[:, None], self.scorer.rates)


def flat(ladders: Ladders, loss: np.ndarray, rates: np.ndarray) -> Sheet:
    """A plain sum of a `loss` for each row and event, as trees of one node."""
    sizes = np.diff(ladders.first_row)
    most = np.maximum.reduceat(loss, ladders.first_row[:-1]).astype(float) if len(sizes) else loss.astype(float)
    share = loss / np.repeat(np.maximum(most, 1e-300), sizes, axis=0)
    return Forest(np.arange(len(sizes)), np.full(len(sizes), -1), most * rates, 0.0), share.astype(np.float32)


def tied(ladders: Ladders, sheets: Iterable[Sheet]) -> tuple[Options, Forest]:
    """A sheet's assets that never fail in it are left out."""
    starts, size, forests, tables = ladders.first_row[:-1], len(ladders.level), [], []
    for forest, fail in sheets:
        can_fail = np.logical_or.reduceat(fail.any(axis=1), starts) if size else starts > 0
        forests.append(forest.between(starts, starts + can_fail, fail))
        tables.append(fail)
    offsets = size * np.arange(len(tables) + 1)
    fail, first = np.concatenate(tables), np.append(starts + offsets[:-1, None], offsets[-1])
    shifts = [ladders.shift[one.asset] + offset for one, offset in zip(forests, offsets, strict=False)]
    options = replace(ladders.options, fail=fail, least_fail=running_best(first, fail))
    return options, Tied.joined(forests, [ladders.unit[one.asset] for one in forests], shifts)
