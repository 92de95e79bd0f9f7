"""Which rows belong to the network: --exclude and --include, and advice on them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import Faults, InputError
from ...files.tables import values
from ...files.vectors.layer import LINE, Layer
from ...options import NetworkOptions
from ...phrases import count, listing, quoted, suggest

_STATUS = re.compile(
    r"status|\bstate\b|life ?cycle|in ?service|\bactive\b|estado|situa[cç]|\bsit ativ|zustand|[eé]tat|statut|\bstato\b"
    r"|toestand|abandon|disused|retired|proposed"
)
_GONE = re.compile(
    r"aband|retir|remov|propos|plann|disus|decomm|demoli|dismantl|inactiv|out of serv|not in (serv|use)|future|cancel"
    r"|(under |in )?construction|^design|stillgel|au[sß]s?er betrieb|geplant|hors service|projet|proyect|desativ"
    r"|fuera de servicio|buiten gebruik|verlaten|dismess"
)
_OVER = re.compile(
    r"^in (service|use)|\b(not|never|un|no longer) ?(aband|retir|remov|plann)|complete|\bdone"
    r"|finished|\bre-?constr|\bbuilt"
)
_OF_THE_UTILITY = ("power", "voltage", "man made", "pipeline", "substance", "operator")
_IN_USE = re.compile(r"in ?service|active|is active")


@dataclass(frozen=True)
class Rule:
    """`COLUMN=A,B`, or a `COLUMN` of yes and no. The value * stands for any that is not blank."""

    flag: str
    text: str

    @property
    def column(self) -> str:
        return self.text.partition("=")[0].strip()

    def picks(self, layer: Layer) -> np.ndarray | None:
        """None if the layer says nothing: it lacks the column, or that is blank all through."""
        if (name := layer.column(self.column)) is None:
            return None
        cells, (_, is_pair, wanted) = layer.frame[name], self.text.partition("=")
        filled = (values.texts(cells) != "").to_numpy(bool)
        if not filled.any():
            return None
        if not is_pair:
            return values.flags(cells, layer.where(name), self.flag)
        choices = {one.strip().strip("'\"") for one in (wanted, *wanted.split(","))}
        if (
            layer.is_osm
            and (parts := values.texts(cells).reset_index(drop=True).str.split(";").explode()).index.has_duplicates
        ):
            hits = np.any([values.equals(parts, one) for one in choices], axis=0)
            return (filled & ("*" in choices)) | (np.bincount(parts.index, hits, len(cells)) > 0)
        return np.any([filled if one == "*" else values.equals(cells, one) for one in choices], axis=0)


def rules_of(options: NetworkOptions) -> tuple[list[Rule], list[Rule]]:
    return [Rule("--exclude", one) for one in options.exclude], [Rule("--include", one) for one in options.include]


def picked(layer: Layer, rules: Iterable[Rule]) -> np.ndarray:
    found = [rows for rule in rules if (rows := rule.picks(layer)) is not None]
    return np.any([np.zeros(len(layer.frame), bool), *found], axis=0)


def kept_rows(groups: dict[str, list[Layer]], options: NetworkOptions, notes: list[str]) -> dict[str, list[np.ndarray]]:
    """For each layer of each role, the rows that stay.

    Values of one column add up, and a row must pass every column. An --include that names no value of the lines, or
    none of the points, leaves those alone: it was meant for the others.
    """
    excluding, including = rules_of(options)
    _check([layer for group in groups.values() for layer in group], excluding, including, notes)
    kept = {role: [~picked(layer, excluding) for layer in group] for role, group in groups.items()}
    for column in dict.fromkeys(values.column_key(rule.column) for rule in including):
        rules = [rule for rule in including if values.column_key(rule.column) == column]
        for role, group in groups.items():
            for is_line in (True, False):
                alike = [i for i, one in enumerate(group) if (one.kind == LINE) == is_line]
                alike = [
                    i for i in alike if not (role == "customers" and group[i].is_osm and column in _OF_THE_UTILITY)
                ]
                found = {
                    i: _passing(group[i], rules) for i in alike if any(r.picks(group[i]) is not None for r in rules)
                }
                if any(rows.any() for rows in found.values()):
                    kept[role] = [rows & found.get(i, True) for i, rows in enumerate(kept[role])]
                elif found:
                    labels = listing([f"{group[i].label} ({group[i].kind}s)" for i in found])
                    notes.append(f"--include {rules[0].text} matches nothing in {labels}, so it was not applied there.")
    return kept


def _passing(layer: Layer, rules: list[Rule]) -> np.ndarray:
    """In OpenStreetMap, most poles and many stations have no tag for what their lines have."""
    says_nothing = ~picked(layer, [Rule("", f"{rules[0].column}=*")]) & (layer.is_osm and layer.kind != LINE)
    return picked(layer, rules) | says_nothing


def _check(layers: list[Layer], excluding: list[Rule], including: list[Rule], notes: list[str]) -> None:
    faults = Faults()
    for rule in (*excluding, *including):
        holding = [(layer, name) for layer in layers if (name := layer.column(rule.column))]
        if not holding:
            hint = suggest(rule.column, [name for layer in layers for name in layer.columns])
            labels = listing(list(dict.fromkeys(layer.label for layer in layers)))
            faults.add(f"{labels}: there is no column '{rule.column}' for {rule.flag}. {hint}")
            continue
        wanted = rule.text.partition("=")[2]
        whole = any(values.equals(layer.frame[name], wanted).any() for layer, name in holding)
        singles = (
            [rule]
            if whole or "," not in wanted
            else [Rule(rule.flag, f"{rule.column}={one}") for one in wanted.split(",")]
        )
        with faults.gather():
            idle = [one for one in singles if not any(picked(layer, [one]).any() for layer, _ in holding)]
            seen = _seen(layer.frame[name] for layer, name in holding) if idle else []
            held = f"picks out nothing: the column holds {listing(seen) or 'only blanks'}."
            if rule in including and len(idle) == len(singles):
                raise InputError(f"{rule.flag} {rule.text} {held} Name one of those.")
            notes += [f"{one.flag} {one.text} {held}" for one in idle]
    faults.raise_any()


def _seen(columns: Iterable[pd.Series]) -> list[str]:
    return sorted({text for cells in columns for text in values.ids(cells).unique().tolist() if text})


def advice(layers: list[Layer], options: NetworkOptions, *, inspecting: bool) -> list[str]:
    """A warning for each column of status with rows that seem not to belong or, when `inspecting`, that may not."""
    settled = {values.column_key(rule.column.split(":")[-1]) for rules in rules_of(options) for rule in rules}
    used = {
        values.column_key(str(one).partition("=")[0])
        for one in (*options.open, *options.source)
        if isinstance(one, str)
    }
    columns: dict[str, list[pd.Series]] = {}
    for layer in layers:
        for name in (name for name in layer.columns if _STATUS.search(values.column_key(name))):
            columns.setdefault(values.column_key(name), []).append(layer.frame[name])
    said = []
    for key, cells in columns.items():
        name, seen = str(cells[0].name), _seen(cells)
        if gone := [one for one in seen if _is_gone(key, one)] if len(seen) <= 30 else []:
            rows = sum(int(values.ids(one).isin(gone).sum()) for one in cells)
            lists = gone if any("," in one for one in gone) else [",".join(gone)]
            flags = [f"--exclude {quoted(f'{name}={one}')}" for one in lists]
            said.append(
                f"Column '{name}' marks {count(rows, 'row')} as {listing(gone)}, and they count as part of the "
                f"network. To leave them out, give {' '.join(flags)}."
            )
        elif inspecting and 1 < len(seen) <= 12 and key not in settled | used:
            said.append(
                f"Column '{name}' holds {listing(seen, 12)}, and all count as part of the network. If some are not in "
                f"service, give --exclude {quoted(name + '=VALUE')}."
            )
    return said


def _is_gone(column: str, value: str) -> bool:
    value = values.column_key(value)
    if _IN_USE.fullmatch(column):
        return value in ("0", "false", "no", "n")
    if _OVER.search(value):
        return False
    return bool(_GONE.search(value) or (_GONE.search(column) and value in ("1", "true", "yes", "y")))
