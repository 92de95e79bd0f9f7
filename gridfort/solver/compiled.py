"""Compiling kernels: cached on disk, and explained to the user the one time that it happens."""

from __future__ import annotations

import logging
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
    told = False

    def on_start(self, compiling: Any) -> None:
        if not self.told and compiling.data["dispatcher"].py_func.__module__.startswith("gridfort"):
            self.told = True
            log.warning(
                "Compiling the solver for this computer. This takes up to a minute, once: later runs start at once."
            )

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _FirstCompile())
