"""Two short cuts through a tiled GeoTIFF, from GDAL's account of where each tile is stored."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
import rasterio
from rasterio.enums import Interleaving

_FEW = 32  # tiles, under which there is no time to save
_SPAN = 2**15  # bytes, within which cells are fetched by one read


@dataclass(frozen=True)
class Tiles:
    """The tiles under some cells. `side`, `cells` and `tiles` count columns, then rows."""

    raster: rasterio.DatasetReader
    side: np.ndarray
    cells: np.ndarray
    tiles: np.ndarray
    whose: np.ndarray

    @classmethod
    def under(cls, raster: rasterio.DatasetReader, cells: np.ndarray) -> Tiles | None:
        """None for a file in strips, whose blocks GDAL may cut otherwise than they are stored."""
        side = np.array(raster.block_shapes[0][::-1])
        if raster.driver != "GTiff" or side[0] >= raster.width or not os.path.isfile(raster.name):
            return None
        keys, whose = np.unique((cells[:, 1] // side[1] << 32) + cells[:, 0] // side[0], return_inverse=True)
        tiles = np.column_stack([keys & 0xFFFFFFFF, keys >> 32])
        return cls(raster, side, cells, tiles, whose) if len(tiles) >= _FEW else None

    def _stored(self, what: str, band: int, some: np.ndarray) -> np.ndarray:
        """The "OFFSET" or "SIZE" in bytes of some tiles; 0 for one that was never written."""
        columns, rows = self.tiles[some].T.tolist()
        tag = self.raster.get_tag_item
        said = [tag(f"BLOCK_{what}_{column}_{row}", "TIFF", band) for column, row in zip(columns, rows, strict=True)]
        return np.array([int(number or 0) for number in said], np.int64)

    def twins(self, bands: list[int]) -> np.ndarray:
        """The cells, each moved to the first tile that is packed into the same bytes as its own.

        Much of a flood map is one dry tile over and over, which GDAL then unpacks once. Only small tiles of a
        common size are compared. Those at the edge stay, because they hold fewer cells.
        """
        raster = self.raster
        whole = np.flatnonzero(((self.tiles + 1) * self.side <= (raster.width, raster.height)).all(axis=1))
        sizes = self._stored("SIZE", bands[0], whole)
        _, size_of, counts = np.unique(sizes, return_inverse=True, return_counts=True)
        kind = (counts[size_of] > max(len(whole) // 100, 1)) & (sizes < self.side.prod() // 4)
        likely = whole[kind]
        twin = np.arange(len(self.tiles))
        with open(raster.name, "rb", buffering=0) as file:
            same = [0] * len(likely)
            for band in bands[:1] if raster.interleaving == Interleaving.pixel else bands:
                lengths = sizes[kind] if band == bands[0] else self._stored("SIZE", band, likely)
                small = np.where(lengths < self.side.prod() // 4, lengths, -1).tolist()
                first: dict[tuple[int, bytes | int], int] = {}
                for at, offset in enumerate(self._stored("OFFSET", band, likely).tolist()):
                    packed = _fetch(file, offset, small[at]) if small[at] >= 0 else b""
                    same[at] = first.setdefault((same[at], packed if len(packed) == small[at] else at), at)
        twin[likely] = likely[same]
        return self.cells + ((self.tiles[twin] - self.tiles) * self.side)[self.whose]

    def plain_values(self, bands: list[int]) -> np.ndarray | None:
        """The cells' stored values, fetched one by one if the file is not packed. None leaves the work to GDAL."""
        raster, everyone = self.raster, np.arange(len(self.tiles))
        if raster.compression or "complex" in raster.dtypes[0] or "NBITS" in raster.tags(1, "IMAGE_STRUCTURE"):
            return None
        together = raster.count if raster.interleaving == Interleaving.pixel else 1
        within = self.cells % self.side @ (1, self.side[0]) * together
        values = np.full((len(self.cells), len(bands)), 0.0 if raster.nodata is None else np.nan)
        with open(raster.name, "rb", buffering=0) as file:
            stored = np.dtype(raster.dtypes[0]).newbyteorder("<" if file.read(2) == b"II" else ">")
            for at, band in enumerate(bands):
                offsets = self._stored("OFFSET", band, everyone)[self.whose]
                addresses = offsets + (within + (band - 1) % together) * stored.itemsize
                written = np.flatnonzero(offsets)
                if addresses[written].max(initial=0) + stored.itemsize > os.fstat(file.fileno()).st_size:
                    return None
                values[written, at] = _numbers(file, addresses[written], stored)
        return values


def _fetch(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _numbers(file: BinaryIO, addresses: np.ndarray, stored: np.dtype) -> np.ndarray:
    """The number at each address of a file."""
    order = np.argsort(addresses)
    addresses, numbers = addresses[order], np.empty(len(order))
    edges = np.append(np.flatnonzero(np.diff(addresses // _SPAN, prepend=-1)), len(order))
    for batch in range(0, len(edges) - 1, 256):
        some = edges[batch : batch + 257]
        starts = addresses[some[:-1]]
        sizes = addresses[some[1:] - 1] + stored.itemsize - starts
        data = b"".join([_fetch(file, *span) for span in zip(starts.tolist(), sizes.tolist(), strict=True)])
        at = addresses[some[0] : some[-1]] + np.repeat(np.cumsum(sizes) - sizes - starts, np.diff(some))
        picked = np.frombuffer(data, np.uint8)[at[:, None] + np.arange(stored.itemsize)]
        numbers[order[some[0] : some[-1]]] = picked.view(stored)[:, 0]
    return numbers
