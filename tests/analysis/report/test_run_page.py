"""The report of a run in Chromium, held against the run's own tables."""

import math
import re
from collections import Counter, defaultdict
from statistics import fmean

import pytest

from tests import browsing
from tests.browsing import assert_figures_equal, charts, report_of, rows_of, slide_to, summary_of, traces, vehicles
from tests.support import vertisync

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("morning")
    settings = "--set", "time.duration_min=25", "--set", "fleet.size=12"
    assert vertisync("run", "la-morning", "--policy", "vertisync", *settings, "--out", out).returncode == 0
    return out


@pytest.fixture(scope="module")
def page(browser, folder):
    with report_of(browser, folder) as opened:
        yield opened


@pytest.fixture
def flights(folder):
    return rows_of(folder / "flights.csv")


@pytest.fixture
def requests(folder):
    return rows_of(folder / "requests.csv")


def test_it_opens_on_the_figures_of_the_summary(page, folder):
    summary = summary_of(folder)
    assert assert_figures_equal(page, summary) >= {"served", "mean_wait_min", "max_wait_min", "empty_flight_min"}
    assert page.locator("#figures dt").all_text_contents() == list(summary)
    parts = [float(text) for text in page.locator("#limit [data-cause] b").all_text_contents()]
    assert sum(parts) == pytest.approx(summary["mean_wait_min"], abs=0.05 * len(parts))
    assert page.locator("#limit").evaluate("(it) => it.getBoundingClientRect().bottom + scrollY") < 450


def test_every_chart_is_drawn_with_units_and_clock_times(page):
    assert charts(page) == {
        "travel",
        "queues",
        "fleet",
        "charge",
        "vehicles",
        "stands",
        "pads",
        "sectors",
        "cycles",
        "solve",
    }
    for chart in charts(page):
        ticks = page.locator(f"#chart-{chart} .xtick text").all_text_contents()
        assert ticks[0] == "06:00"
        assert all(re.fullmatch(r"\d\d:\d\d", tick) for tick in ticks)
    assert page.locator("#chart-travel .ytitle").text_content() == "Mean travel time (min)"


def test_the_slider_shows_who_flies_and_who_waits(page, flights, requests):
    for step in (3, 25, 48, 70):
        slide_to(page, step)
        airborne = {
            int(flight["vehicle"]): "carrying" if int(flight["passengers"]) else "empty"
            for flight in flights
            if int(flight["takeoff_step"]) <= step < int(flight["landing_step"])
        }
        shown = {number: doing for number, (doing, _) in vehicles(page).items() if doing in ("carrying", "empty")}
        assert shown == airborne
        queues = page.locator(".vertiport text").all_text_contents()
        waiting = sum(int(each["request_step"]) <= step < int(each["takeoff_step"]) for each in requests)
        assert sum(int(text or 0) for text in queues) == waiting
    assert page.locator("#time").text_content() == "06:35:00"


def test_the_slider_moves_a_vehicle_from_its_origin_to_its_destination(page, flights):
    def middle(transform):
        return tuple(map(float, re.match(r"translate\((\S+) (\S+)\)", transform).groups()))

    flight = flights[0]
    ends = [page.locator(".vertiport").nth(int(flight[end]) - 1).get_attribute("transform") for end in ("from", "to")]
    to_go = []
    for step in range(int(flight["takeoff_step"]), int(flight["landing_step"]), 3):
        slide_to(page, step)
        to_go.append(math.dist(middle(vehicles(page)[int(flight["vehicle"])][1]), middle(ends[1])))
    assert to_go[0] == pytest.approx(math.dist(*map(middle, ends)), abs=5)
    assert to_go == sorted(set(to_go), reverse=True)
    assert to_go[-1] < to_go[0] / 4


def test_play_runs_to_the_end_and_stops(page, folder):
    last_step = summary_of(folder)["last_step"]
    slide_to(page, last_step - 20)
    page.locator("#speed").select_option("1800")
    page.locator("#play").click()
    page.wait_for_function("(last) => document.getElementById('slider').valueAsNumber === last", arg=last_step)
    assert page.locator("#play").text_content() == "Play"


def test_clicking_a_vehicle_shows_its_day_and_its_charge(page, flights):
    number = flights[0]["vehicle"]
    own = [flight for flight in flights if flight["vehicle"] == number]
    slide_to(page, int(own[0]["takeoff_step"]) + 5)
    page.locator(f".vehicle[data-vehicle='{number}']").click()
    detail = page.locator("#detail").inner_text()
    assert detail.startswith(f"Vehicle {number}\n\n{len(own)} flights")
    assert all(flight["takeoff_time"] in detail for flight in own)
    charge = traces(page, "charge")[f"Vehicle {number}"]["y"]
    for flight in own:
        assert charge[int(flight["landing_step"])] == pytest.approx(100 * float(flight["landing_kwh"]) / 160, abs=0.01)


def test_picking_a_request_shows_what_it_waited_for_and_leads_to_its_vehicle(page, requests):
    request = max(requests, key=lambda each: float(each["wait_min"]))
    page.locator("#pick-request").fill(request["request"])
    detail = page.locator("#detail")
    assert f"Waited {float(request['wait_min']):.1f} min" in detail.inner_text()
    parts = [float(text.removesuffix(" min")) for text in detail.locator(".causes b").all_text_contents()]
    assert sum(parts) == pytest.approx(float(request["wait_min"]), abs=0.05 * len(parts))
    assert page.locator("#time").text_content() == request["request_time"]
    detail.get_by_text(f"vehicle {request['vehicle']}").click()
    assert detail.locator("h2").text_content() == f"Vehicle {request['vehicle']}"
    assert page.locator("#time").text_content() == request["takeoff_time"]


def test_clicking_a_timeline_picks_that_vehicle(page):
    page.locator("#unpick").click()
    rows = page.locator("#chart-vehicles .nsewdrag")
    rows.scroll_into_view_if_needed()
    box = rows.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] * 4.5 / 12)
    assert page.locator("#detail h2").text_content() == "Vehicle 5"


def test_the_travel_times_are_those_of_the_table(page, requests):
    by_period = defaultdict(list)
    for request in requests:
        by_period[int(request["request_step"]) // 20].append(float(request["travel_min"]))
    bars = traces(page, "travel").values()
    for period, minutes in by_period.items():
        assert sum(bar["y"][period] for bar in bars) == pytest.approx(fmean(minutes), abs=0.02)


def test_the_vertiports_rows_are_those_of_the_tables(page, folder, requests, flights):
    name, *cells, parked, _ = page.locator("#vertiports tbody tr").first.locator("td").all_text_contents()
    vertiport = {"Redondo Beach": "1", "Long Beach": "2"}[name]
    waits = sorted(float(each["wait_min"]) for each in requests if each["from"] == vertiport)
    movements = [sum(flight[end] == vertiport for flight in flights) for end in ("from", "to")]
    expected = [len(waits), len(waits), fmean(waits), waits[math.ceil(0.95 * len(waits)) - 1], waits[-1], 10]
    assert list(map(float, cells)) == pytest.approx([*expected, *movements], abs=0.051)
    assert parked == rows_of(folder / "vertiports.csv")[int(vertiport) - 1]["peak_parked"]


def test_each_sector_of_a_link_is_held_once_by_each_flight_through_it(page, folder, flights):
    choice = page.locator("figure:has(#chart-sectors) select")
    choice.select_option(label=f"trunk: {sum(f['from'] in '12' and f['to'] in '34' for f in flights)} flights")
    through = int(choice.input_value().split()[1])
    steps = Counter(step // 20 for step in range(summary_of(folder)["last_step"] + 1))
    for shares in traces(page, "sectors")[None]["z"]:
        assert sum(share / 100 * steps[period] for period, share in enumerate(shares)) == pytest.approx(through)
