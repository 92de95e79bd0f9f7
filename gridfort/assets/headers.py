"""The headers of tables of costs and measures, as people write them."""

from __future__ import annotations

import re

import pandas as pd

from ..errors import InputError
from ..files.tables import values
from ..phrases import listing

_SYNONYMS = {
    "type": r"(asset )?type",
    "name": r"(measure )?name|measure",
    "cost": r"(unit |variable )?costs?( per \w+)?|(unit )?price",
    "fixed_cost": r"fixed( ?costs?)?",
    "existing": r"existing( (level|protection|height))?|(level|protection) (now|today)|current level",
    "max_level": r"max(imum)? ?(level|height)",
    "level": r"(protection |design |new )?level",
}
_MONEY = r"(?:[$€£]|eur|usd|gbp|chf)"
_TRAILING_UNIT = re.compile(rf"(?:,| in)? ((?:[km]?{_MONEY}|[cm]?m|ft|mph|kt|m/s|g|h(?:ours)?)(?: ?(?:/|per) ?\w+)?)$")
_MULTIPLES = {
    1e3: rf"\bk ?{_MONEY}|{_MONEY} ?k\b|\bteur|thousand|\btsd|['’]000|\b1[,. ]?000s?\b(?![,. ]?0)|\b000s",
    1e6: rf"(?<![/\w])m ?{_MONEY}|{_MONEY} ?mn?\b|million|\bmio",
}
_LENGTHS = {"m": 1000.0, "metre": 1000.0, "meter": 1000.0, "ft": 1000 / 0.3048, "foot": 1000 / 0.3048}
_LENGTHS |= {"mi": 1 / 1.609344, "mile": 1 / 1.609344}


def _key(header: str) -> str:
    return _TRAILING_UNIT.sub("", values.column_key(re.sub(r"[-.]", " ", values.without_unit(header)[0])))


def columns_for(table: pd.DataFrame, names: tuple[str, ...], type_column: str | None, label: str) -> dict[str, str]:
    """The column for each name that has one. A plain header comes before one with a unit or in other words."""
    found: dict[str, str] = {}
    for name in names:
        own = [name, *["asset_type", type_column or ""] * (name == "type")]
        plain = next(filter(None, (values.match_column(table.columns, one) for one in own)), None)
        pattern = _SYNONYMS.get(name, name.replace("_", " "))
        fitting = [plain] if plain else [one for one in table.columns if re.fullmatch(pattern, _key(one))]
        if len(fitting) > 1:
            raise InputError(f"{label}: the columns {listing(fitting)} could each be '{name}'. Keep one.")
        found |= {name: fitting[0]} if fitting else {}
    return found


def unit_of(table: pd.DataFrame, column: str) -> str | None:
    trailing = _TRAILING_UNIT.search(values.column_key(column))
    return table.attrs.get("units", {}).get(column) or values.without_unit(column)[1] or (trailing and trailing[1])


def cost_factor(label: str, column: str, unit: str | None, notes: list[str], *, by_length: bool) -> float:
    """What brings a column of costs to plain money and, if it is `by_length` of line, to the km.

    >>> [cost_factor("", "cost", unit, [], by_length=True) for unit in ("kEUR", "$M", "EUR/m", "EUR/km", "£'000")]
    [1000.0, 1000000.0, 1000.0, 1.0, 1000.0]
    """
    said = values.column_key(f"{column} {unit or ''}")
    factor = next((size for size, pattern in _MULTIPLES.items() if re.search(pattern, said)), 1.0)
    if by_length and (per := re.search(r"(?:/|per) ?([a-z]+)", said)):
        factor *= _LENGTHS.get(per[1], 1.0)
    if factor != 1:
        notes.append(f"{label}: column '{column}' was multiplied by {factor:,.7g}, as its unit asks.")
    return factor
