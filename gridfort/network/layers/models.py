"""An engineer's model as layers, with the options that it answers itself."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from ... import trees
from ...errors import InputError
from ...files.models.model import PROTECTION, SWITCH, Model
from ...files.vectors import crs
from ...files.vectors.layer import LINE, POINT, Layer
from ...options import NetworkOptions
from ...phrases import count, figure, listing


def with_defaults(model: Model, options: NetworkOptions) -> NetworkOptions:
    """What the user marks is added to what the model does. Their customers take the place of its own."""
    links, devices = model.links, set(model.links.get("device", ()))
    own = {"id": "id", "from_": "from_id", "to": "to_id", "source": "is_source" * bool(model.nodes["is_source"].any())}
    own |= {"open": "is_open" * bool(links["is_open"].any()), "one_way": "one_way" * bool(links["one_way"].any())}
    own |= {name: f"device={name}" * (name in devices) for name in (PROTECTION, SWITCH)}
    added = {
        name: tuple(dict.fromkeys([one, *getattr(options, name)]))
        if all(isinstance(rule, str) for rule in getattr(options, name))
        else (one, *getattr(options, name))
        for name, one in own.items()
        if one
    }
    has_own = model.nodes[model.customers].any()
    return replace(options, customers=options.customers or (model.customers,) * bool(has_own), **added)  # type: ignore[arg-type]


def layers_of(model: Model, options: NetworkOptions) -> list[Layer]:
    nodes, notes = model.nodes, list(model.notes)
    ends = np.column_stack([pd.Index(nodes["id"]).get_indexer(model.links[end]) for end in ("from_id", "to_id")])
    links = _feeding(model, ends, notes)
    given, stated = nodes[["x", "y"]].to_numpy(float, copy=True), links["stated_m"].to_numpy()
    is_origin = (given == 0).all(axis=1)
    given[is_origin & (is_origin.sum() > 1) | ~np.isfinite(given).all(axis=1)] = np.nan
    is_placed = ~np.isnan(given[:, 0])
    xy = _placed(given, ends, nodes["is_source"].to_numpy())
    if not is_placed.all():
        how = "placed by their neighbours" if is_placed.any() else "so the network is drawn as a diagram"
        notes.append(f"{model.label}: no coordinates for {count((~is_placed).sum(), 'node')} of {len(xy):,}, {how}.")
    is_line = ~np.isnan(stated)
    shapes = _drawn(xy[ends[is_line]], links["id"][is_line], model.bends)
    is_known = is_placed[ends[is_line]].all(axis=1) & (stated[is_line] > 1)
    place = _crs(model.label, options, given[is_placed], shapes[is_known], stated[is_line][is_known], xy, notes)
    parts = (
        ("lines", LINE, links[is_line], shapes),
        ("nodes", POINT, nodes.drop(columns=["x", "y"]).assign(placed=is_placed), shapely.points(xy)),
        ("links", POINT, links[~is_line].dropna(axis=1, how="all"), shapely.points(xy[ends[~is_line]].mean(axis=1))),
    )
    found = []
    for name, kind, table, own in (part for part in parts if len(part[2])):
        layer = Layer.of(
            name, f"{Path(model.label)}:{name}", gpd.GeoDataFrame(table.reset_index(drop=True), geometry=own, crs=place)
        )
        found.append(
            replace(layer, kind=kind, rows=table["id"].to_numpy(object), word="id", notes=tuple(notes), is_model=True)
        )
    return found


def _reached(size: int, arcs: np.ndarray, sources: np.ndarray) -> np.ndarray:
    matrix = sparse.csr_matrix((np.ones(len(arcs)), tuple(arcs.T)), (size, size))
    return csgraph.dijkstra(matrix, indices=np.flatnonzero(sources), unweighted=True, min_only=True)


def _feeding(model: Model, ends: np.ndarray, notes: list[str]) -> pd.DataFrame:
    """A transformer is one-way only if it steps down the way that supply runs."""
    links, sources = model.links, model.nodes["is_source"].to_numpy()
    if not model.is_power or not sources.any():
        return links
    one_way, is_closed = links["one_way"].to_numpy(bool, copy=True), ~links["is_open"].to_numpy(bool)
    while True:
        arcs = np.concatenate([ends[is_closed], ends[is_closed & ~one_way, ::-1]])
        is_live = np.isfinite(_reached(len(sources), arcs, sources))[ends]
        if not (steps_up := one_way & is_closed & is_live[:, 1] & ~is_live[:, 0]).any():
            break
        one_way &= ~steps_up
    if freed := links["id"][links["one_way"] & ~one_way].tolist():
        notes.append(
            f"{model.label}: {listing(freed, 4)} must step up to supply anything, and so may carry supply either way."
        )
    return links.assign(one_way=one_way)


def _placed(xy: np.ndarray, ends: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """A node with no place lies at the mean of its neighbours. A network with none is laid out as a tree."""
    size, is_blank = len(xy), np.isnan(xy[:, 0])
    if not is_blank.any():
        return xy
    joined = sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), (size, size))
    joined = joined + joined.T
    if is_blank.all():
        part = csgraph.connected_components(joined, directed=False)[1]
        roots = np.lexsort((~sources, part))[np.unique(np.sort(part), return_index=True)[1]]
        depth, parent = csgraph.dijkstra(
            joined, indices=roots, unweighted=True, min_only=True, return_predecessors=True
        )[:2]
        parent = np.maximum(parent, -1).astype(np.int64)
        leaves = trees.subtree_sum(parent, 1.0 * (np.bincount(parent + 1, minlength=size + 1)[1:] == 0))
        before = pd.Series(leaves).groupby(parent).cumsum().to_numpy() - leaves
        return 100 * np.column_stack([trees.along_path(parent, before, np.add) + leaves / 2, -depth])
    pull, middle = 1e-9, np.nanmedian(xy, axis=0)  # it holds a part that has no place at all
    tension = (csgraph.laplacian(joined) + pull * sparse.identity(size)).tocsr()[is_blank]
    found = xy.copy()
    found[is_blank] = middle + spsolve(tension[:, is_blank].tocsc(), -tension[:, ~is_blank] @ (xy[~is_blank] - middle))
    return found


def _drawn(tips: np.ndarray, ids: pd.Series, bends: dict[str, np.ndarray]) -> np.ndarray:
    shapes, own = shapely.linestrings(tips), np.flatnonzero(ids.isin(bends.keys()))
    parts = []
    for at, name in zip(own, ids.iloc[own], strict=True):
        points, (start, stop) = bends[name], tips[at]
        is_turned = ((points[[0, -1]] - (stop, start)) ** 2).sum() < 1e-6 * (
            (points[[0, -1]] - (start, stop)) ** 2
        ).sum()
        parts.append(np.vstack([start, points[::-1] if is_turned else points, stop]))
    if parts:
        shapes[own] = shapely.linestrings(
            np.concatenate(parts), indices=np.repeat(np.arange(len(own)), list(map(len, parts)))
        )
    return shapes


def _crs(
    label: str,
    options: NetworkOptions,
    given: np.ndarray,
    lines: np.ndarray,
    stated: np.ndarray,
    xy: np.ndarray,
    notes: list[str],
) -> CRS:
    """Stated lengths show the unit of a drawing, and so whether it is in degrees, or fits the CRS that is given."""

    def ratio(place: CRS) -> float:
        drawn = shapely.length(crs.Plane.around(place, given).shapes(lines[:: len(lines) // 500 + 1])).sum()
        return float(drawn / stated[:: len(lines) // 500 + 1].sum()) if len(lines) else 1.0

    if options.crs is not None:
        if not len(given):
            raise InputError(f"{label}: --crs places coordinates, and this model has none. Add them, or leave it out.")
        place = crs.parse(options.crs, "--crs")
        if not crs.impossible(place, given) and not 0.6 < (own := ratio(place)) < 1.6:
            notes.append(
                f"{label}: in --crs {options.crs}, its lines are drawn {figure(own, 2)} times their stated length. "
                "Check the CRS and its unit."
            )
        return place
    if len(lines) and not crs.impossible(crs.LONLAT, given) and 0.5 < ratio(crs.LONLAT) < 2:
        notes.append(f"{label}: its coordinates were taken as longitude and latitude, which fits its lengths.")
        return crs.LONLAT
    drawn, extent = shapely.length(lines).sum(), np.ptp(xy, axis=0).max() or 1.0
    metres = stated.sum() / drawn if drawn else 3000 / extent
    return crs.unplaced(np.median(xy, axis=0), min(metres, 500_000 / extent))
