"""The user's own areas, such as wards, and which assets lie in each."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from .. import limits
from ..errors import InputError
from ..files.tables import values
from ..files.vectors import crs
from ..files.vectors.layer import AREA, Layer
from ..files.vectors.reading import read_layers
from ..given import LayerInput
from ..network.graph import firsts
from ..network.layers.inventory import Inventory
from ..network.topology import Topology
from ..options import NetworkOptions
from ..phrases import count
from .graph import Assets

MOST_DISTRICTS = 100_000


@dataclass(frozen=True)
class Districts:
    """`layer` and its mended `shapes` are in the network's CRS. What lies in none gets the place after the last."""

    layer: Layer
    shapes: np.ndarray
    names: pd.Series

    @classmethod
    def read(cls, given: LayerInput, topology: Topology, options: NetworkOptions, notes: list[str]) -> Districts:
        crs.need_place(topology.features.plane.native, "--areas")
        layers = read_layers(given, options, role="layer of areas")
        if len(polygons := [one for one in layers if one.kind == AREA]) != 1:
            raise InputError(f"{layers[0].label}: --areas takes one layer of polygons. Name it, as FILE:LAYERNAME.")
        layer = polygons[0]
        limits.check(len(layer.frame), MOST_DISTRICTS, f"{layer.label} has {{}} areas", "Merge them into districts.")
        (layer,), doubts = crs.settled([layer], None if crs.located(layer.frame.crs) else options.crs, "--crs")
        layer = replace(layer, frame=layer.frame.to_crs(topology.features.plane.native))
        notes += [*layer.notes, *doubts]
        found = cls(layer, shapely.make_valid(layer.shapes), _names(layer, notes))
        outside = found.at(topology.graph.native) == len(found.shapes)
        if outside.all():
            raise InputError(f"{layer.label}: no node lies in any of these areas. Check the file, and the CRS of both.")
        if people := topology.customers[outside & topology.supply.reached].sum():
            notes.append(f"{layer.label}: outside all of its areas, and listed apart: {count(people, 'customer')}.")
        inner = shapely.point_on_surface(found.shapes)
        if len(shapely.STRtree(inner).query(found.shapes, "contains_properly")[0]) > len(inner):
            notes.append(f"{layer.label}: some areas overlap. What lies in several counts in the smallest.")
        return found

    def at(self, xy: np.ndarray) -> np.ndarray:
        """Of overlapping areas, the smallest counts."""
        area, place = shapely.STRtree(shapely.points(np.nan_to_num(xy, nan=1e30))).query(self.shapes, "intersects")
        found, name = np.full(len(xy), len(self.shapes)), self.names.factorize(sort=True)[0]
        first = firsts(place, shapely.area(self.shapes)[area], name[area])
        found[place[first]] = area[first]
        return found

    def of_assets(self, assets: Assets) -> np.ndarray:
        """A line counts with its first end."""
        own = self.at(assets.places.xy)
        return np.append(own, own[assets.line_ends[:, 0]])

    def shared(self, assets: Assets, amounts: np.ndarray) -> np.ndarray:
        """The sum in each area. A line's amount is shared by length."""
        size, lines = len(self.shapes) + 1, np.flatnonzero(amounts[assets.is_line])
        shapes, amounts = assets.places.lines[lines], amounts.copy()
        area, line = shapely.STRtree(shapes).query(self.shapes, "intersects")
        share, across = np.ones(len(line)), ~shapely.covers(self.shapes[area], shapes[line])
        inside = shapely.length(shapely.intersection(shapes[line[across]], self.shapes[area[across]]))
        share[across] = inside / np.maximum(shapely.length(shapes[line[across]]), 1e-300)
        order = np.lexsort((shapely.area(self.shapes)[area], line))  # the smallest areas take their part first
        taken = pd.Series(share[order]).groupby(line[order]).cumsum().to_numpy() - share[order]
        share[order] = np.clip(1 - taken, 0, share[order])
        total = np.bincount(area, share * amounts[assets.is_line][lines[line]], size).astype(float)
        total += np.bincount(self.of_assets(assets), amounts * ~assets.is_line, size)
        total[-1] += rest if (rest := amounts.sum() - total.sum()) > 1e-9 * amounts.sum() else 0.0
        return total

    def weights(self, column: str, assets: Assets, notes: list[str]) -> np.ndarray:
        inventory = Inventory((self.layer,))
        found = inventory.numbers(column, "--weight")
        if len(bad := np.flatnonzero(found < 0)):
            raise InputError(f"{inventory.where(column, bad)}: a weight cannot be negative. Correct it.")
        if len(blank := np.flatnonzero(np.isnan(found))):
            notes.append(f"{inventory.where(column, blank)}: blank, and taken as 1.")
        return np.append(np.nan_to_num(found, nan=1.0), 1.0)[self.of_assets(assets)]


def _names(layer: Layer, notes: list[str]) -> pd.Series:
    """From the column that reads most like names: called so, and else the first of distinct texts."""
    texts = {name: values.ids(layer.frame[name].astype(object).map(str, na_action="ignore")) for name in layer.columns}
    named = [name for name in texts if re.search(r"name|nom|naam|label", values.column_key(name))]
    worded = [name for name, own in texts.items() if own.is_unique and own.str.contains(r"[^\d\s.,-]").all()]
    column = max([*named, *worded], key=lambda name: (texts[name].nunique(), name in named), default=None)
    numbers = pd.Series([f"Area {row}" for row in layer.rows], dtype="string[pyarrow]")
    if column is None:
        notes.append(f"{layer.label}: no column holds names, so the areas are numbered by their rows.")
        return numbers
    if values.column_key(column) != "name":
        notes.append(f"{layer.label}: the areas are named by the column '{column}'.")
    own = texts[column].reset_index(drop=True)
    return own.where(own != "", numbers)
