"""Multi-part points and polygons as one row for each part, so that every part counts where it is."""

from __future__ import annotations

import numpy as np
import shapely

from ...files.vectors.crs import Plane
from ...files.vectors.layer import AREA, POINT, Layer
from ..graph import components


def apart(layer: Layer, plane: Plane, together: float, whole: np.ndarray | None = None) -> Layer:
    """Polygons within `together` metres of each other stay one site. Rows marked `whole` are left as they are."""
    if layer.kind not in (POINT, AREA):
        return layer
    several = shapely.get_num_geometries(layer.shapes) > 1
    parts = {}
    for row in np.flatnonzero(several if whole is None else several & ~whole).tolist():
        own = shapely.get_parts(layer.shapes[row])
        own = own[~shapely.is_empty(own)]
        own = _clustered(own, plane, together) if layer.kind == AREA and together >= 0 else own
        if len(own) > 1:
            parts[row] = own
    return layer.in_parts(parts)


def _clustered(polygons: np.ndarray, plane: Plane, together: float) -> np.ndarray:
    flat = plane.shapes(polygons)
    cluster = components(len(flat), shapely.STRtree(flat).query(flat, "dwithin", together).T)
    order = np.argsort(cluster, kind="stable")
    return shapely.multipolygons(polygons[order], indices=cluster[order])
