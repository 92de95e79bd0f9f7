"""What the public classes share. Drawing is imported where it is asked for: its libraries take a second to load."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from .. import options as opt
from ..errors import GridfortWarning
from ..export.text import overview
from ..results.later import Later
from ..results.plan import Results
from ..results.simulated import Simulated
from ..results.stress import Stressed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Function = TypeVar("Function", bound=Callable[..., Any])


def takes(*groups: type) -> Callable[[Function], Function]:
    """List a function's options in its signature and its help, from their one definition."""

    def described(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        items = {item.name: item for group in groups for item in fields(group) if item.name not in signature.parameters}
        more = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=opt.default_of(item))
            for name, item in items.items()
        ]
        function.__signature__ = signature.replace(parameters=own + more)  # type: ignore[attr-defined]
        listed = "".join(f"\n{name}: {item.metadata['help']}" for name, item in items.items())
        function.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n{listed}"
        return function

    return described


def output_options(given: dict[str, Any]) -> opt.OutputOptions:
    opt.check_names(given, opt.OutputOptions)
    return opt.build(opt.OutputOptions, given)


def drawn(draw: Callable[[Axes], object], ax: Axes | None, size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot

    from ..export.charts.rendering import STYLE

    # A notebook's first figure turns on its display, which leaving rc_context would turn off again.
    figure: Any = None if ax else pyplot.figure(figsize=size, layout="constrained")
    with pyplot.rc_context(STYLE):
        draw(ax := ax or figure.add_subplot())
    return ax


def as_text(rows: overview.Rows) -> str:
    return "\n".join(f"{name:<10}{value}" for name, value in rows)


def warn(messages: Iterable[str], known: Iterable[str] = ()) -> None:
    known = set(known)
    for message in messages:
        if message not in known:
            warnings.warn(message, GridfortWarning, stacklevel=3)


_TABLES: tuple[str, ...] = (
    "nodes",
    "lines",
    "links",
    "problems",
    "works",
    "comparison",
    "events",
    "exceedance",
    "worst_events",
)
_TABLES += ("totals", "areas", "restoration")


def with_own_tables(shown: Any) -> Any:
    """The frozen results behind a public object, with any table that the user has put in place of its own."""
    own = {name: value for name, value in vars(shown).items() if name in _TABLES}
    if not isinstance(shown._found, Results):
        vars(shown._found).update(
            {} if isinstance(shown._found, (Stressed, Simulated)) else own
        )  # where it caches them
        return shown._found
    later: dict[str, Any] = {name: Later(partial(own.get, name)) for name in own}
    return replace(shown._found, warnings=shown.warnings, **later)
