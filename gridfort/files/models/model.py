"""What every kind of model is read into, and what every simulator answers."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Callable, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ... import limits
from ...errors import InputError
from ..tables.reading import decode

PROTECTION, SWITCH = "protection", "switch"


@dataclass(frozen=True)
class Run:
    """What each of the model's nodes is `served`, in its own unit. `strain` names what is beyond its limit, if any."""

    served: np.ndarray
    converged: bool = True
    strain: str = ""


class Simulator(Protocol):
    name: str

    def run(self, opened: Set[str], closed: Set[str], hours: float) -> Run:
        """With some links out of service, and some that are normally open in it."""


@dataclass(frozen=True)
class Model:
    """`nodes` have an `id`, a `type`, `is_source`, `x`, `y`, and their `customers` under that column's name.

    `links` have an `id`, `from_id`, `to_id`, `type`, `is_open` and `one_way`. Lines have `stated_m`, which is NaN for
    the rest. A `device` stands at the end that `device_at` names: from, to or both. `bends` holds some links' vertices.
    """

    kind: str
    label: str
    nodes: pd.DataFrame
    links: pd.DataFrame
    customers: str
    counted: str
    """What one customer is."""
    simulator: Callable[[], Simulator]
    bends: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def is_power(self) -> bool:
        return self.kind != "EPANET"


def text_of(path: Path, encoding: str | None) -> str:
    limits.check(path.stat().st_size, limits.MODEL_BYTES, f"{path} has {{}} bytes", "Model a part of the network.")
    data = path.read_bytes()  # editors leave stray NULs in published models; in UTF-16 they are every other byte
    return decode(data.replace(b"\0", b"") if 4 * data.rstrip(b"\0").count(0) < len(data) else data, encoding, path)


def library(module: str, extra: str, purpose: str) -> Any:
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"{purpose} needs gridfort's extra '{extra}'. In gridfort's folder, run: pip install \".[{extra}]\". "
            "In QGIS, tick it under Plugins > gridfort > Set up."
        )
    return importlib.import_module(module)
