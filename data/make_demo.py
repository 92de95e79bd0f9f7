"""Make the demo study in data/demo. Needs `pip install pandapower`, besides gridfort's own dependencies.

The network is pandapower's `mv_oberrhein`. Everything else is synthetic: the flood, the customers and the costs.
"""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandapower.networks
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy import ndimage

FOLDER = Path(__file__).parent / "demo"
CRS = "EPSG:25832"
CELL = 50.0
WATER_LEVELS = {10: 1.1, 50: 2.3, 100: 2.9, 500: 4.1}
"""Metres above the river's bank, by return period."""


def network(rng: np.random.Generator) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    net = pandapower.networks.mv_oberrhein()
    buses = net.bus.drop(index=net.trafo["hv_bus"])
    load = net.load.groupby("bus")["p_mw"].sum().reindex(buses.index, fill_value=0.0)
    kind = np.select([buses.index.isin(net.trafo["lv_bus"]), load > 0], ["substation", "transformer"], "cabinet")
    name = dict(
        zip(
            buses.index,
            (f"{one[0].upper()}{number}" for one, number in zip(kind, buses.index, strict=True)),
            strict=True,
        )
    )
    columns = {
        "name": list(name.values()),
        "type": kind,
        "customers": np.round(load.to_numpy() * 500 * rng.uniform(0.6, 1.4, len(load))).astype(int),
        "plinth_m": np.where(kind == "substation", 0.8, rng.choice([0.1, 0.2, 0.3, 0.5], len(load))),
    }
    stations = gpd.GeoDataFrame(columns, geometry=shapely.from_geojson(buses["geo"].to_numpy()), crs=4326)
    opened = net.switch.query("et == 'l' and not closed")["element"]
    columns = {
        "name": [f"K{number}" for number in net.line.index],
        "from_name": net.line["from_bus"].map(name).to_numpy(),
        "to_name": net.line["to_bus"].map(name).to_numpy(),
        "is_open": net.line.index.isin(opened),
    }
    cables = gpd.GeoDataFrame(columns, geometry=shapely.from_geojson(net.line["geo"].to_numpy()), crs=4326)
    return stations.to_crs(CRS), cables.to_crs(CRS)


def write_floods(bounds: np.ndarray, rng: np.random.Generator) -> None:
    """A made-up river and its tributary wind through made-up ground."""
    (left, bottom), (right, top) = (
        np.round((bounds.reshape(2, 2) + np.array([[-12_000, -4000], [12_000, 4000]])) / CELL) * CELL
    )
    x, y = np.meshgrid(np.arange(left, right, CELL), np.arange(top, bottom, -CELL))
    middle, share = bounds.reshape(2, 2).mean(axis=0), np.linspace(-1.2, 1.2, 400)
    river = middle + np.column_stack(
        [5000 * share + 1500 * np.sin(7 * share) + 400 * np.sin(19 * share), 13_000 * share]
    )
    brook = river[205] + np.column_stack(
        [-9000 * (share + 1.2), -2500 * (share + 1.2) + 700 * np.sin(9 * (share + 1.2))]
    )
    away = [shapely.distance(shapely.points(x, y), shapely.LineString(course)) for course in (river, brook)]
    bumps = ndimage.gaussian_filter(rng.normal(size=x.shape), 9)
    ground = np.maximum(np.minimum(away[0] / 900, 0.4 + away[1] / 450) + 0.35 * bumps / bumps.std(), 0)
    profile = {"driver": "GTiff", "width": x.shape[1], "height": x.shape[0], "count": 1, "dtype": "int16", "crs": CRS}
    for years, water in WATER_LEVELS.items():
        with rasterio.open(
            FOLDER / f"synthetic_flood_{years}yr.tif",
            "w",
            transform=from_origin(left, top, CELL, CELL),
            compress="deflate",
            predictor=2,
            **profile,
        ) as raster:
            raster.write(np.round(np.maximum(water - ground, 0) * 100).astype("int16"), 1)
            raster.scales, raster.units = (0.01,), ("m",)
            raster.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic flood depth. Not a real flood map.")


def write_gauge(rng: np.random.Generator) -> None:
    """Sixty years of synthetic peaks, from a Gumbel distribution."""
    peaks = np.maximum(rng.gumbel(1.35, 0.75, 60), 0.05)
    rows = "".join(f"{year},{peak:.2f}\n" for year, peak in enumerate(peaks, 1965))
    (FOLDER / "synthetic_gauge.csv").write_text("# Synthetic yearly peaks. Not a real gauge.\nyear,level (m)\n" + rows)


if __name__ == "__main__":
    generator = np.random.default_rng(7)
    points, lines = network(generator)
    (FOLDER / "network.gpkg").unlink(missing_ok=True)
    points.to_file(FOLDER / "network.gpkg", layer="stations", VERSION="1.3")
    lines.to_file(FOLDER / "network.gpkg", layer="cables")
    write_floods(lines.total_bounds, generator)
    write_gauge(generator)
