"""The `gridfort` command. Nothing heavy is imported until a command runs, so that --help answers at once."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import __version__
from .. import options as opt
from ..errors import InputError
from ..paths import split_period
from ..phrases import listing, quoted
from . import study, terminal
from .demo import copied

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_FIRST = "Start here"
_FIRST_OPTIONS = ("source", "customers", "hazard", "budget", "cost", "existing", "id", "from_", "to", "out")
PANELS = {
    opt.NetworkOptions: "Network",
    opt.HazardOptions: "Hazard",
    opt.PlanOptions: "Budget and search",
    opt.ProgrammeOptions: "A programme over years",
    opt.CostOptions: "Costs and assets",
    opt.MoneyOptions: "Money",
    opt.OutputOptions: "Output",
}
_HAZARD = (
    'A map as YEARS=FILE, a table of records, a stack of events, a saved fit, or a distribution such as "triang(0.3)".'
)
Layers = Annotated[
    list[str],
    typer.Argument(metavar="LAYER", help="FILE or FILE:LAYERNAME, or a model: .inp, .dss, .json.", show_default=False),
]
Hazards = Annotated[
    list[str] | None,
    typer.Option("--hazard", metavar="HAZARD", help=f"{_HAZARD} Repeatable.", rich_help_panel=_FIRST),
]
PlanStudy = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="A plan's study file.", show_default=False)]
OwnOut = Annotated[
    list[Path] | None, typer.Option(metavar="DIR", help="The folder for the results. Default: the study's own.")
]
_RESULTS = Path("gridfort-results")
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="DIR", help=f"The folder for the results. Default: {_RESULTS}.", rich_help_panel=_FIRST),
]


def _parameter(item: Field, panel: str | None) -> inspect.Parameter:
    """Values come in as text, and are checked by the same code as in Python and in study files."""
    about = item.metadata
    default = (
        f" Default: {item.default:g}."
        if about["kind"] == "number" and item.default is not None
        else f" Default: {item.default}."
        if item.default
        else ""
    )
    kind: Any = {"flag": bool, "switch": bool | None}.get(about["kind"], list[str] | None)
    flag = opt.flag_of(item)
    metavar = (about["metavar"] or "|".join(about["choices"])) if len(about["choices"]) < 4 else "NAME"
    listed = f" One of: {', '.join(about['choices'])}." if len(about["choices"]) >= 4 else ""
    option = typer.Option(
        f"{flag}/--no-{flag[2:]}" if about["kind"] == "switch" else flag,
        metavar=metavar,
        help=about["help"] + listed + default,
        rich_help_panel=_FIRST if item.name in _FIRST_OPTIONS else panel,
        show_default=False,
    )
    return inspect.Parameter(
        item.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


def _place_in_help(parameter: inspect.Parameter) -> tuple[int, int]:
    panel = parameter.annotation.__metadata__[0].rich_help_panel
    return [None, _FIRST, *PANELS.values(), "Files"].index(panel), (*_FIRST_OPTIONS, parameter.name).index(
        parameter.name
    )


def _command(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that it shares with the library."""
    signature = inspect.signature(function, eval_str=True)
    own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
    shared: dict[str, inspect.Parameter] = {}
    name = function.__name__.rstrip("_")
    checks = {
        "init": study.GROUPS["plan"],
        "stress": (opt.StressOptions, opt.Reading),
        "simulate": (opt.SimulationOptions,),
    }
    for group in (study.GROUPS | checks).get(name, (opt.Reading,)):
        for item in fields(group):
            shared.setdefault(
                item.name, _parameter(item, "Files" if hasattr(opt.Reading, item.name) else PANELS.get(group))
            )
    ordered = sorted([*own[1:], *shared.values()], key=_place_in_help)
    ordered = [own[0], *(one.replace(kind=one.KEYWORD_ONLY) for one in ordered)]
    function.__signature__ = signature.replace(parameters=ordered)  # type: ignore[attr-defined]
    function.__annotations__ = {one.name: one.annotation for one in ordered}
    return app.command(function.__name__.rstrip("_"))(function)


def _once(values: list[Any] | None, flag: str) -> Any:
    """Every option is gathered as a list, so that one given twice is never dropped in silence."""
    if len(distinct := list(dict.fromkeys(values or ()))) > 1:
        raise InputError(f"{flag} is given more than once, as {listing(distinct)}. It takes one value: keep one.")
    return distinct[0] if distinct else None


def _single(command: str, given: dict[str, Any]) -> dict[str, Any]:
    items = [item for group in study.GROUPS[command] for item in fields(group)]
    single = {"levels", "title", *(item.name for item in items if item.metadata["kind"] in ("text", "number"))}
    return {
        name: _once(value, "--" + name.replace("_", "-")) if name in single else value for name, value in given.items()
    }


def _typed(command: str, out: list[Path] | None, given: dict[str, Any]) -> None:
    """Carry out a command as it was typed."""
    _run(command, _once(out, "--out") or _RESULTS, _single(command, given))


def _run(command: str, out: Path, given: dict[str, Any], study_path: Path | None = None) -> None:
    from .runs import run

    run(command, {name: value for name, value in given.items() if value is not None and value != []}, out, study_path)


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"gridfort {__version__}")
        raise typer.Exit


@app.callback()
def gridfort(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan which assets of a power, water or gas network to harden, and how high. Start with `gridfort demo`."""


@app.command()
def demo(
    name: Annotated[str, typer.Argument(metavar="[flood|wind]", help="Which demo.")] = "flood",
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="The folder for the results. Default: gridfort-demo[-wind]."),
    ] = None,
) -> None:
    """Plan a small power network against a synthetic flood, or against synthetic storms."""
    with terminal.session():
        path = copied(name.lower(), _once(out, "--out") or Path("gridfort-demo" + "-wind" * (name.lower() == "wind")))
        command, given, folder = study.load(path)
        _run(command, folder, given, path)
        terminal.say(
            "Next      ", f"Open map.html. To try a change, edit {path}, and: gridfort run {quoted(str(path))}"
        )


@_command
def init(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help="Layers, models and hazards, or a folder.", show_default=False)
    ],
    hazard: Hazards = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="Where study.toml goes. Default: here.", rich_help_panel=_FIRST),
    ] = None,
    **options: Any,
) -> None:
    """Look at your files, and draft a study file. Options take the place of its guesses."""
    with terminal.session():
        from .runs import draft

        given = {name: value for name, value in _single("plan", options | {"hazard": hazard}).items() if value}
        draft(files, _once(out, "--out") or Path(), given)


@_command
def inspect_(layers: Layers, out: Out = None, **options: Any) -> None:
    """Connect and orient a network, and list its problems."""
    with terminal.session():
        _typed("inspect", out, options | {"layers": layers})


@_command
def fit(
    hazard: Annotated[list[str], typer.Argument(metavar="HAZARD", help=_HAZARD, show_default=False)],
    network: Annotated[
        list[str] | None, typer.Option(metavar="LAYER", help="Fit maps over this layer only.", rich_help_panel="Hazard")
    ] = None,
    title: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="The title of the page.", rich_help_panel="Output")
    ] = None,
    out: Out = None,
    **options: Any,
) -> None:
    """Fit the hazard's severity, and show how good the fit is."""
    with terminal.session():
        _typed("fit", out, options | {"hazard": hazard, "network": network, "title": title})


@_command
def plan(layers: Layers, hazard: Hazards = None, out: Out = None, **options: Any) -> None:
    """Find the plan that leaves the fewest customers without service."""
    with terminal.session():
        _typed("plan", out, options | {"layers": layers, "hazard": hazard})


@_command
def evaluate(
    layers: Layers,
    levels: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN|FILE", help="The level to which your plan raises each asset.")
    ] = None,
    hazard: Hazards = None,
    out: Out = None,
    **options: Any,
) -> None:
    """Score a plan of your own, beside the usual rules and the best plan."""
    with terminal.session():
        _typed("evaluate", out, options | {"layers": layers, "hazard": hazard, "levels": levels})


@_command
def curves(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]", help="Only the curves whose names start so, such as pole.")
    ] = None,
    curves: Annotated[list[str] | None, typer.Option(metavar="FILE", help="A table of your own curves.")] = None,
    out: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="Plot them, in curves.html in this folder.")
    ] = None,
    **options: Any,
) -> None:
    """List and plot fragility curves, with their sources."""
    with terminal.session():
        from .runs import list_curves

        reading = {name: _once(value, f"--{name}") for name, value in options.items()}
        list_curves(names or [], _once(curves, "--curves"), _once(out, "--out"), reading)


@app.command()
def run(
    path: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="A study file, as each run writes one.", show_default=False)
    ],
    out: OwnOut = None,
) -> None:
    """Repeat a run from its study file."""
    with terminal.session():
        command, given, own_out = study.load(path)
        _run(command, _once(out, "--out") or own_out, given, path / "study.toml" if path.is_dir() else path)


def _check(command: str, path: Path, out: list[Path] | None, options: dict[str, Any]) -> None:
    """Carry out a plan's study file with a check. What is typed takes the place of what that file says."""
    with terminal.session():
        own_command, given, own_out = study.load(path)
        if own_command in ("inspect", "fit"):
            raise InputError(f"{path}: this study file makes no plan. Name one that `gridfort plan` wrote.")
        given |= {name: value for name, value in _single(command, options).items() if value}
        _run(command, _once(out, "--out") or own_out, given, path / "study.toml" if path.is_dir() else path)


@_command
def stress(path: PlanStudy, out: OwnOut = None, **options: Any) -> None:
    """Show how far a plan can be trusted: in other futures, on unseen years, and beside what happened."""
    _check("stress", path, out, options)


@_command
def simulate(path: PlanStudy, out: OwnOut = None, **options: Any) -> None:
    """Check a plan in EPANET, OpenDSS or pandapower, beside what connectivity says."""
    _check("simulate", path, out, options)


def _with_each_hazard_flagged(arguments: list[str]) -> list[str]:
    """Let one --hazard take several files, as a shell's pattern gives them, without swallowing a layer."""
    if arguments[:1] == ["fit"]:  # here the hazard needs no flag, but people give one
        return [one.removeprefix("--hazard=") for one in arguments if one != "--hazard"]
    result: list[str] = []
    for argument in arguments:
        if result[-2:-1] == ["--hazard"] and not argument.startswith("-"):
            suffix = Path(argument).suffix.lower()
            is_raster = re.fullmatch(r"\.(tiff?|nc|vrt|asc|img)", suffix)
            layers_given = len(result) > 1 and not result[1].startswith("-")
            if is_raster or split_period(argument)[0] or (layers_given and suffix == Path(result[-1]).suffix.lower()):
                result.append("--hazard")
        result.append(argument)
    return result


def main() -> None:
    app(_with_each_hazard_flagged(sys.argv[1:]), prog_name="gridfort")
