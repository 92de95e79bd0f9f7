"""Guess how a network's layers are to be read, and keep the reading that supplies most of it."""

from __future__ import annotations

import itertools
import re
import shlex
from typing import Any

from .. import options as opt
from ..errors import InputError
from ..export.text import sentences
from ..files.tables import values
from ..files.vectors.layer import LINE, Layer
from ..network import advice, build, sources
from ..network.layers.inventory import Inventory
from ..network.model import Network
from ..phrases import count, listing
from .draft import Draft
from .sorting import COUNTS, Found, bare

_SOURCES = [
    re.compile(one, re.I)
    for one in ("source|^(is_)?src$|slack|reservoir|ext.?grid", "substation|plant|supply", "pump|feeder")
]
"""The surest words first."""
_MOST_SOURCES = 3


def numeric(layers: list[Layer], pattern: str | re.Pattern) -> list[str]:
    """The columns of numbers whose names fit."""
    found = [name for one in layers for name in one.columns if one.frame[name].dtype.kind in "iuf"]
    keys = {name: bare(name) for name in found}
    return [
        name
        for name, key in keys.items()
        if re.search(pattern, key) and not re.search("(id|no|nr|code|type|class)$", key)
    ]


def describe(draft: Draft, found: list[Found]) -> Network | None:
    models, own = ([one for one in found if one.role == role] for role in ("model", "layers"))
    if not models and not own:
        draft.missing.append("None of these files is a layer of lines or a model. Add one, as layers = [...].")
        return None
    layers, files = [layer for one in own for layer in one.layers], [one.address for one in models[:1] or own]
    draft.remarks += [
        f"Not used, as a model is the whole network: {one.address}" for one in (models[1:] + own) if models
    ]
    if sum(layer.kind == LINE for layer in layers) > 1 and not models:
        draft.guess(
            "layers", files, "Several layers of lines were taken as one network. Remove any that is no part of it."
        )
    else:
        draft.read("layers", files)
    _customers(draft, [one for one in found if one.role == "customers"], [] if models else layers)
    if models:
        return _reported(draft, _tried(draft.options))
    for name in (name for one in layers for name in one.columns):
        if re.fullmatch("(is)?(normally)?open(ed)?|normopen|nop", bare(name)):
            draft.guess("open", name, "This column seems to mark what is normally open.")
    network = _connected(draft, own, layers)
    if isinstance(network, Network) and _follow(draft, network.warnings):
        network = _tried(draft.options)
    return _reported(draft, network)


def _customers(draft: Draft, own: list[Found], layers: list[Layer]) -> None:
    if own:
        draft.guess("customers", [one.address for one in own], "Its features seem to be the customers.")
        if counts := numeric([layer for one in own for layer in one.layers], COUNTS):
            draft.guess("customer_count", counts[0], "How many customers each feature stands for.")
    elif counts := numeric(sorted(layers, key=lambda one: one.kind == LINE), COUNTS):
        others = f" It could also be {listing(counts[1:], 4)}." * (len(counts) > 1)
        draft.guess("customers", counts[0], f"This column seems to count the customers.{others}")
    elif layers and "customers" not in draft.given:
        draft.remarks.append('No count of customers was found, so each node counts as one. Add customers = "COLUMN".')


def _tried(options: dict[str, Any]) -> Network | InputError:
    try:
        return build.build(tuple(options["layers"]), opt.build(opt.NetworkOptions, options), inspecting=True)
    except InputError as error:
        return error


def _supplied(network: Network | InputError) -> float:
    return float(network.topology.supply.reached.mean()) if isinstance(network, Network) else -1.0


def _connected(draft: Draft, own: list[Found], layers: list[Layer]) -> Network | InputError:
    """Ids win a tie with geometry, and the surer source wins unless another supplies twice as much."""
    ways: list[dict[str, Any]] = [{}]
    if "from" not in draft.given and (ends := [pair for one in layers if (pair := advice.end_columns(one))]):
        starts, stops = map(list, zip(*dict.fromkeys(ends), strict=True))
        ids = list(advice.id_columns(layers, tuple(starts)))
        ways.insert(0, {"id": ids, "from": starts, "to": stops} if ids else {"from": starts, "to": stops})
    named = {one.address: one.name for one in own if all(layer.kind != LINE for layer in one.layers)}
    named = (named if len(own) > 1 else {}) | {rule: rule for rule in sources.likely_sources(Inventory(tuple(layers)))}
    if any(layer.is_osm for layer in layers) and isinstance(bare := _tried(draft.options), Network):
        named |= {rule: rule for rule in sources.likely_sources(bare.topology.features.inventory)}
    likely = list(dict.fromkeys(one for words in _SOURCES for one, name in named.items() if words.search(name)))
    is_given = bool({"source", "source_id"} & draft.given.keys())
    best: tuple[float, dict, Network | InputError] | None = None
    for (rank, source), way in itertools.product(
        enumerate([None] if is_given else likely[:_MOST_SOURCES] or [None]), ways
    ):
        apart = [one for one in draft.options["layers"] if one != source]
        for files in ([apart] if source in draft.options["layers"] else []) + [draft.options["layers"]]:
            changes = way | {"layers": files} | ({"source": source} if source else {})
            network = _tried(draft.options | changes | draft.given)
            score = _supplied(network) / 2**rank if isinstance(network, Network) else -1.0
            best = (score, changes, network) if best is None or score > best[0] + 0.02 else best
    assert best is not None
    _, changes, network = best
    draft.values["layers"] = changes.pop("layers")
    if source := changes.pop("source", None):
        others = [one for one in likely if one != source]
        draft.guess(
            "source", source, "Supply seems to enter here." + f" It could also be {listing(others, 4)}." * bool(others)
        )
    elif not is_given:
        draft.missing.append(
            'Where supply enters. Add source = "COLUMN=VALUE", source = "FILE" or source_id = ["ID"].' + _kinds(layers)
        )
    for key, value in changes.items():
        comment = "Lines are connected by the ids at their ends." * (key == next(iter(changes)))
        draft.read(key, value[0] if len(value) == 1 else value, comment)
    return network


def _kinds(layers: list[Layer]) -> str:
    """What the points are, by the first columns that sort them into a few kinds."""
    found = []
    for layer in (one for one in layers if one.kind != LINE):
        for name in layer.columns:
            seen = values.ids(layer.frame[name].astype(object).map(str, na_action="ignore")).value_counts()
            if 1 < len(seen) <= min(6, len(layer.frame) // 2):
                found += [f"{name}={seen.index[-1]} ({count(seen.iloc[-1], 'point')})"] * bool(seen.index[-1])
    return f" Few points have {listing(found, 5)}." * bool(found)


def _follow(draft: Draft, warnings: list[str]) -> bool:
    """Take the advice that a run would give."""
    before = len(draft.values)
    for text in warnings:
        if found := re.search("To leave them out, give (.*)\\.$", text):
            draft.guess("exclude", shlex.split(found[1])[1::2], "These rows seem not to be in service.")
        elif text.startswith("--shared-vertices would"):
            draft.guess("shared_vertices", True, text)
        elif found := re.match(r"--snap ([\d.]+) would", text):
            draft.guess("snap", float(found[1]), text)
    return len(draft.values) > before


def _reported(draft: Draft, network: Network | InputError) -> Network | None:
    if isinstance(network, InputError):
        draft.missing += network.messages
        return None
    lost = network.summary["network"]["unsupplied_customers"]
    line = sentences.network_line(network.summary) + f"; {count(lost, 'customer')} with no source" * bool(lost)
    draft.remarks += [f"The network reads as {line}.", *(f"Note: {one}" for one in network.warnings)]
    return network
