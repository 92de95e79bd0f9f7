"""Tell codes, such as 999 for a lake or for a gap in a record, from severities."""

from __future__ import annotations

import re

import numpy as np

from ..options import HazardOptions

NONE = "none"
"""For --missing."""
_LOOKS_LIKE = re.compile(r"9{2,}(\.9+)?|9+[78]|8{3,}|7{3,}|25[45]|3276[678]|6553[45]")


def looks_like_one(value: float) -> bool:
    return bool(_LOOKS_LIKE.fullmatch(f"{abs(value):.7g}"))


def far_above(values: np.ndarray) -> tuple[list[float], list[float]]:
    """The highest values that are surely codes, and one that may be.

    >>> far_above(np.array([0.5, 1.1, 999, 998])), far_above(np.array([0.5, 1.1, 500, 500])), far_above(np.arange(300))
    (([998.0, 999.0], []), ([], [500.0]), ([], []))
    """
    distinct, times = np.unique(values[values > 0], return_counts=True)
    sure: list[float] = []
    for size in range(1, min(len(distinct), 4)):
        if not looks_like_one(distinct[-size]):
            break
        above = distinct[-size] / distinct[-size - 1]
        if above > 4 or (above > 1.5 and times[-size] > 2 and len(distinct) > 10):
            sure = distinct[-size:].tolist()
    distinct, times = distinct[: len(distinct) - len(sure)], times[: len(distinct) - len(sure)]
    if not len(distinct):
        return sure, []
    top, above = float(distinct[-1]), distinct[-1] / distinct[-2] if len(distinct) > 1 else np.inf
    if looks_like_one(top):
        return sure, [top] * bool(above > 1.5 or (times[-1] > 2 and times[-1] > 2 * times[-4:-1].max(initial=0)))
    is_alone = (above > 2 and len(distinct) > 10) or (5 < above < np.inf and top >= 50 and not top % 1)
    return sure, [top] * bool(times[-1] > 1 and is_alone)


def judged(values: np.ndarray, options: HazardOptions) -> tuple[list[float], list[float]]:
    """As `far_above`, unless the user says that there are no codes."""
    return ([], []) if NONE in map(str, options.missing) else far_above(values)


def too_common(values: np.ndarray) -> list[float]:
    """What looks like a code and comes far more often than the values around it."""
    distinct, times = np.unique(values[values > 0], return_counts=True)
    return [
        float(distinct[at])
        for at in np.flatnonzero(times >= 5)
        if looks_like_one(distinct[at])
        and times[at] > 4 * np.delete(times, at)[max(at - 10, 0) : at + 10].max(initial=1)
    ]


def dropped_note(label: str, codes: list[float]) -> str:
    return (
        f"{label}: {' and '.join(f'{code:g}' for code in codes)} stands far above all other values, and was taken for "
        "a code, not a severity. If it is real, give --missing none."
    )


def doubt_note(label: str, value: float) -> str:
    return f"{label}: {value:g} stands out from the other values. If it is a code, give --missing {value:g}."
