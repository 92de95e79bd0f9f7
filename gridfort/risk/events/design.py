"""Design standards for assets that fail by chance: a standard is how rarely an asset, or a km of line, may fail."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..model import Design
from .ladders import Builder

_NEVER = 30.0


def design_of(builder: Builder) -> Design:
    """An event `t` is minus the logarithm of that rate. An asset that cannot reach it does its best."""
    ladders, exposed, size = builder.first, builder.exposed, len(builder.base)
    options, assets = ladders.options, builder.fragility.assets
    rate = (
        np.einsum("ks,s->k", options.fail, builder.fragility.events.rates)
        / np.maximum(assets.size[exposed], 1e-9)[options.asset]
    )
    own = -np.log(np.maximum(rate, np.exp(-_NEVER)))
    own = np.minimum(own, own[ladders.utmost][options.asset])
    reached = pd.Series(own).groupby(options.asset).cummax().to_numpy()

    def state(t: np.ndarray) -> np.ndarray:
        goal = np.minimum(t[exposed], reached[options.highest])
        return options.lowest + np.bincount(options.asset, reached < goal[options.asset], len(exposed)).astype(np.int64)

    def everywhere(values: np.ndarray, others: np.ndarray) -> np.ndarray:
        others[exposed] = values
        return others

    low, high = (float(reached.min()), float(reached.max())) if len(reached) else (0.0, _NEVER)
    inner = np.quantile(reached[reached < _NEVER], np.linspace(0, 1, 9)) if (reached < _NEVER).any() else []
    return Design(
        strength=lambda level: everywhere(reached[ladders.nearest(level[exposed])], np.full(size, _NEVER)),
        cost=lambda t: everywhere(options.cost[state(t)], np.zeros(size)),
        levels=lambda t: everywhere(ladders.level[state(t)], builder.base.copy()),
        top=np.full(size, np.inf),
        low=low,
        knots=np.unique([low, *inner, high]),
        horizon=high,
        in_steps=True,
    )
