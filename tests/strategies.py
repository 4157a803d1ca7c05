"""Random scenarios, from a seed or from Hypothesis, which can then shrink one that fails."""

import random
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import strategies as st

from vertisync.scenarios.loading import scenario_from_data


class Choices:
    """The methods of `random.Random`, with each choice left to Hypothesis. The simplest is the first or the least."""

    def __init__(self, draw):
        self._draw = draw
        # As many whatever is chosen, so that a simpler part does not shift the choices of the next.
        self._numbers = iter(draw(st.binary(min_size=160, max_size=160)))

    def part(self, make):
        return make(Choices(self._draw))

    def randint(self, least, most):
        return least + next(self._numbers, 0) * (most - least + 1) // 256

    def random(self):
        # Whatever happens by chance is then left out of the simplest example.
        return 0.975 - self.randint(0, 19) / 20

    def uniform(self, least, most):
        return least + (most - least) * self.randint(0, 100) / 100

    def choice(self, among):
        return among[self.randint(0, len(among) - 1)]

    def choices(self, among, k):
        return [self.choice(among) for _ in range(k)]

    def sample(self, among, k):
        rest = list(among)
        return [rest.pop(self.randint(0, len(rest) - 1)) for _ in range(k)]


@st.composite
def drawn(draw, make, **options):
    """What `make` gives when Hypothesis makes its choices."""
    return make(Choices(draw), **options)


def scenarios(*, disturbed=False, real=False):
    return drawn(random_scenario, disturbed=disturbed, real=real)


def part(draw, make):
    return draw.part(make) if isinstance(draw, Choices) else make(draw)


def chooser(source):
    return source if isinstance(source, Choices) else random.Random(source)


def random_scenario(source, *, disturbed=False, real=False):
    """Half an hour on two to five vertiports, with few pads, crossings, two-way links, seats and slow recharges.

    A `real` one also has some of rules 7 to 12.
    """
    draw = chooser(source)
    seed = draw.randint(0, 999) if draw is source else source
    data = {"format": 1, "name": f"random {seed}", "seed": seed % 1000, **part(draw, random_network)}
    names = [port["id"] for port in data["vertiports"]]
    pairs = [[route["from"], route["to"]] for route in data["routes"]]
    data["time"] = {"start": "06:00", "duration_min": 30}
    data["rules"] = {"pad_separation_min": draw.choice([0.5, 1.5, 5]), "turnaround_min": draw.choice([0, 1, 5])}
    homes = draw.sample(names, draw.randint(1, 2))
    data["fleet"] = {"seats": draw.choice([1, 1, 2, 4]), "start": {name: draw.randint(1, 3) for name in homes}}
    if draw.random() < 0.7:
        data["fleet"]["battery"] = {"capacity_kwh": 100, "reserve_kwh": 20, "recharge_min": draw.choice([0, 4, 12])}
    origin, destination = draw.choice(pairs)
    data["demand"] = {
        "waiting": [{"from": origin, "to": destination, "count": draw.randint(1, 3)}],
        "rates": [{"pairs": draw.sample(pairs, min(3, len(pairs))), "per_hour": [["06:00", draw.choice([2, 10])]]}],
    }
    if disturbed:
        part(draw, partial(_disturb_operations, data=data))
        part(draw, partial(_close_things, data=data))
    if not real:
        return scenario_from_data(data)
    part(draw, partial(_limit_the_ground, data=data))
    part(draw, partial(_mix_the_fleet, data=data))
    return part(draw, partial(_with_parties_and_bookings, data=data))


def random_network(draw):
    """The `vertiports`, `links` and `routes` of a ring with some short cuts."""
    names = list("ABCDE"[: draw.randint(2, 5)])
    pairs = list(zip(names, names[1:] + names[:1], strict=True))
    pairs += [(a, b) for a in names for b in names if a != b and (a, b) not in pairs and draw.random() < 0.4]
    sectors = {"cross": draw.randint(1, 2)}
    routes = []
    for origin, destination in pairs:
        if f"{destination}{origin}" in sectors and draw.random() < 0.4:
            links = [f"-{destination}{origin}"]
        else:
            links = [f"{origin}{destination}"]
            sectors[links[0]] = draw.randint(1, 7)
        if draw.random() < 0.3:
            links.insert(draw.randint(0, 1), draw.choice(["cross", "-cross"]))
        if draw.random() < 0.7:
            links = [f"out-{origin}", *links, f"in-{destination}"]
            sectors |= {links[0]: 1, links[-1]: 1}
        routes.append({"from": origin, "to": destination, "links": links, "energy_kwh": round(draw.uniform(15, 60), 2)})
    return {
        "vertiports": [{"id": name, "pads": draw.randint(1, 3)} for name in names],
        "links": [{"id": name, "sectors": count} for name, count in sectors.items()],
        "routes": routes,
    }


def _disturb_operations(draw, data):
    def sometimes():
        return draw.random() < 0.35

    rules, battery = data["rules"], data["fleet"].get("battery")
    if sometimes():
        rules["notice_min"] = draw.choice([1, 3])
    if sometimes():
        rules["patience_min"] = draw.choice([4, 15])
    if sometimes():
        rules["min_load"] = draw.randint(1, data["fleet"]["seats"])
    if sometimes():
        rules["max_hold_min"] = draw.choice([2, 8])
    if sometimes():
        data["delays"] = {"probability": draw.choice([0.1, 0.4, 1]), "mean_min": draw.choice([1, 4])}
    if battery and sometimes():
        del battery["recharge_min"]
        battery |= {"charge_kw": draw.choice([200, 600]), "taper_from": draw.choice([0.5, 0.8, 1])}
    if battery and sometimes():
        for port in data["vertiports"]:
            port["chargers"] = draw.choice([1, 1, 2])
        if sometimes():
            draw.choice(data["vertiports"])["chargers"] = 0


def _close_things(draw, data):
    def period():
        start = draw.randint(0, 35)
        minutes = {"start": start, "end": start + draw.randint(1, 20), "announced": draw.randint(0, start)}
        kept = {"start": True, "end": draw.random() < 0.8, "announced": draw.random() < 0.5}
        return {key: f"06:{minute:02}" for key, minute in minutes.items() if kept[key]}

    def place():
        port = draw.choice(data["vertiports"])
        pads = draw.sample(range(1, port["pads"] + 1), draw.randint(1, port["pads"]))
        link = draw.choice(data["links"])["id"]
        return draw.choice([{"vertiport": port["id"]}, {"vertiport": port["id"], "pads": pads}, {"link": link}])

    fleet_size = sum(data["fleet"]["start"].values())
    data["closures"] = [place() | period() for _ in range(draw.choice([0, 1, 1, 3]))]
    data["outages"] = [{"vehicles": [draw.randint(1, fleet_size)]} | period() for _ in range(draw.choice([0, 0, 1, 2]))]


def _limit_the_ground(draw, data):
    rules, start, battery = data["rules"], data["fleet"]["start"], data["fleet"].get("battery")
    if draw.random() < 0.8:
        for port in data["vertiports"]:
            if draw.random() < 0.9:
                port["stands"] = max(1, start.get(port["id"], 0) + draw.choice([0, 0, 1, 2]))
        if draw.random() < 0.4:
            # All stands but one are taken from the start. No vehicle goes, as it may have an outage.
            free = draw.choice(data["vertiports"])
            start |= {port["id"]: port.get("stands", start.get(port["id"], 1)) for port in data["vertiports"]}
            free["stands"] = start[free["id"]] + 1
    if draw.random() < 0.6:
        del rules["pad_separation_min"]
        rules |= {"pad_takeoff_min": draw.choice([0.5, 1, 2]), "pad_landing_min": draw.choice([0.5, 1.5])}
    if battery and draw.random() < 0.5:
        battery.pop("recharge_min", None)
        battery["charge_kw"] = draw.choice([200, 600])
        for port in draw.sample(data["vertiports"], 2):
            port["power_kw"] = draw.choice([150, 500, 900])


def _mix_the_fleet(draw, data):
    """The second type is small, and may lack the range for some routes."""
    if draw.random() < 0.5:
        fleet = data["fleet"]
        small = {"name": "small", "seats": fleet["seats"], "energy_factor": draw.choice([0.6, 1, 1.7])}
        small["start"] = {port: draw.randint(0, count) for port, count in list(fleet["start"].items())[1:]}
        start = {port: count - small["start"].get(port, 0) for port, count in fleet["start"].items()}
        large = {"name": "large", "seats": fleet["seats"] + draw.choice([0, 2]), "start": start}
        if "battery" in fleet:
            large["battery"], small["battery"] = fleet["battery"], fleet["battery"] | {"reserve_kwh": 10}
        data["fleet"] = {"types": [large, small]}


def _with_parties_and_bookings(draw, data):
    data["rules"]["keep_parties"] = draw.random() < 0.6
    if draw.random() < 0.4:
        data["demand"] |= {"booked_share": draw.choice([0.5, 1]), "lead_min": draw.choice([2, 20])}
    if draw.random() < 0.4:
        data["rules"]["notice_min"] = draw.choice([1, 5])
    lines = ["time_s,from,to,party_size,booked_s"]
    for route in draw.choices(data["routes"], k=draw.randint(1, 8)):
        time_s = 60 * draw.randint(0, 29)
        booked_s = time_s - draw.choice([0, 60, 600, 3600])
        lines.append(f"{time_s},{route['from']},{route['to']},{draw.choice([1, 2, 3, 5])},{booked_s}")
    data["demand"]["file"] = "demand.csv"
    with TemporaryDirectory() as folder:
        Path(folder, "demand.csv").write_text("\n".join(lines))
        return scenario_from_data(data, Path(folder))
