"""Connecting by where things touch."""

import sqlite3
import struct

import geopandas as gpd
import networkx as nx
import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, CORNER, STREET_TREE, column, lines, parents, placed, points, street
from references import random_forest


def connected(*layers, at=(0, 0), **options):
    return gf.read_network(*layers, source=points(at), **options)


def found(network, kind):
    return network.problems.query("kind == @kind")


@pytest.mark.parametrize("main", [[(0, 0), (100, 0)], [(0, 0), (40, 0), (100, 0)]], ids=["no vertex", "vertex"])
def test_a_line_that_ends_on_another_splits_it(main):
    network = connected(lines(main, [(40, 0), (40, 30)], tag=["main", "spur"]))
    assert network.summary["network"]["unsupplied_nodes"] == 0
    assert sorted(network.lines.query("tag == 'main'").length) == pytest.approx([40, 60])
    assert len(found(network, "junction")) == 1


def test_two_lines_end_on_a_third_and_one_leaves_at_a_shallow_angle():
    network = connected(lines([(0, 0), (100, 0)], [(50, 0), (150, 4.9)], [(50, 0), (50, -40)]))
    assert set(network.lines["role"]) == {"supply"}


def test_a_circuit_that_shares_a_route_is_not_joined_to_it():
    network = connected(lines([(0, 0), (100, 0)], [(20, 30), (20, 0), (50, 0)], [(50, 0), (80, 0), (80, 30)]))
    assert network.lines["role"].tolist() == ["supply", "unsupplied", "unsupplied"]


@pytest.mark.parametrize("drawn_in", [4326, 32632])
def test_a_junction_on_a_long_span_holds_in_either_crs(drawn_in):
    a, b, c = gpd.GeoSeries.from_xy([10, 10.1, 10.05], [50, 50, 50.01], crs=4326).to_crs(drawn_in)
    span = shapely.LineString([a, b])
    pipes = gpd.GeoDataFrame(geometry=[span, shapely.LineString([span.centroid, c])], crs=drawn_in).to_crs(4326)
    assert gf.read_network(pipes, source_id=1).summary["network"]["unsupplied_nodes"] == 0


def test_a_ring_drawn_as_one_line_is_closed():
    network = connected(lines([(0, 0), (100, 0), (100, 100), (0.05, 0)], [(100, 50), (150, 50)]))
    assert network.summary["network"]["loops"] == 1


def test_lines_that_cross_are_not_joined():
    network = connected(lines([(0, 0), (50, 0), (100, 0)], [(50, -20), (50, 0), (50, 20)]))
    assert network.lines["role"].tolist() == ["supply", "unsupplied"]


def test_a_small_miss_is_joined_and_a_wider_one_listed():
    pipes = lines([(0, 0), (100, 0)], [(100.05, 0), (200, 0)], [(200.6, 0), (300, 0)], homes=[0, 0, 8])
    network = connected(pipes, customers="homes")
    assert found(network, "snap")["distance_m"].tolist() == pytest.approx([0.05])
    assert found(network, "near miss")["distance_m"].iloc[0] == pytest.approx(0.6)
    assert network.summary["network"]["unsupplied_customers"] == 8
    assert any("--snap 0.61 would supply 8 more customers" in text for text in network.warnings)
    assert connected(pipes, customers="homes", snap=0.61).summary["customers"] == 8


def test_a_miss_is_found_though_an_open_tie_also_leads_there():
    pipes = lines([(0, 0), (100, 0)], [(102, 0), (200, 0)], [(200, 0), (100, 300), (0, 0)], tie=[0, 0, 1])
    assert found(connected(pipes, open="tie"), "near miss")["distance_m"].tolist() == pytest.approx([2])


def test_snapping_neither_swallows_short_lines_nor_invents_loops():
    steps = np.arange(100, 101, 0.06)
    short = [[(a, 0), (b, 0)] for a, b in zip(steps, steps[1:], strict=False)]
    network = connected(lines([(0, 0), (100, 0)], *short, [(steps[-1], 0), (200, 0)]))
    assert set(network.lines["role"]) == {"supply"}
    assert len(network.nodes) == len(short) + 3


def test_a_row_of_close_ends_is_not_chained_into_one():
    network = connected(lines(*[[(0.08 * i, 0), (50 * i, 100)] for i in range(20)]))
    assert found(network, "snap")["distance_m"].max() <= 0.2
    assert (network.nodes.geometry.y < CORNER[1] + 1).sum() >= 7


def test_odd_geometry_is_read_and_written_back_as_it_came(tmp_path):
    pipes = placed(
        [
            "LINESTRING Z (100 0 5, 0 0 90)",
            "MULTILINESTRING Z ((100 0 1, 150 0 1), (200 0 2, 150 0 1))",
            "LINESTRING Z (200 0 0, 300 0 0)",
            "LINESTRING Z (200 0 0, 300 0 0)",
            "LINESTRING EMPTY",
            None,
        ]
    )
    plan = gf.fortify(network := connected(pipes), "triang(0.3)", budget=1)
    assert plan.lines["length_m"].tolist() == [100, 100, 100, 100, 0, 0]
    assert shapely.equals_identical(plan.lines.geometry.values[:5], pipes.geometry.values[:5]).all()
    assert {"duplicate": 1, "no geometry": 2}.items() <= network.summary["network"]["problems"].items()
    plan.write(tmp_path, only="layers")
    back = gpd.read_file(tmp_path / "plan.gpkg", layer="lines")
    assert np.array_equal(back.get_coordinates(include_z=True), pipes.get_coordinates(include_z=True))


def test_curves_are_read(tmp_path):

    arc = struct.pack("<BII6d", 1, 8, 3, 500_000, 5_400_000, 500_050, 5_400_050, 500_100, 5_400_000)
    options = {"geometry_name": "shape", "geometry_type": "Unknown", "crs": "EPSG:32632"}
    pyogrio.write_arrow(pa.table({"shape": [arc], "n": [1]}), tmp_path / "arc.gpkg", **options)
    assert connected(tmp_path / "arc.gpkg").lines["length_m"].iloc[0] == pytest.approx(50 * np.pi, rel=0.01)


def test_m_values_survive(tmp_path):

    shape = shapely.from_wkt("LINESTRING M (500000 5400000 7, 500100 5400000 1234.5)")
    plan = gf.fortify(connected(gpd.GeoDataFrame(geometry=[shape], crs=32632)), "triang(0.3)", budget=1)
    plan.write(tmp_path / "first", only="layers")
    gf.fortify(connected(f"{tmp_path}/first/plan.gpkg:lines"), "triang(0.3)", 1).write(tmp_path, only="layers")
    (blob,) = sqlite3.connect(tmp_path / "plan.gpkg").execute("SELECT geom FROM lines").fetchone()
    assert np.float64(1234.5).tobytes() in blob


def test_a_polygon_substation_and_a_transformer_beside_its_line():
    pipes = lines([(5, 0), (100, 0)], [(-5, 0), (-100, 0)])
    yard = placed([shapely.box(-10, -10, 10, 10)], name=["yard"], plant=[1])
    network = gf.read_network(pipes, yard, points((60, 7), name=["T"], homes=[12]), **BY_GEOMETRY)
    assert column(network, "source_id")["T"] == "yard"
    assert network.summary["network"]["unsupplied_nodes"] == 0
    assert found(network, "attached")["distance_m"].tolist() == pytest.approx([7])


def test_an_open_switch_on_a_ring_opens_it():
    ring = lines([(0, 0), (100, 0)], [(100, 0), (100, 100)], [(100, 100), (0, 0)])
    switch = points((50, 0), state=["Open"])
    assert connected(ring).summary["network"]["loops"] == 1
    opened = connected(ring, switch, open="state=open").summary["network"]
    assert (opened["loops"], opened["unsupplied_nodes"]) == (0, 0)


@pytest.mark.parametrize(("crs", "other"), [(4326, 3857), (25832, 4326), ("+proj=utm +zone=32 +units=us-ft", 3035)])
def test_distances_are_metres_in_any_crs(crs, other):
    pipes, nodes = street()
    network = gf.read_network(pipes.to_crs(crs), nodes.to_crs(other), **BY_GEOMETRY)
    assert parents(network) == STREET_TREE
    assert network.lines["length_m"].tolist() == pytest.approx([100] * 3, abs=0.01)
    assert network.nodes.crs == pipes.to_crs(crs).crs


def test_customers_on_lines_are_split_between_the_ends():
    pipes, nodes = street()
    network = gf.read_network(pipes.assign(n=[2, 10, 0]), nodes, **BY_ID | {"customers": "n"})
    assert column(network, "customers") == {"S": 1, "A": 6, "B": 5, "C": 0}


def test_a_layer_of_customers_goes_to_the_nearest_part():
    homes = placed(["POINT (190 10)", shapely.box(105, 85, 115, 95), "POINT (900 0)"], flats=[1, 6, 2])
    network = gf.read_network(*street(), **BY_ID | {"customers": homes.to_crs(4326)}, customer_count="flats")
    assert column(network, "customers") == {"S": 0, "A": 0, "B": 3, "C": 6}
    assert found(network, "far customer")["distance_m"].tolist() == pytest.approx([700])


def test_an_island_is_kept_counted_and_left_out_of_the_plan():
    pipes, nodes = street()
    with pytest.warns(gf.GridfortWarning, match="No source reaches 1 node with 40 customers"):
        plan = gf.fortify(gf.read_network(pipes[:2], nodes, **BY_GEOMETRY), "uniform", budget=10)
    lost = plan.nodes.query("node_id == 'C'").iloc[0]
    assert plan.nodes["source_id"].isna().tolist() == [False, False, False, True]
    assert (lost["spend"], plan.summary["customers"], plan.outage_before) == (0, 30, 30)


def test_inspected_lines_run_with_the_flow():
    pipes, nodes = street()
    network = gf.read_network(pipes.assign(geometry=pipes.reverse()), nodes, **BY_GEOMETRY)
    assert network.lines.geom_equals_exact(pipes, 1e-9).all()
    assert network.lines["reversed"].all()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("options", [BY_GEOMETRY, BY_ID], ids=["geometry", "ids"])
def test_the_tree_ignores_order_direction_crs_and_format(seed, options, tmp_path):
    """On a square grid many paths are equally long, so this also tests how ties are broken."""
    rng, side = np.random.default_rng(seed), 6
    places = [(100.0 * (i % side), 100.0 * (i // side)) for i in range(side * side)]
    links = [(i, i + step) for i in range(side * side) for step in (1, side) if i + step < side * side]
    links = [(a, b) for a, b in links if (b - a == side or b % side) and rng.random() < 0.85]
    pipes = lines(*[[places[a], places[b]] for a, b in links], a=[a for a, _ in links], b=[b for _, b in links])
    plant = np.isin(range(side * side), [links[0][0], links[rng.integers(len(links))][1]])
    nodes = points(*places, name=range(side * side), plant=plant.astype(int), homes=rng.integers(0, 9, side * side))
    expected = parents(gf.read_network(pipes, nodes, **options))

    turned = rng.random(len(pipes)) < 0.5
    pipes.loc[turned, "geometry"] = pipes[turned].reverse()
    pipes.loc[turned, ["a", "b"]] = pipes.loc[turned, ["b", "a"]].to_numpy()
    files = []
    for name, frame in (("pipes", pipes), ("nodes", nodes)):
        frame = frame.sample(frac=1, random_state=seed).to_crs(int(rng.choice([4326, 3857, 25832, 3035, 32633])))
        files.append(tmp_path / f"{name}.{rng.choice(['shp', 'gpkg', 'geojson', 'parquet', 'fgb'])}")
        frame.to_parquet(files[-1], index=False) if files[-1].suffix == ".parquet" else frame.to_file(files[-1])
    assert parents(gf.read_network(*files, **options)) == expected


@pytest.mark.parametrize("seed", range(5))
def test_paths_are_the_shortest_that_networkx_finds(seed):

    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 1000, (30, 2))
    links = [(a, i) for i, a in enumerate(random_forest(rng, 30, 0)) if a >= 0]
    links += [tuple(rng.choice(30, 2, replace=False)) for _ in range(15)]
    graph = nx.Graph()
    graph.add_weighted_edges_from((a, b, np.hypot(*(places[a] - places[b]))) for a, b in links)
    pipes = lines(*[[places[a], places[b]] for a, b in links], a=[a for a, _ in links], b=[b for _, b in links])
    paths = nx.multi_source_dijkstra_path(graph, {0, 1})
    network = gf.read_network(pipes, from_="a", to="b", source_id=[0, 1])
    assert parents(network) == {str(node): str(path[-2]) if path[1:] else None for node, path in paths.items()}
