"""Compiling kernels: cached on disk, and explained to the user the one time that it happens."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

log = logging.getLogger("gridfort")
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # numba found no folder that it may write its cache to
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


class _FirstCompile(event.Listener):
    told, depth, since, seconds = False, 0, 0.0, 0.0

    def on_start(self, compiling: Any) -> None:
        self.since, self.depth = self.since if self.depth else time.monotonic(), self.depth + 1
        if not self.told and compiling.data["dispatcher"].py_func.__module__.startswith("gridfort"):
            self.told = True
            log.warning(
                "Compiling the solver for this computer. This takes up to a minute, once: later runs start at once."
            )

    def on_end(self, compiling: Any) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += time.monotonic() - self.since


_compiling = _FirstCompile()
event.register("numba:compile", _compiling)


def clock() -> float:
    """Seconds, less those spent compiling: a first run gets as much search for its time limit as a later one."""
    return time.monotonic() - _compiling.seconds
