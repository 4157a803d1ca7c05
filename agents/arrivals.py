"""The flights that reach their end in one step: which land, and which hold for a pad or a stand."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from vertisync.agents.stands import Stands
from vertisync.agents.traffic import Traffic
from vertisync.agents.vehicle import Leg, Vehicle
from vertisync.agents.vertiport import Vertiport
from vertisync.bus.messages import Landing
from vertisync.core.quantities import VertiportId


class Touchdown(NamedTuple):
    """A vehicle that has landed, its flight, and the charge that it had left."""

    vehicle: Vehicle
    leg: Leg
    charge_kwh: float | None


class Arrivals:
    """One step's arrivals. Those in `without_pad` and `without_stand` are still in the air, the longest there first."""

    def __init__(
        self, step: int, traffic: Traffic, stands: Stands, vertiports: Mapping[VertiportId, Vertiport]
    ) -> None:
        self._step, self._traffic, self._stands, self._vertiports = step, traffic, stands, vertiports
        self.landed: list[Touchdown] = []
        self.without_pad: list[tuple[Vehicle, Leg]] = []
        self.without_stand = traffic.arrivals(step)
        self._on_pads: list[Touchdown] = []
        self._admitted = Counter[VertiportId]()

    def admit(self) -> list[Touchdown]:
        """Land those for which there is room. Ask again after takeoffs, which free their stands at once.

        Returns them, and those that have landed on a pad since this was last asked.
        """
        arrived, self.without_stand = self.without_stand, []
        landed = sorted([self._land(*each) for each in arrived if self._find_room(*each)], key=_by_vehicle)
        for vehicle, leg, _ in landed:
            if leg.site and (chargers := self._vertiports[leg.site].chargers):
                chargers.join(vehicle, self._step)
        landed, self._on_pads = [*self._on_pads, *landed], []
        self.landed += landed
        return landed

    def land_on_pad(self, vehicle: Vehicle, leg: Leg) -> bool:
        """Land a vehicle without a stand if a pad is free, which it then blocks. Returns whether one is."""
        assert leg.site
        if has_pad := self._has_pad(self._vertiports[leg.site], is_reserved=not leg.awaits_stand):
            self._admitted[leg.site] += 1
            self._on_pads.append(self._land(vehicle, leg, on_pad=True))
        return has_pad

    def pads_taken(self, vertiport: VertiportId) -> int:
        """The pads that this step's landings will block, once they have been named."""
        return sum(leg.site == vertiport for _, leg, _ in self._on_pads)

    def landings(self) -> list[Landing]:
        """The step's landings, each with its pad. The step's takeoffs must have been given theirs first."""
        return [self._landing(*each) for each in sorted(self.landed, key=_by_vehicle)] if self.landed else []

    def _land(self, vehicle: Vehicle, leg: Leg, *, on_pad: bool = False) -> Touchdown:
        self._traffic.land(vehicle, leg, self._step)
        if on_pad:
            vehicle.wait_on_pad()
        if leg.site is not None:
            self._stands.take(vehicle)
        return Touchdown(vehicle, leg, vehicle.stay.charge_kwh if vehicle.type.battery else None)

    def _has_pad(self, vertiport: Vertiport, *, is_reserved: bool) -> bool:
        is_free = self._admitted[vertiport.id] < vertiport.pads_for_landing(self._step)
        return is_free and (is_reserved or vertiport.has_pad_to_spare(self._step))

    def _find_room(self, vehicle: Vehicle, leg: Leg) -> bool:
        if leg.site is None:
            return True
        has_pad = self._has_pad(self._vertiports[leg.site], is_reserved=not leg.awaits_stand)
        if not self._stands.has_free(leg.site) or (leg.awaits_stand and not has_pad):
            self.without_stand.append((vehicle, leg))
        elif has_pad:
            self._admitted[leg.site] += 1
            return True
        else:
            self.without_pad.append((vehicle, leg))
        return False

    def _landing(self, vehicle: Vehicle, leg: Leg, charge_kwh: float | None) -> Landing:
        promised = self._vertiports[leg.destination].forget_promise(vehicle.number)
        diverted_to, pad = None if leg.site == leg.destination else leg.site, 1
        if leg.site:
            pad = self._vertiports[leg.site].landing_pad(
                vehicle, self._step, leg.takeoff_step, None if diverted_to else promised
            )
        delay_s = leg.track.delay_s if leg.track else None
        return Landing(vehicle.number, pad, charge_kwh, delay_s, diverted_to, off_vertiport=leg.site is None)


def _by_vehicle(touchdown: Touchdown) -> int:
    return touchdown.vehicle.number
