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
    "cost": r"(unit |variable )?costs?( per( \w+)?)?|(unit )?price",
    "fixed_cost": r"fixed( ?costs?)?",
    "existing": r"existing( (level|protection|height))?|(level|protection) (now|today)|current level",
    "max_level": r"max(imum)? ?(level|height)",
    "dispersion": r"dispersion|beta|β",
    "curve": r"(fragility )?curve( name)?|fragility",
    "chance": r"chance|p|prob(ability)?( of failure)?|failure probability",
    "severity": r"severity|intensity",
    "faults_per_km": r"(faults|repairs|breaks)( per |/)km|(fault|repair) rate",
    "repair_hours": r"repair (hours|time|duration)|hours to repair|mttr",
    "repair_cost": r"repair costs?|costs? (of|per) repair",
    "class": r"(customer )?(class|type|category)",
    "outage_cost": r"(outage|event|interruption) cost|(cost )?per (event|interruption|outage)",
    "hourly_cost": r"hourly( cost)?|(cost )?per hour",
    "customers_out": r"(peak |max )?(customers? )?(out(ages?)?|affected|interrupt(ed|ions)|without \w+)|observed",
    "customers_served": r"(total )?customers?( served| total| tracked)?|served",
    "level": r"(protection |design |new )?level",
}
_MONEY = r"(?:[$€£]|eur|usd|gbp|chf)"
_TRAILING_UNIT = re.compile(rf"(?:,| in)? ((?:[km]?{_MONEY}|[cm]?m|ft|mph|kt|m/s|g|h(?:ours)?)(?: ?(?:/|per) ?\w+)?)$")
_CODE = r"(?:[$€£]|eur|usd|gbp|chf|[sn][eo]k|dkk|[ca][au]d|nzd|pln|czk|brl|inr|jpy|zar)"
_MULTIPLES = {
    1e3: rf"\b[kt] ?{_CODE}|{_CODE} ?k\b|[(\[]k[)\]/]|thousand|\btsd|(?<![\d,.])000s?\b"
    r"|(?<!per )\bx?1[,. ]?000s?\b(?![,. ]?0)",
    1e6: rf"(?<![/\w])(?<!per )m ?{_CODE}|{_CODE} ?mn?\b(?!\^?-1)|million|\bmio",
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


def multiple(table: pd.DataFrame, column: str, label: str, notes: list[str]) -> float:
    """What brings a column of costs to plain money, as its header or the table's title says."""
    title = re.search(r"(?i)\bin (thousand|million)s", table.attrs.get("preamble", ""))
    said = values.column_key(f"{column} ({unit_of(table, column) or ''}) {title[1] if title else ''}")
    factor = next((size for size, pattern in _MULTIPLES.items() if re.search(pattern, said)), 1.0)
    if factor != 1:
        notes.append(f"{label}: column '{column}' was multiplied by {factor:,.0f}, as its unit asks.")
    return factor


def per(unit: str | None) -> str | None:
    """
    >>> per("EUR/m"), per("cost per mile"), per("EUR")
    ('m', 'mile', None)
    """
    found = re.search(r"(?:/|\bper )\s*([a-z]+(?:/[a-z]+)?)", (unit or "").lower())
    return found[1] if found else None


def to_hours(unit: str | None) -> float:
    """
    >>> to_hours("days"), to_hours("min"), to_hours(None)
    (24.0, 0.016666666666666666, 1.0)
    """
    return {"d": 24.0, "w": 168.0, "m": 1 / 60}.get((unit or "h").strip().lower()[:1], 1.0)


def to_km(unit: str | None) -> float:
    return _LENGTHS.get(per(unit) or "", 1.0)
