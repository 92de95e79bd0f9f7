"""Put a plan through single events, whichever model chose it."""

from __future__ import annotations

from collections.abc import Iterator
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
    def of(cls, standards: Standards, hazard: Hazard, fineness: int = 1) -> Replayer:
        """A hazard with no events of its own is cut into slices of some fineness."""
        assets, properties = standards.assets, standards.properties
        pieces, cutter = hazard.events(assets.places, properties.ground)
        fragility = Fragility(assets, properties, pieces, cutter(fineness))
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

    def drawn(
        self, levels: list[np.ndarray], count: int
    ) -> Iterator[tuple[int, float, list[tuple[np.ndarray, float]]]]:
        """Seeded events, each with the yearly rate that it stands for. Under each of some levels, the assets that fail
        and the longest repair among them, or 0. All levels meet the same luck, and worse events are drawn more often.
        """
        scorer, rng = self.scorer, np.random.default_rng(0)
        stakes = scorer.rates * np.sqrt(
            scorer.radial.losses(scorer.now, scorer.rates, scorer.people[:, 0])[1] + scorer.today.sum(axis=0)
        )
        each, total = [scorer.chances(level) for level in levels], np.cumsum(stakes)
        for event in np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]) if total[-1] > 0 else ():
            luck, found = rng.random(len(scorer.exposed)), []
            for chances in each:
                fails = luck < chances.fail[chances.state, event]
                hours = chances.repairs.hours[chances.state[fails]].max(initial=0.0) if chances.repairs else 0.0
                found.append((scorer.exposed[fails], float(hours)))
            yield int(event), float(scorer.rates[event] * total[-1] / stakes[event] / count), found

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
