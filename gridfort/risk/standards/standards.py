"""The design standards of one study. Requirements and the usual rules speak in these, under any failure model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...assets.graph import Assets
from ...assets.properties import Properties
from ...errors import InputError
from ...hazard.fits.fitting import Fit
from ...hazard.maps.sites import Sites
from ...phrases import listing
from ...solver.orders import path_min, preorder
from ..held import Held
from . import by_severity, by_site
from .axis import Axis
from .costs import Costs


@dataclass(frozen=True)
class Standards:
    """`floor` is the event that each asset's supply is required to stand."""

    assets: Assets
    costs: Costs
    floor: np.ndarray

    @classmethod
    def of(cls, assets: Assets, properties: Properties, hazard: Sites | Fit, given: np.ndarray | None) -> Standards:
        """`given` is a plan of the user's own, which the standards must reach."""
        properties = _with_design_events(properties, hazard)
        axis: Axis
        if isinstance(hazard, Fit):
            axis = by_severity.SeverityAxis.of(hazard, properties, given)
        elif hazard.periods is None:
            axis = by_site.ScenarioAxis.of(hazard, properties)
        else:
            axis = by_site.PeriodAxis.of(hazard, properties)
        return cls(assets, Costs(properties, axis, assets.size), _floor(properties, axis, assets))

    def within(self, held: Held) -> Standards:
        floor = self.floor if held.requires else np.full_like(self.floor, self.axis.chance.low)
        return Standards(self.assets, replace(self.costs, held=held), floor)

    @property
    def has_requirements(self) -> bool:
        return bool((self.floor > self.axis.chance.low).any())

    @property
    def properties(self) -> Properties:
        return self.costs.properties

    @property
    def axis(self) -> Axis:
        return self.costs.axis

    @cached_property
    def horizon(self) -> np.ndarray:
        """The event that each asset stands once everything is fortified."""
        return np.maximum(self.costs.today, np.minimum(self.costs.curves.top, self.axis.horizon))

    @cached_property
    def _order(self) -> np.ndarray:
        return preorder(self.assets.mesh.parent)

    def service(self, strength: np.ndarray) -> np.ndarray:
        """The worst event that each asset's supply stands, if each asset stands its own `strength`."""
        mesh = self.assets.mesh
        return mesh.widest(strength)[0] if len(mesh.spare) else path_min(mesh.parent, self._order, strength)

    @cached_property
    def service_today(self) -> np.ndarray:
        return self.service(self.costs.strength(self.properties.existing))

    def strongest_tree(self, level: np.ndarray) -> np.ndarray:
        """Each asset's parent on the path that stands the worst event."""
        mesh = self.assets.mesh
        return mesh.widest(self.costs.strength(level))[1] if len(mesh.spare) else mesh.parent

    def unmet(self, level: np.ndarray) -> np.ndarray:
        """The assets whose supply some levels leave short of what is required."""
        return self.service(self.costs.strength(level)) < self.floor - self.axis.slack

    def cannot_be_met(self) -> InputError:
        stuck = np.flatnonzero(self.service(self.costs.curves.top) < self.floor)
        return InputError(
            f"--require cannot be met at any cost for {listing(self.assets.names(stuck).tolist())}: an asset on the "
            "way is locked, committed or barred, or cannot be raised high enough. "
            "Lower the requirement, or lift that limit."
        )


def _with_design_events(properties: Properties, hazard: Sites | Fit) -> Properties:
    """An asset built for a return period stands that event of today's climate, whatever --shift and --scale foresee."""
    known = properties.existing_years >= 1
    if not known.any():
        return properties
    years = np.where(known, properties.existing_years, 2.0)
    if isinstance(hazard, Fit):
        level = by_severity.design_levels(hazard, years)
    elif hazard.periods is None:
        raise InputError("--existing-years needs return periods, and the hazard is a single scenario. Use --existing.")
    else:
        level = by_site.design_levels(hazard, properties, years)
    return replace(properties, existing=np.where(known, np.fmax(properties.existing, level), properties.existing))


def _floor(properties: Properties, axis: Axis, assets: Assets) -> np.ndarray:
    floor = np.full(len(assets), axis.chance.low)
    asked = np.flatnonzero(properties.required_years > 0)
    floor[asked] = axis.required(np.maximum(properties.required_years[asked], 1 + 1e-9))
    if len(beyond := asked[floor[asked] > axis.knots[-1]]):
        raise InputError(
            f"--require asks for the {properties.required_years[beyond].max():,.0f}-year event at "
            f"{listing(assets.names(beyond).tolist())}, which lies beyond {axis.end}. "
            "Ask for less, or use a fitted distribution (--regional, --family)."
        )
    held = np.full(len(assets), axis.chance.low)
    np.maximum.at(held, assets.zones.tail, floor)
    return held
