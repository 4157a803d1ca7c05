import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.scenarios.samples import TEXT, refusal, sample
from vertisync.scenarios.keys import join_key, split_key
from vertisync.scenarios.loading import load_scenario, scenario_from_data
from vertisync.scenarios.overrides import parse_settings


def with_settings(*settings):
    return sample(parse_settings(settings))


def test_entries_are_reached_by_id_pair_position_or_all_at_once():
    scenario = with_settings(
        "vertiports.*.pads=5",
        'vertiports."=C".pads=7',
        "routes.007-Zürich.energy_kwh=12.5",
        "closures=[{link='a'}, {link='b'}]",
        "closures.2.end=06:30",
        "fleet.start.*=2",
    )
    network = scenario.system.network
    assert [port.pads for port in network.vertiports] == [5, 5, 7]
    assert network.route["007", "Zürich"].energy_kwh == 12.5
    assert (scenario.closures[1].link, scenario.closures[1].end_step) == ("b", 60)
    assert scenario.system.fleet.size == 4


@pytest.mark.parametrize("text", ["1.50", "007", "1e3", "true", "07:00:00", "2030-05-17", "a=b", "none", "[1]"])
def test_text_keeps_its_spelling(text):
    assert with_settings(f"name={text}").system.name == text


def test_times_need_no_quotes_and_none_removes_a_key():
    assert with_settings("time.start=07:00:30").system.clock.start_s == 25230
    assert load_scenario("la-morning", parse_settings(["fleet.battery=none"])).system.fleet.battery is None


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("fleet.size", "expected KEY=VALUE"),
        ("fleet.sise=3", "`overrides['fleet.sise']`: unknown key fleet.sise; did you mean 'size'?"),
        ("size=3", "did you mean 'fleet.size'"),
        ("fleet..size=3", "expected a key"),
        ("fleet.size=", "fleet.size is ''"),
        ("seed.x=3", "single value"),
        ("vertiports.Zurich.pads=3", "did you mean 'Zürich'?"),
        ("closures.1.end=07:00", "has no closures"),
    ],
)
def test_faults(setting, words):
    assert words in refusal(with_settings, setting)


def test_the_callers_data_is_left_as_it_was():
    data = tomllib.loads(TEXT)
    scenario_from_data(data, overrides={"vertiports.*.pads": 9, "time.step_s": 60})
    assert data == tomllib.loads(TEXT)


@given(st.lists(st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1), min_size=1, max_size=3))
def test_a_key_in_a_message_can_be_used_with_set(parts):
    key = ""
    for part in parts:
        key = join_key(key, part)
    assert split_key(key) == parts
    assert list(parse_settings([f"{key}=1"])) == [key]
