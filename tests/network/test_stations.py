"""Where lines meet polygons, valves, curves and each other's middles."""

import pandas as pd
import pytest
import shapely

import gridfort as gf

from builders import CORNER, CRS, lines, outage, placed, points, said, supplied

HOMES = {"source": "plant", "customers": "homes"}


def yard():
    return placed([shapely.box(-20, -20, 20, 20)], plant=[1])


def test_a_boundary_joins_nothing():
    pipes = lines([(0, 0), (500, 0)], [(0, 900), (500, 900)])
    nodes = points((0, 0), (500, 0), (500, 900), plant=[1, 0, 0], homes=[0, 7, 30])
    network = gf.read_network(pipes, nodes, placed([shapely.box(-100, -100, 700, 1000)]), **HOMES)
    assert supplied(network) == 7 and said(network, "Too wide for a station")


def test_every_feeder_that_stops_short_of_its_source_is_fed():
    pipes = lines([(22, 0), (300, 0)], [(0, 24), (0, 300)], [(-25.5, 0), (-300, 0)])
    network = gf.read_network(pipes, yard(), points((300, 0), (0, 300), (-300, 0), homes=[1, 2, 4]), **HOMES)
    assert supplied(network) == 7 and not said(network, "--snap")


def test_a_line_through_a_source_is_fed_and_listed():
    pipes = lines([(10, 10), (300, 10)], [(-5, -200), (-5, 200)])
    network = gf.read_network(pipes, yard(), points((300, 10), (-5, 200), homes=[1, 2]), **HOMES)
    assert supplied(network) == 3 and "passes through" in network.summary["network"]["problems"]


def test_a_line_that_ends_on_itself_is_a_loop():
    lasso = lines([(0, 0), (300, 0), (300, 150), (120, 150), (120, 0)])
    nodes = points((0, 0), (300, 0), (300, 150), plant=[1, 0, 0], homes=[0, 0, 6], h=[1, 0.5, 1])
    network = gf.read_network(lasso, nodes, **HOMES)
    assert (network.summary["network"]["loops"], outage(network)) == (1, 0)


def test_a_shared_vertex_joins_on_request_and_is_no_gap():
    pipes = lines([(0, 0), (70, 0), (140, 0)], [(70, -70), (70, 0), (70, 70)])
    nodes = points((0, 0), (70, 70), plant=[1, 0], homes=[0, 6])
    apart = gf.read_network(pipes, nodes, **HOMES)
    assert supplied(apart) == 0 and said(apart, "--shared-vertices would supply 6") and not said(apart, "--snap")
    joined = gf.read_network(pipes, nodes, **HOMES, shared_vertices=True)
    assert (supplied(joined), len(joined.nodes), len(joined.lines)) == (6, 5, 4)


@pytest.mark.parametrize(("valve", "expected"), [((100, 0.06), 5), ((100.06, 0), 9), ((100, 0), 0)])
def test_a_valve_beside_a_tee_shuts_its_own_branch(valve, expected):
    pipes = lines([(0, 0), (200, 0)], [(100, 0), (100, 100)])
    nodes = points((0, 0), (200, 0), (100, 100), valve, plant=[1, 0, 0, 0], homes=[0, 5, 9, 0], shut=[0, 0, 0, 1])
    network = gf.read_network(pipes, nodes, **HOMES, open="shut")
    assert supplied(network) == expected
    assert said(network, "shuts three or more lines") == (expected == 0)


def test_a_branch_on_an_arc_is_joined(tmp_path):
    def at(*places):
        return ", ".join(f"{x + CORNER[0]} {y + CORNER[1]}" for x, y in places)

    shapes = [f"CIRCULARSTRING ({at((0, 0), (1300, 1300), (2600, 0))})", f"LINESTRING ({at((800, 1200), (800, 1500))})"]
    pd.DataFrame({"WKT": shapes}).to_csv(tmp_path / "pipes.csv", index=False)
    nodes = points((0, 0), (800, 1500), plant=[1, 0], homes=[0, 6])
    network = gf.read_network(tmp_path / "pipes.csv", nodes, **HOMES, crs=CRS)
    assert supplied(network) == 6
    assert network.lines["length_m"].sum() == pytest.approx(1300 * 3.14159265 + 300, abs=0.1)


def test_a_source_takes_no_end_that_is_far_off_or_fed_already():
    pipes = lines([(20, 0), (300, 0)], [(300, 0), (300, 90), (0, 90), (0, 23)], [(-55, 0), (-300, 0)])
    nodes = points((300, 0), (300, 90), (-300, 0), homes=[0, 6, 9], h=[0.5, 1, 1])
    network = gf.read_network(pipes, yard().assign(h=1), nodes, **HOMES)
    assert (supplied(network), outage(network, exposed="features")) == (6, 3)
    assert said(network, "Short of a station: 1 line end with no source. Joined to it: 0.")


def test_a_polygon_that_joins_passing_lines_is_named():
    pipes = lines([(0, 0), (900, 0)], [(0, 30), (900, 30)])
    nodes = points((0, 0), (900, 30), plant=[1, 0], homes=[0, 6])
    assert said(gf.read_network(pipes, nodes, placed([shapely.box(400, -9, 450, 40)]), **HOMES), "only run through")
