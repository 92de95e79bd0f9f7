"""Count the customers at each node."""

from __future__ import annotations

import numpy as np
import shapely

from ..errors import InputError
from ..files.vectors.layer import LINE, TABLE, Layer
from ..options import NetworkOptions
from ..phrases import count, listing
from .checks.problems import Problems, metres_text
from .graph import Graph, distance, firsts, millimetres
from .layers.features import Features, centres
from .layers.inventory import Inventory
from .layers.keyed import keyed_numbers
from .orient import Supply

FAR_METRES = 200.0


def counts_in(inventory: Inventory, column: str, flag: str) -> np.ndarray:
    """A count for each feature; NaN where it is blank."""
    counts = inventory.numbers(column, flag, whole=True)
    if len(bad := np.flatnonzero(counts < 0)):
        raise InputError(f"{inventory.where(column, bad)}: a count cannot be negative. Correct it, or leave it blank.")
    return counts


def from_column(
    features: Features, graph: Graph, supply: Supply, counts: np.ndarray, column: str, problems: Problems
) -> np.ndarray:
    """A line's customers are split between its two ends. Those of a point that acts as a link lie beyond it."""
    inventory = features.inventory
    blank = np.flatnonzero(np.isnan(counts) & inventory.has(column))
    problems.add(
        "blank value",
        features.places(blank),
        lambda i: (
            f"{features.name(blank[i])} has no '{column}', and counts as no customers. Fill it in if it serves some."
        ),
        warning=f"{inventory.where(column, blank)}: blank, and counted as no customers.",
    )
    counts = np.append(np.nan_to_num(counts), 0.0)
    is_line = np.append(inventory.is_line, False)
    if counts[is_line].any() and counts[~is_line].any():
        problems.warnings.append(
            f"Both lines and points have a column '{column}', and the two were added. "
            "If they count the same customers, rename one."
        )
    feature, weight = graph.edge_feature % len(counts), graph.length + 1e-9
    share = counts[feature] * (weight / np.bincount(feature, weight, len(counts))[feature])
    far = supply.distance[graph.ends[:, 0]] > supply.distance[graph.ends[:, 1]]
    far |= supply.edge[graph.ends[:, 0]] == np.arange(len(far))
    at_first = np.where(is_line[feature], 0.5, far & ~supply.is_open)
    customers = counts[graph.node_feature]
    for side, part in enumerate((at_first, 1 - at_first)):
        customers += np.bincount(graph.ends[:, side], share * part, graph.size)
    lost = is_line & (np.bincount(feature, minlength=len(counts)) == 0) & (counts > 0)
    if lost.any():
        problems.warnings.append(
            f"{inventory.where(column, np.flatnonzero(lost))}: {count(counts[lost].sum(), 'customer')} on lines with "
            "no geometry are left out."
        )
    return customers


def from_layer(
    layer: Layer, features: Features, graph: Graph, lines: np.ndarray, options: NetworkOptions, problems: Problems
) -> np.ndarray:
    """Each customer goes to the nearest node, or to the nearer end of a line that is nearer still."""
    if layer.kind == TABLE:
        counts = keyed_numbers(layer, graph.ids, "--customers", options.id, options.customer_count, add=True)
        return np.nan_to_num(counts)
    if layer.kind == LINE:
        raise InputError(
            f"{layer.label}: a layer of customers holds points or buildings, not lines. Name the layer to use."
        )
    counts = np.ones(len(layer.frame))
    if options.customer_count:
        counts = counts_in(Inventory((layer,)), options.customer_count, "--customer-count")
        if np.isnan(counts).any():
            problems.warnings.append(
                f"{layer.where(options.customer_count)(np.flatnonzero(np.isnan(counts)))}: "
                "blank, and counted as no customers."
            )
    xy = features.plane.metres(centres(layer.shapes))
    drawn = np.isfinite(xy).all(axis=1)
    if not drawn.all():
        problems.warnings.append(
            f"{layer.label}, {layer.word}s {listing(layer.rows[~drawn].tolist())}: "
            "these customers have no place, and are left out."
        )
    xy, counts, rows = xy[drawn], np.nan_to_num(counts[drawn]), layer.rows[drawn]

    sites = np.unique(graph.ends[graph.node_feature[graph.ends] >= 0])
    sites = sites[~np.isnan(graph.xy[sites, 0])]
    parts = np.concatenate([features.plane.shapes(lines), shapely.points(graph.xy[sites])])
    (customer, part), metres = shapely.STRtree(parts).query_nearest(shapely.points(xy), return_distance=True)
    ends = np.concatenate([graph.ends, np.column_stack([sites, sites])])[part]
    to_ends = np.nan_to_num(distance(graph.xy[ends], xy[customer, None]), nan=1e9)
    node = ends[np.arange(len(ends)), to_ends.argmin(axis=1)]
    best = firsts(customer, millimetres(to_ends.min(axis=1)), *millimetres(graph.xy[node]).T)
    customer, node, metres = customer[best], node[best], metres[best]
    if not len(metres) or metres.min() > 50 * FAR_METRES:
        raise InputError(f"{layer.label}: no customer in it lies anywhere near the network. Check the CRS of both.")
    far = np.flatnonzero(metres > max(FAR_METRES, options.reach))
    problems.add(
        "far customer",
        xy[customer[far]],
        lambda i: (
            f"The customer in {layer.name} {layer.word} {rows[customer[far[i]]]} is {metres_text(metres[far[i]])} "
            f"from the network, and is counted at node {graph.ids.iloc[node[far[i]]]}. "
            "Remove it if another network serves it."
        ),
        metres=metres[far],
        customers=counts[customer[far]],
        warning=(
            f"{layer.label}: {count(counts[customer[far]].sum(), 'customer')} far from the network, by up to "
            f"{metres_text(metres.max())}, are counted all the same. Remove any that another network serves."
        ),
    )
    return np.bincount(node, counts[customer], graph.size)
