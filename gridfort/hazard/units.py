"""Units that files declare: spelled one way, and checked against each other."""

from __future__ import annotations

import re

from ..errors import InputError
from ..phrases import listing

_SPELLINGS = {
    "m": r"m|met(re|er)s?",
    "cm": r"cm|centimet(re|er)s?",
    "mm": r"mm|millimet(re|er)s?",
    "ft": r"ft|f(oo|ee)t|us survey foot",
    "in": r"in|inch(es)?",
    "m/s": r"m/s|m s(\*\*|\^)?-1",
    "km/h": r"km/h|kph|km h-1",
    "mph": r"mph",
    "kt": r"kts?|kn|knots?",
    "m³/s": r"m[3³]/s|m3 s-1|cms|cumecs?",
    "ft³/s": r"ft[3³]/s|cfs",
}


def common(declared: dict[str, str | None], stated: str | None, notes: list[str]) -> str | None:
    """The unit of several files, by their labels. With a `stated` unit, the user vouches that they agree."""
    spelled = {
        label: next((name for name, way in _SPELLINGS.items() if re.fullmatch(way, unit.strip(), re.I)), unit)
        for label, unit in declared.items()
        if unit
    }
    known = {unit: label for label, unit in reversed(spelled.items()) if unit in _SPELLINGS}
    if len(known) > 1:
        clash = listing([f"{label} is in {unit}" for unit, label in reversed(known.items())])
        if not stated:
            raise InputError(
                f"The hazard's units differ: {clash}. Convert them to one. If only a label is wrong, give --unit."
            )
        notes.append(f"The hazard's units differ: {clash}. Nothing was converted: all are taken as {stated}.")
    return next(iter(spelled.values()), None)
