"""The KKT system for one group on the convex part of F and one on the concave part.

(W_convex / C_convex) f(x_convex) = (W_concave / C_concave) f(x_concave)
C_convex x_convex + C_concave x_concave = money,    0 <= x_convex <= beta <= x_concave <= 1
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from .instance import Curve


def two_group_roots(
    curve: Curve, convex: tuple[float, float], concave: tuple[float, float], money: float
) -> list[tuple[float, float]]:
    """Every (x_convex, x_concave) that solves the system. Each group is given as (W, C)."""
    (w_low, c_low), (w_high, c_high) = convex, concave
    if c_low <= 0 or c_high <= 0:
        return []
    beta = curve.triangle_mode or curve.beta
    first, last = max(0.0, (money - c_high) / c_low), min(beta, (money - beta * c_high) / c_low)
    if first > last:
        return []

    def imbalance(x: np.ndarray | float) -> np.ndarray:
        return w_low / c_low * curve.density(x) - w_high / c_high * curve.density((money - c_low * x) / c_high)

    if curve.triangle_mode:
        c_low, c_high, money = (cost / (c_low + c_high) for cost in (c_low, c_high, money))
        divisor = c_low**2 * w_high * beta - c_high**2 * w_low * (1 - beta)
        roots = [c_low * w_high * beta * (money - c_high) / divisor] if divisor else []
    else:
        scan = np.linspace(first, last, 257)
        sign = np.sign(imbalance(scan))
        crossings = np.flatnonzero(sign[:-1] * sign[1:] < 0)
        roots = [brentq(imbalance, scan[k], scan[k + 1]) for k in crossings] + list(scan[sign == 0][:2])
    return [(float(x), float((money - c_low * x) / c_high)) for x in sorted(roots) if first <= x <= last]
