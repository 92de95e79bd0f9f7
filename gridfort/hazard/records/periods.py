"""Return periods in a table, however it states them: in years, as yearly chances or as rates."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ...files.rasters.netcdf import RATE
from ...files.tables import values
from ..maps.names import period_in

_PERIOD = re.compile(
    r"(rp|(average )?(ari|recurrence( interval)?)|ret(urn)? ?(per(iod)?|interval|time)s?|j[aä]e?hrlichkeit"
    r"|wiederkehr\w*|p[eé]r[ií]od[eo] de reto\w+|tempo di ritorno|herhalingstijd)( t)?( ?(in )?(y\w*|a))?"
)
_CHANCE = re.compile(
    r"(?!poe \d|.*\b(hours?|days?|time|count|duration|level|value)\b)"
    r".*\b(aep|poe|afe|exceed[ae]nce|annual (chance|prob\w*))\b.*"
)
_MAY_BE = re.compile(r"tr?|p|years?|period|prob\w*|chance|event|scenario")
_USUAL = np.array([1, 1.5, 2, 2.33, 3, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 250, 300, 400, 475, 500])
_USUAL = np.append(_USUAL, [750, 975, 1000, 1250, 1500, 2000, 2475, 2500, 4000, 5000, 10_000, 100_000])
_CELL = (
    r"^(1 ?(?:in|:|/) ?|h?q ?|rp ?|t ?=? ?)?([\d.,]+(?:e[-+]?\d+)?)\s*(%)?\s*(?:aep)?"
    r"[ -]?(y\w*|a\b)?(?: ?[^\W\d][^\d]*)?$"
)


def _key(name: str) -> str:
    return values.column_key(re.sub(r"[-.%]", " ", values.without_unit(name)[0]))


def are_usual(years: np.ndarray) -> bool:
    years = np.unique(years)
    return len(years) > 1 and bool(np.isclose(years[:, None], _USUAL, rtol=0.012).any(axis=1).all()) and years[-1] >= 50


def of_rates(table: pd.DataFrame) -> str | None:
    return next((name for name in table.columns if RATE.fullmatch(_key(name))), None)


def rates_in(table: pd.DataFrame, name: str, label: str, decimal: str | None) -> np.ndarray:
    """By the year, whatever the column's own unit."""
    unit = (table.attrs.get("units", {}).get(name) or values.without_unit(name)[1] or "").lower()
    found = values.numbers(table[name], values.rows_of(label, table[name]), decimal or table.attrs.get("decimal"))
    if re.fullmatch(r"(in )?(years?|yrs?|a)", unit):
        return 1 / found
    if span := re.fullmatch(r"(?:\w* ?(?:per|/) ?)([\d,]+)[ -]?y\w*", unit):
        return found / float(span[1].replace(",", ""))
    if not re.fullmatch(r"(%|percent)? ?((\w* ?(per|/) ?)?(year|yr|y|a|annum)(\^?-1)?|annual|p\.?a\.?|-)?", unit):
        raise InputError(f"{label}: column '{name}' is in '{unit}'. Give rates by the year, as in 'rate (1/year)'.")
    return found / 100 if re.search("%|percent", unit) else found


def in_a_column(
    table: pd.DataFrame, label: str, skipped: list[str | None], *, by_name: bool = False
) -> tuple[str, np.ndarray] | None:
    """A column that its name shows to be one of rarities, or else its values; and each row's return period."""
    names = [name for name in table.columns if name not in skipped]
    for name in sorted(names, key=lambda name: not _PERIOD.fullmatch(_key(name))):
        if _PERIOD.fullmatch(_key(name)) or _CHANCE.fullmatch(_key(name)):
            return name, _years(table, name, label)
    for name in names:
        is_hinted, text = _MAY_BE.fullmatch(_key(name)), values.ids(table[name]).str.lower()
        if (is_hinted or (not by_name and text.is_unique and len(text) > 3)) and text.str.match(_CELL).all():
            years = _years(table, name, label)
            if are_usual(years) and (_key(name) not in ("event", "scenario") or not text.str.isdigit().any()):
                return name, years
    return None


def _years(table: pd.DataFrame, name: str, label: str) -> np.ndarray:
    cells = table[name]
    parts = values.ids(cells).str.lower().str.extract(_CELL)
    bare = parts[1].fillna(values.ids(cells)).rename(name)
    is_thousands = bare.str.fullmatch(r"\d+|[1-9]\d?[.,][05]00|").all() and bare.str.isdigit().any()
    found = values.numbers(bare, values.rows_of(label, cells), table.attrs.get("decimal"), whole=bool(is_thousands))
    said = f"{name} {table.attrs.get('units', {}).get(name, '')}".lower()
    in_years = parts[0].notna().any() or parts[3].notna().any() or "1 in" in said
    is_percent = parts[2].notna().any() or bool(re.search(r"%|percent|pct", said))
    is_chance = (
        _CHANCE.fullmatch(_key(name))
        or _key(name)[:1] in "pc"
        and _key(name) != "period"
        and _MAY_BE.fullmatch(_key(name))
    )
    if in_years or _PERIOD.fullmatch(_key(name)) or not (is_chance or is_percent or np.nanmax(found) < 1):
        return found
    with np.errstate(divide="ignore", invalid="ignore"):
        if re.search(r"rate|freq|afe", said) and not is_percent:
            return -1 / np.expm1(-found)
        chance = (
            found / 100
            if is_percent or np.nanmax(found) > 1 or (np.nanmax(found) == 1 and np.nanmin(found) >= 0.05)
            else found
        )
        chance = 1 - chance if re.search(r"non.?exceed", said) else chance
        span = re.search(r"(\d+)[ _-]?y", said)
        return -float(span[1]) / np.log1p(-chance) if span and float(span[1]) > 1 else 1 / chance


def in_headers(names: list[str], preamble: str) -> dict[str, float]:
    """The columns that are each one return period's. OpenQuake writes PGA-0.1 for a chance of 10% in a stated time."""
    span = re.search(r"investigation_time\W+(\d+\.?\d*)", preamble)
    found = {}
    for name in names:
        chance, percent = (
            re.fullmatch(r"(?!poe).+[-~](0?\.\d+)", name),
            re.fullmatch(r"\D*([\d.]+) ?%( ?aep)?", name, re.I),
        )
        if span and chance:
            found[name] = float(f"{-float(span[1]) / np.log1p(-float(chance[1])):.3g}")
        elif flow := re.fullmatch(r"[Qq] ?(\d+)", name):
            found |= {name: float(flow[1])} if float(flow[1]) in _USUAL else {}
        elif period := 100 / float(percent[1]) if percent and float(percent[1]) else period_in(name):
            found[name] = period
    return found
