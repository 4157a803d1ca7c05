"""A flight simulator for VertiSync: every vehicle follows its route and any revised times, slowed by the wind.

vertisync run --external flight --set wind.speed_mps=5 --out results/windy &
python examples/flight.py results/windy
"""

import sys

from vertisync import connect
from vertisync.bus.messages import Track, Tracks

CRUISE_MPS = 60


def fly(system, flight, step, last_track, revision):
    """Where the flight is at the next step, if all the wind is headwind. Its progress counts planned steps."""
    route, step_s = system.network.route[flight.pair], system.clock.step_s
    pace, steps = max(0.25, 1 - system.wind.speed_mps / CRUISE_MPS), step + 1 - flight.takeoff_step
    before = steps - 1 - last_track.delay_s / step_s if last_track else 0
    allowed = revision.progress_at(steps * step_s) if revision else route.flight_steps
    progress = max(before, min(before + pace, allowed))
    landed = progress > route.flight_steps - 1e-6
    if landed:
        steps -= 1 - (progress - before) / pace
    leg = min(int(progress), route.flight_steps - 1)
    ends = zip(*route.track[leg : leg + 2], strict=True)
    position = [start + (progress - leg) * (end - start) for start, end in ends]
    energy_kwh, delay_s = route.energy_kwh * steps / route.flight_steps, (steps - progress) * step_s
    return Track(flight.vehicle, landed, energy_kwh, delay_s, *position)


with connect("flight", sys.argv[1] if sys.argv[1:] else None, name="headwind") as hub:
    for state in hub.states():
        run, tracks = hub.picture, []
        for vehicle, flight in run.airborne.items():
            last_track = run.tracks.get(vehicle)
            # One that has been reported as landed may still be waiting for a pad.
            if not (last_track and last_track.landed):
                tracks.append(fly(hub.system, flight, state.step, last_track, run.revisions.get(vehicle)))
        hub.send(Tracks(state.step, tuple(tracks)))
sys.exit(0 if hub.end.status == "done" else hub.end.reason)
