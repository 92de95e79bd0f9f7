"""Name each option that the user gave and that this hazard has no use for."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

from ..options import HazardOptions, idle_notes

if TYPE_CHECKING:
    from .records.series import Series

ALWAYS = {"shift", "scale", "unit", "encoding", "decimal"}
"""The last two also serve the network's files."""
OF_FILES = {"value", "where", "missing", "classes"}
OF_RECORDS = OF_FILES | {"date", "date_order", "year_start", "years", "threshold", "station", "at_station", "family"}


def beyond(options: HazardOptions, used: set[str], what: str) -> list[str]:
    return idle_notes(options, {one.name for one in fields(options)} - used - ALWAYS, f"the hazard is {what}")


def on_records(found: list[Series], stations: int, options: HazardOptions) -> list[str]:
    stamps = [one.stamps for one in found if one.stamps is not None]
    has_months = (
        any(one.readings[0][:, 1].any() for one in found if one.stamps is not None) if options.year_start > 1 else True
    )
    has_order = any(one.str.match(r"\d\d?[-/. ]+\d\d?[-/. ]").any() for one in stamps) if options.date_order else True
    are_levels = all(one.periods is not None for one in found)
    return [
        *idle_notes(options, {"years", "threshold"} if are_levels else set(), "the table holds return levels"),
        *idle_notes(options, set() if has_months else {"year_start"}, "the records have no months"),
        *idle_notes(options, set() if has_order else {"date_order"}, "no date starts with a day or a month"),
        *idle_notes(options, set() if stations > 1 else {"station", "at_station"}, "there is just one station"),
    ]
