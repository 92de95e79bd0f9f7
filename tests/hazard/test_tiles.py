"""However a GeoTIFF is stored, the short cuts through its tiles give what GDAL gives for the whole file."""

import itertools

import numpy as np
import pytest
import rasterio

import gridfort as gf
from gridfort.files.rasters.bands import Coding
from gridfort.files.rasters.raster import _opened
from gridfort.files.rasters.sampling import read_cells
from gridfort.files.rasters.tiles import Tiles

from builders import raster

TILED = {"tiled": True, "blockxsize": 48, "blockysize": 32}
HEIGHT, WIDTH = 330, 500


def patchy(rng, bands=3):
    """Tiles that are dry, evenly wet or rough, in other places for each band."""
    kind = np.kron(rng.integers(0, 4, (bands, 11, 11)), np.ones((32, 48), int))[:, :HEIGHT, :WIDTH]
    return np.where(kind == 3, rng.integers(0, 100, kind.shape), kind)


def read(path, bands, cells):
    return read_cells(lambda: _opened(str(path), "a.tif"), bands, cells + 0.5, "a.tif", False, Coding())[0]


def anywhere(rng):
    return rng.integers(0, (WIDTH, HEIGHT), (3000, 2))


STORAGE = [
    {"compress": compress, "interleave": interleave, "sparse_ok": sparse, "nodata": nodata, **TILED}
    for compress, interleave, (sparse, nodata) in itertools.product(
        (None, "deflate", "lzw"), ("pixel", "band"), ((False, None), (True, None), (True, 1))
    )
] + [
    *({"dtype": dtype, "endianness": "big", **TILED} for dtype in ("int8", "int16", "uint32", "float64")),
    {"dtype": "float32", "nbits": 16, **TILED},
    {"dtype": "uint16", "nbits": 7, **TILED},
    {"dtype": "float32", "compress": "zstd", "predictor": 3, "bigtiff": "yes", **TILED},
    {"dtype": "int16", "blockysize": 1},
    {"dtype": "uint8", "blockysize": HEIGHT, "compress": "deflate"},
]


@pytest.mark.parametrize("seed", range(len(STORAGE)))
def test_any_storage_reads_as_gdal_reads_it(seed, tmp_path):
    rng = np.random.default_rng(seed)
    path, cells = raster(tmp_path / "a.tif", patchy(rng), **STORAGE[seed]), anywhere(rng)
    with rasterio.open(path) as file:
        whole = file.read(masked=True).astype(float).filled(np.nan)
    for bands in ([1, 2, 3], [3, 2], [2]):
        np.testing.assert_array_equal(read(path, bands, cells), whole[np.array(bands) - 1, cells[:, 1:], cells[:, :1]])


def test_equal_tiles_are_unpacked_once(tmp_path):
    values = np.zeros((320, 480))
    values[100, 100] = 1
    with rasterio.open(raster(tmp_path / "a.tif", values, compress="deflate", **TILED)) as file:
        moved = Tiles.under(file, np.argwhere(np.ones((480, 320)))).twins([1])
    assert np.unique(moved // (48, 32), axis=0).tolist() == [[0, 0], [2, 3]]


def test_a_plain_file_is_read_without_its_tiles(tmp_path):
    rng = np.random.default_rng(0)
    values, cells = patchy(rng, 1), anywhere(rng)
    with rasterio.open(raster(tmp_path / "a.tif", values, **TILED)) as file:
        assert (Tiles.under(file, cells).plain_values([1])[:, 0] == values[0, cells[:, 1], cells[:, 0]]).all()


@pytest.mark.parametrize("compress", [None, "deflate"])
def test_a_file_that_was_cut_off_says_so(compress, tmp_path):
    rng = np.random.default_rng(0)
    path = raster(tmp_path / "a.tif", patchy(rng), compress=compress, **TILED)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(gf.InputError, match=r"a\.tif.*cut off"):
        read(path, [1], anywhere(rng))
