"""A checked scenario, ready to run."""

from dataclasses import dataclass

from vertisync.core.closures import Closure
from vertisync.core.operations import Request
from vertisync.core.system import System
from vertisync.scenarios.demand import Demand
from vertisync.scenarios.schema import ScenarioFile


@dataclass(frozen=True)
class Delays:
    """Random delays: each departure is held up with `probability`, for a geometric number of steps."""

    probability: float
    mean_steps: float


@dataclass(frozen=True, repr=False)
class Scenario:
    """A network, a fleet, rules and demand. `notes` say how its input was read, such as which rows were skipped.

    `document` only words the other fields in a file's units, and gives the seed. Where one of them is replaced,
    `load_scenario` words it anew, and so does all that takes a scenario.
    """

    document: ScenarioFile
    system: System
    demand: Demand
    closures: tuple[Closure, ...]
    delays: Delays | None
    notes: tuple[str, ...] = ()
    # Of a scenario that has just been built, a line for each table: its form, rows, columns and times.
    readings: tuple[str, ...] = ()

    @property
    def seed(self) -> int:
        return self.document.seed

    def requests(self) -> list[Request]:
        """Every request of a run, in order. They depend on the scenario and its seed alone."""
        return self.demand.draw(self.seed, self.system)

    def __repr__(self) -> str:
        return f"Scenario({self.system.name!r}, seed={self.seed})"
