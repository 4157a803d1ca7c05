"""The report of runs with weather, pad waits and diversions, in Chromium."""

from tests import browsing
from tests.analysis.report.folders import record_run
from tests.analysis.upsets import crowded, triangle
from tests.browsing import report_of, slide_to, traces, vehicles
from tests.support import waiting
from vertisync.analysis.report import write_report

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser


def test_a_pad_wait_and_a_diversion_are_on_the_map_and_the_timelines(browser, tmp_path):
    record_run(tmp_path, *crowded({"vertiports.A.pad_positions": [[47.0, 8.0], [47.0, 8.001]]}))
    write_report(tmp_path)
    with report_of(browser, tmp_path) as page:
        assert "1 flight diverted" in page.locator("#hold-endings").inner_text()
        assert "0 on the planned tracks" in page.locator("#near-collisions").inner_text()
        slide_to(page, 32)
        assert [vehicles(page)[number][0] for number in (1, 2)] == ["on_pad", "holding"]
        slide_to(page, 38)
        assert vehicles(page)[2][0] == "carrying"
        assert traces(page, "pads")["Blocked"]["x"][:2] == [29, 50]
        page.locator("#pick-vehicle").fill("2")
        assert "Diverted: B → A" in page.locator("#detail").inner_text()
        assert page.locator(".pads").get_attribute("d") == ""
        page.get_by_label("Zoom in").click(click_count=6)
        assert page.locator(".pads").get_attribute("d").count("M") >= 2


def test_routes_that_the_wind_closes_are_shown(browser, tmp_path):
    rows = [{"time": "06:00", "wind_mps": 50, "from_deg": 0}, {"time": "06:15", "wind_mps": 0}]
    record_run(tmp_path, triangle(weather={"rows": rows, "max_wind_mps": 60}, demand=waiting(2, "A", "C")))
    write_report(tmp_path)
    with report_of(browser, tmp_path) as page:
        assert "2 flew later" in page.locator("#weather").inner_text()
        assert "mostly for the weather" in page.locator("#limit h2").inner_text()
        assert traces(page, "closures")["Closed by weather"]["x"][:2] == [0, 30]
        for step, is_barred in ((5, True), (35, False)):
            slide_to(page, step)
            assert bool(page.locator(".barred").get_attribute("d")) == is_barred
