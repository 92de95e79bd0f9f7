"""How a network is drawn and saved must not change what it is."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import gridfort as gf

from builders import BY_ID, CRS, lines, outage, points, street

SIDE = 5
OPTIONS = {"source": "plant", "customers": "homes", "open": "shut"}


def town(rng):
    """Streets on a grid, with loops, open links and some stacked points; and its outage, worked out by networkx."""
    grid = nx.grid_2d_graph(SIDE, SIDE)
    links = [link for link in grid.edges if rng.random() < 0.75]
    shut, used = rng.random(len(links)) < 0.1, sorted({node for link in links for node in link})
    places = used + [used[i] for i in rng.choice(len(used), 4, replace=False)]
    plant = np.isin(range(len(places)), [i for i in rng.choice(len(used), 6) if places.count(used[i]) == 1][:2])
    homes, height = rng.integers(0, 9, len(places)), rng.integers(3, 11, len(places)) / 10
    expected, closed = 0.0, nx.Graph([link for link, is_shut in zip(links, shut, strict=True) if not is_shut])
    closed.add_nodes_from(used)

    def fed(severity):
        standing = closed.subgraph(set(used) - {at for at, h in zip(places, height, strict=True) if h < severity})
        roots = [places[i] for i in np.flatnonzero(plant) if places[i] in standing]
        reached = set().union(*(nx.node_connected_component(standing, root) for root in roots))
        return sum(n for at, n in zip(places, homes, strict=True) if at in reached)

    expected = sum(fed(0) - fed(severity) for severity in np.arange(0.05, 1, 0.1)) / 10
    pipes = lines(*[[np.multiply(a, 100), np.multiply(b, 100)] for a, b in links], shut=shut.astype(int))
    nodes = points(*[(100 * x, 100 * y) for x, y in places], plant=plant.astype(int), homes=homes, h=height)
    return pipes, nodes, expected


def split(pipes, rng):
    rows = []
    for shape, shut in zip(pipes.geometry, pipes["shut"], strict=True):
        cuts = [0, *sorted(rng.choice(np.arange(1, 10) / 10, rng.integers(3), replace=False)), 1]
        places = [shape.interpolate(cut, normalized=True) for cut in cuts]
        rows += [(shapely.LineString(places[i : i + 2][:: rng.choice([1, -1])]), shut) for i in range(len(cuts) - 1)]
    return gpd.GeoDataFrame(rows, columns=["geometry", "shut"], crs=CRS)


def grouped(frame, keys, join, rng):
    """Rows that agree in `keys`, as multi-part features. They add their homes up."""
    groups = frame.assign(lot=rng.integers(4, size=len(frame))).groupby(["lot", *keys])
    rows = [
        rows.iloc[0].to_dict() | {"geometry": join(list(rows.geometry))} | rows.filter(["homes"]).sum().to_dict()
        for _, rows in groups
    ]
    return gpd.GeoDataFrame(rows, crs=CRS)


@pytest.mark.parametrize("seed", range(25))
def test_the_outage_survives_any_way_of_drawing_the_network(seed):
    rng = np.random.default_rng(seed)
    pipes, nodes, expected = town(rng)
    assert outage(gf.read_network(pipes, nodes, **OPTIONS), exposed="features") == pytest.approx(expected)

    pipes = grouped(split(pipes, rng), ["shut"], shapely.multilinestrings, rng) if seed % 2 else split(pipes, rng)
    nodes = grouped(nodes, ["plant", "homes", "h"], shapely.multipoints, rng) if seed % 3 else nodes
    ghosts = [
        lines(*[list(100 * rng.integers(SIDE, size=(2, 2)) + [[0, 0], [0, 100]]) for _ in range(5)], shut=[0] * 5),
        points(*map(tuple, 100 * rng.integers(SIDE, size=(3, 2))), plant=[1, 0, 0], homes=[9] * 3, h=[1, 0, 0]),
    ]
    layers = []
    for frame, ghost in zip((pipes, nodes), ghosts, strict=True):
        frame = pd.concat([frame.assign(status="in use"), ghost.assign(status="proposed")]).sample(
            frac=1, random_state=seed
        )
        frame = frame.assign(id=rng.integers(5, size=len(frame)), node_id=rng.random(len(frame)), note="x")
        frame, half = frame[rng.permutation(frame.columns)], len(frame) // 2
        layers += [frame[:half], frame[half:]]
    layers = [layers[i] for i in rng.permutation(4)]
    network = gf.read_network(*layers, **OPTIONS, exclude="status=proposed")
    assert outage(network, exposed="features") == pytest.approx(expected)


IDS = {
    "small": [4, 1, 3, 2],
    "from zero": [0, 1, 2, 3],
    "long": [9_007_199_254_740_993, 9_007_199_254_740_995, 12, 3_000_000_000],
    "zeros": ["007", "07", "7", "0070"],
    "words": ["NA", "Süd 1", "1e3", "a,b"],
}


@pytest.mark.parametrize("key", ["id", "name"])
@pytest.mark.parametrize("ids", IDS.values(), ids=IDS)
@pytest.mark.parametrize("form", ["gpkg", "shp", "geojson", "geojsonl", "fgb", "sqlite", "parquet", "csv", "xlsx"])
def test_ids_and_columns_come_back_unchanged(form, ids, key, tmp_path):
    if form == "xlsx" and ids is IDS["long"]:
        ids = list(map(str, ids))  # a spreadsheet's numbers have 15 digits
    pipes, nodes = (frame.to_crs(4326) for frame in street(ids))
    own = {"code": ["001", "010", "x", "ä"], "depth": [1.5, -0.25, 2.0, 1e-4], "year": [1950, 2001, 1987, 2020]}
    nodes = nodes.rename(columns={"name": key}).assign(**own)
    files = [tmp_path / f"{name}.{form}" for name in ("pipes", "nodes")]
    for frame, path in zip((pipes.assign(code=own["code"][:3]), nodes), files, strict=True):
        if form in ("csv", "xlsx"):
            table = frame.to_wkt(rounding_precision=-1)
            table.to_csv(path, index=False) if form == "csv" else table.to_excel(path, index=False)
        else:
            frame.to_parquet(path) if form == "parquet" else frame.to_file(path)
    network = gf.read_network(*files, **BY_ID | {"id": key}, **{"crs": 4326} if form in ("csv", "xlsx") else {})
    network.write(tmp_path / "out", only="layers")
    for table in (network.nodes, gpd.read_file(tmp_path / "out" / "network.gpkg", layer="nodes")):
        table = table.sort_values("homes")
        assert table["node_id"].tolist() == list(map(str, ids))
        assert {name: table[name].tolist() for name in own} == own
        assert list(map(str, table[key])) == list(map(str, ids))
    assert sorted(network.lines["code"]) == sorted(own["code"][:3])
