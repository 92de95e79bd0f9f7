"""Run a model in EPANET, with demands that depend on pressure. It is given a filtered copy, in a temporary folder."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Set
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from .epanet import SIMULATED, Sections, acted_on, with_parts
from .model import Run, library

_OPTIONS = "UNIT|HEADL|SPEC|VISC|TRIA|ACCU|HEADE|FLOWC|PATT|DEMA|EMIT|BACKF|CHECKF|MAXC|DAMPL"
_OF_PRESSURE = "|MINI|REQ|PRESS"
"""None of these names a file."""
_FULL_PSI = 20.0
_DEMAND, _DURATION, _UNSETTLED = 9, 0, (1, 2)


class Epanet:
    """Demand is met in full from 20 psi, or 14 m, unless the model sets pressures of its own."""

    name = "EPANET"

    def __init__(self, file: Sections, nodes: pd.Index, is_in_feet: bool) -> None:
        self._api = library("epanet_plus", "epanet", "Simulating an EPANET model").EpanetAPI
        self._file, self._size = file, len(nodes)
        self._full = _FULL_PSI * (1 if is_in_feet else 0.70307)

    def _lines(self, opened: Set[str], closed: Set[str]) -> Iterator[list[str]]:
        """Nothing may open a link that is out."""
        rows, is_own = self._file.rows, self._file.option("DEMAND MODEL", "")[1].upper() == "PDA"
        for section in SIMULATED.split():
            yield [f"[{section}]"]
            if section == "RULES":
                yield from self._rules(opened)
                continue
            for _, row in rows[section]:
                if section == "PIPES" and row[0] in opened:
                    yield [*row[:6], "0", "CLOSED"]
                elif section == "PUMPS" and row[0] in opened:
                    yield row[:3] + [
                        one
                        for pair in zip(row[3::2], row[4::2], strict=False)
                        if pair[0].upper() != "PATTERN"
                        for one in pair
                    ]
                elif section == "OPTIONS":
                    yield row if re.match(_OPTIONS + _OF_PRESSURE * is_own, row[0].upper()) else []
                elif section != "CONTROLS" or acted_on(section, row, "") not in opened:
                    yield row if section != "STATUS" or row[0] not in opened else []
            if section == "STATUS":
                yield from [
                    *([link, "OPEN"] for link in sorted(closed)),
                    *([link, "CLOSED"] for link in sorted(opened)),
                ]
        yield ["UNBALANCED", "CONTINUE", "10"]
        if not is_own:
            yield from (
                ["DEMAND", "MODEL", "PDA"],
                ["MINIMUM", "PRESSURE", "0"],
                ["REQUIRED", "PRESSURE", str(self._full)],
            )
        yield ["[END]"]

    def _rules(self, opened: Set[str]) -> Iterator[list[str]]:
        """An action on such a link closes it."""
        for row, part in with_parts(self._file.rows["RULES"]):
            yield [*row[:3], "STATUS", "IS", "CLOSED"] if acted_on("RULES", row, part) in opened else row

    def run(self, opened: Set[str], closed: Set[str], hours: float) -> Run:
        lines = (" ".join(f'"{one}"' if " " in one else one for one in row) for row in self._lines(opened, closed))
        with tempfile.TemporaryDirectory(prefix="gridfort-") as scratch:
            model, report = Path(scratch, "model.inp"), Path(scratch, "report.txt")
            model.write_text("\n".join(lines), encoding="utf-8")
            api = self._api(use_project=True, raise_exception_on_error=False)
            api.createproject()
            try:
                api.open(str(model), str(report), "")
                if api.get_last_error_code() < 100:
                    return self._over(api, hours)
            finally:
                api.close()
                api.deleteproject()
            said = [one.strip(" :") for one in report.read_text("utf-8", "replace").splitlines() if "Error" in one]
        raise InputError(f"{self._file.path}: EPANET refuses this model ({'; '.join(said[:2])}). Correct it there.")

    def _over(self, api: Any, hours: float) -> Run:
        seconds, served, elapsed, has_settled = max(round(3600 * hours), 1), np.zeros(self._size), 0, True
        api.settimeparam(_DURATION, seconds)
        api.openH()
        api.initH(0)
        while elapsed < seconds:
            api.runH()
            code, demand = api.get_last_error_code(), np.maximum(api.getnodevalues(_DEMAND), 0)
            step = min(api.nextH(), seconds - elapsed) if code < 100 else 0
            has_settled &= code not in _UNSETTLED and step > 0
            if step <= 0:
                break
            served, elapsed = served + demand * step, elapsed + step
        api.closeH()
        served[len(self._file.rows["JUNCTIONS"]) :] = 0.0
        return Run(served / seconds, bool(has_settled and np.isfinite(served).all()))
