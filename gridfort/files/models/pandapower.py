"""Read a pandapower network from its JSON, and run it. Only its plain tables are read: the rest can name modules."""

from __future__ import annotations

import json
import warnings
from collections.abc import Set
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...phrases import listing
from .model import PROTECTION, SWITCH, Model, Run, library, text_of

Tables = dict[str, pd.DataFrame]
_LINKS = (
    ("line", "from_bus", "to_bus"),
    ("trafo", "hv_bus", "lv_bus"),
    ("trafo3w", "hv_bus", "mv_bus"),
    ("trafo3w", "hv_bus", "lv_bus"),
    ("impedance", "from_bus", "to_bus"),
    ("tcsc", "from_bus", "to_bus"),
    ("dcline", "from_bus", "to_bus"),
)
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_PLAIN = (str, int, float, bool, type(None))


def _contents(path: Path, encoding: str | None) -> tuple[dict[str, dict], dict[str, Any]]:
    """The tables in pandas' split form, with their types; and the plain values, such as the version."""
    whole = json.loads(text_of(path, encoding))
    whole = whole.get("_object", whole)
    whole, tables = json.loads(whole) if isinstance(whole, str) else whole, {}
    for name, own in whole.items():
        if isinstance(own, dict) and own.get("_class") == "DataFrame" and not name.startswith(("res_", "_")):
            table = json.loads(own["_object"])
            if "data" not in table:  # by columns, as before version 2
                table = json.loads(pd.DataFrame(table).rename(index=int).to_json(orient="split", double_precision=15))
            tables[name] = table | {"dtype": own.get("dtype") or {}}
    return tables, {name: own for name, own in whole.items() if isinstance(own, _PLAIN) and not name.startswith("_")}


def read(path: Path, encoding: str | None) -> Model:
    try:
        contents, plain = _contents(path, encoding)
        tables = {
            name: pd.DataFrame(own["data"], own["index"], own["columns"])
            for name, own in contents.items()
            if own["data"]
        }
        (links, bends), nodes = _links(tables), _nodes(tables)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not whole JSON. Save it again, with pandapower.to_json."
        ) from None
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(
            f"{path}: this pandapower network lacks a part, or has a broken one ({error}). "
            "Save it again, with pandapower.to_json."
        ) from None
    if len(bad := links["id"][~links["from_id"].isin(nodes["id"]) | ~links["to_id"].isin(nodes["id"])]):
        raise InputError(f"{path}: {listing(bad.tolist())} end at a bus that the network lacks. Add it, or drop them.")
    nodes.insert(
        1,
        "type",
        np.select(
            [nodes["is_source"], nodes["id"].isin(links["to_id"][links["type"] == "transformer"])],
            ["source", "transformer"],
            "bus",
        ),
    )
    simulator = partial(Pandapower, path, contents, plain)
    return Model("pandapower", str(path), nodes, links, "loads", "a load of the model", simulator, bends)


def _running(tables: Tables, name: str) -> pd.DataFrame:
    table = tables.get(name, pd.DataFrame(columns=["bus", "in_service"]))
    return table[table["in_service"].astype(bool)]


def _coordinates(cell: object) -> Any:
    found = json.loads(cell) if isinstance(cell, str) and cell.startswith("{") else cell
    return found.get("coordinates") if isinstance(found, dict) else found if isinstance(found, list) else None


def _nodes(tables: Tables) -> pd.DataFrame:
    bus, loads, gens = tables["bus"], _running(tables, "load"), _running(tables, "gen")
    power = (loads["p_mw"] if "p_mw" in loads else loads.get("p_kw", 0) / 1000) * loads.get("scaling", 1.0)
    loads, unbalanced = loads.assign(p_mw=power, loads=1.0), _running(tables, "asymmetric_load")
    power = unbalanced.filter(regex="^p_[abc]_mw$").sum(axis=1) * unbalanced.get("scaling", 1.0)
    parts = [one[["bus", "loads", "p_mw"]] for one in (loads, unbalanced.assign(p_mw=power, loads=1.0))]
    sums = (
        pd.concat([one.astype(float) for one in parts])
        .groupby("bus")
        .sum()
        .reindex(bus.index.astype(float), fill_value=0.0)
    )
    sources = [
        *_running(tables, "ext_grid")["bus"],
        *(gens["bus"][gens["slack"].astype(bool)] if "slack" in gens else ()),
    ]
    if "bus_geodata" in tables:
        xy = tables["bus_geodata"][["x", "y"]].reindex(bus.index).to_numpy(float)
    else:
        xy = np.array([(_coordinates(one) or (np.nan, np.nan))[:2] for one in bus.get("geo", [None] * len(bus))], float)
    found = {
        "id": bus.index.astype(str),
        "name": bus["name"].map(str, na_action="ignore").array,
        "is_source": bus.index.isin(sources),
    }
    found |= {name: sums[name].to_numpy() for name in sums} | {"kv": bus["vn_kv"].array, "x": xy[:, 0], "y": xy[:, 1]}
    return pd.DataFrame(found)


def _links(tables: Tables) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    switches = tables.get("switch", pd.DataFrame(columns=["bus", "element", "et", "type", "closed", "name"]))
    switches = switches.assign(device=np.where(switches["type"].isin(["CB", "fuse", "Fuse"]), PROTECTION, SWITCH))
    couplers = switches[switches["et"] == "b"].assign(in_service=lambda own: own["closed"])
    dead, parts = tables["bus"].index[~tables["bus"]["in_service"].astype(bool)], []
    for kind, start, stop in (*_LINKS, ("switch", "bus", "element")):
        if not len(table := couplers if kind == "switch" else tables.get(kind, couplers[:0])):
            continue
        own = switches[switches["et"].map(_SWITCHED) == kind]
        at = [own[own["bus"].to_numpy() == table[end].reindex(own["element"]).to_numpy()] for end in (start, stop)]
        own, (has_start, has_stop) = pd.concat(at), (table.index.isin(one["element"]) for one in at)
        part = {"id": f"{kind} " + table.index.astype(str) + (f" {stop[:2]}" if kind == "trafo3w" else "")}
        part |= {
            "name": table["name"].map(str, na_action="ignore"),
            "from_id": table[start].astype(int).astype(str),
            "to_id": table[stop].astype(int).astype(str),
        }
        is_open = ~table["in_service"].astype(bool) | table.index.isin(own["element"][~own["closed"].astype(bool)])
        part |= {
            "is_open": is_open | table[start].isin(dead) | table[stop].isin(dead),
            "one_way": kind.startswith("trafo"),
        }
        part |= {
            "type": "transformer" if kind.startswith("trafo") else kind,
            "material": table.get("std_type"),
            "stated_m": np.nan,
        }
        if kind == "line":
            part |= {
                "type": table["type"].map({"ol": "overhead", "cs": "underground"}).fillna("line"),
                "stated_m": 1000 * table["length_km"].astype(float),
            }
        device = (
            table["device"]
            if kind == "switch"
            else own.groupby("element")["device"].min().reindex(table.index).fillna("")
        )
        part |= {"device": device, "device_at": np.select([has_start & has_stop, has_stop], ["both", "to"], "from")}
        parts.append(pd.DataFrame(part, table.index))
    drawn = tables["line_geodata"]["coords"] if "line_geodata" in tables else tables.get("line", {}).get("geo", {})
    bends = {f"line {at}": np.array(own, float)[:, :2] for at, cell in drawn.items() if (own := _coordinates(cell))}
    return pd.concat(parts, ignore_index=True), bends


class Pandapower:
    """A balanced power flow."""

    name = "pandapower"

    def __init__(self, path: Path, contents: dict[str, dict], plain: dict[str, Any]) -> None:
        self._library = library("pandapower", "pandapower", "Simulating a pandapower model")
        self._net = net = self._library.create_empty_network()
        net.update({name: plain[name] for name in ("f_hz", "sn_mva", "version", "format_version") if name in plain})
        net.format_version = plain.get("format_version", plain.get("version", "2.0.0"))
        for name, own in contents.items():
            if name in net and name not in ("controller", "group") or name.endswith(("_geodata", "_table")):
                table = pd.DataFrame(own["data"], own["index"] or pd.Index([], "int64"), own["columns"])
                kinds = {
                    key: kind
                    for key, kind in own["dtype"].items()
                    if key in table and kind in ("float64", "int64", "uint32", "int32", "bool")
                }
                net[name] = table.astype(kinds, errors="ignore")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._library.convert_format(net)
            self._limits: np.ndarray | float = np.inf
            self._least = 0.0
            self.run(set(), set(), 0)
        except Exception as error:  # it has no class of its own for a network that it cannot use
            raise InputError(f"{path}: pandapower cannot run this network ({error}). Correct it there.") from None
        self._limits = np.maximum(100, np.nan_to_num(self._loading()) + 1)
        self._least = min(0.9, net.res_bus["vm_pu"].min() - 0.01)

    def _loading(self) -> np.ndarray:
        return np.concatenate([self._net[f"res_{name}"]["loading_percent"] for name in _SWITCHED.values()])

    def run(self, opened: Set[str], closed: Set[str], hours: float) -> Run:
        net = self._net
        saved = {name: net[name].copy() for name in {"switch", *(link.split()[0] for link in (*opened, *closed))}}
        for link in (*closed, *opened):
            name, at = link.split()[0], int(link.split()[1])
            if name == "trafo3w" and link in opened:  # one winding
                self._library.create_switch(net, net.trafo3w.at[at, f"{link.split()[2]}_bus"], at, "t3", closed=False)
                continue
            net[name].at[at, "closed" if name == "switch" else "in_service"] = link not in opened
            net.switch.loc[(net.switch["et"].map(_SWITCHED) == name) & (net.switch["element"] == at), "closed"] = True
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._library.runpp(net, numba=False, max_iteration=30)
        except (self._library.LoadflowNotConverged, UserWarning):  # the latter, where no source is left
            return Run(np.zeros(len(net.bus)), False)
        finally:
            net.update(saved)
        each = [own[own["in_service"].astype(bool)] for own in (net.load, net.asymmetric_load)]
        power = [
            own.filter(regex="^p(_[abc])?_mw$").sum(axis=1).mul(own["scaling"]).set_axis(own["bus"]) for own in each
        ]
        loads = pd.concat([own.astype(float) for own in power]).groupby(level=0).sum()
        volts = net.res_bus["vm_pu"].reindex(net.bus.index)
        strain = (
            "overload" if (self._loading() > self._limits).any() else "low voltage" if volts.min() < self._least else ""
        )
        return Run(loads.reindex(net.bus.index, fill_value=0.0).to_numpy() * volts.notna().to_numpy(), True, strain)
