"""The map and the report, in real Chromium with no network."""

import io
import re
import shutil

import numpy as np
import pytest
from PIL import Image

import gridfort as gf
from gridfort.phrases import about, figure, money

from builders import AWKWARD, BY_ID, placed, points, raster, street


@pytest.fixture(scope="module")
def browser(require):
    from playwright.sync_api import sync_playwright

    path = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Open a page. Any script error, or request that leaves the page, fails the test."""
    faults, pages = [], []

    def opened(path, width=1300, requests=faults):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 850}))
        page.on("pageerror", lambda error: faults.append(error))
        page.route(lambda url: url != path.as_uri(), lambda route: (requests.append(route.request.url), route.abort()))
        page.goto(path.as_uri())
        if page.locator("#gf-panel").count():
            page.wait_for_selector("body[data-ready]", state="attached")
        return page

    yield opened
    assert not any(page.evaluate("window.hit") for page in pages)
    for page in pages:
        page.close()
    assert not faults


def card(page):
    return dict(zip(*(page.locator(f"#gf-details {tag}").all_text_contents() for tag in ("dt", "dd")), strict=True))


def find(page, text):
    page.fill("#gf-search input", text)
    page.keyboard.press("Enter")


def pixels(page, colour):
    script = """([r, g, b]) => {
        const canvas = document.querySelector(".gf-canvas");
        const all = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        return all.filter((_, i) => i % 4 == 0 && all[i] == r && all[i + 1] == g && all[i + 2] == b).length;
    }"""
    return page.evaluate(script, list(bytes.fromhex(colour)))


def test_the_slider_moves_through_the_budget_curve(demo, visit):
    plan, folder = demo
    page, curve = visit(folder / "map.html"), plan.curve()
    assert page.text_content("#gf-outage") == figure(plan.outage_after)
    for position in (0, 8, len(curve) - 1):
        page.locator("#gf-slider").fill(str(position))
        page.wait_for_selector(f"#gf-outage:text-is('{about(curve['outage'][position])}')")
        assert page.text_content("#gf-spent") == money(curve["spent"][position], "€")
        assert (pixels(page, "5c0f4e") > 0) == (position > 0)
    page.click("#gf-reset")
    page.wait_for_selector(f"#gf-outage:text-is('{figure(plan.outage_after)}')")


def test_a_click_shows_an_assets_figures_and_lights_its_path(demo, visit):
    plan, folder = demo
    page, node = visit(folder / "map.html"), plan.nodes.query("spend > 0").nlargest(1, "downstream").iloc[0]
    assert not pixels(page, "00c2a8")
    place = plan.nodes.to_crs(4326).geometry[node.name]
    script = "at => window[document.querySelector('.folium-map').id].latLngToContainerPoint(at)"
    page.click(".folium-map", position=page.evaluate(script, [place.y, place.x]))
    assert page.text_content("#gf-details h3") == f"Node {node['node_id']}"
    expected = {
        "Raise to": f"{figure(node['level'])} m",
        "Spend": money(node["spend"], "€"),
        "Customers who rely on it": figure(node["downstream"]),
        "Source": node["source_id"],
        "Risk after": f"1 in {figure(1 / node['p_after'])} years",
    }
    assert expected.items() <= card(page).items()
    assert pixels(page, "00c2a8") > 100 and pixels(page, "111111") > 100


@pytest.mark.parametrize("name", ["map.html", "report.html"])
def test_pages_fit_a_phone(name, demo, visit):
    page = visit(demo[1] / name, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)")


def test_the_report_shows_the_plans_figures(demo, visit):
    plan, folder = demo
    page = visit(folder / "report.html")
    assert [page.text_content(f"#{name}") for name in ("spent", "before", "after")] == [
        money(plan.spent, "€"),
        about(plan.outage_before),
        about(plan.outage_after),
    ]
    assert page.locator("#comparison td:nth-child(3)").all_text_contents() == list(
        map(about, plan.comparison["outage"])
    )
    assert page.locator("#works tr").count() == len(plan.works) + 1
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4


def test_a_basemap_loads_only_when_asked_for(tmp_path, visit):
    gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 1).write(tmp_path, basemap="streets")
    requests = []
    visit(tmp_path / "map.html", requests=requests).wait_for_load_state("networkidle")
    assert requests and all(url.startswith("https://server.arcgisonline.com/") for url in requests)


def test_tiles_of_ones_own_and_a_word_when_they_fail(tmp_path, visit):
    plan, requests = gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 1), []
    plan.write(tmp_path, basemap="http://127.0.0.1:9/{z}/{x}/{y}.tif")
    visit(tmp_path / "map.html", requests=requests).wait_for_selector("text=sent no tiles")
    assert all(re.fullmatch(r"http://127.0.0.1:9/\d+/\d+/\d+.tif", url) for url in requests)
    assert 'basemap = "http://127.0.0.1:9/{z}' in (tmp_path / "study.toml").read_text()
    for wrong, cause in (
        ("https://tiles/{z}.png", "has {z}, {x} and {y}"),
        ("street", "'streets'"),
        ("no.tif", "no such"),
    ):
        with pytest.raises(gf.InputError, match=cause):
            plan.write(tmp_path, basemap=wrong)


@pytest.mark.parametrize("kind", ["picture", "land"])
def test_a_basemap_is_embedded_where_it_lies(kind, tmp_path, visit):
    """It covers the west of the street, and ends between S and A."""
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), "uniform", 0)
    if kind == "land":
        own = placed(["POLYGON ((-200 -200, 50 -200, 50 300, -200 300, -200 -200))"])
    else:
        own = raster(
            tmp_path / "red.tif",
            np.ones((3, 50, 25)) * [[[255]], [[0]], [[0]]],
            cell=10,
            corner=(-200, 300),
            dtype="uint8",
        )
    plan.write(tmp_path / "out", basemap=own)
    page = visit(tmp_path / "out/map.html")
    page.wait_for_timeout(300)
    shot, script = (
        Image.open(io.BytesIO(page.screenshot())),
        "at => window[document.querySelector('.folium-map').id].latLngToContainerPoint(at)",
    )
    corner = page.locator(".folium-map").bounding_box()
    spots = [page.evaluate(script, [one.y, one.x]) for one in points((40, 50), (60, 50)).to_crs(4326).geometry]
    west, east = (shot.getpixel((corner["x"] + at["x"], corner["y"] + at["y"])) for at in spots)
    assert west[0] - west[2] > 25 > east[0] - east[2]
    with pytest.raises(gf.InputError, match="near the network"):
        plan.explore(basemap=placed(["LINESTRING (90000 0, 91000 0)"]))


def test_works_are_named_for_a_reader():
    pipes, nodes = street([1, 2, 3, 4])
    network = gf.read_network(pipes.assign(road=["High St", "High St", "Mill Ln"]), nodes, **BY_ID)
    given = {"line_cost": 1, "exposed": "lines"}
    assert gf.fortify(network, "uniform", 1, **given).works["name"].iloc[0] in (
        "2 lines, 0.1 km east of source 1",
        "3 lines, 0.1 km east of source 1",
    )
    assert gf.fortify(network, "uniform", 1, **given, label="road").works["name"].iloc[0].startswith("High St, Mill Ln")
    with pytest.raises(gf.InputError, match="no column 'raod' for --label"):
        gf.fortify(network, "uniform", 1, label="raod")


def test_only_the_columns_shown_are_embedded(tmp_path):
    pipes, nodes = street()
    secrets = [np.random.default_rng(i).bytes(5000).hex() for i in range(4)]
    for name, frame in (("plain", nodes), ("private", nodes.assign(owner=secrets))):
        gf.fortify(gf.read_network(pipes, frame, **BY_ID), "uniform", 1).explore().save(tmp_path / name)
    assert (tmp_path / "plain").stat().st_size == (tmp_path / "private").stat().st_size


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text(text, tmp_path, visit):
    names = ("S", text, "B", "C")
    path = raster(tmp_path / f"{text.replace('/', '')}.tif", [[0, 4, 0], [0, 2, 3]])
    network, hazard = gf.read_network(*street(names), **BY_ID), gf.read_hazard({10: path, 100: path}, unit=text)
    measures = [{"name": text, "level": 9, "cost": 1}]
    gf.fortify(network, hazard, 2, currency=text, measures=measures).write(tmp_path / "out", title=text)
    network.write(tmp_path / "network", title=text)
    gf.read_hazard(np.arange(1.0, 9), unit=text).write(tmp_path / "fit", title=text)
    for name in ("out/report.html", "fit/fit.html", "network/network.html", "out/map.html"):
        page = visit(tmp_path / name)
        assert page.title() == page.text_content("h1") == text
    find(page, text)
    assert page.text_content("#gf-details h3") == f"Node {text}"
    assert (card(page)["Measure"], card(page)["Raise to"]) == (text, f"9 {text}")
    assert text in visit(tmp_path / "out/report.html").text_content("#works")


@pytest.mark.parametrize("text", AWKWARD[:3])
def test_the_map_replays_an_event(text, tmp_path, visit):
    path = raster(
        tmp_path / "storms.tif", [[[0, 4, 0], [0, 2, 3]], [[0, 1, 0], [0, 1, 1]]], descriptions=(text, "Mild")
    )
    plan = gf.fortify(gf.read_network(*street(), **BY_ID), path, 2, years=9, existing=2, dispersion=0.3)
    plan.write(tmp_path / "out")
    page, worst = visit(tmp_path / "out/map.html"), plan.worst_events.iloc[0]
    page.select_option("#gf-replay select", index=1)
    assert text in page.text_content("#gf-replay option:checked") and worst["event"] == text
    assert all(figure(round(worst[name])) in page.text_content("#gf-replay p") for name in ("before", "after"))
    assert text in visit(tmp_path / "out/report.html").text_content("#worst-events")


def test_the_map_and_the_report_show_who_gains(wind, visit):
    plan, folder = wind
    page, area = visit(folder / "map.html"), plan.areas.to_crs(4326).iloc[0]
    page.click("[data-view=districts]")
    script, place = (
        "at => window[document.querySelector('.folium-map').id].latLngToContainerPoint(at)",
        area.geometry.centroid,
    )
    page.wait_for_selector(".leaflet-districts-pane path")
    page.click(".folium-map", position=page.evaluate(script, [place.y, place.x]))
    assert page.text_content("#gf-details h3") == area["area"] and figure(area["outage_after"]) in page.text_content(
        "#gf-details p"
    )
    report = visit(folder / "report.html", width=375)
    assert report.locator("#totals td:nth-child(3)").all_text_contents() == list(map(figure, plan.totals["after"]))
    assert report.locator("#projects .own td").nth(2).text_content() == figure(plan.spent)
    assert report.evaluate("document.documentElement.scrollWidth") <= 375


def test_notebook_maps_draw_inside_their_frame(demo, tmp_path, visit):
    for number, result in enumerate((demo[0], gf.Network(demo[0]._found.network), gf.Hazard(demo[0]._found.hazard))):
        (path := tmp_path / f"{number}.html").write_text('<meta charset="utf-8">' + result.explore()._repr_html_())
        frame = visit(path).frame_locator("iframe")
        frame.locator("body[data-ready]").wait_for(state="attached")
        assert frame.locator("#gf-legend li").count() > 2


def test_the_slider_goes_through_the_years_of_a_programme(visit, tmp_path):
    floods = {years: raster(tmp_path / f"{years}.tif", np.full((2, 3), depth)) for years, depth in ((2, 0.1), (100, 1))}
    hazards = {"flood": {"hazard": floods, "unit": "m"}, "wind": {"hazard": "gumbel_r(20,3)", "existing": 30}}
    network = gf.read_network(*street(), **BY_ID)
    plan = gf.fortify(network, hazards, yearly_budget=[1.5, 0.5, 0.5], first_year=2030, gap=0.05)
    plan.write(tmp_path / "out")
    page, first = visit(tmp_path / "out" / "map.html"), plan.programme.iloc[0]
    page.click("[data-view=years]")
    assert "2031" in page.inner_text("#gf-legend") and page.inner_text("#gf-budget-label").startswith("2032")
    find(page, "S")
    assert (card(page)["Year of the work"], card(page)["Hazard"]) == ("2030", "flood")
    page.fill("#gf-slider", "0")
    page.wait_for_function("document.getElementById('gf-budget-label').textContent.startsWith('2030')")
    assert page.inner_text("#gf-outage") == figure(first["outage"])
    report = visit(tmp_path / "out" / "report.html")
    assert report.locator("#years tr").count() == 5 and report.locator("#hazards tr").count() == 4
