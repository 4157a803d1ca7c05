"""The world of a run, as a Mesa model: it takes slots and tracks, and tells what happened in each step."""

from collections import deque
from collections.abc import Collection
from typing import TYPE_CHECKING, get_args

import numpy as np
from mesa.agent import Agent
from mesa.model import Model
from msgspec.structs import replace

from vertisync.agents.arrivals import Arrivals
from vertisync.agents.conditions import Conditions
from vertisync.agents.holding import Holding
from vertisync.agents.passengers import Passengers
from vertisync.agents.slot_book import SlotBook
from vertisync.agents.stands import Stands
from vertisync.agents.traffic import Traffic
from vertisync.agents.unservable import UnservableDetector
from vertisync.agents.vehicle import Vehicle
from vertisync.agents.vertiport import Vertiport
from vertisync.bus.messages import Dropout, Setup, Slots, Source, State, Takeoff, Tracks
from vertisync.core.closures import Closure
from vertisync.core.errors import InputError, RunError, suggest, unknown_vehicle, unknown_vertiport
from vertisync.core.operations import ChargeOrder, Refusal, RefusalReason, Request, Slot
from vertisync.core.parties import load_from
from vertisync.core.quantities import VehicleId, VertiportId
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from vertisync.agents.control.controller import Controller

# Demand draws from stream 0 of the seed. With one each, neither delays nor a user's agents change what else happens.
DELAY_STREAM, MODEL_STREAM = 1, 2
REASONS = get_args(RefusalReason)


class World(Model):
    """The `vehicles`, `vertiports` and passengers of a scenario as of step `now`, as a Mesa model.

    `Simulation` adds a planner.
    """

    def __init__(
        self,
        scenario: Scenario,
        outside_flight: bool = False,
        vehicle_class: type[Vehicle] = Vehicle,
        vertiport_class: type[Vertiport] = Vertiport,
    ) -> None:
        super().__init__(rng=np.random.default_rng([scenario.seed, MODEL_STREAM]))
        self._mesas_fields = {*vars(self), "_mesas_fields"}
        self.system = system = scenario.system
        """The network, fleet and rules."""
        self.now = -1
        """The present step."""
        self.traffic, self.conditions = Traffic(system), Conditions(scenario)
        self._controller: Controller | None = None
        if outside_flight:
            self.hand_to_simulator()
        self._stated = scenario
        self._delay_rng = np.random.default_rng([scenario.seed, DELAY_STREAM])
        # While a recorded step is repeated: the step until which each vehicle was delayed in it.
        self._recorded_delays: dict[VehicleId, int] | None = None
        self._passengers = Passengers(system, scenario.requests())
        self._coming_closures = deque(sorted(scenario.all_closures, key=lambda closure: closure.known_step))
        self._book = SlotBook(system)
        self._refusals: list[Refusal] = []
        self._unservable = UnservableDetector(scenario, self.traffic)
        places = system.fleet.starting_places()
        self._vehicles = {number: vehicle_class(self, number, place) for number, place in places.items()}
        self._vertiports = {name: vertiport_class(self, name) for name in system.network.vertiport}
        self._stands = Stands(system, self._vehicles.values(), self.traffic, self._book)
        self._holding = Holding(system, self.traffic, self._stands, self._vertiports, self._unservable)
        self._may_have_holds = bool(system.network.stands)
        self._active: list[Vehicle] = []
        self.vehicles = self.agents.select(agent_type=Vehicle)
        """The vehicles, as an `AgentSet` that is fixed for the run."""
        self.vertiports = self.agents.select(agent_type=Vertiport)
        """The vertiports, as an `AgentSet` that is fixed for the run."""

    def vehicle(self, number: VehicleId) -> Vehicle:
        """The vehicle with this number, counted from 1. Raises `InputError` if there is none."""
        if number not in self._vehicles:
            raise unknown_vehicle(number, len(self._vehicles))
        return self._vehicles[number]

    def vertiport(self, id: VertiportId) -> Vertiport:
        """The vertiport with this id. Raises `InputError` if there is none."""
        if id not in self._vertiports:
            raise unknown_vertiport(id, self._vertiports)
        return self._vertiports[id]

    def deregister_agent(self, agent: Agent) -> None:
        """Remove an agent. A run's vehicles and vertiports stay, since the policy would go on planning with them."""
        if self.running and isinstance(agent, Vehicle | Vertiport):
            raise InputError("a run's vehicles and vertiports cannot be removed; use `delay`, an outage or a closure")
        super().deregister_agent(agent)

    def close(self) -> None:
        """Free the memory of a model that is no longer needed. Mesa 3.3 itself keeps every model for ever."""
        self.running = False
        self.remove_all_agents()
        for name in vars(self).keys() - self._mesas_fields:
            delattr(self, name)

    def hand_to_simulator(self) -> None:
        """Let a flight simulator's reports decide the arrivals, under traffic control."""
        # It needs SciPy, which takes a long time to import.
        from vertisync.agents.control.controller import Controller

        self._controller = Controller(self.system, self.traffic)

    def opening(self) -> tuple[Source, Setup]:
        """The two messages with which a world opens a run."""
        scenario_toml, demand_csv = scenario_texts(self._stated)
        return Source(scenario_toml, self._stated.seed, demand_csv), Setup(self.system)

    def hear(self, answer: Slots | Tracks) -> None:
        """Take in the planner's or the flight simulator's answer to the last state."""
        if isinstance(answer, Tracks):
            assert self._controller
            self._controller.take_reports(answer)
            return
        for order in reversed(answer.charging):
            self._follow(order)
        if answer.slots or answer.cancel:
            self._refusals += self._book.enter(answer, run_over=self._all_settled() and not self._stands.are_short())

    def advance(self) -> State:
        """Move on by a step: each agent's own `step` first, then landings, takeoffs and requests.

        The state has no telemetry yet, since no decision needs it: see `with_telemetry`.
        """
        self.now += 1
        for kind in self.agent_types:
            if self.now and kind.step is not Agent.step:
                self.agents_by_type[kind].do("step")
        closures = self._learn_closures()
        if controller := self._controller:
            controller.follow_flights(self.now)
        self.traffic.arrive_on_time(self.now, only_diversions=bool(controller))
        # A vehicle with no turnaround may leave in the step it lands, yet takeoffs get their pads first.
        arrivals = Arrivals(self.now, self.traffic, self._stands, self._vertiports)
        if arrivals.without_stand:
            self._admit(arrivals, closures)
        flown, changed = (controller.estimates, controller.new_estimates()) if controller else ({}, ())
        estimates = self.conditions.new_estimates(self.now, flown, changed) if changed or self.conditions.vary else ()
        revisions, unresolved = controller.revise(self.now, arrivals.without_pad) if controller else ((), 0)
        takeoffs = self._fly_around_stands(arrivals, closures) if self._stands.parked else self._fly_slots()
        landings = arrivals.landings()
        requests = self._receive_requests()
        dropouts = self._drop_requests()
        self._active = [vehicle for vehicle in self._vehicles.values() if vehicle.stay is not vehicle.resting_stay]
        refusals, self._refusals = self._refusals, []
        return State(
            step=self.now,
            closures=tuple(closures),
            takeoffs=tuple(takeoffs),
            refusals=tuple(refusals),
            landings=tuple(landings),
            requests=tuple(requests),
            dropouts=tuple(dropouts),
            vehicles=tuple([state for vehicle in self._active if (state := vehicle.changed_state(self.now))]),
            done=not self.traffic.airborne and self._all_settled(),
            revisions=revisions,
            estimates=estimates,
            unresolved_conflicts=unresolved,
            bookings=self._passengers.bookings(self.now),
            winds=self.conditions.new_winds(self.now),
            approaches=controller.approaches(self.now, self._vertiports) if controller else (),
        )

    def with_telemetry(self, state: State) -> State:
        """The state that `advance` has just given, complete."""
        return replace(state, telemetry=tuple([each for v in self._active if (each := v.telemetry(self.now))]))

    def repeat(self, recorded: State) -> State:
        """`advance`, with the delays of a recorded step: another release may have drawn others from the same seed."""
        self._recorded_delays = {
            each.id: each.stay.ready_step for each in recorded.vehicles if each.status == "delayed"
        }
        state, self._recorded_delays = self.with_telemetry(self.advance()), None
        return state

    def _follow(self, order: ChargeOrder) -> None:
        """An order for a vehicle that is not at a vertiport has no effect."""
        vehicle = self.vehicle(order.vehicle)
        if vehicle.vertiport is None:
            return
        if order.until_step is not None and (step := max(order.until_step, self.now)) < vehicle.stay.unplug_step:
            vehicle.stay = replace(vehicle.stay, unplug_step=step)
        if chargers := self._vertiports[vehicle.vertiport].chargers:
            chargers.follow(vehicle, self.now, goes_first=order.goes_first)

    def _all_settled(self) -> bool:
        stopped = self.now >= self.system.clock.duration_steps
        return stopped and not any(vertiport.queues for vertiport in self._vertiports.values())

    def _learn_closures(self) -> list[Closure]:
        learned = []
        while self._coming_closures and self._coming_closures[0].known_step <= self.now:
            learned.append(self._in_force(self._coming_closures.popleft()))
        return learned

    def _in_force(self, closure: Closure) -> Closure:
        self.traffic.timetable.close(closure)
        if closure.vehicle is not None:
            self._vehicles[closure.vehicle].expect_outage(closure)
        return closure

    def _admit(self, arrivals: Arrivals, closures: list[Closure]) -> None:
        """A vehicle that comes down off any vertiport is out of service for good, which is added to `closures`."""
        for vehicle, leg, _ in arrivals.admit():
            if leg.site is None:
                closures.append(self._in_force(Closure(self.now, self.now, vehicle=vehicle.number)))
            elif leg.site != leg.destination:
                self._passengers.set_down(vehicle.number, leg.site, leg.destination)

    def _fly_slots(self) -> list[Takeoff]:
        return [takeoff for due in self._book.take(self.now) if (takeoff := self._fly(*due))]

    def _fly_around_stands(self, arrivals: Arrivals, closures: list[Closure]) -> list[Takeoff]:
        """A slot that needs the stand of another takeoff of this step waits to see it leave, except in a ring."""
        due, takeoffs = self._book.take(self.now), []
        while due:
            index = next((index for index, (slot, _) in enumerate(due) if self._waits_for_none(slot, arrivals)), 0)
            slot, announced_step = due.pop(index)
            leaving = [each.vehicle for each, _ in due if self._may_leave(each)]
            if takeoff := self._fly(slot, announced_step, leaving):
                takeoffs.append(takeoff)
                self._admit(arrivals, closures)
        self._holding.decide(arrivals, self.now)
        self._admit(arrivals, closures)
        return takeoffs

    def _waits_for_none(self, slot: Slot, arrivals: Arrivals) -> bool:
        vehicle = self._vehicles[slot.vehicle]
        if any(vehicle is holder for holder, _ in arrivals.without_stand):
            return False
        return not self._may_leave(slot) or self._stands.is_assured(vehicle, self.traffic.routes[slot.pair], self.now)

    def _may_leave(self, slot: Slot) -> bool:
        is_able = self._vehicles_objection(slot, self._boarding(slot)[0]) is None
        return is_able and self.traffic.timetable.obstacle(self.traffic.routes[slot.pair], self.now) is None

    def _boarding(self, slot: Slot) -> tuple[int, int]:
        """How many would board a slot, and as how many they count toward a minimum load."""
        queue, seats = self._vertiports[slot.origin].queues.get(slot.pair, ()), self._vehicles[slot.vehicle].type.seats
        if not self.system.rules.keep_parties:
            return min(slot.passengers, len(queue)), slot.passengers
        boarding, is_full = load_from(queue, seats, slot.passengers)
        # No minimum load holds a flight that has no room for the next party.
        return boarding, seats if is_full and boarding else boarding

    def _vehicles_objection(self, slot: Slot, boarding: int) -> RefusalReason | None:
        vehicle, route = self._vehicles[slot.vehicle], self.traffic.routes[slot.pair]
        if not vehicle.leg:
            vehicle.load = boarding
        if reason := vehicle.objection(route, self.now):
            return reason
        return (
            "pad" if vehicle.blocks_pad and not self._vertiports[slot.origin].can_leave_pad(vehicle, self.now) else None
        )

    def _fly(self, slot: Slot, announced_step: int, leaving: Collection[VehicleId] = ()) -> Takeoff | None:
        """None if the slot is refused. The vehicles `leaving` have yet to take off in this step."""
        route = self.traffic.routes[slot.pair]
        vehicle, vertiport = self._vehicles[slot.vehicle], self._vertiports[slot.origin]
        boarding, counted = self._boarding(slot)
        reason = (
            self._vehicles_objection(slot, boarding)
            or vertiport.objection(route, self.now, counted)
            or (self._controller.objection(route) if self._controller else None)
            or (None if self._stands.is_assured(vehicle, route, self.now, leaving) else "stand")
            or ("energy" if self._may_have_holds and self._holding.lacks_way_out(vehicle, route, leaving) else None)
            or self._draw_delay(vehicle)
        )
        if not reason:
            return self._take_off(slot, announced_step, boarding)
        if reason not in REASONS:
            raise RunError(f"at step {self.now}, an agent objected with {reason!r}; {suggest(str(reason), REASONS)}")
        self._refusals.append(Refusal(slot, reason))
        if reason == "delayed" and (stand_in := self._slot_of_standby(slot)):
            return self._fly(stand_in, announced_step, leaving)
        return None

    def _slot_of_standby(self, slot: Slot) -> Slot | None:
        """None unless the slot has one that could leave now, with seats for its passengers."""
        if slot.standby in (None, slot.vehicle) or self.vehicle(slot.standby).type.seats < slot.passengers:
            return None
        stand_in = replace(slot, vehicle=slot.standby, standby=None)
        return stand_in if self._may_leave(stand_in) else None

    def _draw_delay(self, vehicle: Vehicle) -> RefusalReason | None:
        delays = self._stated.delays
        if delays is None or vehicle.was_delayed:
            return None
        until_step = None
        if self._delay_rng.random() < delays.probability:
            until_step = self.now + int(self._delay_rng.geometric(1 / max(1, delays.mean_steps)))
        if self._recorded_delays is not None:
            until_step = self._recorded_delays.get(vehicle.number)
        if until_step is None:
            return None
        vehicle.delay(until_step)
        return "delayed"

    def _take_off(self, slot: Slot, announced_step: int, passengers: int) -> Takeoff:
        vehicle, vertiport = self._vehicles[slot.vehicle], self._vertiports[slot.origin]
        charge_kwh = vehicle.charge_kwh
        pad, next_on_stand = vertiport.takeoff_pad(vehicle, self.now)
        self._stands.leave(vehicle)
        if vertiport.chargers:
            vertiport.chargers.leave(vehicle, self.now)
        if next_on_stand:
            self._move_to_stand(next_on_stand)
        if requests := vertiport.board(slot.pair, passengers):
            self._unservable.note_progress(self.now)
        self._passengers.board(slot.vehicle, requests)
        self.traffic.take_off(vehicle, self.traffic.routes[slot.pair], self.now, len(requests))
        assert vehicle.leg
        vehicle.leg.takeoff_pad = pad
        if self._controller:
            self._controller.take_off(vehicle)
        # What a simulator has shown of the route is no part of the plan.
        planned_kwh = self.system.network.route[slot.pair].energy_kwh * vehicle.leg.energy_factor
        energy_kwh = (planned_kwh if self._controller else vehicle.leg.energy_kwh) if self.conditions.vary else None
        return Takeoff(slot.vehicle, *slot.pair, pad, announced_step, requests, charge_kwh, energy_kwh)

    def _move_to_stand(self, vehicle: Vehicle) -> None:
        self._stands.leave(vehicle)
        vehicle.move_to_stand(self.now)
        self._stands.take(vehicle)
        if chargers := self._vertiports[vehicle.stay.vertiport].chargers:
            chargers.join(vehicle, self.now)

    def _receive_requests(self) -> list[Request]:
        made = self._passengers.requests(self.now)
        for request in made:
            self._vertiports[request.origin].receive(request)
        return made

    def _drop_requests(self) -> list[Dropout]:
        dropouts: list[Dropout] = []
        if (patience := self.system.rules.patience_steps) is not None:
            for vertiport in self._vertiports.values():
                vertiport.lose_impatient(self.now - patience, dropouts)
        if self._controller or self._unservable.may_be_hopeless(self.now):
            pairs = [pair for vertiport in self._vertiports.values() for pair in vertiport.queues]
            hopeless = self._unservable.hopeless(pairs, self._vehicles.values(), self.now) if pairs else ()
            for pair, reason, seats in hopeless:
                dropouts += self._vertiports[pair[0]].turn_away(pair, reason, seats)
        return dropouts
