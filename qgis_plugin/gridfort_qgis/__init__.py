"""gridfort in QGIS. This package runs in QGIS's Python, which may be 3.9, and imports nothing of gridfort."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
