"""The flights under way that will find no stand: when each will land, and with what charge.

A snapshot reports such a flight as on time, and then as landing in the next step for as long as it holds. It lands as
soon as it has a stand and a pad, ahead of any slot. A plan that took the report at its word would lose slots in every
step of the hold, and again at its end.
"""

from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from msgspec.structs import replace

from vertisync.core.operations import Flight
from vertisync.core.pads import PadCounts
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import NEVER, VehicleId, VertiportId
from vertisync.core.stay import Stay, battery_of, stay_after_landing
from vertisync.core.timetable import Timetable
from vertisync.planner.booking.ledger import Ledger
from vertisync.planner.booking.stand_claims import StandClaims


class Holds:
    """The forecast of the holds, given what a ledger has booked."""

    def __init__(self, ledger: Ledger, stands: StandClaims, snapshot: Snapshot) -> None:
        self._ledger, self._stands, self._snapshot = ledger, stands, snapshot

    def stays(self, reserved: Mapping[VehicleId, Stay]) -> dict[VehicleId, Stay]:
        """The next stay of each vehicle that will hold. `reserved` is the last forecast, whose pads the ledger has."""
        snapshot, stays = self._snapshot, {}
        under_way = _under_way(snapshot)
        for port, counts in self._stands.counts.items():
            inbound = [flight for flight in under_way if _bound_for(flight) == port]
            if any(flight.awaits_stand for flight in inbound) or counts.first_overflow(snapshot.step + 1) < NEVER:
                pads = self._ledger.timetable.pads[port].copy()
                for stay in (stay for stay in reserved.values() if stay.vertiport == port):
                    pads.landings.remove(stay.landing_step)
                for flight, step in self._late_landings(port, sorted(inbound, key=self._turn), pads).items():
                    stays[flight.vehicle] = self._stay_after(flight, step)
        return stays

    def _turn(self, flight: Flight) -> tuple[int, VehicleId]:
        """The first to arrive lands first."""
        due_step = flight.takeoff_step + self._ledger.system.network.route[flight.pair].flight_steps
        return due_step if flight.awaits_stand else flight.landing_step, flight.vehicle

    def _late_landings(self, port: VertiportId, inbound: Sequence[Flight], pads: PadCounts) -> dict[Flight, int]:
        """Play the arrivals out as the vertiport will. One that no booked takeoff makes room for lands NEVER."""
        claims = {flight: self._stands.first_claim(flight.vehicle) for flight in inbound}
        others = (claim for claim in self._stands.claims_at(port) if all(claim is not own for own in claims.values()))
        taken = [range(claim.start_step, claim.end_step) for claim in others]
        stands, takeoffs = self._stands.counts[port].stands, pads.takeoffs
        late = {flight: NEVER for flight in inbound if flight.awaits_stand}
        step, aloft = self._snapshot.step + 1, list(inbound)
        while aloft and step < NEVER:
            for flight in [flight for flight in aloft if flight.landing_step <= step]:
                has_stand = sum(step in period for period in taken) < stands
                # It goes ahead of this step's takeoffs, unless it needs the stand of one.
                needs_takeoff = sum(period.start <= step <= period.stop for period in taken) >= stands
                pads.takeoffs = [each for each in takeoffs if each < step + needs_takeoff]
                if flight not in late and not has_stand:
                    late[flight] = NEVER
                    pads.landings.remove(step)
                elif has_stand and (flight not in late or pads.allows_landing(step) or not pads.open_pads(step)):
                    aloft.remove(flight)
                    taken.append(range(step, NEVER if flight in late else claims[flight].end_step))
                    if flight in late:
                        late[flight] = step
                        insort(pads.landings, step)
            events = (*(period.stop for period in taken), *(flight.landing_step for flight in aloft))
            is_full = sum(step in period for period in taken) >= stands
            step = min((each for each in events if each > step), default=NEVER) if is_full else step + 1
        return late

    def _stay_after(self, flight: Flight, landing_step: int) -> Stay:
        """Each step of a hold costs the route's mean power."""
        system, stay = self._ledger.system, self._snapshot.vehicles[flight.vehicle].stay
        if landing_step == NEVER:
            return replace(stay, landing_step=NEVER, ready_step=NEVER, charger_step=NEVER)
        route, factor = system.network.route[flight.pair], system.fleet.type_of(flight.vehicle).energy_factor
        spent_kwh = route.energy_kwh * factor / route.flight_steps * (landing_step - stay.landing_step)
        left_kwh = stay.charge_kwh - spent_kwh if battery_of(system, stay) else 0
        return stay_after_landing(system, stay.vertiport, landing_step, left_kwh, stay.vehicle_type)


@contextmanager
def landing_late(timetable: Timetable, snapshot: Snapshot, holding: Mapping[VehicleId, Stay]) -> Iterator[None]:
    """Reserve a pad for the end of each hold, and within, only that.

    Until a hold begins, the vertiport keeps a pad for a landing on time too. The slots that stand have left room for
    that one, and new ones must.
    """
    on_time = [flight for flight in _under_way(snapshot) if flight.vehicle in holding and not flight.awaits_stand]
    for stay in holding.values():
        insort(timetable.pads[stay.vertiport].landings, stay.landing_step)
    for flight in on_time:
        timetable.pads[_bound_for(flight)].landings.remove(flight.landing_step)
    yield
    for flight in on_time:
        insort(timetable.pads[_bound_for(flight)].landings, flight.landing_step)


def _under_way(snapshot: Snapshot) -> list[Flight]:
    return [flight for flight in snapshot.flights if flight.landing_step > snapshot.step]


def _bound_for(flight: Flight) -> VertiportId:
    return flight.diverted_to or flight.destination
