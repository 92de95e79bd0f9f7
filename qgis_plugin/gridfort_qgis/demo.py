"""Load a demo's layers, and fill in the dialog for them."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from . import engine

_PERIODS = (10, 50, 100, 500)


def load(project: core.QgsProject, name: str = "flood") -> dict[str, Any]:
    """Returns the parameters of the task of that name. The files are copied, as an upgrade removes its own."""
    folder = engine.home() / "demo"
    if not (folder / "wind").is_dir():
        shutil.copytree(engine.bundled() / "data" / "demo", folder, dirs_exist_ok=True)
    return _wind(project, folder / "wind") if name == "wind" else _flood(project, folder)


def _show(
    project: core.QgsProject, title: str, nodes: core.QgsVectorLayer, lines: core.QgsVectorLayer, others: list
) -> None:
    """Of the others, only the last is drawn."""
    nodes.renderer().setSymbol(
        core.QgsMarkerSymbol.createSimple({"color": "#566573", "size": "1", "outline_style": "no"})
    )
    lines.renderer().setSymbol(core.QgsLineSymbol.createSimple({"color": "#8793a0"}))
    group = project.layerTreeRoot().insertGroup(0, title)
    for layer in (nodes, lines, *others):
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(layer not in others[:-1])


def _wind(project: core.QgsProject, folder: Path) -> dict[str, Any]:
    nodes, lines = (
        core.QgsVectorLayer(f"{folder}/network.gpkg|layername={name}", name) for name in ("stations", "lines")
    )
    storms = core.QgsRasterLayer(str(folder / "synthetic_storms.tif"), "Synthetic storms")
    areas = core.QgsVectorLayer(str(folder / "districts.geojson"), "districts")
    areas.renderer().setSymbol(core.QgsFillSymbol.createSimple({"color": "#f4f2ec", "outline_color": "#c9c4b8"}))
    _show(project, "gridfort wind demo", nodes, lines, [storms, areas])
    return {
        "LINES": lines,
        "NODES": nodes,
        "SOURCE": "type",
        "SOURCE_VALUE": "substation",
        "CUSTOMERS": "customers",
        "CUSTOMER_CLASS": "class",
        "ID": "name",
        "PROTECTION_LINES": "device",
        "PROTECTION_VALUE": "breaker; fuse; recloser",
        "SWITCH_LINES": "device",
        "SWITCH_VALUE": "switch",
        "HAZARD": [storms.id()],
        "YEARS": 30,
        "WIND_AVERAGING": "3s",
        "EXPOSED": "lines",
        "ASSET_TYPE_LINES": "type",
        "COSTS": str(folder / "synthetic_types.csv"),
        "MEASURES": str(folder / "synthetic_measures.csv"),
        "CLASS_COSTS": str(folder / "synthetic_class_costs.csv"),
        "SPAN_NUMBER": 60,
        "FAULT_FACTOR": "trees",
        "BUDGET": "2M",
        "CURRENCY": "€",
        "MINIMISE": "money",
        "PROJECTS": "zones",
        "AREAS": areas,
        "TITLE": "Storm plan (synthetic storms)",
    }


def _flood(project: core.QgsProject, folder: Path) -> dict[str, Any]:
    nodes, lines = (
        core.QgsVectorLayer(f"{folder}/network.gpkg|layername={name}", name) for name in ("stations", "cables")
    )
    maps = [
        core.QgsRasterLayer(str(folder / f"synthetic_flood_{t}yr.tif"), f"Synthetic flood, {t} years") for t in _PERIODS
    ]
    _show(project, "gridfort demo", nodes, lines, maps)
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
