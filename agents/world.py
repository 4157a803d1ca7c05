"""The Mesa model: it takes slots and tracks, and tells what happened in each step."""

from collections import Counter, deque

import numpy as np
from mesa.agent import Agent
from mesa.model import Model

from vertisync.agents.slot_book import SlotBook
from vertisync.agents.traffic import Traffic
from vertisync.agents.unservable import UnservableDetector
from vertisync.agents.vehicle import Leg, Vehicle
from vertisync.agents.vertiport import Vertiport
from vertisync.bus.messages import Dropout, Landing, Slots, State, Takeoff, Tracks
from vertisync.core.closures import Closure
from vertisync.core.operations import Refusal, RefusalReason, Request, Slot, Telemetry, VehicleState
from vertisync.core.quantities import VertiportId
from vertisync.scenarios.scenario import Scenario

# Demand draws from stream 0 of the seed, so delays never change the requests.
DELAY_STREAM = 1


class World(Model):
    def __init__(self, scenario: Scenario, outside_flight: bool = False) -> None:
        super().__init__(rng=np.random.default_rng([scenario.seed, DELAY_STREAM]))
        self._system = system = scenario.system
        self._delays = scenario.delays
        self._now = -1
        self._coming_requests = deque(scenario.requests())
        self._coming_closures = deque(sorted(scenario.closures, key=lambda closure: closure.known_step))
        self._book = SlotBook(system)
        self._refusals: list[Refusal] = []
        self._traffic = Traffic(system, outside_flight=outside_flight)
        self._unservable = UnservableDetector(scenario, self._traffic.timetable)
        self._vertiports = {
            name: Vertiport(self, system, name, self._traffic.timetable) for name in system.network.vertiport
        }
        self._vehicles = {
            number: Vehicle(self, system, number, place) for number, place in system.fleet.starting_places().items()
        }
        # Mesa 3.3 keeps each model's counter of agents on the class, and so every model, for ever.
        getattr(Agent, "_ids", {}).pop(self, None)

    def accept(self, slots: Slots) -> None:
        if slots.slots or slots.cancel:
            self._refusals += self._book.enter(slots, run_over=self._all_settled())

    def follow(self, tracks: Tracks) -> None:
        self._traffic.follow(tracks)

    def advance(self) -> State:
        self._now += 1
        closures = self._learn_closures()
        # A vehicle with no turnaround may leave in the step it lands, yet takeoffs get their pads first.
        landed = self._admit_arrivals()
        takeoffs = self._fly_slots()
        landings = [self._name_landing(*each) for each in landed]
        requests = self._receive_requests()
        dropouts = self._drop_requests()
        states: list[VehicleState] = []
        telemetry: list[Telemetry] = []
        self.agents_by_type[Vehicle].do("report", self._now, states, telemetry)
        refusals, self._refusals = self._refusals, []
        return State(
            step=self._now,
            closures=tuple(closures),
            takeoffs=tuple(takeoffs),
            refusals=tuple(refusals),
            landings=tuple(landings),
            requests=tuple(requests),
            dropouts=tuple(dropouts),
            vehicles=tuple(states),
            telemetry=tuple(telemetry),
            done=not self._traffic.airborne and self._all_settled(),
        )

    def _all_settled(self) -> bool:
        stopped = self._now >= self._system.clock.duration_steps
        return stopped and not any(vertiport.queues for vertiport in self._vertiports.values())

    def _learn_closures(self) -> list[Closure]:
        learned = []
        while self._coming_closures and self._coming_closures[0].known_step <= self._now:
            closure = self._coming_closures.popleft()
            learned.append(closure)
            self._traffic.timetable.close(closure)
            if closure.vehicle is not None:
                self._vehicles[closure.vehicle].outages.append(closure)
        return learned

    def _admit_arrivals(self) -> list[tuple[Vehicle, Leg, float | None]]:
        """Land the vehicles for which a pad is free. The others, late from a flight simulator, hold."""
        landed = []
        admitted: dict[VertiportId, int] = Counter()
        for vehicle, leg in self._traffic.arrivals(self._now):
            destination = leg.route.destination
            if admitted[destination] < len(self._vertiports[destination].pads.free_for_landing(self._now)):
                admitted[destination] += 1
                self._traffic.land(vehicle, leg, self._now)
                landed.append((vehicle, leg, vehicle.stay.charge_kwh if self._system.fleet.battery else None))
            else:
                self._traffic.expect_landing(vehicle, leg, self._now + 1)
        landed.sort(key=lambda each: each[0].number)
        for vehicle, leg, _ in landed:
            if chargers := self._vertiports[leg.route.destination].chargers:
                chargers.join(vehicle, self._now)
        return landed

    def _name_landing(self, vehicle: Vehicle, leg: Leg, charge_kwh: float | None) -> Landing:
        pad = self._vertiports[leg.route.destination].landing_pad(self._now, leg.takeoff_step)
        return Landing(vehicle.number, pad, charge_kwh, leg.track.delay_s if leg.track else None)

    def _fly_slots(self) -> list[Takeoff]:
        takeoffs = []
        for slot, announced_step in self._book.take(self._now):
            route = self._system.network.route[slot.pair]
            vehicle, vertiport = self._vehicles[slot.vehicle], self._vertiports[slot.origin]
            if reason := (
                vehicle.objection(route, self._now)
                or vertiport.objection(route, self._now, slot.passengers)
                or self._draw_delay(vehicle)
            ):
                self._refusals.append(Refusal(slot, reason))
            else:
                takeoffs.append(self._take_off(slot, announced_step))
        return takeoffs

    def _draw_delay(self, vehicle: Vehicle) -> RefusalReason | None:
        if self._delays is None or vehicle.was_delayed or self.rng.random() >= self._delays.probability:
            return None
        vehicle.delay(self._now + int(self.rng.geometric(1 / max(1, self._delays.mean_steps))))
        return "delayed"

    def _take_off(self, slot: Slot, announced_step: int) -> Takeoff:
        vehicle, vertiport = self._vehicles[slot.vehicle], self._vertiports[slot.origin]
        charge_kwh = vehicle.charge_kwh(self._now)
        if vertiport.chargers:
            vertiport.chargers.leave(vehicle, self._now)
        self._traffic.take_off(vehicle, self._system.network.route[slot.pair], self._now)
        if requests := vertiport.board(slot.pair, slot.passengers):
            self._unservable.note_progress(self._now)
        return Takeoff(slot.vehicle, *slot.pair, vertiport.takeoff_pad(self._now), announced_step, requests, charge_kwh)

    def _receive_requests(self) -> list[Request]:
        made = []
        while self._coming_requests and self._coming_requests[0].step <= self._now:
            made.append(self._coming_requests.popleft())
            self._vertiports[made[-1].origin].receive(made[-1])
        return made

    def _drop_requests(self) -> list[Dropout]:
        dropouts: list[Dropout] = []
        if (patience := self._system.rules.patience_steps) is not None:
            self.agents_by_type[Vertiport].do("lose_impatient", self._now - patience, dropouts)
        if self._unservable.may_be_hopeless(self._now):
            pairs = [pair for vertiport in self._vertiports.values() for pair in vertiport.queues]
            for pair, reason in self._unservable.hopeless(pairs, self._vehicles.values(), self._now) if pairs else ():
                dropouts += self._vertiports[pair[0]].turn_away(pair, reason)
        return dropouts
