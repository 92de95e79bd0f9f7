"""Say what a file is when it cannot be read as a layer. Only a file that may be damaged is called so."""

from __future__ import annotations

import json
import re
from pathlib import Path

_TO_GIS = "Export its lines and nodes as GIS layers or tables"
_AS_MODEL = "Give it as the network itself, in a file that ends in {}"
_SIGNATURES = (
    (rb"(?im)^\s*\[(CONDUITS|SUBCATCHMENTS)\]", "a SWMM model", f"{_TO_GIS}, for one with a QGIS plugin for SWMM"),
    (rb"(?im)^\s*\[(JUNCTIONS|PIPES|RESERVOIRS)\]", "an EPANET model", _AS_MODEL.format(".inp")),
    (
        rb"(?im)^\s*(new\s+(object=)?(circuit|line|load|transformer)\.|redirect\s)",
        "an OpenDSS model",
        _AS_MODEL.format(".dss"),
    ),
    (rb"pandapipes", "a pandapipes model", _TO_GIS),
    (rb"pandapower", "a pandapower model", _AS_MODEL.format(".json")),
    (rb"iec\.ch/TC57", "a CIM model", _TO_GIS),
    (rb"\bmpc\.(bus|version)", "a MATPOWER case", _TO_GIS),
    (rb"\A(II[*+]\0|MM\0[*+]|CDF[\1\2\5]|\x89HDF|GRIB|(?i:ncols))", "a raster", "Give it with --hazard"),
    (rb"\A(%PDF|\x89PNG|\xff\xd8\xff)", "a picture or a PDF", "Give the layers that it was drawn from"),
    (rb"\AAC10\d\d", "a DWG drawing", "Save it as DXF, or export its layers from your CAD program"),
    (rb"\A(7z\xbc\xaf|Rar!|\x1f\x8b|BZh)", "an archive that is not a zip", "Unpack it"),
    (rb"\A.{4}Standard (Jet|ACE) DB", "an Access database", "Export its layers as a GeoPackage"),
    (rb"\Aversion https://git-lfs", "a pointer to a file in Git LFS", "Download the file itself"),
    (rb"(?i)<!DOCTYPE qgis", "a QGIS project or style", "Give the files of its layers"),
    (rb"(?i)\A\s*<(!doctype html|html)", "a web page", "Download the data itself"),
)
_LAYERS: tuple[str, ...] = (
    ".shp",
    ".shx",
    ".dbf",
    ".gpkg",
    ".geojson",
    ".json",
    ".zip",
    ".kmz",
    ".kml",
    ".gml",
    ".fgb",
    ".sqlite",
)
_LAYERS += (".parquet", ".geoparquet", ".gpq", ".osm", ".pbf", ".gdb", ".tab", ".dxf")


def explanation(path: Path, cause: str) -> str:
    head = b""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(200_000)
    is_layer = re.search(rb'"FeatureCollection"|<osm[\s>]|\ASQLite|\APK|\APAR1', head[:4000])
    for pattern, what, remedy in () if is_layer else _SIGNATURES:
        if re.search(pattern, head):
            return f"this is {what}, which gridfort does not read as a layer. {remedy}."
    if _is_whole_json(path, head):
        return f"this is JSON, but not GeoJSON or another layout that gridfort knows. {_TO_GIS}."
    if is_layer or path.suffix.lower() in _LAYERS:
        return f"this cannot be read as a vector layer ({cause}). If it is cut off or damaged, export it again."
    return "gridfort does not know this format. Save it as a GeoPackage, a shapefile or a CSV."


def _is_whole_json(path: Path, head: bytes) -> bool:
    if not head.lstrip(b"\xef\xbb\xbf \r\n\t").startswith((b"{", b"[")) or path.stat().st_size > 200_000_000:
        return False
    try:
        json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return False
    return True
