"""The algorithms. Each writes a study file, runs gridfort on it, and hands back what that wrote."""

from __future__ import annotations

import shutil
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from . import engine, results, study
from .parameters import in_dialog_words
from .tasks import TASKS

_PROGRESS = {
    "Reading the": 5,
    "Connecting": 15,
    "Checking the": 25,
    "Finding the hazard": 35,
    "Searching": 45,
    "Solving other": 50,
    "Simulating": 50,
    "Scoring the plan": 55,
    "Planning without": 60,
    "Comparing": 65,
    "Drawing the budget": 70,
    "Writing the layers": 85,
    "Drawing the map": 90,
    "Writing the report": 95,
}


class Algorithm(core.QgsProcessingAlgorithm):
    def __init__(self, task: str) -> None:
        super().__init__()
        self.task, self.command, self.wanted = task, TASKS[task].command, TASKS[task].wanted

    def createInstance(self) -> Algorithm:
        return Algorithm(self.task)

    def name(self) -> str:
        return self.task

    def displayName(self) -> str:
        return TASKS[self.task].title

    def group(self) -> str:
        return TASKS[self.task].group

    def groupId(self) -> str:
        return self.group().lower().replace(" ", "")

    def icon(self) -> QIcon:
        return QIcon(str(engine.HERE / "icon.svg"))

    def shortHelpString(self) -> str:
        return " ".join((engine.HERE / "help" / f"{self.task}.html").read_text("utf-8").split())

    def initAlgorithm(self, config: Any = None) -> None:
        for one in self.wanted:
            self.addParameter(one.definition())
        self.addParameter(core.QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results"))
        for name, kind, label, _ in results.OUTPUTS[self.command]:
            self.addOutput(kind(name, label))

    def checkParameterValues(self, parameters: dict, context: core.QgsProcessingContext) -> tuple[bool, str]:
        """Scripts may give several layers where the dialog takes one, and maps as YEARS=FILE."""
        first = {name: study.listed(parameters.get(name))[:1] for name in ("LINES", "NODES")}
        plain = {**parameters, **{name: values[0] for name, values in first.items() if values}, "HAZARD": None}
        return super().checkParameterValues(plain, context)

    def prepareAlgorithm(self, parameters: dict, context: core.QgsProcessingContext, feedback: Any) -> bool:
        self.entries = study.entries(self, self.wanted, parameters, context)
        return True

    def processAlgorithm(self, parameters: dict, context: core.QgsProcessingContext, feedback: Any) -> dict[str, Any]:
        python, out = engine.python(), Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        # Copies stay with the results, so that their study.toml can repeat the run.
        copies, status = out / "inputs" / f"{time.strftime('%Y-%m-%d')}-{uuid.uuid4().hex[:6]}", 1
        errors: list[str] = []
        self.is_writing = False
        for hazard in (one for one in self.entries.get("hazard", ()) if isinstance(one, str)):
            if stated := study.WITH_PERIOD.fullmatch(hazard):
                feedback.pushInfo(f"{stated[1]}-year map: {stated[2]}")
        try:
            with tempfile.TemporaryDirectory() as scratch:
                arguments = study.arguments(self.entries, Path(scratch), copies, context, feedback)
                command = [*engine.gridfort(python), *arguments, "--out", str(out)]
                status = engine.run(command, lambda line: self._heard(line, errors, feedback), feedback)
        except OSError as error:
            errors.append(f"{error.filename or out}: {error.strerror}. Choose another folder for the results.")
        finally:
            if status:
                shutil.rmtree(copies, ignore_errors=True)
        if feedback.isCanceled():
            if self.is_writing:  # on Windows the process is ended before it can clear up
                shutil.rmtree(out / ".gridfort-writing", ignore_errors=True)
            return {}
        if status:
            raise QgsProcessingException("\n".join(errors) or f"gridfort ended without a result. {engine.SET_UP}")
        return results.collect(self.command, out, self.entries.get("title", TASKS[self.task].result), context)

    def _heard(self, line: str, errors: list[str], feedback: core.QgsProcessingFeedback) -> None:
        line = in_dialog_words(line, self.wanted)
        if line.startswith("Error: "):
            errors.append(line.removeprefix("Error: "))
        elif line.startswith("Warning: "):
            feedback.pushWarning(line)
        elif line.endswith(" ..."):
            self.is_writing = True
            feedback.setProgressText(line)
            feedback.setProgress(
                max([feedback.progress(), *(done for step, done in _PROGRESS.items() if line.startswith(step))])
            )
        else:
            feedback.pushInfo(line)


class Provider(core.QgsProcessingProvider):
    def id(self) -> str:
        return "gridfort"

    def name(self) -> str:
        return "gridfort"

    def icon(self) -> QIcon:
        return QIcon(str(engine.HERE / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for command in TASKS:
            self.addAlgorithm(Algorithm(command))
