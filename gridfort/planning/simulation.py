"""Put a plan through drawn failures in its model's own simulator."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..network.simulating.backup import each_alone
from ..network.simulating.bench import HOURS, Bench, Trial
from ..options import SimulationOptions, changed
from ..phrases import count, suggest
from ..results.plan import Recipe, Results
from ..results.simulated import Simulated
from .decide import Decision

log = logging.getLogger("gridfort")
_RUNS = {"event": str, "when": str, "rate": float, "failed": int, "hours": float, "connectivity": float}
_RUNS |= {"simulator": float, "converged": bool, "strain": str}


def simulate(decision: Decision, results: Results, options: SimulationOptions) -> Simulated:
    study, notes = decision.study.plain, list[str]()
    network, topology = study.network, study.network.topology
    bench = Bench.of(topology, network.model, network.options, "simulate")
    named = {text: _named(bench, text) for text in options.fail}
    replayer, people, rows = study.own_events(), topology.customers * topology.supply.reached, []
    by_node = {f"{way}_{when}": np.zeros(len(people)) for way in ("conn", "sim") for when in ("before", "after")}
    known, size = dict[tuple[bytes, float], tuple[np.ndarray, Trial]](), int(options.runs)
    for number, (event, rate, each) in enumerate(
        replayer.drawn([study.properties.existing, decision.outcome.level], size)
    ):
        log.info("Simulating drawn failures: %d of %d", number + 1, size)
        for when, (failed, hours) in zip(("before", "after"), each, strict=True):
            place, hours = np.unique(study.real.place[failed % len(study.real)]), hours or HOURS
            if (key := (place.tobytes(), hours)) not in known:
                known[key] = _tried(bench, place, hours)
            cut, trial = known[key]
            by_node[f"conn_{when}"] += rate * cut
            by_node[f"sim_{when}"] += rate * trial.lost
            figures = people @ cut, people @ trial.lost, trial.converged, trial.strain
            rows.append((replayer.events.names[event], when, rate, len(place), hours, *figures))
    runs = pd.DataFrame(rows, columns=list(_RUNS)).astype(_RUNS)
    if stuck := int((~runs["converged"]).sum()):
        notes.append(
            f"{count(stuck, 'run')} of {len(runs):,} did not converge. "
            "They count as connectivity has them, and are often the worst."
        )
    if not study.properties.is_timed and not bench.model.is_power:
        notes.append(f"No repair times are given, so each outage lasts {HOURS:g} hours.")
    trials = {bench.ids[edge]: (np.arange(len(bench.ids)) == edge, trial) for edge, trial in each_alone(bench).items()}
    with_ties = bench.model.is_power or network.options.backfeed
    trials |= {text: (out, bench.tried(out, with_ties=with_ties)) for text, out in named.items()}
    recipe = Recipe(changed(options), {}, Path.cwd())
    return Simulated(results, recipe, bench.simulator.name, runs, _outages(bench, trials, set(named)), by_node, notes)


def _named(bench: Bench, text: str) -> np.ndarray:
    ids = pd.Series(bench.ids).str.casefold()
    names = [text] if ids.eq(text.casefold()).any() else [one.strip() for one in text.split(",")]
    for name in (name for name in names if not ids.eq(name.casefold()).any()):
        raise InputError(f"--fail {text}: the model has no link '{name}'. {suggest(name, bench.ids[:50_000])}")
    return ids.isin([name.casefold() for name in names]).to_numpy()


def _tried(bench: Bench, place: np.ndarray, hours: float) -> tuple[np.ndarray, Trial]:
    """A failure takes all of its section out, and a node all of its links."""
    topology, sections, backfeed = bench.topology, bench.topology.sections, bench.options.backfeed
    is_out = np.zeros(topology.graph.size + len(bench.ids), bool)
    is_out[place] = True
    if not len(place):
        return is_out[: topology.graph.size], Trial(np.zeros(topology.graph.size), True)
    if sections is not None:
        is_out = np.isin(section := np.append(sections.node, sections.edge), section[place])
    is_down, out = np.split(is_out, [topology.graph.size])
    out = out | is_down[topology.graph.ends].any(axis=1)
    trial, is_down = bench.tried(out, hours, with_ties=backfeed), is_down & topology.supply.reached
    return bench.cut_off(out, with_ties=backfeed) | is_down, replace(trial, lost=np.maximum(trial.lost, is_down))


def _outages(bench: Bench, trials: dict[str, tuple[np.ndarray, Trial]], named: set[str]) -> pd.DataFrame:
    """Shares of the demand over a day: those that were asked for first, and then the furthest from connectivity."""
    demand, rows = bench.intact(HOURS).served / bench.intact(HOURS).served.sum(), []
    for name, (out, trial) in trials.items():
        cut = bench.cut_off(out, with_ties=bench.model.is_power or bench.options.backfeed)
        is_overloaded = bool(trial.tried) and all(one in ("overload", "no convergence") for one in trial.tried.values())
        row = {
            "link": name,
            "connectivity": demand @ cut,
            "simulator": demand @ trial.lost,
            "converged": trial.converged,
        }
        row |= {"strain": trial.strain, "ties": len(trial.tried), "overloaded": is_overloaded}
        rows.append(row | {"is_line": bool(out.sum() == 1 and bench.topology.is_line[out].all())})
    table = pd.DataFrame(
        rows, columns=["link", "connectivity", "simulator", "converged", "strain", "ties", "overloaded", "is_line"]
    )
    return table.iloc[np.lexsort((table["connectivity"] - table["simulator"], ~table["link"].isin(named)))].reset_index(
        drop=True
    )
