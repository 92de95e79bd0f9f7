"""Each asset's properties, from columns, tables by type, numbers for all, and defaults."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..errors import Faults
from ..files.places import Places
from ..files.rasters.reading import read_heights
from ..files.tables import values
from ..files.tables.values import positions_in
from ..files.vectors.crs import need_place
from ..given import PerAsset
from ..options import CostOptions, idle_notes
from ..paths import split_layer
from ..phrases import count, listing, suggest
from . import catalogue
from .catalogue import Measures
from .curves.curve import Curve
from .districts import Districts
from .option_values import OptionValues, is_single
from .properties import WEIGHT, Properties

USUAL_SPAN = 50.0
_RASTERS = (".tif", ".tiff", ".vrt", ".asc", ".img", ".nc")


@dataclass
class PropertyReader:
    """An asset's own value comes first, then its type's, then a number given for all, then the default."""

    source: OptionValues
    options: CostOptions
    types: pd.Series
    costs: pd.DataFrame | None
    prices: np.ndarray
    """For one customer at each asset: what an interruption costs, and what an hour does."""
    faults: Faults
    mortal: np.ndarray | bool = True

    def properties(
        self, lowest: float, measures: list[Measures], shapes: list[Curve], districts: Districts | None
    ) -> Properties:
        options, assets = self.options, self.source.assets
        nodes, lines, everyone = ~assets.is_line, assets.is_line, np.ones(len(assets), bool)
        immune = {"all": ~everyone, "features": assets.is_junction, "lines": nodes}[options.exposed].copy()
        locked = ~everyone
        with self.faults.gather():
            immune |= self.source.marked(options.immune, "--immune")
        with self.faults.gather():
            locked |= self.source.marked(options.locked, "--locked")
        self.mortal = ~immune
        by_measure = np.isin(np.arange(len(assets)), np.concatenate([[], *(group.assets for group in measures)]))
        raisable = ~immune & ~locked
        unit = np.where(
            nodes,
            *(
                self._money(given, flag, "cost", part, raisable & ~by_measure)
                for given, flag, part in ((options.cost, "--cost", nodes), (options.line_cost, "--line-cost", lines))
            ),
        )
        fixed = np.where(
            nodes,
            *(
                self._money(given, flag, "fixed_cost", part, raisable)
                for given, flag, part in (
                    (options.fixed_cost, "--fixed-cost", nodes),
                    (options.line_fixed_cost, "--line-fixed-cost", lines),
                )
            ),
        )
        locked |= self._without_cost(np.isnan(unit) & raisable & ~by_measure, unit, bool(measures))
        ground = self._ground(~immune)
        each = self._weights(districts)[:, None] * np.column_stack([np.ones(len(assets)), self.prices])
        people = (assets.topology.customers * assets.topology.supply.reached)[assets.nodes]
        stakes = np.column_stack([assets.served(people * one) for one in each[nodes].T])
        hours, repair = (self._of_repairs(name, ~immune, measures) for name in ("hours", "cost"))
        dispersion = self._not_negative(options.dispersion, "--dispersion", everyone, "dispersion")
        by_chance = any(
            one is not None for one in (options.dispersion, options.span, options.fault_factor, options.curves)
        )
        by_chance = by_chance or not np.isnan(np.concatenate([dispersion, *(one.dispersion for one in measures)])).all()
        if options.dispersion is not None and (sharp := np.isnan(dispersion) & ~immune).any():
            self.source.notes.append(
                f"No --dispersion for {self._described(sharp)}: these fail at their level exactly."
            )
        if (wide := (dispersion > 2) & ~immune).any():
            self.source.notes.append(
                f"A dispersion above 2 for {self._described(wide)}: these fail about as often in any event. "
                "Usual values are 0.1 to 0.8, and 25% is written 0.25."
            )
        shape = np.nan_to_num(self._value(None, "", everyone, "shape"), nan=-1).astype(np.int64)
        existing = self._existing(~immune, lowest if options.ground is None else 0.0)
        if not existing.any():
            self.source.notes += idle_notes(options, {"strength_factor"}, "every asset stands 0 today")
        return Properties(
            existing=ground + options.strength_factor * existing,
            existing_years=self._not_negative(options.existing_years, "--existing-years", everyone),
            ground=ground,
            max_level=ground
            + np.nan_to_num(self._value(options.max_level, "--max-level", everyone, "max_level"), nan=np.inf),
            unit_cost=np.where(by_measure, 0.0, np.nan_to_num(unit, nan=1.0)) * assets.size,
            fixed_cost=np.nan_to_num(fixed) * assets.share,
            immune=immune,
            locked=locked,
            measures=measures,
            each=each,
            stakes=stakes,
            weight=assets.zones.held(stakes[:, WEIGHT]),
            required_years=self._required(),
            dispersion=np.nan_to_num(dispersion),
            shape=shape,
            shapes=shapes,
            span=self._span(np.nan_to_num(dispersion), shape, measures, shapes, immune),
            fault_factor=np.nan_to_num(self._not_negative(options.fault_factor, "--fault-factor", everyone), nan=1.0),
            repair_hours=np.nan_to_num(hours),
            repair_cost=np.nan_to_num(repair),
            project=np.full(len(assets), -1),
            projects=[],
            project_cost=np.zeros(0),
            commit=np.full(len(assets), np.nan),
            commit_measure=np.full(len(assets), -1),
            commit_year=np.zeros(len(assets)),
            not_before=np.zeros(len(assets)),
            by_chance=bool(by_chance),
            is_timed=not np.isnan(hours).all(),
            has_repair_costs=not np.isnan(repair).all(),
        )

    def _weights(self, districts: Districts | None) -> np.ndarray:
        """From the network's own layers, or else from the areas."""
        assets, column = self.source.assets, self.source.column_of(self.options.weight)
        if column and districts and not self.source.inventory.holding(column) and districts.layer.column(column):
            return districts.weights(column, assets, self.source.notes)
        return np.nan_to_num(self._not_negative(self.options.weight, "--weight", ~assets.is_line), nan=1.0)

    def _of_repairs(self, what: str, needed: np.ndarray, measures: list[Measures]) -> np.ndarray:
        """The hours or the cost of one repair; all NaN if nothing is said of it."""
        name, flags = f"repair_{what}", (f"--repair-{what}", f"--line-repair-{what}")
        given, on_lines = getattr(self.options, name), getattr(self.options, f"line_{name}")
        own = self.source.assets.is_line & (on_lines is not None)
        for one, flag in zip((given, on_lines), flags, strict=True) if what == "hours" else ():
            column = self.source.column_of(one)
            if isinstance(one, str) and not column and re.fullmatch(r"[\d.,\s]+[kmKM]\s*", one):
                self.faults.add(f"{flag} {one}: give plain hours, such as 1.5.")
            elif column and re.search(r"(?i)(?<![a-z])(min(ute)?s?|days?)(?![a-z])", column):
                self.source.notes.append(f"{flag} {column}: its values are taken as hours, whatever its name says.")
        found = np.where(
            own, self._not_negative(on_lines, flags[1], own, name), self._not_negative(given, flags[0], ~own, name)
        )
        if np.isnan(found).all():
            if any(not np.isnan(getattr(one, name)).all() for one in measures):
                self.faults.add(f"--measures has a '{name}', and today's assets have none. Give {flags[0]} too.")
            return found
        for flag, part in zip(flags, (~self.source.assets.is_line, self.source.assets.is_line), strict=True):
            if (missing := np.isnan(found) & needed & part).any():
                found[missing] = np.nanmedian(found if np.isnan(found[part]).all() else found[part])
                self.source.notes.append(
                    f"No {flag} for {self._described(missing)}: the median, {found[missing][0]:,.6g}, was used. "
                    f"Give {flag}, or say that these never fail, with --exposed or --immune."
                )
        return found

    def _value(self, given: PerAsset | None, flag: str, wanted: np.ndarray, name: str = "") -> np.ndarray:
        found = np.full(len(wanted), np.nan)
        with self.faults.gather():
            found = self.source.numbers(given, flag, wanted)
        if self.costs is None or name not in self.costs:
            return found
        row = catalogue.rows_for(self.costs, self.types, self.source.assets.is_line)[0]
        typed = np.where(wanted, np.append(self.costs[name].to_numpy(), np.nan)[row], np.nan)
        for_all = is_single(given) and not self.source.column_of(given) and values.amount(given, flag) is not None
        if for_all and len(own := typed[wanted & self.mortal]) and not np.isnan(own).any():
            self.source.notes.append(f"{flag} {given} changes nothing: --costs gives each type its own, or a curve.")
        first, second = (typed, found) if for_all else (found, typed)
        return np.where(np.isnan(first), second, first)

    def _not_negative(self, given: PerAsset | None, flag: str, wanted: np.ndarray, name: str = "") -> np.ndarray:
        found = self._value(given, flag, wanted, name)
        if len(bad := np.flatnonzero(found < 0)):
            self.faults.add(f"{self.source.where(given, flag, bad)}: the value cannot be negative. Correct it.")
        return found

    def _money(
        self, given: PerAsset | None, flag: str, name: str, wanted: np.ndarray, needed: np.ndarray
    ) -> np.ndarray:
        """A cost may not be blank. An asset with no row to hold one takes the median."""
        faults = len(self.faults.messages)
        found = self._not_negative(given, flag, wanted, name)
        if given is None or len(self.faults.messages) > faults:
            return found if given is None else np.nan_to_num(found)
        if len(blank := np.flatnonzero(self.source.blank(given, found) & wanted & needed)):
            self.faults.add(
                f"{self.source.where(given, flag, blank)}: the cost is missing. "
                "Fill it in, or mark these assets with --immune or --locked."
            )
            return np.nan_to_num(found)
        missing = np.isnan(found) & wanted & needed
        if missing.any() and not np.isnan(found).all():
            found[missing] = np.nanmedian(found)
            self.source.notes.append(
                f"No {flag} for {self._described(missing)}: the median, {found[missing][0]:,.6g}, was used. "
                "With --exposed features, bare junctions never fail."
            )
        return found

    def _without_cost(self, missing: np.ndarray, unit: np.ndarray, by_measures: bool) -> np.ndarray:
        """Deal with the assets that a table by type leaves out. Returns those that cannot be raised."""
        if not missing.any() or not (by_measures or (self.costs is not None and "cost" in self.costs)):
            return np.zeros(len(missing), bool)
        kinds = sorted(set(self.types[missing].unique()) - {""})
        what = self._described(missing) + (f", of the types {listing(kinds)}" if kinds else "")
        if by_measures:
            self.source.notes.append(
                f"No measure for {what}: these can fail but cannot be raised. "
                "Add a row of type *, give --cost, or use --immune or --exposed features."
            )
            return missing
        if kinds or np.isnan(unit[~self.source.assets.is_line]).all():
            self.faults.add(f"--costs has no cost for {what}. Add their rows, or a row of type *, or give --cost.")
        else:
            unit[missing] = np.nanmedian(unit[~self.source.assets.is_line])
            self.source.notes.append(f"No type for {what}: the median cost, {unit[missing][0]:,.6g}, was used.")
        return np.zeros(len(missing), bool)

    def _described(self, which: np.ndarray) -> str:
        names = self.source.assets.names(np.flatnonzero(which)[:3]).tolist()
        return f"{count(which.sum(), 'asset')} ({'such as ' * bool(which.sum() > 3)}{listing(names)})"

    def _from_neighbours(self, found: np.ndarray, missing: np.ndarray, flag: str) -> np.ndarray:
        """A node takes the nearest node's height, and a line that of its lower end.

        Of equally near nodes, that nearest to a source counts, and then the lowest.
        """
        assets = self.source.assets
        xy, size = np.nan_to_num(assets.topology.graph.xy[assets.nodes]), len(assets.nodes)
        known = np.flatnonzero(~np.isnan(found[:size]))
        if not missing.any() or not len(known):
            return found
        filled = found[:size].copy()
        metres, nearest = cKDTree(xy[known]).query(xy[np.isnan(filled)], range(1, min(len(known), 6) + 1))
        supplied = assets.topology.backup.distance[assets.nodes[known[nearest]]]
        supplied = np.where(metres <= metres[:, :1] + 1e-3, supplied, np.inf)
        is_first = supplied <= supplied.min(axis=1, keepdims=True) + 1e-2
        filled[np.isnan(filled)] = np.where(is_first, found[known[nearest]], np.inf).min(axis=1)
        self.source.notes.append(
            f"No {flag} for {self._described(missing)}: each takes the nearest node's"
            + ", and a line that of its lower end."
            if missing[size:].any()
            else f"No {flag} for {self._described(missing)}: each takes the nearest node's."
        )
        return np.where(missing, np.append(filled, filled[assets.line_ends].min(axis=1)), found)

    def _ground(self, needed: np.ndarray) -> np.ndarray:
        given, assets = self.options.ground, self.source.assets
        if not (isinstance(given, str) and Path(given).suffix.lower() in _RASTERS):
            found = self._value(given, "--ground", np.ones(len(assets), bool))
        else:
            found = np.full(len(assets), np.nan)
            with self.faults.gather():
                need_place(assets.places.crs, "A raster for --ground")
                heights = read_heights(*split_layer(given)).sample(Places(assets.places.xy, assets.places.crs), False)[
                    0
                ]
                found[: len(heights)] = heights[:, 0]
                if np.isnan(found).all():
                    self.faults.add(
                        f"{given}: it has no height under any node. Check that it is the right file, and its CRS."
                    )
        return np.nan_to_num(self._from_neighbours(found, np.isnan(found) & needed, "--ground"))

    def _existing(self, needed: np.ndarray, default: float) -> np.ndarray:
        options, source, lines = self.options, self.source, self.source.assets.is_line
        own = lines & (options.line_existing is not None)
        found = np.where(
            own,
            self._value(options.line_existing, "--line-existing", own, "existing"),
            self._value(options.existing, "--existing", ~own, "existing"),
        )
        blank = np.zeros(len(found), bool)
        for given, flag, part in (
            (options.existing, "--existing", ~own),
            (options.line_existing, "--line-existing", own),
        ):
            blank |= (here := source.blank(given, found) & part)
            if (here & needed).any():
                source.notes.append(
                    f"{source.where(given, flag, np.flatnonzero(here & needed))}: blank, and taken as {default:g}."
                )
        if options.existing is not None:
            found = self._from_neighbours(
                np.where(blank, default, found), np.isnan(found) & ~blank & needed & ~own, "--existing"
            )
        return np.nan_to_num(found, nan=default)

    def _span(
        self,
        dispersion: np.ndarray,
        shape: np.ndarray,
        measures: list[Measures],
        shapes: list[Curve],
        immune: np.ndarray,
    ) -> np.ndarray:
        lines, per_km = self.source.assets.is_line, np.array([*(one.per_km for one in shapes), False])
        by_km, by_span = per_km[shape], np.where(shape < 0, dispersion > 0, ~per_km[shape])
        for group in measures:
            own = np.nan_to_num(group.shape, nan=-1).astype(int)
            by_km[group.assets] |= per_km[own].any()
            by_span[group.assets] |= np.where(own < 0, group.dispersion > 0, ~per_km[own]).any()
        if (wrong := by_km & ~lines & ~immune).any():
            self.faults.add(
                f"A curve of faults for each km is named for nodes: {self._described(wrong)}. Give it to lines only."
            )
        span = self._not_negative(self.options.span, "--span", lines)
        if len(bad := np.flatnonzero(span == 0)):
            self.faults.add(f"{self.source.where(self.options.span, '--span', bad)}: a span cannot be 0. Correct it.")
        if (missing := np.isnan(span) & by_span & lines & ~immune).any():
            self.source.notes.append(
                f"No --span for {self._described(missing)}: each has one chance to fail in every {USUAL_SPAN:g} m."
            )
        elif not (by_span & lines & ~immune).any():
            self.source.notes += idle_notes(self.options, {"span"}, "no line has a chance to fail for each span")
        if not ((by_span | by_km) & ~immune).any():
            self.source.notes += idle_notes(self.options, {"fault_factor"}, "no asset fails by chance")
        return np.nan_to_num(span, nan=USUAL_SPAN)

    def _required(self) -> np.ndarray:
        """Each rule is a column of return periods, ID=YEARS, or a Series or dict of them."""
        assets = self.source.assets
        years = np.zeros(len(assets))
        for rule in self.options.require:
            name, _, wanted = (
                rule.rpartition("=")
                if isinstance(rule, str) and not self.source.inventory.holding(rule)
                else ("", "", "")
            )
            if not name:
                years = np.fmax(years, self._not_negative(rule, "--require", ~assets.is_line))
                continue
            ids = assets.topology.graph.ids
            node, period = positions_in(ids, values.ids(pd.Series([name])))[0], values.amount(wanted, "--require")
            if node < 0 or period is None or period < 1:
                self.faults.add(
                    f"--require {rule}: write it as ID=YEARS, with a node's id. "
                    + (suggest(name, ids.head(50_000)) if node < 0 else "")
                )
            elif not assets.topology.supply.reached[node]:
                self.faults.add(f"--require {rule}: no source reaches this node. Run `gridfort inspect` to see why.")
            else:
                years[assets.of_node[node]] = max(years[assets.of_node[node]], period)
        return years
