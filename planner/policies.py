"""The ways to give a policy: a built-in name, `module:name`, a class or function that makes one, or one itself."""

import difflib
import importlib
import inspect
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple, TypeAlias

from vertisync.core.errors import InputError, suggest
from vertisync.core.log import log
from vertisync.core.objective import OBJECTIVE_SETTINGS
from vertisync.core.policy import ROLLING_SETTINGS, Policy
from vertisync.core.system import System
from vertisync.core.words import file_name
from vertisync.planner.tracebacks import error_with_line

PolicyChoice: TypeAlias = str | Policy | Callable[[System], Policy]


class _BuiltIn(NamedTuple):
    """A policy's class, imported only when used since it loads solvers, and the keys of `[policy]` that it reads."""

    factory: str
    settings: tuple[str, ...] = ()


_BUILT_IN = {
    "fcfs": _BuiltIn("vertisync.planner.fcfs:FcfsPolicy"),
    "vertisync": _BuiltIn("vertisync.planner.cycle.policy:CyclePolicy", OBJECTIVE_SETTINGS),
    "vertisync-rolling": _BuiltIn("vertisync.planner.rolling.policy:RollingPolicy", ROLLING_SETTINGS),
    "fcfs-rebalancing": _BuiltIn("vertisync.planner.fcfs_rebalancing:FcfsRebalancingPolicy"),
    "vertisync-rebalancing": _BuiltIn("vertisync.planner.rebalancing:RebalancingPolicy", OBJECTIVE_SETTINGS),
}
BUILT_IN = tuple(_BUILT_IN)
SETTINGS = tuple(dict.fromkeys(key for each in _BUILT_IN.values() for key in each.settings))
DEFAULT_POLICY = "vertisync-rolling"
MAX_NAME_LENGTH = 100
# A key this much like a known one is a slip of the fingers, and not a word with a meaning of its own.
MISSPELT_LIKENESS = 0.85


def is_built_in(choice: PolicyChoice) -> bool:
    return isinstance(choice, str) and choice in _BUILT_IN


def policy_name(choice: PolicyChoice) -> str:
    """What the results call a policy. A `functools.partial` shows its keywords, which tell variants apart."""
    if isinstance(choice, str):
        return choice
    if isinstance(choice, partial):
        plain = {key: value for key, value in choice.keywords.items() if isinstance(value, int | float | str)}
        name = "-".join([policy_name(choice.func), *(f"{key}={value}" for key, value in plain.items())])
    else:
        name = str(getattr(choice, "__name__", type(choice).__name__))
    return file_name(name[:MAX_NAME_LENGTH])


def by_name(choices: Iterable[PolicyChoice]) -> dict[str, PolicyChoice]:
    """Each policy once, in order. Where several would have one name, the later ones get a number."""
    unique: list[PolicyChoice] = []
    for choice in choices:
        if not any(choice is other or (isinstance(choice, str) and choice == other) for other in unique):
            unique.append(choice)
    taken, named = {choice.casefold() for choice in unique if isinstance(choice, str)}, {}
    for choice in unique:
        name = policy_name(choice)
        if not isinstance(choice, str):
            names = (f"{name}-{number}" if number > 1 else name for number in count(1))
            name = next(each for each in names if each.casefold() not in taken)
            taken.add(name.casefold())
        named[name] = choice
    return named


def make_policy(choice: PolicyChoice, system: System) -> Policy:
    """The policy to run, which is a new one unless `choice` is one already."""
    factory, name = find_policy(choice), policy_name(choice)
    try:
        # A class with no `__init__` finds the system in each snapshot.
        is_bare = isinstance(factory, type) and not inspect.signature(factory).parameters
        policy = factory() if is_bare else factory(system)  # type: ignore[call-arg]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"policy {name!r}: calling it with the system failed with {error_with_line(error)}") from error
    if not callable(getattr(policy, "decide", None)):
        raise InputError(
            f"policy {name!r} returned a {type(policy).__name__}; expected an object with a decide(snapshot) method"
        )
    return policy


def find_policy(choice: PolicyChoice) -> Callable[[System], Policy]:
    """What makes the policy. A module is looked for among the installed ones, then in the current folder."""
    if not is_built_in(choice):
        log.set_up_now()
    if isinstance(choice, str):
        return _imported(choice)
    if not isinstance(choice, type) and hasattr(choice, "decide"):
        return lambda _: choice
    if callable(choice):
        return choice
    raise InputError(f"found a {type(choice).__name__} as the policy; expected a name, or an object with `decide`")


def readers_of(key: str) -> list[str]:
    """The built-in policies that read a key of `[policy]`."""
    return [name for name, each in _BUILT_IN.items() if key in each.settings]


def check_policy_options(keys: Iterable[str], choices: Collection[PolicyChoice]) -> None:
    """Note the keys of `[policy]` that none of the policies reads. A user's policy may read any."""
    if all(map(is_built_in, choices)):
        check_settings_read(keys, {name: _BUILT_IN[name].settings for name in map(policy_name, choices)})


def check_settings_read(keys: Iterable[str], readers: Mapping[str, Collection[str]]) -> None:
    """Refuse a misspelt key of `[policy]`, and note any other that is not among those that the `readers` read."""
    for key in (key for key in keys if not any(key in read for read in readers.values())):
        if others := readers_of(key):
            log.warning(f"policy.{key} is not used by {' or '.join(readers)}: it is for {' and '.join(others)}")
        elif near := difflib.get_close_matches(key.casefold(), SETTINGS, 1, MISSPELT_LIKENESS):
            raise InputError(f"unknown key policy.{key}; did you mean {near[0]!r}?")
        else:
            log.warning(f"policy.{key} is not used: built-in policies read only {', '.join(SETTINGS)}")


def _imported(name: str) -> Callable[[System], Policy]:
    module_name, colon, attribute = (_BUILT_IN[name].factory if name in _BUILT_IN else name).partition(":")
    if not colon:
        raise InputError(f"unknown policy {name!r}; {suggest(name, BUILT_IN)} (name your own as module:name)")
    if not all(part.isidentifier() for part in (*module_name.split("."), attribute)):
        raise InputError(f"found the policy {name!r}; expected module:name, such as mine:MyPolicy for mine.py")
    if name not in _BUILT_IN:
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise InputError(
                f"policy {name!r}: found no module {module_name!r}; expected it installed or in {Path.cwd()}"
            ) from None
        raise InputError(f"policy {name!r}: importing it failed with {error_with_line(error)}") from error
    factory: Callable[[System], Policy] | None = getattr(module, attribute, None)
    if factory is None or not callable(factory):
        known = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"policy {name!r}: {module!r} has no callable {attribute!r}; {suggest(attribute, known)}")
    return factory
