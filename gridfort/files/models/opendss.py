"""Read an OpenDSS model through its engine, and run it there."""

from __future__ import annotations

import re
from collections.abc import Set
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...phrases import count, listing
from .model import PROTECTION, SWITCH, Model, Run, library
from .opendss_script import Script, Vocabulary

_METRES = (np.nan, 1609.344, 304.8, 1000.0, 1.0, 0.3048, 0.0254, 0.01, 0.001)
"""By the engine's number for a unit of length."""
_UNITS = ("none", "mi", "kf", "km", "m", "ft", "in", "cm", "mm")
_BURIED = re.compile(r"(?<![a-z])(ug|cable|underground|cn|ts)(?![a-z])", re.I)


def _engine() -> Any:
    engine = library("dss", "opendss", "Reading an OpenDSS model").DSS.NewContext()
    engine.AllowEditor = engine.AllowDOScmd = engine.AllowChangeDir = engine.AllowForms = False
    return engine


@cache
def _vocabulary() -> Vocabulary:
    engine = _engine()
    engine.Text.Command, own = "new circuit.names", engine.Executive

    @cache
    def properties(kind: str) -> list[str]:
        engine.Error.UseExceptions = False  # a control with nothing to control is made all the same
        engine.Text.Command = f"new {kind}.names"
        _, engine.Error.UseExceptions = engine.Error.Number, True
        engine.ActiveCircuit.SetActiveClass(kind)
        engine.ActiveClass.Name = "names"
        return [name.lower() for name in engine.ActiveCircuit.ActiveDSSElement.AllPropertyNames]

    verbs = [own.Command(i + 1).lower() for i in range(own.NumCommands)]
    settings = [own.Option(i + 1).lower() for i in range(own.NumOptions)]
    return Vocabulary(verbs, settings, [name.lower() for name in engine.Classes], properties)


def _built(path: Path, commands: list[tuple[str, str]]) -> Any:
    engine, fault = _engine(), library("dss", "opendss", "").DSSException
    if not any(command.startswith('new "circuit.') for _, command in commands):
        raise InputError(f"{path}: this script defines no circuit. Name the master file, which has New Circuit.")
    text = engine.Text
    for where, command in (*commands, (str(path), "makebuslist")):
        try:
            text.Command = command
        except fault as error:
            cause = " ".join(re.sub(r"^\(#\d+\)|Error \d+ Reported From.*Function:", "", str(error)).split())[:300]
            raise InputError(f"{where}: OpenDSS refuses this ({cause}). Correct the line.") from None
    return engine


def read(path: Path, encoding: str | None) -> Model:
    script, notes = Script(_vocabulary(), encoding), list[str]()
    script.read(path)
    circuit = _built(path, script.commands).ActiveCircuit
    beside = [
        one
        for one in sorted(path.parent.iterdir())
        if re.fullmatch(r".*(bus_?coords?|bus_?xy).*\.(dat|csv|txt|dss)", one.name, re.I)
    ]
    if not script.places and len(beside) == 1:
        script.read_places(beside[0])
        notes.append(f"{path}: the script loads no coordinates, so those in {beside[0].name} were taken.")
    if script.skipped:
        notes.append(
            f"{path}: not carried out: {listing(sorted(script.skipped))}. "
            "Save the circuit from OpenDSS to keep what they do."
        )
    nodes = _nodes(circuit, script)
    links = _links(circuit, script, nodes.set_index("id")["kv"], path, notes)
    fed = links["to_id"][links["type"] == "transformer"]
    nodes.insert(1, "type", np.select([nodes["is_source"], nodes["id"].isin(fed)], ["source", "transformer"], "bus"))
    if dangling := nodes["id"][nodes["id"].str.endswith("_open")].tolist():
        notes.append(
            f"{path}: links that end at {listing(dangling)} lead nowhere. "
            "To use them as ties, name the real bus and open them."
        )
    counted = "a load's NumCust" if (nodes["numcust"] != nodes["loads"]).any() else "a load of the model"
    simulator = partial(OpenDss, path, script.commands, nodes, links)
    notes.append(f"{path}: OpenDSS does not say what is buried, so each line's 'type' goes by its name and line code.")
    if false := _false_loops(joined := _in_one(links, path, notes)):
        notes.append(
            f"{path}: {listing(false, 4)} form a loop only across different phases, which is no backup. "
            "Give --radial, so that it does not count."
        )
    return Model("OpenDSS", str(path), nodes, joined, "numcust", counted, simulator, notes=notes)


def _bus(name: str) -> str:
    return name.partition(".")[0].lower()


def _nodes(circuit: Any, script: Script) -> pd.DataFrame:
    ids, element = pd.Index(circuit.AllBusNames, dtype=object), circuit.ActiveCktElement
    rows = [(_bus(element.BusNames[0]), 1, load.NumCust, load.kW) for load in circuit.Loads]
    loads = pd.DataFrame(rows, columns=["id", "loads", "numcust", "kw"]).groupby("id").sum().reindex(ids, fill_value=0)
    found = loads.astype(float).rename_axis("id").reset_index()
    found["is_source"] = ids.isin([_bus(element.BusNames[0]) for _ in circuit.Vsources])
    found["kv"] = [
        round(circuit.ActiveBus.kVBase * 3**0.5, 3) for i in range(len(ids)) if circuit.SetActiveBusi(i) >= 0
    ]
    found[["x", "y"]] = np.array([script.places.get(one, (np.nan, np.nan)) for one in ids])
    return found


def _links(circuit: Any, script: Script, kv: pd.Series, path: Path, notes: list[str]) -> pd.DataFrame:
    rows, element, lines, known, unmeasured, lost = [], circuit.ActiveCktElement, circuit.Lines, kv.to_dict(), 0, []
    units = {code.Name: code.Units for code in circuit.LineCodes}
    circuit.Settings.IterateDisabled = True
    for kind in ("line", "transformer", "autotrans", "reactor", "capacitor"):
        circuit.SetActiveClass(kind)
        for _ in lines if kind == "line" else circuit.ActiveClass:
            name, buses, phases = element.Name, element.BusNames, element.NumPhases
            start, others = _bus(buses[0]), list(dict.fromkeys(map(_bus, buses)))[1:]
            if not all(bus in known for bus in (start, *others)):
                lost.append(name)
                continue
            is_open = not element.Enabled or any(
                all(element.IsOpen(end, phase + 1) for phase in range(phases)) for end in (1, 2) if others
            )
            metres, own, code = np.nan, kind, ""
            if kind == "line":
                typed = script.units.get(name.lower(), "")[:2].replace("me", "m")
                unit = lines.Units or (_UNITS.index(typed) if typed in _UNITS else 0) or units.get(lines.LineCode, 0)
                code, metres = lines.LineCode or lines.Geometry, _METRES[unit]
                if lines.Length < 0:
                    raise InputError(f"{path}: {name} has a negative length. Correct it.")
                own = (
                    "switch"
                    if lines.IsSwitch
                    else "service"
                    if 0 < known[start] < 1
                    else "underground"
                    if _BURIED.search(f"{code} {name}")
                    else "overhead"
                )
                unmeasured += own != "switch" and np.isnan(metres)
                metres = 0.0 if own == "switch" else lines.Length * (_METRES[2] if np.isnan(metres) else metres)
            wires = frozenset(buses[0].split(".")[1:][:phases] or map(str, range(1, phases + 1)))
            rows += [
                (name + f" to {end}" * bool(nth), start, end, own, code, is_open, metres, wires)
                for nth, end in enumerate(others)
            ]
    circuit.Settings.IterateDisabled = False
    if not rows:
        raise InputError(f"{path}: this circuit has no lines. Check its Redirect commands.")
    notes += [f"{path}: no unit of length for {count(unmeasured, 'line')}, so kft was taken. Give them Units."] * bool(
        unmeasured
    )
    notes += [f"{path}: left out, as they are disabled and lead to no other part: {listing(lost, 4)}."] * bool(lost)
    links = pd.DataFrame(rows, columns=["id", "from_id", "to_id", "type", "material", "is_open", "stated_m", "phases"])
    high, low = (links[end].map(kv) for end in ("from_id", "to_id"))
    links["one_way"] = (links["type"] == "transformer") & (high > 1.2 * low)
    links["device"], links["device_at"] = np.where(links["type"] == "switch", SWITCH, ""), "from"
    place = {name.lower(): at for at, name in enumerate(links["id"])}
    for name, said in script.devices.items():
        if said.get("enabled", "y").lower()[:1] not in "yt":
            continue
        if (at := place.get(said.get("switchedobj") or said.get("monitoredobj", ""))) is None:
            notes.append(f"{path}: {name} acts on no link of the circuit, and was left out.")
            continue
        if not name.startswith("swtcontrol") or not links.at[at, "device"]:
            links.at[at, "device"] = SWITCH if name.startswith("swtcontrol") else PROTECTION
        links.at[at, "device_at"] = "to" if said.get("switchedterm", said.get("monitoredterm")) == "2" else "from"
        states = set(re.findall(r"\b[oct]", said.get("state", said.get("normal", ""))))
        links.at[at, "is_open"] |= states in ({"o"}, {"t"})
    return links


def _in_one(links: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Links between the same buses that carry different phases are parts of one, and no backup for each other."""
    ends = np.sort(links[["from_id", "to_id"]].to_numpy(object), axis=1)
    links, keys = links.assign(parts=""), pd.Series(list(zip(*ends.T, links["is_open"], strict=True)))
    heads, gone, wires = dict[tuple, list[int]](), [], links["phases"].tolist()
    for at in np.flatnonzero(keys.duplicated(keep=False)).tolist():
        if (head := next((one for one in heads.setdefault(keys[at], []) if not wires[one] & wires[at]), None)) is None:
            heads[keys[at]].append(at)
            continue
        wires[head] |= wires[at]
        links.at[head, "parts"] = f"{links.at[head, 'parts'] or links.at[head, 'id']}; {links.at[at, 'id']}"
        links.at[head, "device"] = min(filter(None, links["device"][[head, at]]), default="")
        gone.append(at)
    notes += [
        f"{path}: joined with the other phases between the same buses: {count(len(gone), 'link')}. "
        "See the column 'parts'."
    ] * bool(gone)
    return links.assign(phases=["".join(sorted(one)) for one in wires]).drop(index=gone).reset_index(drop=True)


def _false_loops(links: pd.DataFrame) -> list[str]:
    """The links that lie on a loop, but on none that one phase can follow."""
    links = links[~links["is_open"]]
    if len(links) < len({*links["from_id"], *links["to_id"]}):
        return []
    import networkx as nx

    def looped(some: pd.DataFrame) -> set[str]:
        ends = list(zip(some["from_id"], some["to_id"], strict=True))
        bridges = set(map(frozenset, nx.bridges(nx.MultiGraph(ends))))
        return {name for name, own in zip(some["id"], ends, strict=True) if frozenset(own) not in bridges}

    each = [links[links["phases"].str.contains(phase) | links["stated_m"].isna()] for phase in "123"]
    return sorted(looped(links).difference(*map(looped, each)))


class OpenDss:
    """A snapshot, with regulators and capacitors as they stand before any failure."""

    name = "OpenDSS"

    def __init__(self, path: Path, commands: list[tuple[str, str]], nodes: pd.DataFrame, links: pd.DataFrame) -> None:
        self._engine, self._kw = _built(path, commands), nodes["kw"].to_numpy()
        self._circuit, self._ties = self._engine.ActiveCircuit, set(links["id"][links["is_open"]])
        for tie in sorted(self._ties):
            self._engine.Text.Command = f'enable "{tie.partition(" to ")[0]}"'
        self._switch(self._ties, "open")
        self._engine.Text.Commands(["set maxiterations=100 maxcontroliter=200"])
        self._solved()
        self._engine.Text.Command = "set controlmode=off"
        self._bus = pd.Index(nodes["id"]).get_indexer([_bus(one) for one in self._circuit.AllNodeNames])
        self._solved()
        self._volts, self._loads = np.array(self._circuit.AllBusVmag), np.array(self._circuit.PDElements.AllPctNorm())

    def _switch(self, links: Set[str], verb: str) -> None:
        self._engine.Text.Commands(
            [f'{verb} "{link.partition(" to ")[0]}" {end}' for link in sorted(links) for end in (1, 2)] or [""]
        )

    def _solved(self) -> bool:
        try:
            self._circuit.Solution.InitSnap()
            self._circuit.Solution.Solve()
        except library("dss", "opendss", "").DSSException:
            return False
        return bool(self._circuit.Solution.Converged)

    def run(self, opened: Set[str], closed: Set[str], hours: float) -> Run:
        self._switch(closed, "close")
        self._switch(opened, "open")
        self._engine.Text.Command = "init"
        has_converged, volts = self._solved(), np.array(self._circuit.AllBusVmag)
        is_over = np.array(self._circuit.PDElements.AllPctNorm()) > np.maximum(100, self._loads + 5)
        self._switch(opened, "close")
        self._switch(self._ties & {*opened, *closed}, "open")
        is_wired = (self._volts > 20) & (self._bus >= 0)
        share, bus = volts[is_wired] / self._volts[is_wired], self._bus[is_wired]
        live = np.bincount(bus, share > 0.3, len(self._kw)) / np.maximum(np.bincount(bus, minlength=len(self._kw)), 1)
        is_low = ((share > 0.3) & (share < 0.9) & (self._kw[bus] > 0)).any()
        strain = "overload" if is_over.any() else "low voltage" if is_low else ""
        return Run(self._kw * live, has_converged and bool(np.isfinite(volts).all()), strain)
