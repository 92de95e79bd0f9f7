"""Charts of a hazard's fit."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter

from ...hazard.model import Hazard
from .. import palette
from .rendering import PLAIN


def _severity_label(hazard: Hazard, start: str = "Severity") -> str:
    return f"{start} ({hazard.unit})" if hazard.unit else start


def return_levels(hazard: Hazard, ax: Axes) -> None:
    fit = hazard.fit
    record, severity = fit.record, fit.severity
    observed = record.observed() if record else (np.array([1.1, 1000]), np.empty(0))
    start = observed[0].min() if record and record.periods is not None else max(observed[0].min(), 1.02)
    years = np.geomspace(
        start, observed[0].max() if record and record.periods is not None else max(1000, observed[0].max()), 120
    )
    if spread := hazard.spread([0.1, 0.9]):
        ax.fill_between(spread[0], *spread[1], color=palette.RISE[1], alpha=0.18, lw=0, label="Eight in ten assets")
    low, high = fit.band(years)
    if np.isfinite(low).any():
        ax.fill_between(years, low, high, color=palette.ACCENT, alpha=0.15, lw=0, label="90% confidence band")
    ax.plot(
        years, hazard.level(years), color=palette.ACCENT, lw=2, label=f"{'Fitted' if record else 'Stated'}: {fit.title}"
    )
    if record:
        label = "Record" if record.periods is None else "Given levels" if record.column else "Mean of each map"
        label += ", in the changed climate" * ((severity.shift, severity.scale) != (0, 1))
        ax.plot(observed[0], observed[1] * severity.scale + severity.shift, "o", color=palette.INK, ms=4, label=label)
    ax.set(xscale="log", xlabel="Return period (years)", ylabel=_severity_label(hazard))
    ax.xaxis.set_major_formatter(PLAIN)
    ax.xaxis.set_minor_formatter(PLAIN if years[-1] < 8 * years[0] else NullFormatter())
    ax.yaxis.set_major_formatter(PLAIN)
    ax.grid()
    ax.legend(loc="upper left", frameon=True, framealpha=0.7, edgecolor=palette.LINE)


def quantiles(hazard: Hazard, ax: Axes) -> None:
    """The Q-Q plot: the closer the points lie to the line, the better the fit."""
    fit = hazard.fit
    assert fit.record is not None
    periods, levels = fit.record.observed()
    fitted = (fit.severity.level(periods) - fit.severity.shift) / fit.severity.scale
    ax.axline((levels[0], levels[0]), slope=1, color=palette.ACCENT, lw=1.5)
    ax.plot(fitted, levels, "o", color=palette.INK, ms=4)
    ax.set(xlabel=_severity_label(hazard, "Fitted"), ylabel=_severity_label(hazard, "Observed"))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PLAIN)
        axis.set_major_locator(MaxNLocator(5))
    ax.grid()
