"""The families that can be fitted. Each is fitted to standardised values, so no fit depends on the unit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from ...errors import InputError
from ...phrases import suggest
from . import lmoments
from .severity import Law, Logarithmic

Parameters = tuple[float, ...]
LIKELIHOOD, MOMENTS, L_MOMENTS = "maximum likelihood", "moments of the logarithms", "L-moments"
EMPIRICAL = "empirical"


@dataclass(frozen=True)
class Family:
    """`names` says how each parameter takes a unit: a `location` and a `scale` do, and shapes do not.

    A `positive` family starts at zero and has no location.
    """

    title: str
    names: tuple[str, ...]
    frozen: Callable[..., Law]
    standard_fit: Callable[[np.ndarray], tuple[Parameters, str]]
    positive: bool = False
    from_moments: Callable[[lmoments.Moments], Parameters] | None = None

    def fit(self, values: np.ndarray) -> tuple[Parameters, str]:
        """The parameters, and the method that gave them."""
        centre, spread = (0.0, values.mean()) if self.positive else (values.mean(), values.std())
        with np.errstate(all="ignore"):
            parameters, method = self.standard_fit(np.round((values - centre) / spread, 11))
        return self.rescaled(parameters, centre, spread), method

    def rescaled(self, parameters: Parameters, centre: float, spread: float) -> Parameters:
        """The parameters of `centre + spread * X`."""
        rules = {"location": (centre, spread), "scale": (0.0, spread), "log_mean": (np.log10(spread), 1.0)}
        pairs = (rules.get(name, (0.0, 1.0)) for name in self.names)
        return tuple(float(add + times * value) for (add, times), value in zip(pairs, parameters, strict=True))


def minimised(function: Callable[[np.ndarray], float], start: Parameters) -> Parameters:
    simplex = np.array(start) + 0.05 * np.vstack([np.zeros(len(start)), np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-9, "maxiter": 3000, "maxfev": 6000}
    with np.errstate(all="ignore"):
        return tuple(optimize.minimize(function, start, method="Nelder-Mead", options=options).x)


def _deviance(x: np.ndarray, location: float, scale: float, shape: float, maxima: bool) -> float:
    """Minus the log-likelihood of the GEV, or else of the generalised Pareto."""
    z = (x - location) / scale
    if scale <= 0 or shape <= -1 or (shape * z).min() <= -1:
        return 1e100
    y = np.log1p(shape * z) / shape if abs(shape) > 1e-9 else z
    return float(len(x) * np.log(scale) + (1 + shape) * y.sum() + (np.exp(-y).sum() if maxima else 0.0))


def _gev(x: np.ndarray) -> tuple[Parameters, str]:
    moments = lmoments.of(x)
    start = min(
        lmoments.gev(moments), (*lmoments.gumbel(moments), 0.0), key=lambda p: _deviance(x, p[0], p[1], p[2], True)
    )
    best = minimised(lambda p: _deviance(x, p[0], p[1], p[2], True), start)
    # On a short record the likelihood can run off to a shape that no hazard has.
    return (best, LIKELIHOOD) if -0.7 < best[2] < 0.7 else (lmoments.gev(moments), L_MOMENTS)


def fit_excesses(name: str, peaks: np.ndarray, threshold: float) -> tuple[Parameters, str]:
    """The generalised Pareto or the exponential, starting at a threshold."""
    spread = float((peaks - threshold).mean())
    if name == "exponential":
        return (threshold, spread), LIKELIHOOD
    x = np.round((peaks - threshold) / spread, 11)
    scale, shape = minimised(lambda p: _deviance(x, 0.0, p[0], p[1], False), (1.0, 0.0))
    if not -0.7 < shape < 0.7:
        shape = min(2 - 1 / lmoments.of(x).spread, 0.9)
        return (threshold, spread * (1 - shape), shape), L_MOMENTS
    return (threshold, float(spread * scale), float(shape)), LIKELIHOOD


def _lp3(x: np.ndarray) -> tuple[Parameters, str]:
    logs = np.log10(x)
    return (logs.mean(), logs.std(ddof=1), stats.skew(logs, bias=False)), MOMENTS


def _range(x: np.ndarray) -> tuple[float, float]:
    """A start and a width that leave room for one more value at either end."""
    room = np.ptp(x) / (len(x) - 1)
    return x.min() - room, np.ptp(x) + 2 * room


def _triangular(x: np.ndarray) -> tuple[Parameters, str]:
    x, rank = np.sort(x), np.arange(len(x))

    def by_mode(room: np.ndarray) -> np.ndarray:
        """Minus the log-likelihood with the mode at each value, which is where the best mode lies."""
        below, above = np.log(x - x[0] + np.exp(room[0])), np.log(x[-1] + np.exp(room[1]) - x)
        rising = np.cumsum(below) - (rank + 1) * below
        falling = np.cumsum(above[::-1])[::-1] - (len(x) - rank) * above
        return len(x) * np.log(np.ptp(x) + np.exp(room).sum()) - rising - falling

    room = np.array(minimised(lambda p: float(by_mode(p).min()), (-1.0, -1.0)))
    low, width = x[0] - np.exp(room[0]), np.ptp(x) + np.exp(room).sum()
    return (low, width, (x[by_mode(room).argmin()] - low) / width), LIKELIHOOD


def _beta(x: np.ndarray) -> tuple[Parameters, str]:
    low, width = np.subtract(_range(x), (0.05 * np.ptp(x), -0.1 * np.ptp(x)))
    return (
        low,
        width,
        *stats.beta.fit(x, floc=low, fscale=width)[:2],
    ), LIKELIHOOD + ", on a range just wider than the record"


def _by_scipy(distribution: stats.rv_continuous) -> Callable[[np.ndarray], tuple[Parameters, str]]:
    return lambda x: (distribution.fit(x), LIKELIHOOD)


def _from_zero(distribution: stats.rv_continuous) -> Callable[[np.ndarray], tuple[Parameters, str]]:
    return lambda x: (distribution.fit(x, floc=0)[::-2], LIKELIHOOD)


def _weibull(x: np.ndarray) -> tuple[Parameters, str]:
    location, scale = stats.gumbel_l.fit(np.log(x))
    return (np.exp(location), 1 / scale), LIKELIHOOD


def _cauchy(x: np.ndarray) -> tuple[Parameters, str]:
    start = float(np.median(x)), float(np.log(stats.iqr(x) / 2 or 1.0))
    location, log_scale = minimised(lambda p: len(x) * p[1] + np.log1p(((x - p[0]) / np.exp(p[1])) ** 2).sum(), start)
    return (location, np.exp(log_scale)), LIKELIHOOD


_PLAIN, _SHAPED, _POSITIVE = ("location", "scale"), ("location", "scale", "shape"), ("scale", "shape")
FAMILIES = {
    "gev": Family(
        "GEV", _SHAPED, lambda at, scale, shape: stats.genextreme(-shape, at, scale), _gev, from_moments=lmoments.gev
    ),
    "gumbel": Family("Gumbel", _PLAIN, stats.gumbel_r, _by_scipy(stats.gumbel_r), from_moments=lmoments.gumbel),
    "gpd": Family(
        "generalised Pareto",
        _SHAPED,
        lambda at, scale, shape: stats.genpareto(shape, at, scale),
        lambda x: (lmoments.gpd(lmoments.of(x)), L_MOMENTS),
        from_moments=lmoments.gpd,
    ),
    "lp3": Family(
        "log-Pearson III",
        ("log_mean", "log_sd", "log_skew"),
        lambda mean, sd, skew: Logarithmic(stats.pearson3(skew, mean, sd)),
        _lp3,
        True,
    ),
    "triangular": Family("triangular", _SHAPED, lambda at, scale, shape: stats.triang(shape, at, scale), _triangular),
    "normal": Family("normal", _PLAIN, stats.norm, _by_scipy(stats.norm), from_moments=lmoments.normal),
    "lognormal": Family(
        "log-normal", _POSITIVE, lambda scale, shape: stats.lognorm(shape, 0, scale), _from_zero(stats.lognorm), True
    ),
    "gamma": Family(
        "gamma", _POSITIVE, lambda scale, shape: stats.gamma(shape, 0, scale), _from_zero(stats.gamma), True
    ),
    "weibull": Family("Weibull", _POSITIVE, lambda scale, shape: stats.weibull_min(shape, 0, scale), _weibull, True),
    "logistic": Family("logistic", _PLAIN, stats.logistic, _by_scipy(stats.logistic), from_moments=lmoments.logistic),
    "beta": Family("beta", (*_PLAIN, "a", "b"), lambda at, scale, a, b: stats.beta(a, b, at, scale), _beta),
    "cauchy": Family("Cauchy", _PLAIN, stats.cauchy, _cauchy),
    "exponential": Family(
        "exponential", _PLAIN, stats.expon, _by_scipy(stats.expon), from_moments=lmoments.exponential
    ),
    "uniform": Family(
        "uniform", _PLAIN, stats.uniform, lambda x: (_range(x), "the record's range, widened by one step")
    ),
}
_SPELLINGS = {
    "genextreme": "gev",
    "gumbelr": "gumbel",
    "genpareto": "gpd",
    "gp": "gpd",
    "logpearson3": "lp3",
    "logpearsoniii": "lp3",
    "triang": "triangular",
    "norm": "normal",
    "lognorm": "lognormal",
    "weibullmin": "weibull",
    "expon": "exponential",
}


def family_name(given: str) -> str:
    name = "".join(filter(str.isalnum, given.lower()))
    name = _SPELLINGS.get(name, name)
    if name not in (known := ["auto", *FAMILIES, EMPIRICAL]):
        raise InputError(f"--family: there is no family '{given}'. {suggest(given, known)}")
    return name
