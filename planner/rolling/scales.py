"""A network as arrays, and the leg: the unit of time in which the rolling policy compares one city with another."""

import numpy as np

from vertisync.core.system import System
from vertisync.planner.booking.travel_steps import TravelSteps
from vertisync.planner.legs import busy_steps, short_routes
from vertisync.planner.rolling.parameters import RollingParameters


class Scales:
    """What never changes in a run. The arrays go by the network's `route_numbers` and `vertiport_numbers`.

    `busy_steps` is a flight and the stop after it, with the flight's share of a recharge that outlasts the turnaround.
    `leg_steps` is its mean over the routes that are `is_short`. `nearness[i, j]` fades with the way from i to j.
    `visit_legs` is the time for which a landing and a takeoff take a vertiport's pads, over their number.
    """

    def __init__(self, system: System, parameters: RollingParameters, travel: TravelSteps) -> None:
        network = system.network
        ports, routes = network.vertiport_numbers, network.routes
        self.origins, self.destinations = np.array([[ports[port] for port in route.pair] for route in routes]).T
        # A route with no way back has the position after the last.
        self.reverse = np.array([network.route_numbers.get(route.pair[::-1], len(routes)) for route in routes])
        self.flight_steps = np.array([route.flight_steps for route in routes])
        self.busy_steps = np.array([busy_steps(system, route) for route in routes], float)
        short = {route.pair for route in short_routes(system, parameters.nearest_routes)}
        self.is_short = np.array([route.pair in short for route in routes])
        self.leg_steps = float(self.busy_steps[self.is_short].mean())
        self.visit_legs = np.array([system.rules.pad_steps_per_visit / site.pads for site in network.vertiports])
        self.visit_legs /= self.leg_steps
        ways = np.array([[travel.to(target)[port] for target in ports] for port in ports])
        self.nearness = np.where(ways > 0, 1 / (1 + (ways / self.leg_steps) ** 2), 0)
