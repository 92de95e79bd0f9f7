"""Customers from tables and layers: whose they are, and on what they depend."""

import itertools

import pandas as pd
import pytest
import shapely

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, column, lines, outage, placed, points, said, street, supplied


def counted(table, **options):
    network = gf.read_network(*street([1, 2, 3, 4]), **BY_ID | {"customers": pd.DataFrame(table)}, **options)
    return network, list(column(network, "customers").values())


@pytest.mark.parametrize("order", list(itertools.permutations(["meter", "node", "n"])))
def test_no_role_comes_from_a_columns_place(order):
    table = {"meter": [1, 2], "node": [4, 4], "n": [6, 11]}
    network, customers = counted({name: table[name] for name in order})
    assert customers == [0, 0, 0, 17]
    assert said(network, "column 'node' was taken to hold the ids")


def test_two_columns_that_fit_are_listed_and_one_can_be_named():
    table = {"first": [1, 2], "second": [4, 3], "homes": [6, 11]}
    with pytest.raises(gf.InputError, match="not clear: first, second. Name it with --customer-node"):
        counted(table)
    assert counted(table, customer_node="second")[1] == [0, 0, 11, 6]
    with pytest.raises(gf.InputError, match="count is not clear: flats, shops"):
        counted({"node": [3, 4], "flats": [20, 30], "shops": [9, 7]})


def test_a_row_is_one_customer_where_nothing_is_a_count():
    table = {"label": list("abc"), "at": [3, 3, 2], "kw": [12, 7, 7]}
    network, customers = counted(table)
    assert customers == [0, 1, 2, 0] and said(network, "each row counts as one customer")
    assert counted(table, customer_count="kw")[1] == [0, 7, 19, 0]


def test_every_part_of_a_multipoint_counts_where_it_is():
    homes = placed([shapely.MultiPoint([(195, 5), (198, -4), (104, 96)])], flats=[9])
    for options, expected in (({}, [0, 0, 2, 1]), ({"customer_count": "flats"}, [0, 0, 6, 3])):
        network = gf.read_network(*street(), **BY_ID | {"customers": homes}, **options)
        assert list(column(network, "customers").values()) == pytest.approx(expected)


@pytest.mark.parametrize("backward", [False, True])
def test_customers_depend_on_the_stretch_of_line_before_them(backward):
    main, plant = lines([(0, 0), (1000, 0)][:: -1 if backward else 1]), points((0, 0), plant=[1])
    network = gf.read_network(main, plant, source="plant", customers=points((300, 10), (400, -10)))
    options = {"exposed": "lines", "line_cost": 10, "line_existing": 0.75}
    assert outage(network, existing=None, **options) == pytest.approx(0.5)
    plan = gf.fortify(network, "uniform(0,1)", 100, **options)
    assert plan.outage_after == pytest.approx(0, abs=1e-6)
    assert plan.spent == pytest.approx(0.4 * 10 * 0.25, rel=1e-3)
    assert gf.evaluate(network, "uniform(0,1)", plan.lines.set_index("line_id")["level"], **options).spent == (
        pytest.approx(plan.spent, rel=1e-3)
    )


def test_customers_stay_beyond_an_open_switch():
    pipes = lines([(0, 0), (100, 0)], [(100, 0), (500, 0)])
    nodes = points((0, 0), (100, 0), plant=[1, 0], shut=[0, 1])
    network = gf.read_network(pipes, nodes, source="plant", open="shut", customers=points((90, 5), (130, 5)))
    assert (supplied(network), network.summary["network"]["unsupplied_customers"]) == (1, 1)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_stacked_points_are_in_series_in_any_order(order):
    stack = points(*[(100, 0)] * 3, homes=[2, 0, 0], h=[1, 0.7, 0.9], plant=[0] * 3).take(list(order))
    nodes = pd.concat([points((0, 0), (200, 0), homes=[0, 8], h=[1, 1], plant=[1, 0]), stack])
    network = gf.read_network(street()[0][:2], nodes, **BY_GEOMETRY | {"id": None})
    assert outage(network) == pytest.approx(10 * 0.3)


@pytest.mark.parametrize("radial", [False, True])
def test_customers_on_a_ring_depend_on_it(radial):
    ring = lines([(0, 0), (300, 0), (300, 300), (0, 300), (0, 0)])
    homes = points((310, 100), (100, 310))
    network = gf.read_network(ring, points((0, 0), plant=[1]), source="plant", customers=homes, radial=radial)
    assert outage(network, existing=None, exposed="lines", line_cost=1, line_existing=0.75) == pytest.approx(0.5)


def test_customers_between_two_open_switches_have_no_supply():
    pipes = lines([(0, 0), (100, 0)], [(100, 0), (500, 0)], [(500, 0), (600, 0)], n=[0, 50, 0])
    nodes = points((0, 0), (100, 0), (500, 0), (600, 0), plant=[1, 0, 0, 1], shut=[0, 1, 1, 0])
    for customers in ("n", points((130, 5))):
        assert supplied(gf.read_network(pipes, nodes, source="plant", open="shut", customers=customers)) == 0


@pytest.mark.parametrize("order", [1, -1])
def test_in_one_trench_customers_are_on_the_lowest_voltage(order):
    cables = lines([(0, 0), (400, 0)], [(0, 0), (400, 0)], kv=[11, 0.4], strength=[0.9, 0.5])[::order]
    given = {"source": "plant", "customers": points((200, 5)), "circuit": "kv"}
    network = gf.read_network(cables, points((0, 0), plant=[1]), **given)
    assert outage(network, existing=None, exposed="lines", line_cost=1, line_existing="strength") == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["customer_id", "customer_number", "cust_type"])
def test_a_customers_own_number_is_no_count(name):
    assert counted({"node": [3, 3, 4], name: [1001, 1002, 1003], "label": list("abc")})[1] == [0, 0, 2, 1]
