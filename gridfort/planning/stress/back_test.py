"""Plan without some years of a stack, and score on their events, beside the usual rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...results.plan import THIS_PLAN, TODAY
from ...solver.compiled import clock
from .. import rules
from ..decide import Decision
from ..study import Study

_FEWEST_YEARS, _MOST_FOLDS, _WORK = 3, 25, 1e5


def table(study: Study, decision: Decision, in_turn: Callable[..., list]) -> pd.DataFrame:
    """The yearly `outage` and `benefit` of each approach in the events that it had not seen. Empty without a stack.

    On a large network, or with many years, several are left out at a time.
    """
    past = None if study.parts else study.hazard.past
    if past is None or study.replayer is None or (years := past.groups.max() + 1) < _FEWEST_YEARS:
        return pd.DataFrame(columns=["rule", "outage", "benefit"])
    replayer, folds = study.replayer, int(min(years, np.clip(_WORK / len(study.assets), 5, _MOST_FOLDS)))
    fold = past.groups % folds
    of_event, today = fold[[maps[0] for maps in replayer.events.maps]], replayer.customers_out(study.model.today.level)

    def unseen(left: int) -> dict[str, float]:
        share = len(np.unique(past.groups[fold == left])) * min(past.span / years, 1.0)
        hazard = replace(study.hazard, kind=replace(past, times=(fold != left).astype(int), left_out=share))
        blind = study.changed(lambda _, one: (hazard, one.properties)).hedged()
        if decision.overrides:
            last = len(decision.schedule.plans) - 1 if decision.schedule else 0
            blind = replace(blind, model=blind.model.within(decision.overrides.held(last)))
        budget = max(decision.outcome.budget, blind.model.needed)
        plans = {TODAY: blind.model.today, **rules.usual_rules(blind, budget)}
        plans[THIS_PLAN] = blind.model.solve(budget, clock() + study.time_limit, quick=True)
        rates = replayer.events.rates * (of_event == left)
        return {name: float(replayer.customers_out(one.level) @ rates) for name, one in plans.items()}

    harmful = np.unique(of_event[today > 1e-9 * today.max()]).tolist()
    try:
        outage = pd.DataFrame(in_turn("Planning without some years", unseen, harmful)).sum()
    except InputError:  # what is required lies beyond the shorter record
        outage = pd.Series()
    return pd.DataFrame(
        {"rule": outage.index, "outage": outage.array, "benefit": (outage.get(TODAY, 0) - outage).array}
    )
