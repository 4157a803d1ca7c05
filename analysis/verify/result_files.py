"""The files of a result folder that the checks read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vertisync.analysis.results import read_summary
from vertisync.analysis.summary import took_simulator_on_trust
from vertisync.analysis.tables import FlightRow, RefusalRow, RequestRow, read_flights, read_refusals, read_requests
from vertisync.bus.recording import RECORDING_FILE
from vertisync.core.errors import InputError
from vertisync.core.system import System
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.scenario import Scenario

_AS_FLOWN = {
    "losses_of_separation": "losses of separation",
    "diverted_landings": "landings at another vertiport",
    "landings_off_vertiport": "landings off any vertiport",
    "landings_below_reserve": "landings below the reserve",
}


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
        if not (folder / "flights.csv").exists() and (folder / RECORDING_FILE).is_file():
            raise InputError(
                f"{folder} has a recording but no tables: its run is still going, or was cut short. "
                "`vertisync resume` carries it on, and `vertisync replay` gives the tables so far"
            )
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
    def notes(self) -> list[str]:
        """What a reader must know beside the verdict."""
        notes, flown = [], self.summary.get("flight_simulator")
        if self.unfinished:
            last_step = self.summary.get("last_step")
            notes.append(f"the run did not finish ({self.summary['status']}); this judges it up to step {last_step}")
        if took_simulator_on_trust(self.summary):
            notes.append(
                "an earlier release took the flight simulator on trust; `vertisync replay` measures what it flew"
            )
        elif isinstance(flown, dict):
            for key, what in _AS_FLOWN.items():
                if flown.get(key):
                    notes.append(f"as flown, {what}: {flown[key]}")
            if flown.get("losses_of_separation") is None:
                notes.append("separation in the air was not measured, as the flight simulator gave no positions")
            if flown.get("flights_without_energy"):
                notes.append(f"flights whose energy is assumed, and not reported: {flown['flights_without_energy']}")
        return notes

    @property
    def unfinished(self) -> bool:
        """Whether the run stopped early, which leaves the flights then in the air out of the tables."""
        return self.summary.get("status") in ("failed", "interrupted", "cut")


def label(flight: FlightRow) -> str:
    return f"vehicle {flight.vehicle} from {flight.origin!r} to {flight.destination!r} at step {flight.takeoff_step}"
