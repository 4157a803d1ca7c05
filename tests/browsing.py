"""Looking at pages in the real Chromium."""

import csv
import json
from contextlib import contextmanager

import pytest

from benchmarks.browser import CHROMIUM, READY, chromium

IN_CHROMIUM = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]
WIDE, NARROW = 1280, 360
PATIENCE_MS = 180_000


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    # For a module only: while Playwright is open, nothing else in the thread can run an event loop.
    with chromium() as launched:
        yield launched


def is_late_poll(message):
    """The live view's server ends with its run. Chromium logs a poll that crosses that end, which the page expects."""
    return message.location["url"].endswith("/frame") and message.text.startswith("Failed to load resource: net::ERR_")


@contextmanager
def visited(browser, url, width=WIDE, **options):
    """The page, drawn. It must write nothing to the console, and ask for nothing beyond its own address."""
    with browser.new_context(viewport={"width": width, "height": 900}, **options) as context:
        context.set_default_timeout(PATIENCE_MS)
        page, complaints, asked = context.new_page(), [], []
        page.on("console", lambda message: is_late_poll(message) or complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(url)
        page.wait_for_selector(f"{READY}, #broken:visible")
        yield page
        assert complaints == [], complaints
        assert [each for each in asked if not each.startswith((url, "data:", "blob:"))] == []


def report_of(browser, folder, width=WIDE, **options):
    return visited(browser, (folder / "report.html").as_uri(), width, **options)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_figures_equal(scope, summary):
    """Each figure, to the digits shown. Returns their keys."""
    shown = scope.locator("[data-figure]").evaluate_all("all => all.map((it) => [it.dataset.figure, it.textContent])")
    for key, text in shown:
        digits = len(text.partition(".")[2])
        assert text == ("\N{EN DASH}" if summary[key] is None else f"{summary[key]:,.{digits}f}"), key
    return {key for key, _ in shown}


def assert_fits_the_window(page):
    assert page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth") == 0


def charts(page):
    """The ids of those that Plotly drew something in."""
    drawn = page.locator("[id^=chart-]:has(.trace, .hm)")
    return set(drawn.evaluate_all("all => all.map(({ id }) => id.slice('chart-'.length))"))


def traces(page, chart):
    """By their label in the chart's key."""
    return {trace.get("label"): trace for trace in page.locator(f"#chart-{chart}").evaluate("(plot) => plot.data")}


def slide_to(page, step):
    page.locator("#slider").fill(str(step))


def vehicles(page):
    """By number: the activity, and where its mark is."""
    marks = page.locator(".vehicle").evaluate_all(
        "all => all.map((it) => [it.dataset.vehicle, it.dataset.activity, it.getAttribute('transform')])"
    )
    return {int(number): (activity, place) for number, activity, place in marks}
