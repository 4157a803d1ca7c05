"""Rule 12: the vehicles, their types and where they start."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from vertisync.core.aircraft import Aircraft
from vertisync.core.battery import Battery
from vertisync.core.quantities import Count, PositiveAmount, PositiveCount, Record, VehicleId, VertiportId


class VehicleType(Record, frozen=True):
    """Vehicles that are alike. A flight costs them the route's energy times `energy_factor`.

    With an `aircraft` of their own they fly by its figures, and the factor is the most that a route costs them.
    """

    name: str
    seats: PositiveCount
    start: dict[VertiportId, Count]
    battery: Battery | None = None
    energy_factor: PositiveAmount = 1.0
    aircraft: Aircraft | None = None

    @property
    def size(self) -> int:
        """The number of vehicles of this type."""
        return sum(self.start.values())

    @property
    def power_factor(self) -> float:
        """Its power over that of the aircraft that it flies: 1 for its own, and else its `energy_factor`."""
        return 1 if self.aircraft else self.energy_factor

    def can_fly(self, route_kwh: float) -> bool:
        """Whether a full battery is enough for a route of that energy."""
        return self.battery is None or self.battery.allows_when_full(route_kwh * self.energy_factor)


class Fleet(Record, frozen=True, dict=True):
    """The vehicles, and where they start. Without a `battery`, energy never limits.

    With `types`, the other fields sum them up: the fewest seats, all the starts, and the battery of least range.
    """

    seats: PositiveCount
    start: dict[VertiportId, Count]
    battery: Battery | None = None
    types: tuple[VehicleType, ...] = ()

    @classmethod
    def of_types(cls, types: Sequence[VehicleType]) -> "Fleet":
        """The fleet that consists of these types."""
        start = Counter[VertiportId]()
        for each in types:
            start.update(each.start)
        flying = [each for each in types if each.size] or types
        ranges = {each.battery.usable_kwh / each.energy_factor: each.battery for each in flying if each.battery}
        weakest = ranges[min(ranges)] if ranges else None
        return cls(min(each.seats for each in flying), dict(start), weakest, tuple(types))

    @cached_property
    def size(self) -> int:
        """The number of vehicles."""
        return sum(self.start.values())

    @cached_property
    def all_types(self) -> tuple[VehicleType, ...]:
        """`types`, or else the one nameless type of the whole fleet."""
        return self.types or (VehicleType("", self.seats, self.start, self.battery),)

    @cached_property
    def present_types(self) -> tuple[VehicleType, ...]:
        """Those of `all_types` that have any vehicles."""
        return tuple(each for each in self.all_types if each.size)

    @cached_property
    def type_numbers(self) -> dict[VehicleId, int]:
        """The position of each vehicle's type in `all_types`. At one vertiport, vehicles go in the order of types."""
        types = list(enumerate(self.all_types))
        numbers = (number for port in self.start for number, each in types for _ in range(each.start.get(port, 0)))
        return dict(enumerate(numbers, 1))

    @cached_property
    def total_seats(self) -> int:
        """The seats of all vehicles together."""
        return sum(each.size * each.seats for each in self.all_types)

    @cached_property
    def most_seats(self) -> int:
        """The seats of the largest vehicle."""
        return max((each.seats for each in self.present_types), default=self.seats)

    @cached_property
    def longest_recharge_steps(self) -> int:
        """The longest that any vehicle takes from its reserve to full; 0 without batteries."""
        return max((each.battery.recharge_steps for each in self.present_types if each.battery), default=0)

    @cached_property
    def most_kwh_per_step(self) -> float:
        """What the hungriest vehicle draws from a charger; 0 if none charges by power."""
        return max((each.battery.kwh_per_step or 0 for each in self.present_types if each.battery), default=0)

    @cached_property
    def _types_by_vehicle(self) -> dict[VehicleId, VehicleType]:
        return {vehicle: self.all_types[number] for vehicle, number in self.type_numbers.items()}

    def type_of(self, vehicle: VehicleId) -> VehicleType:
        """A vehicle's type, with its seats and battery."""
        return self._types_by_vehicle[vehicle]

    def seats_on(self, route_kwh: float) -> int:
        """The most seats of any vehicle that can fly a route of that energy; 0 if none can."""
        return max((each.seats for each in self.present_types if each.can_fly(route_kwh)), default=0)

    def starting_places(self) -> dict[VehicleId, VertiportId]:
        """The vertiport at which each vehicle starts. Vehicles are numbered from 1 in the order of `start`."""
        places = (vertiport for vertiport, count in self.start.items() for _ in range(count))
        return dict(enumerate(places, 1))
