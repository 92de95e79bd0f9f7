"""Write all the files of a run."""

from __future__ import annotations

import json
import logging
import shutil
import sqlite3
import textwrap
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from .. import __version__
from ..files.json_values import Json
from ..hazard.model import Hazard
from ..memory import give_back
from ..network.model import Network
from ..options import OutputOptions, changed
from ..results.plan import Results
from ..results.simulated import Simulated
from ..results.stress import Stressed
from ..results.summary import summary as plan_summary
from .folder import Folder, write_failure
from .layers import formats, styled
from .layers.formats import Styled
from .study_file import StudyFile
from .text import sentences

log = logging.getLogger("gridfort")
_LAYER_FORMATS = ("shp", "geojson", "parquet")

# Pages and pictures are imported where they are written: with --only layers, their libraries are never loaded.


@contextmanager
def _writing(folder: Folder) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error, DataLayerError, DataSourceError) as error:
        raise write_failure(folder.path, error) from None


def _finish(
    folder: Folder,
    study: StudyFile,
    summary: Json,
    options: OutputOptions,
    keep_study: bool,
    outdated: list[str],
) -> list[Path]:
    study.add_options(changed(options), Path())
    if "outage_after" not in summary and folder.earlier_files():
        for name in ("summary.json", "study.toml"):
            if (folder.path / name).is_file():
                shutil.copyfile(folder.path / name, folder.stage / f"plan-{name}")
        study.notes.append(
            "This folder holds a plan. Its study file and summary are now plan-study.toml and plan-summary.json."
        )
    if not keep_study:
        study.write()
    files = sorted({path.name for path in folder.stage.iterdir() if path.is_file()} | {"summary.json", "study.toml"})
    summary = summary | {"warnings": [*summary["warnings"], *study.notes], "version": __version__, "files": files}
    (folder.stage / "summary.json").write_text(
        json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False), encoding="utf-8"
    )
    for note in study.notes:
        log.warning(note)
    return folder.commit(study.inputs, [name for name in outdated if name != "study.toml"])


def _write_layers(found: list[Styled], stem: Path, options: OutputOptions) -> list[str]:
    log.info("Writing the layers")
    give_back()
    found = [layer for layer in found if len(layer.frame) or layer.name in ("nodes", "lines", "problems")]
    formats.write_geopackage(found, stem.with_suffix(".gpkg"))
    notes = [
        note
        for suffix in _LAYER_FORMATS
        if suffix in options.export
        for layer in found
        for note in formats.write_other(layer, stem, suffix)
    ]
    return list(dict.fromkeys(notes))


def summary_of(results: Results, options: OutputOptions) -> Json:
    """This does the rest of the solving that the outputs need: the usual rules, and the budget curve."""
    give_back()
    return plan_summary(results, with_curve=options.only != "layers")


def write_plan(
    results: Results,
    summary: Json,
    folder: Folder,
    options: OutputOptions,
    *,
    keep_study: bool = False,
    check: Stressed | Simulated | None = None,
) -> list[Path]:
    """With `keep_study`, the folder's own study.toml is the one being run, and stays as it is."""
    full, stage = options.only != "layers", folder.stage
    with _writing(folder):
        study = StudyFile.start(folder, "evaluate" if results.status == "evaluated" else "plan")
        study.add_plan(results)
        folder.check_free(["plan.gpkg"], study.inputs)
        study.notes += _write_layers(styled.of_plan(results, check), stage / "plan", options)
        if check:
            _write_check(check, study, options)
            summary = summary | check.summary()
        if full or "xlsx" in options.export:
            from .workbook import write_workbook

            log.info("Writing the list of works")
            write_workbook(results, stage / "works.xlsx", options.title)
        if full or {"png", "pdf"} & set(options.export):
            _draw_plan(results, stage, options)
        return _finish(folder, study, summary, options, keep_study, folder.earlier_files())


def _write_check(check: Stressed | Simulated, of_plan: StudyFile, options: OutputOptions) -> None:
    """Its page, and a study file that repeats it."""
    from .pages import simulation, stress

    log.info("Writing what was found")
    if isinstance(check, Stressed):
        command, name, page = "stress", "stress.html", stress.page(check, options.title)
    else:
        command, name, page = "simulate", "simulation.html", simulation.page(check, options.title)
    study = replace(of_plan, entries=of_plan.entries | {"command": command})
    study.add_planning(check.recipe.options | changed(options), check.recipe)
    study.write(f"{command}.toml")
    (of_plan.folder.stage / name).write_text(page, encoding="utf-8")


def _draw_plan(results: Results, stage: Path, options: OutputOptions) -> None:
    from .maps.overlay import setting

    log.info("Drawing the map")
    results.replays()
    with ThreadPoolExecutor(1) as pool:  # the hazard is sampled while the libraries load
        sampling = pool.submit(setting, results)
        from .charts import rendering
        from .maps import static_map, webmap
        from .pages import report
    scene, overlay = sampling.result()
    basemap = webmap.basemap_for(results.network.topology, scene, options.basemap)
    scene = replace(scene, backdrop=basemap.own)

    def slide(ax: Any) -> None:
        static_map.draw_plan(results, scene, overlay, ax)
        ax.figure.suptitle(sentences.title(results, options.title), fontweight="bold", fontsize=15)
        ax.set_title(textwrap.fill(sentences.headline(results), 80), fontsize=10.5)

    for kind in {"png", "pdf"} & set(options.export):
        width, height = static_map.size_for(scene)
        (stage / f"map.{kind}").write_bytes(rendering.rendered(slide, (width, height + 0.9), kind, 220))
    if options.only != "layers":
        webmap.plan_map(results, scene, overlay, options.title, basemap).save(stage / "map.html")
        log.info("Writing the report")
        (stage / "report.html").write_text(report.plan_report(results, scene, overlay, options.title), encoding="utf-8")


def write_network(network: Network, folder: Folder, options: OutputOptions, *, keep_study: bool = False) -> list[Path]:
    with _writing(folder):
        study = StudyFile.start(folder, "inspect")
        study.add_network(network)
        study.notes += _write_layers(
            styled.of_network(network),
            folder.stage / "network",
            options,
        )
        if options.only != "layers":
            from .maps.webmap import network_map

            log.info("Drawing the map")
            network_map(network, options.title, options.basemap).save(folder.stage / "network.html")
        return _finish(folder, study, network.summary, options, keep_study, [])


def write_hazard(hazard: Hazard, folder: Folder, options: OutputOptions, *, keep_study: bool = False) -> list[Path]:
    from .pages.report import fit_report

    saved = hazard.saved()
    log.info("Checking the fit")
    with _writing(folder):
        study = StudyFile.start(folder, "fit")
        study.add_hazard(hazard)
        if hazard.where.layers:
            study.add_layers("network", hazard.where.layers, hazard.origin.cwd)
        if saved:
            (folder.stage / "hazard.json").write_text(json.dumps(saved, indent=1), encoding="utf-8")
        (folder.stage / "fit.html").write_text(fit_report(hazard, options.title), encoding="utf-8")
        return _finish(folder, study, hazard.summary, options, keep_study, [])


def write_curves(table: pd.DataFrame, points: pd.DataFrame, folder: Folder) -> list[Path]:
    from .pages.report import curves_page

    with _writing(folder):
        (folder.stage / "curves.html").write_text(curves_page(table, points), encoding="utf-8")
        return folder.commit([], [])
