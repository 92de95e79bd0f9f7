"""A plan's results."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..hazard.model import Hazard
from ..network.model import Network
from ..network.topology import Topology
from ..options import MoneyOptions
from .later import Later

TODAY, THIS_PLAN, BEST_PLAN = "Do nothing", "This plan", "Best plan for the same money"
WORSE = 1.1
OUTSIDE = "Outside these areas"


def loss_name(aim: str, is_weighted: bool, is_hedged: bool) -> str | None:
    """The column for what a plan makes least; None if that is the outage itself."""
    if is_hedged:
        return "hedged"
    return "money" if aim == "money" else "weighted" if is_weighted else "minutes" if aim == "minutes" else None


def with_loss_named(table: pd.DataFrame, name: str | None) -> pd.DataFrame:
    return table.rename(columns={"loss": name}) if name else table.drop(columns="loss")


@dataclass(frozen=True)
class Layout:
    """A plan on the network. `rise`, `spend` and `measure` run over its nodes and then its edges.

    For each node, `chance` is that of losing service, and `edge` the one that supplies it.
    """

    rise: np.ndarray
    spend: np.ndarray
    measure: np.ndarray
    chance: np.ndarray
    edge: np.ndarray


@dataclass(frozen=True)
class Choice:
    """A plan in figures. `loss` is what it makes least; no plan within `budget` has less than `bound`."""

    budget: float
    spent: float
    outage: float
    loss: float
    bound: float
    gap: float
    layout: Callable[[], Layout]
    error: float
    """The standard error of the outage: 0, unless loops are scored by draws."""
    totals: Later[dict[str, float]]
    """`customers`, `minutes`, `service`, `repairs` and `money`; the minutes that are `queued`, and their `error`."""


@dataclass(frozen=True)
class Replay:
    """One event, made of some `maps` of its `hazard`: the customers out, and each node's chance of losing service."""

    name: str
    hazard: str
    maps: np.ndarray | None
    before: float
    after: float
    chance_before: np.ndarray
    chance_after: np.ndarray


@dataclass(frozen=True)
class ByAsset:
    """One value for each asset, which stands at `place` among the network's nodes and then its edges.

    `work` is a rank from 1, or 0. `measure` is empty in a study that has no catalogue.
    """

    place: np.ndarray
    level_now: np.ndarray
    level: np.ndarray
    spend: np.ndarray
    measure: np.ndarray
    work: np.ndarray
    p_before: np.ndarray
    p_after: np.ndarray
    minutes: list[np.ndarray] | None
    """For one customer here, before and after."""
    greatest_rise: Later[np.ndarray]
    year: np.ndarray | None = None
    """In a programme, as the user numbers them; or 0."""
    hazard: np.ndarray | None = None
    """Against several hazards: the place among them of that which the levels are about."""
    parts: dict[str, ByAsset] = field(default_factory=dict)

    @property
    def rise(self) -> np.ndarray:
        return self.level - self.level_now


@dataclass(frozen=True)
class Recipe:
    """The options that repeat the planning, with paths that start at `cwd`.

    `tables` stand for the Series and arrays among them, under the `id` of each.
    """

    options: dict[str, Any]
    tables: dict[int, pd.DataFrame]
    cwd: Path
    hazards: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The options that each of several hazards has for itself."""


@dataclass(frozen=True)
class Programme:
    """Its losses are those of the aim, summed over the horizon and discounted. None can leave less than `bound`.

    `table` has a row for each year, and `stops` the network without its works and with them, in that year's climate.
    """

    today: float
    loss: float
    bound: float
    in_rank_order: float
    table: Later[pd.DataFrame]
    stops: Later[list[tuple[Choice, Choice]]]
    present: Later[tuple[float, float]]
    """The present values of the money saved and of the money spent."""


@dataclass(frozen=True)
class Overruled:
    """How many assets the planners committed and barred; the benefit of the aim with that, and `without` it."""

    committed: int
    barred: int
    benefit: float
    without: float


@dataclass(frozen=True)
class Results:
    """`best` is the solver's plan, where `plan` is the user's own. The tables are those of `gridfort.Plan`."""

    network: Network
    hazard: Hazard
    recipe: Recipe
    money: MoneyOptions
    today: Choice
    plan: Choice
    best: Choice | None
    status: str
    method: str
    model: str
    by_chance: bool
    aim: str
    crews: int
    is_timed: bool
    has_repair_costs: bool
    is_valued: bool
    has_areas: bool
    is_weighted: bool
    is_hedged: bool
    """Whether losses are those with a freeboard, or across an uncertainty."""
    is_priced: bool
    lines_can_fail: bool
    assets_raised: int
    everything: float
    reference_years: float | None
    """The return period of the `severity` column and of the map's overlay."""
    measures: list[str]
    """Weakest first."""
    assumptions: list[str]
    warnings: list[str]
    by_asset: Later[ByAsset]
    work_count: Later[int]
    nodes: Later[gpd.GeoDataFrame]
    lines: Later[gpd.GeoDataFrame]
    links: Later[gpd.GeoDataFrame]
    works: Later[pd.DataFrame]
    totals: Later[pd.DataFrame]
    areas: Later[gpd.GeoDataFrame]
    restoration: Later[pd.DataFrame]
    comparison: Later[pd.DataFrame]
    events: Later[pd.DataFrame]
    exceedance: Later[pd.DataFrame]
    worst_events: Later[pd.DataFrame]
    replays: Later[list[Replay]]
    curve: Later[list[Choice]]
    best_paying: Later[Choice]
    programme: Programme | None
    overruled: Later[Overruled] | None
    hazards: dict[str, Hazard]
    """Each of several, by name. `hazard` is then the first."""
    by_hazard: Later[pd.DataFrame]
    if_worse: Later[tuple[float, float]]
    """The outage before and after, if the hazard is `WORSE` times as severe."""

    @property
    def each_hazard(self) -> dict[str, Hazard]:
        return self.hazards or {"": self.hazard}

    def present(self) -> tuple[float, float]:
        """The present values of the money saved and of the money spent."""
        if self.programme:
            return self.programme.present()
        return (self.today.totals()["money"] - self.plan.totals()["money"]) * self.money.annuity, self.plan.spent

    @property
    def is_yearly(self) -> bool:
        """Whether outage is by the year, as against in one event."""
        return self.hazard.kind.is_yearly

    @property
    def loss_name(self) -> str | None:
        return loss_name(self.aim, self.is_weighted, self.is_hedged)

    @property
    def pays(self) -> bool:
        """Whether benefits can be set against costs."""
        return self.is_valued and self.is_yearly

    @property
    def has_totals(self) -> bool:
        """Whether there is more to count than the outage and what that is worth."""
        return self.is_timed or self.has_repair_costs or (self.is_valued and not self.is_yearly)

    @property
    def counts_each_event(self) -> bool:
        """Whether service can be lost several times in a year, so that chances are yearly rates."""
        return self.model == "events" and (self.hazard.has_events or bool(self.hazards))

    def replayed(self) -> tuple[float, float] | None:
        """Where the forecast is by rarity: the yearly outage in the hazard's own events, before and after."""
        if self.model != "rarity" or not len(table := self.worst_events()):
            return None
        return float(table["rate"] @ table["before"]), float(table["rate"] @ table["after"])

    def curve_table(self, choices: list[Choice] | None = None) -> pd.DataFrame:
        choices = self.curve() if choices is None else choices
        rows = [(one.budget, one.spent, one.outage, one.loss, one.bound, one.gap) for one in choices]
        table = pd.DataFrame(rows, columns=["budget", "spent", "outage", "loss", "bound", "gap"])
        return with_loss_named(table, self.loss_name)


def with_columns(results: Results, nodes: dict[str, np.ndarray], lines: dict[str, np.ndarray]) -> Results:
    """With more columns, by the network's nodes and its rows of lines. One of the user's with such a name gives way."""

    def added(frame: gpd.GeoDataFrame, columns: dict[str, np.ndarray]) -> gpd.GeoDataFrame:
        return frame.rename(columns={name: f"{name}_in" for name in frame if str(name).lower() in columns}).assign(
            **columns
        )

    def of_nodes() -> gpd.GeoDataFrame:
        at = pd.Index(results.network.topology.graph.ids).get_indexer(results.nodes()["node_id"])
        return added(results.nodes(), {name: own[at] for name, own in nodes.items()})

    return replace(results, nodes=Later(of_nodes), lines=Later(lambda: added(results.lines(), lines)))


def spread(topology: Topology, place: np.ndarray, values: np.ndarray, blank: float | None) -> np.ndarray:
    """From assets to all nodes and then all edges."""
    result = np.full(topology.graph.size + len(topology.graph.ends), blank, values.dtype)
    result[place] = values
    return result
