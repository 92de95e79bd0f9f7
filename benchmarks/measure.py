"""Timing, memory and tables, for all the benchmarks. Memory is measured as Linux reports it."""

from __future__ import annotations

import multiprocessing
import re
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import gridfort as gf

warnings.simplefilter("ignore", gf.GridfortWarning)


def timed(function: Callable[..., Any], *arguments: Any, repeats: int = 1, **options: Any) -> tuple[float, Any]:
    """The least time of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - started)
    return min(times), result


def peak_gb(process: int | str = "self") -> float:
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 / 1e9 if found else 0.0


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a new process, so that its peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def show(title: str, rows: Any) -> None:
    table = pd.DataFrame(rows)
    print(
        f"\n{title}\n{table.to_string(index=not isinstance(table.index, pd.RangeIndex), float_format='{:.4g}'.format)}",
        flush=True,
    )


def reference_data() -> Path:
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        sys.exit("This benchmark needs the reference data in ../shared/data.")
    return folder
