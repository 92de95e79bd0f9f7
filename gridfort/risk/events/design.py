"""Design standards for assets that fail by chance: a standard is how rarely an asset, or a km of line, may fail."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...network.graph import firsts
from ...solver.orders import preorder
from ..model import Design
from .ladders import Builder

_NEVER = 30.0


def design_of(builder: Builder) -> Design:
    """An event `t` is minus the logarithm of that rate. An asset that cannot reach it does its best.

    A project follows the one of its assets that is nearest to a source, which bears its whole cost.
    """
    ladders, exposed, size = builder.first, builder.exposed, len(builder.base)
    options, assets = ladders.options, builder.fragility.assets
    unit, order = ladders.unit, np.argsort(preorder(assets.mesh.parent))[exposed]
    head = exposed[(first := firsts(unit, order))[np.argsort(unit[first])]]
    rate = np.bincount(ladders.option, np.einsum("ks,s->k", options.fail, builder.fragility.events.rates))
    rate = rate / np.maximum(np.bincount(unit, assets.size[exposed]), 1e-9)[options.asset]
    own = -np.log(np.maximum(rate, np.exp(-_NEVER)))
    own = np.minimum(own, own[ladders.utmost][options.asset])
    reached = pd.Series(own).groupby(options.asset).cummax().to_numpy()

    def state(t: np.ndarray) -> np.ndarray:
        goal = np.minimum(t[head], reached[options.highest])
        return options.lowest + np.bincount(options.asset, reached < goal[options.asset], len(head)).astype(np.int64)

    def placed(values: np.ndarray, at: np.ndarray, others: np.ndarray) -> np.ndarray:
        others[at] = values
        return others

    low, high = (float(reached.min()), float(reached.max())) if len(reached) else (0.0, _NEVER)
    inner = np.quantile(reached[reached < _NEVER], np.linspace(0, 1, 9)) if (reached < _NEVER).any() else []
    return Design(
        strength=lambda level: placed(reached[ladders.nearest(level[exposed])][unit], exposed, np.full(size, _NEVER)),
        cost=lambda t: placed(options.cost[state(t)], head, np.zeros(size)),
        levels=lambda t: builder.levels(ladders, state(t)),
        top=np.full(size, np.inf),
        low=low,
        knots=np.unique([low, *inner, high]),
        horizon=high,
        in_steps=True,
    )
