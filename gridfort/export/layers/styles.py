"""QGIS styles, as QML. They are built as XML elements, so a user's text can never become markup."""

from __future__ import annotations

import re
from collections.abc import Iterable
from xml.etree import ElementTree as ET

import pandas as pd

from .. import palette
from ..palette import Classes

ALIASES = {
    "node_id": "Node",
    "parent_id": "Fed by",
    "source_id": "Source",
    "line_id": "Line",
    "up_id": "Upstream node",
    "down_id": "Downstream node",
    "role": "Role in supply",
    "reversed": "Drawn against the flow in the input",
    "length_m": "Length (m)",
    "customers": "Customers here",
    "downstream": "Customers here and below",
    "level_now": "Stands today{unit}",
    "level": "Stands under the plan{unit}",
    "raise_by": "Raised by{unit}",
    "spend": "Spend{currency}",
    "p_before": "{risk}, before",
    "p_after": "{risk}, after",
    "min_before": "Minutes without service {per}, before",
    "min_after": "Minutes without service {per}, after",
    "zone": "Zone that trips as one",
    "section": "Section that switches isolate",
    "project": "Project",
    "work": "Work, by rank",
    "chosen": "Share of the futures that raise it",
    "conn_before": "Loss by connectivity, in the simulated runs, before",
    "conn_after": "Loss by connectivity, in the simulated runs, after",
    "sim_before": "Loss in the simulator, before",
    "sim_after": "Loss in the simulator, after",
    "year": "Year of the work",
    "hazard": "Hazard that the levels are about",
    "measure": "Measure",
    "severity": "Severity{event}{unit}",
    "haz_flag": "Doubt about the hazard here",
    "kind": "Kind of problem",
    "grade": "Warning or note",
    "message": "What to do",
    "distance_m": "Distance (m)",
}
Rule = tuple[str, str, ET.Element]
"""A label, a filter and a symbol. The first rule is drawn on top."""


def _options(values: dict, name: str | None = None) -> ET.Element:
    element = ET.Element("Option", {"type": "Map"} | ({"name": name} if name else {}))
    for key, value in values.items():
        kind = "bool" if isinstance(value, bool) else "int" if isinstance(value, int) else "QString"
        text = str(value).lower() if isinstance(value, bool) else str(value)
        element.append(
            _options(value, key) if isinstance(value, dict) else ET.Element("Option", name=key, type=kind, value=text)
        )
    return element


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def _symbol(kind: str, layer_class: str, values: dict, computed: dict[str, str] | None = None) -> ET.Element:
    symbol = ET.Element("symbol", type=kind, name="", alpha="1")
    layer = ET.SubElement(symbol, "layer", {"class": layer_class, "enabled": "1"})
    layer.append(_options(values))
    properties = {
        name: {"active": True, "expression": expression, "type": 3} for name, expression in (computed or {}).items()
    }
    ET.SubElement(layer, "data_defined_properties").append(
        _options({"name": "", "properties": properties, "type": "collection"})
    )
    return symbol


def _marker(
    colour: str, size: float, shape: str = "circle", sized_by: str | None = None, outline: str = "#ffffff"
) -> ET.Element:
    values = {
        "name": shape,
        "color": _rgba(colour),
        "size": str(size),
        "outline_color": _rgba(outline),
        "outline_width": "0.2",
    }
    return _symbol("marker", "SimpleMarker", values, {"size": sized_by} if sized_by else None)


def _line(colour: str, width: float, dash: str = "solid") -> ET.Element:
    return _symbol(
        "line",
        "SimpleLine",
        {
            "line_color": _rgba(colour),
            "line_width": str(width),
            "line_style": dash,
            "capstyle": "round",
            "joinstyle": "round",
        },
    )


def _with_arrow(line: ET.Element, colour: str) -> ET.Element:
    layer = _symbol("line", "MarkerLine", {"placement": "centralpoint", "rotate": "1"})[0]
    # Arrows on lines too short to hold them would bury the network.
    layer.append(_marker(colour, 2.4, "filled_arrowhead", 'if("length_m" * 1000 / @map_scale > 5, 2.4, 0)', colour))
    line.append(layer)
    return line


def _ranges(column: str, classes: Classes) -> Iterable[tuple[str, str, str]]:
    """Each class's label, filter and colour, the highest first."""
    for i in reversed(range(len(classes.labels))):
        limits = [f'"{column}" > {one!r}' for one in classes.breaks[:i][-1:]]
        limits += [f'"{column}" <= {one!r}' for one in classes.breaks[i : i + 1]]
        yield classes.labels[i], " AND ".join(limits) or "TRUE", classes.colours[i]


_IS_SOURCE = '"node_id" = "source_id"'
_NO_SOURCE = "coalesce(\"source_id\", '') = ''"


def _quiet_lines() -> list[Rule]:
    return [
        ("Supply", "\"role\" IN ('supply', 'backfeed')", _line(palette.LINE, 0.45)),
        ("Loop", "\"role\" = 'loop'", _line(palette.LINE, 0.25)),
        ("Normally open", "\"role\" = 'open'", _line(palette.LINE, 0.3, "dash")),
        ("No source", "\"role\" = 'unsupplied'", _line(palette.UNSUPPLIED, 0.3, "dot")),
    ]


def work_kinds(rise: Classes, measures: Classes | None) -> list[tuple[str, str, str]]:
    """The label, filter and colour of each kind of work."""
    if measures is None:
        ranges = _ranges("raise_by", rise)
        return [(f"Raise {label}", f'"raise_by" > 0 AND {test}', colour) for label, test, colour in ranges]
    quoted = (name.replace("\\", "\\\\").replace("'", "''") for name in measures.labels)
    return list(zip(measures.labels, (f"\"measure\" = '{name}'" for name in quoted), measures.colours, strict=True))[
        ::-1
    ]


def work_years(classes: Classes) -> list[tuple[str, str, str]]:
    return [(label, f'"year" IS NOT NULL AND {test}', colour) for label, test, colour in _ranges("year", classes)][::-1]


def plan_nodes(nodes: pd.DataFrame, kinds: list[tuple[str, str, str]]) -> list[Rule]:
    size = f'1.8 + 4 * sqrt("spend" / {float(nodes["spend"].max()) or 1.0!r})'
    raised = [(label, test, _marker(colour, 3.2, sized_by=size)) for label, test, colour in kinds]
    return [
        *raised * bool((nodes["raise_by"] > 0).any()),
        ("Source", _IS_SOURCE, _marker(palette.INK, 6.4, "diamond")),
        ("No work", f'"raise_by" = 0 AND NOT {_NO_SOURCE}', _marker(palette.LINE, 1.1, outline=palette.LINE)),
        ("No source", _NO_SOURCE, _marker("#ffffff", 1.3, outline=palette.LINE)),
    ]


def plan_lines(lines: pd.DataFrame, kinds: list[tuple[str, str, str]]) -> list[Rule]:
    raised = "raise_by" in lines and (lines["raise_by"] > 0).any()
    return [(label, test, _line(colour, 1.0)) for label, test, colour in kinds if raised] + _quiet_lines()


def risk(column: str, classes: Classes, *, lines: bool) -> list[Rule]:
    return [
        (label, test, _line(colour, 0.7) if lines else _marker(colour, 2.2))
        for label, test, colour in _ranges(column, classes)
    ]


def chosen(*, lines: bool) -> list[Rule]:
    return [
        (f"Chosen in {label}", f'"chosen" > 0 AND {test}', _line(colour, 1.0) if lines else _marker(colour, 3.0))
        for label, test, colour in _ranges("chosen", palette.CHOSEN)
    ] + (_quiet_lines() if lines else [])


def difference(classes: Classes) -> list[Rule]:
    ranges = _ranges('sim_after" - "conn_after', classes)
    return [
        (f"Loses {label} in the simulator", f'"customers" > 0 AND {test}', _marker(colour, 2.6))
        for label, test, colour in ranges
    ]


def network_nodes() -> list[Rule]:
    return [
        ("Source", _IS_SOURCE, _marker(palette.INK, 5, "diamond")),
        ("No source", _NO_SOURCE, _marker("#ffffff", 1.6, outline=palette.RISK[2])),
        ("Supplied", "ELSE", _marker(palette.INK, 0.9, outline=palette.INK)),
    ]


def network_lines(lines: pd.DataFrame) -> list[Rule]:
    sources = lines.loc[lines["role"] == "supply", "source_id"].value_counts().index
    rules = []
    for source, colour in zip(sources, palette.SOURCES, strict=False) if len(sources) <= len(palette.SOURCES) else ():
        quoted = source.replace("\\", "\\\\").replace("'", "''")
        rules.append(
            (
                f"From {source}",
                f"\"role\" = 'supply' AND \"source_id\" = '{quoted}'",
                _with_arrow(_line(colour, 0.5), colour),
            )
        )
    rules = rules or [
        ("Supply", "\"role\" = 'supply'", _with_arrow(_line(palette.SOURCES[0], 0.5), palette.SOURCES[0]))
    ]
    return [("No source", "\"role\" = 'unsupplied'", _line(palette.RISK[2], 0.5, "dot")), *rules, *_quiet_lines()[1:3]]


def zones() -> list[Rule]:
    size = len(palette.SOURCES)
    return [
        (f"Zones {i + 1}, {i + 1 + size}, {i + 1 + 2 * size} …", f'("zone" - 1) % {size} = {i}', _line(colour, 0.7))
        for i, colour in enumerate(palette.SOURCES)
    ]


def districts(classes: Classes) -> list[Rule]:
    return [
        (label, test, _symbol("fill", "SimpleFill", {"color": _rgba(colour, 190), "outline_color": _rgba("#ffffff")}))
        for label, test, colour in _ranges("gain", classes)
    ]


def links() -> list[Rule]:
    return [
        ("Open", "\"role\" = 'open'", _marker("#ffffff", 2, "square", outline=palette.INK)),
        ("Closed", "ELSE", _marker(palette.LINE, 1.2, "square")),
    ]


def areas() -> list[Rule]:
    return [
        (
            "Site",
            "TRUE",
            _symbol("fill", "SimpleFill", {"color": _rgba(palette.LINE, 70), "outline_color": _rgba(palette.LINE)}),
        )
    ]


def problems(table: pd.DataFrame) -> list[Rule]:
    rules = []
    for i, ((kind, grade), size) in enumerate(table.groupby(["kind", "grade"], sort=False).size().items()):
        colour = palette.SOURCES[(i + 1) % len(palette.SOURCES)]
        symbol = _marker(colour, 4.2, "triangle") if grade == "warning" else _marker("#ffffff", 1.8, outline=colour)
        rules.append((f"{kind.capitalize()} ({size:,})", f"\"kind\" = '{kind}'", symbol))
    return rules


def qml(rules: list[Rule], columns: Iterable[str], words: dict[str, str]) -> str:
    """`words` fills the unit, currency, period and event into the aliases."""
    root = ET.Element("qgis", version="3.22.0", styleCategories="Symbology|Fields|LayerConfiguration")
    renderer = ET.SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    listed, symbols = ET.SubElement(renderer, "rules", key="{root}"), ET.SubElement(renderer, "symbols")
    for number, (label, test, symbol) in enumerate(rules):
        ET.SubElement(listed, "rule", key=f"{{rule{number}}}", label=label, filter=test, symbol=str(number))
        for depth, layer in enumerate(symbol):
            layer.set("pass", str(len(rules) - number))
            for inner in layer.findall("symbol"):
                inner.set("name", f"@{number}@{depth}")
        symbol.set("name", str(number))
        symbols.append(symbol)
    aliases, names = ET.SubElement(root, "aliases"), list(columns)
    for index, name in enumerate(names, 1):
        alias = re.sub(r"{(\w+)}", lambda found: words.get(found[1], ""), ALIASES.get(name, ""))
        ET.SubElement(aliases, "alias", field=name, index=str(index), name=alias)
    ET.SubElement(root, "previewExpression").text = f'"{"message" if names[0] == "kind" else names[0]}"'
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", ET.tostring(root, encoding="unicode"))
