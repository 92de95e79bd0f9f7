"""Fetch uv, which needs no Python, through QGIS's own network settings."""

from __future__ import annotations

import hashlib
import html
import io
import os
import platform
import re
import sys
import zipfile
from pathlib import Path
from urllib.parse import quote, urljoin

from qgis import core
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkRequest

_TAGS = {
    ("win32", "x86_64"): "win_amd64",
    ("win32", "arm64"): "win_amd64",  # the libraries have no wheels for ARM, and Windows emulates these
    ("darwin", "x86_64"): r"macosx_\w+_x86_64",
    ("darwin", "arm64"): r"macosx_\w+_arm64",
    ("linux", "x86_64"): r"manylinux[\w.]+_x86_64",
    ("linux", "arm64"): r"manylinux[\w.]+_aarch64",
}


def index() -> str:
    """An organisation's mirror, if one is set for uv or pip."""
    named = (os.environ.get(name) for name in ("UV_DEFAULT_INDEX", "UV_INDEX_URL", "PIP_INDEX_URL"))
    return next(filter(None, named), "https://pypi.org/simple").rstrip("/")


def proxy() -> dict[str, str]:
    """QGIS's own, as variables. They are not put on a command line, where others could read the password."""
    own = core.QgsNetworkAccessManager.instance().fallbackProxy()
    if not own.hostName():
        return {}
    scheme = "socks5" if own.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = f"{quote(own.user(), '')}:{quote(own.password(), '')}@" * bool(own.user())
    found = dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY"), f"{scheme}://{login}{own.hostName()}:{own.port()}")
    direct = [QUrl.fromUserInput(one).host() for one in core.QgsNetworkAccessManager.instance().noProxyList() if one]
    return found | ({"NO_PROXY": ",".join(direct)} if direct else {})


def _fetched(address: str, feedback: core.QgsFeedback) -> bytes:
    asking, request = core.QgsBlockingNetworkRequest(), QNetworkRequest(QUrl(address))
    request.setRawHeader(b"Accept", b"text/html, */*")
    if asking.get(request, True, feedback) != core.QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise core.QgsProcessingException(
            f"QGIS could not fetch uv from {QUrl(address).host()}: {asking.errorMessage()}. "
            "If your network has a proxy, set it under Settings > Options > Network."
        )
    return bytes(asking.reply().content())


def wheel_in(page: str, system: str, machine: str) -> tuple[str, str]:
    """The address and the SHA-256 of the newest wheel for a computer."""
    tag = _TAGS.get((system, {"amd64": "x86_64", "aarch64": "arm64"}.get(machine.lower(), machine.lower())))
    pattern = rf'href="([^"]*?uv-(\d+\.\d+\.\d+)-py3-none-{tag}[\w.]*\.whl)#sha256=(\w+)"'
    found = [one for link in re.findall("<a [^>]*>", page) if "yanked" not in link for one in re.findall(pattern, link)]
    if not found:
        raise core.QgsProcessingException(
            f"{QUrl(index()).host()} offers no uv for {system} on {machine}. Install gridfort in a Python yourself, "
            "and choose Use an existing Python."
        )
    address, _, digest = max(found, key=lambda one: tuple(map(int, one[1].split("."))))
    return html.unescape(address), digest


def fetch(folder: Path, feedback: core.QgsFeedback) -> str:
    listing = f"{index()}/uv/"
    address, digest = wheel_in(_fetched(listing, feedback).decode("utf-8", "replace"), sys.platform, platform.machine())
    if hashlib.sha256(wheel := _fetched(urljoin(listing, address), feedback)).hexdigest() != digest:
        raise core.QgsProcessingException(
            "uv arrived damaged: its checksum is wrong. A proxy may have changed it. Try again."
        )
    with zipfile.ZipFile(io.BytesIO(wheel)) as archive:
        name = next(one for one in archive.namelist() if re.search(r"/scripts/uv(\.exe)?$", one))
        (program := folder / name.rpartition("/")[2]).write_bytes(archive.read(name))
    program.chmod(0o700)
    return str(program)
