"""Ids as they are meant: without placeholders, and unique even where layers each count from 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.tables import values
from ...files.tables.values import positions_in
from ...options import NetworkOptions
from ...phrases import count, listing
from ..checks.problems import Problems
from ..graph import distance, firsts, millimetres
from ..layers.features import Features
from ..layers.naming import id_column

_WORDS = values.BLANKS - {""} | {"unknown", "unk", "tbd", "undefined", "<none>", "(null)", "nil"}
_NUMBERS = r"0|-1|-9{2,}|9{4,}"


@dataclass(frozen=True)
class Named:
    """Features whose sites have unique ids or none. `twins` pairs a site with the one whose id and place it had.

    `namesakes` had the id of a site elsewhere. `node` holds, for each end of each link, its site, or -1.
    `end_ids` has the starts' ids and then the stops'.
    """

    features: Features
    twins: np.ndarray
    namesakes: np.ndarray
    node: np.ndarray
    end_ids: pd.Series


def named(features: Features, tips: np.ndarray, options: NetworkOptions, problems: Problems) -> Named:
    """`tips` are the places of the links' ends, where they are drawn."""
    links = np.flatnonzero(features.is_link)
    end_ids = pd.concat([one.take(links) for one in features.ends] or [features.ids[:0]], ignore_index=True)
    for one in (one for one in _stated(options) if not (end_ids == one).any() and not (features.ids == one).any()):
        problems.warnings.append(f"--blank-id {one} changes nothing: nothing has this id.")
    site_ids = _without_placeholders(features, options)
    end_ids = _ends_without_placeholders(end_ids, site_ids, features.site_xy, tips, options, problems)
    node = positions_in(site_ids, end_ids)
    code = pd.factorize(site_ids)[0]
    repeated = np.flatnonzero((np.bincount(code, minlength=1)[code] > 1) & (site_ids != "").to_numpy(bool))
    twins = np.zeros((0, 2), np.int64)
    if len(repeated):
        twins, repeated = _twins(features, repeated, code, options, problems)
        node = _among_namesakes(features, node, repeated, code, tips, site_ids)
        site_ids = _made_unique(
            features, site_ids, repeated, code, np.bincount(node + 1, minlength=len(code) + 1)[1:], problems
        )
        site_ids.iloc[twins[:, 1]] = ""
    ids = features.ids.copy()
    ids.iloc[features.sites] = site_ids.array
    return Named(
        features.with_ids(ids),
        twins,
        repeated[np.bincount(code[repeated], minlength=1)[code[repeated]] > 1],
        node,
        end_ids,
    )


def _without_placeholders(features: Features, options: NetworkOptions) -> pd.Series:
    """A word such as NULL is an id only if one site alone has it."""
    ids = features.ids_of(features.sites)
    suspect = ids[ids.str.len() < 10]
    suspect = suspect[suspect.str.lower().isin(_WORDS)]
    return ids.mask(ids.isin([*suspect[suspect.duplicated()], *_stated(options)]), "")


def _stated(options: NetworkOptions) -> list[str]:
    return values.ids(pd.Series(options.blank_id, dtype=object)).tolist()


def _ends_without_placeholders(
    ends: pd.Series, sites: pd.Series, xy: np.ndarray, tips: np.ndarray, options: NetworkOptions, problems: Problems
) -> pd.Series:
    """What no site has as its id is a placeholder if it is such a word, or such a number on lines that lie apart."""
    short = pd.Series(ends[ends.str.len() < 10].unique())
    suspects = short[short.str.lower().isin(_WORDS) | short.str.fullmatch(_NUMBERS)]
    found = []
    for one in suspects[~suspects.isin([*sites[sites.isin(suspects)], *_stated(options)])]:
        at = np.flatnonzero((ends == one).to_numpy(bool))
        own, other = tips[at % len(tips)], positions_in(sites, ends.take((at + len(tips)) % len(ends)))
        away = distance(own, np.append(xy, [[np.nan, np.nan]], axis=0)[other, None])
        own = np.where((away < away[:, ::-1])[..., None], own[:, ::-1], own)  # the tip at its other node is not it
        apart = distance(own[:, :, None], own[0][None, None]).min(axis=(1, 2)) > (
            min(options.reach, 5) if len(xy) else options.reach
        )
        found += [one] * bool(one.lower() in _WORDS or apart.any())
    if found:
        problems.warnings.append(f"In the ids of the links' ends, {listing(found)} was taken to mean no id.")
    return ends.mask(ends.isin([*found, *_stated(options)]), "")


def _twins(
    features: Features, repeated: np.ndarray, code: np.ndarray, options: NetworkOptions, problems: Problems
) -> tuple[np.ndarray, np.ndarray]:
    """Of the sites that repeat an id, those that lose it, each after the one that keeps it; and those that remain.

    Where ids connect the network, one layer may not give an id to two places.
    """
    inventory, feature, xy = features.inventory, features.sites[repeated], features.site_xy[repeated]
    layer = inventory.layer_of(feature)
    row = np.concatenate([one.position for one in inventory.layers])[feature]
    keys = -features.rank[feature], inventory.by_content(feature)
    keeper = np.arange(len(repeated))
    waiting = keeper.copy()
    while len(waiting):  # once for each place that an id is at
        head = np.zeros(code.max() + 1, np.int64)
        heads = waiting[firsts(code[repeated[waiting]], *(key[waiting] for key in keys))]
        head[code[repeated[heads]]] = heads
        own = head[code[repeated[waiting]]]
        same_row = (layer[waiting] == layer[own]) & (row[waiting] == row[own])
        apart = (distance(xy[waiting], xy[own]) > options.snap) & (waiting != own)
        clash = apart & (layer[waiting] == layer[own]) & ~same_row
        if options.from_ and clash.any():
            raise _shared(features, feature[np.append(own[clash], waiting[clash])], options)
        keeper[waiting[~apart | clash]] = own[~apart | clash]
        waiting = waiting[apart & ~clash]
    lost = np.flatnonzero(keeper != np.arange(len(keeper)))
    listed = (
        lost[layer[lost] == layer[keeper[lost]]]
        if options.from_
        else lost[~features.is_source[feature[lost]] | (layer[lost] == layer[keeper[lost]])]
    )
    problems.add(
        "duplicate id",
        xy[listed],
        lambda i: (
            f"{features.name(feature[listed[i]])} repeats the id of {inventory.name(feature[keeper[listed[i]]])}, "
            "and was given a new one. Delete it if it is a copy: its customers count too."
        ),
        warning=(
            f"Several points share the ids {listing(features.ids.iloc[feature[listed]].unique().tolist())}. "
            "Each is kept, with its customers, under an id of its own."
        ),
    )
    return repeated[np.column_stack([keeper[lost], lost])], np.delete(repeated, lost)


def _shared(features: Features, clashing: np.ndarray, options: NetworkOptions) -> InputError:
    inventory = features.inventory
    column = id_column(inventory.layers[inventory.layer_of(clashing[:1])[0]], options)
    return InputError(
        f"{inventory.where(str(column), clashing)}: points in different places share the ids "
        f"{listing(features.ids.iloc[clashing].unique().tolist())}. Give each an id of its own. "
        "If it is a placeholder, name it with --blank-id."
    )


def _among_namesakes(
    features: Features, node: np.ndarray, sites: np.ndarray, code: np.ndarray, tips: np.ndarray, ids: pd.Series
) -> np.ndarray:
    """An end whose id several sites have goes to the one where it is drawn. If it is not drawn, it goes to the only
    layer that has all the ids of its own layer's links.
    """
    inventory, found = features.inventory, np.flatnonzero(node >= 0)
    pairs = pd.DataFrame({"end": found, "code": code[node[found]]}).merge(
        pd.DataFrame({"site": sites, "code": code[sites]})
    )
    end, site = pairs["end"].to_numpy(), pairs["site"].to_numpy()
    if not len(end):
        return node
    side, link = np.divmod(end, len(tips))
    apart = distance(tips[link], features.site_xy[site, None])
    own_layer = inventory.layer_of(np.flatnonzero(features.is_link))[np.arange(len(node)) % len(tips)]
    site_layer, misses = inventory.layer_of(features.sites), np.zeros(len(end))
    undrawn = np.isnan(apart).any(axis=1) & (np.bincount(end)[end] > 1)
    for links, points in set(zip(own_layer[end[undrawn]], site_layer[site[undrawn]], strict=True)):
        has_all = np.isin(code[node[found[own_layer[found] == links]]], code[site_layer == points]).all()
        misses[undrawn & (own_layer[end] == links) & (site_layer[site] == points)] = not has_all
    if len(unclear := np.flatnonzero(undrawn & (np.bincount(end, misses == 0)[end] != 1))):
        rivals = np.unique(site_layer[site[end == end[unclear[0]]]])
        raise InputError(
            f"{listing([inventory.layers[i].label for i in rivals])} each have the id {ids.iloc[site[unclear[0]]]}, "
            f"and nothing shows which {inventory.layers[own_layer[end[unclear[0]]]].label} means. Take ids from one "
            f"layer only, as in --id {inventory.layers[rivals[0]].name}:COLUMN, or give each point an id of its own."
        )
    best = firsts(end, misses, millimetres(apart.min(axis=1)), millimetres(apart[np.arange(len(end)), side]))
    node = node.copy()
    node[end[best]] = site[best]
    return node


def _made_unique(
    features: Features, ids: pd.Series, sites: np.ndarray, code: np.ndarray, uses: np.ndarray, problems: Problems
) -> pd.Series:
    """The layer that links name most, or else the largest, keeps its ids. Others' get the layer's name in front."""
    inventory = features.inventory
    sites = sites[np.bincount(code[sites], minlength=1)[code[sites]] > 1]
    every_layer, names = inventory.layer_of(features.sites), np.array([one.name for one in inventory.layers], object)
    standing = np.lexsort(
        (
            names.astype(str),
            -np.bincount(every_layer, minlength=len(names)),
            -np.bincount(every_layer, uses, len(names)),
        )
    )
    layer = every_layer[sites]
    table = pd.DataFrame({"code": code[sites], "layer": np.argsort(standing)[layer]})
    renamed = (table["layer"] > table.groupby("code")["layer"].transform("min")).to_numpy()
    parts = table.groupby(["code", "layer"])
    number = np.where(parts["code"].transform("size") > 1, "." + (parts.cumcount() + 1).astype(str).astype(object), "")
    ids = ids.copy()
    ids.iloc[sites] = np.where(renamed, names[layer] + ":", "") + ids.iloc[sites].to_numpy(object) + number
    if renamed.any():
        problems.warnings.append(
            f"Layers repeat each other's ids, so {count(renamed.sum(), 'point')} got their layer's name in front, as "
            f"in {ids.iloc[sites[renamed][0]]}. A link that names such an id goes to the point where it is drawn."
        )
    return ids.mask(ids.duplicated(), "")
