"""Score a plan, and solve again, in other futures."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...options import StressOptions, changed
from ...results.plan import Recipe, Results
from ...results.stress import INPUTS, Stressed
from ...risk.model import Outcome, gap
from ...solver.compiled import clock, on_all_cores
from .. import totals
from ..decide import Decision
from ..study import Study
from . import back_test, futures, observed
from .futures import Vary

log = logging.getLogger("gridfort")
_MOST_IN_FULL = 24
"""More futures than this get the effort of a point on the budget curve."""
_WORK = 2e7
"""Assets times events times draws, for a range."""


def stress(decision: Decision, results: Results, options: StressOptions) -> Stressed:
    study, notes, named = decision.free.plain, list[str](), futures.parsed(options.vary)
    if options.calibrate and options.observed is None:
        raise InputError("--calibrate fits the model to past outages. Give them with --observed.")
    for name in dict.fromkeys(name for one in named for name in one):
        notes += [f"--vary {name} changes nothing: {why}."] if (why := futures.why_idle(study, name)) else []
    named = [one for one in named if "record" not in one or not futures.why_idle(study, "record")]
    seen = None if options.observed is None else observed.compared(study, options.observed, options.calibrate)
    named = named or futures.usual(study)
    trial, tried = _Trial(decision, study, results), list(named)
    tried += [seen.factors] if seen and seen.factors and seen.factors not in named else []
    solved = in_turn("Solving other futures", partial(trial.solved, quick=len(tried) > _MOST_IN_FULL), tried)
    table = pd.DataFrame([row for row, _ in solved])
    if late := int(table.pop("timed_out").sum()):
        notes.append(f"In {late} of the futures the search stopped at its time limit, so their regret may be higher.")
    if decision.schedule:
        notes.append("The programme is tested as one plan, with all its works done.")
    return Stressed(
        plan=results,
        recipe=Recipe(changed(options), {}, Path.cwd()),
        benefit=trial.own["benefit"],
        ratio=trial.own.get("ratio", np.nan),
        futures=table,
        ranges=_ranges(trial, named),
        inputs=_inputs(table[: len(named)], trial.own),
        chosen=np.mean([is_raised for _, is_raised in solved], axis=0),
        back_test=back_test.table(study, decision, in_turn),
        observed=seen,
        warnings=notes + (seen.warnings if seen else []),
    )


def in_turn(what: str, function: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    """On all cores, after one part has read what the others share."""
    ticket = itertools.count(1)

    def one(part: Any) -> Any:
        log.info("%s: %d of %d", what, next(ticket), len(parts))
        return function(part)

    return [*map(one, parts[:1]), *on_all_cores(one, parts[1:])]


class _Trial:
    def __init__(self, decision: Decision, study: Study, results: Results) -> None:
        self.decision, self.study, self.level = decision, study, decision.outcome.level
        present, cost = results.present() if results.pays else (0.0, 0.0)
        self._per_saving = present / cost if cost else np.nan
        own = study.model.score(self.level)
        self._saving = self._saved(study, own) if cost else np.nan
        self.own = self._figures(study, own)

    @staticmethod
    def _saved(study: Study, own: Outcome) -> float:
        """Money a year, for each unit that is spent."""
        return (totals.money_lost(study, study.model.today) - totals.money_lost(study, own)) / (own.spent or np.nan)

    def _figures(self, study: Study, own: Outcome) -> dict[str, Any]:
        today = study.model.today
        found = {"outage_before": today.outage, "outage_after": own.outage, "spent": own.spent}
        found |= {"benefit": today.loss - own.loss}
        if self._saving and not np.isnan(self._saving):
            found["ratio"] = self._per_saving * self._saved(study, own) / self._saving
        return found

    def _in(self, vary: Vary) -> tuple[Study, Outcome]:
        study = futures.study_in(self.study, vary, self.level)
        return study, study.model.score(futures.carried(self.level, self.study, study))

    def scored(self, vary: Vary) -> dict[str, Any]:
        return self._figures(*self._in(vary))

    def solved(self, vary: Vary, *, quick: bool) -> tuple[dict[str, Any], np.ndarray]:
        """As `evaluate` does, it gives the best plan the budget, or what the plan then costs if that is more."""
        (study, own), overrides = self._in(vary), self.decision.overrides
        model, today = study.model, study.model.today
        if overrides:
            held = overrides.held(len(self.decision.schedule.plans) - 1 if self.decision.schedule else 0)
            model = model.within(replace(held, level=futures.carried(held.level, self.study, study)))
        budget = max(self.decision.outcome.budget, own.spent)
        try:
            is_met = model.needed <= budget * (1 + 1e-9)
        except InputError:
            is_met = False
        if not is_met:
            model = study.model.within(
                replace(overrides.held(0, requires=False), frozen=np.zeros(len(own.level), bool))
            )
        found = model.solve(budget, clock() + study.time_limit, quick=quick)
        best = min(found, replace(own, bound=min(found.bound, own.loss)), key=lambda one: one.loss)
        room = today.loss - best.loss
        row = {"vary": vary} | self._figures(study, own) | {"budget": budget, "outage_best": best.outage}
        row |= {"regret": (own.loss - best.loss) / room if room > 1e-12 * today.loss else 0.0}
        row |= {"gap": gap(today, best), "timed_out": found.timed_out}
        return row, study.summed(best.level > study.properties.existing) > 0


def _ranges(trial: _Trial, named: list[Vary]) -> pd.DataFrame:
    """The middle 90% of seeded draws: of the record alone, and of all that was varied."""
    study, names = trial.study, {name for one in named for name in one}
    events = 1 if study.model.name == "rarity" else 200
    size, rows = int(np.clip(_WORK / len(study.assets) / events, 40, 200)), []
    for source in ["record"] * ("record" in names) + ["all"] * bool(names - {"record"}):
        draws = futures.drawn(named, size, only_record=source == "record")
        table = pd.DataFrame(in_turn("Scoring the plan in drawn futures", trial.scored, draws))
        row: dict[str, Any] = {"source": source, "draws": size}
        for name in (name for name in ("benefit", "ratio") if name in table):
            row |= dict(
                zip(
                    (f"{name}_low", f"{name}_high"),
                    np.nanquantile(table[name], [0.05, 0.95], method="weibull"),
                    strict=True,
                )
            )
        rows.append(row)
    return pd.DataFrame(rows)


def _inputs(table: pd.DataFrame, own: dict[str, Any]) -> pd.DataFrame:
    """How far each input moves the benefit for the money, as a share of the plan's own. The widest comes first."""
    name = "ratio" if "ratio" in table else "benefit"
    value, base = table[name], own[name]
    if name == "benefit":
        value, base = value / table["spent"].where(table["spent"] > 0), base / (own["spent"] or np.nan)
    share = (value / (base or np.nan)).groupby([INPUTS[next(iter(one))] for one in table["vary"]], sort=False)
    found = pd.DataFrame({"low": share.min().clip(upper=1), "high": share.max().clip(lower=1)}).dropna()
    return found.iloc[np.argsort(found["low"] - found["high"], kind="stable")].rename_axis("input").reset_index()
