"""Maps as pictures, for the report, for slides and for notebooks."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...network.model import Network
from ...results.plan import Results
from .. import legend, palette
from ..text import sentences
from .overlay import Overlay
from .scene import RADIUS, Backdrop, Scene

_NUMBERED = 5
_MANY = 20_000
"""Beyond this many things, a PDF holds them as a picture."""


def size_for(scene: Scene, width: float = 9.5) -> tuple[float, float]:
    """Inches that suit the network's shape, with room for the legend."""
    across, up = np.ptp(scene.bounds(0.05), axis=0)
    return (
        (width, width * up / across + 1.7)
        if _is_wide(scene)
        else (width, float(np.clip((width - 2.4) * up / across, 4.5, 0.9 * width)))
    )


def _is_wide(scene: Scene) -> bool:
    across, up = np.ptp(scene.bounds(0.05), axis=0)
    return bool(across > 1.7 * up)


def _draw_backdrop(ax: Axes, own: Backdrop) -> None:
    """Pictures and land lie under the hazard, and outlines and streets on it."""
    if own.picture is not None:
        ax.imshow(own.picture, extent=tuple(own.bounds.T.ravel()), alpha=0.6, zorder=-1)
    if own.rings:
        land = Path.make_compound_path(*(Path(ring, closed=True) for ring in own.rings))
        ax.add_patch(PathPatch(land, fc=palette.LAND, lw=0, zorder=-1))
    ax.add_collection(
        LineCollection(
            [*own.lines, *own.rings], colors=palette.STREET, linewidths=0.4, alpha=0.6, zorder=1, rasterized=True
        )
    )


def draw_frame(ax: Axes, scene: Scene) -> None:
    (left, bottom), (right, top) = bounds = scene.bounds(0.05)
    if not _is_wide(scene):  # a tall, thin network would leave a sliver of a map
        more = max(0.7 * (top - bottom) - (right - left), 0) / 2
        left, right = left - more, right + more
    if scene.backdrop:
        _draw_backdrop(ax, scene.backdrop)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[], facecolor="#f7f8f6")
    for spine in ax.spines.values():
        spine.set(visible=True, color="#d5dbe1")
    stretch = np.cosh(bounds[:, 1].mean() / RADIUS)
    power = 10 ** np.floor(np.log10(room := (right - left) / stretch / 5))
    metres = max(power * factor for factor in (1, 2, 5) if power * factor <= room)
    x, y = left + 0.03 * (right - left), bottom + 0.035 * (top - bottom)
    ax.plot([x, x + metres * stretch], [y, y], color=palette.INK, lw=2.5, solid_capstyle="butt", zorder=9)
    ax.annotate(
        f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m",
        (x, y),
        (0, 4),
        textcoords="offset points",
        fontsize=9,
        zorder=9,
    )


def draw_lines(ax: Axes, scene: Scene, edges: np.ndarray, colour: str, width: float, **style: Any) -> None:
    xy = scene.strokes(edges)
    breaks = np.flatnonzero(np.isnan(xy[:, 0]))[20_000::20_000]
    for part in np.split(xy, breaks):  # Agg refuses very long paths
        ax.plot(*part.T, color=colour, lw=width, solid_capstyle="round", rasterized=len(scene.edge) > _MANY, **style)


def dot(colour: str, size: float = 8, marker: str = "o", edge: str = "white") -> Line2D:
    return Line2D([], [], marker=marker, ls="", ms=size, mfc=colour, mec=edge)


def draw_legend(ax: Axes, scene: Scene, groups: Mapping[str, Sequence[tuple[Artist, str]]]) -> None:
    """One column for each group under a wide map, and one long column beside any other."""
    wide, rows = _is_wide(scene), max(map(len, groups.values()))
    blank, entries = Patch(visible=False), []
    for heading, items in groups.items():
        if items:
            entries += [(blank, heading), *items, *[(blank, " ")] * (rows - len(items) if wide else 1)]
    place: dict[str, Any] = (
        {"loc": "upper center", "bbox_to_anchor": (0.5, -0.01), "ncols": len(entries) // (rows + 1)}
        if wide
        else {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    )
    drawn = ax.legend(
        [handle for handle, _ in entries],
        [textwrap.shorten(label, 44) or " " for _, label in entries],
        labelspacing=0.45,
        **place,
    )
    for (handle, _), text in zip(entries, drawn.get_texts(), strict=True):
        text.set_fontweight("bold" if handle is blank else "normal")


def draw_sources(ax: Axes, scene: Scene, is_source: np.ndarray, size: float, layer: int) -> tuple[Artist, str]:
    ax.scatter(
        scene.nodes[is_source, 0],
        scene.nodes[is_source, 1],
        s=size,
        marker="D",
        c=palette.INK,
        edgecolors="white",
        linewidths=0.8,
        zorder=layer,
    )
    return dot(palette.INK, 8, "D"), "Source"


def draw_overlay(ax: Axes, overlay: Overlay) -> list[tuple[Artist, str]]:
    (left, bottom), (right, top) = overlay.bounds
    colours = ListedColormap(["#00000000", *overlay.classes.colours])
    ax.imshow(
        overlay.pictures[overlay.shown],
        cmap=colours,
        vmin=-0.5,
        vmax=colours.N - 0.5,
        extent=(left, right, bottom, top),
        alpha=0.5,
        interpolation="nearest",
    )
    return [
        (Patch(color=colour, alpha=0.5, lw=0), label)
        for colour, label in zip(overlay.classes.colours, overlay.classes.labels, strict=True)
    ]


def draw_plan(results: Results, scene: Scene, overlay: Overlay | None, ax: Axes) -> None:
    look, named = results.plan.layout(), legend.measure_classes(results)
    classes = named or legend.rise_classes(results)
    kind = pd.Index(named.labels).get_indexer(look.measure) if named else classes.of(look.rise)
    _draw_works(results, scene, overlay, ax, "Measure" if named else "Raise by", classes, kind)


def draw_years(results: Results, scene: Scene, ax: Axes) -> None:
    classes = legend.year_classes(results)
    assert classes is not None
    _draw_works(results, scene, None, ax, "Built in", classes, classes.of(legend.years(results)))


def _draw_works(
    results: Results,
    scene: Scene,
    overlay: Overlay | None,
    ax: Axes,
    heading: str,
    classes: palette.Classes,
    kind: np.ndarray,
) -> None:
    topology, look, named = results.network.topology, results.plan.layout(), heading == "Measure"
    size, ends = topology.graph.size, topology.graph.ends
    hazard = {overlay.labels[overlay.shown]: draw_overlay(ax, overlay)} if overlay else {}
    live = topology.supply.reached[ends].all(axis=1) & ~topology.supply.is_open
    thin = float(np.clip(60 / np.sqrt(len(ends)), 0.25, 1.0))
    draw_lines(ax, scene, ~live, palette.LINE, 0.7 * thin, ls=":")
    draw_lines(ax, scene, live, "#66727f", 0.9 * thin)
    raised = look.rise > 0
    for number, colour in enumerate(classes.colours):
        draw_lines(ax, scene, (raised & (kind == number))[size:], colour, 2.6 * thin, zorder=3)
    nodes = np.flatnonzero(raised[:size])
    nodes = nodes[np.argsort(-look.spend[nodes], kind="stable")]
    largest, most = float(np.clip(30_000 / max(len(nodes), 1), 12, 260)), look.spend[:size].max() or 1.0
    areas = largest * (0.1 + 0.9 * look.spend[nodes] / most)
    ax.scatter(
        scene.nodes[nodes, 0],
        scene.nodes[nodes, 1],
        s=areas,
        c=np.array(classes.colours)[kind[nodes]],
        edgecolors="white",
        linewidths=0.5 * (largest > 20),
        zorder=5,
        rasterized=len(nodes) > _MANY,
    )
    draw_sources(ax, scene, topology.is_source & raised[:size], 14, 6)
    others = [
        draw_sources(ax, scene, topology.is_source, 110 if topology.is_source.sum() < 10 else 30, 4),
        (Line2D([], [], color="#66727f"), "Line"),
    ]
    others += [(Line2D([], [], color=palette.LINE, ls=":"), "Open, or no source")] * bool((~live).any())
    if len(leaders := legend.leaders(results, _NUMBERED)):
        _numbers(
            ax,
            np.concatenate([scene.nodes, scene.nodes[ends].mean(axis=1)])[leaders],
            np.ptp(scene.bounds(0.05), axis=0).max(),
        )
        others.append((dot("white", 10, edge=palette.INK), "First works, by rank"))
    samples = (
        [float(f"{most * share:.1g}") for share in (0.8, 0.15)]
        if len(nodes) and np.ptp(look.spend[nodes]) > 0.05 * most
        else []
    )
    spends = [
        (dot(palette.LINE, np.sqrt(largest * (0.1 + 0.9 * one / most))), sentences.spend(results, one))
        for one in samples
    ]
    rises = [
        (dot(colour, 9) if is_dot else Line2D([], [], color=colour, lw=3), label)
        for number, (colour, label) in enumerate(zip(classes.colours, classes.labels, strict=True))
        for is_dot in [(kind[nodes] == number).any() if named else len(nodes)]
        if not named or (kind == number).any()
    ]
    draw_frame(ax, scene)
    draw_legend(
        ax,
        scene,
        {heading: rises * bool(raised.any()), "Spend": spends, **hazard, "Network": others},
    )


def _numbers(ax: Axes, xy: np.ndarray, span: float) -> None:
    """Each number goes to the side where it is furthest from those before it."""
    sides, placed = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.5), (1.5, 0)]), xy
    for number, at in enumerate(xy, 1):
        room = np.linalg.norm((at + 0.03 * span * sides)[:, None] - placed, axis=2).min(axis=1)
        side = sides[np.argmax(np.minimum(np.nan_to_num(room), 0.04 * span))]
        placed = np.vstack([placed, at + 0.03 * span * side])
        box, pointer = (
            {"boxstyle": "circle,pad=0.25", "fc": "white", "ec": palette.INK},
            {"arrowstyle": "-", "color": palette.INK, "lw": 0.8, "shrinkA": 0, "shrinkB": 0},
        )
        ax.annotate(
            str(number),
            at,
            16 * side,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8.5,
            fontweight="bold",
            bbox=box,
            arrowprops=pointer,
            zorder=8,
        )


def draw_network(network: Network, scene: Scene, ax: Axes) -> None:
    topology = network.topology
    supply, sources, ends = topology.supply, np.flatnonzero(topology.is_source), topology.graph.ends
    role, source = network.flow["role"].to_numpy()[:-1], supply.source[ends[:, 0]]
    thin, trees = float(np.clip(60 / np.sqrt(len(ends)), 0.25, 1.0)), []
    if topology.zones is not None:
        shade = legend.zone_shades(topology.zones)
        for number, colour in enumerate(palette.SOURCES):
            draw_lines(ax, scene, np.isin(role, (0, 2)) & (shade == number), colour, 1.4 * thin, zorder=3)
            trees.append((Line2D([], [], color=colour), "Each stretch of one colour"))
    for number, colour in enumerate(palette.SOURCES[: len(sources) * (topology.zones is None)]):
        draw_lines(
            ax, scene, (role == 0) & np.isin(source, sources[number :: len(palette.SOURCES)]), colour, 1.4 * thin
        )
        trees.append((Line2D([], [], color=colour), topology.graph.ids.iloc[sources[number]]))
    others = [draw_sources(ax, scene, topology.is_source, 70 if len(sources) < 10 else 25, 5)]
    for number, label, colour, dash in (
        (2, "Loop", palette.LINE, "-"),
        (1, "Normally open", palette.INK, ":"),
        (3, "No source", palette.RISK[2], "--"),
    ):
        draw_lines(ax, scene, role == number, colour, 0.9 * thin, ls=dash)
        others += [(Line2D([], [], color=colour, ls=dash), label)] * bool((role == number).any())
    draw_frame(ax, scene)
    named = {"Supplied from": trees if len(sources) <= len(palette.SOURCES) else []}
    draw_legend(ax, scene, (named if topology.zones is None else {"Zones": trees[:1]}) | {"Network": others})
