"""Gather what the user gave for a network: its layers, source files and customers, all in one CRS."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Faults, InputError
from ...files.models.model import Model
from ...files.models.reading import kind_of, read_model, saved
from ...files.tables.values import ids
from ...files.vectors import crs
from ...files.vectors.layer import LINE, POINT, TABLE, Layer
from ...files.vectors.nested import with_nested
from ...files.vectors.reading import Wanted, read_layers
from ...given import LayerInput
from ...options import NetworkOptions
from ...paths import names_file
from ...phrases import count, listing
from . import graphs, models, osm, parts, selection
from .naming import end_columns, id_column

Groups = dict[str, list[Layer]]
"""Layers by their role: layer, source or customers."""


@dataclass(frozen=True)
class Inputs:
    """`given` and `options` repeat the reading: graphs have become data frames, and Series have become columns.

    `left_out` holds the rows of the network's layers that --exclude and --include took out.
    """

    given: tuple[LayerInput, ...]
    options: NetworkOptions
    layers: list[Layer]
    sources: list[Layer]
    customers: list[Layer]
    left_out: list[Layer]
    plane: crs.Plane
    warnings: list[str]
    doubts: list[str]
    model: Model | None = None


def is_layer(value: object) -> bool:
    """Whether an option that takes a column or a layer was given a layer."""
    return isinstance(value, (pd.DataFrame, pd.Series)) or (isinstance(value, str) and names_file(value))


def gather(given: tuple[LayerInput, ...], options: NetworkOptions, faults: Faults) -> Inputs:
    given, options = _plain(given, options)
    notes: list[str] = []
    model = _model_among(given, options)
    asked, options = options, options if model is None else models.with_defaults(model, options)
    groups = _read(given, options, faults, notes, model)
    if model is not None and not asked.customers:
        notes.append(f"Each customer here is {model.counted}. To count otherwise, give --customers.")
    notes[:0] = [note for group in groups.values() for layer in group for note in layer.notes]
    groups, left_out = _selected(groups, options, notes)
    groups, plane, doubts = _in_one_crs(groups, options)
    layers = [_with_role(layer, options) for layer in groups["layer"]]
    if not options.from_ and not any(layer.kind == LINE for layer in layers):
        raise InputError(
            f"{listing([layer.label for layer in layers])}: there are no lines here. Add the layer of lines or pipes."
        )
    return Inputs(
        given,
        options,
        [parts.apart(layer, plane, options.reach, _has_two_ends(layer, options)) for layer in layers],
        [parts.apart(layer, plane, options.reach) for layer in groups["source"]],
        [parts.apart(layer, plane, -1) for layer in groups["customers"]],
        left_out,
        plane,
        list(dict.fromkeys(notes)),
        doubts,
        model,
    )


def _model_among(given: tuple[LayerInput, ...], options: NetworkOptions) -> Model | None:
    found = {str(one): kind for one in given if (kind := kind_of(one))}
    if len(found) > 1:
        raise InputError(f"{listing(list(found))}: a study takes one model. Name only its master file.")
    return next((read_model(path, kind, options.encoding) for path, kind in found.items()), None)


def _columns_named(options: NetworkOptions) -> tuple[str, ...]:
    given = [*options.id, *options.from_, *options.to, *options.customers, *options.customer_count, *options.source]
    given += [
        *options.customer_node,
        *options.open,
        *options.one_way,
        *options.exclude,
        *options.include,
        *options.circuit,
        *options.joins,
    ]
    return tuple(one.partition("=")[0].strip() for one in given if isinstance(one, str))


def _read(
    given: tuple[LayerInput, ...], options: NetworkOptions, faults: Faults, notes: list[str], model: Model | None
) -> Groups:
    names, excluding = _columns_named(options), selection.rules_of(options)[0]
    items = {"layer": given, "source": options.source, "customers": options.customers}
    groups: Groups = {role: [] for role in items}
    for role, named in items.items():
        wanted = Wanted(names, osm.keys_needed(role, options), lambda layer: selection.picked(layer, excluding))
        listed = [one for one in named if role == "layer" or is_layer(one)]
        for number, item in enumerate(listed, 1):
            with faults.gather():
                if model is not None and role == "layer" and kind_of(item):
                    groups[role] += models.layers_of(model, options)
                    continue
                found = read_layers(item, options, wanted, role=role if len(listed) == 1 else f"{role} {number}")
                groups[role] += [with_nested(osm.with_tags(layer, names), names) for layer in found]
        groups[role] = _each_once(groups[role], notes)
    if bool(options.from_) != bool(options.to):
        faults.add("--from and --to go together. Give both to connect by ids, or neither to connect by geometry.")
    elif len({len(options.from_), len(options.to)} - {1}) > 1:
        faults.add("--from and --to come in pairs, one for each layer that differs. Give as many of one as the other.")
    faults.raise_any()
    groups["layer"] = osm.of_one_utility(groups["layer"], options, notes)
    groups["customers"] = osm.buildings(groups["customers"], notes)
    return groups


def _each_once(layers: list[Layer], notes: list[str]) -> list[Layer]:
    distinct = {(os.path.normpath(layer.label), layer.kind): layer for layer in layers}
    if twice := [layer.label for layer in layers if distinct[os.path.normpath(layer.label), layer.kind] is not layer]:
        notes.append(f"{twice[0]} is given more than once, and was read once.")
    return list(distinct.values())


def _selected(groups: Groups, options: NetworkOptions, notes: list[str]) -> tuple[Groups, list[Layer]]:
    if not options.exclude and not options.include:
        return groups, []
    kept = selection.kept_rows(groups, options, notes)
    pairs = {role: list(zip(groups[role], kept[role], strict=True)) for role in groups}
    left = {role: [layer.subset(rows) for layer, rows in own if rows.any()] for role, own in pairs.items()}
    for role in (role for role in groups if groups[role] and not left[role]):
        raise InputError(
            f"{groups[role][0].label}: --exclude and --include leave none of its rows. Check their values."
        )
    gone = {role: [layer.subset(~rows) for layer, rows in own if not rows.all()] for role, own in pairs.items()}
    for layer in (*gone["source"], *gone["customers"]):
        notes.append(f"{layer.label}: {count(len(layer.frame), 'row')} left out by --exclude or --include.")
    return left, gone["layer"]


def _in_one_crs(groups: Groups, options: NetworkOptions) -> tuple[Groups, crs.Plane, list[str]]:
    """That of the first layer of lines."""
    everything = [layer for group in groups.values() for layer in group]
    for model in (one for one in everything if one.is_model):
        for other in (one for one in everything if not one.is_model and one.kind != TABLE):
            crs.need_place(model.frame.crs, other.label)
    everything, doubts = crs.settled(everything, options.crs, "--crs")
    own = everything[: len(groups["layer"])]
    drawn = sorted((layer for layer in own if layer.kind != TABLE), key=lambda one: one.kind != LINE)
    if not drawn or not len(sample := crs.sample_of(drawn[0].shapes)):
        raise InputError(
            f"{own[0].label}: there is no geometry in it. A table needs a column of WKT or GeoJSON, or columns x and "
            "y, or a layer of its nodes beside it."
        )
    native = drawn[0].frame.crs
    moved = (
        one if one.kind == TABLE or one.frame.crs == native else replace(one, frame=one.frame.to_crs(native))
        for one in everything
    )
    return (
        {role: [next(moved) for _ in group] for role, group in groups.items()},
        crs.Plane.around(native, sample),
        doubts,
    )


def _with_role(layer: Layer, options: NetworkOptions) -> Layer:
    """A table without geometry lists links if it has ids for two ends, and nodes if it has one."""
    if layer.kind != TABLE:
        return layer
    if end_columns(layer, options):
        return replace(layer, kind=LINE)
    if options.from_ and id_column(layer, options):
        return replace(layer, kind=POINT)
    raise InputError(
        f"{layer.label}: there is no geometry in it; its columns are {listing(layer.columns, 12)}. "
        "A table needs a column of WKT, columns x and y, or ids named with --from and --to. "
        "If it lists customers, give it with --customers."
    )


def _has_two_ends(layer: Layer, options: NetworkOptions) -> np.ndarray | None:
    columns = None if layer.kind == LINE else end_columns(layer, options)
    return (
        None if columns is None else np.all([(ids(layer.frame[one]) != "").to_numpy(bool) for one in columns], axis=0)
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
                id=(graphs.ID,),
                from_=(graphs.FROM,),
                to=(graphs.TO,),
                source=options.source or roots,
                source_id=named,
            )
        else:
            items.append(os.fspath(item) if isinstance(item, os.PathLike) else saved(item) or item)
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
            while column in items[fitting[0]]:
                column += "_"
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
        customers=tuple(as_column(one, "customers") for one in options.customers),
        source=tuple(as_column(one, "source") for one in options.source),
        open=tuple(as_column(one, "open") for one in options.open),
    )
    return tuple(items), options
