"""A flight simulator for VertiSync: every vehicle follows its route, slowed by the scenario's wind.

vertisync run --external flight --set wind.speed_mps=5 --out results/windy &
python examples/flight.py results/windy
"""

import sys

from vertisync import connect
from vertisync.bus.messages import Track, Tracks

CRUISE_MPS = 60


def fly(system, route, steps_flown, vehicle):
    """Where the vehicle is after so many steps, if all the wind is headwind."""
    pace = max(0.25, 1 - system.wind.speed_mps / CRUISE_MPS)
    progress = min(steps_flown * pace, route.flight_steps)
    lat, lon, alt_m = route.track[int(progress)] if route.track else (None, None, None)
    return Track(
        vehicle,
        landed=progress == route.flight_steps,
        energy_kwh=route.energy_kwh * progress / route.flight_steps / pace,
        delay_s=(progress / pace - progress) * system.clock.step_s,
        lat=lat,
        lon=lon,
        alt_m=alt_m,
    )


with connect("flight", sys.argv[1] if sys.argv[1:] else None, name="headwind") as hub:
    routes = hub.system.network.route
    for state in hub.states():
        # The answer looks one step ahead.
        tracks = [
            fly(hub.system, routes[flight.pair], state.step + 1 - flight.takeoff_step, flight.vehicle)
            for flight in hub.picture.airborne.values()
        ]
        hub.send(Tracks(state.step, tuple(tracks)))
sys.exit(0 if hub.end.status == "done" else hub.end.reason)
