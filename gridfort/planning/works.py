"""Group a plan into works that pay off only together, and rank them by benefit for the money."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import trees
from ..assets.properties import PER_EVENT, PER_HOUR
from ..phrases import listing
from ..risk.harm import Term
from ..risk.model import Burden, Outcome
from ..solver.orders import nearest_above, preorder
from . import naming
from .study import Study
from .totals import burden, in_a_year


@dataclass(frozen=True)
class Works:
    """`of_asset` holds each asset's rank, from 1, or 0 if it is not raised. The rest have one entry for each work.

    `benefit` is the outage that a work avoids once those before it are done. `after` is the work that it builds on.
    """

    of_asset: np.ndarray
    spend: np.ndarray
    benefit: np.ndarray
    customers: np.ndarray
    after: np.ndarray
    required: np.ndarray


def _owed(study: Study, parent: np.ndarray, raised: np.ndarray) -> np.ndarray:
    """Which of the raised assets a requirement needs."""
    each = [one.standards for one in study.each]
    unmet = np.concatenate([np.where(one.floor > one.service_today, one.floor, -np.inf) for one in each])
    return trees.subtree_max(parent, unmet)[raised] > np.concatenate([one.costs.today for one in each])[raised]


def ranks(study: Study, outcome: Outcome, parent: np.ndarray, spend: np.ndarray) -> np.ndarray:
    """Each asset's work, from 1, or 0 if it is not raised."""
    is_raised, found = outcome.level > study.properties.existing, np.zeros(len(parent), np.int64)
    raised, above = np.flatnonzero(is_raised), nearest_above(parent, preorder(parent), is_raised)
    place, owed = np.append(np.cumsum(is_raised) - 1, -1), _owed(study, parent, raised)
    last_owed = owed & (np.bincount(place[above[raised[owed]]] + 1, minlength=len(raised) + 1)[1:] == 0)
    if study.properties.projects:
        project = study.properties.project[raised]
        rank = 1 + np.unique(np.where(project < 0, -1 - raised, project), return_inverse=True)[1]
    else:
        rank = study.model.ranks(outcome, parent, spend, last_owed)
    if len(raised) and (study.properties.projects or not study.model.harm.is_plain):
        rank = _by_merit(study, outcome, raised, rank, np.bincount(rank, spend[raised]))
    found[raised] = rank
    return found


def group(study: Study, outcome: Outcome, parent: np.ndarray, spend: np.ndarray, year: np.ndarray | None) -> Works:
    """With a `year` for each asset, works keep within one year, and go by that first."""
    is_raised = outcome.level > study.properties.existing
    raised, above = np.flatnonzero(is_raised), nearest_above(parent, preorder(parent), is_raised)
    gains, owed = study.model.gains(outcome, parent), _owed(study, parent, raised)
    rank = ranks(study, outcome, parent, spend)[raised]
    if year is not None:
        rank = 1 + np.unique(year[raised] * (len(year) + 1) + rank, return_inverse=True)[1]
    of_asset = np.zeros(len(parent) + 1, np.int64)
    of_asset[raised] = rank
    size = int(rank.max(initial=0)) + 1
    benefit, customers = gains(study.assets.customers, of_asset, size)
    if study.parts:  # those who gain against several hazards count once
        copy = np.arange(len(parent)) // len(study.real)
        each = (gains(study.assets.customers * (copy == h), of_asset, size)[1] for h in range(len(study.parts)))
        customers = np.max(list(each), axis=0)
    builds_on = np.zeros(size, np.int64)
    crossing = of_asset[above[raised]] < rank
    builds_on[rank[crossing]] = of_asset[above[raised]][crossing]
    return Works(
        of_asset[:-1],
        np.bincount(rank, spend[raised], size)[1:],
        benefit[1:],
        customers[1:],
        builds_on[1:],
        np.bincount(rank, owed, size)[1:] > 0,
    )


def _avoided(study: Study, outcome: Outcome, terms: list[Term]) -> Callable[[np.ndarray, int], np.ndarray]:
    """From labels that are built in their order, to what each avoids of the sum of some terms."""
    each = [(study.model.gains_in(outcome, term.zoning, term.after), term.people) for term in terms]
    return lambda label, size: sum((gains(people, label, size)[0] for gains, people in each), np.zeros(size))


def _by_merit(study: Study, outcome: Outcome, raised: np.ndarray, rank: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Rank works again by the aim. A work's gain depends on those before it, so it counts with a mean over orders."""
    harm, size, label = study.model.harm, len(cost), np.zeros(len(outcome.level) + 1, np.int64)
    avoided = _avoided(study, outcome, harm.terms)
    repairs: np.ndarray = np.zeros(size)
    if harm.with_repairs:
        before, after = (study.model.burden(one).repairs[raised] for one in (study.model.today, outcome))
        repairs = np.bincount(rank, before - after)
    merit, place = np.zeros(size), np.arange(size)
    for turn in range(2 if len(harm.assets.sections.mesh.spare) or len(label) > 50_000 else 12):
        label[raised] = place[rank]
        merit += ((avoided(label, size)[place] + repairs) / np.maximum(cost, 1e-200) - merit) * 2 / (turn + 2)
        place[1 + np.argsort(-merit[1:], kind="stable")] = np.arange(1, size)
    return place[rank]


def worth(
    study: Study, outcome: Outcome, works: Works, burdens: list[Burden], totals: list[dict[str, float]]
) -> dict[str, np.ndarray]:
    """The minutes, repair costs and money that each work avoids in a year. They add up to the plan's own totals:
    where those rest on draws, runs of works are scored, and each run's gain is shared in proportion.
    """
    properties, harm, size, found = study.properties, study.model.harm, len(works.spend) + 1, {}
    label, stakes, none = np.append(works.of_asset, 0), study.properties.stakes, np.zeros(len(study.assets))

    runs = int(np.clip(3e4 / len(label), 6, 24)) if study.question.options.crews else 1
    ends = np.unique(np.geomspace(size - 1, 1, runs).round()) if size - 1 > runs else np.arange(1, size)
    run, after = np.searchsorted(ends, np.arange(1, size)), totals[:1]
    for end in ends[:-1]:
        some = study.model.score(np.where(works.of_asset <= end, outcome.level, properties.existing))
        after = [*after, in_a_year(study, some, burden(study, some))]
    after = [*after, totals[1]]

    def shared(name: str, per_event: np.ndarray, per_hour: np.ndarray) -> np.ndarray:
        own = _avoided(study, outcome, replace(harm, per_event=per_event, per_hour=per_hour).terms)(label, size)[1:]
        sums, gains = np.bincount(run, own, len(ends))[run], -np.diff([one[name] for one in after])[run]
        return np.where(sums != 0, own / np.where(sums != 0, sums, 1), 1 / np.bincount(run)[run]) * gains

    if properties.is_timed:
        found["minutes"] = shared("minutes", none, 60 * study.assets.residents)
    if properties.has_repair_costs:
        found["repairs"] = np.bincount(works.of_asset, burdens[0].repairs - burdens[1].repairs, size)[1:]
    if study.is_valued:
        found["worth"] = shared("service", stakes[:, PER_EVENT], stakes[:, PER_HOUR]) + found.get("repairs", 0.0)
    if study.is_valued and study.hazard.kind.is_yearly:
        found["ratio"] = study.question.money.annuity * found["worth"] / np.where(works.spend > 0, works.spend, np.nan)
    return found


def table(study: Study, works: Works, spend: np.ndarray, measure: np.ndarray) -> pd.DataFrame:
    """Each work's `ids` are those of the assets on which it spends most."""
    raised = np.flatnonzero(works.of_asset)
    listed = raised[np.lexsort((-spend[raised], works.of_asset[raised]))]
    if study.parts:
        listed = listed[~pd.Index(works.of_asset[listed] * len(spend) + listed % len(study.real)).duplicated()]
    sizes = np.bincount(works.of_asset[listed], minlength=len(works.spend) + 1)[1:]
    names, starts = study.assets.names(listed).tolist(), np.cumsum(sizes) - sizes
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.where(works.spend > 0, works.benefit / works.spend, np.nan)
    columns = {
        "work": np.arange(1, len(sizes) + 1),
        "assets": sizes,
        "ids": [listing(names[start : start + size], 4) for start, size in zip(starts, sizes, strict=True)],
        "spend": works.spend,
        "benefit": works.benefit,
        "value": value,
        "customers": works.customers,
        "after": pd.arrays.IntegerArray(works.after, works.after == 0),
        "required": works.required,
        "name": naming.names(study, listed, starts, sizes),
    }
    if projects := study.properties.projects:
        lead = listed[starts]
        titles = [
            projects[own] if own >= 0 else names[at]
            for own, at in zip(study.properties.project[lead], starts, strict=True)
        ]
        columns |= {"project": titles} | ({"measure": measure[lead]} if len(measure) else {})
    if study.parts:
        acts = np.zeros((len(sizes) + 1, len(study.parts)), bool)
        acts[works.of_asset[raised], raised // len(study.real)] = True
        columns["hazard"] = [", ".join(itertools.compress(study.parts, row)) for row in acts[1:]]
        if "measure" in columns:
            each = pd.Series(measure[raised]).groupby(works.of_asset[raised]).unique()
            columns["measure"] = [" and ".join(own) for own in each]
    return pd.DataFrame(columns)
