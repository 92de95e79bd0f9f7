"""Reading engineers' models beside their own libraries, and what --check-backup gains as the simulator scores it."""

from __future__ import annotations

import os
from pathlib import Path

import dss
import numpy as np
import pandapower
from epanet_plus import EpanetAPI

import gridfort as gf
from gridfort.files.models.reading import kind_of, read_model

from measure import reference_data, show, timed

FILES = (
    *("epanet/Net3/Net3.inp", "epanet/L-Town/L-TOWN.inp", "epanet/ky10/ky10.inp", "epanet/Net6/Net6.inp"),
    *("epanet/BWSN2/BWSN_Network_2.inp", "opendss/ieee123/123Bus/IEEE123Switches.dss", "opendss/ieee8500/Master.dss"),
    *("opendss/epri-J1/Master_noPV.dss", "opendss/epri-K1/Master_NoPV.dss", "opendss/smartds-rural/Master.dss"),
    *(f"pandapower/{name}/{name}.json" for name in ("cigre_mv", "multivoltage", "mv_oberrhein")),
)


def by_its_library(path: Path) -> None:
    """The published files are trusted here, but what they write goes nowhere."""
    if path.suffix == ".json":
        pandapower.from_json(str(path))
    elif path.suffix == ".inp":
        api = EpanetAPI(use_project=True, raise_exception_on_error=False)
        api.createproject()
        api.open(str(path), os.devnull, "")
        api.close()
        api.deleteproject()
    else:
        engine = dss.DSS.NewContext()
        engine.AllowChangeDir = engine.AllowEditor = engine.Error.UseExceptions = False
        engine.Text.Command = f'redirect "{path}"'


def reading(path: Path) -> dict:
    own = timed(by_its_library, path, repeats=5)[0]
    tables = timed(read_model, str(path), kind_of(str(path)), None, repeats=5)[0]
    whole = timed(gf.read_network, path, repeats=3)[0]
    return {"model": path.name, "library s": own, "read s": tables, "ratio": tables / own, "read_network s": whole}


def gain(path: Path, budget: str, runs: int, more: dict, **network: bool) -> dict:
    """Both plans meet the same drawn failures. Lines are fragile, with synthetic strengths and costs."""
    options = {
        "exposed": "lines",
        "line_cost": 1,
        "existing": 3,
        "dispersion": 0.4,
        "span": 1000,
        "max_level": 6,
    } | more
    found: dict = {"model": path.name, "budget": budget}
    for check in (False, True):
        plan = gf.fortify(gf.read_network(path, check_backup=check, **network), "uniform(0,2)", budget, **options)
        levels = plan.lines.set_index("line_id")["level"]
        scored = gf.evaluate(gf.read_network(path, **network), "uniform(0,2)", levels, time_limit=0, **options)
        lost = scored.simulate(runs=runs).totals["simulator"]
        found |= {"before": lost["before"], "checked" if check else "plain": lost["after"]}
    return found | {"gain": np.divide(found["plain"] - found["checked"], found["before"] - found["plain"])}


def main() -> None:
    paths = [reference_data() / "models" / name for name in FILES]
    show("Reading", [reading(path) for path in paths])
    show("Service lost, in EPANET", [gain(paths[0], budget, 400, {}) for budget in ("10%", "20%", "40%")])
    # A tie shortens an outage, and spares nobody the trip of their breaker: only minutes can tell the plans apart.
    minutes = {"repair_hours": 24, "minimise": "minutes"}
    show("Service lost, in pandapower", [gain(paths[-1], "10%", 150, minutes, backfeed=True)])


if __name__ == "__main__":
    main()
