"""What a saved fit brings with it to a plan."""

import numpy as np
import pytest

import gridfort as gf

from builders import BY_ID, raster, street

PEAKS = np.round(np.random.default_rng(1).gumbel(3.5, 0.4, 40), 2)


def test_its_notes_and_its_climate_reach_the_report(tmp_path):
    gf.read_hazard(np.append(PEAKS, -9999), shift=0.5, unit="m").write(tmp_path / "fit")
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), tmp_path / "fit", 1, shift=0.25)
    assert "1 missing value" in plan.warnings[0] and "yours comes on top" in plan.warnings[1]
    plan.write(tmp_path / "plan")
    report = (tmp_path / "plan" / "report.html").read_text("utf-8")
    assert report.count("raised by 0.75 m") == 2


def test_another_family_is_fitted_to_its_record(tmp_path):
    gf.read_hazard(PEAKS, family="gev").write(tmp_path)
    assert gf.read_hazard(tmp_path, family="lp3").parameters == pytest.approx(
        gf.read_hazard(PEAKS, family="lp3").parameters
    )


def test_a_fit_to_maps_says_that_the_sites_are_lost(tmp_path):
    maps = {years: raster(tmp_path / f"{years}.tif", np.full((2, 3), np.log(years))) for years in (10, 100)}
    gf.read_hazard(maps).write(tmp_path / "fit")
    assert "every asset gets the same hazard" in gf.read_hazard(tmp_path / "fit").warnings[0]
    assert not gf.read_hazard(tmp_path / "fit", regional=True).warnings
