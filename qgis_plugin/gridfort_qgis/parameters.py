"""The dialogs' parameters. A name is that of gridfort's option, in capitals.

Where an option takes a column or something else, the name itself is the field picker, and a parameter with a suffix
takes the rest: `_NUMBER` one value for all, `_VALUE` the value to look for, `_LAYER` a layer, `_LINES` or
`_NODES` a field of the other layer, and `_OTHERS` the fields of further layers.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from qgis import core
from qgis.core import QgsProcessing

_SOURCE = QgsProcessing.SourceType
_SHAPES = {
    "lines": [_SOURCE.TypeVectorLine],
    "sites": [_SOURCE.TypeVectorPoint, _SOURCE.TypeVectorPolygon],
    "areas": [_SOURCE.TypeVectorPolygon],
    "any": [_SOURCE.TypeVector],
}
FAMILIES: tuple[str, ...] = (
    "auto",
    "gev",
    "gumbel",
    "gpd",
    "lp3",
    "empirical",
    "triangular",
    "normal",
    "lognormal",
    "gamma",
)
FAMILIES += ("weibull", "logistic", "beta", "cauchy", "exponential", "uniform")
YES_NO = ("yes", "no")


@dataclass(frozen=True)
class Parameter:
    """`detail` is a layer's shapes, a field's layer, or a choice's values."""

    name: str
    kind: str
    label: str
    detail: Any = None
    basic: bool = False
    required: bool = False
    default: str | None = None

    def definition(self) -> core.QgsProcessingParameterDefinition:
        start, optional = (self.name, self.label), not self.required
        if self.kind == "layer":
            made = core.QgsProcessingParameterFeatureSource(*start, _SHAPES[self.detail], optional=optional)
        elif self.kind in ("layers", "rasters"):
            shapes = _SOURCE.TypeRaster if self.kind == "rasters" else _SOURCE.TypeVector
            made = core.QgsProcessingParameterMultipleLayers(*start, shapes, optional=True)
        elif self.kind == "field":
            made = core.QgsProcessingParameterField(*start, parentLayerParameterName=self.detail, optional=optional)
        elif self.kind == "number":
            double = core.QgsProcessingParameterNumber.Type.Double
            made = core.QgsProcessingParameterNumber(*start, double, self.detail, optional=True)
        elif self.kind == "choice":
            made = core.QgsProcessingParameterEnum(*start, list(self.detail), False, self.default, True)
            made.setUsesStaticStrings(True)
        elif self.kind == "flag":
            made = core.QgsProcessingParameterBoolean(*start, False)
        elif self.kind == "lines":
            made = core.QgsProcessingParameterString(*start, multiLine=True, optional=True)
        elif self.kind == "folder":
            made = core.QgsProcessingParameterFile(*start, core.QgsProcessingParameterFile.Behavior.Folder)
        else:
            classes = {"text": core.QgsProcessingParameterString, "file": core.QgsProcessingParameterFile}
            classes["crs"] = core.QgsProcessingParameterCrs
            classes["map"] = core.QgsProcessingParameterMapLayer
            made = classes[self.kind](*start, optional=optional)
        if self.name.endswith("_VALUE") or self.name in ("EXCLUDE", "INCLUDE"):
            made.setMetadata({"widget_wrapper": {"class": f"{__package__}.pickers.ForDialog"}})
        if not (self.basic or self.required):
            made.setFlags(made.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return made


def _field_or_number(name: str, label: str, layer: str = "NODES", *, basic: bool = False) -> list[Parameter]:
    return [
        Parameter(name, "field", label, layer, basic),
        Parameter(f"{name}_NUMBER", "number", "… or one value for all", None, basic),
    ]


def _on_both(name: str, label: str) -> list[Parameter]:
    return [
        Parameter(name, "field", label, "NODES"),
        Parameter(f"{name}_LINES", "field", f"{label}, on the lines", "LINES"),
    ]


def _marked(name: str, label: str, layer: str, *, basic: bool = False) -> list[Parameter]:
    other = "LINES" if layer == "NODES" else "NODES"
    return [
        Parameter(name, "field", label, layer, basic),
        Parameter(f"{name}_VALUE", "text", "… where it holds this value (blank for a yes/no field)", None, basic),
        Parameter(f"{name}_{other}", "field", f"{label}, on the {other.lower()}", other),
    ]


NETWORK = [
    Parameter("LINES", "layer", "Lines or pipes", "lines", True),
    Parameter("NODES", "layer", "Nodes: stations, junctions, switches", "sites", True),
    Parameter("MODEL_FILE", "file", "… or an EPANET, OpenDSS or pandapower model", None, True),
    Parameter("LAYERS", "layers", "Further layers of the network"),
    *_marked("SOURCE", "Field that marks the sources", "NODES", basic=True),
    Parameter("SOURCE_LAYER", "layer", "… or a layer of sources", "sites", True),
    Parameter("SOURCE_ID", "text", "Ids of the sources (separate with ;)"),
    Parameter("CUSTOMERS", "field", "Customers at each node", "NODES", True),
    Parameter("CUSTOMERS_LINES", "field", "Customers along each line", "LINES"),
    Parameter("CUSTOMERS_LAYER", "layer", "Layer or table of customers", "any"),
    Parameter("CUSTOMER_COUNT", "field", "Customers in each of its features", "CUSTOMERS_LAYER"),
    Parameter("CUSTOMER_NODE", "field", "Node of each row, if it is a table", "CUSTOMERS_LAYER"),
    Parameter("CUSTOMER_CLASS", "field", "Class of a node's customers", "NODES"),
    Parameter("CUSTOMER_CLASS_LAYER", "field", "Class of each customer in their layer", "CUSTOMERS_LAYER"),
    Parameter("ID", "field", "Node id", "NODES", True),
    Parameter("FROM", "field", "From-node id (blank to connect by geometry)", "LINES", True),
    Parameter("TO", "field", "To-node id", "LINES", True),
    Parameter("ID_OTHERS", "text", "Id fields of further layers (separate with ;)"),
    Parameter("FROM_OTHERS", "text", "From-node fields of further layers (separate with ;)"),
    Parameter("TO_OTHERS", "text", "To-node fields of further layers (in the same order)"),
    Parameter("BLANK_ID", "text", "Placeholders that mean no id (separate with ;)"),
    Parameter("EXCLUDE", "text", "Leave out the rows with (such as status=abandoned,proposed; separate with ;)"),
    Parameter("INCLUDE", "text", "Keep only the rows with (such as owner=City; separate with ;)"),
    Parameter("CIRCUIT", "field", "Field that tells circuits or voltages apart", "LINES"),
    Parameter("JOINS", "text", "Points at which circuits meet (such as kind=transformer; separate with ;)"),
    Parameter("SHARED_VERTICES", "choice", "Join lines at shared vertices (blank: in OpenStreetMap only)", YES_NO),
    *_marked("OPEN", "Field that marks what is normally open", "LINES"),
    *_marked("ONE_WAY", "Field that marks what carries supply one way only", "LINES"),
    *_marked("PROTECTION", "Field that marks what trips: fuses, breakers, valves", "NODES"),
    *_marked("SWITCH", "Field that marks the switches that isolate a fault", "NODES"),
    Parameter("SNAP", "number", "Snapping tolerance (metres)", 0.1),
    Parameter("REACH", "number", "Reach from a point to its line (metres)", 50),
    Parameter("CRS", "crs", "CRS of layers that state none"),
]
HAZARD = [
    Parameter("HAZARD", "rasters", "Hazard maps", None, True),
    Parameter(
        "RETURN_PERIODS",
        "text",
        "Their return periods, in order (or chances such as 1%; blank to read names)",
        None,
        True,
    ),
    Parameter("RECORDS", "layer", "… or a table of records or events, zones or points", "any", True),
    Parameter("VALUE", "field", "Severity field", "RECORDS", True),
    Parameter("DATE", "field", "Date or year field", "RECORDS"),
    Parameter("HAZARD_FILE", "file", "Saved fit (hazard.json), or any other file of records, maps or events"),
    Parameter("DISTRIBUTION", "text", "Stated distribution (such as triang(0.3))"),
    Parameter("UNIT", "text", "Unit of severity (such as m or m/s)", None, True),
    Parameter("FAMILY", "choice", "Family to fit", FAMILIES),
    Parameter("YEARS", "number", "Years that the events cover"),
    Parameter("THRESHOLD", "number", "Threshold for peaks"),
    Parameter("YEAR_START", "number", "First month of the year (10 for water years)"),
    Parameter("DATE_ORDER", "choice", "First in dates (as in 01/02/2024)", ("day", "month")),
    Parameter("STATION", "field", "Station field", "RECORDS"),
    Parameter("AT_STATION", "text", "Station that sets the scale"),
    Parameter("WHERE", "text", "Only the rows or bands with (such as station=9001; separate with ;)"),
    Parameter("MISSING", "text", "Codes for missing records (separate with ;)"),
    Parameter("CLASSES", "text", "Severity of each class (such as 1=0.15; 2=0.3)"),
    Parameter("NODATA", "choice", "Assets on no-data", ("unexposed", "nearest")),
    Parameter("HAZARD_CRS", "crs", "CRS of hazard maps that state none"),
    Parameter("SHIFT", "number", "Climate shift (added to every severity)"),
    Parameter("SCALE", "number", "Climate factor (multiplies every severity)"),
]
FOOTPRINT = [Parameter("NETWORK", "layers", "Fit the maps over these layers only", None, True)]
BUDGET = [
    Parameter("BUDGET", "text", "Budget (such as 2500000, 2.5M or 20%)", None, True),
    Parameter("TARGET", "text", "Target in place of a budget (an outage, or a cut such as 50%)"),
    Parameter("YEARLY_BUDGET", "text", "Yearly budget in place of a budget (one for all, or each year's, with ;)"),
    Parameter("PROGRAMME", "number", "Years of the programme"),
    Parameter("FIRST_YEAR", "number", "First year (such as 2027)"),
    Parameter("DRIFT_SHIFT", "number", "Drift of the climate, added to severity"),
    Parameter("DRIFT_SCALE", "number", "Drift of the climate, as a factor"),
    Parameter("DRIFT_BY", "number", "Year in which that drift is reached"),
    Parameter("GROWTH", "number", "Yearly growth of customers (such as 0.01)"),
    *_on_both("COMMIT_YEAR", "Year of a committed work"),
    *_on_both("NOT_BEFORE", "First year in which an asset may be worked on"),
]
LEVELS = [
    Parameter("LEVELS", "field", "Level that your plan gives each node", "NODES", True),
    Parameter("LEVELS_LINES", "field", "Level that your plan gives each line", "LINES"),
    Parameter("BUDGET", "text", "Budget to compare at (blank for your plan's cost)"),
]
COSTS = [
    *_field_or_number("COST", "Cost to raise a node by one unit", basic=True),
    *_field_or_number("EXISTING", "Level that a node stands today", basic=True),
    *_field_or_number("FIXED_COST", "Fixed cost at a node"),
    *_field_or_number("GROUND", "Ground height"),
    *_field_or_number("EXISTING_YEARS", "Return period that a node stands today"),
    *_field_or_number("MAX_LEVEL", "Highest possible level"),
    *_field_or_number("LINE_COST", "Line cost (for each km and unit; makes lines exposed)", "LINES"),
    *_field_or_number("LINE_EXISTING", "Level that a line stands today", "LINES"),
    *_field_or_number("LINE_FIXED_COST", "Fixed cost on a line", "LINES"),
    *_marked("IMMUNE", "Field that marks what never fails", "NODES"),
    *_marked("LOCKED", "Field that marks what cannot be touched", "NODES"),
    Parameter("EXPOSED", "choice", "What can fail", ("all", "features", "lines")),
    Parameter("REQUIRE", "field", "Required return period", "NODES"),
    *_on_both("COMMIT", "Level or measure that is already committed"),
    Parameter("WEIGHT", "field", "Weight of a node's customers", "NODES"),
    Parameter("ASSET_TYPE", "field", "Asset type", "NODES"),
    Parameter("ASSET_TYPE_LINES", "field", "Asset type, on the lines", "LINES"),
    Parameter("COSTS", "file", "Table of costs by type"),
    Parameter("MEASURES", "file", "Catalogue of measures"),
    Parameter("MODEL", "choice", "How assets fail (blank: by rarity, unless by chance)", ("rarity", "events")),
    *_field_or_number("DISPERSION", "Dispersion of strength (makes assets fail by chance)"),
    Parameter("DISPERSION_LINES", "field", "Dispersion of strength, on the lines", "LINES"),
    *_field_or_number("SPAN", "Span (metres of line with one chance to fail)", "LINES"),
    *_field_or_number("FAULT_FACTOR", "Factor on a line's faults (as for trees)", "LINES"),
    Parameter("CURVES", "file", "Fragility curves of your own"),
    Parameter("WIND_AVERAGING", "choice", "Wind averaging time (for built-in curves)", ("3s", "1min", "10min")),
    *_field_or_number("REPAIR_HOURS", "Hours that a repair takes"),
    *_field_or_number("LINE_REPAIR_HOURS", "Hours that a repair takes on a line", "LINES"),
    *_field_or_number("REPAIR_COST", "Cost of a repair"),
    *_field_or_number("LINE_REPAIR_COST", "Cost of a repair on a line", "LINES"),
    Parameter("SWITCHING_HOURS", "number", "Hours until a fault is isolated"),
    Parameter("CREWS", "number", "Repair crews"),
    Parameter("MINIMISE", "choice", "What to make least", ("customers", "minutes", "money")),
    Parameter("PROJECTS", "text", "Projects that get one measure each (zones, or a field's name)"),
    Parameter("AREAS", "layer", "Districts to report by", "areas"),
    *_on_both("LABEL", "Field that names the works"),
    Parameter("WEIGHT_OTHERS", "field", "Weight of a district's customers", "AREAS"),
    Parameter("STRENGTH_FACTOR", "number", "Factor on what assets stand today"),
    Parameter("FREEBOARD", "number", "Freeboard (a margin above the hazard)"),
    Parameter("UNCERTAINTY", "number", "Uncertainty of severity to plan across (such as 0.2)"),
    Parameter("REGIONAL", "flag", "One regional distribution (not site by site)"),
    Parameter("RADIAL", "flag", "Radial supply (loops give no backup)"),
    Parameter("BACKFEED", "flag", "Backfeed (open links give backup)"),
    Parameter("CHECK_BACKUP", "flag", "Count only the backup that holds in the model's simulator"),
    Parameter("CURRENCY", "text", "Currency"),
    Parameter("OUTAGE_COST", "number", "Cost of one interruption"),
    Parameter("HOURLY_COST", "number", "Cost of one customer's hour without service"),
    Parameter("CLASS_COSTS", "file", "Table of those two costs by class of customer"),
    Parameter("HORIZON", "number", "Horizon (years)", 30),
    Parameter("DISCOUNT_RATE", "number", "Discount rate", 0.04),
    Parameter("METHOD", "choice", "Method", ("exact", "nsa", "series", "uniform", "envelope")),
    Parameter("GAP", "number", "Gap to prove", 0.0001),
    Parameter("TIME_LIMIT", "number", "Time limit (seconds)", 60),
]
STUDY = [Parameter("STUDY", "file", "Study file (study.toml, among a plan's results)", None, True, True)]
STRESS = [
    Parameter("VARY", "text", "Futures of your own (such as scale=0.8,1.3; cost=1.5)", None, True),
    Parameter("OBSERVED", "file", "Table of outages in past events", None, True),
    Parameter("CALIBRATE", "choice", "Factors to fit to them", ("strength", "dispersion", "strength,dispersion"), True),
]
FOLDER = [Parameter("FOLDER", "folder", "Folder with your layers or model, and your hazard", None, True, True)]
SIMULATION = [
    Parameter("RUNS", "number", "Sets of failures to draw", 100, True),
    Parameter("FAIL", "text", "Also try these links out of service (such as 60; 12,13)", None, True),
]
PAGES = [
    Parameter("ONLY", "choice", "Write only", ("layers",)),
    Parameter("EXPORT", "text", "Further formats (shp; geojson; parquet; png; pdf)"),
    Parameter("BASEMAP", "choice", "Basemap (loads from the internet)", ("none", "streets", "light", "satellite")),
    Parameter("BASEMAP_LAYER", "map", "… or a layer to embed, or a layer of XYZ tiles"),
]
COMMON = [
    Parameter("TITLE", "text", "Title"),
    Parameter("ENCODING", "text", "Text encoding"),
    Parameter("DECIMAL", "choice", "Decimal mark", (".", ",")),
    Parameter("MORE", "lines", "Further options (as in a study file, with whole paths)"),
]


def in_dialog_words(message: str, parameters: list[Parameter]) -> str:
    """gridfort's messages name flags such as --snap. In QGIS those are labels."""
    labels = {one.name: re.sub(r" \(.*", "", one.label) for one in parameters} | {"OUT": "Folder for the results"}

    def label(flag: re.Match) -> str:
        name = flag[1].upper().replace("-", "_")
        return f"“{labels[name]}”" if name in labels else flag[0]

    return re.sub(r"(?<!\S)--([a-z]+(?:-[a-z]+)*)", label, message)
