"""The algorithms, by the user's task. A short one shows only the fields that its task needs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from . import parameters as of
from .parameters import Parameter

START, PLAN, CHECK, WHOLE = "Before a plan", "Plan", "Test a plan", "With every option"
_ALL = [*of.NETWORK, *of.HAZARD, *of.BUDGET, *of.COSTS, *of.PAGES, *of.COMMON]
POLES = (*(f"pole-class-{n}" for n in range(1, 8)), *(f"pole-age-{n}" for n in (0, 25, 50, 75)), "pole-distribution")
PIPES = tuple(
    f"pipe-{one}" for one in ("cast-iron", "asbestos-cement", "pvc", "ductile-iron", "steel-small", "steel-large")
)


@dataclass(frozen=True)
class Task:
    title: str
    group: str
    command: str
    result: str
    """The name of its group of layers."""
    wanted: list[Parameter]


def _short(basic: str, advanced: str, own: tuple[Parameter, ...] = ()) -> list[Parameter]:
    basic = f"LINES NODES MODEL_FILE SOURCE SOURCE_VALUE CUSTOMERS HAZARD RETURN_PERIODS {basic} BUDGET"
    advanced = (
        "LAYERS SOURCE_LAYER CUSTOMERS_LAYER ID FROM TO OPEN OPEN_VALUE EXCLUDE SNAP CRS "
        f"{advanced} CURRENCY OUTAGE_COST LABEL AREAS BASEMAP_LAYER ONLY TITLE MORE"
    )
    known = {one.name: one for one in (*_ALL, *own)}
    return [replace(known[name], basic=name in basic.split()) for name in f"{basic} {advanced}".split()]


def _fragile(what: str, curves: tuple[str, ...], units: tuple[str, ...]) -> tuple[Parameter, ...]:
    return (
        Parameter("UNIT", "choice", "Unit of the maps (blank if they state it)", units),
        Parameter("CURVE", "choice", f"The {what} today (or give tables, under Advanced)", curves),
        Parameter("BETTER_CURVE", "choice", f"The {what} that would replace them", curves),
        Parameter("PRICE", "number", "What that costs for each km"),
        Parameter("EXPOSED", "choice", "What can fail", ("all", "features", "lines"), default="lines"),
    )


_FLOOD = _short(
    "UNIT EXISTING COST",
    "RECORDS VALUE EXISTING_NUMBER GROUND COST_NUMBER FIXED_COST_NUMBER ASSET_TYPE COSTS MEASURES FREEBOARD BACKFEED",
)
_TABLES = "ASSET_TYPE_LINES COSTS MEASURES EXPOSED"
_WIND = _short(
    "YEARS UNIT WIND_AVERAGING CURVE BETTER_CURVE PRICE",
    f"{_TABLES} SPAN_NUMBER FAULT_FACTOR PROTECTION PROTECTION_VALUE PROTECTION_LINES SWITCH SWITCH_VALUE SWITCH_LINES "
    "LINE_REPAIR_HOURS_NUMBER MINIMISE PROJECTS CUSTOMER_CLASS CLASS_COSTS",
    _fragile("poles", POLES, ("m/s", "km/h", "mph", "kt")),
)
_QUAKE = _short(
    "HAZARD_FILE UNIT CURVE BETTER_CURVE PRICE",
    f"{_TABLES} PROTECTION PROTECTION_VALUE LINE_REPAIR_HOURS_NUMBER MINIMISE TIME_LIMIT",
    (
        *_fragile("pipes", PIPES, ("cm/s", "in/s", "m/s")),
        Parameter("HAZARD_FILE", "file", "… or another file of peak ground velocity"),
    ),
)
_SCORING = [*of.NETWORK, *of.HAZARD, *of.LEVELS, *of.COSTS, *of.PAGES, *of.COMMON]
TASKS = {
    "inspect": Task("Check a network", START, "inspect", "Network check", [*of.NETWORK, *of.PAGES, *of.COMMON]),
    "fit": Task("Fit a hazard", START, "fit", "Hazard fit", [*of.HAZARD, *of.FOOTPRINT, *of.COMMON]),
    "init": Task("Draft a study from a folder", START, "init", "", of.FOLDER),
    "flood": Task("Raise stations against floods", PLAN, "plan", "Flood plan", _FLOOD),
    "wind": Task("Harden overhead lines against wind", PLAN, "plan", "Wind plan", _WIND),
    "quake": Task("Replace mains against quakes", PLAN, "plan", "Quake plan", _QUAKE),
    "run": Task("Run a study file", PLAN, "run", "Study", of.STUDY),
    "stress": Task("Test how far a plan can be trusted", CHECK, "stress", "Stress test", [*of.STUDY, *of.STRESS]),
    "simulate": Task("Check a plan in its simulator", CHECK, "simulate", "Simulation", [*of.STUDY, *of.SIMULATION]),
    "plan": Task("Plan what to fortify", WHOLE, "plan", "Fortification plan", _ALL),
    "evaluate": Task("Score a plan", WHOLE, "evaluate", "Scored plan", _SCORING),
}
