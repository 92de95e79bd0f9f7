"""From options to a plan: the solver's, or the user's own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..hazard.model import Hazard
from ..network.model import Network
from ..risk.model import Outcome
from . import budgets, timeline
from .overrides import Overrides, named
from .question import Question
from .scheduling import Schedule, schedule
from .study import Study


def check(question: Question, *, scoring: bool) -> None:
    """The faults that show before any file is read."""
    options, wants_best = question.options, str(question.options.budget).lower() == "best"
    if scoring and (options.target is not None or wants_best):
        raise InputError(
            "--target and --budget best choose a plan, and evaluate scores yours. Leave them out, or use plan."
        )
    if scoring and question.is_programme:
        raise InputError("evaluate scores one plan. To weigh a programme of yours, use plan with --commit-year.")
    if not scoring and (options.budget is not None) + (options.target is not None) + question.is_programme != 1:
        raise InputError("Give either --budget, such as 2.5M or 20%, or --target, such as 50%, or --yearly-budget.")
    timeline.check(question)
    for given, flag in ((None if wants_best else options.budget, "--budget"), (options.target, "--target")):
        if given is not None:
            budgets.parse(given, flag)


@dataclass(frozen=True)
class Decision:
    """`best` is the solver's plan, where `outcome` is the user's own. `study` keeps to the `overrides`, and `free` not.

    With a `schedule`, `outcome` is what stands after its last year.
    """

    study: Study
    free: Study
    overrides: Overrides
    outcome: Outcome
    best: Outcome | None = None
    notes: tuple[str, ...] = ()
    schedule: Schedule | None = None


def _study(network: Network, hazard: Hazard, question: Question) -> Study:
    check(question, scoring=question.scores)
    weighs = str(question.options.budget).lower() == "best"
    if not hazard.kind.is_yearly and (
        weighs or (question.money.outage_cost is not None and question.aim == "customers")
    ):
        raise InputError(
            f"{'--budget best' if weighs else '--outage-cost'} needs yearly chances, and the hazard is a single "
            "scenario. Give maps by return period."
        )
    return Study.of(network, hazard, question)


def _held(free: Study, money: np.ndarray, notes: list[str]) -> tuple[Study, Overrides]:
    overrides = Overrides.of(free, money, notes)
    return replace(free, model=free.model.within(overrides.held(len(money) - 1))) if overrides else free, overrides


def choose(network: Network, hazard: Hazard, question: Question) -> Decision:
    if question.scores:
        raise InputError("'levels' is a plan of your own, which evaluate scores. Use that, or leave it out.")
    free, options, notes = _study(network, hazard, question), question.options, list[str]()
    if question.is_programme:
        return _programme(timeline.Timeline(free))
    study, overrides = _held(free, np.array([np.inf]), notes)
    if options.target is not None:
        outcome = budgets.for_target(study, options.target, notes)
    elif str(options.budget).lower() != "best":
        outcome = budgets.at_budget(study, budgets.amount(free, options.budget, "--budget"))
    else:
        needed = study.model.needed
        paying = budgets.best_paying(study, budgets.curve(study, budgets.usual_budgets(study, needed)))
        outcome = budgets.at_budget(study, max(paying.spent, needed))
        if outcome.loss > paying.loss:
            outcome = replace(paying, budget=outcome.budget, bound=min(outcome.bound, paying.loss))
    return Decision(study, free, overrides, outcome, notes=tuple(notes))


def _programme(years: timeline.Timeline) -> Decision:
    study, overrides = _held(years.study, years.budgets, notes := list[str]())
    found = schedule(years, overrides)
    last = study.model.score(found.plans[-1])
    outcome = replace(last, budget=float(years.budgets.sum()), bound=min(found.at_once.bound, last.loss))
    return Decision(study, years.study, overrides, outcome, None, tuple(notes), found)


def score(network: Network, hazard: Hazard, question: Question) -> Decision:
    """The user's levels, scored, and the best plan for the same money, or for the budget if that is more."""
    if not question.scores:
        raise InputError("Name the column that holds your plan's levels, with --levels.")
    free, notes, given = _study(network, hazard, question), list[str](), question.options.budget
    study, overrides = _held(free, np.array([np.inf]), notes)
    own = study.model.score(_own_levels(study, notes))
    if (short := study.unmet(own.level)).any():
        notes.append(f"The plan does not meet --require at {named(study, short)}.")
    budget = own.spent if given is None else budgets.amount(free, given, "--budget")
    if own.spent > budget * (1 + 1e-9):
        notes.append(f"The plan costs {own.spent:,.6g}, which is more than the budget of {budget:,.6g}.")
    best = budgets.at_budget(study, max(budget, own.spent, study.model.needed))
    own = replace(own, budget=budget, bound=min(best.bound, own.loss))
    return Decision(study, free, overrides, own, best, tuple(notes))


def _own_levels(study: Study, notes: list[str]) -> np.ndarray:
    properties, given = study.properties, np.asarray(study.given_levels)
    existing = properties.existing
    margin = 1e-9 * np.maximum(np.abs(existing), 1e-3)  # what a trip through text or a shapefile may change
    raised = (given > existing + margin) & ~properties.immune
    if (lower := (given < existing - margin) & (given != 0)).any():
        notes.append(
            f"--levels is below today's level at {named(study, lower)}, which stay as they are. "
            "Give the level to reach, not the rise."
        )
    if (safe := (given > existing + margin) & properties.immune).any() and not raised.any():
        notes.append(
            f"--levels raises {named(study, safe)} that never fail, and these stay as they are. An id that a node and "
            "a line share means the node, unless it is under line_id."
        )
    if (barred := raised & (properties.locked | (given > properties.max_level + margin))).any():
        notes.append(
            f"--levels raises {named(study, barred)} past --max-level or despite --locked. They are scored as given."
        )
    level = np.where(raised, given, existing)
    pairs = zip((one.standards.axis.levels for one in study.each), study.by_hazard(level), strict=True)
    nearest = np.concatenate([at[np.arange(len(own)), np.abs(at - own[:, None]).argmin(axis=1)] for at, own in pairs])
    level = np.where(raised & (np.abs(level - nearest) <= 1e-12 * np.maximum(np.abs(level), 1)), nearest, level)
    if (unreached := np.isnan(study.model.priced(level)[0])).any():
        raise InputError(
            f"No measure in the catalogue reaches the --levels of {named(study, unreached)}. "
            "Lower them, or add a measure."
        )
    return study.model.whole(level)
