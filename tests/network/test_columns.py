"""Ids, numbers and flags as they are typed."""

import geopandas as gpd
import pandas as pd
import pytest

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, STREET_TREE, column, lines, parents, points, street


def test_ids_match_whatever_their_type_and_never_by_row():
    pipes, nodes = street((12, 13, 14, 15))
    pipes["a"], pipes["b"] = [12.0, 13.0, 13.0], [" 13", "14.0", "15 "]
    assert parents(gf.read_network(pipes, nodes[::-1], **BY_ID)) == {"12": None, "13": "12", "14": "13", "15": "13"}


@pytest.mark.parametrize("names", [tuple(2**60 + i for i in range(4)), ("007", "07", "7", "0070")])
def test_ids_are_kept_whole(names, tmp_path):
    for frame, name in zip(street(names), ("pipes", "nodes"), strict=True):
        frame.to_file(tmp_path / "net.gpkg", layer=name)
    gf.read_network(tmp_path / "net.gpkg", **BY_ID).write(tmp_path / "out", only="layers")
    written = gpd.read_file(tmp_path / "out" / "network.gpkg", layer="nodes")
    assert written["node_id"].tolist() == list(map(str, names))
    assert written["name"].tolist() == list(names)
    assert written["parent_id"].tolist()[1:] == [str(names[i]) for i in (0, 1, 1)]


def test_duplicate_ids_are_named():
    pipes, nodes = street()
    with pytest.raises(gf.InputError, match=r"rows 3, 4: points in different places share the ids B"):
        gf.read_network(pipes, nodes.assign(name=list("SABB")), **BY_ID)


def test_the_users_columns_come_through_with_a_suffix_on_a_clash(tmp_path):
    pipes, nodes = street()
    nodes = nodes.assign(fid=[7, 7, 3, 1], Level=list("wxyz"), spend=1.5, built=pd.Timestamp("2001-02-03"))
    gf.fortify(gf.read_network(pipes, nodes, **BY_ID), "uniform", budget=1).write(tmp_path, only="layers")
    written = gpd.read_file(tmp_path / "plan.gpkg", layer="nodes")
    for name, kept in {"fid": "fid_in", "Level": "Level_in", "spend": "spend_in", "built": "built"}.items():
        assert written[kept].tolist() == nodes[name].tolist()


def test_a_geopackages_own_fid_can_be_the_id(tmp_path):
    pipes, nodes = street((40, 30, 20, 10))
    nodes.rename(columns={"name": "fid"}).to_file(tmp_path / "nodes.gpkg")
    assert parents(gf.read_network(pipes, tmp_path / "nodes.gpkg", **BY_ID | {"id": "fid"}))["10"] == "30"


@pytest.mark.parametrize(
    "typed", [["0", "1,200", "20", " 40 "], ["", "1.200", "20", "40"], ["n/a", "1 200", "20,0", "40,0"]]
)
def test_counts_as_text(typed):
    pipes, nodes = street()
    network = gf.read_network(pipes, nodes.assign(homes=typed), **BY_ID | {"customers": "HOMES"})
    assert list(column(network, "customers").values()) == [0, 1200, 20, 40]


@pytest.mark.parametrize(("option", "typed"), [("customers", ["1.200", "2.500"] * 2), ("cost", ["1.200", "950"] * 2)])
def test_a_point_that_may_mark_thousands_is_asked_about(option, typed):
    pipes, nodes = street()
    with pytest.raises(gf.InputError, match="could mark decimals or thousands"):
        gf.fortify([pipes, nodes.assign(typed=typed)], "uniform", 1, **BY_ID | {option: "typed"})


@pytest.mark.parametrize("yes", [1, True, "true", "Yes", "Y", "1", 1.0])
def test_flags(yes):
    pipes, nodes = street()
    assert parents(gf.read_network(pipes, nodes.assign(plant=[yes, None, None, None]), **BY_ID)) == STREET_TREE


def test_all_faults_are_reported_together():
    pipes, nodes = street()
    with pytest.raises(gf.InputError) as raised:
        gf.read_network(pipes, nodes.assign(homes=[0, -1, 2, -3]), **BY_GEOMETRY | {"source": "plnt"}, open="shut")
    source, opened, counts = raised.value.messages
    assert "Did you mean 'plant'?" in source
    assert "no column 'shut' for --open" in opened
    assert "rows 2, 4: a count cannot be negative" in counts


@pytest.mark.parametrize(("costs", "cause"), [([1, None, 1, 1], "is missing"), ([1, -2, 1, 1], "cannot be negative")])
def test_bad_costs_are_named_with_their_rows(costs, cause):
    pipes, nodes = street()
    with pytest.raises(gf.InputError, match=f"column 'price', row 2: .*{cause}"):
        gf.fortify(gf.read_network(pipes, nodes.assign(price=costs), **BY_ID), "uniform", budget=1, cost="price")


def test_points_with_two_ids_are_links():
    pipes = lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], [(200, 0), (300, 0)], a=list("SBD"), b=list("ACE"))
    switches = points((100, 0), (200, 0), a=["A", "C"], b=["B", "D"], state=["closed", "open"])
    network = gf.read_network(pipes, switches, from_="a", to="b", source_id="S", open="state=open")
    assert parents(network) == {"S": None, "A": "S", "B": "A", "C": "B", "D": None, "E": None}
    assert network.links["role"].tolist() == ["supply", "open"]


def test_with_no_source_the_message_suggests_one():
    with pytest.raises(gf.InputError, match="These layers suggest --source plant"):
        gf.read_network(*street())
