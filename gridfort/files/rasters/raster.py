"""A raster file: its bands, its CRS, and its values at places. GDAL reads the formats."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from ...errors import InputError
from ...given import CrsInput
from ...paths import existing
from ..places import Places
from ..vectors import crs as crs_tools
from . import grib
from .bands import Bands, Coding
from .netcdf import Variable
from .points import crs_of
from .sampling import cells_along, read_cells

SUFFIXES = (
    ".tif",
    ".tiff",
    ".nc",
    ".nc4",
    ".h5",
    ".hdf5",
    ".img",
    ".vrt",
    ".flt",
    ".bil",
    ".grib",
    ".grib2",
    ".grb",
    ".grb2",
)

warnings.filterwarnings(
    "ignore", category=NotGeoreferencedWarning, module="rasterio"
)  # gridfort says it in its own words
_MANY_BANDS = 6


@contextmanager
def _opened(address: str, label: str) -> Iterator[rasterio.DatasetReader]:
    try:
        # A GeoTIFF's blocks are each read once. Other formats, such as mosaics, may hide blocks of another shape.
        megabytes = 8 if address.lower().endswith((".tif", ".tiff")) else 256
        with rasterio.Env(GDAL_CACHEMAX=megabytes * 2**20), rasterio.open(address) as raster:
            yield raster
    except (RasterioError, rasterio._err.CPLE_BaseError) as error:
        cause = str(error.__cause__ or error).rstrip(". ")
        is_unknown = "not recognized" in cause and not address.lower().endswith(SUFFIXES)
        raise InputError(
            f"{label}: this cannot be read as a raster ({cause}). If it is cut off or damaged, get it again."
            if not is_unknown
            else f"{label}: gridfort does not know this format. Save a map as GeoTIFF, or records as CSV."
        ) from None


class Unplaced(InputError):
    """GDAL cannot tell where a raster lies."""


def is_raster(path: Path) -> bool:
    try:
        with _opened(str(path), "") as raster:
            return raster.driver != "XYZ" or path.suffix.lower() == ".xyz"
    except InputError:
        return False


@dataclass(frozen=True)
class Raster:
    address: str
    label: str
    stem: str
    bands: Bands
    crs: CRS
    grid: rasterio.Affine
    shape: tuple[int, int]
    unit: str | None
    notes: tuple[str, ...]
    coding: Coding
    nodata: float | None
    may_be_classes: bool

    @classmethod
    def of(cls, path: Path, label: str, variable: str | Variable | None = None, crs: CrsInput | None = None) -> Raster:
        """`variable` is one of a NetCDF file's, or names one of a GRIB file's. `crs` stands in for a missing one."""
        stated = variable if isinstance(variable, Variable) else None
        address = f'NETCDF:"{path}":{"/" * ("/" in stated.name)}{stated.name}' if stated else str(existing(path))
        with _opened(address, label) as raster:
            if raster.transform.is_identity or not raster.count:
                raise Unplaced(f"{label}: it does not say where it lies. Georeference it, or copy its world file too.")
            if ColorInterp.green in raster.colorinterp and raster.dtypes[0] == "uint8":
                raise InputError(
                    f"{label}: this is a colour picture, not severities. Export the raw data, not the rendered image."
                )
            if stated:
                bands, unit = stated.bands, stated.unit
            elif raster.driver == "GRIB":
                bands, unit = grib.bands_of(raster, label, str(variable or ""))
            else:
                is_shown = np.array([one != ColorInterp.alpha for one in raster.colorinterp])
                bands = Bands.named([one or "" for one in raster.descriptions]).take(is_shown)
                unit = raster.units[0] or raster.tags(1).get("units")
            own, notes = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None, []
            corners = np.column_stack(
                _apply(raster.transform, np.array([0, raster.width]), np.array([raster.height, 0]))
            )
            if stated and stated.in_degrees and not crs_tools.located(own) and crs is None:
                own, notes = (
                    crs_tools.LONLAT,
                    [f"{label} states no CRS. Its axes were taken as longitude and latitude."],
                )
            own = crs_of(own, crs, corners, label, notes)
            is_small = raster.dtypes[0] in ("uint8", "int8") and raster.scales[0] == 1
            return cls(
                address,
                label,
                path.stem,
                bands,
                own,
                raster.transform,
                raster.shape,
                unit or None,
                tuple(notes),
                stated.coding if stated else Coding(),
                raster.nodata,
                raster.colorinterp[0] == ColorInterp.palette or (is_small and not unit),
            )

    @property
    def outline(self) -> shapely.Polygon:
        corners = np.array([[0, 0], [0, 1], [1, 1], [1, 0]]) * self.shape[::-1]
        return shapely.Polygon(np.column_stack(_apply(self.grid, *corners.T)))

    def cover(self) -> Places:
        """An even grid of places over the whole raster."""
        rows, columns = (np.unique(np.linspace(0, size - 1, 60).round()) + 0.5 for size in self.shape)
        return Places(
            np.column_stack(_apply(self.grid, *(axis.ravel() for axis in np.meshgrid(columns, rows)))), self.crs
        )

    def in_cells(self, places: Places) -> np.ndarray:
        """Their vertices, in columns and rows."""
        middle = float(_apply(self.grid, self.shape[1] / 2, self.shape[0] / 2)[0])
        x, y = crs_tools.nearest_turn(places.vertices_in(self.crs), self.crs, middle).T
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(np.column_stack(_apply(~self.grid, x, y)), nan=-1e9, posinf=-1e9, neginf=-1e9)

    def sample(self, places: Places, nearest: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each band's worst value at each place, NaN if it has none, and which places lie outside the raster."""

        def read(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return read_cells(
                lambda: _opened(self.address, self.label),
                self.bands.numbers.tolist(),
                cells,
                self.label,
                nearest,
                self.coding,
            )

        xy, owner, joined = places.vertices
        cells = self.in_cells(places)
        if not len(places.lines):
            return read(cells)
        values, outside = np.full((len(places), len(self.bands)), np.nan), np.ones(len(places), bool)
        starts, stops = cells[joined], cells[joined + 1]
        beside = (
            (np.maximum(starts, stops) < 0)
            | (np.minimum(starts, stops) > self.shape[::-1])
            | (np.minimum(starts, stops) <= -1e9)
        )
        wraps = self.crs.is_geographic & (np.abs((stops - starts)[:, 0] * self.grid.a) > 180)
        crossing = ~beside.any(axis=1) & ~wraps
        batches = (
            (owner[joined[crossing]][segment], at) for segment, at in cells_along(starts[crossing], stops[crossing])
        )
        for group in ([(owner, cells)], batches):
            for whose, at in group:
                if nearest or len(self.bands) < _MANY_BANDS:
                    found, beyond = read(at)
                    np.fmax.at(values, whose, found)
                else:
                    cell, example = _distinct(at, self.shape)
                    found, beyond = read(at[example])
                    beyond = beyond[cell]
                    _keep_worst(values, whose, found, cell)
                outside[whose[~beyond]] = False
        return values, outside


def _distinct(places: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """A number for each place's cell, and a place in each. All outside are one."""
    column, row = np.floor(places).astype(np.int64).T
    inside = ((places >= 0) & (places <= shape[::-1])).all(axis=1)
    cell = pd.factorize(np.where(inside, row * (shape[1] + 1) + column, -1))[0]
    example = np.empty(cell.max(initial=-1) + 1, np.int64)
    example[cell] = np.arange(len(cell))
    return cell, example


def _keep_worst(values: np.ndarray, whose: np.ndarray, found: np.ndarray, cell: np.ndarray) -> None:
    """As `np.fmax.at(values, whose, found[cell])`, in little memory, and with each pair taken once."""
    whose, cell = np.divmod(pd.unique(whose * len(found) + cell), max(len(found), 1))
    size = 200_000 // values.shape[1] + 1
    for start in range(0, len(whose), size):
        own, at = whose[start : start + size], cell[start : start + size]
        again = pd.Index(own).duplicated()
        values[own[~again]] = np.fmax(values[own[~again]], found[at[~again]])
        np.fmax.at(values, own[again], found[at[again]])


def _apply(grid: rasterio.Affine, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    return grid.a * x + grid.b * y + grid.c, grid.d * x + grid.e * y + grid.f
