"""The graph of assets as faults act on it: those of one zone are in series, and its customers come last."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solver.loops.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Zoning:
    """A customer at an asset has service while its `tail` has supply in `mesh`."""

    mesh: Mesh
    tail: np.ndarray

    @classmethod
    def of(
        cls, zone: np.ndarray, distance: np.ndarray, parent: np.ndarray, links: np.ndarray, arcs: np.ndarray
    ) -> Zoning:
        """A zone is fed from the `parent` of its nearest asset. `links` join assets, and `arcs` do so one way."""
        order = np.lexsort((distance, zone := np.unique(zone, return_inverse=True)[1]))
        is_head = np.diff(zone[order], prepend=-1) > 0
        head, tail = order[is_head], order[np.append(is_head[1:], True)]
        above, chained = np.append(zone, -1)[parent[head]], np.empty_like(parent)
        chained[order] = np.roll(order, 1)
        chained[head] = np.append(tail, -1)[above]
        between, none = Mesh.of(above, zone[links], zone[arcs]), np.zeros((0, 2), np.int64)
        if not len(between.spare):
            return cls(Mesh.of(chained, none), tail[zone])
        a, b = between.arcs.T
        within = np.column_stack([np.roll(order, 1), order])[~is_head]
        return cls(Mesh.of(chained, none, np.concatenate([within, np.column_stack([tail[a], head[b]])])), tail[zone])

    def held(self, people: np.ndarray) -> np.ndarray:
        """People at their own assets, as people who depend on each."""
        return np.bincount(self.tail, people, len(self.tail))
