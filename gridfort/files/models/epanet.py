"""Read an EPANET input file. This needs no library."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...phrases import listing
from .model import Model, text_of

Rows = list[tuple[int, list[str]]]
"""The lines of a section: each one's number and words."""
LITRES = {"CFS": 28.316847, "GPM": 0.0630902, "MGD": 43.812636, "IMGD": 52.616782, "AFD": 14.27641}
"""A second, for each unit of flow that goes with feet and inches; and below, with metres."""
_METRIC = {"SI": 1.0, "LPS": 1.0, "LPM": 1 / 60, "MLD": 11.574074, "CMH": 1 / 3.6, "CMD": 1 / 86.4, "CMS": 1000.0}
SIMULATED = (
    "JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES DEMANDS PATTERNS CURVES EMITTERS STATUS CONTROLS RULES TIMES OPTIONS"
)
_SECTIONS = [*SIMULATED.split(), "COORDINATES", "VERTICES", "TAGS", "TITLE", "SOURCES"]
_NODES = {"JUNCTIONS": "junction", "RESERVOIRS": "reservoir", "TANKS": "tank"}


def words(line: str) -> list[str]:
    line = line.partition(";")[0]
    return [one.strip('"') for one in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()


@dataclass(frozen=True)
class Sections:
    path: Path
    rows: dict[str, Rows]

    @classmethod
    def of(cls, path: Path, text: str) -> Sections:
        rows, own = defaultdict[str, Rows](list), Rows()
        for number, line in enumerate(text.splitlines(), 1):
            if not (found := words(line)):
                continue
            if found[0][:1] != "[":
                own.append((number, found))
            elif (name := found[0].strip("[]").upper()) == "END":
                break
            elif name not in _SECTIONS and (meant := difflib.get_close_matches(name, _SECTIONS, 1, 0.75)):
                raise InputError(f"{path}, line {number}: there is no section [{name}]. Did you mean [{meant[0]}]?")
            else:
                own = rows[name]
        return cls(path, rows)

    def fault(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {number}: {cause}. Correct it, or save the model again from EPANET.")

    def texts(self, section: str, place: int, default: str | None = None) -> list[str]:
        rows = self.rows[section]
        try:
            return [row[place] for _, row in rows]
        except IndexError:
            if default is not None:
                return [row[place] if len(row) > place else default for _, row in rows]
        short = next(number for number, row in rows if len(row) <= place)
        raise self.fault(short, f"this row of [{section}] has too few values")

    def numbers(self, section: str, place: int, default: str | None = None) -> np.ndarray:
        texts = self.texts(section, place, default)
        try:
            if np.isfinite(found := np.array(texts, float)).all():
                return found
        except ValueError:
            found = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(float)
        bad = int(np.argmin(np.isfinite(found)))
        raise self.fault(self.rows[section][bad][0], f"'{texts[bad]}' is not a number")

    def places(self, section: str, place: int, known: pd.Index, what: str) -> np.ndarray:
        if (found := known.get_indexer(texts := self.texts(section, place))).min(initial=0) < 0:
            raise self.fault(self.rows[section][found.argmin()][0], f"there is no {what} '{texts[found.argmin()]}'")
        return found

    def ids(self, sections: tuple[str, ...]) -> pd.Index:
        found = pd.Index([one for name in sections for one in self.texts(name, 0)], dtype=object)
        if found.has_duplicates:
            at = int(found.duplicated().argmax())
            raise self.fault(
                [row for name in sections for row in self.rows[name]][at][0], f"the id '{found[at]}' is in use"
            )
        return found

    def option(self, start: str, default: str) -> tuple[int, str]:
        own = [
            (number, row[-1])
            for number, row in self.rows["OPTIONS"]
            if " ".join(row).upper().startswith(start) and len(row) > 1
        ]
        return own[-1] if own else (0, default)


def read(path: Path, encoding: str | None) -> Model:
    from .epanet_simulator import Epanet

    file, notes = Sections.of(path, text_of(path, encoding)), list[str]()
    number, unit = file.option("UNIT", "GPM")
    if (litres := (LITRES | _METRIC).get(unit := unit.upper())) is None:
        raise file.fault(number, f"'{unit}' is no unit of flow")
    ids, metres = file.ids(tuple(_NODES)), 0.3048 if unit in LITRES else 1.0
    kind = np.repeat(np.array(list(_NODES.values()), object), [len(file.rows[name]) for name in _NODES])
    demand, xy = _mean_demands(file, ids) * litres, np.full((len(ids), 2), np.nan)
    at = ids.get_indexer(file.texts("COORDINATES", 0))
    xy[at[at >= 0]] = np.column_stack([file.numbers("COORDINATES", axis) for axis in (1, 2)])[at >= 0]
    links = _links(file, ids, metres)
    if not len(links):
        raise InputError(f"{path}: this EPANET model has no pipes. Check that it is whole.")
    pumped = ids.get_indexer(links["to_id"][links["type"] == "pump"])
    kind[pumped[kind[pumped] == "junction"]], kind[demand < 0] = "pump", "well"
    if wells := ids[demand < 0].tolist():
        notes.append(f"{path}: taken as sources, as their demand is negative: {listing(wells)}.")
    if (kind == "tank").any():
        notes.append(f"{path}: tanks run dry, and so count as no source. If they last, give --source type=tank.")
    nodes = {
        "id": ids,
        "type": kind,
        "is_source": np.isin(kind, ["reservoir", "well"]),
        "demand_lps": np.maximum(demand, 0),
    }
    nodes |= {
        "elevation_m": metres * np.concatenate([file.numbers(name, 1) for name in _NODES]),
        "x": xy[:, 0],
        "y": xy[:, 1],
    }
    bends = defaultdict[str, list](list)
    for link, *point in zip(
        file.texts("VERTICES", 0), *(file.numbers("VERTICES", axis).tolist() for axis in (1, 2)), strict=True
    ):
        bends[link].append(point)
    simulator, counted = partial(Epanet, file, ids, unit in LITRES), "1 L/s of mean demand"
    return Model(
        "EPANET",
        str(path),
        pd.DataFrame(nodes),
        links,
        "demand_lps",
        counted,
        simulator,
        {link: np.array(own) for link, own in bends.items()},
        notes,
    )


def _mean_demands(file: Sections, ids: pd.Index) -> np.ndarray:
    """A junction's rows of [DEMANDS] take the place of its own."""
    patterns = defaultdict[str, list[float]](list)
    for number, row in [
        *file.rows["PATTERNS"],
        *([(own[0], ["", own[1]])] if (own := file.option("DEMAND MULT", "1")) else []),
    ]:
        try:
            patterns[row[0]] += map(float, row[1:])
        except ValueError:
            raise file.fault(number, "a multiplier is not a number") from None
    factor, means = patterns.pop("")[0], {name: np.mean(own or [1.0]) for name, own in patterns.items()}
    known = pd.Series(means | {"": means.get(file.option("PATTERN", "1")[1], 1.0)})

    def mean(section: str, place: int) -> np.ndarray:
        found = known.reindex(names := file.texts(section, place + 1, "")).to_numpy()
        if np.isnan(found).any():
            raise file.fault(
                file.rows[section][at := int(np.isnan(found).argmax())][0], f"there is no pattern '{names[at]}'"
            )
        return file.numbers(section, place, "0") * found

    file.rows["DEMANDS"] = [row for row in file.rows["DEMANDS"] if row[1][0].upper() != "MULTIPLY"]
    demand, listed = np.zeros(len(ids)), file.places("DEMANDS", 0, ids, "junction")
    demand[: len(file.rows["JUNCTIONS"])], demand[listed] = mean("JUNCTIONS", 2), 0.0
    return factor * (demand + np.bincount(listed, mean("DEMANDS", 1), len(ids)))


def acted_on(section: str, row: list[str], part: str) -> str | None:
    """The link that a line of [CONTROLS] or [RULES] sets. `part` is the last IF, THEN or ELSE."""
    if section == "CONTROLS":
        return row[1] if len(row) > 2 else None
    return row[2] if part in ("THEN", "ELSE") and row[0].upper() in ("THEN", "ELSE", "AND") and len(row) > 5 else None


def with_parts(rows: Rows) -> list[tuple[list[str], str]]:
    found, part = [], ""
    for _, row in rows:
        part = row[0].upper() if row[0].upper() in ("RULE", "IF", "THEN", "ELSE", "PRIORITY") else part
        found.append((row, part))
    return found


def _links(file: Sections, nodes: pd.Index, metres: float) -> pd.DataFrame:
    sections = "PIPES", "PUMPS", "VALVES"
    ids, pumps = file.ids(sections), len(file.rows["PUMPS"])
    ends = [nodes[np.concatenate([file.places(name, side, nodes, "node") for name in sections])] for side in (1, 2)]
    status = [row[-1].upper() if len(row) > 6 else "" for _, row in file.rows["PIPES"]]
    kind = ["check valve" if one == "CV" else "pipe" for one in status] + ["pump"] * pumps
    kind += [one.upper() for one in file.texts("VALVES", 4)]
    is_shut = np.append(np.array(status, object) == "CLOSED", np.zeros(len(ids) - len(status), bool))
    if len(lengths := file.numbers("PIPES", 3)) and lengths.min() < 0:
        raise file.fault(file.rows["PIPES"][lengths.argmin()][0], "this pipe's length is negative")
    for at, own, (number, _) in zip(
        file.places("STATUS", 0, ids, "link"), file.texts("STATUS", 1), file.rows["STATUS"], strict=True
    ):
        if not re.match(r"OPEN|CLOSED|ACTIVE|[-+.\d]", own.upper()):
            raise file.fault(number, f"'{own}' is not Open, Closed or a setting")
        is_shut[at] = own.upper() == "CLOSED" or (kind[at] == "pump" and re.fullmatch(r"[0.]+", own) is not None)
    opened = {row[0] for _, row in file.rows["PUMPS"] if "PATTERN" in map(str.upper, row)}
    for section, place in (("CONTROLS", 2), ("RULES", -1)):
        for row, part in with_parts(file.rows[section]):
            opened |= {link} if (link := acted_on(section, row, part)) and row[place].upper() != "CLOSED" else set()
    rest, tags = (
        np.full(len(ids) - len(status), np.nan),
        {row[1]: row[2] for _, row in file.rows["TAGS"] if row[0].upper() == "LINK" and len(row) > 2},
    )
    found = {"id": ids, "from_id": ends[0], "to_id": ends[1], "type": kind, "is_open": is_shut & ~ids.isin(opened)}
    found |= {
        "one_way": np.isin(kind, ["check valve", "pump", "PRV", "PSV"]),
        "stated_m": np.append(metres * lengths, rest),
    }
    found |= {
        "diameter_mm": np.append(file.numbers("PIPES", 4) * (1 if metres == 1 else 25.4), rest),
        "roughness": np.append(file.numbers("PIPES", 5), rest),
    }
    return pd.DataFrame(found | ({"material": [tags.get(one) for one in ids]} if tags else {}))
