"""Set up, with Windows and macOS imitated, and a package index on loopback."""

import functools
import hashlib
import http.server
import io
import os
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import pytest


@pytest.fixture
def served(tmp_path):
    """The address of a server for the folder `index`."""
    (tmp_path / "index" / "uv").mkdir(parents=True)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "index")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def link(tag, digest="0", version="0.9.1", more=""):
    return f'<a href="uv-{version}-py3-none-{tag}.whl#sha256={digest}" {more}>uv</a>'


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ("No space left on device (os error 28)", "The disk is full"),
        ("invalid peer certificate: UnknownIssuer", "A certificate was not trusted"),
        ("rasterio has no usable wheels, at https://me:secret@mirror", "A library has no build"),
        ("damaged", "its checksum is wrong"),
        ("absent", "QGIS could not fetch uv from 127.0.0.1"),
    ],
)
def test_a_failure_says_its_cause_and_leaves_nothing(said, cause, qgis, served, tmp_path):
    with zipfile.ZipFile(wheel := io.BytesIO(), "w") as archive:
        archive.writestr("uv-0.9.1.data/scripts/uv", f"#!/bin/sh\necho '{said}'\nexit 1\n")
    digest, tags = hashlib.sha256(wheel.getvalue()).hexdigest(), ("manylinux_2_17_x86_64", "manylinux_2_17_aarch64")
    (tmp_path / "index/uv/index.html").write_text("".join(link(tag, digest) for tag in tags))
    for tag in tags * (said != "absent"):
        (tmp_path / f"index/uv/uv-0.9.1-py3-none-{tag}.whl").write_bytes(wheel.getvalue() + b"!" * (said == "damaged"))
    message, home, left = qgis.scenario("failing_set_up", tmp_path, UV_DEFAULT_INDEX=served, LOCALAPPDATA=str(tmp_path))
    assert cause in message and "secret" not in message
    assert Path(home).is_relative_to(tmp_path) and not left


def test_what_windows_and_macos_bring(qgis, tmp_path, require):
    require(sys.prefix != sys.base_prefix, "the tests do not run in a virtual environment")
    page = [link("win_amd64", version=one) for one in ("0.9.1", "0.10.0")] + [link("macosx_11_0_arm64")]
    (tmp_path / "page.html").write_text("".join(page) + link("win_amd64", version="0.11.0", more='data-yanked=""'))
    found = qgis.scenario("on_other_computers", tmp_path)
    assert found["fault"] is None and found["own"] is None and "Nothing was installed" in found["other"]
    assert found["wheels"] == [*["uv-0.10.0-py3-none-win_amd64.whl"] * 2, "uv-0.9.1-py3-none-macosx_11_0_arm64.whl"]
    assert found["proxy"] == "http://me:p%40ss@127.0.0.1:9"


def test_the_zip_passes_the_plugin_repositorys_scan(qgis):
    """It refuses findings of medium severity, and what looks like a password."""
    scan = [sys.executable, "-m", "bandit", "-q", "-r", qgis.profile / "python/plugins/gridfort_qgis"]
    for choice in (["-ll"], ["-t", "B105,B106,B107"]):
        done = subprocess.run([*scan, *choice], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def test_set_up_builds_an_engine_from_the_zip(qgis, demo, served, tmp_path):
    """With the real uv and libraries. The mirror has no Python, so the computer's own stands in."""
    if not os.environ.get("CI"):
        pytest.skip("downloads all of gridfort's dependencies; set CI=1 to run it")
    own = {"GRIDFORT_PYTHON": None, "UV_PYTHON_INSTALL_MIRROR": served, "UV_PYTHON_DOWNLOADS": "automatic"}
    found = qgis.scenario("set_up", tmp_path, **own)
    assert Path(found["python"]).is_relative_to(qgis.profile)
    assert found["outage"] == pytest.approx(demo[0].outage_after, rel=1e-3)
