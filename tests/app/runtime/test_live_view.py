"""The live map: its server, its frames, and the page in Chromium."""

import http.client
import json
import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest

from tests import browsing
from tests.analysis.report.folders import HOSTILE, hostile_scenario
from tests.app.processes import eventually, finished, interrupt, started, wait_for_step
from tests.scenarios.town import town
from tests.support import shuttle, simulate, waiting
from vertisync.analysis.report.live import FinalReport, LiveView
from vertisync.bus.messages import Setup, State
from vertisync.bus.run_state import RunState
from vertisync.core.errors import InputError
from vertisync.runtime.live_server import serving
from vertisync.runtime.live_view import final_report
from vertisync.scenarios.saving import scenario_texts

browser = browsing.browser

# A policy that takes its time for as long as a file is there, so that a page of any speed finds the run going on.
DAWDLING = """
import os, time
from vertisync.planner.fcfs import FcfsPolicy
class Dawdling(FcfsPolicy):
    def decide(self, snapshot):
        time.sleep(0.2 * os.path.exists("dawdle"))
        return super().decide(snapshot)
"""


def in_chromium(test):
    for mark in browsing.IN_CHROMIUM:
        test = mark(test)
    return test


def get(server, path, **headers):
    with closing(http.client.HTTPConnection(*server.server_address)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def url_of(process):
    return next(found[1] for line in process.stderr if (found := re.match(r"Watch at (\S+)", line)))


def test_the_server_hands_out_its_documents_only_and_only_on_loopback():
    with serving(0) as server:
        server.documents["/frame"] = json.dumps({"step": 1}).encode()
        assert server.server_address[0] == "127.0.0.1"
        assert get(server, "/frame") == (200, b'{"step": 1}')
        assert get(server, "/pyproject.toml")[0] == 404
        assert get(server, "/frame", Host="elsewhere.invalid")[0] == 403


def test_a_request_for_a_promised_document_is_held_until_it_comes():
    with serving(0) as server, ThreadPoolExecutor() as pool:
        server.promise("/outcome")
        readers = [pool.submit(get, server, "/outcome")]
        eventually(server.is_awaited)
        assert wait(readers, timeout=0.05).not_done
        server.deliver("/outcome", b"1", 60)
        assert not server.is_awaited()
        assert readers[0].result(30) == (200, b"1")


def test_a_request_that_was_held_too_long_gets_nothing_so_that_it_asks_again(monkeypatch):
    monkeypatch.setattr("vertisync.runtime.live_server.HOLD_S", 0.01)
    with serving(0) as server:
        server.promise("/outcome")
        assert get(server, "/outcome") == (200, b"")


def test_the_report_on_offer_is_never_one_that_the_run_was_to_replace(tmp_path):
    work = tmp_path / "overwriting"
    work.mkdir()
    (tmp_path / "report.html").write_text("earlier")
    (work / "recording.msgpack").touch()
    assert final_report(tmp_path) is None
    (work / "report.html").write_text("new")
    assert final_report(tmp_path) == FinalReport("new", str(work / "report.html"))
    assert final_report(work, tmp_path) == FinalReport("new", str(tmp_path / "report.html"))


def test_a_port_in_use_is_bad_input():
    with serving(0) as server, pytest.raises(InputError, match="choose another"), serving(server.server_address[1]):
        pass


def test_frames_follow_the_run():
    scenario = shuttle(demand=waiting(2), fleet={"start": {"A": 1}})
    view, picture, frames = LiveView(Setup(scenario.system)), RunState(scenario.system), []
    for state in simulate(scenario, "fcfs"):
        if isinstance(state, State):
            picture.apply_state(state)
            view.hear(state)
            frames.append(view.frame(picture))
    doing = [frame["vehicles"][0]["activity"] for frame in frames[:8]]
    assert doing == ["idle", *["carrying"] * 4, "turnaround", "turnaround", "empty"]
    assert [frame["vehicles"][0]["progress"] for frame in frames[1:5]] == [0, 1, 2, 3]
    assert [frames[step]["queues"] for step in (0, 1, -1)] == [[2, 0], [1, 0], [0, 0]]
    assert [frames[step]["traffic"] for step in (0, 1, -1)] == [[0, 0], [1, 0], [2, 1]]


@in_chromium
def test_run_watch_shows_the_run_as_it_goes_and_how_it_ended(browser, tmp_path):
    path = tmp_path / "hostile.toml"
    path.write_text(scenario_texts(hostile_scenario())[0], encoding="utf-8")
    with started("run", path, "--policy", "fcfs", "--watch", "--realtime", 30, "--out", tmp_path / "out") as run:
        with browsing.visited(browser, url_of(run), browsing.NARROW) as page:
            assert page.locator("h1").text_content() == HOSTILE[0]
            mark = page.wait_for_selector(".vehicle[data-activity=carrying]", state="attached")
            mark.dispatch_event("click")
            assert HOSTILE[1] in page.locator("#detail").inner_text()
            place = mark.get_attribute("transform")
            page.wait_for_function("([mark, place]) => mark.getAttribute('transform') !== place", arg=[mark, place])
            browsing.assert_fits_the_window(page)
            interrupt(run)
            page.get_by_text("The run did not finish: interrupted by the user").wait_for()
        assert finished(run)[0] == 130


def opened_report(page):
    with page.expect_popup() as opening:
        page.get_by_role("link", name="Open the final report").click()
    opening.value.wait_for_selector(browsing.READY)
    return opening.value


@in_chromium
def test_a_paused_view_stands_still_and_leads_to_the_report_after_the_process_has_gone(browser, tmp_path):
    path, out = tmp_path / "town.toml", tmp_path / "out"
    path.write_text(scenario_texts(town(tmp_path, {"time.duration_min": 600}))[0], encoding="utf-8")
    out.mkdir()
    (out / "summary.json").write_text("{}")
    (tmp_path / "mine.py").write_text(DAWDLING)
    (tmp_path / "dawdle").touch()
    arguments = "--policy", "mine:Dawdling", "--watch", "--realtime", 1e6, "--out", out, "--overwrite"
    with started("run", path, *arguments, cwd=tmp_path) as run, browsing.visited(browser, url_of(run)) as page:
        page.get_by_role("button", name="Pause").click()
        assert page.locator(".backdrop .areas").count() == page.locator(".backdrop .zone").count() == 1
        held = page.locator("#time").text_content(), browsing.vehicles(page)
        (tmp_path / "dawdle").unlink()
        assert finished(run)[0] == 0
        page.get_by_text("Paused. The run has ended.").wait_for()
        assert (page.locator("#time").text_content(), browsing.vehicles(page)) == held
        page.get_by_role("button", name="Resume").click()
        assert page.locator("#time").text_content() >= "16:00:00" > held[0]
        assert page.locator("#report-path").text_content() == str(out / "report.html")
        report = opened_report(page)
        assert "served" in browsing.assert_figures_equal(report, browsing.summary_of(out))
        assert "fleet" in browsing.charts(report)


@in_chromium
def test_watch_joins_a_run_that_is_under_way(browser, tmp_path):
    with started("run", "la-morning", "--policy", "fcfs", "--realtime", 60, "--out", tmp_path) as run:
        wait_for_step(tmp_path, 2)
        with started("watch", "--hub", tmp_path) as watch, browsing.visited(browser, url_of(watch)) as page:
            assert len(browsing.vehicles(page)) == 56
            assert page.locator("#time").text_content() > "06:00:30"
            interrupt(run)
            page.get_by_text("The run did not finish").wait_for()
            finished(watch)
            assert opened_report(page).locator("#unfinished").is_visible()
        assert finished(run)[0] == 130
