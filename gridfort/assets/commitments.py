"""Works that are already decided, as levels or as the names of measures; and the years that are set for assets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..given import PerAsset
from ..network.layers.inventory import blank_ids
from ..options import CostOptions, flag_for
from ..phrases import listing
from .catalogue import Measures
from .option_values import OptionValues
from .properties import Properties


def added(
    source: OptionValues, options: CostOptions, own: list[PerAsset | None], each: list[Properties]
) -> list[Properties]:
    """To the properties under each hazard. Where one has no commitments of its `own`, those of the options hold."""
    years = {}
    for name in ("commit_year", "not_before"):
        found = source.numbers(given := getattr(options, name), flag_for(name), np.ones(len(source.assets), bool))
        if len(bad := np.flatnonzero(found < 0)):
            raise InputError(f"{source.where(given, flag_for(name), bad)}: a year cannot be negative. Correct it.")
        years[name] = np.nan_to_num(found)
    rest = [one.measures for one, given in zip(each, own, strict=True) if given is None]
    level, measures = _read(source, options.commit if rest else None, rest)
    if len(rest) > 1 and np.nan_to_num(level).any():
        raise InputError("--commit gives levels, and each hazard has its own. Give it in that hazard's table.")
    decided = [
        (level, [measures.pop(0)]) if given is None else _read(source, given, [one.measures])
        for one, given in zip(each, own, strict=True)
    ]
    return [
        replace(
            one, commit=level, commit_measure=measure, commit_year=years["commit_year"], not_before=years["not_before"]
        )
        for one, (level, (measure,)) in zip(each, decided, strict=True)
    ]


def _read(
    source: OptionValues, given: PerAsset | None, catalogues: list[list[Measures]]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """For each asset, a level or NaN; and in each catalogue, a place among its measures or -1."""
    size, column = len(source.assets), source.column_of(given)
    places = [np.full(size, -1) for _ in catalogues]
    if not (column and source.inventory.holding(column)):
        return source.numbers(given, "--commit", np.ones(size, bool)), places
    cells = pd.concat([source.inventory.ids(column), blank_ids(1)]).take(source.assets.feature).str.casefold()
    if cells.isin(["true", "yes"]).any():
        raise InputError(f"--commit {column} says only yes or no. Give each work its level, or its measure's name.")
    if not any(catalogues):
        return source.numbers(given, "--commit", np.ones(size, bool)), places
    for own, groups in zip(places, catalogues, strict=True):
        for group in groups:
            for place, name in enumerate(group.names):
                own[group.assets[cells.take(group.assets).eq(name.casefold()).to_numpy(bool)]] = place
    is_named = np.max(places, axis=0) >= 0
    level = np.where(is_named, np.nan, pd.to_numeric(cells.astype(object), errors="coerce").to_numpy(float))
    if len(bad := np.flatnonzero(np.isnan(level) & ~is_named & (cells != "").to_numpy(bool))):
        names = [name for groups in catalogues for group in groups if bad[0] in group.assets for name in group.names]
        raise InputError(
            f"{source.where(given, '--commit', bad)}: this is neither a level nor a measure for that asset. "
            + (f"Its measures are {listing(list(dict.fromkeys(names)))}." if names else "It has none: give a level.")
        )
    return level, places
