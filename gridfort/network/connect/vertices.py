"""Where lines meet between their ends: at a vertex that they share, or where one comes back onto itself."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..graph import distance, firsts, millimetres
from ..layers.paths import Paths


def shared(paths: Paths, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices, of the paths marked in `among`, that lie at one place with another, and a number for that place.

    At least one at each place is between its path's ends.
    """
    step = np.append(1.0, np.diff(paths.along))[: len(paths.xy)]
    is_repeat = (step == 0) & np.append(False, np.diff(paths.owner) == 0)[: len(step)]
    is_inner = (paths.along > 1e-3) & (paths.along < paths.length[paths.owner] - 1e-3)
    vertices = np.flatnonzero(among[paths.owner] & ~is_repeat) if is_inner.any() else np.zeros(0, np.int64)
    place = pd.factorize(np.ascontiguousarray(millimetres(paths.xy[vertices])).view(np.complex128).ravel())[0]
    met = ((np.bincount(place) > 1) & (np.bincount(place, is_inner[vertices]) > 0))[place]
    return vertices[met], pd.factorize(place[met])[0]


def onto_themselves(paths: Paths, snap: float) -> tuple[np.ndarray, ...]:
    """The paths with an end on their own middle: each path, which end, how far along that lands, and by what miss."""
    segment = np.flatnonzero(np.diff(paths.owner) == 0)
    segment = segment[np.diff(paths.first)[paths.owner[segment]] > 3]
    path, start, run = paths.owner[segment], paths.xy[segment], paths.xy[segment + 1] - paths.xy[segment]
    squared, found = (run**2).sum(axis=1) + 1e-300, []
    for side in (0, 1):
        tip = paths.xy[paths.tips[path, side]]
        share = np.clip(((tip - start) * run).sum(axis=1) / squared, 0, 1)
        miss, along = distance(start + share[:, None] * run, tip), paths.along[segment] + share * np.sqrt(squared)
        from_own, from_other = (along, paths.length[path] - along)[:: 1 - 2 * side]
        near = np.flatnonzero((miss <= snap + 1e-6) & (from_own > max(10 * snap, 1.0)) & (from_other > 2 * snap + 1e-3))
        near = near[firsts(path[near], millimetres(miss[near]), -from_own[near])]
        found.append((path[near], np.full(len(near), side), along[near], miss[near]))
    return tuple(np.concatenate(parts) for parts in zip(*found, strict=True))
