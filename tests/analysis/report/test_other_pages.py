"""The reports that plan, compare and sweep write, in Chromium."""

import pytest

from tests import browsing
from tests.analysis.report.folders import HOSTILE, hostile_scenario
from tests.browsing import assert_figures_equal, charts, report_of, rows_of, slide_to, summary_of, traces, vehicles
from tests.support import CASES, vertisync
from vertisync.scenarios.saving import scenario_texts

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser


@pytest.fixture
def hostile_file(tmp_path):
    path = tmp_path / "hostile.toml"
    path.write_text(scenario_texts(hostile_scenario())[0], encoding="utf-8")
    return path


def test_a_plan_shows_its_figures_and_its_flights(browser, tmp_path):
    assert vertisync("plan", CASES / "small" / "recharge-just-fits.toml", "--out", tmp_path).returncode == 0
    summary, last = summary_of(tmp_path), rows_of(tmp_path / "flights.csv")[-1]
    with report_of(browser, tmp_path) as page:
        assert page.locator("#verdict h2").text_content() == "Optimal plan"
        waits = {"p95_wait_min": summary["last_takeoff_min"], "max_wait_min": summary["last_takeoff_min"]}
        shown = assert_figures_equal(page, summary | waits | {"served": summary["requests"]})
        assert shown >= {"flight_min", "bound_min", "solve_s", "mean_wait_min", "empty_flight_min"}
        assert charts(page) == {"travel", "queues", "fleet", "charge", "vehicles", "stands", "pads", "sectors"}
        slide_to(page, int(last["takeoff_step"]))
        assert vehicles(page)[int(last["vehicle"])][0] == "carrying"


def test_an_infeasible_plan_says_which_horizon_would_do(browser, tmp_path):
    assert vertisync("plan", CASES / "small" / "head-on-too-tight.toml", "--out", tmp_path).returncode == 3
    with report_of(browser, tmp_path, browsing.NARROW) as page:
        assert page.locator("#verdict h2").text_content().startswith("Infeasible")
        assert "shortest_horizon_min" in assert_figures_equal(page, summary_of(tmp_path))
        assert page.locator(".vertiport text").all_text_contents() == ["1", "1"]
        browsing.assert_fits_the_window(page)


def test_a_comparison_shows_each_policy_and_leads_to_its_report(browser, tmp_path, hostile_file):
    out, policies = tmp_path / "out", ("--only", "--policy", "fcfs", "--policy", "vertisync")
    assert vertisync("compare", hostile_file, *policies, "--out", out).returncode == 0
    runs = summary_of(out)["policies"]
    with report_of(browser, out, browsing.NARROW) as page:
        assert page.locator("h1").text_content() == HOSTILE[0]
        assert charts(page) == {"causes", "trade-off", "travel", "queues", "waits"}
        for run in runs:
            card = page.locator(f"[data-policy='{run['policy']}']")
            assert assert_figures_equal(card, run) >= {"served", "mean_wait_min", "empty_flight_min"}
            assert card.locator("a").evaluate("(it) => it.href") == (out / run["policy"] / "report.html").as_uri()
            curve = traces(page, "waits")[run["policy"]]
            assert curve["x"][-1] == run["max_wait_min"]
            assert curve["y"][-1] == pytest.approx(100 * run["served"] / run["requests"])
        assert summary_of(out)["foresight_note"] in page.locator("#verdict").inner_text()
        best = min(runs, key=lambda run: (-run["served"], run["mean_wait_min"]))
        assert best["policy"] in page.locator("#verdict h2").text_content().split()
        browsing.assert_fits_the_window(page)


def test_a_sweep_charts_the_means_of_its_table(browser, tmp_path, hostile_file):
    out, vary = tmp_path / "out", ("--vary", "fleet.size=3,6", "--vary", "fleet.seats=1,2")
    done = vertisync("sweep", hostile_file, *vary, "--policy", "fcfs", "--seeds", 2, "--workers", 1, "--out", out)
    assert done.returncode == 0
    means = [row for row in rows_of(out / "means.csv") if row["measure"] == "mean_wait_min"]
    with report_of(browser, out, browsing.NARROW) as page:
        assert page.locator("h1").text_content() == HOSTILE[0]
        assert page.locator("#means tbody tr").count() == 4
        for along, lines in (("fleet.size", "fleet.seats"), ("fleet.seats", "fleet.size")):
            page.locator("#charts select").select_option(along)
            drawn = traces(page, "mean_wait_min")
            for row in means:
                line = drawn[f"{lines} = {row[lines]}"]
                assert line["y"][line["x"].index(int(row[along]))] == float(row["mean"])
        assert page.locator("#best").inner_text().startswith("Least waiting: fleet.size = 6, fleet.seats = 2")
        browsing.assert_fits_the_window(page)
