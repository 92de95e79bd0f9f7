"""Whatever goes wrong: a clear message, no traceback, and earlier results whole."""

import contextlib
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridfort import limits
from gridfort.export import folder
from gridfort.export.folder import claimed

from builders import graph_network, raster, street
from references import random_forest, tree_links

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


@pytest.fixture
def rerun(street_files, command):
    """The arguments of a second plan into a folder that holds a first, which must come through unchanged."""
    assert command("plan", *street_files, "--budget", 1, "--out", "out", "--only", "layers")[0] == 0
    before = contents()
    yield ["plan", *street_files, "--budget", "2", "--out", "out", "--only", "layers"]
    assert contents() == before


def launched(arguments, setup):
    """The command in a process of its own, after some lines of Python."""
    code = f"import os, signal, gridfort.api, gridfort.cli.main\n{setup}\ngridfort.cli.main.main()"
    return subprocess.Popen([sys.executable, "-B", "-c", code, *arguments], stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("keep", [0, 0.5])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "dbf", "geojson", "parquet", "fgb", "zip", "xlsx", "tif"])
def test_empty_and_truncated_files(suffix, keep, rerun, command):
    pipes, given = pd.concat([street()[0]] * 40), f"bad.{'shp' if suffix == 'dbf' else suffix}"
    if suffix == "tif":
        raster(given, np.ones((300, 300)), corner=(-50, 29_000))
    elif suffix == "xlsx":
        pipes.to_wkt().to_excel(given)
    elif suffix == "zip":
        shutil.make_archive("bad", "zip", "out")
    else:
        pipes.to_parquet(given) if suffix == "parquet" else pipes.to_file(given, index=False)
    os.truncate(f"bad.{suffix}", int(os.path.getsize(f"bad.{suffix}") * keep))
    status, said = command(
        *(given if one == ("triang(0.3)" if suffix == "tif" else "pipes.gpkg") else one for one in rerun)
    )
    assert status == 2 and f"Error: {given}" in said and "again" in said


def test_a_missing_file_names_the_nearest(rerun, command):
    status, said = command(*(one.replace("pipes", "pipe") for one in rerun))
    assert status == 2 and "pipe.gpkg: there is no such file. Did you mean 'pipes.gpkg'" in said


@posix
@pytest.mark.parametrize("room", [2_000, 60_000, 100_000])
def test_a_full_disk(room, rerun):
    setup = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    said = (run := launched(rerun, setup)).communicate()[1]
    assert run.returncode == 2 and "disk" in said and "Traceback" not in said


@posix
def test_a_read_only_folder(rerun, command, monkeypatch):
    real, user = Path.mkdir, os.geteuid()

    def mkdir(*arguments, **options):
        os.seteuid(user or 65534)  # permissions would not stop root
        try:
            return real(*arguments, **options)
        finally:
            os.seteuid(user)

    monkeypatch.setattr(Path, "mkdir", mkdir)
    os.chmod(".", 0o755)
    os.chmod("out", 0o555)
    status, said = command(*rerun)
    os.chmod("out", 0o755)
    assert status == 2 and "out: you may not write to this folder" in said


@posix
def test_ctrl_c_in_a_long_solve(rerun):

    rng = np.random.default_rng(0)
    links = tree_links(random_forest(rng, 5000, 0)) + [tuple(rng.choice(5000, 2, replace=False)) for _ in range(2000)]
    graph_network(links, range(5000)[:1], rng.integers(0, 9, 5000)).write("big", only="layers")
    network = ["big/network.gpkg", "--id", "name", "--from", "a", "--to", "b", "--source", "plant"]
    arguments = ["plan", *network, "--hazard", "triang(0.9)", "--budget", "5%", "--gap", "0", "--out", "out"]
    run = launched(arguments, "signal.signal(signal.SIGINT, signal.default_int_handler)")
    next(line for line in run.stderr if "Searching" in line)
    with pytest.raises(subprocess.TimeoutExpired):
        run.wait(0.5)
    run.send_signal(signal.SIGINT)
    said = run.communicate()[1]
    assert run.returncode == 130 and "Stopped" in said and "Traceback" not in said


@posix
def test_ctrl_c_is_heard_inside_compiled_code(rerun):
    setup = """import numba
@numba.njit("float64(float64)", nogil=True)
def endless(x):
    while x > 0:
        x = x % 7 + 1
    return x
gridfort.api.fortify = lambda *_, **__: (os.write(2, b"inside\\n"), endless(1.0))"""
    run = launched(rerun, setup)
    try:
        next(line for line in run.stderr if "inside" in line)
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(0.2)
        run.send_signal(signal.SIGINT)
        assert "Stopped" in run.communicate(timeout=60)[1] and run.returncode == 130
    finally:
        run.kill()


@posix
def test_a_kill_while_writing(rerun, command):
    setup = "gridfort.export.write.StudyFile.write = lambda _: os.kill(os.getpid(), 9)"
    (run := launched(rerun, setup)).communicate()
    assert run.returncode == -9 and Path("out/.gridfort-writing/new/plan.gpkg").exists()
    shutil.copytree("out", "copy")
    assert command(*(one.replace("out", "copy") if one == "out" else one for one in rerun))[0] == 0
    assert sorted(os.listdir("copy")) == ["plan.gpkg", "study.toml", "summary.json"]


def test_two_runs_into_one_folder(rerun, command):
    with claimed("out"):
        status, said = command(*rerun)
    assert status == 2 and "another gridfort run is writing" in said


def test_a_file_that_qgis_holds_open(rerun, command):
    database = sqlite3.connect("out/plan.gpkg", isolation_level=None)
    database.execute("BEGIN IMMEDIATE")
    status, said = command(*rerun)
    database.close()
    assert status == 2 and "plan.gpkg: another program, such as QGIS" in said


def test_a_failure_among_the_last_moves_undoes_them_all(rerun, command, monkeypatch):
    real = os.replace

    def replace(source, target):
        if Path(source).name == "summary.json":
            raise PermissionError
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    assert command(*rerun)[0] == 2


def test_an_input_is_never_replaced(rerun, command):
    status, said = command("plan", "out/plan.gpkg", *rerun[3:])
    assert status == 2 and "this is an input" in said


@pytest.mark.parametrize(
    ("limit", "hazard"), [("FEATURES", "uniform"), ("RASTER_CELLS", "a.tif"), ("TABLE_BYTES", "a.csv")]
)
def test_limits_are_refused_clearly(limit, hazard, rerun, command, monkeypatch):
    raster("a.tif", np.ones((2, 3)))
    Path("a.csv").write_text("1\n2\n3\n4\n5\n6\n")
    monkeypatch.setattr(limits, limit, 2)
    status, said = command(*(hazard if one == "triang(0.3)" else one for one in rerun))
    assert status == 2 and "and the limit is 2." in said


@pytest.mark.parametrize("depth", [20, 5000])
def test_a_study_file_that_is_nested_too_deeply(depth, command, tmp_path):
    (tmp_path / "study.toml").write_text(f"layers = {'[' * depth}{']' * depth}")
    status, text = command("run", tmp_path / "study.toml")
    assert status == 2 and "nested too deeply" in " ".join(text.split())


def test_a_failed_run_removes_its_folders_where_the_lock_is_a_file(monkeypatch, tmp_path):
    @contextlib.contextmanager
    def as_on_windows(path):
        with tempfile.NamedTemporaryFile(dir=path):
            yield

    monkeypatch.setattr(folder, "_locked", as_on_windows)
    with pytest.raises(ZeroDivisionError), folder.claimed(tmp_path / "new" / "out"):
        raise ZeroDivisionError
    assert not list(tmp_path.iterdir())
