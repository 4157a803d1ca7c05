"""The files of a result folder that the checks read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vertisync.analysis.results import read_summary
from vertisync.analysis.tables import FlightRow, RefusalRow, RequestRow, read_flights, read_refusals, read_requests
from vertisync.core.system import System
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.scenario import Scenario


@dataclass(frozen=True)
class ResultFiles:
    """The files of a result folder, as `verify` reads them."""

    scenario: Scenario
    summary: dict[str, Any]
    # In order of takeoff.
    flights: list[FlightRow]
    requests: list[RequestRow]
    refusals: list[RefusalRow]

    @classmethod
    def read(cls, folder: Path) -> "ResultFiles":
        flights = sorted(read_flights(folder), key=lambda flight: flight.takeoff_step)
        summary = read_summary(folder) if (folder / "summary.json").exists() else {}
        scenario = load_scenario(folder / "scenario.toml")
        return cls(scenario, summary, flights, read_requests(folder), read_refusals(folder))

    @property
    def system(self) -> System:
        return self.scenario.system

    @property
    def simulated_flight(self) -> bool:
        """Whether a flight simulator decided the landing times and the energy used."""
        return bool(self.summary.get("flight_simulator"))

    @property
    def unfinished(self) -> bool:
        """Whether the run stopped early, which leaves the flights then in the air out of the tables."""
        return self.summary.get("status") in ("failed", "interrupted", "cut")


def label(flight: FlightRow) -> str:
    return f"vehicle {flight.vehicle} from {flight.origin!r} to {flight.destination!r} at step {flight.takeoff_step}"
