"""What a reader should know before trusting a plan."""

from __future__ import annotations

import numpy as np

from ..errors import count
from .study import Outcome, Study

_TRUSTED_SPANS = 3
"""A fit is trusted for return periods up to this many times the length of its record."""


def about(study: Study, outcome: Outcome, spend: np.ndarray) -> list[str]:
    found = (
        _nothing_done(study, outcome),
        _frequent_failures(study),
        _beyond_the_record(study, outcome, spend),
        _at_the_end(study, outcome, spend),
        _wrong_datum(study),
        _water_levels(study),
    )
    return [text for text in found if text]


def _nothing_done(study: Study, outcome: Outcome) -> str | None:
    exposure, budget = study.exposure, outcome.budget
    if not study.assets.customers.any():
        return "Nothing is spent: no source reaches any customer. Check --source and --customers."
    if not study.today.outage:
        where = (
            "in this event"
            if exposure.is_scenario
            else "in any map"
            if exposure.periods is not None
            else "to this hazard"
        )
        return (
            f"Nothing needs to be spent: no customer's supply is exposed {where}. "
            "If that surprises you, check the hazard's unit and --existing."
        )
    if exposure.periods is not None and len(exposure.periods) == 1:
        return (
            "With one return-period map, nothing can be gained: maps are never extrapolated. "
            "Add rarer maps, or give this one without YEARS= to plan for it as a scenario."
        )
    if study.given_levels is None and budget > 0 and not outcome.spent:
        return (
            "Nothing is spent: the budget buys no work that would keep anyone in service."
            if outcome.loss >= study.today.loss
            else None
        )
    if study.given_levels is None and outcome.spent < 0.95 * budget:
        return f"{1 - outcome.spent / budget:.0%} of the budget is left over: it would buy nothing more in this study."
    return None


def _frequent_failures(study: Study) -> str | None:
    periods = study.exposure.periods
    if periods is None or periods[0] < 1.5 or not (failing := int((study.costs.today < study.exposure.knots[1]).sum())):
        return None
    if study.hazard._is_stack:
        return None
    return (
        f"Already failing in the most frequent map ({round(periods[0], 1):,g} years): {count(failing, 'asset')}. "
        "More frequent events count as harmless, so the risk is understated. Add more frequent maps if you have them."
    )


def _beyond_the_record(study: Study, outcome: Outcome, spend: np.ndarray) -> str | None:
    severity, fit = study.exposure.severity, study.hazard._fit_if_any
    if study.exposure.periods is not None and study.hazard._is_stack:
        return (
            f"Site by site, the plan sees nothing rarer than the worst of {study.hazard._brief()['years']:,g} years. "
            "--regional extends the record with a fitted distribution."
        )
    if severity is None or fit is None or fit.record is None or not outcome.spent:
        return None
    record = fit.record
    trusted = record.periods[-1] if record.periods is not None else _TRUSTED_SPANS * (record.years or 0)
    beyond = (spend > 0) & (severity.chance(outcome.level) * trusted < 1 - 1e-9)
    if not beyond.any():
        return None
    rarest = 1 / max(float(severity.chance(outcome.level[beyond].max())), 1e-6)
    basis = (
        f"the rarest map, of {trusted:,.0f} years"
        if record.periods is not None
        else f"the record of {record.years:,.0f} years"
    )
    return (
        f"The plan raises {count(beyond.sum(), 'asset')} for return periods of up to {float(f'{rarest:.2g}'):,.0f} "
        f"years, far beyond {basis}. Those levels rest on extrapolation."
    )


def _at_the_end(study: Study, outcome: Outcome, spend: np.ndarray) -> str | None:
    severity, furthest = study.exposure.severity, study.exposure.furthest
    if severity is None or study.given_levels is not None or (chance := float(severity.chance(furthest))) < 1e-8:
        return None
    if not (stopped := (spend > 0) & (outcome.level >= furthest - 1e-9 * abs(furthest))).any():
        return None
    return (
        f"The study ends at the {float(f'{1 / chance:.2g}'):,.0f}-year event, and the plan raises "
        f"{count(stopped.sum(), 'asset')} that far. Its proof covers plans that go no further."
    )


def _wrong_datum(study: Study) -> str | None:
    """Heights above sea level, set against assets that stand at zero, fail everything every year."""
    severity = study.exposure.severity
    if severity is None or study.hazard._fit.record is None or not study.terms.weight.any():
        return None
    if study.today.outage > 0.999 * study.assets.customers.sum():
        return (
            "As given, nearly every customer loses service every year. "
            "Check that --existing is in the hazard's unit and datum."
        )
    return None


def _water_levels(study: Study) -> str | None:
    """A depth grows from nothing at the edge of a flood. A height above sea level leaps."""
    sites = study.hazard._by_site
    if sites is None or sites.periods is None or study.terms.ground.any():
        return None
    wet = sites.levels > 0
    leaps = sites.levels[:, 1:][wet[:, 1:] & ~wet[:, :-1]]
    if len(leaps) and study.terms.existing.min() > 0 and leaps.min() > max(3 * np.ptp(sites.levels[wet]), 5):
        return (
            "The maps look like water levels, not depths, and some sites are dry in the more frequent ones. "
            "Give --ground, with --existing above it, or the risk at those sites is understated."
        )
    return None
