"""A result that is computed only if it is asked for."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Later(Generic[Value]):
    """Call it for the value, which is computed once.

    >>> answer = Later(lambda: [6 * 7])
    >>> answer.is_ready, answer(), answer() is answer(), answer.is_ready
    (False, [42], True, True)
    """

    def __init__(self, compute: Callable[[], Value]) -> None:
        self._compute = compute
        self._found: list[Value] = []

    @property
    def is_ready(self) -> bool:
        return bool(self._found)

    def __call__(self) -> Value:
        if not self._found:
            self._found.append(self._compute())
        return self._found[0]
