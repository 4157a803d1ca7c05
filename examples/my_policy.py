"""A policy of your own: leave as soon as possible, and fetch passengers for whom no vehicle is there.

vertisync run --policy examples.my_policy:LeaveNow
"""

from collections import Counter

import networkx as nx

from vertisync import Decision, Slot, earliest_departure


class LeaveNow:
    """It keeps nothing from step to step, so a restart changes nothing."""

    def __init__(self, system):
        self.system = system
        self.paths = dict(nx.all_pairs_shortest_path(nx.DiGraph(list(system.network.route))))

    def decide(self, snapshot):
        routes, seats, step = self.system.network.route, self.system.fleet.seats, snapshot.first_slot_step
        timetable = snapshot.timetable()
        unbooked = Counter({pair: len(queue) for pair, queue in snapshot.waiting.items()})
        for slot in snapshot.slots.values():
            timetable.add(routes[slot.pair], slot.step)
            unbooked[slot.pair] -= slot.passengers
        booked = {slot.vehicle for slot in snapshot.slots.values()}
        vehicles = [vehicle for vehicle in snapshot.vehicles.values() if vehicle.id not in booked]

        # The seats that each vertiport lacks, counting those on their way to it.
        lack = Counter()
        for (origin, _), count in unbooked.items():
            lack[origin] += count
        for vehicle in vehicles:
            lack[vehicle.stay.vertiport] -= seats

        slots = []
        for vehicle in vehicles:
            here = vehicle.stay.vertiport
            wanted = [pair for pair, _ in (+unbooked).most_common() if pair[0] == here]
            if not wanted and +lack:
                neediest = max(lack, key=lack.get)
                wanted = [tuple(self.paths[here][neediest][:2])] if neediest != here else []
            for pair in wanted:
                ready = earliest_departure(self.system, vehicle.stay, routes[pair].energy_kwh) <= step
                if ready and not vehicle.airborne and timetable.earliest(routes[pair], step, vehicle.id) == step:
                    passengers = max(0, min(seats, unbooked[pair]))
                    slots.append(Slot(vehicle.id, *pair, step, passengers))
                    timetable.add(routes[pair], step)
                    unbooked[pair] -= passengers
                    if not passengers:
                        lack[neediest] -= seats
                    break
        return Decision(slots)
