"""Distributions that are given, not fitted: by name, as a scipy object, or as a saved fit."""

from __future__ import annotations

import ast
import json
import math
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ..errors import InputError, suggest
from ..paths import existing
from .families import FAMILIES
from .fits import Fit, Record, fit_record
from .severity import Severity

FORMAT = 1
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


def is_stated(item: Any) -> bool:
    if not isinstance(item, str):
        return hasattr(item, "cdf")
    found = _CALL.fullmatch(item)
    return bool(found) and not Path(item[:200]).exists() and (found[2] is not None or hasattr(stats, found[1]))  # type: ignore[index]


def parse(text: str) -> Any:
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


def _shape_names(distribution: Any) -> list[str]:
    return re.findall(r"\w+", distribution.shapes or "")


def _arguments(frozen: Any) -> dict[str, float]:
    names = [*_shape_names(frozen.dist), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    return {name: float(given[name]) for name in names}


def as_text(frozen: Any) -> str | None:
    """The text that `parse` reads back as this distribution, if it is one of scipy's own."""
    name = getattr(getattr(frozen, "dist", None), "name", "")
    if not hasattr(frozen, "dist") or type(getattr(stats, name, None)) is not type(frozen.dist):
        return None
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in _arguments(frozen).items())})"


def stated_fit(item: Any) -> Fit:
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


def plain(value: Any) -> Any:
    """Values as JSON holds them: no arrays, and null for what is not finite."""
    if isinstance(value, dict):
        return {str(key): plain(one) for key, one in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [plain(one) for one in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def saved_form(fit: Fit, unit: str | None) -> dict[str, Any] | None:
    """The contents of hazard.json; None for a distribution that scipy does not know by name."""
    saved = {"format": FORMAT, "family": fit.family, "parameters": fit.parameters, "method": fit.method, "unit": unit}
    saved |= {"shift": fit.severity.shift, "scale": fit.severity.scale}
    if fit.record is not None:
        record = {item.name: getattr(fit.record, item.name) for item in fields(Record)}
        return plain(saved | {"record": record | {"label": Path(fit.record.label).name}})
    return plain(saved | {"stated": text}) if (text := as_text(fit.severity.event)) else None


def is_saved(path: Path) -> bool:
    if path.is_dir():
        return (path / "hazard.json").is_file()
    if path.suffix.lower() != ".json":
        return False
    with existing(path).open("rb") as file:
        return not re.search(rb'"Feature(Collection)?"', file.read(4000))


def load(path: Path) -> tuple[Fit, str | None]:
    """A saved fit and its unit. The saved parameters are used as they are, whatever a fit would give today."""
    beside = (path if path.is_dir() else path.parent) / "hazard.json"
    path = beside if path.is_dir() or (path.name == "summary.json" and beside.exists()) else path
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] > FORMAT:
            raise InputError(f"{path}: a newer gridfort saved this fit. Upgrade gridfort to read it.")
        if "stated" in saved:
            fit = stated_fit(saved["stated"])
        else:
            given: dict[str, Any] = {
                key: np.array(value, float) if key in ("values", "periods") and value else value
                for key, value in saved["record"].items()
            }
            given["stations"] = tuple(map(np.array, given["stations"]))
            record = Record(**given)
            fit = fit_record(record, saved["family"])
            if fit.family in FAMILIES:
                event = FAMILIES[fit.family].frozen(*(float(saved["parameters"][name]) for name in fit.parameters))
                fit = replace(fit, parameters=saved["parameters"], severity=replace(fit.severity, event=event))
                stated_fit(event)
        return fit.in_climate(float(saved["shift"]), float(saved["scale"])), saved["unit"]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: this is not a whole fit as `gridfort fit` saves it, in hazard.json. Run the fit again."
        ) from None
