"""Distributions that are given, not fitted: by name, or as a scipy object."""

from __future__ import annotations

import ast
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats.distributions import rv_frozen

from ...errors import InputError
from ...phrases import suggest
from .fitting import Fit
from .severity import Severity

_CALL = re.compile(r"\s*(?:scipy\.)?(?:stats\.)?([A-Za-z_]\w*)\s*(?:\((.*)\))?\s*", re.DOTALL)
_SCIPY_NAMES = {
    "gev": "genextreme",
    "gumbel": "gumbel_r",
    "gpd": "genpareto",
    "triangular": "triang",
    "normal": "norm",
    "lognormal": "lognorm",
    "weibull": "weibull_min",
    "exponential": "expon",
}


def is_stated(item: object) -> bool:
    if not isinstance(item, str):
        return hasattr(item, "cdf")
    found = _CALL.fullmatch(item)
    return bool(found) and not Path(item[:200]).exists() and (found[2] is not None or hasattr(stats, found[1]))  # type: ignore[index]


def parse(text: str) -> rv_frozen:
    """A frozen distribution from text such as `triang(0.3)`. The text is parsed, never run."""
    name, arguments = _CALL.fullmatch(text).groups()  # type: ignore[union-attr]
    known = {key: value for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)}
    if name not in known:
        hint = f"scipy calls it {_SCIPY_NAMES[name.lower()]}." if name.lower() in _SCIPY_NAMES else suggest(name, known)
        hint += " Its first argument is the usual shape with the sign reversed." * (name.lower() == "gev")
        raise InputError(f"--hazard {text}: scipy has no continuous distribution '{name}'. {hint}")
    try:
        call: Any = ast.parse(f"f({arguments or ''})", mode="eval").body
        keywords = {word.arg: float(ast.literal_eval(word.value)) for word in call.keywords}
        return known[name](*(float(ast.literal_eval(argument)) for argument in call.args), **keywords)
    except (SyntaxError, ValueError, TypeError, AttributeError, RecursionError):
        wanted = ", ".join([*_shape_names(known[name]), "loc=0", "scale=1"])
        raise InputError(f"--hazard {text}: give plain numbers, as {name}({wanted}).") from None


def _shape_names(distribution: stats.rv_continuous) -> list[str]:
    return re.findall(r"\w+", distribution.shapes or "")


def _arguments(frozen: rv_frozen) -> dict[str, float]:
    names = [*_shape_names(frozen.dist), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    return {name: float(given[name]) for name in names}


def as_text(frozen: rv_frozen) -> str | None:
    """The text that `parse` reads back as this distribution, if it is one of scipy's own."""
    name = getattr(getattr(frozen, "dist", None), "name", "")
    if not hasattr(frozen, "dist") or type(getattr(stats, name, None)) is not type(frozen.dist):
        return None
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in _arguments(frozen).items())})"


def stated_fit(item: str | rv_frozen) -> Fit:
    frozen = parse(item) if isinstance(item, str) else item
    text = as_text(frozen)
    if isinstance(getattr(frozen, "dist", frozen), stats.rv_discrete) or not all(
        hasattr(frozen, name) for name in ("sf", "isf", "support")
    ):
        raise InputError("The hazard must be a frozen continuous scipy distribution, such as scipy.stats.triang(0.3).")
    try:
        valid = not np.isnan(frozen.support()).any() and np.isfinite(frozen.isf(0.5))
    except TypeError:
        valid = False
    if not valid:
        raise InputError(
            f"--hazard {item if isinstance(item, str) else text or ''}: "
            "these parameters are not valid for that distribution. See scipy.stats for their ranges."
        )
    if text is None:
        return Fit("custom", {}, "stated", Severity(frozen))
    name, given = frozen.dist.name, _arguments(frozen)
    parameters = {"location": given.pop("loc"), "scale": given.pop("scale"), **given}
    if name == "genextreme":
        name, parameters["shape"] = "gev", 0.0 - parameters.pop("c")
    return Fit(name, parameters, "stated", Severity(frozen))
