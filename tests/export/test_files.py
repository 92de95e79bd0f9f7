import html
import json
import sqlite3
from xml.etree import ElementTree

import geopandas as gpd
import openpyxl
import pytest

import gridfort as gf

from builders import AWKWARD, BY_ID, street

COLUMNS = [
    "node_id",
    "parent_id",
    "source_id",
    "customers",
    "downstream",
    "level_now",
    "level",
    "spend",
    "p_before",
    "p_after",
]


@pytest.mark.parametrize("name", ["plan.gpkg", "plan_nodes.shp", "plan_nodes.geojson", "plan_nodes.parquet"])
def test_every_format_holds_the_same_nodes(name, demo):
    plan, folder = demo
    layer = {"layer": "nodes"} if name.endswith("gpkg") else {}
    nodes = gpd.read_parquet(folder / name) if name.endswith("parquet") else gpd.read_file(folder / name, **layer)
    assert list(nodes.columns[:10]) == COLUMNS
    assert nodes.crs.to_epsg() == (4326 if name.endswith("geojson") else 25832)
    assert nodes.eval("customers * p_after").sum() == pytest.approx(plan.outage_after)
    assert nodes["name"].tolist() == plan.nodes["name"].tolist()


def test_the_geopackage_is_version_1_3(demo):
    assert sqlite3.connect(demo[1] / "plan.gpkg").execute("PRAGMA user_version").fetchone() == (10300,)


def test_the_summary_has_the_promised_keys(demo):
    summary = json.loads((demo[1] / "summary.json").read_bytes())
    keys = "budget spent customers outage_before outage_after outage_bound gap status method warnings"
    assert summary["format"] == 1 and set(keys.split()) <= summary.keys()
    assert {"nodes", "lines", "sources", "loops", "unsupplied_nodes", "unsupplied_customers"} <= summary[
        "network"
    ].keys()
    assert {"family", "parameters", "years"} <= summary["hazard"].keys() and "100" in summary["hazard"]["return_levels"]
    before, after, bound = (summary[f"outage_{name}"] for name in ("before", "after", "bound"))
    assert summary["gap"] == pytest.approx((after - bound) / (before - bound))


def test_the_works_list_adds_up(demo):
    plan, folder = demo
    book = openpyxl.load_workbook(folder / "works.xlsx")
    for sheet in ("Works", "Assets"):
        heading, *rows = book[sheet].values
        assert sum(row[heading.index("Spend (€)")] for row in rows) == pytest.approx(plan.spent)


def test_slides(demo):
    assert (demo[1] / "map.png").read_bytes()[:4] == b"\x89PNG" and (demo[1] / "map.pdf").read_bytes()[:4] == b"%PDF"


def test_plots_and_notebook_cards(demo):
    plan = demo[0]
    assert plan.plot("curve").get_ylabel() == "Customers out a year"
    assert len(plan.plot("comparison").patches) == 6
    assert plan.plot().collections and gf.Network(plan._decision.study.network).plot().lines
    assert [ax.get_ylabel() for ax in gf.read_hazard(gf.demo_folder() / "synthetic_gauge.csv").plot()] == [
        "Severity (m)",
        "Observed (m)",
    ]
    assert "83% fewer" in plan._repr_html_()


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text(text, tmp_path, command):
    for frame, name in zip(street((text, "A", "B", "C")), ("pipes", text), strict=True):
        frame.to_file(tmp_path / "net.gpkg", layer=name.replace("<", "x<", 1) if name[0].isalpha() else f"x{name}")
    out, network = tmp_path / "out", ["--id", "name", "--source-id", text, "--customers", "homes"]
    labels = ["--unit", text, "--currency", text, "--title", text, "--export", "png"]
    status, said = command(
        "plan", tmp_path / "net.gpkg", *network, "--hazard", "uniform", "--budget", 2, *labels, "--out", out
    )
    assert status == 0 and text in said
    assert text in command("inspect", tmp_path / f"{text}.shp", *network, "--out", out)[1]
    assert gpd.read_file(out / "plan.gpkg", layer="nodes")["node_id"][0] == text
    for (style,) in sqlite3.connect(out / "plan.gpkg").execute(
        "SELECT styleQML FROM layer_styles WHERE f_table_name = 'nodes'"
    ):
        assert ElementTree.fromstring(style).find(".//alias[@field='spend']").get("name") == f"Spend ({text})"
    cells = [cell for sheet in openpyxl.load_workbook(out / "works.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == text} == {"s"}
    assert command("run", out / "study.toml")[0] == 0
    card = gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 1, currency=text)._repr_html_()
    assert text in html.unescape(card) and "<script" not in card


def test_a_shapefile_counts_bytes_not_letters(tmp_path):
    pipes, nodes = street()
    gf.read_network(pipes, nodes.assign(note="я" * 200), **BY_ID).write(tmp_path, only="layers", export="shp")
    assert "cuts text at 254 bytes, as in column 'note'" in (tmp_path / "summary.json").read_text("utf-8")
