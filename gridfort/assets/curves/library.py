"""Published curves. Each was checked against the transcription that its source names, not against the original.

NIR is Nirandjan et al. (2024), Table D2, under CC BY 4.0. SimCenter is NHERI SimCenter's Damage and Loss Model Library.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .curve import PGV, WIND, Curve

_PGA = "peak ground acceleration"
_POLE_CLASSES = ((84.0, 0.222), (78.3, 0.22), (72.8, 0.22), (67.3, 0.223), (62.1, 0.221), (57.6, 0.236), (54.3, 0.225))
_POLE_AGES = {0: (64.9, 0.19), 25: (64.0, 0.20), 50: (59.7, 0.24), 75: (44.8, 0.41)}
_TERRAINS = {"open": (70.4, 0.15), "suburban": (76.4, 0.13), "urban": (81.4, 0.15)}
_IN_QUAKES = {
    "substation-low": ("Substation, low voltage", (0.26, 0.5), (0.29, 0.55), "SimCenter EP.S.L"),
    "substation-medium": ("Substation, medium voltage", (0.20, 0.5), (0.25, 0.5), "SimCenter EP.S.M"),
    "substation-high": ("Substation, high voltage", (0.13, 0.4), (0.15, 0.45), "SimCenter EP.S.H"),
    "circuit": ("Distribution circuit", (0.33, 0.2), (0.40, 0.2), "SimCenter EP.C"),
    "plant-small": ("Power plant, small", (0.17, 0.5), (0.21, 0.55), "SimCenter EP.G.S"),
    "plant-large": ("Power plant, medium or large", (0.22, 0.55), (0.25, 0.6), "SimCenter EP.G.ML"),
    "pump": ("Pumping plant", (0.28, 0.5), (0.36, 0.65), "NIR E17.1-4"),
}
"""Moderate damage or worse: standard, and anchored."""
_PIPES = {"cast-iron": 1.0, "asbestos-cement": 1.0, "asbestos-cement-gasketed": 0.5, "pvc": 0.5, "ductile-iron": 0.5}
_PIPES |= {"steel-small": 0.6, "steel-large": 0.15}
_REPAIRS, _BREAKS = 0.002416, 0.2
"""Repairs for each km and cm/s; and the share of those that Hazus counts as breaks."""


def _in_wind() -> Iterator[Curve]:
    for number, fitted in enumerate(_POLE_CLASSES, 1):
        source = f"Darestani and Shafieezadeh 2019; NIR W4.{52 + number}"
        yield Curve(
            f"pole-class-{number}", "m/s", *fitted, quantity=WIND, title=f"Pine pole, class {number}", source=source
        )
    for number, (age, fitted) in enumerate(_POLE_AGES.items()):
        title, source = f"Pine pole, class 5, {age} years old", f"Shafieezadeh et al. 2014; NIR W4.{22 + number}"
        yield Curve(f"pole-age-{age}", "m/s", *fitted, quantity=WIND, title=title, source=source)
    mph = np.linspace(0, 225, 451)
    for name, title, chance, source in (
        ("pole-distribution", "Distribution pole", 1e-4 * np.exp(0.0421 * mph) * (mph > 0), "Quanta 2009"),
        ("span-conductor", "Span of conductor", 8e-12 * mph**5.1731, "Quanta 2009; NIR W6.3"),
    ):
        yield Curve(name, "mph", severity=mph, value=np.minimum(chance, 1), quantity=WIND, title=title, source=source)
    for terrain, fitted in _TERRAINS.items():
        title = f"Substation, {terrain} terrain, severe damage"
        yield Curve(
            f"substation-wind-{terrain}", "m/s", *fitted, quantity=WIND, title=title, source="Hazus; NIR W2.3-7"
        )


def _in_quakes() -> Iterator[Curve]:
    for name, (title, standard, anchored, source) in _IN_QUAKES.items():
        yield Curve(name, "g", *standard, quantity=_PGA, title=title, source=f"Hazus; {source}")
        yield Curve(
            f"{name}-anchored", "g", *anchored, quantity=_PGA, title=f"{title}, anchored", source=f"Hazus; {source}"
        )
    for material, factor in _PIPES.items():
        speeds, title = np.array([0.0, 100.0]), f"Buried pipe, {material.replace('-', ' ')}: breaks"
        curve = Curve(f"pipe-{material}", "cm/s", severity=speeds, value=speeds * factor * _REPAIRS * _BREAKS)
        yield replace(curve, per_km=True, quantity=PGV, title=title, source="ALA 2001; NIR E16.4-22")


BUILT_IN = {curve.name: curve for curve in (*_in_wind(), *_in_quakes())}
