"""Charts: the budget curve, the usual rules, and a hazard's fit."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ..hazard.model import Hazard
from ..planning.plan import BEST_PLAN, THIS_PLAN, Plan
from . import palette, words

STYLE: Any = {
    "text.parse_math": False,  # a $ in a title or a currency stays a $
    "text.usetex": False,
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": palette.LINE,
    "axes.axisbelow": True,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "svg.hashsalt": "gridfort",
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), palette.INK),
}
_PLAIN = FuncFormatter(lambda value, _: words.figure(value, 5))


def rendered(draw: Callable[[Axes], Any], size: tuple[float, float], kind: str, dpi: int = 170) -> bytes:
    """A drawing as png, pdf or svg. This needs no screen, and leaves pyplot alone."""
    with matplotlib.rc_context(STYLE):
        figure, data = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(figure.add_subplot())
        blank = {"svg": {"Date": None, "Creator": None, "Type": None, "Format": None}, "pdf": {"CreationDate": None}}
        figure.savefig(data, format=kind, dpi=dpi, metadata=blank.get(kind), bbox_inches="tight")
    return data.getvalue()


def data_uri(data: bytes, kind: str) -> str:
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{base64.b64encode(data).decode()}"


def _scaled_axis(ax: Axes, most: float, label: str, currency: str) -> None:
    size, word = next(
        pair for pair in ((1e9, "billions"), (1e6, "millions"), (1e4, "thousands"), (0, "")) if most >= pair[0]
    )
    unit = ", ".join(filter(None, (currency, word)))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: words.figure(value / {1e4: 1e3, 0: 1}.get(size, size), 5))
    )
    ax.xaxis.set_major_locator(MaxNLocator(7))
    ax.set_xlabel(f"{label} ({unit})" if unit else label)


def budget_curve(plan: Plan, ax: Axes) -> None:
    curve, weighted = plan.curve(), plan._is_weighted
    lost = curve["weighted" if weighted else "outage"]
    if curve["gap"].max() > 0.005:
        ax.fill_between(
            curve["budget"],
            curve["bound"],
            lost,
            color=palette.ACCENT,
            alpha=0.12,
            lw=0,
            label="Room for a better plan, at most",
        )
    ax.plot(
        curve["budget"],
        lost,
        "-o",
        color=palette.ACCENT,
        lw=2,
        ms=3.5,
        label="Best plan found at each budget",
        clip_on=False,
    )
    at = plan.spent if plan._best else plan.budget
    ax.plot(
        at, plan._outcome.loss, "o", color=palette.RISE[2], ms=11, mec="white", label=THIS_PLAN, zorder=4, clip_on=False
    )
    if plan._money.outage_cost is not None:
        best = plan._best_paying
        ax.plot(
            best.spent,
            best.loss,
            "D",
            color=palette.INK,
            ms=7,
            mec="white",
            label="Budget that pays best",
            zorder=5,
            clip_on=False,
        )
    _scaled_axis(ax, curve["budget"].max(), "Budget", plan._money.currency)
    ax.set_ylabel(f"{'Weighted customers' if weighted else 'Customers'} out {words.per(plan)}")
    ax.set_ylim(bottom=0)
    ax.set_xlim(left=0)
    ax.yaxis.set_major_formatter(_PLAIN)
    ax.grid(axis="y")
    ax.legend(loc="upper right")


def comparison(plan: Plan, ax: Axes) -> None:
    table = plan.comparison[::-1]
    colours = [
        {THIS_PLAN: palette.RISE[2], BEST_PLAN: palette.ACCENT}.get(rule, palette.LINE) for rule in table["rule"]
    ]
    ax.bar_label(
        ax.barh(table["rule"], table["outage"], color=colours, height=0.62),
        [words.figure(one) for one in table["outage"]],
        padding=4,
    )
    ax.set_xlabel(f"Customers out {words.per(plan)}")
    ax.xaxis.set_major_formatter(_PLAIN)
    ax.margins(x=0.14)


def _severity_label(hazard: Hazard, start: str = "Severity") -> str:
    return f"{start} ({hazard.unit})" if hazard.unit else start


def return_levels(hazard: Hazard, ax: Axes) -> None:
    fit, sites = hazard._fit, hazard._sites
    record, severity = fit.record, fit.severity
    observed = record.observed() if record else (np.array([1.1, 1000]), np.empty(0))
    start = observed[0].min() if record and record.periods is not None else max(observed[0].min(), 1.02)
    years = np.geomspace(
        start, observed[0].max() if record and record.periods is not None else max(1000, observed[0].max()), 120
    )
    if (
        sites is not None
        and sites.periods is not None
        and hazard._places is not None
        and (hit := ~np.isnan(sites.levels[:, -1])).any()
    ):
        low, high = np.quantile(np.nan_to_num(sites.levels[hit]), [0.1, 0.9], axis=0)
        ax.fill_between(sites.periods, low, high, color=palette.RISE[1], alpha=0.18, lw=0, label="Eight in ten assets")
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
    ax.xaxis.set_major_formatter(_PLAIN)
    ax.xaxis.set_minor_formatter(_PLAIN if years[-1] < 8 * years[0] else NullFormatter())
    ax.yaxis.set_major_formatter(_PLAIN)
    ax.grid()
    ax.legend(loc="upper left", frameon=True, framealpha=0.7, edgecolor=palette.LINE)


def quantiles(hazard: Hazard, ax: Axes) -> None:
    """The Q-Q plot: the closer the points lie to the line, the better the fit."""
    fit = hazard._fit
    assert fit.record is not None
    periods, levels = fit.record.observed()
    fitted = (fit.severity.level(periods) - fit.severity.shift) / fit.severity.scale
    ax.axline((levels[0], levels[0]), slope=1, color=palette.ACCENT, lw=1.5)
    ax.plot(fitted, levels, "o", color=palette.INK, ms=4)
    ax.set(xlabel=_severity_label(hazard, "Fitted"), ylabel=_severity_label(hazard, "Observed"))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(_PLAIN)
        axis.set_major_locator(MaxNLocator(5))
    ax.grid()
