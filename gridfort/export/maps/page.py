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
from branca.element import Element, MacroElement
from jinja2 import Template
from PIL import Image
from xstatic.pkg import leaflet

from ...files.json_values import Json, plain
from .. import palette
from .backdrop import Basemap
from .scene import Backdrop, degrees

_SCRIPTS = ("format", "data", "canvas", "drawing", "details", "panel", "replay", "districts", "basemaps", "main")


class _Raw(Element):
    """Text that folium does not run as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Page(MacroElement):
    _template = Template("")

    def __init__(self, data: Json) -> None:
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
    return (resources.files("gridfort.export.maps") / "web" / name).read_text("utf-8")


def _backdrop(own: Backdrop | None) -> Json | None:
    if own is None:
        return None
    strokes = {"lines": own.lines, "rings": own.rings}
    found: Json = {
        name: packed_texts([degrees(one)[:, ::-1].round(6).tolist() for one in some]) for name, some in strokes.items()
    }
    if own.picture is not None:
        Image.fromarray(own.picture).save(data := io.BytesIO(), "webp", quality=75, method=2)
        found["picture"] = "data:image/webp;base64," + base64.b64encode(data.getvalue()).decode()
    return found | {"bounds": degrees(own.bounds)[:, ::-1]}


def page_of(data: Json, bounds: np.ndarray, basemap: Basemap) -> folium.Map:
    corners = degrees(bounds)[:, ::-1]
    options: Json = {"zoomSnap": 0.25, "zoomAnimation": False, "maxZoom": 22}
    page = folium.Map(corners.mean(axis=0).tolist(), tiles=None, zoom_control=False, **options)
    page.default_js, page.default_css = [], []
    colours = {
        name: getattr(palette, name.upper())
        for name in ("sources", "line", "unsupplied", "ink", "accent", "land", "street")
    }
    page.add_child(
        _Page(
            data | {"bounds": corners, "basemap": basemap.tiles, "backdrop": _backdrop(basemap.own), "colours": colours}
        )
    )
    return page


def packed(values: np.ndarray, kind: str, *, rough: bool = False) -> dict[str, str]:
    """Four-byte numbers, regrouped by byte and deflated. Whole numbers go as steps; `rough` keeps four figures."""
    if kind == "int":
        raw = np.diff(np.asarray(values, np.int64), prepend=0).astype("<i4")
    else:
        raw = np.asarray(values, "<f4").view("<u4")
        raw = np.where(np.isnan(values), raw, (raw + 0x80) & 0xFFFFFF00).astype("<u4") if rough else raw
    return {kind: _deflated(raw.view(np.uint8).reshape(-1, 4).T.tobytes())}


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 4)).decode()


def packed_texts(values: list) -> dict[str, str]:
    return {"json": _deflated(json.dumps(values, separators=(",", ":")).encode())}
