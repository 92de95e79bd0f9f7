"""Other futures: which to try, and the study in each."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...assets.properties import Properties
from ...errors import InputError
from ...hazard.model import Hazard
from ...phrases import suggest
from ...results.stress import INPUTS
from ..study import Study

Vary = dict[str, float]
"""Factors by input; a `shift`; and the number of a resampled `record`."""
MOST_FUTURES = 1000
_USUAL = {"scale": (0.8, 0.9, 1.1, 1.3), "strength": (0.8, 1.25), "cost": (0.8, 1.3), "repair": (0.7, 1.5)}
_RESAMPLED = 10


def parsed(given: tuple[str, ...]) -> list[Vary]:
    """
    >>> parsed(("scale=0.8, 130%", "record=2"))
    [{'scale': 0.8}, {'scale': 1.3}, {'record': 1}, {'record': 2}]
    """
    found: list[Vary] = []
    for text in given:
        name, _, listed = (part.strip() for part in text.partition("="))
        if (name := name.lower()) not in INPUTS:
            raise InputError(f"--vary {text}: there is no input '{name}'. {suggest(name, INPUTS)}")
        try:
            numbers = [float(one.strip(" %")) / (100 if "%" in one else 1) for one in listed.split(",")]
        except ValueError:
            numbers = [math.nan]
        if name == "record":
            if len(numbers) > 1 or numbers[0] not in range(1, MOST_FUTURES + 1):
                raise InputError(f"--vary {text}: say how many times to resample it, from 1 to {MOST_FUTURES:,}.")
            numbers = list(range(1, int(numbers[0]) + 1))
        elif not all(math.isfinite(one) and (name == "shift" or 1e-3 <= one <= 1e3) for one in numbers):
            what = "numbers" if name == "shift" else "factors from 0.001 to 1,000"
            raise InputError(f"--vary {text}: give {what}, with commas between them, as in {name}=0.8,1.3.")
        found += [own for one in numbers if (own := {name: one}) not in found]
    if len(found) > MOST_FUTURES:
        raise InputError(f"--vary names {len(found):,} futures, and the limit is {MOST_FUTURES:,}. Name fewer.")
    return found


def why_idle(study: Study, name: str) -> str | None:
    properties = study.properties
    is_mortal = ~properties.immune
    if name == "record" and not any(one.hazard.can_be_resampled for one in study.each):
        return "the hazard has no record of years to resample"
    if name == "strength" and not (properties.existing != properties.ground)[is_mortal].any():
        return "no asset stands anything today"
    if name == "dispersion" and not ((properties.dispersion > 0) & (properties.shape < 0))[is_mortal].any():
        return "no asset has a lognormal curve"
    if name == "repair" and not properties.is_timed:
        return "no repair times are given"
    if name == "shift" and len({one.hazard.unit for one in study.each}) > 1:
        raise InputError("--vary shift adds one amount to hazards whose units differ. Use scale.")
    return None


def usual(study: Study) -> list[Vary]:
    """Water levels are shifted by a share of a usual depth, as their datum is no zero."""
    found = [{name: one} for name, values in _USUAL.items() for one in values if not why_idle(study, name)]
    if study.properties.ground.any() and not study.parts:
        found = [{"shift": float(f"{study.worse_by(one['scale'])[0]:.2g}")} if "scale" in one else one for one in found]
    return found + ([] if why_idle(study, "record") else [{"record": one + 1} for one in range(_RESAMPLED)])


def drawn(futures: list[Vary], size: int, *, only_record: bool) -> list[Vary]:
    """Each input lies anywhere between its extremes among some futures, apart from the others."""
    rng, found = np.random.default_rng(0), [dict[str, float]() for _ in range(size)]
    for name in dict.fromkeys(name for one in futures for name in one):
        values = [one[name] for one in futures if name in one] + [0.0 if name == "shift" else 1.0]
        share, low, high = (rng.permutation(size) + 0.5) / size, min(values), max(values)
        own = low + share * (high - low) if name == "shift" else low * (high / low) ** share
        for number, (vary, value) in enumerate(zip(found, own.tolist(), strict=True), 1):
            vary |= {name: number} if name == "record" else {} if only_record else {name: value}
    return found


def with_strengths(properties: Properties, vary: Vary) -> Properties:
    if "strength" in vary:
        existing = properties.ground + vary["strength"] * (properties.existing - properties.ground)
        properties = replace(properties, existing=existing)
    return replace(properties, dispersion=properties.dispersion * vary.get("dispersion", 1.0))


def study_in(study: Study, vary: Vary, reach: np.ndarray) -> Study:
    cost, repair = vary.get("cost", 1.0), vary.get("repair", 1.0)

    def edit(_: int, one: Study) -> tuple[Hazard, Properties]:
        hazard, own = one.hazard, with_strengths(one.properties, vary)
        hazard = hazard.resampled(int(vary["record"])) if "record" in vary else hazard
        shift, scale = one.worse_by(vary.get("scale", 1.0)) if study.parts else (0.0, vary.get("scale", 1.0))
        return hazard.moved(shift + vary.get("shift", 0.0), scale), replace(
            own,
            unit_cost=own.unit_cost * cost,
            fixed_cost=own.fixed_cost * cost,
            project_cost=own.project_cost * cost,
            repair_hours=own.repair_hours * repair,
            measures=[replace(m, cost=m.cost * cost, repair_hours=m.repair_hours * repair) for m in own.measures],
        )

    return study.changed(edit, reach)


def carried(level: np.ndarray, old: Study, new: Study) -> np.ndarray:
    """The same works, on assets that may stand more or less today. One that is of no more use is left out."""
    existing = new.properties.existing
    if np.array_equal(existing, old.properties.existing):
        return level
    found, names = np.where(level > old.properties.existing, level, existing), old.model.priced(level)[1]
    for group in new.properties.measures:
        is_taken = names[group.assets, None] == group.names
        found[group.assets] = np.fmax.reduce(np.where(is_taken, new.model.offered(group), np.nan), axis=1)
    return np.fmax(found, existing)
