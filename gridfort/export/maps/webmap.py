"""The interactive maps of a plan, a network and a hazard: the data that their scripts in web/ draw."""

from __future__ import annotations

import io
import json

import folium
import numpy as np
import shapely
from PIL import Image

from ...files.json_values import Json, plain
from ...files.vectors.crs import is_unplaced
from ...given import LayerInput
from ...hazard.model import Hazard
from ...network.model import Network
from ...network.topology import Topology
from ...results.plan import Choice, Replay, Results, spread
from .. import legend, palette
from ..charts.rendering import data_uri
from ..text import overview, sentences
from . import districts
from .backdrop import Basemap
from .overlay import Overlay, overlay
from .page import packed, packed_texts, page_of
from .scene import Scene, degrees, mercator, padded

_MOST_BYTES = 12_000_000
_MOST_PROBLEMS = 2_000


def basemap_for(topology: Topology, scene: Scene, given: LayerInput) -> Basemap:
    return Basemap.of(given, scene.surroundings, is_placed=not is_unplaced(topology.features.plane.native))


def _geometry(topology: Topology, scene: Scene) -> Json:
    """Places go as whole steps from a corner, a billionth of the extent each but no finer than a centimetre."""
    bounds, graph = scene.bounds(0), topology.graph
    step = max(float(np.ptp(bounds, axis=0).max()) / 1e9, 0.01)
    nodes, vertices = (np.nan_to_num((xy - bounds[0]) / step, nan=-1).round() for xy in (scene.nodes, scene.vertices))
    whole = {
        "x": nodes[:, 0],
        "y": nodes[:, 1],
        "vx": vertices[:, 0],
        "vy": vertices[:, 1],
        "first": scene.first,
        "strokeEdge": scene.edge,
    }
    whole |= {
        "a": graph.ends[:, 0],
        "b": graph.ends[:, 1],
        "row": topology.edge_row,
        "open": topology.supply.is_open,
        "source": topology.supply.source,
    }
    return {name: packed(values, "int") for name, values in whole.items()} | {
        "origin": bounds[0],
        "isUnplaced": is_unplaced(topology.features.plane.native),
        "step": step,
        "ids": packed_texts(graph.ids.tolist()),
        "lineIds": packed_texts(topology.line_ids.tolist()),
        "customers": packed(topology.customers, "float"),
        "length": packed(graph.length, "float", rough=True),
        "zone": None if (zones := topology.zones) is None else packed(np.append(zones.node, zones.edge) + 1, "int"),
    }


def _overlay(found: Overlay | None) -> Json | None:
    if found is None:
        return None
    pictures = []
    for classes, key in zip(found.pictures, found.legends, strict=True):
        image, data = Image.fromarray(classes), io.BytesIO()
        image.putpalette(bytes(3) + b"".join(bytes.fromhex(colour[1:]) for colour in key.colours))
        image.save(data, "png", transparency=0)
        pictures.append(data_uri(data.getvalue(), "png"))
    return {
        "bounds": degrees(found.bounds)[:, ::-1],
        "labels": found.labels,
        "pictures": pictures,
        "legends": [vars(one) for one in found.legends],
        "shown": found.shown,
    }


def _stop(topology: Topology, choice: Choice, measures: list[str], rough: bool) -> Json:
    """One position of the slider."""
    look = choice.layout()
    stop: Json = {name: packed(getattr(look, name), "float", rough=rough) for name in ("rise", "spend", "chance")}
    stop["edge"] = packed(look.edge - topology.supply.edge, "int")
    if measures:
        number = {name: i for i, name in enumerate(measures)}
        stop["measure"] = packed(np.array([number.get(name, -1) for name in look.measure]), "int")
    return stop | {
        "budget": choice.budget,
        "spent": choice.spent,
        "outage": choice.outage,
        "loss": choice.loss,
        "raised": int((look.rise > 0).sum()),
    }


def _minutes(results: Results) -> Json:
    found, topology = results.by_asset(), results.network.topology
    named = zip(("minutesBefore", "minutesAfter"), found.minutes or (), strict=False)
    return {name: packed(spread(topology, found.place, own, np.nan), "float", rough=True) for name, own in named}


def _replay(event: Replay, pictures: list[str]) -> Json:
    chances = {"today": event.chance_before, "planned": event.chance_after}
    figures = {"name": event.name, "before": event.before, "after": event.after}
    figures["picture"] = pictures.index(event.name) if event.maps is not None and event.name in pictures else None
    return figures | {name: packed(np.round(own, 3), "float", rough=True) for name, own in chances.items()}


def plan_map(results: Results, scene: Scene, hazard: Overlay | None, title: str | None, basemap: Basemap) -> folium.Map:
    topology, by_asset, measures = results.network.topology, results.by_asset(), results.measures
    works = results.works().head(8)
    data = _geometry(topology, scene) | {
        "kind": "plan",
        "title": sentences.title(results, title),
        "headline": sentences.headline(results),
        "proof": " ".join(filter(None, (sentences.proof(results), sentences.sampling(results)))),
        "per": sentences.per(results),
        "scenario": not results.is_yearly,
        "unit": sentences.level_unit(results),
        "currency": sentences.currency(results),
        "aim": results.aim,
        "before": results.today.outage if results.aim == "customers" else results.today.loss,
        "districts": districts.for_the_page(results, scene),
        **_minutes(results),
        "today": _stop(topology, results.today, [], False),
        "edge": packed(topology.supply.edge, "int"),
        "levelNow": packed(spread(topology, by_asset.place, by_asset.level_now, np.nan), "float"),
        "work": packed(spread(topology, by_asset.place, by_asset.work, 0), "int"),
        "works": works.assign(ids=sentences.work_names(works))[["work", "ids", "spend", "customers"]]
        .assign(leader=legend.leaders(results, len(works)))
        .to_dict("records"),
        "measures": measures,
        "riseClasses": vars(legend.rise_classes(results)),
        "measureClasses": vars(named) if (named := legend.measure_classes(results)) else None,
        "eventClasses": vars(palette.in_one_event(by_chance=results.by_chance)),
        "byChance": results.by_chance,
        "isRate": results.counts_each_event,
        "replays": [_replay(one, hazard.labels if hazard else []) for one in results.replays()],
        "riskClasses": vars(legend.risk_classes(results)),
        "overlay": _overlay(hazard),
        "warnings": results.warnings,
    }
    if results.hazards and by_asset.hazard is not None:
        data["hazards"] = [{"name": name, "unit": one.unit or ""} for name, one in results.hazards.items()]
        each = np.transpose([one.measure for one in by_asset.parts.values()])
        joined = np.array([" and ".join(dict.fromkeys(filter(None, own))) for own in each], object)
        data["allMeasures"] = packed_texts(spread(topology, by_asset.place, joined, None).tolist())
        data["hazard"] = packed(spread(topology, by_asset.place, by_asset.hazard, 0), "int")
    if years := legend.year_classes(results):
        data |= {"yearClasses": vars(years), "year": packed(legend.years(results), "int")}
    own, others = _years(results) if results.programme else _budgets(results)
    sizes = [len(json.dumps(plain(part))) for part in (data, own, others)]
    room = max(2, int(len(others) * (_MOST_BYTES - sizes[0] - sizes[1]) / sizes[2]))
    thinned = [scene.thinned]
    if room < len(others):
        what = "years" if results.programme else "budgets that were planned"
        thinned.append(f"To keep this page small, the slider shows {room + 1} of the {len(others) + 1} {what}.")
        others = [others[round(i)] for i in np.linspace(0, len(others) - 1, room)]
    stops = sorted([*others, own | {"own": True}], key=lambda stop: stop["year" if results.programme else "budget"])
    data |= {"stops": stops, "thinned": list(filter(None, thinned))}
    return page_of(data, scene.bounds(0.02), basemap)


def _years(results: Results) -> tuple[Json, list[Json]]:
    """The last year's position of the slider, and the others."""
    assert results.programme is not None
    stops, years = [], results.programme.table()
    for year, spent, (today, then) in zip(years["year"], years["spent"], results.programme.stops(), strict=True):
        before = today.outage if results.aim == "customers" else today.loss
        stop = _stop(results.network.topology, then, results.measures, True)
        stops.append(stop | {"year": year, "added": spent, "before": before})
    return stops[-1], stops[:-1]


def _budgets(results: Results) -> tuple[Json, list[Json]]:
    topology, measures = results.network.topology, results.measures
    own = _stop(topology, results.plan, measures, False) | {
        "budget": results.plan.spent if results.best else results.plan.budget,
    }
    others = [
        _stop(topology, one, measures, True)
        for one in results.curve()
        if results.best or one.budget != results.plan.budget
    ]
    return own, others


def network_map(network: Network, title: str | None, basemap: LayerInput) -> folium.Map:
    topology, problems = network.topology, network.problems
    scene, problems = Scene.of(topology), problems[problems.geometry.notna() & (problems["grade"] == "warning")]
    shown = problems.head(_MOST_PROBLEMS)
    places = degrees(mercator(shapely.get_coordinates(shown.geometry.values), topology.features.plane.native))[:, ::-1]
    cut = f"The first {len(shown):,} of {len(problems):,} problems are marked." if len(shown) < len(problems) else None
    data = _geometry(topology, scene) | {
        "kind": "network",
        "title": title or "Network check",
        "headline": sentences.network_line(network.summary) + ".",
        "proof": " ".join(f"{label} {text}." for label, text in overview.of_network(network) if label == "A fault"),
        "edge": packed(topology.supply.edge, "int"),
        "shade": None if topology.zones is None else packed(legend.zone_shades(topology.zones), "int"),
        "problems": [{"at": at, "message": message} for at, message in zip(places, shown["message"], strict=True)],
        "warnings": network.warnings,
        "thinned": list(filter(None, (scene.thinned, cut))),
    }
    return page_of(data, scene.bounds(0.02), basemap_for(topology, scene, basemap))


def hazard_map(hazard: Hazard, title: str | None, basemap: LayerInput) -> folium.Map:
    places = hazard.extent
    bounds = padded(mercator(places.vertices[0], places.crs), 0.05)
    data = {
        "kind": "hazard",
        "title": title or "Hazard",
        "headline": f"From {hazard.description}.",
        "warnings": hazard.warnings,
        "thinned": [],
    }
    return page_of(data | {"overlay": _overlay(overlay(hazard, bounds, 100))}, bounds, Basemap.of(basemap, bounds))
