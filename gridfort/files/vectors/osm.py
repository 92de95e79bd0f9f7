"""OpenStreetMap files as features with their tags.

GDAL reads .pbf. It needs nodes to come first and in order, which Overpass's XML and JSON do not promise.
"""

from __future__ import annotations

import bz2
import gzip
import itertools
import json
import re
from collections.abc import Collection, Generator, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

import geopandas as gpd
import pyogrio
import shapely

from ... import limits
from ...errors import InputError
from ...phrases import count
from ..json_values import Json
from .nested import unpacked

LAYERS = {"points": (0,), "lines": (1, 5), "multipolygons": (3, 6)}
"""The names that GDAL gives an OpenStreetMap file's layers, with the types of shape in each."""
_SMALLER = "Export a smaller area, or only the utility's features."
_LINEAR = {
    "power": ("line", "minor_line", "cable", "minor_cable", "underground_cable", "busbar", "bay"),
    "man_made": ("pipeline",),
}
_OF_AREAS = ("building", "landuse", "amenity", "natural", "leisure", "power", "man_made", "pipeline", "substation")
_GDAL_SETTINGS = "closed_ways_are_polygons=none\nreport_all_ways=no\n" + "".join(
    f"[{name}]\nosm_id=yes\nall_tags=yes\n" for name in (*LAYERS, "multilinestrings", "other_relations")
)
Feature = tuple[str, str, dict[str, str], shapely.Geometry]


def _opened(path: Path) -> IO[bytes]:
    opener = {".gz": gzip.open, ".bz2": bz2.open}.get(path.suffix.lower(), open)
    return opener(path, "rb")  # type: ignore[operator]


def is_osm(path: Path) -> bool:
    if not path.is_file() or path.suffix.lower() not in (".osm", ".pbf", ".xml", ".json", ".gz", ".bz2", ""):
        return False
    with _opened(path) as file:
        head = file.read(4000)
    is_overpass = re.search(
        rb'"elements"\s*:\s*\[\s*(\]|\{.{0,200}?"type"\s*:\s*"(node|way|relation)")', head, re.DOTALL
    )
    return bool(b"OSMHeader" in head[:40] or re.search(rb"<osm[\s>]", head) or is_overpass)


def read(path: Path, keys: Collection[str], scratch: Path) -> tuple[gpd.GeoDataFrame, list[str]]:
    """`osm_id`, `osm_type` and `tags` of what has one of the `keys`, or of all if nothing has; and notes."""
    notes: list[str] = []
    if path.suffix.lower() == ".pbf":
        limits.check(path.stat().st_size, limits.OSM_BYTES, f"{path} has {{}} bytes", _SMALLER)
        found = list(_from_pbf(path, keys, scratch)) or list(_from_pbf(path, (), scratch))
    else:
        found = list(_Elements.of(path, notes).features(path, notes))
        found = [one for one in found if not one[2].keys().isdisjoint(keys)] or found
    rows = [(number, kind, tags, _as_drawn(shape, tags)) for number, kind, tags, shape in found]
    return gpd.GeoDataFrame(rows, columns=["osm_id", "osm_type", "tags", "geometry"], crs=4326), notes


def _as_drawn(shape: shapely.Geometry, tags: dict[str, str]) -> shapely.Geometry:
    """A closed way is a ring of line or the edge of an area, by its tags."""
    if shape.geom_type != "LineString" or not shape.is_closed or len(shape.coords) < 4 or tags.get("area") == "no":
        return shape
    is_linear = any(tags.get(key) in kinds for key, kinds in _LINEAR.items())
    is_area = tags.get("area") == "yes" or (not is_linear and any(key in tags for key in _OF_AREAS))
    return shapely.Polygon(shape.coords) if is_area else shape


def _from_pbf(path: Path, keys: Collection[str], scratch: Path) -> Iterator[Feature]:
    (settings := scratch / "osmconf.ini").write_text(_GDAL_SETTINGS)
    where = " OR ".join(f"""all_tags LIKE '%"{key}"=>%'""" for key in keys if re.fullmatch(r"[\w:. -]+", key))
    for name, kind in zip(LAYERS, ("node", "way", "relation"), strict=True):
        frame = pyogrio.read_dataframe(
            path, layer=name, where=where or None, use_arrow=False, on_invalid="ignore", CONFIG_FILE=str(settings)
        )
        limits.check(len(frame), limits.FEATURES, f"{path} has {{}} features", _SMALLER)
        for row in frame[frame.geometry.notna()].itertuples():
            tags, way = unpacked(row.all_tags), getattr(row, "osm_way_id", None)
            number, own = (way, "way") if isinstance(way, str) else (row.osm_id, kind)
            yield number, own, tags if isinstance(tags, dict) else {}, row.geometry


@dataclass
class _Elements:
    """As Overpass's JSON holds them. `ways` has every way, and `tagged` whatever has tags."""

    places: dict[int, tuple[float, float]] = field(default_factory=dict)
    ways: dict[int, Json] = field(default_factory=dict)
    tagged: dict[tuple[str, int], Json] = field(default_factory=dict)

    @classmethod
    def of(cls, path: Path, notes: list[str]) -> _Elements:
        found = cls()
        for one in _elements(path, notes):
            if one["type"] == "node" and "lon" in one:
                found.places[one["id"]] = float(one["lon"]), float(one["lat"])
            elif one["type"] == "way" and (one.get("nodes") or one.get("geometry") or one["id"] not in found.ways):
                found.ways[one["id"]] = one
            if one.get("tags"):
                found.tagged[one["type"], one["id"]] = one
        return found

    def _vertices(self, way: Json) -> list[tuple[float, float] | None]:
        if any(drawn := way.get("geometry") or ()):
            return [one and (float(one["lon"]), float(one["lat"])) for one in drawn]
        return [self.places.get(node) for node in way.get("nodes", ())]

    def _runs(self, way: Json) -> list[shapely.LineString]:
        """A way is broken where the file lacks its nodes, as at the edge of an extract."""
        runs = (list(run) for known, run in itertools.groupby(self._vertices(way), bool) if known)
        return [shapely.LineString(run) for run in runs if len(run) > 1]

    def _shape(self, one: Json) -> shapely.Geometry | None:
        if one["type"] == "node":
            return shapely.Point(self.places[one["id"]]) if one["id"] in self.places else None
        if one["type"] == "way" and (runs := self._runs(self.ways[one["id"]])):
            return runs[0] if len(runs) == 1 else shapely.MultiLineString(runs)
        members = [member for member in one.get("members", ()) if member["type"] == "way"]
        edges = [run for member in members for run in self._runs(self.ways.get(member["ref"], member))]
        if edges and not (area := shapely.build_area(shapely.MultiLineString(edges))).is_empty:
            return area
        is_linear = any(one["tags"].get(key) in kinds for key, kinds in _LINEAR.items())
        centre = None if is_linear else one.get("center")
        return centre and shapely.Point(float(centre["lon"]), float(centre["lat"]))

    def features(self, path: Path, notes: list[str]) -> Iterator[Feature]:
        lost = broken = drawn = 0
        for (kind, number), one in self.tagged.items():
            if kind == "relation" and one["tags"].get("type") != "multipolygon":
                continue  # a route or a site only groups what is there already
            shape = self._shape(one)
            lost += shape is None
            broken += kind == "way" and shape is not None and not all(self._vertices(self.ways[number]))
            drawn += kind == "way" and shape is not None
            if shape is not None:
                yield str(number), kind, {key: str(value) for key, value in one["tags"].items()}, shape
        remedy = "In Overpass, end the query with 'out geom;'."
        if lost and not drawn:
            raise InputError(f"{path}: it lists ways, but not where their nodes are. {remedy}")
        if lost or broken:
            notes.append(
                f"{path} lacks nodes of {count(lost + broken, 'feature')}: {lost:,} left out, and {broken:,} drawn in "
                f"part. {remedy}"
            )


def _elements(path: Path, notes: list[str]) -> Iterator[Json]:
    with _opened(path) as file:
        is_json = file.read(100).lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{")
        file.seek(0)
        if is_json:
            data = file.read(limits.OSM_BYTES + 1) if path.suffix.lower() in (".gz", ".bz2") else None
            size = path.stat().st_size if data is None else len(data)
            limits.check(size, limits.OSM_BYTES, f"{path} has at least {{}} bytes", _SMALLER)
            whole = json.loads(data or file.read())
            remark = whole.get("remark")
            yield from whole["elements"]
        else:
            remark = yield from _from_xml(path, file)
    notes += [f"{path} may be incomplete. Overpass remarks: {remark.strip()}"] if remark else []


def _from_xml(path: Path, file: IO[bytes]) -> Generator[Json, None, str | None]:
    """The elements, and then Overpass's remark."""

    def drawn(element: ElementTree.Element) -> list[Json | None]:
        return [dict(one.attrib) if "lon" in one.attrib else None for one in element.findall("nd")]

    remark = None
    for _, element in ElementTree.iterparse(file):  # nosec B314 # expat limits entities, and fetches none
        remark = element.text if element.tag == "remark" else remark
        if element.tag not in ("node", "way", "relation"):
            continue
        limits.check(file.tell(), limits.OSM_BYTES, f"{path} has at least {{}} bytes", _SMALLER)
        if element.get("action") != "delete" and element.get("visible") != "false":
            one: Json = {**element.attrib, "type": element.tag, "id": int(element.attrib["id"])}
            if len(element):
                one["tags"] = {tag.get("k"): tag.get("v") for tag in element.findall("tag")}
                one["nodes"] = [int(node.attrib["ref"]) for node in element.findall("nd") if "ref" in node.attrib]
                one["geometry"] = drawn(element)
                one["members"] = [
                    {"type": member.get("type"), "ref": int(member.attrib["ref"]), "geometry": drawn(member)}
                    for member in element.findall("member")
                ]
                one["center"] = next((dict(centre.attrib) for centre in element.findall("center")), None)
            yield one
        element.clear()
    return remark
