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


def short_tasks():
    from gridfort_qgis.demo import load

    given = load(core.QgsProject.instance(), "wind") | {"OUTPUT": OUT, "ONLY": "layers"}
    plain = {
        name: given[name] for name in given if name in ("LINES", "NODES", "CUSTOMERS", "HAZARD", "YEARS", "OUTPUT")
    }
    plain |= {"SOURCE": "type=substation", "CURVE": "pole-class-5", "BETTER_CURVE": "pole-class-1", "PRICE": 30_000}
    plain |= {"WIND_AVERAGING": "3s", "BUDGET": "90k", "MORE": 'only = "layers"\ngap = 0.01'}
    return [run("flood", demo())["OUTAGE_AFTER"], run("wind", given)["OUTAGE_AFTER"], run("wind", plain)["SPENT"]]


def opened_studies():
    """For each of the folder's study files: its task, what has no field, and the study that the dialog then runs."""
    from gridfort_qgis import opening, study
    from gridfort_qgis.algorithms import Algorithm

    found, context = {}, core.QgsProcessingContext()
    context.setProject(core.QgsProject.instance())
    for path in sorted(FOLDER.rglob("*.toml")):
        task, given = opening.opened(str(path), context.project())
        algorithm = Algorithm(task)
        algorithm.initAlgorithm()
        entries = study.entries(algorithm, algorithm.wanted, given, context)
        text = study.as_toml(entries, FOLDER / "copies", context, core.QgsFeedback())
        found[path.relative_to(FOLDER).as_posix()] = [task, given["MORE"], text]
    return found


def what_the_user_set():
    from gridfort_qgis import layers

    given, context = demo(), core.QgsProcessingContext()
    for name in given["HAZARD"]:
        core.QgsProject.instance().mapLayer(name).dataProvider().setUserNoDataValue(1, [core.QgsRasterRange(1, 255)])
    run("flood", given)
    (FOLDER / "sites.csv").write_text("east,north\n1,2\n")
    table = core.QgsVectorLayer(f"{FOLDER}/sites.csv|option:X_POSSIBLE_NAMES=east|option:Y_POSSIBLE_NAMES=north")
    tiles = core.QgsRasterLayer("type=xyz&url=http://127.0.0.1:9/%7Bz%7D/%7Bx%7D/%7By%7D.png", "tiles", "wms")
    return [isinstance(layers.vector(table, context), layers.Copy), layers.backdrop(tiles, context)]


def picking():
    from gridfort_qgis.algorithms import Algorithm
    from processing.gui.wrappers import WidgetWrapperFactory
    from qgis import gui
    from qgis.PyQt.QtWidgets import QDialog

    given, algorithm, wrappers = demo(), Algorithm("flood"), {}
    algorithm.initAlgorithm()
    context, widgets = core.QgsProcessingContext(), [QDialog()]
    context.setProject(core.QgsProject.instance())
    generator = type("Own", (gui.QgsProcessingContextGenerator,), {"processingContext": lambda _: context})()
    for name in ("LINES", "NODES", "SOURCE", "SOURCE_VALUE"):
        wrappers[name] = WidgetWrapperFactory.create_wrapper(algorithm.parameterDefinition(name), widgets[0])
        wrappers[name].registerProcessingContextGenerator(generator)
        widgets.append(wrappers[name].createWrappedWidget(context))
    for one in wrappers.values():
        one.postInitialize(list(wrappers.values()))
    for name, one in wrappers.items():
        one.setParameterValue(given[name], context)
    picker = wrappers["SOURCE_VALUE"]
    picker.fill()
    offered = {one.text(): one.isChecked() for one in picker.button.menu().actions()}
    next(one for one in picker.button.menu().actions() if not one.isChecked()).toggle()
    return [offered, picker.parameterValue()]


def dialogs():
    """How many pickers each algorithm's dialog has."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog
    from qgis.PyQt.QtWidgets import QMainWindow, QToolButton

    window, found = QMainWindow(), {}
    for one in core.QgsApplication.processingRegistry().providerById("gridfort").algorithms():
        dialog = AlgorithmDialog(one.create(), parent=window)
        found[one.name()] = sum(button.text() == "Pick " for button in dialog.findChildren(QToolButton))
    return found


def failing_set_up():
    from gridfort_qgis import engine, installer

    try:
        installer.install(core.QgsProcessingFeedback())
    except core.QgsProcessingException as error:
        return [str(error), str(engine.home()), os.listdir(engine.home())]


def on_other_computers():
    from gridfort_qgis import engine, installer, uv
    from qgis.PyQt.QtNetwork import QNetworkProxy

    os.environ["PYTHONEXECUTABLE"] = sys.executable
    found = {"fault": engine.fault(engine.chosen())}
    for name, python in (("own", engine.chosen()), ("other", sys.executable)):
        try:
            found[name] = installer.check_target(python, Path(engine.chosen()).parents[1])
        except core.QgsProcessingException as error:
            found[name] = str(error)
    page = (FOLDER / "page.html").read_text()
    found["wheels"] = [
        uv.wheel_in(page, *one)[0] for one in (("win32", "AMD64"), ("win32", "ARM64"), ("darwin", "arm64"))
    ]
    proxy = QNetworkProxy(QNetworkProxy.HttpProxy, "127.0.0.1", 9, "me", "p@ss")
    core.QgsNetworkAccessManager.instance().setFallbackProxyAndExcludes(proxy, [], [])
    return found | {"proxy": uv.proxy()["HTTPS_PROXY"]}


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
