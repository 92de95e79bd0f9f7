"""`exact` on deep feeders of up to a million nodes, and what compiling it takes."""

from __future__ import annotations

import os
import tempfile

import numpy as np
from scipy import stats

import gridfort as gf

from instances import feeder
from measure import apart, peak_gb, show, timed

HAZARD = stats.triang(0.3)
SEEDS = 8
BUDGETS = (0.01, 0.05, 0.2, 0.5)


def first_solve() -> float:
    parent, w, c = feeder(500, np.random.default_rng(0))
    return timed(lambda: gf.solve(parent, w, c, 0.05 * c.sum(), HAZARD))[0]


def shape_rows(shape: str) -> list[dict]:
    first_solve()
    rows = []
    for share in BUDGETS:
        row: dict = {"shape": shape, "budget": share, "100,000 s": 0.0, "million s": 0.0, "worst gap": 0.0}
        for seed in range(SEEDS):
            for nodes, name in ((100_000, "100,000 s"), (1_000_000, "million s")):
                parent, w, c = feeder(nodes, np.random.default_rng(seed), shape)
                seconds, solution = timed(gf.solve, parent, w, c, share * c.sum(), HAZARD)
                row[name] += seconds / SEEDS
                row["worst gap"] = max(row["worst gap"], solution.gap)
        rows.append(row | {"ratio": row["million s"] / row["100,000 s"], "peak GB": peak_gb()})
    return rows


def main() -> None:
    show(f"Mean of {SEEDS} seeds", [row for shape in ("feeders", "trunk", "bushy") for row in apart(shape_rows, shape)])
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        show("A process's first solve", [{"compiling s": apart(first_solve), "cached s": apart(first_solve)}])


if __name__ == "__main__":
    main()
