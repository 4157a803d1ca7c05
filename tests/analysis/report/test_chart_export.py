"""Saving charts as pictures, in Chromium."""

from xml.etree import ElementTree

import pytest

from tests import browsing
from tests.analysis.report.folders import HOSTILE, hostile_scenario, record_run
from vertisync.analysis.report import write_report

Image = pytest.importorskip("PIL.Image")
pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    record_run(folder, hostile_scenario())
    write_report(folder)
    with browsing.report_of(browser, folder) as opened:
        yield opened


def frame_of(page, chart):
    return page.locator(f"figure:has(#chart-{chart})")


def saved(page, chart, form):
    # Chromium drops an eleventh download within a second.
    page.wait_for_timeout(120)
    with page.expect_download() as download:
        frame_of(page, chart).get_by_role("button", name=f"Save as {form}").click()
    assert download.value.suggested_filename.endswith(f".{form.lower()}")
    return download.value.path()


def texts_of(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).iter(f"{SVG}text")]


def test_every_chart_is_saved_with_its_title_its_key_and_its_axes(page):
    for chart in browsing.charts(page):
        frame, texts = frame_of(page, chart), texts_of(saved(page, chart, "SVG"))
        assert texts[0] == frame.locator("h2").text_content()
        assert texts[1].startswith(HOSTILE[0])
        assert {*frame.locator(".key button, .xtitle, .ytitle").all_text_contents()} <= {*texts}


def test_a_saved_chart_says_what_was_chosen_and_leaves_out_what_was_hidden(page):
    assert frame_of(page, "stands").locator("select").input_value() in texts_of(saved(page, "stands", "SVG"))[1]
    frame_of(page, "fleet").get_by_role("button", name="Carrying").click()
    assert {"Carrying", "Charging"} & {*texts_of(saved(page, "fleet", "SVG"))} == {"Charging"}


def test_the_png_is_the_same_picture_with_the_title_and_the_keys_colours_above_the_plot(page):
    root = ElementTree.parse(saved(page, "queues", "SVG")).getroot()
    plot_height = int(root.find(f"{SVG}g/{SVG}svg").get("height"))
    with Image.open(saved(page, "queues", "PNG")) as image:
        assert image.size == (2 * int(root.get("width")), 2 * int(root.get("height")))
        above = image.convert("RGB").crop((0, 0, image.width, image.height - 2 * plot_height))
    colours = {f"#{bytes(colour).hex()}" for count, colour in above.getcolors(1 << 16) if count > 100}
    swatches = (
        frame_of(page, "queues").locator(".key rect").evaluate_all("all => all.map((it) => it.getAttribute('fill'))")
    )
    assert len(swatches) == 2
    assert {"#14212e", *swatches} <= colours
