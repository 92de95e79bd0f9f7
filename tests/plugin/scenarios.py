"""Things that a user does in a QGIS project. Run by QGIS's Python: scenarios.py NAME PROFILE FOLDER."""

import json
import os
import sys
import threading
import time
import traceback
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize

NAME, PROFILE, FOLDER = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
sys.path += [str(PROFILE / "python" / "plugins"), "/usr/share/qgis/python/plugins"]
OUT = str(FOLDER / "out")


def demo():
    from gridfort_qgis.demo import load

    return load(core.QgsProject.instance()) | {"OUTPUT": OUT, "ONLY": "layers"}


def run(algorithm, parameters, feedback=None):
    import processing

    return processing.run(f"gridfort:{algorithm}", parameters, feedback=feedback)


def counts(parameters):
    run("inspect", parameters)
    return json.loads(Path(OUT, "summary.json").read_text())["network"]


def layers_as_qgis_shows_them():
    given = demo()
    lines, found = given["LINES"], {"whole": counts(given)["lines"]}
    memory = lines.materialize(core.QgsFeatureRequest().setLimit(150))
    found["memory"] = counts(given | {"LINES": memory})["lines"]
    lines.selectByExpression("fid <= 120")
    found["selection"] = counts(given | {"LINES": core.QgsProcessingFeatureSourceDefinition(lines.id(), True)})["lines"]
    found["several"] = counts(given | {"LAYERS": [memory]})["lines"]
    lines.setSubsetString("fid <= 170")
    found["filter"] = counts(given)["lines"]
    lines.setSubsetString("")
    lines.startEditing()
    lines.deleteFeature(1)
    found["edits"] = counts(given)["lines"]
    lines.rollBack()
    return found


def results_in_the_project():
    import processing

    project = core.QgsProject.instance()
    result = processing.runAndLoadResults("gridfort:plan", demo() | {"ONLY": None})
    layers = [node.layer() for node in project.layerTreeRoot().findGroup("Flood plan (synthetic flood)").findLayers()]
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(400, 400))
    settings.setExtent(layers[1].extent())
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, legends = job.renderedImage(), {}
    result["legend"] = [rule.label() for rule in layers[0].renderer().rootRule().children()]
    for style in layers[0].styleManager().styles():
        layers[0].styleManager().setCurrentStyle(style)
        legends[style] = layers[0].renderer().rootRule().children()[0].filterExpression()
    return result | {
        "layers": [layer.name() for layer in layers],
        "styles": {style: rule.split('"')[1] for style, rule in legends.items()},
        "alias": layers[0].attributeAlias(layers[0].fields().indexOf("spend")),
        "colours": sorted({image.pixelColor(x, y).name() for x in range(400) for y in range(400)}),
    }


def a_programme():
    import processing

    given = demo() | {"BUDGET": None, "YEARLY_BUDGET": "300k; 300k; 600k", "FIRST_YEAR": 2030, "GAP": 0.1}
    area = processing.run("native:polygonfromlayerextent", {"INPUT": given["LINES"], "OUTPUT": "memory:"})["OUTPUT"]
    processing.runAndLoadResults("gridfort:plan", given | {"AREAS": area})
    group = core.QgsProject.instance().layerTreeRoot().findGroup("Flood plan (synthetic flood)")
    layers = [node.layer() for node in group.findLayers()]
    layers[0].styleManager().setCurrentStyle("By year")
    rules = layers[0].renderer().rootRule().children()[:3]
    return {
        "layers": [layer.name() for layer in layers],
        "shown": {rule.label(): len(list(layers[0].getFeatures(rule.filterExpression()))) for rule in rules},
    }


def a_model():
    import processing

    source, model = core.QgsProcessingModelChildParameterSource, core.QgsProcessingModelAlgorithm("works", "tests")
    plan, pick = map(core.QgsProcessingModelChildAlgorithm, ("gridfort:plan", "native:extractbyexpression"))
    plan.setChildId("plan")
    pick.setChildId("pick")
    for name, value in demo().items():
        plan.addParameterSources(name, [source.fromStaticValue(value.id() if name in ("LINES", "NODES") else value)])
    pick.addParameterSources("INPUT", [source.fromChildOutput("plan", "OUTPUT_NODES")])
    pick.addParameterSources("EXPRESSION", [source.fromStaticValue("spend > 0")])
    pick.addParameterSources("OUTPUT", [source.fromStaticValue(str(FOLDER / "raised.gpkg"))])
    model.addChildAlgorithm(plan)
    model.addChildAlgorithm(pick)
    processing.run(model, {})
    return core.QgsVectorLayer(str(FOLDER / "raised.gpkg")).featureCount()


def wrong_variables():
    """Set here, as they would stop QGIS itself from starting."""
    given = demo()
    os.environ.update(dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"), str(FOLDER)))
    return run("plan", given)["OUTAGE_AFTER"]


def cancelling():
    def children():
        return "".join(path.read_text() for path in Path("/proc/self/task").glob("*/children")).split()

    def cancel_once_running():
        while not feedback.progress():
            time.sleep(0.01)
        seen.extend(children())
        feedback.cancel()

    feedback, seen = core.QgsProcessingFeedback(), []
    threading.Thread(target=cancel_once_running, daemon=True).start()
    result = run("plan", demo() | {"ONLY": None}, feedback)
    return {"result": result, "started": len(seen), "left": children(), "files": list(map(str, Path(OUT).glob("*")))}


def parameters():
    algorithms = core.QgsApplication.processingRegistry().providerById("gridfort").algorithms()
    return {
        one.name(): [part.name() for part in (*one.parameterDefinitions(), *one.outputDefinitions())]
        for one in algorithms
    }


def set_up():
    from gridfort_qgis import installer

    python = installer.install(core.QgsProcessingFeedback())
    try:
        return {"python": python, "outage": run("plan", demo())["OUTAGE_AFTER"]}
    finally:
        core.QgsSettings().remove("gridfort")


if __name__ == "__main__":
    application = core.QgsApplication([], True, str(PROFILE))
    application.initQgis()
    try:
        from gridfort_qgis import classFactory
        from processing.core.Processing import Processing

        Processing.initialize()
        plugin = classFactory(None)
        plugin.initProcessing()
        (FOLDER / "answer.json").write_text(json.dumps(globals()[NAME]()))
    except Exception:
        traceback.print_exc()
    os._exit(not (FOLDER / "answer.json").exists())  # QGIS 3.22 crashes in tidying up
