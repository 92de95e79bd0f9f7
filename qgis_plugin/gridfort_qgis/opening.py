"""Fill a dialog from a study file, so that it can be changed and run again."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from qgis import core

from . import engine, study
from .parameters import YES_NO, Parameter
from .tasks import TASKS

_READ = """import json, pathlib, sys
from gridfort import InputError
from gridfort.cli.study import load
try:
    print(json.dumps(load(pathlib.Path(sys.argv[1]).absolute())[:2], default=str))
except InputError as error:
    print(json.dumps([None, str(error)]))"""
_VECTOR = re.compile(r"(.+\.(?:gpkg|gdb|shp|geojson|fgb))(?::([^/\\]+))?", re.IGNORECASE)


class _Project:
    """A study's layers, loaded into a group once each."""

    def __init__(self, project: core.QgsProject, title: str) -> None:
        self.project, self.title = project, title

    def shown(self, layer: core.QgsMapLayer) -> core.QgsMapLayer:
        for there in (one for one in self.project.mapLayers().values() if one.source() == layer.source()):
            return there
        root = self.project.layerTreeRoot()
        self.project.addMapLayer(layer, False)
        (root.findGroup(self.title) or root.insertGroup(0, self.title)).addLayer(layer).setExpanded(False)
        return layer

    def vectors(self, address: Any) -> list[core.QgsVectorLayer]:
        """Nothing if QGIS might not read it as gridfort does."""
        if not (found := _VECTOR.fullmatch(str(address))) or not (whole := core.QgsVectorLayer(found[1])).isValid():
            return []
        names = [found[2]] if found[2] else [one.split("!!::!!")[1] for one in whole.dataProvider().subLayers()]
        is_named = bool(found[2]) or len(names) > 1
        each = [core.QgsVectorLayer(found[1] + f"|layername={name}" * is_named, name) for name in names]
        each = [one for one in each if one.isSpatial() and (found[2] or len(names) == 1 or one.geometryType() != _AREA)]
        return [self.shown(one) for one in each]


_SHAPES = core.QgsWkbTypes.GeometryType
_AREA = _SHAPES.PolygonGeometry


def opened(path: str, project: core.QgsProject) -> tuple[str, dict[str, Any]]:
    """The shortest task that holds the whole study, and its parameters. What has no field goes under MORE."""
    said = engine.answer([engine.python(), "-I", "-X", "utf8", "-c", _READ, path]).splitlines()
    command, entries = json.loads(said[-1] if said else "[null, null]")
    if command is None:
        raise core.QgsProcessingException(entries or f"{path} could not be read. {engine.SET_UP}")
    if command in ("stress", "simulate"):
        return "run", {"STUDY": path}
    layers = _Project(project, f"Inputs of {Path(path).absolute().parent.name}")
    short = ["flood", "wind", "quake"][: 3 if entries.get("exposed") else 1] if command == "plan" else []
    for task in (*short, command):
        given, rest = _filled(TASKS[task].wanted, dict(entries), layers)
        if not rest:
            break
    return task, given | {"MORE": study.toml_lines(rest)}


def _filled(wanted: list[Parameter], rest: dict[str, Any], layers: _Project) -> tuple[dict[str, Any], dict[str, Any]]:
    known = {one.name: one for one in wanted}
    given: dict[str, Any] = {one.name: None for one in wanted if one.kind in ("layer", "map")}
    for key, value in sorted(rest.items(), key=lambda item: (item[0] == "hazard", item[0] != "layers")):
        values = value if isinstance(value, list) else [value]
        if key in ("layers", "hazard"):
            found = (_network if key == "layers" else _hazard)(values, layers)
        else:
            own = [
                known[name]
                for end in ("", "_NUMBER", "_LINES", "_NODES", "_LAYER")
                if (name := key.upper() + end) in known
            ]
            found = next(filter(None, (_fitted(one, key, values, given, layers) for one in own)), {})
        if found and found.keys() <= known.keys():
            given |= found
            del rest[key]
    return given, rest


def _network(values: list[str], layers: _Project) -> dict[str, Any]:
    if len(values) == 1 and values[0].lower().endswith((".inp", ".dss", ".json")):
        return {"MODEL_FILE": values[0]}
    if not all(each := [layers.vectors(one) for one in values]):
        return {}
    found: dict[str, Any] = {}
    for layer in (one for own in each for one in own):
        name = "LINES" if layer.geometryType() == _SHAPES.LineGeometry else "NODES"
        found.setdefault("LAYERS", []).append(layer.id()) if name in found else found.setdefault(name, layer)
    return found


def _hazard(values: list[str], layers: _Project) -> dict[str, Any]:
    periods, files = zip(
        *(found.groups() if (found := study.WITH_PERIOD.fullmatch(one)) else ("", one) for one in values)
    )
    if all(one.lower().endswith((".tif", ".tiff")) and Path(one).is_file() for one in files) and all(periods) == any(
        periods
    ):
        maps = [layers.shown(core.QgsRasterLayer(one, Path(one).stem)) for one in files]
        return {"HAZARD": [one.id() for one in maps], "RETURN_PERIODS": ", ".join(filter(None, periods))}
    if len(values) > 1 or periods[0]:
        return {}
    return {"HAZARD_FILE": files[0]} if Path(files[0]).exists() else {"DISTRIBUTION": files[0]}


def _fitted(one: Parameter, key: str, values: list[Any], given: dict[str, Any], layers: _Project) -> dict[str, Any]:
    """Nothing if the parameter cannot hold the values."""
    if one.kind == "text" and (len(values) == 1 or key in study.REPEATABLE):
        is_plain = not any(isinstance(own, dict) or (";" in str(own) and key in study.REPEATABLE) for own in values)
        return {one.name: "; ".join(map(str, values))} if is_plain else {}
    if one.kind == "field" and all(isinstance(own, str) and ";" not in own for own in values):
        columns, _, wanted = zip(*(own.partition("=") for own in values))
        layer, is_one = given.get(one.detail), len(set(columns)) == 1 and (len(values) == 1 or all(wanted))
        marks = {f"{key.upper()}_VALUE": "; ".join(wanted)} if any(wanted) else {}
        return {one.name: columns[0]} | marks if is_one and layer and columns[0] in layer.fields().names() else {}
    if len(values) != 1:
        return {}
    value: Any = YES_NO[not values[0]] if one.detail == YES_NO else values[0]
    if one.kind in ("layer", "map"):
        return {one.name: found[0]} if len(found := layers.vectors(value)) == 1 else {}
    fits = {
        "number": type(value) in (int, float) and abs(value) < 1e300,
        "flag": isinstance(value, bool),
        "choice": one.kind == "choice" and value in one.detail,
        "file": isinstance(value, str) and Path(value).is_file(),
        "crs": str(value).upper().startswith("EPSG:"),
    }
    return {one.name: value} if fits.get(one.kind) else {}


def doubts(path: str) -> list[str]:
    """The guesses and gaps that a drafted study file still has."""
    text = re.sub(r"\n# (?!CONFIRM|MISSING)", " ", Path(path).read_text("utf-8", "replace"))
    found = re.findall(r"(?m)^# (?:CONFIRM|MISSING): (.*)\n(?:(\w+) =)?", text)
    return [f"{key or 'Missing'}: {doubt}" for doubt, key in found]
