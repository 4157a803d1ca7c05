"""The map's backdrop in Chromium. Its street map comes from a tile server on loopback, and never from another."""

import io
import math
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice

import pytest

from tests import browsing
from tests.analysis.report.folders import record
from tests.scenarios.town import MARKUP, PLACES, town
from tests.support import shuttle, simulate, waiting
from vertisync import plan
from vertisync.analysis.report import write_report

Image = pytest.importorskip("PIL.Image")
pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser

TILE_COLOUR = (0, 0, 0)


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.is_broken:
            self.send_error(503)
            return
        picture = io.BytesIO()
        Image.new("RGB", (256, 256), TILE_COLOUR).save(picture, "PNG")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(picture.getvalue())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        tiles.asked, tiles.is_broken, tiles.host = [], False, f"127.0.0.1:{tiles.server_address[1]}"
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        yield tiles
        tiles.shutdown()


def record_first_step(folder, scenario):
    """Its report has the whole map, and none of the charts that take most of a page's time."""
    record(folder, list(islice(simulate(scenario, "fcfs"), 4)))


@contextmanager
def town_page(browser, folder, server):
    """From the recording alone. The page may ask the tile server, and the console may tell of its failures."""
    tiles = {"map.tiles": f"http://{server.host}/{{z}}/{{x}}/{{y}}.png", "map.tiles_credit": f"Tiles {MARKUP}"}
    record_first_step(folder, town(folder, tiles))
    for name in ("town.geojson", "scenario.toml"):
        (folder / name).unlink()
    url = write_report(folder).as_uri()
    with browser.new_context(viewport={"width": browsing.WIDE, "height": 900}) as context:
        page, errors, asked = context.new_page(), [], []
        page.set_default_timeout(browsing.PATIENCE_MS)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(url)
        page.wait_for_selector(browsing.READY)
        assert page.get_by_role("button", name="Street map").get_attribute("title").endswith(server.host)
        yield page
        assert errors == []
        assert [each for each in asked if not each.startswith((url, "data:", f"http://{server.host}/"))] == []


def settled(page):
    page.wait_for_function("!document.querySelector('.streets [data-state=loading]')")


def middles(page):
    boxes = [mark.bounding_box() for mark in page.locator(".vertiport circle").all()]
    return [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]


def where_the_tiles_put(page, lat, lon):
    """By each tile on the page, with the formula that tile servers use."""
    east = (lon + 180) / 360
    south = (1 - math.log(math.tan(math.pi / 4 + math.radians(lat) / 2)) / math.pi) / 2
    for tile in page.locator(".streets img").all():
        level, column, row = map(int, tile.get_attribute("src").removesuffix(".png").split("/")[-3:])
        across, down, box = east * 2**level - column, south * 2**level - row, tile.bounding_box()
        if 0 <= across < 1 and 0 <= down < 1:
            return box["x"] + across * box["width"], box["y"] + down * box["height"]
    return None


def test_no_tile_is_asked_for_until_the_button_is_pressed_and_then_they_fit_at_every_zoom(browser, tmp_path, server):
    with town_page(browser, tmp_path, server) as page:
        button, credit = page.get_by_role("button", name="Street map"), page.get_by_text(f"Tiles {MARKUP}")
        for name in ("Zoom in", "Show everything"):
            page.get_by_role("button", name=name).click()
        assert (server.asked, credit.is_visible()) == ([], False)
        button.click()
        settled(page)
        assert credit.is_visible()
        assert 6 <= len(server.asked) == len(set(server.asked)) <= 30
        assert max(Image.open(io.BytesIO(page.locator("#map").screenshot())).getpixel((20, 20))[:3]) < 100
        for place, middle in zip(PLACES.values(), middles(page), strict=True):
            assert where_the_tiles_put(page, *place) == pytest.approx(middle, abs=1)
        page.mouse.move(*middles(page)[1])
        page.keyboard.down("Control")
        for notches in (-2, 3, 3, 3, 3):
            for _ in range(abs(notches)):
                page.mouse.wheel(0, math.copysign(40, -notches))
            settled(page)
            assert where_the_tiles_put(page, *PLACES["B"]) == pytest.approx(middles(page)[1], abs=1)
        page.keyboard.up("Control")
        assert len({path.split("/")[1] for path in server.asked}) >= 6
        button.click()
        before = len(server.asked)
        page.get_by_role("button", name="Show everything").click()
        assert (page.locator(".streets img").count(), credit.is_visible(), len(server.asked)) == (0, False, before)


def test_the_page_says_when_tiles_fail_and_tries_again_when_asked(browser, tmp_path, server):
    server.is_broken = True
    with town_page(browser, tmp_path, server) as page:
        button, notice = page.get_by_role("button", name="Street map"), page.locator(".map-notice")
        button.click()
        settled(page)
        assert notice.inner_text() == f"The street map could not be loaded from {server.host}."
        server.is_broken = False
        button.dblclick()
        settled(page)
        assert not notice.is_visible()
        assert page.locator(".streets [data-state=loaded]").count() >= 6


def test_a_plan_draws_the_shapes_where_they_lie_and_their_names_as_text(browser, tmp_path):
    plan(town(tmp_path, {"time.duration_min": 60}), out=tmp_path / "plan")
    with browsing.report_of(browser, tmp_path / "plan") as page:
        titles = page.locator(".backdrop title").all_text_contents()
        assert titles == [MARKUP, "Road", MARKUP, f"{MARKUP}: avoided, from 0 to 300 m"]
        assert page.locator(".landmarks").text_content() == page.locator(".credits").inner_text() == MARKUP
        assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)
        page.locator("#map").scroll_into_view_if_needed()
        a, b = middles(page)
        start = "(it) => { const { x, y } = it.getPointAtLength(0).matrixTransform(it.getScreenCTM()); return [x, y] }"
        assert page.locator(".backdrop .lines").evaluate(start) == pytest.approx(a, abs=0.5)
        covers = "(it, at) => it.isPointInFill(new DOMPoint(...at).matrixTransform(it.getScreenCTM().inverse()))"
        assert [page.locator(".backdrop .areas").evaluate(covers, list(at)) for at in (a, b)] == [False, True]


@pytest.mark.parametrize("is_schematic", [True, False], ids=["a schematic", "no tiles"])
def test_there_is_no_button_where_there_is_no_street_map(browser, tmp_path, is_schematic):
    record_first_step(tmp_path, shuttle(demand=waiting(1)) if is_schematic else town(tmp_path, {"map.tiles": ""}))
    write_report(tmp_path)
    with browsing.report_of(browser, tmp_path) as page:
        assert page.locator(".corridor").count() == 2
        assert page.locator(".map-key button:visible").count() == 0
