"""A whole run on this machine: the hub in this process, and the planner in a process of its own."""

import os
import secrets
import sys
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from vertisync.agents.flight.simulators import SimulatorName, check_simulator
from vertisync.api.result import Result
from vertisync.bus import access
from vertisync.bus.handshake import Role
from vertisync.bus.hub import OwnWorld
from vertisync.bus.hub_socket import HubSocket, Listener
from vertisync.bus.recording import RECORDING_FILE
from vertisync.bus.run_state import RunState
from vertisync.bus.watchdog import Timeouts
from vertisync.core.errors import InputError
from vertisync.core.log import log
from vertisync.core.words import option
from vertisync.planner.planner import check_policies, serve_policy
from vertisync.planner.policies import DEFAULT_POLICY, PolicyChoice, is_built_in, policy_name
from vertisync.runtime.folders import Claim, result_folder
from vertisync.runtime.hosting import Hosting, RunOutcome, host
from vertisync.runtime.joining import join_in_thread
from vertisync.runtime.launcher import Launcher
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.resumption import RunSoFar
from vertisync.runtime.roles import be_flight, be_planner, be_world, take_role
from vertisync.scenarios.loading import ScenarioSource, load_scenario, with_seed
from vertisync.scenarios.scenario import Scenario


@dataclass(frozen=True)
class RunOptions:
    """All that a run on the bus is told beside its scenario."""

    policy: PolicyChoice = DEFAULT_POLICY
    out: str | Path | None = None
    overwrite: bool = False
    flight: SimulatorName | None = None
    aircraft: str | None = None
    external: Collection[Role] = ()
    realtime: float | None = None
    watch: bool = False
    timeouts: Timeouts = field(default_factory=Timeouts)
    listener: Listener = field(default_factory=Listener)
    # For a policy that is not given by name, where its own would not do.
    policy_name: str = ""
    log_format: str = "text"
    log_level: str = "warning"
    on_step: Callable[[RunState], None] | None = None
    # The world is quickest beside the hub. But importing Mesa takes seconds and changes how `multiprocessing`
    # starts processes, so a user's process that has not done so is spared it.
    world_apart: bool = field(default_factory=lambda: "mesa" not in sys.modules)


def run(
    scenario: ScenarioSource = "la-morning",
    policy: PolicyChoice = DEFAULT_POLICY,
    out: str | Path | None = None,
    *,
    seed: int | None = None,
    overwrite: bool = False,
    flight: SimulatorName | None = None,
    aircraft: str | Path | None = None,
    timeout_s: float = Timeouts.timeout_s,
) -> Result:
    """Simulate a scenario under a policy, and write its result folder.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        policy: A built-in name or `module:name`, which runs in a process of its own. It may also be a policy, or a
            class that makes one from the `System`; that runs in a thread of this process, and is not restarted if it
            fails.
        out: The result folder; by default a new one under `results/`.
        seed: The seed for demand and delays, in place of the scenario's.
        overwrite: Replace the results that `out` already holds.
        flight: `"bluesky"` or `"jsbsim"`, to fly the vehicles in that simulator.
        aircraft: What the flight simulator flies in place of its air taxi: a name that it knows, or a file.
        timeout_s: How long a participant, such as the planner, may take to answer in one step.

    Returns:
        The result folder, with the run's summary and tables.

    Raises:
        InputError: The input is bad.
        RunError: The run began and could not finish. Its results so far are kept, and `resume` carries it on.
    """
    log_warnings_by_default("hub")
    timeouts = Timeouts(timeout_s, outsiders_may_rejoin=False)
    options = RunOptions(policy, out, overwrite, flight, os.fspath(aircraft) if aircraft else None, timeouts=timeouts)
    with Launcher() as launcher:
        # The children import their libraries while this process does.
        if isinstance(policy, str):
            launcher.start("planner")
        if options.world_apart:
            launcher.start("world")
        loaded = with_seed(load_scenario(scenario), seed)
        check_policies(loaded.system, [policy])
        return run_on_bus(loaded, options, launcher).check()


def run_on_bus(scenario: Scenario | None, options: RunOptions, launcher: Launcher) -> RunOutcome:
    """`run` with all the options of the command. A run that fails is an outcome, and raises nothing.

    Without a scenario, the world is an outside program. The caller has checked the policy.
    """
    check_flight(scenario, options)
    name = scenario.system.name if scenario else "run"
    with closing(HubSocket(options.listener)) as socket, result_folder(options.out, name, options.overwrite) as claim:
        if scenario:
            _warn_of_demand(scenario)
        return run_in(claim, socket, scenario, options, launcher)


def run_in(
    claim: Claim,
    socket: HubSocket,
    scenario: Scenario | None,
    options: RunOptions,
    launcher: Launcher,
    so_far: RunSoFar | None = None,
) -> RunOutcome:
    """Start the participants and be their hub, from the first step or from where the run stands `so_far`."""
    policy, jobs = options.policy, _children_jobs(scenario, options, claim.work.absolute() / RECORDING_FILE)
    in_thread: list[Role] = [] if isinstance(policy, str) else ["planner"]
    # Outside programs get another token than the children, so they cannot slip in while a planner restarts.
    own_token = secrets.token_hex(16)
    outside_token = os.environ.get(access.TOKEN_VARIABLE) or ("" if options.listener.keys else secrets.token_hex(16))
    tokens = dict.fromkeys([*jobs, *in_thread], own_token)
    tokens |= dict.fromkeys([*options.external, "observer"], outside_token)
    environment = {
        access.HUB_VARIABLE: socket.address,
        access.TOKEN_VARIABLE: own_token,
        access.KEYS_VARIABLE: os.fspath(options.listener.keys or ""),
    }
    for role, job in jobs.items():
        launcher.assign(role, partial(take_role, role, job, environment, (options.log_format, options.log_level)))
    hub, serve = access.HubFile(socket.address, own_token), partial(serve_policy, policy=policy)
    failures = join_in_thread("planner", hub, options.policy_name or policy_name(policy), serve) if in_thread else []
    with _own_world(None if "world" in jobs else scenario, options) as world, _company(claim, options) as company:
        hosting = replace(_hosting(tokens, options, launcher, world), company=company, so_far=so_far)
        outcome = host(socket, claim, hosting)
    if outcome.end.status == "done":
        launcher.let_finish()
    return replace(outcome, cause=failures[0].__cause__) if failures else outcome


def _children_jobs(scenario: Scenario | None, options: RunOptions, recording: Path) -> dict[Role, Callable[[], None]]:
    jobs: dict[Role, Callable[[], None]] = {}
    if isinstance(options.policy, str) and "planner" not in options.external:
        jobs["planner"] = partial(be_planner, options.policy, recording)
    if scenario and options.world_apart:
        jobs["world"] = partial(be_world, scenario)
    if options.flight:
        jobs["flight"] = partial(be_flight, options.flight, options.aircraft)
    return jobs


def _own_world(scenario: Scenario | None, options: RunOptions) -> AbstractContextManager[OwnWorld | None]:
    if scenario is None:
        return nullcontext()
    from vertisync.agents.on_the_bus import HubWorld

    outside_flight = bool(options.flight) or "flight" in options.external
    trusted = is_built_in(options.policy) and not (options.external or options.realtime)
    return closing(HubWorld(scenario, outside_flight=outside_flight, trusts_planner=trusted))


def _hosting(tokens: dict[Role, str], options: RunOptions, launcher: Launcher, world: OwnWorld | None) -> Hosting:
    await_observer = options.watch or "observer" in options.external
    return Hosting(
        tokens,
        options.timeouts,
        options.external,
        options.realtime,
        await_observer,
        launcher,
        options.on_step,
        world=world,
    )


def _company(
    claim: Claim, options: RunOptions
) -> AbstractContextManager[Callable[[Path], AbstractContextManager[object]]]:
    """The live view, if it is wanted. It lasts until the report is written."""
    if not options.watch:
        return nullcontext(nullcontext)
    from vertisync.runtime.live_view import watching

    return watching(claim)


def check_flight(scenario: Scenario | None, options: RunOptions) -> None:
    """Raise `InputError` unless the flight simulator and the aircraft that were chosen can fly the scenario."""
    if options.flight is not None:
        check_simulator(options.flight, scenario.system if scenario else None, options.aircraft)
    elif options.aircraft:
        raise InputError(f"found {option('aircraft')}, which goes with {option('flight')}")


def _warn_of_demand(scenario: Scenario) -> None:
    from vertisync.analysis.capacity.ceiling import demand_warning

    if warning := demand_warning(scenario):
        log.warning(warning)
