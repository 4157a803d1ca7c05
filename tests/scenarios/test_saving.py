import tomllib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import with_table
from tests.strategies import scenarios
from tests.support import CASES
from vertisync.core.cells import unguard
from vertisync.scenarios.loading import load_scenario, scenario_from_data
from vertisync.scenarios.saving import DEMAND_FILE, scenario_texts


def reloaded(scenario, folder):
    for name, text in zip(("scenario.toml", DEMAND_FILE), scenario_texts(scenario), strict=True):
        (folder / name).write_bytes((text or "").encode())
    return load_scenario(folder)


@settings(max_examples=30)
@given(scenarios(disturbed=True))
def test_a_scenario_reads_back_as_it_was(scenario):
    assert scenario_from_data(tomllib.loads(scenario_texts(scenario)[0])) == scenario


def test_the_text_has_one_entry_on_each_line_and_no_size():
    text = scenario_texts(load_scenario(CASES / "la" / "morning-56.toml", {"fleet.size": 40}))[0]
    assert '\n  { id = "feed-1", sectors = 8 },\n' in text
    assert '\n[fleet]\nseats = 1\nstart = { "1" = 40 }\n' in text


def test_how_a_table_was_read_is_recorded_but_not_applied_again(tmp_path):
    overrides = {"demand.columns.from": "Ab", "demand.skip_bad_rows": True, "demand.encoding": "cp1252"}
    scenario = with_table(tmp_path, "time,Ab,to\n06:10,Zürich,007\n06:20,,007\n".encode("cp1252"), overrides)
    assert scenario_texts(scenario)[0].startswith("# trips.csv: skipped 1 row\n")
    assert reloaded(scenario, tmp_path).requests() == scenario.requests()


_AWKWARD = ["a", "A", " a", "a ", "7", "007", "7.0", "=1", "-1", "a,b", 'a"b', "a;b", "é", "e\u0301", "to", "from", "#"]
_IDS = st.sampled_from(_AWKWARD) | st.text(st.characters(exclude_categories=["Cc", "Cs"]), min_size=1, max_size=5)


@pytest.mark.parametrize("step_s", [30, 0.1, 1.125])
@settings(max_examples=40)
@given(
    st.lists(_IDS.filter(lambda name: name.strip() and unguard(name) == name), min_size=3, max_size=3, unique=True),
    st.lists(st.tuples(st.integers(0, 1599), st.integers(0, 2)), max_size=8),
)
def test_requests_read_back_whatever_the_ids(tmp_path_factory, step_s, ids, trips):
    folder = tmp_path_factory.mktemp("saved")
    pairs = list(zip(ids, ids[1:] + ids[:1], strict=True))
    (folder / "none.csv").write_text("time,from,to\n")
    data = {
        "format": 1,
        "vertiports": [{"id": name, "pads": 1} for name in ids],
        "links": [{"id": "x", "sectors": 1}],
        "routes": [{"from": origin, "to": destination, "links": ["x"]} for origin, destination in pairs],
        "time": {"start": "06:00", "duration_min": 1600 * step_s / 60, "step_s": step_s},
        "rules": {"pad_separation_min": step_s / 60},
        "fleet": {"size": 3},
        "demand": {"file": "none.csv"},
    }
    scenario = scenario_from_data(data, folder)
    listed = tuple(sorted((step, pairs[index]) for step, index in trips))
    scenario = replace(scenario, demand=replace(scenario.demand, listed=listed))
    assert reloaded(scenario, folder).requests() == scenario.requests()
