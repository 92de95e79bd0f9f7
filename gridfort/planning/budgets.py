"""Budgets: as typed, as a curve, and as the answer to a target or to the cost of an interruption."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ..errors import InputError
from ..files.tables import values
from ..given import Amount
from ..risk.model import Outcome
from ..solver.compiled import clock
from . import totals
from .study import Study

log = logging.getLogger("gridfort")
CURVE_POINTS = 21
_LEFT = {"customers": "an outage", "minutes": "a sum of customer-minutes", "money": "a loss"}


def parse(given: Amount | None, flag: str, decimal: str | None = None) -> tuple[float, bool]:
    """An amount, and whether it is a share.

    >>> parse("2.5M", "--budget"), parse("20 %", "--budget")
    ((2500000.0, False), (0.2, True))
    """
    text = given.strip() if isinstance(given, str) else ""
    number = values.amount(text[:-1] if text.endswith("%") else given, flag, decimal)
    if number is None or not 0 <= number < math.inf:
        raise InputError(
            f"{flag} cannot be '{given}'. Give an amount that is not negative, such as 2500000 or 2.5M, or a share "
            "such as 20%."
        )
    return (number / 100, True) if text.endswith("%") else (number, False)


def amount(study: Study, given: Amount | None, flag: str) -> float:
    number, is_share = parse(given, flag, study.network.options.decimal)
    # A hair more than the sum, so that 100% is not a rounding error short.
    return number * study.model.everything * (1 + 1e-12 * (number == 1)) if is_share else number


def at_budget(study: Study, budget: float) -> Outcome:
    deadline = clock() + study.time_limit
    if budget < (needed := study.model.needed) * (1 - 1e-9):
        enough = math.ceil(needed * 100) / 100 if needed >= 10 else float(f"{needed * (1 + 1e-5):.6g}")
        if any(one.costing.commit is not None for one in study.question.each):
            raise InputError(
                f"What is committed or required costs {enough:,.10g}, and the budget is {budget:,.10g}. "
                "Raise the budget, or ask for less with --commit or --require."
            )
        flag = "the sum of --yearly-budget" if study.question.is_programme else "--budget"
        raise InputError(
            f"The required levels cost {enough:,.10g}, and the budget is {budget:,.10g}. "
            f"Raise {flag} to {enough:.10g}, or ask for less with --require."
        )
    log.info("Searching for the best plan")
    return study.model.solve(budget, deadline)


def usual_budgets(study: Study, own: float) -> list[float]:
    """Round budgets up to the most that can usefully be spent, closer together where the curve is steep."""
    low, high = study.model.needed, max(study.model.utmost().spent, study.model.needed)
    steps = low + (high - low) * np.linspace(0, 1, CURVE_POINTS) ** (3 if study.model.by_chance else 2.2)
    budgets = [low, *(min(max(float(f"{step:.2g}"), low), high) for step in steps[1:-1]), high]
    nearest = int(np.argmin(np.abs(np.array(budgets) - own)))
    if 0 < nearest < len(budgets) - 1:
        del budgets[nearest]
    return sorted({*budgets, own})


def curve(study: Study, budgets: Sequence[float], known: Outcome | None = None) -> list[Outcome]:
    """A plan for each of some rising budgets. All share one time limit, and no plan is worse than a cheaper one.

    Around a `known` plan, budgets are left out once the time is well past.
    """
    solved = {known.budget: known} if known else {}
    end, waiting = clock() + study.time_limit, _halving([one for one in budgets if one not in solved])
    for done, budget in enumerate(waiting):
        now = clock()
        if known and now > end + max(study.time_limit / 2, 10) and budgets[0] < budget < budgets[-1]:
            continue
        log.info("Drawing the budget curve: %d of %d", done + 1, len(waiting))
        solved[budget] = study.model.solve(budget, now + min(1.0, 3 / (len(waiting) - done)) * (end - now), quick=True)
    budgets = [budget for budget in budgets if budget in solved]
    outcomes = [solved[budget] for budget in budgets]
    for i in range(1, len(outcomes)):
        if outcomes[i].loss > outcomes[i - 1].loss:
            outcomes[i] = replace(
                outcomes[i - 1], budget=budgets[i], bound=min(outcomes[i].bound, outcomes[i - 1].loss)
            )
    for i in range(len(outcomes) - 2, -1, -1):
        outcomes[i] = replace(outcomes[i], bound=max(outcomes[i].bound, outcomes[i + 1].bound))
    return outcomes


def _halving(budgets: list[float]) -> list[float]:
    """The middle one first, so that each later solve starts between two earlier ones."""
    found, runs = [], [budgets]
    while runs := [run for run in runs if run]:
        found += [run[len(run) // 2] for run in runs]
        runs = [part for run in runs for part in (run[: len(run) // 2], run[len(run) // 2 + 1 :])]
    return found


def for_target(study: Study, target: Amount, notes: list[str]) -> Outcome:
    """The plan at the least budget, to a ten-thousandth, whose outage, or other aim, is at most the target."""
    left, what = attrgetter("outage" if study.question.aim == "customers" else "loss"), _LEFT[study.question.aim]
    number, is_share = parse(target, "--target", study.network.options.decimal)
    goal = (left(study.model.today) * (1 - number) if is_share else number) + 1e-9 * left(study.model.today)
    end = clock() + study.time_limit
    best, low = study.model.utmost(), study.model.solve(study.model.needed, end, quick=True)
    if left(low) <= goal:
        return low
    if left(best) > goal:
        unweighted = " Customers with a --weight of 0 are never planned for." * bool(
            (study.properties.weight < 1e-300)[study.assets.customers > 0].any()
        )
        cut = 1 - left(best) / left(study.model.today)
        raise InputError(
            f"--target {target} cannot be reached: the furthest that the study goes is {what} of "
            f"{left(best):,.6g}, a "
            f"cut of {math.floor(cut * 1000) / 10:g}%, for {best.spent:,.6g}. Ask for less.{unweighted}"
        )
    short = low.budget
    for _ in range(60):
        if best.spent - short <= 1e-4 * best.spent or clock() > end:
            break
        log.info("Searching for the least budget: between %.6g and %.6g", short, best.spent)
        is_far = study.model.by_chance and short < best.spent / 4  # there the last gains cost by far the most
        middle = math.sqrt(max(short, best.spent / 200) * best.spent) if is_far else (short + best.spent) / 2
        trial = study.model.solve(middle, clock() + (end - clock()) / 4, quick=True)
        best, short = (trial, short) if left(trial) <= goal else (best, trial.budget)
    if best.spent - short > 0.01 * best.spent and clock() > end:
        notes.append(
            f"Time ran out in the search for the least budget: it may be as low as {short:,.6g}, against the "
            f"{best.spent:,.6g} of this plan. Raise --time-limit."
        )
    final = study.model.solve(best.spent, max(end, clock() + study.time_limit / 10))
    return (
        final
        if left(final) <= goal
        else replace(best, budget=best.spent, bound=min(final.bound, best.loss), timed_out=final.timed_out)
    )


def best_paying(study: Study, outcomes: list[Outcome]) -> Outcome:
    """The plan whose benefit exceeds its cost by most: the best of a curve, refined between its neighbours."""
    end, found, costs = clock() + study.time_limit, {outcome.budget: outcome for outcome in outcomes}, {}

    def in_all(budget: float) -> float:
        if budget not in costs:
            costs[budget] = study.question.money.annuity * totals.money_lost(study, found[budget]) + found[budget].spent
        return costs[budget]

    for _ in range(7):
        budgets = sorted(found)
        at = int(np.argmin([in_all(budget) for budget in budgets]))
        for neighbour in budgets[max(at - 1, 0) : at + 2]:
            middle = (neighbour + budgets[at]) / 2
            if middle not in found and clock() < end:
                found[middle] = study.model.solve(middle, clock() + (end - clock()) / 4, quick=True)
    return found[min(sorted(found), key=in_all)]


def curve_at(study: Study, given: Iterable[Amount]) -> list[Outcome]:
    """The curve at budgets of the user's own."""
    model, parsed = study.model, [parse(one, "A budget") for one in given]
    amounts = sorted({number * model.everything if share else number for number, share in parsed})
    if amounts and amounts[0] < model.needed * (1 - 1e-9):
        raise InputError(f"The required levels cost {model.needed:,.6g}. Give budgets of at least that.")
    return curve(study, amounts)
