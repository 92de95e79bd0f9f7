"""Carry out a command: check its options, claim the folder, call the library, and say what came of it."""

from __future__ import annotations

import atexit
import gc
import sys
import warnings
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from .. import options as opt
from ..errors import Faults, GridfortWarning
from ..export.folder import Folder, claimed
from ..phrases import listing, quoted, with_unit
from . import terminal
from .study import GROUPS, unconfirmed


def run(command: str, given: dict[str, Any], out: Path, study_path: Path | None) -> None:
    opt.build_all(given, *GROUPS[command])
    own_study = out / "study.toml"
    keep_study = study_path is not None and own_study.exists() and own_study.samefile(study_path)
    with claimed(out) as folder, terminal.progress(), _loaded():
        rows, notes, files = _carried_out(
            command, given, folder, keep_study, unconfirmed(study_path) if study_path else []
        )
    names = sorted(
        {
            file.name
            for file in files
            if file.parent == folder.path and file.suffix not in (".qml", ".shx", ".dbf", ".prj", ".cpg")
        }
    )
    terminal.show([*rows, ("Files", f"in {folder.path}: {listing(names, 20)}")], notes)


def _loaded() -> AbstractContextManager[None]:
    """Load the library. Its many objects last, so the collector would search them in vain, now and at the end."""
    if is_first := "gridfort.api" not in sys.modules:
        gc.disable()
    from .. import api  # noqa: F401
    from ..solver.first_run import without_waiting

    if is_first:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()
        atexit.register(gc.freeze)
    return without_waiting()


def _carried_out(
    command: str, given: dict[str, Any], folder: Folder, keep_study: bool, doubts: list[str]
) -> tuple[list, list[str], list[Path]]:
    from .. import api
    from ..export import write
    from ..export.text import overview, simulation, stress
    from ..planning import decide
    from ..planning.question import Question
    from ..planning.stress import futures

    output = opt.build(opt.OutputOptions, given)
    layers, hazards = given.get("layers", ()), given.get("hazard", ())
    if command == "inspect":
        network = api.results_of(api.network_of(layers, opt.among(given, opt.NetworkOptions), inspecting=True))
        return (
            overview.of_network(network),
            network.warnings,
            write.write_network(network, folder, output, keep_study=keep_study),
        )
    if command == "fit":
        hazard = api.read_hazard(*hazards, network=given.get("network"), **opt.among(given, opt.HazardOptions))
        files = write.write_hazard(api.results_of(hazard), folder, output, keep_study=keep_study)
        return overview.of_hazard(api.results_of(hazard)), hazard.summary["warnings"], files

    faults, several = Faults(), given.get("hazards")
    has_levels = any("levels" in one for one in (given, *(several or {}).values()))
    scores = command == "evaluate" or (command != "plan" and has_levels)
    with faults.gather():
        futures.parsed(opt.build(opt.StressOptions, given).vary)
    with faults.gather():
        if not several:
            decide.check(Question(*opt.build_all(given, *opt.PLANNING)), scoring=scores)
    with faults.gather():
        hazard = several or api.read_hazard(*hazards, **opt.among(given, opt.HazardOptions))
    with faults.gather():
        network = api.read_network(*layers, **opt.among(given, opt.NetworkOptions))
    faults.raise_any()
    folder.check_free(["plan.gpkg"], [])
    planning = opt.among(given, *opt.PLANNING, *[opt.HazardOptions] * bool(several))
    with terminal.prompt_to_stop(folder.discard):
        plan = (
            api.evaluate(network, hazard, given.get("levels"), **planning)
            if scores
            else api.fortify(network, hazard, **planning)
        )
        plan.warnings[:0] = doubts
        results, check, rows = api.results_of(plan), None, []
        if command == "stress":
            rows = stress.overview(check := api.results_of(plan.stress(**opt.among(given, opt.StressOptions))))
        elif command == "simulate":
            rows = simulation.overview(
                check := api.results_of(plan.simulate(**opt.among(given, opt.SimulationOptions)))
            )
        summary = write.summary_of(results, output)
    files = write.write_plan(results, summary, folder, output, keep_study=keep_study, check=check)
    return overview.of_plan(results) + rows, results.warnings + (check.warnings if check else []), files


def draft(files: list[str], out: Path, given: dict[str, Any]) -> None:
    from ..api.drafting import drafted

    with terminal.progress():
        path, found = drafted(tuple(files), out, given)
    rows = [("Read", one) for one in found.remarks if not one.startswith("Note: ")]
    rows += [("Confirm", f"{key} = {found.values[key]!r}: {doubt}") for key, doubt in found.doubts.items()]
    rows += [("Missing", one) for one in found.missing]
    step = (
        "Give what is missing as options to init, or add it"
        if found.missing
        else f"Check the lines marked {opt.CONFIRM}"
    )
    terminal.show([*rows, ("Next", f"{step} in {path}. Then: gridfort run {quoted(str(path))}")], [])


def list_curves(names: list[str], table: str | None, out: Path | None, reading: dict[str, Any]) -> None:
    from .. import api

    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", GridfortWarning)
        found = api.curves(*names, curves=table, **reading)
    files = found.write(out) if out else []
    width = found.table["name"].str.len().max() + 2
    terminal.show([], [str(one.message) for one in said if one.category is GridfortWarning])
    for row in found.table.fillna({"unit": ""}).to_dict("records"):
        shape = "faults for each km" if row["per_km"] else f"median {with_unit(row['median'], row['unit'])}"
        shape += f", dispersion {row['dispersion']:g}" * (row["dispersion"] >= 0)
        terminal.say(f"{row['name']:<{width}}", "; ".join(filter(None, (row["asset"], shape, row["source"]))))
    terminal.say("", f"The plots are in {files[0]}." if files else "To plot them, add --out DIR.")
