"""OpenStreetMap, open-data portals, and files that are no layers."""

import json

import osmium
import pandas as pd
import pytest
import shapely

import gridfort as gf

from builders import BY_GEOMETRY, STREET_TREE, parents, street

NODES = {
    1: (8.0, 50.0, {"power": "substation", "name": "West"}),
    2: (8.001, 50.0, {"power": "pole"}),
    3: (8.002, 50.0, {"power": "pole"}),
    4: (8.001, 50.001, {"power": "pole"}),
    5: (8.001, 49.999, {"power": "pole"}),
    6: (8.0015, 50.0002, {"amenity": "bench"}),
}
WAYS = {
    10: ([1, 2, 3], {"power": "minor_line", "voltage": "20000"}),
    11: ([4, 2, 5], {"power": "minor_line", "voltage": "20000"}),
    12: ([1, 4], {"highway": "track"}),
}


def osm_file(path):
    if path.suffix == ".json":
        ways = [{"type": "way", "id": key, "nodes": refs, "tags": tags} for key, (refs, tags) in WAYS.items()]
        nodes = [{"type": "node", "id": key, "lon": x, "lat": y, "tags": tags} for key, (x, y, tags) in NODES.items()]
        path.write_text(json.dumps({"version": 0.6, "elements": ways + nodes}))
        return path
    with osmium.SimpleWriter(path) as writer:
        for key, (x, y, tags) in NODES.items():
            writer.add_node(osmium.osm.mutable.Node(id=key, location=(x, y), tags=tags))
        for key, (refs, tags) in WAYS.items():
            writer.add_way(osmium.osm.mutable.Way(id=key, nodes=refs, tags=tags))
    return path


@pytest.mark.parametrize("name", ["a.osm", "a.osm.pbf", "a.osm.bz2", "overpass.json"])
def test_openstreetmap_gives_its_utility_alone_joined_at_shared_nodes(name, tmp_path):
    network = gf.read_network(osm_file(tmp_path / name), source="power=substation", id="osm_id")
    assert parents(network) == {"1": None, "2": "1", "3": "2", "4": "2", "5": "2"}
    assert network.lines["voltage"].tolist() == ["20000"] * 4


def test_geojson_and_pairs_of_degrees_in_cells(tmp_path):
    pipes, nodes = (frame.to_crs(4326) for frame in street())
    pd.DataFrame({"Geo Shape": shapely.to_geojson(pipes.geometry)}).assign(
        **{"Geo Point": [f"{one.centroid.y}, {one.centroid.x}" for one in pipes.geometry]}
    ).to_csv(tmp_path / "pipes.csv", sep=";", index=False)
    pd.DataFrame(nodes.drop(columns="geometry")).assign(
        **{"Geo Point": [f"{one.y}, {one.x}" for one in nodes.geometry]}
    ).to_csv(tmp_path / "nodes.csv", sep=";", index=False)
    assert parents(gf.read_network(tmp_path / "pipes.csv", tmp_path / "nodes.csv", **BY_GEOMETRY)) == STREET_TREE


@pytest.mark.parametrize(
    ("name", "text", "called"),
    [
        ("town.inp", "[TITLE]\n[JUNCTIONS]\nJ1 10\n[END]\n", "EPANET model has no pipes"),
        ("gas.json", '{"_module": "pandapipes.pandapipes_net"}', "a pandapipes model"),
        ("other.json", '{"stations": []}', "not GeoJSON"),
        ("notes.xyz7", "hello", "does not know this format"),
    ],
)
def test_a_sound_file_is_not_called_damaged(name, text, called, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(gf.InputError, match=called) as error:
        gf.read_network(tmp_path / name, source_id=1)
    assert "damaged" not in str(error.value).replace(str(tmp_path), "")


def test_the_bay_area_tables_as_they_stand(shared):
    *layers, source, loads = (
        shared / "bay-area" / f"{name}.csv"
        for name in ("line_sections", "transformers", "buses", "substation", "loads")
    )
    summary = gf.read_network(*layers, id="name", from_="source", to="target", source=source, customers=loads).summary
    assert [summary["network"][name] for name in ("nodes", "lines", "loops")] == [8616, 8615, 0]
    assert summary["customers"] == 6091


@pytest.mark.parametrize(("sep", "quote"), [(",", '"'), (",", "'"), ("#", '"')])
def test_shapes_with_their_srid_in_any_quotes(sep, quote, tmp_path):
    rows = [f"{i}{sep}20{sep}{quote}SRID=4326;LINESTRING(8.{i:02d} 50, 8.{i + 1:02d} 50){quote}" for i in range(12)]
    (tmp_path / "a.csv").write_text("\n".join([sep.join(["id", "kv", "geometry"]), *rows]))
    assert gf.read_network(tmp_path / "a.csv", source_id=1).summary["customers"] == 13
