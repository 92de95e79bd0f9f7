"""Classes and colours for QGIS, the map and the report. Each ramp darkens steadily, to read in any colour vision."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..hazard import units
from ..phrases import figure

RISE = ("#fdc527", "#f7922d", "#de5429", "#a81f3c", "#5c0f4e")
RISK = ("#f3cf55", "#eb9143", "#cf4f4f", "#8c2369", "#2f1150")
HAZARD = ("#d3e6f5", "#a9cfe8", "#79b2da", "#4f92c8", "#2f6fb0")
DRY_HAZARD = ("#edecf2", "#dcdae6", "#c7c4d8", "#b0acc8", "#9691b6")
GAIN = ("#eef6ee", "#c5e4cb", "#8fcaa6", "#54a787", "#24796b")
WHEN = ("#2a0a5e", "#2f4b9e", "#1f8f9b", "#4cbb6c", "#e2c91d")
SOURCES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255")
SAFE, LINE, UNSUPPLIED, INK, ACCENT = "#8fb8ad", "#8793a0", "#c3c9cf", "#1b2733", "#0b6e8a"
LAND, STREET = "#e6dfc8", "#a39a84"
_YEARS = (1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 100_000)


@dataclass(frozen=True)
class Classes:
    """Class `i` holds the values above `breaks[i - 1]`, up to and including `breaks[i]`."""

    breaks: list[float]
    colours: list[str]
    labels: list[str]

    def of(self, values: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.breaks, values)


CHOSEN = Classes(
    [0.5, 1 - 1e-9], [RISE[0], RISE[2], RISE[4]], ["up to half of the futures", "most futures", "every future"]
)


def _spread(ramp: tuple[str, ...], size: int) -> list[str]:
    return [ramp[round(i)] for i in np.linspace(0, len(ramp) - 1, size)] if size > 1 else [ramp[2]]


def by_amount(values: np.ndarray, ramp: tuple[str, ...], unit: str | None) -> Classes:
    """Round, even steps over nearly all of the values."""
    breaks: list[float] = []
    if len(values) and (width := np.ptp(ends := np.quantile(values, [0.02, 0.97]))) > 1e-6 * np.abs(ends).max():
        power = 10 ** np.floor(np.log10(width / len(ramp)))
        step = next(
            power * factor
            for factor in (1, 2, 2.5, 5, 10, 20)
            if np.ceil(ends[1] / (power * factor)) - np.floor(ends[0] / (power * factor)) <= len(ramp)
        )
        breaks = [
            float(f"{i * step:.10g}") for i in range(int(np.floor(ends[0] / step)) + 1, int(np.ceil(ends[1] / step)))
        ]
    texts, tail = [figure(value, 5) for value in breaks], f" {unit}" if unit else ""
    if not breaks:
        return Classes(
            [], _spread(ramp, 1), [f"about {figure(float(np.median(values)), 2)}{tail}" if len(values) else ""]
        )
    labels = [
        f"up to {texts[0]}",
        *(f"{a} to {b}" for a, b in zip(texts, texts[1:], strict=False)),
        f"over {texts[-1]}",
    ]
    return Classes(breaks, _spread(ramp, len(labels)), [label + tail for label in labels])


def of_hazard(unit: str | None, severities: np.ndarray) -> tuple[str, ...]:
    """Wind and shaking are not painted as water. With no unit, water is what leaves some places dry."""
    if units.is_known(unit or ""):
        return DRY_HAZARD if any(units.factor(unit or "", other) for other in ("m/s", "g")) else HAZARD
    return HAZARD if (severities <= 0).any() and np.median(severities[severities > 0]) < 10 else DRY_HAZARD


def by_name(names: list[str], *, any_number: bool) -> Classes | None:
    """Class `i` holds the number `i`. None if there are too many to tell apart."""
    colours = _spread(RISE, len(names)) if len(names) <= len(RISE) else list(SOURCES[: len(names)])
    colours = np.resize(colours, len(names)).tolist() if any_number else colours
    return Classes([i + 0.5 for i in range(len(names) - 1)], colours, names) if len(colours) == len(names) else None


def by_year(years: list[int]) -> Classes:
    """The first are darkest. Many years go in runs."""
    runs = np.array_split(years, min(len(years), 10))
    ramp, at = np.array([list(bytes.fromhex(one[1:])) for one in WHEN]), np.linspace(0, len(WHEN) - 1, len(runs))
    colours = np.transpose([np.interp(at, range(len(WHEN)), channel) for channel in ramp.T]).round().astype(np.uint8)
    labels = [f"{'Year ' * (years[0] == 1)}{run[0]}" + f" to {run[-1]}" * (len(run) > 1) for run in runs]
    return Classes([float(run[-1]) for run in runs[:-1]], ["#" + bytes(one).hex() for one in colours], labels)


def in_one_event(*, by_chance: bool) -> Classes:
    if not by_chance:
        return Classes([0.5], [SAFE, RISK[3]], ["Keeps service", "Loses service"])
    labels = ["under 1%", "1% to 10%", "10% to 30%", "30% to 60%", "60% to 90%", "over 90%"]
    return Classes([0.01, 0.1, 0.3, 0.6, 0.9], [SAFE, *RISK], labels)


def by_years(chances: np.ndarray) -> Classes:
    """The first class is no risk at all. The rest are cut at round return periods."""
    at_risk = chances[chances > 0]
    low, high = 1 / np.quantile(at_risk, [0.99, 0.02]) if len(at_risk) else (100, 100)
    years = [one for one in _YEARS if low * (1 - 1e-6) <= one < high * (1 - 1e-6)] or [
        min(_YEARS, key=lambda one: abs(np.log(one / low)))
    ]
    years = sorted(
        {years[round(i)] for i in np.linspace(0, len(years) - 1, min(len(years), len(RISK) - 1))}, reverse=True
    )
    texts = [f"1 in {figure(one)}" for one in years]
    labels = [
        f"under {texts[0]}",
        *(f"{a} to {b}" for a, b in zip(texts, texts[1:], strict=False)),
        f"{texts[-1]} or more",
    ]
    return Classes(
        [0.0, *((1 - 1e-5) / one for one in years)],
        [SAFE, *_spread(RISK, len(labels))],
        ["none in this study", *labels],
    )
