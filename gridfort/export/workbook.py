"""The list of works, for Excel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ..results.plan import Results
from . import filing
from .text import sentences

_MOST_ROWS = 1_048_575


def write_workbook(results: Results, path: Path, title: str | None) -> None:
    unit, currency = (f" ({text})" if text else "" for text in (sentences.level_unit(results), results.money.currency))
    book = Workbook(write_only=True)
    headings = {
        "work": "Work",
        "year": "Year",
        "assets": "Assets",
        "ids": "Which",
        "spend": f"Spend{currency}",
        "benefit": f"Fewer customers out {sentences.per(results)}",
        "customers": "Customers protected",
        "after": "Builds on work",
        "required": "Required",
        "name": "Name",
    }
    works = results.works()
    _sheet(book, "Works", works[[name for name in headings if name in works]].rename(columns=headings))
    _sheet(book, "Assets", _assets(results, unit, currency))
    _sheet(book, "Projects", filing.projects(results), has_total=True)
    _sheet(book, "Totals", filing.totals(results))
    _sheet(book, "Figures", filing.figures(results))
    if results.programme:
        _sheet(book, "Years", filing.years(results), has_total=True)
    if results.hazards:
        _sheet(book, "Hazards", filing.hazards(results), has_total=True)
    if results.has_areas:
        _sheet(book, "Areas", filing.areas(results), has_total=True)
    if len(worst := results.worst_events()):
        names = {"event": "Event", "rate": "Times a year", "before": "Customers out today", "after": "With the plan"}
        _sheet(book, "Events", worst[list(names)].rename(columns=names))
    facts = [
        sentences.title(results, title),
        sentences.headline(results),
        sentences.proof(results),
        sentences.against_rules(results),
        *filter(None, (sentences.over_the_horizon(results), sentences.overruled(results))),
        *filter(None, (sentences.sampling(results), sentences.replay(results))),
        *results.assumptions,
        *results.warnings,
    ]
    _sheet(book, "About", pd.DataFrame({facts[0]: facts[1:]}))
    book.save(path)


def _assets(results: Results, unit: str, currency: str) -> pd.DataFrame:
    headings = {
        "work": "Work",
        "year": "Year",
        "kind": "Kind",
        "id": "Id",
        "measure": "Measure",
        "hazard": "Against",
        "level_now": f"Stands today{unit}",
        "level": f"Raise to{unit}",
        "raise_by": f"Raise by{unit}",
        "spend": f"Spend{currency}",
        "downstream": "Customers downstream",
        "lat": "Latitude",
        "lon": "Longitude",
    }
    parts = []
    for kind, frame in (("node", results.nodes()), ("line", results.lines()))[: 1 + results.lines_can_fail]:
        frame = _by_hazard(frame, list(results.hazards)) if results.hazards else frame[frame["work"].notna()]
        place = frame.representative_point().to_crs(4326) if frame.crs else None
        more = {"measure": results.measures, "year": results.programme, "hazard": results.hazards}
        own = frame[["work", "level_now", "level", "raise_by", "spend", "downstream", *filter(more.get, more)]]
        parts.append(
            own.assign(kind=kind, id=frame[f"{kind}_id"], **{} if place is None else {"lat": place.y, "lon": place.x})
        )
    table = pd.concat(parts).sort_values(["work", "downstream"], ascending=[True, False])
    return table[[name for name in headings if name in table]].rename(columns=headings)


def _by_hazard(frame: gpd.GeoDataFrame, hazards: list[str]) -> gpd.GeoDataFrame:
    """A row for what each asset gets against each hazard."""
    each = []
    for name in hazards:
        own = {what: frame[f"{name}_{what}"] for what in ("work", "measure", "level_now", "level", "spend")}
        each.append(frame.assign(hazard=name, raise_by=own["level"] - own["level_now"], **own)[own["work"].notna()])
    return pd.concat(each, ignore_index=True)


def _sheet(book: Workbook, name: str, table: pd.DataFrame, *, has_total: bool = False) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    formats = []
    for number, (heading, column) in enumerate(table.items(), 1):
        longest = max([len(heading), *(len(value) for value in column.head(200) if isinstance(value, str))])
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 3, 10), 140)
        large = column.dtype.kind == "f" and column.abs().median() >= 100
        formats.append(
            None
            if column.dtype.kind != "f"
            else "0.00000"
            if heading.endswith("itude")
            else "#,##0"
            if large
            else "#,##0.000"
        )

    def cell(value: object, number_format: str | None = None) -> Any:
        if pd.isna(value):
            return None
        if isinstance(value, (bool, np.bool_)):
            return "yes" if value else None
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else value)
        if isinstance(value, str):
            made.data_type = "s"  # never a formula, whatever it starts with
            made.quotePrefix = value.startswith(("=", "+", "-", "@"))
        elif number_format:
            made.number_format = number_format
        if name == "Figures" and isinstance(value, float):
            made.number_format = "#,##0" if value.is_integer() or value >= 1e3 else "0.0000"
        return made

    header = [cell(heading) for heading in table.columns]
    for made in header:
        made.font, made.fill, made.alignment = (
            Font(bold=True, color="FFFFFF"),
            PatternFill("solid", fgColor="1B2733"),
            Alignment(horizontal="center"),
        )
    sheet.append(header)
    for number, row in enumerate(table.head(_MOST_ROWS).itertuples(index=False), 1):
        cells = [cell(value, number_format) for value, number_format in zip(row, formats, strict=True)]
        for made in filter(None, cells) if has_total and number == len(table) else ():
            made.font = Font(bold=True)
        sheet.append(cells)
