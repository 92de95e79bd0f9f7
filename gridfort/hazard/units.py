"""Units that files declare: spelled one way, and checked against each other."""

from __future__ import annotations

import re

from ..errors import InputError
from ..phrases import listing

_SPELLINGS = {
    "m": r"m|met(re|er)s?",
    "cm": r"cm|centimet(re|er)s?",
    "mm": r"mm|millimet(re|er)s?",
    "ft": r"ft|f(oo|ee)t|us survey foot|['′]",
    "in": r"in|inch(es)?",
    "m/s": r"m/s|m s(\*\*|\^)?-1",
    "km/h": r"km/h|kph|km h-1",
    "mph": r"mph",
    "kt": r"kts?|kn|knots?",
    "m³/s": r"m[3³]/s|m3 s-1|cms|cumecs?",
    "ft³/s": r"ft[3³]/s|cfs",
    "cm/s": r"cm/s(ec)?|cm s-1|cmps",
    "in/s": r"in/s(ec)?|inps",
    "g": r"g",
    "%g": r"% ?g|pctg|percent g",
    "m/s²": r"m/s(\^?2|²|/s)|m s-2",
    "cm/s²": r"cm/s(\^?2|²|/s)|cm s-2|gal",
}
_SIZES = (
    {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254},
    {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kt": 1852 / 3600, "cm/s": 0.01, "in/s": 0.0254},
    {"m³/s": 1.0, "ft³/s": 0.3048**3},
    {"g": 9.80665, "%g": 0.0980665, "m/s²": 1.0, "cm/s²": 0.01},
)


def spelled(unit: str) -> str:
    return next((name for name, way in _SPELLINGS.items() if re.fullmatch(way, unit.strip(), re.I)), unit)


def is_known(unit: str) -> bool:
    return spelled(unit) in _SPELLINGS


def factor(given: str, wanted: str) -> float | None:
    """What turns one unit into another, if anything does.

    >>> factor("feet", "m"), factor("pctg", "g"), factor("m", "kt")
    (0.3048, 0.01, None)
    """
    given, wanted = spelled(given), spelled(wanted)
    return next((round(one[given] / one[wanted], 14) for one in _SIZES if given in one and wanted in one), None)


def common(declared: dict[str, str | None], stated: str | None, notes: list[str], *, is_scaled: bool) -> str | None:
    """The unit of several files, by their labels. With a `stated` unit, the user vouches that they agree."""
    named = {label: spelled(unit) for label, unit in declared.items() if unit}
    known = {unit: label for label, unit in reversed(named.items()) if unit in _SPELLINGS}
    if len(known) > 1:
        clash = listing([f"{label} is in {unit}" for unit, label in reversed(known.items())])
        if not stated:
            raise InputError(
                f"The hazard's units differ: {clash}. Convert them to one. If only a label is wrong, give --unit."
            )
        notes.append(f"The hazard's units differ: {clash}. Nothing was converted: all are taken as {stated}.")
    elif known and stated and is_known(stated) and spelled(stated) not in known and not is_scaled:
        own, label = next(iter(known.items()))
        notes.append(
            f"{label} is in {own}, but --unit says {stated}. Nothing was converted."
            + (f" To convert, give --scale {times:.6g}." if (times := factor(own, stated)) else "")
        )
    return next(iter(named.values()), None)
