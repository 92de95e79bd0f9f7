"""Write all the files of a run."""

from __future__ import annotations

import json
import logging
import shutil
import sqlite3
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyogrio.errors import DataLayerError, DataSourceError

from .. import __version__
from ..hazard.model import Hazard
from ..hazard.saved import saved_form
from ..network.model import Network
from ..options import OutputOptions, changed
from ..planning.plan import Plan
from . import layers, looks, styles, words
from .folder import Folder, write_failure
from .layers import Styled
from .study_file import StudyFile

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
    summary: dict[str, Any],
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
    found = [layer for layer in found if len(layer.frame) or layer.name in ("nodes", "lines", "problems")]
    layers.write_geopackage(found, stem.with_suffix(".gpkg"))
    return [
        note
        for suffix in _LAYER_FORMATS
        if suffix in options.export
        for layer in found
        for note in layers.write_other(layer, stem, suffix)
    ]


def _styled(name: str, frame: Any, rules: dict[str, list[styles.Rule]], terms: dict[str, str]) -> Styled:
    return Styled(name, frame, {title: styles.qml(found, frame.columns, terms) for title, found in rules.items()})


def _plan_layers(plan: Plan) -> list[Styled]:
    rise, risk = looks.rise_classes(plan), looks.risk_classes(plan)
    unit, currency = (f" ({text})" if text else "" for text in (words.level_unit(plan), plan._money.currency))
    event = f" in the {words.figure(plan._reference_years)}-year event" if plan._reference_years else ""
    terms = {
        "unit": unit,
        "currency": currency,
        "per": "in this event" if plan._study.exposure.is_scenario else "in a year",
        "event": event,
    }
    nodes, areas = layers.points_and_areas(plan.nodes)

    def with_risks(rules: list[styles.Rule], lines: bool) -> dict[str, list[styles.Rule]]:
        return {
            "What to fortify": rules,
            "Risk today": styles.risk("p_before", risk, lines=lines),
            "Risk after": styles.risk("p_after", risk, lines=lines),
        }

    return [
        _styled("nodes", nodes, with_risks(styles.plan_nodes(nodes, rise), False), terms),
        _styled("lines", plan.lines, with_risks(styles.plan_lines(plan.lines, rise), True), terms),
        _styled("links", plan.links, {"Links": styles.links()}, terms),
        _styled("areas", areas, {"Areas": styles.areas()}, terms),
    ]


def summary_of(plan: Plan, options: OutputOptions) -> dict[str, Any]:
    """This does the rest of the solving that the outputs need: the usual rules, and the budget curve."""
    return plan._summary(options.only != "layers")


def write_plan(
    plan: Plan, summary: dict[str, Any], folder: Folder, options: OutputOptions, *, keep_study: bool = False
) -> list[Path]:
    """With `keep_study`, the folder's own study.toml is the one being run, and stays as it is."""
    full, stage = options.only != "layers", folder.stage
    with _writing(folder):
        study = StudyFile.start(folder, "evaluate" if plan.status == "evaluated" else "plan")
        study.add_plan(plan)
        folder.check_free(["plan.gpkg"], study.inputs)
        study.notes += _write_layers(_plan_layers(plan), stage / "plan", options)
        if full or "xlsx" in options.export:
            from .workbook import write_workbook

            log.info("Writing the list of works")
            write_workbook(plan, stage / "works.xlsx", options.title)
        if full or {"png", "pdf"} & set(options.export):
            _draw_plan(plan, stage, options)
        return _finish(folder, study, summary, options, keep_study, folder.earlier_files())


def _draw_plan(plan: Plan, stage: Path, options: OutputOptions) -> None:
    from . import figures, report, static_map, webmap

    log.info("Drawing the map")
    scene, overlay = looks.setting(plan)

    def slide(ax: Any) -> None:
        static_map.draw_plan(plan, scene, overlay, ax)
        ax.figure.suptitle(words.title(plan, options.title), fontweight="bold", fontsize=15)
        ax.set_title(textwrap.fill(words.headline(plan), 80), fontsize=10.5)

    for kind in {"png", "pdf"} & set(options.export):
        width, height = static_map.size_for(scene)
        (stage / f"map.{kind}").write_bytes(figures.rendered(slide, (width, height + 0.9), kind, 220))
    if options.only != "layers":
        webmap.plan_map(plan, scene, overlay, options.title, options.basemap).save(stage / "map.html")
        log.info("Writing the report")
        (stage / "report.html").write_text(report.plan_report(plan, scene, overlay, options.title), encoding="utf-8")


def write_network(network: Network, folder: Folder, options: OutputOptions, *, keep_study: bool = False) -> list[Path]:
    nodes, areas = layers.points_and_areas(network.nodes)
    found = [
        ("nodes", nodes, styles.network_nodes()),
        ("lines", network.lines, styles.network_lines(network.lines)),
        ("problems", network.problems, styles.problems(network.problems)),
        ("links", network.links, styles.links()),
        ("areas", areas, styles.areas()),
    ]
    with _writing(folder):
        study = StudyFile.start(folder, "inspect")
        study.add_network(network)
        study.notes += _write_layers(
            [_styled(name, frame, {"Network": rules}, {}) for name, frame, rules in found],
            folder.stage / "network",
            options,
        )
        if options.only != "layers":
            from .webmap import network_map

            log.info("Drawing the map")
            network_map(network, options.title, options.basemap).save(folder.stage / "network.html")
        return _finish(folder, study, network.summary, options, keep_study, [])


def write_hazard(hazard: Hazard, folder: Folder, options: OutputOptions, *, keep_study: bool = False) -> list[Path]:
    from .report import fit_report

    saved = saved_form(hazard._fit, hazard.unit, hazard._notes, from_maps=hazard._has_maps)
    log.info("Checking the fit")
    with _writing(folder):
        study = StudyFile.start(folder, "fit")
        study.add_hazard(hazard)
        if hazard._footprint:
            study.add_layers("network", hazard._footprint, hazard._cwd)
        if saved:
            (folder.stage / "hazard.json").write_text(json.dumps(saved, indent=1), encoding="utf-8")
        (folder.stage / "fit.html").write_text(fit_report(hazard, options.title), encoding="utf-8")
        return _finish(folder, study, hazard.summary, options, keep_study, [])
