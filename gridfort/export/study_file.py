"""Write the study.toml that repeats a run. Inputs that came from memory are saved beside it."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import tomli_w

from ..files.models.reading import Saved
from ..given import LayerInput
from ..hazard.fits import stated
from ..hazard.model import Hazard
from ..hazard.table import as_table
from ..network.model import Network
from ..options import STUDY_FORMAT, changed, may_name_file
from ..paths import names_file, split_layer
from ..results.plan import Recipe, Results
from .folder import Folder
from .layers.formats import storable


@dataclass
class StudyFile:
    """`inputs` collects the files that the run read, which it must never replace."""

    folder: Folder
    entries: dict[str, Any]
    inputs: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    prefix: str = ""
    """Starts the names of the inputs that are saved for one of several hazards."""

    @classmethod
    def start(cls, folder: Folder, command: str) -> StudyFile:
        return cls(folder, {"format": STUDY_FORMAT, "command": command})

    def add_network(self, network: Network) -> None:
        self.add_layers("layers", network.layers, network.cwd)
        self.add_options(changed(network.options), network.cwd)

    def add_layers(self, key: str, layers: tuple[LayerInput, ...], cwd: Path) -> None:
        names = [f"layer {i}" if len(layers) > 1 else "layer" for i in range(1, len(layers) + 1)]
        self.entries[key] = [self._file(item, cwd, name) for item, name in zip(layers, names, strict=True)]

    def add_hazard(self, hazard: Hazard) -> None:
        self.entries["hazard"] = []
        for number, (period, item) in enumerate(hazard.origin.items, 1):
            name = f"record {number}"
            if not stated.is_stated(item):
                text = (
                    self._file(item, hazard.origin.cwd, name)
                    if isinstance(item, (str, gpd.GeoDataFrame))
                    else self._table(as_table(item), name)
                )
            elif (text := item if isinstance(item, str) else stated.as_text(item) or "") == "":
                self.notes.append(
                    "The distribution is not one that scipy knows by name, so study.toml cannot repeat this run."
                )
            self.entries["hazard"].append(text if period is None else f"{period:.12g}={text}")
        self.add_options(changed(hazard.origin.options), hazard.origin.cwd)

    def add_plan(self, results: Results) -> None:
        self.add_network(results.network)
        if not results.hazards:
            self.add_hazard(results.hazard)
        self.add_planning(results.recipe.options, results.recipe)
        for name, hazard in results.hazards.items():
            part = replace(self, entries=self.entries.setdefault("hazards", {}).setdefault(name, {}), prefix=f"{name} ")
            part.add_hazard(hazard)
            part.add_planning(results.recipe.hazards[name], results.recipe)

    def add_planning(self, options: dict[str, Any], recipe: Recipe) -> None:
        given = dict(options)
        for name in {"costs", "measures", "curves", "class_costs", "observed"} & given.keys():
            if not isinstance(given[name], str):
                table = pd.DataFrame(given[name])
                given[name] = self._table(table.reset_index(drop=table.index.name is None), name, absolute=True)
        self.add_options(given, recipe.cwd, recipe.tables)

    def add_options(self, given: dict[str, Any], cwd: Path, by_id: dict[int, pd.DataFrame] | None = None) -> None:
        """`by_id` holds the tables that stand for Series and arrays, under the `id` of each."""
        for key, value in given.items():
            items = list(value) if isinstance(value, tuple) else [value]
            names = [key if len(items) == 1 else f"{key} {i}" for i in range(1, len(items) + 1)]
            items = [
                self._value(key, (by_id or {}).get(id(item), item), cwd, name)
                for item, name in zip(items, names, strict=True)
            ]
            self.entries[key] = items if isinstance(value, tuple) else items[0]

    def _value(self, key: str, value: Any, cwd: Path, name: str) -> Any:
        if isinstance(value, (pd.DataFrame, gpd.GeoSeries)) or (
            isinstance(value, str) and may_name_file(key) and names_file(value, cwd)
        ):
            return self._file(value, cwd, name)
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            return int(value)
        return (
            value
            if isinstance(value, (str, int, float))
            else value.to_string()
            if hasattr(value, "to_wkt")
            else str(value)
        )

    def _file(self, item: str | pd.DataFrame, cwd: Path, name: str) -> str:
        if isinstance(item, Saved):
            shutil.copytree(item.folder.name, self._staged("model"))
            for path in self._staged("model").iterdir():  # OpenDSS names that folder in what it saves
                path.write_bytes(path.read_bytes().replace(os.fsencode(item.folder.name + os.sep), b""))
            return f"inputs/model/{Path(item).name}"
        if not isinstance(item, str):
            frame = gpd.GeoDataFrame(geometry=item) if isinstance(item, gpd.GeoSeries) else item.rename(columns=str)
            unnamed = frame.index.names[0] is None or frame.index.names[0] in frame.columns
            storable(frame.reset_index(drop=unnamed)).to_parquet(self._staged(f"{name}.parquet"), index=False)
            return f"inputs/{self.prefix}{name}.parquet"
        path, layer = split_layer(item, cwd)
        if path.is_relative_to(self.folder.stage.absolute()):
            return path.relative_to(self.folder.stage.absolute()).as_posix()
        self.inputs.append(path)
        try:
            text = Path(os.path.relpath(path.parent.resolve() / path.name, self.folder.path.resolve())).as_posix()
        except ValueError:  # on another drive
            text = path.resolve().as_posix()
        return f"{text}:{layer}" if layer else text

    def _table(self, table: pd.DataFrame, name: str, *, absolute: bool = False) -> str:
        table.to_csv(path := self._staged(f"{name}.csv"), index=False, na_rep="NA" if table.shape[1] == 1 else "")
        return str(path.absolute()) if absolute else f"inputs/{path.name}"

    def _staged(self, name: str) -> Path:
        (self.folder.stage / "inputs").mkdir(exist_ok=True)
        return self.folder.stage / "inputs" / (self.prefix + name)

    def write(self, name: str = "study.toml") -> None:
        heading = f"# Repeat this run with: gridfort run {name}\n# Paths are relative to this file.\n"
        (self.folder.stage / name).write_text(heading + tomli_w.dumps(self.entries), encoding="utf-8")
