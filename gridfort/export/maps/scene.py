"""Geometry for drawing, in Web Mercator."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from ...files.places import Places
from ...files.vectors.crs import LONLAT, transform
from ...network.topology import Topology

RADIUS = 6_378_137.0
_MOST_VERTICES = 600_000


def mercator(xy: np.ndarray, crs: CRS) -> np.ndarray:
    """A network that straddles the date line stays in one piece."""
    lon, lat = transform(xy, crs, LONLAT).T
    known = np.isfinite(lon) & np.isfinite(lat)
    with np.errstate(invalid="ignore"):
        first = (lon[known][0] + 180) % 360 - 180 if known.any() else 0.0
        placed = RADIUS * np.column_stack(
            [np.radians((lon - first + 180) % 360 - 180 + first), np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85))))]
        )
    return np.where(known[:, None], placed, np.nan)


def degrees(xy: np.ndarray) -> np.ndarray:
    return np.degrees(np.column_stack([xy[:, 0] / RADIUS, np.arctan(np.sinh(xy[:, 1] / RADIUS))]))


def padded(xy: np.ndarray, share: float) -> np.ndarray:
    """The lower left and upper right corners around some places."""
    xy = xy[np.isfinite(xy).all(axis=1)]
    corners = np.array([xy.min(axis=0), xy.max(axis=0)]) if len(xy) else np.zeros((2, 2))
    return corners + np.array([[-1], [1]]) * max(share * np.ptp(corners, axis=0).max(), 5.0)


@dataclass(frozen=True)
class Backdrop:
    """Within `bounds`: a picture in RGBA, or the vertices of some lines and of the rings of some polygons."""

    bounds: np.ndarray
    picture: np.ndarray | None
    lines: Sequence[np.ndarray] = ()
    rings: Sequence[np.ndarray] = ()


@dataclass(frozen=True)
class Scene:
    """Stroke `i` draws part of `edge[i]`, over `vertices[first[i] : first[i + 1]]`."""

    nodes: np.ndarray
    vertices: np.ndarray
    first: np.ndarray
    edge: np.ndarray
    thinned: str | None
    backdrop: Backdrop | None = None

    @classmethod
    def of(cls, topology: Topology) -> Scene:
        graph, crs = topology.graph, topology.features.plane.native
        xy, owner, joined = Places(graph.native, crs, topology.edge_shapes).vertices
        xy = mercator(xy, crs)
        nodes, vertices, owner = xy[: graph.size], xy[graph.size :], owner[graph.size :] - graph.size
        starts = np.ones(len(vertices), bool)
        starts[joined - graph.size + 1] = False
        stroke, edge, thinned = np.cumsum(starts) - 1, owner[starts], None
        tolerance = 0.25
        while len(vertices) > max(_MOST_VERTICES, 2.5 * len(edge)) and tolerance < 1000:
            tolerance *= 4
            simple = shapely.simplify(
                shapely.linestrings(np.nan_to_num(vertices), indices=stroke), tolerance, preserve_topology=False
            )
            vertices, stroke = shapely.get_coordinates(simple, return_index=True)
            thinned = f"To keep this page small, lines are drawn to within {tolerance:g} m."
        return cls(nodes, vertices, np.append(0, np.cumsum(np.bincount(stroke, minlength=len(edge)))), edge, thinned)

    def bounds(self, share: float) -> np.ndarray:
        return padded(np.concatenate([self.nodes, self.vertices]), share)

    @property
    def surroundings(self) -> np.ndarray:
        """Bounds that are wide enough to fill a screen around the network."""
        bounds = self.bounds(0.12)
        half = np.maximum(np.ptp(bounds, axis=0), np.ptp(bounds, axis=0)[::-1] * (1.3, 0.8)) / 2
        return bounds.mean(axis=0) + np.array([-half, half])

    def strokes(self, edges: np.ndarray) -> np.ndarray:
        """The vertices of the edges picked by a mask, with a row of NaN after each stroke."""
        sizes, chosen = np.diff(self.first), edges[self.edge]
        return np.insert(self.vertices[np.repeat(chosen, sizes)], np.cumsum(sizes[chosen]), np.nan, axis=0)
