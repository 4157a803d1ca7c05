"""Policies for testing the world, which know nothing of the rules."""

import random

from vertisync.core.operations import Slot
from vertisync.core.policy import Decision


class Scripted:
    """Announces the given slots in step 0, or as `{step: Decision}` says."""

    def __init__(self, *slots, later=None):
        self.decisions = {0: Decision(slots)} | (later or {})

    def decide(self, snapshot):
        return self.decisions.get(snapshot.step, Decision())


class Reckless:
    """Sends vehicles off at random, ready or not, so that only the agents' refusals keep a run safe."""

    def __init__(self, seed):
        self.draw = random.Random(seed)

    def decide(self, snapshot):
        system, slots = snapshot.system, []
        for vehicle in snapshot.vehicles.values():
            if self.draw.random() < 0.5:
                route = self.draw.choice(system.network.routes_from[vehicle.stay.vertiport])
                step = snapshot.first_slot_step + self.draw.randint(-1, 1)
                slots.append(Slot(vehicle.id, *route.pair, step, self.draw.randint(0, system.fleet.seats)))
        return Decision(slots)
