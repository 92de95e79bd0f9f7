"""Formats, and the ways in which files arrive incomplete."""

import json
import zipfile

import geopandas as gpd
import networkx as nx
import pandas as pd
import pyogrio
import pytest

import gridfort as gf

from builders import BY_GEOMETRY, BY_ID, CRS, STREET_TREE, parents, street

NAMES = ("Süd", "Açude", "Île", "Niño")


def shapefiles(folder, names=("S", "A", "B", "C"), **options):
    paths = [folder / "pipes.shp", folder / "nodes.shp"]
    for frame, path in zip(street(names), paths, strict=True):
        frame.to_file(path, **options)
    return paths


@pytest.mark.parametrize("suffix", ["gpkg", "gdb", "sqlite"])
def test_a_file_with_one_line_and_one_point_layer_is_taken_whole(suffix, tmp_path):
    path, driver = tmp_path / f"net.{suffix}", {"gdb": "OpenFileGDB", "sqlite": "SQLite"}.get(suffix)
    for frame, name in zip(street(), ("pipes", "nodes"), strict=True):
        frame.to_file(path, layer=name, driver=driver, **({"mode": "a"} if path.exists() else {}))
    if suffix == "gpkg":
        pyogrio.write_dataframe(pd.DataFrame({"styleQML": ["<qgis/>"]}), path, layer="layer_styles")
    assert parents(gf.read_network(path, **BY_GEOMETRY)) == STREET_TREE


def test_several_layers_are_listed_and_never_guessed(tmp_path):
    pipes, nodes = street()
    for frame, name in ((pipes, "old"), (pipes, "new"), (nodes, "nodes")):
        frame.to_file(tmp_path / "net.gpkg", layer=name)
    with pytest.raises(gf.InputError, match=r"several layers: .*old \(line\).*Name each"):
        gf.read_network(tmp_path / "net.gpkg", **BY_GEOMETRY)
    with pytest.raises(gf.InputError, match="no layer 'newe'. Did you mean 'new'"):
        gf.read_network(f"{tmp_path}/net.gpkg:newe", **BY_GEOMETRY)
    network = gf.read_network(f"{tmp_path}/net.gpkg:NEW", f"{tmp_path}/net.gpkg:nodes", **BY_GEOMETRY)
    assert parents(network) == STREET_TREE


@pytest.mark.parametrize("suffix", ["shp", "gdb"])
def test_a_zip(suffix, tmp_path):
    (folder := tmp_path / "export").mkdir()
    if suffix == "shp":
        shapefiles(folder, NAMES)
    else:
        for frame, name in zip(street(NAMES), ("pipes", "nodes"), strict=True):
            frame.to_file(folder / "net.gdb", layer=name, driver="OpenFileGDB")
    with zipfile.ZipFile(tmp_path / "net.zip", "w") as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(tmp_path))
        archive.writestr("__MACOSX/export/._pipes.shp", "litter")
    assert parents(gf.read_network(tmp_path / "net.zip", **BY_ID))["Île"] == "Açude"


def test_upper_case_extensions(tmp_path):
    shapefiles(tmp_path)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    assert parents(gf.read_network(tmp_path / "pipes.SHP", tmp_path / "nodes.SHP", **BY_ID)) == STREET_TREE


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_accents_survive_without_a_cpg(encoding, tmp_path):
    paths = shapefiles(tmp_path, NAMES, encoding=encoding)
    for path in tmp_path.glob("*.cpg"):
        path.unlink()
    assert tuple(parents(gf.read_network(*paths, **BY_ID))) == NAMES


@pytest.mark.parametrize("suffix", ["dbf", "shx"])
def test_a_missing_sidecar_is_noted_and_nothing_is_written_beside_the_input(suffix, tmp_path):
    paths = shapefiles(tmp_path)
    (tmp_path / f"pipes.{suffix}").unlink()
    before = sorted(tmp_path.iterdir())
    with pytest.warns(gf.GridfortWarning, match=f"pipes.shp: its .{suffix} file is missing"):
        assert parents(gf.read_network(*paths, **BY_GEOMETRY)) == STREET_TREE
    assert sorted(tmp_path.iterdir()) == before


def test_a_missing_prj_asks_for_the_crs(tmp_path):
    paths = shapefiles(tmp_path)
    (tmp_path / "pipes.prj").unlink()
    with pytest.raises(gf.InputError, match=r"pipes.shp: it does not say what its CRS is.*--crs"):
        gf.read_network(*paths, **BY_GEOMETRY)
    assert parents(gf.read_network(*paths, **BY_GEOMETRY, crs=CRS)) == STREET_TREE


def test_projected_coordinates_in_a_geojson_ask_for_the_crs(tmp_path):
    pipes, nodes = street()
    path = tmp_path / "pipes.geojson"
    path.write_text(json.dumps({key: value for key, value in json.loads(pipes.to_json()).items() if key != "crs"}))
    with pytest.raises(gf.InputError, match=r"claims longitude and latitude.*--crs"):
        gf.read_network(path, nodes, **BY_GEOMETRY)
    assert parents(gf.read_network(path, nodes.to_crs(4326), **BY_GEOMETRY, crs=32632)) == STREET_TREE


@pytest.mark.parametrize("form", ["wkt", "ids only", "semicolons", "xlsx"])
def test_tables_with_coordinates_or_wkt(form, tmp_path):
    pipes, nodes = street()
    links = pd.DataFrame(pipes.to_wkt() if form == "wkt" else pipes[["a", "b"]])
    places = nodes.to_crs(4326).geometry
    sites = pd.DataFrame(nodes.drop(columns="geometry")).assign(Longitude=places.x, Latitude=places.y)
    paths = [tmp_path / f"{name}.{'xlsx' if form == 'xlsx' else 'csv'}" for name in ("pipes", "nodes")]
    for table, path in zip((links, sites), paths, strict=True):
        style = {"sep": ";", "decimal": ","} if form == "semicolons" else {}
        table.to_excel(path, index=False) if form == "xlsx" else table.to_csv(path, index=False, **style)
    network = gf.read_network(*paths, **BY_ID, crs=CRS if form == "wkt" else None)
    assert parents(network) == STREET_TREE
    assert network.lines["length_m"].tolist() == pytest.approx([100] * 3, abs=0.01)


def test_networkx_in_and_out():
    graph = gf.read_network(*street(), **BY_ID).to_networkx()
    assert nx.is_arborescence(graph)
    assert graph.nodes["A"]["downstream"] == 70
    assert parents(gf.read_network(graph, customers="homes")) == STREET_TREE
    plain = nx.path_graph(3)
    nx.set_node_attributes(plain, {i: {"lon": 9 + i / 1000, "lat": 48.0} for i in plain})
    assert parents(gf.read_network(plain, source_id=2)) == {"0": "1", "1": "2", "2": None}


def test_results_can_be_read_again(tmp_path):
    gf.read_network(*street(), **BY_ID).write(tmp_path, only="layers")
    again = gf.read_network(tmp_path / "network.gpkg", id="node_id", source_id="S", customers="customers")
    assert parents(again) == STREET_TREE
    assert set(gpd.list_layers(tmp_path / "network.gpkg")["name"]) == {"nodes", "lines", "problems", "layer_styles"}


def test_a_shapefiles_parts_in_another_case_and_a_dos_code_page(tmp_path):
    pipes, nodes = street()
    nodes.assign(street="Садовая").to_file(tmp_path / "Poles.shp", encoding="cp866")
    (tmp_path / "Poles.cpg").write_text("OEM 866")
    (tmp_path / "Poles.dbf").rename(tmp_path / "POLES.DBF")
    assert gf.read_network(pipes, tmp_path / "Poles.shp", **BY_ID).nodes["street"].tolist() == ["Садовая"] * 4
