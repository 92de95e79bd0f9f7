"""The tables that a filing needs, with their headings. The report and the workbook show the same ones."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..results.plan import Results
from .text import sentences


def _money(results: Results) -> str:
    return f" ({results.money.currency})" if results.money.currency else ""


def _with_total(table: pd.DataFrame, label: str, unsummed: tuple[str, ...]) -> pd.DataFrame:
    total = table.drop(columns=[label, *unsummed], errors="ignore").sum().to_dict() | {label: "Total"}
    return pd.DataFrame([*table.to_dict("records"), total], columns=table.columns)


def projects(results: Results) -> pd.DataFrame:
    """With a last row of totals. Customers may gain from several projects, and so are not added up."""
    works, per, money = results.works(), sentences.per(results), _money(results)
    works = works.assign(ids=sentences.work_names(works))
    if "ratio" in works and not results.programme:
        works["present"] = works["worth"] * results.money.annuity
    headings = {
        "work": "Rank",
        "year": "Year",
        "ids": "Project",
        "hazard": "Against",
        "spend": f"Cost{money}",
        "customers": "Customers served",
        "benefit": f"Interruptions avoided {per}",
        "minutes": f"Customer-minutes avoided {per}",
        "repairs": f"Repair cost avoided {per}{money}",
        "worth": f"Benefit {per}{money}",
        "present": f"Present value{money}",
        "present_cost": f"Present cost{money}",
        "ratio": "Benefit-cost ratio",
    }
    unsummed = ("work", "year", "hazard", "customers", "ratio")
    table = _with_total(works[[name for name in headings if name in works]], "ids", unsummed)
    if "ratio" in table:
        table["ratio"] = table["present"] / table.get("present_cost", table["spend"]).where(table["spend"] > 0)
    return table.astype({name: "Int64" for name in ("work", "year") if name in table}).rename(columns=headings)


def _before_and_after(results: Results, when: str, after: str) -> dict[str, str]:
    labels = {"outage": "Interruptions", "minutes": "Customer-minutes", "money": f"Money lost{_money(results)}"}
    ends = {"_before": "with no works" if results.programme and not after else "today", after: "with the plan"}
    return {name + end: f"{label}{when}, {state}" for name, label in labels.items() for end, state in ends.items()}


def years(results: Results) -> pd.DataFrame:
    assert results.programme is not None
    table, money = results.programme.table(), _money(results)
    headings = {"year": "Year", "budget": f"Budget{money}", "spent": f"Spent{money}"}
    headings |= {"carried": f"Carried forward{money}", "assets": "Assets raised"} | _before_and_after(results, "", "")
    climate = [name for name in table if name not in headings and table[name].nunique() > 1]
    headings |= {name: name.replace("_", " ").capitalize() for name in climate}
    table = table[[name for name in headings if name in table]].astype({"year": str})
    of_one_event = () if results.is_yearly else _before_and_after(results, "", "")
    return _with_total(table, "year", ("carried", *climate, *of_one_event)).rename(columns=headings)


def hazards(results: Results) -> pd.DataFrame:
    """Shared spend stands in each hazard's row, and so is not added up."""
    table, money = results.by_hazard(), _money(results)
    headings = {"hazard": "Hazard", "spent": f"Spent on it alone{money}", "shared": f"On shared measures{money}"}
    total = _with_total(table, "hazard", ("shared",))
    total.loc[len(table), "shared"] = results.plan.spent - table["spent"].sum()
    total = total if table["shared"].any() else total.drop(columns="shared")
    return total.rename(columns=headings | _before_and_after(results, " a year", "_after"))


def totals(results: Results) -> pd.DataFrame:
    table, when = results.totals().dropna(axis=1, how="all"), "Mean year" if results.is_yearly else "This event"
    table.insert(3, "avoided", table["before"] - table["after"])
    names = [
        sentences.TOTALS[name] + _money(results) * (name not in ("customers", "minutes")) for name in table["total"]
    ]
    headings = {"total": "Total", "before": f"{when}, today", "after": f"{when}, with the plan", "avoided": "Avoided"}
    headings |= {"bad_before": "1-in-100 year, today", "bad_after": "1-in-100 year, with the plan"}
    return table.assign(total=names).rename(columns=headings)


def areas(results: Results) -> pd.DataFrame:
    per = sentences.per(results)
    headings = {"area": "Area", "customers": "Customers", "spend": f"Spend{_money(results)}"}
    for name, label in (("outage", "Interruptions"), ("minutes", "Customer-minutes")):
        headings |= {f"{name}_before": f"{label} {per}, today", f"{name}_after": f"{label} {per}, with the plan"}
    table = pd.DataFrame(results.areas()).sort_values("outage_before", ascending=False, kind="stable")
    return _with_total(table[[name for name in headings if name in table]], "area", ()).rename(columns=headings)


def figures(results: Results) -> pd.DataFrame:
    """Every other figure that the report opens with, and how it comes about."""
    plan, today, money, customers = results.plan, results.today, _money(results), results.network.summary["customers"]
    network, per, aim = results.network.summary["network"], sentences.per(results), sentences.loss_label(results)
    rows = [
        (name.capitalize(), network[name], "")
        for name in ("nodes", "lines", "sources", "loops", "zones")
        if name in network
    ]
    rows += [
        ("Customers supplied", customers, ""),
        ("Customers with no source", network["unsupplied_customers"], "Left out"),
        (f"Budget{money}", plan.budget, ""),
        (f"Spent{money}", plan.spent, "Projects, last row; and the sum over Assets"),
        ("Assets raised", results.assets_raised, "Assets"),
        ("Works", results.work_count(), "The rows of Projects"),
        (
            "Share of interruptions avoided",
            1 - plan.outage / today.outage if today.outage else 0.0,
            "Totals: avoided / today",
        ),
    ]
    for when, choice in (("today", today), ("with the plan", plan)) if results.is_timed and customers else ():
        rows.append(
            (
                f"Minutes {per} for the average customer, {when}",
                choice.totals()["minutes"] / customers,
                "Totals / customers supplied",
            )
        )
    if results.pays:
        saved, annuity = today.totals()["money"] - plan.totals()["money"], results.money.annuity
        rows += [
            (f"Benefit a year{money}", saved, "Totals: costs avoided"),
            ("Horizon in years", results.money.horizon, ""),
            ("Discount rate", results.money.discount_rate, ""),
            ("Present value of 1 a year", annuity, "(1 - (1 + rate) ^ -horizon) / rate"),
        ]
        (present, cost), is_dated = results.present(), bool(results.programme)
        how = "Projects: each from its year on" if is_dated else "Benefit a year x present value of 1 a year"
        rows += [(f"Present value{money}", present, how)]
        rows += [(f"Present cost{money}", cost, "Projects: each paid at the start of its year")] * is_dated
        how = f"Present value / {'present cost' if is_dated else 'spent'}"
        rows += [("Benefit-cost ratio", present / cost if cost else np.nan, how)]
        poor = results.works().query("ratio < 1")["spend"]
        rows += [("Works with a ratio below 1", len(poor), "Projects"), (f"Their cost{money}", poor.sum(), "Projects")]
    lost = results.comparison().set_index("rule")[results.loss_name or "outage"]
    rows += [(f"{aim}: {rule.lower()}", own, "") for rule, own in lost.items()]
    best = sentences.best_rule(results)
    more = (lost[best] - plan.loss) / gained if (gained := today.loss - lost[best]) > 1e-12 else np.nan
    rows += [(f"{aim}: the least that any plan could leave", plan.bound, "The solver's bound")]
    if found := results.programme:
        ways = {"do nothing": found.today, "this plan": found.loss, "in rank order": found.in_rank_order}
        ways |= {"the least that any programme could leave": found.bound}
        rows += [(f"Over the horizon, discounted: {way}", own, "") for way, own in ways.items()]
    before, after = results.if_worse()
    rows += [
        (f"Interruptions {per} if the hazard is 10% worse, {when}", own, "")
        for when, own in (("today", before), ("with the plan", after))
    ]
    if results.overruled:
        own = results.overruled()
        rows += [("Benefit, with what is committed or barred", own.benefit, ""), ("Without that", own.without, "")]
    rows += [
        (
            "Share of the best benefit that is proven",
            1 - plan.gap,
            "(do nothing - this plan) / (do nothing - the least)" + ", over the horizon" * bool(results.programme),
        ),
        ("Gain over the best usual rule", more, "(that rule - this plan) / (do nothing - that rule)"),
    ]
    return pd.DataFrame(rows, columns=["Figure", "Value", "From"]).astype({"Value": float})
