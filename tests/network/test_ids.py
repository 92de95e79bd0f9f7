"""Connecting by ids, as exports really write them."""

import json

import pandas as pd
import pytest

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, STREET_TREE, column, lines, parents, points, said, street, supplied


def test_an_end_with_no_id_joins_the_middle_of_a_line():
    pipes = lines([(0, 0), (200, 0)], [(70, 0), (70, 90)], a=["S", None], b=["A", "B"])
    nodes = points((0, 0), (200, 0), (70, 90), name=["S", "A", "B"], plant=[1, 0, 0], homes=[0, 4, 9])
    assert supplied(gf.read_network(pipes, nodes, **BY_ID)) == 13


@pytest.mark.parametrize(("blank", "named"), [("<Null>", ()), ("NULL", ()), ("0", ()), ("-1", ()), ("XX", "XX")])
def test_a_placeholder_joins_nothing(blank, named):
    pipes = lines(
        [(0, 0), (90, 0)], [(90, 0), (150, 0)], [(3000, 0), (3100, 0)], a=["S", "A", blank], b=["A", blank, "B"]
    )
    nodes = points((0, 0), (90, 0), (3100, 0), name=["S", "A", "B"], plant=[1, 0, 0], homes=[0, 4, 9])
    assert supplied(gf.read_network(pipes, nodes, **BY_ID, blank_id=named)) == 4


def test_zero_is_an_id_where_its_lines_meet():
    pipes, _ = street([3, 0, 1, 2])
    assert parents(gf.read_network(pipes, from_="a", to="b", source_id=3)) == {"3": None, "0": "3", "1": "0", "2": "0"}


def test_each_layer_has_its_own_columns():
    pipes, nodes = street()
    trunk, spurs = pipes[:1], pipes[1:].rename(columns={"a": "von", "b": "nach"})
    layers = trunk, spurs, nodes[:2], nodes[2:].rename(columns={"name": "nr"})
    network = gf.read_network(*layers, **BY_ID | {"id": ["name", "nr"], "from_": ["a", "von"], "to": ["b", "nach"]})
    assert parents(network) == STREET_TREE and not network.warnings


@pytest.mark.parametrize("order", [1, -1])
def test_each_layer_may_count_from_one(order):
    pipes, nodes = street([1, 2, 3, 4])
    hydrants = points((150, 0), (100, 50), name=[1, 2])
    network = gf.read_network(pipes, *[nodes, hydrants][::order], **BY_ID)
    assert supplied(network) == 70
    assert {key: column(network, "downstream")[key] for key in "1234"} == {"1": 70, "2": 70, "3": 20, "4": 40}


def test_an_open_valve_that_no_link_names_cuts_the_pipe_that_it_is_on():
    valves = points((150, 0), (400, 400), name=["V1", "V2"], shut=[1, 1])
    network = gf.read_network(*street(), valves, **BY_ID, open="shut")
    assert supplied(network) == 50
    assert said(network, "--open cuts nothing at 1 point")


def test_whole_numbers_in_a_geojson_property_called_id(tmp_path):
    for frame, name in zip(street([7, 3, 12, 5]), ("pipes", "nodes"), strict=True):
        frame.rename(columns={"name": "id"}).to_file(tmp_path / f"{name}.geojson")
    network = gf.read_network(tmp_path / "pipes.geojson", tmp_path / "nodes.geojson", **BY_ID | {"id": "id"})
    assert parents(network) == {"7": None, "3": "7", "12": "3", "5": "3"}


def test_ids_inside_json_objects(tmp_path):
    pipes, nodes = street()
    spans = json.loads(pipes.to_json(to_wgs84=True, drop_id=True))
    for span in spans["features"]:
        span["properties"] = {"start": {"id": span["properties"]["a"]}, "end": {"id": span["properties"]["b"], "x": 1}}
    (tmp_path / "spans.geojson").write_text(json.dumps(spans))
    network = gf.read_network(tmp_path / "spans.geojson", nodes, **BY_ID | {"from_": "start.id", "to": "end.id"})
    assert parents(network) == STREET_TREE


def test_advice_names_the_other_way_to_connect():
    pipes, nodes = street()
    teed = pd.concat([pipes[:2], lines([(50, 0), (100, 100)], a=["T"], b=["C"])])
    assert said(gf.read_network(teed, nodes, **BY_ID), "by geometry would supply 40 more customers")
    short = pd.concat([pipes[:2], lines([(100, 35), (100, 100)], a=["A"], b=["C"])])
    network = gf.read_network(short, nodes, **BY_GEOMETRY)
    assert said(network, "by ids would supply 40 more customers: give --from a --to b")
    assert not said(network, "--snap")
