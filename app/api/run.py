"""A whole run on this machine: the hub in this process, and each other role in a process of its own."""

import os
import secrets
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, TypeAlias

import msgspec
import structlog

from vertisync.api.result import Result
from vertisync.bus import access
from vertisync.bus.handshake import Role
from vertisync.bus.hub_socket import HubSocket, Listener
from vertisync.bus.run_state import RunState
from vertisync.bus.watchdog import Timeouts
from vertisync.core.errors import InputError
from vertisync.core.policy import Policy
from vertisync.core.system import System
from vertisync.planner.policies import BUILT_IN, DEFAULT_POLICY, find_policy
from vertisync.planner.service import serve_policy
from vertisync.policy_trial import try_policy
from vertisync.runtime.child import Assignment
from vertisync.runtime.folders import result_folder
from vertisync.runtime.hosting import Hosting, RunOutcome, host
from vertisync.runtime.joining import join_in_thread
from vertisync.runtime.launcher import Launcher
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.one_core import OneCore
from vertisync.scenarios.loading import as_scenario
from vertisync.scenarios.scenario import Scenario

PolicyChoice: TypeAlias = str | Policy | Callable[[System], Policy]

log = structlog.get_logger()


@dataclass(frozen=True)
class RunOptions:
    policy: PolicyChoice = DEFAULT_POLICY
    out: str | Path | None = None
    overwrite: bool = False
    flight: str | None = None
    external: Collection[Role] = ()
    realtime: float | None = None
    watch: bool = False
    timeouts: Timeouts = field(default_factory=Timeouts)
    listener: Listener = field(default_factory=Listener)
    log_format: str = "text"
    log_level: str = "warning"
    on_step: Callable[[RunState], None] | None = None


def run(
    scenario: Scenario | str | Path = "la-morning",
    policy: PolicyChoice = DEFAULT_POLICY,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
    flight: Literal["bluesky"] | None = None,
    timeout_s: float = Timeouts.timeout_s,
) -> Result:
    """Simulate a scenario and write its result folder: `out`, or a new one under `results/`.

    `policy` is a built-in name or `module:name`, and runs in its own process. It may also be a policy, or a class
    that makes one from the `System`; that runs in a thread of this process, and is not restarted if it fails.
    Raises `InputError` for bad input, and `RunError` if the run cannot finish.
    """
    log_warnings_by_default("hub")
    options = RunOptions(policy, out, overwrite, flight, timeouts=Timeouts(timeout_s, outside_planner_may_rejoin=False))
    with Launcher() as launcher:
        launcher.start("world")
        loaded = as_scenario(scenario)
        return run_on_bus(loaded, options, launcher).check()


def run_on_bus(scenario: Scenario | None, options: RunOptions, launcher: Launcher) -> RunOutcome:
    """Without a scenario, the world is an outside program."""
    own: list[Role] = [role for role in ("world", "planner") if role not in options.external]
    own += ["flight"] if options.flight else []
    make = _check_choices(scenario, options)
    # Outside programs get another token than the children, so they cannot slip in while a planner restarts.
    own_token = secrets.token_hex(16)
    outside_token = os.environ.get(access.TOKEN_VARIABLE) or ("" if options.listener.keys else secrets.token_hex(16))
    tokens = dict.fromkeys(own, own_token) | dict.fromkeys([*options.external, "observer"], outside_token)
    name = scenario.system.name if scenario else "run"
    with closing(HubSocket(options.listener)) as socket, result_folder(options.out, name, options.overwrite) as folder:
        for role in own:
            if role != "planner" or make is None:
                launcher.assign(role, _job(role, scenario, options, socket.address, own_token))
        if scenario:
            _warn_of_demand(scenario)
        if make:
            hub = access.HubFile(socket.address, own_token)
            join_in_thread("planner", hub, _name_of(options.policy), partial(serve_policy, make=make))
        outcome = host(socket, folder, _hosting(tokens, options, launcher))
    if outcome.end.status == "done":
        launcher.let_finish()
    return outcome


def _hosting(tokens: dict[Role, str], options: RunOptions, launcher: Launcher) -> Hosting:
    # A user's policy or a flight simulator may have work for every core.
    alone = options.policy in BUILT_IN and not (options.flight or options.external or options.realtime)
    core = OneCore(launcher.pids)

    def on_step(run_state: RunState) -> None:
        if alone:
            core.note_step()
        if options.on_step:
            options.on_step(run_state)

    @contextmanager
    def company(folder: Path) -> Iterator[None]:
        with ExitStack() as stack:
            stack.callback(core.release)
            if options.watch:
                from vertisync.runtime.live_view import watch

                stack.enter_context(watch(str(folder)))
            yield

    await_observer = options.watch or "observer" in options.external
    return Hosting(
        tokens, options.timeouts, options.external, options.realtime, await_observer, launcher, on_step, company
    )


def _check_choices(scenario: Scenario | None, options: RunOptions) -> Callable[[System], Policy] | None:
    """Refuse what cannot work before anything is written. Returns the maker of a policy that has no name."""
    if options.flight not in (None, "bluesky"):
        raise InputError(f"found the flight simulator {options.flight!r}; expected 'bluesky'")
    if options.flight and scenario:
        from vertisync.agents.flight.bluesky import check

        check(scenario.system)
    policy = options.policy
    if isinstance(policy, str):
        if "planner" not in options.external:
            _try_policy(policy, scenario)
        return None
    if not isinstance(policy, type) and hasattr(policy, "decide"):
        return lambda _: policy
    if callable(policy):
        return policy
    raise InputError(f"found a {type(policy).__name__} as the policy; expected a name, or an object with `decide`")


def _try_policy(name: str, scenario: Scenario | None) -> None:
    find_policy(name)
    if scenario:
        try_policy(name, scenario.system)


def _job(role: Role, scenario: Scenario | None, options: RunOptions, address: str, token: str) -> bytes:
    environment = {
        access.HUB_VARIABLE: address.encode(),
        access.TOKEN_VARIABLE: token.encode(),
        access.KEYS_VARIABLE: os.fsencode(options.listener.keys or ""),
    }
    contents = msgspec.msgpack.encode(scenario) if role == "world" else b""
    path = list(map(os.fsencode, sys.path))
    job = Assignment(environment, _name_of(options.policy), path, options.log_format, options.log_level, contents)
    return msgspec.msgpack.encode(job)


def _name_of(policy: PolicyChoice) -> str:
    return policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)


def _warn_of_demand(scenario: Scenario) -> None:
    from vertisync.analysis.capacity.ceiling import demand_warning

    if warning := demand_warning(scenario):
        log.warning(warning)
