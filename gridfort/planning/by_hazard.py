"""Against several hazards: from each one's copy of the assets back to the assets themselves, and what each one does."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..assets.properties import PER_EVENT, PER_HOUR
from ..results.plan import ByAsset
from ..risk.model import Burden, Outcome
from .study import Study


def by_the_unit(hazard: str) -> str:
    return f"Raise against {hazard}"


def measures(study: Study, level: np.ndarray, names: np.ndarray) -> np.ndarray:
    """With a name for every work, as rises in different units cannot share a legend."""
    if not study.parts:
        return names
    plain = np.repeat(np.array([by_the_unit(name) for name in study.parts], object), len(study.real))
    names = names if len(names) else np.full(len(level), None)
    return np.where((level > study.properties.existing) & pd.isna(names), plain, names)


def leading(study: Study, level: np.ndarray, spend: np.ndarray) -> np.ndarray:
    """For each asset, the copy that stands for it: that with the dearest work, or else the first that can fail."""
    if not study.parts:
        return np.arange(len(level))
    key = np.where(level > study.properties.existing, 2 + spend, ~study.properties.immune)
    return study.by_hazard(key).argmax(axis=0) * len(study.real) + np.arange(len(study.real))


def folded(study: Study, found: ByAsset) -> ByAsset:
    if not study.parts:
        return found
    lead, size = leading(study, found.level, found.spend), len(study.real)

    def taken(own: np.ndarray) -> ByAsset:
        names = ("level_now", "level", "spend", "measure", "work", "p_before", "p_after")
        return replace(found, minutes=None, year=None, **{name: getattr(found, name)[own] for name in names})

    return replace(
        taken(lead),
        spend=study.summed(found.spend),
        p_before=study.summed(found.p_before),
        p_after=study.summed(found.p_after),
        minutes=found.minutes and [study.summed(one) for one in found.minutes],
        year=None if found.year is None else found.year[lead],
        hazard=lead // size,
        parts={name: taken(h * size + np.arange(size)) for h, name in enumerate(study.parts)},
    )


def table(study: Study, outcomes: tuple[Outcome, Outcome], burdens: list[Burden]) -> pd.DataFrame:
    """`spent` is on works against that hazard alone, and `shared` on measures that also act on another."""
    if not study.parts:
        return pd.DataFrame(columns=["hazard"])
    properties, people, (spend, names) = study.properties, study.assets.residents, study.model.priced(outcomes[1].level)
    is_shared = np.zeros(len(spend), bool)
    for group in properties.measures:
        is_shared[group.assets] = np.isin(names[group.assets], group.names[group.is_shared])
    each = {
        "spent": spend * ~is_shared,
        "shared": is_shared * np.tile(study.summed(spend * is_shared), len(study.parts)),
    }
    chances = [study.model.chances(one) for one in outcomes]
    measured = {"outage": [people * own for own in chances]}
    if properties.is_timed:
        measured["minutes"] = [60 * people * one.hours for one in burdens]
    if study.is_valued:
        per_event, per_hour = properties.stakes[:, PER_EVENT], properties.stakes[:, PER_HOUR]
        pairs = zip(chances, burdens, strict=True)
        measured["money"] = [own * per_event + one.hours * per_hour + one.repairs for own, one in pairs]
    for name, (before, after) in measured.items():
        each |= {f"{name}_before": before, f"{name}_after": after}
    sums = {name: study.by_hazard(own).sum(axis=1) for name, own in each.items()}
    return pd.DataFrame({"hazard": list(study.parts), **sums})
