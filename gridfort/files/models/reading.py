"""Tell a model from a layer, in a file or in memory, and read it."""

from __future__ import annotations

import gc
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...paths import existing
from .model import Model


class Saved(str):
    """The path of a model that was given in memory. Its `folder` lasts as long as this does."""

    folder: tempfile.TemporaryDirectory


def saved(given: Any) -> Saved | None:
    """None if it is no model. Each is written by its own library, which the user has loaded."""
    package = (getattr(given, "__name__", "") if isinstance(given, type(sys)) else type(given).__module__).partition(
        "."
    )[0]
    names = {
        "pandapower": "model.json",
        "wntr": "model.inp",
        "epanet_plus": "model.inp",
        "dss": "Master.dss",
        "opendssdirect": "Master.dss",
    }
    if package not in names:
        return None
    folder = tempfile.TemporaryDirectory(prefix="gridfort-")
    found = Saved(os.path.join(folder.name, names[package]))
    found.folder = folder
    try:
        _save(given, package, found)
    except Exception as error:  # each library has errors of its own
        raise InputError(
            f"This object of {package} holds no model that can be saved ({error}). Give the whole network, such as "
            "dss.DSS or the module opendssdirect, once it is loaded; or give its file."
        ) from None
    return found


def _save(given: Any, package: str, path: Saved) -> None:
    if package == "pandapower":
        sys.modules[package].to_json(given, str(path))
    elif package == "wntr":
        sys.modules[package].network.write_inpfile(given, str(path))
    elif package == "epanet_plus":
        given.saveinpfile(str(path))
    else:
        if isinstance(given, type(sys)):
            given = given.DSS if package == "dss" else given.dss
        engine = given if package == "dss" else given.to_dss_python()
        flags = sys.modules["dss"].enums.DSSSaveFlags
        getattr(engine, "ActiveCircuit", engine).Save(
            path.folder.name, flags.IncludeDisabled | flags.IsOpen | flags.SetVoltageBases | flags.ExcludeMeterZones
        )


def kind_of(given: object) -> str | None:
    if not isinstance(given, str) or not os.path.isfile(path := Path(given).expanduser()):
        return None
    suffix = path.suffix.lower()
    if suffix not in (".inp", ".dss", ".json", ".txt", ".p", ".pkl", ".pickle", ".net"):
        return None
    with existing(path).open("rb") as file:
        head = file.read(2_000_000 if suffix == ".inp" else 20_000).replace(b"\0", b"")
    if suffix in (".p", ".pkl", ".pickle"):
        raise InputError(
            f"{path}: a pickle can run any code, so it is never opened. Save the network with pandapower.to_json."
        )
    if suffix == ".net":
        raise InputError(f"{path}: this is EPANET's binary format. Open it there, and use File > Export > Network.")
    if suffix == ".json":
        is_net = (
            re.search(rb'pandapowerNet|"bus"\s*:\s*\{\s*"_module"', head) and b'"FeatureCollection"' not in head[:500]
        )
        return "pandapower" if is_net else None
    if re.search(rb"(?im)^\s*\[(CONDUITS|SUBCATCHMENTS)\]", head):
        return None
    if suffix == ".inp" or re.search(rb"(?im)^\s*\[JUNCTIONS\]", head):
        return "epanet"
    return "opendss" if suffix == ".dss" or re.search(rb"(?im)^\s*new\s+(object=)?.?circuit\.", head) else None


def read_model(given: str, kind: str, encoding: str | None) -> Model:
    from . import epanet, opendss, pandapower

    reader, collects = {"epanet": epanet, "opendss": opendss, "pandapower": pandapower}[kind], gc.isenabled()
    gc.disable()  # it would search the many small lists again and again, for half of the time
    try:
        return reader.read(Path(given).expanduser(), encoding)
    finally:
        if collects:
            gc.enable()
