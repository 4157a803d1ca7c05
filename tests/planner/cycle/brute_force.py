"""The least cost of a tiny cycle, by trying every takeoff in every step. It shares no code with the solver."""

import heapq
import math
from itertools import count, product
from typing import NamedTuple

from vertisync.core.parties import load_from
from vertisync.core.timetable import Timetable

LONG_AGO = -99


class Vehicle(NamedTuple):
    """`landed` may be to come. `plugged` counts the steps of a recharge of fixed length."""

    port: str
    landed: int
    kwh: float
    plugged: int = 0


def least_flight_steps(scenario):
    """Infinite if there is no plan. As in check_run.py, a vehicle that leaves as it lands takes no stand."""
    return _Search(scenario, flight=1, empty=0, wait=0, energy=0).run()


def least_objective(scenario, *, flight, empty, wait, energy):
    """With weights for minutes and kWh."""
    step_min = scenario.system.clock.step_s / 60
    return _Search(scenario, flight * step_min, empty * step_min, wait * step_min, energy).run()


class _Search:
    def __init__(self, scenario, flight, empty, wait, energy):
        self.flight, self.empty, self.wait, self.energy = flight, empty, wait, energy
        self.system = system = scenario.system
        self.timetable = Timetable(system, scenario.closures)
        self.types = [system.fleet.type_of(number) for number in system.fleet.starting_places()]
        requests = scenario.requests()
        self.pairs = sorted({request.pair for request in requests})
        self.queues = [[request for request in requests if request.pair == pair] for pair in self.pairs]

    def run(self):
        places = self.system.fleet.starting_places().values()
        full = [kind.battery.capacity_kwh if kind.battery else 0 for kind in self.types]
        vehicles = tuple(Vehicle(port, LONG_AGO, kwh) for port, kwh in zip(places, full, strict=True))
        start = self.system.rules.notice_steps, vehicles, (0,) * len(self.pairs), ()
        order, costs, frontier = count(), {}, [(0, 0, self.wait * start[0] * sum(map(len, self.queues)), start)]
        while frontier:
            *_, cost, state = heapq.heappop(frontier)
            step, vehicles, heads, _ = state
            if not self.still_to_fly(heads) and all(each.landed < step for each in vehicles):
                return cost
            for more, after in self.successors(*state):
                if cost + more < costs.get(after, math.inf):
                    costs[after] = cost + more
                    least = cost + more + self.flight * self.still_to_fly(after[2])
                    heapq.heappush(frontier, (least, -next(order), cost + more, after))
        return math.inf

    def still_to_fly(self, heads):
        routes, waiting = self.system.network.route, zip(self.pairs, self.queues, heads, strict=True)
        return sum(routes[pair].flight_steps for pair, queue, head in waiting if head < len(queue))

    def successors(self, step, vehicles, heads, flights):
        system, rules = self.system, self.system.rules
        if step > min(system.clock.duration_steps, rules.patience_steps or math.inf) and self.still_to_fly(heads):
            return
        for routes in product(*(self.choices(step, number, each) for number, each in enumerate(vehicles))):
            new = tuple((route.pair, step) for route in routes if route)
            moved = [self.flown(step, *each) for each in zip(self.types, vehicles, routes, strict=True)]
            parked = [each.port for each in moved if each.landed <= step]
            if any(parked.count(port) > stands for port, stands in system.network.stands.items()):
                continue
            if not new or self.fit(flights, new):
                horizon = step - rules.pad_separation_steps
                recent = tuple(f for f in flights + new if f[1] + system.network.route[f[0]].flight_steps > horizon)
                charged = self.charged(step, moved)
                for after in product(*(self.boarded(step, routes, *each) for each in enumerate(heads))):
                    yield self.cost(routes, heads, after), (step + 1, charged, after, recent)

    def cost(self, routes, heads, after):
        """Of one step: its takeoffs, and the wait of those whom they leave behind."""
        loaded = {pair for pair, head, moved in zip(self.pairs, heads, after, strict=True) if moved > head}
        return self.wait * (sum(map(len, self.queues)) - sum(after)) + sum(
            (self.flight + self.empty * (route.pair not in loaded)) * route.flight_steps
            + self.energy * route.energy_kwh * kind.energy_factor
            for kind, route in zip(self.types, routes, strict=True)
            if route
        )

    def choices(self, step, number, vehicle):
        system, kind = self.system, self.types[number]
        yield None
        is_ready = vehicle.landed + system.rules.turnaround_steps <= step <= system.clock.duration_steps
        if is_ready and self.timetable.in_service_from(number + 1, step) == step:
            for route in system.network.routes_from[vehicle.port]:
                if not kind.battery or kind.battery.allows(vehicle.kwh, route.energy_kwh * kind.energy_factor):
                    yield route

    def flown(self, step, kind, vehicle, route):
        if route is None:
            return vehicle
        spent_kwh = route.energy_kwh * kind.energy_factor if kind.battery else 0
        return Vehicle(route.destination, step + route.flight_steps, vehicle.kwh - spent_kwh)

    def fit(self, flights, new):
        timetable, routes = self.timetable.copy(), self.system.network.route
        for pair, step in flights + new:
            if (pair, step) in new and timetable.obstacle(routes[pair], step):
                return False
            timetable.add(routes[pair], step)
        return True

    def boarded(self, step, routes, index, head):
        heads = {head}
        for kind, route in zip(self.types, routes, strict=True):
            for wanted in range(1, kind.seats + 1) if route and route.pair == self.pairs[index] else ():
                load = load_from(self.queues[index][head:], kind.seats, wanted)
                if load.is_full or step >= self.system.hold_ends(load.passengers, 0):
                    heads.add(head + load.passengers)
        return heads if self.system.rules.min_load > 1 else [max(heads)]

    def charged(self, step, vehicles):
        """One step on. Chargers and power go to the vehicles in the order in which they landed."""
        system = self.system
        chargers = {port.id: math.inf if port.chargers is None else port.chargers for port in system.network.vertiports}
        kwh = {port.id: (port.power_kw or math.inf) * system.clock.step_s / 3600 for port in system.network.vertiports}
        for number in sorted(range(len(vehicles)), key=lambda number: vehicles[number].landed):
            each, battery = vehicles[number], self.types[number].battery
            if each.landed > step:
                continue
            if not battery or not battery.needs_charger(each.kwh) or system.network.vertiport[each.port].chargers == 0:
                if each.landed + system.rules.turnaround_steps <= step:
                    vehicles[number] = Vehicle(each.port, LONG_AGO, each.kwh)
            elif chargers[each.port] > 0:
                chargers[each.port] -= 1
                gain = battery.charged(each.kwh, 1 if battery.kwh_per_step else each.plugged + 1) - each.kwh
                gain = min(gain, kwh[each.port])
                kwh[each.port] -= gain
                vehicles[number] = each._replace(kwh=each.kwh + gain, plugged=each.plugged + 1)
        return tuple(vehicles)
