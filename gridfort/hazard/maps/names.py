"""What the name of a map says: its return period, or its date."""

from __future__ import annotations

import re

import numpy as np

_PERIOD_IN_NAME = (
    r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(?:y|yrs?|years?|jahre?|ans|a[nñ]os)(?![a-z])",
    r"(?<![a-z])(?:rp|hq|ari|tr|t|return[ _-]?period|1[ _-]?in)[ _=-]?(\d+(?:\.\d+)?)(?!\d)",
)


def period_in(name: str) -> float | None:
    """The return period that a name states, if it states just one. A calendar year such as 2050 is none.

    >>> period_in("Tsu_100yr_Hmax"), period_in("flood_2050_RP0500"), period_in("depth_100"), period_in("rp10_50yr")
    (100.0, 500.0, None, None)
    >>> period_in("2,500yr"), period_in("rp5k"), period_in("rp2_500"), period_in("pga_2pct_50yr")
    (2500.0, 5000.0, None, None)
    """
    name = re.sub(r"(?<=\d)[,'](?=\d{3}(?!\d))", "", name.lower())
    name = re.sub(r"rp(0\d{3}|1000)_(\d)(?!\d)", r"rp\1.\2", name)  # Aqueduct's rp0001_5 is 1.5 years
    name = re.sub(r"(?<![\d.])(\d+(?:\.\d+)?)k(?![a-xz])", lambda found: f"{float(found[1]) * 1000:.0f}", name)
    if re.search(r"pct|%|percent|(?<![\d.])\d\d?[_ ](000|500)(?!\d)", name):
        return None  # a chance within some years, or digits that may be one number or two
    found = {float(number) for pattern in _PERIOD_IN_NAME for number in re.findall(pattern, name)}
    found = {number for number in found if number == 2000 or not 1900 <= number <= 2100}
    return found.pop() if len(found) == 1 else None


def is_one_spell(titles: list[str], year: np.ndarray) -> bool:
    """Whether the maps are the steps of one storm or season, which may run over New Year."""
    months = [int(found[1]) * 12 + int(found[2]) for one in titles if (found := re.search(r"(\d{4})-(\d\d)-", one))]
    return not np.ptp(year) or (len(months) == len(titles) and max(months) - min(months) <= 1)


def year_of(date: str, year_start: int) -> int:
    year, month = re.findall(r"^(-?\d+)(?:-(\d\d))?", date)[0]
    return int(year) + (year_start > 1 and int(month or 0) >= year_start)


def year_in(name: str, year_start: int) -> int | None:
    found = re.findall(r"(?<![\d.])(1[89]\d\d|20\d\d|2100)(?:-(\d\d)-\d\d|\d{3,4}(?!\d)|(?!\d))", name)
    if len(found) > 1 and len({year for year, _ in found}) > 1 or not found:
        return None
    return int(found[0][0]) + (year_start > 1 and int(found[0][1] or 0) >= year_start)
