"""No built-in policy leaves a vehicle where it can reach no charger."""

import random
from itertools import permutations

import networkx as nx
import pytest

from tests.planner.runs import history_of, summary_of
from tests.support import CASES, shuttle, simulate_into, waiting
from vertisync import load_scenario
from vertisync.analysis.verify import verify_folder
from vertisync.planner.policies import BUILT_IN

pytestmark = pytest.mark.parametrize("policy", BUILT_IN)


def few_chargers(seed):
    """Only A, and perhaps B, can charge. Any trip and the way back from it fit in one battery, but little more."""
    draw = random.Random(seed)
    names = "ABCDE"[: draw.randint(3, 5)]
    pairs = [pair for pair in permutations(names, 2) if "A" in pair or draw.random() < 0.7]
    chargers = {"A": draw.choice([1, 2, 9]), "B": draw.choice([0, 1])}
    charging = draw.choice([{"charge_kw": 400}, {"recharge_min": 1}, {"recharge_min": 8}])
    return shuttle(
        {"seed": seed, "rules.notice_min": draw.choice([0.5, 2])},
        vertiports=[{"id": name, "pads": 2, "chargers": chargers.get(name, 0)} for name in names],
        links=[{"id": a + b, "sectors": draw.randint(2, 6)} for a, b in pairs],
        routes=[{"from": a, "to": b, "links": [a + b], "energy_kwh": draw.randint(10, 26)} for a, b in pairs],
        fleet={
            "seats": draw.choice([1, 3]),
            "start": {"A": 2, "C": 2},
            "battery": {"capacity_kwh": 100, "reserve_kwh": 20, **charging},
        },
        demand={"rates": [{"pairs": [list(pair) for pair in pairs], "per_hour": [["06:00", 60 / len(pairs)]]}]},
        **({"delays": {"probability": 0.2, "mean_min": 2}} if seed % 2 else {}),
    )


def stranded(history):
    """The flights after which no chain of routes to a charger is within the battery."""
    network, backwards = history.system.network, nx.DiGraph()
    backwards.add_weighted_edges_from((each.destination, each.origin, each.energy_kwh) for each in network.routes)
    needed = nx.multi_source_dijkstra_path_length(backwards, {p.id for p in network.vertiports if p.chargers != 0})
    reserve_kwh = history.system.fleet.battery.reserve_kwh
    return [each for each in history.flights if each.landing_kwh - needed[each.destination] < reserve_kwh - 1e-6]


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))])
def test_where_few_vertiports_charge_everybody_flies(tmp_path, policy, seed):
    history = simulate_into(tmp_path, few_chargers(seed), policy)
    assert stranded(history) == []
    assert {request.outcome for request in history.requests.values()} == {"served"}
    assert verify_folder(tmp_path) == []


@pytest.mark.slow
def test_a_city_with_chargers_at_its_hub_only_serves_everybody(policy):
    history = history_of(load_scenario(CASES / "hard" / "hub-only-chargers.toml"), policy)
    assert stranded(history) == []
    assert {request.outcome for request in history.requests.values()} == {"served"}


def test_a_trip_with_no_way_back_is_not_flown_and_the_reason_is_given(policy):
    ports = [{"id": "A", "pads": 2}, {"id": "B", "pads": 2, "chargers": 0}]
    fleet = {"start": {"A": 2}, "battery": {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 1}}
    summary = summary_of(shuttle(vertiports=ports, fleet=fleet, demand=waiting(1)), policy)
    assert (summary["flights"], summary["unservable_reasons"]) == (
        0,
        {"no vehicle could reach a charger afterwards": 1},
    )


def test_with_no_charger_anywhere_vehicles_fly_as_long_as_they_can(policy):
    ports = [{"id": name, "pads": 2, "chargers": 0} for name in "AB"]
    fleet = {"start": {"A": 2}, "battery": {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 1}}
    assert summary_of(shuttle(vertiports=ports, fleet=fleet, demand=waiting(3)), policy)["served"] == 2
