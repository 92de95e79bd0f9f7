"""A simulation's findings in plain sentences."""

from __future__ import annotations

from ...phrases import count, figure
from ...results.simulated import Simulated
from . import sentences
from .overview import Rows


def headline(found: Simulated) -> str:
    if not len(found.runs):
        return "Nothing fails under this hazard, so there was nothing to draw."
    own, per = found.totals.map(figure), sentences.per(found.plan)
    return (
        f"In {found.simulator}, {own['simulator']['before']} customers lose service {per} today, and "
        f"{own['simulator']['after']} with the plan. For the same failures, connectivity gives "
        f"{own['connectivity']['before']} and {own['connectivity']['after']}."
    )


def runs(found: Simulated) -> str:
    totals = found.totals
    if not len(found.runs):
        return ""
    said = f"Of {count(len(found.runs), 'run')}, {totals['not_converged'].sum():,} did not converge"
    if totals["not_converged"].any():
        before, after = map(figure, totals["at_worst"])
        said += f"; if everyone was out in those, the figures are {before} and {after}"
    strained = totals["strained"].sum()
    return f"{said}." + f" In {strained:,}, what still stands is overloaded or short of voltage." * bool(strained)


def worst_link(found: Simulated) -> str:
    """With each set of links that was asked for."""
    asked, outages = found.recipe.options.get("fail", ()), found.outages
    rows = outages[: len(set(asked))] if asked else outages[outages["simulator"] - outages["connectivity"] > 0.005][:1]
    said = [
        f"With {row.link} out for a day, {row.simulator:.1%} of the demand is lost, against {row.connectivity:.1%} by "
        "connectivity" + ("." if row.converged else "; that run did not converge.")
        for row in rows.itertuples()
    ]
    stuck = int((~outages["converged"]).sum())
    said = said or [f"Links out one at a time ({len(outages) - stuck:,} runs) lose little more than connectivity says."]
    return " ".join(said) + f" Of the single outages, {stuck:,} did not converge." * bool(stuck)


def ties(found: Simulated) -> str:
    own = found.ties
    if not own["can_refeed"]:
        return ""
    return (
        f"A tie can re-feed {own['can_refeed']:,} of {count(own['lines'], 'line outage')}. "
        f"In {own['overloaded']:,} of them, every single tie overloads a line or a transformer."
    )


def advice(found: Simulated) -> str:
    options, outages = found.plan.network.options, found.outages
    is_counted = options.backfeed or not found.ties["can_refeed"]
    is_short = (outages["simulator"] - outages["connectivity"] > 0.02).any() and is_counted
    return "To count only the backup that holds, plan again with --check-backup." * bool(
        is_short and not options.check_backup and not options.radial
    )


def overview(found: Simulated) -> Rows:
    words = {"Simulated": headline, "Runs": runs, "One link": worst_link, "Ties": ties, "Next": advice}
    return [(label, text) for label, say in words.items() if (text := say(found))]
