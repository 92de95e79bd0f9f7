"""L-moments and the fits that follow from them, after Hosking and Wallis (1997), Regional Frequency Analysis."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize


class Moments(NamedTuple):
    mean: float
    spread: float
    skew: float


def of(values: np.ndarray) -> Moments:
    x, rank, n = np.sort(values), np.arange(len(values)), len(values)
    b1 = float(np.mean(x * rank / (n - 1)))
    b2 = float(np.mean(x * rank * (rank - 1) / ((n - 1) * (n - 2))))
    mean = float(x.mean())
    return Moments(mean, 2 * b1 - mean, (6 * b2 - 6 * b1 + mean) / (2 * b1 - mean))


def regional(stations: list[np.ndarray]) -> Moments:
    """The growth curve's moments: each station's, over its mean, weighted by the length of its record."""
    scaled = [of(values / values.mean()) for values in stations]
    return Moments(*map(float, np.average(scaled, axis=0, weights=[len(values) for values in stations])))


def gev(moments: Moments) -> tuple[float, ...]:
    """Location, scale and shape, which is positive for a heavy tail."""
    skew = min(max(moments.skew, -0.3), 0.9)
    shape = optimize.brentq(
        lambda s: 2 * math.expm1(s * math.log(3)) / math.expm1(s * math.log(2)) - 3 - skew if s else 0.16993 - skew,
        -1.5,
        0.99,
    )
    if abs(shape) < 1e-7:
        return (*gumbel(moments), 0.0)
    scale = moments.spread * shape / ((2**shape - 1) * math.gamma(1 - shape))
    return moments.mean - scale * (math.gamma(1 - shape) - 1) / shape, scale, shape


def gumbel(moments: Moments) -> tuple[float, ...]:
    scale = moments.spread / math.log(2)
    return moments.mean - np.euler_gamma * scale, scale


def gpd(moments: Moments) -> tuple[float, ...]:
    skew = min(max(moments.skew, -0.6), 0.9)
    shape = (3 * skew - 1) / (1 + skew)
    return moments.mean - (2 - shape) * moments.spread, (1 - shape) * (2 - shape) * moments.spread, shape


def normal(moments: Moments) -> tuple[float, ...]:
    return moments.mean, moments.spread * math.sqrt(math.pi)


def logistic(moments: Moments) -> tuple[float, ...]:
    return moments.mean, moments.spread


def exponential(moments: Moments) -> tuple[float, ...]:
    return moments.mean - 2 * moments.spread, 2 * moments.spread


def heterogeneity(stations: list[np.ndarray]) -> float:
    """Hosking and Wallis's H, simulated from the regional GEV. Above 2, the stations differ by more than chance."""
    sizes = [len(values) for values in stations]

    def scatter(records: list[np.ndarray]) -> float:
        spreads = np.array([of(values).spread / values.mean() for values in records])
        return float(np.sqrt(np.average((spreads - np.average(spreads, weights=sizes)) ** 2, weights=sizes)))

    location, scale, shape = gev(regional(stations))
    rng, shape = np.random.default_rng(0), shape or 1e-7
    simulated = [
        scatter([location + scale * np.expm1(shape * rng.gumbel(size=n)) / shape for n in sizes]) for _ in range(200)
    ]
    return float((scatter(stations) - np.mean(simulated)) / np.std(simulated))
