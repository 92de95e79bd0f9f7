"""Which of a layer's columns hold its ids, and the ids of its links' ends. Each layer may have its own."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError
from ...files.vectors.layer import Layer
from ...options import NetworkOptions
from ...phrases import listing


def _own(layer: Layer, choices: Sequence[tuple[str, ...]], flag: str) -> tuple[str, ...] | None:
    """The one choice whose columns the layer has. One that names the layer comes first."""
    fitting: dict[tuple[str, ...], bool] = {}
    for names in choices:
        if all(columns := tuple(layer.column(name) or "" for name in names)):
            fitting[columns] = fitting.get(columns) or any(":" in name and name not in layer.columns for name in names)
    best = [columns for columns, names_layer in fitting.items() if names_layer] or list(fitting)
    if len(best) > 1:
        raise InputError(
            f"{layer.label}: it has several of the columns given for {flag}: {listing([one[0] for one in best])}. "
            f"Say which is its own, as in {flag} {layer.name}:{best[0][0]}."
        )
    return best[0] if best else None


def id_column(layer: Layer, options: NetworkOptions) -> str | None:
    found = _own(layer, [(name,) for name in options.id], "--id")
    return found[0] if found else None


def end_columns(layer: Layer, options: NetworkOptions) -> tuple[str, ...] | None:
    """Each --from goes with the --to in the same place. A single one of either goes with all of the other."""
    starts, stops = options.from_, options.to
    starts, stops = starts * (len(stops) if len(starts) == 1 else 1), stops * (len(starts) if len(stops) == 1 else 1)
    return _own(layer, list(zip(starts, stops, strict=False)), "--from")
