"""A network, and reading one."""

from __future__ import annotations

import os
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import options as opt
from ..export import write
from ..export.folder import claimed
from ..export.text import overview
from ..files.json_values import Json
from ..network import build
from ..network import model as network_model
from .showing import as_text, drawn, output_options, takes, warn, with_own_tables

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    import networkx as nx
    from matplotlib.axes import Axes


class Network:
    """A network, oriented into trees rooted at its sources. `read_network` makes one."""

    def __init__(self, found: network_model.Network) -> None:
        self._found = found

    @cached_property
    def nodes(self) -> gpd.GeoDataFrame:
        """Points and junctions, with each one's parent, source and customers, and the user's own columns."""
        return self._found.nodes

    @cached_property
    def lines(self) -> gpd.GeoDataFrame:
        """Lines, drawn in the direction of flow. `reversed` marks those that were drawn the other way."""
        return self._found.lines

    @cached_property
    def links(self) -> gpd.GeoDataFrame:
        """Points that act as links, such as switches and pumps. Often empty."""
        return self._found.links

    @cached_property
    def problems(self) -> gpd.GeoDataFrame:
        """Each snap, near miss, loop, island and doubtful value, with a sentence on what to do."""
        return self._found.problems

    @property
    def warnings(self) -> list[str]:
        return self._found.warnings

    @property
    def summary(self) -> Json:
        """The network's part of summary.json."""
        return self._found.summary

    def to_networkx(self) -> nx.MultiDiGraph:
        """A graph keyed by `node_id`, with every edge pointing downstream and its `role` as an attribute."""
        return with_own_tables(self).to_networkx()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, coloured by source."""
        from ..export.maps import static_map
        from ..export.maps.scene import Scene

        scene = Scene.of(self._found.topology)
        return drawn(partial(static_map.draw_network, self._found, scene), ax, static_map.size_for(scene))

    def explore(self, *, title: str | None = None, basemap: str = "none") -> folium.Map:
        """An interactive map of the network and its problems."""
        from ..export.maps.webmap import network_map

        return network_map(with_own_tables(self), title, output_options({"basemap": basemap}).basemap)

    @takes(opt.OutputOptions)
    def write(self, out: str | os.PathLike, **options: Any) -> list[Path]:
        """Write what `gridfort inspect` writes to the folder `out`, and return the paths."""
        with claimed(out) as folder:
            return write.write_network(with_own_tables(self), folder, output_options(options))

    def __repr__(self) -> str:
        return as_text(overview.of_network(self._found))

    def _repr_html_(self) -> str:
        from ..export.pages.report import card

        return card("Network", "", overview.of_network(self._found), self.warnings)


def network_of(layers: tuple, options: dict[str, Any], *, inspecting: bool = False) -> Network:
    return Network(build.build(layers, opt.build(opt.NetworkOptions, options), inspecting=inspecting))


@takes(opt.NetworkOptions)
def read_network(*layers: Any, **options: Any) -> Network:
    """Read layers, connect them, and orient them from their sources.

    A layer is `FILE`, `FILE:LAYERNAME`, a GeoDataFrame, a networkx graph, or an EPANET, OpenDSS or pandapower model, as
    a file or in memory. What no source reaches is kept, and counted in the summary. Bad input raises InputError, with
    every fault that was found.
    """
    opt.check_names(options, opt.NetworkOptions)
    network = network_of(layers, options)
    warn(network.warnings)
    return network
