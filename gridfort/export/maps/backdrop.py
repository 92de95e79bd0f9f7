"""The user's own raster or layer, to lie under a map that needs no network."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import RasterioError
from rasterio.transform import from_bounds
from rasterio.vrt import WarpedVRT

from ...errors import InputError
from ...files.vectors import crs
from ...files.vectors.layer import AREA, LINE
from ...files.vectors.reading import read_layers
from ...given import LayerInput
from ...options import BASEMAPS, Reading
from ...paths import existing, split_layer
from .scene import Backdrop, mercator

_MOST_CELLS, _MOST_VERTICES = 8_000_000, 200_000
_RASTERS = (".tif", ".tiff", ".vrt", ".jp2", ".png", ".jpg", ".jpeg", ".img", ".mbtiles", ".asc")


@dataclass(frozen=True)
class Basemap:
    """`tiles` is one of the known names, or an address."""

    tiles: str = "none"
    own: Backdrop | None = None

    @classmethod
    def of(cls, given: LayerInput, bounds: np.ndarray, *, is_placed: bool = True) -> Basemap:
        if isinstance(given, str) and (given in BASEMAPS or "://" in given):
            return cls(given)
        if not is_placed:
            raise InputError("--basemap needs the network's place on the Earth. Give --crs, or leave it out.")
        label = os.fspath(given) if isinstance(given, (str, os.PathLike)) else "The basemap"
        found = _picture(label, bounds) if label.lower().endswith(_RASTERS) else _shapes(given, bounds)
        if found is None:
            raise InputError(f"{label}: --basemap has no picture, lines or polygons near the network. Check its CRS.")
        return cls(own=found)


def _picture(label: str, bounds: np.ndarray) -> Backdrop | None:
    extent = np.ptp(bounds, axis=0)
    width, height = np.maximum(extent * np.sqrt(_MOST_CELLS / extent.prod()), 1).astype(int).tolist()
    grid = {
        "crs": "EPSG:3857",
        "transform": from_bounds(*bounds.ravel(), width, height),
        "width": width,
        "height": height,
    }
    try:
        with rasterio.open(existing(split_layer(label)[0])) as file:
            if not file.crs:
                raise InputError(f"{label}: this picture has no CRS. Georeference it, and save it as a GeoTIFF.")
            table = file.colormap(1) if file.colorinterp[0] == ColorInterp.palette else None
            way, has_mask = Resampling.nearest if table else Resampling.bilinear, ColorInterp.alpha in file.colorinterp
            with WarpedVRT(file, **grid, resampling=way, add_alpha=not has_mask) as warped:
                bands = warped.read([1, 2, 3] if file.count >= 3 else [1, 1, 1])
                is_shown = warped.read(warped.colorinterp.index(ColorInterp.alpha) + 1) > 0
    except RasterioError as error:
        raise InputError(f"{label}: --basemap cannot read this picture ({error}). Save it as a GeoTIFF.") from None
    if not (is_shown := is_shown & np.isfinite(bands[0])).any():
        return None
    if table:
        colours = np.array([table.get(i, (0, 0, 0))[:3] for i in range(max(table) + 1)], np.uint8)
        bands = colours[np.minimum(bands[0], len(colours) - 1)].transpose(2, 0, 1)
    elif bands.dtype != np.uint8:  # heights or reflectances, stretched over pale greys
        low, high = np.percentile(bands[:, is_shown][:, ::7], [2, 98])
        bands = 90 + 165 * np.clip((np.nan_to_num(bands) - low) / (high - low or 1), 0, 1)
    return Backdrop(bounds, np.dstack([*bands.astype(np.uint8), 255 * is_shown.astype(np.uint8)]))


def _in_mercator(own: CRS, xy: np.ndarray) -> np.ndarray:
    return np.nan_to_num(mercator(xy, own))


def _shapes(given: LayerInput, bounds: np.ndarray) -> Backdrop | None:
    parts = []
    for layer in (one for one in read_layers(given, Reading(), role="basemap") if one.kind in (LINE, AREA)):
        if crs.impossible(own := layer.frame.crs, crs.sample_of(layer.shapes)):
            raise InputError(f"{layer.label}: its CRS is missing or wrong. Assign it in a GIS, and save the layer.")
        parts.append(shapely.transform(shapely.get_parts(layer.shapes), partial(_in_mercator, own)))
    shapes = np.concatenate([np.empty(0, object), *parts])
    shapes = shapes[shapely.STRtree(shapes).query(shapely.box(*bounds.ravel()))]
    shapes, tolerance = shapely.get_parts(shapely.clip_by_rect(shapely.make_valid(shapes), *bounds.ravel())), 0.5
    while shapely.get_num_coordinates(shapes).sum() > _MOST_VERTICES:
        shapes, tolerance = shapely.simplify(shapes[shapely.length(shapes) > 8 * tolerance], tolerance), 2 * tolerance
    kinds = shapely.get_type_id(shapes)
    lines, areas = shapes[kinds == 1], shapely.get_rings(shapely.orient_polygons(shapes[kinds == 3]))
    strokes = [[shapely.get_coordinates(one) for one in own] for own in (lines, areas)]
    return Backdrop(bounds, None, *strokes) if any(strokes) else None
