"""Random one-cycle scenarios. Each comes from a seed or from `Choices`."""

from collections import Counter
from itertools import combinations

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
        data |= _closures(draw, data)
        data["time"]["duration_min"] += 4
        options = {"notice_min": 1.5, "min_load": data["fleet"]["seats"], "max_hold_min": 3, "patience_min": 12}
        data["rules"] |= {key: value for key, value in options.items() if draw.random() < 0.4}
    return scenario_from_data(data)


def ground_cycle(source, *, queues=False, vehicles=(2, 3), rows=(2, 4), steps=(6, 11), vertiports=(2, 3)):
    """Any mix of stands, pad times, parties and types, by default small enough for brute force.

    `queues` adds few chargers, or charging by power at sites that have little.
    """
    draw = chooser(source)
    names = "ABCDEFGH"[: draw.randint(*vertiports)]
    data = {"format": 1, "links": [], "routes": [], "time": {"start": "06:00", "step_s": 60}}
    data["time"]["duration_min"] = draw.randint(*steps)
    for a, b in (pair for pair in combinations(names, 2) if "".join(pair) in names or draw.random() < 0.6):
        back = draw.choice([b + a, b + a, f"-{a}{b}"])
        data["links"] += [{"id": link, "sectors": draw.randint(1, 2)} for link in (a + b, back) if "-" not in link]
        energy = {"energy_kwh": draw.choice([20, 30, 50])}
        data["routes"] += [
            {"from": a, "to": b, "links": [a + b]} | energy,
            {"from": b, "to": a, "links": [back]} | energy,
        ]
    times = {"pad_takeoff_min": draw.randint(1, 2), "pad_landing_min": draw.randint(1, 2)}
    data["rules"] = draw.choice([times, {"pad_separation_min": draw.randint(1, 2)}])
    data["rules"] |= {"turnaround_min": draw.choice([1, 1, 2, 0]), "keep_parties": draw.random() < 0.6}
    if draw.random() < 0.2:
        data["rules"]["patience_min"] = data["time"]["duration_min"] - 3
    homes = draw.choices(names, k=draw.randint(*vehicles))
    by_power = queues and draw.random() < 0.7
    data["vertiports"] = [_ground(draw, name, homes.count(name), queues, by_power) for name in names]
    charging = {"charge_kw": 900} if by_power else {"recharge_min": draw.choice([1, 3, 5])}
    battery = {"battery": {"capacity_kwh": 80, "reserve_kwh": 20} | charging}
    data["fleet"] = {"seats": draw.randint(2, 4), "start": dict(Counter(homes))}
    data["fleet"] |= battery if queues or draw.random() < 0.5 else {}
    if draw.random() < 0.6:
        small = {"name": "small", "seats": 2, "start": dict(Counter(homes[::2]))}
        small |= battery | {"energy_factor": draw.choice([0.5, 1.5])} if draw.random() < 0.6 else {}
        data["fleet"] = {"types": [small, data["fleet"] | {"name": "large", "start": dict(Counter(homes[1::2]))}]}
    if draw.random() < 0.3:
        data["rules"] |= {"min_load": 2, "max_hold_min": draw.randint(2, 6)}
    asked = draw.choices(data["routes"], k=draw.randint(1, rows[1] - 1))
    asked = draw.choices(asked, k=draw.randint(*rows))
    data["demand"] = {"waiting": [{"from": r["from"], "to": r["to"], "count": draw.randint(1, 3)} for r in asked]}
    return scenario_from_data(data | (_closures(draw, data) if draw.random() < 0.3 else {}))


def _ground(draw, name, vehicles, queues, by_power):
    port = {"id": name, "pads": draw.randint(1, 2)}
    port |= {"stands": max(1, vehicles + draw.choice([0, 0, 1]))} if draw.random() < 0.7 else {}
    port |= {"chargers": draw.choice([1, 1, 2, 0])} if queues and draw.random() < 0.5 else {}
    return port | ({"power_kw": draw.choice([400, 1000])} if by_power and draw.random() < 0.7 else {})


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


def _closures(draw, data):
    port, link = draw.choice(data["vertiports"]), draw.choice(data["links"])
    places = [{"vertiport": port["id"]}, {"vertiport": port["id"], "pads": [1]}, {"link": link["id"]}]
    return {
        "closures": [draw.choice(places) | _period(draw) for _ in range(draw.randint(0, 2))],
        "outages": [{"vehicles": [1]} | _period(draw) for _ in range(draw.randint(0, 2))],
    }


def _period(draw):
    start = draw.randint(0, 10)
    return {"start": f"06:{start:02}", "end": f"06:{start + draw.randint(1, 6):02}", "announced": "06:00"}
