"""Conflict-free takeoff scheduling for air taxi networks.

The public API is what this module exports, the message classes of `vertisync.bus.messages`, and `vertisync.env`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vertisync.agents.vehicle import Vehicle as Vehicle
    from vertisync.agents.vertiport import Vertiport as Vertiport
    from vertisync.api.build import build as build
    from vertisync.api.plan import plan as plan
    from vertisync.api.replay import replay as replay
    from vertisync.api.result import Result as Result
    from vertisync.api.result import read_result as read_result
    from vertisync.api.resume import resume as resume
    from vertisync.api.run import run as run
    from vertisync.bus.client import connect as connect
    from vertisync.core.errors import InputError as InputError
    from vertisync.core.errors import RunError as RunError
    from vertisync.core.errors import VertiSyncError as VertiSyncError
    from vertisync.core.objective import CycleObjective as CycleObjective
    from vertisync.core.operations import ChargeOrder as ChargeOrder
    from vertisync.core.operations import Slot as Slot
    from vertisync.core.policy import Decision as Decision
    from vertisync.core.policy import Policy as Policy
    from vertisync.core.policy import Snapshot as Snapshot
    from vertisync.core.stay import earliest_departure as earliest_departure
    from vertisync.core.system import System as System
    from vertisync.planner.built_in import BuiltInPolicy as BuiltInPolicy
    from vertisync.planner.reservations import Reservations as Reservations
    from vertisync.scenarios.loading import load_scenario as load_scenario
    from vertisync.scenarios.scenario import Scenario as Scenario
    from vertisync.simulation import Simulation as Simulation
    from vertisync.studies.advise import advise as advise
    from vertisync.studies.capacity import capacity as capacity
    from vertisync.studies.compare import Comparison as Comparison
    from vertisync.studies.compare import compare as compare
    from vertisync.studies.size import size as size
    from vertisync.studies.size.result import Sizing as Sizing
    from vertisync.studies.sweep import sweep as sweep
    from vertisync.studies.sweep.result import SweepResult as SweepResult

# Each name is imported on first use, because every command and child process imports this module.
_HOMES = {
    "BuiltInPolicy": "planner.built_in",
    "ChargeOrder": "core.operations",
    "Comparison": "studies.compare",
    "CycleObjective": "core.objective",
    "Decision": "core.policy",
    "InputError": "core.errors",
    "Policy": "core.policy",
    "Reservations": "planner.reservations",
    "Result": "api.result",
    "RunError": "core.errors",
    "Scenario": "scenarios.scenario",
    "Simulation": "simulation",
    "Sizing": "studies.size.result",
    "Slot": "core.operations",
    "Snapshot": "core.policy",
    "SweepResult": "studies.sweep.result",
    "System": "core.system",
    "Vehicle": "agents.vehicle",
    "VertiSyncError": "core.errors",
    "Vertiport": "agents.vertiport",
    "advise": "studies.advise",
    "build": "api.build",
    "capacity": "studies.capacity",
    "compare": "studies.compare",
    "connect": "bus.client",
    "earliest_departure": "core.stay",
    "load_scenario": "scenarios.loading",
    "plan": "api.plan",
    "read_result": "api.result",
    "replay": "api.replay",
    "resume": "api.resume",
    "run": "api.run",
    "size": "studies.size",
    "sweep": "studies.sweep",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vertisync' has no attribute {name!r}")
        return getattr(import_module(f"vertisync.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
