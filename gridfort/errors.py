"""What gridfort raises and warns with."""

from __future__ import annotations

from collections.abc import Iterator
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


@contextmanager
def named(name: str) -> Iterator[None]:
    """Say which of several hazards a fault belongs to."""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        raise InputError(*(f"{name}: {message}" for message in error.messages)) from None
