"""Repeat the paper's study: `nsa` and `exact` on every instance, and SCIP on a sample."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from scipy import stats

import gridfort as gf

from instances import paper_tree
from measure import show, timed
from peers import scip_triangular

SCIP_SECONDS = 60


def instance(nodes: int, depth: int, share: float, highest_mode: float, number: int, with_scip: bool) -> dict:
    rng = np.random.default_rng([nodes, depth, int(100 * share), int(100 * highest_mode), number])
    parent, w, c = paper_tree(nodes, depth, rng)
    mode = rng.uniform(0, highest_mode)
    problem = parent, w, c, share * c.sum()
    hazard = stats.triang(mode)
    row: dict = {"nodes": nodes, "depth": depth, "budget": share, "mode": highest_mode}
    row["exact s"], exact = timed(gf.solve, *problem, hazard)
    row["nsa s"], nsa = timed(gf.solve, *problem, hazard, method="nsa")
    row |= {"proven": exact.status == "optimal", "short %": 100 * max(1 - nsa.served / exact.served, 0)}
    if with_scip:
        row["SCIP s"], (served, finished) = timed(scip_triangular, *problem, mode, SCIP_SECONDS)
        row |= {
            "timed out": float(not finished),
            "ratio": row["SCIP s"] / row["exact s"],
            "SCIP/bound": served / exact.bound,
        }
    return row


def main() -> None:
    instance(20, 5, 0.5, 1, 0, False)
    cells = list(itertools.product((5, 10, 20), (0.2, 0.5, 0.75), (1, 0.25)))
    rows = [
        instance(nodes, *cell, number, number == 0)
        for nodes in (50, 100, 150)
        for cell in cells
        for number in range(30)
    ]
    table = pd.DataFrame(rows).assign(equal=lambda table: table["short %"] < 0.01)
    small = table.query("nodes == 50")
    show("nsa short of the optimum, %", small.pivot_table("short %", ["mode", "budget"], "depth"))
    show("By range of the mode", small.groupby("mode")[["short %", "equal"]].mean())
    summary = {"proven": ["size", "sum"], "exact s": ["mean", "max"], "nsa s": "mean", "short %": ["mean", "max"]}
    show("By size", table.groupby("nodes").agg(summary))
    sample = table.dropna()
    summary = {"SCIP s": ["size", "mean"], "timed out": "sum", "ratio": stats.gmean, "SCIP/bound": "max"}
    show(f"SCIP, counted as {SCIP_SECONDS} s where it timed out", sample.groupby("nodes").agg(summary))
    print(f"exact is {stats.gmean(sample['ratio']):.0f} times as fast (geometric mean)")


if __name__ == "__main__":
    main()
