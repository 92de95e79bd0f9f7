"""What a plan looks like, node by node and edge by edge, at any budget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..planning.plan import Plan
from ..planning.study import Outcome, Study
from . import palette, words
from .palette import Classes
from .scene import Overlay, Scene, overlay


@dataclass(frozen=True)
class Look:
    """`rise`, `spend` and `measure` run over the network's nodes and then its edges; the rest over nodes."""

    rise: np.ndarray
    spend: np.ndarray
    measure: np.ndarray
    chance: np.ndarray
    parent: np.ndarray
    edge: np.ndarray

    @classmethod
    def of(cls, study: Study, outcome: Outcome) -> Look:
        spend, names = study.costs.priced(outcome.level)
        supply = study.assets.supply_along(study.tree(outcome))
        chance = spread(study, study.exposure.failing(outcome.service), np.nan)[: len(supply.parent)]
        measure = spread(study, names, None) if len(names) else names
        return cls(
            spread(study, outcome.level - study.terms.existing, 0.0),
            spread(study, spend, 0.0),
            measure,
            chance,
            supply.parent,
            supply.edge,
        )


def spread(study: Study, values: np.ndarray, blank: float | None) -> np.ndarray:
    """From assets to all nodes and then all edges."""
    assets, graph = study.assets, study.assets.topology.graph
    result = np.full(graph.size + len(graph.ends), blank, values.dtype)
    result[np.append(assets.nodes, graph.size + assets.lines)] = values
    return result


def rise_classes(plan: Plan) -> Classes:
    rise = plan._outcome.level - plan._study.terms.existing
    possible = rise if rise.any() else plan._study.costs.levels(plan._study.horizon) - plan._study.terms.existing
    return palette.by_amount(possible[possible > 0], palette.RISE, words.level_unit(plan))


def risk_classes(plan: Plan) -> Classes:
    exposure = plan._study.exposure
    return palette.by_chance(
        exposure.failing(np.append(plan._study.today.service, plan._outcome.service)), exposure.is_scenario
    )


def leaders(plan: Plan, most: int) -> np.ndarray:
    """For each of the first works, the node or edge on which it spends most."""
    rank, spend = spread(plan._study, plan._works.of_asset, 0), spread(plan._study, plan._priced[0], 0.0)
    return np.array(
        [np.argmax(np.where(rank == work, spend, -1.0)) for work in range(1, min(most, rank.max()) + 1)], int
    )


def setting(plan: Plan) -> tuple[Scene, Overlay | None]:
    """The network, and the hazard over an area wide enough to fill a screen around it."""
    scene = Scene.of(plan._study.assets.topology)
    bounds = scene.bounds(0.12)
    half = np.maximum(np.ptp(bounds, axis=0), np.ptp(bounds, axis=0)[::-1] * (1.3, 0.8)) / 2
    return scene, overlay(plan._study.hazard, bounds.mean(axis=0) + np.array([-half, half]), plan._reference_years)
