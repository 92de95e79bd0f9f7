"""Who gains, by district: as a picture, and as data for the interactive map."""

from __future__ import annotations

import textwrap

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ...files.json_values import Json
from ...phrases import count, figure
from ...results.plan import Results
from .. import legend, palette
from ..text import sentences
from .scene import Scene, degrees, mercator
from .static_map import draw_frame, draw_legend, draw_lines

_MOST_NAMED, _MOST_SHOWN, _NO_CUSTOMERS = 30, 3000, "#e9ebed"


def _drawn(results: Results, scene: Scene) -> list[tuple[Json, shapely.Geometry, str]]:
    """Each district that shows: its figures, its shape in Web Mercator as far as it shows, and its colour."""
    areas, classes, bounds = results.areas(), legend.gain_classes(results), scene.bounds(0.5)
    areas = areas[areas.geometry.notna()].nlargest(_MOST_SHOWN, "customers")
    shapes = shapely.transform(np.asarray(areas.geometry.values), lambda xy: np.nan_to_num(mercator(xy, areas.crs)))
    shapes = shapely.clip_by_rect(shapely.simplify(shapes, np.ptp(bounds, axis=0).max() / 4000), *bounds.ravel())
    colours = np.where(
        areas["gain"].isna(), _NO_CUSTOMERS, np.array(classes.colours)[classes.of(areas["gain"].fillna(0))]
    )
    rows = areas.loc[:, :"gain"].to_dict("records")
    return [one for one in zip(rows, shapes, colours.tolist(), strict=True) if one[1].area]


def _rings(shape: shapely.Geometry) -> list[np.ndarray]:
    parts = [shapely.geometry.polygon.orient(one) for one in shapely.get_parts(shape) if one.geom_type == "Polygon"]
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


def draw(results: Results, scene: Scene, ax: Axes) -> None:
    found, classes, window = _drawn(results, scene), legend.gain_classes(results), shapely.box(*scene.bounds(0).ravel())
    for row, shape, colour in found:
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in _rings(shape)))
        ax.add_patch(PathPatch(outline, fc=colour, ec="white", lw=1.6 if len(found) <= _MOST_NAMED else 0.4))
        if len(found) <= _MOST_NAMED and (seen := shapely.make_valid(shape) & window).area:
            at, halo = (
                shapely.get_coordinates(seen.point_on_surface())[0],
                [withStroke(linewidth=3, foreground="white")],
            )
            spend = float(f"{row['spend']:.2g}")
            text = f"{textwrap.shorten(row['area'], 28)}\n{sentences.spend(results, spend)}"
            ax.text(at[0], at[1], text, ha="center", va="center", fontsize=9, path_effects=halo, zorder=6, clip_on=True)
    raised = results.plan.layout().rise > 0
    size = results.network.topology.graph.size
    draw_lines(ax, scene, ~raised[size:], "#66727f", 0.35, alpha=0.6)
    draw_lines(ax, scene, raised[size:], palette.RISE[3], 1.3)
    ax.scatter(
        scene.nodes[raised[:size], 0], scene.nodes[raised[:size], 1], s=9, c=palette.RISE[3], linewidths=0, zorder=4
    )
    draw_frame(ax, scene)
    keys = [(Patch(color=colour), label) for colour, label in zip(classes.colours, classes.labels, strict=True)]
    work = [(Line2D([], [], color=palette.RISE[3], marker="o", ms=3), "Fortified")]
    draw_legend(ax, scene, {"Spared, of 100 customers": keys, "Network": work})


def for_the_page(results: Results, scene: Scene) -> Json | None:
    if not results.has_areas:
        return None
    shown = [
        {
            "name": row["area"],
            "colour": colour,
            "rings": [degrees(ring)[:, ::-1].round(5) for ring in _rings(shape)],
            "text": f"{count(row['customers'], 'customer')}. Out {sentences.per(results)}: "
            f"{figure(row['outage_before'])} today, {figure(row['outage_after'])} with the plan. "
            f"Spent here: {sentences.spend(results, row['spend'])}.",
        }
        for row, shape, colour in _drawn(results, scene)
    ]
    return {"shown": shown, "classes": vars(legend.gain_classes(results)), "heading": legend.gain_heading(results)}
