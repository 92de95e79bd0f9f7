"""Small synthetic networks and rasters, in metres from a corner in UTM zone 32."""

import geopandas as gpd
import netCDF4
import numpy as np
import rasterio
import shapely
from rasterio.transform import from_origin

import gridfort as gf

CRS = "EPSG:32632"
CORNER = np.array([500_000.0, 5_400_000.0])


def placed(shapes, **columns):
    shapes = [shapely.from_wkt(one) if isinstance(one, str) else one for one in shapes]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).assign(geometry=lambda frame: frame.translate(*CORNER))


def lines(*paths, **columns):
    return placed([shapely.LineString(one) if isinstance(one, list) else one for one in paths], **columns)


def points(*places, **columns):
    return placed([shapely.Point(one) if isinstance(one, tuple) else one for one in places], **columns)


def street(names=("S", "A", "B", "C")):
    """S feeds A, and A feeds B and C."""
    s, a, b, c = names
    pipes = lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], [(100, 0), (100, 100)], a=[s, a, a], b=[a, b, c])
    nodes = points((0, 0), (100, 0), (200, 0), (100, 100), name=list(names), plant=[1, 0, 0, 0], homes=[0, 10, 20, 40])
    return pipes, nodes


BY_GEOMETRY = {"id": "name", "source": "plant", "customers": "homes"}
BY_ID = BY_GEOMETRY | {"from_": "a", "to": "b"}
AWKWARD = [
    "<script>window.hit=1</script>",
    "</script><img src=x onerror=window.hit=1>",
    "{{ 7*7 }}",
    "{#",
    "${x} $a_b$",
    "`back\\slash\\n`",
    "=1+1",
    "[bold]'\"&amp;",
]
"""Text that some page, style, terminal or spreadsheet would run or swallow."""
STREET_TREE = {"S": None, "A": "S", "B": "A", "C": "A"}


def parents(result):
    nodes = result.nodes
    return dict(zip(nodes["node_id"], nodes["parent_id"].to_numpy(object, na_value=None), strict=True))


def column(result, name):
    return result.nodes.set_index("node_id")[name].to_dict()


def raster(path, values, *, cell=100.0, corner=(-50, 150), crs=CRS, transform=None, dtype="float32", **more):
    """By default the street's nodes lie in the middles of cells: S, A and B in row 1, and C at row 0, column 1."""
    values = np.asarray(values, dtype)
    values = values.reshape(-1, *values.shape[-2:])
    tags = {name: more.pop(name) for name in ("scales", "offsets", "descriptions", "units") if name in more}
    mask = more.pop("mask", None)
    transform = transform or from_origin(*(CORNER + corner), cell, cell)
    shape = dict(zip(("count", "height", "width"), values.shape, strict=True))
    with rasterio.open(path, "w", driver="GTiff", dtype=dtype, crs=crs, transform=transform, **shape, **more) as file:
        file.write(values)
        for name, value in tags.items():
            setattr(file, name, value)
        if mask is not None:
            file.write_mask(np.asarray(mask, bool))
    return path


def graph_network(links, sources, customers, columns=None, **options):
    """Node `i` lies in cell `i` of `site_maps`, and has the id `str(i)`."""
    size = len(customers)
    places = [(100.0 * i, 0.0) for i in range(size)]
    own = {"name": range(size), "plant": np.isin(range(size), sources), "homes": customers}
    pipes = lines(*[[places[a], places[b]] for a, b in links], a=[a for a, _ in links], b=[b for _, b in links])
    return gf.read_network(pipes, points(*places, **own, **columns or {}), **BY_ID, **options)


def site_maps(folder, periods, levels):
    """`levels[i, k]` is the severity at node `i` of `graph_network` in map `k`."""
    return {
        years: raster(folder / f"map{k}.tif", [levels[:, k]], corner=(-50, 50), dtype="float64")
        for k, years in enumerate(periods)
    }


def outage(network, **options):
    """Today's, where each asset fails with a chance of 1 less its column `h`."""
    return gf.fortify(network, "uniform(0,1)", 0, **{"existing": "h"} | options).outage_before


def supplied(network):
    return network.summary["customers"]


def said(result, text):
    return any(text in warning for warning in result.warnings)


def netcdf(path, axes, name="wind", values=None, order=None, attributes=None, more=None, dtype="f4"):
    """`axes` maps each dimension to its values and attributes. `more` are variables along the first."""
    with netCDF4.Dataset(path, "w") as file:
        for axis, (steps, said) in axes.items():
            file.createDimension(axis, len(steps))
            file.createVariable(axis, "f8", (axis,))[:] = steps
            file[axis].setncatts(said)
        for other, steps in (more or {}).items():
            file.createVariable(other, "f8", (next(iter(axes)),))[:] = steps
        said = dict(attributes or {})
        variable = file.createVariable(name, dtype, order or tuple(axes), fill_value=said.pop("_FillValue", None))
        variable.set_auto_maskandscale(False)
        variable[:] = np.transpose(values, [list(axes).index(one) for one in order or axes])
        variable.setncatts(said)
    return path


def planned(hazard, layers=None, **options):
    return gf.fortify(gf.read_network(*layers or street(), **BY_ID), hazard, **{"budget": 0} | options)


def sampled(hazard, **options):
    return planned(hazard, **options).nodes["severity"].tolist()


def storms(folder, severity, **more):
    """`severity[i, s]` is that at node `i` of `graph_network` in event `s`."""
    return raster(folder / "storms.tif", np.transpose(severity)[:, None], corner=(-50, 50), dtype="float64", **more)
