"""A run's files as Processing outputs, and its layers loaded with their styles, in a group."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtXml import QDomDocument

_LAYER, _PAGE, _NUMBER = (
    core.QgsProcessingOutputVectorLayer,
    core.QgsProcessingOutputHtml,
    core.QgsProcessingOutputNumber,
)
_PLAN = [
    ("OUTPUT_LINES", _LAYER, "Lines", "plan.gpkg|layername=lines"),
    ("OUTPUT_NODES", _LAYER, "Nodes", "plan.gpkg|layername=nodes"),
    ("OUTPUT_DISTRICTS", _LAYER, "Districts", "plan.gpkg|layername=districts"),
    ("MAP", _PAGE, "Map", "map.html"),
    ("REPORT", _PAGE, "Report", "report.html"),
    ("SPENT", _NUMBER, "Spent", "spent"),
    ("OUTAGE_BEFORE", _NUMBER, "Outage before", "outage_before"),
    ("OUTAGE_AFTER", _NUMBER, "Outage after", "outage_after"),
    ("PROVEN_GAP", _NUMBER, "Gap", "gap"),
    ("MINUTES_BEFORE", _NUMBER, "Customer-minutes before", "minutes_before"),
    ("MINUTES_AFTER", _NUMBER, "Customer-minutes after", "minutes_after"),
]
OUTPUTS = {
    "inspect": [
        ("OUTPUT_LINES", _LAYER, "Lines", "network.gpkg|layername=lines"),
        ("OUTPUT_NODES", _LAYER, "Nodes", "network.gpkg|layername=nodes"),
        ("PROBLEMS", _LAYER, "Problems", "network.gpkg|layername=problems"),
        ("MAP", _PAGE, "Map", "network.html"),
    ],
    "fit": [("REPORT", _PAGE, "Fit", "fit.html"), ("FIT", core.QgsProcessingOutputFile, "Saved fit", "hazard.json")],
    "plan": _PLAN,
    "evaluate": _PLAN,
    "run": _PLAN,
    "init": [("STUDY", core.QgsProcessingOutputFile, "Study file", "study.toml")],
    "simulate": [*_PLAN, ("SIMULATION", _PAGE, "Simulation", "simulation.html")],
    "stress": [
        *_PLAN,
        ("STRESS", _PAGE, "Stress test", "stress.html"),
        ("REGRET", _NUMBER, "Worst regret", "worst_regret"),
    ],
}
"""For each algorithm: an output's name, class and label, and its file or its key in summary.json."""
_kept: list[Any] = []
"""QGIS does not keep a post-processor alive."""


class _Styled(core.QgsProcessingLayerPostProcessorInterface):
    def __init__(self, label: str, group: str) -> None:
        super().__init__()
        self.label, self.group = label, group

    def postProcessLayer(self, layer: core.QgsVectorLayer, context: core.QgsProcessingContext, _: Any) -> None:
        layer.setName(self.label)
        _load_styles(layer)
        root = context.project().layerTreeRoot()
        node = root.findLayer(layer.id())
        if node and node.parent().name() != self.group:  # from 3.32 on, QGIS has done this already
            group = root.findGroup(self.group) or root.insertGroup(0, self.group)
            above = [one for one in group.findLayers() if _height(one.layer()) < _height(layer)]
            group.insertChildNode(len(above), node.clone())
            node.parent().removeChildNode(node)


def _height(layer: core.QgsVectorLayer) -> tuple[bool, ...]:
    return layer.name() != "Problems", layer.name() != "Nodes", layer.name() == "Districts"


def _load_styles(layer: core.QgsVectorLayer) -> None:
    """The default style, with the others under the layer's Styles menu."""
    layer.loadDefaultStyle()
    own, ids, names = layer.listStylesInDatabase()[:3]
    manager = layer.styleManager()
    if own < 2:
        return
    manager.renameStyle(manager.currentStyle(), names[0])
    for place in range(1, own):
        document = QDomDocument()
        document.setContent(layer.getStyleFromDatabase(ids[place])[0])
        manager.addStyleFromLayer(names[place])
        manager.setCurrentStyle(names[place])
        layer.importNamedStyle(document)
    manager.setCurrentStyle(names[0])


def collect(command: str, folder: Path, title: str, context: core.QgsProcessingContext) -> dict[str, Any]:
    if command == "init":
        return {"OUTPUT": str(folder), "STUDY": str(folder / "study.toml")}
    summary = json.loads((folder / "summary.json").read_bytes())
    found: dict[str, Any] = {"OUTPUT": str(folder)}
    group, number = title, 1
    while context.project() and context.project().layerTreeRoot().findGroup(group):
        number += 1
        group = f"{title} {number}"
    for place, (name, kind, label, where) in enumerate(OUTPUTS[command]):
        if name == "OUTPUT_DISTRICTS" and "areas" not in summary:
            continue
        if kind is _NUMBER:
            found[name] = summary.get(where)
        elif where.partition("|")[0] in summary["files"]:
            found[name] = str(folder / where)
        if kind is _LAYER and name in found and context.project():
            details = core.QgsProcessingContext.LayerDetails(label, context.project(), name)
            details.groupName, details.layerSortKey = group, -1 if name == "OUTPUT_DISTRICTS" else place
            _kept.append(_Styled(label, group))
            details.setPostProcessor(_kept[-1])
            context.addLayerToLoadOnCompletion(found[name], details)
    return found
