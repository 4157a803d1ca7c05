"""The files of a result folder that the checks read."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vertisync.analysis.history import History
from vertisync.analysis.legs import AnyFlight, Leg, has_its_pads, legs_of
from vertisync.analysis.planned_energy import PlannedEnergy
from vertisync.analysis.results import read_summary
from vertisync.analysis.summary import took_simulator_on_trust
from vertisync.analysis.tables import (
    ChargeRow,
    FlightRow,
    RefusalRow,
    RequestRow,
    VertiportRow,
    has_ground_table,
    read_charging,
    read_flights,
    read_refusals,
    read_requests,
    read_vertiports,
)
from vertisync.bus.recording import RECORDING_FILE, Recording
from vertisync.core.errors import InputError
from vertisync.core.quantities import NEVER
from vertisync.core.system import System
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from vertisync.analysis.near_collisions import NearCollisions

_AFTER_HOLDS = {
    "holds_into_reserve": "below the reserve",
    "pad_waits": "on a pad, which they blocked",
    "diversions": "at an alternate",
    "holds_in_vain": "off the vertiport",
}
_AS_FLOWN = {
    "losses_of_separation": "losses of separation",
    "terminal_losses": "losses of the terminal minima",
    "diverted_landings": "landings at another vertiport",
    "landings_off_vertiport": "landings off any vertiport",
    "landings_below_reserve": "landings below the reserve",
}


class Stop(NamedTuple):
    """A vehicle on the ground between two flights. Its first stop has no `arrival`, and its last no `departure`.

    It has a stand from `stand_step`, which is later than its start if it waited on its pad.
    """

    vehicle: int
    start_step: int
    end_step: int
    stand_step: int
    arrival: FlightRow | None
    departure: FlightRow | None


@dataclass(frozen=True)
class ResultFiles:
    """The files of a result folder, as `verify` reads them."""

    scenario: Scenario
    summary: dict[str, Any]
    # In order of takeoff.
    flights: list[FlightRow]
    requests: list[RequestRow]
    refusals: list[RefusalRow]
    # None where the folder has no such file: earlier releases wrote neither table, and a plan has no recording.
    charging: list[ChargeRow] | None = None
    vertiports: list[VertiportRow] | None = None
    recording: Path | None = None

    @classmethod
    def read(cls, folder: Path) -> "ResultFiles":
        """Read a result folder. Raises `InputError` if a file is missing or damaged."""
        if not (folder / "flights.csv").exists() and (folder / RECORDING_FILE).is_file():
            raise InputError(
                f"{folder} has a recording but no tables: its run is still going, or was cut short. "
                "`vertisync resume` carries it on, and `vertisync replay` gives the tables so far"
            )
        flights = sorted(read_flights(folder), key=lambda flight: flight.takeoff_step)
        summary = read_summary(folder) if (folder / "summary.json").exists() else {}
        scenario = load_scenario(folder / "scenario.toml")
        return cls(
            *(scenario, summary, flights, read_requests(folder), read_refusals(folder)),
            charging=read_charging(folder) if has_ground_table(folder, "charging.csv") else None,
            vertiports=read_vertiports(folder) if has_ground_table(folder, "vertiports.csv") else None,
            recording=folder / RECORDING_FILE if (folder / RECORDING_FILE).is_file() else None,
        )

    @property
    def system(self) -> System:
        return self.scenario.system

    @property
    def has_charge_orders(self) -> bool:
        """Whether the planner chose who charged when."""
        return bool(self.summary.get("charge_orders"))

    @cached_property
    def tours(self) -> dict[int, list[FlightRow]]:
        """The flights of each vehicle that flew, in order."""
        by_vehicle: dict[int, list[FlightRow]] = defaultdict(list)
        for flight in self.flights:
            by_vehicle[flight.vehicle].append(flight)
        return dict(by_vehicle)

    @cached_property
    def stops(self) -> dict[str, list[Stop]]:
        """The stops at each vertiport."""
        stops: dict[str, list[Stop]] = {port: [] for port in self.system.network.vertiport}
        for vehicle, place in self.system.fleet.starting_places().items():
            for arrival, departure in pairwise([None, *self.tours.get(vehicle, ()), None]):
                if site := arrival.site if arrival else place:
                    steps = arrival.landing_step if arrival else 0, departure.takeoff_step if departure else NEVER
                    stops[site].append(
                        Stop(vehicle, *steps, self.off_pad_step(arrival) if arrival else 0, arrival, departure)
                    )
        return stops

    @cached_property
    def legs(self) -> dict[FlightRow, list[Leg]]:
        """The legs of each flight."""
        return {flight: legs_of(self.system.network, flight) for flight in self.flights}

    def held_steps(self, flight: FlightRow) -> int:
        """How long a flight of the built-in motion held in the air; 0 with a flight simulator."""
        return 0 if self.simulated_flight else sum(leg.held_steps for leg in self.legs[flight])

    def off_pad_step(self, flight: FlightRow) -> int:
        """When a flight that had landed left the pad that it blocked: at once if it had a stand, or NEVER."""
        step, last_step = flight.landing_step + flight.pad_wait_steps, self.summary.get("last_step")
        return NEVER if flight.pad_wait_steps and isinstance(last_step, int) and step > last_step else step

    def feels_weather(self, flight: AnyFlight) -> bool:
        """False for a flight of a release that took `[wind]` and ignored it, which wrote no `planned_kwh`."""
        return flight.planned_kwh is not None or bool(self.system.aircraft or self.scenario.document.weather)

    def planned_kwh(self, leg: Leg) -> float:
        """What the rules give for a leg, without its hold."""
        return self._energy.kwh(leg, varies=self.scenario.energies_vary and self.feels_weather(leg.flight))

    @cached_property
    def _energy(self) -> PlannedEnergy:
        return PlannedEnergy(self.system, self.scenario.weather.winds)

    @cached_property
    def recorded(self) -> History | InputError | None:
        """The history in its recording, or why that cannot be read; None without a recording."""
        try:
            return History.from_messages(Recording(self.recording)) if self.recording else None
        except InputError as error:
            return error

    @property
    def history(self) -> History | None:
        """The history in its recording, if it has one that can be read."""
        return self.recorded if isinstance(self.recorded, History) else None

    @property
    def keeps_apart(self) -> bool:
        """Whether the network promises to have no near collisions."""
        ports = self.system.network.vertiports
        return bool(self.system.rules.pad_times) and all(port.pad_positions for port in ports if port.pads)

    @cached_property
    def near_collisions(self) -> "NearCollisions | None":
        """From a simulator's recorded positions, or else on the tracks of flights.csv; None without positions."""
        from vertisync.analysis.near_collisions import as_planned, as_reported

        network = self.system.network
        if self.simulated_flight:
            return as_reported(self.history.takeoffs) if self.history else None
        # Other checks name a flight whose route or pads the scenario lacks.
        return as_planned(
            network, [each for each in self.flights if each.pair in network.route and has_its_pads(network, each)]
        )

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
        for key, what in _AFTER_HOLDS.items():
            if self.summary.get(key):
                notes.append(f"flights that held for a stand and landed {what}: {self.summary[key]}")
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
        if not self.keeps_apart and (found := self.near_collisions) and found.pairs:
            where = "on the planned tracks" if found.source == "planned" else "as flown"
            notes.append(
                f"near collisions {where}: {len(found.pairs):,}, the closest at {found.pairs[0].apart_m:.1f} m; "
                "only a network with pad_positions and pad times promises none"
            )
        return notes

    @property
    def unfinished(self) -> bool:
        """Whether the run stopped early, which leaves the flights then in the air out of the tables."""
        return self.summary.get("status") in ("failed", "interrupted", "cut")


def label(flight: AnyFlight) -> str:
    """The words by which a message names a flight."""
    return f"vehicle {flight.vehicle} from {flight.origin!r} to {flight.destination!r} at step {flight.takeoff_step}"
