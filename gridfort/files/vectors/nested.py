"""Values that a cell holds inside an object: `start.id`, and OpenStreetMap's tags."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables.values import match_column
from .layer import Layer

_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def unpacked(cell: object) -> object:
    """A cell's JSON or hstore text as the object that it stands for. Anything else is returned as it is."""
    if not isinstance(cell, str):
        return cell.tolist() if isinstance(cell, np.ndarray) else cell
    if cell.lstrip().startswith(("{", "[")):
        try:
            return json.loads(cell)
        except (ValueError, RecursionError):
            return cell
    pairs = [[re.sub(r"\\(.)", r"\1", text) for text in pair] for pair in _PAIR.findall(cell)]
    return dict(pairs) if pairs else cell


def inside(cell: object, steps: list[str]) -> object:
    """
    >>> inside('{"ends": [{"id": 7}, {"id": 8}]}', ["ends", "-1", "ID"]), inside({"a": 1}, ["b"])
    (8, None)
    """
    for step in steps:
        cell = unpacked(cell)
        if isinstance(cell, dict):
            cell = cell.get(match_column(cell, step))
        elif isinstance(cell, list) and re.fullmatch(r"-?\d+", step) and -len(cell) <= int(step) < len(cell):
            cell = cell[int(step)]
        else:
            return None
    return cell


def with_nested(layer: Layer, names: Iterable[str]) -> Layer:
    """The layer with a column for each name such as `start.id` that leads to values inside its cells."""
    added: dict[str, object] = {}
    for name in (name.split(":")[-1] for name in names if "." in name and not layer.column(name)):
        outer, *steps = name.split(".")
        if (column := layer.column(outer)) is not None:
            found = pd.array([inside(cell, steps) for cell in layer.frame[column]], dtype=object)
            added |= {name: pd.Series(found).convert_dtypes().array} if pd.notna(found).any() else {}
    return replace(layer, frame=layer.frame.assign(**added)) if added else layer
