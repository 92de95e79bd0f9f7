"""Values reach the assets that they are meant for, and mean the same in any datum."""

import numpy as np
import pandas as pd
import pytest

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, column, lines, points, raster, street


def tapped(**columns):
    """One line from S to A, split by a spur to B at a junction that is not drawn."""
    pipes = lines([(0, 0), (200, 0)], [(50, 0), (50, 100)], kind=["overhead"] * 2)
    nodes = points((0, 0), (200, 0), (50, 100), name=list("SAB"), plant=[1, 0, 0], homes=[0, 5, 5], **columns)
    return gf.read_network(pipes, nodes, **BY_GEOMETRY)


@pytest.mark.parametrize(("ground", "dry"), [(-5, np.nan), (2, np.nan), (100, np.nan), (100, 0)])
def test_risk_from_water_levels_does_not_depend_on_the_datum(ground, dry, tmp_path):
    maps = {t: raster(tmp_path / f"{t}.tif", np.full((2, 3), level)) for t, level in ((10, dry), (100, ground + 1))}
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), maps, 0, ground=ground, existing=0.3)
    assert plan.outage_before == pytest.approx(70 / 10**1.3)


def test_water_levels_with_no_ground_are_called_out(tmp_path):
    maps = {t: raster(tmp_path / f"{t}.tif", np.full((2, 3), level)) for t, level in ((10, np.nan), (100, 101))}
    with pytest.warns(gf.GridfortWarning, match="look like water levels"):
        gf.fortify(gf.read_network(*street(), **BY_ID), maps, 0, existing=100.3)


def test_one_wall_does_not_spread_past_blanks():
    plan = gf.fortify(tapped(wall=[None, 5, None]), "uniform", 0, existing="wall", line_cost=1)
    assert plan.nodes["level_now"].tolist() == [0, 5, 0, 0]
    assert not plan.lines["level_now"].any()


def test_a_filtered_or_sorted_series_goes_by_row_or_is_refused():
    pipes, nodes = street()
    walls = pd.Series([0.1, 0.2, 0.3, 0.4])
    plan = gf.fortify(gf.read_network(pipes, nodes, **BY_ID), "uniform", 0, existing=walls[:0:-1])
    assert column(plan, "level_now") == {"S": 0, "A": 0.2, "B": 0.3, "C": 0.4}
    with pytest.raises(gf.InputError, match="could stand for different assets"):
        gf.fortify(gf.read_network(*street((1, 2, 3, 4)), **BY_ID), "uniform", 0, existing=walls[1:])


def test_a_series_that_fits_both_lines_and_nodes_is_refused():
    pipes, nodes = street()
    ring = gf.read_network(pd.concat([pipes, pipes[:1].assign(b="C")], ignore_index=True), nodes, **BY_ID)
    with pytest.raises(gf.InputError, match="could stand for different assets"):
        gf.fortify(ring, "uniform", 0, line_cost=1, immune=pd.Series([False, True, False, False]))


def test_a_lines_value_never_goes_to_the_node_with_its_id():
    pipes, nodes = street()
    network = gf.read_network(pipes.assign(name=list("SAB")), nodes, **BY_ID)
    plan = gf.evaluate(network, "uniform", pd.Series([0.1, 0.2, 0.3]), line_cost=1)
    assert (plan.lines["level"].tolist(), plan.nodes["level"].sum()) == ([0.1, 0.2, 0.3], 0)


def test_a_plan_read_back_from_its_own_layers_scores_the_same(tmp_path):
    options = {"exposed": "features", "measures": [{"name": "wall", "level": 0.8, "cost": 1}]}
    plan = gf.fortify(tapped(), "uniform", 2, **options)
    plan.write(tmp_path, only="layers")
    again = gf.read_network(tmp_path / "plan.gpkg", **BY_GEOMETRY | {"id": "node_id", "customers": "customers"})
    assert gf.evaluate(again, "uniform", "level", **options).outage_after == plan.outage_after < plan.outage_before
    assert "measure" not in gf.fortify(again, "uniform", 0).nodes


def test_the_pieces_of_a_line_share_its_fixed_cost():
    plan = gf.fortify(tapped(), "uniform", "100%", exposed="lines", line_cost=0, line_fixed_cost=100)
    assert plan.lines["spend"].tolist() == pytest.approx([25, 75, 100])


def test_a_misspelled_type_is_called_out():
    with pytest.warns(gf.GridfortWarning, match="lists oh, which no asset has, and leaves out overhead"):
        gf.fortify(tapped(), "uniform", 1, asset_type="kind", costs={"type": ["oh", "*"], "cost": [1, 1]})


def test_amounts_follow_the_decimal_mark():
    assert gf.fortify(tapped(), "uniform", "150.000", decimal=",").budget == 150_000
