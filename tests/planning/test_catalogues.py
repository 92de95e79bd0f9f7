"""Tables of costs and measures, as people write them."""

import pandas as pd
import pytest

import gridfort as gf

from builders import BY_ID, said, street

ROWS = "plant,18000,25000,0.8,4\n*,14000,9000,0.2,2.5\n"


def planned(tmp_path, text, name="costs", **options):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    pipes, nodes = street()
    layers = pipes.assign(kind=["overhead", "overhead", None]), nodes.assign(kind=["plant", "pole", "pole", "pole"])
    given = {name: tmp_path / "a.csv", "asset_type": "kind"} | options
    return gf.fortify(gf.read_network(*layers, **BY_ID), "gumbel_r(1, 0.4)", 100_000, **given)


@pytest.mark.parametrize(
    "text",
    [
        "Type,Cost (EUR/m),Fixed cost [EUR],Existing (m),Max. level (m)\n" + ROWS,
        "asset-type,unit-cost,fixed-cost,existing_level,max-level\n" + ROWS,
        "type,cost_eur,fixed_cost_eur,existing_m,max_level_m\n" + ROWS,
        "type,cost,fixed_cost,existing,max_level\n,EUR/m,EUR,m,m\n" + ROWS,
        "type,Cost (k€/m),Fixed cost (k€),existing,max_level\n" + ROWS.replace("000", ""),
        "type,Cost ($000/m),Fixed cost (kSEK),existing,max_level\n" + ROWS.replace("000", ""),
        "Costs in thousands of EUR\ntype,cost,fixed_cost,existing,max_level\n" + ROWS.replace("000", ""),
        "type,cost per m (EUR),Fixed cost (EUR m-1),existing,max_level\n" + ROWS,
    ],
)
def test_headers_with_units_and_hyphens(text, tmp_path):
    expected = planned(tmp_path, "type,cost,fixed_cost,existing,max_level\n" + ROWS)
    assert planned(tmp_path, text).nodes["level"].tolist() == pytest.approx(expected.nodes["level"].tolist())


def test_what_is_not_used_or_may_not_fit_is_named(tmp_path):
    assert said(
        planned(tmp_path, "type,cost,Grundpreis,existing,max_level\n" + ROWS), "does not use the column Grundpreis"
    )
    assert said(planned(tmp_path, "type,cost,fixed_cost,existing (ft),max_level\n" + ROWS, unit="m"), "units differ")


def test_lines_that_a_catalogue_leaves_out_are_named_and_metres_become_km(tmp_path):
    plan = planned(tmp_path, "type,name,level,cost (EUR/m)\noverhead,bury,9,30\n", "measures", exposed="lines")
    assert said(plan, "No listed type for 1 line of 0.1 km")
    assert plan.spent == pytest.approx(6000)
    assert isinstance(plan.lines["measure"].iloc[2], type(pd.NA))
