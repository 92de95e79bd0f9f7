"""Where the rows of a published table begin, and what the lines above them say.

An agency may put any amount of prose first, and the header in a comment. The rows are found by their own likeness.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .values import BLANKS, column_key

Rows = list[tuple[int, list[Any]]]
"""Cells, with their line number."""
LONGEST_PREAMBLE = 100_000
_FIGURE = re.compile(r"[-+−]?[\d.,][\d\s.,:/'’TZeE+-]*")
_LIKE_A_FIGURE = re.compile(
    r"[<>]?[-+−]?\d[\d.,]*\s?[A-XZa-xz*%#]{0,2}|\d\d?[ -][^\W\d]{3,9}\.?[ -]\d\d.*|\d{4}-\d\d-.*"
)
_RULER = re.compile(r"\s*(\d+[sdn]|[-=_*+:]{2,})\s*")
_UNIT = re.compile(
    r"[\[(].*[\])]|[^/]{1,8}/[^/]{1,12}(/\w+)?|[kcmµ]?m[23²³]?|ft|feet|foot|in(ch(es)?)?|met(re|er)s?|mph|kph|kts?|kn(ots)?"
    r"|cfs|cumecs?|[%‰°].?|deg\w*|[hk]?pa|mb(ar)?|s(ec)?|g|yrs?|years|mo|dy|hr|mn|y{4}\S*|utc|gmt|n?mi|k?(eur|usd|gbp|chf)"
    r"|k?[$€£]|m ?(a?od|asl|nap|ü\.? ?nh?n)|m s-1|m3 s-1",
    re.IGNORECASE,
)


def is_figure(cell: object) -> bool:
    return not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell.strip()))


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if (cell.strip() if isinstance(cell, str) else not pd.isna(cell))]


def is_ruler(row: Sequence[Any]) -> bool:
    """A line of dashes, or the USGS's row of formats."""
    return all(isinstance(cell, str) and _RULER.fullmatch(cell) for cell in filled(row))


def is_units(row: Sequence[Any]) -> bool:
    cells = [str(cell).strip() for cell in filled(row) if str(cell).strip().lower() not in BLANKS]
    return not any(map(is_figure, cells)) and 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= len(cells) > 0


def _kinds(row: Sequence[Any]) -> list[bool | None]:
    """For each cell: whether it is a figure or a date, or None if it is blank."""
    return [
        None
        if not filled([cell]) or str(cell).strip().lower() in BLANKS
        else is_figure(cell) or bool(_LIKE_A_FIGURE.fullmatch(cell.strip()))
        for cell in row
    ]


def longest_run(rows: Iterable[Sequence[Any]]) -> range:
    """The most rows, one after the other, of which a fair share is figures. A few hundred are enough."""
    best, start = range(0), 0
    for at, row in enumerate(itertools.islice(rows, LONGEST_PREAMBLE)):
        kinds = _kinds(row)
        if not 3 * kinds.count(True) >= kinds.count(False) or True not in kinds:
            start = at + 1
        elif at + 1 - start > len(best) and len(best := range(start, at + 1)) >= 300:
            break
    return best


@dataclass(frozen=True)
class Heading:
    """`first` is the place of the first row of data. `names` may be blank, and `units` empty."""

    first: int
    names: list[Any]
    units: list[Any]


def heading(rows: Rows, comments: Rows, wanted: set[str]) -> Heading | None:
    """None if there are too few rows of figures to go by."""
    run = longest_run(row for _, row in rows)
    if len(run) < 3:
        return None
    body = [rows[at][1] for at in run[len(run) // 2 :]]
    width, first = Counter(map(len, body)).most_common(1)[0][0], _first_row(rows, run[-1], body)
    named = [bool(wanted & set(map(column_key, row))) for _, row in rows[first : first + 300]]
    first += (named[0] and not any(named[1:])) or is_units(rows[first][1])
    for at in range(first - 1, max(first - 5, -1), -1):  # a row with a bad cell is no header, if one stands above it
        if len(rows[at][1]) != width or is_units(rows[at][1]) or is_ruler(rows[at][1]):
            break
        if True not in _kinds(rows[at][1]):
            first = at + 1 if len(filled(rows[at][1])) == width else first
            break
    above = [(line, row, False) for line, row in rows[:first]]
    above += [(line, row, True) for line, row in comments if line < rows[first][0] and filled(row)]
    least, found = 0.6 * min(len(filled(row)) for row in body), list[tuple[list[Any], bool]]()
    for _, row, is_comment in sorted(above, key=lambda one: -one[0])[:12]:
        fits = len(row) == width if is_comment else len(filled(row)) >= least or (not found and is_units(row))
        if is_ruler(row) or (is_comment and not fits):
            continue
        if not fits or (found and any(map(is_figure, filled(row)))):
            if found:
                break
            continue
        found.append((row, is_comment))

    def merit(at: int) -> tuple:
        row, is_comment = found[at]
        hits = len(wanted & set(map(column_key, row)))
        return (
            len(filled(row)) >= least,
            hits,
            not is_units(row),
            not is_comment,
            len(row) == width,
            len(filled(row)),
            -at,
        )

    best = max(range(len(found)), key=merit, default=None)
    if best is None or len(found[best][0]) < width - 1 and not wanted & set(map(column_key, found[best][0])):
        return Heading(first, _legend([row for _, row, _ in above], max(map(len, body))), [])
    names = found[best][0]
    extra = [cell for _, row in rows[first:] if len(row) > len(names) for cell in filled(row[len(names) :])]
    if (
        extra
        and not any(map(is_figure, extra))
        and all(len(row) <= len(names) or _kinds(row)[len(names) - 1] is not False for _, row in rows[first:])
    ):
        names = [
            *names,
            "remark",
            *[""] * (max(len(row) for _, row in rows[first:]) - len(names) - 1),
        ]  # such as "Provisional"
    return Heading(first, names, next((row for row, _ in found[:best] if is_units(row)), []))


def _first_row(rows: Rows, last: int, body: list[list[Any]]) -> int:
    """The first row that is like those of the body, and any just above it that start as they do."""
    kinds = [_kinds(row) for row in body]
    usual = [
        one.count(True) >= one.count(False) if any(kind is not None for kind in one) else None
        for one in itertools.zip_longest(*kinds)
    ]
    lead = usual.index(True) if True in usual else 0
    shapes = {_shape(row[lead]) for row in body if len(row) > lead}

    def starts_alike(row: list[Any]) -> bool:
        return len(row) > lead and _shape(row[lead]) in shapes and bool(_kinds(row)[lead])

    def is_alike(row: list[Any]) -> bool:
        agree = [own == kind for own, kind in zip(_kinds(row), usual, strict=False) if None not in (own, kind)]
        return (
            starts_alike(row)
            and 0.6 * min(map(len, body)) <= len(row)
            and len(filled(row)) <= len(usual)
            and sum(agree) >= 0.75 * len(agree)
        )

    def is_damaged(row: list[Any]) -> bool:
        """A row of data all the same: it has the body's figures, but for the leading one."""
        rest = [own for own, kind in zip(_kinds(row)[lead + 1 :], usual[lead + 1 :], strict=False) if kind]
        return len(row) == len(usual) and _kinds(row)[lead] is None and True in rest

    first = next((at for at in range(last) if is_alike(rows[at][1])), last)
    while (
        first
        and len(rows[first - 1][1]) >= min(2, len(usual))
        and (
            starts_alike(rows[first - 1][1])
            or is_damaged(rows[first - 1][1])
            or not any(one is not None for one in _kinds(rows[first - 1][1]))
        )
    ):
        first -= 1
    return first + is_ruler(rows[first][1])


def _shape(cell: object) -> str:
    """What is left of a date or a number when its digits are not told apart."""
    return re.sub(r"[^\W\d]+|[<>*\s]", "", re.sub(r"[-+−]?\d[\d.,'’ ]*([eE][-+]?\d+)?", "9", str(cell)))[:3]


def _legend(lines: list[list[Any]], width: int) -> list[str]:
    """Names from lines such as "Column 3: sea level"."""
    names = [""] * width
    for line in lines:
        found = re.match(
            r"\W*col(?:umn|\.)? ?(\d+)\W+([^(]+(?:\([^\d)]{1,9}\))?)", " ".join(map(str, line)), re.IGNORECASE
        )
        if found and 0 < int(found[1]) <= width:
            names[int(found[1]) - 1] = found[2].strip()
    return names
