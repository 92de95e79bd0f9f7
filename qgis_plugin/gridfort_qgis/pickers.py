"""A text box with a menu of the values that the chosen layer holds."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis import core, gui
from qgis.PyQt.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QToolButton, QWidget

_MOST_VALUES = 40


def values_of(layer: core.QgsVectorLayer, field: str) -> list[str]:
    if (place := layer.fields().lookupField(field)) < 0:
        return []
    return sorted({str(one) for one in layer.uniqueValues(place, _MOST_VALUES + 1) if one not in (None, core.NULL, "")})


class Picker(gui.QgsAbstractProcessingParameterWidgetWrapper):
    def createWidget(self) -> QWidget:
        self.others: dict[str, Any] = {}
        self.box, self.text, self.button = QWidget(), QLineEdit(), QToolButton()
        self.button.setText("Pick ")
        self.button.setMenu(QMenu(self.button))
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.button.menu().aboutToShow.connect(self.fill)
        self.text.textChanged.connect(lambda _: self.widgetValueHasChanged.emit(self))
        row = QHBoxLayout(self.box)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.text)
        row.addWidget(self.button)
        return self.box

    def postInitialize(self, wrappers: list) -> None:
        self.others = {one.parameterDefinition().name(): one for one in wrappers}

    def setWidgetValue(self, value: Any, context: core.QgsProcessingContext) -> None:
        self.text.setText("" if value is None or value == core.NULL else str(value))

    def widgetValue(self) -> str:
        return self.text.text()

    def _layer(self, name: str) -> core.QgsVectorLayer | None:
        value = self.others[name].parameterValue() if name in self.others else None
        value = value.source.staticValue() if isinstance(value, core.QgsProcessingFeatureSourceDefinition) else value
        self.context = core.QgsProcessingContext()  # it owns a layer that is not in the project
        self.context.setProject(core.QgsProject.instance())
        layer = core.QgsProcessingUtils.mapLayerFromString(value, self.context) if isinstance(value, str) else value
        return layer if isinstance(layer, core.QgsVectorLayer) else None

    def fill(self) -> None:
        name, menu = self.parameterDefinition().name().removesuffix("_VALUE"), self.button.menu()
        menu.clear()
        for own in ("LINES", "NODES") if name in ("EXCLUDE", "INCLUDE") else ():
            for field in layer.fields().names() if (layer := self._layer(own)) else ():
                if 1 < len(values := values_of(layer, field)) <= _MOST_VALUES:
                    self._offer(menu.addMenu(field.replace("&", "&&")), [f"{field}={one}" for one in values])
        for picked in (self.others.get(name + end) for end in ("", "_LINES", "_NODES") if "CLUDE" not in name):
            if (
                picked
                and picked.parameterValue()
                and (layer := self._layer(picked.parameterDefinition().parentLayerParameterName()))
            ):
                self._offer(menu, values_of(layer, picked.parameterValue()))
        if menu.isEmpty():
            menu.addAction("Pick a layer and a field first").setEnabled(False)

    def _chosen(self) -> list[str]:
        return [one.strip() for one in self.text.text().split(";") if one.strip()]

    def _offer(self, menu: QMenu, values: list[str]) -> None:
        for value in values[:_MOST_VALUES]:
            action = menu.addAction(value.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(value in self._chosen())
            action.toggled.connect(partial(self._toggle, value))
        if len(values) > _MOST_VALUES:
            menu.addAction("There are more: type them").setEnabled(False)

    def _toggle(self, value: str, is_on: bool) -> None:
        self.text.setText("; ".join([one for one in self._chosen() if one != value] + [value] * is_on))


class ForDialog:
    """A parameter names a class for its dialog to call. In a model, it keeps the plain text box."""

    def __new__(cls, parameter: core.QgsProcessingParameterDefinition, dialog: Any, *_: int) -> Any:
        if hasattr(dialog, "childId"):
            registry = gui.QgsGui.processingGuiRegistry()
            made = registry.createModelerParameterWidget(dialog.model, dialog.childId, parameter, dialog.context)
        else:
            kinds = getattr(core.Qgis, "ProcessingMode", None) or gui.QgsProcessingGui.WidgetType
            made = Picker(parameter, kinds.Batch if "Batch" in type(dialog).__name__ else kinds.Standard)
        made.setDialog(dialog)
        return made
