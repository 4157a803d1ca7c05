"""The vehicles on the ground as rows of the program: the stands that they take, and the charge that they gain."""

import math
from statistics import fmean

import numpy as np

from vertisync.core.network import VertiportSite
from vertisync.core.system import System
from vertisync.planner.rolling.program.horizon import Horizon
from vertisync.planner.rolling.program.rows import Balance, Resource, Trip
from vertisync.planner.rolling.program.supply import Supply
from vertisync.solver.linear import Entries, LinearProgram

# The loads that are kept waiting by a vehicle that has no stand, and by the lack of a mean flight's energy.
OVERFLOW_LOADS = 1.0
LOW_CHARGE_LOADS = 0.1
# A fleet with less than this share of its charge is low on it: some vehicles then lack it where they are needed.
LOW_SHARE = 0.5


def ground_resources(lp: LinearProgram, horizon: Horizon, supply: Supply, system: System) -> list[Resource]:
    """Those that can limit the flights in a system."""
    if _charging_may_limit(system):
        stands = Stands(lp, horizon, supply, system, [_working_chargers(system, s) for s in system.network.vertiports])
        return [stands, Charge(lp, horizon, supply, system, stands)]
    return [Stands(lp, horizon, supply, system, None)] if system.network.stands else []


class Stands:
    """For each vertiport and point: takeoffs + parked = parked before + landings, with parked <= stands + overflow.

    The parked that have one of the `chargers` are variables of `Charge`. Vertiports with no limit share their rows.
    """

    def __init__(
        self, lp: LinearProgram, horizon: Horizon, supply: Supply, system: System, chargers: list[float] | None
    ) -> None:
        self._horizon, self._supply, sites = horizon, supply, system.network.vertiports
        stands = np.array([site.stands or math.inf for site in sites])
        self.chargers = np.minimum(stands, chargers or 0)
        is_unlimited = np.isinf(self.chargers if chargers else stands)
        self._places = np.where(is_unlimited, is_unlimited.argmax() if chargers else len(sites), np.arange(len(sites)))
        self.balance = balance = Balance(lp, horizon, "parked", sorted({*self._places.tolist()} - {len(sites)}))
        others = stands - np.minimum(self.chargers, system.fleet.size)
        balance.add_variables(balance.stock, uppers=others.clip(0)[balance.places, None])
        if system.network.stands:
            balance.add_variables(balance.stock, OVERFLOW_LOADS * system.fleet.most_seats * np.array(horizon.periods))

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        return self.balance.at(self._places.item(origin), trip.point, 1)

    def landing(self, destination: int, trip: Trip) -> Entries:
        steps = self._horizon.points[trip.point] + trip.flight_steps
        return self.balance.around(self._places.item(destination), steps, -1)

    def observe(self) -> None:
        supply = self._supply
        landings = self._horizon.count(self._places[supply.places], supply.landing_steps, len(self._places) + 1)
        self.balance.set_amounts(landings[self.balance.places])


class Charge:
    """For the fleet and each point: energy flown + charge kept <= charge before + energy charged + lack of charge.

    A vertiport charges as many of its parked vehicles as it has chargers and power for. Energy is counted in mean
    flights, from the level at which the fleet is low on it.
    """

    def __init__(self, lp: LinearProgram, horizon: Horizon, supply: Supply, system: System, stands: Stands) -> None:
        self._supply, self._fleet = supply, system.fleet
        self._flight_kwh = fmean(route.energy_kwh for route in system.network.routes)
        usable = _usable_kwh(system) * system.fleet.size / self._flight_kwh
        self._low = LOW_SHARE * usable
        self._balance = balance = Balance(lp, horizon, "charge", [0], may_waste=True)
        balance.add_variables(balance.stock, uppers=usable - self._low)
        balance.add_variables(balance.debt, LOW_CHARGE_LOADS * system.fleet.most_seats * np.array(horizon.waits))

        def on_charger(port: int, point: int) -> Entries:
            gained = _charger_kwh(system) * horizon.periods[point] / self._flight_kwh
            return stands.balance.stock(port, point) + balance.at(0, point, -gained)

        stands.balance.add_variables(on_charger, uppers=stands.chargers[stands.balance.places, None])

    def takeoff(self, origin: int, trip: Trip) -> Entries:
        factor = 1 if trip.kind is None else self._fleet.all_types[trip.kind].energy_factor
        return self._balance.at(0, trip.point, factor * trip.energy_kwh / self._flight_kwh)

    def landing(self, destination: int, trip: Trip) -> Entries:
        return []

    def observe(self) -> None:
        self._balance.set_amounts(np.array([self._supply.stored_kwh() / self._flight_kwh - self._low]))


def _charging_may_limit(system: System) -> bool:
    """Whether vehicles can charge, but not always make up for a flight during their turnaround."""
    network, fleet = system.network, system.fleet
    longest_kwh = max(route.energy_kwh for route in network.routes)
    has_batteries = fleet.size and all(kind.battery for kind in fleet.present_types)
    if not (longest_kwh and has_batteries and any(site.chargers != 0 for site in network.vertiports)):
        return False
    return network.has_charging_limits or _charger_kwh(system) * system.rules.turnaround_steps < longest_kwh


def _usable_kwh(system: System) -> float:
    """The mean over the fleet."""
    fleet = system.fleet
    return sum(kind.battery.usable_kwh * kind.size for kind in fleet.present_types if kind.battery) / fleet.size


def _charger_kwh(system: System) -> float:
    """What a charger gives in a step."""
    return system.fleet.most_kwh_per_step or _usable_kwh(system) / max(1, system.fleet.longest_recharge_steps)


def _working_chargers(system: System, site: VertiportSite) -> float:
    """As many as the site's power can feed."""
    powered = site.power_kw * system.clock.step_s / 3600 / _charger_kwh(system) if site.power_kw else math.inf
    return min(powered, math.inf if site.chargers is None else site.chargers)
