"""Checking the CRS that a layer claims, and choosing a plane in which to measure metres."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from ...errors import InputError
from ...given import CrsInput
from .layer import TABLE, Layer

LONLAT = CRS("EPSG:4326")
_MARGIN_DEGREES, _UNPLACED = 6.0, "A model's own coordinates"


def parse(crs: CrsInput, flag: str) -> CRS:
    try:
        return CRS.from_user_input(int(str(crs)) if str(crs).isdigit() else crs)
    except CRSError:
        raise InputError(f"{flag}: '{crs}' is not a CRS. Give its EPSG code, as in {flag} EPSG:32610.") from None


def located(crs: CRS | None) -> bool:
    """Whether a CRS places things on the Earth. GeoPackage's two placeholders do not."""
    return crs is not None and (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined")


def unplaced(middle: np.ndarray, metres: float) -> CRS:
    """For coordinates in a unit of so many `metres` that lie nowhere. It puts them at 0°, 0°, to be drawn."""
    x, y = (middle * metres).tolist()
    found = CRS(proj="eqc", x_0=x, y_0=y, to_meter=metres, datum="WGS84")
    return CRS.from_json_dict(found.to_json_dict() | {"name": _UNPLACED})


def is_unplaced(crs: CRS | None) -> bool:
    return crs is not None and crs.name == _UNPLACED


def need_place(crs: CRS, what: str) -> None:
    if is_unplaced(crs):
        raise InputError(
            f"{what} needs to know where the model lies, and it has no CRS. "
            "Name that with --crs, as in --crs EPSG:32610."
        )


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def transform(xy: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    if source == target or not len(xy):
        return xy
    if len(xy) == 1:  # pyproj would take a single pair for scalars
        return transform(np.repeat(xy, 2, axis=0), source, target)[:1]
    try:
        return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))
    except ProjError:
        raise InputError(f"There is no way to convert '{source.name}' to '{target.name}'. Check both CRSs.") from None


def nearest_turn(xy: np.ndarray, crs: CRS, middle: float) -> np.ndarray:
    """Where x goes round the Earth, as longitude and Mercator's x do, the places within half a turn of `middle`."""
    if not (turn := _turn(crs)):
        return xy
    with np.errstate(invalid="ignore"):
        return xy - np.round((xy[:, :1] - middle) / turn) * [turn, 0]


@lru_cache(maxsize=32)
def _turn(crs: CRS) -> float:
    if crs.is_geographic:
        return 360.0
    x = transform(
        np.array([[10.0, 0], [11, 0], [10, 50], [11, 50], [100, 0], [101, 0]]), crs.geodetic_crs or LONLAT, crs
    )[:, 0]
    with np.errstate(invalid="ignore"):
        steps = np.diff(x)[::2]
    return 360 * abs(float(steps[0])) if np.isfinite(steps).all() and np.allclose(steps, steps[0], rtol=1e-9) else 0.0


def sample_of(shapes: np.ndarray) -> np.ndarray:
    """The coordinates of a few thousand features, spread over the layer."""
    xy = shapely.get_coordinates(shapes[:: max(1, len(shapes) // 2000)])
    xy = xy if len(xy) else shapely.get_coordinates(shapes)
    return xy[np.isfinite(xy).all(axis=1)]


def impossible(crs: CRS | None, xy: np.ndarray) -> str | None:
    """Why coordinates cannot be in this CRS, if they cannot."""
    if crs is None or not located(crs):
        return "it does not say what its CRS is (a shapefile needs its .prj file)"
    if crs.is_geographic and len(beyond := xy[(np.abs(xy) > (360, 90)).any(axis=1)]):
        return f"it claims longitude and latitude, but has coordinates such as {beyond[0, 0]:.0f}, {beyond[0, 1]:.0f}"
    return None


def doubtful(crs: CRS, xy: np.ndarray) -> str | None:
    """Why a CRS is probably not the right one for these coordinates."""
    if not len(xy) or is_unplaced(crs):
        return None
    if crs.is_projected and (np.abs(xy) <= (180, 90)).all() and 0 < np.ptp(xy, axis=0).max() < 1:
        return f"its CRS is '{crs.name}', but its coordinates look like degrees"
    lon, lat = transform(np.median(xy, axis=0)[None], crs, LONLAT)[0]
    area = crs.area_of_use or _registered(crs).area_of_use
    if not np.isfinite([lon, lat]).all():
        return f"its CRS, '{crs.name}', puts it nowhere on Earth"
    if area is None:
        return None
    west, width = area.west - _MARGIN_DEGREES, (area.east - area.west) % 360 or 360
    if (
        (lon - west) % 360 <= width + 2 * _MARGIN_DEGREES
        and lat - area.south >= -_MARGIN_DEGREES
        and lat - area.north <= _MARGIN_DEGREES
    ):
        return None
    return (
        f"its CRS, '{crs.name}', puts it at latitude {lat:.1f}, longitude {lon:.1f}, far outside that CRS's area of use"
    )


@lru_cache(maxsize=32)
def _registered(crs: CRS) -> CRS:
    """A .prj file carries no area of use, so look its CRS up."""
    code = crs.to_epsg(min_confidence=25)
    return CRS.from_epsg(code) if code else crs


def settled(layers: list[Layer], crs: CrsInput | None, flag: str) -> tuple[list[Layer], list[str]]:
    """The layers with a usable CRS each, and doubts about them.

    `crs` replaces every CRS that is missing or implausible. If none is, it replaces the first layer's, there and
    wherever else that CRS is claimed.
    """
    spatial = [i for i, layer in enumerate(layers) if layer.kind != TABLE]
    claimed = {i: layers[i].frame.crs for i in spatial}
    samples = {i: sample_of(layers[i].shapes) for i in spatial}
    if crs is not None:
        given = parse(crs, flag)
        wrong = [i for i in spatial if impossible(claimed[i], samples[i]) or doubtful(claimed[i], samples[i])]
        wrong = wrong or [
            i
            for i in spatial
            if claimed[i] == claimed[spatial[0]]
            and not impossible(given, samples[i])
            and not doubtful(given, samples[i])
        ]
        layers = [
            replace(one, frame=one.frame.set_crs(given, allow_override=True)) if i in wrong else one
            for i, one in enumerate(layers)
        ]
    remedy = f"Name the right CRS with {flag}, as in {flag} EPSG:32610."
    faults = [
        f"{layers[i].label}: {why}. {remedy}" for i in spatial if (why := impossible(layers[i].frame.crs, samples[i]))
    ]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    doubts = [
        f"{layers[i].label}: {why}. {remedy}" for i in spatial if (why := doubtful(layers[i].frame.crs, samples[i]))
    ]
    return layers, list(dict.fromkeys(doubts))


@dataclass(frozen=True)
class Plane:
    """Metres near the network: its UTM zone, so that lengths do not depend on the CRS that it came in."""

    native: CRS
    metric: CRS
    factor: float = 1.0

    @classmethod
    def around(cls, crs: CRS, xy: np.ndarray) -> Plane:
        if crs.is_projected and (is_unplaced(crs) or doubtful(crs, xy)):
            return cls(crs, crs, crs.axis_info[0].unit_conversion_factor)
        lon, lat = transform(xy, crs, LONLAT).T
        lon = (lon - lon[0] + 180) % 360 - 180 + lon[0]
        centre = (float(np.median(lon)) + 180) % 360 - 180, float(np.median(lat))
        if np.ptp(lon) > 20 or abs(centre[1]) > 80:
            return cls(crs, CRS(proj="aeqd", lon_0=round(centre[0]), lat_0=round(centre[1]), datum="WGS84"))
        return cls(crs, CRS.from_epsg((32601 if centre[1] >= 0 else 32701) + int((centre[0] + 180) // 6) % 60))

    def metres(self, xy: np.ndarray) -> np.ndarray:
        return transform(xy, self.native, self.metric) * self.factor

    def back(self, xy: np.ndarray) -> np.ndarray:
        return transform(xy / self.factor, self.metric, self.native)

    def shapes(self, shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, self.metres)
