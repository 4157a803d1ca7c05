"""Generated one-cycle problems: more like the paper's on twelve vertiports, and ten times their size."""

import math
import random
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

CYCLE_12 = Path(__file__).parent.parent / "tests" / "cases" / "cycle-12"
RUSH_SHARE = 0.8
RUSH_FROM, RUSH_TO = {"1", "2", "5", "6", "11"}, {"3", "4", "7"}

Document = dict[str, Any]


def twelve(seed: int, requests: int, *, rush: bool, vehicles: int = 64) -> Document:
    """The twelve-vertiport network, with each request's pair and each vehicle's start drawn at random."""
    draw, data = random.Random(seed), _template()
    data["name"] = f"{'rush' if rush else 'even'}-{requests}, {vehicles} vehicles, seed {seed}"
    data["fleet"]["start"] = dict(Counter(draw.choices([port["id"] for port in data["vertiports"]], k=vehicles)))
    data["demand"] = _waiting(draw, data["routes"], requests, rush)
    return data


def with_slow_recharge(data: Document, seed: int) -> Document:
    """Real-valued energies, about three flights to a charge, and a recharge twice as long as the turnaround."""
    draw, sectors = random.Random(seed), {link["id"]: link["sectors"] for link in data["links"]}
    for route in data["routes"]:
        length = sum(sectors[link.removeprefix("-")] for link in route["links"])
        route["energy_kwh"] = round(8 + length * draw.uniform(0.9, 1.3), 3)
    data["fleet"]["battery"] = {"capacity_kwh": 110, "reserve_kwh": 20, "recharge_min": 10}
    return data | {"name": f"{data['name']}, slow recharge"}


def tenfold(seed: int, *, rush: bool = False, duration_min: int = 75) -> Document:
    """Ten copies of the network, joined in a ring, with 640 vehicles and 3,000 requests."""
    draw, one = random.Random(seed), _template()
    name = f"120 vertiports, {'rush' if rush else 'even'}, {duration_min} min, seed {seed}"
    data = one | {"name": name, "vertiports": [], "links": [], "routes": []}
    data["time"] = one["time"] | {"duration_min": duration_min}
    for copy in range(10):
        data["vertiports"] += [{"id": f"{port['id']}.{copy}", "pads": port["pads"]} for port in one["vertiports"]]
        data["links"] += [link | {"id": f"{link['id']}.{copy}"} for link in one["links"]]
        for route in one["routes"]:
            ends = {end: f"{route[end]}.{copy}" for end in ("from", "to")}
            data["routes"].append(ends | {"links": [f"{link}.{copy}" for link in route["links"]]})
        for origin, destination in ((f"9.{copy}", f"6.{(copy + 1) % 10}"), (f"6.{(copy + 1) % 10}", f"9.{copy}")):
            data["links"].append({"id": f"ring-{origin}", "sectors": draw.randint(11, 21)})
            links = [f"out-{origin}", f"ring-{origin}", f"in-{destination}"]
            data["routes"].append({"from": origin, "to": destination, "links": links})
    start = {f"{port}.{copy}": count for copy in range(10) for port, count in one["fleet"]["start"].items()}
    return data | {"fleet": {"seats": 1, "start": start}, "demand": _waiting(draw, data["routes"], 3_000, rush)}


def scattered(seed: int, *, duration_min: int) -> Document:
    """The same size with no structure: vertiports at random, each joined to its nearest four, and uneven demand."""
    draw = random.Random(seed)
    sites = {str(number): (draw.uniform(0, 150), draw.uniform(0, 150)) for number in range(120)}
    edges = set()
    for count, (port, site) in enumerate(sites.items()):
        by_distance = sorted(sites, key=lambda other: math.dist(site, sites[other]))[1:]
        # One edge to an earlier vertiport keeps the network in one piece.
        ends = by_distance[:4] + [other for other in by_distance if int(other) < count][:1]
        edges |= {pair for end in ends for pair in ((port, end), (end, port))}
    pairs = sorted(edges)
    lengths = {f"{a}-{b}": 4 + round(math.dist(sites[a], sites[b]) / 2) for a, b in pairs}
    counts = Counter(draw.choices(pairs, [draw.expovariate(1) for _ in pairs], k=3_000))
    return {
        "format": 1,
        "name": f"120 scattered vertiports, {duration_min} min, seed {seed}",
        "vertiports": [{"id": port, "pads": draw.randint(4, 10)} for port in sites],
        "links": [{"id": link, "sectors": sectors} for link, sectors in lengths.items()],
        "routes": [{"from": a, "to": b, "links": [f"{a}-{b}"]} for a, b in pairs],
        "time": {"start": "06:00", "duration_min": duration_min},
        "fleet": {"start": dict(Counter(draw.choices(list(sites), k=640)))},
        "demand": {"waiting": [{"from": a, "to": b, "count": count} for (a, b), count in sorted(counts.items())]},
    }


def _template() -> Document:
    return tomllib.loads((CYCLE_12 / "even-27.toml").read_text(encoding="utf-8"))


def _waiting(draw: random.Random, routes: list[Document], requests: int, rush: bool) -> Document:
    pairs = [(route["from"], route["to"]) for route in routes]
    inbound = [(a, b) for a, b in pairs if a.split(".")[0] in RUSH_FROM and b.split(".")[0] in RUSH_TO]
    rushing = round(RUSH_SHARE * requests) if rush else 0
    others = [pair for pair in pairs if not (rush and pair in inbound)]
    counts = Counter(draw.choices(inbound, k=rushing) + draw.choices(others, k=requests - rushing))
    return {"waiting": [{"from": a, "to": b, "count": count} for (a, b), count in sorted(counts.items())]}
