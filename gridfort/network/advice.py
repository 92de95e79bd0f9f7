"""Say which other options would supply more customers. On a network that is not too large, each is tried."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

import numpy as np
import shapely

from ..errors import Faults, InputError
from ..files.tables import values
from ..files.vectors.layer import LINE, Layer
from ..files.vectors.nested import unpacked, with_nested
from ..options import NetworkOptions
from ..phrases import quoted
from .assemble import assembled, described
from .checks.problems import Problems
from .layers.inputs import Inputs
from .topology import Topology

_MOST_LINES_TO_RETRY = 20_000
_ENDS = (
    ("from", "to"),
    ("start", "end"),
    ("source", "target"),
    ("up", "down"),
    ("upstream", "downstream"),
    ("us", "ds"),
    ("von", "nach"),
    ("1", "2"),
    ("a", "b"),
    ("u", "v"),
    ("f", "t"),
)


def _supplied(topology: Topology) -> float:
    return float(topology.customers[topology.supply.reached].sum())


def _gain(inputs: Inputs, now: Topology, **changes: object) -> float | None:
    """How many more customers other options supply; None if the network is too large to try, and 0 if they fail."""
    if len(now.graph.ends) > _MOST_LINES_TO_RETRY:
        return None
    trial, problems, faults = replace(inputs, options=replace(inputs.options, **changes)), Problems(), Faults()  # type: ignore[arg-type]
    try:
        features, counts = described(trial, problems, faults)
        faults.raise_any()
        then = assembled(trial, features, counts, problems)
    except InputError:
        return 0.0
    if inputs.options.customers:
        return _supplied(then) - _supplied(now)
    return float((~now.supply.reached).sum() - (~then.supply.reached).sum())  # each node counts as one


def _more(gained: float) -> str:
    return f"{gained:,.0f} more customer{'s' * (round(gained) != 1)}"


def on_snapping(inputs: Inputs, now: Topology, wider: list[tuple[float, float]]) -> list[str]:
    """`wider` holds tolerances, each with an estimate of what it would supply."""
    offers, most = [], 0.0
    for snap, estimate in wider:
        tried = _gain(inputs, now, snap=snap) if inputs.options.customers else None
        if (gained := estimate if tried is None else tried) > most + 1e-6:
            offers.append(f"--snap {snap:g} would supply {'about ' * (tried is None)}{_more(gained)}")
            most = gained
    return ["; ".join(offers) + ". Check the near misses first: a wide --snap can join what does not meet."] * bool(
        offers
    )


def on_shared_vertices(inputs: Inputs, now: Topology) -> list[str]:
    gained = _gain(inputs, now, shared_vertices=True)
    if gained is not None and gained < 1e-6:
        return []
    supplies = "more" if gained is None else _more(gained)
    return [f"--shared-vertices would supply {supplies}, by joining lines that cross at a vertex of both."]


def on_geometry(inputs: Inputs, now: Topology) -> list[str]:
    """For a network that is connected by ids."""
    graph, reached = now.graph, now.supply.reached
    lost = np.flatnonzero(~reached & ~np.isnan(graph.xy[:, 0]))
    near = shapely.points(graph.xy[lost])
    path = now.features.paths.index.query(near, "dwithin", inputs.options.snap + 1e-6)[1] if len(lost) else lost
    live = graph.edge_feature[reached[graph.ends].all(axis=1) & ~now.supply.is_open]
    is_unnamed = (graph.degree[lost] == 0) & (now.customers[lost] > 0)
    if not np.isin(now.features.paths.feature[path], live).any() and not (is_unnamed.any() and len(now.features.paths)):
        return []
    gained = _gain(inputs, now, from_=(), to=())
    if gained is not None and gained < 1e-6:
        return []
    supplies = "may supply more" if gained is None else f"would supply {_more(gained)}"
    return [
        f"Parts that the ids leave without a source touch lines that have one. Connecting by geometry {supplies}: "
        "leave out --from and --to, or correct the ids."
    ]


def on_ids(inputs: Inputs, now: Topology) -> list[str]:
    """For a network that is connected by geometry."""
    found = [pair for layer in inputs.layers if layer.kind == LINE and (pair := end_columns(layer))]
    if not found:
        return []
    starts, stops = (tuple(dict.fromkeys(names)) for names in zip(*found, strict=True))
    inputs = replace(inputs, layers=[with_nested(layer, (*starts, *stops)) for layer in inputs.layers])
    own = inputs.options.id or id_columns(inputs.layers, starts)
    gained = _gain(inputs, now, from_=starts, to=stops, id=own)
    if gained is not None and gained < 1e-6:
        return []
    flags = [("--id", name) for name in own if not inputs.options.id]
    flags += [one for pair in zip(starts, stops, strict=False) for one in zip(("--from", "--to"), pair, strict=True)]
    supplies = "may supply more" if gained is None else f"would supply {_more(gained)}"
    return [f"Connecting by ids {supplies}: give {' '.join(f'{flag} {quoted(name)}' for flag, name in flags)}."]


def end_columns(layer: Layer) -> tuple[str, str] | None:
    """Two columns that are named as the two ends of a line are, and share values."""
    words = {
        name: re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()) for name in layer.columns
    }
    for (first, last), (a, b) in itertools.product(_ENDS, itertools.permutations(layer.columns, 2)):
        renamed = [last if word == first else word for word in words[a]]
        is_pair = renamed == words[b] != words[a] or (
            len(first) > 2 and a.lower().replace(first, last) == b.lower() != a.lower()
        )
        if is_pair and not any(
            (layer.frame[name].dropna() % 1).any() for name in (a, b) if layer.frame[name].dtype.kind == "f"
        ):
            inner = ".id" * isinstance(unpacked(layer.frame[a].iloc[0]), dict)
            return a + inner, b + inner
    return None


def id_columns(layers: list[Layer], starts: tuple[str, ...]) -> tuple[str, ...]:
    """For each layer of points, the column whose values are most often among the links' ids."""
    used = {
        one for layer in layers for name in starts if name in layer.columns for one in values.ids(layer.frame[name])
    }
    found = []
    for layer in (layer for layer in layers if layer.kind != LINE):
        texts = {name: values.ids(layer.frame[name]) for name in layer.columns}
        hits = {name: int(text.isin(used - {""}).sum()) for name, text in texts.items() if text.is_unique}
        found += [max(hits, key=hits.__getitem__)] if any(hits.values()) else []
    return tuple(dict.fromkeys(found))


def on_idle_options(options: NetworkOptions, topology: Topology, loops: int) -> list[str]:
    idle = {
        "--backfeed changes nothing: nothing is marked with --open.": options.backfeed
        and not topology.features.is_open.any(),
        "--radial changes nothing: the network has no loop.": options.radial and not loops and topology.is_source.any(),
        "--joins changes nothing without --circuit.": options.joins and not options.circuit,
        "--shared-vertices changes nothing: the network is connected by ids.": options.shared_vertices is not None
        and options.from_,
    }
    return [text for text, is_idle in idle.items() if is_idle]
