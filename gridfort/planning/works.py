"""Group a plan into works that pay off only together, and rank them by benefit for the money."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import trees
from ..phrases import listing
from ..risk.model import Outcome
from ..solver.orders import nearest_above, preorder
from .study import Study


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


def group(study: Study, outcome: Outcome, parent: np.ndarray, spend: np.ndarray) -> Works:
    standards, is_raised = study.standards, outcome.level > study.properties.existing
    raised, above = np.flatnonzero(is_raised), nearest_above(parent, preorder(parent), is_raised)
    gains = study.model.gains(outcome, parent)
    place = np.append(np.cumsum(is_raised) - 1, -1)
    unmet = np.where(standards.floor > standards.service_today, standards.floor, -np.inf)
    owed = trees.subtree_max(parent, unmet)[raised] > standards.costs.today[raised]
    last_owed = owed & (np.bincount(place[above[raised[owed]]] + 1, minlength=len(raised) + 1)[1:] == 0)
    rank = study.model.ranks(outcome, parent, spend, last_owed)
    of_asset = np.zeros(len(parent) + 1, np.int64)
    of_asset[raised] = rank
    size = int(rank.max(initial=0)) + 1
    benefit, customers = gains(study.assets.customers, of_asset, size)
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


def table(study: Study, works: Works, spend: np.ndarray) -> pd.DataFrame:
    """Each work is named by the assets on which it spends most."""
    raised = np.flatnonzero(works.of_asset)
    raised = raised[np.lexsort((-spend[raised], works.of_asset[raised]))]
    sizes = np.bincount(works.of_asset, minlength=len(works.spend) + 1)[1:]
    names, starts = study.assets.names(raised).tolist(), np.cumsum(sizes) - sizes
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
    }
    return pd.DataFrame(columns)
