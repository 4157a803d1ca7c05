"""Small runs in which holds end badly, the wind blows, or flights meet."""

from tests.policies import Scripted
from tests.support import shuttle
from vertisync.core.operations import Slot

PLACES = {"A": (47.0, 8.0), "B": (47.1, 8.0), "C": (47.1, 8.1)}
BATTERY = {"capacity_kwh": 130, "reserve_kwh": 30, "charge_kw": 600}


def triangle(changes=None, **tables):
    """Three vertiports about 10 km apart, with a lane of 9 sectors each way. B has one pad and one stand."""
    pairs = [(origin, to) for origin in PLACES for to in PLACES if origin != to]
    ports = [{"id": port, "pads": 2, "lat": lat, "lon": lon} for port, (lat, lon) in PLACES.items()]
    ports[1] |= {"pads": 1, "stands": 1}
    data = {
        "vertiports": ports,
        "links": [{"id": origin + to, "sectors": 9} for origin, to in pairs],
        "routes": [{"from": origin, "to": to, "links": [origin + to], "energy_kwh": 30} for origin, to in pairs],
        "rules": {"pad_takeoff_min": 1, "pad_landing_min": 1, "turnaround_min": 1},
        "fleet": {"seats": 4, "start": {"A": 2, "B": 1}, "battery": BATTERY},
    }
    return shuttle(changes, **data | tables)


def crowded(changes=None, **tables):
    """A scenario and its policy. B closes while two are on their way: one waits on its pad, and the other diverts."""
    closures = [{"vertiport": "B", "start": "06:04", "end": "06:25"}]
    demand = {"waiting": [{"from": "A", "to": "B", "count": 3}]}
    slots = [Slot(1, "A", "B", 1, 2), Slot(2, "A", "B", 6, 1), Slot(3, "B", "C", 9), Slot(1, "B", "C", 14)]
    slots += [Slot(3, "B", "C", 50), Slot(1, "B", "C", 54), Slot(2, "A", "B", 56, 1)]
    return triangle(changes, closures=closures, demand=demand, **tables), Scripted(*slots)
