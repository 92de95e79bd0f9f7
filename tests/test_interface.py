"""interface.txt records what has been released. Lines may be added to it, and never changed or removed."""

import inspect
from pathlib import Path

import typer
from scipy import stats

import gridfort as gf
from gridfort.cli.main import app

from builders import BY_ID, street


def parameters(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        position = f"#{place} " if one.kind == one.POSITIONAL_OR_KEYWORD else ""
        if one.name != "self":
            yield f"python {name}({position}{one.name}{'' if one.default is one.empty else f'={one.default!r}'})"


def interface():
    network = gf.read_network(*street(), **BY_ID)
    plan = gf.fortify(network, hazard := gf.read_hazard(list(range(1, 30))), 9, line_cost=1)
    for name in gf.__all__:
        yield f"python {name}"
        if inspect.isfunction(getattr(gf, name)):
            yield from parameters(name, getattr(gf, name))
    for result in (network, hazard, plan, plan.stress("cost=2"), gf.solve([-1], [1], [1], 1, stats.uniform())):
        for member in (one for one in dir(result) if not one.startswith("_")):
            name, value = f"{type(result).__name__}.{member}", getattr(result, member)
            yield f"python {name}"
            yield from parameters(name, value) if inspect.ismethod(value) else ()
            yield from (f"column {name} {column}" for column in getattr(value, "columns", ()))
    yield from (f"python Simulation.{one}" for one in dir(gf.Simulation) if not one.startswith("_"))
    for key, value in plan.summary.items():
        yield from (f"summary {key} {inner}".strip() for inner in (value if isinstance(value, dict) else [""]))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {one.opts[0]}" for one in command.params)


def test_the_public_names_are_those_on_record():
    assert set(interface()) == set(Path(__file__).with_name("interface.txt").read_text().splitlines())
