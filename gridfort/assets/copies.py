"""Against several hazards, each has its own copy of every asset. No event strikes two copies, so their harms add up.

A measure with the same name in several catalogues ties an asset's copies into one project.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network.graph import components
from ..phrases import listing
from ..solver.loops.mesh import Mesh
from .catalogue import Measures
from .graph import Assets
from .properties import WEIGHT, Properties
from .zoning import Zoning


@dataclass(frozen=True)
class Copies(Assets):
    """All of the first copy, then all of the second, and so on. Nodes, lines and places are those of `one`."""

    one: Assets
    count: int

    @classmethod
    def of(cls, one: Assets, count: int) -> Copies:
        return cls(one.topology, one.nodes, one.lines, one.plain, one, count)

    def __len__(self) -> int:
        return self.count * len(self.one)

    @cached_property
    def is_line(self) -> np.ndarray:
        return np.tile(self.one.is_line, self.count)

    @cached_property
    def size(self) -> np.ndarray:
        return np.tile(self.one.size, self.count)

    @cached_property
    def share(self) -> np.ndarray:
        return np.tile(self.one.share, self.count)

    @cached_property
    def residents(self) -> np.ndarray:
        return np.tile(self.one.residents, self.count)

    @cached_property
    def zones(self) -> Zoning:
        return self._copied(self.one.zones)

    @cached_property
    def sections(self) -> Zoning:
        return self.zones if self.one.sections is self.one.zones else self._copied(self.one.sections)

    def _copied(self, zoning: Zoning) -> Zoning:
        def each(index: np.ndarray) -> np.ndarray:
            return np.concatenate([index + copy * len(self.one) * (index >= 0) for copy in range(self.count)])

        mesh = zoning.mesh
        one_way = [np.tile(part, self.count) for part in np.split(mesh.one_way, [int((mesh.parent >= 0).sum())])]
        return Zoning(Mesh(each(mesh.parent), each(mesh.spare), np.concatenate(one_way)), each(zoning.tail))

    def names(self, assets: np.ndarray) -> pd.Series:
        return self.one.names(assets % len(self.one))


def on_the_same_assets(each: list[tuple[Assets, Properties]]) -> tuple[Assets, list[Properties]]:
    """A line that can fail under one hazard is an asset under all."""
    first, lines = each[0][0], np.unique(np.concatenate([assets.lines for assets, _ in each]))
    joint, found = Assets(first.topology, first.nodes, lines, np.setdiff1d(first.plain, lines)), []
    for assets, properties in each:
        whole = pd.Index(assets.place).get_indexer(joint.place)
        own = properties.taken(np.maximum(whole, 0), whole)
        stakes = own.stakes * (whole >= 0)[:, None]
        found.append(replace(own, stakes=stakes, weight=joint.zones.held(stakes[:, WEIGHT])))
    return joint, found


def with_shared_measures(each: Mapping[str, Properties], notes: list[str]) -> list[Properties]:
    """Mark the measures that an asset has under several hazards. What is locked under one of those is under all."""
    listed = list(each.values())
    group = np.full((len(listed[0].immune), len(listed)), -1)
    for h, properties in enumerate(listed):
        for number, one in enumerate(properties.measures):
            group[one.assets[~properties.immune[one.assets]], h] = number
    measures, locked = [list[Measures]() for _ in listed], [one.locked.copy() for one in listed]
    kinds, kind = np.unique(group, axis=0, return_inverse=True)
    for number, places in enumerate(kinds):
        assets = np.flatnonzero(kind.ravel() == number)
        own = _shared({h: listed[h].measures[at] for h, at in enumerate(places) if at >= 0}, list(each), notes)
        tied = [h for h, one in own.items() if one.is_shared.any()]
        for h, one in own.items():
            measures[h].append(replace(one, assets=assets))
            locked[h][assets] |= np.any([listed[other].locked[assets] for other in tied if h in tied], axis=0)
    return [replace(one, measures=measures[h], locked=locked[h]) for h, one in enumerate(listed)]


def _shared(groups: dict[int, Measures], hazards: list[str], notes: list[str]) -> dict[int, Measures]:
    rows = [(h, name, cost) for h, one in groups.items() for name, cost in zip(one.names, one.cost, strict=True)]
    table = pd.DataFrame(rows, columns=["hazard", "name", "cost"])
    by_name = table.groupby(table["name"].map(str.casefold))
    is_shared = by_name["hazard"].transform("nunique") > 1
    for _, own in (pair for pair in by_name if pair[1]["hazard"].nunique() > 1):
        which = f"The measure '{own['name'].iloc[0]}' acts on {listing([hazards[h] for h in own['hazard']])}"
        if own["cost"][own["cost"] > 0].nunique() > 1:
            raise InputError(
                f"{which}, and is paid once, but its costs differ. Give one cost in each table, or use two names."
            )
        notes.append(f"{which}, and is paid once.")
    common = {"name": by_name["name"].transform("first"), "cost": by_name["cost"].transform("max")}
    table = table.assign(**{column: own.where(is_shared, table[column]) for column, own in common.items()})
    return {
        h: replace(
            one,
            names=(own := table[table["hazard"] == h])["name"].to_numpy(object),
            cost=own["cost"].to_numpy(float),
            is_shared=is_shared[own.index].to_numpy(bool),
        )
        for h, one in groups.items()
    }


def stacked(each: Mapping[str, Properties], assets: Assets) -> Properties:
    """The properties of the copies. A shared measure is paid for in the first copy that has it."""
    listed, size = list(each.values()), len(assets)
    columns = {name: np.concatenate([one.by_asset[name] for one in listed]) for name in listed[0].by_asset}
    measures, paid, shapes = [], set[tuple[int, str]](), 0
    for h, properties in enumerate(listed):
        columns["shape"][h * size : (h + 1) * size] += shapes * (properties.shape >= 0)
        for one in (one for one in properties.measures if len(one.assets)):
            keys = [(int(one.assets[0]), name) for name in one.names]
            cost = np.where(one.is_shared & [key in paid for key in keys], 0.0, one.cost)
            shape = one.shape + shapes * (one.shape >= 0)
            measures.append(replace(one, assets=one.assets + h * size, cost=cost, shape=shape))
            paid.update(keys)
        shapes += len(properties.shapes)
    together = replace(
        listed[0],
        measures=measures,
        shapes=[shape for one in listed for shape in one.shapes],
        by_chance=any(one.by_chance for one in listed),
        has_repair_costs=any(one.has_repair_costs for one in listed),
        **columns,  # type: ignore[arg-type]
    )
    return _with_ties(together, each, assets)


def _with_ties(together: Properties, each: Mapping[str, Properties], assets: Assets) -> Properties:
    """The copies that share a measure, and the projects that they are in, become one project with one fixed cost."""
    size, total = len(assets), len(together.project)
    starts = np.cumsum([0, *(len(one.projects) for one in each.values())])
    project = together.project + np.repeat(starts[:-1], size) * (together.project >= 0)
    shared = np.concatenate([[], *(one.assets for one in together.measures if one.is_shared.any())]).astype(int)
    grouped, first = np.flatnonzero(project >= 0), total + starts[-1]
    if not len(members := np.union1d(shared, grouped)):
        return together
    links = [np.column_stack([grouped, total + project[grouped]]), np.column_stack([shared, first + shared % size])]
    label = components(first + size, np.concatenate(links))[members]
    _, lead, own = np.unique(label, return_index=True, return_inverse=True)
    given = np.concatenate([*(one.project_cost for one in each.values()), [0.0]])[project[members]]
    cost = np.zeros(len(lead))
    np.maximum.at(cost, own, np.maximum(given, together.fixed_cost[members]))
    titles = [title for one in each.values() for title in one.projects]
    names = assets.names(members[lead] % size).tolist()
    titles = [titles[at] if at >= 0 else name for at, name in zip(project[members[lead]], names, strict=True)]
    project[members], fixed = own, together.fixed_cost.copy()
    fixed[members] = 0.0
    return replace(together, project=project, projects=titles, project_cost=cost, fixed_cost=fixed)
