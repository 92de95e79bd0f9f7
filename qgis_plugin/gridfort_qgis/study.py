"""Turn a dialog's values into a study file."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingException

from . import layers
from .parameters import YES_NO, Parameter

REPEATABLE = {"layers", "network", "hazard", "source", "source_id", "open", "immune", "locked", "missing", "where"}
REPEATABLE |= {"export", "customers", "id", "from", "to", "blank_id", "exclude", "include", "joins", "classes"}
REPEATABLE |= {"protection", "switch", "yearly_budget", "vary", "one_way", "fail"}
_OPTION = {"LINES": "layers", "NODES": "layers", "RECORDS": "hazard", "HAZARD_FILE": "hazard", "DISTRIBUTION": "hazard"}
_OPTION["MODEL_FILE"] = "layers"
WITH_PERIOD = re.compile(r"([\d.]+%?)=(.+)")


def listed(value: Any) -> list[Any]:
    blank = value is None or (isinstance(value, str) and not value) or (hasattr(value, "isNull") and value.isNull())
    return [] if blank else list(value) if isinstance(value, (list, tuple)) else [value]


def entries(algorithm: Any, wanted: list[Parameter], given: dict, context: core.QgsProcessingContext) -> dict[str, Any]:
    """gridfort's options. A layer that has to be saved first is a `layers.Copy`."""
    values = {one.name: _values(algorithm, one, given, context) for one in wanted if listed(given.get(one.name))}
    _add_maps(values, context)
    _add_curves(values)
    result: dict[str, Any] = {"format": 1, "command": algorithm.command}
    for one in wanted:
        name, found = re.sub(r"_(NUMBER|LAYER|LINES|NODES|OTHERS)$", "", one.name), values.get(one.name)
        if not found or name.endswith("_VALUE"):
            continue
        if one.kind == "field" and values.get(f"{name}_VALUE"):
            found = [f"{found[0]}={value.strip()}" for value in values[f"{name}_VALUE"][0].split(";")]
        key = _OPTION.get(name, name.lower())
        if key in REPEATABLE:
            several = one.kind == "text" and key != "hazard"
            result.setdefault(key, []).extend(re.split(r"\s*;\s*", found[0].strip("; ")) if several else found)
        elif result.setdefault(key, found[0]) != found[0]:
            first = next(other.label for other in wanted if other.name.startswith(name) and values.get(other.name))
            raise QgsProcessingException(f"“{first}” is given twice, also as “{one.label}”. Clear one of them.")
    return result


def _values(algorithm: Any, one: Parameter, given: dict, context: core.QgsProcessingContext) -> list[Any]:
    if one.kind in ("layer", "layers"):
        return [layers.vector(value, context) for value in listed(given[one.name])]
    if one.kind == "map":
        return [layers.backdrop(given[one.name], context)]
    if one.kind == "rasters":
        return listed(given[one.name])
    if one.kind == "number":
        return [algorithm.parameterAsDouble(given, one.name, context)]
    if one.kind == "flag":
        return [True] if algorithm.parameterAsBoolean(given, one.name, context) else []
    if one.kind == "crs":
        crs = algorithm.parameterAsCrs(given, one.name, context)
        return [_crs_text(crs)] if crs.isValid() else []
    text = algorithm.parameterAsString(given, one.name, context)
    if one.detail == YES_NO and text in YES_NO:
        return [text == "yes"]
    # As on the command line, a script may give a file where the dialog offers a field.
    is_file = one.kind in ("file", "folder") or (one.kind == "field" and "." in text and Path(text).exists())
    return [str(Path(text).absolute()) if is_file else text] if text else []


def _crs_text(crs: core.QgsCoordinateReferenceSystem) -> str:
    return crs.authid() if crs.authid().startswith("EPSG") else crs.toWkt()


def _add_maps(values: dict[str, list[Any]], context: core.QgsProcessingContext) -> None:
    maps, text = values.get("HAZARD", []), "".join(values.pop("RETURN_PERIODS", []))
    periods = re.findall(r"\d+(?:\.\d+)?%?", text.replace(" %", "%"))
    if periods and len(periods) != len(maps):
        raise QgsProcessingException(
            f"There are {len(maps)} hazard maps and {len(periods)} return periods ({text}). "
            "Give one for each map, in the same order, as in 10, 100, 1000."
        )
    for place, value in enumerate(maps):
        stated = WITH_PERIOD.fullmatch(value) if isinstance(value, str) else None
        path, layer = layers.raster(stated[2] if stated else value, context)
        period = stated[1] if stated else periods[place] if periods else None
        copy = layers.RasterCopy.if_masked(layer, period)
        maps[place] = copy or (f"{period}={path}" if period else path)
        if layer.crs().isValid() and layer.crs() != layer.dataProvider().crs():
            values.setdefault("HAZARD_CRS", [_crs_text(layer.crs())])


def _add_curves(values: dict[str, list[Any]]) -> None:
    """One curve for all lines, and one measure, as the tables that gridfort takes."""
    today, better, price = (values.pop(name, []) for name in ("CURVE", "BETTER_CURVE", "PRICE"))
    if not (today or better or price):
        return
    if not (today and better and price) or values.get("COSTS") or values.get("MEASURES"):
        raise QgsProcessingException(
            "Give today's curve, the better one and its price; or else the tables, but not both."
        )
    values["COSTS"] = [layers.Table("types", f"type,curve\n*,{today[0]}\n")]
    values["MEASURES"] = [layers.Table("measures", f"type,name,curve,cost\n*,{better[0]},{better[0]},{price[0]}\n")]


def arguments(
    study: dict[str, Any], scratch: Path, copies: Path, context: core.QgsProcessingContext, feedback: core.QgsFeedback
) -> list[str]:
    """Those of the command that carries out a study: the user's own file, or one that is written to `scratch`."""
    if "folder" in study:
        return [study["command"], study["folder"]]
    if "study" in study:
        own = [key for key in study if key not in ("format", "command", "study")]
        flags = [f"--{key.replace('_', '-')}={one}" for key in own for one in listed(study[key])]
        return [study["command"], study["study"], *flags]
    (scratch / "study.toml").write_text(as_toml(study, copies, context, feedback), encoding="utf-8")
    return ["run", str(scratch / "study.toml")]


def as_toml(study: dict[str, Any], copies: Path, context: core.QgsProcessingContext, feedback: core.QgsFeedback) -> str:
    """Saves the copies on the way."""
    own = {key: value for key, value in study.items() if key != "more"}
    return toml_lines(own, lambda copy: copy.save(copies, context, feedback)) + study.get("more", "")


def toml_lines(entries: dict[str, Any], save: Callable[[Any], str] = str) -> str:
    """JSON's text, numbers and lists are TOML's too, but for infinity."""

    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{" + ", ".join(f"{written(key)} = {written(one)}" for key, one in value.items()) + "}"
        return "inf" if value == float("inf") else json.dumps(value, ensure_ascii=False, default=save)

    return "".join(f"{key} = {written(value)}\n" for key, value in entries.items())
