"""The folium page: everything inside it, so that it draws with no network."""

from __future__ import annotations

import base64
import html
import io
import json
import re
import zlib
from importlib import resources
from pathlib import Path
from typing import Any

import folium
import numpy as np
import shapely
from branca.element import Element, MacroElement
from jinja2 import Template
from PIL import Image
from xstatic.pkg import leaflet

from ..errors import InputError
from ..hazard.maps import Maps
from ..hazard.model import Hazard
from ..hazard.stated import plain
from ..network.model import Network, Topology
from ..planning.plan import Plan
from ..planning.study import Outcome, Study
from . import looks, palette, words
from .figures import data_uri
from .scene import Overlay, Scene, degrees, mercator, overlay, padded

_SCRIPTS = ("format", "data", "canvas", "drawing", "details", "panel", "main")
_MOST_BYTES = 12_000_000
_MOST_PROBLEMS = 2_000


class _Raw(Element):
    """Text that folium does not run as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Page(MacroElement):
    _template = Template("")

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__()
        self.data = data

    def render(self, **_: Any) -> Any:
        root: Any = self.get_root()
        page: Any = self._parent
        library = Path(leaflet.BASE_DIR)
        styles = re.sub(r"url\([^)]*\)", "none", (library / "leaflet.css").read_text("utf-8")) + _asset("map.css")
        code = re.sub(r"//# sourceMappingURL=\S+", "", (library / "leaflet.js").read_text("utf-8"))
        head = (
            f'<title>{html.escape(self.data["title"])}</title><link rel="icon" '
            f'href="data:,"><style>{styles}</style><script>{code}</script>'
        )
        data = json.dumps(plain(self.data), separators=(",", ":")).replace("<", "\\u003c")
        # folium asks for styles and icons that only its own CDN files use.
        for name in [name for name in root.header._children if "glyphicon" in name.lower()]:
            del root.header._children[name]
        root.header.add_child(_Raw(head), name="gridfort")
        root.html.add_child(
            _Raw(_asset("panel.html") + f'<script type="application/json" id="gf-data">{data}</script>'),
            name="gridfort",
        )
        scripts = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
        root.script.add_child(
            _Raw(f'(function (map) {{\n"use strict";\n{scripts}\n}})({page.get_name()});'), name="gridfort"
        )


def _asset(name: str) -> str:
    return (resources.files("gridfort.export") / "assets" / name).read_text("utf-8")


def _map(data: dict[str, Any], bounds: np.ndarray, basemap: str) -> folium.Map:
    corners = degrees(bounds)[:, ::-1]
    options: dict[str, Any] = {"zoomSnap": 0.25, "zoomAnimation": False, "maxZoom": 22}
    page = folium.Map(corners.mean(axis=0).tolist(), tiles=None, zoom_control=False, **options)
    page.default_js, page.default_css = [], []
    colours = {name: getattr(palette, name.upper()) for name in ("sources", "line", "unsupplied", "ink", "accent")}
    page.add_child(_Page(data | {"bounds": corners, "basemap": basemap, "colours": colours}))
    return page


def _packed(values: np.ndarray, kind: str, *, rough: bool = False) -> dict[str, str]:
    """Four-byte numbers, regrouped by byte and deflated. Whole numbers go as steps; `rough` keeps four figures."""
    if kind == "int":
        raw = np.diff(np.asarray(values, np.int64), prepend=0).astype("<i4")
    else:
        raw = np.asarray(values, "<f4").view("<u4")
        raw = np.where(np.isnan(values), raw, (raw + 0x80) & 0xFFFFFF00).astype("<u4") if rough else raw
    return {kind: _deflated(raw.view(np.uint8).reshape(-1, 4).T.tobytes())}


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 4)).decode()


def _texts(values: list) -> dict[str, str]:
    return {"json": _deflated(json.dumps(values, separators=(",", ":")).encode())}


def _geometry(topology: Topology, scene: Scene) -> dict[str, Any]:
    """Places go as whole steps from a corner, a billionth of the extent each but no finer than a centimetre."""
    bounds, graph = scene.bounds(0), topology.graph
    step = max(float(np.ptp(bounds, axis=0).max()) / 1e9, 0.01)
    nodes, vertices = (np.nan_to_num((xy - bounds[0]) / step, nan=-1).round() for xy in (scene.nodes, scene.vertices))
    whole = {
        "x": nodes[:, 0],
        "y": nodes[:, 1],
        "vx": vertices[:, 0],
        "vy": vertices[:, 1],
        "first": scene.first,
        "strokeEdge": scene.edge,
    }
    whole |= {
        "a": graph.ends[:, 0],
        "b": graph.ends[:, 1],
        "row": topology.edge_row,
        "open": topology.supply.is_open,
        "source": topology.supply.source,
    }
    return {name: _packed(values, "int") for name, values in whole.items()} | {
        "origin": bounds[0],
        "step": step,
        "ids": _texts(graph.ids.tolist()),
        "lineIds": _texts(topology.line_ids.tolist()),
        "customers": _packed(topology.customers, "float"),
        "length": _packed(graph.length, "float", rough=True),
    }


def _overlay(found: Overlay | None) -> dict[str, Any] | None:
    if found is None:
        return None
    pictures = []
    for classes in found.pictures:
        image, data = Image.fromarray(classes), io.BytesIO()
        image.putpalette(bytes(3) + b"".join(bytes.fromhex(colour[1:]) for colour in found.classes.colours))
        image.save(data, "png", transparency=0)
        pictures.append(data_uri(data.getvalue(), "png"))
    return {
        "bounds": degrees(found.bounds)[:, ::-1],
        "labels": found.labels,
        "pictures": pictures,
        "classes": vars(found.classes),
        "shown": found.shown,
    }


def _stop(study: Study, outcome: Outcome, measures: list[str], rough: bool) -> dict[str, Any]:
    """One position of the slider."""
    look = looks.Look.of(study, outcome)
    stop: dict[str, Any] = {
        name: _packed(getattr(look, name), "float", rough=rough) for name in ("rise", "spend", "chance")
    }
    stop["edge"] = _packed(look.edge - study.assets.topology.supply.edge, "int")
    if measures:
        number = {name: i for i, name in enumerate(measures)}
        stop["measure"] = _packed(np.array([number.get(name, -1) for name in look.measure]), "int")
    return stop | {
        "budget": outcome.budget,
        "spent": outcome.spent,
        "outage": outcome.outage,
        "raised": int((look.rise > 0).sum()),
    }


def plan_map(plan: Plan, scene: Scene, hazard: Overlay | None, title: str | None, basemap: str) -> folium.Map:
    study, topology = plan._study, plan._study.assets.topology
    measures = sorted({name for group in study.terms.measures for name in group.names})
    works = plan.works.head(8)
    data = _geometry(topology, scene) | {
        "kind": "plan",
        "title": words.title(plan, title),
        "headline": words.headline(plan),
        "proof": words.proof(plan),
        "per": words.per(plan),
        "scenario": study.exposure.is_scenario,
        "unit": words.level_unit(plan),
        "currency": words.currency(plan),
        "before": plan.outage_before,
        "today": _stop(study, study.today, [], False),
        "edge": _packed(topology.supply.edge, "int"),
        "levelNow": _packed(looks.spread(study, study.terms.existing, np.nan), "float"),
        "work": _packed(looks.spread(study, plan._works.of_asset, 0), "int"),
        "works": works[["work", "ids", "spend", "customers"]]
        .assign(leader=looks.leaders(plan, len(works)))
        .to_dict("records"),
        "measures": measures,
        "riseClasses": vars(looks.rise_classes(plan)),
        "riskClasses": vars(looks.risk_classes(plan)),
        "overlay": _overlay(hazard),
        "warnings": plan.warnings,
    }
    own = _stop(study, plan._outcome, measures, False) | {
        "own": True,
        "budget": plan.spent if plan._best else plan.budget,
    }
    others = [_stop(study, one, measures, True) for one in plan._curve if plan._best or one.budget != plan.budget]
    sizes = [len(json.dumps(plain(part))) for part in (data, own, others)]
    room = max(2, int(len(others) * (_MOST_BYTES - sizes[0] - sizes[1]) / sizes[2]))
    thinned = [scene.thinned]
    if room < len(others):
        thinned.append(
            f"To keep this page small, the slider shows {room + 1} of the {len(others) + 1} budgets that were planned."
        )
        others = [others[round(i)] for i in np.linspace(0, len(others) - 1, room)]
    stops = sorted([*others, own], key=lambda stop: stop["budget"])
    data |= {"stops": stops, "thinned": list(filter(None, thinned))}
    return _map(data, scene.bounds(0.02), basemap)


def network_map(network: Network, title: str | None, basemap: str) -> folium.Map:
    topology, problems = network._topology, network.problems
    scene, problems = Scene.of(topology), problems[problems.geometry.notna() & (problems["grade"] == "warning")]
    shown = problems.head(_MOST_PROBLEMS)
    places = degrees(mercator(shapely.get_coordinates(shown.geometry.values), problems.crs))[:, ::-1]
    cut = f"The first {len(shown):,} of {len(problems):,} problems are marked." if len(shown) < len(problems) else None
    data = _geometry(topology, scene) | {
        "kind": "network",
        "title": title or "Network check",
        "headline": words.network_line(network.summary) + ".",
        "edge": _packed(topology.supply.edge, "int"),
        "problems": [{"at": at, "message": message} for at, message in zip(places, shown["message"], strict=True)],
        "warnings": network.warnings,
        "thinned": list(filter(None, (scene.thinned, cut))),
    }
    return _map(data, scene.bounds(0.02), basemap)


def hazard_map(hazard: Hazard, title: str | None, basemap: str) -> folium.Map:
    if not isinstance(hazard._model, Maps):
        raise InputError("This hazard is the same everywhere, so it has no map. Use plot().")
    places = hazard._model.sources[0].cover() if hazard._places is None else hazard._places
    bounds = padded(mercator(places.vertices[0], places.crs), 0.05)
    data = {
        "kind": "hazard",
        "title": title or "Hazard",
        "headline": f"From {hazard._describe()}.",
        "warnings": hazard.warnings,
        "thinned": [],
    }
    return _map(data | {"overlay": _overlay(overlay(hazard, bounds, 100))}, bounds, basemap)
