"""Random one-cycle scenarios. Each comes from a seed or from `Choices`."""

from collections import Counter

from tests.strategies import chooser, part, random_network
from vertisync.analysis.results import write_results
from vertisync.analysis.verify import verify_folder
from vertisync.api.plan import fly
from vertisync.scenarios.loading import scenario_from_data


def small_cycle(source):
    """Like cases/small: few pads, crossings, two-way links, seats, slow recharges, and often too little time."""
    draw = chooser(source)
    return scenario_from_data(_cycle(draw, vehicles=(2, 6), requests=(6, 14), minutes=(12, 32)))


def tiny_cycle(source, *, disturbed=False, slow_recharge=False, real_chargers=False):
    """Small enough for the per-vehicle MILP. `disturbed` adds what else a plan must respect."""
    draw = chooser(source)
    data = _cycle(draw, vehicles=(1, 3), requests=(2, 5), minutes=(7, 15))
    if slow_recharge or real_chargers:
        data["fleet"]["battery"] = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": 5}
    if real_chargers:
        for port in data["vertiports"]:
            port["chargers"] = draw.choice([0, 1, 1, 1, 2])
        if draw.random() < 0.5:
            data["fleet"]["battery"] = {"capacity_kwh": 100, "reserve_kwh": 20, "charge_kw": 600}
    if disturbed:
        port, link = draw.choice(data["vertiports"]), draw.choice(data["links"])
        places = [{"vertiport": port["id"]}, {"vertiport": port["id"], "pads": [1]}, {"link": link["id"]}]
        data["closures"] = [draw.choice(places) | _period(draw) for _ in range(draw.randint(0, 2))]
        data["outages"] = [{"vehicles": [1]} | _period(draw) for _ in range(draw.randint(0, 2))]
        data["time"]["duration_min"] += 4
        options = {"notice_min": 1.5, "min_load": data["fleet"]["seats"], "max_hold_min": 3, "patience_min": 12}
        data["rules"] |= {key: value for key, value in options.items() if draw.random() < 0.4}
    return scenario_from_data(data)


def broken_rules(scenario, schedule, folder):
    """Have the agents fly a schedule, and `verify` judge the result."""
    assert schedule.end_step <= scenario.system.clock.duration_steps
    write_results(folder, fly(scenario, schedule))
    return verify_folder(folder)


def _cycle(draw, vehicles, requests, minutes):
    data = {"format": 1, **part(draw, random_network)}
    names = [port["id"] for port in data["vertiports"]]
    separation = draw.choice([1, 1.5, 2, 3])
    data["time"] = {"start": "06:00", "duration_min": draw.randint(*minutes)}
    data["rules"] = {"pad_separation_min": separation, "turnaround_min": draw.choice([0, 1, separation, separation])}
    start = Counter(draw.choices(names, k=draw.randint(*vehicles)))
    data["fleet"] = {"seats": draw.choice([1, 1, 2, 3]), "start": dict(start)}
    if draw.random() < 0.6:
        data["fleet"]["battery"] = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": draw.choice([3, 6, 8])}
    pairs = Counter(draw.choices([(each["from"], each["to"]) for each in data["routes"]], k=draw.randint(*requests)))
    data["demand"] = {"waiting": [{"from": a, "to": b, "count": count} for (a, b), count in pairs.items()]}
    return data


def _period(draw):
    start = draw.randint(0, 10)
    return {"start": f"06:{start:02}", "end": f"06:{start + draw.randint(1, 6):02}", "announced": "06:00"}
