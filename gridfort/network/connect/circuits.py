"""Keep circuits and voltages apart where they only share a pole or a trench."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...files.tables import values
from ...options import NetworkOptions
from ...phrases import count, listing, quoted
from ..checks.problems import Problems
from ..graph import Graph, components, firsts, numbered
from ..layers.features import Features
from ..layers.inventory import Inventory

_JOINS = re.compile(
    r"transf|trafo|xfmr|\btx\b|umspann|(?<!work)station|subesta|\bposte (source|de|ht)|switch|schalter|breaker|reclos"
    r"|\bfuse|disconn|sectional|secciona|interrup|disjun|chave|\btie\b|\brmu\b|ring main|converter|regul|valve|\bprv\b"
    r"|pump|compressor"
)
_CIRCUITS = re.compile(
    r"\b(circuit|feeder|ckt|voltage|volt|kv|vn kv|spannung|tension|tensi[oó]n|ctmt|stromkreis|substance)(id|\b)"
)


def joining(features: Features, options: NetworkOptions, notes: list[str]) -> np.ndarray:
    """The features at which circuits meet: sources, open switches, and those that --joins or their own words name."""
    inventory = features.inventory
    marked = features.is_source | features.is_open
    if options.joins:
        return marked | inventory.marked(options.joins, "--joins", notes)
    found = []
    for layer, span in inventory.spans(~inventory.is_line):
        if _JOINS.search(values.column_key(layer.name)):
            marked[span] = True
            found.append(f"layer {layer.name}")
            continue
        for name in (name for name in layer.columns if layer.frame[name].dtype.kind == "O"):
            text = values.texts(layer.frame[name])
            seen = text.unique().tolist()
            # A column of names, such as of streets or of the station that feeds a pole, says nothing of its kind.
            is_kind = len(seen) <= 40 and not re.search(
                r"name|^(sub)?station|feeder|fed|street|addr|note|owner|ref\b", name.lower()
            )
            words = [one for one in seen if _JOINS.search(values.column_key(one))] if is_kind else []
            marked[span] |= text.isin(words).to_numpy(bool)
            found += [f"{name}={word}" for word in words]
    where = f"sources, open switches and {listing(sorted(set(found)))}" if found else "sources and open switches"
    notes.append(f"Circuits meet only at {where}. To name the transformers and switches yourself, give --joins.")
    return marked


def _tokens(inventory: Inventory, column: str) -> pd.Series:
    """Each feature's values, by feature. A line may carry several, as in 110000;20000."""
    text = inventory.ids(column).str.lower()
    text = text[~text.isin(values.BLANKS)]
    return values.ids(text.str.split(";").explode()) if text.str.contains(";").any() else text


def _classes(graph: Graph, inventory: Inventory, column: str, ends: np.ndarray, site: np.ndarray) -> np.ndarray:
    """A label for some `ends` of edges and then for the sites of the nodes `site`, shared by those at one node that
    share a value. One with no value gets -1, unless its node has only one label.
    """
    node = np.append(graph.ends.ravel()[ends], site)
    members = pd.DataFrame(
        {"feature": np.append(graph.edge_feature[ends // 2], graph.node_feature[site]), "node": node}
    )
    pairs = members.reset_index().merge(_tokens(inventory, column).rename("token"), left_on="feature", right_index=True)
    member, token = pairs["index"].to_numpy(), pairs.groupby(["node", "token"], sort=True).ngroup().to_numpy()
    group = components(len(node) + len(pairs), np.column_stack([member, len(node) + token]))
    lowest = np.full(len(group), len(pairs))  # labels go by value, not by row
    np.minimum.at(lowest, group[member], token)
    label = np.where(lowest[group[: len(node)]] < len(pairs), lowest[group[: len(node)]], -1)
    drawn = pd.Series(label[: len(ends)])[label[: len(ends)] >= 0].groupby(node[: len(ends)][label[: len(ends)] >= 0])
    only = drawn.min().where(drawn.nunique() == 1, -1).reindex(node, fill_value=-1).to_numpy()
    return np.where(label >= 0, label, only)


def _meetings(
    graph: Graph, features: Features, columns: tuple[str, ...], joins: np.ndarray, is_source: np.ndarray
) -> pd.DataFrame:
    """The ends of lines at nodes where circuits may not meet and do: each `end`, its `node`, its `circuit`, and
    whether that `is_own`, the circuit of the node's site.
    """
    is_line = np.append(features.inventory.is_line, False)[graph.edge_feature]
    may_meet = np.append(joins, False)[graph.node_feature] | is_source
    may_meet[graph.ends[~is_line & (graph.edge_feature >= 0)]] = True  # a point with two ids says what it joins
    connectors = graph.ends[graph.edge_feature < 0]
    may_meet[connectors[may_meet[connectors].any(axis=1)]] = True
    ends = np.flatnonzero(is_line[:, None] & ~may_meet[graph.ends] & (graph.degree[graph.ends] > 1))
    node = graph.ends.ravel()[ends]
    site = np.unique(node)
    labels = np.column_stack([_classes(graph, features.inventory, one, ends, site) for one in columns])
    own = labels[len(ends) :][np.searchsorted(site, node)]
    table = pd.DataFrame({"end": ends, "node": node, "is_own": ((labels[: len(ends)] == own) & (own >= 0)).any(axis=1)})
    table["circuit"] = np.unique(np.column_stack([node, labels[: len(ends)]]), axis=0, return_inverse=True)[1].ravel()
    return table[table.groupby("node")["circuit"].transform("nunique") > 1]


def apart(
    graph: Graph,
    features: Features,
    columns: tuple[str, ...],
    joins: np.ndarray,
    is_source: np.ndarray,
    problems: Problems,
) -> Graph:
    """A node where circuits only meet becomes one node for each, all with the same site: they fail together.

    The circuit that the site names, or else the one with the lowest value, keeps the node and its customers.
    """
    met = _meetings(graph, features, columns, joins, is_source)
    if not len(met):
        problems.warnings.append(
            f"--circuit {listing(columns)} changes nothing: no two circuits meet where they may not."
        )
        return graph
    node, end = met["node"].to_numpy(), met["end"].to_numpy()
    number = pd.to_numeric(features.inventory.ids(columns[0]).take(graph.edge_feature[end // 2]), errors="coerce")
    keeper = firsts(node, ~met["is_own"].to_numpy(), number.to_numpy(float, na_value=np.inf), met["circuit"].to_numpy())
    moved = ~met["circuit"].isin(met["circuit"].iloc[keeper]).to_numpy()
    _, first, twin = np.unique(met["circuit"].to_numpy()[moved], return_index=True, return_inverse=True)
    original, ends = node[moved][first], graph.ends.copy()
    ends.ravel()[end[moved]] = graph.size + twin
    problems.add(
        "circuits apart",
        graph.xy[node[keeper]],
        lambda i: (
            f"Circuits meet at node {graph.ids.iloc[node[keeper[i]]]}, and were kept apart. If a transformer or a "
            "switch joins them here, name it with --joins."
        ),
    )
    grown = graph.with_nodes(graph.xy[original], graph.native[original], graph.node_feature[original])
    ids, order = grown.ids.copy(), pd.Series(original).groupby(original).cumcount().to_numpy() + 2
    ids.iloc[graph.size :] = graph.ids.take(original).to_numpy(object) + "/" + order.astype(str).astype(object)
    twins = np.column_stack([graph.size + np.arange(len(original)), original])
    return replace(grown, ids=numbered(ids.mask(ids.duplicated(), "")), ends=ends, twins=twins)


def advice(graph: Graph, features: Features, is_source: np.ndarray, options: NetworkOptions) -> list[str]:
    """For a study without --circuit: the columns of the lines by which circuits meet where they may not."""
    inventory = features.inventory
    names = {name for layer, _ in inventory.spans(inventory.is_line) for name in layer.columns}
    names = {name for name in names if _CIRCUITS.search(values.column_key(name)) and inventory.ids(name).nunique() > 1}
    joins = joining(features, options, []) if names else features.is_source
    meetings = {name: _meetings(graph, features, (name,), joins, is_source)["node"].nunique() for name in sorted(names)}
    return [
        f"Lines that differ in '{name}' are joined at {count(size, 'node')} with no transformer or switch. If they "
        f"only share a pole or a trench there, give --circuit {quoted(name)}."
        for name, size in meetings.items()
        if size
    ]
