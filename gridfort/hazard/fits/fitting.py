"""Fit a family to a record or to return levels, and judge the fit."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.stats.distributions import rv_frozen

from ...errors import InputError
from ...files.json_values import Json
from ...phrases import count
from . import lmoments
from .families import EMPIRICAL, FAMILIES, L_MOMENTS, Parameters, fit_excesses, minimised
from .severity import Empirical, Law, Severity

FEWEST_VALUES, SHORT_RECORD = 5, 20
_DRAWS = 200
_FOR_MAXIMA, _FOR_PEAKS = ("gev", "gumbel", "lp3"), ("gpd", "exponential")
_CURVE = "least squares on the return levels"


@dataclass(frozen=True)
class Record:
    """Yearly maxima, or separate events at some `rate` a year. Years with no event are in `calm`, not in `values`.

    With `periods`, the values are instead the levels of those return periods.
    """

    label: str
    values: np.ndarray
    years: float | None
    calm: float = 0.0
    rate: float | None = None
    threshold: float | None = None
    periods: np.ndarray | None = None
    lowest: float = 0.0
    """The lowest yearly maximum: what assets are taken to stand when nothing else is said."""
    stations: tuple[np.ndarray, ...] = ()
    column: str | None = None
    """The table's column of severities. Maps have none."""
    when: np.ndarray | None = None
    """The year of each value, if known."""

    def observed(self) -> tuple[np.ndarray, np.ndarray]:
        """Return periods and levels, to plot. Ranked values take Gringorten's positions."""
        if self.periods is not None:
            return self.periods, self.values
        each = (np.arange(len(self.values), 0, -1) - 0.44) / (len(self.values) + 0.12)
        return 1 / (1 - self.calm) / (each if self.rate is None else -np.expm1(-self.rate * each)), np.sort(self.values)


@dataclass(frozen=True)
class Fit:
    """A distribution, and the record behind it if it was fitted."""

    family: str
    parameters: dict[str, float]
    method: str
    severity: Severity
    record: Record | None = None
    candidates: list[Json] = field(default_factory=list)
    warnings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return FAMILIES[self.family].title if self.family in FAMILIES else self.family

    def in_climate(self, shift: float, scale: float) -> Fit:
        now = self.severity
        return replace(self, severity=replace(now, shift=now.shift * scale + shift, scale=now.scale * scale))

    @cached_property
    def _refits(self) -> list[tuple[Law, float]]:
        """Seeded records drawn from the fit and fitted again: each one's distribution and misfit."""
        record, rng, refits = self.record, np.random.default_rng(0), []
        if record is None or record.periods is not None:
            return []
        for _ in range(_DRAWS if len(record.values) < 5000 else _DRAWS // 5):
            if self.family == EMPIRICAL:
                values = rng.choice(record.values, len(record.values))
            else:
                values = self.severity.event.isf(rng.uniform(1e-12, 1, len(record.values)))
            stations = (
                np.split(values, np.cumsum([len(one) for one in record.stations])[:-1]) if record.stations else ()
            )
            try:
                event = _estimated(self.family, replace(record, values=values, stations=tuple(stations)))[2]
            except (InputError, ValueError, RuntimeError, ZeroDivisionError):
                continue  # such as a draw whose values are all the same
            refits.append((event, _anderson_darling(event, values)))
        return refits

    def plausible(self, number: int) -> Fit:
        """One of the distributions that could have given the record, each as likely as the others.

        Its shape is a refit's. Its place and spread are those under which a seeded sample has the record's own mean and
        mean difference (Fisher's fiducial argument). Refits alone would understate how bad the truth may be.
        """
        record, now, rng = self.record, self.severity, np.random.default_rng([1, number])
        assert record is not None
        law, size = self._refits[number % len(self._refits)][0], len(record.values)
        drawn, seen = np.sort(law.isf(rng.uniform(1e-12, 1, size))), np.sort(record.values)
        if self.family == EMPIRICAL:
            shift, scale = 0.0, 1.0
        elif (threshold := record.threshold) is not None:
            scale = (seen.mean() - threshold) / (drawn.mean() - threshold)
            shift = threshold * (1 - scale)
        else:
            scale = float(seen @ np.linspace(-1, 1, size) / (drawn @ np.linspace(-1, 1, size)))
            shift = float(seen.mean() - scale * drawn.mean())
        rate = now.rate and now.rate * rng.gamma(size + 0.5) / size
        calm = now.calm and rng.beta(size * now.calm / (1 - now.calm) + 0.5, size + 0.5)
        return replace(self, severity=Severity(law, rate, calm, shift, scale)).in_climate(now.shift, now.scale)

    @property
    def can_be_drawn(self) -> bool:
        return bool(self._refits)

    def band(self, years: np.ndarray) -> np.ndarray:
        """The 5% and 95% limits of the return levels; NaN where there is no sample to draw again."""
        levels = [replace(self.severity, event=event).level(years) for event, _ in self._refits]
        return np.quantile(levels, [0.05, 0.95], axis=0) if levels else np.full((2, len(years)), np.nan)

    def goodness(self) -> dict[str, float]:
        if self.record is None or self.family == EMPIRICAL:
            return {}
        periods, levels = self.record.observed()
        fitted = replace(self.severity, shift=0.0, scale=1.0).level(periods)
        result = {"rms_error": float(np.sqrt(np.mean((fitted - levels) ** 2)))}
        if self._refits:
            misfit = _anderson_darling(self.severity.event, self.record.values)
            worse = sum(other >= misfit for _, other in self._refits)
            result |= {"anderson_darling": misfit, "p_value": (worse + 1) / (len(self._refits) + 1)}
        return result


def _anderson_darling(event: Law, values: np.ndarray) -> float:
    above = np.clip(event.sf(np.sort(values)), 1e-9, 1 - 1e-9)
    return float(-len(values) - np.mean((2 * np.arange(len(values)) + 1) * (np.log1p(-above) + np.log(above[::-1]))))


def fit_record(record: Record, family: str) -> Fit:
    """`auto` takes the lowest AICc among the families that suit extremes."""
    _check(record)
    values, is_curve = record.values, record.periods is not None
    usual = (
        _FOR_PEAKS if record.threshold is not None else _FOR_MAXIMA[:2] if is_curve or record.stations else _FOR_MAXIMA
    )
    # A fit to logarithms is ruled by any values close to zero, which say nothing of the worst years.
    possible = [name for name in usual if values.min() > 0.1 * np.abs(np.median(values)) or not FAMILIES[name].positive]
    possible = [name for name in possible if len(FAMILIES[name].names) < max(len(values), 3)]
    fits = {name: _estimated(name, record) for name in dict.fromkeys([*possible, family]) if name != "auto"}
    scores = {name: _aicc(name, event, record) for name, (_, _, event) in fits.items()}
    chosen = min(possible, key=lambda name: (scores[name], len(FAMILIES[name].names))) if family == "auto" else family
    severities = {name: Severity(event, record.rate, record.calm) for name, (_, _, event) in fits.items()}
    candidates = [
        {
            "family": name,
            "aicc": scores[name],
            "level_100": float(severities[name].level(100)),
            "chosen": name == chosen,
        }
        for name in sorted(fits, key=lambda name: scores[name])
    ]
    parameters, method, event = fits[chosen]
    named = dict(zip(FAMILIES[chosen].names, parameters, strict=True)) if chosen in FAMILIES else {}
    return Fit(chosen, named, method, severities[chosen], record, candidates, _doubts(record, chosen, named, event))


def _check(record: Record) -> None:
    size = len(record.values)
    if record.periods is not None:
        if len(np.unique(record.values)) < 2:
            what = "return levels that differ" if record.column else "maps that differ over the network"
            raise InputError(f"{record.label}: a distribution needs at least two {what}.")
    elif size < FEWEST_VALUES:
        what = (
            count(size, "peak") + " over the threshold"
            if record.threshold is not None
            else count(size, "year") + " with an event"
        )
        raise InputError(
            f"{record.label}: {what} is too few to fit; it takes {FEWEST_VALUES}. "
            + "Days in a row count as one peak, so try a higher or a lower --threshold. "
            * (record.threshold is not None)
            + "Bring a longer record, or state a distribution."
        )
    elif np.ptp(record.values) <= 1e-12 * np.abs(record.values).max():
        raise InputError(
            f"{record.label}: the series is constant, at {record.values[0]:g}. "
            "Check that --value names the right column."
        )


def _doubts(record: Record, family: str, parameters: dict[str, float], event: Law) -> tuple[str, ...]:
    doubts = []
    if record.periods is None and len(record.values) < SHORT_RECORD:
        doubts.append(f"The fit rests on only {len(record.values)} values, too few years to pin down rare events.")
    if family in ("gev", "gpd") and parameters["shape"] > 0.5:
        doubts.append(f"The fitted tail is very heavy (shape {parameters['shape']:.2f}). Check the largest values.")
    if record.periods is None and event.sf(record.values.max()) * len(record.values) < 2e-3:
        doubts.append(
            f"Under this fit the largest value, {record.values.max():g}, is all but impossible. "
            "Check it, or try another --family."
        )
    return tuple(doubts)


def _estimated(name: str, record: Record) -> tuple[Parameters, str, Law]:
    values = record.values
    if name == EMPIRICAL:
        if record.periods is not None:
            levels, last = np.unique(values[::-1], return_index=True)
            return (), "straight lines between the maps", Empirical(levels, 1 / record.periods[::-1][last])
        return (), "ranking the values", Empirical.of(values)
    family = FAMILIES[name]
    if family.positive and record.periods is None and (values <= 0).any():
        raise InputError(
            f"{record.label}: the {family.title} family needs values above zero. Choose another --family, such as gev."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # from scipy's optimisers, about points that they try and reject
        if record.periods is not None:
            parameters, method = _through_levels(name, record.periods, values), _CURVE
        elif record.threshold is not None and name in _FOR_PEAKS:
            parameters, method = fit_excesses(name, values, record.threshold)
        elif record.stations and family.from_moments:
            growth = family.from_moments(lmoments.regional(list(record.stations)))
            parameters, method = family.rescaled(growth, 0.0, float(values.mean())), f"regional {L_MOMENTS}"
        else:
            parameters, method = family.fit(values)
    return parameters, method, family.frozen(*parameters)


def _through_levels(name: str, periods: np.ndarray, levels: np.ndarray) -> Parameters:
    """Search the shapes; for each, a straight line gives the location and the scale."""
    family = FAMILIES[name]
    if len(family.names) > len(levels):
        raise InputError(
            f"The {family.title} family has {len(family.names)} parameters, and there are {len(levels)} return "
            "periods. Use --family gumbel."
        )
    unit = {"location": 0.0, "scale": 1.0, "log_mean": 0.0}
    shapes = [parameter for parameter in family.names if parameter not in unit]
    spread = float(np.abs(levels).max())
    target = np.round(levels / spread, 11)

    def line(guess: Parameters | np.ndarray) -> tuple[float, Parameters]:
        standard = tuple((unit | dict(zip(shapes, guess, strict=True)))[parameter] for parameter in family.names)
        reduced = family.frozen(*standard).isf(1 / periods)
        if not np.isfinite(reduced).all() or (name in ("gev", "gpd") and abs(guess[0]) > 0.9):
            return 1e100, standard
        design = np.column_stack([np.zeros(len(levels)) if family.positive else np.ones(len(levels)), reduced])
        centre, slope = np.linalg.lstsq(design, target, rcond=None)[0]
        error = float(np.sum((centre + slope * reduced - target) ** 2))
        return (error, family.rescaled(standard, centre * spread, slope * spread)) if slope > 0 else (1e100, standard)

    return line(minimised(lambda guess: line(guess)[0], (0.3,) * len(shapes)) if shapes else ())[1]


def _aicc(name: str, event: rv_frozen, record: Record) -> float:
    if name == EMPIRICAL:
        return np.inf
    n, k = len(record.values), len(FAMILIES[name].names) - (record.threshold is not None and name in _FOR_PEAKS)
    with np.errstate(all="ignore"):
        if record.periods is None:
            deviance = -2 * float(np.sum(event.logpdf(record.values)))
        else:
            errors = (event.isf(1 / record.periods) - record.values) / np.ptp(record.values)
            deviance = n * float(np.log(np.mean(errors**2) + 1e-10))
    score = deviance + 2 * k + 2 * k * (k + 1) / max(n - k - 1, 0.5)
    return score if np.isfinite(score) else np.inf
