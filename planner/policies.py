"""Policies by name: the built-in ones, and a user's own as `module:name`."""

import importlib
import sys
from collections.abc import Callable
from pathlib import Path

from vertisync.core.errors import InputError, suggest
from vertisync.core.policy import Policy
from vertisync.core.system import System

# Imported only when used, since some of them load a solver.
_FACTORIES = {
    "fcfs": "vertisync.planner.fcfs:FcfsPolicy",
    "vertisync": "vertisync.planner.cycle.policy:CyclePolicy",
    "vertisync-rolling": "vertisync.planner.rolling.policy:RollingPolicy",
}
BUILT_IN = tuple(_FACTORIES)
DEFAULT_POLICY = "vertisync-rolling"


def make_policy(name: str, system: System) -> Policy:
    """A new policy. `module:name` is any callable from a `System` to a `Policy`."""
    policy = find_policy(name)(system)
    if not callable(getattr(policy, "decide", None)):
        raise InputError(
            f"policy {name!r} returned a {type(policy).__name__}; expected an object with a decide(snapshot) method"
        )
    return policy


def check_policy_name(name: str) -> None:
    """Refuse a name that is neither built in nor of the form `module:name`. Nothing is imported."""
    module, colon, attribute = name.partition(":")
    if not colon and name not in _FACTORIES:
        raise InputError(f"unknown policy {name!r}; {suggest(name, BUILT_IN)} (name your own as module:name)")
    if colon and not all(part.isidentifier() for part in (*module.split("."), attribute)):
        raise InputError(f"found the policy {name!r}; expected module:name, such as mine:MyPolicy for mine.py")


def find_policy(name: str) -> Callable[[System], Policy]:
    """What makes the policy. A module is looked for among the installed ones, then in the current folder."""
    check_policy_name(name)
    module_name, _, attribute = _FACTORIES.get(name, name).partition(":")
    if name not in _FACTORIES and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise InputError(
                f"policy {name!r}: found no module {module_name!r}; expected it installed or in {Path.cwd()}"
            ) from None
        raise InputError(f"policy {name!r}: importing it failed with {type(error).__name__}: {error}") from error
    factory: Callable[[System], Policy] | None = getattr(module, attribute, None)
    if factory is None or not callable(factory):
        known = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"policy {name!r}: {module!r} has no callable {attribute!r}; {suggest(attribute, known)}")
    return factory
