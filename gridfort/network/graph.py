"""Nodes and edges as arrays, and the small tools that work on them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph


@dataclass(frozen=True)
class Graph:
    """How the features connect.

    A node is a point or polygon feature, or a bare junction (`node_feature` is -1). An edge is a line or a
    stretch of one, a point that acts as a link, or a connector that ties a feature to a junction
    (`edge_feature` is -1). `xy` is in metres; `native` is in the input's CRS.
    """

    ids: pd.Series
    node_feature: np.ndarray
    xy: np.ndarray
    native: np.ndarray
    ends: np.ndarray
    edge_feature: np.ndarray
    length: np.ndarray
    path: np.ndarray
    """The path that an edge lies on, or -1."""
    begin: np.ndarray
    """How far along its path an edge starts."""
    backward: np.ndarray
    """Where an edge is drawn from its second end to its first."""
    twins: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Pairs of a node and the one that it repeats, on another circuit."""
    stacked: np.ndarray = field(default_factory=lambda: np.zeros((0, 3), np.int64))
    """Each node that is in a stack of points, with the first and the last of that stack."""

    @property
    def size(self) -> int:
        return len(self.node_feature)

    @cached_property
    def stacks(self) -> np.ndarray:
        """For each node, the first and the last of its stack, or itself. Supply from any side enters at the first.
        The customers, and all that lies beyond, depend on the last.
        """
        stacks = np.repeat(np.arange(self.size), 2).reshape(-1, 2)
        stacks[self.stacked[:, 0]] = self.stacked[:, 1:]
        return stacks

    @property
    def degree(self) -> np.ndarray:
        """How many ends of links each node has. Connectors do not count."""
        return np.bincount(self.ends[self.edge_feature >= 0].ravel(), minlength=self.size)

    def with_nodes(self, xy: np.ndarray, native: np.ndarray, feature: np.ndarray | None = None) -> Graph:
        """With more nodes, bare unless they have a `feature`, and as yet without ids."""
        return replace(
            self,
            ids=pd.concat([self.ids, pd.Series([""] * len(xy), dtype=self.ids.dtype)], ignore_index=True),
            node_feature=np.append(self.node_feature, np.full(len(xy), -1) if feature is None else feature),
            xy=np.concatenate([self.xy, xy]),
            native=np.concatenate([self.native, native]),
        )

    def with_connectors(self, ends: np.ndarray) -> Graph:
        none, zero = np.full(len(ends), -1), np.zeros(len(ends))
        return replace(
            self,
            ends=np.concatenate([self.ends, ends]),
            edge_feature=np.append(self.edge_feature, none),
            length=np.append(self.length, zero),
            path=np.append(self.path, none),
            begin=np.append(self.begin, zero),
            backward=np.append(self.backward, zero > 0),
        )

    def merged(self, gone: np.ndarray, into: np.ndarray) -> Graph:
        """With some nodes taken over by others. The rest keep their order."""
        node = np.arange(self.size)
        node[gone] = into
        kept = node == np.arange(self.size)
        nodes = {name: getattr(self, name)[kept] for name in ("node_feature", "xy", "native")}
        ends = (np.cumsum(kept) - 1)[node[self.ends]]
        return replace(self, ids=self.ids[kept].reset_index(drop=True), ends=ends, **nodes)

    def with_edges(self, edges: np.ndarray) -> Graph:
        """With only some of its edges, in their order."""
        names = ("ends", "edge_feature", "length", "path", "begin", "backward")
        return replace(self, **{name: getattr(self, name)[edges] for name in names})


def components(size: int, pairs: np.ndarray) -> np.ndarray:
    """A label for each of `size` things, shared by those that `pairs` connect."""
    matrix = sparse.csr_matrix((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return csgraph.connected_components(matrix, directed=False)[1].astype(np.int64)


def firsts(group: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """The position, in each group, of the member that sorts first by `keys`."""
    if not len(group):
        return np.zeros(0, np.int64)
    alone = np.bincount(group)[group] == 1
    rest = np.flatnonzero(~alone)
    order = rest[np.lexsort((*(key[rest] for key in reversed(keys)), group[rest]))]
    return np.concatenate([np.flatnonzero(alone), order[np.diff(group[order], prepend=-1) != 0]])


def millimetres(metres: np.ndarray) -> np.ndarray:
    """Rounded, so that equals stay equal after a change of CRS. The odd offset keeps round numbers off the edge."""
    return np.floor(np.nan_to_num(metres) * 1000 + 0.4871)


def distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])


def numbered(given: pd.Series, prefix: str = "") -> pd.Series:
    """Ids, with each blank replaced by a row number that no given id equals."""
    blank = (given == "").to_numpy(bool)
    if not blank.any():
        return given
    numbers = pd.Series(np.arange(1, len(given) + 1), dtype="int64[pyarrow]").astype("string[pyarrow]")
    prefix = prefix or ("" if blank.all() else "N")
    while not blank.all() and given[~blank].str.fullmatch(prefix + r"\d+").any():
        prefix += "_"
    return given.where(~blank, prefix + numbers if prefix else numbers)
