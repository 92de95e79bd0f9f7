"""The model by events in plain words: what it assumes, and what to doubt."""

from __future__ import annotations

import numpy as np

from ...phrases import count, figure
from ..model import Assumptions
from .ladders import MOST_TIMES, Builder
from .scoring import Scorer


def cautions(scorer: Scorer, outage: float, coarse: float, *, is_yearly: bool) -> list[str]:
    events, properties, said = scorer.fragility.events, scorer.offers.properties, []
    if coarse > 1e-3:
        said.append(
            f"Rarity is cut into {len(events.rates):,} slices. "
            f"Twice as many would change the outage by about {coarse:.1%}."
        )
    if events.years is None and is_yearly and events.span < 100:
        said.append(
            f"The plan knows only these {count(len(events.rates), 'event')} of {figure(events.span)} years. "
            "A worse one may come, or strike elsewhere."
        )
    if events.is_beyond and events.years is not None and len(events.rates) > 1 and events.years[0] > 2:
        first = float(scorer.score(scorer.chances(properties.existing)).by_event[0])
        if first * events.rates.sum() > 0.3 * outage > 0:
            said.append(
                "The most frequent map already does much harm. "
                "More frequent events count as harmless, so the risk is understated."
            )
    if weak := int(((properties.existing <= properties.ground) & (properties.dispersion > 0))[scorer.exposed].sum()):
        said.append(
            f"With a median strength of 0, {count(weak, 'asset')} fail in any event. "
            "Give --existing, or mark them with --immune or --exposed."
        )
    return said


def assumptions(builder: Builder, scorer: Scorer, limits: list[str], *, is_yearly: bool) -> Assumptions:
    properties, events, lines = scorer.offers.properties, scorer.fragility.events, scorer.fragility.assets.is_line
    lines = lines & ~properties.immune
    failure = [
        "An asset fails when the hazard exceeds its level."
        if scorer.is_sharp
        else "An asset fails by chance, as its fragility curve says, whatever the others do. "
        "Its level is the severity at which half of such assets fail.",
        "Customers keep service while some path from a source stands.",
    ]
    if is_yearly and events.years is None:
        failure.append(
            f"Each of {count(len(events.rates), 'event')} counts at its own rate, "
            "so a customer may lose service more than once in a year."
        )
    elif is_yearly:
        failure.append("One event strikes the whole region with the same rarity. Only a year's worst event counts.")
    if names := sorted({one.name + f" ({one.source})" * bool(one.title) for one in properties.shapes}):
        failure.append(f"The curves are: {'; '.join(names)}.")
    if scorer.has_loops and not scorer.is_sharp:
        draws = 64 * len(scorer.reporting.event)
        failure.append(f"What loops save is found from {draws:,} seeded draws, the same for every plan.")
    if (builder.by_unit & (properties.shape[scorer.exposed] >= 0)).any():
        stretch = f"A curve that is not lognormal is stretched by the level, to at most {MOST_TIMES} times today's."
        limits = [*limits, stretch]
    how = f"{count(lines.sum(), 'line')} can fail, {_how_lines_fail(scorer)}." if lines.any() else "No line can fail."
    return Assumptions(failure, how, limits)


def _how_lines_fail(scorer: Scorer) -> str:
    if scorer.is_sharp:
        return "each at the worst point along it"
    properties, lines = scorer.offers.properties, scorer.fragility.assets.is_line
    by_km, spans = np.array([*(one.per_km for one in properties.shapes), False])[properties.shape], properties.span
    spans = np.unique(spans[lines & ~by_km])
    ways = ["by the km"] * bool((by_km & lines).any())
    ways += [f"with one chance in every {f'{spans[0]:g} m' if len(spans) == 1 else 'span'}"] * bool(len(spans))
    return " or ".join(ways)
