"""Load the demo's layers, and fill in the dialog for them."""

from __future__ import annotations

import shutil
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from . import engine

_PERIODS = (10, 50, 100, 500)


def load(project: core.QgsProject) -> dict[str, Any]:
    """Returns the parameters of the plan. The files are copied first, as an upgrade removes the plugin's own."""
    folder = engine.home() / "demo"
    if not folder.is_dir():
        shutil.copytree(engine.bundled() / "data" / "demo", folder)
    nodes, lines = (
        core.QgsVectorLayer(f"{folder}/network.gpkg|layername={name}", name) for name in ("stations", "cables")
    )
    maps = [
        core.QgsRasterLayer(str(folder / f"synthetic_flood_{t}yr.tif"), f"Synthetic flood, {t} years") for t in _PERIODS
    ]
    nodes.renderer().setSymbol(
        core.QgsMarkerSymbol.createSimple({"color": "#566573", "size": "1", "outline_style": "no"})
    )
    lines.renderer().setSymbol(core.QgsLineSymbol.createSimple({"color": "#8793a0"}))
    group = project.layerTreeRoot().insertGroup(0, "gridfort demo")
    for layer in (nodes, lines, *maps):
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(layer not in maps[:-1])
    for layer in maps:
        _as_water(layer)
    return {
        "LINES": lines,
        "NODES": nodes,
        "SOURCE": "type",
        "SOURCE_VALUE": "substation",
        "CUSTOMERS": "customers",
        "ID": "name",
        "FROM": "from_name",
        "TO": "to_name",
        "OPEN": "is_open",
        "HAZARD": [layer.id() for layer in maps],
        "RETURN_PERIODS": ", ".join(map(str, _PERIODS)),
        "UNIT": "m",
        "BUDGET": "1.5M",
        "EXISTING": "plinth_m",
        "ASSET_TYPE": "type",
        "COSTS": str(folder / "synthetic_costs.csv"),
        "CURRENCY": "€",
        "OUTAGE_COST": 400,
        "TITLE": "Flood plan (synthetic flood)",
    }


def _as_water(layer: core.QgsRasterLayer) -> None:
    ramp, shader = core.QgsColorRampShader(0, 4), core.QgsRasterShader()
    stops = ((0, "#00d3e6f5"), (0.05, "#80d3e6f5"), (4, "#a04f92c8"))
    ramp.setColorRampItemList([core.QgsColorRampShader.ColorRampItem(depth, QColor(colour)) for depth, colour in stops])
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
