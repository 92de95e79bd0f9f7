"""Charts of a plan: the budget curve, the usual rules, and how bad one event may be."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from ...phrases import figure
from ...results.plan import BEST_PLAN, THIS_PLAN, Results
from .. import palette
from ..text import sentences
from .rendering import PLAIN


def _scaled_axis(ax: Axes, most: float, label: str, currency: str) -> None:
    size, word = next(
        pair for pair in ((1e9, "billions"), (1e6, "millions"), (1e4, "thousands"), (0, "")) if most >= pair[0]
    )
    unit = ", ".join(filter(None, (currency, word)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(value / {1e4: 1e3, 0: 1}.get(size, size), 5)))
    ax.xaxis.set_major_locator(MaxNLocator(7))
    ax.set_xlabel(f"{label} ({unit})" if unit else label)


def budget_curve(results: Results, ax: Axes) -> None:
    curve = results.curve_table()
    lost = curve[results.loss_name or "outage"]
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
    at = results.plan.spent if results.best else results.plan.budget
    ax.plot(
        at, results.plan.loss, "o", color=palette.RISE[2], ms=11, mec="white", label=THIS_PLAN, zorder=4, clip_on=False
    )
    if results.pays:
        best = results.best_paying()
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
    _scaled_axis(ax, curve["budget"].max(), "Budget", results.money.currency)
    in_millions, sign = (
        results.aim != "customers" and lost.max() >= 2e6,
        results.money.currency * (results.aim == "money"),
    )
    unit = ", ".join(filter(None, (sign, "millions" * bool(in_millions))))
    ax.set_ylabel(sentences.loss_label(results) + f" ({unit})" * bool(unit))
    ax.set_ylim(bottom=0)
    ax.set_xlim(left=0)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(value / 1e6, 5)) if in_millions else PLAIN)
    ax.grid(axis="y")
    ax.legend(loc="upper right")


def comparison(results: Results, ax: Axes) -> None:
    table, is_heads = results.comparison()[::-1], results.aim == "customers"
    lost = table["outage" if is_heads else results.loss_name]
    colours = [
        {THIS_PLAN: palette.RISE[2], BEST_PLAN: palette.ACCENT}.get(rule, palette.LINE) for rule in table["rule"]
    ]
    ax.bar_label(
        ax.barh(table["rule"], lost, color=colours, height=0.62),
        [sentences.amount(results, results.aim, one) for one in lost],
        padding=4,
    )
    ax.set_xlabel(f"Customers out {sentences.per(results)}" if is_heads else sentences.loss_label(results))
    ax.xaxis.set_major_formatter(PLAIN)
    ax.margins(x=0.14 if is_heads else 0.24)


def exceedance(results: Results, ax: Axes) -> None:
    table = results.exceedance()
    chances = table[["before", "after"]].to_numpy()
    for name, label, colour in (("before", "Today", palette.INK), ("after", "With the plan", palette.RISE[2])):
        ax.plot(table["customers"], table[name], color=colour, lw=2.2 if name == "after" else 1.6, label=label)
    if results.is_yearly and chances.any():
        least, most = max(chances[chances > 0].min(), table.attrs.get("rarest", 0)), chances.max()
        ax.set_yscale("log")
        ax.set_ylim(least / 1.5, most * 1.3)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 150 * least else (1,)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"1 in {figure(1 / chance)}" * bool(chance <= 1)))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(0, 1.03)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel("Yearly chance of more" if results.is_yearly else "Chance of more")
    _scaled_axis(ax, table["customers"].max(), "Customers out in one event", "")
    ax.set_xlim(left=0)
    ax.grid(axis="y")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def restoration(results: Results, ax: Axes) -> None:
    table = results.restoration()
    table = table[: int((table["before"] > 1e-3 * table["before"].max()).sum()) + 4]
    size, unit = (24, "Days") if table["hours"].max() > 96 else (1, "Hours")
    for name, label, colour in (("before", "Today", palette.INK), ("after", "With the plan", palette.RISE[2])):
        ax.fill_between(table["hours"] / size, table[name], color=colour, alpha=0.1, lw=0)
        ax.plot(table["hours"] / size, table[name], color=colour, lw=2.2 if name == "after" else 1.6, label=label)
    ax.set(xlabel=f"{unit} after the event", ylabel="Customers still out")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(PLAIN)
    ax.grid(axis="y")
    ax.legend(loc="upper right")


def programme(results: Results, ax: Axes) -> None:
    assert results.programme is not None
    table = results.programme.table()
    name = results.aim if results.aim in table else "outage"
    years, before, after = table["year"], table[f"{name}_before"], table[name]
    ax.bar(years, before, 0.72, color=palette.UNSUPPLIED, alpha=0.55, label="With no works")
    ax.bar(years, after, 0.72, color=palette.ACCENT, label="With the works done by then")
    size, word = (1e6, "millions") if before.max() >= 2e6 else (1, "")
    unit = ", ".join(filter(None, (results.money.currency * (name == "money"), word)))
    label = sentences.loss_label(results).removeprefix("Weighted ").partition(",")[0].capitalize()
    ax.set(xlabel="Year", ylabel=label + f" ({unit})" * bool(unit))
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(value / size, 5)))
    ax.set_xlim(years.min() - 0.6, years.max() + 0.6)
    ax.grid(axis="y")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
