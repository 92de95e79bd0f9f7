"""Nodes and edges as arrays, and the small tools that work on them."""

from __future__ import annotations

from dataclasses import dataclass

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

    @property
    def size(self) -> int:
        return len(self.node_feature)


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
