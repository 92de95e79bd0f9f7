import pytest

import gridfort as gf


def test_mux_is_two_trees_that_match_its_own_feeder_names(mux):
    roots = mux.nodes[mux.nodes["node_id"] == mux.nodes["source_id"]]
    assert sorted(roots["downstream"]) == [5297, 7643]
    assert mux.summary["network"]["loops"] == 0
    transformers = mux.links.query("layer == 'UNTRMT'")
    assert len(transformers) > 100
    assert (transformers["source_id"] == transformers["CTMT"]).all()


def test_seaside_by_ids_and_by_geometry(seaside):
    layers, options, _ = seaside
    summary = gf.read_network(*layers, **options).summary
    assert [summary["network"][name] for name in ("nodes", "lines", "sources")] == [416, 532, 3]
    assert summary["customers"] == 4679
    assert gf.read_network(*layers, source=options["source"], customers="buildings").summary["customers"] == 4679


def test_oberrhein_and_schutterwald(oberrhein):
    medium, low = oberrhein("mv_oberrhein.gpkg"), oberrhein("lv_schutterwald.gpkg").summary
    assert sorted(medium.nodes.groupby("source_id")["customers"].sum()) == [61, 86]
    assert medium.summary["network"]["unsupplied_nodes"] == 2
    assert (low["network"]["sources"], low["customers"], low["network"]["loops"]) == (14, 1506, 1)


def test_ky4_with_its_pumps(ky4):
    found = ky4(1).summary["network"]
    assert [found[name] for name in ("nodes", "lines", "loops", "unsupplied_nodes")] == [964, 1156, 195, 0]


def test_puerto_rico(puerto_rico, shared):
    found = puerto_rico.summary
    assert found["network"]["sources"] == 37
    assert found["network"]["unsupplied_customers"] == pytest.approx(1214, abs=0.5)
    assert found["customers"] == pytest.approx(1_724_965 - 1214, abs=1)
    layers = [shared / "puerto-rico" / f"{name}.geoparquet" for name in ("edges", "nodes")]
    options = {"id": "id", "from_": "from_id", "to": "to_id", "source": "asset_type=source"}
    with pytest.raises(gf.InputError, match="edges.geoparquet: it does not say what its CRS is"):
        gf.read_network(*layers, **options)
    assert gf.read_network(*layers, **options, crs=4326).summary["network"]["sources"] == 37


def test_the_wrong_crs_is_called_out(shared):
    with pytest.warns(gf.GridfortWarning, match="far outside that CRS's area of use"):
        gf.read_network(shared / "wrong-crs" / "gas_network_pipes.shp", source_id=1)
