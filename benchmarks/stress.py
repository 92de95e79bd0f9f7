"""What many futures cost, what a plan that holds gives up, and how often the range of the benefit holds the truth."""

from __future__ import annotations

import numpy as np
from programmes import seaside
from scipy import stats

import gridfort as gf

from measure import show, timed
from synthetic import BY_ID, town

SCALES = (0.8, 0.9, 1.0, 1.05, 1.1, 1.2, 1.3)


def on_seaside(*, radial: bool) -> tuple[dict, list[dict]]:
    network, hazard = seaside(radial=radial)
    single, plan = timed(gf.fortify, network, hazard, 100, fixed_cost=0.5, repeats=3)
    many, _ = timed(plan.stress, {"scale": np.linspace(0.7, 1.4, 50)})
    rows = []
    for uncertainty in (0, 0.2):
        own = gf.fortify(network, hazard, 100, fixed_cost=0.5, uncertainty=uncertainty)
        regrets = dict(zip(map(str, SCALES), own.stress({"scale": SCALES}).futures["regret"], strict=True))
        rows.append({"radial": radial, "uncertainty": uncertainty, "gap": own.gap} | regrets)
    return {"radial": radial, "one plan s": single, "fifty futures s": many, "ratio": many / single}, rows


def covered(family: str, shape: float, years: int, truths: int = 200) -> dict:
    """Each truth gives a record, and that a plan with a range. The plan's true benefit should lie within it."""
    network, hits = gf.read_network(*town(36), **BY_ID), 0
    for seed in range(truths):
        rng = np.random.default_rng(seed)
        truth = stats.genextreme(-shape, rng.uniform(2, 4), rng.uniform(0.3, 0.8))
        options = {"existing": float(truth.isf(0.2)), "cost": "price"}
        plan = gf.fortify(network, truth.rvs(years, rng), 20, family=family, gap=0.01, **options)
        true = gf.evaluate(network, truth, plan.nodes.set_index("node_id")["level"], time_limit=0, **options)
        found = plan.stress("record=1").ranges.iloc[0]
        hits += found["benefit_low"] <= true.outage_before - true.outage_after <= found["benefit_high"]
    return {"family": family, "true shape": shape, "years": years, "covered": hits / truths}


def main() -> None:
    found = [on_seaside(radial=radial) for radial in (True, False)]
    show("Seaside at 100: fifty futures", [times for times, _ in found])
    show("Regret at each scale", [row for _, rows in found for row in rows])
    show(
        "The 90% range, over 200 truths", [covered("gumbel", 0, 30), covered("gev", 0.1, 50), covered("auto", 0.1, 50)]
    )


if __name__ == "__main__":
    main()
