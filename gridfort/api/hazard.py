"""A hazard, and reading one."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import options as opt
from ..export import write
from ..export.folder import claimed
from ..export.text import overview
from ..files.json_values import Json
from ..files.places import Places
from ..hazard import model as hazard_model
from ..hazard import reading
from .network import Network
from .showing import as_text, drawn, output_options, takes, warn

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike


class Hazard:
    """How severe a year's worst event is. `read_hazard` makes one.

    With maps, the distribution describes the mean over a network's assets, or over the whole of the maps
    if no network was given.
    """

    def __init__(self, found: hazard_model.Hazard) -> None:
        self._found = found

    @property
    def unit(self) -> str | None:
        return self._found.unit

    @unit.setter
    def unit(self, unit: str | None) -> None:
        self._found = replace(self._found, unit=unit)

    @property
    def family(self) -> str:
        return self._found.fit.family

    @property
    def parameters(self) -> dict[str, float]:
        """As fitted, before any `shift` or `scale`. A GEV's shape is positive for a heavy tail."""
        return dict(self._found.fit.parameters)

    def level(self, years: ArrayLike) -> Any:
        """The severity with a yearly chance of 1 / years."""
        return self._found.level(years)

    def chance(self, level: ArrayLike) -> Any:
        """The yearly chance that a severity is exceeded."""
        return np.asarray(self._found.fit.severity.chance(level))[()]

    @cached_property
    def return_levels(self) -> pd.DataFrame:
        """The `level` by return period, with the `low` and `high` ends of a 90% bootstrap band, given a record."""
        return self._found.return_levels

    @property
    def candidates(self) -> pd.DataFrame:
        """The families that were tried. `auto` takes the one with the lowest `aicc`."""
        return pd.DataFrame(self._found.fit.candidates, columns=["family", "aicc", "level_100", "chosen"])

    @property
    def goodness(self) -> dict[str, float]:
        """How far the record lies from the fit: `rms_error`, `anderson_darling` and its bootstrap `p_value`."""
        return self._found.fit.goodness()

    @property
    def warnings(self) -> list[str]:
        return self._found.warnings

    @property
    def summary(self) -> Json:
        """What `gridfort fit` writes to summary.json."""
        return self._found.summary

    def plot(self) -> list[Axes]:
        """Draw the return levels and, for a fitted distribution, the Q-Q plot."""
        from ..export.charts.hazard import quantiles, return_levels

        charts = [return_levels, quantiles][: 1 + bool(self._found.fit.record)]
        return [drawn(partial(draw, self._found), None, (5, 3.8)) for draw in charts]

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """An interactive map of the hazard's rasters or zones."""
        from ..export.maps.webmap import hazard_map

        return hazard_map(self._found, title, output_options({"basemap": basemap}).basemap)

    def write(self, out: str | os.PathLike, *, title: str | None = None) -> list[Path]:
        """Write what `gridfort fit` writes to the folder `out`. `read_hazard` reads the hazard.json back."""
        with claimed(out) as folder:
            return write.write_hazard(self._found, folder, output_options({"title": title}))

    def __repr__(self) -> str:
        return as_text(overview.of_hazard(self._found))

    def _repr_html_(self) -> str:
        from ..export.pages.report import card, hazard_pictures

        found = self._found
        return card("Hazard", "", overview.of_hazard(found), found.summary["warnings"], hazard_pictures(found))


@takes(opt.HazardOptions)
def read_hazard(*hazard: Any, network: Any = None, **options: Any) -> Hazard:
    """Read a hazard, and fit its distribution.

    Give maps as `{years: path}`; records as a path, Series or data frame; a stack of events or one scenario as a
    path; a saved hazard.json; or a scipy distribution, frozen or as text. With maps, `network` is the Network or
    the layers over which the regional distribution is fitted.

    >>> round(float(read_hazard("expon(scale=2)").level(100)), 3)
    9.21
    """
    opt.check_names(options, opt.HazardOptions)
    found = reading.read(hazard, opt.build(opt.HazardOptions, options))
    if isinstance(network, Network):
        topology = network._found.topology
        places = Places(topology.graph.native[topology.supply.reached], topology.features.plane.native)
        found = found.at(hazard_model.Where(places, layers=network._found.layers))
    elif network is not None:
        given = network if isinstance(network, (list, tuple)) else [network]
        layers = tuple(os.fspath(one) if isinstance(one, os.PathLike) else one for one in given)
        found = found.at(hazard_model.Where(reading.footprint(layers, found.origin.options), layers=layers))
    warn(found.warnings)
    return Hazard(found)
