"""Assets whose lines are cut into stretches at the customers' taps. Options still speak of the whole lines."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..network.tapping import tapped
from ..options import NetworkOptions
from .graph import Assets, usable_edges
from .properties import WEIGHT, Properties


@dataclass(frozen=True)
class Stretches:
    """Each of `assets` is part of the old asset `whole`, or is a tap, with -1."""

    assets: Assets
    properties: Properties
    whole: np.ndarray


def at_taps(old: Assets, properties: Properties, options: NetworkOptions, immune: np.ndarray) -> Stretches | None:
    """None if no customer is fed from the middle of a line that can fail. The `immune` fail under no hazard."""
    usable = usable_edges(old.topology, radial=options.radial, backfeed=options.backfeed)
    found = tapped(old.topology, old.lines[~immune[old.is_line] | ~np.isin(old.lines, usable)])
    if found is None:
        return None
    topology, size = found.topology, old.topology.graph.size
    of_edge = np.full(len(old.topology.graph.ends), -1)
    of_edge[old.lines] = np.flatnonzero(old.is_line)
    edges = usable_edges(topology, radial=options.radial, backfeed=options.backfeed)
    exposed = of_edge[found.edge[edges]] >= 0
    assets = Assets(topology, np.flatnonzero(topology.backup.reached), edges[exposed], edges[~exposed])
    whole = np.append(old.of_node[np.where(assets.nodes < size, assets.nodes, -1)], of_edge[found.edge[assets.lines]])

    # A tap is no structure: it never fails. Its other values, which then do not matter, are its line's.
    like = np.append(old.of_node[:-1], np.zeros(topology.graph.size - size, np.int64))
    is_tap = topology.graph.ends >= size
    like[topology.graph.ends[is_tap]] = np.broadcast_to(of_edge[found.edge][:, None], is_tap.shape)[is_tap]
    like = np.append(like[assets.nodes], whole[assets.is_line])
    own = properties.taken(like, whole)
    part = np.where(assets.is_line, assets.size / np.maximum(old.size[like], 1e-300), 1.0)
    part = np.where(assets.is_line & (old.size[like] == 0), 1.0, part)

    def moved(each: np.ndarray) -> np.ndarray:
        if (each == 1).all():
            return assets.residents
        each, reached = np.append(each, 1.0)[old.of_node[:-1]], topology.supply.reached
        went, total = found.customers * each[found.came_from], np.zeros(len(reached))
        total[:size] = old.topology.customers * each
        total += np.bincount(found.went_to, went, len(reached)) - np.bincount(found.came_from, went, len(reached))
        return assets.served((total.round(9) * reached)[assets.nodes])

    stakes = np.column_stack([moved(each) for each in properties.each.T])
    own = replace(
        own,
        unit_cost=own.unit_cost * part,
        fixed_cost=own.fixed_cost * part,
        stakes=stakes,
        weight=assets.zones.held(stakes[:, WEIGHT]),
    )
    return Stretches(assets, own, whole)
