"""Count the customers at each node, and keep where along a line those of a layer are."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.tables import values
from ..files.vectors.layer import AREA, LINE, TABLE, Layer
from ..options import NetworkOptions
from ..phrases import count, listing
from .checks.problems import Problems, metres_text
from .graph import Graph, distance, firsts, millimetres
from .layers.features import Features, centres
from .layers.inventory import Inventory
from .layers.keyed import Keys, is_bookkeeping, numbers_its_rows
from .orient import Supply

FAR_METRES = 200.0
_OF_A_COUNT = re.compile(r"n|num|qty|count|.*\b(count|customers?|cust|consumers|homes|households|population|pop)\b.*")
_A_NAME = re.compile(r"\b(account|ref|meter|name)$")
_NO_COUNT = re.compile(
    r"\b([km]w?h|[km]w|[km]va?r?|kv|volt\w*|demand|factor|height|elev\w*|year|phases?|zip|post\w*|type|class|x|y"
    r"|size|diam\w*|name|account|ref)\b|\b(id|no|nr|number|code)$"
)


@dataclass(frozen=True)
class Taps:
    """Some `customers`, who are counted at `node`, are fed from `edge`, at `along` metres on its path."""

    edge: np.ndarray
    along: np.ndarray
    node: np.ndarray
    customers: np.ndarray

    @classmethod
    def joined(cls, several: list[Taps]) -> Taps:
        none = np.zeros(0, np.int64)
        return cls(*(np.concatenate([none, *(vars(one)[name] for one in several)]) for name in cls.__annotations__))


def counts_in(inventory: Inventory, column: str, flag: str) -> np.ndarray:
    """A count for each feature; NaN where it is blank. The parts of a multi-part one share its count."""
    counts = inventory.numbers(column, flag, whole=True)
    if len(bad := np.flatnonzero(counts < 0)):
        raise InputError(f"{inventory.where(column, bad)}: a count cannot be negative. Correct it, or leave it blank.")
    return counts * inventory.share


def _fed_ends(features: Features, graph: Graph, supply: Supply) -> np.ndarray:
    """Each edge's ends; but where one is an open switch that is fed from its far side, the other end twice."""
    is_switch = np.append(features.is_open, False)[graph.node_feature][graph.ends]
    barred = (
        is_switch
        & (supply.edge[graph.ends] != np.arange(len(graph.ends))[:, None])
        & (graph.edge_feature >= 0)[:, None]
    )
    return np.where(barred & ~barred[:, ::-1], graph.ends[:, ::-1], graph.ends)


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
    customers[graph.twins[:, 0]], ends = 0.0, _fed_ends(features, graph, supply)
    for side, part in enumerate((at_first, 1 - at_first)):
        customers += np.bincount(ends[:, side], share * part, graph.size)
    lost = is_line & (np.bincount(feature, minlength=len(counts)) == 0) & (counts > 0)
    if lost.any():
        problems.warnings.append(
            f"{inventory.where(column, np.flatnonzero(lost))}: {count(counts[lost].sum(), 'customer')} on lines with "
            "no geometry are left out."
        )
    return customers


def _own(layer: Layer, names: tuple[str, ...], flag: str) -> str | None:
    found = list(dict.fromkeys(filter(None, map(layer.column, names))))
    if len(found) > 1:
        raise InputError(
            f"{layer.label}: it has several of the columns given for {flag}: {listing(found)}. "
            f"Say which is its own, as in {flag} {layer.name}:{found[0]}."
        )
    return found[0] if found else None


def check_columns(layers: list[Layer], options: NetworkOptions, notes: list[str]) -> None:
    tables = [layer for layer in layers if layer.kind == TABLE]
    for flag, names, own in (
        ("--customer-count", options.customer_count, layers),
        ("--customer-node", options.customer_node, tables),
    ):
        for name in names:
            if not own:
                what = "a layer or a table" if own is layers else "a table without geometry"
                notes.append(f"{flag} {name} changes nothing: it applies where --customers is {what}.")
            elif flag == "--customer-node" or values.amount(name, flag) is None:
                Inventory(tuple(own)).require(name, flag)


def _counts(layer: Layer, column: str | None, options: NetworkOptions, notes: list[str]) -> np.ndarray:
    """From a column, or else the number that is given for all, or else 1 for each row and each part of one."""
    if column is None:
        each = [
            number for one in options.customer_count if (number := values.amount(one, "--customer-count")) is not None
        ]
        if len(each) > 1 or min(each, default=0) < 0:
            raise InputError("--customer-count takes columns, and at most one number, which cannot be negative.")
        if options.customer_count and not each:
            notes.append(f"{layer.label} has no column {listing(options.customer_count)}, so each row counts as one.")
        elif not each and layer.kind != TABLE and (named := _named_as_counts(layer)):
            notes.append(f"{layer.label}: each feature counts as one. To count by '{named[0]}', give --customer-count.")
        if layer.kind == AREA:
            return (each[0] if each else 1.0) * layer.share
        if parts := int((layer.share < 1).sum()):
            notes.append(f"{layer.label}: each of the {parts:,} parts of its multi-part features counts as a customer.")
        return np.full(len(layer.frame), each[0] if each else 1.0)
    counts = counts_in(Inventory((layer,)), column, "--customer-count")
    if np.isnan(counts).any():
        notes.append(f"{layer.where(column)(np.flatnonzero(np.isnan(counts)))}: blank, and counted as no customers.")
    return np.nan_to_num(counts)


def _named_as_counts(layer: Layer) -> list[str]:
    keys = {name: values.column_key(name) for name in layer.columns}
    return [name for name, key in keys.items() if _OF_A_COUNT.fullmatch(key) and not _NO_COUNT.search(key)]


def from_table(table: Layer, keys: Keys, options: NetworkOptions, among: np.ndarray | bool = True) -> np.ndarray:
    """Rows that name the same node add up."""
    column, key = (
        _own(table, options.customer_count, "--customer-count"),
        _own(table, options.customer_node, "--customer-node"),
    )
    named = [name for name in _named_as_counts(table) if name not in keys.names]
    taken = [column] if column else named if len(named) < len(table.columns) else []
    node, key = keys.rows(table, "--customers", key, taken)
    if not options.customer_count:
        column = _count_column(table, key, named, keys.notes)
    return np.bincount(node + 1, _counts(table, column, options, keys.notes) * among, len(keys.ids) + 1)[1:]


def _count_column(table: Layer, key: str, named: list[str], notes: list[str]) -> str | None:
    """The only column that can be a count, or None if each row is a customer."""
    others = [name for name in table.columns if name != key]
    whole = [
        name
        for name in others
        if not is_bookkeeping(table.frame[name])
        and not (_NO_COUNT if len(others) > 1 else _A_NAME).search(values.column_key(name))
        and values.ids(table.frame[name])
        .str.fullmatch(r"(\d{1,3}([ ,.']\d{3})*|\d+)?" if len(others) > 1 else r"[^A-Za-z]*|(?i:n/?a|null)")
        .all()
    ]
    likely = [name for name in named if name != key] or whole
    # Where several rows name one node, a column that differs in each row may as well number the meters.
    repeats, cells = table.frame[key].duplicated().any(), table.frame[(likely or [key])[0]]
    is_a_number = likely and not named and len(cells) > 2 and cells.is_unique and (repeats or numbers_its_rows(cells))
    if len(likely) > 1 or is_a_number:
        raise InputError(
            f"{table.label}: which column holds the count is not clear: {listing(likely)}. Name it with "
            "--customer-count, or give --customer-count 1 if each row is one customer."
        )
    if likely and (len(others) > 1 or not named):
        notes.append(
            f"{table.label}: column '{likely[0]}' was taken as the count. If it is not, give --customer-count."
        )
    elif others and not likely:
        notes.append(f"{table.label}: each row counts as one customer. To count by a column, give --customer-count.")
    return likely[0] if likely else None


def from_layer(
    layer: Layer,
    features: Features,
    graph: Graph,
    supply: Supply,
    lines: np.ndarray,
    options: NetworkOptions,
    problems: Problems,
) -> tuple[np.ndarray, Taps]:
    """Each customer is counted at the nearest node, or at the nearer end of a line that is nearer still."""
    if layer.kind == LINE:
        raise InputError(
            f"{layer.label}: a layer of customers holds points or buildings, not lines. Name the layer to use."
        )
    counts = _counts(layer, _own(layer, options.customer_count, "--customer-count"), options, problems.warnings)
    xy = features.plane.metres(centres(layer.shapes))
    drawn = np.isfinite(xy).all(axis=1)
    if not drawn.all():
        problems.warnings.append(
            f"{layer.label}, {layer.word}s {listing(layer.rows[~drawn].tolist())}: "
            "these customers have no place, and are left out."
        )
    xy, counts, rows = xy[drawn], counts[drawn], layer.rows[drawn]
    customer, node, edge, metres = _nearest(xy, features, graph, supply, lines, options.circuit)
    if not len(metres) or metres.min() > 50 * FAR_METRES:
        raise InputError(f"{layer.label}: no customer in it lies anywhere near the network. Check the CRS of both.")
    xy, counts, rows = xy[customer], counts[customer], rows[customer]
    far = np.flatnonzero(metres > max(FAR_METRES, options.reach))
    problems.add(
        "far customer",
        xy[far],
        lambda i: (
            f"The customer in {layer.name} {layer.word} {rows[far[i]]} is {metres_text(metres[far[i]])} "
            f"from the network, and is counted at node {graph.ids.iloc[node[far[i]]]}. "
            "Remove it if another network serves it."
        ),
        metres=metres[far],
        customers=counts[far],
        warning=(
            f"{layer.label}: {count(counts[far].sum(), 'customer')} far from the network, by up to "
            f"{metres_text(metres.max())}, are counted all the same. Remove any that another network serves."
        ),
    )
    on_line = np.flatnonzero((np.append(graph.path, -1)[edge] >= 0) & (counts > 0))
    edge, path = edge[on_line], graph.path[edge[on_line]]
    along = shapely.line_locate_point(features.paths.shapes[path], shapely.points(xy[on_line]))
    along = np.clip(along, graph.begin[edge], graph.begin[edge] + graph.length[edge])
    return np.bincount(node, counts, graph.size), Taps(edge, along, node[on_line], counts[on_line])


def _nearest(
    xy: np.ndarray, features: Features, graph: Graph, supply: Supply, lines: np.ndarray, circuit: tuple[str, ...]
) -> tuple[np.ndarray, ...]:
    """Some of the places, each with its node, the edge that it is beside or else -1, and how far it is from that."""
    sites = np.unique(graph.ends[graph.node_feature[graph.ends] >= 0])
    sites = sites[~np.isnan(graph.xy[sites, 0]) & ~np.isin(sites, graph.twins[:, 0])]
    parts = np.concatenate([features.plane.shapes(lines), shapely.points(graph.xy[sites])])
    (customer, part), metres = shapely.STRtree(parts).query_nearest(shapely.points(xy), return_distance=True)
    at_sites = np.column_stack([sites, sites])
    to_ends = np.nan_to_num(
        distance(graph.xy[np.concatenate([graph.ends, at_sites])[part]], xy[customer, None]), nan=1e9
    )
    ends = np.concatenate([_fed_ends(features, graph, supply), at_sites])[part]
    # Halfway along, the end further from the source.
    is_second = (millimetres(to_ends) * 1e-3 - 1e-6 * (supply.distance[ends] > supply.distance[ends[:, ::-1]])).argmin(
        axis=1
    )
    node = ends[np.arange(len(ends)), is_second]
    tied = np.flatnonzero(
        (np.bincount(customer)[customer] > 1) & (part < len(lines)) & (metres < 0.95 * to_ends.min(axis=1))
    )
    by_circuit, by_content = np.zeros((2, len(part)))
    by_content[tied] = features.inventory.by_content(line := graph.edge_feature[part[tied]])
    if circuit:  # in one trench, customers are on the lowest voltage
        by_circuit[tied] = pd.to_numeric(features.inventory.ids(circuit[0]).take(line), errors="coerce").fillna(0)
    keys = millimetres(to_ends.min(axis=1)), *millimetres(graph.xy[node]).T, ~supply.reached[node]
    best = firsts(customer, by_circuit, *keys, by_content)
    is_beside = (part < len(lines)) & (to_ends.min(axis=1) > 1.05 * metres + 0.1)
    return customer[best], node[best], np.where(is_beside, part, -1)[best], metres[best]
