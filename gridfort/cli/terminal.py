"""Progress, results and errors on the terminal. A user's text is never read as markup."""

from __future__ import annotations

import logging
import os
import re
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from rich.console import Console
from rich.text import Text

from ..errors import InputError

_INTERRUPTED, _STOPPED = 130, "Stopped. Earlier results are unchanged."


def say(label: str, text: str, style: str = "bold", *, problem: bool = False) -> None:
    """One line, which the terminal may wrap but a pipe gets whole."""
    safe = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    Console(stderr=problem, soft_wrap=True, highlight=False, emoji=False).print(Text.assemble((label, style), safe))


def show(rows: Iterable[tuple[str, str]], notes: Iterable[str]) -> None:
    for note in notes:
        say("Warning: ", note, "yellow", problem=True)
    for name, value in rows:
        say(f"{name:<10}", value)


class Progress(logging.Handler):
    """A spinner on a terminal; elsewhere a line for each step, and for a long step one every two seconds."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        console = Console(stderr=True)
        self.spinner = console.status(Text("Starting")) if console.is_terminal else None
        self.step, self.shown = "", 0.0

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        step = re.split(r"[:,]", text)[0]
        if record.levelno > logging.INFO:
            (self.spinner.console.print(Text(text)) if self.spinner else say("", text, problem=True))
        elif self.spinner:
            self.spinner.update(Text(text))
        elif step != self.step or time.monotonic() - self.shown > 2:
            self.step, self.shown = step, time.monotonic()
            say("", f"{text} ...", problem=True)


@contextmanager
def progress() -> Iterator[None]:
    log, handler = logging.getLogger("gridfort"), Progress()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    if handler.spinner:
        handler.spinner.start()
    try:
        yield
    finally:
        if handler.spinner:
            handler.spinner.stop()
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def prompt_to_stop(clear_up: Callable[[], None]) -> Iterator[None]:
    """Python hears Ctrl-C only between compiled calls, and one may last many seconds. A thread then ends the run."""
    (heard, told), ended = socket.socketpair(), threading.Event()

    def watch() -> None:
        while signals := heard.recv(16):
            if {signal.SIGINT, signal.SIGTERM} & set(signals) and not ended.wait(1):
                clear_up()
                Console(stderr=True).show_cursor()
                say("", _STOPPED, problem=True)
                os._exit(_INTERRUPTED)
        heard.close()

    told.setblocking(False)
    earlier = signal.set_wakeup_fd(told.fileno())
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(earlier)
        told.close()


@contextmanager
def session() -> Iterator[None]:
    """Turn whatever ends a command into a message and an exit status."""
    stopped = threading.Event()

    def stop(*_: Any) -> NoReturn:
        stopped.set()
        raise KeyboardInterrupt

    earlier = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an old console may lack € or ³
    try:
        with warnings.catch_warnings():
            if not os.environ.get("GRIDFORT_DEBUG"):
                warnings.simplefilter("ignore")  # gridfort's own are listed with the result
            yield
    except (Exception, KeyboardInterrupt) as error:
        # Compiled code may hand an interruption on as some other error.
        if stopped.is_set() or isinstance(error, KeyboardInterrupt):
            _end([_STOPPED], _INTERRUPTED, "")
        if isinstance(error, InputError):
            _end(error.messages, 2)
        if isinstance(error, MemoryError):
            _end(["The computer ran out of memory. Plan a part of the network, or use --only layers."], 1)
        if os.environ.get("GRIDFORT_DEBUG"):
            raise
        _end(
            [
                f"gridfort failed on a fault of its own ({type(error).__name__}: {error}). "
                "Earlier results are unchanged. Set GRIDFORT_DEBUG=1 for details to report."
            ],
            1,
        )
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _end(messages: Iterable[str], status: int, label: str = "Error: ") -> NoReturn:
    for message in messages:
        say(label, message, "bold red", problem=True)
    raise SystemExit(status)
