"""Steps per second and recording size as the fleet grows tenfold, under `fcfs`.

The ring grows as a whole (vertiports, demand and vehicles), so the larger fleet is as busy as the smaller.
The Los Angeles morning keeps its demand, so the added vehicles mostly stand.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks.measure import print_table
from vertisync.api.run import RunOptions, run_on_bus
from vertisync.bus.recording import RECORDING_FILE
from vertisync.runtime.launcher import Launcher
from vertisync.runtime.logs import configure_logs
from vertisync.scenarios.loading import load_scenario, scenario_from_data
from vertisync.scenarios.scenario import Scenario

FLEETS = 56, 560
VEHICLES_PER_VERTIPORT = 14
COLUMNS = (
    *("Scenario", "Vehicles", "Flights", "Steps/s", "Time spent planning", "Recording MB"),
    *("Growth of time per step", "Growth of bytes per step"),
)


class Figures(NamedTuple):
    flights: int
    steps: int
    seconds: float
    planning_s: float
    size: int


def ring(vehicles: int) -> Scenario:
    ports = [str(number) for number in range(vehicles // VEHICLES_PER_VERTIPORT)]
    pairs = [(port, ports[(index + way) % len(ports)]) for index, port in enumerate(ports) for way in (1, -1)]
    data = {
        "format": 1,
        "vertiports": [{"id": port, "pads": 10} for port in ports],
        "links": [{"id": f"{here}-{there}", "sectors": 15} for here, there in pairs],
        "routes": [
            {"from": here, "to": there, "links": [f"{here}-{there}"], "energy_kwh": 42} for here, there in pairs
        ],
        "time": {"start": "06:00", "duration_min": 300},
        "fleet": {
            "start": dict.fromkeys(ports, VEHICLES_PER_VERTIPORT),
            "battery": {"capacity_kwh": 160, "reserve_kwh": 32, "recharge_min": 5},
        },
        "demand": {"rates": [{"pairs": [list(pair) for pair in pairs], "per_hour": [["06:00", 18]]}]},
    }
    return scenario_from_data(data)


def morning(vehicles: int) -> Scenario:
    return load_scenario("la-morning", {"fleet.size": vehicles})


def measure_steps(scenario: Scenario) -> Figures:
    """From the first step to the last, which leaves out starting the processes and writing the report."""
    times: list[float] = []
    with tempfile.TemporaryDirectory() as folder, Launcher() as launcher:
        options = RunOptions("fcfs", folder, on_step=lambda _: times.append(time.perf_counter()))
        result = run_on_bus(scenario, options, launcher).check()
        size, summary = (result.folder / RECORDING_FILE).stat().st_size, result.summary
    return Figures(summary["flights"], summary["last_step"] + 1, times[-1] - times[0], summary["solve_s"], size)


def rows(name: str, build: Callable[[int], Scenario]) -> Iterator[tuple[object, ...]]:
    measured = [measure_steps(build(vehicles)) for vehicles in FLEETS]
    first = measured[0]
    for vehicles, each in zip(FLEETS, measured, strict=True):
        yield (
            *(name, vehicles, f"{each.flights:,}", f"{each.steps / each.seconds:,.0f}"),
            *(f"{each.planning_s / each.seconds:.0%}", f"{each.size / 1e6:.1f}"),
            f"{each.seconds / each.steps / (first.seconds / first.steps):.1f}x",
            f"{each.size / each.steps / (first.size / first.steps):.1f}x",
        )


if __name__ == "__main__":
    configure_logs("hub", level="error")
    print_table(COLUMNS, (*rows("Ring", ring), *rows("Los Angeles morning", morning)))
