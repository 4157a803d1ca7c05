"""The reports of runs that are disturbed, empty, cut short or flown in a simulator, in Chromium."""

from importlib.util import find_spec
from itertools import islice

import pytest

from tests import browsing
from tests.agents.flight.flying import bridge
from tests.analysis.report.folders import HOSTILE, hostile_scenario, record, record_run
from tests.browsing import assert_figures_equal, charts, report_of, rows_of, slide_to, traces, vehicles
from tests.imperfect import Fate, Imperfect
from tests.support import shuttle, simulate, waiting
from vertisync.analysis.history import History
from vertisync.analysis.report import write_report
from vertisync.analysis.summary import summarise
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.scenarios.loading import load_scenario

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser


@pytest.fixture(scope="module")
def hostile(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    summary = record_run(folder, hostile_scenario())
    write_report(folder)
    with report_of(browser, folder, browsing.NARROW) as page:
        yield page, summary


def test_names_stay_text(hostile):
    page, _ = hostile
    script, markup, template = HOSTILE
    for field in ("#pick-request", "#pick-vehicle"):
        page.locator(field).fill("1")
        assert markup in page.locator("#detail").inner_text()
    assert page.locator("h1").text_content() == script
    assert page.title().startswith(script)
    assert page.locator(".place").all_text_contents() == [markup, template]
    page.evaluate("Plotly.Fx.hover('chart-queues', [0, 1].map((curveNumber) => ({ curveNumber, pointNumber: 40 })))")
    page.wait_for_selector("#chart-queues .hovertext", state="attached")
    hovered = page.locator("#chart-queues .hovertext").all_text_contents()
    assert {text.partition(" waiting at ")[2] for text in hovered} == {markup, template}
    assert any(tick.startswith("<a href") for tick in page.locator("#chart-sectors .ytick text").all_text_contents())
    assert page.locator("img, svg a, a[href='#x']").count() == 0
    assert page.evaluate("window.ran") is None


def test_a_narrow_window_needs_no_scrolling_sideways(hostile):
    page, _ = hostile
    browsing.assert_fits_the_window(page)
    assert min(page.locator(".nsewdrag").evaluate_all("all => all.map((it) => it.getBBox().width)")) > 130


def test_without_coordinates_the_map_is_a_schematic(hostile):
    page, _ = hostile
    assert "Schematic" in page.locator("#map").inner_text()
    left, right = sorted(mark.bounding_box()["x"] for mark in page.locator(".vertiport").all())
    assert 0 < left < right - 150 < browsing.NARROW - 150


def test_closures_outages_and_delays_are_shown(hostile):
    page, summary = hostile
    assert charts(page) >= {"closures", "delays", "refusals"}
    assert traces(page, "closures")["Closed"]["x"] == [20, 40, None, 30, 50, None]
    assert len(traces(page, "delays")[None]["x"]) == summary["delayed_departures"] > 0
    assert "gave_up" in assert_figures_equal(page, summary)
    for step, closed, barred, out in ((25, 1, False, True), (35, 1, True, True), (55, 0, False, False)):
        slide_to(page, step)
        assert page.locator(".vertiport.closed").count() == closed
        assert bool(page.locator(".barred").get_attribute("d")) == barred
        assert (vehicles(page)[3][0] == "out_of_service") == out


@pytest.fixture(scope="module")
def empty_night(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    summary = record_run(folder, shuttle({"time.start": "2030-03-31 01:59", "time.zone": "Europe/Zurich"}))
    write_report(folder)
    with report_of(browser, folder) as page:
        yield page, summary


def test_a_run_without_requests_says_so(empty_night):
    page, summary = empty_night
    assert page.locator("#limit").inner_text() == "No requests were made"
    assert "mean_wait_min" in assert_figures_equal(page, summary)
    assert {doing for doing, _ in vehicles(page).values()} == {"idle"}


def test_the_clock_goes_forward_with_summer_time(empty_night):
    page, _ = empty_night
    for step, time in ((1, "01:59:30"), (2, "03:00:00")):
        slide_to(page, step)
        assert page.locator("#slider").get_attribute("aria-valuetext") == time


def test_a_killed_run_is_shown_as_far_as_its_recording_goes(browser, tmp_path):
    record_run(tmp_path / "whole", shuttle(demand=waiting(30)))
    recording = (tmp_path / "whole" / RECORDING_FILE).read_bytes()
    (tmp_path / RECORDING_FILE).write_bytes(recording[: len(recording) // 2])
    summary = summarise(History.from_messages(Recording(tmp_path)))
    write_report(tmp_path)
    with report_of(browser, tmp_path) as page:
        assert f"{summary['unsettled']} requests had not been settled" in page.locator("#unfinished").inner_text()
        assert_figures_equal(page, summary)
        slide_to(page, summary["last_step"])
        page.locator("#pick-request").fill("30")
        assert "Still waiting" in page.locator("#detail").inner_text()


@pytest.mark.parametrize("messages", [2, 4], ids=["before step 0", "after step 0"])
def test_a_run_that_stopped_at_once_has_a_map_and_no_charts(browser, tmp_path, messages):
    record(tmp_path, list(islice(simulate(shuttle(demand=waiting(1)), "fcfs"), messages)))
    assert write_report(tmp_path).stat().st_size < 200_000
    with report_of(browser, tmp_path) as page:
        page.locator("#pick-vehicle").fill("1")
        assert "0 flights" in page.locator("#detail").inner_text()
        assert page.locator(".vertiport").count() == 2
        assert page.locator("#unfinished").is_visible()


def test_flights_that_landed_elsewhere_are_shown_where_they_came_down(browser, tmp_path):
    scenario = load_scenario("la-morning", {"time.duration_min": 20, "demand": waiting(3, "1", "3")})
    fates = {1: Fate(leaves_at=0.5), 2: Fate(leaves_at=0.3, lands_at="2"), 3: Fate(pace=0.6, energy=3)}
    simulator = Imperfect(scenario.system, lambda number, _: fates.get(number, Fate()), obeys=True)
    record_run(tmp_path, scenario, flight=simulator)
    write_report(tmp_path)
    stranded, diverted = (flight.takeoff["vehicle"] for flight in simulator.flights[:2])
    with report_of(browser, tmp_path) as page:
        assert "with an empty battery: 1. Landings at another vertiport: 1." in page.locator("#as-flown").inner_text()
        for vehicle, words in ((stranded, "1 passenger; landed off any vertiport"), (diverted, "; landed at ")):
            page.locator("#pick-vehicle").fill(str(vehicle))
            assert words in page.locator("#detail").inner_text()
        places = set()
        for step in (simulator.flights[0].landed_step - 0.01, 30):
            slide_to(page, round(step))
            places.add(vehicles(page)[stranded][1])
        assert len(places) == 1
        landings = {row["vertiport"]: row["landings"] for row in rows_of(tmp_path / "vertiports.csv")}
        assert landings["2"] == "1"
        by_name = {port.name: landings[port.id] for port in scenario.system.network.vertiports}
        rows = [row.locator("td").all_text_contents() for row in page.locator("#vertiports tbody tr").all()]
        assert {cells[0]: cells[8] for cells in rows} == by_name
        pads = page.locator("#chart-pads").evaluate("(plot) => plot.layout.yaxis.ticktext")
        assert f"{scenario.system.network.vertiport['2'].name} · 1" in pads


@pytest.mark.skipif(not find_spec("bluesky"), reason="needs the bluesky extra")
@pytest.mark.filterwarnings("ignore:the matrix subclass:PendingDeprecationWarning")
def test_blueskys_timing_errors_and_tracks_are_shown(browser, tmp_path):
    scenario = load_scenario("la-morning", {"time.duration_min": 3, "wind.speed_mps": 50, "wind.from_deg": 20})
    record_run(tmp_path, scenario, flight=bridge("bluesky", scenario.system).fly)
    write_report(tmp_path)
    flights = rows_of(tmp_path / "flights.csv")
    with report_of(browser, tmp_path) as page:
        errors_s = sorted(float(flight["timing_error_s"]) for flight in flights)
        assert sorted(traces(page, "timing")["Landing"]["y"]) == pytest.approx(errors_s, abs=0.01)
        assert errors_s[-1] > 30
        places = set()
        for lead in (1, 5, 9):
            slide_to(page, int(flights[0]["takeoff_step"]) + lead)
            places.add(vehicles(page)[int(flights[0]["vehicle"])][1])
        assert len(places) == 3
