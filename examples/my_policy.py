"""A policy of your own: serve whoever waits, and send idle vehicles to where requests have been coming from.

vertisync run --policy examples.my_policy:LeaveNow
"""

from collections import Counter

from vertisync import Reservations


class LeaveNow:
    """`Reservations` keeps the rules, so the policy only chooses."""

    def __init__(self, system):
        self.reservations = Reservations(system)
        self.vertiports = list(system.network.vertiport)

    def decide(self, snapshot):
        reservations = self.reservations
        reservations.update(snapshot)
        reservations.serve()

        # Each vertiport wants the vehicles that its requests of the last quarter of an hour would have filled.
        system = snapshot.system
        recent = (each for each in snapshot.recent_requests if system.clock.minutes(snapshot.step - each.step) < 15)
        asked = Counter(request.origin for request in recent)
        lack = {
            port: asked[port] / system.fleet.seats - len(reservations.vehicles_at(port)) for port in self.vertiports
        }
        for port in self.vertiports:
            for vehicle in reservations.idle_at(port):
                neediest = max(lack, key=lack.get)
                if lack[port] <= -1 and lack[neediest] >= 1 and reservations.send(vehicle, neediest):
                    lack[port] += 1
                    lack[neediest] -= 1
        return reservations.decision()
