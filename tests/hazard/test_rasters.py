"""Maps as users bring them. The street's nodes S, A, B and C should read 1, 2, 3 and 4."""

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.transform import Affine, from_origin
from scipy import stats
from scipy.io import netcdf_file

import gridfort as gf

from builders import BY_ID, CORNER, column, placed, planned, raster, sampled, street

DEPTHS = np.array([[9.0, 4, 9], [1, 2, 3]])


def test_another_crs(tmp_path):
    assert sampled(raster(tmp_path / "a.tif", DEPTHS), layers=[one.to_crs(4326) for one in street()]) == [1, 2, 3, 4]


def test_south_up(tmp_path):
    grid = Affine(100, 0, CORNER[0] - 50, 0, 100, CORNER[1] - 50)
    assert sampled(raster(tmp_path / "a.tif", DEPTHS[::-1], transform=grid)) == [1, 2, 3, 4]


def test_longitudes_from_0_to_360(tmp_path):
    layers = [one.set_crs(32619, allow_override=True) for one in street()]
    world = np.tile(np.arange(360), (180, 1))
    path = raster(tmp_path / "a.tif", world, crs=4326, transform=from_origin(0.5, 90, 1, 1))
    assert sampled(path, layers=layers) == [290] * 4


@pytest.mark.parametrize("order", [("lat", "lon"), ("lon", "lat")])
@pytest.mark.parametrize("step", ["years", "Days"])
def test_netcdf_in_either_order_of_axes(order, step, tmp_path):
    axes = {"lon": (7.5 + np.arange(4), "degrees_east"), "lat": (46.0 + np.arange(5), "degrees_north")}
    axes["time"] = np.arange(6.0) * (1 if step == "years" else 366), f"{step} since 2001-01-01"
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
            file.variables[name].units = units
        field = axes["lat"][0][:, None] + 0 * axes["lon"][0]
        file.createVariable("wind", "f", ("time", *order))[:] = field if order[0] == "lat" else field.T
    plan = planned(tmp_path / "a.nc")
    assert (plan.nodes["severity"].tolist(), plan.summary["hazard"]["years"]) == ([49] * 4, 6)


def test_assets_outside_are_flagged_and_no_overlap_is_an_error(tmp_path):
    plan = planned(raster(tmp_path / "a.tif", DEPTHS[:, :2]))
    assert plan.nodes["haz_flag"].fillna("").tolist() == ["", "", "outside", ""]
    assert any("Outside a hazard map: 1 asset" in text for text in plan.warnings)
    with pytest.raises(gf.InputError, match="b.tif: it does not overlap the network"):
        planned(raster(tmp_path / "b.tif", DEPTHS, corner=(9000, 0)))


@pytest.mark.parametrize(
    ("value", "options"),
    [(77, {"nodata": 77}), (np.nan, {}), (-9999, {}), (-3.4e38, {}), (5, {"mask": [[1, 1, 1], [1, 1, 0]]})],
)
def test_no_data(value, options, tmp_path):
    path = raster(tmp_path / "a.tif", [[9, 4, 2], [1, 2, value]], **options)
    plan = planned(path, existing=2.5)
    assert column(plan, "haz_flag")["B"] == "no data"
    assert column(plan, "p_before") == {"S": 0, "A": 0, "B": 0, "C": 1}
    assert sampled(path, nodata="nearest") == [1, 2, 2, 4]


def test_a_no_data_code_of_the_users(tmp_path):
    assert sampled(raster(tmp_path / "a.tif", [[9, 4, 2], [1, 255, 9999]]), missing=255) == [1, 0, 0, 4]


def test_packed_integers(tmp_path):
    path = raster(tmp_path / "a.tif", (DEPTHS - 10) * 100, dtype="int16", scales=[0.01], offsets=[10], units=["m"])
    assert sampled(path) == pytest.approx([1, 2, 3, 4])
    assert gf.read_hazard(path).unit == "m"


def test_a_rarer_map_that_is_lower_is_raised(tmp_path):
    plan = planned({100: raster(tmp_path / "a.tif", DEPTHS), 500: raster(tmp_path / "b.tif", np.full((2, 3), 3))})
    assert plan.nodes["severity"].tolist() == [3, 3, 3, 4]
    assert any("At 1 asset a rarer map is lower" in text for text in plan.warnings)


def test_only_the_blocks_under_the_network_are_read(tmp_path):
    """Read whole, this raster would take 160 GB."""
    grid = from_origin(CORNER[0] - 100_000.5, CORNER[1] + 100_000.5, 1, 1)
    profile = {"width": 200_000, "height": 200_000, "count": 1, "dtype": "float32", "crs": 32632, "transform": grid}
    tiles = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "bigtiff": "yes"}
    with rasterio.open(tmp_path / "a.tif", "w", driver="GTiff", **profile, **tiles) as file:
        file.write(np.full((1, 1, 1), 7, "float32"), window=((100_000, 100_001), (100_100, 100_101)))
    assert sampled(tmp_path / "a.tif") == [0, 7, 0, 0]


def test_return_periods_in_names_are_echoed_and_never_guessed(tmp_path):
    named = [raster(tmp_path / name, DEPTHS * k) for k, name in ((1, "flood_2050_rp10.tif"), (2, "flood_500yr.tif"))]
    assert "10 years for flood_2050_rp10, 500 years for flood_500yr" in gf.read_hazard(*named).warnings[0]
    with pytest.raises(gf.InputError, match="nothing says what these 2 maps are.*YEARS=FILE"):
        gf.read_hazard(*(raster(tmp_path / f"depth_{k}.tif", DEPTHS) for k in (10, 100)))


def test_bands_by_description_or_by_number(tmp_path):
    path = raster(tmp_path / "a.tif", [DEPTHS, 2 * DEPTHS], descriptions=["RP 50", "RP 500"])
    assert sampled(path) == sampled([f"50={path}:1", f"500={path}:2"]) == [2, 4, 6, 8]


def test_nothing_exposed_spends_nothing_and_says_why(tmp_path):
    plan = planned({years: raster(tmp_path / f"{years}.tif", 0 * DEPTHS) for years in (10, 100)}, budget=50)
    assert (plan.spent, plan.outage_before, plan.gap, plan.status) == (0, 0, 0, "optimal")
    assert any("no customer's supply is exposed in any map" in text for text in plan.warnings)
    assert plan.write(tmp_path / "out")


def test_maps_are_linear_in_log_period_and_never_extrapolated(tmp_path):
    maps = {10: raster(tmp_path / "a.tif", [[0, 1, 0], [0, 0, 1]]), 1000: raster(tmp_path / "b.tif", [[0, 3, 0]] * 2)}
    assert column(planned(maps, existing=2, immune=["name=A"]), "p_before") == pytest.approx(
        {"S": 0, "A": 0, "B": 0, "C": 0.01}
    )
    rich = planned(maps, budget=1e9)
    assert column(rich, "p_before") == pytest.approx({"S": 0, "A": 0.1, "B": 0.1, "C": 0.1})
    assert column(rich, "p_after") == pytest.approx({"S": 0, "A": 0.001, "B": 0.001, "C": 0.001})
    assert column(rich, "level") == {"S": 0, "A": 3, "B": 1, "C": 3}


def test_one_map_is_a_scenario(tmp_path):
    plan = planned(raster(tmp_path / "a.tif", DEPTHS), budget=7)
    assert (plan.outage_before, plan.outage_after, plan.summary["per"]) == (70, 20, "event")
    assert "in this event" in repr(plan)


def test_a_line_takes_the_worst_cell_along_it(tmp_path):
    fine = np.zeros((200, 300))
    fine[150, 87] = 6
    assert planned(raster(tmp_path / "a.tif", fine, cell=1), line_cost=1).lines["severity"].tolist() == [6, 0, 0]


def test_zones_work_like_rasters():
    boxes = [shapely.box(50, -9, 150, 9), shapely.box(50, -9, 250, 9), shapely.box(90, -9, 110, 9)]
    zones = placed(boxes, return_period=[100, 500, 500], depth=[1, 2, 5]).to_crs(4326)
    assert sampled(zones) == [0, 5, 2, 0]


def test_climate_moves_only_what_is_hit(tmp_path):
    assert sampled(raster(tmp_path / "a.tif", [[0, 4, 0], [0, 2, 3]]), scale=2, shift=0.5) == [0, 4.5, 6.5, 8.5]


def test_a_stack_counts_years_without_events(tmp_path):
    storms = raster(tmp_path / "a.tif", [np.full((2, 3), depth) for depth in (1, 2, 3, 4, 5, 6)])
    short, long = (planned(storms, years=span, existing=4.5).outage_before for span in (20, 200))
    assert short / long == pytest.approx(9.3, abs=0.5)


def test_the_regional_fit_recovers_the_distribution_behind_the_maps(tmp_path):

    truth = stats.genextreme(-0.15, 30, 5)
    maps = {t: raster(tmp_path / f"{t}.tif", np.full((2, 3), truth.isf(1 / t))) for t in (5, 10, 50, 100, 500, 1000)}
    hazard = gf.read_hazard(maps, network=gf.read_network(*street(), **BY_ID))
    assert hazard.parameters == pytest.approx({"location": 30, "scale": 5, "shape": 0.15}, rel=1e-3)
    assert planned(maps, regional=True, existing=40).outage_before == pytest.approx(70 * truth.sf(40), rel=1e-3)


def test_maps_in_different_units_are_refused(tmp_path):
    maps = {years: raster(tmp_path / f"{unit}.tif", DEPTHS, units=[unit]) for years, unit in ((10, "m"), (50, "feet"))}
    with pytest.raises(gf.InputError, match=r"m\.tif is in m, .*feet\.tif is in ft"):
        gf.read_hazard(maps)
    assert "Nothing was converted" in gf.read_hazard(maps, unit="m").warnings[0]


@pytest.mark.parametrize(("code", "options"), [(-9999, {}), (99, {"missing": 99})])
def test_no_data_in_zones(code, options):
    zones = placed(
        [shapely.box(x - 10, -10, x + 10, 10) for x in (100, 200)], ZONE_NO=[101, 102], depth=["2.5", str(code)]
    )
    plan = planned(zones, **options)
    assert (column(plan, "severity")["A"], column(plan, "haz_flag")["B"]) == (2.5, "no data")


def test_the_regional_mean_of_water_levels_takes_the_ground_where_it_is_dry(tmp_path):
    depths = {10: np.where(DEPTHS < 3, 0, DEPTHS), 100: DEPTHS + 1}
    as_depths = {years: raster(tmp_path / f"d{years}.tif", one) for years, one in depths.items()}
    as_levels = {
        years: raster(tmp_path / f"l{years}.tif", np.where(one > 0, one + 50, -9999)) for years, one in depths.items()
    }
    assert planned(as_levels, ground=50, existing=3, regional=True).outage_before == pytest.approx(
        planned(as_depths, existing=3, regional=True).outage_before
    )


def test_the_steps_of_one_storm_are_a_scenario(tmp_path):
    steps = raster(tmp_path / "a.tif", [DEPTHS, 5 - DEPTHS], descriptions=["2023-12-31", "2024-01-01"])
    assert sampled(steps) == [4, 3, 3, 4]
    assert planned(steps).summary["per"] == "event"
