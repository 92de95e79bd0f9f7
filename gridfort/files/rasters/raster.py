"""A raster file: its bands, its CRS, and its values at places. GDAL reads the formats."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from ...errors import InputError
from ...given import CrsInput
from ...paths import existing
from ...phrases import listing, suggest
from ..places import Places
from ..tables.values import match_column
from ..vectors import crs as crs_tools
from . import netcdf
from .sampling import cells_along, read_cells

warnings.filterwarnings(
    "ignore", category=NotGeoreferencedWarning, module="rasterio"
)  # gridfort says it in its own words


@contextmanager
def _opened(address: str, label: str) -> Iterator[rasterio.DatasetReader]:
    try:
        # A GeoTIFF's blocks are each read once. Other formats, such as mosaics, may hide blocks of another shape.
        megabytes = 8 if address.lower().endswith((".tif", ".tiff")) else 256
        with rasterio.Env(GDAL_CACHEMAX=megabytes * 2**20), rasterio.open(address) as raster:
            yield raster
    except (RasterioError, rasterio._err.CPLE_BaseError) as error:
        cause = str(error.__cause__ or error).rstrip(". ")
        is_unknown = "not recognized" in cause and not address.lower().endswith((".tif", ".tiff", ".nc"))
        raise InputError(
            f"{label}: this cannot be read as a raster ({cause}). If it is cut off or damaged, get it again."
            + " If it holds records, save them as a .csv with a header row." * is_unknown
        ) from None


@dataclass(frozen=True)
class Raster:
    """`names` holds what the file says each band is, such as a date, a storm's id or a return period."""

    address: str
    label: str
    stem: str
    bands: list[int]
    names: list[str]
    crs: CRS
    grid: rasterio.Affine
    shape: tuple[int, int]
    unit: str | None
    notes: tuple[str, ...]
    missing: tuple[float, ...]

    @classmethod
    def of(
        cls,
        path: Path,
        part: str | None = None,
        *,
        variable: str | None = None,
        crs: CrsInput | None = None,
        missing: tuple[float, ...] = (),
    ) -> Raster:
        """`part` is a NetCDF variable, or a band's number or description. `crs` stands in for a missing one."""
        label = f"{path}:{part}" if part else str(path)
        address, part = _variable(str(existing(path)), label, part, variable)
        with _opened(address, label) as raster:
            if raster.transform.is_identity or not raster.count:
                raise InputError(
                    f"{label}: it does not say where it lies. Georeference it, or copy its world file too. A NetCDF "
                    f"grid needs even steps."
                )
            if ColorInterp.green in raster.colorinterp and raster.dtypes[0] == "uint8":
                raise InputError(
                    f"{label}: this is a colour picture, not severities. Export the raw data, not the rendered image."
                )
            bands = [band for band in raster.indexes if raster.colorinterp[band - 1] != ColorInterp.alpha]
            names = [netcdf.band_name(raster, band) for band in bands]
            if part:
                numbers = [str(band) for band in bands]
                if part not in numbers and match_column(names, part) is None:
                    raise InputError(
                        f"{label}: there is no band '{part}'. {suggest(part, [*numbers, *filter(None, names)])}"
                    )
                at = numbers.index(part) if part in numbers else names.index(str(match_column(names, part)))
                bands, names = [bands[at]], [names[at]]
            grid = netcdf.grid_of(path, raster)
            own_crs, notes = _crs(raster, grid, label, crs)
            unit = raster.units[bands[0] - 1] or raster.tags(bands[0]).get("units")
            netcdf.check_whole(path, raster, label)
            return cls(
                address,
                label,
                path.stem,
                bands,
                names,
                own_crs,
                grid,
                raster.shape,
                unit or None,
                notes,
                missing,
            )

    def cover(self) -> Places:
        """An even grid of places over the whole raster."""
        rows, columns = (np.unique(np.linspace(0, size - 1, 60).round()) + 0.5 for size in self.shape)
        return Places(
            np.column_stack(_apply(self.grid, *(axis.ravel() for axis in np.meshgrid(columns, rows)))), self.crs
        )

    def _in_cells(self, xy: np.ndarray, crs: CRS) -> np.ndarray:
        x, y = crs_tools.transform(xy, crs, self.crs).T
        with np.errstate(invalid="ignore"):
            if self.crs.is_geographic:
                middle = _apply(self.grid, self.shape[1] / 2, self.shape[0] / 2)[0]
                x = np.where(np.abs(x - middle) > 180, (x - middle + 180) % 360 - 180 + middle, x)
            return np.nan_to_num(np.column_stack(_apply(~self.grid, x, y)), nan=-1e9, posinf=-1e9, neginf=-1e9)

    def sample(self, places: Places, nearest: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each band's worst value at each place, NaN if it has none, and which places lie outside the raster."""

        def read(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return read_cells(
                lambda: _opened(self.address, self.label), self.bands, cells, self.label, nearest, self.missing
            )

        xy, owner, joined = places.vertices
        cells = self._in_cells(xy, places.crs)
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
                found, beyond = read(at)
                np.fmax.at(values, whose, found)
                outside[whose[~beyond]] = False
        return values, outside


def _apply(grid: rasterio.Affine, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    return grid.a * x + grid.b * y + grid.c, grid.d * x + grid.e * y + grid.f


def _variable(address: str, label: str, part: str | None, value: str | None) -> tuple[str, str | None]:
    """The address of the NetCDF variable to read, and what is left of `part`."""
    with _opened(address, label) as raster:
        if raster.count:
            own = raster.tags(1).get("NETCDF_VARNAME")
            return address, None if own and part and match_column([own], part) else part
        inner = {name.rsplit(":", 1)[1].strip("/"): name for name in raster.subdatasets}
        driver = raster.driver
    inner = {name: one for name, one in inner.items() if not re.search(r"(bnds|bounds)$", name)}
    wanted = part or value or (next(iter(inner)) if len(inner) == 1 else "")
    if (found := match_column(inner, wanted)) is None:
        raise InputError(
            f"{label}: say which variable holds the severity, with --value. It has: "
            f"{listing(list(inner), 25) or 'none on a grid'}."
        )
    return f'NETCDF:"{address}":{found}' if driver == "netCDF" else inner[found], None


def _crs(
    raster: rasterio.DatasetReader, grid: rasterio.Affine, label: str, given: CrsInput | None
) -> tuple[CRS, tuple[str, ...]]:
    own: Any = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
    corners = np.column_stack(_apply(grid, np.array([0, raster.width]), np.array([raster.height, 0]))) * 0.99
    if given is not None and (crs_tools.impossible(own, corners) or crs_tools.doubtful(own, corners / 0.99)):
        own = crs_tools.parse(given, "--hazard-crs")
    axes = " ".join(raster.tags()).lower() + " lat" * bool(netcdf.latitudes(raster))
    if (
        not crs_tools.located(own)
        and raster.driver == "netCDF"
        and "lat" in axes
        and not crs_tools.impossible(crs_tools.LONLAT, corners)
    ):
        return crs_tools.LONLAT, (f"{label} states no CRS. Its axes were taken as longitude and latitude.",)
    if why := crs_tools.impossible(own, corners):
        raise InputError(
            f"{label}: {why.split(' (')[0]}. Name the right CRS with --hazard-crs, as in --hazard-crs EPSG:32610."
        )
    return own, ()
