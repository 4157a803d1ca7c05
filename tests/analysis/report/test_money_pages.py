"""Money in the reports and in the terminal, and the report of `size`, in Chromium."""

import json

import pytest

from tests import browsing
from tests.analysis.report.folders import HOSTILE
from tests.app.command_line import in_this_process
from tests.app.studies.towns import PRICES, town, written
from tests.browsing import assert_figures_equal, charts, report_of, rows_of, summary_of, traces
from tests.support import vertisync

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser
CURRENCY = "<b>%{x}$"


@pytest.fixture
def priced(tmp_path):
    return written(tmp_path / "town.toml", town(name=HOSTILE[0], costs=PRICES | {"currency": CURRENCY, "fare": 40}))


def told(*command):
    """What a command prints, which must fit 80 columns but for the path of its results."""
    done = vertisync(*command)
    assert done.returncode == 0, done.stderr
    assert max(len(line) for line in done.stdout.splitlines() if not line.startswith("Results")) <= 80, done.stdout
    return done.stdout


def test_a_run_shows_its_cost_and_what_it_is_made_of(browser, priced, tmp_path):
    text, summary = told("run", priced, "--out", tmp_path / "out"), summary_of(tmp_path / "out")
    assert f"{summary['cost_per_passenger']:.2f} a passenger" in text
    with report_of(browser, tmp_path / "out", browsing.NARROW) as page:
        assert assert_figures_equal(page, summary) >= {"cost", "cost_per_passenger", "revenue"}
        assert page.locator("#costs [data-item]").count() == 4
        assert page.locator("#costs h2 small").inner_text() == CURRENCY
        browsing.assert_fits_the_window(page)


def test_a_comparison_shows_each_policys_cost(browser, priced, tmp_path):
    text = told("compare", priced, "--out", tmp_path / "out")
    with report_of(browser, tmp_path / "out") as page:
        for run in summary_of(tmp_path / "out")["policies"]:
            assert f"{run['cost']:,.0f}" in text
            assert "cost" in assert_figures_equal(page.locator(f"[data-policy='{run['policy']}']"), run)


def test_a_sweep_has_money_only_where_there_are_costs(browser, priced, tmp_path):
    vary = "--vary", "fleet.size=2,4", "--vary", "policy=fcfs,vertisync-rolling", "--set", "rules.patience_min=6"
    text = told("sweep", priced, *vary, "--seeds", 2, "--out", tmp_path / "out")
    assert ("95%" in text.splitlines()[1], "Gave" in text, "Cost a" in text) == (True,) * 3
    for row in rows_of(tmp_path / "out" / "results.csv"):
        parts = [float(cell) for name, cell in row.items() if name.startswith("cost_of_")]
        assert (float(row["cost"]), float(row["cost_of_vehicles"])) == pytest.approx(
            (sum(parts), 300 * int(row["vehicles"]))
        )
    with report_of(browser, tmp_path / "out", browsing.NARROW) as page:
        assert charts(page) >= {"cost", "cost_per_passenger"}
        assert "best setting" not in page.locator("main").inner_text().lower()
        browsing.assert_fits_the_window(page)
    assert "Cost" not in told("sweep", priced, "--set", "costs=none", "--seeds", 1, "--out", tmp_path / "plain")
    assert "cost" not in (tmp_path / "plain" / "results.csv").read_text()


def test_a_search_plots_cost_against_service_with_the_target(browser, priced, tmp_path):
    out = tmp_path / "out"
    told("size", priced, "--wait-min", 6, "--share", 0.9, "--vary", "fleet=2..8", "--seeds", 2, "--out", out)
    summary, [chosen] = summary_of(out), [row for row in rows_of(out / "results.csv") if row["chosen"] == "1"]
    (out / "report.html").unlink()
    assert in_this_process("report", out).returncode == 0
    with report_of(browser, out, browsing.NARROW) as page:
        assert page.locator("h1").text_content() == HOSTILE[0]
        assert page.locator("#verdict h2").inner_text() == f"The target is met with {summary['vehicles']} vehicles"
        drawn = traces(page, "cost")
        assert drawn["Target: 90%"]["y"] == [90, 90]
        assert drawn["Chosen"]["x"] == [float(chosen["cost"])]
        assert min(drawn["Chosen"]["y"]) >= 90 > max(drawn["Misses it"]["y"])
        browsing.assert_fits_the_window(page)
    del summary["search"]
    (out / "summary.json").write_text(json.dumps(summary))
    damaged = in_this_process("report", out)
    assert (damaged.returncode, "missing required field `search`" in damaged.stderr) == (2, True)
