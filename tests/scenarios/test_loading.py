import tomllib
from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import TEXT, refusal, sample
from tests.support import CASES
from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_FILE_BYTES
from vertisync.scenarios.loading import load_scenario, scenario_from_data

BATTERY = {"capacity_kwh": 40, "reserve_kwh": 5, "recharge_min": 5}
RATES = {"pairs": [["007", "=C"]], "per_hour": [["06:00", 10]]}


def load_text(folder, text, encoding="utf-8"):
    (folder / "mine.toml").write_bytes(text.encode(encoding))
    return load_scenario(folder / "mine.toml")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"fleet.start": {}}, "no vehicles"),
        ({"fleet.size": 0}, "no vehicles"),
        ({"fleet.size": 10**6}, "from 1 to 20,000"),
        ({"fleet.start.007": 10**6}, "limit of 20,000"),
        ({"fleet.start.Zurich": 1}, "unknown vertiport 'Zurich'; did you mean 'Zürich'?"),
        ({"vertiports.007.pads": 0}, "'007' has no pads"),
        ({"vertiports.007.pads": 1.5}, "vertiports.007.pads is 1.5; expected a whole number"),
        ({"vertiports.007.pads": True}, "vertiports.007.pads is true"),
        ({"vertiports.007.lat": -118.2}, "swapped"),
        ({"vertiports.007.lat": None}, "only one of lat and lon"),
        ({"vertiports.007.id": "'=a"}, "rename it"),
        ({'routes."=C-007"': None}, "can never leave vertiport '=C'"),
        ({"fleet.battery": BATTERY | {"capacity_kwh": 30}}, "needs 30 kWh"),
        ({"fleet.battery": {"capacity_kwh": 40, "reserve_kwh": 5}}, "recharge_min or charge_kw"),
        ({"fleet.battery": BATTERY | {"charge_kw": 1e-9}}, "charge_kw is 1e-09"),
        ({"time.duration_min": 10.2}, "time.duration_min is 10.2 min; expected a whole number of steps"),
        ({"time.duration_min": 1e8}, "the limit is 1,000,000 steps"),
        ({"time.duration_min": float("nan")}, "time.duration_min is nan"),
        ({"time.step_s": 45}, "rules.pad_separation_min is 5 min"),
        ({"time.start": "6 o'clock"}, "time.start"),
        ({"time.zone": "Mars/Olympus"}, "time.zone"),
        ({"rules.notice_min": 1e-9}, "rules.notice_min"),
        ({"rules.min_load": 2}, "at most fleet.seats"),
        ({"delays": {"probability": 2, "mean_min": 1}}, "delays.probability is 2; expected a number from 0 to 1"),
        ({"delays": {"probability": 1, "mean_min": 0.1}}, "delays.mean_min"),
        ({"policy.x": float("inf")}, "policy.x"),
        ({"policy.empty_cost": "high"}, "policy.empty_cost is 'high'; expected a number from 0 to 10,000"),
        ({"format": 2}, "newer than this version"),
        ({"format": None}, "format is missing"),
        ({"demand.waiting": [{"from": "Zürich", "to": "=C", "count": 1}]}, "no route from 'Zürich' to '=C'"),
        ({"demand.waiting": [{"from": "007", "to": "=C", "count": 10**8}]}, "the limit is 1,000,000"),
        ({"demand.waiting": [{"from": "007", "to": "=C", "count": 1}], "demand.scale": 2}, "only demand.rates"),
        ({"demand.rates": [RATES], "demand.scale": 1e6}, "about 20,000,000 requests"),
        ({"demand.rates": [RATES], "demand.scale": 13, "demand.process": "bernoulli"}, "120 an hour, but found 130"),
        ({"demand.rates": [RATES | {"pairs": [["007", "D"]]}]}, "demand.rates.1.pairs: unknown vertiport 'D'"),
        ({"demand.rates": [RATES | {"per_hour": [["18:00", 1], ["06:00", 2]]}]}, "rising order"),
        ({"demand.rates": [RATES | {"per_hour": [["06:00", -1]]}]}, "demand.rates.1.per_hour.1.2 is -1"),
        ({"demand.rates": [RATES | {"per_hour": []}]}, "per_hour is empty"),
        ({"demand.file": "absent.csv"}, "demand.file: absent.csv: no such file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(overrides, words):
    assert words in refusal(sample, overrides)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("duration_min", "duration", "unknown key time.duration; did you mean 'duration_min'?"),
        ("[fleet]", "[flet]", "unknown key flet; did you mean 'fleet'?"),
        ("[fleet]", "seed = 3\n[fleet]", "did you mean 'seed', which stands above the first [table]?"),
        ("sectors = 3", "sectors = 3, length = 2", "unknown key links.a.length"),
        ('"06:00"', "06:00", "put a time in quotes"),
        ("[time]", "[time", "line 15"),
        ("format = 1", "format = 3\nteleport = true", "newer"),
    ],
)
def test_a_fault_in_a_file_is_one_message_that_names_the_file(tmp_path, old, new, words):
    message = refusal(load_text, tmp_path, TEXT.replace(old, new))
    assert message.count(f"{tmp_path / 'mine.toml'}: ") == 1
    assert words in message


def test_several_faults_are_reported_together():
    message = refusal(sample, {"seed": -1, "fleet.seats": "many", "links.*.sectors": 0})
    assert [line.split()[0] for line in message.split("\n")] == [
        "links.a.sectors",
        "links.b.sectors",
        "fleet.seats",
        "seed",
    ]


def test_a_source_that_cannot_be_read_is_named(tmp_path):
    assert "did you mean 'la-morning'?" in refusal(load_scenario, "la-mornin")
    assert "absent.toml: no such file" in refusal(load_scenario, "absent.toml")
    assert "no such file" in refusal(load_scenario, "x" * 5000)
    assert "is a folder" in refusal(load_scenario, tmp_path)
    assert "empty" in refusal(load_text, tmp_path, "")
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "limit of 50 MB" in refusal(load_scenario, tmp_path / "huge.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_people_write_it(tmp_path, encoding):
    text = TEXT.replace('"06:00"', "06:00:00").replace("pads = 2", "pads = 2.0").replace('"007"', '"7"')
    plain = load_text(tmp_path, TEXT.replace('"007"', '"7"'))
    assert load_text(tmp_path, text.replace('= "7"', "= 7").replace("\n", "\r\n"), encoding).system == plain.system


def test_toml_copied_from_a_web_page(tmp_path):
    copied = "```toml\n" + TEXT.replace(" = ", "\xa0=\xa0") + "```\n"
    assert load_text(tmp_path, copied).system == load_text(tmp_path, TEXT).system


def test_values_from_numpy_are_numbers():
    scenario = sample({"fleet.size": np.int64(8), "time.duration_min": np.float32(30), "policy.a": np.float64(0.5)})
    assert (scenario.system.fleet.size, scenario.system.clock.duration_steps) == (8, 60)
    assert scenario.system.policy_options == {"a": 0.5}


def test_fleet_size_keeps_the_proportions():
    assert sample({"fleet.size": 41}).system.fleet.start == {"Zürich": 31, "007": 10}
    assert sample({"fleet.size": 4, "fleet.start": None}).system.fleet.start == {"Zürich": 2, "007": 1, "=C": 1}


def test_rates_hold_from_their_time_on_also_past_midnight():
    pieces = [["20:00", 120], ["23:00", 240], ["00:30", 0], ["01:00", 120]]
    scenario = sample({"time.start": "22:00", "time.duration_min": 240, "demand.rates": [RATES | {"per_hour": pieces}]})
    assert scenario.demand.rates[0].pieces == ((0, 1), (120, 2), (300, 0), (360, 1))
    assert scenario.demand.expected(480) == {("007", "=C"): 600}
    steps = [request.step for request in scenario.requests()]
    assert 500 < len(steps) < 700
    assert not any(300 <= step < 360 for step in steps)


def test_a_bernoulli_rate_of_one_makes_a_request_in_every_step():
    scenario = sample({"demand.rates": [RATES | {"process": "bernoulli"}], "demand.scale": 12})
    assert [request.step for request in scenario.requests()] == list(range(240))


def _places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from _places(item)


_FULL = tomllib.loads((CASES / "la" / "single-route.toml").read_text()) | {
    "closures": [{"vertiport": "A", "pads": [1], "start": "06:10", "end": "06:20", "announced": "06:00"}],
    "outages": [{"vehicles": [1], "end": "07:00"}],
    "delays": {"probability": 0.1, "mean_min": 2},
    "policy": {"a": 1},
}
_ANY = st.recursive(
    st.sampled_from(["A", "", "06:00", "9999:00", "2030-01-01 06:00Z", 0, -1, 10**9, 10**400, 1e-300])
    | st.floats()
    | st.booleans()
    | st.text(max_size=4)
    | st.times()
    | st.datetimes(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@settings(max_examples=400)
@given(st.integers(0, len(list(_places(_FULL))) - 1), _ANY)
def test_any_value_anywhere_loads_or_is_refused(place, value):
    data = deepcopy(_FULL)
    holder, key = list(_places(data))[place]
    holder[key] = value
    try:
        scenario = scenario_from_data(data)
    except InputError:
        return
    assert all(0 <= request.step < scenario.system.clock.duration_steps for request in scenario.requests())


@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "[[{}]]", "x = {{ y = 1, {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a.b" ', "'a'"])
def test_a_key_of_thousands_of_parts_is_refused(tmp_path, line, part):
    (tmp_path / "long.toml").write_text("format = 1\n" + line.format(".".join([part] * 50_000)))
    assert "line 2 has a key with more parts than the limit" in refusal(load_scenario, tmp_path / "long.toml")


def test_dots_in_text_and_comments_are_no_key(tmp_path):
    name = "," + "a." * 50
    (tmp_path / "dots.toml").write_text(f'# {name}\nname = "{name}"\n{TEXT}', encoding="utf-8")
    assert load_scenario(tmp_path / "dots.toml").system.name == name
