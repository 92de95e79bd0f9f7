"""Numbers, amounts and lists as messages and pages write them."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable, Sequence


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def suggest(name: str, choices: Iterable[object]) -> str:
    """A sentence that offers the names closest to a wrong one, or else lists the choices."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    close = difflib.get_close_matches(name.casefold(), names, n=3)
    if close:
        likeness = [difflib.SequenceMatcher(None, match, name.casefold()).ratio() for match in close]
        close = [match for match, alike in zip(close, likeness, strict=True) if alike >= likeness[0] - 0.1]
        return "Did you mean " + " or ".join(f"'{names[match]}'" for match in close) + "?"
    return f"The choices are: {listing(list(names.values()), 25)}." if names else ""


def count(number: float, noun: str) -> str:
    """'1 line', '1,200 lines'."""
    return f"{number:,.0f} {noun}" + ("" if round(number) == 1 else "s")


def figure(value: float | None, digits: int = 3) -> str:
    """A few significant figures, but every digit of a whole number.

    >>> figure(34.849), figure(172375.06), figure(0.000123456), figure(2.0)
    ('34.8', '172,375', '0.000123', '2')
    """
    if value is None or not math.isfinite(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def about(value: float | None) -> str:
    """A forecast, to no more figures than can be known.

    >>> about(172375.06), about(2544.4), about(34.849)
    ('172,000', '2,540', '34.8')
    """
    return figure(value and rounded(value))


def money(value: float, currency: str, *, short: bool = True) -> str:
    """
    >>> money(2_500_000, "€"), money(1234.5, "CHF"), money(-30, "$")
    ('€2.5 million', '1,234 CHF', '-$30')
    """
    size, word = next(
        (pair for pair in ((1e9, " billion"), (1e6, " million")) if short and abs(value) >= pair[0] * 0.9995), (1, "")
    )
    text, sign = figure(abs(value) / size) + word, "-" * bool(value < -1e-9)
    return sign + (f"{text} {currency}" if currency[-1:].isalpha() else currency + text)


def percent(share: float) -> str:
    """Rounded to whole points, unless that would give none or all."""
    if 0.995 <= share < 1:
        return f"{math.floor(share * 1000) / 10:g}%"
    return f"{share:.0%}" if share >= 0.095 or not share else f"{figure(100 * share, 2)}%"


def with_unit(value: float, unit: str | None) -> str:
    return f"{figure(value)} {unit}" if unit else figure(value)


def quoted(value: str) -> str:
    """An option's value as it is typed in a terminal."""
    return value if re.fullmatch(r"[\w=,.:/+%-]+", value) else f'"{value}"'
