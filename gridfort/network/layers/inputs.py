"""Gather what the user gave for a network: its layers, source files and customers, all in one CRS."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Faults, InputError
from ...files.tables.values import ids, match_column
from ...files.vectors import crs
from ...files.vectors.layer import LINE, POINT, TABLE, Layer
from ...files.vectors.reading import read_layers
from ...given import LayerInput
from ...options import NetworkOptions
from ...paths import names_file
from ...phrases import listing
from . import graphs


@dataclass(frozen=True)
class Inputs:
    """`given` and `options` repeat the reading: graphs have become data frames, and Series have become columns."""

    given: tuple[LayerInput, ...]
    options: NetworkOptions
    layers: list[Layer]
    sources: list[Layer]
    customers: list[Layer]
    plane: crs.Plane
    warnings: list[str]
    doubts: list[str]


def is_layer(value: object) -> bool:
    """Whether an option that takes a column or a layer was given a layer."""
    return isinstance(value, (pd.DataFrame, pd.Series)) or (isinstance(value, str) and names_file(value))


def gather(given: tuple[LayerInput, ...], options: NetworkOptions, faults: Faults) -> Inputs:
    given, options = _plain(given, options)
    names = [options.id, options.from_, options.to, options.customers, *options.source, *options.open]
    groups: list[list[Layer]] = [[], [], []]
    wanted = (
        given,
        [one for one in options.source if is_layer(one)],
        [options.customers] * is_layer(options.customers),
    )
    for group, role, items in zip(groups, ("layer", "source", "customers"), wanted, strict=True):
        for number, item in enumerate(items, 1):
            with faults.gather():
                group += read_layers(item, options, names, role=role if len(items) == 1 else f"{role} {number}")
    if bool(options.from_) != bool(options.to):
        faults.add("--from and --to go together. Give both to connect by ids, or neither to connect by geometry.")
    faults.raise_any()
    layers = list({(layer.label, layer.kind): layer for layer in groups[0]}.values())
    everything, doubts = crs.settled([*layers, *groups[1], *groups[2]], options.crs, "--crs")
    drawn = sorted(
        (layer for layer in everything[: len(layers)] if layer.kind != TABLE), key=lambda one: one.kind != LINE
    )
    if not drawn or not len(sample := crs.sample_of(drawn[0].shapes)):
        raise InputError(
            f"{layers[0].label}: there is no geometry in it. A table needs a column of WKT, or columns x and y, or a "
            "layer of its nodes beside it."
        )
    native = drawn[0].frame.crs
    everything = [
        one if one.kind == TABLE or one.frame.crs == native else replace(one, frame=one.frame.to_crs(native))
        for one in everything
    ]
    cuts = len(layers), len(layers) + len(groups[1])
    layers = [_with_role(layer, options) for layer in everything[: cuts[0]]]
    if not options.from_ and not any(layer.kind == LINE for layer in layers):
        raise InputError(
            f"{listing([layer.label for layer in layers])}: there are no lines here. Add the layer of lines or pipes."
        )
    notes = list(dict.fromkeys(note for layer in everything for note in layer.notes))
    return Inputs(
        given,
        options,
        layers,
        everything[cuts[0] : cuts[1]],
        everything[cuts[1] :],
        crs.Plane.around(native, sample),
        notes,
        doubts,
    )


def _with_role(layer: Layer, options: NetworkOptions) -> Layer:
    """A table without geometry lists links if it has ids for two ends, and nodes if it has one."""
    if layer.kind != TABLE:
        return layer
    if options.from_ and match_column(layer.columns, options.from_):
        return replace(layer, kind=LINE)
    if options.from_ and match_column(layer.columns, options.id or ""):
        return replace(layer, kind=POINT)
    raise InputError(
        f"{layer.label}: there is no geometry in it; its columns are {listing(layer.columns, 12)}. "
        "A table needs a column of WKT, columns x and y, or ids named with --from and --to."
    )


def _plain(given: tuple[Any, ...], options: NetworkOptions) -> tuple[tuple[Any, ...], NetworkOptions]:
    items: list[Any] = []
    for item in (one for group in given for one in (group if isinstance(group, (list, tuple)) else [group])):
        if graphs.is_graph(item):
            items += graphs.from_networkx(item)
            roots = (graphs.ROOT,) if item.is_directed() and not options.source_id else ()
            named = tuple(map(str, options.source_id))
            options = replace(
                options,
                id=graphs.ID,
                from_=graphs.FROM,
                to=graphs.TO,
                source=options.source or roots,
                source_id=named,
            )
        else:
            items.append(os.fspath(item) if isinstance(item, os.PathLike) else item)
    if not items:
        raise InputError("Name at least one layer of lines.")

    def as_column(value: Any, name: str) -> Any:
        if not isinstance(value, pd.Series):
            return value
        if value.dtype.name == "geometry":
            return value.to_frame("geometry")
        if any(isinstance(item, pd.DataFrame) and value.equals(item.get(value.name)) for item in items):
            return str(value.name)
        fitting = [
            i for i, item in enumerate(items) if isinstance(item, pd.DataFrame) and item.index.equals(value.index)
        ]
        if len(fitting) == 1:
            column = f"{name}_given"
            items[fitting[0]] = items[fitting[0]].assign(**{column: value})
            return column
        if name == "open" or fitting:
            raise InputError(
                f"The Series for {name} must match the index of just one layer. Add it to its layer as a column."
            )
        table = pd.DataFrame({"node_id": ids(value.index.to_series()).array, name: value.array})
        return table if name == "customers" else table.loc[np.asarray(value, bool), ["node_id"]]

    options = replace(
        options,
        customers=as_column(options.customers, "customers"),
        source=tuple(as_column(one, "source") for one in options.source),
        open=tuple(as_column(one, "open") for one in options.open),
    )
    return tuple(items), options
