"""Compiling kernels: cached on disk, and explained to the user the one time that it happens."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

log = logging.getLogger("gridfort")
CORES = min(os.cpu_count() or 1, 8)
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no folder that it may write its cache to
        return cast(Function, numba.njit(**options)(function))


def wide_kernel(function: Function) -> Function:
    """A kernel whose sums may be taken in any order, and so several terms at a time."""
    return kernel(function, fastmath={"reassoc", "contract", "nsz"})


def on_all_cores(function: Callable[[Any], Any], parts: Sequence[Any]) -> list[Any]:
    """For kernels, which release the GIL."""
    if len(parts) < 2 or CORES < 2:
        return [function(part) for part in parts]
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(function, parts))


class NotCompiled(Exception):
    """Holds the types for which a kernel is not in the cache."""


class _FirstCompile(event.Listener):
    told, depth, since, seconds, barred = False, 0, 0.0, 0.0, 0

    def on_start(self, compiling: Any) -> None:
        self.pause()
        if self.barred == threading.get_ident():
            raise NotCompiled(compiling.data["args"])
        if compiling.data["dispatcher"].py_func.__module__.startswith("gridfort"):
            self.tell()

    def pause(self) -> None:
        self.since, self.depth = self.since if self.depth else time.monotonic(), self.depth + 1

    def tell(self) -> None:
        if not self.told:
            self.told = True
            log.warning(
                "Compiling the parts of the solver that this study needs. That takes up to a minute, once for each."
            )

    def on_end(self, compiling: Any) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += time.monotonic() - self.since


_compiling = _FirstCompile()
event.register("numba:compile", _compiling)


@contextmanager
def without_compiling() -> Iterator[None]:
    _compiling.barred = threading.get_ident()
    try:
        yield
    finally:
        _compiling.barred = 0


@contextmanager
def off_the_clock(*, is_compiling: bool = False) -> Iterator[list[float]]:
    """For what only a first run has to do. The list gets its seconds."""
    spent, started = [0.0], time.monotonic()
    _compiling.pause()
    if is_compiling:
        _compiling.tell()
    try:
        yield spent
    finally:
        _compiling.on_end(None)
        spent[0] = time.monotonic() - started


def clock() -> float:
    """Seconds, less those spent compiling: a first run gets as much search for its time limit as a later one."""
    return (_compiling.since if _compiling.depth else time.monotonic()) - _compiling.seconds


@contextmanager
def timer(deadline: float) -> Iterator[np.ndarray]:
    """For a kernel, which cannot read the clock: an array that holds the share of the time that has gone."""
    gone, ended, start = np.zeros(1), threading.Event(), clock()

    def watch() -> None:
        while not ended.wait(0.05):
            gone[0] = (clock() - start) / max(deadline - start, 1e-9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield gone
    finally:
        ended.set()
