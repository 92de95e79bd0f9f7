"""A NetCDF variable as the CF conventions describe it: its axes, dates, rates and valid values."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ...phrases import listing
from ..tables import values
from .bands import EVENTS, PERIODS, Bands, Coding

_AXES = {
    "lon": r"degrees?[_ ]?e(ast)?|(nav_|x)?lon(g(itude)?)?s?|station_x_coordinate",
    "lat": r"degrees?[_ ]?n(orth)?|(nav_|x)?lat(itude)?s?|station_y_coordinate",
    "x": r"x|easting|rlon|projection_x_coordinate",
    "y": r"y|northing|rlat|projection_y_coordinate",
}
_PERIOD = re.compile(r"rps?|return.?periods?|rperiod", re.IGNORECASE)
RATE = re.compile(r"((annual|yearly|event|occurrence) )*(rates?|freq(uency)?|lambda)( (per|a) (year|yr))?")
"""For a name as `column_key` gives it."""


def is_netcdf(path: Path) -> bool:
    """Or other HDF5."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@contextmanager
def _opened(path: Path, label: str) -> Iterator[Any]:
    import netCDF4

    try:
        with warnings.catch_warnings(), netCDF4.Dataset(str(path.absolute())) as file:
            warnings.simplefilter("ignore")  # about attributes of another type than their variable, and the year 0
            yield file
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(
            f"{label}: this cannot be read ({cause}). If it is cut off or damaged, get it again."
        ) from None


@dataclass(frozen=True)
class Variable:
    """`x` and `y` lie along the dimensions in `space`: one each, both on one, or both on two. They may be missing."""

    path: Path
    label: str
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    space: tuple[str, ...]
    x: np.ndarray | None
    y: np.ndarray | None
    in_degrees: bool
    mapping: dict[str, Any]
    bands: Bands
    unit: str | None
    coding: Coding

    @property
    def places(self) -> int:
        return math.prod(self.shape[self.dimensions.index(name)] for name in self.space)

    @property
    def suits_gdal(self) -> bool:
        """GDAL takes the last two dimensions for y and x, needs even steps, and is slow with many bands."""
        if self.x is None or self.y is None:
            return True
        is_grid = self.space == self.dimensions[-2:] and len(self.space) == 2 and self.x.ndim == 1
        steps = [np.diff(axis) for axis in (self.x, self.y)] if is_grid and len(self.bands) <= 2000 else [np.zeros(0)]
        return all(len(step) and np.ptp(step) < 0.02 * abs(step[0]) for step in steps)

    def at(self, points: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """Some bands' values at some places, which count along `space`. Only the window that holds them is read."""
        axes = [self.dimensions.index(name) for name in self.space]
        rest = [axis for axis in range(len(self.shape)) if axis not in axes]
        cells = np.unravel_index(points, [self.shape[axis] for axis in axes]) if axes else ()
        window: list[Any] = [slice(None)] * len(self.shape)
        for axis, cell in zip(axes, cells, strict=True):
            window[axis] = slice(cell.min(), cell.max() + 1)
        size = math.prod(int(np.ptp(cell)) + 1 for cell in cells) * math.prod(self.shape[axis] for axis in rest)
        limits.check(size, limits.RASTER_CELLS, f"{self.label} has {{}} cells under the network", "Use a coarser grid.")
        steps, parts = self.shape[rest[0]] if rest else 1, []
        with _opened(self.path, self.label) as file:
            for start in range(0, steps, step := max(1, 20_000_000 * steps // size)):
                if rest:
                    window[rest[0]] = slice(start, start + step)
                block = np.ma.filled(file[self.name][tuple(window)].astype(float), np.nan).transpose(axes + rest)
                parts.append(block[tuple(cell - cell.min() for cell in cells)].reshape(len(points), -1))
        return np.hstack(parts)[:, numbers - 1]

    def as_table(self) -> pd.DataFrame:
        """A series at one place."""
        bands, name = self.bands, self.name.split("/")[-1]
        table = pd.DataFrame({name: self.at(np.zeros(1, np.int64), bands.numbers)[0]}, bands.numbers)
        own = {"date": bands.dates, "return_period": bands.periods, "rate": bands.rates}
        facets = {key: one for key, one in bands.facets.items() if 1 < len(set(one)) < len(bands) / 4}
        table = table.assign(**{key: one for key, one in (facets | own).items() if one is not None})
        table.attrs |= {"units": {name: self.unit}, "severity": name}
        return table


def variable_of(path: Path, label: str, wanted: list[str]) -> tuple[Variable, str | None]:
    """The first variable that is `wanted`, or the only one; and the name that matched."""
    with _opened(path, label) as file:
        every = dict(_walk(file))
        _check_whole(path, label, file, every)
        axes = {key: [one for one in every.values() if _is_axis(one, pattern)] for key, pattern in _AXES.items()}
        fields = {
            name: one
            for name, one in every.items()
            if np.dtype(one.dtype).kind in "fiu"
            and one.ndim
            and one.name not in one.dimensions
            and not any(one is axis for found in axes.values() for axis in found)
            and not re.search(r"(bnds|bounds)$", name)
        }
        placed = {name: one for name, one in fields.items() if one.ndim and _space(one, axes)[0] is not None}
        choices = placed or {name: one for name, one in fields.items() if one.ndim > 1} or fields
        choices = {name: one for name, one in choices.items() if not RATE.fullmatch(values.column_key(name))} or choices
        known = {
            said: name
            for name, one in choices.items()
            for said in (*_said(one, "long_name", "standard_name"), one.name, name)
        }
        match = next((one for one in wanted if values.match_column(known, one)), None)
        if match is None and len(choices) != 1:
            raise InputError(
                f"{label}: say which variable holds the severity, with --value. It has: "
                f"{listing(list(choices), 25) or 'none on a grid'}."
            )
        name = known[values.match_column(known, match)] if match else next(iter(choices))
        return _described(path, label, name, every, axes), match


def _walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    yield from ((prefix + name, one) for name, one in group.variables.items())
    for name, inner in group.groups.items():
        yield from _walk(inner, f"{prefix}{name}/")


def _check_whole(path: Path, label: str, file: Any, every: dict[str, Any]) -> None:
    """A classic file that is cut off reads as zeros, with no error."""
    if file.data_model.startswith("NETCDF3") and path.stat().st_size < sum(
        one.size * one.dtype.itemsize for one in every.values()
    ):
        raise InputError(f"{label}: the file is cut off. Download or export it again.")


def _said(variable: Any, *names: str) -> list[str]:
    return [str(variable.getncattr(name)) for name in names if name in variable.ncattrs()]


def _is_axis(variable: Any, pattern: str) -> bool:
    said = (variable.name, *_said(variable, "units", "standard_name", "axis"))
    return not re.search(r"(bnds|bounds)$", variable.name) and any(re.fullmatch(pattern, one, re.I) for one in said)


def _space(variable: Any, axes: dict[str, list[Any]]) -> tuple[Any, Any, bool]:
    """The variables that say where it lies, and whether they are degrees."""
    own: dict[str, Any] = {
        key: next((one for one in found if one.ndim and set(one.dimensions) <= set(variable.dimensions)), None)
        for key, found in axes.items()
    }
    has_plane, has_degrees = (own[x] is not None and own[y] is not None for x, y in (("x", "y"), ("lon", "lat")))
    if has_degrees and (own["lon"].ndim == 1 or not (has_plane and _said(variable, "grid_mapping"))):
        return own["lon"], own["lat"], True
    return (own["x"], own["y"], False) if has_plane else (None, None, False)


def _described(path: Path, label: str, name: str, every: dict[str, Any], axes: dict[str, list[Any]]) -> Variable:
    variable = every[name]
    x, y, in_degrees = _space(variable, axes)
    along = {one: _along(one, every, label) for one in variable.dimensions}
    if x is not None:
        space = tuple(one for one in dict.fromkeys([*y.dimensions, *x.dimensions]) if along[one].dates is None)
        x, y = (
            np.ma.filled(one[tuple(slice(None) if d in space else 0 for d in one.dimensions)].astype(float), np.nan)
            for one in (x, y)
        )
    else:
        space = variable.dimensions[-2:] if variable.ndim > 1 else ()
    mapping = every.get((_said(variable, "grid_mapping") or [""])[0])
    attributes = {key: variable.getncattr(key) for key in variable.ncattrs()}
    low, high = attributes.get(
        "valid_range", (attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf))
    )
    is_unpacked = "scale_factor" in attributes and np.asarray(high).dtype.kind != variable.dtype.kind
    valid = (
        (-np.inf, np.inf) if is_unpacked or isinstance(high, str) or isinstance(low, str) else (float(low), float(high))
    )
    missing = pd.to_numeric(
        pd.Series(np.atleast_1d(attributes.get("missing_value", ())), dtype=object), errors="coerce"
    )
    return Variable(
        path,
        label,
        name,
        variable.dimensions,
        variable.shape,
        space,
        x,
        y,
        in_degrees,
        {} if mapping is None else {key: mapping.getncattr(key) for key in mapping.ncattrs()},
        _product({one: along[one] for one in variable.dimensions if one not in space}),
        next(iter(_said(variable, "units")), None),
        Coding(tuple(missing.dropna().astype(float)), valid),
    )


def _along(dimension: str, every: dict[str, Any], label: str) -> Bands:
    """What the steps of one dimension are, from the variables that run along it alone."""
    own = {one.name: one for one in every.values() if one.dimensions == (dimension,)}
    size = next(one.shape[one.dimensions.index(dimension)] for one in every.values() if dimension in one.dimensions)
    names = values.ids(pd.Series(np.asarray(own[dimension][:]))) if dimension in own else [""] * size
    bands = replace(
        Bands.named(names), facets={dimension: np.array(names if dimension in own else range(1, size + 1), object)}
    )
    if _PERIOD.fullmatch(dimension) and dimension in own:
        return replace(bands, names="rp" + bands.names, holds=PERIODS)
    timed = sorted(
        (name for name, one in own.items() if re.search(r"\bsince\b| as %Y", "".join(_said(one, "units")), re.I)),
        key=lambda name: name != dimension,
    )
    years = [
        name for name in own if re.fullmatch(r"years?|season", name, re.I) and np.dtype(own[name].dtype).kind in "fiu"
    ]
    if timed or years:
        dates = _dates(own[timed[0]], label) if timed else values.ids(pd.Series(own[years[0]][:])).to_numpy(object)
        is_time = dimension not in own or dimension in timed
        facets = {dimension: dates} if is_time else bands.facets
        bands = replace(bands, names=dates if is_time else bands.names, dates=dates, holds=EVENTS, facets=facets)
    for one in (one for name, one in own.items() if RATE.fullmatch(values.column_key(name)) and name != dimension):
        bands = replace(bands, rates=np.ma.filled(one[:].astype(float), np.nan), holds=EVENTS)
    return replace(bands, holds=EVENTS) if re.match(r"event|storm", dimension, re.I) else bands


def _dates(variable: Any, label: str) -> np.ndarray:
    import cftime

    units, counts = _said(variable, "units")[0].strip(), np.ma.filled(variable[:].astype(float), np.nan)
    try:
        if "%Y" in units:
            return np.array(
                [f"{day // 10000}-{day // 100 % 100:02d}-{day % 100:02d}" for day in map(int, counts)], object
            )
        if since := re.match(r"(year|month)s? since (\d{1,4})(?:-(\d+))?", units, re.I):  # cftime has no such length
            months = [
                int(since[3] or 1) - 1 + math.floor(one * (12 if since[1].lower() == "year" else 1)) for one in counts
            ]
            return np.array([f"{int(since[2]) + one // 12:04d}-{one % 12 + 1:02d}-01" for one in months], object)
        calendar = (_said(variable, "calendar") or ["standard"])[0].strip().lower()
        stamps = cftime.num2date(counts, re.sub(r"^\S+ \S+", lambda found: found[0].lower(), units), calendar)
        return np.array([f"{one.year:04d}-{one.month:02d}-{one.day:02d}" for one in stamps], object)
    except (ValueError, TypeError, OverflowError, AttributeError) as error:
        raise InputError(
            f"{label}: the dates in '{variable.name}' cannot be read ({error}). Correct its units or calendar."
        ) from None


def _product(dimensions: dict[str, Bands]) -> Bands:
    """The bands of several dimensions, the last of which runs fastest. One of them gives the names."""
    if not dimensions:
        return Bands.named([""])
    steps = np.indices([len(one) for one in dimensions.values()]).reshape(len(dimensions), -1)
    spread = [one.take(step) for one, step in zip(dimensions.values(), steps, strict=True)]
    main = max(range(len(spread)), key=lambda at: (bool(steps[at].any()), bool(spread[at].holds)))
    facets = {name: one for bands in spread for name, one in bands.facets.items()}
    return replace(spread[main], numbers=np.arange(1, steps.shape[1] + 1), facets=facets)
