"""What `capacity` says under stands, pad times, site power, bookings, parties and types."""

import csv

import pytest

from tests.analysis.capacity.lanes import battery, lanes, pad_times
from tests.support import CASES
from vertisync import capacity, load_scenario
from vertisync.analysis.capacity.ceiling import demand_warning
from vertisync.cli.capacity import print_capacity

GROUND = CASES / "ground"
EXPECTED = dict(list(csv.reader((GROUND / "expected.csv").read_text().splitlines())))
FLEET = {"start": {"A": 4}}
BOOKED = {"rates": [{"pairs": [["A", "B"]], "per_hour": [["06:00", 5]]}], "booked_share": 0.5, "lead_min": 30}


@pytest.fixture
def text_of(capsys):
    def printed(data):
        print_capacity(data)
        return capsys.readouterr().out

    return printed


@pytest.mark.parametrize(
    ("case", "kind", "advice"),
    [
        ("stand-limit", "stands", "one more stand adds 4.00"),
        ("pad-limit", "pads", "one more pad adds 24.00"),
        ("power-limit", "power", "100 kW more adds 2.00"),
    ],
)
def test_the_ground_cases_have_their_ceilings_and_bottlenecks(case, kind, advice, text_of):
    data = capacity(GROUND / f"{case}.toml")
    assert data["ceiling"]["requests_per_hour"] == float(EXPECTED[case])
    found = [(each["kind"], each["vertiport"]) for each in data["ceiling"]["bottlenecks"]]
    assert found == [(kind, "A"), *[("chargers", "B")] * (kind == "power")]
    assert f"the {kind} at A: {advice}" in text_of(data)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["stand-limit", "pad-limit", "power-limit"])
def test_the_head_start_does_not_lift_a_measured_rate_above_the_ceiling(case):
    data = capacity(GROUND / f"{case}.toml", measure=True, policies=["vertisync-rolling"], seeds=1, workers=1)
    assert data["measured"][0]["requests_per_hour"] / float(EXPECTED[case]) <= 1.02


def test_the_type_that_is_short_is_named(text_of):
    data = capacity(GROUND / "two-types.toml")
    assert [(each["kind"], each["type"]) for each in data["ceiling"]["bottlenecks"]] == [("vehicles", "large")]
    text = text_of(data)
    assert "3 large with 4 seats, 4 small with 2 seats" in text
    assert "the vehicles of type large: one more vehicle adds" in text


@pytest.mark.parametrize(
    ("rule", "ports", "fleet", "rules", "tables"),
    [
        ("stands", {"B": {"stands": 9}}, FLEET, {}, {}),
        ("pad times", {}, FLEET, pad_times(), {}),
        ("site power", {"B": {"power_kw": 900}}, FLEET | {"battery": battery()}, {}, {}),
        ("bookings", {}, FLEET, {}, {"demand": BOOKED}),
        ("parties", {}, FLEET, {"keep_parties": True}, {}),
        ("vehicle types", {}, {"types": [{"name": "only", "seats": 1} | FLEET]}, {}, {}),
    ],
)
def test_each_rule_that_the_paper_lacks_takes_its_figures_away(rule, ports, fleet, rules, tables, text_of):
    data = capacity(lanes(ports, fleet, rules, **tables))
    assert (data["rules_beyond_the_paper"], data["ceiling"]["requests_per_hour"]) == ([rule], 12)
    for key in ("necessary", "sufficient", "reversible", "symmetric", "theorem_fleet", "service_vectors"):
        assert data[key] is None
    text = text_of(data)
    assert f"theorems do not apply, as its model has no {rule}" in " ".join(text.split())
    assert "Necessary" not in text
    assert ("ignores parties" in text) == (rule == "parties")


def test_the_keys_are_the_same_with_and_without_the_theorems():
    assert capacity(GROUND / "pad-limit.toml").keys() == capacity("single-route").keys()


def test_no_fleet_is_advised_that_the_stands_cannot_hold(text_of):
    ports = {"A": {"stands": 4}, "B": {"stands": 3}}
    scenario = lanes(ports, FLEET, rates=[("A", "B", 30)])
    data = capacity(scenario)
    assert [data["ceiling"][key] for key in ("least_fleet", "most_fleet", "with_any_fleet_per_hour")] == [None, 7, 21]
    assert "none that fits" in text_of(data)
    assert "at least 10 vehicles and the stands hold 7" in demand_warning(scenario)
    assert capacity(lanes(ports, FLEET, rates=[("A", "B", 21)]))["ceiling"]["least_fleet"] == 7


def test_vehicles_that_cannot_get_to_the_demand_carry_nothing(text_of):
    fleet = {"types": [{"name": "short", "seats": 2, "battery": battery(60, 10)} | FLEET]}
    legs = [("A", "B", 5, 25), ("B", "C", 10, 51), ("C", "D", 5, 25)]
    data = capacity(lanes({}, fleet, legs=legs, rates=[("C", "D", 5)]))
    assert (data["ceiling"]["requests_per_hour"], data["ceiling"]["least_fleet"]) == (0, None)
    assert "the range" in text_of(data)


def test_without_demand_the_mix_leaves_out_what_no_type_can_fly():
    scenario = load_scenario(GROUND / "two-types.toml", {"demand": {}, "fleet.types.large.energy_factor": 2.5})
    data = capacity(scenario)
    assert {each["from"] + each["to"] for each in data["peak"]["mix"]} == {"AB", "BA", "BC", "CB"}
    assert data["ceiling"]["requests_per_hour"] > 0
