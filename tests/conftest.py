import os
import sys
from pathlib import Path

import matplotlib
import pytest

import gridfort as gf
from gridfort.cli.main import main
from gridfort.cli.study import load

from builders import street

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def require():
    """Skip, with a reason, when something outside the project is missing. In CI that is a failure."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        return present

    return check


@pytest.fixture(scope="session")
def shared(require):
    folder = ROOT.parent / "shared" / "data"
    require(folder.is_dir(), "the reference data is not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def seaside(shared):
    """The layers, the network's options and the maps."""
    folder = shared / "seaside"
    options = {"id": "node_id", "from_": "node1", "to": "node2", "source": folder / "pumps.geojson"}
    maps = {years: folder / f"Tsu_{years}yr_Hmax.tif" for years in (100, 250, 500, 2500)}
    return (folder / "pipes.shp", folder / "nodes.shp"), options | {"customers": "buildings"}, maps


@pytest.fixture(scope="session")
def seaside_arguments(seaside):
    layers, options, maps = seaside
    flags = [part for name, value in options.items() for part in (f"--{name.rstrip('_')}", value)]
    return [*layers, *flags, *(part for years, path in maps.items() for part in ("--hazard", f"{years}={path}"))]


@pytest.fixture(scope="session")
def puerto_rico(shared):
    options = {"id": "id", "from_": "from_id", "to": "to_id", "source": "asset_type=source", "customers": "population"}
    return gf.read_network(shared / "puerto-rico" / "grid.gpkg", **options)


@pytest.fixture(scope="session")
def oberrhein(shared):
    options = {"id": "bus", "from_": "from_bus", "to": "to_bus", "source": "is_source", "open": "is_open"}
    return lambda name: gf.read_network(shared / "oberrhein" / name, customers="n_loads", **options)


@pytest.fixture(scope="session")
def mux(shared):
    layers = [f"{shared}/mux/mux.gpkg:{name}" for name in ("SSDMT", "UNSEMT", "UNREMT", "UNTRMT")]
    options = {"from_": "PAC_1", "to": "PAC_2", "open": "P_N_OPE=A", "customers": "n_customers"}
    return gf.read_network(*layers, source_id=["1_TAP2_1", "2_TAP2_1"], **options)


@pytest.fixture(scope="session")
def ky4(shared):
    pipes, junctions, pumps, *sources = (
        shared / "ky4" / f"ky4_{name}.geojson" for name in ("pipes", "junctions", "pumps", "reservoirs", "tanks")
    )
    options = {"id": "name", "from_": "start_node_name", "to": "end_node_name"}
    return lambda count=2: gf.read_network(pipes, junctions, pumps, *sources, source=sources[:count], **options)


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process. Returns its exit status and all that it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gridfort", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def street_files(tmp_path, monkeypatch):
    """The arguments of a small plan, whose inputs lie in the working folder."""
    monkeypatch.chdir(tmp_path)
    for frame, name in zip(street(), ("pipes.gpkg", "nodes.gpkg"), strict=True):
        frame.to_file(name)
    network = ["pipes.gpkg", "nodes.gpkg", "--id", "name", "--source", "plant", "--customers", "homes"]
    return [*network, "--hazard", "triang(0.3)"]


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's plan, and the folder with its files."""
    _, given, _ = load(gf.demo_folder() / "study.toml")
    title, folder = given.pop("title"), tmp_path_factory.mktemp("demo")
    plan = gf.fortify(given.pop("layers"), given.pop("hazard"), **given)
    plan.write(folder, title=title, export=["shp", "geojson", "parquet", "png", "pdf"])
    return plan, folder


@pytest.fixture(scope="session")
def wind(tmp_path_factory):
    """The same for the wind demo."""
    _, given, _ = load(gf.demo_folder("wind") / "study.toml")
    title, folder = given.pop("title"), tmp_path_factory.mktemp("wind")
    plan = gf.fortify(given.pop("layers"), given.pop("hazard"), **given)
    plan.write(folder, title=title)
    return plan, folder
