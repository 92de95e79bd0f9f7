"""Read raster cells under points and lines, touching only the blocks that they fall in."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from ... import limits
from .bands import Coding
from .tiles import Tiles

Opener = Callable[[], AbstractContextManager[rasterio.DatasetReader]]
UNDECLARED = (-999.0, -9999.0, -99999.0, -999999.0, -32767.0, -32768.0, 9999.0, 99999.0, 65535.0, -2147483648.0)
"""What maps use for no-data without saying so."""
NEAREST_CELLS = 100
_BATCH = 4_000_000


def cells_along(starts: np.ndarray, stops: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of segments and a place in each cell that they cross. Coordinates count cells."""
    crossings = np.abs(np.floor(stops) - np.floor(starts)).astype(np.int64)
    total = np.cumsum(crossings.sum(axis=1))
    limits.check(
        total[-1] if len(total) else 0, limits.SAMPLES, "The lines cross {} cells of a raster", "Use a coarser raster."
    )
    for batch in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(total // _BATCH)) + 1):
        segments, places = [], []
        for axis in (0, 1):
            counts = crossings[batch, axis]
            segment = np.repeat(batch, counts)
            step = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
            start, run = starts[segment], stops[segment] - starts[segment]
            border = np.floor(start[:, axis]) + np.where(run[:, axis] > 0, step + 1, -step)
            share = (border - start[:, axis]) / run[:, axis] + 1e-7 / np.abs(run[:, axis])
            segments.append(segment)
            places.append(start + np.minimum(share, 1.0)[:, None] * run)
        yield np.concatenate(segments), np.concatenate(places)


def _decoded(raster: rasterio.DatasetReader, band: int, raw: np.ndarray, coding: Coding) -> np.ndarray:
    """A band's stored values as severities, with NaN for every kind of no-data."""
    nodata, scale, offset = (said[band - 1] for said in (raster.nodatavals, raster.scales, raster.offsets))
    codes = [code for code in UNDECLARED if (scale == 1 or code not in (-999, 9999)) and (code < 0 or nodata is None)]
    codes = [*((-32767, -32768) if offset else codes), *([] if nodata is None else [nodata]), *coding.missing]
    blank = replace(coding, missing=tuple(codes)).is_blank(raw, np.dtype(raster.dtypes[band - 1]))
    found = raw * scale + offset
    if coding.missing and (scale, offset) != (1, 0):  # a user names the value that they see
        blank |= np.isclose(found[..., None], coding.missing, rtol=1e-6, atol=0).any(axis=-1)
    return coding.severities(np.where(blank, np.nan, found), os.path.basename(raster.name))


def _stored(
    raster: rasterio.DatasetReader,
    bands: list[int],
    masked: bool,
    window: Window,
    pick: np.ndarray | slice,
    room: np.ndarray | None = None,
) -> np.ndarray:
    """Some cells of a window, counted row by row, as they are stored, with NaN where the file's mask hides them."""
    shape = len(bands), window.height, window.width
    out = None if room is None else room[: math.prod(shape)].reshape(shape)
    raw = raster.read(bands, window=window, out=out).reshape(len(bands), -1)[:, pick].astype(float)
    if masked:
        raw[raster.read_masks(bands, window=window).reshape(len(bands), -1)[:, pick] == 0] = np.nan
    return raw


def _blocks(cells: np.ndarray, height: int, width: int, abreast: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The cells' order by block. Then a row for each block: its start and stop in that order, and its cells' window.

    Up to `abreast` neighbours that all hold cells go together, as each call to GDAL costs as much as a block does.
    """
    block = (cells[:, 1] // height << 32) + cells[:, 0] // width
    order = np.argsort(block)
    starts = np.flatnonzero(
        (np.diff(block[order], prepend=-2) > 1) | (np.diff(block[order] // abreast, prepend=-1) > 0)
    )
    ordered = cells[order]
    low, high = np.minimum.reduceat(ordered, starts), np.maximum.reduceat(ordered, starts)
    return order, np.column_stack([starts, np.append(starts, len(order))[1:], low, high - low + 1])


def read_cells(
    opener: Opener, bands: list[int], places: np.ndarray, label: str, nearest: bool, coding: Coding
) -> tuple[np.ndarray, np.ndarray]:
    """The bands' values at `places`, which count columns and rows, and which places lie outside."""
    limits.check(len(places) * len(bands), limits.SAMPLES, f"{label} would give {{}} samples", "Use fewer events.")
    with opener() as raster:
        size = np.array([raster.width, raster.height])
        masked = MaskFlags.per_dataset in raster.mask_flag_enums[bands[0] - 1]
        inside = np.asarray(((places >= 0) & (places <= size)).all(axis=1))
        cells = np.minimum(places[inside].astype(np.int64), size - 1)
        is_dense = size.prod() <= 4 * len(cells) and size.prod() * len(bands) <= min(_BATCH, limits.RASTER_CELLS)
        tiles = None if masked or is_dense else Tiles.under(raster, cells)
        raw = tiles.plain_values(bands) if tiles else None
        if is_dense:
            raw = _stored(raster, bands, masked, Window(0, 0, *size), cells[:, 1] * size[0] + cells[:, 0]).T
        if raw is None:
            raw = _by_blocks(opener, raster, bands, masked, tiles.twins(bands) if tiles else cells, label)
        values = raw if inside.all() else np.full((len(places), len(bands)), np.nan)
        for column, band in enumerate(bands):
            values[inside, column] = _decoded(raster, band, raw[:, column], coding)
            if nearest:
                _fill_from_nearest(raster, band, masked, coding, places, values[:, column])
    return values, ~inside


def _by_blocks(
    opener: Opener, raster: rasterio.DatasetReader, bands: list[int], masked: bool, cells: np.ndarray, label: str
) -> np.ndarray:
    """The cells' stored values, with each block unpacked once."""
    height, width = raster.block_shapes[0]
    height, width = min(max(height, 65_536 // width, 1), 2048), min(width, 65_536 if height < 64 else 2048)
    abreast = max(1, 2**18 // (height * width))
    order, spans = _blocks(cells, height, width, abreast)
    limits.check(
        int((-(-spans[:, 4] // width)).sum()) * height * width * len(bands),
        limits.RASTER_CELLS,
        f"{label} has {{}} cells under the network",
        "Use a coarser raster.",
    )
    left, top, across = np.repeat(spans[:, 2:5], spans[:, 1] - spans[:, 0], axis=0).T
    within = (cells[order, 1] - top) * across + cells[order, 0] - left
    values = np.empty((len(cells), len(bands)))
    at_once = max(1, 16_000_000 // (height * width * abreast))

    def read(own: rasterio.DatasetReader, share: np.ndarray) -> None:
        room = np.empty(min(at_once, len(bands)) * height * width * abreast, own.dtypes[bands[0] - 1])
        for span in share:
            start, stop, *box = span.tolist()
            for first in range(0, len(bands), at_once):
                some = slice(first, first + at_once)
                found = _stored(own, bands[some], masked, Window(*box), within[start:stop], room)
                values[order[start:stop], some] = found.T

    def read_apart(share: np.ndarray) -> None:
        with opener() as own:
            read(own, share)

    threads = min(4, os.cpu_count() or 1) if raster.driver == "GTiff" and len(spans) > 16 else 1
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            for start in range(0, len(spans), 4000):  # in rounds, so that Ctrl-C is heard
                list(pool.map(read_apart, [spans[start : start + 4000][i::threads] for i in range(threads)]))
    else:
        read(raster, spans)
    return values


def _fill_from_nearest(
    raster: rasterio.DatasetReader,
    band: int,
    masked: bool,
    coding: Coding,
    places: np.ndarray,
    values: np.ndarray,
) -> None:
    from scipy import ndimage

    size = np.array([raster.width, raster.height])
    index = np.flatnonzero(np.isnan(values) & ((places > -NEAREST_CELLS) & (places < size + NEAREST_CELLS)).all(axis=1))
    cells = np.clip(np.floor(places[index]).astype(np.int64), 0, size - 1)
    order, spans = _blocks(cells, 512, 512)
    for start, stop in spans[:, :2]:
        group = order[start:stop]
        low = np.maximum(cells[group].min(axis=0) - NEAREST_CELLS, 0)
        high = np.minimum(cells[group].max(axis=0) + NEAREST_CELLS + 1, size)
        raw = _stored(raster, [band], masked, Window(*low, *(high - low)), slice(None))
        block = _decoded(raster, band, raw.reshape((high - low)[::-1]), coding)
        if not np.isnan(block).all():
            away, found = ndimage.distance_transform_edt(np.isnan(block), return_indices=True)
            column, row = (cells[group] - low).T
            values[index[group]] = np.where(
                away[row, column] <= NEAREST_CELLS, block[tuple(found[:, row, column])], np.nan
            )
