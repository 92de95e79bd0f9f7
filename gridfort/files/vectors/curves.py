"""Arcs as straight segments. GDAL's own steps of 4° leave a wide arc by more than lines may miss each other."""

from __future__ import annotations

import io
import struct
import tempfile
from pathlib import Path

import numpy as np
import pyogrio
import shapely

_CIRCULAR, _COMPOUND = 8, 9
_STRAIGHT = {_CIRCULAR: 2, _COMPOUND: 2, 10: 3, 11: 5, 12: 6}
"""What each curved type of WKB becomes."""
_SAG = 0.005
"""How far a segment may leave its arc, in metres or feet. In degrees it is a 100,000th of that."""


def from_wkb(values: np.ndarray) -> np.ndarray:
    """Shapes from WKB that may hold curves. None where it is missing or broken."""
    try:
        shapes = shapely.from_wkb(values, on_invalid="ignore")
        if shapely.get_type_id(shapes).max(initial=0) < 7:
            return shapes
    except NotImplementedError:
        pass
    return shapely.from_wkb(np.array([_straightened(one) for one in values], object), on_invalid="ignore")


def from_wkt(texts: np.ndarray) -> np.ndarray:
    """As `from_wkb`. GDAL parses the text, as shapely refuses curves."""
    rows = "".join(f'0,"{(text or "").replace(chr(34), "")}"\n' for text in texts)
    with tempfile.TemporaryDirectory(prefix="gridfort-") as scratch:
        (path := Path(scratch, "curves.csv")).write_text(f"row,WKT\n{rows}", encoding="utf-8")
        meta, table = pyogrio.read_arrow(path)
    return from_wkb(table[meta["geometry_name"] or "wkb_geometry"].to_numpy(zero_copy_only=False))


def _straightened(data: bytes | None) -> bytes | None:
    try:
        return None if data is None else _shape(io.BytesIO(data))
    except (struct.error, ValueError):
        return None


def _header(stream: io.BytesIO) -> tuple[str, int, int]:
    """The byte order, the type, and its thousands: 1 for heights, 2 for measures, 3 for both."""
    order = "<" if stream.read(1) == b"\1" else ">"
    (code,) = struct.unpack(order + "I", stream.read(4))
    stream.read(4 * bool(code & 0x20000000))  # PostGIS's code of the CRS
    extra, kind = divmod(code & 0xFFFF, 1000)
    return order, kind, extra or (code >> 31) + 2 * bool(code & 0x40000000)


def _count(stream: io.BytesIO, order: str) -> int:
    return struct.unpack(order + "I", stream.read(4))[0]


def _coordinates(stream: io.BytesIO, order: str, extra: int, size: int) -> np.ndarray:
    width = (2, 3, 3, 4)[extra]
    return np.frombuffer(stream.read(8 * width * size), order + "f8").reshape(size, width)


def _listed(vertices: np.ndarray) -> bytes:
    return struct.pack("<I", len(vertices)) + vertices.astype("<f8").tobytes()


def _line(stream: io.BytesIO, order: str, kind: int, extra: int) -> np.ndarray:
    """The vertices of a line, a string of arcs, or a run of both."""
    size = _count(stream, order)
    if kind == _COMPOUND:
        parts = [_line(stream, *_header(stream)) for _ in range(size)]
    else:
        given = _coordinates(stream, order, extra, size)
        parts = [_arc(given[i : i + 3]) for i in range(0, size - 2, 2)] if kind == _CIRCULAR else [given]
    return np.concatenate([parts[0], *(part[1:] for part in parts[1:])]) if parts else np.empty((0, 2))


def _shape(stream: io.BytesIO) -> bytes:
    order, kind, extra = _header(stream)
    start = struct.pack("<BI", 1, _STRAIGHT.get(kind, kind) + 1000 * extra)
    if kind == 1:
        return start + _coordinates(stream, order, extra, 1).astype("<f8").tobytes()
    if kind in (2, _CIRCULAR, _COMPOUND):
        return start + _listed(_line(stream, order, kind, extra))
    size = _count(stream, order)
    if kind in (3, 10):
        parts = [_listed(_line(stream, *((order, 2, extra) if kind == 3 else _header(stream)))) for _ in range(size)]
    else:
        parts = [_shape(stream) for _ in range(size)]
    return start + struct.pack("<I", size) + b"".join(parts)


def _arc(three: np.ndarray) -> np.ndarray:
    """Vertices along the circle through three points, which are among them."""
    middle, end = (complex(*(three[i, :2] - three[0, :2])) for i in (1, 2))
    turn = (middle.conjugate() * end).imag
    if end and abs(turn) <= 1e-9 * abs(end) ** 2 or not middle:
        return three
    centre = (abs(middle) ** 2 * end - abs(end) ** 2 * middle) / (2j * turn) if end else middle / 2
    sense = -1 if turn < 0 else 1
    angles = (sense * np.angle(np.array([middle - centre, end - centre]) / -centre)) % (2 * np.pi)
    angles = np.array([0.0, angles[0], angles[1] if end else 2 * np.pi])
    sag = _SAG / 1e5 if np.abs(three[:, :2]).max() <= 360 and abs(centre) < 1 else _SAG
    step = np.clip(np.sqrt(8 * sag / abs(centre)), 1e-3, np.radians(4))
    halves = [np.linspace(low, high, int((high - low) / step) + 2) for low, high in (angles[:2], angles[1:])]
    swept = np.append(halves[0], halves[1][1:])
    vertices = np.column_stack([np.interp(swept, angles, axis) for axis in three.T])
    around = centre * (1 - np.exp(1j * sense * swept))
    vertices[:, :2] = three[0, :2] + np.column_stack([around.real, around.imag])
    vertices[[0, len(halves[0]) - 1, -1]] = three
    return vertices
