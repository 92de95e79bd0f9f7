"""From options to a plan: the solver's, or the user's own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError, count, listing
from ..hazard.model import Hazard
from ..network.model import Network
from ..options import CostOptions, MoneyOptions, PlanOptions
from . import budgets
from .study import Outcome, Study


def check(options: PlanOptions, money: MoneyOptions, *, scoring: bool) -> None:
    """The faults that show before any file is read."""
    wants_best = str(options.budget).lower() == "best"
    if scoring and (options.target is not None or wants_best):
        raise InputError(
            "--target and --budget best choose a plan, and evaluate scores yours. Leave them out, or use plan."
        )
    if not scoring and (options.budget is None) == (options.target is None):
        raise InputError("Give either --budget, such as 2.5M or 20%, or --target, such as 50%.")
    if wants_best and money.outage_cost is None:
        raise InputError("--budget best weighs spend against interruptions. Say what one costs, with --outage-cost.")
    for given, flag in ((None if wants_best else options.budget, "--budget"), (options.target, "--target")):
        if given is not None:
            budgets.parse(given, flag)


def _study(
    network: Network,
    hazard: Hazard,
    costing: CostOptions,
    options: PlanOptions,
    money: MoneyOptions,
    levels: Any = None,
) -> Study:
    check(options, money, scoring=levels is not None)
    if money.outage_cost is not None and hazard._is_scenario:
        raise InputError(
            "--outage-cost needs yearly chances, and the hazard is a single scenario. Give maps by return period."
        )
    return Study.of(network, hazard, costing, options, levels)


def _amount(study: Study) -> float:
    number, is_share = budgets.parse(study.options.budget, "--budget", study.network._options.decimal)
    # A hair more than the sum, so that 100% is not a rounding error short.
    return number * study.everything * (1 + 1e-12 * (number == 1)) if is_share else number


def choose(
    network: Network, hazard: Hazard, costing: CostOptions, options: PlanOptions, money: MoneyOptions
) -> tuple[Study, Outcome]:
    study = _study(network, hazard, costing, options, money)
    if options.target is not None:
        return study, budgets.for_target(study, options.target)
    if str(options.budget).lower() != "best":
        return study, budgets.at_budget(study, _amount(study))
    paying = budgets.best_paying(study, money, budgets.curve(study, budgets.usual_budgets(study, study.solver.needed)))
    final = budgets.at_budget(study, max(paying.spent, study.solver.needed))
    return study, final if final.loss <= paying.loss else replace(
        paying, budget=final.budget, bound=min(final.bound, paying.loss)
    )


def score(
    network: Network, hazard: Hazard, levels: Any, costing: CostOptions, options: PlanOptions, money: MoneyOptions
) -> tuple[Study, Outcome, Outcome]:
    """The user's levels, scored, and the best plan for the same money, or for the budget if that is more."""
    if levels is None:
        raise InputError("Name the column that holds your plan's levels, with --levels.")
    study = _study(network, hazard, costing, options, money, levels)
    terms, given = study.terms, np.asarray(study.given_levels)

    def named(which: np.ndarray) -> str:
        return f"{count(which.sum(), 'asset')} ({listing(study.assets.names(np.flatnonzero(which)).tolist(), 4)})"

    margin = 1e-9 * np.maximum(np.abs(terms.existing), 1e-3)  # what a trip through text or a shapefile may change
    raised = (given > terms.existing + margin) & ~terms.immune
    if (lower := (given < terms.existing - margin) & (given != 0)).any():
        study.notes.append(
            f"--levels is below today's level at {named(lower)}, which stay as they are. "
            "Give the level to reach, not the rise."
        )
    if (barred := raised & (terms.locked | (given > terms.max_level + margin))).any():
        study.notes.append(
            f"--levels raises {named(barred)} past --max-level or despite --locked. They are scored as given."
        )
    level = np.where(raised, given, terms.existing)
    nearest = study.exposure.levels[
        np.arange(len(level)), np.abs(study.exposure.levels - level[:, None]).argmin(axis=1)
    ]
    level = np.where(raised & (np.abs(level - nearest) <= 1e-12 * np.maximum(np.abs(level), 1)), nearest, level)
    if (unreached := np.isnan(study.costs.priced(level)[0])).any():
        raise InputError(
            f"No measure in the catalogue reaches the --levels of {named(unreached)}. Lower them, or add a measure."
        )
    own = study.score(level)
    if (short := own.service < study.floor - 1e-9 * np.ptp(study.exposure.knots)).any():
        study.notes.append(f"The plan does not meet --require at {named(short)}.")
    budget = own.spent if options.budget is None else _amount(study)
    if own.spent > budget * (1 + 1e-9):
        study.notes.append(f"The plan costs {own.spent:,.6g}, which is more than the budget of {budget:,.6g}.")
    best = budgets.at_budget(study, max(budget, own.spent, study.solver.needed))
    return study, replace(own, budget=budget, bound=min(best.bound, own.loss)), best
