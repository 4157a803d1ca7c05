"""The report of a run with stands, site power and types, in Chromium."""

import pytest

from tests import browsing
from tests.analysis.report.folders import HOSTILE, record_run
from tests.analysis.test_verify_ground import SLOTS, TYPES, every_rule
from tests.browsing import report_of, traces
from tests.policies import Scripted
from vertisync.analysis.report import write_report

pytestmark = browsing.IN_CHROMIUM
browser = browsing.browser


def test_stands_power_and_types_are_shown_as_they_were(browser, tmp_path):
    types = [TYPES[0] | {"name": HOSTILE[1]}, TYPES[1]]
    record_run(tmp_path, every_rule(tmp_path, {"fleet.types": types}), Scripted(*SLOTS))
    write_report(tmp_path)
    with report_of(browser, tmp_path) as page:
        page.locator("figure:has(#chart-stands) select").select_option(label="B: up to 2 of 2")
        stands, power = traces(page, "stands"), traces(page, "power")
        assert stands["On the ground"]["y"][:23] == [0] * 5 + [1] * 2 + [2] * 13 + [1] * 2 + [0]
        assert power["Drawn"]["y"][4:9] == [0, 600, 600, 900, 900]
        assert (stands["Stands"]["y"], power["Site limit"]["y"]) == ([2, 2], [900, 900])
        assert traces(page, "charge")["Lowest"]["y"][19] == pytest.approx(63)
        page.locator("#pick-vehicle").fill("1")
        assert f"{HOSTILE[1]}, 4 seats" in page.locator("#detail").inner_text()
        page.locator("#pick-request").fill("1")
        assert all(words in page.locator("#detail").inner_text() for words in ("party of 2", "booked 5"))
        assert page.locator("a[href='#x']").count() == 0
