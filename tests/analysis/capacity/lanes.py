"""Networks with a lane for each route, whose ceilings have closed forms."""

from vertisync.analysis.capacity.ceiling import ceiling
from vertisync.analysis.capacity.peak import peak_demand, per_hour
from vertisync.scenarios.loading import scenario_from_data


def lanes(ports, fleet, rules=None, *, legs=(("A", "B", 5, 25),), rates=(("A", "B", 10),), **tables):
    """`legs` are flown both ways, with their minutes and kWh. Vertiports have 20 pads, or as `ports` says."""
    routes = [(*pair, minutes, kwh) for a, b, minutes, kwh in legs for pair in ((a, b), (b, a))]
    data = {
        "format": 1,
        "vertiports": [{"id": id, "pads": 20} | ports.get(id, {}) for id in sorted({route[0] for route in routes})],
        "links": [{"id": a + b, "sectors": 2 * minutes - 1} for a, b, minutes, _ in routes],
        "routes": [{"from": a, "to": b, "links": [a + b], "energy_kwh": kwh} for a, b, _, kwh in routes],
        "time": {"start": "06:00", "duration_min": 60},
        "rules": {"turnaround_min": 5} | (rules or {}),
        "fleet": fleet,
        "demand": {"rates": [{"pairs": [[a, b]], "per_hour": [["06:00", rate]]} for a, b, rate in rates]},
    }
    return scenario_from_data(data | tables)


def pad_times(takeoff_min=1, landing_min=1):
    return {"pad_takeoff_min": takeoff_min, "pad_landing_min": landing_min}


def battery(capacity_kwh=160, reserve_kwh=32, **charging):
    return {"capacity_kwh": capacity_kwh, "reserve_kwh": reserve_kwh} | (charging or {"charge_kw": 300})


def hourly_ceiling(scenario, vehicles=None):
    return per_hour(ceiling(scenario.system, peak_demand(scenario).mix, vehicles), scenario.system.clock)
