"""Tell what each file is for, from its kind, its name and its columns."""

from __future__ import annotations

import glob
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..errors import InputError
from ..files.models.reading import kind_of
from ..files.tables.reading import SUFFIXES, read_table
from ..files.vectors.layer import AREA, LINE, TABLE, Layer
from ..files.vectors.reading import layer_names, read_layers
from ..network.advice import end_columns
from ..options import Reading
from ..paths import existing, split_layer, split_period

MOST_FILES = 2000
COUNTS = re.compile("customer|ncust|consumer|client|population|building|household|home|people|^nloads?$|demand|kunden")
_MAPS = (".tif", ".tiff", ".nc", ".nc4", ".vrt", ".asc", ".img", ".grib", ".grib2", ".grb", ".h5", ".hdf5", ".am")
_VECTORS = (".shp", ".gpkg", ".gdb", ".geojson", ".json", ".fgb", ".kml", ".gml", ".zip", ".osm", ".pbf", ".sqlite")
_KNOWN = (*_MAPS, *_VECTORS, *SUFFIXES, ".parquet", ".geoparquet", ".inp", ".dss", ".xml", ".gz")
_HAZARD = re.compile(
    r"flood(?!.*(measure|type))|hazard|inund|depth|surge|tsunami|gust|storm|quake|shake|pg[av]|gauge", re.I
)
_CUSTOMERS = re.compile("customer|consumer|building|address|meter|household|premise|parcel", re.I)
_DISTRICTS = re.compile("district|ward|area|municip|borough|county|neighbo|tract|parish", re.I)
_BACKDROP = re.compile("road|street|coast|land|boundar|outline|basemap|ortho|aerial|hillshade", re.I)


@dataclass(frozen=True)
class Found:
    """`role` is an option's name, or `model`, or blank with the cause in `why`."""

    address: str
    role: str
    layers: tuple[Layer, ...] = ()
    why: str = ""

    @property
    def name(self) -> str:
        path, layer = split_layer(split_period(self.address)[1])
        return layer or path.stem


def bare(column: str) -> str:
    return re.sub(r"[\W_]+", "", column.casefold())


def sorted_out(given: Iterable[str], reading: Reading) -> list[Found]:
    addresses = list(dict.fromkeys(one for item in given for one in _expanded(item)))
    limits.check(len(addresses), MOST_FILES, "These are {} files", "Name those of one study.")
    return [one for address in addresses for one in _looked_at(address, reading)]


def _expanded(item: str) -> list[str]:
    """Of a folder's scripts, only the master is a model."""
    if split_period(item)[0]:
        return [item]
    if "*" in item and (matches := sorted(glob.glob(item))):
        return matches
    if not (path := existing(split_layer(item)[0])).is_dir() or path.suffix.lower() == ".gdb":
        return [item]
    inner = [
        one for one in sorted(path.iterdir()) if one.suffix.lower() in _KNOWN and not one.name.endswith(".aux.xml")
    ]
    if scripts := [one for one in inner if one.suffix.lower() == ".dss"]:
        masters = [one for one in scripts if "master" in one.name.lower()] or scripts
        inner = [masters[0], *(one for one in inner if one.suffix.lower() not in (".dss", ".txt"))]
    return list(map(str, inner))


def _looked_at(address: str, reading: Reading) -> Iterator[Found]:
    path, name = split_layer(address)
    try:
        if split_period(address)[0] or path.suffix.lower() in (*_MAPS, ".xml", ".gz"):
            is_ground = re.search(r"(?<![a-z])(dem|dtm|elev|terrain)", path.stem.lower())
            is_backdrop = not _HAZARD.search(path.stem) and re.search(
                "basemap|ortho|aerial|hillshade", path.stem.lower()
            )
            yield Found(address, "ground" if is_ground else "basemap" if is_backdrop else "hazard")
        elif kind_of(address):
            yield Found(address, "model")
        elif not name and (names := layer_names(path)):
            yield from (one for own in names for one in _looked_at(f"{address}:{own}", reading))
        elif path.suffix.lower() in SUFFIXES and (role := _table_role(path, name, reading)):
            yield Found(address, role)
        else:
            layers = tuple(read_layers(address, reading))
            yield Found(address, _layer_role(name or path.stem, layers), layers, "its use is not clear")
    except InputError as error:
        yield Found(address, "hazard" if path.suffix.lower() in (*SUFFIXES, ".zip") else "", why=error.messages[0])


def _table_role(path: Path, name: str | None, reading: Reading) -> str:
    keys = set(map(bare, read_table(path, name, encoding=reading.encoding).columns))
    is_priced = any(key.startswith("cost") for key in keys)
    if keys & {"x", "lon", "longitude", "wkt", "geometry", "id", "from", "to"}:
        return ""
    if "class" in keys and keys & {"outagecost", "hourlycost"}:
        return "class_costs"
    if {"name", "unit"} <= keys and keys & {"median", "chance", "faultsperkm"}:
        return "curves"
    if "name" in keys and is_priced and keys & {"level", "curve"}:
        return "measures"
    return "costs" if "type" in keys and (is_priced or keys & {"curve", "existing", "repairhours"}) else ""


def _layer_role(name: str, layers: tuple[Layer, ...]) -> str:
    kind = layers[0].kind
    if any(one.kind == LINE for one in layers):
        return "basemap" if re.search("road|street|coast", name, re.I) and not end_columns(layers[0]) else "layers"
    if _HAZARD.search(name):
        return "hazard"
    if _CUSTOMERS.search(name):
        return "customers"
    if kind == TABLE:
        has_counts = any(COUNTS.search(bare(one)) for one in layers[0].columns)
        return "layers" if end_columns(layers[0]) else "" if has_counts else "hazard"
    if kind == AREA and not re.search("station|plant|reservoir", name, re.I):
        return "areas" if _DISTRICTS.search(name) else "basemap" if _BACKDROP.search(name) else ""
    return "layers"
