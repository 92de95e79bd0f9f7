"""What belongs to the network, and which of its lines may meet."""

import pytest

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, lines, outage, points, said, street, supplied

PLANT = {"source": "kind=plant", "customers": "homes"}


def bypassed():
    """A weak pump, with an old pipe around it."""
    pipes = lines(
        [(0, 0), (80, 0)], [(80, 0), (160, 0)], [(0, 0), (80, 60), (160, 0)], Status=["In use", None, "Abandoned"]
    )
    return pipes, points((0, 0), (80, 0), (160, 0), kind=["plant", "pump", "tap"], homes=[0, 0, 8], h=[1, 0.25, 1])


def test_an_excluded_pipe_is_no_backup_and_is_pointed_out():
    whole = gf.read_network(*bypassed(), **PLANT)
    assert outage(whole) == 0 and said(whole, "give --exclude Status=Abandoned")
    network = gf.read_network(*bypassed(), **PLANT, exclude="status=abandoned,proposed", backfeed=True)
    assert outage(network) == pytest.approx(6)
    assert network.summary["network"]["left_out"] == 1
    assert said(network, "--exclude status=proposed picks out nothing")


def test_include_keeps_only_its_rows_and_refuses_a_value_that_is_nowhere():
    pipes, nodes = street()
    pipes["owner"] = ["city", "city", "private"]
    assert supplied(gf.read_network(pipes, nodes, **BY_ID, include="owner=City")) == 30
    with pytest.raises(gf.InputError, match="holds city, private"):
        gf.read_network(pipes, nodes, **BY_ID, include="owner=town")
    with pytest.raises(gf.InputError, match="Did you mean 'owner'"):
        gf.read_network(pipes, nodes, **BY_ID, exclude="ower=city")


def test_excluded_rows_may_hold_anything():
    pipes, nodes = street()
    nodes = nodes.assign(homes=["0", "10", "20", "many"], name=["S", "A", "B", "B"], life=["on", "on", "on", "off"])
    assert supplied(gf.read_network(pipes[:2], nodes, **BY_ID, exclude="life=off")) == 30


def test_low_voltage_does_not_feed_medium_voltage_through_a_pole():
    medium = lines(*[[(x, 0), (x + 50, 0)] for x in range(0, 200, 50)], kv=[20] * 4)
    low = lines([(50, 0), (100, 40), (150, 0)], kv=[0.4])
    kinds = ["plant", "Transformer", "pole", "pole", "tap", "tap"]
    places = (0, 0), (50, 0), (100, 0), (150, 0), (100, 40), (200, 0)
    nodes = points(*places, kind=kinds, homes=[0, 0, 0, 0, 3, 12], h=[1, 1, 0.75, 1, 1, 1])
    joined = gf.read_network(medium, low, nodes, **PLANT)
    assert outage(joined) == 0 and said(joined, "give --circuit kv")
    for joins in ({}, {"joins": "kind=transformer"}):
        network = gf.read_network(medium, low, nodes, **PLANT, circuit="kv", **joins)
        assert (network.summary["network"]["loops"], supplied(network)) == (0, 15)
        assert outage(network) == pytest.approx(3)


@pytest.mark.parametrize(("pole", "expected"), [(1.0, 4 * 0.5 + 30 * 0.2), (0.1, 34 * 0.9)])
def test_circuits_on_one_pole_stay_apart_and_fall_together(pole, expected):
    wires = lines([(0, 0), (200, 0)], [(100, -90), (100, 90)], feeder=["north", "south"])
    places, kinds = ((0, 0), (100, -90), (200, 0), (100, 90), (100, 0)), ["plant", "plant", "tap", "tap", "pole"]
    nodes = points(*places, kind=kinds, homes=[0, 0, 4, 30, 0], h=[0.5, 0.8, 1, 1, pole])
    network = gf.read_network(wires, nodes, **PLANT, circuit="feeder")
    assert network.summary["network"]["loops"] == 0
    assert outage(network) == pytest.approx(expected)


@pytest.mark.parametrize(
    "idle",
    [{"backfeed": True}, {"radial": True}, {"joins": "plant"}, {"blank_id": "X"}, {"customer_count": "homes"}],
    ids=lambda idle: next(iter(idle)),
)
def test_an_option_that_changes_nothing_is_named(idle):
    flag = "--" + next(iter(idle)).replace("_", "-")
    network = gf.read_network(*street(), **BY_GEOMETRY, **idle)
    assert any(flag in warning and "changes nothing" in warning for warning in network.warnings)


def test_an_option_given_twice_adds_up_or_is_refused(command, street_files):
    points((190, 5), (110, 90)).to_file("homes.gpkg")
    points((95, 5)).to_file("shops.gpkg")
    layers = street_files[:6]
    status, text = command("inspect", *layers, "--customers", "homes.gpkg", "--customers", "shops.gpkg")
    assert status == 0 and "3 customers supplied" in text
    status, text = command("inspect", *layers, "--snap", "1", "--snap", "2")
    assert status == 2 and "--snap" in text
