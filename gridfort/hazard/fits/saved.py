"""A fit in hazard.json: saving it, and reading it back."""

from __future__ import annotations

import json
import re
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files.json_values import Json, plain
from ...options import HazardOptions
from ...paths import existing
from .families import FAMILIES, family_name
from .fitting import Fit, Record, fit_record
from .stated import as_text, stated_fit

FORMAT = 1


def saved_form(fit: Fit, unit: str | None, notes: list[str], *, from_maps: bool) -> Json | None:
    """The contents of hazard.json; None for a distribution that scipy does not know by name."""
    saved = {"format": FORMAT, "family": fit.family, "parameters": fit.parameters, "method": fit.method, "unit": unit}
    saved |= {"shift": fit.severity.shift, "scale": fit.severity.scale, "notes": notes, "from_maps": from_maps}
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
        head = file.read(4000)
    return path.name in ("hazard.json", "summary.json") or bool(re.match(rb'\W*format"\s*:\s*\d', head))


def load(path: Path, options: HazardOptions) -> tuple[Fit, str | None, list[str]]:
    """A saved fit, its unit and notes. The saved parameters are used as they are, unless --family differs."""
    asked = family_name(options.family)
    beside = (path if path.is_dir() else path.parent) / "hazard.json"
    path = beside if path.is_dir() or (path.name == "summary.json" and beside.exists()) else path
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] > FORMAT:
            raise InputError(f"{path}: a newer gridfort saved this fit. Upgrade gridfort to read it.")
        if "stated" in saved:
            fit = stated_fit(saved["stated"])
        else:
            given: Json = {
                key: np.array(value, float) if key in ("values", "periods", "when") and value else value
                for key, value in saved["record"].items()
            }
            given["stations"] = tuple(map(np.array, given["stations"]))
            record = Record(**given)
            fit = fit_record(record, saved["family"] if asked == "auto" else asked)
            if fit.family in FAMILIES and fit.family == saved["family"]:
                event = FAMILIES[fit.family].frozen(*(float(saved["parameters"][name]) for name in fit.parameters))
                fit = replace(fit, parameters=saved["parameters"], severity=replace(fit.severity, event=event))
                stated_fit(event)
        fit = fit.in_climate(float(saved["shift"]), float(saved["scale"]))
        return fit, saved["unit"], _reminders(path, saved, fit, options)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: this is not a whole fit as `gridfort fit` saves it, in hazard.json. Run the fit again."
        ) from None


def _reminders(path: Path, saved: Json, fit: Fit, options: HazardOptions) -> list[str]:
    notes = [str(note) for note in saved.get("notes", ())]
    if saved.get("from_maps") and not options.regional:
        notes.append(
            f"{path} holds only the regional distribution of its maps, so every asset gets the same hazard. "
            "To plan site by site, give the maps themselves. --regional says that you mean this."
        )
    shift, scale = fit.severity.shift, fit.severity.scale
    if (shift, scale) != (0, 1) and (options.shift, options.scale) != (0, 1):
        notes.append(
            f"{path} was saved with a changed climate (--scale {scale:g}, --shift {shift:g}), and yours comes on top. "
            "To apply it once, leave out --shift and --scale here."
        )
    return notes
