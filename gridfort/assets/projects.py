"""Group assets into projects, each of which gets one measure as a whole, for one fixed cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network.graph import components, firsts
from ..network.layers.inventory import blank_ids
from ..phrases import count
from .graph import Assets
from .properties import Properties


def grouped(assets: Assets, properties: Properties, given: str, notes: list[str]) -> Properties:
    """Assets that have no measure in common, such as a zone's lines and its stations, are separate projects."""
    names, family = _names(assets, given), _families(properties)
    can_rise = ~properties.immune & ~properties.locked
    members = np.flatnonzero(can_rise & (names != "").to_numpy(bool))
    if not len(members):
        raise InputError(f"--projects {given}: no asset that can be raised has a value there. Name another column.")
    if alone := int(can_rise.sum()) - len(members):
        notes.append(f"--projects {given}: in no project, and so planned one by one: {count(alone, 'asset')}.")
    group, labels = names.take(members).factorize(sort=True)
    keys, own = np.unique(np.column_stack([group, family[members]]), axis=0, return_inverse=True)
    project, cost = np.full(len(assets), -1), np.zeros(len(keys))
    project[members] = own.ravel()
    np.maximum.at(cost, project[members], (properties.fixed_cost / assets.share)[members])
    part = pd.Series(keys[:, 0]).groupby(keys[:, 0]).cumcount()
    titles = [labels[key] + f", part {nth + 1}" * bool(nth) for key, nth in zip(keys[:, 0], part, strict=True)]
    fixed = np.where(project < 0, properties.fixed_cost, 0.0)
    return replace(properties, project=project, projects=titles, project_cost=cost, fixed_cost=fixed)


def _names(assets: Assets, given: str) -> pd.Series:
    topology, inventory = assets.topology, assets.topology.features.inventory
    if given.lower() != "zones" and (given.lower() != "zone" or inventory.holding(given)):
        inventory.require(given, "--projects")
        return pd.concat([inventory.ids(given), blank_ids(1)]).take(assets.feature).reset_index(drop=True)
    if topology.zones is None:
        raise InputError("--projects zones needs --protection, which marks where each zone starts.")
    zone = np.append(topology.zones.node[assets.nodes], topology.zones.edge[assets.lines])
    heads = firsts(zone, np.isin(assets.mesh.parent, assets.zones.tail) * -1.0 - (assets.mesh.parent < 0))
    titles = [f"Zone {own + 1}, from {name}" for own, name in zip(zone[heads], assets.names(heads), strict=True)]
    return pd.Series(titles, zone[heads], dtype="string[pyarrow]")[zone].reset_index(drop=True)


def _families(properties: Properties) -> np.ndarray:
    """Equal for assets whose types are linked by measures of one name; -1 for those raised by the unit."""
    groups, family = properties.measures, np.full(len(properties.existing), -1)
    if groups:
        name = pd.factorize(np.concatenate([one.names for one in groups]))[0]
        owner = np.repeat(np.arange(len(groups)), [len(one.names) for one in groups])
        label = components(len(groups) + len(name), np.column_stack([owner, len(groups) + name]))
        for own, group in zip(label, groups, strict=False):
            family[group.assets] = own
    return family
