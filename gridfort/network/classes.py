"""Count the customers of each class at each node."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..errors import InputError
from ..files.vectors.layer import TABLE
from ..phrases import listing
from . import customers
from .checks.problems import Problems
from .graph import Graph
from .layers.features import Features
from .layers.inputs import Inputs
from .layers.inventory import Inventory
from .layers.keyed import Keys
from .orient import Supply

MOST_CLASSES = 50


def by_class(
    inputs: Inputs, features: Features, graph: Graph, supply: Supply, counts: dict[str, np.ndarray], lines: np.ndarray
) -> dict[str, np.ndarray]:
    """Each class is counted as all were, so whatever there was to say of them has been said."""
    options, column, unsaid = inputs.options, str(inputs.options.customer_class), Problems([])
    if not options.customers:
        raise InputError("--customer-class sorts the customers of --customers. Give that too.")
    Inventory((*(features.inventory.layers if counts else ()), *inputs.customers)).require(column, "--customer-class")
    found: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(graph.size))

    def classes_in(inventory: Inventory, among: np.ndarray | slice) -> list[tuple[str, np.ndarray]]:
        own = inventory.ids(column).str.lower()
        if len(names := sorted(own[among].unique())) > MOST_CLASSES:
            raise InputError(
                f"--customer-class {column}: it has {len(names):,} values ({listing(names, 3)}), and the limit is "
                f"{MOST_CLASSES}. Name a column of classes, such as home and shop."
            )
        return [(name, (own == name).to_numpy(bool)) for name in names]

    for each in counts.values():
        for name, chosen in classes_in(features.inventory, each > 0):
            found[name] += customers.from_column(features, graph, supply, np.nan_to_num(each) * chosen, column, unsaid)
    keys = Keys(graph.ids, options.id, features.left_out, [])
    for layer in inputs.customers:
        for name, chosen in classes_in(Inventory((layer,)), slice(None)):
            found[name] += (
                customers.from_table(layer, keys, options, chosen)
                if layer.kind == TABLE
                else customers.from_layer(layer.subset(chosen), features, graph, supply, lines, options, unsaid)[0]
            )
    return dict(found)
