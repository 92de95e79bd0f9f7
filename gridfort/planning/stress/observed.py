"""Set the model beside the outages of past events, and fit factors on today's strengths to them."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...assets import outages
from ...errors import InputError
from ...given import TableInput
from ...hazard.model import Hazard
from ...results.stress import Observed
from ..study import Study
from . import futures

_WIDEST = {"strength": 4.0, "dispersion": 4.0}
_STEPS, _FINER = {"strength": 28, "dispersion": 6}, 8
"""Factors that are tried on each side of 1; and how many parts each step is then cut into."""


def _with_events(study: Study) -> Study:
    """The one hazard that has events of its own, or is one."""
    found = [one for one in study.each if _names_events(one.hazard)]
    if len(found) != 1:
        raise InputError(
            "--observed needs a study with one hazard that holds those events: a stack of them, or a single scenario. "
            "Maps by return period and distributions name no events."
        )
    return found[0]


def _names_events(hazard: Hazard) -> bool:
    return hazard.has_events or not hazard.kind.is_yearly


def compared(whole: Study, given: TableInput, fitted: tuple[str, ...]) -> Observed:
    """Factors are fitted by least squares on the square roots of the customers out, so that small events count too."""
    study, notes = _with_events(whole), list[str]()
    for name in (name for name in fitted if futures.why_idle(study, name)):
        raise InputError(f"--calibrate {name} has nothing to fit: {futures.why_idle(study, name)}. Leave it out.")
    replayer, maps = study.own_events(), study.hazard.kind.maps
    assert maps is not None
    names = [
        [name, *(maps.names[at] for at in own)]
        for name, own in zip(replayer.events.names, replayer.events.maps, strict=True)
    ]
    seen = outages.read(given, names, study.assets, whole.districts, study.network.options, notes)
    events, event = np.unique(seen.event, return_inverse=True)
    size, truth = max(seen.place.max(), seen.group.max()) + 2, seen.table["observed"].to_numpy()

    def modelled(vary: futures.Vary) -> np.ndarray:
        properties = futures.with_strengths(study.properties, vary)
        chances = replayer.among(events, properties).chances(properties.existing, list(range(len(events))))
        out = np.array([np.bincount(seen.place + 1, one * study.assets.residents, size) for one in chances])
        return out[event, seen.group + 1]

    def error(own: np.ndarray) -> float:
        return float(np.abs(own - truth).sum() / (truth.sum() or 1.0))

    table, factors = seen.table.assign(model=modelled({})), {}
    if fitted:
        logs = {
            name: np.linspace(-1, 1, 2 * _STEPS[name] + 1) * np.log(_WIDEST[name]) if name in fitted else np.zeros(1)
            for name in _STEPS
        }
        grid = np.array(
            [
                [modelled({"strength": np.exp(a), "dispersion": np.exp(b)}) for b in logs["dispersion"]]
                for a in logs["strength"]
            ]
        )
        grid, logs = _finer(np.sqrt(grid), logs)
        misses = np.stack(
            [((grid[..., event == one] - np.sqrt(truth[event == one])) ** 2).sum(axis=2) for one in range(len(events))]
        )
        plainest = 1e-9 * (truth.sum() + 1) * (np.abs(logs["strength"])[:, None] + np.abs(logs["dispersion"]))

        def best(miss: np.ndarray) -> tuple[int, ...]:
            return tuple(map(int, np.unravel_index(np.argmin(miss + plainest), miss.shape)))

        at = dict(zip(logs, best(misses.sum(axis=0)), strict=True))
        factors = {name: float(f"{np.exp(logs[name][at[name]]):.3g}") for name in logs if name in fitted}
        table["calibrated"] = modelled(factors)
        for name in (name for name in factors if at[name] in (0, len(logs[name]) - 1)):
            notes.append(
                f"The factor on {name} ends at {factors[name]:g}, the furthest that is tried. Do not rely on it."
            )
        if len(events) > len(factors):
            each = np.array([grid[best(misses.sum(axis=0) - own)] ** 2 for own in misses])
            table["left_out"] = each[event, np.arange(len(event))]
        else:
            notes.append("There are no more observed events than factors, so none is left to test the fit on.")
    errors = {name: error(table[name].to_numpy()) for name in ("model", "calibrated", "left_out") if name in table}
    if len(events) > 1:
        people = table["customers"].to_numpy()
        others = (truth.sum() - np.bincount(event, truth)) / (people.sum() - np.bincount(event, people))
        errors["mean_of_the_others"] = error(others[event] * people)
    return Observed(table, factors, errors, notes)


def _finer(grid: np.ndarray, logs: dict[str, np.ndarray]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Smooth curves through what was tried, where there is room."""
    found = dict(logs)
    for axis, (name, own) in enumerate(logs.items()):
        if len(own) > 1 and grid.size * _FINER < 3e7:
            found[name] = np.linspace(own[0], own[-1], _FINER * (len(own) - 1) + 1)
            grid = PchipInterpolator(own, grid, axis)(found[name])
    return grid, found
