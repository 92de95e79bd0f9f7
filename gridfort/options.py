"""Every option, defined once for Python, the command line and study files.

A name is the same in all three, with two spelling rules: the command line writes `_` as `-`, and Python
writes `from`, which it reserves, as `from_`.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, TypeVar

from .errors import Faults, InputError
from .given import Amount, CrsInput, LayerInput, PerAsset, Selection, TableInput
from .paths import existing, split_layer
from .phrases import suggest

STUDY_FORMAT = 1
CONFIRM = "CONFIRM"
"""Marks a guess in a drafted study file."""
MOST_YEARS, MOST_HAZARDS = 50, 6
DEFAULT_GAP, DEFAULT_TIME_LIMIT = 1e-4, 60.0
METHODS = ("exact", "nsa", "series", "uniform", "envelope")
MODELS = ("rarity", "events")
AIMS = ("customers", "minutes", "money")
CALIBRATED = ("strength", "dispersion")
AVERAGINGS = ("3s", "1min", "10min")
FORMATS = ("shp", "geojson", "parquet", "xlsx", "png", "pdf")
BASEMAPS = ("none", "streets", "light", "satellite")


def option(
    help: str,
    metavar: str = "",
    default: Any = None,
    *,
    kind: str = "text",
    choices: tuple[str, ...] = (),
    within: tuple[float, float] = (0, math.inf),
) -> Any:
    """`kind` is text, number, flag, switch (on, off or unsaid), many, or several (as many, but most often one)."""
    details = {"help": help, "metavar": metavar, "kind": kind, "choices": choices, "within": within}
    return field(default={"many": (), "several": (), "flag": False}.get(kind, default), metadata=details)


def number(help: str, metavar: str, default: float | None = None, within: tuple[float, float] = (0, math.inf)) -> Any:
    return option(help, metavar, default, kind="number", within=within)


@dataclass(frozen=True)
class Reading:
    """How files are read."""

    encoding: str | None = option("Text encoding, such as cp1250, for files that do not state theirs.", "NAME")
    decimal: str | None = option("Decimal mark, for numbers such as 1,234 that could be either.", choices=(".", ","))


@dataclass(frozen=True)
class NetworkOptions(Reading):
    source: tuple[Selection, ...] = option("Where supply enters. Repeatable.", "FILE|COLUMN[=VALUE]", kind="many")
    source_id: tuple[str | float, ...] = option("The id of a node where supply enters. Repeatable.", "ID", kind="many")
    customers: tuple[Selection, ...] = option(
        "A count on points or lines, or a layer or table of customers. Several add up.", "COLUMN|FILE", kind="several"
    )
    customer_count: tuple[str, ...] = option(
        "In a layer or table of customers, how many each row stands for.", "COLUMN|NUMBER", kind="several"
    )
    customer_node: tuple[str, ...] = option("In a table of customers, the node of each row.", "COLUMN", kind="several")
    customer_class: str | None = option("Each customer's class, such as home or shop, for --class-costs.", "COLUMN")
    id: tuple[str, ...] = option("The points' ids. Repeat it for layers that differ.", "[LAYER:]COLUMN", kind="several")
    from_: tuple[str, ...] = option(
        "The id at one end of each link. With --to, connects by ids, not geometry.", "[LAYER:]COLUMN", kind="several"
    )
    to: tuple[str, ...] = option("The id at the other end of each link.", "[LAYER:]COLUMN", kind="several")
    blank_id: tuple[str | float, ...] = option("A placeholder that means no id. Repeatable.", "VALUE", kind="many")
    exclude: tuple[str, ...] = option(
        "Leave out these rows, such as abandoned ones. Repeatable.", "COLUMN=VALUE[,VALUE]", kind="many"
    )
    include: tuple[str, ...] = option("Keep only these rows. Repeatable.", "COLUMN=VALUE[,VALUE]", kind="many")
    circuit: tuple[str, ...] = option(
        "Lines that differ in this meet only at a transformer, switch or source. Repeatable.", "COLUMN", kind="many"
    )
    joins: tuple[str, ...] = option(
        "With --circuit, the transformers and switches. Default: by their names.", "COLUMN[=VALUE]", kind="many"
    )
    shared_vertices: bool | None = option(
        "Join lines that cross at a vertex of both. Default: only in OpenStreetMap data.", kind="switch"
    )
    open: tuple[Selection, ...] = option("Links and switches that are normally open.", "COLUMN[=VALUE]", kind="many")
    one_way: tuple[str, ...] = option(
        "Links that carry supply only as drawn, or from --from to --to.", "COLUMN[=VALUE]", kind="many"
    )
    protection: tuple[str, ...] = option(
        "What trips at a fault: fuses, reclosers, breakers; for water, the valves.", "COLUMN[=VALUE]", kind="many"
    )
    switch: tuple[str, ...] = option("What a crew can open to isolate a fault.", "COLUMN[=VALUE]", kind="many")
    snap: float = number("How near is touching.", "METRES", 0.1)
    reach: float = number("How far a point may lie beside the line that it is attached to.", "METRES", 50.0)
    crs: CrsInput | None = option("The CRS of layers whose own is missing or wrong, such as EPSG:32610.", "CRS")
    radial: bool = option("Supply follows the shortest-path tree only: loops give no backup.", kind="flag")
    backfeed: bool = option("Normally open links may be closed after a failure.", kind="flag")
    check_backup: bool = option("With a model, count no backup that its simulator shows to fall short.", kind="flag")


@dataclass(frozen=True)
class HazardOptions(Reading):
    value: str | None = option(
        "The severity: a column, a series among the rows, or a variable of NetCDF or GRIB.", "COLUMN"
    )
    date: str | None = option("The date or year of each record.", "COLUMN")
    date_order: str | None = option("Which comes first in dates such as 01/02/2024.", choices=("day", "month"))
    year_start: float = number("The month in which a year starts; 10 for US water years.", "MONTH", 1, (1, 12))
    years: float | None = number(
        "The span that a stack of events or an undated series covers.", "YEARS", None, (1, 1e7)
    )
    threshold: float | None = number("Fit the peaks over this severity.", "LEVEL", None, (-math.inf, math.inf))
    station: str | None = option("The station of each record. Stations are pooled into one fit.", "COLUMN")
    at_station: str | None = option("The station whose scale a pooled fit takes. Default: their mean.", "NAME")
    where: tuple[str, ...] = option(
        "Use only the rows, zones or bands with this value. Repeatable.", "COLUMN[!]=VALUE", kind="many"
    )
    missing: tuple[str | float, ...] = option(
        "A further code for a missing record or cell, such as 999. Repeatable.", "VALUE", kind="many"
    )
    classes: tuple[str, ...] = option(
        "The severity of each class, where the values are classes. Repeatable.", "CLASS=SEVERITY[,...]", kind="many"
    )
    family: str = option("The family to fit, such as gev, gumbel, gpd, lp3 or empirical.", "NAME", "auto")
    regional: bool = option("With rasters, plan on one regional distribution, not site by site.", kind="flag")
    nodata: str = option(
        "An asset on no-data is not exposed, or takes the nearest cell.",
        "",
        "unexposed",
        choices=("unexposed", "nearest"),
    )
    hazard_crs: CrsInput | None = option("The CRS of hazard maps that state none.", "CRS")
    shift: float = number("Add this to every severity, as for sea-level rise.", "LEVEL", 0.0, (-math.inf, math.inf))
    scale: float = number("Multiply every severity by this, as for stronger wind.", "FACTOR", 1.0, (1e-9, math.inf))
    unit: str | None = option("The unit of severity, for labels, such as m or m/s.", "TEXT")


@dataclass(frozen=True)
class CostOptions:
    cost: PerAsset | None = option("Cost for each unit of severity at a node. Default: 1.", "COLUMN|NUMBER")
    existing: PerAsset | None = option(
        "What an asset stands today. Default: 0; for records, the lowest year.", "COLUMN|NUMBER"
    )
    ground: PerAsset | None = option(
        "Ground height, added to --existing, where severity is a water level.", "COLUMN|NUMBER"
    )
    existing_years: PerAsset | None = option("The return period that an asset already stands.", "COLUMN|NUMBER")
    fixed_cost: PerAsset | None = option("Paid once if a node is raised at all.", "COLUMN|NUMBER")
    line_cost: PerAsset | None = option(
        "Cost for each km and unit of severity. Lines are exposed only with this.", "COLUMN|NUMBER"
    )
    line_existing: PerAsset | None = option("What a line stands today. Default: as --existing.", "COLUMN|NUMBER")
    line_fixed_cost: PerAsset | None = option(
        "Paid once for a line. If it is split, its pieces share this.", "COLUMN|NUMBER"
    )
    max_level: PerAsset | None = option("The highest level to which an asset can be raised.", "COLUMN|NUMBER")
    immune: tuple[Selection, ...] = option(
        "Assets that never fail, such as buried ones.", "COLUMN[=VALUE]", kind="many"
    )
    locked: tuple[Selection, ...] = option("Assets that cannot be touched.", "COLUMN[=VALUE]", kind="many")
    exposed: str = option(
        "What can fail: all, all but bare junctions, or lines only.", "", "all", choices=("all", "features", "lines")
    )
    require: tuple[PerAsset, ...] = option(
        "The return period that a node's supply must stand.", "COLUMN|ID=YEARS", kind="many"
    )
    weight: PerAsset | None = option("How many times each customer counts, by node or by area. Default: 1.", "COLUMN")
    asset_type: str | None = option("Each asset's type, for --costs and --measures.", "COLUMN")
    costs: TableInput | None = option(
        "A table by type: cost, fixed_cost, existing, max_level, dispersion, curve, repair_hours, repair_cost.", "FILE"
    )
    measures: TableInput | None = option("A catalogue of measures: type, name, cost, and level or curve.", "FILE")
    dispersion: PerAsset | None = option(
        "Assets fail by chance: a level is then a median strength, and this its lognormal β.", "COLUMN|NUMBER"
    )
    strength_factor: float = number(
        "Multiplies what assets stand today, as calibration finds.", "FACTOR", 1.0, (1e-3, 1e3)
    )
    span: PerAsset | None = option("The metres of line that have one chance to fail. Default: 50.", "COLUMN|NUMBER")
    fault_factor: PerAsset | None = option("Multiplies an asset's rate of faults, as for trees.", "COLUMN|NUMBER")
    curves: TableInput | None = option("Fragility curves of your own, for --costs and --measures to name.", "FILE")
    wind_averaging: str | None = option(
        "What the hazard's wind speeds are, for curves that take the 3-second gust.", choices=AVERAGINGS
    )
    repair_hours: PerAsset | None = option("How long one repair takes. Adds customer-minutes.", "COLUMN|NUMBER")
    line_repair_hours: PerAsset | None = option("The same on a line. Default: as --repair-hours.", "COLUMN|NUMBER")
    repair_cost: PerAsset | None = option("What one repair costs.", "COLUMN|NUMBER")
    line_repair_cost: PerAsset | None = option("The same on a line. Default: as --repair-cost.", "COLUMN|NUMBER")
    switching_hours: float = number("With --switch, the wait until a fault is isolated.", "HOURS", 1.0)
    class_costs: TableInput | None = option("A table by class of customer: outage_cost, hourly_cost.", "FILE")
    projects: str | None = option("Give one measure to each zone, or each group, as a whole.", "zones|COLUMN")
    areas: LayerInput | None = option("Districts, for outage and spend in each.", "LAYER")
    label: str | None = option("What names a work, such as a street or a feeder.", "COLUMN")
    commit: PerAsset | None = option("Works already decided: the level, or the measure, that an asset gets.", "COLUMN")
    commit_year: PerAsset | None = option("Their year in a programme. Default: the first with room.", "COLUMN|NUMBER")
    not_before: PerAsset | None = option("The first year of a programme in which an asset may be worked on.", "COLUMN")


@dataclass(frozen=True)
class PlanOptions:
    budget: Amount | None = option("2500000, 2.5M, 20% of the cost of fortifying everything, or best.", "AMOUNT")
    target: Amount | None = option("Instead of a budget: the outage to reach, or a cut such as 50%.", "OUTAGE")
    model: str | None = option("How assets fail. Default: rarity, unless they fail by chance.", choices=MODELS)
    minimise: str | None = option("What to make least. Default: customers; with --crews, minutes.", choices=AIMS)
    crews: float | None = number("Repairs queue for this many crews.", "N", None, (1, 1e7))
    freeboard: float = number("A margin to build above the hazard, in its unit.", "LEVEL", 0.0)
    uncertainty: float = number(
        "How unsure severity is, such as 20%. The plan is made across that.", "SHARE", 0.0, (0, 1)
    )
    method: str = option("How to search.", "", "exact", choices=METHODS)
    gap: float = number("Stop when no plan can add more than this share to the benefit.", "SHARE", DEFAULT_GAP, (0, 1))
    time_limit: float = number("Then return the best plan so far.", "SECONDS", DEFAULT_TIME_LIMIT)


@dataclass(frozen=True)
class ProgrammeOptions:
    yearly_budget: tuple[Amount, ...] = option(
        "Instead of a budget: what each year brings. Give it once, or for each year.", "AMOUNT", kind="several"
    )
    programme: float | None = number("The years in which works are built.", "YEARS", None, (1, MOST_YEARS))
    first_year: float = number("What the first year is called, such as 2027.", "YEAR", 1, (1, 9000))
    drift_shift: float = number("Severity rises steadily by this much.", "LEVEL", 0.0, (-math.inf, math.inf))
    drift_scale: float = number("Severity grows steadily to so many times today's.", "FACTOR", 1.0, (1e-9, math.inf))
    drift_by: float | None = number("The year in which that is reached. Default: the horizon's last.", "YEAR")
    growth: float = number("How fast customers grow each year, such as 0.01 or 1%.", "RATE", 0.0, (-0.2, 0.2))


@dataclass(frozen=True)
class MoneyOptions:
    outage_cost: float | None = number("What it costs when one customer loses service once.", "AMOUNT")
    hourly_cost: float | None = number("What each hour without service costs one customer.", "AMOUNT")
    horizon: float = number("The years over which benefits count.", "YEARS", 30, (1, 1000))
    discount_rate: float = number("The yearly discount rate, such as 0.04 or 4%.", "RATE", 0.04, (0, 0.5))
    currency: str = option("A sign or code for labels, such as € or USD.", "TEXT", "")

    @property
    def annuity(self) -> float:
        """The present value of saving 1 in each year of the horizon."""
        return self.annuity_for(self.horizon)

    def annuity_for(self, years: float) -> float:
        rate, years = self.discount_rate, min(years, self.horizon)
        return (1 - (1 + rate) ** -years) / rate if rate else years


@dataclass(frozen=True)
class StressOptions:
    vary: tuple[str, ...] = option(
        "Futures of your own: scale, shift, cost, strength, dispersion or repair; record=N resamples it. Repeatable.",
        "INPUT=VALUE[,VALUE]",
        kind="many",
    )
    observed: TableInput | None = option("Customers out in past events, to set beside the model.", "FILE")
    calibrate: tuple[str, ...] = option("Fit a factor on this to them. Repeatable.", kind="many", choices=CALIBRATED)


@dataclass(frozen=True)
class SimulationOptions:
    runs: float = number("How many sets of failures to draw.", "N", 100, (1, 100_000))
    fail: tuple[str, ...] = option("Also try these links out of service together. Repeatable.", "ID[,ID]", kind="many")


@dataclass(frozen=True)
class OutputOptions:
    only: str | None = option("Skip the map, the report and the budget curve.", choices=("layers",))
    export: tuple[str, ...] = option("A further format to write. Repeatable.", kind="many", choices=FORMATS)
    basemap: LayerInput = option(
        "A raster or layer to embed; or online tiles: streets, light, satellite, or a URL with {z}, {x} and {y}.",
        "FILE|NAME|URL",
        "none",
    )
    title: str | None = option("The title of the map and the report.", "TEXT")


PLANNING = (CostOptions, PlanOptions, MoneyOptions, ProgrammeOptions)
_OF_THE_STUDY = ("weight", "switching_hours", "class_costs", "projects", "areas", "label", "commit_year", "not_before")
OF_ONE_HAZARD = (
    *("hazard", "levels", "drift_shift", "drift_scale", "freeboard", "uncertainty"),
    *(item.name for group in (HazardOptions, CostOptions) for item in fields(group) if item.name not in _OF_THE_STUDY),
)
"""What each of several hazards may have for itself."""
Group = TypeVar("Group")


def key_of(item: Field) -> str:
    """An option's name in a study file."""
    return item.name.rstrip("_")


def default_of(item: Field) -> Any:
    """As a signature shows it."""
    return None if item.metadata["kind"] == "several" else item.default


def flag_of(item: Field) -> str:
    return flag_for(key_of(item))


def flag_for(key: str) -> str:
    return "--" + key.replace("_", "-")


def check_names(given: Mapping[str, Any], *groups: type, also: tuple[str, ...] = ()) -> None:
    known = [key_of(item) for group in groups for item in fields(group)] + list(also)
    if twice := [name for name in given if name.endswith("_") and name.rstrip("_") in given]:
        raise InputError(f"'{twice[0]}' and '{twice[0].rstrip('_')}' are one option. Give it once.")
    unknown = [name for name in given if name.rstrip("_") not in known]
    if unknown:
        raise InputError(*(f"There is no option '{name}'. {suggest(name, known)}" for name in unknown))


def check_hazards(hazards: Mapping[str, Any]) -> None:
    """Each of several hazards has a name that can start a column's, and a table of its own options."""
    faults = Faults()
    if not 1 <= len(hazards) <= MOST_HAZARDS or len({str(name).lower() for name in hazards}) < len(hazards):
        faults.add(f"Give from 1 to {MOST_HAZARDS} hazards, each with a name of its own.")
    for name, own in hazards.items():
        if not re.fullmatch(r"[^\W\d_]\w{0,23}", str(name)):
            faults.add(f"A hazard cannot be called '{name}'. Use one word of up to 24 letters, digits and _.")
        if not isinstance(own, Mapping) or own.get("hazard") is None:
            faults.add(f"The hazard '{name}' has no files or distribution. Give them under its key 'hazard'.")
            continue
        for key in (key for key in own if key not in OF_ONE_HAZARD):
            is_shared = any(hasattr(group, one) for group in (*PLANNING, NetworkOptions) for one in (key, f"{key}_"))
            remedy = "Give it once, for the whole study." if is_shared else suggest(str(key), OF_ONE_HAZARD)
            faults.add(f"The hazard '{name}' cannot have an option '{key}'. {remedy}")
    faults.raise_any()


def build(group: type[Group], given: Mapping[str, Any]) -> Group:
    """The options of one group out of `given`, converted and checked."""
    faults, values = Faults(), {}
    for item in fields(group):  # type: ignore[arg-type]
        value = given.get(item.name, given.get(key_of(item)))
        if value is not None:
            with faults.gather():
                values[item.name] = _converted(item, value)
    faults.raise_any()
    return group(**values)


def build_all(given: Mapping[str, Any], *groups: type) -> list[Any]:
    faults = Faults()
    built: list[Any] = []
    for group in groups:
        with faults.gather():
            built.append(build(group, given))
    faults.raise_any()
    return built


def among(given: Mapping[str, Any], *groups: type) -> dict[str, Any]:
    """Those of `given` that belong to some groups, by their names in a study file."""
    known = {key_of(item) for group in groups for item in fields(group)}
    return {name.rstrip("_"): value for name, value in given.items() if name.rstrip("_") in known}


def may_name_file(key: str) -> bool:
    """Whether an option's value can be a path. A cost option's can: it also takes a table of values by id."""
    return key in ("source", "customers", "levels", "observed", "basemap") or (
        hasattr(CostOptions, key) and key not in ("asset_type", "exposed", "wind_averaging", "projects", "label")
    )


def changed(options: Any) -> dict[str, Any]:
    """The options that differ from their defaults, by their names in a study file."""
    values = {item: getattr(options, item.name) for item in fields(options)}
    return {
        key_of(item): value[0] if item.metadata["kind"] == "several" and len(value) == 1 else value
        for item, value in values.items()
        if not (isinstance(value, (str, int, float, type(None))) and value == item.default)
        and not (isinstance(value, tuple) and not value)
    }


def idle_notes(options: Any, names: set[str], why: str) -> list[str]:
    """A warning for each of some options, if it was given."""
    given = [item for item in fields(options) if item.name in names and key_of(item) in changed(options)]
    return [f"{flag_of(item)} changes nothing: {why}." for item in given]


def _converted(item: Field, value: Any) -> Any:
    kind, choices = item.metadata["kind"], item.metadata["choices"]
    if kind in ("flag", "switch"):
        if value not in (True, False):
            raise InputError(f"{flag_of(item)} must be true or false, not '{value}'.")
        return bool(value)
    if kind == "number":
        low, high = item.metadata["within"]
        try:
            result = float(value[:-1]) / 100 if isinstance(value, str) and value.endswith("%") else float(value)
        except (TypeError, ValueError):
            result = math.nan
        if not low <= result <= high or (math.isinf(result) and item.name != "time_limit"):
            limits = (
                ""
                if low == -math.inf
                else f" of at least {low:g}"
                if high == math.inf
                else f" from {low:g} to {high:g}"
            )
            raise InputError(f"{flag_of(item)} must be a number{limits}, not '{value}'.")
        return result
    repeats = kind in ("many", "several")
    if isinstance(value, Mapping) and item.name in ("classes", "where", "include", "exclude"):
        value = [f"{key}={one}" for key, one in value.items()]
    if isinstance(value, Mapping) and item.name == "vary":
        lists = {
            key: one if isinstance(one, Iterable) and not isinstance(one, str) else [one] for key, one in value.items()
        }
        value = [f"{key}={','.join(map(str, own))}" for key, own in lists.items()]
    if isinstance(value, (str, list, tuple)) and item.name == "calibrate":
        value = re.findall(r"[^,\s]+", value if isinstance(value, str) else ",".join(map(str, value)))
    if item.name == "yearly_budget" and hasattr(value, "tolist"):
        value = value.tolist()
    values = list(value) if repeats and isinstance(value, (list, tuple, set)) else [value]
    values = [os.fspath(one) if isinstance(one, os.PathLike) else one for one in values]
    if item.name == "basemap" and isinstance(values[0], str):
        return _basemap(values[0])
    if choices:
        values = [str(one).lower() for one in values]
        for one in values:
            if one not in choices:
                raise InputError(f"{flag_of(item)} cannot be '{one}'. {suggest(one, choices)}")
    elif str(item.type).startswith(("str", "tuple[str,")):
        if any(getattr(one, "ndim", 0) or isinstance(one, (list, tuple)) for one in values):
            raise InputError(
                f"{flag_of(item)} takes a name, not values. Add them to their layer as a column, and name that."
            )
        values = [str(one) for one in values]
    return tuple(values) if repeats else values[0]


def _basemap(text: str) -> str:
    if text.lower() in BASEMAPS:
        return text.lower()
    if "://" in text:
        parts = set(re.findall(r"\{(.*?)\}", text.replace("{-y}", "{y}"))) - {"s", "r"}
        if not re.match("https?://", text) or parts != set("xyz"):
            raise InputError(
                f"--basemap {text}: the address of tiles starts with https://, and has {{z}}, {{x}} and {{y}}."
            )
    elif (path := split_layer(text)[0]).suffix:
        existing(path)
    else:
        raise InputError(f"--basemap cannot be '{text}'. {suggest(text, BASEMAPS)} Or give a file, or a URL of tiles.")
    return text
