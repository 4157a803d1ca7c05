"""The requests that have yet to be made on the lesser pairs, pooled by the vertiport that they leave from."""

import math
from itertools import chain

import numpy as np

from vertisync.core.system import System
from vertisync.planner.rolling.program.flights import Flights
from vertisync.planner.rolling.program.flying_price import FlyingPrice
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.outlook import Outlook
from vertisync.planner.rolling.program.rows import Balance, Trip
from vertisync.solver.linear import Entries, LinearProgram
from vertisync.solver.program import Row

# The loads among which a flight can choose.
LOAD_CHOICES = 4
# A destination with at least this share of a vertiport's flights is modelled by itself.
OWN_SHARE = 0.25
# Columns are made anew once the shares of their destinations have moved by so much in all.
DRIFT = 0.25
# Nobody is expected to wait longer than this for others.
LONGEST_GATHERING_LEGS = 10


class Future:
    """For each vertiport and point: passengers flown + left waiting = left before + new requests + unfilled seats.

    The new requests are the forecast and the bookings. A flight that takes them has one of a few loads, and costs the
    waiting that it takes to gather so many. It goes to the vertiport's usual destinations in their shares. The rest of
    it joins a pool, which lands wherever such flights go. By route, `premiums` say how much more a passenger costs
    than the mean of the origin, and `flying_shares` what a passenger's share of a usual flight costs.
    """

    def __init__(self, lp: LinearProgram, horizon: Horizon, system: System, outlook: Outlook, flights: Flights) -> None:
        self._lp, self._horizon, self._system, self._outlook, self._flights = lp, horizon, system, outlook, flights
        loads = np.unique(np.linspace(1, outlook.seats, LOAD_CHOICES).round())
        # Under a long notice, a flight may be announced in the hope of a passenger.
        self._loads = np.append(0.5, loads) if outlook.unseen_steps else loads
        self.requests = requests = Balance(lp, horizon, "requests", range(outlook.ports))
        self._left = requests.add_variables(requests.debt)
        self._unfilled = requests.add_variables(lambda port, point: requests.at(port, point, 1))
        self._steps_until = np.append(0, horizon.middles[1:]) + outlook.unseen_steps
        self._later = range(1, len(horizon))
        self._first_pool_row = lp.add_rows([Row("pool", [], 0, 0)] * len(self._later)) - 1
        self._own_shares, self._pool_shares = np.full(len(outlook.rates), np.inf), np.zeros(outlook.ports)
        # The pool's landings, and then the flights from each vertiport.
        self._columns: list[list[Entries]] = [[[]] * len(self._later)]
        self._columns += [[[]] * (len(self._later) * len(self._loads))] * outlook.ports
        self._first_pool = lp.add_columns([*chain(*self._columns)])
        self._first = self._first_pool + len(self._later)

    def follow_outlook(self, price: FlyingPrice) -> None:
        outlook = self._outlook
        self._pooled_rates = outlook.leaving(outlook.rates * outlook.is_pooled)[:, None]
        rates = outlook.all_rates * outlook.is_pooled
        flights = outlook.flights_for(rates) + 1e-9
        shares = flights / outlook.leaving(flights)[outlook.origins]
        before = self._columns[:]
        self._aim_flights(shares)
        self._aim_pool(flights * (self._own_shares == 0) + 1e-12)
        if self._columns != before:
            self._lp.set_columns(self._first_pool, [*chain(*self._columns)])
        self._price_flights(rates, outlook.leaving(shares * outlook.flight_steps), price)
        open_shares = np.array([outlook.leaving(shares * is_open) for is_open in outlook.is_open.T[1:]]).T
        may_fly = (open_shares >= 0.5) & (outlook.leaving(rates) > 0)[:, None]
        self._lp.set_uppers(self._first, np.where(may_fly, math.inf, 0).repeat(len(self._loads)).tolist())

    def observe(self, seated: np.ndarray) -> None:
        """Set the new requests, less those at each vertiport who will be `seated` on slots that stand."""
        outlook, numbers = self._outlook, self._system.network.vertiport_numbers
        until = self._pooled_rates * np.minimum(self._steps_until, outlook.steps_left) - seated[:, None]
        for pair, parties in outlook.booked.items():
            for point, passengers in () if pair in outlook.main else parties:
                until[numbers[pair[0]], point:] += passengers
        new = np.maximum(until, 0)
        new[:, 1:] -= new[:, :-1]
        self.requests.set_amounts(-new)

    def _aim_flights(self, shares: np.ndarray) -> None:
        outlook, routes, own = self._outlook, self._system.network.routes, shares * (shares >= OWN_SHARE)
        mean_kwh = outlook.leaving(shares * outlook.energies_kwh).tolist()
        for origin in np.flatnonzero(outlook.leaving(abs(own - self._own_shares)) > DRIFT).tolist():
            is_from = outlook.origins == origin
            self._own_shares[is_from] = own[is_from]
            ends = [
                (outlook.destinations.item(route), outlook.flight_steps.item(route), own.item(route))
                for route in np.flatnonzero(is_from * own)
            ]
            pooled, kwh, columns = 1 - sum(share for *_, share in ends), mean_kwh[origin], []
            pairs = [(routes[route].pair, shares.item(route)) for route in np.flatnonzero(is_from).tolist()]
            for point in self._later:
                landings = [(port, Trip(point, steps, kwh), share) for port, steps, share in ends]
                used = self._flights.column([(origin, Trip(point, 0, kwh, pairs))], landings)
                used += [(self._first_pool_row + point, -pooled)] * (pooled > 1e-6)
                columns += [used + self.requests.at(origin, point, -load) for load in self._loads.tolist()]
            self._columns[1 + origin] = columns

    def _aim_pool(self, flights: np.ndarray) -> None:
        outlook, landings = self._outlook, self._outlook.arriving(flights)
        if abs(landings / landings.sum() - self._pool_shares).sum() > DRIFT:
            self._pool_shares = landings / landings.sum()
            steps = outlook.arriving(flights * outlook.flight_steps) / landings
            kwh = float(np.average(outlook.energies_kwh, weights=flights))
            ends = list(zip(range(outlook.ports), steps.tolist(), self._pool_shares.tolist(), strict=True))
            columns = []
            for point in self._later:
                trips = [(port, Trip(point, steps, kwh), share) for port, steps, share in ends]
                columns.append([*self._flights.column([], trips), (self._first_pool_row + point, 1)])
            self._columns[0] = columns

    def _price_flights(self, rates: np.ndarray, mean_steps: np.ndarray, price: FlyingPrice) -> None:
        """A vertiport's pairs gather their loads like so many equal ones as the square roots of their rates say."""
        horizon, outlook = self._horizon, self._outlook
        usual_rates = ((outlook.leaving(rates) + 1e-9) / (outlook.leaving(np.sqrt(rates)) + 1e-4)) ** 2
        costs = self._gathering(usual_rates) + price.per_step * mean_steps[:, None] + 0.01
        self._lp.set_costs(self._first, costs[:, None].repeat(len(self._later), axis=1).ravel().tolist())
        per_passenger, flying = (costs / self._loads).min(axis=1), price.per_step * outlook.flight_steps
        by_route = (self._gathering(outlook.all_rates + 1e-9) + flying[:, None]) / self._loads
        self.premiums: list[float] = (by_route.min(axis=1) - per_passenger[outlook.origins]).tolist()
        self.flying_shares: list[float] = (flying / self._loads[by_route.argmin(axis=1)]).tolist()
        left = np.tile(outlook.waiting_weight * np.array(horizon.waits), (outlook.ports, 1))
        left[:, -1] += per_passenger
        self._lp.set_costs(self._left, left.ravel().tolist())
        # Or else a flight for nobody would be a cheaper empty one.
        self._lp.set_costs(self._unfilled, (price.empty_extra * mean_steps + 0.05).repeat(len(horizon)).tolist())

    def _gathering(self, rates: np.ndarray) -> np.ndarray:
        """By rate and load: all the waiting until a flight has gathered so many.

        One that leaves a notice after its j-th request has k = j + rate * notice. They have waited for
        (k * k - j) / (2 * rate), and a little more if j is not whole.
        """
        horizon, rules, loads, rate = self._horizon, self._system.rules, self._loads, rates[:, None]
        awaited = np.maximum(loads - rate * self._outlook.unseen_steps, 0)
        waiting = (loads**2 - awaited + awaited % 1 * (1 - awaited % 1)) / (2 * rate)
        waiting = np.minimum(waiting, loads * LONGEST_GATHERING_LEGS * horizon.leg_steps)
        hold_steps = (rules.max_hold_steps or horizon.end) * (rules.min_load > 1)
        held = (loads < rules.min_load) * hold_steps * (loads + 1) / 2
        return np.asarray(np.maximum(waiting, held))
