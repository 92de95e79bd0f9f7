"""A plan in single events: how bad one may be, and which are the worst."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..phrases import figure
from ..results.plan import Replay, spread
from ..risk.model import Outcome, Spread
from ..risk.standards.axis import EVENT_YEARS
from .study import Study

_MOST_REPLAYED, _MOST_VALUES = 8, 1_500_000


def exceedance(before: Spread, after: Spread) -> pd.DataFrame:
    """Up to the most that are out with any chance worth drawing."""
    most = before.at(rarest := min(before.rarest, before.chance.max(initial=0.0) / 10))
    customers = np.unique(np.linspace(0, most, 201).round(0 if most >= 5 else 3))
    table = pd.DataFrame({"customers": customers, "before": before.beyond(customers), "after": after.beyond(customers)})
    table.attrs["rarest"] = rarest
    return table


def _each(study: Study, outcome: Outcome) -> dict[str, tuple[Study, Outcome]]:
    """Each hazard's study, with its own levels."""
    pairs = zip(study.parts.items(), study.by_hazard(outcome.level), strict=True)
    return {name: (part, replace(outcome, level=level)) for (name, part), level in pairs}


def by_event(study: Study, outcome: Outcome) -> pd.DataFrame:
    """The hazard's own events, worst first, indexed by their place in it. Empty if it has none."""
    replayer, columns = study.replayer, ["event", "rate", "before", "after"]
    if study.parts:
        tables = {name: by_event(*own) for name, own in _each(study, outcome).items()}
        named = [own.assign(event=f"{name}: " + own["event"], hazard=name) for name, own in tables.items() if len(own)]
        table = pd.concat(named or [pd.DataFrame(columns=[*columns, "hazard"])])
        return table.sort_values("before", ascending=False, kind="stable")
    if replayer is None or replayer.events.years is not None:
        return pd.DataFrame(columns=columns)
    before, after = (replayer.customers_out(one.level) for one in (study.model.today, outcome))
    table = pd.DataFrame(dict(zip(columns, (replayer.events.names, replayer.events.rates, before, after), strict=True)))
    return table.sort_values("before", ascending=False, kind="stable")


def replays(study: Study, outcome: Outcome, worst: pd.DataFrame) -> list[Replay]:
    """The worst events; or, of slices of rarity, those nearest to the usual return periods."""
    if study.parts:
        return [
            replace(one, name=f"{name}: {one.name}", hazard=name)
            for name, own in _each(study, outcome).items()
            for one in replays(*own, by_event(*own))[: _MOST_REPLAYED // 2]
        ]
    if (replayer := study.replayer) is None:
        return []
    events, assets, topology = replayer.events, study.assets, study.network.topology
    names = worst["event"][worst["before"] > 0].to_dict()
    if events.years is not None:
        distance = np.abs(np.log(events.years[: -1 if events.is_beyond else None, None] / EVENT_YEARS))
        near = [(own, years) for own, years in zip(distance.T, EVENT_YEARS, strict=True) if (own < 0.3).any()]
        names = {int(own.argmin()): f"About 1 in {figure(years)} years" for own, years in near}
    chosen = list(names)[: int(np.clip(_MOST_VALUES // len(assets), 1, _MOST_REPLAYED))]
    found = []
    chances = (replayer.chances(one.level, chosen) for one in (study.model.today, outcome))
    for event, *own in zip(chosen, *chances, strict=True):
        at_nodes = [spread(topology, assets.place, one, np.nan)[: topology.graph.size] for one in own]
        maps = events.maps[event] if events.maps else None
        before, after = (float(one @ assets.residents) for one in own)
        found.append(Replay(names[event], "", maps, before, after, *at_nodes))
    return found


def restoration(study: Study, outcome: Outcome) -> pd.DataFrame:
    """With crews: the customers who are still out after some hours of one event, whose name is in `attrs`."""
    before, after = (study.model.restoration(one) for one in (study.model.today, outcome))
    if before is None or after is None:
        return pd.DataFrame(columns=["hours", "before", "after"])
    later = np.interp(before.hours, after.hours, after.out)
    table = pd.DataFrame({"hours": before.hours, "before": before.out, "after": later})
    table.attrs["event"] = before.event
    return table
