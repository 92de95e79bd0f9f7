"""What gridfort raises and warns with, and the phrases its messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """A fault in the user's files or options. `messages` holds one entry for each fault found."""

    def __init__(self, *messages: str) -> None:
        super().__init__(*messages)
        self.messages = messages

    def __str__(self) -> str:
        return "\n".join(self.messages)


class GridfortWarning(UserWarning):
    """Something that does not stop a run but may change how far its result can be trusted."""


class Faults:
    """Gathers input errors, so that one run reports them all."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for message in error.messages:
                self.add(message)

    def raise_any(self) -> None:
        if self.messages:
            raise InputError(*self.messages)


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def suggest(name: str, choices: Iterable[object]) -> str:
    """A sentence that offers the names closest to a wrong one, or else lists the choices."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    close = difflib.get_close_matches(name.casefold(), names, n=3)
    if close:
        likeness = [difflib.SequenceMatcher(None, match, name.casefold()).ratio() for match in close]
        close = [match for match, alike in zip(close, likeness, strict=True) if alike >= likeness[0] - 0.1]
        return "Did you mean " + " or ".join(f"'{names[match]}'" for match in close) + "?"
    return f"The choices are: {listing(list(names.values()), 25)}." if names else ""


def count(number: float, noun: str) -> str:
    """'1 line', '1,200 lines'."""
    return f"{number:,.0f} {noun}" + ("" if round(number) == 1 else "s")
