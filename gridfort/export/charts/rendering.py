"""One look for every drawing, and drawings as bytes."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ...phrases import figure
from .. import palette

STYLE: Any = {
    "text.parse_math": False,  # a $ in a title or a currency stays a $
    "text.usetex": False,
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": palette.LINE,
    "axes.axisbelow": True,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "svg.hashsalt": "gridfort",
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), palette.INK),
}
PLAIN = FuncFormatter(lambda value, _: figure(value, 5))


def rendered(draw: Callable[[Axes], object], size: tuple[float, float], kind: str, dpi: int = 170) -> bytes:
    """A drawing as png, pdf or svg. This needs no screen, and leaves pyplot alone."""
    with matplotlib.rc_context(STYLE):
        sheet, data = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(sheet.add_subplot())
        blank = {"svg": {"Date": None, "Creator": None, "Type": None, "Format": None}, "pdf": {"CreationDate": None}}
        sheet.savefig(data, format=kind, dpi=dpi, metadata=blank.get(kind), bbox_inches="tight")
    return data.getvalue()


def data_uri(data: bytes, kind: str) -> str:
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{base64.b64encode(data).decode()}"
