"""One run of a sweep, as a worker does it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import DEMAND_FILE

# The figures of a run's summary that repeat exactly. Solve times do not.
MEASURES = (
    *("requests", "served", "served_by_end", "gave_up", "unservable"),
    *("mean_wait_min", "p95_wait_min", "max_wait_min", "mean_travel_min"),
    *("vehicles", "flights", "empty_flights", "flight_min", "empty_flight_min", "energy_kwh"),
    *("delayed_departures", "cancelled_slots", "charger_wait_min", "cycles", "cycles_stopped_by_clock"),
)

Measures: TypeAlias = dict[str, int | float | None]


def measure_run(scenario_toml: str, demand_csv: str | None, policy: str, seed: int) -> Measures:
    from vertisync.analysis.history import History
    from vertisync.analysis.summary import summarise
    from vertisync.simulation import simulate

    with scenario_file(scenario_toml, demand_csv) as path:
        scenario = load_scenario(path, {"seed": seed})
    summary = summarise(History.of(simulate(scenario, policy)))
    return {name: summary[name] for name in MEASURES}


@contextmanager
def scenario_file(scenario_toml: str, demand_csv: str | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="vertisync-") as folder:
        path = Path(folder, "scenario.toml")
        path.write_text(scenario_toml, encoding="utf-8", newline="")
        if demand_csv is not None:
            path.with_name(DEMAND_FILE).write_text(demand_csv, encoding="utf-8", newline="")
        yield path
