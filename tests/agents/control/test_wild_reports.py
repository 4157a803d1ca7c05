"""Whatever a simulator reports within the protocol, the run ends and every result can be made from it."""

from importlib.util import find_spec

import numpy as np
import pytest

from tests.cities import all_pairs, city, random_vertiports
from vertisync import Simulation, replay
from vertisync.api.export import export
from vertisync.bus.messages import Track, Tracks
from vertisync.planner.policies import BUILT_IN

FORMS = ["geojson", "czml", "scn", *["mcap"] * bool(find_spec("mcap"))]


def wild_simulator(system, rng):
    ports = system.network.vertiports

    def either(*choices):
        return choices[rng.integers(len(choices))]

    def place():
        route = either(*system.network.routes)
        return either(*route.track, route.track[-1], (rng.uniform(-90, 90), rng.uniform(-180, 180), either(-1e9, 1e9)))

    def track(vehicle):
        seconds = sorted({either(0, 30, rng.uniform(0, 30)) for _ in range(either(0, 0, 4))})
        return Track(
            vehicle,
            rng.random() < 0.15,
            either(None, 0, *rng.uniform(0, 40, 40), 1e9),
            either(None, 0, rng.normal(0, 60), 1e9, -1e9),
            *either((), place(), place(), (*place()[:2], None)) or (None,) * 3,
            tuple((second, *place()) for second in seconds),
            either(None, None, None, either(*ports).id),
            rng.random() < 0.05,
        )

    return lambda state: Tracks(
        state.step, tuple(track(v) for v in range(1, system.fleet.size + 1) if rng.random() < 0.9)
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_wild_reports_break_nothing(tmp_path, seed):
    ports = random_vertiports(seed, 3, 15_000)
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 30]]}]}
    battery = {"capacity_kwh": 160, "reserve_kwh": 30, **({"charge_kw": 300} if seed % 2 else {"recharge_min": 5})}
    scenario = city(
        ports, demand=demand, time={"start": "06:00", "duration_min": 10}, fleet={"size": 12, "battery": battery}
    )
    flight = wild_simulator(scenario.system, np.random.default_rng(seed))
    simulation = Simulation(scenario, BUILT_IN[seed % 3], flight=flight, collect=False)
    simulation.run_model()
    result = simulation.result(tmp_path / "run")
    assert (result.summary["requests"], result.summary["unsettled"]) == (len(scenario.requests()), 0)
    faults = [fault for fault in result.verify() if "runs its battery empty" not in fault]
    assert {fault.split(":")[0] for fault in faults} - {"near collision"} == {"physics"}
    assert replay(result.folder, tmp_path / "again").summary == result.summary
    assert all(export(result.folder, form)[0] for form in FORMS)
