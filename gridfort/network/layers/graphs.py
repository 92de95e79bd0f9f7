"""networkx graphs, in and out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd
import shapely

from ...errors import InputError

if TYPE_CHECKING:
    import networkx as nx

ID, FROM, TO, ROOT = "node", "from_node", "to_node", "is_root"


def is_graph(given: object) -> bool:
    return hasattr(given, "is_multigraph")


def from_networkx(graph: nx.Graph) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """A graph's edges and nodes. Nodes need `geometry`, `pos`, `x` and `y`, or `lon` and `lat`."""
    places = [_place(data) for _, data in graph.nodes(data=True)]
    if not any(places) or not graph.number_of_edges():
        raise InputError(
            "The graph has no edges, or its nodes have no coordinates. Give nodes 'x' and 'y', 'pos' or 'geometry'. "
            "For a bare tree, use gridfort.solve."
        )
    in_degrees = any("lon" in data for _, data in graph.nodes(data=True))
    crs = graph.graph.get("crs") or ("EPSG:4326" if in_degrees else None)
    nodes = pd.DataFrame([data for _, data in graph.nodes(data=True)]).drop(
        columns=["geometry", "pos"], errors="ignore"
    )
    nodes[ID] = [str(node) for node in graph]
    if graph.is_directed():
        nodes[ROOT] = [not graph.in_degree(node) and graph.out_degree(node) > 0 for node in graph]
    edges = pd.DataFrame([{**data, FROM: str(a), TO: str(b)} for a, b, data in graph.edges(data=True)])
    at = dict(zip(graph, places, strict=True))
    shapes = [data.get("geometry") or (shapely.shortest_line(at[a], at[b])) for a, b, data in graph.edges(data=True)]
    edges = edges.drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(edges, geometry=shapes, crs=crs), gpd.GeoDataFrame(nodes, geometry=places, crs=crs)


def _place(data: dict) -> shapely.Geometry | None:
    if isinstance(data.get("geometry"), shapely.Geometry):
        return data["geometry"]
    for x, y in (("x", "y"), ("lon", "lat")):
        if x in data and y in data:
            return shapely.Point(data[x], data[y])
    return shapely.Point(data["pos"][:2]) if "pos" in data else None


def to_networkx(nodes: gpd.GeoDataFrame, edges: pd.DataFrame) -> nx.MultiDiGraph:
    import networkx as nx  # slow to load, and seldom needed

    graph = nx.MultiDiGraph(crs=nodes.crs)
    graph.add_nodes_from(zip(nodes["node_id"], nodes.drop(columns="node_id").to_dict("records"), strict=True))
    graph.add_edges_from((row.pop("up_id"), row.pop("down_id"), row) for row in edges.to_dict("records"))
    return graph
