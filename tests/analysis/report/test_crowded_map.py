"""The map of 30 vertiports in Chromium: its corridors and its labels."""

import math
from collections import Counter
from itertools import combinations

import pytest

from benchmarks.city import write_city
from tests import browsing
from tests.analysis.report.folders import record_run
from vertisync import build
from vertisync.analysis.report import write_report

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser

NAMES = [
    "Southern Business District Heliport North"
    if number == 0
    else f"{('Old Town', 'Dock', 'Park')[number % 3]} {number}"
    for number in range(30)
]
BOXES = "all => all.map((it) => ({ ...it.getBoundingClientRect().toJSON(), text: it.textContent }))"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("city")
    write_city(out, 30, 5000)
    overrides = {"time.start": "08:00", "time.duration_min": 40, "demand.skip_bad_rows": True, "fleet.size": 120}
    overrides |= {f"vertiports.V{number}.name": name for number, name in enumerate(NAMES)}
    record_run(out / "run", build(out / "vertiports.csv", out / "trips.csv", out=out / "c.toml", overrides=overrides))
    write_report(out / "run")
    return out / "run"


@pytest.fixture(scope="module")
def traffic(folder):
    flights = browsing.rows_of(folder / "flights.csv")
    return Counter((NAMES[int(flight["from"][1:])], NAMES[int(flight["to"][1:])]) for flight in flights)


@pytest.fixture(scope="module", params=[1400, 390], ids=["wide", "narrow"])
def page(browser, folder, request):
    with browsing.report_of(browser, folder, request.param, has_touch=True) as opened:
        yield opened


def corridors(page, selector=".corridor"):
    """Those that are drawn, by their ends, with their widths."""
    drawn = page.locator(f"{selector}[display=inline]").evaluate_all(
        "all => all.map((it) => [it.textContent, it.getAttribute('stroke-width')])"
    )
    return {tuple(title.partition(":")[0].split(" → ")): float(width) for title, width in drawn}


def test_only_the_busiest_corridors_are_drawn_until_all_are_asked_for(page, traffic):
    shown = corridors(page)
    both_ways = {pair: traffic[pair] + traffic[pair[::-1]] for pair in (*traffic, *shown)}
    assert len(shown) == 84 < len(traffic)
    assert min(both_ways[pair] for pair in shown) >= max(both_ways[pair] for pair in traffic.keys() - shown.keys())
    widths = [shown[pair] for pair in sorted(shown, key=traffic.__getitem__)]
    assert widths == sorted(widths)
    assert widths[-1] > 3 * widths[0]
    share = 100 * sum(traffic[pair] for pair in shown) // traffic.total()
    assert f"The busiest 84 of 870 corridors, with {share}% of the flights" in page.locator(".map-key").inner_text()
    for count in (870, 84):
        page.get_by_role("button", name="All corridors").click()
        assert len(corridors(page)) == count


@pytest.mark.parametrize("way", ["hover", "focus", "tap"])
def test_a_vertiport_shows_its_own_corridors(page, traffic, way):
    mark, own = page.locator(".vertiport").nth(7), {pair for pair in traffic if NAMES[7] in pair}
    if way == "focus":
        page.locator(".vertiport").nth(6).focus()
        page.keyboard.press("Tab")
    else:
        getattr(mark, way)()
    assert corridors(page, ".corridor.own").keys() == own
    assert f"{sum(traffic[pair] for pair in own)} flights on {len(own)} corr" in page.locator(".readout").inner_text()
    page.locator("#unpick").click()
    assert corridors(page, ".corridor.own") == {}


def gap(box, x, y):
    return math.hypot(max(box["left"] - x, 0, x - box["right"]), max(box["top"] - y, 0, y - box["bottom"]))


def test_labels_are_whole_apart_on_the_map_and_tied_to_their_own_vertiports(page):
    labels = page.locator(".place[visibility=visible]").evaluate_all(BOXES)
    marks = page.locator(".vertiport circle").evaluate_all(BOXES)
    places = [(mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2) for mark in marks]
    (area,) = page.locator("#map").evaluate_all(BOXES)
    leaders = [
        [(float(x) + area["x"], float(y) + area["y"]) for x, y in (end.split(",") for end in line.split("L"))]
        for line in page.locator(".leader").get_attribute("d").split("M")[1:]
    ]
    assert len(labels) >= (30 if area["width"] > 600 else 28)
    for label in labels:
        own = places[NAMES.index(label["text"])]
        is_led = any(math.dist(start, own) < 13 and gap(label, *end) < 6 for start, end in leaders)
        assert is_led or (min(places, key=lambda place: gap(label, *place)) == own and gap(label, *own) < 36)
        assert area["left"] <= label["left"] < label["right"] <= area["right"]
    for a, b in combinations(labels, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) < 1.5, (a["text"], b["text"])
    browsing.assert_fits_the_window(page)
