"""Maps and event sets in the forms of agencies. The street's nodes S, A, B and C should read 1, 2, 3 and 4."""

import gzip
import zipfile

import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy import sparse

import gridfort as gf

from builders import CORNER, CRS, column, lines, netcdf, placed, planned, points, raster, said, sampled, street

DEPTHS = np.array([[9.0, 4, 9], [1, 2, 3]])
CELLS = points(*[(x, y) for y in (100, 0) for x in (0, 100, 200)])
LON, LAT = np.array([8.9, 9.0, 9.1]), np.array([48.65, 48.75, 48.85])
AXES = {"lat": (LAT, {"units": "degrees_north"}), "lon": (LON, {"units": "degrees_east"})}


def grid_table(**columns):
    at = CELLS.to_crs(4326).geometry
    return pd.DataFrame({"lon": at.x, "lat": at.y, **columns})


def street_at(lon, lat):
    zone = gpd.GeoSeries.from_xy([lon], [lat], crs=4326)
    zone = zone.to_crs(zone.estimate_utm_crs())
    shift = np.array([zone.x[0], zone.y[0]]) - CORNER
    return [one.assign(geometry=one.translate(*shift)).set_crs(zone.crs, allow_override=True) for one in street()]


def test_points_of_a_map_in_tables_and_layers(tmp_path):
    grid_table(pga=DEPTHS.ravel()).to_csv(tmp_path / "a.csv", index=False)
    plane = pd.DataFrame({"x": CELLS.geometry.x, "y": CELLS.geometry.y, "pga": DEPTHS.ravel()}).sample(
        frac=1, random_state=1
    )
    assert sampled(tmp_path / "a.csv") == sampled(CELLS.assign(pga=DEPTHS.ravel())) == [1, 2, 3, 4]
    assert sampled(plane, hazard_crs=CRS) == [1, 2, 3, 4]
    assert sampled(plane.query("pga != 3"), hazard_crs=CRS) == [1, 2, 0, 4]
    assert planned(plane, hazard_crs=CRS, line_cost=1).lines["severity"].tolist() == [2, 3, 4]
    with pytest.raises(gf.InputError, match="does not overlap"):
        planned(grid_table(pga=DEPTHS.ravel()).assign(lon=lambda table: table["lon"] + 1))


def test_openquakes_chances_are_return_periods(tmp_path):
    table = grid_table(**{"PGA-0.1": DEPTHS.ravel() / 10, "PGA-0.02": DEPTHS.ravel() / 5, "SA(1.0)-0.1": 0.5})
    (tmp_path / "a.csv").write_text('#,,"kind=mean, investigation_time=50.0"\n' + table.to_csv(index=False))
    assert planned(tmp_path / "a.csv", value="PGA-0.1", existing=0.35).outage_before == pytest.approx(40 / 475)
    assert (
        "maps for 475, 2,470 years" in gf.read_hazard(tmp_path / "a.csv", value="PGA").summary["hazard"]["description"]
    )


def test_a_shakemap(shared):
    text = (path := shared / "bay-area" / "loma_prieta_grid.xml").read_text()
    cells = np.loadtxt(text[text.index("<grid_data>") + 11 : text.index("</grid_data>")].splitlines())
    lon, lat, pga = cells[cells[:, 2].argmax(), :3]
    plan = planned(path, street_at(lon, lat), value="PGA")
    assert (plan.nodes["severity"].tolist(), plan.summary["hazard"]["unit"]) == ([pga] * 4, "%g")


def test_tiles_in_a_zip_and_chances_in_percent(tmp_path):
    west, east = (
        raster(tmp_path / "rp100_w.tif", DEPTHS[:, :2]),
        raster(tmp_path / "rp100_e.tif", DEPTHS[:, 2:], corner=(150, 150)),
    )
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.write(west, west.name)
        archive.write(east, east.name)
    (tmp_path / "ten.tif.gz").write_bytes(gzip.compress(raster(tmp_path / "ten.tif", DEPTHS / 2).read_bytes()))
    for hazard in (
        [west, east],
        [f"1%={west}", f"100={east}"],
        [f"1%={tmp_path}/tiles.zip", f"10%={tmp_path}/ten.tif.gz"],
    ):
        plan = planned(hazard)
        assert plan.nodes["severity"].tolist() == [1, 2, 3, 4] and plan.nodes["haz_flag"].isna().all()
    assert "maps for 10, 100 years" in plan.summary["hazard"]["description"]


def test_half_years_in_names(tmp_path):
    maps = [raster(tmp_path / f"coast_rp{name}.tif", DEPTHS) for name in ("0001_5", "0025_0")]
    assert planned(maps).outage_before == pytest.approx(70 / 1.5)


def test_a_grid_that_runs_past_180(tmp_path):
    turn = 2 * np.pi * 6378137
    path = raster(
        tmp_path / "a.tif", [np.arange(200)], crs=3857, transform=from_origin(turn * 120.5 / 360, 9e6, turn / 360, 9e6)
    )
    assert sampled(path, layers=street_at(-75, 30)) == [164] * 4
    axes = AXES | {"lon": ([178, 179, 180, -179, -178], {"units": "degrees_east"})}
    assert sampled(netcdf(tmp_path / "a.nc", axes, values=[np.arange(5)] * 3), layers=street_at(-179, 48.75)) == [3] * 4


def test_codes_in_maps_are_dropped_or_named(tmp_path):
    plan = planned(raster(tmp_path / "a.tif", [[9, 4, 999], [1, 999, 3]], nodata=-9999), line_cost=1)
    assert plan.nodes["severity"].tolist() == [1, 0, 3, 4] and said(plan, "999 stands far above")
    assert plan.lines["severity"].tolist() == [1, 3, 4]
    assert said(planned(raster(tmp_path / "b.tif", [[9, 4, 500], [1, 500, 3]])), "give --missing 500")
    assert sampled(raster(tmp_path / "c.tif", [[140, 95, 80], [60, 99, 10]])) == [60, 99, 10, 95]
    assert sampled(raster(tmp_path / "d.tif", [[9, 4, 9], [1, 9999, 3]], nodata=-1))[1] == 9999


def test_classes_and_bands(tmp_path):
    path = raster(tmp_path / "a.tif", [[0, 4, 0], [1, 2, 3]], dtype="uint8")
    assert said(planned(path), "give each its own, as in --classes")
    assert sampled(path, classes=["1=0.15,2=0.3", "3=0.6,4=2"]) == [0.15, 0.3, 0.6, 2]
    with pytest.raises(gf.InputError, match="no severity for 3, 4"):
        planned(path, classes={1: 0.15, 2: 0.3})
    boxes = [shapely.Point(at).buffer(9) for at in ((0, 0), (100, 0), (200, 0), (100, 100))]
    zones = placed(boxes, depth_class=[1, 2, 3, 4], band=["< 0.15 m", "15 - 30 cm", "0,3 to 0,6 m", "> 1.2m"])
    zones.loc[2, "band"] = "0.3 to 0.6 m"
    assert sorted(sampled(zones)) in (pytest.approx([0.15, 0.3, 0.6, 1.2]), pytest.approx([15, 30, 60, 120]))
    assert sampled(zones.assign(risk=list("llhh")), classes="l=1,h=2") == [1, 1, 2, 2]
    assert sampled(zones, value=1.5, where="depth_class=2,4") == [0, 1.5, 0, 1.5]


@pytest.mark.parametrize(
    "attributes", [{"missing_value": 500, "_FillValue": -1}, {"valid_max": 100}, {"valid_range": [0, 100]}]
)
@pytest.mark.parametrize("order", [("lat", "lon"), ("lon", "lat")])
def test_what_cf_masks(attributes, order, tmp_path):
    path = netcdf(tmp_path / "a.nc", AXES, values=np.full((3, 3), 500), order=order, attributes=attributes)
    assert planned(path).nodes["haz_flag"].tolist() == ["no data"] * 4


@pytest.mark.parametrize(
    ("units", "calendar", "steps", "first", "last"),
    [
        ("days since 2000-12-31 12:00", "standard", [0.6, 730], 2001, 2002),
        ("hours since 1-1-1 00:00:0.0", "standard", [17_531_664 - 12, 17_531_664 + 9000], 2000, 2002),
        ("days since 2001-01-01", "gregorian", [-0.5, 400], 2000, 2002),
        ("days since 1900-01-01", "366_day", [36_599, 37_000], 1999, 2001),
        ("days since 1900-01-01", "NOLEAP", [36_500, 37_300], 2000, 2002),
        ("days since 1999-12-31", "noleap", [1, 731], 2000, 2002),
    ],
)
def test_cf_times(units, calendar, steps, first, last, tmp_path):
    axes = {"time": (steps, {"units": units, "calendar": calendar})} | AXES
    assert said(gf.read_hazard(netcdf(tmp_path / "a.nc", axes, values=np.ones((2, 3, 3)))), f"cover {first} to {last}")


@pytest.mark.parametrize("order", [("time", "lat", "lon"), ("time", "lon", "lat"), ("lat", "lon", "time")])
@pytest.mark.parametrize("steps", [np.arange(0.0, 60, 10), np.array([59.0, 49, 30, 20, 9, 0])], ids=["even", "uneven"])
def test_any_order_of_axes_with_equal_ranges(order, steps, tmp_path):
    axes = {"time": ([0, 400], {"units": "days since 2001-01-01"})} | {name: (steps, AXES[name][1]) for name in AXES}
    path = netcdf(tmp_path / "a.nc", axes, values=[steps[:, None] + steps / 100] * 2, order=order)
    assert sampled(path) == pytest.approx(
        [steps[np.abs(steps - 49).argmin()] + steps[np.abs(steps - 9).argmin()] / 100] * 4
    )


def test_a_netcdf_series_at_one_place_is_a_record(tmp_path):
    peaks = np.random.default_rng(0).gumbel(20, 3, 30).astype("f4")
    path = netcdf(
        tmp_path / "a.nc", {"time": (np.arange(30) * 365.25 + 99, {"units": "days since 1980-01-01"})}, values=peaks
    )
    assert gf.read_hazard(path).parameters == pytest.approx(gf.read_hazard(peaks.astype(float)).parameters)


def test_the_hours_in_a_grib_file_are_dated(tmp_path):
    times = [f"{year}-09-10T{hour:02d}:00:00Z" for year in (2011, 2012, 2013, 2014) for hour in (0, 6)]
    grid = {"width": 3, "height": 3, "count": 8, "dtype": "float32", "crs": 4326, "transform": from_origin(8, 50, 1, 1)}
    said_of = {f"BAND_{i}_IDS": f"CENTER=7 REF_TIME={time}" for i, time in enumerate(times, 1)}
    with rasterio.open(tmp_path / "a.grib2", "w", driver="GRIB", **grid, **said_of) as file:
        file.write(np.array([20, 30, 40, 41, 20, 25, 22, 21], "f4")[:, None, None] * np.ones((3, 3), "f4"))
    plan = planned(tmp_path / "a.grib2", existing=30)
    assert (plan.summary["hazard"]["years"], plan.outage_before) == (4, pytest.approx(70 * 2 / 5))


def test_real_grib_files(shared):
    assert sampled(shared / "agencies" / "ds.waveh.5.grib", layers=street_at(-80, 26))[0] == pytest.approx(0.9)
    with pytest.raises(gf.InputError, match="say which variable.*2T"):
        gf.read_hazard(shared / "agencies" / "cams-egg4-monthly.grib")
    assert said(gf.read_hazard(shared / "agencies" / "cams-egg4-monthly.grib", value="2t"), "The 2 maps cover")


RATES, FACTORS = np.array([0.1, 0.002, 0.02]), np.array([1, 3, 2])
EVENTS = FACTORS[:, None] * DEPTHS.ravel()


def event_set(form, folder):
    if form == "climada":
        with h5py.File(folder / "a.h5", "w") as file:
            matrix = sparse.csr_array(EVENTS)
            for name in ("data", "indices", "indptr"):
                file[f"intensity/{name}"] = getattr(matrix, name)
            file["intensity"].attrs["shape"], file["frequency"] = EVENTS.shape, RATES
            file["centroids/lon"], file["centroids/lat"] = grid_table()["lon"], grid_table()["lat"]
        return folder / "a.h5"
    if form == "netcdf":
        at = grid_table()
        axes = {
            "event": ([1, 2, 3], {}),
            "lat": (at["lat"][::3], AXES["lat"][1]),
            "lon": (at["lon"][:3], AXES["lon"][1]),
        }
        return netcdf(folder / "a.nc", axes, values=EVENTS.reshape(3, 2, 3), more={"rate": RATES})
    places = grid_table() if form == "places" else pd.DataFrame({"node_id": ["S", "C", "S", "S", "A", "B"]})
    table = pd.concat([places.assign(event=f"T{i + 1}", rate=RATES[i], depth=EVENTS[i]) for i in range(3)])
    table[(table["depth"] % 9 > 0) | (table.index == 5) | (form == "places")].to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


@pytest.mark.parametrize("form", ["climada", "netcdf", "places", "ids"])
def test_events_with_their_rates(form, tmp_path):
    plan = planned(event_set(form, tmp_path), existing=5)
    failing = {"S": 0, "A": 0.002, "B": 0.022, "C": 0.022}
    assert column(plan, "p_before") == pytest.approx(
        {name: -np.expm1(-rate) for name, rate in failing.items()}, rel=1e-4
    )
    assert plan.summary["hazard"]["events_per_year"] == pytest.approx(RATES.sum())
    assert plan.write(tmp_path / "out")


def test_severities_by_id_must_name_the_networks_own(tmp_path):
    with pytest.raises(gf.InputError, match="places that the network lacks, such as Z"):
        planned(pd.DataFrame({"node": ["A", "B", "Z"], "depth": [1, 2, 3]}))
    spur = lines([(0, 0), (100, 0)], a=["S"], b=["A"]), street()[1][:2]
    assert planned(pd.DataFrame({"node": ["A", "S"], "depth": [2, 1]}), spur, line_cost=1).lines[
        "severity"
    ].tolist() == [2]


def test_climadas_florida(shared, tmp_path):
    hazard = gf.read_hazard(shared / "agencies" / "tc_fl_1990_2004.h5")
    assert said(hazard, "216 events at 2,500 points, with a highest severity of 72.748 m/s")
    assert hazard.summary["hazard"]["events_per_year"] == pytest.approx(1.16757, abs=1e-5)
    assert hazard.write(tmp_path)


@pytest.mark.parametrize(
    ("header", "rates"),
    [("rate (%)", 100 * RATES), ("frequency (years)", 1 / RATES), ("rate (per 1000 years)", 1000 * RATES)],
)
@pytest.mark.parametrize("event", ["Flood event", "run"])
def test_rates_in_other_units_for_one_listed_place(header, rates, event):
    table = pd.DataFrame(
        {event: list("abc"), header: [f"{one:E}" for one in rates], "node_id": "C", "depth": 4 * FACTORS}
    )
    assert planned(table, existing=5, value="depth").outage_before == pytest.approx(-40 * np.expm1(-0.022), rel=1e-4)


def test_openquakes_curves(tmp_path):
    levels = np.geomspace(0.005, 2, 15)
    table = grid_table(depth=0.0, **{f"poe-{one:.7f}": -np.expm1(-50 * 1e-4 * one**-2) for one in levels})
    (tmp_path / "a.csv").write_text("#,investigation_time=50.0\n" + table.to_csv(index=False, float_format="%.6E"))
    assert planned(tmp_path / "a.csv", existing=0.2).outage_before == pytest.approx(70 * 1e-4 / 0.2**2, rel=0.02)
