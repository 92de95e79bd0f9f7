"""Put a plan through single events, whichever model chose it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...assets.properties import Properties
from ...hazard.events import Events
from ...hazard.model import Hazard
from ...solver.events.sampling import Sampler
from ..standards.standards import Standards
from .fragility import Fragility
from .offers import Offers
from .scoring import Chances, Scorer


@dataclass(frozen=True)
class Replayer:
    scorer: Scorer

    @classmethod
    def of(cls, standards: Standards, hazard: Hazard) -> Replayer:
        """For a hazard with events of its own."""
        assets, properties = standards.assets, standards.properties
        pieces, cutter = hazard.events(assets.places, properties.ground)
        fragility = Fragility(assets, properties, pieces, cutter(1))
        return cls(Scorer.of(fragility, Offers(properties, assets.size), np.zeros(len(assets), bool)))

    def among(self, chosen: np.ndarray, properties: Properties) -> Replayer:
        """For some of the events, and assets with other properties."""
        old, size = self.scorer.fragility, len(properties.immune)
        events = Events([old.events.names[at] for at in chosen], np.ones(len(chosen)), old.events.severity[:, chosen])
        fragility = replace(old, properties=properties, events=events)
        return Replayer(Scorer.of(fragility, Offers(properties, old.assets.size), np.zeros(size, bool)))

    @property
    def events(self) -> Events:
        return self.scorer.fragility.events

    def customers_out(self, level: np.ndarray) -> np.ndarray:
        """In each event, on average."""
        return self.scorer.score(self.scorer.chances(level)).by_event

    def chances(self, level: np.ndarray, events: list[int]) -> list[np.ndarray]:
        """For each of some events, every asset's chance of losing supply."""
        scorer, found = self.scorer, []
        whole, once = scorer.chances(level), np.ones(1)
        words = np.zeros(1 if scorer.is_sharp else int(np.clip(1e6 / len(level), 2, 64)), np.int64)
        sampler = Sampler(scorer.mesh, scorer.dominator, once, words, 0)
        for event in events:
            chances = Chances(np.ascontiguousarray(whole.fail[:, [event]]), whole.state)
            often = scorer.certain.losses(chances, once, scorer.people[:, 0])[0]
            if scorer.has_loops:
                often += sampler.drawn(chances.fail, scorer.rows(chances.state), scorer.people).often
            found.append(np.minimum(often, 1.0)[scorer.zoning.tail])
        return found
