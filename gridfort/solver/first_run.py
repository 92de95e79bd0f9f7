"""A small study does not wait for the compiler.

While a command runs, a `light_kernel` that is not compiled yet runs as plain Python, and a second process compiles it
into the cache for later runs. That process ends by itself, up to half a minute after the command.
"""

from __future__ import annotations

import copy
import importlib
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, cast

import numba
import numpy as np

from .compiled import Function, NotCompiled, kernel, off_the_clock, without_compiling

_LONGEST, _PATIENCE = 6000, 6.0
"""The longest array, and the most seconds in all, for which plain Python is quicker than compiling."""
_HELPER = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as own; own.serve()"


@dataclass
class _Run:
    thread: int
    seconds: float = 0.0
    is_inside: bool = False
    missing: set[tuple] = field(default_factory=set)
    helper: subprocess.Popen | None = None

    def order(self, message: Any) -> None:
        with suppress(OSError):  # without a helper, the next large study compiles for itself
            if self.helper is None:
                self.helper = subprocess.Popen(
                    [sys.executable, "-P", "-c", _HELPER],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    bufsize=0,
                    cwd=tempfile.gettempdir(),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self.order(sys.path)
            assert self.helper.stdin
            self.helper.stdin.write(pickle.dumps(message))

    def end(self, *, wait: bool) -> None:
        self.seconds = np.inf
        if self.helper and self.helper.stdin:
            self.helper.stdin.close()
            with off_the_clock(is_compiling=wait):
                self.helper.wait() if wait else threading.Thread(target=self.helper.wait, daemon=True).start()
            self.helper = None


_runs: list[_Run] = []


@contextmanager
def without_waiting() -> Iterator[None]:
    _runs.append(run := _Run(threading.get_ident()))
    try:
        yield
    except BaseException:
        if run.helper:
            run.helper.kill()
        raise
    finally:
        _runs.pop().end(wait=False)


class _Light:
    def __init__(self, function: Any) -> None:
        self.function, self.compiled = function, kernel(function)

    @property
    def _numba_type_(self) -> Any:
        """Other kernels call the compiled one."""
        return numba.typeof(self.compiled)

    def __call__(self, *given: Any) -> Any:
        if not _runs or (run := _runs[-1]).seconds == np.inf or run.thread != threading.get_ident():
            return self.compiled(*given)
        if run.is_inside:
            return self.function(*given)
        parts = [part for one in given for part in (one if isinstance(one, tuple) else (one,))]
        arrays = [one for one in parts if isinstance(one, np.ndarray)]
        if (key := (self, *map(type, parts), *(one.dtype for one in arrays))) not in run.missing:
            try:
                with without_compiling():
                    return self.compiled(*given)
            except NotCompiled as wanted:
                run.missing.add(key)
                signature = wanted.args[0]
                if self._suits(run, arrays):
                    run.order((self.function.__module__, self.function.__name__, signature))
        if self._suits(run, arrays):
            saved, run.is_inside = copy.deepcopy(arrays), True
            try:
                with off_the_clock() as spent, np.errstate(all="ignore"):
                    return self.function(*given)
            except (ArithmeticError, ValueError):  # Python refuses some sums that compiled code takes as infinite
                for one, before in (pair for pair in zip(arrays, saved, strict=True) if pair[0].flags.writeable):
                    one[...] = before
            finally:
                run.seconds, run.is_inside = run.seconds + spent[0], False
        run.end(wait=True)
        return self.compiled(*given)

    def _suits(self, run: _Run, arrays: list[np.ndarray]) -> bool:
        is_kept = self.compiled.stats.cache_path is not None
        return is_kept and run.seconds < _PATIENCE and max(map(len, arrays), default=0) <= _LONGEST


def light_kernel(function: Function) -> Function:
    """A kernel that gives the same in plain Python, and whose work follows the length of its arrays."""
    return function if numba.config.DISABLE_JIT else cast(Function, _Light(function))  # type: ignore[attr-defined]


def serve() -> None:
    """Compile what arrives. A thread takes it in, so that the command never waits on a full pipe."""
    orders: queue.Queue = queue.Queue()

    def listen() -> None:
        with suppress(Exception):
            while True:
                orders.put(pickle.load(sys.stdin.buffer))  # nosec B301 # from the command that started this
        orders.put(None)

    threading.Thread(target=listen, daemon=True).start()
    for module, name, signature in iter(orders.get, None):
        getattr(importlib.import_module(module), name).compiled.compile(tuple(signature))
