"""Static maps of what a stress test and a simulation find."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...network.topology import Topology
from ...results.plan import spread
from ...results.simulated import Simulated
from ...results.stress import Stressed
from .. import legend, palette
from ..palette import Classes
from .scene import Scene
from .static_map import dot, draw_frame, draw_legend, draw_lines, draw_sources


def _draw(topology: Topology, scene: Scene, ax: Axes, heading: str, classes: Classes, kind: np.ndarray) -> None:
    """`kind` is the class of each node and then each edge, or -1."""
    size, thin = topology.graph.size, float(np.clip(60 / np.sqrt(len(topology.graph.ends)), 0.25, 1.0))
    draw_lines(ax, scene, np.ones(len(kind) - size, bool), palette.LINE, 0.7 * thin)
    has_dots = (kind[:size] >= 0).sum() >= (kind[size:] >= 0).sum()
    area, keys = float(np.clip(9000 / max(int((kind[:size] >= 0).sum()), 1), 6, 70)), []
    for number, (colour, label) in enumerate(zip(classes.colours, classes.labels, strict=True)):
        x, y = scene.nodes[kind[:size] == number].T
        draw_lines(ax, scene, kind[size:] == number, colour, 2.2 * thin, zorder=3)
        ax.scatter(x, y, area, colour, edgecolors="white", linewidths=0.4, zorder=5)
        keys.append((dot(colour, 9) if has_dots else Line2D([], [], color=colour, lw=3), label))
    sources = draw_sources(ax, scene, topology.is_source, 110 if topology.is_source.sum() < 10 else 30, 4)
    draw_frame(ax, scene)
    draw_legend(ax, scene, {heading: keys[::-1], "Network": [sources, (Line2D([], [], color=palette.LINE), "Line")]})


def draw_chosen(found: Stressed, scene: Scene, ax: Axes) -> None:
    topology = found.plan.network.topology
    share = spread(topology, found.plan.by_asset().place, found.chosen, 0.0)
    _draw(topology, scene, ax, "Chosen in", palette.CHOSEN, np.where(share > 0, palette.CHOSEN.of(share), -1))


def draw_difference(found: Simulated, scene: Scene, ax: Axes) -> None:
    topology, classes = found.plan.network.topology, legend.difference_classes(found)
    kind = np.where(topology.customers > 0, classes.of(found.by_node["sim_after"] - found.by_node["conn_after"]), -1)
    _draw(
        topology,
        scene,
        ax,
        f"In {found.simulator}, customers lose",
        classes,
        np.append(kind, np.full(len(topology.graph.ends), -1)),
    )
