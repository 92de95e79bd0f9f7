"""CLIMADA's hazard files: events by points as a sparse matrix, in HDF5."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from scipy import sparse

from ... import limits
from ...errors import InputError
from ...given import CrsInput
from ...phrases import count, figure
from ..vectors.crs import LONLAT
from .bands import EVENTS, Bands, Coding
from .locating import around
from .points import PointMap, crs_of

_A_YEAR = {"1/year": 1.0, "annual": 1.0, "1/y": 1.0, "1/a": 1.0, "1/month": 12.0, "1/week": 52.18, "1/day": 365.25}


def read(path: Path, label: str, given: CrsInput | None) -> PointMap | None:
    """None for another kind of file."""
    import h5py

    try:
        if not h5py.is_hdf5(path):
            return None
        with h5py.File(path, "r") as file:
            return (
                _events(file, path.stem, label, given)
                if {"intensity", "frequency", "centroids"} <= set(file) and isinstance(file["centroids"], h5py.Group)
                else None
            )
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{label}: this cannot be read ({error}). If it is cut off or damaged, get it again."
        ) from None


def _texts(file: Any, name: str) -> list[str]:
    found = np.atleast_1d(file[name][()]) if name in file else ()
    return [one.decode("utf-8", "replace") if isinstance(one, bytes) else str(one) for one in found]


def _events(file: Any, stem: str, label: str, given: CrsInput | None) -> PointMap:
    stored, xy, notes = file["intensity"], _points(file["centroids"]), list[str]()
    is_sparse = "shape" in stored.attrs
    size = (stored["data"] if is_sparse else stored).size
    limits.check(size, limits.SAMPLES, f"{label} holds {{}} values", "Cut it to the area of the network.")
    parts = tuple(stored[name][:] for name in ("data", "indices", "indptr")) if is_sparse else stored[:]
    matrix = sparse.csr_array(parts, shape=tuple(stored.attrs["shape"]) if is_sparse else None)
    matrix.check_format(full_check=True)
    if matrix.shape != (len(file["frequency"]), len(xy)):
        raise ValueError("its events and points do not match its intensities")
    if (per := (_texts(file, "frequency_unit") or ["1/year"])[0]) not in _A_YEAR:
        raise InputError(f"{label}: its frequencies are in '{per}'. Save them in 1/year.")
    names = _texts(file, "event_name")
    bands = Bands.named(names if len(names) == matrix.shape[0] else [""] * matrix.shape[0], EVENTS)
    facets = {
        name: np.array(found, object)
        for name in ("event_name", "event_id", "orig", "category", "basin")
        if len(found := _texts(file, name)) == len(bands)
    }
    bands = replace(bands, rates=file["frequency"][:] * _A_YEAR[per], facets=facets)
    code = re.search(r"(?i)epsg(?::|\W{1,3})(\d+)\W*$|epsg:(\d+)", "".join(_texts(file["centroids"], "crs")))
    own = CRS.from_epsg(code[1] or code[2]) if code else LONLAT
    unit = "".join(_texts(file, "units")) or None
    notes.append(
        f"{label} was read as {count(len(bands), 'event')} at {count(len(xy), 'point')}, with a highest severity of "
        f"{figure(matrix.max(), 5)}{f' {unit}' if unit else ''}."
    )
    distinct = np.unique(xy @ [1, 1j], return_index=True)[1]
    points, by_point = around(xy[distinct], crs_of(own, given, xy[:1000], label, notes)), matrix.T.tocsr()

    def at(some: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        return by_point[distinct[some]][:, numbers - 1].toarray().astype(float)

    return PointMap(label, stem, bands, points, at, unit, tuple(notes), Coding())


def _points(group: Any) -> np.ndarray:
    """As lists, as a raster's transform, or in a table of pandas. Pickled cells are searched, never loaded."""
    for x, y in (("lon", "lat"), ("longitude", "latitude")):
        if x in group and group[x].size:
            return np.column_stack([group[x][:], group[y][:]])
    if "meta" in group:
        a, b, c, d, e, f = group["meta/transform"][:6]
        row, column = np.indices((group["meta/height"][0], group["meta/width"][0])).reshape(2, -1) + 0.5
        return np.column_stack([a * column + b * row + c, d * column + e * row + f])
    columns: dict[str, np.ndarray] = {}
    for block in (name.removesuffix("_items") for name in group if name.endswith("_items")):
        names, cells = _texts(group, f"{block}_items"), group[f"{block}_values"]
        if cells.dtype.kind == "f":
            columns |= dict(zip(names, cells[:].T, strict=True))
        elif "geometry" in names:
            found = re.findall(rb"C\x15\x01\x01\x00\x00\x00(.{16})", cells[0].tobytes(), re.DOTALL)
            return np.frombuffer(b"".join(found), "<f8").reshape(-1, 2)
    return np.column_stack(
        [columns[f"geometry.{axis}" if "geometry.x" in columns else f"_geometry_{axis}"] for axis in "xy"]
    )
