"""The provider, and the menu: set up, the demos, study files and the algorithms."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsSettings,
    QgsTask,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QCheckBox, QFileDialog, QMessageBox

from . import demo, engine, installer, opening
from .algorithms import Provider
from .tasks import TASKS

_MENU = "gridfort"
_CONSENT = (
    "gridfort works in a Python of its own, so QGIS's packages are never changed.\n\n"
    "Install downloads uv, that Python and its libraries into this folder. "
    "That takes about 1 GB and a few minutes.\n\n{folder}"
)


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.actions: list[QAction] = []
        self.task: QgsTask | None = None
        self.feedback = QgsProcessingFeedback()

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        entries: dict = {f"{task.title}…": partial(self.open, name) for name, task in TASKS.items() if name != "run"}
        entries |= {"Open a study file…": self.open_study}
        entries |= {f"Load the {name} demo": partial(self.load_demo, name) for name in ("flood", "wind")}
        for label, act in (entries | {"Set up…": self.set_up}).items():
            self.actions.append(QAction(label, self.iface.mainWindow()))
            self.actions[-1].triggered.connect(lambda _, act=act: act())
            self.iface.addPluginToMenu(_MENU, self.actions[-1])

    def unload(self) -> None:
        self.feedback.cancel()
        for action in self.actions:
            self.iface.removePluginMenu(_MENU, action)
        QgsApplication.processingRegistry().removeProvider("gridfort")

    def open(self, task: str, parameters: dict[str, Any] | None = None) -> None:
        import processing

        if not engine.chosen():
            self.set_up()
        if Qgis.QGIS_VERSION_INT >= 40200:  # the dialog became a widget, which only QGIS should show
            processing.execAlgorithmDialog(f"gridfort:{task}", parameters or {})
            return
        self.dialog = processing.createAlgorithmDialog(f"gridfort:{task}", parameters or {})
        self.dialog.show()

    def open_study(self) -> None:
        if not (
            path := QFileDialog.getOpenFileName(self.iface.mainWindow(), "Open a study", "", "Studies (*.toml)")[0]
        ):
            return
        try:
            task, parameters = opening.opened(path, QgsProject.instance())
        except QgsProcessingException as error:
            return self._tell("This study cannot be opened", str(error))
        if doubts := opening.doubts(path):
            self._tell("Check these guesses in the dialog", "\n\n".join(doubts))
        self.open(task, parameters)

    def _tell(self, title: str, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, title, text, parent=self.iface.mainWindow())
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.exec()

    def load_demo(self, name: str = "flood") -> None:
        parameters, canvas = demo.load(QgsProject.instance(), name), self.iface.mapCanvas()
        lines = parameters["LINES"]

        def zoom() -> None:
            canvas.zoomToFeatureExtent(canvas.mapSettings().layerExtentToOutputExtent(lines, lines.extent()))

        QTimer.singleShot(500, zoom)  # after QGIS has set the project's CRS, and zoomed to the rasters
        self.open(name, parameters)

    def set_up(self) -> None:
        if self.task is not None:
            return self.iface.messageBar().pushInfo("gridfort", "The set-up is still running.")
        box = QMessageBox(self.iface.mainWindow())
        box.setWindowTitle("Set up gridfort")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(_CONSENT.format(folder=engine.home()))
        simulators = QCheckBox("With the simulators of EPANET, OpenDSS and pandapower (200 MB more)")
        box.setCheckBox(simulators)
        install = box.addButton("Install", QMessageBox.ButtonRole.AcceptRole)
        existing = box.addButton("Use an existing Python…", QMessageBox.ButtonRole.ActionRole)
        box.addButton(QMessageBox.StandardButton.Cancel)
        box.exec()
        if box.clickedButton() == install:
            self._install(simulators.isChecked())
        elif box.clickedButton() == existing:
            self._choose()

    def _choose(self) -> None:
        # A virtual environment's Python is a link, and only the link knows the environment.
        options = QFileDialog.Option.DontResolveSymlinks
        python = QFileDialog.getOpenFileName(self.iface.mainWindow(), "A Python that has gridfort", options=options)[0]
        if python and not (why := engine.fault(python)):
            QgsSettings().setValue(engine.SETTING, python)
        if python:
            self._report(why and f"{why} Choose another, or click Install.")

    def _install(self, with_simulators: bool) -> None:
        def work(task: QgsTask) -> str:
            self.feedback.progressChanged.connect(task.setProgress, Qt.ConnectionType.DirectConnection)
            try:
                installer.install(self.feedback, with_simulators)
            except (QgsProcessingException, OSError) as error:
                return str(error)
            return ""

        def finished(error: Exception | None, failure: str = "") -> None:
            self.task = None
            if not self.feedback.isCanceled():
                self._report(failure or (error and str(error)))

        self.feedback = QgsProcessingFeedback()
        self.task = task = QgsTask.fromFunction("Setting up gridfort", work, on_finished=finished)
        task.cancel = lambda: (self.feedback.cancel(), QgsTask.cancel(task))
        QgsApplication.taskManager().addTask(task)
        self.iface.messageBar().pushInfo("gridfort", "Setting up. You can keep working meanwhile.")

    def _report(self, failure: Any) -> None:
        if failure:
            self._tell("gridfort is not set up", failure)
        else:
            self.iface.messageBar().pushSuccess("gridfort", "Ready. Try Plugins > gridfort > Load the flood demo.")
