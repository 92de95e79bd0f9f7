"""Guess what a hazard is, and how assets fail under it and are hardened."""

from __future__ import annotations

import re

from .. import options as opt
from ..errors import InputError
from ..files.tables import values
from ..files.tables.reading import read_table
from ..files.vectors.crs import is_unplaced
from ..files.vectors.layer import LINE
from ..hazard import reading, units
from ..hazard.model import Hazard
from ..network.model import Network
from ..paths import split_layer
from ..phrases import listing
from .draft import Draft
from .of_network import numeric
from .sorting import Found

_BY_NAME = {
    "pgv": "cm/s",
    "pga": "g",
    "wind|gust|storm(?!.?surge)|cyclone|hurricane": "m/s",
    "flood|depth|inund|tsu|surge": "m",
}
_SPELT = {"kmh": "km/h", "mps": "m/s", "ms": "m/s", "cms": "cm/s"}
_FRAGILE = {
    "wind": ("pole-class-5", "Class 2 poles", "pole-class-2", "class 5 poles"),
    "pgv": ("pipe-cast-iron", "Ductile iron", "pipe-ductile-iron", "cast iron"),
}
"""Today's curve, a measure and its curve, and the first in words."""


def describe(draft: Draft, found: list[Found]) -> Hazard | None:
    """Files whose names differ only in their numbers go together. The largest such set that can be read is taken."""
    sets: dict[str, list[str]] = {}
    for one in (one for one in found if one.role == "hazard"):
        sets.setdefault(re.sub(r"^[\d.%]+=.*|\d+", "", one.address), []).append(one.address)
    options, faults = opt.build(opt.HazardOptions, draft.given), []
    ranked = [list(draft.given["hazard"])] if "hazard" in draft.given else sorted(sets.values(), key=len, reverse=True)
    for files in ranked:
        try:
            hazard = reading.read(tuple(files), options)
        except InputError as error:
            faults.append(error)
            continue
        others = [one for own in sets.values() for one in own if one not in files]
        if others or hazard.kind.maps is None:
            unused = f" Not used: {listing(others, 4)}." * bool(others)
            draft.guess("hazard", files, f"Read as {hazard.description}.{unused}")
        else:
            draft.read("hazard", files, f"Read as {hazard.description}.")
        draft.remarks += [f"Note: {one}" for one in hazard.warnings]
        return hazard
    if ranked:
        draft.read("hazard", ranked[0])
    draft.missing += (
        faults[0].messages if faults else ['The hazard. Add hazard = ["100=FILE", "500=FILE"], or a table.']
    )
    return None


def assets(draft: Draft, found: list[Found], network: Network | None, hazard: Hazard | None) -> None:
    words, unit = (
        " ".join(one.name for one in found if one.address in draft.options.get("hazard", ())),
        hazard and hazard.unit,
    )
    if not unit and (unit := _unit_in(words)):
        draft.guess("unit", unit, "The files state no unit. This one goes by their names.")
    if network and hazard and hazard.kind.maps is not None and is_unplaced(network.topology.features.plane.native):
        draft.missing.append('The CRS of the model, to lay it on the maps. Add crs = "EPSG:CODE".')
    for key, doubt in (
        ("costs", "This table seems to hold costs or strengths by type."),
        ("measures", "This table seems to be a catalogue of measures."),
        ("curves", "This table seems to hold fragility curves."),
        ("areas", "These polygons seem to be districts to report by."),
        ("basemap", "This is only drawn under the map."),
    ):
        if own := [one.address for one in found if one.role == key]:
            draft.guess(key, own[0], doubt + f" Not used: {listing(own[1:], 4)}." * (len(own) > 1))
    for one in found:
        if one.role in ("ground", "class_costs"):
            draft.remarks.append(f'Not used: {one.address}. If the study needs it, add {one.role} = "FILE".')
    is_speed, is_quake = units.factor(unit or "", "m/s"), units.spelled(unit or "") in ("cm/s", "in/s")
    if is_speed and not is_quake:
        draft.guess("wind_averaging", "3s", "The speeds were taken as 3-second gusts. Others are 1min and 10min.")
    if is_speed:
        draft.guess("exposed", "lines", "Only lines can fail. With all, stations and junctions can too.")
    if {"costs", "measures"} & draft.options.keys():
        _type_column(draft, network)
    if is_speed and not {"costs", "measures", "line_cost", "dispersion"} & draft.options.keys():
        _with_curves(draft, *_FRAGILE["pgv" if is_quake else "wind"])
    elif units.factor(unit or "", "g") and not {"costs", "dispersion"} & draft.options.keys():
        median = round(0.26 * (units.factor("g", unit or "") or 1), 3)
        draft.guess("existing", median, "Every node has the median strength of Hazus's low-voltage substation.")
        draft.guess("dispersion", 0.5, "And its dispersion. `gridfort curves` lists other curves.")
    if network and not is_speed:
        _exposed(draft, network)
        _columns(draft, network)
    if not {"target", "yearly_budget"} & draft.given.keys():
        draft.guess("budget", "10%", 'A share of what fortifying everything costs. Or give an amount, such as "2.5M".')


def _unit_in(names: str) -> str | None:
    """One that the names hold, if it suits what they say the hazard is; or else the usual one for that."""
    usual = next((own for pattern, own in _BY_NAME.items() if re.search(pattern, names, re.I)), None)
    words = [_SPELT.get(one, one) for one in re.findall("[a-z]+", names.lower()) if one != "in"]
    stated = [units.spelled(one) for one in words if units.is_known(one) and units.factor(one, usual or one)]
    return stated[0] if stated else usual


def _with_curves(draft: Draft, curve: str, measure: str, better: str, in_words: str) -> None:
    draft.tables["types.csv"] = f"type,curve\n*,{curve}\n"
    draft.tables["measures.csv"] = f"type,name,curve,cost\n*,{measure},{better},1\n"
    draft.guess("costs", "types.csv", f"Every line is taken as {in_words}. `gridfort curves` lists other curves.")
    draft.guess("measures", "measures.csv", "One measure, at a made-up cost of 1 for each km. Put in your own prices.")


def _exposed(draft: Draft, network: Network) -> None:
    if network.topology.is_junction.any() and not network.topology.is_junction.all():
        draft.guess("exposed", "features", "Only your own points can fail. With all, so can bare ends of lines.")
    else:
        draft.guess("exposed", "all", 'Every node can fail. Spare buried ones with, say, immune = "type=junction".')


def _columns(draft: Draft, network: Network) -> None:
    points = [one for one in network.topology.features.inventory.layers if one.kind != LINE]
    if found := numeric(points, "existing|plinth|protectionlevel|freeboard"):
        draft.guess("existing", found[0], "This column seems to be what each asset stands today.")
    if {"costs", "measures"} & draft.options.keys():
        return
    if found := numeric(points, "^(unit)?(cost|price)"):
        draft.guess("cost", found[0], "This column seems to be the cost of raising a node by one unit.")
    draft.guess("cost", 1, "No costs were found, so raising any node by one unit costs 1. Give a column or a number.")


def _type_column(draft: Draft, network: Network | None) -> None:
    """The column that holds most of a table's types."""
    path, sheet = split_layer(str(draft.options.get("costs") or draft.options["measures"]))
    table = read_table(path, sheet, encoding=draft.given.get("encoding"))
    if network is None or network.model or (column := values.match_column(table.columns, "type")) is None:
        return
    types, inventory = set(values.ids(table[column]).str.casefold()) - {"", "*"}, network.topology.features.inventory
    names = dict.fromkeys(name for layer in inventory.layers for name in layer.columns)
    hits = {name: len(types & set(inventory.ids(name).str.casefold())) for name in names}
    if any(hits.values()):
        draft.guess("asset_type", max(hits, key=hits.__getitem__), "This column holds the table's types.")
