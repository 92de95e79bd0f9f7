"""The inventory, sorted into links and sites and placed in metres: what connecting starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from ...files.vectors.crs import Plane
from ...files.vectors.layer import AREA
from ...phrases import count
from ..checks.problems import Problems, metres_text
from .inventory import Inventory, blank_ids
from .paths import Paths

DISTRICT = 1e6
"""Square metres. A larger polygon is a district or a boundary, unless it is a source."""


def centres(shapes: np.ndarray) -> np.ndarray:
    """One place for each shape; NaN where it has none."""
    xy = np.full((len(shapes), 2), np.nan)
    wider = shapely.get_type_id(shapes) > 0
    if wider.any():
        shapes = shapes.copy()
        shapes[wider] = shapely.point_on_surface(shapes[wider])
    found, index = shapely.get_coordinates(shapes, return_index=True)
    xy[index] = found
    return xy


@dataclass(frozen=True)
class Features:
    """A link is a line, or a point with ids for its two ends. Every other feature is a site.

    `ends` holds those ids, and `left_out` the ids of the rows that the user took out. Parts of lines whose ends lie
    within `snap` of another line are kept apart.
    """

    inventory: Inventory
    plane: Plane
    ids: pd.Series
    ends: tuple[pd.Series, ...]
    is_link: np.ndarray
    is_source: np.ndarray
    is_open: np.ndarray
    left_out: pd.Series
    snap: float | None
    barred: np.ndarray
    """For each link: whether supply may not pass from its first end to its second, and whether not back."""

    def of_models(self, column: str) -> pd.Series:
        """A column that only a model's layers may give."""
        return self.inventory.ids_by(lambda layer: layer.column(column) if layer.is_model else None)

    @cached_property
    def is_model(self) -> np.ndarray:
        return np.repeat([one.is_model for one in self.inventory.layers], np.diff(self.inventory.starts))

    @cached_property
    def rank(self) -> np.ndarray:
        """Where several sites are attached to a junction, the one of highest rank carries the flow."""
        return 2 * self.is_open + self.is_source

    def with_ids(self, ids: pd.Series) -> Features:
        """The same features under other ids. What was worked out from their shapes still holds."""
        renamed = replace(self, ids=ids)
        vars(renamed).update({name: value for name, value in vars(self).items() if name != "ids"})
        return renamed

    def name(self, feature: int) -> str:
        own = self.ids.iloc[feature]
        return self.inventory.name(feature) + (f" (id {own})" if own else "")

    def ids_of(self, features: np.ndarray) -> pd.Series:
        """Blank for -1."""
        return pd.concat([self.ids, blank_ids(1)]).take(features).reset_index(drop=True)

    @cached_property
    def paths(self) -> Paths:
        return Paths.of(self.inventory.shapes, np.flatnonzero(self.inventory.is_line), self.plane, self.snap)

    @cached_property
    def sites(self) -> np.ndarray:
        return np.flatnonzero(~self.is_link)

    @cached_property
    def site_is_area(self) -> np.ndarray:
        return self.inventory.of_kind(AREA)[self.sites]

    @cached_property
    def site_extent(self) -> np.ndarray:
        """In square metres."""
        extent, areas = np.zeros(len(self.sites)), np.flatnonzero(self.site_is_area)
        extent[areas] = shapely.area(self.site_shapes(areas))
        return extent

    @cached_property
    def districts(self) -> np.ndarray:
        """The polygons, among the sites, that are too large for a station or hold most of the network whole."""
        areas = np.flatnonzero((self.site_extent > 0) & ~self.is_source[self.sites])
        if not len(areas):
            return areas
        which, path = self.paths.index.query(self.site_shapes(areas), "covers")
        held, whole = np.bincount(which, self.paths.length[path], len(areas)), self.paths.length.sum()
        return areas[(self.site_extent[areas] > DISTRICT) | (held > 0.8 * whole)]

    @cached_property
    def site_native(self) -> np.ndarray:
        return centres(self.inventory.shapes[self.sites])

    @cached_property
    def site_xy(self) -> np.ndarray:
        xy = self.plane.metres(self.site_native)
        return np.where(np.isfinite(xy), xy, np.nan)

    def site_shapes(self, which: np.ndarray) -> np.ndarray:
        shapes, areas = shapely.points(self.site_xy[which]), self.site_is_area[which]
        shapes[areas] = shapely.make_valid(self.plane.shapes(self.inventory.shapes[self.sites[which[areas]]]))
        return shapes

    def places(self, features: np.ndarray) -> np.ndarray:
        return self.plane.metres(centres(self.inventory.shapes[features]))

    def list_attached(
        self, near: np.ndarray, metres: np.ndarray, far: np.ndarray, reach: float, problems: Problems
    ) -> None:
        """Record the sites that lie beside the network, and those too far from it."""
        near, metres = near[metres > 1e-4], metres[metres > 1e-4]
        problems.add(
            "attached",
            self.site_xy[near],
            lambda i: (
                f"{self.name(self.sites[near[i]])} lies {metres_text(metres[i])} off the network, and was attached to "
                "the nearest part. If that is wrong, move it or lower --reach."
            ),
            metres=metres,
        )
        if len(off := np.flatnonzero(self.is_source[self.sites[near]] & (metres > 10))):
            problems.warnings.append(
                f"Off the network, by up to {metres_text(metres[off].max())}: {count(len(off), 'source')}, such as "
                f"{self.name(self.sites[near[off[0]]])}. Each feeds the nearest line. If not, lower --reach."
            )
        if len(far):
            gaps = np.full(len(far), np.nan)
            (which, _), found = self.paths.index.query_nearest(self.site_shapes(far), return_distance=True)
            gaps[which] = found
            problems.add(
                "detached",
                self.site_xy[far],
                lambda i: (
                    f"{self.name(self.sites[far[i]])} lies {metres_text(gaps[i])} from the nearest line, and is not "
                    "attached. Move it, or raise --reach."
                ),
                metres=gaps,
                warning=(
                    f"Not attached: {count(len(far), 'point')} more than {reach:g} m from the network, such as "
                    f"{self.name(self.sites[far[0]])}. Check the CRS, or raise --reach."
                ),
            )
