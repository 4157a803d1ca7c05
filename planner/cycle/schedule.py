"""A cycle's slots, with the passengers put on the earliest flights."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vertisync.core.operations import Slot
from vertisync.core.quantities import Pair, VehicleId
from vertisync.planner.booking.ledger import Move
from vertisync.planner.cycle.draft import Draft
from vertisync.planner.cycle.problem import Problem


@dataclass(frozen=True)
class Schedule:
    """The takeoffs of a cycle.

    `slots` are in time order. `wait_steps` sums, over passengers, the steps from the first possible takeoff.
    `end_step` is the last takeoff, and `boarded_step` the last with passengers; later ones only clear stands.
    `cost` is the objective, in the problem's `costs`.
    """

    slots: tuple[Slot, ...]
    unserved: int
    end_step: int
    flight_steps: int
    wait_steps: int
    boarded_step: int
    breaks_rule: bool
    cost: int

    def fits(self, problem: Problem) -> bool:
        is_in_time = self.end_step <= problem.last_step and self.boarded_step <= problem.boarding_until
        return is_in_time and not self.unserved and not self.breaks_rule

    def rank(self, last_step: int) -> tuple[int, ...]:
        """Lower is better: serve everyone, keep the rules and the horizon, cost little, wait and fly little."""
        end_step = max(self.end_step, last_step)
        return self.unserved, self.breaks_rule, end_step, self.cost, self.wait_steps, self.flight_steps


def schedule_of(problem: Problem, takeoffs: Iterable[Move], *, is_booked: bool = False) -> Schedule:
    """`is_booked` says that a draft has booked these takeoffs, which spares independent flights a check."""
    in_order = sorted(takeoffs, key=lambda move: (move.step, move.vehicle))
    by_pair: dict[Pair, list[Move]] = defaultdict(list)
    for takeoff in in_order:
        by_pair[takeoff.route.pair].append(takeoff)
    loads: dict[tuple[int, VehicleId], int] = {}
    for pair in problem.flights:
        loads.update((_uneven_loads if pair in problem.uneven_queues else _even_loads)(problem, pair, by_pair[pair]))
    given = [Slot(vehicle, *route.pair, step, loads.get((step, vehicle), 0)) for vehicle, route, step in in_order]
    flyable = needed_slots(problem, given, is_booked=is_booked)
    slots = without_idle_tails(given) if flyable is None else flyable
    routes, served = problem.system.network.route, sum(loads.values())
    wait_steps = sum(count * (step - problem.first_step) for (step, _), count in loads.items())
    return Schedule(
        slots=tuple(slots),
        unserved=sum(problem.requests.values()) - served,
        end_step=slots[-1].step if slots else 0,
        flight_steps=sum(routes[slot.pair].flight_steps for slot in slots),
        wait_steps=wait_steps,
        boarded_step=max((step for step, _ in loads), default=0),
        breaks_rule=flyable is None,
        cost=problem.costs.of_flights(slots) + problem.costs.of_waiting(served, wait_steps),
    )


def without_idle_tails(slots: list[Slot]) -> list[Slot]:
    """Drop the empty flights that lead to no passenger."""
    last_load = {slot.vehicle: slot.step for slot in slots if slot.passengers}
    return [slot for slot in slots if slot.step <= last_load.get(slot.vehicle, -1)]


def needed_slots(problem: Problem, slots: list[Slot], *, is_booked: bool) -> list[Slot] | None:
    """The fewest of the slots that keep every rule; None if not even all of them do.

    A flight that leads to no passenger may still free a stand, a charger or power.
    """
    fewest = without_idle_tails(slots)
    if is_booked and problem.flights_are_independent:
        return fewest
    return next((each for each in _ever_more(problem, fewest, slots) if Draft(problem).accepts(each)), None)


def _ever_more(problem: Problem, fewest: list[Slot], slots: list[Slot]) -> Iterator[list[Slot]]:
    yield fewest
    if len(fewest) < len(slots) and not problem.flights_are_independent:
        if claims := problem.stand_claims():
            for slot in slots:
                claims.enter(slot, problem.system.network.route[slot.pair])
            needless = claims.drop_needless(slots)
            yield [slot for slot in slots if slot not in needless]
        yield slots


def _uneven_loads(problem: Problem, pair: Pair, takeoffs: list[Move]) -> dict[tuple[int, VehicleId], int]:
    aboard = problem.queues[pair].board((step, problem.seats_of(vehicle)) for vehicle, _, step in takeoffs)
    return {(step, vehicle): aboard[step] for vehicle, _, step in takeoffs if step in aboard}


def _even_loads(problem: Problem, pair: Pair, takeoffs: list[Move]) -> Iterable[tuple[tuple[int, VehicleId], int]]:
    """Fill the first flights, but leave each later one its minimum load where the numbers allow."""
    left, flights = problem.requests[pair], problem.flights[pair]
    least = problem.system.rules.min_load if flights * problem.system.rules.min_load <= left else 0
    for vehicle, _, step in takeoffs:
        if flights > 1 or (flights == 1 and step >= problem.held_until.get(pair, 0)):
            flights -= 1
            load = min(problem.system.fleet.seats, left - least * flights)
            left -= load
            yield (step, vehicle), load
