"""Conflict-free takeoff scheduling for air taxi networks.

The public API is what this module exports, and the message classes of `vertisync.bus.messages`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vertisync.building import build as build
    from vertisync.bus.client import connect as connect
    from vertisync.comparing import Comparison as Comparison
    from vertisync.comparing import compare as compare
    from vertisync.core.errors import InputError as InputError
    from vertisync.core.errors import RunError as RunError
    from vertisync.core.errors import VertiSyncError as VertiSyncError
    from vertisync.core.operations import Slot as Slot
    from vertisync.core.policy import Decision as Decision
    from vertisync.core.policy import Policy as Policy
    from vertisync.core.policy import Snapshot as Snapshot
    from vertisync.core.stay import earliest_departure as earliest_departure
    from vertisync.core.system import System as System
    from vertisync.planning import plan as plan
    from vertisync.replaying import replay as replay
    from vertisync.result import Result as Result
    from vertisync.result import read_result as read_result
    from vertisync.running import run as run
    from vertisync.scenarios.loading import load_scenario as load_scenario
    from vertisync.scenarios.scenario import Scenario as Scenario
    from vertisync.sweeps.result import SweepResult as SweepResult
    from vertisync.sweeps.sweeping import sweep as sweep
    from vertisync.throughput import capacity as capacity

# Each name is imported on first use, because every command and child process imports this module.
_HOMES = {
    "Comparison": "comparing",
    "Decision": "core.policy",
    "InputError": "core.errors",
    "Policy": "core.policy",
    "Result": "result",
    "RunError": "core.errors",
    "Scenario": "scenarios.scenario",
    "Slot": "core.operations",
    "Snapshot": "core.policy",
    "SweepResult": "sweeps.result",
    "System": "core.system",
    "VertiSyncError": "core.errors",
    "build": "building",
    "capacity": "throughput",
    "compare": "comparing",
    "connect": "bus.client",
    "earliest_departure": "core.stay",
    "load_scenario": "scenarios.loading",
    "plan": "planning",
    "read_result": "result",
    "replay": "replaying",
    "run": "running",
    "sweep": "sweeps.sweeping",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vertisync' has no attribute {name!r}")
        return getattr(import_module(f"vertisync.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
