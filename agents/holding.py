"""Rule 14: how long a vehicle holds for a stand, and where it comes down if none frees in time."""

from collections.abc import Collection, Mapping

from vertisync.agents.arrivals import Arrivals
from vertisync.agents.stands import Stands
from vertisync.agents.traffic import Traffic
from vertisync.agents.unservable import UnservableDetector
from vertisync.agents.vehicle import Leg, Vehicle
from vertisync.agents.vertiport import Vertiport
from vertisync.core.log import log
from vertisync.core.network import Route
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.core.system import System


class Holding:
    """Ends each hold while the vehicle can still get down.

    Before it would use its reserve, it lands on a free pad and blocks that. With no such pad, it leaves for another
    vertiport in time to arrive with half the reserve. With nowhere to go, it lands beside the pads at the last.
    """

    def __init__(
        self,
        system: System,
        traffic: Traffic,
        stands: Stands,
        vertiports: Mapping[VertiportId, Vertiport],
        unservable: UnservableDetector,
    ) -> None:
        self._system, self._traffic, self._stands = system, traffic, stands
        self._vertiports, self._unservable = vertiports, unservable

    def lacks_way_out(self, vehicle: Vehicle, route: Route, leaving: Collection[VehicleId]) -> bool:
        """Whether a flight that leaves now may have to hold, and could then reach no other vertiport.

        The vehicles `leaving` take off in this step too.
        """
        if vehicle.charge_kwh is None or self._stands.spare_at(route.destination, leaving) > 0:
            return False
        return not self._can_divert(vehicle, route.destination, vehicle.charge_kwh - vehicle.energy_kwh(route))

    def decide(self, arrivals: Arrivals, step: int) -> None:
        """Have each vehicle that could not land in this step hold on, or end its hold."""
        for vehicle, leg in arrivals.without_pad:
            if vehicle.stay.landing_step <= step:
                # It has a stand only since a takeoff of this step, which may hold the pad.
                self._traffic.await_stand(vehicle, leg, step)
        waiting, arrivals.without_stand = arrivals.without_stand, []
        for vehicle, leg in waiting:
            if not self._ends_hold(vehicle, leg, arrivals, step):
                self._traffic.await_stand(vehicle, leg, step)
        for vehicle, leg in arrivals.without_pad:
            if vehicle.charge_kwh is not None and 0 <= vehicle.charge_kwh < leg.kwh_per_step:
                self._land_off_vertiport(vehicle, leg, arrivals, step)

    def _ends_hold(self, vehicle: Vehicle, leg: Leg, arrivals: Arrivals, step: int) -> bool:
        assert leg.site
        port, battery = self._vertiports[leg.site], vehicle.type.battery
        is_in_vain = self._is_in_vain(leg, step)
        if battery is None and not is_in_vain:
            return False
        # After one more step; without a battery, there is always enough.
        spare_kwh = float("inf") if vehicle.charge_kwh is None else vehicle.charge_kwh - leg.kwh_per_step
        onward = self._alternate(vehicle, leg.site, step) if leg.site == leg.destination else None
        onward_kwh, reserve_kwh = vehicle.energy_kwh(onward) if onward else 0, battery.reserve_kwh if battery else 0
        # A pad that has just been used is free again after so much holding.
        pad_wait_kwh = leg.kwh_per_step * (self._system.rules.pad_separation_steps + 1)
        must_leave = is_in_vain or spare_kwh < onward_kwh + max(reserve_kwh / 2, pad_wait_kwh)
        if not must_leave and spare_kwh >= reserve_kwh:
            return False
        pads = port.unblocked_pads - arrivals.pads_taken(port.id) - (self._without_way_out(leg.site) if onward else 0)
        if pads > 0 and arrivals.land_on_pad(vehicle, leg):
            log.info("a vehicle has found no stand, and waits on a pad", step=step, vehicle=vehicle.number)
            return True
        may_wait_for_pad = pads > 0 and spare_kwh >= onward_kwh + leg.kwh_per_step
        if onward and must_leave and not may_wait_for_pad and self._traffic.timetable.has_room_to_join(onward, step):
            log.info(
                "a vehicle has found no stand, and diverts", step=step, vehicle=vehicle.number, to=onward.destination
            )
            self._traffic.divert(vehicle, onward, step)
            return True
        if spare_kwh < 0 or (is_in_vain and not onward and pads <= 0):
            self._land_off_vertiport(vehicle, leg, arrivals, step)
            return True
        return False

    def _is_in_vain(self, leg: Leg, step: int) -> bool:
        assert leg.site
        assert leg.arrival_step is not None
        parked = () if self._stands.has_free(leg.site) else self._stands.parked[leg.site].values()
        return bool(parked) and self._unservable.will_get_no_stand(leg.arrival_step, parked, step)

    def _alternate(self, vehicle: Vehicle, port: VertiportId, step: int) -> Route | None:
        """The best route on that it has the energy for: to a free stand, to an open vertiport, and then the nearest."""
        network, timetable = self._system.network, self._traffic.timetable
        options = []
        for route in (self._traffic.routes[each.pair] for each in network.routes_from[port]):
            spare, energy_kwh = self._stands.spare_at(route.destination), vehicle.energy_kwh(route)
            has_place = spare + network.vertiport[route.destination].pads > 0
            if has_place and (vehicle.charge_kwh is None or energy_kwh <= vehicle.charge_kwh):
                options.append(((spare <= 0, timetable.is_closed(route.destination, step), energy_kwh), route))
        return min(options, key=lambda option: option[0])[1] if options else None

    def _can_divert(self, vehicle: Vehicle, port: VertiportId, charge_kwh: float) -> bool:
        onward = (self._traffic.routes[route.pair] for route in self._system.network.routes_from[port])
        return any(vehicle.energy_kwh(route) <= charge_kwh + 1e-9 for route in onward)

    def _without_way_out(self, port: VertiportId) -> int:
        """The flights to a vertiport that could go nowhere else, and so have the first claim on its pads."""
        inbound = (
            each for each in self._traffic.airborne.values() if each.stay.vertiport == port and each.type.battery
        )
        return sum(
            bool(each.leg and each.leg.destination != port) or not self._can_divert(each, port, each.stay.charge_kwh)
            for each in inbound
        )

    def _land_off_vertiport(self, vehicle: Vehicle, leg: Leg, arrivals: Arrivals, step: int) -> None:
        log.warning("a vehicle has nowhere to go, and lands off the vertiport", step=step, vehicle=vehicle.number)
        leg.site = None
        arrivals.without_stand.append((vehicle, leg))
