"""What a report takes from its scenario for the map, as far as it can be told without a browser."""

import re

import pytest

from tests.scenarios.town import MARKUP, town
from tests.support import simulate
from vertisync.analysis.history import History
from vertisync.analysis.report.day import run_page
from vertisync.analysis.report.scene import Backdrop


def tiles_of(table):
    return Backdrop.from_recorded(f"[map]\n{table}").describe()["tiles"]


def test_the_street_map_is_openstreetmaps_unless_another_or_none_is_set_and_always_has_a_credit():
    assert tiles_of("")["credit"] == "\N{COPYRIGHT SIGN} OpenStreetMap contributors"
    assert tiles_of('tiles = "https://{s}.tile.openstreetmap.org/{z}/{x}/{y}.png"')["credit"] == tiles_of("")["credit"]
    assert tiles_of('tiles = ""') is None
    assert tiles_of('tiles = "https://{s}.tiles.invalid/{z}/{x}/{y}{r}.png"') == {
        "address": "https://a.tiles.invalid/{z}/{x}/{y}.png",
        "origin": "https://a.tiles.invalid",
        "credit": "Street map: a.tiles.invalid",
    }


@pytest.mark.parametrize("text", ["", "a map, but no TOML", "avoid = 3", '[map]\ntiles = "ftp://x/{z}/{x}/{y}"'])
def test_whatever_an_outside_world_recorded_as_its_scenario_the_map_is_at_worst_bare(text):
    assert Backdrop.from_recorded(text) == Backdrop()


def test_the_browser_may_fetch_images_from_the_tile_server_and_nothing_else(tmp_path):
    scenario = town(tmp_path, {"map.tiles": "https://tiles.invalid:8443/{z}/{x}/{y}.png"})
    page = run_page(History.from_messages(simulate(scenario, "fcfs")))
    assert re.search(r'Security-Policy" content="([^"]*)"', page)[1].split("; ") == [
        "default-src 'unsafe-inline' 'unsafe-eval' data: blob:",
        "img-src data: blob: https://tiles.invalid:8443",
    ]
    assert MARKUP not in page
