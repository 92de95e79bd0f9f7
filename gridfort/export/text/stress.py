"""A stress test's findings in plain sentences."""

from __future__ import annotations

import pandas as pd

from ...phrases import count, figure, percent, with_unit
from ...results.plan import THIS_PLAN, TODAY
from ...results.stress import INPUTS, Stressed
from . import sentences
from .overview import Rows

SOURCES = {"record": "The short record alone", "all": "All that was varied, together"}


def future(found: Stressed, vary: dict[str, float]) -> str:
    def one(name: str, value: float) -> str:
        if name == "record":
            return f"Resampled record {value:g}"
        if name == "shift":
            return f"Severity {with_unit(abs(value), found.plan.hazard.unit)} {'higher' if value >= 0 else 'lower'}"
        return f"{INPUTS[name]} × {value:g}"

    return ", ".join(one(*pair) for pair in vary.items())


def rounded(ranges: pd.DataFrame) -> pd.DataFrame:
    """No more is known of the ends of a range than two figures, or three if it is narrow."""
    digits = 3 if (ranges["benefit_high"] < 1.5 * ranges["benefit_low"]).any() else 2
    return ranges.map(lambda value: float(f"{value:.{digits}g}") if isinstance(value, float) else value)


def headline(found: Stressed) -> str:
    plan = found.plan
    if found.benefit <= 0:
        return "The plan gains nothing with the inputs as they are."
    verb, row = "saves" if plan.aim == "money" else "avoids", rounded(found.ranges).iloc[-1]
    low, high = (sentences.amount(plan, plan.aim, row[f"benefit_{end}"]) for end in ("low", "high"))
    said = (
        f"As planned, it {verb} {sentences.gained(plan, float(f'{found.benefit:.3g}'))} {sentences.per(plan)}. "
        f"In nine of ten drawn futures, that lies between {low} and {high}"
    )
    if "ratio_low" not in row:
        return f"{said}."
    return (
        f"{said}, and the benefit-cost ratio between {figure(row['ratio_low'], 2)} and {figure(row['ratio_high'], 2)}."
    )


def regret(found: Stressed) -> str:
    worst = found.futures.loc[found.futures["regret"].idxmax()]
    if worst["regret"] < 0.005:
        return f"No plan was found that gains 0.5% more, in {count(len(found.futures), 'future')}."
    advice = " A plan made with --uncertainty would hold better."
    is_hazard = {"scale", "shift", "record"} & worst["vary"].keys()
    return (
        f"At worst, in {count(len(found.futures), 'future')}, it misses {percent(worst['regret'])} of the benefit that "
        f"the same money could have had ({future(found, worst['vary']).lower()})."
        + advice
        * bool(worst["regret"] > 0.1 and is_hazard and not found.plan.is_hedged)
    )


def matters_most(found: Stressed) -> str:
    if len(found.inputs) < 2:
        return ""
    row = found.inputs.iloc[0]
    return (
        f"What matters most is {row['input'].lower()}: the benefit for the money runs from {row['low']:.0%} to "
        f"{row['high']:.0%} of what was planned."
    )


def sure_works(found: Stressed) -> str:
    plan = found.plan
    if not plan.plan.spent:
        return ""
    sure = int(((found.chosen == 1) & (plan.by_asset().rise > 0)).sum())
    return (
        f"Every future chooses {sure:,} of the plan's {count(plan.assets_raised, 'asset')}, though not always to the "
        f"same level. They take {percent(found.sure_spend / plan.plan.spent)} of its money."
    )


def back_test(found: Stressed) -> str:
    if not len(found.back_test):
        return ""
    gains = found.back_test.set_index("rule")["benefit"]
    rule = gains.drop([TODAY, THIS_PLAN]).idxmax()
    start = f"On the events that they had not seen, such plans avoid {figure(gains[THIS_PLAN])} interruptions a year"
    if gains[rule] <= 0:
        return f"{start}, and the usual rules none."
    more = gains[THIS_PLAN] / gains[rule] - 1
    way = "more" if more >= 0 else "fewer"
    return f"{start}: {percent(abs(more))} {way} than the best usual rule ({str(rule).lower()})."


def observed(found: Stressed) -> str:
    if not (seen := found.observed):
        return ""
    errors = {name: percent(own) for name, own in seen.errors.items()}
    said = ["The model fits what was observed." if seen.fits else "The model does not fit what was observed."]
    said += [f"As it is, it misses by {errors['model']} of the customers who were out."]
    if seen.factors:
        said += [f"With {future(found, seen.factors).lower()}, it misses by {errors['calibrated']}."]
    if "left_out" in errors:
        said += [f"On each event that is left out of the fit, it misses by {errors['left_out']}."]
    if "mean_of_the_others" in errors:
        said += [f"Guessing the mean share of the other events misses by {errors['mean_of_the_others']}."]
    if not seen.fits and seen.factors:
        said += ["No such factor explains these outages: something other than this hazard's severity is at work."]
    return " ".join(said)


def overview(found: Stressed) -> Rows:
    words = {"Range": headline, "Regret": regret, "Inputs": matters_most, "Works": sure_works}
    words |= {"Back-test": back_test, "Observed": observed}
    return [(label, text) for label, say in words.items() if (text := say(found))]
