"""OpenStreetMap data as a utility's layers: its tags as columns, and without the roads and buildings around it."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...files.vectors.layer import LINE, Layer
from ...files.vectors.nested import unpacked
from ...options import NetworkOptions
from ...phrases import count, listing
from .selection import Rule, picked

_UTILITIES = {
    "power": (["power=line,minor_line,cable,minor_cable,underground_cable,busbar,bay"], ["power=*"]),
    "pipeline": (
        ["man_made=pipeline"],
        [
            "pipeline=*",
            "man_made=pumping_station,water_works,water_tower,water_well,reservoir_covered,storage_tank,gasometer",
        ],
    ),
}
"""The tags of each utility's lines, and of its sites."""
_ITS_KEYS = {"power": ("power", "voltage"), "pipeline": ("man_made", "pipeline", "substance", "content")}
_KINDS_OF_WAY = ("power", "man_made", "highway", "railway", "waterway", "communication", "telecom")
_OTHER_THINGS = (*_KINDS_OF_WAY, "building", "amenity", "landuse", "natural", "barrier", "leisure", "shop")
_MOST_COLUMNS = 300


def _rules(given: tuple[object, ...]) -> list[Rule]:
    return [Rule("", one) for one in given if isinstance(one, str) and "=" in one]


def keys_needed(role: str, options: NetworkOptions) -> tuple[str, ...]:
    if role == "customers":
        return ("building", *(rule.column for rule in _rules(options.include)))
    return ("power", "man_made", "pipeline", *(rule.column for rule in _rules((*options.include, *options.source))))


def with_tags(layer: Layer, names: tuple[str, ...]) -> Layer:
    """The layer with a column for each tag, if it comes from OpenStreetMap: directly, or through some export."""
    holders = [name for name in ("tags", "other_tags", "all_tags") if name in layer.columns]
    if not (layer.is_osm or _is_export(layer)):
        return layer
    cells = [[unpacked(cell) for cell in layer.frame[name]] for name in holders]
    tags = [{k: v for one in row if isinstance(one, dict) for k, v in one.items()} for row in zip(*cells, strict=True)]
    tally = Counter(key for one in tags for key, value in one.items() if value is not None)
    asked = {values.column_key(name) for name in (*names, "power", "man_made", "pipeline")}
    keys = sorted(tally, key=lambda key: (values.column_key(key) not in asked, -tally[key], key))
    keys = [key for key in keys if key not in layer.frame.columns]
    columns = {key: pd.array([one.get(key) for one in tags], dtype="string") for key in keys[:_MOST_COLUMNS]}
    frame = layer.frame.drop(columns="tags") if layer.is_osm else layer.frame
    if layer.is_osm and (rare := set(keys[_MOST_COLUMNS:])):
        columns["other_tags"] = [
            json.dumps({key: one[key] for key in rare & one.keys()}, sort_keys=True) for one in tags
        ]
    return replace(layer, frame=pd.concat([frame, pd.DataFrame(columns, frame.index)], axis=1), is_osm=True)


def _is_export(layer: Layer) -> bool:
    """It has OpenStreetMap's ids, and also its tags: a user's own layer may have kept just the ids."""
    has_ids: object = {"osm_id", "@id", "osm_way_id"} & set(layer.columns) or {"type", "id", "tags"} <= set(
        layer.columns
    )
    has_ids = has_ids or (
        "id" in layer.columns and re.fullmatch(r"(node|way|relation)/\d+", str(layer.frame["id"].iloc[0]))
    )
    has_tags = {"tags", "other_tags", "all_tags", "power", "man_made", "pipeline", "highway"} & set(layer.columns)
    return bool(has_ids and has_tags)


def of_one_utility(layers: list[Layer], options: NetworkOptions, notes: list[str]) -> list[Layer]:
    """Leave out what is no part of the utility, unless --include or --source names it. Other layers stay whole."""
    ways = [layer for layer in layers if layer.is_osm and layer.kind == LINE]
    present = [name for name, (lines, _) in _UTILITIES.items() if any(_picked(one, lines).any() for one in ways)]
    named = [rule for rule in _rules(options.include) if rule.column in _KINDS_OF_WAY]
    if len(present) > 1:
        keys = {rule.column for rule in _rules((*options.include, *options.source))}
        if len(present := [name for name in present if keys & set(_ITS_KEYS[name])]) != 1 and not named:
            raise InputError(
                f"{ways[0].label}: it has both power lines and pipelines. Choose with --include power=* or "
                "--include man_made=pipeline."
            )
    if not present and not named:
        return layers
    lines, sites = _UTILITIES[present[0]] if present else ([], [])
    kept, gone = [], Counter[str]()
    for layer in layers:
        own = (_picked(layer, lines) | picked(layer, named)) if layer.kind == LINE else _picked(layer, sites)
        own |= layer.kind != LINE and picked(layer, _rules(options.source))
        if not (layer.is_osm and {"osm_type", "other_tags", "all_tags", "tags"} & set(layer.columns)):
            # An export may have been added to. Only what says that it is something else goes.
            own |= ~(_picked(layer, [f"{key}=*" for key in _OTHER_THINGS]) & layer.is_osm)
        gone[layer.label] += int((~own).sum())
        kept += [layer.subset(own)] * bool(own.any())
    if labels := [label for label, size in gone.items() if size]:
        what = f"{present[0]} network" if present else "network"
        notes.append(f"{listing(labels)}: {count(gone.total(), 'feature')} left out, as no part of the {what}.")
    return kept


def buildings(layers: list[Layer], notes: list[str]) -> list[Layer]:
    """As customers, an OpenStreetMap file stands for its buildings."""
    tagged = [layer for layer in layers if layer.is_osm and layer.column("building") and "osm_type" in layer.columns]
    if tagged:
        notes.append(f"{tagged[0].label}: each feature that is tagged as a building counts as a customer.")
    own = [layer.subset(_picked(layer, ["building=*"]) & ~_picked(layer, ["building=no"])) for layer in tagged]
    others = [layer for layer in layers if not any(layer.label == one.label for one in tagged)]
    return [*others, *(layer for layer in own if layer.kind != LINE and len(layer.frame))]


def _picked(layer: Layer, rules: list[str]) -> np.ndarray:
    return picked(layer, [Rule("", one) for one in rules])
