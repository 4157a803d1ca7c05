"""A checked scenario, ready to run."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from vertisync.core.closures import Closure
from vertisync.core.operations import Request
from vertisync.core.system import System
from vertisync.core.wind import WindReport
from vertisync.scenarios.demand import Demand
from vertisync.scenarios.schema import ScenarioFile

if TYPE_CHECKING:
    from vertisync.scenarios.route_weather import RouteWeather


@dataclass(frozen=True)
class Delays:
    """Random delays: each departure is held up with `probability`, for a geometric number of steps."""

    probability: float
    mean_steps: float


@dataclass(frozen=True)
class Weather:
    """What a scenario's rows of weather mean for a run: the `winds`, and the `closures` of vertiports past a limit.

    Each becomes known `forecast_steps` ahead.
    """

    winds: tuple[WindReport, ...] = ()
    closures: tuple[Closure, ...] = ()
    forecast_steps: int = 0


@dataclass(frozen=True, repr=False)
class Scenario:
    """A checked scenario, as `load_scenario` and `build` give it: a network, a fleet, rules, demand and disturbances.

    Change one with `load_scenario(scenario, overrides)`. Replacing a field works too: whatever takes the scenario then
    checks it again.
    """

    document: ScenarioFile
    """The other fields as a file words them, and the seed. Where one is replaced, `load_scenario` words it anew."""
    system: System
    """The network, fleet and rules, in steps."""
    demand: Demand
    closures: tuple[Closure, ...]
    delays: Delays | None
    notes: tuple[str, ...] = ()
    """Remarks on how its input was read, such as which rows were skipped."""
    readings: tuple[str, ...] = ()
    """If it has just been built, a line for each table: its form, rows, columns and times."""
    weather: Weather = field(default_factory=Weather)
    """The winds and the closures that follow from `[weather]`."""

    @property
    def seed(self) -> int:
        """The seed of its random demand and delays."""
        return self.document.seed

    @cached_property
    def route_weather(self) -> "RouteWeather | None":
        """What the wind does to its routes; None if none blows."""
        is_windy = self.system.wind.speed_mps or any(report.wind.speed_mps for report in self.weather.winds)
        if not is_windy or not all(route.track for route in self.system.network.routes):
            return None
        # NumPy is slow to import.
        from vertisync.scenarios.route_weather import RouteWeather

        return RouteWeather(self.system, self.weather.winds)

    @property
    def energies_vary(self) -> bool:
        """Whether a flight's energy depends on its load or the wind."""
        return bool(self.system.aircraft or self.route_weather)

    @property
    def all_closures(self) -> tuple[Closure, ...]:
        """Its `closures`, and those of vertiports and routes by the weather."""
        return *self.closures, *self.weather.closures, *(self.route_weather.closures if self.route_weather else ())

    def requests(self) -> list[Request]:
        """Every request of a run, in order. They depend on the scenario and its seed alone."""
        return self.demand.draw(self.seed, self.system)

    def __repr__(self) -> str:
        return f"Scenario({self.system.name!r}, seed={self.seed})"
