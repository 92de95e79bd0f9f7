"""A column of severities as numbers: through its classes, bands, flag letters and codes for what is missing."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.rasters.bands import unlisted_classes
from ..files.tables import values
from ..options import HazardOptions
from ..phrases import count, listing
from . import units
from .codes import NONE

_NUMBER = r"\d[\d.,]*"
_UNIT = r"[a-z'′/%]{0,6}"
_BAND = (
    rf"(?:from |between )?[\[(>≥]?\s*({_NUMBER})\s*({_UNIT}?)\s*(?:[-–—;]|to|bis|à|a|and|tot)\s*"
    rf"[<≤]?=?\s*({_NUMBER})\s*({_UNIT})[\])]?"
)
_UP_TO = rf"(?:[<≤]=?|under|below|less than|up to|bis)\s*({_NUMBER})\s*({_UNIT})"
_OVER = (
    rf"(?:[>≥]=?|over|above|(?:more|greater) than|über)\s*({_NUMBER})\s*({_UNIT})"
    rf"|({_NUMBER})\s*({_UNIT})\s*(?:\+|or more|and (?:over|above))"
)
_ABSENT = r"m{1,2}|x{1,4}|\*+|/+|ice|eqp|dis|ssn|bkw|mnt|rat|no ?data|not available|#value!|#div/0!"
_MARKED = r"([-+−]?[\d.,' ]*\d)\s?(\(?[^\W\d]{1,3}\)?(?:[23²³]?/\w{1,2})?|[*#?%)\]]{1,2})"


def codes(options: HazardOptions) -> tuple[float, ...]:
    """Those of --missing that are numbers."""
    return tuple(code for one in options.missing if (code := values.amount(one, "--missing")) is not None)


def classes(options: HazardOptions) -> dict[str, float]:
    """
    >>> classes(HazardOptions(classes=("1=0.15, 2=0.3", "<=1 m=1")))
    {'1': 0.15, '2': 0.3, '<=1 m': 1.0}
    """
    found: dict[str, float] = {}
    pair = r"\s*(.+?)\s*=\s*(-?\d+(?:\.\d+)?)\s*(?:[,;]|$)"
    for text in options.classes:
        if re.sub(pair, "", text) or not text:
            raise InputError(f"--classes {text}: give each class its severity, as in --classes 1=0.15,2=0.3.")
        for name, severity in re.findall(pair, text):
            if found.setdefault(name, float(severity)) != float(severity):
                raise InputError(f"--classes gives '{name}' two severities. Keep one.")
    return found


def are_bands(cells: pd.Series) -> bool:
    text = _spelled(cells.head(500))
    return (
        bool(text[text != ""].str.fullmatch(f"{_BAND}|{_UP_TO}|{_OVER}").mean() > 0.5) if (text != "").any() else False
    )


def _spelled(cells: pd.Series) -> pd.Series:
    return values.texts(cells).str.lower()


def of_column(
    cells: pd.Series, where: values.Where, label: str, decimal: str | None, options: HazardOptions, notes: list[str]
) -> tuple[np.ndarray, str | None]:
    """Severities, with NaN for blanks and what --missing names; and the unit that the cells themselves state."""
    named, unit = np.zeros(len(cells), bool), None
    for code in options.missing:
        named |= values.equals(cells, str(code))
    cells = cells.mask(named)
    if options.classes:
        found = _by_class(cells, label, classes(options))
    elif cells.dtype.kind in "fiub":
        found = values.numbers(cells, where)
    else:
        found, unit = _from_text(cells, where, label, options.decimal or decimal, options.unit, notes)
    named |= np.isin(found, () if options.classes else codes(options))
    if set(options.missing) - {NONE} and not named.any():
        notes.append(f"--missing {listing(options.missing)} changes nothing: {label} has no such severity.")
    return np.where(named | (np.abs(found) >= 1e19), np.nan, found), unit


def _by_class(cells: pd.Series, label: str, severities: dict[str, float]) -> np.ndarray:
    found = np.where(values.equals(cells, "0"), 0.0, np.nan)
    for name, severity in severities.items():
        found[values.equals(cells, name)] = severity
    if len(unknown := values.ids(cells)[np.isnan(found) & ~_spelled(cells).isin(values.BLANKS).to_numpy(bool)]):
        raise unlisted_classes(f"{label}, column '{cells.name}'", sorted(set(unknown)))
    return found


def _from_text(
    cells: pd.Series, where: values.Where, label: str, decimal: str | None, wanted: str | None, notes: list[str]
) -> tuple[np.ndarray, str | None]:
    odd = values.texts(cells).str.contains(r"[^\d\s.,'eE+-]|\d\s*-|[eE]$").to_numpy(bool)
    said, cells = np.full(len(cells), "", object), cells.astype(object)
    if odd.any():
        cells = cells.copy()
        cells[odd], said[odd] = _plain(
            values.texts(cells[odd]).astype(object), f"{label}, column '{cells.name}'", notes
        )
    try:
        found = _numbers(cells, where, label, decimal, notes)
    except InputError as error:
        hint = " If it marks a missing value, name it with --missing. If it is a class, give --classes."
        raise InputError(str(error) + hint * ("not a number" in str(error))) from None
    seen = list(dict.fromkeys(units.spelled(one) for one in pd.unique(said) if one))
    if len(seen) > 1:
        seen.sort(key=lambda one: one != units.spelled(wanted or "m"))
        if None in (factors := [units.factor(one, seen[0]) for one in pd.unique(said)]) and "" not in said:
            raise InputError(
                f"{label}, column '{cells.name}': its units differ ({listing(seen)}). Convert them to one."
            )
        found *= (
            pd.Series(said).map(dict(zip(pd.unique(said), factors, strict=True))).astype(float).fillna(1.0).to_numpy()
        )
        notes.append(f"{label}, column '{cells.name}': values in {listing(seen[1:])} were converted to {seen[0]}.")
    return found, next(iter(seen), None)


def _numbers(cells: pd.Series, where: values.Where, label: str, decimal: str | None, notes: list[str]) -> np.ndarray:
    try:
        return values.numbers(cells, where, decimal)
    except InputError as error:
        # A long series that never leaves 1.000 to 999.999 is not written in thousands.
        if (
            "the '.' could mark" not in str(error)
            or len(cells) < 100
            or not values.texts(cells).str.contains(r"\.|^-?$|^-9").all()
        ):
            raise
    notes.append(f"{label}, column '{cells.name}': '.' was taken as the decimal mark. If it is not, give --decimal ,")
    return values.numbers(cells, where, ".")


def _plain(text: pd.Series, column: str, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Cells that are more than a number, as that number alone; and the unit that each has."""
    lower, said = text.str.lower(), pd.Series("", text.index, object)
    for pattern, place, note in (
        (_BAND, 2, "each band counts with its top"),
        (_UP_TO, 0, "each band counts with its top"),
        (_OVER, 0, "a band with no top counts with its bottom, which understates it. To say more, give --classes"),
    ):
        parts = lower.str.extract(f"^(?:{pattern})$")
        parts = parts.iloc[:, :2].fillna(parts.iloc[:, -2:].set_axis([0, 1], axis=1)) if place == 0 else parts
        if (found := parts[place].notna()).any():
            text, said = text.mask(found, parts[place]), said.mask(found, parts[place + 1])
            notes.append(f"{column}: {note}.")
    text = text.mask(lower.str.fullmatch(_ABSENT), "").mask(lower.isin(["t", "tr", "trace"]), "0")
    number, mark = (part for _, part in text.str.extract(f"^{_MARKED}$").items())
    is_unit = mark.fillna("").map(lambda one: units.is_known(one) and (len(one) > 1 or one.islower()))
    is_flag = mark.notna() & ~is_unit & mark.fillna("").str.fullmatch(r"\(?[^\W\dkK]{1,2}\)?|[*#?)\]]+")
    if is_flag.any():
        notes.append(
            f"{column}: {count(is_flag.sum(), 'value')} kept without the flags {listing(sorted(set(mark[is_flag])))}."
        )
    return text.mask(is_unit | is_flag, number).to_numpy(object), said.mask(is_unit, mark).to_numpy(object)
