"""The paper's problem, read back from cost curves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ..grid import ceiling
from ..orders import preorder
from ..problem import Chance, Problem


@dataclass(frozen=True)
class Curve:
    """F on [0, 1], as a table so fine that it stands in for the function."""

    x: np.ndarray
    exact: np.ndarray
    above: np.ndarray
    """Values whose polyline lies on or above F."""

    @classmethod
    def of(cls, chance: Chance) -> Curve:
        knots, above, exact = ceiling(chance, 2e-7)
        return cls((knots - chance.low) / (chance.high - chance.low), exact, above)

    def __call__(self, x: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(x, self.x, self.exact))

    @cached_property
    def slopes(self) -> np.ndarray:
        return np.diff(self.exact) / np.diff(self.x)

    @cached_property
    def _middles(self) -> np.ndarray:
        return (self.x[1:] + self.x[:-1]) / 2

    def density(self, x: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(x, self._middles, self.slopes))

    @cached_property
    def turn(self) -> int:
        """The index of beta."""
        steepest = int(np.argmax(self.slopes))
        return steepest + 1 if steepest == len(self.slopes) - 1 else steepest

    @property
    def beta(self) -> float:
        return float(self.x[self.turn])

    @cached_property
    def s_shaped(self) -> bool:
        """Convex and then concave, up to rounding in the table."""
        peak = int(np.argmax(self.slopes))
        rising, falling = self.slopes[: peak + 1], self.slopes[peak:][::-1]
        dips = np.append(np.maximum.accumulate(rising) - rising, (np.maximum.accumulate(falling) - falling)[-2::-1])
        return bool((dips * np.diff(self.x)).sum() <= 1e-7 * (self.exact[-1] - self.exact[0]))

    @cached_property
    def straight(self) -> bool:
        return bool(np.allclose(self.exact, np.interp(self.x, [0, 1], self.exact[[0, -1]]), rtol=0, atol=1e-12))

    @cached_property
    def triangle_mode(self) -> float | None:
        """The mode, if F is the triangular distribution on [0, 1]."""
        if self.exact[1] <= 0:
            return None
        mode = self.x[1] ** 2 / self.exact[1]
        if not 0 < mode < 1:
            return None
        triangle = np.where(self.x < mode, self.x**2 / mode, 1 - (1 - self.x) ** 2 / (1 - mode))
        return float(mode) if np.allclose(triangle, self.exact, rtol=0, atol=1e-10) else None


@dataclass(frozen=True)
class Instance:
    """Nodes in preorder; `order` gives their places in the caller's arrays."""

    parent: np.ndarray
    w: np.ndarray
    c: np.ndarray
    curve: Curve
    order: np.ndarray

    @classmethod
    def of(cls, problem: Problem, parent: np.ndarray, method: str) -> Instance:
        curves, chance = problem.curves, problem.chance
        obstacle = None
        if (problem.floor > chance.low).any():
            obstacle = "required levels"
        elif (curves.start[curves.slope != 0] != chance.low).any() or (curves.top < chance.high).any():
            obstacle = "a hazard, an existing level or a highest level that differs from site to site"
        elif curves.jump.any():
            obstacle = "fixed costs, a catalogue of measures or a single scenario"
        if obstacle:
            raise InputError(
                f"Method '{method}' needs one distribution for all assets and costs in proportion to the level, but "
                f"this study has {obstacle}. Use method 'exact', which handles it."
            )
        order = preorder(parent)
        place = np.append(np.argsort(order), -1)
        c = np.bincount(curves.asset, curves.slope, len(parent)) * (chance.high - chance.low)
        return cls(place[parent[order]], problem.weight[order], c[order], Curve.of(chance), order)

    def value(self, x: np.ndarray) -> float:
        return float(self.w @ self.curve(x))
