"""Cut rarity into as many slices as matter."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ...hazard.events import Cutter
from ...hazard.maps.pieces import Pieces
from ..standards.standards import Standards
from .fragility import Fragility
from .offers import Offers
from .scoring import Chances, Scorer

_FINE_ENOUGH = 5e-4
_MOST_SLICES, _MOST_CELLS = 2000, 40_000_000
_CELLS_FOR_SMOOTHNESS, _CELLS_OF_A_PART = 500_000, 300_000


def fine_enough(
    standards: Standards, pieces: Pieces, cutter: Cutter, required: np.ndarray, *, is_part: bool
) -> tuple[Scorer, float]:
    """Halve the slices until that no longer changes the outage, of today's assets or of stronger ones.

    The slices of one of several hazards cost time for all of them, so it gets fewer.
    """
    most = np.clip(_CELLS_OF_A_PART / len(standards.assets), 64, _MOST_SLICES) if is_part else _MOST_SLICES
    assets, properties = standards.assets, standards.properties
    offers, fineness, last = Offers(properties, assets.size), 2, None
    while True:
        scorer = Scorer.of(Fragility(assets, properties, pieces, cutter(fineness)), offers, required)
        fragility, own = scorer.fragility, scorer.exposed
        if fragility.events.years is None:
            return scorer, 0.0
        stronger = fragility.failing(
            fragility.own(own, properties.existing[own] + 0.25 * (properties.existing - properties.ground)[own])
        )
        outages = np.array(
            [
                scorer.radial.losses(Chances(one, np.arange(len(own))), scorer.rates, assets.customers)[1]
                @ scorer.rates
                for one in (scorer.today, stronger)
            ]
        )
        change = (
            math.inf
            if last is None
            else float((np.abs(outages - last) / np.maximum(outages, 1e-3 * outages[0] + 1e-300)).max())
        )
        is_full = 2 * len(scorer.rates) > most or 2 * scorer.today.size > _MOST_CELLS
        slip = _lumpiness(scorer) / (2 * fineness)
        is_smooth = slip <= 2 * _FINE_ENOUGH or 2 * scorer.today.size > _CELLS_FOR_SMOOTHNESS
        if last is not None and (is_full or (change <= 2 * _FINE_ENOUGH and is_smooth)):
            return scorer, max(change / 2, slip)
        fineness, last = 2 * fineness, outages


def _lumpiness(scorer: Scorer) -> float:
    """A curve that is narrower than a slice lets a plan hide half of one, by standing just above its middle.

    This is 1 for a threshold, and falls to 0 as the curves come to span their slices.
    """
    fragility, properties = scorer.fragility, scorer.offers.properties
    own = scorer.exposed[(properties.shape < 0)[scorer.exposed]]
    own = own[:: len(own) // 200 + 1]
    height = fragility.severities(own) - properties.ground[own, None]
    step = pd.DataFrame(np.abs(np.diff(np.log(np.where(height > 0, height, np.nan))))).median(axis=1).to_numpy()
    spans = (properties.dispersion[own] / np.maximum(step, 1e-9))[step > 0]
    return float(np.exp(-2 * (np.pi * spans) ** 2).mean()) if len(spans) else 0.0
