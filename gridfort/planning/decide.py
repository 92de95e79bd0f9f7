"""From options to a plan: the solver's, or the user's own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..hazard.model import Hazard
from ..network.model import Network
from ..options import PlanOptions
from ..phrases import count, listing
from ..risk.model import Outcome
from . import budgets
from .study import Question, Study


def check(options: PlanOptions, *, scoring: bool) -> None:
    """The faults that show before any file is read."""
    wants_best = str(options.budget).lower() == "best"
    if scoring and (options.target is not None or wants_best):
        raise InputError(
            "--target and --budget best choose a plan, and evaluate scores yours. Leave them out, or use plan."
        )
    if not scoring and (options.budget is None) == (options.target is None):
        raise InputError("Give either --budget, such as 2.5M or 20%, or --target, such as 50%.")
    for given, flag in ((None if wants_best else options.budget, "--budget"), (options.target, "--target")):
        if given is not None:
            budgets.parse(given, flag)


@dataclass(frozen=True)
class Decision:
    """`best` is the solver's plan, where `outcome` is the user's own."""

    study: Study
    outcome: Outcome
    best: Outcome | None = None
    notes: tuple[str, ...] = ()


def _study(network: Network, hazard: Hazard, question: Question) -> Study:
    check(question.options, scoring=question.levels is not None)
    weighs = str(question.options.budget).lower() == "best"
    if not hazard.kind.is_yearly and (
        weighs or (question.money.outage_cost is not None and question.aim == "customers")
    ):
        raise InputError(
            f"{'--budget best' if weighs else '--outage-cost'} needs yearly chances, and the hazard is a single "
            "scenario. Give maps by return period."
        )
    return Study.of(network, hazard, question)


def _amount(study: Study) -> float:
    number, is_share = budgets.parse(study.question.options.budget, "--budget", study.network.options.decimal)
    # A hair more than the sum, so that 100% is not a rounding error short.
    return number * study.model.everything * (1 + 1e-12 * (number == 1)) if is_share else number


def choose(network: Network, hazard: Hazard, question: Question) -> Decision:
    study, options = _study(network, hazard, question), question.options
    if options.target is not None:
        outcome = budgets.for_target(study, options.target, notes := list[str]())
        return Decision(study, outcome, notes=tuple(notes))
    if str(options.budget).lower() != "best":
        return Decision(study, budgets.at_budget(study, _amount(study)))
    needed = study.model.needed
    paying = budgets.best_paying(study, budgets.curve(study, budgets.usual_budgets(study, needed)))
    final = budgets.at_budget(study, max(paying.spent, needed))
    if final.loss > paying.loss:
        final = replace(paying, budget=final.budget, bound=min(final.bound, paying.loss))
    return Decision(study, final)


def score(network: Network, hazard: Hazard, question: Question) -> Decision:
    """The user's levels, scored, and the best plan for the same money, or for the budget if that is more."""
    if question.levels is None:
        raise InputError("Name the column that holds your plan's levels, with --levels.")
    study, notes = _study(network, hazard, question), list[str]()
    own = study.model.score(_own_levels(study, notes))
    if (short := study.standards.unmet(own.level)).any():
        notes.append(f"The plan does not meet --require at {_named(study, short)}.")
    budget = own.spent if question.options.budget is None else _amount(study)
    if own.spent > budget * (1 + 1e-9):
        notes.append(f"The plan costs {own.spent:,.6g}, which is more than the budget of {budget:,.6g}.")
    best = budgets.at_budget(study, max(budget, own.spent, study.model.needed))
    return Decision(study, replace(own, budget=budget, bound=min(best.bound, own.loss)), best, tuple(notes))


def _named(study: Study, which: np.ndarray) -> str:
    return f"{count(which.sum(), 'asset')} ({listing(study.assets.names(np.flatnonzero(which)).tolist(), 4)})"


def _own_levels(study: Study, notes: list[str]) -> np.ndarray:
    properties, given, known = study.properties, np.asarray(study.given_levels), study.standards.axis.levels
    existing = properties.existing
    margin = 1e-9 * np.maximum(np.abs(existing), 1e-3)  # what a trip through text or a shapefile may change
    raised = (given > existing + margin) & ~properties.immune
    if (lower := (given < existing - margin) & (given != 0)).any():
        notes.append(
            f"--levels is below today's level at {_named(study, lower)}, which stay as they are. "
            "Give the level to reach, not the rise."
        )
    if (barred := raised & (properties.locked | (given > properties.max_level + margin))).any():
        notes.append(
            f"--levels raises {_named(study, barred)} past --max-level or despite --locked. They are scored as given."
        )
    level = np.where(raised, given, existing)
    nearest = known[np.arange(len(level)), np.abs(known - level[:, None]).argmin(axis=1)]
    level = np.where(raised & (np.abs(level - nearest) <= 1e-12 * np.maximum(np.abs(level), 1)), nearest, level)
    if (unreached := np.isnan(study.model.priced(level)[0])).any():
        raise InputError(
            f"No measure in the catalogue reaches the --levels of {_named(study, unreached)}. "
            "Lower them, or add a measure."
        )
    return level
