"""The flight simulators that come with VertiSync. Each is a package with `check` and `start`."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from vertisync.core.errors import InputError, suggest
from vertisync.core.system import System

if TYPE_CHECKING:
    from vertisync.agents.flight.bridge import Sky

SimulatorName: TypeAlias = Literal["bluesky", "jsbsim"]
TITLES: dict[SimulatorName, str] = {"bluesky": "BlueSky", "jsbsim": "JSBSim"}


def flight_name(simulator: SimulatorName, aircraft: str | None) -> str:
    """What the results call a simulator."""
    return f"{TITLES[simulator]} ({Path(aircraft).stem})" if aircraft else TITLES[simulator]


def simulator_called(name: str) -> tuple[SimulatorName, str | None] | None:
    """The simulator and aircraft behind a `flight_name`; None for any other name."""
    for simulator, title in TITLES.items():
        if match := re.fullmatch(rf"{title}(?: \((.+)\))?", name):
            return simulator, match[1]
    return None


def check_simulator(name: SimulatorName, system: System | None, aircraft: str | None) -> None:
    """Refuse, without the seconds that a simulator takes to start, a run that it could not fly."""
    if name not in TITLES:
        raise InputError(f"found the flight simulator {name!r}; {suggest(str(name), TITLES)}")
    import_module(f"vertisync.agents.flight.{name}").check(system, aircraft)


def start_simulator(name: SimulatorName, aircraft: str | None) -> Callable[[System], "Sky"]:
    """Do the slow part of starting it. What is returned sets it up for a system."""
    check_simulator(name, None, aircraft)
    set_up: Callable[[System], Sky] = import_module(f"vertisync.agents.flight.{name}").start(aircraft)
    return set_up
