"""Turn an OpenDSS script into plain definitions, which is all that the engine ever gets.

A script can write files, start programs and load libraries. So nothing of it is passed on as it stands: each command is
written anew, from a list of the verbs, classes and settings that describe a circuit.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ... import limits
from ...errors import InputError
from ...phrases import suggest
from .model import text_of

Pairs = list[tuple[str, str]]
"""Names, which are blank where a value goes by its position, and values as they were written."""
_VALUE = r"""(?:"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?|(?:[^\s,=!/]|/(?!/))+)"""
_TOKEN = re.compile(rf"(?:!|//).*|({_VALUE})(?:\s*(=)\s*({_VALUE})?)?")
_CLASSES = re.compile(
    "line(code|spacing|geometry)?|(wire|cn|ts)data|xfmrcode|[vi]source|load|transformer|autotrans|(reg|cap)control"
    "|capacitor|reactor|generator|storage|pvsystem|indmach012"
)
DEVICES = ("fuse", "recloser", "relay", "swtcontrol")
"""These are only noted. In the engine they would trip by themselves."""
_LEFT_OUT = re.compile("file|dll|user|shaft|trace|dyn|daily|yearly|duty|growth|spectrum|curve")
_SETTINGS = re.compile(
    "voltagebases|(default)?basefrequency|(load|gen)mult|max(iterations|controliter)|earthmodel|tolerance|algorithm"
    "|loadmodel|allowduplicates|cfactors|allocationfactors"
)
_PASSED = (
    "open",
    "close",
    "enable",
    "disable",
    "calcvoltagebases",
    "setkvbase",
    "makebuslist",
    "reconductor",
    "remove",
)
_CHANGING = ("reduce", "makeposseq", "rephase", "allocateloads", "setloadandgenkv")
_OF_OTHER_BUILDS = ("windgen", "pvsystem2", "storage2", "invcontrol2", "storagecontroller2", "fmonitor", "solution")
_DEEPEST = 30


def bare(value: str) -> str:
    return (
        value[1:].removesuffix(dict(zip("\"'([{", "\"')]}", strict=True))[value[0]]).strip()
        if value[:1] in tuple("\"'([{")
        else value
    )


@dataclass(frozen=True)
class Vocabulary:
    """The engine's own names, in its order, which decides what a short form stands for."""

    verbs: list[str]
    settings: list[str]
    classes: list[str]
    properties: Callable[[str], list[str]]


def _meant(word: str, names: list[str]) -> str:
    word = word.lower()
    return word if word in names else next((name for name in names if name.startswith(word)), "") if word else ""


@dataclass
class Script:
    """`commands` are for the engine, each with where it came from. `skipped` would have changed the circuit."""

    vocabulary: Vocabulary
    encoding: str | None
    commands: list[tuple[str, str]] = field(default_factory=list)
    devices: dict[str, dict[str, str]] = field(default_factory=dict)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """Each line's unit of length, which the engine forgets if an impedance follows it."""
    skipped: set[str] = field(default_factory=set)
    _variables: dict[str, str] = field(default_factory=dict)
    _active: str = ""
    _bytes: int = 0

    def _lines(self, path: Path) -> Iterator[tuple[str, Pairs]]:
        self._bytes += path.stat().st_size + 1000
        limits.check(self._bytes, limits.MODEL_BYTES, f"With {path}, the model has {{}} bytes", "Model a part of it.")
        in_comment = False
        for number, line in enumerate(text_of(path, self.encoding).splitlines(), 1):
            if in_comment or line.lstrip().startswith("/*"):
                in_comment = "*/" not in line
                continue
            line = line.replace("\0", "").lstrip()
            if "@" in line and not line.lower().startswith("var"):
                line = re.sub(r"@\w+", lambda found: self._variables.get(found[0].lower(), found[0]), line)
            found = _TOKEN.findall(f"~ {line[1:]}" if line[:1] == "~" else line)
            if pairs := [
                (first.lower(), value or '""') if sign else ("", first) for first, sign, value in found if first
            ]:
                yield f"{path}, line {number}", pairs

    def read(self, path: Path, within: tuple[Path, ...] = ()) -> None:
        folder = path.parent
        for where, pairs in self._lines(path):
            name, rest = pairs[0][0], pairs[1:]
            verb = "" if name else _meant(pairs[0][1], self.vocabulary.verbs)
            if name:  # a property, of the last object or of one that it names
                target, _, own = name.rpartition(".")
                self._define(where, "edit", target if "." in target else self._active, [(own, pairs[0][1]), *rest])
            elif not verb:
                raise InputError(f"{where}: '{pairs[0][1]}' is no command of OpenDSS. Correct it, or put ! before it.")
            elif verb in ("new", "edit", "batchedit", "select") and rest:
                self._define(where, verb, bare(rest[0][1]).lower(), rest[1:])
            elif verb in ("more", "m", "~"):
                self._define(where, "more", self._active, rest)
            elif verb in ("redirect", "compile", "buscoords", "latlongcoords") and rest:
                folder = (
                    self._include(where, verb, _found(where, folder, bare(rest[0][1])), (*within, path.resolve()))
                    or folder
                )
            elif verb == "cd" and rest:
                folder = _located(folder, bare(rest[0][1]))
            else:
                named = {_meant(key, self.vocabulary.settings): bare(value) for key, value in rest if verb == "set"}
                folder = _located(folder, named.get("datapath", ""))
                self._active = (named.get("object") or named.get("element") or self._active).lower()
                self._other(where, verb, rest)

    def _include(self, where: str, verb: str, file: Path, within: tuple[Path, ...]) -> Path | None:
        """Returns the folder that later paths start from, if that changes."""
        if verb.endswith("coords"):
            self.read_places(file, swapped=verb == "latlongcoords")
            return None
        if file.resolve() in within or len(within) > _DEEPEST:
            raise InputError(f"{where}: {file.name} ends up including itself. Remove one {verb.capitalize()}.")
        self.read(file, within)
        return file.parent if verb == "compile" else None

    def read_places(self, path: Path, *, swapped: bool = False) -> None:
        for where, pairs in self._lines(path):
            self._place(where, [bare(value) for _, value in pairs], swapped=swapped)

    def _place(self, where: str, row: list[str], *, swapped: bool = False) -> None:
        try:
            x, y = map(float, row[1:3])
        except ValueError:
            if len(row) > 2 and not where.endswith(" line 1"):  # with less, the bus or its place is blank
                raise InputError(f"{where}: this is not a bus and its two coordinates. Correct it.") from None
            return
        self.places[row[0].lower().partition(".")[0]] = (y, x) if swapped else (x, y)

    def _other(self, where: str, verb: str, rest: Pairs) -> None:
        target = bare(rest[0][1]).lower() if rest else ""
        if verb in ("clear", "clearall"):
            self.commands, self.devices = [], {}
        elif verb == "var":
            self._variables |= {name: value for name, value in rest if name}
        elif verb == "setbusxy":
            named = {
                _meant(name, ["bus", "x", "y"]) or key: bare(value)
                for key, (name, value) in zip(("bus", "x", "y"), rest, strict=False)
            }
            self._place(where, [named.get(key, "") for key in ("bus", "x", "y")])
        elif verb in ("set", "solve"):
            known = ((_meant(name, self.vocabulary.settings), value) for name, value in rest)
            self._add(where, "set", [pair for pair in known if _SETTINGS.fullmatch(pair[0])], needs_more=True)
        elif verb in _PASSED[:4] and not _CLASSES.fullmatch(target.partition(".")[0]):
            change = {"state": verb} if verb in ("open", "close") else {"enabled": str(verb == "enable")}
            for own in (own for name, own in self.devices.items() if target in (name, name.partition(".")[0] + ".*")):
                own |= change
        elif verb in _PASSED:
            for own in self.devices.values() if verb in ("open", "close") else ():
                own |= {"state": "close"} if (own.get("switchedobj") or own.get("monitoredobj")) == target else {}
            self._add(where, verb, rest)
        elif verb in _CHANGING:
            self.skipped.add(verb)

    def _add(self, where: str, start: str, pairs: Pairs, *, needs_more: bool = False) -> None:
        kept = [
            f"{name}={value}" if name else value
            for name, value in pairs
            if value[0] != "@" and not _names_a_file(value)
        ]
        if kept or not needs_more:
            self.commands.append((where, " ".join([start, *kept])))

    def _define(self, where: str, verb: str, target: str, pairs: Pairs) -> None:
        kind, _, name = target.partition(".")
        if verb != "more" and (not name or re.search(r'["@]', target)):
            raise InputError(f"{where}: '{target}' is not a class and a name, such as Line.L1. Correct it.")
        if kind not in ("circuit", "", *self.vocabulary.classes, *_OF_OTHER_BUILDS):
            raise InputError(f"{where}: OpenDSS has no class '{kind}'. {suggest(kind, self.vocabulary.classes)}")
        self._active = "vsource.source" if kind == "circuit" else self._active if verb == "batchedit" else target
        if verb == "select" or not (kind in ("circuit", *DEVICES) or _CLASSES.fullmatch(kind)):
            return
        names, at, own = self.vocabulary.properties("vsource" if kind == "circuit" else kind), -1, Pairs()
        for key, value in pairs:
            if key and not (meant := key if key in names else _meant(key, names)):
                raise InputError(f"{where}: a {kind} has no property '{key}'. {suggest(key, names)}")
            at = names.index(meant) if key else at + 1
            if at < len(names) and not _LEFT_OUT.search(names[at]):
                own.append((names[at], value))
        if kind not in DEVICES:
            self.units |= {target: bare(dict(own)["units"]).lower()} if "units" in dict(own) else {}
            start = f'{"edit" if verb == "more" else verb} "{self._active if verb == "more" else target}"'
            return self._add(where, start, own, needs_more=verb != "new")
        stem = name.replace(".*", "").strip(".^")  # of a pattern, only plain text is followed
        chosen = (
            [one for one in self.devices if one.startswith(f"{kind}.") and stem in one]
            if verb == "batchedit"
            else [target]
        )
        for one in chosen:
            for key, value in own:
                like = self.devices.get(f"{kind}.{bare(value).lower()}", {})
                self.devices.setdefault(one, {}).update(
                    like if key == "like" else {"state" if key == "action" else key: bare(value).lower()}
                )
        return None


def _names_a_file(value: str) -> bool:
    return "=" in value and "file" in value.lower()


def _located(folder: Path, name: str) -> Path:
    """As Windows would find it: with either slash, in any case."""
    path = folder
    for part in re.sub(r"\\+", "/", name).replace("/", "/\0").split("\0"):
        if not (path / part).exists() and path.is_dir():
            beside = {one.lower(): one for one in sorted(os.listdir(path))}
            part = beside.get(part.lower().rstrip("/")) or beside.get(f"{part.lower()}.dss", part)
        path /= part
    return path


def _found(where: str, folder: Path, name: str) -> Path:
    path = _located(folder, name)
    if not path.is_file() or not os.access(path, os.R_OK):
        hint = suggest(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
        remedy = hint if hint.startswith("Did") else "Copy it beside the script, or correct its path."
        raise InputError(f"{where}: there is no file '{name}'. {remedy}")
    return path
